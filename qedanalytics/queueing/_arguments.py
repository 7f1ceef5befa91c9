"""Checks and broadcasting shared by the public formulas."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qedanalytics._errors import InputError

Floats: TypeAlias = NDArray[np.float64]
# A float where every argument was a scalar, else an array of their broadcast shape.
Numbers: TypeAlias = Any

MAX_LOAD = 1e7

_Rule = tuple[str, Callable[[Floats], NDArray[np.bool_]]]
_AMOUNT: _Rule = ("a finite number, 0 or more", lambda x: (x >= 0) & (x < np.inf))
_POSITIVE: _Rule = ("a finite number above 0", lambda x: (x > 0) & (x < np.inf))
_CHANCE: _Rule = ("a share above 0 and below 1, such as 0.2", lambda x: (x > 0) & (x < 1))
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
    "service_level": ("a share from 0 to 1", lambda x: (x >= 0) & (x <= 1)),
    "p_wait": _CHANCE,
    "p_exceed": _CHANCE,
    "cost_ratio": _POSITIVE,
    "arrival_rate_sd": _AMOUNT,
    "dispersion": ("a finite number, 1 or more", lambda x: (x >= 1) & (x < np.inf)),
    "shrinkage": ("a share from 0 to below 1, such as 0.3", lambda x: (x >= 0) & (x < 1)),
}


def checked(name: str, value: ArrayLike) -> Floats:
    """`value` as floats that obey the rule for its name. NaN stands for missing and passes."""
    wanted, holds = _RULES[name]
    try:
        numbers = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be {wanted}, not {value!r}.") from None
    wrong = ~(holds(numbers) | np.isnan(numbers))
    if wrong.any():
        raise InputError(f"{name} must be {wanted}, not {numbers[wrong][0]:g}.")
    return numbers


def cases(**arguments: ArrayLike) -> tuple[tuple[int, ...], Floats]:
    """The broadcast shape, and the checked arguments with a row each and a column a case."""
    arrays = {name: checked(name, value) for name, value in arguments.items()}
    try:
        table = np.array(np.broadcast_arrays(*arrays.values()), order="C")
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise InputError(f"These shapes do not broadcast together: {shapes}.") from None
    if np.any(arrays.get("arrival_rate", 0.0) * arrays.get("aht_s", 0.0) > MAX_LOAD):
        raise InputError(
            f"The load is above {MAX_LOAD:,.0f} Erlangs. "
            "Check that the arrival rate is per second and the handle time in seconds."
        )
    return table.shape[1:], table.reshape(len(arrays), -1)


def shaped(values: Floats, shape: tuple[int, ...]) -> Numbers:
    """Undo the flattening of `cases`."""
    return values.reshape(shape) if shape else float(values[0])


def one_case(**arguments: ArrayLike) -> list[float]:
    """The checked arguments of a formula that takes a single case, and one with calls in it."""
    shape, table = cases(**arguments)
    if shape or np.isnan(table).any():
        raise InputError(f"Give one number, not NaN, for each of: {', '.join(arguments)}.")
    numbers = dict(zip(arguments, map(float, table[:, 0]), strict=True))
    if numbers.get("arrival_rate") == 0:
        raise InputError("arrival_rate must be above 0 here.")
    return list(numbers.values())
