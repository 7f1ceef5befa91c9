"""Checks and broadcasting shared by the public formulas."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError

# A float where every argument was a scalar, else an array of their broadcast shape.
Numbers: TypeAlias = Any

_Record = TypeVar("_Record", bound=NamedTuple)

MAX_LOAD = 1e7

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
    "shrinkage": ("a share from 0 to below 1, such as 0.3", lambda x: (x >= 0) & (x < 1)),
}


def checked(name: str, value: ArrayLike) -> Floats:
    """Convert `value` to floats, and raise `InputError` unless they obey the rule for `name`.

    NaN stands for a missing value, and passes.
    """
    wanted, holds = _RULES[name]
    try:
        numbers = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {wanted}, not {value!r}.") from None
    if not numbers.ndim and holds(numbers[()]):  # several times quicker on a scalar
        return numbers
    wrong = ~(holds(numbers) | np.isnan(numbers))
    if wrong.any():
        raise InputError(f"{name} must be {wanted}, not {numbers[wrong][0]:g}.")
    return numbers


def cases(**arguments: ArrayLike) -> tuple[tuple[int, ...], Floats]:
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
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"These shapes do not broadcast together: {shapes}.") from None
    if np.any(arrays.get("arrival_rate", 0.0) * arrays.get("aht_s", 0.0) > MAX_LOAD):
        raise InputError(
            f"The load is above {MAX_LOAD:,.0f} Erlangs. "
            "Check that the arrival rate is per second and the handle time in seconds."
        )
    return table.shape[1:], table.reshape(len(arrays), -1)


def queue_cases(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    patience_s: ArrayLike,
    lines: ArrayLike,
    **more: ArrayLike,
) -> tuple[tuple[int, ...], Floats]:
    """Check and broadcast the parameters of an M/M/n/K+M queue, with the rows of `more` last."""
    return cases(arrival_rate=arrival_rate, aht_s=aht_s, patience_s=patience_s, lines=lines, **more)


def shaped(values: Floats, shape: tuple[int, ...]) -> Numbers:
    """Give a row of results the shape that `cases` flattened, or a float for a single case."""
    return values.reshape(shape) if shape else float(values[0])


def one_case(**arguments: ArrayLike) -> list[float]:
    """Check the arguments of a formula that takes single numbers and an arrival rate above 0."""
    for name, value in arguments.items():
        if (number := checked(name, value)).ndim or np.isnan(number):
            raise InputError(f"{name} must be a single number, not {value!r}.")
        if name == "arrival_rate" and number == 0:
            raise InputError("arrival_rate must be above 0 here.")
    return [float(row[0]) for row in cases(**arguments)[1]]


def by_case(
    record: type[_Record], formula: Callable[..., ArrayLike], **arguments: ArrayLike
) -> _Record:
    """Broadcast a formula that takes one case's arguments in order and gives `record`'s fields."""
    shape, table = cases(**arguments)
    fields = np.full((len(record._fields), table.shape[1]), np.nan)
    for case in np.flatnonzero(~np.isnan(table).any(axis=0)):
        fields[:, case] = formula(*table[:, case].tolist())
    return record._make(shaped(row, shape) for row in fields)
