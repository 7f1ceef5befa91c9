"""What a centre's planner knows in advance: the usual demand, and the roster made for it."""

import numpy as np
from scipy.optimize import brentq

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.core.time_units import WEEKDAYS, clock_span
from qedanalytics.queueing import erlang, required_agents, scheduled_agents
from qedanalytics.simulate._centre import Centre

HALF_HOURS_A_DAY = 48
_HALF_HOURS_A_WEEK = 7 * HALF_HOURS_A_DAY
_DAY_LEVELS = (1.0, 0.86, 0.82, 0.81, 0.81, 0.5, 0.38)


def calendar_rate(centre: Centre) -> Floats:
    """Compute the usual arrival rate by half-hour, so that the first week's peak fills the team."""
    hour = (np.arange(HALF_HOURS_A_DAY) + 0.5) / 2
    morning = 0.85 * np.exp(-0.5 * ((hour - 10.5) / 1.8) ** 2)
    afternoon = 0.68 * np.exp(-0.5 * ((hour - 15.5) / 2.0) ** 2)
    week = np.outer(_DAY_LEVELS, 0.12 + morning + afternoon).ravel() * _is_open(centre)
    if not week.any():
        raise InputError("opening_hours names no day. Leave it out for a centre that never closes.")
    shape = np.tile(np.roll(week, -HALF_HOURS_A_DAY * centre.start.weekday()), centre.weeks)
    shape *= (1 + centre.drift) ** (np.arange(len(shape)) / _HALF_HOURS_A_WEEK)
    rate: Floats = shape * _peak_rate(centre) / shape[:_HALF_HOURS_A_WEEK].max()
    return rate


def roster(centre: Centre, rate: Floats) -> Floats:
    """Compute the logged agents by half-hour: what the target needs, allowing for availability."""
    needed = required_agents(
        rate,
        _aht_s(centre),
        patience_s=centre.patience_s,
        service_level=centre.service_level,
        target_s=centre.target_s,
    )
    logged: Floats = scheduled_agents(needed, 1 - centre.availability * (1 - centre.break_share))
    return logged


def _aht_s(centre: Centre) -> float:
    """Of all queues together, with the ringing and the wrap-up."""
    factors, shares = (
        [getattr(q, x) for q in centre.queues] or [1] for x in ("talk_factor", "share")
    )
    return centre.aht_s * float(np.average(factors, weights=shares)) + centre.wrap_s + centre.ring_s


def _is_open(centre: Centre) -> Floats:
    if centre.opening_hours is None:
        return np.ones(_HALF_HOURS_A_WEEK)
    is_open = np.zeros(_HALF_HOURS_A_WEEK)
    for day, span in centre.opening_hours.items():
        opens, closes = (seconds // 1800 for seconds in clock_span(span))
        midnight = WEEKDAYS.index(day) * HALF_HOURS_A_DAY
        is_open[(midnight + np.arange(opens, closes)) % _HALF_HOURS_A_WEEK] = 1
    return is_open


def _peak_rate(centre: Centre) -> float:
    def surplus(load: float) -> float:
        achieved = erlang(
            load / _aht_s(centre),
            _aht_s(centre),
            centre.peak_agents,
            patience_s=centre.patience_s,
            target_s=centre.target_s,
        )
        return float(achieved.service_level) - centre.service_level

    most = brentq(surplus, 0, centre.peak_agents / centre.service_level + 1, rtol=1e-9)
    # Just inside the limit, so that rounding never asks for one more agent.
    return float(most) * (1 - 1e-6) / _aht_s(centre)
