"""Each run's flow, its flags, and how it changes with each source of error."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rugosity.analysis.errors import Source
from rugosity.analysis.mixed_model import Sizes
from rugosity.analysis.roughness import Estimate, Stored
from rugosity.hydraulics.arrays import Array

STEP = 1e-5  # of a standard deviation, for derivatives
OFFSET_STEP = 1e-9  # metres


class Flow(NamedTuple):
    discharge: Array
    velocity: Array
    reynolds: Array
    gradient: Array
    friction: Array  # NaN where the head does not fall
    diameter: Array  # 4R
    floor_share: Array

    def take(self, runs: Array | slice) -> "Flow":
        return Flow(*(values[..., runs] for values in self))


class Flag(NamedTuple):
    name: str
    runs: Stored
    figures: tuple[float, ...] = ()  # that its finding quotes


class Changes(NamedTuple):
    """How a quantity changes in each run."""

    per_log_friction: Array  # for a unit of ln λ
    per_offset: Array  # for a metre more of fall; or of depth, where one is read or the datum is fitted
    systematic: Array  # (sources, runs), for one standard deviation of each source that all runs share
    per_run: Array  # the same for the others

    @property
    def random(self) -> Array:
        return np.linalg.norm(self.per_run, axis=0)

    def take(self, runs: Array) -> "Changes":
        return Changes(*(values[..., runs] for values in self))

    def error_of_each(self, sizes: Sizes) -> Array:
        """The quantity's standard uncertainty in each run."""
        unknown = np.hypot(
            math.hypot(sizes.scatter, sizes.series) * self.per_log_friction, sizes.offset * self.per_offset
        )
        return np.sqrt(np.sum(self.systematic**2, axis=0) + self.random**2 + unknown**2)

    def error_of_mean(self, own_error: float, offset: float) -> float:
        """That of its mean over the runs. `own_error` is the part of the level's error that no other test shares."""
        random = np.linalg.norm(self.random) / len(self.random)
        own = own_error * self.per_log_friction.mean()
        return math.hypot(*self.systematic.mean(axis=1), max(random, abs(own)), offset * self.per_offset.mean())


@dataclass(frozen=True)
class Perturbed:
    """The runs in several rows: as measured, with a higher λ, with an offset, and then with each source's error."""

    flow: Flow
    systematic: list[Source]
    per_run: list[Source]

    @property
    def measured(self) -> Flow:
        return Flow(*(np.atleast_2d(values)[0] for values in self.flow))

    def changes(self, rows: Array) -> Changes:
        """`rows` is any quantity that was computed from `flow`."""
        with np.errstate(invalid="ignore"):
            differences = rows[1:] - rows[0]
        differences[~np.isfinite(differences)] = 0
        differences[1] *= STEP / OFFSET_STEP
        differences /= STEP
        return Changes(differences[0], differences[1], *np.split(differences[2:], [len(self.systematic)]))

    def rows_of(self, estimate: Estimate) -> Array:
        """A roughness from elsewhere, as a column with its value in each row."""
        sizes = dict(zip((source.key for source in estimate.sources), estimate.contributions, strict=True))
        steps = [STEP * sizes.get(source.key, 0.0) for source in [*self.systematic, *self.per_run]]
        return estimate.value + np.array([0, 0, 0, *steps])[:, None]

    def take(self, runs: Array) -> "Perturbed":
        return self if runs.all() else Perturbed(self.flow.take(runs), self.systematic, self.per_run)
