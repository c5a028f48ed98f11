"""A lining's roughness and its interval, from one test or from several of the same lining."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtri

from rugosity.analysis.curve import Curve, fit, refit
from rugosity.analysis.propagation import (
    NO_ERRORS,
    STEP,
    Estimate,
    Propagation,
    Scenario,
    Source,
    coverage_factor,
)
from rugosity.analysis.sample import Flow, Sample
from rugosity.analysis.scatter import LARGEST_SHIFT, group_means, observed_scatter, within_groups
from rugosity.config.schema import Uncertainty
from rugosity.hydraulics.arrays import Array

NEAR_SMOOTH = math.log(1.02)  # careful measurements of smooth pipes differ from the smooth curve by as much
DRAW_SETTLED = 2e-3  # a last step this small leaves ln λ within about 1e-5

NO_ZONE = Estimate("no known zone", 0.0)


@dataclass(frozen=True)
class Fit:
    """The least-squares roughness of some turbulent runs, as a function of the errors in their readings."""

    name: str
    samples: Sequence[Sample]  # of the runs in the fit alone
    known: Estimate = NO_ZONE

    def flow(self, scenario: Scenario = NO_ERRORS) -> Flow:
        flows = [sample.flow(scenario) for sample in self.samples]
        if len(flows) == 1:
            return flows[0]
        rows = np.broadcast_shapes(*(np.shape(value)[:-1] for flow in flows for value in flow))
        widths = [(*rows, len(sample.record)) for sample in self.samples]
        return Flow(
            *(np.concatenate(list(map(np.broadcast_to, parts, widths)), axis=-1) for parts in zip(*flows, strict=True))
        )

    def problem(self, scenario: Scenario = NO_ERRORS, model: str = "marengo") -> tuple[Curve, Array]:
        """The curve, and the ln λ that it is fitted to."""
        flow = self.flow(scenario)
        return Curve.of(self.samples[0].test, flow, self.known.at(scenario), model), np.log(flow.friction)

    @cached_property
    def signed(self) -> float:
        return fit(*self.problem())

    @property
    def best(self) -> float:
        return max(self.signed, 0.0)

    @cached_property
    def slopes(self) -> Array:
        return self.problem()[0].at(self.signed)[1]

    @cached_property
    def residuals(self) -> Array:
        curve, measured = self.problem()
        return measured - curve.at(self.signed)[0]

    @cached_property
    def misfits(self) -> Array:
        """The residuals about the K that is reported, which is never negative."""
        return self.residuals + (self.signed - self.best) * self.slopes

    @cached_property
    def series(self) -> Array:
        """Each run's series, numbered from zero. Series of different tests are different."""
        codes = [pd.factorize(sample.record.series)[0] for sample in self.samples]
        firsts = np.cumsum([0, *(code.max() + 1 for code in codes[:-1])])
        return np.concatenate([code + first for code, first in zip(codes, firsts, strict=True)])

    @cached_property
    def above_smooth(self) -> float:
        """The mean of ln(measured λ / λ with K = 0)."""
        curve, measured = self.problem()
        return float(np.mean(measured - curve.at(0.0)[0]))

    @cached_property
    def scatter(self) -> Source | None:
        """The observed estimate of the random error that gives the wider interval."""
        residuals, levels = self.residuals, 1
        if len(self.samples) > 1 and self._rigs_explain_differences():  # which then must not count again
            residuals, levels = within_groups(self._tests, residuals), len(self.samples)
        found = observed_scatter(self.name, residuals, self.slopes, self.series, levels)
        return max(found, key=self._expanded, default=None)

    @cached_property
    def _tests(self) -> Array:
        return np.repeat(np.arange(len(self.samples)), [len(sample.record) for sample in self.samples])

    def _change(self, source: Source) -> Array:
        """In each residual, for one standard deviation of this source."""
        curve, measured = self.problem({source.key: STEP})
        return (measured - curve.at(self.signed)[0] - self.residuals) / STEP

    def _rigs_explain_differences(self) -> bool:
        """Whether the tests of a joint fit differ by no more than their declared shared errors make likely."""
        shared = {s.key: s for sample in self.samples for s in sample.sources.values() if not s.per_run}
        expected = sum(np.var(group_means(self._tests, self._change(source))) for source in shared.values())
        freedom = len(self.samples) - 1
        return bool(np.var(group_means(self._tests, self.residuals)) < expected * chdtri(freedom, 0.05) / freedom)

    def _expanded(self, source: Source) -> float:
        return source.uncertainty * coverage_factor(self.settings.level, source.freedom)

    @property
    def settings(self) -> Uncertainty:
        return self.samples[0].test.config.settings.uncertainty

    @cached_property
    def propagation(self) -> Propagation:
        """Every source of error. Observed scatter and declared per-run errors measure the same thing,
        so only the one that gives the wider interval enters."""
        declared = [source for sample in self.samples for source in sample.sources.values()]
        shared = [source for source in declared if not source.per_run]
        pulls = self._per_run_pulls
        shift = math.sqrt(sum(np.sum(pull**2) for pull in pulls.values())) / np.sum(self.slopes)
        base = Propagation(self.settings, shared, len(self.slopes), [self.known])
        if self.scatter and self._expanded(self.scatter) >= shift * coverage_factor(self.settings.level, math.inf):
            return replace(base, own=[*shared, self.scatter])
        patterns = {key: pull / np.copysign(np.sqrt(np.sum(pull**2)) or 1, pull.sum()) for key, pull in pulls.items()}
        return replace(base, own=declared, patterns=patterns)

    @cached_property
    def declared_scatter(self) -> float:
        """The rms in ln λ that the declared per-run errors would give."""
        return math.sqrt(sum(np.sum(pull**2) for pull in self._per_run_pulls.values()) / np.sum(self.slopes**2))

    @cached_property
    def _per_run_pulls(self) -> dict[str, Array]:
        """For each per-run source, how hard one standard deviation in each run pulls on the fit."""
        pulls, first = {}, 0
        for sample in self.samples:
            runs = slice(first, first := first + len(sample.record))
            for source in sample.sources.values():
                if source.per_run:
                    pulls[source.key] = (self.slopes * self._change(source))[runs]
        return pulls

    def shift(self, scenario: Scenario) -> Array:
        """The scenario's common error in ln λ, which stands for the scatter."""
        error = self.scatter.uncertainty * scenario.get(self.scatter.key, 0.0) if self.scatter else 0.0
        return np.clip(error, -LARGEST_SHIFT, LARGEST_SHIFT)

    def roughness(self, scenario: Scenario, settled: float = 1e-11) -> Array:
        """The fit repeated with these errors. Runs under the smooth curve are first lifted onto it,
        so that being too low does not make their bound tighter."""
        curve, measured = self.problem(scenario)
        lift = (self.best - self.signed) * self.slopes
        return refit(curve, measured + lift + self.shift(scenario), self.best, settled=settled)


@dataclass(frozen=True)
class Roughness:
    estimate: Estimate
    low: float  # NaN where nothing tells the error
    high: float
    bounded: bool  # only an upper bound
    method: str
    from_scatter: tuple[float, float]  # the interval if the observed scatter were the only error


def estimate_roughness(fitted: Fit) -> Roughness:
    propagation = fitted.propagation
    sources = propagation.sources
    contributions, draws, method = np.zeros((0, 1)), None, ""
    low = high = math.nan

    def model(scenario: Scenario) -> list[Array]:
        return [fitted.roughness(scenario)]

    if sources:
        (contributions,) = propagation.contributions(model)
        (low, high), method = propagation.linear_intervals(model, [contributions])[0][:, 0], "linear"
        if propagation.is_drawn:
            (draws,) = propagation.simulate(lambda scenario: [fitted.roughness(scenario, DRAW_SETTLED)])
            if sources != [fitted.scatter]:  # for which Student's t is exact
                (low, high), method = propagation.quantiles(draws)[:, 0], "Monte Carlo"
    from_scatter = (math.nan, math.nan)
    if fitted.scatter:
        ends = replace(propagation, own=[fitted.scatter], estimates=[], patterns={}).linear_intervals(model)[0]
        from_scatter = (max(float(ends[0, 0]), 0.0), float(ends[1, 0]))
        # More errors can only widen that exact interval. An end inside it is the Monte Carlo's noise.
        low, high = min(low, from_scatter[0]), max(high, from_scatter[1])
    bounded = bool(low <= 0 or fitted.above_smooth < NEAR_SMOOTH or fitted.best == 0)
    if bounded:
        curve = fitted.problem()[0]
        low, high = 0.0, np.fmax(high, refit(curve, curve.at(0.0)[0] + NEAR_SMOOTH, 0.0)[0, 0])
    estimate = Estimate(
        f"fit/{fitted.name}",
        fitted.best,
        tuple(sources),
        tuple(contributions[:, 0].tolist()),
        None if draws is None else draws[:, 0],
    )
    return Roughness(estimate, float(low), float(high), bounded, method, from_scatter)
