"""Incidents and unusual days, in an analyst's words."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any

from qedanalytics.core.schemas import ONLY_QUEUE
from qedanalytics.core.words import counted
from qedanalytics.estimate import WORDING

Row = Mapping[str, Any]


# Calls and AHT this close to the expected may be called ordinary.
_ORDINARY_SHARE = 0.15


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
    sentences = [f"{_span(start, end, year)}{_where(incident)}: {seen}", _reason(incident)]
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
    wording, value = WORDING[incident["measure"]], incident["observed"]
    return wording.seen(value, incident["flag"] == "low") if value else wording.none


def _normal(incident: Row) -> str:
    wording = WORDING[incident["measure"]]
    band = " to ".join(dict.fromkeys(map(wording.number, (incident["low"], incident["high"]))))
    # An observation of 0 does not name the measure.
    return f"{band if incident['observed'] else wording.band.format(band)} is normal"


def _reason(incident: Row) -> str:
    if incident["measure"] == "offered":
        usual = round(incident["offered_expected"])
        return f"The usual number is about {usual:,}." if usual else "Usually none come."
    match incident["cause"]:
        case "volume":
            return f"Volume explains it: {_calls_against_expected(incident)}."
        case "handle_time":
            return f"AHT explains it{_aht_against_expected(incident)}."
        case "capacity":
            return f"{_demand(incident)} The queue behaved as if {_working(incident)}."
    return f"{_demand(incident)} The log shows no clear cause."


def _calls_against_expected(row: Row) -> str:
    came = f"{counted(row['offered'], 'call') if row['offered'] else 'no calls'} came"
    expected = row["offered_expected"]
    return came if expected is None else f"{came}, against the usual {expected:,.0f}"


def _aht_against_expected(incident: Row) -> str:
    real_s, usual_s = incident["aht_s"], incident["aht_expected_s"]
    if real_s is None or usual_s is None:
        return ""
    return f": calls took {real_s:,.0f} s on average, against the usual {usual_s:,.0f} s"


def _demand(incident: Row) -> str:
    """That they do not explain a flag does not yet make them ordinary."""
    pairs = (("offered", "offered_expected"), ("aht_s", "aht_expected_s"))
    ordinary = all(
        real is not None and usual is not None and abs(real - usual) <= _ORDINARY_SHARE * usual
        for real, usual in ((incident[a], incident[b]) for a, b in pairs)
    )
    return f"Volume and AHT {'were ordinary' if ordinary else 'do not explain it'}."


def _working(incident: Row) -> str:
    working, logged = round(incident["explaining_agents"]), round(incident["agents"])
    verb = "was" if working == 1 else "were"
    if working > logged:
        return f"{counted(working, 'agent')} {verb} working, with only {logged:,} logged"
    if working == 0:
        return f"nobody was working, with {counted(logged, 'agent')} logged"
    if working == logged:
        return "every logged agent was working, which is more than usual"
    return f"{working:,} of the {logged:,} logged agents {verb} working"
