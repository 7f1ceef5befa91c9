"""The description of a simulated centre."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from math import inf
from numbers import Integral, Real
from typing import Any, Self

from qedanalytics.core.errors import InputError
from qedanalytics.core.time_units import DAY_S, WEEKDAYS, clock_span
from qedanalytics.simulate._distributions import Law

STEP_MINUTES = 5

# The least and most that each number may be.
_RANGES = {
    "peak_agents": (1, 100_000),
    "weeks": (1, 1040),
    "aht_s": (1, DAY_S),
    "patience_s": (0, inf),
    "service_level": (0.01, 0.999),
    "target_s": (0, DAY_S),
    "day_noise": (0, 1),
    "interval_noise": (0, 1),
    "drift": (-0.5, 0.5),
    "state_stay_minutes": (STEP_MINUTES, 1e6),
    "availability": (0.05, 1),
    "availability_spread": (0, 0.5),
    "spare_lines": (0, inf),
    "incidents": (0, inf),
    "incident_size": (0, 1.6),
    "ring_s": (0, 60),
    "wrap_s": (0, DAY_S),
    "break_share": (0, 0.9),
    "redial_share": (0, 0.95),
    "share": (1e-9, inf),
    "talk_factor": (0.01, 100),
    "priority": (-1000, 1000),
    "skilled": (0.01, 1),
}
INCIDENT_KINDS = ("surge", "lull", "absent", "slow", "skill")


@dataclass(frozen=True)
class Queue:
    """One of the queues that share a simulated centre's agents.

    Args:
        name: Its name in the call log.
        share: Its weight among the centre's calls.
        talk_factor: Its mean talk time, as a multiple of the centre's `aht_s`.
        priority: A free agent takes a call of the highest priority first.
        skilled: The share of the agents who can take its calls.

    Examples:
        >>> Queue("Claims", share=0.25, skilled=0.5).priority
        0
    """

    name: str
    share: float = 1.0
    talk_factor: float = 1.0
    priority: int = 0
    skilled: float = 1.0

    def __post_init__(self) -> None:
        _check_numbers(self)


@dataclass(frozen=True, kw_only=True)
class Centre:
    """The description of a call centre for `simulate`.

    Demand follows a seasonal profile over the week, and the roster is the Erlang staffing for that
    profile. docs/reference/simulation.md has the details.

    Args:
        peak_agents: Working agents needed in the first week's busiest half-hour. It sets the scale
            of demand.
        weeks: The length of the run.
        start: The first day.
        queue: The name of the queue in the logs.
        interval_minutes: The length of a row of the interval log: 5, 10, 15, 20, 30 or 60.
        aht_s: The average handle time (AHT), in seconds.
        handle_law: The distribution of handle times: "deterministic", "uniform", "gamma",
            "exponential", "lognormal", "hyperexponential", or a function `sampler(rng, size)` that
            returns seconds.
        patience_s: The mean patience in seconds, which may be inf.
        patience_law: The distribution of patience, given like `handle_law`.
        service_level: The share of calls that the roster is to answer within `target_s`.
        target_s: The longest wait that counts towards the service level, in seconds.
        day_noise: The standard deviation of a gamma factor on the arrival rate, drawn each day.
        interval_noise: The same for a factor drawn each half-hour.
        drift: The growth of demand a week, as a share.
        state_levels: Factors on the arrival rate, among which a hidden Markov chain moves.
        state_stay_minutes: The mean stay in each of those states.
        opening_hours: Spans by weekday, on half-hours. Days not named are closed. By default the
            centre never closes.
        availability: The mean share of logged agents who are working.
        availability_spread: The standard deviation of that share, by half-hour.
        spare_lines: Lines beyond the logged agents, by default unlimited.
        incidents: The number of busy hours in which to plant a surge, a lull or absent agents.
        incident_kinds: The kinds to plant in turn, of "surge", "lull", "absent", "slow", "skill".
        incident_size: A factor on their strength. At 1 a surge has 50% more calls and a lull 50%
            fewer, 30% of the agents are absent, talk is 40% slower, or 60% lose their skill.
        queues: Queues that share the agents, with skills and priorities.
        ring_s: The mean time that a call rings at an agent's desk, which counts as waiting.
        wrap_s: The mean wrap-up time, which is added to `aht_s`.
        break_share: The share of their shifts that agents spend on breaks, which no log shows.
        redial_share: The share of unanswered callers who try again, about ten minutes later.

    Examples:
        >>> centre = Centre(peak_agents=20, opening_hours={"mon": "08:00-18:00"})
        >>> centre.weeks, centre.aht_s
        (8, 280.0)
    """

    peak_agents: int = 50
    weeks: int = 8
    start: date = date(2025, 1, 6)
    queue: str = "support"
    interval_minutes: int = 30
    aht_s: float = 280.0
    handle_law: Law = "lognormal"
    patience_s: float = 360.0
    patience_law: Law = "exponential"
    service_level: float = 0.8
    target_s: float = 20.0
    day_noise: float = 0.10
    interval_noise: float = 0.05
    drift: float = 0.0
    state_levels: Sequence[float] = ()
    state_stay_minutes: float = 120.0
    opening_hours: Mapping[str, str] | None = None
    availability: float = 1.0
    availability_spread: float = 0.0
    spare_lines: int | None = None
    incidents: int = 0
    incident_kinds: Sequence[str] = INCIDENT_KINDS[:3]
    incident_size: float = 1.0
    queues: Sequence[Queue] = ()
    ring_s: float = 0.0
    wrap_s: float = 0.0
    break_share: float = 0.0
    redial_share: float = 0.0

    @classmethod
    def untidy(cls, **changes: Any) -> Self:
        """Describe a weekday centre with three queues, ringing, wrap-up, breaks and redials.

        Args:
            **changes: Any fields that are to differ.

        Examples:
            >>> [queue.name for queue in Centre.untidy(weeks=2).queues]
            ['General', 'Gold', 'Claims']
        """
        usual: dict[str, Any] = {
            "queue": "all",
            "queues": (
                Queue("General", 0.6, 0.9),
                Queue("Gold", 0.15, priority=1),
                Queue("Claims", 0.25, 1.4, skilled=0.5),
            ),
            "opening_hours": dict.fromkeys(WEEKDAYS[:5], "08:00-20:00"),
            "incident_kinds": ("surge", "absent", "slow", "skill"),
            "aht_s": 250.0,
            "ring_s": 3.0,
            "wrap_s": 35.0,
            "break_share": 0.1,
            "redial_share": 0.4,
        }
        return cls(**(usual | changes))

    def __post_init__(self) -> None:
        _check_numbers(self)
        if not self.incident_kinds or not set(self.incident_kinds) <= set(INCIDENT_KINDS):
            raise InputError(f"incident_kinds must be some of {', '.join(INCIDENT_KINDS)}.")
        if not all(isinstance(queue, Queue) for queue in self.queues):
            raise InputError('queues must be a list such as [Queue("Sales"), Queue("Help")].')
        if "skill" in self.incident_kinds and all(queue.skilled == 1 for queue in self.queues):
            raise InputError("A skill can only be lost from a queue whose skilled is below 1.")
        if not isinstance(self.start, date) or not 1900 <= self.start.year <= 2200:
            raise InputError(f"start must be a date from 1900 to 2200, not {self.start!r}.")
        if self.interval_minutes not in (5, 10, 15, 20, 30, 60):
            raise InputError("interval_minutes must be 5, 10, 15, 20, 30 or 60.")
        if len(self.state_levels) == 1 or not all(0 < level < inf for level in self.state_levels):
            raise InputError("state_levels must be two or more numbers above 0, such as 0.8, 1.2.")
        widest = (self.availability * (1 - self.availability)) ** 0.5
        if self.availability_spread and self.availability_spread >= widest:
            raise InputError(
                f"A share that averages {self.availability:g} cannot have a spread of "
                f"{self.availability_spread:g}. Lower availability or availability_spread."
            )
        for day, span in (self.opening_hours or {}).items():
            if day not in WEEKDAYS:
                raise InputError(f'"{day}" is not a weekday. Use {", ".join(WEEKDAYS)}.')
            if any(seconds % 1800 for seconds in clock_span(span)):
                raise InputError(f'"{span}": a simulated centre opens and closes on half-hours.')


def _check_numbers(described: Centre | Queue) -> None:
    for field in fields(described):
        value = getattr(described, field.name)
        if field.name in _RANGES and not (value is None and field.default is None):
            _check_number(field.name, value, whole=field.type is not float)


def _check_number(name: str, value: float, *, whole: bool) -> None:
    least, most = _RANGES[name]
    if not (isinstance(value, Integral if whole else Real) and least <= float(value) <= most):
        kind = "a whole number" if whole else "a number"
        span = f"{least:g} or more" if most == inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be {kind}, {span}, not {value!r}.")
