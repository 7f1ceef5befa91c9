"""What a measure's law still needs once the queue's parameters are fitted.

Real centres have priorities, skills and breaks that no Erlang model knows. Where a queue's own
history shows that a measure runs off centre or has a heavy tail, its law is shifted or that tail
widened, within limits. No tail is narrowed.
"""

from functools import partial

import numpy as np
from scipy.special import ndtri

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.estimate.base.inference import bounded_root, clearly_positive, standard_error
from qedanalytics.estimate.base.queue_model import Correction
from qedanalytics.estimate.predict.maxima import Tails
from qedanalytics.estimate.predict.measures import MEASURES

_MOST_SHIFT, _MOST_SCALE = 1.0, 1.7
_GROSS_P, _FAR_P = 1e-5, 1e-3  # for one measure alone, and for two together
_TAIL = 0.02
_CAUTION = 1.645  # standard errors, for a one-sided 95% bound

# A whole-number maximum only places its normal score within a range of probability. The mean of
# a statistic over that range is a difference of its running integral.
_MIDDLE = (np.arange(20_000) + 0.5) / 20_000
_CLIPPED = np.clip(ndtri(_MIDDLE), -2.5, 2.5)
_SCORE, _SIZE, _LOW_TAIL, _HIGH_TAIL = (
    np.append(0, np.cumsum(statistic - statistic.mean()) / len(statistic))
    for statistic in (_CLIPPED, _CLIPPED**2, _MIDDLE < _TAIL, _MIDDLE > 1 - _TAIL)
)


def mean_score(below: Floats, at_most: Floats) -> Floats:
    """Each observation's clipped normal score, which averages 0 where the law is right."""
    return _range_mean(_SCORE, below, at_most)


def excess_size(below: Floats, at_most: Floats) -> Floats:
    """The square of that score, less its mean where the law is right."""
    return _range_mean(_SIZE, below, at_most)


def _range_mean(integral: Floats, below: Floats, at_most: Floats) -> Floats:
    """The mean of a statistic over an observation's range of probability.

    This is the non-randomised probability integral transform, for laws of whole numbers.
    """
    low = np.minimum(below, 1 - 1e-6)
    ends = np.array([low, np.maximum(at_most, low + 1e-6)])
    place = ends * len(_MIDDLE)
    cell = np.fmin(place, len(_MIDDLE) - 1).astype(np.int64)
    reached = integral[cell] + (place - cell) * (integral[cell + 1] - integral[cell])
    return np.asarray((reached[1] - reached[0]) / (ends[1] - ends[0]))


def ordinary_hours(scores: Tails) -> Mask:
    """Which hours are no plain incidents. Those would say nothing of ordinary variation."""
    gross, far = ((scores.p_value < tail).sum(axis=0) for tail in (_GROSS_P, _FAR_P))
    return np.asarray((gross == 0) & (far < 2))


def fit_corrections(scores: Tails, day: Indexes) -> dict[str, Correction]:
    """Fit each measure's correction, by the method of moments on its ordinary hours.

    The shift centres the clipped normal scores, and each scale leaves 2% of them in its 2% tail.
    """
    usable = ordinary_hours(scores) & ~np.isnan(scores.below)
    return {
        measure.column: _correction(
            scores.below[row, hours], scores.at_most[row, hours], day[hours]
        )
        for row, (measure, hours) in enumerate(zip(MEASURES, usable, strict=True))
    }


def fit_tails(
    found: Correction, below: Floats, at_most: Floats, day: Indexes | None = None
) -> Correction:
    """Widen each tail of a law until it holds no more than its share of these ordinary hours.

    A needless widening costs little and a wrong flag much, so this needs no proof. Given each
    hour's `day`, the tail's share is taken at the top of its confidence interval, since the bands
    must hold in weeks that they were not fitted to.
    """
    if not len(below):
        return found

    def spare(side: str, tail: Floats, scale: float) -> float:
        trial = found._replace(**{f"{side}_scale": scale})
        excess = _range_mean(tail, trial.apply(below), trial.apply(at_most))
        margin = 0.0 if day is None else _CAUTION * standard_error(excess, day)
        return -float(excess.sum() + margin)

    low, high = (
        bounded_root(partial(spare, *side), 1.0, _MOST_SCALE, tolerance=0.005)
        for side in (("low", _LOW_TAIL), ("high", _HIGH_TAIL))
    )
    return found._replace(low_scale=low, high_scale=high)


def _correction(below: Floats, at_most: Floats, day: Indexes) -> Correction:
    def scores(shift: float) -> Floats:
        return mean_score(Correction(shift).apply(below), Correction(shift).apply(at_most))

    shift = 0.0
    if clearly_positive(scores(0), day) or clearly_positive(-scores(0), day):
        shift = bounded_root(
            lambda x: -scores(x).mean(), -_MOST_SHIFT, _MOST_SHIFT, tolerance=0.005
        )
    return fit_tails(Correction(shift), below, at_most, day)
