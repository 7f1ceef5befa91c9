"""How a step that may meet a passing fault is run. The flows make it a task that retries."""

from collections.abc import Callable
from typing import Protocol, TypeVar

T = TypeVar("T")


class Attempt(Protocol):
    """Does the `work` of the step `name`, which is safe to repeat, and returns its result."""

    def __call__(self, name: str, work: Callable[[], T]) -> T: ...


def once(name: str, work: Callable[[], T]) -> T:
    """Do the work with no second try."""
    return work()
