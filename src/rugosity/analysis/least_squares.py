"""Least squares with named parameters: once by lmfit, and again for thousands of draws at a time."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol, Self

import numpy as np

from rugosity.hydraulics.arrays import Array, Values

MOST_STEPS = 40
SETTLED = 1e-11  # a step that moves the prediction by less ends the search
WORSE = 1 + 1e-6  # a sum of squares that grows by less is rounding


class Model(Protocol):
    @property
    def shape(self) -> tuple[int, ...]:
        """Of its prediction: (runs,), or (draws, runs)."""

    def evaluate(self, parameters: Mapping[str, Values], settled: float = SETTLED) -> tuple[Array, dict[str, Array]]:
        """The prediction, and its derivative with respect to each parameter."""

    def rows(self, chosen: Array) -> Self:
        """The model of these draws alone."""

    def stepped(self, name: str, now: Array, step: Array) -> Array:
        """Where a parameter goes for this linear step. A model that knows its curvature converges sooner."""

    def steepest(self, name: str, now: Array) -> Values:
        """A slope that a step from here may run into, though the model is flat at its start."""


@dataclass(frozen=True)
class Parameter:
    value: float
    standard_error: float  # from the scatter alone, with the runs taken as independent


def fit(model: Model, observed: Array, start: Mapping[str, Values], weights: Values = 1.0) -> dict[str, Parameter]:
    import lmfit  # slow to load, and `rugosity reduce` does without

    @lru_cache(maxsize=2)  # MINPACK asks for the residuals and the slopes in turn
    def evaluated(*values: float) -> tuple[Array, dict[str, Array]]:
        return model.evaluate(dict(zip(start, values, strict=True)))

    def residuals(parameters: lmfit.Parameters) -> Array:
        return np.sqrt(weights) * (evaluated(*parameters.valuesdict().values())[0] - observed)

    def jacobian(parameters: lmfit.Parameters) -> Array:
        slopes = evaluated(*parameters.valuesdict().values())[1]
        return np.column_stack([np.sqrt(weights) * slopes[name] for name in start])

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Using UFloat")  # a perfect fit has a standard error of zero
        result = lmfit.minimize(residuals, lmfit.create_params(**start), Dfun=jacobian, xtol=1e-13, ftol=1e-15)
    evaluated.cache_clear()  # or lmfit's cycles would hold its arrays
    return {
        name: Parameter(float(found.value), found.stderr if result.nfree and found.stderr is not None else math.nan)
        for name, found in result.params.items()
    }


def refit(
    model: Model, observed: Array, start: Mapping[str, Values], weights: Array | None = None, settled: float = SETTLED
) -> dict[str, Array]:
    """The same fit for many rows of observations at once, by Gauss-Newton. Each parameter is (rows, 1).

    A step that leaves a row's fit worse is halved. Full steps can cycle for ever where the model is nearly flat.
    """
    shape = np.broadcast_shapes((1, 1), model.shape, np.shape(observed), () if weights is None else weights.shape)
    observed, weights = np.broadcast_to(observed, shape), None if weights is None else np.broadcast_to(weights, shape)
    found = {name: np.full((shape[0], 1), value, dtype=float) for name, value in start.items()}
    best, least = {name: values.copy() for name, values in found.items()}, np.full(shape[0], np.inf)
    active = np.arange(shape[0])
    for _ in range(MOST_STEPS):
        now = {name: values[active] for name, values in found.items()}
        own, rows = (model, slice(None)) if len(active) == shape[0] else (model.rows(active), active)
        weighing = None if weights is None else weights[rows]
        steps, squares, slopes = _linear_step(own, now, observed[rows], weighing, settled)
        worse = squares > least[active] * WORSE
        least[active] = np.where(worse, least[active], squares)
        moved = np.zeros(len(active))
        for index, name in enumerate(found):
            best[name][active] = last = np.where(worse[:, None], best[name][active], now[name])
            onward = model.stepped(name, now[name], steps[:, index])
            found[name][active] = after = np.where(worse[:, None], (last + now[name]) / 2, onward)
            slope = np.maximum(slopes[index], model.steepest(name, now[name]))
            moved += (np.abs(after - now[name]) * slope)[:, 0]
        active = active[moved > settled]
        if not len(active):
            break
    for name in found:  # a row that has not settled keeps the best that it has tried
        found[name][active] = best[name][active]
    return found


def _linear_step(
    model: Model, now: Mapping[str, Array], observed: Array, weights: Array | None, settled: float
) -> tuple[Array, Array, Array]:
    """For each row: its step, its sum of squares before it, and the mean size of each parameter's slopes."""
    predicted, slopes = model.evaluate(now, settled)
    jacobian = np.empty((len(now), *observed.shape))  # (parameters, rows, runs)
    for index, name in enumerate(now):
        jacobian[index] = slopes[name]
    residuals = observed - predicted
    weighted = residuals if weights is None else residuals * weights
    normal = np.einsum("prn,qrn->rpq", jacobian if weights is None else jacobian * weights, jacobian)
    steps = np.linalg.solve(normal, np.einsum("prn,rn->rp", jacobian, weighted)[..., None])
    return steps, np.einsum("rn,rn->r", residuals, weighted), np.abs(jacobian).mean(axis=2, keepdims=True)
