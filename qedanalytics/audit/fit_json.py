"""A queue's entry in `fit.json`."""

from dataclasses import asdict
from typing import Any

import numpy as np

from qedanalytics.audit.fit_check import FitCheck
from qedanalytics.core.arrays import ratio, totals
from qedanalytics.core.time_units import DAY_S, HOUR_S, WEEKDAYS
from qedanalytics.estimate import (
    MEASURES,
    Z_95,
    Correction,
    Demand,
    Estimate,
    QueueFit,
    as_date,
    lasting_changes,
    spread_estimate,
)
from qedanalytics.solvers.markov_chain import generator_from_transition


def fit_record(
    fit: QueueFit | None, checks: dict[str, FitCheck], interval_s: int
) -> dict[str, Any]:
    """Build a queue's entry in `fit.json`.

    Each estimate `x` has its 95% confidence interval under `x_ci`. What is unknown is None.
    """
    if fit is None:
        unknown = dict.fromkeys(("arrival_model", "aht_s", "patience_s", "availability"))
        return {**unknown, "changes": []}
    rates, model = fit.demand.rates, fit.maxima_model
    day_noise = spread_estimate(rates.parameters.day_variance, rates.day_variance_error)
    period_noise = spread_estimate(rates.parameters.period_variance, rates.period_variance_error)
    return {
        "arrival_model": rates.model.name,
        **_estimate("aht_s", fit.aht.aht_s if fit.aht else None),
        **_estimate("patience_s", fit.patience.mean_s),
        "patience_method": fit.patience.method,
        "patience_curve": _patience_curve(fit),
        **_estimate("availability", fit.availability.share if fit.aht else None),
        "availability_spread": model.team.spread,
        "availability_method": fit.availability.method,
        **_estimate("day_noise", day_noise),
        **_estimate("interval_noise", period_noise),
        "burst_noise": fit.demand.within[interval_s].burst_variance ** 0.5,
        **(_states(fit.demand) if len(rates.parameters.levels) > 1 else {}),
        "model_evidence": [evidence._asdict() for evidence in rates.evidence],
        "wait_scale": model.wait_scale,
        "ring_s": model.recording.ring_s,
        "band_availability": fit.maxima_model.team.availability,
        "band_corrections": {
            m.column: model.corrections.get(m.column, Correction())._asdict() for m in MEASURES
        },
        "fit_check": {measure: asdict(check) for measure, check in checks.items()},
        "changes": [
            change._asdict() | {"day": change.day.isoformat()} for change in lasting_changes(fit)
        ],
        **_seasonal_profile(fit.demand),
    }


def _estimate(name: str, estimate: Estimate | None) -> dict[str, Any]:
    return {name: estimate and estimate.value, f"{name}_ci": estimate and list(estimate[1:])}


def _patience_curve(fit: QueueFit) -> dict[str, Any] | None:
    if fit.curve is None:
        return None
    return {
        "wait_s": fit.curve.wait_s.round(2).tolist(),
        "still_waiting": fit.curve.still_waiting.round(4).tolist(),
        "held_out_gain": fit.curve.gain,
        "standard_error": fit.curve.gain_error,
        "used": fit.service_model.callers.patience_curve is not None,
    }


def _states(demand: Demand) -> dict[str, Any]:
    parameters = demand.rates.parameters
    generator = generator_from_transition(parameters.transition, _period_s(demand))
    return {
        "state_levels": parameters.levels.tolist(),
        "state_shares": parameters.shares.tolist(),
        "generator_per_hour": (generator * HOUR_S).tolist(),
    }


def _period_s(demand: Demand) -> int:
    return int(DAY_S // demand.baseline.whole.calls.shape[1])


def _seasonal_profile(demand: Demand) -> dict[str, Any]:
    """Calls an hour by weekday and time, and the drift that multiplies them, week by week."""
    baseline = demand.baseline
    seasonal = baseline.whole
    period_s = _period_s(demand)
    rate = seasonal.calls * HOUR_S / period_s
    margin = np.exp(Z_95 * np.sqrt(np.log1p(seasonal.errors + seasonal.weekday_errors[:, None])))
    rates: dict[str, dict[str, Any]] = {name: {} for name in WEEKDAYS}
    intervals: dict[str, dict[str, Any]] = {name: {} for name in WEEKDAYS}
    for day, slot in zip(*np.nonzero(seasonal.open), strict=True):
        clock = "{:02}:{:02}".format(*divmod(slot * period_s // 60, 60))
        ends = rate[day, slot] * margin[day, slot] ** np.array([-1, 1])
        rates[WEEKDAYS[day]][clock] = round(float(rate[day, slot]), 3)
        intervals[WEEKDAYS[day]][clock] = ends.round(3).tolist()
    weeks = np.arange(baseline.first_day, baseline.last_day + 1, 7)
    days = np.arange(baseline.first_day, baseline.last_day + 1)
    ordinary = demand.volume.calendar.holidays(days) == ""
    week = (days - days[0]) // 7
    factor = totals(week, demand.volume.factor(days) * ordinary)
    drift = zip(
        weeks.tolist(), ratio(factor, totals(week, ordinary), 1.0).round(4).tolist(), strict=True
    )
    return {
        "fitted_from": as_date(baseline.first_day).isoformat(),
        "fitted_to": as_date(baseline.last_day).isoformat(),
        "drift": {as_date(day).isoformat(): factor for day, factor in drift},
        "calls_per_hour": rates,
        "calls_per_hour_ci": intervals,
    }
