"""Bands for each hour's maxima, and where the observed ones fall in their laws."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, pdtrc

from qedanalytics.estimate._grid import HOUR_S, Floats, Indexes
from qedanalytics.estimate._laws import map_laws
from qedanalytics.estimate._outlook import Outlook
from qedanalytics.estimate._team import Team
from qedanalytics.queueing._laws import MEASURES, Laws, mid_step, p_value

# Toward congestion, the queue and the wait rise and the idle agents fall.
CONGESTION = np.array([1.0, -1.0, 1.0])[:, None]


@dataclass(frozen=True)
class Scores:
    """By [measure, hour]. The tails are NaN where the measure was not observed."""

    below: Floats  # P(maximum < observed)
    at_most: Floats  # P(maximum <= observed)
    low: Floats
    median: Floats
    high: Floats

    @property
    def p_value(self) -> Floats:
        return p_value(self.below, self.at_most)

    @property
    def normal(self) -> Floats:
        """The normal score at mid-step."""
        return np.asarray(ndtri(mid_step(self.below, self.at_most)))


def score_hours(outlook: Outlook, team: Team, observed: Floats, alpha: float = 0.01) -> Scores:
    """Score `observed[measure, hour]`, and give the bands that hold all but `alpha` of hours."""
    table = np.empty((5, *observed.shape))
    calls = outlook.over_hour(outlook.mean_rate) * HOUR_S

    def score(hours: Indexes, laws: dict[str, Laws]) -> None:
        for row, (measure, correction) in enumerate(zip(MEASURES, team.corrections, strict=True)):
            law, seen = laws[measure], observed[row, hours]
            # The log's ways can only add to a maximum, so only the upper tail allows for them.
            slack = team.ring_s * (measure == "max_wait_s")
            upper = _with_ringing(law, calls[hours], team.ring_s) if measure == "max_queue" else law
            upper = (
                _with_handovers(law) if measure == "max_idle" and team.resting_is_idle else upper
            )
            high = upper.quantile(correction.undo(1 - alpha / 2)) + slack
            table[:, row, hours] = (
                correction.apply(upper.tails(seen - slack)[0]),
                correction.apply(law.tails(seen)[1]),
                law.quantile(correction.undo(alpha / 2)),
                law.quantile(correction.undo(0.5)),
                high,
            )

    map_laws(outlook, team, score)
    return Scores(*table)


def _with_ringing(queue: Laws, calls: Floats, ring_s: float) -> Laws:
    """The longest queue when calls that ring at a free agent's desk count as waiting."""
    if ring_s == 0:
        return queue
    ringing = (calls * ring_s / HOUR_S)[:, None]
    level = np.arange(queue.cdf.shape[1] + int(2 * ringing.max()) + 20)
    shifted = np.clip(level - ringing.round().astype(np.int64), 0, queue.cdf.shape[1] - 1)
    crowded = np.where(level > 0, pdtrc(np.maximum(level - 1, 0), ringing), 1.0)
    cdf = np.take_along_axis(queue.cdf, shifted, axis=1) * np.exp(-calls[:, None] * crowded)
    cdf[:, -1] = 1.0
    return Laws(cdf)


def _with_handovers(idle: Laws) -> Laws:
    """The most idle agents when, for a moment, one or two more are on duty than on average."""
    cdf = np.pad(idle.cdf, ((0, 0), (2, 2)), constant_values=(0, 1))
    return Laws(0.9 * cdf[:, 2:] + 0.08 * cdf[:, 1:-1] + 0.02 * cdf[:, :-2])
