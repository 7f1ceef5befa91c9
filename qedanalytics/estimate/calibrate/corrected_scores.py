"""Score a log's hours, by laws that are corrected on its fitted days.

Solving the laws is the larger part of an audit, so those that the corrections are fitted to are
kept, and serve for the scores too.
"""

from dataclasses import astuple, replace

import numpy as np

from qedanalytics.core.arrays import Mask
from qedanalytics.estimate.base.queue_model import QueueModel
from qedanalytics.estimate.calibrate.tail_corrections import fit_corrections
from qedanalytics.estimate.predict.inputs import LEAST_HOURS, QueueInputs
from qedanalytics.estimate.predict.maxima import Scores, hourly_laws

_HOURS_AT_ONCE = 3000


def corrected_scores(
    inputs: QueueInputs, model: QueueModel, fitted: Mask, alpha: float
) -> tuple[QueueModel, Scores]:
    """Return the model with its corrections, and the scores, which are NaN where not scorable."""
    observed, table = inputs.observed, np.full((5, *inputs.observed.shape), np.nan)
    hours = inputs.sample(np.where(fitted, observed, np.nan), _HOURS_AT_ONCE)
    laws = hourly_laws(inputs.hourly.take(hours), model)
    if len(hours) >= LEAST_HOURS:
        tails = laws.tails(observed[:, hours], {})
        model = replace(model, corrections=fit_corrections(tails, inputs.day[hours]))
    table[..., hours] = astuple(laws.scores(observed[:, hours], model.corrections, alpha))
    others = np.setdiff1d(np.flatnonzero(inputs.scorable), hours)
    for first in range(0, len(others), _HOURS_AT_ONCE):
        hours = others[first : first + _HOURS_AT_ONCE]
        laws = hourly_laws(inputs.hourly.take(hours), model)
        table[..., hours] = astuple(laws.scores(observed[:, hours], model.corrections, alpha))
    return model, Scores(*table)
