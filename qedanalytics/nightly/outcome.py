"""What a run did, and what went wrong in it."""

import re
from dataclasses import dataclass, field
from datetime import date

from qedanalytics.audit import Findings
from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import DiskFullError

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@dataclass(frozen=True)
class Problem:
    """Something that went wrong in a run.

    `key` stays the same while the problem does, so that it is alerted once.
    """

    key: str
    sentence: str
    in_input: bool = True
    queue: str | None = None

    @classmethod
    def of(cls, key: str, what: str, error: BaseException) -> "Problem":
        """Make a problem of an error, with `what` to say which step it stopped."""
        if isinstance(error, InputError | ConnectionError | DiskFullError):
            return cls(key, f"{what}: {error}", isinstance(error, InputError))
        return cls(key, f"{what}: {type(error).__name__}: {error}", in_input=False)


@dataclass
class Outcome:
    """The notes, the days scored and the problems of one run.

    `findings` are those of the latest day that had any.
    """

    notes: list[str] = field(default_factory=list)
    days: dict[date, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    findings: Findings | None = None

    def lines(self) -> list[str]:
        """Return the account of the run: its notes, and then a line for each day."""
        return [*self.notes, *(f"{day}: {account}" for day, account in self.days.items())]

    def check(self) -> None:
        """Raise if anything went wrong: InputError where only the input is at fault."""
        if self.problems:
            only_input = all(problem.in_input for problem in self.problems)
            listed = "".join(f"\n- {_CONTROL.sub(' ', each.sentence)}" for each in self.problems)
            kind = InputError if only_input else IncompleteRunError
            error = kind(f"The run is incomplete.{listed}")
            for line in self.lines():
                error.add_note(line)
            raise error


class IncompleteRunError(OSError):
    """Part of a run failed, and not for its input."""
