"""Which question the options ask."""

from qedanalytics.calculator.question import BACKLOG, OF_CALLS, Answer, Question
from qedanalytics.core.errors import InputError
from qedanalytics.core.typed_values import doubts_about_aht


def answer(question: Question) -> Answer:
    """Answer a question about a period of calls or about a daily backlog."""
    period, backlog = question.given(*OF_CALLS), question.given(BACKLOG)
    if period and backlog:
        raise InputError(
            f"{period[0]} is for a period of calls and {backlog[0]} for a daily backlog. "
            "Ask one question at a time."
        )
    if not (
        {"--calls", "--minutes"} <= {*period} or {"--items-a-day", "--hours-a-day"} <= {*backlog}
    ):
        raise InputError(
            "Give --calls and --minutes for a period of calls, "
            "or --items-a-day and --hours-a-day for a daily backlog."
        )
    if question.aht is None:
        raise InputError("Give --aht, the mean handle time.")
    # Imported late, so that `qed calc --help` does not wait for numba.
    if backlog:
        from qedanalytics.calculator.backlog import calculate
    else:
        from qedanalytics.calculator.period import calculate
    found = calculate(question)
    return found._replace(warnings=(*doubts_about_aht(question.aht), *found.warnings))
