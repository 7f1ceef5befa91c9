"""The laws of each hour's maxima, and where the observed ones fall in them.

The laws are exact for a birth-death queue whose rates change from stretch to stretch, mixed over a
grid of loads. Similar hours are solved together, on every core.
"""

import os
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.estimate.base.queue_model import Correction, QueueModel
from qedanalytics.estimate.predict.hourly_load import LEAD_IN, HourlyLoad
from qedanalytics.estimate.predict.measures import MEASURES, LoggedLaw
from qedanalytics.solvers.laws import MAXIMA, law_of, mid_step, p_value
from qedanalytics.solvers.scenarios import (
    LoadLaw,
    node_grid,
    rate_scenarios,
    splits_team,
    whole_agents,
)
from qedanalytics.solvers.time_varying import Hours, hour_laws

_LEAST_BATCH, _MOST_BATCH, _MOST_THREADS = 24, 96, 8
_WAIT_LEVELS = 56
# Work grows with the queue, so a wild count must not be followed all the way.
_LONGEST_QUEUE, _LONGEST_WAIT_S = 1000, 6 * 3600.0
_LEAD_PATIENCE_S = 3600.0  # the lead-in needs a steady state even where nobody hangs up


@dataclass(frozen=True)
class Tails:
    """Where observations lie in their laws, by [measure, hour]; NaN if not observed."""

    below: Floats  # P(maximum < observed)
    at_most: Floats  # P(maximum <= observed)

    @property
    def p_value(self) -> Floats:
        """The two-sided p-value."""
        return p_value(self.below, self.at_most)

    @property
    def normal(self) -> Floats:
        """The normal score at mid-step."""
        return np.asarray(ndtri(mid_step(self.below, self.at_most)))


@dataclass(frozen=True)
class Scores(Tails):
    """The tails, with the prediction interval and the median."""

    low: Floats
    median: Floats
    high: Floats


@dataclass(frozen=True)
class HourlyLaws:
    """The laws of some hours' measures, in batches of hours that were solved together."""

    batches: list[tuple[Indexes, list[LoggedLaw]]]

    def tails(self, observed: Floats, corrections: Mapping[str, Correction]) -> Tails:
        """Place `observed[measure, hour]` in its law.

        Where the log blurs a measure, each tail is judged by the law that is kinder to it.
        """
        table = np.empty((2, *observed.shape))
        for row, hours, (_, lower, upper, slack), correction in self._each(corrections):
            below, at_most = (
                upper.below(observed[row, hours] - slack),
                lower.at_most(observed[row, hours]),
            )
            table[:, row, hours] = correction.apply(below), correction.apply(at_most)
        return Tails(*table)

    def scores(
        self, observed: Floats, corrections: Mapping[str, Correction], alpha: float
    ) -> Scores:
        """Give the tails, and the 1 - `alpha` prediction intervals."""
        tails, table = self.tails(observed, corrections), np.empty((3, *observed.shape))
        for row, hours, (law, lower, upper, slack), correction in self._each(corrections):
            table[:, row, hours] = (
                lower.quantile(correction.undo(alpha / 2)),
                law.quantile(correction.undo(0.5)),
                upper.quantile(correction.undo(1 - alpha / 2)) + slack,
            )
        return Scores(tails.below, tails.at_most, *table)

    def _each(
        self, corrections: Mapping[str, Correction]
    ) -> Iterator[tuple[int, Indexes, LoggedLaw, Correction]]:
        for hours, laws in self.batches:
            for row, measure in enumerate(MEASURES):
                yield row, hours, laws[row], corrections.get(measure.column, Correction())


def score_hours(hourly: HourlyLoad, model: QueueModel, observed: Floats) -> Tails:
    """Place `observed[measure, hour]` in its law, which is followed no further than that."""
    # A logged law may look one level above the observation.
    by_name = {
        m.column: np.nan_to_num(x + 1, nan=-1) for m, x in zip(MEASURES, observed, strict=True)
    }
    needed = np.column_stack([by_name[name] for name in MAXIMA])
    return _solve(hourly, model, needed).tails(observed, model.corrections)


def hourly_laws(hourly: HourlyLoad, model: QueueModel) -> HourlyLaws:
    """Compute the whole laws of the hours' measures, before any correction."""
    return _solve(hourly, model, np.full((len(hourly.stretches), len(MAXIMA)), np.inf))


def _solve(hourly: HourlyLoad, model: QueueModel, needed: Floats) -> HourlyLaws:
    if not len(hourly.stretches):
        return HourlyLaws([])
    working = hourly.agents * model.team.servers_per_agent
    working[:, LEAD_IN:] *= hourly.working_share[:, None]
    load = hourly.mean_rate * hourly.aht_s
    law = _load_law(hourly, model, working, load)
    centre, spacing, nodes = node_grid(law, hourly.over_hour(load), LEAD_IN)
    split = splits_team(working)
    abandon_rate = np.full(working.shape, 1 / max(model.callers.patience_s, 1.0))
    abandon_rate[:, 0] = np.maximum(abandon_rate[:, 0], 1 / _LEAD_PATIENCE_S)
    leaving = np.maximum(working[:, -1] - hourly.agents_after * model.team.servers_per_agent, 0)

    longest_queue = _LONGEST_QUEUE + 2 * hourly.agents
    top_rate = working / hourly.aht_s + longest_queue * abandon_rate[:, :1]

    def run(hours: Indexes) -> tuple[Indexes, list[LoggedLaw]]:
        rates, links = rate_scenarios(law.take(hours), centre[hours], spacing[hours], nodes[hours])
        rates, agents, links = whole_agents(
            rates, links, working[hours], hourly.aht_s[hours], split[hours[0]]
        )
        resting = (hourly.agents - working)[hours, :, None] * model.recording.resting_is_idle
        batch = Hours(
            stretches=hourly.stretches[hours],
            duration_s=hourly.duration_s[hours],
            service_rate=1 / hourly.aht_s[hours],
            abandon_rate=abandon_rate[hours],
            lines=hourly.lines[hours],
            arrival_rate=np.minimum(rates, top_rate[hours, :, None]),
            agents=agents,
            resting=np.zeros_like(agents) + resting.round().astype(np.int64),
            links=links,
            leaving=leaving[hours].round().astype(np.int64),
            needed=needed[hours],
            lead_in=LEAD_IN,
            wait_levels=_WAIT_LEVELS,
            longest_wait_s=_LONGEST_WAIT_S,
        )
        tables = hour_laws(batch)
        laws, own = {name: law_of(name, tables) for name in MAXIMA}, hourly.take(hours)
        return hours, [measure.logged_law(laws, own, model.recording) for measure in MEASURES]

    # The longest batches go first and there are several to a thread, so that all end together.
    order = np.argsort(-nodes.max(axis=1), kind="stable")
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    size = int(np.clip(len(order) // (2 * threads), _LEAST_BATCH, _MOST_BATCH))
    batches = [
        hours[first : first + size]
        for hours in (order[split[order]], order[~split[order]])
        for first in range(0, len(hours), size)
    ]
    with ThreadPoolExecutor(threads) as pool:
        return HourlyLaws(list(pool.map(run, batches)))


def _load_law(hourly: HourlyLoad, model: QueueModel, working: Floats, load: Floats) -> LoadLaw:
    """The lognormal law of the load, with the number working folded in: an agent less is an Erlang
    more. The share who work is the same all hour.
    """
    leverage = np.clip(working / load, 0.5, 2.0)
    spread = (model.team.spread / model.team.availability * leverage)[:, None]
    before = np.maximum(np.arange(working.shape[1]) - 1, 0)
    variance = hourly.variance + spread**2 + 1e-12
    covariance = hourly.covariance + spread * spread[..., before]
    correlation = np.minimum(covariance / np.sqrt(variance * variance[..., before]), 1)
    mean = np.log(hourly.arrival_rate) - variance / 2
    return LoadLaw(hourly.weights, mean, variance, correlation)
