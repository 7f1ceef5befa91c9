"""The agents who were taking calls, as the waits imply them.

Given a period's calls and AHT, its waits imply a margin of agents over the load. That misses the
true margin by chance, and says little where hardly anybody waited. So the estimate is a posterior
median, under a prior about the agents expected that allows for incidents, while the interval rests
on the waits alone.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from qedanalytics.core.arrays import ByRow, Floats, Indexes, Mask, ratio, totals
from qedanalytics.estimate.base.inference import Z_95, bounded_root
from qedanalytics.estimate.base.time_grid import weekday
from qedanalytics.estimate.waits.inversion import (
    Totals,
    agents_at,
    curves_of,
    implied_margin,
    value_at,
)
from qedanalytics.estimate.waits.margin_law import MarginLaw, Margins, fit_margin_law

# In units of sqrt(AHT / period): how far the implied margin runs above the true one, and its
# standard deviation. Given its count a period is calmer than a Poisson one, and its waits are
# skewed. Both are from simulated teams of 8 to 300 agents, and AHTs of 100 to 600 s.
_BIAS, _SD = 0.7, 1.3
# Both grow by this share for each unit of margin above 0, as the waits come in fewer, rarer bursts.
_GROWTH = 0.5
_LEAST_PRIOR_SD, _OUTLIER_SHARE, _OUTLIER_SD = 0.25, 0.1, 3.0
# The interval holds the margins whose likelihood is within 1.96 standard deviations of the best.
_LEAST_LIKELIHOOD = np.exp(-(Z_95**2) / 2)
_NODES = np.linspace(-1, 1, 81)
# Calls are counted where they arrive, so a little of their work may fall in the next period.
_WORK_DONE_IN_TIME = 0.9
_SOME_CALLS = 5


@dataclass(frozen=True)
class WaitRows(ByRow):
    """What each period or hour shows of its agents.

    `logged` is NaN where the log has no staffing of its own, `usual_load` is the baseline's, and
    `fitted` marks the rows that may be learnt from.
    """

    implied: Floats
    ceiling: Floats
    load: Floats
    chance: Floats  # sqrt(AHT / period)
    logged: Floats
    usual_load: Floats
    day: Indexes
    slot: Indexes
    fitted: Mask

    def margins(self, agents: Floats) -> Margins:
        """The implied margins, without their bias, beside these expected agents."""
        bias = _BIAS * self.chance
        return Margins(self.implied - bias, self.ceiling - bias, self.load, agents)


class WorkingAgents(NamedTuple):
    """By row, in servers: the estimate, its 95% interval, and the law of the implied margins.

    `high` is infinite where the waits give only a lower bound. `margins` has the agents that were
    expected: those logged, or else those usual at that time on other days.
    """

    estimate: Floats
    low: Floats
    high: Floats
    margins: Margins
    law: MarginLaw


def implied_by_waits(totals: Totals, patience_s: float, ring_s: float) -> tuple[Floats, Floats]:
    """The margin that all of a row's measures imply together, and its ceiling.

    It is at least that of the agents whom the answered calls kept busy.
    """
    abandoned = totals.abandoned if np.isfinite(patience_s) else totals.abandoned * np.nan
    observed = {"late": totals.late, "abandoned": abandoned, "asa_s": totals.asa_s}
    margin, ceiling = implied_margin(curves_of(totals, patience_s, ring_s), observed)
    answered = 1 - ratio(np.nan_to_num(totals.abandoned), totals.offered, 1.0)
    least = 2 * np.sqrt(totals.load) * (np.sqrt(_WORK_DONE_IN_TIME * answered.clip(0)) - 1)
    unknown = np.where(totals.offered > 0, 0.0, np.nan)
    return np.minimum(np.maximum(margin, least), ceiling) + unknown, ceiling + unknown


def patience_without_waits(rows: Totals, ring_s: float) -> float:
    """Estimate the patience at which the margins that the service level implies lose as many
    callers as the log did. With no service level either, it is taken to be the AHT.
    """
    aht_s = float(np.average(rows.aht_s, weights=rows.offered))
    both = np.flatnonzero(
        (rows.late >= _SOME_CALLS) & (rows.late < 0.7 * rows.offered) & (rows.abandoned >= 0)
    )
    if len(both) < 2 * _SOME_CALLS:
        return aht_s
    rows = rows.take(both[:: len(both) // 500 + 1])

    def surplus(log_patience: float) -> float:
        curves = curves_of(rows, float(np.exp(log_patience)), ring_s)
        margin, _ = implied_margin(curves, {"late": rows.late})
        return float(rows.abandoned.sum() - value_at(curves, "abandoned", margin).sum())

    return float(np.exp(bounded_root(surplus, np.log(5), np.log(3600), tolerance=0.02)))


def estimate_working_agents(rows: WaitRows) -> WorkingAgents:
    """Estimate each row's working agents, and learn how far they stray from those expected.

    Where none are logged, the usual agents and the law are fitted in turn, as in EM.
    """
    unlogged = np.isnan(rows.logged)
    margins = rows.margins(rows.logged)
    estimate = agents_at(margins.implied, rows.load)
    for _ in range(3 if unlogged[~np.isnan(rows.implied)].any() else 1):
        if unlogged.any():
            margins = rows.margins(np.where(unlogged, _usual_agents(rows, estimate), rows.logged))
        law = fit_margin_law(margins.take(rows.fitted))
        estimate, low, high = _posterior(margins, law, rows.chance)
    return WorkingAgents(estimate, low, high, margins, law)


def _posterior(rows: Margins, law: MarginLaw, chance: Floats) -> tuple[Floats, Floats, Floats]:
    """The median of the agents, and their likelihood interval, on a grid of true margins."""
    (mean, total_sd), sd = law.noise(rows), _SD * chance
    # The law's deviation is that of the waits and of the staffing together.
    prior_sd = np.sqrt(np.maximum(total_sd**2 - sd**2, _LEAST_PRIOR_SD**2))
    bottom, top = rows.implied - 4 * sd, np.fmax(rows.implied + 4 * sd, mean + 3 * prior_sd)
    true = (top + bottom) / 2 + (top - bottom) / 2 * _NODES[:, None]
    more = _GROWTH * true.clip(0) * chance
    likelihood = law.density(rows, true + _BIAS * more, sd + _SD * more) + 1e-300
    usual, odd = (
        np.exp(-(((true - mean) / x) ** 2) / 2) / x for x in (prior_sd, prior_sd + _OUTLIER_SD)
    )
    prior = np.nan_to_num((1 - _OUTLIER_SHARE) * usual + _OUTLIER_SHARE * odd) + 1e-300
    mass, columns = (likelihood * prior).cumsum(axis=0), np.arange(len(mean))
    median = true[(mass < mass[-1] / 2).sum(axis=0), columns]
    likely = likelihood >= _LEAST_LIKELIHOOD * likelihood.max(axis=0)
    low = true[likely.argmax(axis=0), columns]
    high = np.where(likely[-1], np.inf, true[len(true) - 1 - likely[::-1].argmax(axis=0), columns])
    estimate, low, high = (agents_at(x, rows.load) for x in (np.clip(median, low, high), low, high))
    return estimate, low, high


def _usual_agents(rows: WaitRows, working: Floats) -> Floats:
    """The agents usual at each row's time, from the other days.

    Their margin over the baseline's load is a sum of effects of the time of day, the weekday and
    both together. Each is shrunk by empirical Bayes, and an incident counts as two deviations.
    """
    root = np.sqrt(rows.usual_load)
    margin = 2 * (np.sqrt(working) - root)
    use = rows.fitted & ~np.isnan(margin)
    if not use.any():
        return np.full(len(margin), np.nan)
    usual = np.full(len(margin), np.median(margin[use]))
    name, day = weekday(rows.day), rows.day - rows.day.min()
    for group in (rows.slot, name, rows.slot * 7 + name):
        gap = np.where(use, margin - usual, 0.0)
        middle = (
            pl.DataFrame({"gap": gap, "use": use, "group": group})
            .select(pl.col("gap").filter("use").median().over("group").fill_null(0))
            .to_series()
            .to_numpy()
        )
        sd = max(1.48 * float(np.median(np.abs(gap - middle)[use])), _LEAST_PRIOR_SD)
        gap = use * np.clip(gap, middle - 2 * sd, middle + 2 * sd)
        count, total = totals(group, use), totals(group, gap)
        between = max(
            ((total**2 / count.clip(1)).sum() - sd**2 * (count > 0).sum()) / use.sum(), 1e-9
        )
        _, own_day = np.unique(group * (day.max() + 1) + day, return_inverse=True)
        others, their_total = (
            x[group] - totals(own_day, y)[own_day] for x, y in ((count, use), (total, gap))
        )
        usual += their_total / (others + sd**2 / between)
    return np.asarray((root + usual / 2).clip(0) ** 2)
