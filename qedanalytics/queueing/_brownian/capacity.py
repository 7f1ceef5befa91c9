"""The speed of one server that costs least, with any patience (Huang and Gurvich, 2018, 12-13).

The cost a second is `capacity_cost` for each call a second that the server could handle,
`abandon_cost` for each caller who hangs up, and `wait_cost` for each caller in the queue.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qedanalytics.queueing._brownian.reflected import brownian_queue
from qedanalytics.queueing._steady.general_patience import general_patience
from qedanalytics.queueing._steady.patience_law import Patience, PatienceCurve, pieces
from qedanalytics.solvers.arguments import one_case

_TRIALS = 80


class Capacity(NamedTuple):
    """The cheapest capacity in calls a second, and its cost a second."""

    service_rate: float
    cost: float


def best_capacity(
    arrival_rate: float,
    *,
    patience: Patience,
    capacity_cost: float,
    abandon_cost: float,
    wait_cost: float,
    least_share: float = 0.5,
) -> Capacity:
    """Find the service rate at which one server costs least, for exponential handle times.

    This is problem (12) of Huang and Gurvich (2018): the sum of the costs of capacity, abandonment
    and waiting in the M/M/1+G queue.

    Args:
        arrival_rate: Calls offered a second.
        patience: A `PatienceCurve`, or a scipy.stats distribution in seconds.
        capacity_cost: The cost a second of each call a second that the server could handle.
        abandon_cost: The cost of a caller who hangs up.
        wait_cost: The cost a second of a waiting caller.
        least_share: The lowest service rate to try, as a share of the arrival rate.

    Examples:
        Where nobody hangs up, the cost mu + 1 / (mu (mu - 1)) is least at mu = 1.88.

        >>> never = PatienceCurve([0], [0])
        >>> costs = {"capacity_cost": 1, "abandon_cost": 0, "wait_cost": 1}
        >>> best = best_capacity(1, patience=never, **costs)
        >>> round(best.service_rate, 2), round(best.cost, 2)
        (1.88, 2.48)
    """
    curve = PatienceCurve(*pieces(patience).T[:2])

    def losses(calls: float, service_rate: float) -> tuple[float, float]:
        queue = general_patience(calls, 1 / service_rate, 1, patience=curve)
        return queue.p_abandon, queue.mean_wait_s

    return _cheapest(losses, arrival_rate, capacity_cost, abandon_cost, wait_cost, least_share)


def best_capacity_brownian(
    arrival_rate: float,
    *,
    patience: Patience,
    capacity_cost: float,
    abandon_cost: float,
    wait_cost: float,
    least_share: float = 0.5,
    handle_cv: float = 1.0,
) -> Capacity:
    """Approximate `best_capacity` in the Brownian model, for any distribution of handle times.

    This is problem (13) of Huang and Gurvich (2018).

    Args:
        arrival_rate: Calls offered a second.
        patience: A `PatienceCurve`, or a scipy.stats distribution in seconds.
        capacity_cost: The cost a second of each call a second that the server could handle.
        abandon_cost: The cost of a caller who hangs up.
        wait_cost: The cost a second of a waiting caller.
        least_share: The lowest service rate to try, as a share of the arrival rate.
        handle_cv: The standard deviation of handle times over their mean.

    Examples:
        Where nobody hangs up, the model has the exact mean wait of the M/M/1 queue.

        >>> never = PatienceCurve([0], [0])
        >>> costs = {"capacity_cost": 1, "abandon_cost": 0, "wait_cost": 1}
        >>> round(best_capacity_brownian(1, patience=never, **costs).service_rate, 2)
        1.88
    """
    curve, (handle_cv,) = pieces(patience), one_case(handle_cv=handle_cv)

    def losses(calls: float, service_rate: float) -> tuple[float, float]:
        queue = brownian_queue(curve, calls, 1 / service_rate, handle_cv)
        return (queue.p_abandon, queue.mean_wait_s) if queue else (0.0, math.inf)

    return _cheapest(losses, arrival_rate, capacity_cost, abandon_cost, wait_cost, least_share)


def _cheapest(
    losses: Callable[[float, float], tuple[float, float]],
    arrival_rate: float,
    capacity_cost: float,
    abandon_cost: float,
    wait_cost: float,
    least_share: float,
) -> Capacity:
    """Scan before refining, since the cost can dip both in overload and near full load."""
    from scipy.optimize import minimize_scalar

    calls, capacity_cost, abandon_cost, wait_cost, least_share = one_case(
        arrival_rate=arrival_rate,
        capacity_cost=capacity_cost,
        abandon_cost=abandon_cost,
        wait_cost=wait_cost,
        least_share=least_share,
    )

    def cost(service_rate: float) -> float:
        p_abandon, mean_wait_s = losses(calls, service_rate)
        if mean_wait_s == math.inf:
            return math.inf
        callers = calls * (abandon_cost * p_abandon + wait_cost * mean_wait_s)
        return float(capacity_cost * service_rate + callers)

    # Above the last rate, capacity alone costs more than all does at twice the calls.
    rates = np.geomspace(least_share * calls, cost(2 * calls) / capacity_cost, _TRIALS)
    costs = [cost(rate) for rate in rates]
    best = int(np.argmin(costs))
    bounds = rates[max(best - 1, 0)], rates[min(best + 1, _TRIALS - 1)]
    with np.errstate(invalid="ignore"):  # a bound may lie where the cost is infinite
        found = minimize_scalar(cost, bounds=bounds, options={"xatol": 1e-9 * calls})
    least, service_rate = min((costs[best], rates[best]), (found.fun, found.x))
    return Capacity(float(service_rate), float(least))
