"""`qed calc`: one staffing question, answered with Erlang B, C or A."""

import json
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING, Any, Literal

from qedanalytics._errors import InputError

if TYPE_CHECKING:
    from qedanalytics._settings import Target

_ALPHA = 0.01

_MAXIMA: dict[Literal["max_queue", "max_idle", "max_wait_s"], tuple[str, str]] = {
    "max_queue": ("Longest queue", "callers"),
    "max_idle": ("Most idle agents", "agents"),
    "max_wait_s": ("Longest wait", "s"),
}
_SHARES = {
    "p_wait": "Have to wait",
    "p_abandon": "Hang up",
    "p_block": "Get a busy signal",
    "occupancy": "Occupancy",
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--calls", type=_amount, required=True, metavar="N", help="calls offered in the period")
    add("--minutes", type=_positive, required=True, metavar="M", help="length of the period")
    add("--aht", type=_positive, required=True, metavar="S", help="mean handle time in seconds")
    add(
        "--patience",
        type=_amount,
        default=math.inf,
        metavar="S",
        help="mean seconds that a caller will wait (default: nobody hangs up)",
    )
    add("--agents", type=_amount, metavar="N", help="default: the fewest that meet the target")
    add(
        "--lines",
        type=_positive,
        default=math.inf,
        metavar="N",
        help="room for calls in service and waiting together (default: unlimited)",
    )
    add("--target", default="80/20", help="percent answered / seconds (default: 80/20)")
    add("--shrinkage", type=_amount, default=0.0, metavar="SHARE", help="time lost, such as 0.3")
    add("--json", action="store_true", help="print one JSON object")


def run(arguments: Namespace) -> None:
    from qedanalytics._settings import parse_target

    target = parse_target(arguments.target)
    answer = _answer(arguments, target)
    if arguments.json:
        print(json.dumps(_strict(answer), indent=2, allow_nan=False))
    else:
        print("\n".join(_describe(answer, arguments, target)))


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


def _answer(arguments: Namespace, target: "Target") -> dict[str, Any]:
    from qedanalytics.queueing import erlang, hourly_law, required_agents, scheduled_agents

    rate, aht_s = arguments.calls / (60 * arguments.minutes), arguments.aht
    system = {"patience_s": arguments.patience, "lines": arguments.lines}
    required = required_agents(
        rate, aht_s, service_level=target.share, target_s=target.seconds, **system
    )
    agents = required if arguments.agents is None else arguments.agents
    if agents == math.inf:
        blocked = erlang(rate, aht_s, arguments.lines, **system).p_block
        raise InputError(
            f"No number of agents answers {target}: {arguments.lines:g} lines turn away at least "
            f"{blocked:.1%} of the calls. Raise --lines or lower --target."
        )
    answer = {
        "model": _model(agents, **system),
        "load": rate * aht_s,
        "agents": agents,
        "required_agents": required,
        "scheduled_agents": scheduled_agents(agents, arguments.shrinkage),
        **erlang(rate, aht_s, agents, target_s=target.seconds, **system)._asdict(),
    }
    for measure in _MAXIMA:
        band = hourly_law(measure, rate, aht_s, agents, **system).band(_ALPHA)
        answer[measure] = dict(zip(("low", "median", "high"), band, strict=True))
    return answer


def _model(agents: float, patience_s: float, lines: float) -> str:
    if lines <= agents:
        return "Erlang B"
    return "Erlang C" if patience_s == math.inf else "Erlang A"


def _strict(value: Any) -> Any:
    """JSON has no infinity, so null stands for it; whole numbers lose their decimal point."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _describe(answer: dict[str, Any], arguments: Namespace, target: "Target") -> list[str]:
    agents, required, mean_wait_s = (
        answer[k] for k in ("agents", "required_agents", "mean_wait_s")
    )
    if arguments.agents is None:
        verdict = f"the fewest that answer {target}"
    elif required == math.inf:
        verdict = f"with these lines no team answers {target}"
    else:
        verdict = f"{target} needs {required:,.0f}"
    rows = {"Agents": f"{agents:,g} ({verdict})"}
    if arguments.shrinkage:
        lost = f"{100 * arguments.shrinkage:g}% shrinkage"
        rows["To schedule"] = f"{answer['scheduled_agents']:,.0f} at {lost}"
    rows["Service level"] = f"{answer['service_level']:.1%} answered in {target.seconds:g} s"
    rows["Mean wait"] = f"{mean_wait_s:,.1f} s" if mean_wait_s < math.inf else "without limit"
    rows |= {label: f"{answer[key]:.1%}" for key, label in _SHARES.items()}
    text = [
        f"{arguments.calls:,.10g} calls in {arguments.minutes:g} minutes at {arguments.aht:g} s "
        f"each are {answer['load']:,.1f} Erlangs of work ({answer['model']}).",
        "",
        *(f"  {label:<19}{value}" for label, value in rows.items()),
        "",
    ]
    if mean_wait_s == math.inf:
        return [
            *text,
            "The team cannot keep up and nobody hangs up. Add agents, or give --patience.",
        ]
    text.append(f"In {1 - _ALPHA:.0%} of hours at exactly this call rate:")
    for measure, (label, unit) in _MAXIMA.items():
        if measure in answer:
            low, median, high = (f"{value:,.0f}" for value in answer[measure].values())
            text.append(f"  {label:<19}{low} to {high} {unit}, typically {median}")
    return text
