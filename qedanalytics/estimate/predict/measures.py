"""The hourly measures. Each is one entry of `MEASURES`, which scoring, fitting and the report read.

To add one, give it a column in `core.schemas`, and an entry here.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import pdtrc

from qedanalytics.core.arrays import Floats
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.core.words import counted, duration
from qedanalytics.estimate.base.queue_model import Recording
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.predict.hourly_load import HourlyLoad
from qedanalytics.solvers.gumbel_limits import limit_constants
from qedanalytics.solvers.laws import Laws

# The chances that no agent, one or two more than the mean are on duty at some moment of an hour.
_EXTRA_AGENTS = 0.9, 0.08, 0.02


class LoggedLaw(NamedTuple):
    """A measure's law in the model, and as a log blurs it: a law for each tail, and `slack` by
    which a logged value may exceed the true one."""

    law: Laws
    lower: Laws
    upper: Laws
    slack: float = 0.0


class Wording(NamedTuple):
    """How the report speaks of a measure.

    `seen` words a value, given whether its flag is low, and `none` stands for 0.
    After `none`, a band is put into `band`. `number` writes a band's edge.
    """

    name: str
    unit: str
    panel: str
    none: str
    seen: Callable[[float, bool], str]
    band: str = "{}"
    number: Callable[[float], str] = "{:,.0f}".format


class Measure(NamedTuple):
    """The hourly maximum of an interval column.

    Args:
        column: its name in the table of intervals, and in the outputs.
        congestion: 1 if it rises when agents are short, and -1 if it falls.
        gauge: its rank as the measure by which to fit the spread of availability.
        logged_law: its law, from the solver's laws for some hours, their load and the recording.
        gumbel_limit: the location and scale of its limit law, if that is known.
        counts_resting: whether a log may count in it the logged agents who are not working.
    """

    column: str
    wording: Wording
    congestion: int
    gauge: int
    logged_law: Callable[[Mapping[str, Laws], HourlyLoad, Recording], LoggedLaw]
    gumbel_limit: Callable[[Floats, Floats, Floats, float], Floats] | None = None
    counts_resting: bool = False


def _longest_queue(laws: Mapping[str, Laws], hourly: HourlyLoad, log: Recording) -> LoggedLaw:
    """Calls that ring at a free agent's desk count as waiting. Their number is Poisson."""
    queue, calls = laws["max_queue"], hourly.over_hour(hourly.mean_rate)[:, None] * HOUR_S
    if log.ring_s == 0:
        return LoggedLaw(queue, queue, queue)
    ringing = calls * log.ring_s / HOUR_S
    level = np.arange(queue.cdf.shape[1] + int(2 * ringing.max()) + 20)
    shifted = np.clip(level - ringing.round().astype(np.int64), 0, queue.cdf.shape[1] - 1)
    crowded = np.where(level > 0, pdtrc(np.maximum(level - 1, 0), ringing), 1.0)
    cdf = np.take_along_axis(queue.cdf, shifted, axis=1) * np.exp(-calls * crowded)
    cdf[:, -1] = 1.0
    return LoggedLaw(queue, queue, Laws(cdf))


def _most_idle(laws: Mapping[str, Laws], hourly: HourlyLoad, log: Recording) -> LoggedLaw:
    """In a count rebuilt from calls, a lone agent may never be seen idle, and at a change of shift
    one or two more may be on duty than on average."""
    idle, alone = laws["max_idle"], hourly.agents.min(axis=1, keepdims=True) <= 1
    if not log.resting_is_idle:
        return LoggedLaw(idle, idle, idle)
    cdf = np.pad(idle.cdf, ((0, 0), (2, 3)), constant_values=(0, 1))
    fewer, own, more, most = cdf[:, 3:], cdf[:, 2:-1], cdf[:, 1:-2], cdf[:, :-3]
    upper = np.average([own, more, most], axis=0, weights=_EXTRA_AGENTS)
    return LoggedLaw(idle, Laws(np.where(alone, fewer, own)), Laws(upper))


def _longest_wait(laws: Mapping[str, Laws], _: HourlyLoad, log: Recording) -> LoggedLaw:
    wait = laws["max_wait_s"]
    return LoggedLaw(wait, wait, wait, log.ring_s)


def _queue_limit(rate: Floats, aht_s: Floats, n: Floats, patience_s: float) -> Floats:
    return np.asarray(limit_constants(rate, aht_s, n, patience_s, HOUR_S, "auto")[0, :2])


def _idle_limit(rate: Floats, aht_s: Floats, n: Floats, patience_s: float) -> Floats:
    """The theorem for overload says nothing of idle agents; the one for near balance still does."""
    own = limit_constants(rate, aht_s, n, patience_s, HOUR_S, "auto")[1, :2]
    near = limit_constants(rate, aht_s, n, min(patience_s, 1e9), HOUR_S, "qed")[1, :2]
    return np.where(np.isnan(own), near, own)


def _at_once(who: str, state: str, value: float, low: bool) -> str:
    verb = "was" if value == 1 else "were"
    return f"{'at most ' * low}{counted(value, who)} {verb} {state} at once"


MEASURES = (
    Measure(
        "max_queue",
        Wording(
            "longest queue",
            "Callers",
            "Callers waiting",
            "nobody had to wait",
            partial(_at_once, "caller", "waiting"),
            "a longest queue of {}",
        ),
        congestion=1,
        gauge=4,  # priorities and skills stretch the longest wait, but not the longest queue
        logged_law=_longest_queue,
        gumbel_limit=_queue_limit,
    ),
    Measure(
        "max_idle",
        Wording(
            "most idle agents",
            "Agents",
            "Idle agents",
            "no agent was ever idle",
            partial(_at_once, "agent", "idle"),
            "a peak of {} idle",
        ),
        congestion=-1,
        gauge=1,
        logged_law=_most_idle,
        gumbel_limit=_idle_limit,
        counts_resting=True,
    ),
    Measure(
        "max_wait_s",
        Wording(
            "longest wait",
            "Seconds",
            "Seconds waiting",
            "nobody had to wait",
            lambda value, low: f"the longest wait was {'only ' * low}{duration(value)}",
            "a longest wait of {}",
            duration,
        ),
        congestion=1,
        gauge=2,
        logged_law=_longest_wait,
    ),
)
# The calls offered are judged by the model of demand alone, but are spoken of in the same way.
WORDING = {
    "offered": Wording(
        "number of calls",
        "Calls",
        "Calls",
        "no calls came",
        lambda value, low: f"{'only ' * low}{counted(value, 'call')} came",
    ),
    **{measure.column: measure.wording for measure in MEASURES},
}


def observed_maxima(series: IntervalSeries) -> Floats:
    """What the log shows, by [measure, hour]."""
    return np.array([series.hourly_maximum(measure.column) for measure in MEASURES])


def congestion_signs(log: Recording) -> Floats:
    """Each measure's `congestion`, as a column; 0 where it hardly depends on who is working."""
    return np.array(
        [[m.congestion * (not (m.counts_resting and log.resting_is_idle))] for m in MEASURES]
    )
