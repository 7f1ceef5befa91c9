"""What becomes of a caller who joins a first-come queue at a given place."""

import math

import numpy as np

from qedanalytics.core.arrays import Floats


def answered_in_time(waiting: Floats, agents: float, impatience: float, target: float) -> Floats:
    """Compute the chance that a caller who joins behind so many is answered within the target.

    Time is in mean handle times.
    """
    from scipy.special import betainc, gammainc

    places = waiting + 1
    if impatience == 0:
        return np.asarray(gammainc(places, agents * target))
    cleared = betainc(places, agents / impatience + 1, -math.expm1(-impatience * target))
    return np.asarray(cleared * agents / (agents + places * impatience))
