"""Incidents and unusual days, in an analyst's words."""

import math
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any

from qedanalytics.core.schemas import ONLY_QUEUE
from qedanalytics.core.words import counted
from qedanalytics.estimate import SERVICE_WORDING, WORDING

Row = Mapping[str, Any]
WORDING_OF = WORDING | SERVICE_WORDING


def day_name(day: date, *, year: bool = False) -> str:
    """Write a day as "Tue 4 Mar", with its year if asked."""
    return f"{day:%a} {day.day} {day:%b}" + (f" {day.year}" if year else "")


def queue_title(name: str) -> str:
    """Return a queue's name for a heading, which is "All calls" if the log names none."""
    return "All calls" if name == ONLY_QUEUE else name


def money(amount: float, currency: str) -> str:
    """Write a whole amount with its currency.

    A code stands apart from the number, and a sign does not.
    """
    return f"{currency}{' ' if currency[-1:].isalpha() else ''}{amount:,.0f}"


def percent(share: float) -> str:
    """Write a share as a percentage, to at most one decimal."""
    return f"{round(100 * share, 1):g}%"


def describe_incident(incident: Row, *, year: bool = False) -> str:
    """Describe an incident: when and where, what was seen, what is normal, and why."""
    start, end = incident["start"], incident["end"]
    seen = f"{_observation(incident)}; {_normal(incident)}."
    if _elapsed(start, end) > timedelta(hours=1):
        hour = incident["hour"]
        day = "" if hour.date() == start.date() else f"{hour:%a} "
        seen = f"in the worst hour, from {day}{hour:%H:%M}, {seen}"
    sentences = [
        f"{_span(start, end, year)}{_where(incident)}: {seen}",
        _reason(incident),
        _facts(incident),
    ]
    if lost := incident["calls_lost"]:
        sentences.append(f"{counted(lost, 'more caller')} than usual hung up.")
    if not incident["significant"]:
        sentences.append("Among so many hours, this could be chance.")
    return " ".join(filter(None, sentences))


def describe_day(day: Row, *, year: bool = False) -> str:
    """Describe an unusual day in one sentence."""
    calls = _calls_against_expected(day)
    return f"{day_name(day['day'], year=year)}{_where(day)}: {calls}."


def _where(row: Row) -> str:
    return "" if row["queue"] == ONLY_QUEUE else f", {row['queue']}"


def _elapsed(start: datetime, end: datetime) -> timedelta:
    """Python subtracts by the clock, which is an hour out on the night that it changes."""
    shift = (end.utcoffset() or timedelta()) - (start.utcoffset() or timedelta())
    return end.replace(tzinfo=None) - start.replace(tzinfo=None) - shift


def _span(start: datetime, end: datetime, year: bool) -> str:
    begins = f"{day_name(start, year=year)}, {start:%H:%M}"
    if end.date() == start.date():
        return f"{begins}-{end:%H:%M}"
    if (end - timedelta(seconds=1)).date() == start.date():
        return f"{begins}-24:00"
    return f"{begins} to {day_name(end, year=year)}, {end:%H:%M}"


def _observation(incident: Row) -> str:
    wording, value = WORDING_OF[incident["measure"]], incident["observed"]
    return wording.seen(value, incident["flag"] == "low") if value else wording.none


def _normal(incident: Row) -> str:
    wording = WORDING_OF[incident["measure"]]
    low, high = (wording.number(min(incident[edge], 1e12)) for edge in ("low", "high"))
    band = (
        f"{low} or more"
        if math.isinf(incident["high"])
        else " to ".join(dict.fromkeys((low, high)))
    )
    # An observation of 0 does not name the measure.
    return f"{band if incident['observed'] else wording.band.format(band)} is normal"


def _reason(incident: Row) -> str:
    idle = incident["agents_without_calls"]
    match incident["reason"]:
        case "surge":
            return "It was a surge of calls."
        case "lull":
            return "It was a lull."
        case "redials":
            return f"{counted(incident['repeat_calls'], 'call')} came from callers trying again."
        case "handle_time":
            slow = incident["aht_s"] > incident["aht_expected_s"]
            return f"Calls were unusually {'long' if slow else 'short'}."
        case "agents_missing" if idle:
            return f"Agents were missing: {idle:,} on the roster took no call."
        case "agents_missing":
            return "Fewer agents were taking calls than expected."
        case "skills":
            return f"Only {incident['member']} waited: it lacked agents with its skill."
        case "backlog":
            return "It began with a backlog."
        case "outage":
            return "It looks like an outage: calls stopped coming, or being answered."
    return "The log shows no clear cause."


def _facts(incident: Row) -> str:
    """The volume, the AHT and the agents, as far as the log has them, and their shares."""

    def usually(column: str, unit: str = "") -> str:
        return "" if incident[column] is None else f" (usually {incident[column]:,.0f}{unit})"

    facts = [f"Calls: {incident['offered']:,}{usually('offered_expected')}"]
    if incident["aht_s"] is not None:
        facts.append(f"AHT: {incident['aht_s']:,.0f} s{usually('aht_expected_s', ' s')}")
    # A flag on the working agents has just given their number by the waits alone.
    flagged = incident["measure"] == "working_agents"
    if (working := incident["observed" if flagged else "working_agents"]) is not None:
        facts.append(f"agents working: about {working:,.0f}{usually('agents_expected')}")
    elif incident["agents"] is not None:
        facts.append(f"agents on duty: {incident['agents']:,.0f}")
    sentence = f"{'; '.join(facts)}."
    # With no loss, or no cause, shares would only blame what was ordinary.
    explained = incident["calls_late"] and incident["reason"] not in ("unexplained", "lull")
    if not explained or incident["share_volume"] is None or len(facts) < 3:
        return sentence
    volume, aht, agents = (f"{incident[f'share_{x}']:.0%}" for x in ("volume", "aht", "agents"))
    return f"{sentence} Their shares of the service lost are {volume}, {aht} and {agents}."


def _calls_against_expected(row: Row) -> str:
    came = f"{counted(row['offered'], 'call') if row['offered'] else 'no calls'} came"
    expected = row["offered_expected"]
    return came if expected is None else f"{came}, against the usual {expected:,.0f}"
