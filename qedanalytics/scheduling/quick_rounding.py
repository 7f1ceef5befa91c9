"""Whole shifts from fractional ones in a few hundredths of a second, to within a percent or two.

The fractions are carried from each shift to the next of its length. Single shifts are then added
where they gain most, and dropped where they lose least.
"""

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.scheduling.programme import Programme

_SWAPS = 60


class Rounding:
    """The whole `counts` of a programme's shifts, which its methods move toward an aim.

    An agent below an interval's floor is worth more than any other, but the floor is not assured.
    """

    def __init__(self, programme: Programme, fractions: Floats, order: Indexes) -> None:
        self._programme, self._by_shift = programme, programme.cover.T.tocsr()
        self.counts = np.zeros(len(fractions))
        for cost in np.unique(programme.cost):
            alike = order[programme.cost[order] == cost]
            self.counts[alike] = np.diff(np.floor(fractions[alike].cumsum() + 0.5), prepend=0)
        curves = programme.curves
        self._edges = curves.least[:, None] + curves.width.cumsum(axis=1)
        self._slopes = np.pad(curves.slope, ((0, 0), (0, 1)))

    @property
    def agents(self) -> Floats:
        """The agents on shift, by interval."""
        return np.asarray(self._programme.cover @ self.counts)

    def add(self) -> bool:
        """Add the shift that gains most for its cost within the limits, if there is one."""
        gain = self._worth(self.agents + 1) * self._allowed(1)
        self.counts[gain.argmax()] += gain.max() > 0
        return bool(gain.max() > 0)

    def drop(self) -> bool:
        """Drop the shift that loses least for its cost, if there is one."""
        loss = np.where(self.counts > 0, self._worth(self.agents), np.inf)
        self.counts[loss.argmin()] -= loss.min() < np.inf
        return bool(loss.min() < np.inf)

    def improve(self) -> None:
        """Come within the limits, and then swap shifts for better ones of no greater cost."""
        while not self._allowed(0).all() and self.drop():
            pass
        cost = self._programme.cost
        for shift in np.argsort(np.where(self.counts > 0, self._worth(self.agents), np.inf))[
            :_SWAPS
        ]:
            if self.counts[shift]:
                self.counts[shift] -= 1
                gain = self._worth(self.agents + 1) * (cost == cost[shift]) * self._allowed(1)
                self.counts[gain.argmax() if gain.max() > gain[shift] else shift] += 1

    def _worth(self, agents: Floats) -> Floats:
        """By shift: what the last of these agents adds in its intervals, over its cost."""
        curves = self._programme.curves
        slope = self._slopes[np.arange(len(agents)), (agents[:, None] > self._edges).sum(axis=1)]
        worth = np.where(agents <= curves.least, curves.calls + curves.slope.max(), slope)
        return np.asarray(self._by_shift @ worth / self._programme.cost)

    def _allowed(self, more: int) -> Mask:
        """By shift: whether the limits hold with so many more of it."""
        allowed = np.ones(len(self.counts), np.bool_)
        for _, rows, most in self._programme.limits:
            rows = np.atleast_2d(rows)
            allowed &= ((rows @ self.counts)[:, None] + more * rows <= most + 1e-9).all(axis=0)
        return allowed
