"""A fitted roughness's interval, and the budget of its error."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rugosity.analysis.propagation import Errors, Estimate, Source, combine, coverage_factor
from rugosity.analysis.regression import Regression
from rugosity.hydraulics.arrays import Array

NEAR_SMOOTH = math.log(1.02)  # careful measurements of smooth pipes differ from the smooth curve by as much
DRAW_SETTLED = 2e-3  # a last step this small leaves ln λ within about 1e-5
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


def estimate_roughness(regression: Regression) -> Roughness:
    propagation, sources = regression.propagation, regression.propagation.sources
    contributions, draws, method = np.zeros((0, 1)), None, ""
    low, high = from_scatter = UNKNOWN

    def model(errors: Errors) -> list[Array]:
        return [regression.roughness(errors)]

    if sources:
        (contributions,) = propagation.contributions(model)
        (low, high), method = propagation.linear_intervals(model, [contributions])[0][:, 0], "linear"
    if sources and propagation.is_drawn:
        draws = propagation.simulate(lambda errors: [regression.roughness(errors, DRAW_SETTLED)])[0]
        if sources != [regression.scatter]:  # for which Student's t is exact
            (low, high), method = propagation.quantiles(draws)[:, 0], "Monte Carlo"
    if regression.scatter:
        ends = replace(propagation, own=[regression.scatter], estimates=[], patterns={}).linear_intervals(model)[0]
        from_scatter = (max(float(ends[0, 0]), 0.0), float(ends[1, 0]))
        # More errors can only widen that exact interval. An end inside it is the Monte Carlo's noise.
        low, high = min(low, from_scatter[0]), max(high, from_scatter[1])
    bounded = bool(low <= 0 or regression.above_smooth < NEAR_SMOOTH or regression.best == 0)
    if bounded:
        curve = regression.curve
        low, high = 0.0, np.fmax(high, curve.refit(curve.at(0.0)[0] + NEAR_SMOOTH, 0.0)[0, 0])
    terms = tuple(contributions[:, 0].tolist())
    estimate = Estimate(f"fit/{regression.name}", regression.best, tuple(sources), terms, draws)
    from_budget = _budget_interval(estimate, propagation.settings.level) if sources and not bounded else UNKNOWN
    budget = _budget(regression, estimate)
    return Roughness(estimate, float(low), float(high), bounded, method, from_scatter, from_budget, budget)


def _budget_interval(estimate: Estimate, level: float) -> tuple[float, float]:
    """K·exp(±k·u), with u the standard uncertainty of ln K."""
    standard, freedom = combine(estimate.sources, np.array(estimate.contributions))
    factor = math.exp(min(float(coverage_factor(level, freedom) * standard) / estimate.value, 50))
    return estimate.value / factor, estimate.value * factor


def _budget(regression: Regression, estimate: Estimate) -> list[Term]:
    own = {"", regression.name, regression.test.name, regression.measurements[0].rig_name}
    found: dict[tuple[str, str], tuple[Source, float]] = {}
    for source, size in zip(estimate.sources, estimate.contributions, strict=True):
        # A source that two tests of a joint fit declare differently has no one uncertainty.
        if any(other.key == source.key and other.uncertainty != source.uncertainty for other in regression.declared):
            source = replace(source, uncertainty=math.nan)
        name = (source.name, "" if source.owner in own else source.owner)
        found[name] = source, math.hypot(size, found[name][1]) if name in found else size
    variance = sum(size**2 for _, size in found.values()) or math.nan
    terms = [Term(source, bool(owner), size, size**2 / variance) for (_, owner), (source, size) in found.items()]
    return sorted(terms, key=lambda term: -abs(term.contribution))
