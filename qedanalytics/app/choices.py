"""The choices that hold for every file, as fields of a form and as settings."""

from collections.abc import Callable
from typing import Any

from qedanalytics.app.forms import Field, Form, read_fields, typed
from qedanalytics.core.settings import checked_settings
from qedanalytics.core.time_units import WEEKDAY_NAMES, WEEKDAYS, clock_span
from qedanalytics.core.typed_values import amount, seconds, whole

_FROM_THE_FILE = {"": "From the file"}


def setting(
    name: str, label: str, hint: str = "", read: Callable[[str], Any] = str, **more: Any
) -> Field:
    """Make the field of a setting, which refuses what the command would."""

    def checked(text: str) -> Any:
        value = read(text)
        checked_settings({name: value})
        return value

    return Field(name, label, hint, checked, **more)


def _span(text: str) -> str:
    clock_span(text)
    return text


TARGET = setting("target", "Target", "Percent answered / seconds", placeholder="80/20")
CENTRE = (
    TARGET,
    setting("timezone", "Time zone", "Such as Europe/Amsterdam"),
    setting(
        "date_order",
        "Date order",
        options=_FROM_THE_FILE
        | {"day-first": "03/04 is 3 April", "month-first": "03/04 is March 4"},
    ),
    setting("country", "Country", "For holidays, such as NL"),
    setting("wage", "Wage", "Cost of an agent-hour", amount),
    setting("currency", "Currency", "Such as EUR"),
)
OPENING_HOURS = tuple(
    Field(day, name, read=_span) for day, name in zip(WEEKDAYS, WEEKDAY_NAMES, strict=True)
)
RARER = (
    setting(
        "service_level",
        "Service level is a share of",
        options={
            "": "Calls offered",
            "answered": "Calls answered",
            "offered-less-short": "Offered, less short abandons",
        },
    ),
    setting("aht_s", "AHT", "If the log has none: seconds, or m:ss", seconds, flag="--aht"),
    setting("year", "Year", "For dates that have none", whole),
    setting(
        "decimal", "Decimal mark", options=_FROM_THE_FILE | {".": "Point: 1.5", ",": "Comma: 1,5"}
    ),
    setting("encoding", "Encoding", "If names look wrong: cp1250, say"),
    setting(
        "counted_by",
        "A report counts calls",
        options=_FROM_THE_FILE | {"arrival": "When they arrive", "end": "When they end"},
    ),
    setting("concurrency", "Chats at once", "For each agent, in a log of chats", amount),
)
FIELDS = (*CENTRE, *OPENING_HOURS, *RARER)


def general_settings(form: Form) -> tuple[dict[str, Any], dict[str, str]]:
    """Turn the form into the top level of qed.toml, and the errors of its fields."""
    values, errors = read_fields(form, FIELDS)
    hours = {day: values.pop(day) for day in WEEKDAYS if day in values}
    return values | ({"opening_hours": hours} if hours else {}), errors


def closed_days(form: Form) -> list[str]:
    """Name the days that are left empty among opening hours."""
    empty = [each.label for each in OPENING_HOURS if not typed(form, each.name)]
    return empty if len(empty) < len(OPENING_HOURS) else []
