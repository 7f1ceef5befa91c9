"""The service level of the modulated queue, and the team that a target needs."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.queueing._modulated.exact import Traffic, checked_traffic, whole_team
from qedanalytics.queueing._steady.erlang import required_agents
from qedanalytics.solvers.arguments import between_teams, single_numbers
from qedanalytics.solvers.search import fewest_agents
from qedanalytics.solvers.sparse_chain import Move, grid_rates, leaving_within


def modulated_service_level(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: float,
    *,
    generator: ArrayLike,
    patience_s: float | None = math.inf,
    lines: float | None = math.inf,
    target_s: float = 20.0,
) -> float:
    """Compute the exact share of offered calls that `modulated_erlang` answers within the target.

    It follows one caller through the chain of the callers ahead and the hidden state.

    Args:
        arrival_rate: Calls offered a second: one number, or one for each hidden state.
        aht_s: The average handle time (AHT) in seconds: one number, or one for each state.
        agents: Agents taking calls. A fraction gives the linear mix of both whole neighbours.
        generator: The rates of jumps between the hidden states, a second. Each row adds up to 0.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        At their mean rate, these calls would have a service level of 90%.

        >>> hourly = [[-1 / 3600, 1 / 3600], [1 / 3600, -1 / 3600]]
        >>> system = {"generator": hourly, "patience_s": 120, "lines": 130}
        >>> round(modulated_service_level([0.46, 0.62], 180, 100, **system), 3)
        0.797
    """
    traffic = checked_traffic(arrival_rate, aht_s, generator)
    agents, *rest = single_numbers(
        agents=agents, patience_s=patience_s, lines=lines, target_s=target_s
    )
    return float(between_teams(agents, lambda whole: _service_level(traffic, whole, *rest)))


def modulated_required_agents(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    *,
    generator: ArrayLike,
    patience_s: float | None = math.inf,
    lines: float | None = math.inf,
    service_level: float = 0.8,
    target_s: float = 20.0,
) -> float:
    """Find the fewest agents whose `modulated_service_level` reaches `service_level`.

    The team is the same in every hidden state. The result is inf where no team is enough.

    Args:
        arrival_rate: Calls offered a second: one number, or one for each hidden state.
        aht_s: The average handle time (AHT) in seconds: one number, or one for each state.
        generator: The rates of jumps between the hidden states, a second. Each row adds up to 0.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.
        service_level: The share of offered calls to answer within the target.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        >>> hourly = [[-1 / 3600, 1 / 3600], [1 / 3600, -1 / 3600]]
        >>> system = {"generator": hourly, "patience_s": 120, "lines": 130}
        >>> modulated_required_agents([0.46, 0.62], 180, service_level=0.9, **system)
        107.0
    """
    traffic = checked_traffic(arrival_rate, aht_s, generator)
    share, *rest = single_numbers(
        service_level=service_level, patience_s=patience_s, lines=lines, target_s=target_s
    )
    room = rest[1]

    def meets(agents: float) -> bool:
        return _service_level(traffic, int(agents), *rest) >= share

    def is_enough(_: Indexes, agents: Floats) -> Mask:
        return np.array([agents[0] >= room or meets(agents[0])])

    # A guess above the mean load keeps the search clear of queues that barely keep up.
    guess = required_agents(traffic.load, 1, service_level=share, target_s=0)
    if guess in (0, math.inf):
        return float(guess)
    agents = float(fewest_agents(is_enough, np.array([min(guess, room)]))[0])
    return agents if agents < room or meets(room) else math.inf


def _service_level(
    traffic: Traffic, agents: int, patience_s: float, lines: float, target_s: float
) -> float:
    law = whole_team(traffic, agents, patience_s, lines).law
    if not traffic.load or not len(law):
        return float(not traffic.load)
    seen = (law * traffic.arrivals / (traffic.shares @ traffic.arrivals))[
        : int(min(lines, len(law)))
    ]
    at_once, behind = seen[:agents].sum(), seen[agents:]
    if not behind.size or not patience_s:
        return float(at_once)
    ahead, states = np.indices(behind.shape)
    moves: list[Move] = [(-1, 0, agents * traffic.services + ahead / patience_s)]
    for jump in set(range(1 - len(traffic.jumps), len(traffic.jumps))) - {0}:
        moves.append((0, jump, traffic.jumps[states, (states + jump) % len(traffic.jumps)]))
    exits = np.array(
        [(ahead == 0) * agents * traffic.services, np.full(ahead.shape, 1 / patience_s)]
    )
    rates = grid_rates(behind.shape, moves)
    return float(at_once) + leaving_within(rates, exits.reshape(2, -1), behind.ravel(), target_s)
