"""`qed calc`: one staffing question, answered as text or JSON."""

import json
import math
import sys
from argparse import ArgumentParser, Namespace
from typing import Any

from qedanalytics.calculator import ANY, BACKLOG, OF_CALLS, OPTIONS, Line, Question, answer, flag
from qedanalytics.cli.options import flag_type


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed calc`."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    groups = {group: parser.add_argument_group(group) for group in (ANY, *OF_CALLS, BACKLOG)}
    for name, option in OPTIONS.items():
        kind: dict[str, Any] = {"type": flag_type(option.read), "metavar": option.placeholder}
        if option.read is bool:
            kind = {"action": "store_true", "default": None}
        groups[option.group].add_argument(
            flag(name), help=option.meaning.replace("%", "%%"), **kind
        )


def run(arguments: Namespace) -> None:
    """Answer the question that the flags ask, as text or as JSON."""
    found = answer(Question(**{name: getattr(arguments, name) for name in OPTIONS}))
    if arguments.json:
        print(json.dumps(_strict(found.figures), indent=2, allow_nan=False))
    else:
        print("\n".join(map(_laid_out, found.lines)), flush=True)
    for warning in found.warnings:
        print(warning, file=sys.stderr)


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
