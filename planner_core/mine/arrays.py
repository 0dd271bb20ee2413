"""Array types, and read-only arrays for frozen data."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make `array` read-only and return it."""
    array.setflags(write=False)
    return array


def filled(values: Floats, default: float | Floats) -> Floats:
    """Replace blanks (NaN) with `default`."""
    return np.where(np.isnan(values), default, values)


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """Divide where `bottom` is positive; give `otherwise` where it is zero or blank."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), float(otherwise))
    np.divide(top, bottom, out=out, where=bottom > 0)
    return out
