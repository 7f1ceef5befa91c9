"""The integer programme of a schedule, which HiGHS solves.

With x the number of each shift, and d the agents in each segment of an interval's curve:

    cover x - sum of d >= least    in every interval
    0 <= d <= width

It minimises the cost of x where base + slope d meets the target, or else maximises that service.
The linear programme gives a bound. Rounding its shifts up or down, which is a far smaller integer
programme, usually comes close enough to it; if not, the whole one is solved.
"""

import time
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, csr_array

from qedanalytics.core.arrays import Floats
from qedanalytics.scheduling.curves import Curves
from qedanalytics.scheduling.quiet import without_stdout

# In hours a shift. At equal cost, one long shift is then preferred to two short ones.
_TIE_BREAK = 1e-4
# When service is maximised, an hour that answers fewer calls in time than this is not spent.
_LEAST_GAIN = 1e-4


class Limit(NamedTuple):
    """`rows` times the number of each shift is at most `most`. `words` name it to the user."""

    words: str
    rows: Floats
    most: float


class Solution(NamedTuple):
    """The number of each shift. No schedule is better by more than the share `gap`."""

    counts: Floats
    gap: float
    timed_out: bool = False


@dataclass(frozen=True)
class Programme:
    """Without a `target`, the service level is maximised."""

    cover: csr_array
    cost: Floats
    curves: Curves
    limits: tuple[Limit, ...]
    target: float | None

    def relaxed(self) -> Floats | None:
        """The number of each shift, were fractions allowed. None if there is no answer."""
        return None if self._relaxed.x is None else self._relaxed.x[: len(self.cost)]

    def solve(self, gap: float, time_limit_s: float) -> Solution | None:
        """The best answer to within `gap`, or the best so far when the time is up.

        Raises TimeoutError if by then there is none, and no proof that there can be none.
        """
        deadline = time.monotonic() + time_limit_s
        if (counts := self.relaxed()) is None:
            return None
        bound, timed_out = self._relaxed.fun, False
        low, high = np.floor(counts + 1e-6), np.ceil(counts - 1e-6)
        answers = [
            self._solve(low, high, mip_rel_gap=gap / 2, node_limit=1, time_limit=time_limit_s)
        ]
        if answers[0].x is None or self._gap(answers[0].fun, bound) > gap:
            left_s = max(deadline - time.monotonic(), 0.01)
            close = max(gap, 0.95 * self._unit / (abs(bound) + self._unit))
            whole = self._solve(0, np.inf, mip_rel_gap=close, time_limit=left_s)
            bound, timed_out = max(bound, whole.get("mip_dual_bound") or bound), whole.status == 1
            answers.append(whole)
        best = min((x for x in answers if x.x is not None), key=lambda x: x.fun, default=None)
        if best is None and timed_out:
            raise TimeoutError
        if best is None:
            return None
        return Solution(best.x[: len(self.cost)].round(), self._gap(best.fun, bound), timed_out)

    @cached_property
    def _unit(self) -> float:
        """Every schedule's cost is a multiple of this. Service has no such steps."""
        cents = np.gcd.reduce((100 * self.cost).round().astype(np.int64))
        return 0.0 if self.target is None else max(float(cents), 1.0) / 100

    def _gap(self, value: float, bound: float) -> float:
        if unit := self._unit:
            ties = _TIE_BREAK * value / self.cost.min()
            value, bound = value - ties, unit * np.ceil((bound - ties) / unit)
        return float(max(value - bound, 0) / max(abs(value), 1e-9))

    @cached_property
    def _relaxed(self) -> Any:
        return self._solve(0, np.inf)

    def _solve(self, low: Floats | float, high: Floats | float, **options: Any) -> Any:
        """The last variable is 1. It carries the base, so that a gap is of all service."""
        curves, shifts = self.curves, len(self.cost)
        interval, _ = used = np.nonzero(curves.width * curves.slope > 0)
        segments = csr_array(
            (np.ones(len(interval)), (interval, np.arange(len(interval)))),
            (len(curves.calls), len(interval)),
        )
        service = np.concatenate([np.zeros(shifts), curves.slope[used], [curves.base.sum()]])
        cost = np.pad(self.cost + _TIE_BREAK, (0, len(interval) + 1))
        cover = block_array([[self.cover, -segments, csr_array(-curves.least[:, None])]])
        constraints = [LinearConstraint(cover, 0, np.inf)]
        for limit in self.limits:
            rows = csr_array(np.pad(np.atleast_2d(limit.rows), ((0, 0), (0, len(interval) + 1))))
            constraints.append(LinearConstraint(rows, -np.inf, limit.most))
        if self.target is not None:
            constraints.append(LinearConstraint(service / curves.calls.sum(), self.target, np.inf))
        lows = np.concatenate([low + np.zeros(shifts), np.zeros(len(interval)), [1]])
        highs = np.concatenate([high + np.zeros(shifts), curves.width[used], [1]])
        with without_stdout() if options else nullcontext():
            return milp(
                _LEAST_GAIN * cost - service if self.target is None else cost,
                integrality=(np.arange(len(cost)) < shifts) * int(bool(options)),
                bounds=Bounds(lows, highs),
                constraints=constraints,
                options=cast(Any, options),
            )
