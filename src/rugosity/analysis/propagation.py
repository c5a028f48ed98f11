"""Carry errors through any function of them: linearly (JCGM 100) or by Monte Carlo (JCGM 101).

`Errors` give each source's error in standard deviations. A source's draws depend on the seed
and its key alone, so separate jobs draw the same rig error without talking to each other.
"""

import hashlib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from types import MappingProxyType

import numpy as np
from scipy.special import ndtri, stdtrit

from rugosity.config.schema import Uncertainty
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import MOST_TRANSITION, TRANSITIONS

Errors = Mapping[str, Values]
Outputs = Callable[[Errors], Sequence[Array]]  # each output broadcasts to (rows, its own width)

NO_ERRORS: Errors = MappingProxyType({})
POINTS_AT_ONCE = 32_768
MOST_DRAWN_RUNS = 1000  # a longer record is propagated linearly
STEP = 1e-3  # of a standard deviation, for derivatives
OBSERVED = ("scatter", "logged samples", "calibrations")
BASES = (*OBSERVED, "declared errors", "assumed temperature")  # what an interval may rest on


@dataclass(frozen=True)
class Source:
    key: str
    name: str
    owner: str  # the rig or the test that it belongs to
    uncertainty: float
    unit: str = "1"
    relative: bool = False
    distribution: str = "normal"  # or uniform, or t for an observed scatter
    freedom: float = math.inf
    per_run: bool = False
    basis: str = "declared errors"  # one of BASES

    def generator(self, seed: int, stream: str = "") -> np.random.Generator:
        digest = hashlib.sha256(f"{self.key}\n{stream}".encode()).digest()
        return np.random.default_rng([seed, int.from_bytes(digest[:16])])

    def draw_each(self, generator: np.random.Generator, shape: tuple[int, int]) -> Array:
        """Independent errors for each run."""
        if self.distribution == "uniform":
            return generator.uniform(-math.sqrt(3), math.sqrt(3), shape)
        return generator.standard_normal(shape)

    def draw_shared(self, seed: int, count: int) -> Array:
        """One error for each draw: the distribution's own quantiles, shuffled (a Latin hypercube).

        The ends of an interval then barely depend on the seed, even in the long tails of Student's t.
        """
        return _quantiles(self.distribution, self.freedom, count)[self.generator(seed).permutation(count)]


@lru_cache(maxsize=8)
def _quantiles(distribution: str, freedom: float, count: int) -> Array:
    chances = (np.arange(count) + 0.5) / count
    if distribution == "uniform":
        return math.sqrt(3) * (2 * chances - 1)
    return stdtrit(freedom, chances) if distribution == "t" else ndtri(chances)


@dataclass(frozen=True)
class Transition:
    """The j of a law. One that is fitted has an error, which is lopsided."""

    value: float = 0.0
    source: Source | None = None
    below: float = 0.0  # for one standard deviation
    above: float = 0.0

    @classmethod
    def named(cls, law: str) -> "Transition":
        """A j that is yet to be fitted is taken as Colebrook's."""
        return cls(TRANSITIONS.get(law, 0.0))

    def at(self, errors: Errors) -> Values:
        if self.source is None or (error := errors.get(self.source.key)) is None:
            return self.value
        return np.clip(self.value + error * np.where(error < 0, self.below, self.above), 0, MOST_TRANSITION)


COLEBROOK = Transition()


@dataclass(frozen=True)
class Estimate:
    """A roughness with what its error is made of, ready to enter another calculation."""

    key: str
    value: float
    sources: tuple[Source, ...] = ()
    contributions: tuple[float, ...] = ()  # metres for one standard deviation of each source
    draws: Array | None = None  # (draws, 1), if it comes from a Monte Carlo
    transition: Transition | None = None  # of the law that it was fitted under. A given one goes with any law

    def signed(self, errors: Errors) -> Values:
        if self.key in errors:
            return errors[self.key]
        terms = zip(self.sources, self.contributions, strict=True)
        return self.value + sum(size * errors.get(source.key, 0) for source, size in terms)

    def at(self, errors: Errors) -> Values:
        return np.maximum(self.signed(errors), 0)


NO_ZONE = Estimate("no known zone", 0.0)


def coverage_factor(level: float, freedom: Values) -> Values:
    return stdtrit(np.minimum(freedom, 1e9), (1 + level) / 2)


def combine(sources: Sequence[Source], contributions: Array) -> tuple[Array, Array]:
    """The standard uncertainty, and its degrees of freedom by Welch and Satterthwaite."""
    standard = np.sqrt(np.sum(contributions**2, axis=0))
    with np.errstate(all="ignore"):
        inverse = sum((c / standard) ** 4 / s.freedom for s, c in zip(sources, contributions, strict=True))
        return standard, np.where(standard > 0, np.divide(1, inverse), np.inf)


@dataclass(frozen=True)
class Propagation:
    settings: Uncertainty
    own: Sequence[Source]
    runs: int  # how many the model works on
    estimates: Sequence[Estimate] = ()
    # For a per-run source, a vector over its runs: the pattern of errors that the linear method follows.
    patterns: Mapping[str, Array] = field(default_factory=dict)
    stream: str = ""  # tells apart the per-run draws of different parts of one record

    @cached_property
    def sources(self) -> list[Source]:
        return _distinct([*self.own, *(source for estimate in self.estimates for source in estimate.sources)])

    @property
    def is_drawn(self) -> bool:
        return bool(self.settings.draws) and self.runs <= MOST_DRAWN_RUNS

    def linearly(self) -> "Propagation":
        return replace(self, settings=self.settings.model_copy(update={"draws": 0}))

    def contributions(self, model: Outputs) -> list[Array]:
        """For each output, its change for one standard deviation of each source: (sources, width)."""
        count = len(self.sources)
        steps = STEP * np.concatenate([np.eye(count), -np.eye(count)])[:, :, None]
        outputs = self._in_blocks(model, 2 * count, lambda rows: self._errors(steps[rows].swapaxes(0, 1)))
        with np.errstate(invalid="ignore"):
            return [(output[:count] - output[count:]) / (2 * STEP) for output in outputs]

    def linear_intervals(self, model: Outputs, contributions: list[Array] | None = None) -> list[Array]:
        """Each output's (low, high): the model at the errors that move it by ±U to first order.

        For a linear model that is y ± U, and for a roughness it keeps the interval lopsided. U adds each
        source's own k·u in quadrature: by Welch and Satterthwaite, one more error could narrow it.
        """
        intervals = []
        factors = np.array([[coverage_factor(self.settings.level, s.freedom)] for s in self.sources])
        for index, terms in enumerate(contributions or self.contributions(model)):
            with np.errstate(all="ignore"):
                expanded = np.sqrt(np.sum((factors * terms) ** 2, axis=0))
                errors = np.nan_to_num(factors**2 * terms / expanded)
            ends = model(self._errors(errors[:, None, :] * np.array([[-1.0], [1.0]])))[index]
            intervals.append(np.where(np.isfinite(expanded), np.broadcast_to(ends, (2, terms.shape[1])), np.nan))
        return intervals

    def simulate(self, model: Outputs) -> list[Array]:
        """Each output in every draw: (draws, width)."""
        drawn = [e for e in self.estimates if e.draws is not None]
        linear = [source for e in self.estimates if e.draws is None for source in e.sources]
        transitions = [e.transition.source for e in drawn if e.transition and e.transition.source]
        sources = _distinct([*self.own, *linear, *transitions])
        seed, count = self.settings.seed, self.settings.draws
        shared = {s.key: s.draw_shared(seed, count) for s in sources if s.key not in self.patterns}
        shared |= {e.key: e.draws[:, 0] for e in drawn if e.draws is not None}
        each = [
            (s, s.generator(seed, self.stream), len(self.patterns[s.key])) for s in sources if s.key in self.patterns
        ]

        def errors(rows: slice) -> Errors:
            own = {s.key: s.draw_each(generator, (rows.stop - rows.start, runs)) for s, generator, runs in each}
            return own | {key: draws[rows, None] for key, draws in shared.items()}

        return self._in_blocks(model, count, errors)

    def quantiles(self, draws: Array) -> Array:
        """The probabilistically symmetric interval. Sorted, not interpolated, so infinities may stand."""
        tail = round(len(draws) * (1 - self.settings.level) / 2)
        ends = [tail, len(draws) - 1 - tail]
        return np.sort(draws.T, axis=1)[:, ends].T

    def intervals(self, model: Outputs) -> list[Array]:
        """Each output's (low, high), by Monte Carlo unless the settings turn it off."""
        if not self.is_drawn:
            return self.linear_intervals(model)
        return [self.quantiles(draws) for draws in self.simulate(model)]

    def _errors(self, errors: Array) -> Errors:
        return {s.key: e * self.patterns.get(s.key, 1) for s, e in zip(self.sources, errors, strict=True)}

    def _in_blocks(self, model: Outputs, count: int, errors: Callable[[slice], Errors]) -> list[Array]:
        outputs: list[Array] = []
        size = max(1, POINTS_AT_ONCE // self.runs)
        for start in range(0, count, size):
            rows = slice(start, min(start + size, count))
            block = model(errors(rows))
            outputs = outputs or [np.empty((count, np.shape(values)[-1]), order="F") for values in block]
            for output, values in zip(outputs, block, strict=True):
                output[rows] = values
        return outputs


def _distinct(sources: Iterable[Source]) -> list[Source]:
    found: dict[str, Source] = {}
    for source in sources:
        found.setdefault(source.key, source)
    return list(found.values())
