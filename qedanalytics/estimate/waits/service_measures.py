"""The hourly figures that managers watch. Each is one entry of `SERVICE_MEASURES`.

Service level, ASA and abandons are judged against the calls, the AHT and the agents that were
expected, so that a surge shows in them. Working agents are judged given the calls that came. An
hour's own waits never enter what is expected of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from qedanalytics.core.arrays import Floats, Mask, ratio
from qedanalytics.core.words import counted, duration
from qedanalytics.estimate.base.queue_model import Correction
from qedanalytics.estimate.calibrate.tail_corrections import fit_tails
from qedanalytics.estimate.predict.maxima import Scores
from qedanalytics.estimate.predict.measures import Wording
from qedanalytics.estimate.waits.inversion import (
    Curves,
    Totals,
    agents_at,
    implied_margin,
    value_at,
)
from qedanalytics.estimate.waits.margin_law import MarginLaw, Margins, fit_margin_law
from qedanalytics.estimate.waits.working_agents import WorkingAgents
from qedanalytics.solvers.laws import p_value

# With fewer calls, an hour's figures say more about single callers than about the centre.
_LEAST_CALLS = 10
# An hour that is rarer than this in any measure says nothing of ordinary variation.
_INCIDENT_P = 1e-3
_DEGREES = 10
# Service levels below this all mean overload, and say nothing of how deep it was.
_OVERLOADED = 0.05


@dataclass(frozen=True)
class HourlyWaits:
    """By hour: what happened, what was expected, and the agents that the waits imply.

    `expected` has the predicted calls and AHT. `aht_variance` is the relative variance of the
    hour's AHT about that, and `timed` the calls that it is the mean of.
    """

    actual: Totals
    expected: Totals
    curves: Curves  # of the expected calls
    working: WorkingAgents
    servers_per_agent: float
    counted: Floats  # the calls that the service level is a share of
    asa_s: Floats
    ring_s: float
    timed: Floats
    aht_variance: Floats
    fitted: Mask


class HourlyLaw(NamedTuple):
    """By hour: a measure, its two tails, and its value at a probability."""

    observed: Floats
    below: Floats  # P(measure < observed)
    at_most: Floats
    quantile: Callable[[float], Floats]


class ServiceMeasure(NamedTuple):
    """`column` is its name in `hours.parquet`, and `law` gives its law in each hour.

    `shares` are the parts of `alpha` for its low and its high tail, and all add up to 1. Most go to
    long calls and missing agents, which alone show their incident on a quiet day.
    """

    column: str
    wording: Wording
    law: Callable[[HourlyWaits], HourlyLaw]
    shares: tuple[float, float]


def _of_margin(
    margins: Margins,
    law: MarginLaw,
    observed: Floats,
    value: Callable[[Floats], Floats],
    rising: bool,
) -> HourlyLaw:
    """The law of a measure that is `value` at each margin. At the ceiling it is at its best."""
    under = law.cdf(margins, margins.implied)
    at_most = np.where(margins.at_ceiling, 1.0, under) + 0 * under

    def quantile(probability: float) -> Floats:
        margin = law.quantile(margins, probability if rising else 1 - probability)
        return value(np.where(margin >= margins.ceiling, np.inf, margin))

    tails = (under, at_most) if rising else (1 - at_most, 1 - under)
    return HourlyLaw(observed, *tails, quantile)


def _of_waits(hours: HourlyWaits, name: str, raw: Floats) -> tuple[Margins, MarginLaw]:
    implied, ceiling = implied_margin(hours.curves, {name: raw})
    margins = Margins(implied, ceiling, hours.expected.load, hours.working.margins.agents)
    return margins, fit_margin_law(margins.take(hours.fitted))


def _at(hours: HourlyWaits, name: str, margin: Floats) -> Floats:
    return np.where(np.isinf(margin), 0.0, value_at(hours.curves, name, np.minimum(margin, 99)))


def _service_level(hours: HourlyWaits) -> HourlyLaw:
    level = np.minimum(ratio(hours.actual.offered - hours.actual.late, hours.counted), 1)
    calls = hours.expected.offered
    fitted = _of_waits(hours, "late", (1 - np.maximum(level, _OVERLOADED)) * calls)
    return _of_margin(*fitted, level, lambda z: 1 - ratio(_at(hours, "late", z), calls), True)


def _asa(hours: HourlyWaits) -> HourlyLaw:
    def value(margin: Floats) -> Floats:
        return _at(hours, "asa_s", margin) + hours.ring_s * np.isfinite(margin)

    fitted = _of_waits(hours, "asa_s", hours.actual.asa_s)
    return _of_margin(*fitted, hours.asa_s, value, False)


def _abandoned(hours: HourlyWaits) -> HourlyLaw:
    lost = hours.actual.abandoned + (0 if np.nansum(hours.actual.abandoned) else np.nan)
    return _of_margin(
        *_of_waits(hours, "abandoned", lost), lost, partial(_at, hours, "abandoned"), False
    )


def _aht(hours: HourlyWaits) -> HourlyLaw:
    """Student's t on the log scale: the mix of calls makes an hour's variance itself vary."""
    sd = np.sqrt(np.log1p(hours.aht_variance))
    median = hours.expected.aht_s * np.exp(-(sd**2) / 2)
    observed = np.where(hours.timed >= _LEAST_CALLS, hours.actual.aht_s, np.nan)
    below = stdtr(_DEGREES, np.log(observed / median) / sd)
    return HourlyLaw(observed, below, below, lambda p: median * np.exp(sd * stdtrit(_DEGREES, p)))


def _working_agents(hours: HourlyWaits) -> HourlyLaw:
    """As the waits alone show them. They cannot show too many, so the band has no top."""
    margins, law = hours.working.margins, hours.working.law

    def value(margin: Floats) -> Floats:
        return (
            agents_at(np.minimum(margin, margins.ceiling), margins.load) / hours.servers_per_agent
        )

    found = _of_margin(margins, law, value(margins.implied), value, True)
    return found._replace(
        below=np.minimum(found.below, 0.5),
        quantile=lambda p: found.quantile(p) + (np.inf if p > 0.9 else 0),
    )


def _percent(share: float) -> str:
    return f"{share:.0%}"


def _was(subject: str, number: Callable[[float], str], value: float, low: bool) -> str:
    return f"{subject} was {'only ' * low}{number(value)}"


SERVICE_MEASURES = (
    ServiceMeasure(
        "service_level",
        Wording(
            "service level",
            "Percent",
            "Service level",
            "no call was answered in time",
            partial(_was, "the service level", _percent),
            "a service level of {}",
            _percent,
        ),
        _service_level,
        (0.07, 0.03),
    ),
    ServiceMeasure(
        "asa_s",
        Wording(
            "ASA",
            "Seconds",
            "ASA, seconds",
            "nobody had to wait",
            partial(_was, "the ASA", duration),
            "an ASA of {}",
            duration,
        ),
        _asa,
        (0.03, 0.07),
    ),
    ServiceMeasure(
        "abandoned",
        Wording(
            "abandoned calls",
            "Calls",
            "Abandoned calls",
            "nobody hung up",
            lambda value, low: f"{'only ' * low}{counted(value, 'caller')} hung up",
        ),
        _abandoned,
        (0.03, 0.07),
    ),
    ServiceMeasure(
        "aht_s",
        Wording(
            "AHT",
            "Seconds",
            "AHT, seconds",
            "calls took no time",
            partial(_was, "the AHT", duration),
            number=duration,
        ),
        _aht,
        (0.02, 0.42),
    ),
    ServiceMeasure(
        "working_agents",
        Wording(
            "working agents",
            "Agents",
            "Working agents",
            "nobody was taking calls",
            lambda value, _: f"the waits were those of {counted(value, 'working agent')}",
        ),
        _working_agents,
        (0.25, 0.01),
    ),
)


SERVICE_WORDING = {measure.column: measure.wording for measure in SERVICE_MEASURES}


def score_service(hours: HourlyWaits, alpha: float) -> tuple[Floats, Scores]:
    """Score each service measure, by [measure, hour], and return what was observed too.

    Each law's tails are widened to fit the ordinary hours. The bands share `alpha`, by a weighted
    Bonferroni rule, so that together they flag no more hours than one band would.
    """
    laws = [measure.law(hours) for measure in SERVICE_MEASURES]
    enough = np.fmax(hours.actual.offered, hours.expected.offered) >= _LEAST_CALLS
    unjudged = np.where(enough & (hours.expected.offered > 0), 0, np.nan)
    tails = np.array([(law.below, law.at_most) for law in laws]) + unjudged
    ordinary = hours.fitted & ~(p_value(*tails.swapaxes(0, 1)) < _INCIDENT_P).any(axis=0)
    table = []
    for measure, law, (below, at_most) in zip(SERVICE_MEASURES, laws, tails, strict=True):
        use, (low, high) = ordinary & ~np.isnan(below), measure.shares
        correction = fit_tails(Correction(), below[use], at_most[use])
        edges = (
            min(max(correction.undo(p), 1e-12), 1 - 1e-12)
            for p in (alpha * low, 0.5, 1 - alpha * high)
        )
        band = (law.quantile(edge) + unjudged for edge in edges)
        table.append([correction.apply(below), correction.apply(at_most), *band])
    return np.array([law.observed for law in laws]), Scores(*np.swapaxes(table, 0, 1))
