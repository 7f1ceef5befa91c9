"""The audits of all queues, as one set of tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any

import polars as pl

from qedanalytics.audit.incidents import find_incidents
from qedanalytics.audit.queue_audit import QueueAudit
from qedanalytics.audit.shifts_in_hindsight import shifts_in_hindsight
from qedanalytics.core.frames import queue_places
from qedanalytics.core.settings import Settings


@dataclass(frozen=True)
class Findings:
    """The tables of an audit, as docs/reference/output.md describes them.

    `facts` has each hour's evidence and reason, and `data_quality` a sentence for each fact about
    the files. `incomplete` says what a nightly run's day is known to lack.
    """

    intervals: pl.DataFrame
    extremes: pl.DataFrame
    hours: pl.DataFrame
    facts: pl.DataFrame
    members: pl.DataFrame
    incidents: pl.DataFrame
    unusual_days: pl.DataFrame
    plan: pl.DataFrame
    fits: dict[str, dict[str, Any]]
    settings: Settings
    data_quality: tuple[str, ...]
    incomplete: str | None = None

    def of_queue(self, table: str, queue: str) -> pl.DataFrame:
        """One queue's rows of a table in which they stand together, without copying them."""
        whole: pl.DataFrame = getattr(self, table)
        if table not in self._places:
            self._places[table] = queue_places(whole)
        return whole[self._places[table].get(queue, slice(0))]

    @cached_property
    def _places(self) -> dict[str, dict[str, slice]]:
        return {}

    @property
    def flags(self) -> pl.DataFrame:
        """The flagged rows of `extremes`."""
        return self.extremes.drop_nulls("flag")

    @property
    def fit(self) -> dict[str, Any]:
        """The content of `fit.json`."""
        settings = self.settings.model_dump(mode="json")
        return {"version": version("qedanalytics"), "settings": settings, "queues": self.fits}


def gather(
    audits: Sequence[QueueAudit], settings: Settings, data_quality: Sequence[str]
) -> Findings:
    """Join the queues' audits, and find the incidents among all their hours."""
    names = ("intervals", "extremes", "hours", "facts", "members", "unusual_days", "plan")
    tables = {name: pl.concat(getattr(audit, name) for audit in audits) for name in names}
    better = {name: found._asdict() for name, found in shifts_in_hindsight(audits, settings)}
    return Findings(
        **tables,
        incidents=find_incidents(tables["extremes"], tables["hours"], tables["facts"]),
        fits={
            audit.name: audit.fit | {"better_shifts": better.get(audit.name)} for audit in audits
        },
        settings=settings,
        data_quality=tuple(data_quality),
    )
