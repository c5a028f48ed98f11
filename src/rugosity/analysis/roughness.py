"""What is known of a roughness: its probability distribution, over every transition law.

A fit is made in the *level*, which is the mean ln λ that a roughness gives over a test's runs. Errors are close to
linear in the level even beside the smooth curve, where they are far from linear in K. A table turns a level into K.
"""

import hashlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from itertools import compress
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import PlainSerializer, PlainValidator
from scipy.special import ndtr, softmax

from rugosity.analysis.errors import Source
from rugosity.campaign.config.schema import Uncertainty
from rugosity.campaign.config.values import Measured
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import LAW_NAMES, TRANSITIONS, law_name

LAW_PRIORS = {"colebrook": 0.60, "sand-grain": 0.28, "fitted": 0.12}
PAST_SAND = 0.005  # the prior of a j over that of sand, as a fraction of the prior of a j under it
REJECTED = 0.01  # a law's probability
LEVEL_STEP = 0.02  # over which a slope is taken
TABLE_PLACES = np.linspace(0, 1, 100)  # from a smooth wall to the largest K
FEW_DRAWS = 2000  # where the config asks for none

# An array that is kept as a list in fit.json.
Stored = Annotated[Array, PlainValidator(np.array), PlainSerializer(np.ndarray.tolist)]


class Draws(NamedTuple):
    """Standard normal numbers for each source. They depend only on the seed and its key, so tests share them."""

    size: int
    seed: int

    @classmethod
    def of(cls, settings: Uncertainty) -> "Draws":
        if settings.draws:
            return cls(settings.draws, settings.seed)
        return cls(max(FEW_DRAWS, settings.fewest_draws), 0)

    def normal(self, key: str) -> Array:
        return _normal_draws(self, key)

    def choose(self, key: str, probabilities: Array, among: Array | slice = slice(None)) -> Array:
        chances = ndtr(self.normal(key)[among])
        return np.searchsorted(np.cumsum(probabilities)[:-1], chances)


@lru_cache(maxsize=12)
def _normal_draws(draws: Draws, key: str) -> Array:
    stream = int.from_bytes(hashlib.sha256(key.encode()).digest()[:16])
    return np.random.default_rng([draws.seed, stream]).standard_normal(draws.size)


@dataclass(frozen=True)
class Estimate:
    """A length whose errors are taken as linear: one from the config, or a fit as it enters another fit."""

    value: float
    transition: float | None = None  # the j that a roughness goes with. One from the config goes with any
    sources: Sequence[Source] = ()
    contributions: Sequence[float] = ()  # metres for one standard deviation of each source

    @classmethod
    def given(cls, name: str, given: Measured | None) -> "Estimate":
        """`name` is such as `roughness of steel`."""
        if not (given and given.uncertainty):
            return cls(given.value if given else 0.0)
        source = Source.stated(f"lining/{name}", name, "", given.uncertainty)
        return cls(given.value, None, [source], [source.uncertainty * (given.value if source.relative else 1)])

    def with_errors(self, errors: Mapping[str, float]) -> float:
        """They are in standard deviations, by the key of their source."""
        sizes = zip(self.sources, self.contributions, strict=True)
        return self.value + sum(size * errors.get(source.key, 0.0) for source, size in sizes)

    def draw(self, draws: Draws) -> tuple[Array, float | None]:
        drawn = np.full(draws.size, self.value)
        for source, size in zip(self.sources, self.contributions, strict=True):
            drawn += size * draws.normal(source.key)
        return drawn, self.transition


class Table(NamedTuple):
    """K against the level. It is even in ln(K + knee), which makes it nearly straight and gives K = 0 a place."""

    knee: float
    largest: float  # K
    levels: Stored

    def at_place(self, place: Values) -> Array:
        return self.knee * np.expm1(place * math.log1p(self.largest / self.knee))

    def roughness(self, level: Values) -> Array:
        return self.at_place(np.interp(level, self.levels, TABLE_PLACES))

    def chord(self, level: float) -> Array:
        """The levels between which a slope is taken."""
        level = min(max(level, self.levels[0]), self.levels[-1])
        return np.array([max(level - LEVEL_STEP, self.levels[0]), min(level + LEVEL_STEP, self.levels[-1])])


@dataclass(frozen=True)
class UnderLaw:
    """The level under one j: a mixture of normal distributions, plus the errors that other tests may share."""

    transition: float
    log_evidence: float
    table: Table
    chances: Stored  # of each part of the mixture
    centres: Stored  # none is under the smooth curve, so that being too low does not tighten a bound
    spreads: Stored
    contributions: Stored  # for one standard deviation of each shared source

    @cached_property
    def level(self) -> float:
        return float(self.chances @ self.centres)

    @property
    def value(self) -> float:
        return float(self.table.roughness(self.level))

    @property
    def own_error(self) -> float:
        return math.sqrt(self.chances @ (self.spreads**2 + (self.centres - self.level) ** 2))

    @property
    def error(self) -> float:
        return math.hypot(self.own_error, *self.contributions)

    @property
    def gain(self) -> float:
        """dK / d level."""
        ends = self.table.chord(self.level)
        return float(np.ptp(self.table.roughness(ends)) / np.ptp(ends))


@cache
def log_priors(grid: tuple[float, ...], law: str | None) -> Array:
    """Of each j, under this law or under any."""
    transitions = np.array(grid)
    if law == "fitted":
        return np.zeros(len(transitions))
    if law:
        return np.where(transitions == TRANSITIONS[law], 0.0, -np.inf)
    shares = np.gradient(transitions) * np.where(transitions > TRANSITIONS["sand-grain"], PAST_SAND, 1)
    names = np.array([law_name(j) for j in transitions])
    return np.log([LAW_PRIORS[name] * shares[at] / shares[names == name].sum() for at, name in enumerate(names)])


@dataclass(frozen=True)
class Roughness:
    by_transition: list[UnderLaw]
    sources: list[Source]  # that other tests may share
    own: Source  # which stands for all its other errors, where it enters another fit
    coverage: float  # of its interval
    named_law: str | None = None  # the one law that it keeps to

    def under(self, law: str | None) -> "Roughness":
        return self._under_each_law[law] if law and law != self.named_law else self

    @cached_property
    def _under_each_law(self) -> dict[str, "Roughness"]:
        return {law: replace(self, named_law=law) for law in LAW_NAMES}

    def probabilities(self, law: str | None) -> Array:
        """Of each j, under this law or under any."""
        return softmax(log_priors(self._transitions, law) + [under.log_evidence for under in self.by_transition])

    @property
    def _transitions(self) -> tuple[float, ...]:
        return tuple(under.transition for under in self.by_transition)

    @property
    def log_evidence(self) -> float:
        priors = log_priors(self._transitions, self.named_law)
        return float(np.logaddexp.reduce(priors + [under.log_evidence for under in self.by_transition]))

    @cached_property
    def law_probabilities(self) -> dict[str, float]:
        """What the runs say of each law, whichever the config names."""
        names = np.array([law_name(under.transition) for under in self.by_transition])
        probabilities = self.probabilities(None)
        return {name: min(float(probabilities[names == name].sum()), 1.0) for name in LAW_NAMES}

    @cached_property
    def law(self) -> str:
        return self.named_law or max(LAW_NAMES, key=self.law_probabilities.__getitem__)

    @cached_property
    def best_index(self) -> int:
        """Of the most probable j under its law. Where the runs cannot tell one j from another, it is the least."""
        return int(np.argmax(self.probabilities(self.law).round(9)))

    @property
    def best(self) -> UnderLaw:
        return self.by_transition[self.best_index]

    @property
    def value(self) -> float:
        return self.best.value

    @property
    def transition(self) -> float:
        return self.best.transition

    @cached_property
    def interval(self) -> tuple[float, float]:
        """Over all its laws. It always holds the best K."""
        low, high = self._quantiles((1 - self.coverage) / 2, (1 + self.coverage) / 2)
        return min(low, self.value), max(high, self.value)

    @property
    def is_bound(self) -> bool:
        return self.value == 0 or self._chance_under(0) >= (1 - self.coverage) / 2

    @property
    def reported(self) -> float:
        """K, or NaN where there is only a bound."""
        return math.nan if self.is_bound else self.value

    @cached_property
    def _chance_under(self) -> Callable[[float], float]:
        """That K is under a place in its table, in the mixture over all the laws and all their parts."""
        laws, probabilities = self.by_transition, self.probabilities(self.named_law)
        laws, probabilities = list(compress(laws, probabilities > 1e-6)), probabilities[probabilities > 1e-6]
        law_of_part = np.repeat(np.arange(len(laws)), [len(under.chances) for under in laws])
        weights = probabilities[law_of_part] * np.concatenate([under.chances for under in laws])
        centres = np.concatenate([under.centres for under in laws])
        errors = np.concatenate([np.hypot(under.spreads, np.linalg.norm(under.contributions)) for under in laws])

        def chance_under(place: float) -> float:
            levels = np.array([np.interp(place, TABLE_PLACES, under.table.levels) for under in laws])
            return float(weights @ ndtr((levels[law_of_part] - centres) / errors))

        return chance_under

    def _quantiles(self, *chances: float) -> Iterator[float]:
        """They need no random numbers."""
        from scipy.optimize import brentq  # slow to load

        def excess(place: float, chance: float) -> float:
            return self._chance_under(place) - chance

        for chance in chances:
            if excess(0, chance) >= 0:
                yield 0.0
            else:
                place = brentq(excess, 0, 1, (chance,), xtol=1e-7) if excess(1, chance) > 0 else 1.0
                yield float(self.best.table.at_place(place))

    def without_shared_errors(self) -> "Roughness":
        laws = [replace(under, contributions=0 * under.contributions) for under in self.by_transition]
        return replace(self, by_transition=laws)

    def change_for(self, shift: float) -> float:
        """The fraction by which K would change if its level were so much higher. NaN for a bound."""
        return float(self.best.table.roughness(self.best.level + shift)) / self.reported - 1

    def linearised(self) -> Estimate:
        contributions = self.best.gain * np.append(self.best.contributions, self.best.own_error)
        return Estimate(self.value, self.transition, [*self.sources, self.own], contributions.tolist())

    def draw(self, draws: Draws) -> tuple[Array, Array]:
        """K and j. All tests choose their law by the same draws."""
        chosen = draws.choose("law", self.probabilities(self.named_law))
        contributions = np.array([under.contributions for under in self.by_transition])
        levels = np.zeros(draws.size)
        for source, sizes in zip(self.sources, contributions.T, strict=True):
            levels += sizes[chosen] * draws.normal(source.key)
        roughness = np.empty(draws.size)
        for index, under in enumerate(self.by_transition):
            among = np.flatnonzero(chosen == index)
            part = draws.choose(f"{self.own.key}/part", under.chances, among)
            own = under.centres[part] + under.spreads[part] * draws.normal(self.own.key)[among]
            roughness[among] = under.table.roughness(levels[among] + own)
        return roughness, np.array(self._transitions)[chosen]
