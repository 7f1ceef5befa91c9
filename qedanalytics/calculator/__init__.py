"""One staffing question and its answer, for `qed calc` and the app's calculator."""

from qedanalytics.calculator.answering import answer
from qedanalytics.calculator.question import (
    ANY,
    BACKLOG,
    CALLERS,
    GOALS,
    OF_CALLS,
    OPTIONS,
    PERIOD,
    Answer,
    Line,
    Question,
    flag,
)

__all__ = [
    "ANY",
    "BACKLOG",
    "CALLERS",
    "GOALS",
    "OF_CALLS",
    "OPTIONS",
    "PERIOD",
    "Answer",
    "Line",
    "Question",
    "answer",
    "flag",
]
