"""The types of arrays, and the arithmetic on them that every stage needs."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indexes = NDArray[np.int64]
Mask = NDArray[np.bool_]


def totals(group: Indexes, values: Floats | Mask, size: int = 0) -> Floats:
    """The sum of the values in each group, for at least `size` groups."""
    return np.bincount(group, values, size).astype(np.float64)


def ratio(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """`top` over `bottom`, and `otherwise` where `bottom` is not positive."""
    shape = np.broadcast_shapes(np.shape(top), np.shape(bottom))
    return np.asarray(np.divide(top, bottom, out=np.full(shape, otherwise), where=bottom > 0))
