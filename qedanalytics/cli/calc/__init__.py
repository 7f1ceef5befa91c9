"""`qed calc`: which question the options ask, and its answer as text or JSON."""

import json
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

from qedanalytics.core.errors import InputError

_PERIOD_OPTIONS = ("calls", "minutes", "patience", "lines", "overflow_at", "accept")
_BACKLOG_OPTIONS = ("items_a_day", "hours_a_day", "spread")


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed calc`."""
    add = parser.add_argument
    add(
        "--aht",
        type=_positive,
        required=True,
        metavar="S",
        help="AHT (mean handle time) in seconds",
    )
    add("--agents", type=_amount, metavar="N", help="default: the fewest that meet the target")
    add("--target", help="percent / seconds (default: 80/20); for a backlog, days (default: 95/1d)")
    add("--shrinkage", type=_amount, default=0.0, metavar="SHARE", help="time lost, such as 0.3")
    add("--json", action="store_true", help="print one JSON object")

    add = parser.add_argument_group("a period of calls").add_argument
    add("--calls", type=_amount, metavar="N", help="calls offered in the period")
    add("--minutes", type=_positive, metavar="M", help="length of the period")
    add(
        "--patience",
        type=_amount,
        metavar="S",
        help="mean seconds that a caller will wait (default: nobody hangs up)",
    )
    add(
        "--lines",
        type=_positive,
        metavar="N",
        help="room for calls in service and waiting together (default: unlimited)",
    )
    add(
        "--overflow-at",
        type=_amount,
        metavar="K",
        help="overflow, or offer a callback to, callers who find K or more waiting",
    )
    add("--accept", type=_amount, metavar="SHARE", help="share who take the offer (default: 1)")

    add = parser.add_argument_group("a daily backlog, such as e-mail").add_argument
    add("--items-a-day", type=_amount, metavar="N", help="mean items that come in a working day")
    add("--hours-a-day", type=_positive, metavar="H", help="hours an agent spends on them a day")
    add(
        "--spread",
        type=_amount,
        metavar="N",
        help="standard deviation of the daily items (default: the square root of their mean)",
    )


def run(arguments: Namespace) -> None:
    """Answer the question that the flags ask, as text or as JSON."""
    period, backlog = _given(arguments, _PERIOD_OPTIONS), _given(arguments, _BACKLOG_OPTIONS)
    if period and backlog:
        raise InputError(
            f"{period[0]} is for a period of calls and {backlog[0]} for a daily backlog. "
            "Ask one question at a time."
        )
    if len(_given(arguments, (_BACKLOG_OPTIONS if backlog else _PERIOD_OPTIONS)[:2])) < 2:
        raise InputError(
            "Give --calls and --minutes for a period of calls, "
            "or --items-a-day and --hours-a-day for a daily backlog."
        )
    if backlog:
        from qedanalytics.cli.calc.backlog import calculate
    else:
        from qedanalytics.cli.calc.period import calculate
    answer, text = calculate(arguments)
    if arguments.json:
        print(json.dumps(_strict(answer), indent=2, allow_nan=False))
    else:
        print("\n".join(text))


def _given(arguments: Namespace, names: tuple[str, ...]) -> list[str]:
    return [f"--{name.replace('_', '-')}" for name in names if getattr(arguments, name) is not None]


def _strict(value: Any) -> Any:
    """JSON has no infinity, so null stands for it; whole numbers lose their decimal point."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _amount(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f'"{text}" is not an amount. Write a plain number such as 180 or 0.3')


def _positive(text: str) -> float:
    if _amount(text) == 0:
        raise ArgumentTypeError("must be above 0")
    return float(text)
