"""Integrals of exp(inflow H(x) - outflow x) over x > 0, where H integrates patience's survival.

Up to a factor this is the density of the offered wait, the wait of a caller who would never hang
up, both in the M/M/n+G queue and in the Brownian model. The exponent is concave, so the integrals
run by Gauss-Legendre panels over the one stretch where it is near its peak.
"""

import math

import numpy as np

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel
from qedanalytics.solvers.birth_death import mean_held

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
# The density no longer counts this far below its peak, in logs.
_DEPTH = 25.0
_NOBODY = 1e-18
# A higher peak is too sharp for floating point, and counts as a single wait.
_MOST_HEIGHT = 1e13


@kernel
def peak(curve: Floats, inflow: float, outflow: float) -> tuple[float, float]:
    """Find the mode of the offered wait, and the exponent of its density there.

    The mode is the wait that thins the inflow to the outflow. Both are inf where no wait does.
    """
    piece = 0
    while piece + 1 < len(curve) and inflow * curve[piece + 1, 2] > outflow:
        piece += 1
    hazard, survival = curve[piece, 1], curve[piece, 2]
    if outflow == 0 or (curve[-1, 1] == 0 and inflow * curve[-1, 2] >= outflow):
        return math.inf, math.inf
    if inflow <= outflow:
        return 0.0, 0.0
    span = math.log(inflow * survival / outflow) / hazard
    wait = curve[piece, 0] + span
    return wait, inflow * (curve[piece, 3] + survival * mean_held(hazard, span)) - outflow * wait


@kernel
def integrals(
    curve: Floats, inflow: float, outflow: float, height: float, target: float
) -> tuple[float, float, float, float, float]:
    """Integrate the density of the offered wait, scaled by its peak exp(`height`).

    The integrals are over callers who are answered, who hang up, and who are answered within the
    target, and of the time held. Last comes the wait at which the density has died out.
    """
    if height > _MOST_HEIGHT:
        wait, share = peak(curve, inflow, outflow)[0], outflow / inflow
        return share, 1 - share, share * (wait <= target), height / inflow + share * wait, wait
    answered = lost = prompt = held = 0.0
    for piece in range(len(curve)):
        edge, hazard, survival = curve[piece, 0], curve[piece, 1], curve[piece, 2]
        waited = curve[piece, 3]
        length = curve[piece + 1, 0] - edge if piece + 1 < len(curve) else math.inf
        level = inflow * waited - outflow * edge - height
        done = 0.0
        while done < length:
            slope = inflow * survival - outflow
            if survival * max(1.0, inflow / outflow) < _NOBODY:
                hazard = 0.0
            if level < -_DEPTH and slope <= 0:
                return answered, lost, prompt, held, edge + done
            if level < -_DEPTH - 1:
                # The tangent lies above a concave exponent, so this skips nothing that counts.
                width = min((-_DEPTH - level) / slope, length - done)
            else:
                pace = abs(slope) / 8 + math.sqrt(inflow * survival * hazard) / 3 + hazard / 3
                width = min(1 / pace, length - done)
                early = done < target - edge
                if early:
                    width = min(width, target - edge - done)
                for node in range(len(_NODES)):
                    span = width * _NODES[node]
                    more = survival * mean_held(hazard, span)
                    mass = width * _WEIGHTS[node] * math.exp(level + inflow * more - outflow * span)
                    staying = max(survival - hazard * more, 0.0)
                    answered += mass * staying
                    lost += mass * (1 - survival + hazard * more)
                    prompt += mass * staying * early
                    held += mass * (waited + more)
            more = survival * mean_held(hazard, width)
            level += inflow * more - outflow * width
            waited += more
            survival *= math.exp(-hazard * width)
            done += width
    return answered, lost, prompt, held, math.inf
