"""Which queues share agents, judged by the order in which each agent took calls.

A switch is two calls in a row by one agent, on one day, from different queues. Switches are
counted a month at a time, and add up when queues are joined, so the calls are read only once.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta

import polars as pl

_MATERIAL_SHARE = 0.1
# Nobody takes two calls at once. Where that is common, two teams use the same agent numbers.
_MOST_OVERLAPS = 0.1
_OVERLAP = timedelta(seconds=5)
_SIDELINE_SHARE = 0.01
_SWITCHES_A_LENT_DAY = 0.25
_NEARLY_ALL = 0.95


@dataclass
class _Team:
    """`switches` and `overlaps` are by the other queue. `debut` sorts the earliest queue first,
    and among those of one day the busiest."""

    queues: list[str] = field(default_factory=list)
    offered: int = 0
    answered: int = 0
    agent_days: int = 0
    debut: tuple[date, int, str] = (date.max, 0, "")
    switches: Counter[str] = field(default_factory=Counter)
    overlaps: Counter[str] = field(default_factory=Counter)

    def absorb(self, other: "_Team") -> None:
        self.queues += other.queues
        self.offered += other.offered
        self.answered += other.answered
        self.agent_days += other.agent_days
        self.debut = min(self.debut, other.debut)
        self.switches += other.switches
        self.overlaps += other.overlaps

    def switches_with(self, other: "_Team") -> int:
        switches = sum(self.switches[queue] for queue in other.queues)
        overlaps = sum(self.overlaps[queue] for queue in other.queues)
        return 0 if overlaps > _MOST_OVERLAPS * switches else switches


def sharing_agents(months: Iterable[pl.DataFrame]) -> dict[str, list[str]]:
    """Find the groups of queues that share agents, from their calls month by month.

    Each group has two or more queues, and is listed under its busiest queue on its first day.
    """
    by_queue: dict[str, _Team] = defaultdict(_Team)
    for calls in months:
        _count(calls, by_queue)
    teams = _joined([team for team in by_queue.values() if team.answered])
    strays = [team for team in by_queue.values() if not team.answered]
    return {
        team.debut[2]: sorted(team.queues)
        for team in _with_sidelines(teams + strays)
        if len(team.queues) > 1
    }


def _with_sidelines(teams: list[_Team]) -> list[_Team]:
    """A pool with nearly all the calls takes in the tiny queues that have no team of their own:
    nobody answered them, or the pool lends them agents for part of a day."""
    main = max(teams, key=lambda team: team.offered, default=_Team())
    if len(main.queues) < 2 or main.offered < _NEARLY_ALL * sum(team.offered for team in teams):
        return teams
    sidelines = [
        team
        for team in teams
        if team.offered <= _SIDELINE_SHARE * main.offered
        and team.switches_with(main) >= _SWITCHES_A_LENT_DAY * team.agent_days
        and (team.agent_days or not team.answered)
    ]
    main.queues += [queue for team in sidelines for queue in team.queues]
    return [team for team in teams if team not in sidelines]


def _count(calls: pl.DataFrame, teams: dict[str, _Team]) -> None:
    days = calls.group_by("queue", pl.col("arrived_at").dt.date()).agg(
        pl.len(), pl.col("answered_at").count(), pl.col("agent").drop_nulls().n_unique()
    )
    for queue, day, offered, answered, agents in days.iter_rows():
        team = teams[queue]
        team.queues = [queue]
        team.offered += offered
        team.answered += answered
        team.agent_days += agents
        team.debut = min(team.debut, (day, -offered, queue))
    agent, queue, at = pl.col("agent"), pl.col("queue"), pl.col("answered_at")
    same_day = at.dt.date() == at.dt.date().shift()
    pairs = (
        calls.lazy()
        .drop_nulls(["agent", "answered_at"])
        .select(agent.cast(pl.Categorical).to_physical(), at, "ended_at", queue)  # sorts quicker
        .sort("agent", "answered_at", "ended_at", "queue")
        .with_columns(before=queue.shift(), overlap=pl.col("ended_at").shift() - at > _OVERLAP)
        .filter(agent == agent.shift(), queue != pl.col("before"), same_day)
        .group_by("queue", "before")
        .agg(pl.len(), pl.col("overlap").sum())
    )
    for one, other, switches, overlaps in pairs.collect().iter_rows():
        for here, there in ((one, other), (other, one)):
            teams[here].switches[there] += switches
            teams[here].overlaps[there] += overlaps


def _joined(teams: list[_Team]) -> list[_Team]:
    """The smallest go first, and each joins one team only. So a small queue that two teams both
    help with does not make them one."""
    teams.sort(key=lambda team: team.queues)
    waiting = {team.queues[0]: team for team in teams}
    while waiting:
        team = waiting.pop(min(waiting, key=lambda queue: waiting[queue].answered))
        others = [other for other in teams if other is not team]
        switches = [team.switches_with(other) for other in others]
        # A call has two neighbours, and so up to two switches.
        if sum(switches) >= _MATERIAL_SHARE * 2 * team.answered:
            partner = others[switches.index(max(switches))]
            partner.absorb(team)
            waiting[partner.queues[0]] = partner
            teams = others
    return teams
