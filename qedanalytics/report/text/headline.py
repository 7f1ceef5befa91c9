"""The top of the report: whether staffing was right, what it cost and what to change."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import polars as pl

from qedanalytics.audit import Findings
from qedanalytics.core.frames import weeks_in
from qedanalytics.core.time_units import WEEKDAY_NAMES
from qedanalytics.core.words import counted, some_of
from qedanalytics.report.metrics.members import MemberTotals, member_totals
from qedanalytics.report.metrics.slots import Slot
from qedanalytics.report.metrics.staffing import StaffingTotals, staffing_in_total
from qedanalytics.report.text.wording import day_name, money, percent

# Total hours this close to those needed are about right.
_RIGHT_SHARE = 0.05
_BUSIEST_HOURS = 5
# A queue with less of the calls is left to its own section.
_MATERIAL_SHARE = 0.02
_MISSED = {
    "roster": "too few agents for the calls expected",
    "volume": "surges",
    "aht": "long calls",
    "agents": "agents or skills missing",
    "chance": "ordinary variation",
}


class Figure(NamedTuple):
    """A card on the page, with one number and a note on it."""

    label: str
    value: str
    note: str
    tone: str = ""


class Verdict(NamedTuple):
    """The report's title, its opening sentences and its cards."""

    title: str
    sentences: list[str]
    figures: list[Figure]


def verdict(
    findings: Findings,
    total: StaffingTotals,
    queues: Mapping[str, StaffingTotals],
    slots: Sequence[Slot],
) -> Verdict:
    """Say whether staffing was right, what it cost and what to change."""
    figures = staffing_figures(total, findings)
    service = _service(total, queues)
    if total.short_hours is None:
        sentences = [*service, *_demand(findings), _lacking(total)]
        figures = [*figures, *_demand_figures(findings)][:3]
        title = f"{counted(total.offered, 'call')} came, but this log cannot judge the staffing"
    else:
        sentences = [
            *service,
            *hidden_misses(findings, queues),
            *why_missed(findings),
            _hours(total),
        ]
        if spans_weeks(findings):
            plan_helps = total.met is False and not findings.plan.is_empty()
            sentences.append(_change(slots, plan_helps=plan_helps))
        title = _title(total, queues)
    if findings.incomplete:
        title = f"The day is partial: {findings.incomplete}"
        sentences.insert(
            0, "These figures cover only what was logged, and are no verdict on the day."
        )
    return Verdict(title, sentences, [*figures, _incident_figure(findings)])


def staffing_figures(total: StaffingTotals, findings: Findings) -> list[Figure]:
    """Make the cards for the service level and the agent-hours, as far as the log gives them."""
    figures, currency = [], findings.settings.currency
    if total.service_level is not None:
        label = "Service level, estimated" if total.predicted else "Service level"
        note = "each queue has its own target"
        if total.target:
            note = f"{'meets' if total.met else 'below'} the target of {total.target}"
        if findings.incomplete:
            note = "of the part of the day that was logged"
        tone = "short" * (total.met is False)
        figures.append(Figure(label, percent(total.service_level), note, tone))
    if total.short_hours is not None and total.spare_hours is not None:
        short, spare = "below what the target needed", "above what the target needed"
        if total.short_cost is not None and total.spare_cost is not None:
            short = f"would cost {money(total.short_cost, currency)} to fill"
            spare = f"cost {money(total.spare_cost, currency)} in wages"
        figures.append(Figure("Agent-hours short", f"{total.short_hours:,.0f}", short, "short"))
        figures.append(Figure("Agent-hours spare", f"{total.spare_hours:,.0f}", spare, "spare"))
    elif (hours := total.required_hours) is not None:
        figures.append(Figure("Agent-hours needed", f"{hours:,.0f}", "to meet the target"))
    return figures


def cautions(findings: Findings, total: StaffingTotals) -> list[str]:
    """What a reader must know before acting on the verdict."""
    lines = []
    if total.inferred:
        lines.append(
            "Staffing was inferred from the calls, which hides long idle spells, so the hours are "
            "rough. Give a roster to settle them."
        )
    if total.implied:
        lines.append(
            "The log has no staffing, so the agents are implied by the waits, and spare hours are "
            "understated. Give a roster to settle them."
        )
    warned = [fit["warnings"] for fit in findings.fits.values() if fit["warnings"]]
    if warned and len(findings.fits) > 1:
        have = (
            "has warnings in its section" if len(warned) == 1 else "have warnings in their sections"
        )
        lines.append(f"{counted(len(warned), 'queue')} {have} below.")
    elif warned:
        first, *others = warned[0]
        lines.append(first + f" See {counted(len(others), 'more warning')} below." * bool(others))
    return lines


def spans_weeks(findings: Findings) -> bool:
    """Say whether a weekday comes round again, without which nothing can recur."""
    return weeks_in(findings.intervals["start"].dt.date()) > 1


def worst_hours(findings: Findings) -> list[str]:
    """Describe the hours that fell furthest short of the target, the worst first."""
    calls, several = pl.col("offered").sum(), len(findings.fits) > 1
    hours = (
        findings.intervals.group_by("queue", hour=pl.col("start").dt.truncate("1h"))
        .agg(pl.sum("calls_missed"), calls, pl.mean("judged_agents", "required_agents"))
        .filter(pl.col("calls_missed") >= 1)
        .sort(-pl.col("calls_missed"), "hour", "queue")
    )
    lines = []
    for queue, hour, missed, offered, agents, needed in hours.head(_BUSIEST_HOURS).iter_rows():
        when = f"{day_name(hour)}, {hour:%H:%M}" + f", {queue}" * several
        team = (
            ""
            if None in (agents, needed)
            else f", with {agents:,.0f} agents for {needed:,.0f} needed"
        )
        lines.append(f"{when}: short of the target by {missed:,.0f} of {offered:,} calls{team}")
    return lines


def busiest_hours(intervals: pl.DataFrame) -> list[str]:
    """Describe the busiest hours of the week, over all queues.

    The median keeps holidays out of it.
    """
    start = pl.col("start").dt
    hours = (
        intervals.group_by(day=start.date(), weekday=start.weekday(), hour=start.hour())
        .agg(pl.col("offered").sum())
        .group_by("weekday", "hour")
        .agg(pl.col("offered").median())
        .filter(pl.col("offered") >= 1)
        .sort(-pl.col("offered"), "weekday", "hour")
    )
    return [
        f"{WEEKDAY_NAMES[weekday - 1]}s {hour} to {hour + 1}: about {counted(calls, 'call')}"
        for weekday, hour, calls in hours.head(_BUSIEST_HOURS).iter_rows()
    ]


def _title(total: StaffingTotals, queues: Mapping[str, StaffingTotals]) -> str:
    staffed, required = total.staffed_hours or 0, total.required_hours or 0
    # Where the queues' targets differ, most of the calls decide.
    calls = {met: sum(q.offered for q in queues.values() if q.met is met) for met in (True, False)}
    met = calls[True] >= calls[False] if total.met is None else total.met
    too_few, too_many = (
        staffed < (1 - _RIGHT_SHARE) * required,
        staffed > (1 + _RIGHT_SHARE) * required,
    )
    if not any(calls.values()):
        return "No service level can be worked out from this log"
    if met and calls[False] >= _MATERIAL_SHARE * total.offered:
        return "Service met the target overall, but not in every queue"
    if met and too_many:
        return "Service met the target, with hours to spare"
    if met:
        return f"Service met the target, and staffing was {'tight' if too_few else 'about right'}"
    if too_few:
        return "Service missed the target: there were too few agents"
    if too_many:
        return "Service missed the target, despite hours to spare in total"
    return "Service missed the target, though total hours were about right"


def _service(total: StaffingTotals, queues: Mapping[str, StaffingTotals]) -> list[str]:
    if total.service_level is None:
        return []
    share = f"{'An estimated ' if total.predicted else ''}{percent(total.service_level)} of calls"
    if total.target is None:
        return [f"{share} were answered within the time set for their queue."]
    together = f" across {len(queues):,} queues" if len(queues) > 1 else ""
    return [
        f"{share} were answered within {total.target.seconds:g} seconds{together}; "
        f"the target is {percent(total.target.share)}."
    ]


def why_missed(findings: Findings) -> list[str]:
    """Say why hours fell short of the target, in shares of the calls by which they did."""
    calls = {label: findings.facts[f"missed_{name}"].sum() for name, label in _MISSED.items()}
    if (total := float(sum(calls.values()))) < 1:
        return []
    shares = sorted(((float(part) / total, label) for label, part in calls.items()), reverse=True)
    parts = ", ".join(f"{label} ({share:.0%})" for share, label in shares if share >= 0.005)
    return [f"Where hours missed the target, it was down to {parts}."]


def hidden_misses(findings: Findings, queues: Mapping[str, StaffingTotals]) -> list[str]:
    """Name the sizeable queues that missed their target within a pool or a total that met it."""
    least = _MATERIAL_SHARE * sum(queue.offered for queue in queues.values())
    parts: dict[str, StaffingTotals | MemberTotals] = {}
    for name, queue in queues.items():
        parts |= {each.name: each for each in member_totals(findings, name) if queue.met}
    if staffing_in_total(queues.values()).met is not False:
        parts |= queues
    missed = [
        f"{name} ({percent(part.service_level or 0)})"
        for name, part in parts.items()
        if part.met is False and part.offered >= least
    ]
    return [f"The target was missed in {some_of(missed, 3)}."] if missed else []


def _hours(total: StaffingTotals) -> str:
    staffed, unworked = total.staffed_hours or 0, total.unworked_hours or 0
    sentence = (
        f"{'By the waits, agents worked' if total.implied else 'Agents were on duty for'} "
        f"{counted(staffed, 'hour')}, and in hindsight the target needed "
        f"{total.required_hours or 0:,.0f}."
    )
    if unworked < _MATERIAL_SHARE * staffed or unworked < 1:
        return sentence
    return f"{sentence} About {unworked:,.0f} of the hours on duty never reached the queue."


def _change(slots: Sequence[Slot], *, plan_helps: bool) -> str:
    short, spare = (
        round(sum(slot.hours for slot in slots if slot.short == side)) for side in (True, False)
    )
    parts = [
        f"{hours:,} of the {side} hours"
        for side, hours in (("short", short), ("spare", spare))
        if hours
    ]
    if not parts:
        advice = ": staff to the plan below, which allows for that variation" * plan_helps
        return f"No time of the week stands out as always short or spare{advice}."
    advice = "move hours from spare slots to short ones"
    if len(parts) == 1:
        advice = "add agents there" if short else "those shifts can be trimmed"
    return f"{' and '.join(parts)} fell in slots that recur week after week: {advice}."


def _demand(findings: Findings) -> list[str]:
    if not findings.intervals["offered_high"].count():
        return ["The log is too short or too irregular to tell normal demand from unusual."]
    sides = findings.unusual_days["flag"].to_list()
    if not sides:
        return ["No day had far more or far fewer calls than is normal for its weekday."]
    parts = [
        f"far {amount} calls than normal on {counted(sides.count(side), 'day')}"
        for side, amount in (("high", "more"), ("low", "fewer"))
        if side in sides
    ]
    return [f"There were {' and '.join(parts)}."]


def _lacking(total: StaffingTotals) -> str:
    if total.required_hours is None:
        return (
            "To learn whether staffing was right, the audit needs the AHT (the column aht_s) "
            "and the agents on duty (the column agents, or a roster), over two weeks or more."
        )
    return (
        "To set the hours needed against those worked, add the agents on duty: the column agents, "
        "or a roster with --staffing."
    )


def _demand_figures(findings: Findings) -> list[Figure]:
    days = findings.intervals.group_by(pl.col("start").dt.date()).agg(pl.col("offered").sum())
    calls = days.filter(pl.col("offered") > 0)["offered"].to_numpy()
    if not len(calls):
        return []
    unusual = findings.unusual_days["day"].n_unique()
    spread = f"on average; from {calls.min():,} to {calls.max():,}"
    figures = [Figure("Calls a day", f"{calls.mean():,.0f}", spread)]
    if findings.intervals["offered_high"].count():
        note = f"of {counted(len(calls), 'day')} with calls"
        figures.append(Figure("Unusual days", f"{unusual:,}", note))
    return figures


def _incident_figure(findings: Findings) -> Figure:
    clear = int(findings.incidents["significant"].sum())
    others = findings.incidents.height - clear
    note = f"and {others:,} that could be chance" if others else "too strong to be chance"
    return Figure("Clear incidents", f"{clear:,}", note)
