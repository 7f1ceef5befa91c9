"""Turn an uncertain load and fractional agents into a few weighted scenarios per stretch."""

from dataclasses import dataclass

import numpy as np

from qedanalytics.core.arrays import ByRow, Floats, Indexes

_MOST_NODES = 33
_SMALL_TEAM = 25
_FAR = 1e15  # the score of a node that is not in use


@dataclass(frozen=True)
class LoadLaw(ByRow):
    """The log of the arrival rate through each hour, as a mixture of Gaussian chains."""

    weights: Floats  # [hour, component]
    mean: Floats  # [hour, component, stretch]
    variance: Floats
    correlation: Floats  # with the stretch before


def node_grid(law: LoadLaw, load: Floats, lead_in: int) -> tuple[Floats, Floats, Indexes]:
    """Choose the centre, spacing and number of the log arrival rates to try, by hour and stretch.

    A maximum wanders by about half the root of the `load`, so nodes must be about that close or the
    mixture has gaps. The more the rate's own spread matters, the further out they must go.
    """
    wander = np.minimum(0.5 / np.sqrt(np.maximum(load, 1e-9)), 0.4)[:, None, None]
    spread = np.sqrt(law.variance)
    widths = (4.3 * law.variance + 2.3 * spread * wander) / np.hypot(spread, wander)
    widths[..., :lead_in] = 1.51 * spread[..., :lead_in]
    likely = law.weights[..., None] > 1e-5
    lowest = np.where(likely, law.mean - widths, np.inf).min(axis=1)
    highest = np.where(likely, law.mean + widths, -np.inf).max(axis=1)
    narrowest = np.where(likely, spread, np.inf).min(axis=1)
    spacing = np.clip(1.5 * narrowest, 0.7 * wander[:, 0], 1.5 * wander[:, 0])
    spacing[:, :lead_in] = np.maximum(1.5 * narrowest, wander[:, 0] / 2)[:, :lead_in]
    spacing = np.maximum(spacing, (highest - lowest) / (_MOST_NODES - 1))
    return (lowest + highest) / 2, spacing, ((highest - lowest) / spacing).astype(np.int64) + 1


def rate_scenarios(
    law: LoadLaw, centre: Floats, spacing: Floats, nodes: Indexes
) -> tuple[Floats, Floats]:
    """Discretise the arrival rate as a Markov chain on the nodes of `node_grid`.

    The result is the rates by [hour, stretch, node], and the joint probabilities of successive
    nodes by [hour, stretch, node before, node].
    """
    index = np.arange(nodes.max())
    used = index < nodes[..., None]
    log_rate = centre[..., None] + spacing[..., None] * (index - (nodes[..., None] - 1) / 2)
    before = np.maximum(np.arange(centre.shape[1]) - 1, 0)
    links = np.zeros((len(index), *log_rate.shape))  # [node before, hour, stretch, node]
    for part in range(law.weights.shape[1]):
        hours = np.flatnonzero(law.weights[:, part] > 1e-5)
        spread = np.sqrt(law.variance[hours, part, :, None]) + 1e-6
        score = (log_rate[hours] - law.mean[hours, part, :, None]) / spread
        rho = np.minimum(law.correlation[hours, part, :, None], 1 - 1e-6)
        far, scale = np.where(used[hours], score, _FAR).transpose(2, 0, 1), (1 - rho**2) ** -0.5
        joint = _normal_weights(far[:, :, before, None] * scale - rho * scale * score)
        joint *= _normal_weights(far).transpose(1, 2, 0) * law.weights[hours, part, None, None]
        links[:, hours] += joint
    return np.exp(log_rate), np.ascontiguousarray(links.transpose(1, 2, 0, 3))


def _normal_weights(scores: Floats) -> Floats:
    """Normalised along the first axis, which is by far the quickest to reduce.

    A law narrower than the grid falls on its nearest node.
    """
    weights: Floats = np.square(scores, order="C")
    weights -= weights.min(axis=0)
    weights *= -0.5
    np.exp(np.maximum(weights, -60, out=weights), out=weights)
    weights /= weights.sum(axis=0)
    return weights


def splits_team(agents: Floats) -> np.ndarray:
    """Mark the hours whose team is so small that a fraction of an agent needs its own scenarios."""
    return np.asarray(((agents < _SMALL_TEAM) & (np.abs(agents - agents.round()) > 0.01)).any(1))


def whole_agents(
    rates: Floats, links: Floats, agents: Floats, aht_s: Floats, split: bool
) -> tuple[Floats, Indexes, Floats]:
    """Turn fractional agents into whole ones, and return rates, agents and links by scenario.

    A `split` hour mixes the two neighbouring numbers, rounding the same way in every stretch where
    it can. Otherwise agents are rounded and the rate moves to keep the spare capacity.
    """
    if not split:
        whole = agents.round()
        moved = np.maximum(rates + ((whole - agents) / aht_s)[..., None], rates / 2)
        return moved, np.repeat(whole[..., None], rates.shape[2], 2).astype(np.int64), links
    fewer = np.floor(agents)
    now = agents - fewer
    before = np.concatenate([now[:, :1], now[:, :-1]], axis=1)
    both = np.minimum(now, before)
    pairs = np.array([[1 - now - before + both, now - both], [before - both, both]])
    nodes = rates.shape[2]
    links = np.einsum("abhs,hsij->hsaibj", pairs, links).reshape(*now.shape, 2 * nodes, 2 * nodes)
    teams = fewer.astype(np.int64)[..., None] + np.repeat([0, 1], nodes)
    return np.tile(rates, 2), teams, np.ascontiguousarray(links)
