"""Each run's flow, and its derivatives with respect to each source of error."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from rugosity.analysis.measurement.errors import Deviations, Source, UncertainLength
from rugosity.hydraulics.arrays import Array

# The steps over which derivatives are taken.
STEP = 1e-5  # standard deviations, or units of ln λ
OFFSET_STEP = 1e-9  # metres

# The rows of a PerturbedFlow.
MEASURED_ROW, FRICTION_ROW, OFFSET_ROW, FIRST_SOURCE_ROW = range(4)

# An array that is a list in fit.json. Use it in a dataclass: older versions of pydantic ignore it in a NamedTuple.
StoredArray = Annotated[Array, PlainValidator(np.array), PlainSerializer(np.ndarray.tolist)]


class Flow(NamedTuple):
    """The flow at the reference section. The last axis of each array counts the runs."""

    discharge: Array
    velocity: Array
    reynolds: Array
    gradient: Array  # the friction slope
    friction: Array  # λ, which is NaN where the head does not fall
    diameter: Array  # 4R
    floor_share: Array  # of the wetted perimeter

    def take(self, runs: Array | slice) -> "Flow":
        return Flow(*(values[..., runs] for values in self))


@dataclass(frozen=True)
class Flag:
    """Something that was noticed in some runs. It appears in runs.csv, and usually gives a finding."""

    name: str
    runs: StoredArray  # True for each run that has the flag
    figures: tuple[float, ...] = ()  # the numbers that its finding quotes


class Sensitivities(NamedTuple):
    """How far some quantity moves in each run, for each kind of error."""

    per_log_friction: Array  # for one unit of ln λ
    per_offset: Array  # for one metre of zero offset
    systematic: Array  # (sources, runs): for one standard deviation of each systematic error
    per_run: Array  # (sources, runs): for one standard deviation of each random error

    @property
    def random(self) -> Array:
        """The standard uncertainty of each run from all its random errors together."""
        return np.linalg.norm(self.per_run, axis=0)

    def take(self, runs: Array) -> "Sensitivities":
        return Sensitivities(*(values[..., runs] for values in self))

    def uncertainty_of_each_run(self, deviations: Deviations) -> Array:
        from_scatter = math.hypot(deviations.scatter, deviations.series) * self.per_log_friction
        from_offset = deviations.offset * self.per_offset
        variance = np.sum(self.systematic**2, axis=0) + self.random**2 + from_scatter**2 + from_offset**2
        return np.sqrt(variance)

    def uncertainty_of_mean(self, unshared_error: float, offset_error: float) -> float:
        """Return the standard uncertainty of the quantity's mean over the runs.

        `unshared_error` is the fit's error in the mean of ln λ, without the errors that other tests share.
        """
        from_readings = np.linalg.norm(self.random) / len(self.random)
        from_fit = abs(unshared_error * self.per_log_friction.mean())
        from_offset = offset_error * self.per_offset.mean()
        return math.hypot(*self.systematic.mean(axis=1), max(from_readings, from_fit), from_offset)


@dataclass(frozen=True)
class PerturbedFlow:
    """The flow of the runs, computed many times over, so that anything computed from it can be differentiated.

    The arrays of `flow` that an error can move are (rows, runs). The first row is as measured. The second has a
    slightly higher λ, and the third a slight zero offset. Each further row has a slight error from one source: first
    the `systematic` sources, and then those `per_run`.
    """

    flow: Flow
    systematic: list[Source]
    per_run: list[Source]

    @property
    def measured(self) -> Flow:
        return Flow(*(np.atleast_2d(values)[MEASURED_ROW] for values in self.flow))

    def sensitivities(self, quantity: Array) -> Sensitivities:
        """Differentiate any quantity that was computed from `flow`, and so has the same rows."""
        with np.errstate(invalid="ignore"):
            derivatives = quantity - quantity[MEASURED_ROW]
        derivatives[~np.isfinite(derivatives)] = 0
        derivatives[OFFSET_ROW] *= STEP / OFFSET_STEP
        derivatives /= STEP
        systematic, per_run = np.split(derivatives[FIRST_SOURCE_ROW:], [len(self.systematic)])
        return Sensitivities(derivatives[FRICTION_ROW], derivatives[OFFSET_ROW], systematic, per_run)

    def in_each_row(self, length: UncertainLength) -> Array:
        """Return a column with the value that a known roughness has in each row."""
        values = [length.value] * FIRST_SOURCE_ROW
        contributions = dict(zip((source.key for source in length.sources), length.contributions, strict=True))
        for source in [*self.systematic, *self.per_run]:
            values.append(length.value + STEP * contributions.get(source.key, 0.0))
        return np.array(values)[:, None]

    def take(self, runs: Array) -> "PerturbedFlow":
        if runs.all():
            return self
        return PerturbedFlow(self.flow.take(runs), self.systematic, self.per_run)
