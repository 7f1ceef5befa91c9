"""The skills and the priorities that a pool's call records show."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Indexes, Mask, ratio
from qedanalytics.core.frames import floats

# An agent lacks a queue's skill if they took none of its calls where this many were to be expected.
_TELLING_CALLS = 3
# A queue goes before another if it passed older calls of that one so often, and this many times as
# often as the other was served while it waited.
_LEAST_PASSES, _PASS_RATIO = 10, 3
_RANK_GAP = 0.25  # so that going before a tiny queue sets no large one above another


@dataclass(frozen=True)
class Routing:
    """`takes` is by [agent, queue], with `calls` taken by each of the `agents`.

    Without names there is one agent, who takes everything.
    """

    agents: list[str]
    takes: Mask
    calls: Floats
    priority: Indexes

    def like_the_team(self, count: int, rng: np.random.Generator) -> Indexes:
        """Rows of `takes` for so many unknown agents, so that any run has the team's mix."""
        order = np.lexsort(self.takes.T)
        reach = self.calls[order].cumsum() / self.calls.sum()
        places = (rng.random() + np.arange(count) * 0.618034) % 1
        return np.asarray(order[np.searchsorted(reach, places).clip(max=len(order) - 1)])


def routing_of(calls: pl.DataFrame | None, queues: list[str], ring_s: float) -> Routing:
    """Learn who takes which queues, and which queues go first."""
    same = np.zeros(len(queues), np.int64)
    if calls is None or not calls["agent"].count():
        return Routing([], np.ones((1, len(queues)), np.bool_), np.ones(1), same)
    calls = calls.with_columns(pl.col("queue").replace_strict(queues, range(len(queues))))
    took = calls.drop_nulls(["agent", "answered_at"])
    agents, agent_of = np.unique(took["agent"].to_numpy(), return_inverse=True)
    counts = np.zeros((len(agents), len(queues)))
    np.add.at(counts, (agent_of, took["queue"].to_numpy()), 1)
    total = counts.sum(axis=1)
    share = ratio(counts.sum(axis=0), total @ (counts > 0), 0.0)
    takes = (counts > 0) | (np.outer(total, share) < _TELLING_CALLS)
    priority = _priorities(calls, took, takes[agent_of], ring_s) if len(queues) > 1 else same
    return Routing(agents.tolist(), takes, total, priority)


def _priorities(calls: pl.DataFrame, took: pl.DataFrame, able: Mask, ring_s: float) -> Indexes:
    """Count, for each call that was taken, the other queues that its agent left waiting."""
    queues, margin_s = able.shape[1], 2 * ring_s + 1  # a call that rings seems to wait still
    came, taken = (_seconds(took[name]) for name in ("arrived_at", "answered_at"))
    passed, served_before = np.zeros((2, queues, queues))
    waits = calls.select("queue", "arrived_at", left=pl.coalesce("answered_at", "ended_at"))
    for (other,), own in waits.drop_nulls().sort("arrived_at").group_by("queue"):
        latest = np.maximum.accumulate(_seconds(own["left"]))
        oldest = np.append(_seconds(own["arrived_at"]), np.inf)[
            np.searchsorted(latest, taken + margin_s)
        ]
        for counts, since in ((passed, came), (served_before, taken)):
            waiting = able[:, other] & (oldest < since - margin_s)
            counts[:, other] = np.bincount(took["queue"].to_numpy(), waiting, queues)
    before = passed >= np.maximum(_LEAST_PASSES, _PASS_RATIO * served_before.T)
    # A queue's rank is the share of the calls that it goes before, less the share that it follows.
    share = np.bincount(took["queue"].to_numpy(), minlength=queues) / took.height
    rank = (1.0 * before - before.T) @ share
    levels = np.sort(rank)
    return np.searchsorted(levels[1:][np.diff(levels) > _RANK_GAP], rank, "right")


def _seconds(times: pl.Series) -> Floats:
    return floats(times.dt.epoch("us")) / 1e6
