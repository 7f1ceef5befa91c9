"""Does the model fit this queue well enough for its flags to mean something?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import bdtrc

from qedanalytics.audit.demand_bands import OfferedBands
from qedanalytics.core.arrays import Floats, Mask
from qedanalytics.estimate import LEAST_HOURS, MEASURES, Scores

Verdict = Literal["good", "rough", "poor", "too short"]

_ROUGH_SHARE, _POOR_SHARE = 0.03, 0.10
# Incidents fill the far tails and leave the middle alone. A wrong model is wrong in the middle too.
_POOR_DISTANCE, _POOR_MIDDLE = 0.12, 0.25


@dataclass(frozen=True)
class FitCheck:
    """Shares outside the 99% and 80% bands, and the largest gap from the standard Gumbel cdf."""

    scored: int
    outside_99: float
    outside_80: float
    gumbel_distance: float | None
    verdict: Verdict

    @property
    def trusted(self) -> bool:
        """Whether the measure may raise flags."""
        return self.verdict in ("good", "rough")


def check_fit(
    scores: Scores, offered: OfferedBands, hours: Mask, intervals: Mask
) -> dict[str, FitCheck]:
    """Check each scored measure's calibration over those hours and intervals.

    The share outside the 99% band has an exact binomial test, and the scores Kolmogorov's distance.
    """
    checks = {"offered": check_tails(offered.p_value[intervals], None)}
    for row, measure in enumerate(MEASURES):
        distance = _distance(scores.below[row, hours], scores.at_most[row, hours])
        checks[measure.column] = check_tails(scores.p_value[row, hours], distance)
    return {measure: check for measure, check in checks.items() if check.scored}


def check_tails(p_values: Floats, distance: float | None) -> FitCheck:
    """Judge a measure by its p-values, and by the `distance` of its scores from uniform."""
    p_values = p_values[~np.isnan(p_values)]
    count, outside = len(p_values), int((p_values < 0.01).sum())

    def exceeds(share: float, level: float) -> bool:
        return outside > 0 and bool(bdtrc(outside - 1, count, share) < level)

    outside_99, outside_80 = ((p_values < alpha).sum() / max(count, 1) for alpha in (0.01, 0.2))
    rough = exceeds(_ROUGH_SHARE, 0.25)
    astray = count > 0 and (distance or 0) > _POOR_DISTANCE + 1 / np.sqrt(count)
    verdict: Verdict = "rough" if rough else "good"
    if count < LEAST_HOURS:
        verdict = "too short"
    elif exceeds(_POOR_SHARE, 0.5) or (astray and (rough or outside_80 > _POOR_MIDDLE)):
        verdict = "poor"
    return FitCheck(count, float(outside_99), float(outside_80), distance, verdict)


def _distance(below: Floats, at_most: Floats) -> float:
    """Kolmogorov's distance, with each whole number's score spread over its own step."""
    scored = ~np.isnan(below)
    below, step = below[scored, None], np.maximum(at_most - below, 1e-9)[scored, None]
    grid = np.linspace(0.01, 0.99, 99)
    share = np.clip((grid - below) / step, 0, 1).sum(axis=0) / max(len(below), 1)
    return float(np.abs(share - grid).max())
