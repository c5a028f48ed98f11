"""What the public functions share: scalars, arrays and Series in, the same kind out."""

import math
import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Values: TypeAlias = float | Array  # the public functions also take any ArrayLike, and give a Series for a Series

BLOCK = 8192  # points at a time: a solver's temporaries then stay in the processor's cache


def checked(name: str, values: ArrayLike, *, zero: bool = True, below: float = np.inf) -> Array:
    """The values as floats, refused if negative or too large. NaN passes, as a missing value."""
    array = np.asarray(
        np.ma.filled(values.astype(float), np.nan) if isinstance(values, np.ma.MaskedArray) else values, float
    )
    if array.size:
        least, most = np.fmin.reduce(array, axis=None), np.fmax.reduce(array, axis=None)
        if least < 0 or (least == 0 and not zero):
            raise ValueError(f"{name} must be {'zero or more' if zero else 'positive'}, not {least:g}")
        if most >= below:
            limit = "finite" if below == np.inf else f"under {below:g}"
            raise ValueError(f"{name} must be {limit}, not {most:g}")
    return array


def like(result: Values, *arguments: object) -> Values:
    """The result as a Series if an argument was one, a float if all were scalars, else an array."""
    pandas = sys.modules.get("pandas")
    indexes = [a.index for a in arguments if pandas and isinstance(a, pandas.Series)]
    if pandas and indexes:
        if not all(index.equals(indexes[0]) for index in indexes):
            raise ValueError("the Series have different indexes: align them first")
        return pandas.Series(np.broadcast_to(result, len(indexes[0])), index=indexes[0], copy=True)
    return float(result) if np.ndim(result) == 0 else result


def in_blocks(solver: Callable[..., Sequence[Array]], outputs: int, *arguments: Values) -> Array:
    """Broadcast the arguments and solve them a block at a time. The first axis counts the outputs.

    The solver's first argument is always a whole block. Any other that is a single number stays one.
    """
    first, *others = arrays = [np.asarray(a) for a in arguments]
    shape = np.broadcast_shapes(*{a.shape for a in arrays})
    flat = [_flattened(first, shape), *(_flattened(a, shape) if a.ndim else a for a in others)]
    result = np.empty((outputs, flat[0].size))
    with np.errstate(all="ignore"):
        for start in range(0, flat[0].size, BLOCK):
            block = slice(start, start + BLOCK)
            for row, values in zip(result, solver(*(a[block] if a.ndim else a for a in flat)), strict=True):
                row[block] = values
    return result.reshape(outputs, *shape)


def _flattened(values: Array, shape: tuple[int, ...]) -> Array:
    """A fit makes thousands of small calls, for which a copy costs less than a view."""
    if values.shape != shape:
        values = np.full(shape, values) if math.prod(shape) <= BLOCK else np.broadcast_to(values, shape)
    return values.reshape(-1)


def mean_across(parts: Array) -> Array:
    """Of each row's values that are not NaN."""
    if parts.shape[1] == 1:
        return parts[:, 0]
    with np.errstate(invalid="ignore"):
        return np.nansum(parts, axis=1) / np.count_nonzero(~np.isnan(parts), axis=1)
