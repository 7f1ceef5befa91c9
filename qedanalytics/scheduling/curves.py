"""Each interval's calls answered in time, as a concave function of the agents scheduled."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import isotonic_regression

from qedanalytics.core.arrays import Floats, Indexes, ratio
from qedanalytics.core.goals import Goals
from qedanalytics.core.target import Target
from qedanalytics.planning import ServiceByAgents

# Beyond so many standard deviations of the load above the floor, more agents add nothing.
_REACH = 4


@dataclass(frozen=True)
class Curves:
    """The `least` agents of each interval answer `base` calls in time, of `calls`.

    By [interval, segment], each of `width` further agents adds `slope`, and the slopes fall.
    """

    calls: Floats
    least: Floats
    base: Floats
    width: Floats
    slope: Floats

    @property
    def best(self) -> float:
        """The service level with all the agents that help."""
        return float((self.base.sum() + (self.width * self.slope).sum()) / self.calls.sum())


def level_with(service: ServiceByAgents, scheduled: Floats, rows: Indexes) -> Floats:
    """The service level of these rows with so many agents scheduled."""
    return np.asarray(service.service(scheduled / service.scheduled_per_agent, rows).service_level)


def service_curves(service: ServiceByAgents, rows: Indexes, floor: float, segments: int) -> Curves:
    """Tabulate the service of the `rows`, from the fewest agents who give the `floor`.

    Those also meet any other goal in the settings. Service rises in an S, whose foot lies below
    any sensible floor. What is left of that is bridged by isotonic regression of the slopes.
    """
    settings, team = service.settings, service.model.team
    at_floor = {"target": Target(floor, settings.target.seconds), "least_cost": False}
    lowest = replace(service, settings=settings.model_copy(update=at_floor))
    load = service.work.arrival_rate * service.work.aht_s
    logged = lowest.fewest(Goals(lowest.settings), np.ceil(load / team.servers_per_agent + 1e-9))
    least = np.ceil(logged[rows] * service.scheduled_per_agent - 1e-9)

    by_state = service.forecast.state_shares @ service.forecast.state_levels**2
    spread = np.sqrt(load + load**2 * ((1 + service.work.variance) * by_state - 1))
    per_server = service.scheduled_per_agent / team.servers_per_agent
    reach = np.maximum(load[rows] * per_server - least, 0) + _REACH * (
        spread[rows] * per_server + 1
    )
    width = np.diff(np.ceil(np.outer(reach, np.linspace(0, 1, segments + 1) ** 1.5)))
    agents = least[:, None] + np.pad(width.cumsum(axis=1), ((0, 0), (1, 0)))
    calls = service.forecast.calls[rows]
    in_time = calls[:, None] * np.transpose([level_with(service, x, rows) for x in agents.T])
    slope = ratio(np.diff(in_time), width, 0.0)
    for own, used in zip(slope, width, strict=True):
        own[used > 0] = isotonic_regression(
            own[used > 0], weights=used[used > 0], increasing=False
        ).x
    return Curves(calls, least, in_time[:, 0], width, slope)
