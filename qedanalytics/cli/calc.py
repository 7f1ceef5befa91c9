"""`qed calc`: one staffing question, answered as text or JSON."""

import json
import math
from argparse import ArgumentParser, Namespace
from typing import Any

from qedanalytics.calculator import ANY, BACKLOG, OPTIONS, PERIOD, Line, Question, answer, flag
from qedanalytics.cli.options import flag_type


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed calc`."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    groups = {group: parser.add_argument_group(group) for group in (ANY, PERIOD, BACKLOG)}
    for name, option in OPTIONS.items():
        groups[option.group].add_argument(
            flag(name),
            type=flag_type(option.read),
            metavar=option.placeholder,
            help=option.meaning.replace("%", "%%"),
        )


def run(arguments: Namespace) -> None:
    """Answer the question that the flags ask, as text or as JSON."""
    found = answer(Question(**{name: getattr(arguments, name) for name in OPTIONS}))
    if arguments.json:
        print(json.dumps(_strict(found.figures), indent=2, allow_nan=False))
    else:
        print("\n".join(map(_laid_out, found.lines)))


def _laid_out(line: Line) -> str:
    if isinstance(line, str):
        return line
    label, *cells = line
    return f"  {label:<19}{''.join(f'{cell:<15}' for cell in cells)}".rstrip()


def _strict(value: Any) -> Any:
    """JSON has no infinity, so null stands for it; whole numbers lose their decimal point."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value
