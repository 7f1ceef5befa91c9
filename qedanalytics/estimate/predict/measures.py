"""Bands for each hour's maxima, and where the observed ones fall in their laws."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, pdtrc

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.queue_model import Team
from qedanalytics.estimate.predict.hourly_load import Outlook
from qedanalytics.estimate.predict.maxima import map_laws
from qedanalytics.solvers.laws import MEASURES, Laws, mid_step, p_value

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
            lower, upper, slack = law, law, 0.0
            # The log's own ways blur each maximum, and each tail gets the benefit of the doubt.
            if measure == "max_queue":
                upper = _with_ringing(law, calls[hours], team.ring_s)
            elif measure == "max_wait_s":
                slack = team.ring_s
            elif team.resting_is_idle:
                lower, upper = _rebuilt_idle(law, outlook.agents[hours].min(axis=1) <= 1)
            table[:, row, hours] = (
                correction.apply(upper.tails(seen - slack)[0]),
                correction.apply(lower.tails(seen)[1]),
                lower.quantile(correction.undo(alpha / 2)),
                law.quantile(correction.undo(0.5)),
                upper.quantile(correction.undo(1 - alpha / 2)) + slack,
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


def _rebuilt_idle(idle: Laws, alone: Mask) -> tuple[Laws, Laws]:
    """Laws for the lower and the upper tail of an idle count that was rebuilt from calls.

    An agent who is `alone` may never be seen idle, and at a change of shift one or two more may be
    on duty than on average.
    """
    cdf = np.pad(idle.cdf, ((0, 0), (2, 3)), constant_values=(0, 1))
    fewer, own, more, most = cdf[:, 3:], cdf[:, 2:-1], cdf[:, 1:-2], cdf[:, :-3]
    return Laws(np.where(alone[:, None], fewer, own)), Laws(0.9 * own + 0.08 * more + 0.02 * most)
