"""Exact laws of the maxima over one stretch, from first-passage times.

The maximum stays at or below a level when the chain starts there or lower and has not yet climbed
past it. One pass over the levels gives the Laplace transform of every such passage time, and the
Euler method of Abate and Whitt (1995) inverts them. Complex numbers are held as separate real and
imaginary rows, a column for each node of the inversion, so that the inner loops vectorise.
"""

import math

import numpy as np

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel, vector_kernel
from qedanalytics.solvers.birth_death import NEGLIGIBLE, Stretch, down_rate, mean_held, up_rate

_NODES = 32
_AGE_STEPS = 16  # at least, for each stretch's length of age
_SETTLED = 1e-9  # a tail this small is below the error of the inversion


def _euler_rule(damping: float = 18.4, averaged: int = 12) -> tuple[Floats, Floats, Floats, Floats]:
    """Nodes and weights with P(passage time <= 1) = Re sum(weight * transform(node))."""
    k = np.arange(_NODES)
    node = damping / 2 + 1j * np.pi * k
    share = np.ones(_NODES)
    share[0] = 0.5
    binomial = np.array([math.comb(averaged, j) for j in range(averaged)]) / 2**averaged
    share[-averaged:] = 1 - np.cumsum(binomial)
    weight = math.exp(damping / 2) * share * (-1.0) ** k / node
    return node.real.copy(), node.imag.copy(), weight.real.copy(), weight.imag.copy()


_NODE_RE, _NODE_IM, _WEIGHT_RE, _WEIGHT_IM = _euler_rule()

# Rows of the state of a pass: the transforms of the time to pass one level from just before it,
# and of the time to pass it from the start distribution.
_ONE_RE, _ONE_IM, _ALL_RE, _ALL_IM = range(4)


@vector_kernel
def _pass_level(state: Floats, forward: float, back: float, mass: float) -> float:
    """Extend the pass by one level. Rates are per stretch. Returns P(passed within the stretch)."""
    passed = 0.0
    for j in range(_NODES):
        real = _NODE_RE[j] + forward + back * (1.0 - state[_ONE_RE * _NODES + j])
        imag = _NODE_IM[j] - back * state[_ONE_IM * _NODES + j]
        scale = forward / (real * real + imag * imag)
        one_re, one_im = real * scale, -imag * scale
        all_re, all_im = state[_ALL_RE * _NODES + j] + mass, state[_ALL_IM * _NODES + j]
        all_re, all_im = all_re * one_re - all_im * one_im, all_re * one_im + all_im * one_re
        state[_ONE_RE * _NODES + j], state[_ONE_IM * _NODES + j] = one_re, one_im
        state[_ALL_RE * _NODES + j], state[_ALL_IM * _NODES + j] = all_re, all_im
        passed += _WEIGHT_RE[j] * all_re - _WEIGHT_IM[j] * all_im
    return passed


@vector_kernel
def _pass_age(state: Floats, leave: float, join: float, width: float, mass: float) -> float:
    """Extend the pass by `width` of the age of the first caller in line. Units are per stretch.

    That age climbs at unit speed, and falls when the caller leaves (rate `leave`) to the age of
    the next (found at rate `join`). With 1 - phi = p / q, the Riccati equation of the passage
    transform phi becomes linear: p' = (leave - join) p + s q, q' = leave p + s q. The transform
    from the start distribution shrinks by 1 / q. The step is Pade's (2, 2) approximant of the
    matrix exponential, which is stable however high the frequency s.
    """
    passed, curve = 0.0, width * width / 12
    for j in range(_NODES):
        s = complex(_NODE_RE[j], _NODE_IM[j])
        p = complex(1.0 - state[_ONE_RE * _NODES + j], -state[_ONE_IM * _NODES + j])
        trace, determinant = s + (leave - join), _times(s, -join)
        # By Cayley and Hamilton the approximant is (identity + matrix M) / divisor.
        alpha, beta = 1.0 - _times(determinant, curve), _times(trace, curve) - width / 2
        divisor = alpha * (alpha + beta * trace) + beta * beta * determinant
        identity, matrix = divisor + _times(beta * determinant, width), _times(alpha, width)
        q = identity + matrix * (_times(p, leave) + s)
        over = _times(q.conjugate(), 1.0 / (q.real * q.real + q.imag * q.imag))
        p = (identity * p + matrix * (_times(p, leave - join) + s)) * over
        whole = complex(state[_ALL_RE * _NODES + j] + mass / 2, state[_ALL_IM * _NODES + j])
        whole = whole * divisor * over + mass / 2
        state[_ONE_RE * _NODES + j], state[_ONE_IM * _NODES + j] = 1.0 - p.real, -p.imag
        state[_ALL_RE * _NODES + j], state[_ALL_IM * _NODES + j] = whole.real, whole.imag
        passed += _WEIGHT_RE[j] * whole.real - _WEIGHT_IM[j] * whole.imag
    return passed


@vector_kernel
def _times(value: complex, factor: float) -> complex:
    """numba would first make `factor` complex, and multiply twice as much."""
    return complex(value.real * factor, value.imag * factor)


@kernel
def longest_queue(stretch: Stretch, start: Floats, low: int, high: int, law: Floats) -> Floats:
    """Turn `law` from P(queue <= k at the start) into P(longest queue <= k).

    Returns the state of the pass at "all agents busy, nobody waiting", for `longest_wait`.
    """
    state, at_agents = np.zeros(4 * _NODES), np.zeros(4 * _NODES)
    if high <= stretch.agents:
        return at_agents
    for calls in range(low, min(high, stretch.agents + len(law))):
        forward = up_rate(stretch, calls) * stretch.duration_s
        back = down_rate(stretch, calls) * stretch.duration_s if calls > low else 0.0
        passed = _pass_level(state, forward, back, start[calls] + 1e-100)
        waiting = calls - stretch.agents
        if waiting == 0:
            at_agents = state.copy()
        if waiting >= 0:
            law[waiting] -= passed
            if law[waiting] > 1 - _SETTLED:
                break
    return at_agents


@kernel
def most_idle(stretch: Stretch, start: Floats, low: int, high: int, law: Floats) -> None:
    """Turn `law` from P(idle agents <= k at the start) into P(most idle agents <= k)."""
    if low >= stretch.agents or not len(law):
        return
    state = np.zeros(4 * _NODES)
    for calls in range(high, max(low, stretch.agents - len(law)), -1):
        forward = down_rate(stretch, calls) * stretch.duration_s
        back = up_rate(stretch, calls) * stretch.duration_s if calls < high else 0.0
        passed = _pass_level(state, forward, back, start[calls] + 1e-100)
        idle = stretch.agents - calls
        if idle >= 0:
            law[idle] -= passed
            if law[idle] > 1 - _SETTLED:
                break


@kernel
def longest_wait(stretch: Stretch, state: Floats, ages_s: Floats, law: Floats) -> None:
    """Turn `law` from P(first in line has waited <= age at the start) into P(longest wait <= age).

    `ages_s` rises from 0, and `state` is what `longest_queue` returned.
    """
    span_s = stretch.duration_s
    leave = (stretch.agents * stretch.service_rate + stretch.abandon_rate) * span_s
    passed = 0.0
    for j in range(_NODES):
        passed += _WEIGHT_RE[j] * state[_ALL_RE * _NODES + j]
        passed -= _WEIGHT_IM[j] * state[_ALL_IM * _NODES + j]
    younger = law[0]
    law[0] -= passed
    for i in range(1, len(ages_s)):
        if law[i - 1] > 1 - _SETTLED:
            break
        mass, younger = law[i] - younger + 1e-100, law[i]
        if younger < NEGLIGIBLE and passed < NEGLIGIBLE and state[_ALL_RE * _NODES] == 0:
            continue  # the queue never gets this short
        width = (ages_s[i] - ages_s[i - 1]) / span_s
        join = _join_rate(stretch, (ages_s[i] + ages_s[i - 1]) / 2) * span_s
        steps = int(max(abs(leave - join) / 2, _AGE_STEPS) * width) + 1
        for _ in range(steps):
            passed = _pass_age(state, leave, join, width / steps, mass / steps)
        law[i] -= passed


@kernel
def _join_rate(stretch: Stretch, age_s: float) -> float:
    """The rate at which callers arrived `age_s` ago who are still waiting.

    With finite lines it is thinned so that the steady state of the age stays exact: the callers
    behind the first are a Poisson number, cut off at the places that are left.
    """
    rate = stretch.arrival_rate * math.exp(-stretch.abandon_rate * age_s)
    behind = stretch.arrival_rate * mean_held(stretch.abandon_rate, age_s)
    places = stretch.lines - stretch.agents - 1
    if places > behind + 7 * math.sqrt(behind) + 7:
        return rate
    full = 1.0
    for place in range(1, int(places) + 1):
        full = behind * full / (place + behind * full)
    return rate * (1 - full)


@kernel
def first_in_line(stretch: Stretch, queue: Floats, ages_s: Floats, law: Floats) -> None:
    """Fill `law` with P(first in line has waited <= age), from `queue[k]` = P(queue <= k).

    With q waiting, that age is a sum of q exponentials, at the rates at which places 1 to q empty.
    """
    service, abandon = stretch.agents * stretch.service_rate, stretch.abandon_rate
    longest = 0
    while longest < len(queue) and queue[longest] < 1 - 10 * NEGLIGIBLE:
        longest += 1
    ratio = np.empty(longest)
    for place in range(longest):
        ratio[place] = service / (place + 1) + abandon
    older = 1.0
    for i in range(len(ages_s)):
        if older > NEGLIGIBLE:
            age_s = ages_s[i]
            exposure = mean_held(stretch.abandon_rate, age_s)
            term, total, log_scale = 1.0, 1e-300, -(service + abandon) * age_s
            for place in range(longest):
                total += term * (1 - queue[place])
                term *= ratio[place] * exposure
                if term > 1e100:
                    term, total = term * 1e-100, total * 1e-100
                    log_scale += 100 * math.log(10)
                elif term < 1e-14 * total:
                    break
            older = math.exp(math.log(total) + log_scale)
        law[i] = 1 - older
