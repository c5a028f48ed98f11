"""One roughness for a lining that was tested alone several times. Each specimen is a random effect in ln K."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc

from rugosity.analysis.diagnostics import SIGNIFICANT, Diagnosis
from rugosity.analysis.fitted import Fit, FittedLining, UnderLaw
from rugosity.analysis.manning import Manning
from rugosity.analysis.propagation import Errors, Estimate, Propagation, Source, Transition, coverage_factor
from rugosity.analysis.roughness import UNKNOWN, Roughness, budget_interval, budget_of
from rugosity.analysis.transition import Misfit
from rugosity.campaign import Campaign, joint_name
from rugosity.config.schema import Uncertainty
from rugosity.hydraulics.arrays import Array, Values

FURTHEST = 7.0  # in ln K, that the specimens' spread may move one draw
WORTH_SAYING = 0.02  # a spread of K

Interval = tuple[float, float]


@dataclass(frozen=True)
class JointFit(FittedLining):
    """Its roughness is that of the material: the mean of all the specimens that could have been tested."""

    tested: Interval  # of the mean of those that were
    alike_under: list[str]  # the laws under which the specimens show no clear difference


def fit_jointly(lining: str, fits: Sequence[Fit | None], settings: Uncertainty) -> JointFit | None:
    """None if no test has a fit."""
    if not (own := [fit for fit in fits if fit]):
        return None
    name, law, runs = joint_name(lining), own[0].law, [fit.runs for fit in own]
    laws, tested, diagnoses = dict(own[0].laws), (own[0].roughness.low, own[0].roughness.high), []
    alike_under = []
    for each in laws if len(own) > 1 else ():
        under = [fit.laws[each] for fit in own]
        specimens = _Specimens(name, [one.roughness for one in under], runs, settings)
        roughness, of_tested = specimens.pooled(f"joint/{lining}/{each}")
        rms = math.sqrt(np.average([one.residual_rms**2 for one in under], weights=runs))
        worst = Misfit(max(one.misfit.rms for one in under), any(one.misfit.rejects for one in under))
        laws[each] = UnderLaw(roughness, rms, worst)
        difference = specimens.diagnosis()
        alike_under += [each] if difference and not difference.found else []
        if each == law:
            tested, diagnoses = of_tested, [difference] if difference else []
    manning = Manning(*np.average([fit.manning for fit in own], axis=0, weights=runs).tolist())
    named = all(fit.law_is_named for fit in own)
    return JointFit(name, sum(runs), laws, law, named, manning, diagnoses, tested, alike_under)


def fits_of_linings(
    campaign: Campaign, fits: Mapping[str, Fit | None], joint: Mapping[str, JointFit | None]
) -> dict[str, FittedLining | None]:
    """Of each that was tested alone: its joint fit, or that of its one test."""
    return {lining: joint[lining] if names[1:] else fits[names[0]] for lining, names in campaign.tested_alone.items()}


class _Specimens:
    """The tests' roughnesses as levels: ln K, which under a knee goes on straight, so that K = 0 has a place."""

    def __init__(self, name: str, tests: Sequence[Roughness], runs: Sequence[int], settings: Uncertainty) -> None:
        self.tests, self.settings, self.freedom = tests, settings, len(tests) - 1
        self.estimates = [test.estimate for test in tests]
        self.knee = min(test.high / 2 if test.bounded else test.estimate.value / 4 for test in tests)
        best = np.array([estimate.value for estimate in self.estimates])
        self.levels = self.level(best)
        self.sources = _distinct(self.estimates)
        sizes = [dict(zip((s.key for s in own.sources), own.contributions, strict=True)) for own in self.estimates]
        self.moves = np.array([[own.get(source.key, 0) for source in self.sources] for own in sizes])
        self.moves = self.moves / np.maximum(best, self.knee)[:, None]  # of each level, for each source
        self.covariance = self._covariance(runs)
        self.spread = self._spread()
        self.weights = _least_variance(self.covariance + self.spread**2 * np.eye(len(tests)))
        self.source = self._source(f"test/{name}/specimens")

    def _source(self, key: str) -> Source:
        """What the spread leaves in doubt of the material's mean.

        Added to errors that are known, Student's t with one degree of freedom fewer than there are specimens covers
        too much. So it has more, as its share of the whole error is less: benchmarks/fit_study.py measures that.
        """
        error = self.spread * float(np.linalg.norm(self.weights))
        whole = math.sqrt(error**2 + self.weights @ self.covariance @ self.weights)
        freedom = round(self.freedom * whole / error, 2) if error else math.inf
        return Source(key, "specimens", "", error, "1", True, "t" if error else "normal", freedom, basis="scatter")

    def level(self, roughness: Values) -> Array:
        return np.log(np.maximum(roughness, self.knee)) + np.minimum(roughness / self.knee - 1, 0)

    def roughness(self, level: Values) -> Array:
        """Where every test excludes a smooth wall, so does their mean."""
        under = np.minimum(level - math.log(self.knee), 0) * any(test.bounded for test in self.tests)
        return np.exp(level - under) * (1 + under)

    def _covariance(self, runs: Sequence[int]) -> Array:
        """An error that few runs tell counts as widely as its interval. A run that tells none is as the worst."""
        factors = coverage_factor(self.settings.level, np.array([source.freedom for source in self.sources]))
        widened = self.moves * factors / coverage_factor(self.settings.level, math.inf)
        variances = np.sum(widened**2, axis=1)
        unknown = [not estimate.sources for estimate in self.estimates]
        return widened @ widened.T + np.diag(np.max(variances * runs) * np.array(unknown) + 1e-9 * variances + 1e-14)

    def _disagreement(self, spread: float) -> float:
        """Cochran's Q, for errors that the tests may share."""
        precision = np.linalg.inv(self.covariance + spread**2 * np.eye(len(self.levels)))
        apart = self.levels - precision.sum(axis=0) @ self.levels / precision.sum()
        return float(apart @ precision @ apart)

    def _spread(self) -> float:
        """The specimens' standard deviation: what their errors leave unexplained (Paule and Mandel 1982)."""
        from scipy.optimize import brentq  # slow to load

        if self._disagreement(0) <= self.freedom:
            return 0.0
        return float(brentq(lambda spread: self._disagreement(spread) - self.freedom, 0, 2 * np.ptp(self.levels)))

    @property
    def errors_are_known(self) -> bool:
        """A test of one run, with nothing declared, has none."""
        return all(estimate.sources for estimate in self.estimates)

    def diagnosis(self) -> Diagnosis | None:
        if not self.errors_are_known:
            return None
        chance = float(chdtrc(self.freedom, self._disagreement(0)))
        found = chance < SIGNIFICANT and self.spread > WORTH_SAYING
        return Diagnosis("specimens", self.spread, chance, self.freedom, found)

    def means(self, errors: Errors) -> list[Array]:
        """K of the material, and of the specimens that were tested."""
        level = sum(w * self.level(own.signed(errors)) for w, own in zip(self.weights, self.estimates, strict=True))
        further = np.clip(self.source.uncertainty * errors.get(self.source.key, 0.0), -FURTHEST, FURTHEST)
        return [self.roughness(level + further), self.roughness(level)]

    def _from_intervals(self, intervals: Sequence[Interval], covariance: Array) -> tuple[Interval, Interval]:
        """The same two without draws: the mean of the tests' own intervals, less what averaging gains."""
        sides = np.nan_to_num(np.abs(self.level(np.array(intervals)) - self.levels[:, None]))
        sides[:, 0] = np.where([low > 0 for low, _ in intervals], sides[:, 0], sides.max(axis=1))
        gain = math.sqrt(self.weights @ covariance @ self.weights) / (self.weights @ np.sqrt(np.diag(covariance)))
        own = gain * self.weights @ sides
        whole = np.hypot(own, self.source.uncertainty * coverage_factor(self.settings.level, self.source.freedom))
        material, tested = (_ends(self.roughness(self.weights @ self.levels + [-1, 1] * r)) for r in (whole, own))
        return material, tested

    def pooled(self, key: str) -> tuple[Roughness, Interval]:
        """The material's roughness, and the interval of the mean of those tested."""
        material, tested = self._from_intervals([(test.low, test.high) for test in self.tests], self.covariance)
        draws = None
        if any(estimate.draws is not None for estimate in self.estimates):
            propagation = Propagation(self.settings, [self.source], 1, self.estimates)
            draws, of_tested = propagation.simulate(self.means)
            material, tested = (_ends(propagation.quantiles(own)[:, 0]) for own in (draws, of_tested))
        if all(test.bounded for test in self.tests):  # runs that cannot be told from smooth gain nothing by number
            tested = 0.0, max(tested[1], min(test.high for test in self.tests))
        low, high = min(material[0], tested[0]), max(material[1], tested[1])
        estimate = self._estimate(key, draws)
        scattered = self._from_intervals([test.from_scatter for test in self.tests], np.diag(np.diag(self.covariance)))
        from_budget = budget_interval(estimate, self.settings.level) if low > 0 and estimate.sources else UNKNOWN
        owners = {source.owner for source in self.sources if source.name == "size"}
        budget = budget_of(estimate, owners if len(owners) == 1 else ())
        method = "linear" if draws is None else "Monte Carlo"
        bounded = low <= 0
        if not (estimate.sources or bounded):
            low, high = UNKNOWN
        found = Roughness(estimate, low, high, bounded, method, scattered[0], from_budget, budget)
        return found, tested if self.errors_are_known else UNKNOWN

    def _estimate(self, key: str, draws: Array | None) -> Estimate:
        best = max(float(self.roughness(self.weights @ self.levels)), 0.0)
        moves = [*(self.weights @ self.moves), self.source.uncertainty]
        terms = {
            s: max(best, self.knee) * float(m) for s, m in zip([*self.sources, self.source], moves, strict=True) if m
        }
        transition = self.weights @ [own.transition.value if own.transition else 0 for own in self.estimates]
        return Estimate(key, best, tuple(terms), tuple(terms.values()), draws, Transition(round(float(transition), 9)))


def _distinct(estimates: Sequence[Estimate]) -> list[Source]:
    """A source that two tests of one rig declare differently has no one uncertainty."""
    found: dict[str, Source] = {}
    for source in (source for estimate in estimates for source in estimate.sources):
        if found.setdefault(source.key, source).uncertainty != source.uncertainty:
            found[source.key] = replace(source, uncertainty=math.nan)
    return list(found.values())


def _least_variance(covariance: Array) -> Array:
    """The weights of the most precise mean. None is negative, or the mean could lie outside all the tests."""
    from scipy.optimize import nnls  # slow to load

    root = np.linalg.cholesky(covariance / covariance.max())
    weights = nnls(root.T, np.linalg.solve(root, np.ones(len(root))))[0]
    return weights / weights.sum()


def _ends(pair: Array) -> Interval:
    return max(float(pair[0]), 0.0), max(float(pair[1]), 0.0)
