"""What a plan must achieve, and the fewest agents who achieve it over uncertain demand."""

from dataclasses import dataclass, replace

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import (
    Forecast,
    QueueModel,
    Workload,
    fewest_agents,
    predict_service,
    service_level,
)
from qedanalytics.queueing import Performance

# By setting: the measure that it caps, and how to say so.
_CAPS = {
    "max_mean_wait_s": ("mean_wait_s", "a mean wait of at most {:g} s"),
    "max_abandon": ("p_abandon", "at most {:.1%} hanging up"),
    "max_delayed": ("p_wait", "at most {:.1%} having to wait"),
    "max_blocked": ("p_block", "at most {:.1%} getting a busy signal"),
    "max_occupancy": ("occupancy", "an occupancy of at most {:.0%}"),
}


@dataclass(frozen=True)
class Goals:
    """What the settings ask of a plan."""

    settings: Settings

    def __post_init__(self) -> None:
        own = self.settings
        if own.least_cost and not (own.wage and (own.lost_call_cost or own.waiting_minute_cost)):
            raise InputError(
                "The least cost needs a wage, and the cost of a lost call or of a minute's wait. "
                "Give --wage with --lost-call-cost or --waiting-minute-cost."
            )

    @property
    def caps(self) -> dict[str, float]:
        """The limits that are set, by setting."""
        given = {name: getattr(self.settings, name) for name in _CAPS}
        return {name: limit for name, limit in given.items() if limit is not None}

    @property
    def wants_service_level(self) -> bool:
        """Whether the target counts. The default one gives way to any other goal for service."""
        others = self.settings.least_cost or set(self.caps) - {"max_occupancy"}
        return "target" in self.settings.model_fields_set or not others

    def check(self, model: QueueModel, lines: float) -> list[str]:
        """Say which goals any team would meet, and raise InputError if there is no other."""
        own, patient, unlimited = self.settings, np.isinf(model.callers.patience_s), np.isinf(lines)
        hang_up = "Nobody is known to hang up, so {}. Set patience_s, or give a log with abandons."
        idle = {}
        if "max_blocked" in self.caps and unlimited:
            idle["max_blocked"] = (
                "With unlimited lines nobody gets a busy signal, so any team meets the limit on "
                "that. Give --lines."
            )
        if "max_abandon" in self.caps and patient:
            idle["max_abandon"] = hang_up.format("any team meets the limit on that")
        if own.least_cost and not own.waiting_minute_cost and patient and unlimited:
            idle["least_cost"] = hang_up.format(
                "no call is lost, and the smallest team costs least"
            )
        wanted = {*self.caps, *["least_cost"] * own.least_cost}
        if not self.wants_service_level and wanted <= set(idle):
            raise InputError(" ".join([*idle.values(), "Or plan for a --target."]))
        return list(idle.values())

    def __str__(self) -> str:
        parts = [str(self.settings.target)] * self.wants_service_level
        parts += [_CAPS[name][1].format(limit) for name, limit in self.caps.items()]
        return ", ".join(parts + ["the least cost"] * self.settings.least_cost)


@dataclass(frozen=True)
class ServiceByAgents:
    """The service that any number of logged agents would give, by interval."""

    work: Workload
    forecast: Forecast
    model: QueueModel
    settings: Settings

    @property
    def scheduled_per_agent(self) -> float:
        """The agents to schedule for each one logged.

        Shrinkage includes the logged time that is not worked, so only the rest is added.
        """
        return max(self.model.team.availability / (1 - self.settings.shrinkage), 1.0)

    @property
    def most_agents(self) -> Floats:
        """The agents who put one on every line, beyond which more change nothing."""
        return np.ceil(self.work.lines / self.model.team.servers_per_agent)

    def service(self, agents: Floats, rows: Indexes | None = None) -> Performance:
        """The service with these agents, averaged over the hidden states by their calls."""
        work = self.work if rows is None else self.work.take(rows)
        total = np.zeros((len(Performance._fields), len(agents)))
        for level, share in zip(
            self.forecast.state_levels, self.forecast.state_shares, strict=True
        ):
            state = replace(work, arrival_rate=work.arrival_rate * level)
            service = predict_service(state, agents, self.model)
            defined = service_level(service, state, agents, self.model, self.settings)
            by_call = np.array(service._replace(service_level=defined)) * level
            by_call[-1] = service.occupancy
            total += share * by_call
        return Performance(*total)

    def fewest(self, goals: Goals, guess: Floats) -> Floats:
        """The fewest agents who meet the goals, searched from a guess."""

        def enough(rows: Indexes, agents: Floats) -> Mask:
            return self.meets(goals, agents, rows) | (agents >= self.most_agents[rows])

        return fewest_agents(enough, guess)

    def meets(self, goals: Goals, agents: Floats, rows: Indexes) -> Mask:
        """Which of the rows meet the goals with these agents."""
        service, met = self.service(agents, rows), np.ones(len(agents), dtype=np.bool_)
        if goals.wants_service_level:
            met &= service.service_level >= self.settings.target.share
        for name, limit in goals.caps.items():
            met &= getattr(service, _CAPS[name][0]) <= limit
        if self.settings.least_cost:
            now, after = (self._loss(s, rows) for s in (service, self.service(agents + 1, rows)))
            wage = (self.settings.wage or 0.0) * self.scheduled_per_agent
            met &= np.isfinite(now) & (now <= after + wage)
        return met

    def _loss(self, service: Performance, rows: Indexes) -> Floats:
        """What lost calls and waiting cost in an hour."""
        per_call = self.settings.lost_call_cost * (service.p_abandon + service.p_block)
        if self.settings.waiting_minute_cost:
            waited = service.mean_wait_s * (1 - service.p_block) / 60
            per_call = per_call + self.settings.waiting_minute_cost * waited
        return np.asarray(per_call * self.work.arrival_rate[rows] * HOUR_S)
