"""Patience as a piecewise-constant hazard, and any other law brought into that form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import exprel

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.solvers.arguments import Numbers, checked

# A PatienceCurve, or a scipy.stats law in seconds. Those have no public class in common.
Patience: TypeAlias = Any

_FIRST_EDGES_S = np.geomspace(1e-9, 1e12, 211)
_SURVIVAL_ERROR = 3e-8
_MOST_HALVINGS = 36
_NOBODY = 1e-30
# A smaller hazard counts as none, since its effect would be lost in rounding.
_LEAST_HAZARD = 1e-15


@dataclass(frozen=True, init=False)
class PatienceCurve:
    """A distribution of patience whose hazard rate is piecewise constant.

    A caller who has waited `edges_s[i]` or longer hangs up at `hazards[i]` a second. The last
    hazard runs for ever, and where it is 0 those who are left never hang up.

    Args:
        edges_s: The waits at which the pieces begin, in seconds, rising from 0.
        hazards: The rate of hanging up in each piece, a second.

    Examples:
        Nobody hangs up for 30 seconds, and then callers hold for another minute on average.

        >>> curve = PatienceCurve([0, 30], [0, 1 / 60])
        >>> curve.survival([30, 90]).round(4).tolist()
        [1.0, 0.3679]
    """

    edges_s: tuple[float, ...]
    hazards: tuple[float, ...]

    def __init__(self, edges_s: ArrayLike, hazards: ArrayLike) -> None:
        edges, rates = checked("edges_s", edges_s), checked("hazards", hazards)
        if edges.ndim != 1 or edges.shape != rates.shape or np.isnan(rates).any():
            raise InputError("Give edges_s and hazards as two lists, with a hazard for each edge.")
        if not len(edges) or edges[0] != 0 or not (np.diff(edges) > 0).all():
            raise InputError("edges_s must start at 0 and rise, such as [0, 30, 120].")
        object.__setattr__(self, "edges_s", tuple(edges.tolist()))
        object.__setattr__(self, "hazards", tuple(rates.tolist()))

    def survival(self, wait_s: ArrayLike) -> Numbers:
        """Compute the share of callers who are willing to wait longer than `wait_s`.

        This is exp(-H), where H is the integral of the hazard from 0 to `wait_s`.

        Args:
            wait_s: A wait in seconds, or an array of them.

        Examples:
            >>> print(f"{PatienceCurve([0], [1 / 60]).survival(60):.4f}")  # 1/e
            0.3679
        """
        return held(pieces(self), checked("wait_s", wait_s))[0]


def pieces(patience: Patience) -> Floats:
    """Tabulate a distribution of patience as pieces of constant hazard.

    Each row holds the edge and hazard of a piece, and the survival function and its integral at
    that edge.
    """
    if isinstance(patience, PatienceCurve):
        edges, hazards = np.array(patience.edges_s), np.array(patience.hazards)
    else:
        edges, hazards = _fitted(patience)
    hazards[hazards < _LEAST_HAZARD] = 0
    widths = np.diff(edges)
    decay = widths * hazards[:-1]
    survival = np.exp(-np.append(0, np.cumsum(decay)))
    waited = np.append(0, np.cumsum(survival[:-1] * widths * exprel(-decay)))
    return np.column_stack([edges, hazards, survival, waited])


def held(curve: Floats, wait_s: Floats) -> tuple[Numbers, Numbers]:
    """Return the share of callers who hold for an offered wait, and the mean time that all hold."""
    piece = np.searchsorted(curve[:, 0], wait_s, side="right") - 1
    edge, hazard, survival, waited = np.moveaxis(curve[piece], -1, 0)
    decay = hazard * (wait_s - edge)
    return survival * np.exp(-decay), waited + survival * (wait_s - edge) * exprel(-decay)


def _fitted(law: Patience) -> tuple[Floats, Floats]:
    """Halve pieces until the curve meets the law's survival in the middle of each."""
    if _survival(law, np.array([-_FIRST_EDGES_S[0]]))[0] < 1 - _SURVIVAL_ERROR:
        raise InputError("This patience law takes negative values. Truncate it at 0 seconds.")
    edges = _FIRST_EDGES_S
    survival = _survival(law, edges)
    for _ in range(_MOST_HALVINGS):
        middles = (edges[:-1] + edges[1:]) / 2
        true = _survival(law, middles)
        missed = np.abs(np.sqrt(survival[:-1] * survival[1:]) - true) > _SURVIVAL_ERROR
        # A steep fall can hide between the ends and the middle, such as that of a fixed patience.
        missed |= survival[:-1] - survival[1:] > np.minimum(0.9 * survival[:-1] + 1e-12, 0.05)
        if not missed.any():
            break
        places = np.flatnonzero(missed) + 1
        edges = np.insert(edges, places, middles[missed])
        survival = np.insert(survival, places, true[missed])
    edges, survival = np.append(0, edges), np.minimum.accumulate(np.append(1, survival))
    hazards = -np.diff(np.log(survival)) / np.diff(edges)
    someone = survival[:-1] > _NOBODY
    return edges[:-1][someone], hazards[someone]


def _survival(law: Patience, wait_s: Floats) -> Floats:
    try:
        with np.errstate(all="ignore"):
            shares = np.asarray((law.sf if hasattr(law, "sf") else law.ccdf)(wait_s), np.float64)
    except (AttributeError, TypeError, ValueError):
        shares = np.array(np.nan)
    if shares.shape != wait_s.shape or np.isnan(shares).any():
        raise InputError(
            "patience must be a PatienceCurve or one scipy.stats law in seconds with valid "
            "parameters, such as scipy.stats.gamma(2, scale=60)."
        )
    return np.clip(shares, _NOBODY, 1)
