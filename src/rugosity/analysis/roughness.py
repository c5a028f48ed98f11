"""A fitted roughness's interval, and the budget of its error."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from rugosity.analysis.propagation import Errors, Estimate, Source, combine, coverage_factor
from rugosity.analysis.regression import Regression
from rugosity.hydraulics.arrays import Array

NEAR_SMOOTH = math.log(1.02)  # careful measurements of smooth pipes differ from the smooth curve by as much
DRAW_SETTLED = 2e-3  # a last step this small leaves ln λ within about 1e-5
LINEAR_SETTLED = 1e-8
UNKNOWN = (math.nan, math.nan)


@dataclass(frozen=True)
class Term:
    """One named source in the budget. A per-run source's gauges are one term."""

    source: Source
    foreign: bool  # whether it belongs to another test or rig
    contribution: float  # metres of K for one standard deviation
    share: float  # of the variance

    @property
    def label(self) -> str:
        return f"{self.source.name} ({self.source.owner})" if self.foreign else self.source.name


@dataclass(frozen=True)
class Roughness:
    estimate: Estimate
    low: float  # NaN where nothing tells the error
    high: float
    bounded: bool  # only an upper bound
    method: str
    from_scatter: tuple[float, float]  # the interval if the observed scatter were the only error
    from_budget: tuple[float, float]  # the interval by the linear budget of ln K
    budget: list[Term]  # the largest first


def estimate_roughness(regression: Regression, key: str, drawn: bool = True) -> Roughness:
    """`key` names it among other estimates. Unless it is `drawn`, the linear method does for the interval."""
    propagation = regression.propagation if drawn else regression.propagation.linearly()
    sources, curve = propagation.sources, regression.curve
    contributions, draws, method = np.zeros((0, 1)), None, ""
    low, high = from_scatter = UNKNOWN

    def model(errors: Errors) -> list[Array]:
        return [regression.roughness(errors, LINEAR_SETTLED)]

    if sources:
        (contributions,) = propagation.contributions(model)
        (low, high), method = propagation.linear_intervals(model, [contributions])[0][:, 0], "linear"
    if sources and propagation.is_drawn:
        draws = propagation.simulate(lambda errors: [regression.roughness(errors, DRAW_SETTLED)])[0]
        if sources != [regression.scatter]:  # for which Student's t is exact
            (low, high), method = propagation.quantiles(draws)[:, 0], "Monte Carlo"
    if regression.scatter:
        factor = coverage_factor(propagation.settings.level, regression.scatter.freedom)
        (ends,) = model({regression.scatter.key: factor * np.array([[-1.0], [1.0]])})
        from_scatter = (max(float(ends[0, 0]), 0.0), float(ends[1, 0]))
        # More errors can only widen that exact interval. An end inside it is the Monte Carlo's noise.
        low, high = min(low, from_scatter[0]), max(high, from_scatter[1])
    bounded = bool(low <= np.max(curve.least) or regression.above_smooth < NEAR_SMOOTH or regression.best == 0)
    if bounded:
        near_smooth = replace(curve, zero_gain=None).refit(curve.at(0.0)[0] + NEAR_SMOOTH, 0.0)[0, 0]
        low, high = 0.0, np.fmax(high, near_smooth)
    terms = tuple(contributions[:, 0].tolist())
    estimate = Estimate(key, regression.best, tuple(sources), terms, draws, regression.transition)
    from_budget = budget_interval(estimate, propagation.settings.level) if sources and not bounded else UNKNOWN
    budget = budget_of(estimate, {regression.test.name, regression.measurement.owner_of("size")})
    return Roughness(estimate, float(low), float(high), bounded, method, from_scatter, from_budget, budget)


def budget_interval(estimate: Estimate, level: float) -> tuple[float, float]:
    """K·exp(±k·u), with u the standard uncertainty of ln K."""
    standard, freedom = combine(estimate.sources, np.array(estimate.contributions))
    factor = math.exp(min(float(coverage_factor(level, freedom) * standard) / estimate.value, 50))
    return estimate.value / factor, estimate.value * factor


def budget_of(estimate: Estimate, owners: Collection[str]) -> list[Term]:
    """The sources of these `owners` are its own."""
    own = {"", *owners}
    found: dict[tuple[str, str], tuple[Source, float]] = {}
    for source, size in zip(estimate.sources, estimate.contributions, strict=True):
        name = (source.name, "" if source.owner in own else source.owner)
        found[name] = source, math.hypot(size, found[name][1]) if name in found else size
    variance = sum(size**2 for _, size in found.values()) or math.nan
    terms = [Term(source, bool(owner), size, size**2 / variance) for (_, owner), (source, size) in found.items()]
    return sorted(terms, key=lambda term: -abs(term.contribution))
