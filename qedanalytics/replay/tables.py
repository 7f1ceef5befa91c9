"""The replays' counts as tables: the check, the totals and the intervals."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Mask, ratio, totals
from qedanalytics.core.frames import floats, nullable
from qedanalytics.replay.stage import COUNTS, Stage

_RANGE = (0.05, 0.95)
_OFFERED, _ANSWERED, _ABANDONED, _SHORT, _IN_TIME, _WAITED = range(len(COUNTS))


@dataclass(frozen=True)
class Tables:
    """`before` has the counts with the actual staffing, and `after` with the changes.

    Both are by [replay, count, row of the stage's `logged`].
    """

    stage: Stage
    before: Floats
    after: Floats

    def check(self, rows: Mask) -> pl.DataFrame:
        """By queue: what the log shows of these rows, beside the actual staffing's replays."""
        logged, played = self._logged(), self.before.mean(axis=0)
        found = []
        for name, own in self._queues(rows):
            had, got = logged[:, own].sum(axis=1), played[:, own].sum(axis=1)
            row = self.stage.logged["row"].cast(pl.Int64).to_numpy()[own]
            gaps = totals(row, (played - logged)[_IN_TIME, own])
            found.append(
                {
                    "queue": name,
                    "days": self.stage.logged["start"]
                    .filter(own & (logged[_OFFERED] > 0))
                    .dt.date()
                    .n_unique(),
                    "offered": had[_OFFERED],
                    "service_level_logged": self._level(had),
                    "service_level": self._level(got),
                    "interval_error": np.abs(gaps).sum() / had[_OFFERED],
                    "p_abandon_logged": had[_ABANDONED] / had[_OFFERED],
                    "p_abandon": got[_ABANDONED] / had[_OFFERED],
                }
            )
        shares = (
            "service_level_logged",
            "service_level",
            "interval_error",
            "p_abandon_logged",
            "p_abandon",
        )
        schema = {"queue": str, "days": int, "offered": float, **dict.fromkeys(shares, float)}
        return pl.DataFrame(found, schema).fill_nan(None)

    def totals(self, rows: Mask, comparable: bool) -> pl.DataFrame:
        """By queue: the service of these rows, with its range over the replays."""
        found = []
        for name, own in self._queues(rows):
            before, after = (counts[..., own].sum(axis=2).T for counts in (self.before, self.after))
            old, new = before.mean(axis=1) + (0 if comparable else np.nan), after.mean(axis=1)
            low, high = np.quantile(np.nan_to_num(self._level(after)), _RANGE)
            found.append(
                {
                    "queue": name,
                    "offered": new[_OFFERED],
                    "service_level_actual": self._level(old),
                    "service_level": self._level(new),
                    "service_level_low": low,
                    "service_level_high": high,
                    "p_abandon_actual": ratio(old[_ABANDONED], old[_OFFERED]),
                    "p_abandon": ratio(new[_ABANDONED], new[_OFFERED]),
                    "asa_s": ratio(new[_WAITED], new[_ANSWERED]),
                }
            )
        numbers = [
            {key: x if key == "queue" else float(x) for key, x in row.items()} for row in found
        ]
        return pl.DataFrame(numbers).fill_nan(None)

    def intervals(self, known: Mask, agents: Floats) -> pl.DataFrame:
        """By interval and queue. `known` marks the rows that have an actual staffing."""
        mean, levels = self.after.mean(axis=0), self._level(self.after.swapaxes(0, 1))
        level = self._level(mean)
        low, high = np.quantile(np.where(np.isnan(levels), level, levels), _RANGE, axis=0)
        return self.stage.logged.select("start", "queue").with_columns(
            nullable(
                **{COUNTS[at]: mean[at] for at in (_OFFERED, _ANSWERED, _ABANDONED, _IN_TIME)},
                asa_s=ratio(mean[_WAITED], mean[_ANSWERED]),
                service_level=level,
                service_level_low=low,
                service_level_high=high,
                service_level_actual=np.where(known, self._level(self.before.mean(axis=0)), np.nan),
                service_level_logged=self._level(self._logged()),
                agents=agents.repeat(len(self.stage.queues)),
            )
        )

    def _logged(self) -> Floats:
        logged = self.stage.logged
        counts = np.array(
            [*(floats(logged[name]) for name in COUNTS[:-1]), np.zeros(logged.height)]
        )
        counts[_SHORT] = np.nan_to_num(counts[_SHORT])
        return np.where(counts[_OFFERED] > 0, counts, 0.0)

    def _level(self, counts: Floats) -> Floats:
        """The service level by the queue's definition, of counts along the first axis."""
        counted = {
            "offered": counts[_OFFERED],
            "answered": counts[_ANSWERED],
            "offered-less-short": counts[_OFFERED] - counts[_SHORT],
        }[self.stage.settings.service_level]
        return ratio(counts[_IN_TIME], counted)[()]

    def _queues(self, rows: Mask) -> Iterator[tuple[str, Mask]]:
        """A pool as a whole, and then its queues that have calls, the busiest first."""
        stage = self.stage
        member, offered = (
            stage.logged["member"].cast(pl.Int64).to_numpy(),
            floats(stage.logged["offered"]),
        )
        calls = totals(member, offered * rows)
        if len(stage.queues) > 1 and calls.any():
            yield stage.log.name, rows
        for at in np.argsort(-calls, kind="stable")[: np.count_nonzero(calls)]:
            yield stage.queues[at], rows & (member == at)
