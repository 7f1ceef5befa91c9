"""The loose forms that the Python calls accept."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any

from qedanalytics.core.errors import InputError


def listed(given: object) -> list[Any]:
    """Text and frames are iterable too, but each is one item."""
    if isinstance(given, Sequence | Iterator | set) and not isinstance(given, str | bytes):
        return list(given)
    return [] if given is None else [given]


def as_day(given: date | str | None, name: str) -> date | None:
    if isinstance(given, datetime):
        return given.date()
    try:
        return None if given is None else date.fromisoformat(str(given))
    except ValueError:
        raise InputError(f'{name}: "{given}" is not a day. Write it as 2025-03-04.') from None
