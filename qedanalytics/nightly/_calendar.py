"""Which nights were missed."""

from collections.abc import Collection
from datetime import date, timedelta


def days_between(first: date, last: date) -> list[date]:
    return [first + timedelta(offset) for offset in range((last - first).days + 1)]


def missed_days(day: date, written: Collection[date], most: int) -> tuple[list[date], str | None]:
    """The recent days without a folder since the first that has one, and a note on any left."""
    earlier = [each for each in written if each < day]
    if not earlier:
        note = f"This is a first run, so it starts at {day}. The backfill flow scores earlier days."
        return [], None if written else note
    missed = [each for each in days_between(min(earlier), day)[:-1] if each not in written]
    recent = [each for each in missed if (day - each).days <= most]
    if left := [each for each in missed if each > max(earlier) and each not in recent]:
        return recent, (
            f"A run catches up {most} days at most, so {left[0]} to {left[-1]} were not scored. "
            "The backfill flow scores them."
        )
    return recent, None
