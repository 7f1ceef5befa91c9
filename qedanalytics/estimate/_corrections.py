"""What a measure's law still needs once the queue's parameters are fitted.

Real centres have priorities, skills and breaks that no Erlang model knows. Where a queue's own
history shows clearly that a measure runs off centre or scatters too widely, its law is shifted or
widened, within limits. It is never narrowed.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from qedanalytics.estimate._estimate import clearly_positive
from qedanalytics.estimate._grid import Floats, Indexes
from qedanalytics.estimate._roots import bounded_root
from qedanalytics.estimate._scores import Scores
from qedanalytics.estimate._team import Correction

_MOST_SHIFT, _MOST_SCALE = 1.0, 1.7
GROSS_TAIL = 1e-5  # hours beyond this are incidents, and say nothing about ordinary scatter
_TAIL = 0.02

# A whole-number maximum only places its normal score within a range of probability. The mean of
# a statistic over that range is a difference of its running integral.
_PROBABILITY = np.linspace(0, 1, 20_001)
_MIDDLE = (_PROBABILITY[1:] + _PROBABILITY[:-1]) / 2
_CLIPPED = np.clip(ndtri(_MIDDLE), -2.5, 2.5)
_INTEGRALS = [
    np.append(0, np.cumsum(statistic - statistic.mean()) / len(statistic))
    for statistic in (_CLIPPED, _CLIPPED**2, _MIDDLE < _TAIL, _MIDDLE > 1 - _TAIL)
]


class RangeMeans(NamedTuple):
    """Statistics of each observation, all of which average 0 where the law is right."""

    score: Floats
    size: Floats
    low_tail: Floats
    high_tail: Floats


def range_means(below: Floats, at_most: Floats) -> RangeMeans:
    low = np.minimum(below, 1 - 1e-6)
    high = np.maximum(at_most, low + 1e-6)
    return RangeMeans(
        *(
            (np.interp(high, _PROBABILITY, integral) - np.interp(low, _PROBABILITY, integral))
            / (high - low)
            for integral in _INTEGRALS
        )
    )


def fit_corrections(scores: Scores, day: Indexes) -> tuple[Correction, ...]:
    return tuple(
        _correction(below[usable], at_most[usable], day[usable])
        for below, at_most, usable in zip(
            scores.below, scores.at_most, scores.p_value >= GROSS_TAIL, strict=True
        )
    )


def _correction(below: Floats, at_most: Floats, day: Indexes) -> Correction:
    found = Correction()

    def means(**change: float) -> RangeMeans:
        trial = found._replace(**change)
        return range_means(trial.apply(below), trial.apply(at_most))

    if clearly_positive(means().score, day) or clearly_positive(-means().score, day):
        shift = bounded_root(
            lambda x: -means(shift=x).score.mean(), -_MOST_SHIFT, _MOST_SHIFT, tolerance=0.005
        )
        found = found._replace(shift=shift)
    wide = clearly_positive(means().size, day)
    if wide or clearly_positive(means().low_tail, day):
        scale = bounded_root(
            lambda x: -means(low_scale=x).low_tail.mean(), 1, _MOST_SCALE, tolerance=0.005
        )
        found = found._replace(low_scale=scale)
    if wide or clearly_positive(means().high_tail, day):
        scale = bounded_root(
            lambda x: -means(high_scale=x).high_tail.mean(), 1, _MOST_SCALE, tolerance=0.005
        )
        found = found._replace(high_scale=scale)
    return found
