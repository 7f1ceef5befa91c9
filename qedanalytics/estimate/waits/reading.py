"""From a log and its fit to what its waits show, by period and by hour."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import ndtr

from qedanalytics.core.arrays import Floats, Indexes, Mask, ratio, totals
from qedanalytics.core.frames import floats
from qedanalytics.core.service_level import counted_calls
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.base.time_grid import Groups
from qedanalytics.estimate.calibrate.queue_fit import QueueFit
from qedanalytics.estimate.daily.volume import DailyVolume
from qedanalytics.estimate.demand.aht import predict_aht
from qedanalytics.estimate.predict.inputs import QueueInputs
from qedanalytics.estimate.waits.inversion import curves_of, mean_ring_s, totals_by
from qedanalytics.estimate.waits.margin_law import Margins, fit_margin_law
from qedanalytics.estimate.waits.service_measures import HourlyWaits
from qedanalytics.estimate.waits.working_agents import (
    WaitRows,
    WorkingAgents,
    estimate_working_agents,
    implied_by_waits,
    patience_without_waits,
)

_ROSTER_DAYS = 28
_OVERLOAD, _CAUGHT_UP_P = -1.5, 0.05


class UsualHours(NamedTuple):
    """By hour: the calls and the AHT expected before its day, and the whole day's p-values."""

    calls: Floats
    aht_s: Floats
    calls_p_value: Floats
    aht_p_value: Floats


class WaitReading(NamedTuple):
    """`by_period` has the working agents of each of `periods`, in servers.

    `patience_s` is the patience with which the waits were read. `usual` is what each hour's day
    was expected to bring.
    """

    periods: Groups
    by_period: WorkingAgents
    hours: HourlyWaits
    patience_s: float
    usual: UsualHours

    def backlog(self, hours: Groups) -> tuple[Mask, Mask]:
        """Which hours followed a period of overload, and which ended with ordinary waits."""
        margins, first = self.by_period.margins, self.periods.of[hours.first]
        last = np.append(first[1:], len(self.periods)) - 1
        ordinary = self.by_period.law.cdf(margins, margins.implied) > _CAUGHT_UP_P
        return np.append(0, margins.implied)[first] < _OVERLOAD, ordinary[last] | (first == last)


def read_waits(
    series: IntervalSeries, inputs: QueueInputs, fit: QueueFit, settings: Settings
) -> WaitReading:
    """Infer the working agents from the waits, and lay out the hours for their service measures.

    Staffing that was inferred from the calls follows the agents who worked, so it is no
    expectation to test them against. There, as where none is logged, the usual agents are.
    """
    assert fit.aht is not None
    grid, model, prediction = series.grid, fit.service_model, inputs.prediction
    hours, periods = grid.groups(HOUR_S), grid.groups(grid.period_s)
    times, ring_s, status = predict_aht(fit.aht, series), mean_ring_s(series), prediction.status
    judged = ~status.closed & (hours.total(series.cut_short) == 0)[hours.of]
    fitted = judged & (grid.day <= fit.demand.baseline.last_day)
    inferred = series.table["agents_inferred"].fill_null(False).to_numpy()
    logged = np.where(inferred, np.nan, series.agents) * model.team.servers_per_agent
    calls = (prediction.weights[hours.of] * prediction.calls).sum(axis=1)
    usual_calls = np.where(status.has_baseline, status.usual_calls, calls)
    staffed_for = usual_calls * _staffed_share(fit.demand.volume, grid.day)
    usual_load = staffed_for * times.expected_s / grid.interval_s

    by_period = totals_by(series, periods, times.expected_s, ring_s)
    patience_s = model.callers.patience_s
    if np.isinf(patience_s) and np.nansum(series.abandoned):
        patience_s = patience_without_waits(by_period, ring_s)
    implied, ceiling = implied_by_waits(by_period, patience_s, ring_s)
    unjudged = np.where(periods.total(judged) > 0, 0, np.nan)
    rows = WaitRows(
        implied + unjudged,
        ceiling,
        by_period.load,
        np.sqrt(by_period.aht_s / by_period.seconds),
        periods.total(logged) / np.bincount(periods.of),
        periods.mean(usual_load),
        grid.day[periods.first],
        grid.clock_s[periods.first] // grid.period_s,
        periods.total(fitted) > 0,
    )
    working = estimate_working_agents(rows)

    actual = totals_by(series, hours, times.expected_s, ring_s)
    unjudged = np.where(hours.total(judged) > 0, 0, np.nan)
    expected = replace(
        actual, offered=hours.total(calls) + unjudged, aht_s=times.expected_s[hours.first]
    )
    timed = hours.total(np.where(series.aht_s > 0, series.answered, 0.0))
    answered = np.where(series.asa_s >= 0, series.answered, 0.0)
    counted = series.table.select(counted_calls(settings).fill_null(pl.col("offered"))).to_series()
    by_hour = HourlyWaits(
        actual,
        expected,
        curves_of(expected, patience_s, ring_s),
        _by_hour(rows, working, hours.of[periods.first]),
        model.team.concurrency,
        hours.total(floats(counted)),
        ratio(hours.total(answered * np.nan_to_num(series.asa_s)), hours.total(answered)),
        ring_s,
        timed * (settings.aht_s is None),
        ratio(np.array(fit.aht.call_variance), timed) + times.variance[hours.first],
        hours.total(fitted) > 0,
    )
    usual = UsualHours(
        hours.total(usual_calls) + unjudged,
        times.usual_s[hours.first],
        prediction.days.p_value[np.searchsorted(prediction.days.day, grid.day[hours.first])],
        2 * ndtr(-np.abs(times.day_score[hours.first])),
    )
    return WaitReading(periods, working, by_hour, patience_s, usual)


def _staffed_share(volume: DailyVolume, day: Indexes) -> Floats:
    """A roster is made weeks ahead, so it is not expected to follow a level that has just risen."""
    days = np.arange(day.min() - _ROSTER_DAYS + 1, day.max() + 1)
    factor = volume.factor(np.maximum(days, volume.table.first_day))
    before = np.convolve(factor, np.ones(_ROSTER_DAYS) / _ROSTER_DAYS, "valid")
    share = np.minimum(ratio(before, factor[_ROSTER_DAYS - 1 :], 1.0), 1)
    return np.asarray(share[day - day.min()])


def _by_hour(rows: WaitRows, working: WorkingAgents, hour_of: Indexes) -> WorkingAgents:
    """The periods' margins are averaged, since an hour's calls and agents are seldom steady."""
    margins = working.margins
    known = ~np.isnan(margins.implied)

    def mean(values: Floats) -> Floats:
        return ratio(totals(hour_of, np.where(known, values, 0.0)), totals(hour_of, known))

    load, agents = (mean(np.sqrt(values)) ** 2 for values in (margins.load, margins.agents))
    hourly = Margins(mean(margins.implied), mean(margins.ceiling), load, agents)
    law = fit_margin_law(hourly.take(totals(hour_of, rows.fitted) > 0))
    return WorkingAgents(mean(working.estimate), mean(working.low), mean(working.high), hourly, law)
