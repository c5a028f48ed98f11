"""The result of a fit: the probability distribution of a roughness K, over all the transition laws.

The distribution is held in terms of the *level*, which is the mean of ln λ that a roughness gives over the test's runs.
A transition law is known by its parameter j, which the code calls `transition`.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, softmax

from rugosity.analysis.draws import Draws
from rugosity.analysis.fitting.priors import log_prior_of_transitions
from rugosity.analysis.measurement.errors import Source, UncertainLength
from rugosity.analysis.measurement.flow import StoredArray
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import LAW_NAMES, law_name

REJECTED = 0.01  # a law whose probability is under this is rejected
NEGLIGIBLE_PROBABILITY = 1e-6
LEVEL_STEP = 0.02  # a slope is taken over this much of the level, on each side
TABLE_POSITIONS = np.linspace(0, 1, 100)  # of the entries of a LevelTable, from K = 0 to its largest K


@dataclass(frozen=True)
class LevelTable:
    """The level as a function of K, under one j.

    The entries are evenly spaced in ln(K + knee). That makes the table nearly a straight line, and lets it start at
    K = 0. A `position` in the table runs from 0 to 1.
    """

    knee: float  # the K under which the lining starts to act as a smooth one
    largest: float  # the largest K
    levels: StoredArray

    @property
    def smooth_level(self) -> float:
        return self.levels[0]

    def roughness_at_position(self, position: Values) -> Array:
        return self.knee * np.expm1(position * math.log1p(self.largest / self.knee))

    def roughness(self, level: Values) -> Array:
        return self.roughness_at_position(np.interp(level, self.levels, TABLE_POSITIONS))

    def clipped(self, level: float) -> float:
        return min(max(level, self.levels[0]), self.levels[-1])

    def levels_around(self, level: float) -> Array:
        """Return the two levels between which a slope is taken."""
        level = self.clipped(level)
        return np.array([self.clipped(level - LEVEL_STEP), self.clipped(level + LEVEL_STEP)])


@dataclass(frozen=True)
class LevelDistribution:
    """The distribution of the level under one j.

    It is a mixture of normal distributions, with one component for each hypothesis of the fit. The systematic errors
    that other tests may share are kept apart from the mixture, so that they can cancel in a comparison.
    """

    transition: float
    log_evidence: float  # how well this j explains the runs
    table: LevelTable
    probabilities: StoredArray  # of each component
    means: StoredArray  # none is under the smooth level, so that runs which lie too low do not tighten an upper bound
    deviations: StoredArray  # the standard deviation of each component, without the shared errors
    contributions: StoredArray  # to the level, from one standard deviation of each shared source of error

    @cached_property
    def level(self) -> float:
        return float(self.probabilities @ self.means)

    @property
    def value(self) -> float:
        """The best K."""
        return float(self.table.roughness(self.level))

    @property
    def unshared_error(self) -> float:
        """The standard uncertainty of the level, without the shared errors."""
        return math.sqrt(self.probabilities @ (self.deviations**2 + (self.means - self.level) ** 2))

    @property
    def error(self) -> float:
        """The whole standard uncertainty of the level."""
        return math.hypot(self.unshared_error, *self.contributions)

    @property
    def roughness_per_level(self) -> float:
        """dK / d(level)."""
        levels = self.table.levels_around(self.level)
        return float(np.ptp(self.table.roughness(levels)) / np.ptp(levels))


@dataclass(frozen=True)
class Roughness:
    by_transition: list[LevelDistribution]
    sources: list[Source]  # the errors that other tests may share, in the order of each `contributions`
    unshared_source: Source  # stands for all the other errors, where this roughness is used in another fit
    confidence: float  # of the interval, such as 0.95
    named_law: str | None = None  # the only law that is allowed. None allows them all

    @property
    def value(self) -> float:
        """The best K, under the most probable law."""
        return self.best.value

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The confidence interval of K, over all the allowed laws. It always includes the best K."""
        low = self._quantile((1 - self.confidence) / 2)
        high = self._quantile((1 + self.confidence) / 2)
        return min(low, self.value), max(high, self.value)

    @property
    def is_bound(self) -> bool:
        """Whether the interval reaches K = 0, so that only its upper limit can be quoted."""
        return self.value == 0 or self._probability_below(0) >= (1 - self.confidence) / 2

    @property
    def reported(self) -> float:
        """The best K, or NaN if there is only an upper bound."""
        return math.nan if self.is_bound else self.value

    @cached_property
    def law(self) -> str:
        """The name of the law that the best K belongs to."""
        return self.named_law or self.most_probable_law

    @property
    def most_probable_law(self) -> str:
        return max(LAW_NAMES, key=lambda law: self.law_probabilities[law])

    @cached_property
    def law_probabilities(self) -> dict[str, float]:
        """The probability of each law, given the runs. It does not depend on `named_law`."""
        laws = np.array([law_name(transition) for transition in self._transitions])
        probabilities = self.transition_probabilities(None)
        return {law: min(float(probabilities[laws == law].sum()), 1.0) for law in LAW_NAMES}

    @cached_property
    def best_index(self) -> int:
        """The index of the most probable j under `law`. If several are equally probable, it is the smallest j."""
        return int(np.argmax(self.transition_probabilities(self.law).round(9)))

    @property
    def best(self) -> LevelDistribution:
        return self.by_transition[self.best_index]

    @property
    def transition(self) -> float:
        return self.best.transition

    @property
    def log_evidence(self) -> float:
        return float(np.logaddexp.reduce(self._log_weights(self.named_law)))

    def transition_probabilities(self, law: str | None) -> Array:
        """Return the probability of each j, given this law. None allows every law."""
        return softmax(self._log_weights(law))

    def under(self, law: str | None) -> "Roughness":
        """Return the roughness as it would be if only this law were allowed."""
        if law is None or law == self.named_law:
            return self
        return self._under_each_law[law]

    def without_shared_errors(self) -> "Roughness":
        distributions = [
            replace(distribution, contributions=np.zeros_like(distribution.contributions))
            for distribution in self.by_transition
        ]
        return replace(self, by_transition=distributions)

    def relative_change(self, level_shift: float) -> float:
        """Return the fraction by which K would change if ln λ were higher by this much. It is NaN for a bound."""
        return float(self.best.table.roughness(self.best.level + level_shift)) / self.reported - 1

    def linearised(self) -> UncertainLength:
        """Return the roughness in the form that another fit takes as a known lining."""
        in_level = np.append(self.best.contributions, self.best.unshared_error)
        in_metres = self.best.roughness_per_level * in_level
        return UncertainLength(self.value, self.transition, [*self.sources, self.unshared_source], in_metres.tolist())

    def draw(self, draws: Draws) -> tuple[Array, Array]:
        """Return K and j in each draw. All tests choose their j by the same random numbers."""
        chosen = draws.choose("law", self.transition_probabilities(self.named_law))
        contributions = np.array([distribution.contributions for distribution in self.by_transition])
        shared_errors = np.zeros(draws.size)
        for source, by_transition in zip(self.sources, contributions.T, strict=True):
            shared_errors += by_transition[chosen] * draws.normal(source.key)

        key = self.unshared_source.key
        roughness = np.empty(draws.size)
        for index, distribution in enumerate(self.by_transition):
            among = np.flatnonzero(chosen == index)
            component = draws.choose(f"{key}/part", distribution.probabilities, among)
            levels = distribution.means[component] + distribution.deviations[component] * draws.normal(key)[among]
            roughness[among] = distribution.table.roughness(shared_errors[among] + levels)
        return roughness, np.array(self._transitions)[chosen]

    @property
    def _transitions(self) -> tuple[float, ...]:
        return tuple(distribution.transition for distribution in self.by_transition)

    def _log_weights(self, law: str | None) -> Array:
        log_evidence = [distribution.log_evidence for distribution in self.by_transition]
        return log_prior_of_transitions(self._transitions, law) + log_evidence

    @cached_property
    def _under_each_law(self) -> dict[str, "Roughness"]:
        return {law: replace(self, named_law=law) for law in LAW_NAMES}

    @cached_property
    def _mixture(self) -> list[tuple[LevelDistribution, Array, Array]]:
        """For each j that is not negligible: its distribution, and the weight and whole error of each component."""
        mixture = []
        probabilities = self.transition_probabilities(self.named_law)
        for distribution, probability in zip(self.by_transition, probabilities, strict=True):
            if probability > NEGLIGIBLE_PROBABILITY:
                errors = np.hypot(distribution.deviations, np.linalg.norm(distribution.contributions))
                mixture.append((distribution, probability * distribution.probabilities, errors))
        return mixture

    def _probability_below(self, position: float) -> float:
        """Return the probability that K is under the K at this position, which is the same in the table of every j."""
        total = 0.0
        for distribution, weights, errors in self._mixture:
            level = np.interp(position, TABLE_POSITIONS, distribution.table.levels)
            total += weights @ ndtr((level - distribution.means) / errors)
        return float(total)

    def _quantile(self, probability: float) -> float:
        from scipy.optimize import brentq  # slow to load

        if self._probability_below(0) >= probability:
            position = 0.0
        elif self._probability_below(1) <= probability:
            position = 1.0
        else:
            position = brentq(lambda trial: self._probability_below(trial) - probability, 0, 1, xtol=1e-7)
        return float(self.best.table.roughness_at_position(position))
