"""The audit of what managers watch: service level, ASA, abandons, AHT and working agents."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from qedanalytics.audit.evidence import evidence_by_hour
from qedanalytics.audit.fit_check import FitCheck
from qedanalytics.audit.reasons import with_reasons
from qedanalytics.audit.service_flags import check_service, service_table
from qedanalytics.audit.service_lost import LOSS_COLUMNS, service_lost
from qedanalytics.core.arrays import Floats
from qedanalytics.core.frames import nullable
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import (
    SERVICE_MEASURES,
    SERVICE_WORDING,
    IntervalSeries,
    Scores,
    WaitReading,
    score_service,
)


@dataclass(frozen=True)
class ServiceAudit:
    """`hours` is the table of the measures, and `facts` has each hour's evidence and reason.

    `working` has the working agents' estimate and interval, by interval of the log.
    """

    hours: pl.DataFrame
    facts: pl.DataFrame
    working: Floats
    checks: dict[str, FitCheck]


def audit_service(
    log: QueueLog,
    series: IntervalSeries,
    facts: pl.DataFrame,
    reading: WaitReading | None,
    settings: Settings,
) -> ServiceAudit:
    """Flag the service measures, and give each hour of `facts` its harm and its reason.

    Without a `reading` of the waits, there is only the number of calls to go by.
    """
    shape, alpha = (len(SERVICE_MEASURES), facts.height), settings.alpha
    observed, scores = np.full(shape, np.nan), Scores(*np.full((5, *shape), np.nan))
    working, checks = np.full((3, len(series.offered)), np.nan), {}
    lost = dict.fromkeys(LOSS_COLUMNS, observed[0])
    behind = caught_up = np.zeros(facts.height, np.bool_)
    if reading:
        observed, scores = score_service(reading.hours, alpha)
        checks = check_service(scores, reading.hours.fitted)
        lost = service_lost(reading, observed, scores, settings.target)
        working = np.array(reading.by_period[:3])[:, reading.periods.of] / settings.concurrency
        behind, caught_up = reading.backlog(series.grid.groups(HOUR_S))
    trusted = np.array([name in checks and checks[name].trusted for name in SERVICE_WORDING])
    table = service_table(facts, observed, scores, trusted, alpha)
    facts = facts.with_columns(*nullable(**lost), began_behind=behind, caught_up=caught_up)
    return ServiceAudit(
        table, with_reasons(evidence_by_hour(log, facts), table, alpha), working, checks
    )
