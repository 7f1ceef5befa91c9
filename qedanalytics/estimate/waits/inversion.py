"""Erlang A read backwards: from a period's waits to its margin of agents over the load.

The margin of c agents over a load of R Erlangs is z = 2 (sqrt(c) - sqrt(R)). Near balance it is
the beta of square-root staffing, and its chance error hardly depends on the size of the team.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qedanalytics.core.arrays import ByRow, Floats, ratio
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.base.time_grid import Groups
from qedanalytics.queueing import erlang

# Close together where the waits change fastest.
MARGINS = np.concatenate(
    [
        [-40, -24, -16, -11, -8, -6, -4.5, -3.5, -2.7, -2, -1.4],
        [-0.9, -0.5, -0.1, 0.3, 0.7, 1.1, 1.5, 2, 2.5, 3, 4],
    ]
)
# A half is added to every count, and a second to every ASA, so that each has a logarithm
# and counts for less where it is near 0.
_PADDING = {"late": 0.5, "abandoned": 0.5, "asa_s": 1.0}
# Where nobody hangs up, an hour of overload still ends, as if they did after an hour.
MOST_PATIENCE_S = 3600.0
_FEWEST_AGENTS = 0.01


@dataclass(frozen=True)
class Totals(ByRow):
    """The calls of each period or hour. NaN is unknown.

    `late` were not answered within `target_s`. `asa_s` leaves out the ringing.
    """

    seconds: Floats
    offered: Floats
    aht_s: Floats
    target_s: Floats
    lines: Floats
    late: Floats
    abandoned: Floats
    asa_s: Floats

    @property
    def load(self) -> Floats:
        """The offered load, in Erlangs."""
        return self.offered * self.aht_s / self.seconds


class Curves(NamedTuple):
    """The calls that are late and abandoned, and the ASA, by [margin, row]."""

    late: Floats
    abandoned: Floats
    asa_s: Floats


def totals_by(series: IntervalSeries, groups: Groups, aht_s: Floats, ring_s: float) -> Totals:
    """Add up the intervals. `aht_s` stands in where no call was answered and timed."""
    answered, has_calls = series.answered, series.offered > 0

    def total(values: Floats) -> Floats:
        return groups.total(np.where(has_calls, values, 0.0))

    timed = np.where(series.aht_s > 0, answered, 0.0)
    waited_s = np.where(answered > 0, answered * np.maximum(series.asa_s - ring_s, 0), 0.0)
    own_aht_s = ratio(groups.total(timed * np.nan_to_num(series.aht_s)), groups.total(timed))
    return Totals(
        seconds=groups.total(np.full(len(answered), float(series.grid.interval_s))),
        offered=total(series.offered),
        aht_s=np.where(own_aht_s > 0, own_aht_s, groups.mean(aht_s)),
        target_s=groups.mean(series.target_s),
        lines=np.nan_to_num(groups.mean(series.lines).round(), nan=np.inf),
        late=total(np.maximum(series.offered - series.answered_in_target, 0)),
        abandoned=total(series.abandoned),
        asa_s=ratio(total(waited_s), total(answered)),
    )


def mean_ring_s(series: IntervalSeries) -> float:
    """Estimate the ringing in a wait as the lower quartile of the ASA when nobody was late."""
    calm = ~(series.answered_in_target < series.offered) & ~(series.abandoned > 0)
    asa_s = series.asa_s[calm & (series.answered >= 5) & (series.asa_s >= 0)]
    known = (series.answered_in_target >= 0).any() or (series.abandoned > 0).any()
    return min(float(np.quantile(asa_s, 0.25 if known else 0.03)), 15.0) if len(asa_s) else 0.0


def agents_at(margin: Floats, load: Floats) -> Floats:
    """The agents who make this margin over this load."""
    return np.asarray(np.maximum(np.sqrt(load) + margin / 2, np.sqrt(_FEWEST_AGENTS)) ** 2)


def curves_of(totals: Totals, patience_s: float, ring_s: float) -> Curves:
    """What Erlang A gives for each row's calls and AHT, at each of `MARGINS`."""
    service = erlang(
        totals.offered / totals.seconds,
        totals.aht_s,
        agents_at(MARGINS[:, None], totals.load),
        patience_s=min(patience_s, MOST_PATIENCE_S),
        lines=totals.lines,
        target_s=np.maximum(totals.target_s - ring_s, 0),
    )
    # The answered are the patient, so they wait longer than the mean: in the fluid limit, where
    # all wait alike, by this factor.
    lost = np.clip(service.p_abandon, 1e-9, 1 - 1e-9)
    asa_s = service.mean_wait_s * -np.log1p(-lost) / lost
    return Curves(totals.offered * (1 - service.service_level), totals.offered * lost, asa_s)


def implied_margin(curves: Curves, observed: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Find the margin at which the logs of the `observed` measures add up to those of the curves.

    Also returns the ceiling: the margin implied if nobody had waited, above which all look alike.
    Both are NaN for a row with no known measure.
    """
    curve, found, calm = np.zeros_like(curves.late), np.zeros(curves.late.shape[1]), 0.0
    for name, values in observed.items():
        known, padding = ~np.isnan(values), _PADDING[name]
        curve += known * np.log(getattr(curves, name) + padding)
        found += known * np.log(np.fmax(values, padding / 2) + padding)
        calm += known * np.log(1.5 * padding)
    unknown = np.isnan(list(observed.values())).all(axis=0)
    margin, ceiling = (np.where(unknown, np.nan, _crossing(curve, x)) for x in (found, calm))
    return margin, ceiling


def value_at(curves: Curves, name: str, margin: Floats) -> Floats:
    """One measure at each row's margin: the inverse of `implied_margin`."""
    curve, rows = np.log(getattr(curves, name) + _PADDING[name]), np.arange(len(margin))
    place = np.interp(np.nan_to_num(margin), MARGINS, np.arange(len(MARGINS)))
    low = np.minimum(place.astype(np.int64), len(MARGINS) - 2)
    between = curve[low, rows] + (place - low) * (curve[low + 1, rows] - curve[low, rows])
    return np.asarray(np.maximum(np.exp(between) - _PADDING[name], 0) + 0 * margin)


def _crossing(falling: Floats, level: Floats | float) -> Floats:
    # With too few lines, more agents turn busy signals into waits, so a curve may rise in part.
    falling = np.minimum.accumulate(falling, axis=0)
    low = np.clip((falling >= level).sum(axis=0) - 1, 0, len(MARGINS) - 2)
    above, below = (falling[low + step, np.arange(len(low))] for step in (0, 1))
    share = np.clip(ratio(above - level, above - below, 1.0), 0, 1)
    return np.asarray(MARGINS[low] + share * np.diff(MARGINS)[low])
