"""The clock and the calendar: units of time, weekdays, opening spans and public holidays."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache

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


def public_holidays(country: str | None, years: Iterable[int]) -> dict[date, str]:
    """Name the public holidays of a country or region, such as "US-CA", in these years.

    A day off in place of a holiday has that holiday's name.
    """
    if country is None:
        return {}
    return {day: name for year in years for day, name in _holidays_of(country, year).items()}


@lru_cache(maxsize=256)
def _holidays_of(country: str, year: int) -> dict[date, str]:
    import holidays

    code, _, region = country.upper().partition("-")
    try:
        days = holidays.country_holidays(code, subdiv=region or None, years=year, language="en_US")
        return {day: re.split(r";| \(", name)[0] for day, name in days.items()}
    except (NotImplementedError, TypeError):
        raise InputError(
            f'"{country}" is not a country with known holidays. Use its ISO code, with a region if '
            'need be, as in "NL" or "US-CA"; or list the dates under holidays'
        ) from None
