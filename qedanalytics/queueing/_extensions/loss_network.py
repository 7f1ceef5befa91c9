"""Loss networks: a call takes a circuit on each link of its route, or is lost.

This is section 6.4 of van Leeuwaarden, Mathijsen and Zwart (2019). In a call centre the links may
be trunk groups and teams that several kinds of call have to pass.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, softmax, xlogy

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._steady.erlang import erlang
from qedanalytics.solvers.arguments import TooLargeError, cases, checked

_MOST_STATES = 3_000_000
_MOST_SWEEPS, _TOLERANCE = 20_000, 1e-13


class NetworkBlocking(NamedTuple):
    """Shares of time, which Poisson calls see too."""

    p_block: Floats  # by route: some link of it is full
    link_blocking: Floats  # by link: it is full


def loss_network(
    arrival_rate: ArrayLike, aht_s: ArrayLike, *, capacities: ArrayLike, routes: ArrayLike
) -> NetworkBlocking:
    """Compute the exact blocking of a loss network, from its product form.

    The calls on the routes are independent Poisson counts, given that they fit: (6.9) of van
    Leeuwaarden, Mathijsen and Zwart (2019). This holds for any law of handle times. Routes are
    added one at a time, and a network is refused if one brings over 3 million states.

    Args:
        arrival_rate: Calls offered a second: one number, or one for each route.
        aht_s: The average handle time (AHT) in seconds: likewise.
        capacities: The circuits on each link.
        routes: A row for each route, with 1 for each link that it uses and 0 for the others.

    Examples:
        Two links of one circuit, with a route over each and one over both, have five equally
        likely states at 1 Erlang a route.

        >>> line = loss_network(1, 1, capacities=[1, 1], routes=[[1, 0], [0, 1], [1, 1]])
        >>> line.p_block.round(4).tolist()
        [0.6, 0.6, 0.8]
    """
    loads, circuits, uses = _network(arrival_rate, aht_s, capacities, routes)
    free, log_weights = circuits[None], np.zeros(1)
    for load, links in zip(loads, uses, strict=True):
        choices = free[:, links > 0].min(axis=1) + 1
        if choices.sum() > _MOST_STATES:
            raise TooLargeError(
                f"These capacities and routes give over {_MOST_STATES:,} states. "
                "Use loss_network_fixed_point."
            )
        before = np.repeat(np.arange(len(free)), choices)
        calls = np.arange(len(before)) - (choices.cumsum() - choices)[before]
        free = free[before] - np.outer(calls, links)
        log_weights = log_weights[before] + xlogy(calls, load) - gammaln(calls + 1)
        # States that leave the same circuits free are alike to the routes still to come.
        order = np.lexsort(free.T)
        starts = np.flatnonzero(np.append(True, np.diff(free[order], axis=0).any(axis=1)))
        free, log_weights = free[order[starts]], np.logaddexp.reduceat(log_weights[order], starts)
    law, full = softmax(log_weights), free == 0
    return NetworkBlocking(law @ (full @ uses.T > 0), law @ full)


def loss_network_fixed_point(
    arrival_rate: ArrayLike, aht_s: ArrayLike, *, capacities: ArrayLike, routes: ArrayLike
) -> NetworkBlocking:
    """Approximate `loss_network` by the Erlang fixed point, which takes links to be independent.

    Each link is an Erlang B system, offered its routes' loads as thinned by their other links.
    The equations are solved by Gauss-Seidel sweeps. They are poor where links share most routes.

    Args:
        arrival_rate: Calls offered a second: one number, or one for each route.
        aht_s: The average handle time (AHT) in seconds: likewise.
        capacities: The circuits on each link.
        routes: A row for each route, with 1 for each link that it uses and 0 for the others.

    Examples:
        >>> routes = [[1, 0], [0, 1], [1, 1]]
        >>> line = loss_network_fixed_point(1, 1, capacities=[1, 1], routes=routes)
        >>> line.p_block.round(4).tolist()
        [0.5858, 0.5858, 0.8284]
    """
    loads, circuits, uses = _network(arrival_rate, aht_s, capacities, routes)
    blocking = np.zeros(len(circuits))
    for _ in range(_MOST_SWEEPS):
        before = blocking.copy()
        for link, size in enumerate(circuits):
            blocking[link] = 0
            offered = (loads * uses[:, link]) @ np.exp(uses @ np.log1p(-blocking))
            blocking[link] = erlang(offered, 1, size, lines=size).p_block
        if np.abs(blocking - before).max() <= _TOLERANCE:
            return NetworkBlocking(-np.expm1(uses @ np.log1p(-blocking)), blocking)
    raise InputError(
        "The fixed point did not settle. Check that arrival_rate is in calls a second."
    )


def _network(
    arrival_rate: ArrayLike, aht_s: ArrayLike, capacities: ArrayLike, routes: ArrayLike
) -> tuple[Floats, Indexes, Indexes]:
    circuits, uses = checked("capacities", capacities), checked("routes", routes)
    if circuits.ndim != 1 or not (circuits <= 2.0**40).all():
        raise InputError("capacities must list the circuits of each link, such as [10, 6].")
    if uses.ndim != 2 or uses.shape[1] != len(circuits) or not uses.size:
        raise InputError("routes must have a row a route, and a column for each of the capacities.")
    if not (uses.sum(axis=1) > 0).all():
        raise InputError("Each row of routes must use a link, and have nothing missing.")
    shape, table = cases(arrival_rate=arrival_rate, aht_s=aht_s)
    if shape not in {(), (len(uses),)} or np.isnan(table).any():
        raise InputError(
            f"arrival_rate and aht_s must each be one number, or one for each of the {len(uses)} "
            "routes, with none missing."
        )
    loads = table.prod(axis=0) * np.ones(len(uses))
    return loads, circuits.astype(np.int64), uses.astype(np.int64)
