"""Helpers for the public functions, which take scalars, arrays or Series and return the same kind."""

import math
import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]  # of numbers, truth values or text
Values: TypeAlias = float | Array  # the public functions also take any ArrayLike, and give a Series for a Series

BLOCK = 8192  # points at a time: a solver's temporaries then stay in the processor's cache


def checked(name: str, values: ArrayLike, *, zero: bool = True, below: float = np.inf) -> Array:
    """Return the values as floats, and refuse any that is negative or too large. NaN passes, as a missing value."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    array = np.asarray(values, float)
    if array.size:
        least = np.fmin.reduce(array, axis=None)
        most = np.fmax.reduce(array, axis=None)
        if least < 0 or (least == 0 and not zero):
            raise ValueError(f"{name} must be {'zero or more' if zero else 'positive'}, not {least:g}")
        if most >= below:
            limit = "finite" if below == np.inf else f"under {below:g}"
            raise ValueError(f"{name} must be {limit}, not {most:g}")
    return array


def like(result: Values, *arguments: object) -> Values:
    """Return the result as a Series if an argument was one, as a float if all were scalars, or else as an array."""
    pandas = sys.modules.get("pandas")  # it is slow to load, and if it is not loaded there can be no Series
    indexes = [argument.index for argument in arguments if pandas and isinstance(argument, pandas.Series)]
    if pandas and indexes:
        if not all(index.equals(indexes[0]) for index in indexes):
            raise ValueError("the Series have different indexes: align them first")
        return pandas.Series(np.broadcast_to(result, len(indexes[0])), index=indexes[0], copy=True)
    return float(result) if np.ndim(result) == 0 else result


def in_blocks(solver: Callable[..., Sequence[Array]], outputs: int, *arguments: Values) -> Array:
    """Broadcast the arguments and solve them a block at a time. The first axis counts the outputs.

    The solver's first argument is always a whole block. Any other that is a single number stays one.
    """
    arrays = [np.asarray(argument) for argument in arguments]
    shape = np.broadcast_shapes(*{array.shape for array in arrays})
    flat = [_flattened(arrays[0], shape)]
    flat += [_flattened(array, shape) if array.ndim else array for array in arrays[1:]]
    result = np.empty((outputs, flat[0].size))
    with np.errstate(all="ignore"):
        for start in range(0, flat[0].size, BLOCK):
            block = slice(start, start + BLOCK)
            solved = solver(*(array[block] if array.ndim else array for array in flat))
            for row, values in zip(result, solved, strict=True):
                row[block] = values
    return result.reshape(outputs, *shape)


def _flattened(values: Array, shape: tuple[int, ...]) -> Array:
    """A fit makes thousands of small calls, for which a copy costs less than a view."""
    if values.shape != shape:
        values = np.full(shape, values) if math.prod(shape) <= BLOCK else np.broadcast_to(values, shape)
    return values.reshape(-1)


def mean_across(parts: Array) -> Array:
    """Return the mean of each row, leaving out NaN."""
    if parts.shape[1] == 1:
        return parts[:, 0]
    with np.errstate(invalid="ignore"):
        return np.nansum(parts, axis=1) / np.count_nonzero(~np.isnan(parts), axis=1)
