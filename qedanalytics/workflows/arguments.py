"""The arguments that the Python calls have in common."""

import os
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings, load_settings
from qedanalytics.ingest import Source

Logs = Source | Sequence[Source] | None
Place = str | os.PathLike[str]


def settings_of(config: Place | None, overrides: dict[str, Any]) -> Settings:
    """Load the settings file, with the call's keywords laid over it."""
    return load_settings(None if config is None else Path(config), **overrides)


def listed(given: object) -> list[Any]:
    """Make a list of one thing or several. Text and frames are iterable, but are one item."""
    if isinstance(given, Sequence | Iterator | set) and not isinstance(given, str | bytes):
        return list(given)
    return [] if given is None else [given]


def as_day(given: date | str | None, name: str) -> date | None:
    """Read the argument `name` as a day."""
    if isinstance(given, datetime):
        return given.date()
    try:
        return None if given is None else date.fromisoformat(str(given))
    except ValueError:
        raise InputError(f'{name}: "{given}" is not a day. Write it as 2025-03-04.') from None


def names(given: object) -> list[str]:
    """Make a list of one name or several."""
    return [str(name) for name in listed(given)]
