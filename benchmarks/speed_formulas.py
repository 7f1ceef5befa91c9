"""The rows measured inside this process: formulas and the simulator."""

import math
from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np
from scipy.linalg import expm
from speed_measure import (
    Cost,
    MissingPeerError,
    agree,
    faster,
    peer,
    sampled,
    timed,
    times_the_time,
)

from qedanalytics.queueing import erlang, hourly_law, required_agents
from qedanalytics.simulate import simulate_steps

INTERVALS, AHT_S, PATIENCE_S, TARGET_S, SHARE = 17_520, 280.0, 360.0, 20.0, 0.8
AGENTS = 100
FULL_RATE = AGENTS / AHT_S


def year(erlangs):
    """Arrival rates within a tenth of that load, no two alike, and teams a little above them."""
    load = erlangs * np.random.default_rng(0).uniform(0.9, 1.1, INTERVALS)
    return load / AHT_S, np.ceil(load + 0.3 * np.sqrt(load))


def our_work(erlangs):
    rates, agents = year(erlangs)
    return {
        "Erlang A service level": lambda: (
            erlang(rates, AHT_S, agents, patience_s=PATIENCE_S).service_level
        ),
        "Erlang A staffing": lambda: required_agents(rates, AHT_S, patience_s=PATIENCE_S),
        "Erlang C staffing": lambda: required_agents(rates, AHT_S),
    }


def pyworkforce():
    """Its service level and its staffing. It counts in minutes."""
    model = peer("pyworkforce.queuing.abandonment", "pyworkforce").ErlangA

    def level(rate, agents, aht_s=AHT_S, patience_s=PATIENCE_S):
        return queue(rate, aht_s, patience_s).service_level(int(agents))

    def queue(rate, aht_s=AHT_S, patience_s=PATIENCE_S):
        return model(float(rate) * 60, aht_s / 60, TARGET_S / 60, 1, patience_s / 60)

    return level, lambda rate, _: queue(rate).required_positions(SHARE)["raw_positions"]


def line_solver():
    """It has no staffing, so agents are added from the load upward, as pyworkforce does."""
    solve = peer("line_solver.api.qsys", "line-solver").qsys_erlanga

    def level(rate, agents):
        found = solve(rate, 1 / AHT_S, 1 / PATIENCE_S, agents, wPoints=[TARGET_S])
        return found["probServed"] * found["cdfWaitServed"][0]

    def staffing(rate, _):
        return next(team for team in count(math.ceil(rate * AHT_S)) if level(rate, team) >= SHARE)

    return level, staffing


def erlang_a():
    peers = {}
    for name, load in (("pyworkforce", pyworkforce), ("line-solver", line_solver)):
        with suppress(MissingPeerError):
            peers[name] = load()
    if not peers:
        raise MissingPeerError("pyworkforce or line-solver")
    cases = np.column_stack(year(100)).tolist()
    for job, (work, size) in enumerate([("Erlang A service level", 12), ("Erlang A staffing", 5)]):
        ours, answers = timed(our_work(100)[work])
        costs = {}
        for name, jobs in peers.items():
            costs[name], chosen, theirs = sampled(jobs[job], cases, size)
            agree(f"{work} ({name})", answers[chosen], theirs, within=1e-6)
        name = min(costs, key=costs.get)
        beside = f"{name}, from {size} intervals"
        yield faster(f"{work}, {INTERVALS:,} intervals", ours, beside, costs[name])


def erlang_c():
    staff = peer("call_center_tools", "call-center-tools").calc_staffing
    hourly = (3600 * year(100)[0]).tolist()
    ours, answers = timed(our_work(100)["Erlang C staffing"])
    cost, theirs = timed(lambda: [staff(n, AHT_S, max_occupancy=1).agents for n in hourly], 2)
    agree("Erlang C staffing", answers, theirs)
    work = f"Erlang C staffing, {INTERVALS:,} intervals"
    yield faster(work, ours, "call-center-tools", cost)


def large_loads():
    """No peer is at hand at this size, so each team is checked to be the least that is enough."""
    small, large = our_work(100), our_work(5000)
    rates, _ = year(5000)
    for work, patience_s in zip(large, (None, PATIENCE_S, math.inf), strict=True):
        cost, answers = timed(large[work])
        if patience_s:
            levels = erlang(rates, AHT_S, [answers - 1, answers], patience_s=patience_s)
            agree(work, levels.service_level >= SHARE, [[False], [True]])
        base, _ = timed(small[work])
        yield times_the_time(f"{work} at 5,000 Erlangs", cost, "ourselves at 100", base)


def birth_death_chain():
    """The generator, stationary law and queue lengths of the states likelier than 1e-12."""
    present = np.arange(4 * AGENTS)
    waiting = np.maximum(present - AGENTS, 0)
    down = (present - waiting) / AHT_S + waiting / PATIENCE_S
    law = np.append(1, np.cumprod(FULL_RATE / down[1:]))
    law /= law.sum()
    kept = law > 1e-12
    generator = np.diag(down[kept][1:], -1) + FULL_RATE * np.eye(kept.sum(), k=1)
    return generator - np.diag(generator.sum(axis=1)), law[kept], waiting[kept]


def hourly_maximum():
    generator, law, waiting = birth_death_chain()
    levels = np.arange(waiting[-1])
    sizes = np.searchsorted(waiting, levels, "right")
    solve = partial(hourly_law, "max_queue", FULL_RATE, AHT_S, AGENTS, patience_s=PATIENCE_S)
    ours, answers = timed(lambda: solve().cdf(levels), repeats=200)
    # Matrices this small are several times slower on many threads, which would flatter us.
    with peer("threadpoolctl", "threadpoolctl").threadpool_limits(1):
        cost, theirs = timed(
            lambda: [(law[:n] @ expm(3600 * generator[:n, :n])).sum() for n in sizes]
        )
    agree("the law of the longest queue", answers, theirs, within=1e-6)
    beside = f"`scipy.linalg.expm`, {len(levels)} levels of {sizes[0]} to {sizes[-1]} states"
    yield faster("the law of an hour's longest queue, 100 agents", ours, beside, cost)


def simulation():
    ciw = peer("ciw", "Ciw")
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(FULL_RATE)],
        service_distributions=[ciw.dists.Exponential(1 / AHT_S)],
        reneging_time_distributions=[ciw.dists.Exponential(1 / PATIENCE_S)],
        number_of_servers=[AGENTS],
    )
    ciw.seed(0)
    run = ciw.Simulation(network)
    cost, _ = timed(lambda: run.simulate_until_max_time(60_000 / FULL_RATE), repeats=1)
    gave_up = [record.record_type == "renege" for record in run.get_all_records()]
    steps = np.full(round(1e6 / FULL_RATE / 1800), FULL_RATE)
    ours, log = timed(
        lambda: simulate_steps(steps, AGENTS, aht_s=AHT_S, patience_s=PATIENCE_S, seed=0).intervals
    )
    calls = log["offered"].sum()
    # About four standard errors of Ciw's shorter run.
    agree("the share who abandon", log["abandoned"].sum() / calls, np.mean(gave_up), within=0.01)
    scaled = Cost(cost.seconds * calls / len(gave_up))
    work = "simulating a million calls of M/M/100+M"
    yield faster(work, ours, "Ciw, from 60,000 calls", scaled)
