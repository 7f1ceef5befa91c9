"""The service that any team would give over uncertain demand, and the fewest who meet the goals."""

from dataclasses import dataclass, replace

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.goals import Goals
from qedanalytics.core.settings import Settings
from qedanalytics.estimate import (
    Forecast,
    QueueModel,
    Workload,
    predict_service,
    service_level,
)
from qedanalytics.queueing import Performance
from qedanalytics.solvers.search import fewest_agents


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
        rate = self.work.arrival_rate[rows]
        return goals.are_met(
            lambda more: (self.service(agents + more, rows), rate), self.scheduled_per_agent
        )
