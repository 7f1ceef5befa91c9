"""`qed calc --overflow-at`: the same team, when callers leave rather than join a long queue."""

from typing import Any

from qedanalytics.calculator.question import Line, Question
from qedanalytics.calculator.text import wait
from qedanalytics.core.errors import InputError
from qedanalytics.core.target import Target
from qedanalytics.queueing import AdmissionPolicy, admission_control

_HIGHEST_THRESHOLD = 100_000


def check_overflow(question: Question) -> None:
    """Raise InputError if the overflow flags are out of range or clash with others."""
    threshold = question.overflow_at
    if threshold is None:
        if question.accept is not None:
            raise InputError("--accept needs --overflow-at, the queue at which the offer is made.")
        return
    if threshold % 1 or threshold > _HIGHEST_THRESHOLD:
        raise InputError(
            f"--overflow-at counts waiting callers. Give a whole number to {_HIGHEST_THRESHOLD:,}."
        )
    if question.lines is not None:
        raise InputError("--overflow-at and --lines both limit the queue. Give one of them.")


def answer_overflow(question: Question, agents: float, target: Target) -> dict[str, float]:
    """Work out the team's service when callers leave at the threshold."""
    accept = 1.0 if question.accept is None else question.accept
    found = admission_control(
        question.calls / (60 * question.minutes),
        question.aht,
        agents,
        AdmissionPolicy.from_chances([1.0] * int(question.overflow_at) + [1 - accept]),
        patience_s=question.patience,
        target_s=target.seconds,
    )
    leaving = found.p_reject * question.calls
    return {
        "at": question.overflow_at,
        "accept": accept,
        "p_leave": found.p_reject,
        "calls_leaving": leaving,
        "work_leaving_s": leaving * question.aht,
        "p_wait": max(found.p_delay - found.p_reject, 0.0),
        "p_abandon": found.p_abandon,
        "service_level": found.service_level,
        "service_level_of_staying": min(found.service_level / (1 - found.p_reject), 1.0),
        "mean_wait_s": found.mean_wait_s,
        "occupancy": found.occupancy,
    }


def describe_overflow(answer: dict[str, Any], question: Question) -> list[Line]:
    """Set the service with overflow beside that without, as lines of text."""
    overflow = answer["overflow"]
    without = answer | {"p_leave": 0, "service_level_of_staying": answer["service_level"]}
    before, after = _column(without), _column(overflow)
    queue = f"{overflow['at']:,.0f} or more waiting" if overflow["at"] else "every agent busy"
    who = "callers" if overflow["accept"] == 1 else f"{100 * overflow['accept']:g}% of the callers"
    return [
        f"If {who} who find {queue} overflow or take a callback:",
        ("", "without", "with"),
        *((label, before[label], after[label]) for label in before),
        "",
        f"About {overflow['calls_leaving']:,.1f} of the {question.calls:,.10g} calls leave, with "
        f"{overflow['work_leaving_s'] / 60:,.0f} minutes of work to do elsewhere or later.",
        'The service level counts them as not answered; "of the rest" leaves them out.',
    ]


def _column(figures: dict[str, Any]) -> dict[str, str]:
    return {
        "Leave": f"{figures['p_leave']:.1%}",
        "Service level": f"{figures['service_level']:.1%}",
        "  of the rest": f"{figures['service_level_of_staying']:.1%}",
        "Mean wait": wait(figures["mean_wait_s"]),
        "Have to wait": f"{figures['p_wait']:.1%}",
        "Hang up": f"{figures['p_abandon']:.1%}",
        "Occupancy": f"{figures['occupancy']:.1%}",
    }
