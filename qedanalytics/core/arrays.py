"""The types of arrays, and the arithmetic on them that every stage needs."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indexes = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class ByRow:
    """A record of arrays that share their first axis."""

    def take(self, rows: Indexes | Mask) -> Self:
        """The record of these rows alone."""
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


def totals(group: Indexes, values: Floats | Mask, size: int = 0) -> Floats:
    """The sum of the values in each group, for at least `size` groups."""
    return np.bincount(group, values, size).astype(np.float64)


def ratio(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """`top` over `bottom`, and `otherwise` where `bottom` is not positive."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.asarray(np.divide(top, bottom, out=np.full(shape, otherwise), where=bottom > 0))
