"""The clock and the calendar: units of time, weekdays, opening spans and public holidays."""

import re
from collections.abc import Iterable
from datetime import date

from qedanalytics.core.errors import InputError

HOUR_S = 3600
DAY_S = 24 * HOUR_S
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def clock_span(text: str) -> tuple[int, int]:
    """Seconds after midnight of both ends of "08:00-18:00". The end may be past midnight."""
    match = re.fullmatch(r"\s*(\d\d?):([0-5]\d)\s*-\s*(\d\d?):([0-5]\d)\s*", text)
    if match:
        opens, closes = (HOUR_S * int(match[i]) + 60 * int(match[i + 1]) for i in (1, 3))
        if opens < DAY_S and closes <= DAY_S:
            return opens, closes if closes > opens else closes + DAY_S
    raise InputError(f'"{text}" is not a span of the clock. Write it as "08:00-18:00"')


def public_holidays(country: str | None, years: Iterable[int]) -> set[date]:
    """Return the public holidays of a country or region, such as "US-CA", in these years."""
    if country is None:
        return set()
    import holidays

    code, _, region = country.upper().partition("-")
    try:
        return set(holidays.country_holidays(code, subdiv=region or None, years=years))
    except (NotImplementedError, TypeError):
        raise InputError(
            f'"{country}" is not a country with known holidays. Use its ISO code, with a region if '
            'need be, as in "NL" or "US-CA"; or list the dates under holidays'
        ) from None
