"""The normal law's ratio that the QED limits share."""

import math

from scipy.special import log_ndtr

from qedanalytics.core.arrays import Floats


def log_normal_ratio(x: Floats) -> Floats:
    """Compute log(Phi(x) / phi(x)), which is minus the log of the normal hazard rate at -x."""
    ratio: Floats = log_ndtr(x) + (x**2 + math.log(2 * math.pi)) / 2
    return ratio
