"""Checks and broadcasting shared by the public formulas."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError

# A float where every argument was a scalar, else an array of their broadcast shape.
Numbers: TypeAlias = Any

_Record = TypeVar("_Record", bound=NamedTuple)

MAX_LOAD = 1e7


class TooLargeError(InputError):
    """Refuses a case that is beyond the size limit of an exact method."""


_Rule = tuple[str, Callable[[Floats], NDArray[np.bool_]]]
_AMOUNT: _Rule = ("a finite number, 0 or more", lambda x: (x >= 0) & (x < np.inf))
_POSITIVE: _Rule = ("a finite number above 0", lambda x: (x > 0) & (x < np.inf))
_CHANCE: _Rule = ("a share above 0 and below 1, such as 0.2", lambda x: (x > 0) & (x < 1))
_SHARE: _Rule = ("a share from 0 to 1", lambda x: (x >= 0) & (x <= 1))
_COUNT: _Rule = (
    "a whole number, 0 or more",
    lambda x: (x >= 0) & (x < np.inf) & (x == np.floor(x)),
)
_RULES: dict[str, _Rule] = {
    "arrival_rate": _AMOUNT,
    "agents": _AMOUNT,
    "logged_agents": _AMOUNT,
    "target_s": _AMOUNT,
    "edges_s": _AMOUNT,
    "hazards": _AMOUNT,
    "wait_s": _AMOUNT,
    "handle_cv": _AMOUNT,
    "backlog": _AMOUNT,
    "abandon_cost": _AMOUNT,
    "wait_cost": _AMOUNT,
    "capacity_cost": _POSITIVE,
    "holding_cost": _POSITIVE,
    "power": ("a number from 0.1 to 20", lambda x: (x >= 0.1) & (x <= 20)),
    "least_share": ("a share above 0, up to 1", lambda x: (x > 0) & (x <= 1)),
    "aht_s": _POSITIVE,
    "duration_s": _POSITIVE,
    "step_s": _POSITIVE,
    "hours": _POSITIVE,
    "patience_s": ("0 or more, or inf where nobody hangs up", lambda x: x >= 0),
    "lines": ("a whole number from 1, or inf", lambda x: (x >= 1) & (x == np.floor(x))),
    "service_level": _SHARE,
    "p_wait": _CHANCE,
    "p_exceed": ("a share from 1e-12 to below 1, such as 0.05", lambda x: (x >= 1e-12) & (x < 1)),
    "cost_ratio": _POSITIVE,
    "arrival_rate_sd": _AMOUNT,
    "dispersion": ("a finite number, 1 or more", lambda x: (x >= 1) & (x < np.inf)),
    "team": ("a finite number of agents from 1", lambda x: (x >= 1) & (x < np.inf)),
    "chances": _SHARE,
    "p_delay": _SHARE,
    "p_reject": _SHARE,
    "theta": _AMOUNT,
    "eta": _POSITIVE,
    "waiting": _COUNT,
    "gamma": ("a finite number", np.isfinite),
    "x": ("a finite number", np.isfinite),
    "demand": _AMOUNT,
    "demand_sd": _AMOUNT,
    "capacity": _COUNT,
    "mean_capacity": _AMOUNT,
    "target_periods": _COUNT,
    "p_abandon": _CHANCE,
    "p_block": _CHANCE,
    "occupancy": _CHANCE,
    "alpha": _CHANCE,
    "mean_wait_s": _POSITIVE,
    "initial_load": _AMOUNT,
    "order": ("a whole number from 0 to 100", lambda x: _COUNT[1](x) & (x <= 100)),
    "p_redial": _SHARE,
    "redial_s": _POSITIVE,
    "whole_team": ("a whole number from 1", lambda x: _COUNT[1](x) & (x >= 1)),
    "steps": ("a whole number from 1", lambda x: _COUNT[1](x) & (x >= 1)),
    "capacities": ("whole numbers from 1", lambda x: _COUNT[1](x) & (x >= 1)),
    "routes": ("rows of 0 and 1", lambda x: (x == 0) | (x == 1)),
    "whole_agents": _COUNT,
    "some_patience_s": ("above 0, or inf where nobody hangs up", lambda x: x > 0),
    "arrival_cv": ("a number from 0 to 10", lambda x: (x >= 0) & (x <= 10)),
    "market": ("a number above 0, up to a million", lambda x: (x > 0) & (x <= 1e6)),
    "value": _POSITIVE,
    "revenue": _AMOUNT,
    "level": ("a number", lambda x: x == x),
    "observed": ("a number", lambda x: x == x),
    "shrinkage": ("a share from 0 to below 1, such as 0.3", lambda x: (x >= 0) & (x < 1)),
}
# Some formulas hold an argument to another rule than its own. An error still gives its own name.
_ARGUMENT = {
    "team": "agents",
    "whole_team": "agents",
    "whole_agents": "agents",
    "mean_capacity": "capacity",
    "some_patience_s": "patience_s",
}
_MAY_BE_UNLIMITED = ("patience_s", "lines")
_IN_SECONDS = ("level", "observed")  # of a longest wait; the others end in "_s"


def checked(rule: str, value: object) -> Floats:
    """Convert `value` to floats, and raise `InputError` unless they obey the `rule`.

    NaN stands for a missing value, and passes.
    """
    wanted, holds = _RULES[rule]
    numbers = as_numbers(rule, value)
    if not numbers.ndim and holds(numbers[()]):  # several times quicker on a scalar
        return numbers
    wrong = ~(holds(numbers) | np.isnan(numbers))
    if wrong.any():
        raise InputError(
            f"{_ARGUMENT.get(rule, rule)} must be {wanted}, not {numbers[wrong][0]:g}."
        )
    return numbers


def as_numbers(rule: str, value: object) -> Floats:
    """Convert an argument to floats: lengths of time to seconds, and no limit to infinity."""
    if type(value) in (float, int):
        return np.asarray(value, dtype=np.float64)
    name = _ARGUMENT.get(rule, rule)
    is_time = name.endswith("_s") or name in _IN_SECONDS

    def number(item: Any) -> float:
        if item is None:
            return np.inf if name in _MAY_BE_UNLIMITED else np.nan
        if type(item).__name__ in ("NAType", "NaTType"):  # pandas' missing values
            return np.nan
        if is_time and isinstance(item, timedelta | np.timedelta64):
            return float(np.timedelta64(item) / np.timedelta64(1, "s"))
        if isinstance(item, np.timedelta64 | np.datetime64):  # float() would count their ticks
            raise TypeError
        return float(item)

    try:
        given = np.asarray(value)
        if isinstance(value, np.ma.MaskedArray):
            return np.where(value.mask, np.nan, as_numbers(rule, given))
        if given.dtype.kind in "biuf":
            return given.astype(np.float64, copy=False)
        if given.dtype.kind == "m" and is_time:
            return np.asarray(given / np.timedelta64(1, "s"))
        if given.dtype.kind in "OUS":
            return np.array([number(item) for item in given.flat]).reshape(given.shape)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be {_RULES[rule][0]}, not {_shown(value)}.")


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 and "\n" not in text else f"this {type(value).__name__}"


def cases(**arguments: object) -> tuple[tuple[int, ...], Floats]:
    """Check and broadcast the arguments of a formula.

    The result is the broadcast shape, and a table with a row an argument and a column a case.
    """
    arrays = {name: checked(name, value) for name, value in arguments.items()}
    columns: Sequence[Floats] = list(arrays.values())
    try:
        if any(column.ndim for column in columns):
            columns = np.broadcast_arrays(*columns)
        table = np.array(columns, order="C")
    except ValueError:
        shapes = ", ".join(
            f"{_ARGUMENT.get(rule, rule)} {array.shape}"
            for rule, array in arrays.items()
            if array.ndim
        )
        raise InputError(f"These shapes do not broadcast together: {shapes}.") from None
    if np.any(arrays.get("arrival_rate", 0.0) * arrays.get("aht_s", 0.0) > MAX_LOAD):
        raise InputError(
            f"The load is above {MAX_LOAD:,.0f} Erlangs. "
            "Check that arrival_rate is in calls a second, and aht_s in seconds."
        )
    return table.shape[1:], table.reshape(len(arrays), -1)


def queue_cases(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    patience_s: ArrayLike | None,
    lines: ArrayLike | None,
    **more: ArrayLike,
) -> tuple[tuple[int, ...], Floats]:
    """Check and broadcast the parameters of an M/M/n/K+M queue, with the rows of `more` last."""
    return cases(arrival_rate=arrival_rate, aht_s=aht_s, patience_s=patience_s, lines=lines, **more)


def shaped(values: Floats, shape: tuple[int, ...]) -> Numbers:
    """Give a row of results the shape that `cases` flattened, or a float for a single case."""
    return values.reshape(shape) if shape else float(values[0])


def single_numbers(**arguments: object) -> list[float]:
    """Check the arguments of a formula that takes one case, with nothing missing."""
    for rule, value in arguments.items():
        if (number := checked(rule, value)).ndim or np.isnan(number):
            name = _ARGUMENT.get(rule, rule)
            raise InputError(f"{name} must be a single number, not {_shown(value)}.")
    return [float(row[0]) for row in cases(**arguments)[1]]


def one_case(**arguments: object) -> list[float]:
    """Check the arguments of a formula that takes single numbers and an arrival rate above 0."""
    numbers = single_numbers(**arguments)
    if dict(zip(arguments, numbers, strict=True)).get("arrival_rate") == 0:
        raise InputError("arrival_rate must be above 0 here.")
    return numbers


def by_case(
    record: type[_Record], formula: Callable[..., ArrayLike], **arguments: object
) -> _Record:
    """Broadcast a formula that takes one case's arguments in order and gives `record`'s fields."""
    shape, table = cases(**arguments)
    fields = np.full((len(record._fields), table.shape[1]), np.nan)
    for case in np.flatnonzero(~np.isnan(table).any(axis=0)):
        fields[:, case] = formula(*table[:, case].tolist())
    return record._make(shaped(row, shape) for row in fields)


def between_teams(agents: float, measures: Callable[[int], ArrayLike]) -> Floats:
    """Give a fraction of an agent the linear mix of the measures of both whole neighbours."""
    fewer, part = int(agents), agents % 1
    below = np.asarray(measures(fewer), dtype=np.float64)
    return (1 - part) * below + part * np.asarray(measures(fewer + 1)) if part else below


def chosen(name: str, value: object, choices: Sequence[str]) -> None:
    """Raise `InputError` unless an argument is one of its choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {_shown(value)}.")
