"""The least-squares roughness of some turbulent runs, as a function of the errors in their readings."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtri

from rugosity.analysis.curve import Curve
from rugosity.analysis.least_squares import SETTLED, Parameter
from rugosity.analysis.measurement import Flow, Measurement
from rugosity.analysis.propagation import NO_ERRORS, STEP, Errors, Estimate, Propagation, Source, coverage_factor
from rugosity.analysis.scatter import LARGEST_SHIFT, group_means, observed_scatter, within_groups
from rugosity.hydraulics.arrays import Array
from rugosity.records.record import Record

NO_ZONE = Estimate("no known zone", 0.0)


def runs_to_fit(records: Sequence[Record]) -> list[Measurement]:
    """Of each record that has any, the runs that are turbulent, lose head and are not excluded."""
    return [whole.take(whole.in_fit) for whole in map(Measurement, records) if whole.in_fit.any()]


class Regression:
    """The fit is made on construction, unless its `parameters` are already known."""

    def __init__(
        self,
        name: str,
        measurements: Sequence[Measurement],
        known: Estimate = NO_ZONE,
        parameters: dict[str, Parameter] | None = None,
    ) -> None:
        self.name, self.measurements, self.known = name, measurements, known
        self.test = measurements[0].record.test  # all the tests have its linings and its constants
        self.curve, self.measured = self.problem()
        self.parameters = parameters or self.curve.fit(self.measured)
        self.signed = self.parameters["roughness"].value
        self.best = max(self.signed, 0.0)
        fitted, self.slopes = self.curve.at(self.signed)
        self.signed_residuals = self.measured - fitted
        self.residuals = self.signed_residuals + (self.signed - self.best) * self.slopes  # about the best K
        self.above_smooth = float(np.mean(self.measured - self.curve.at(0.0)[0]))  # in ln λ
        # Each run's test and series, numbered from zero. Series of different tests are different.
        self.tests = np.repeat(np.arange(len(measurements)), [len(one.record) for one in measurements])
        self.series = pd.factorize(self.tests + len(measurements) * pd.factorize(self.column("series"))[0])[0]

    def column(self, name: str) -> Array:
        return np.concatenate([one.record[name] for one in self.measurements])

    def problem(self, errors: Errors = NO_ERRORS, rule: str = "marengo") -> tuple[Curve, Array]:
        """The curve, and the ln λ that it is fitted to, if the readings had these errors."""
        flow = _joined([one.flow(errors) for one in self.measurements])
        return Curve.of(self.test, flow, self.known.at(errors), rule), np.log(flow.friction)

    def roughness(self, errors: Errors, settled: float = SETTLED) -> Array:
        """The fit repeated with these errors.

        Runs under the smooth curve are first lifted onto it, so that being too low does not make their bound tighter.
        """
        curve, measured = self.problem(errors)
        lift = (self.best - self.signed) * self.slopes
        return curve.refit(measured + lift + self.shift(errors), self.best, settled=settled)

    def shift(self, errors: Errors) -> Array:
        """The common error in ln λ that stands for the scatter."""
        error = self.scatter.uncertainty * errors.get(self.scatter.key, 0.0) if self.scatter else 0.0
        return np.clip(error, -LARGEST_SHIFT, LARGEST_SHIFT)

    @property
    def declared(self) -> list[Source]:
        return [source for one in self.measurements for source in one.sources.values()]

    @cached_property
    def propagation(self) -> Propagation:
        """Every source of error.

        Observed scatter and declared per-run errors measure the same thing, so only the wider of the two enters.
        """
        shared = [source for source in self.declared if not source.per_run]
        pulls = self._per_run_pulls
        shift = math.sqrt(sum(np.sum(pull**2) for pull in pulls.values())) / np.sum(self.slopes)
        base = Propagation(self.test.intervals, shared, len(self.slopes), [self.known])
        if self.scatter and self._expanded(self.scatter) >= shift * coverage_factor(base.settings.level, math.inf):
            return replace(base, own=[*shared, self.scatter])
        patterns = {key: pull / np.copysign(np.sqrt(np.sum(pull**2)) or 1, pull.sum()) for key, pull in pulls.items()}
        return replace(base, own=self.declared, patterns=patterns)

    @cached_property
    def scatter(self) -> Source | None:
        """The observed estimate of the random error that gives the wider interval."""
        residuals, levels = self.signed_residuals, 1
        if len(self.measurements) > 1 and self._rigs_explain_differences():  # which then must not count again
            residuals, levels = within_groups(self.tests, residuals), len(self.measurements)
        found = observed_scatter(self.name, residuals, self.slopes, self.series, levels)
        return max(found, key=self._expanded, default=None)

    @property
    def declared_scatter(self) -> float:
        """The rms in ln λ that the declared per-run errors would give."""
        return math.sqrt(sum(np.sum(pull**2) for pull in self._per_run_pulls.values()) / np.sum(self.slopes**2))

    @cached_property
    def _per_run_pulls(self) -> dict[str, Array]:
        """For each per-run source, how hard one standard deviation in each run pulls on the fit."""
        return {
            source.key: (self.slopes * self._change(source))[self.tests == number]
            for number, one in enumerate(self.measurements)
            for source in one.sources.values()
            if source.per_run
        }

    def _change(self, source: Source) -> Array:
        """In each residual, for one standard deviation of this source."""
        curve, measured = self.problem({source.key: STEP})
        return (measured - curve.at(self.signed)[0] - self.signed_residuals) / STEP

    def _rigs_explain_differences(self) -> bool:
        """Whether the tests of a joint fit differ by no more than their declared shared errors make likely."""
        shared = {source.key: source for source in self.declared if not source.per_run}
        expected = sum(np.var(group_means(self.tests, self._change(source))) for source in shared.values())
        observed, freedom = np.var(group_means(self.tests, self.signed_residuals)), len(self.measurements) - 1
        return bool(observed < expected * chdtri(freedom, 0.05) / freedom)

    def _expanded(self, source: Source) -> float:
        return source.uncertainty * float(coverage_factor(self.test.intervals.level, source.freedom))


def _joined(flows: Sequence[Flow]) -> Flow:
    """The runs of several tests, side by side."""
    if len(flows) == 1:
        return flows[0]
    draws = np.broadcast_shapes(*(np.shape(values)[:-1] for flow in flows for values in flow))
    whole = [[np.broadcast_to(values, (*draws, flow.friction.shape[-1])) for values in flow] for flow in flows]
    return Flow(*(np.concatenate(parts, axis=-1) for parts in zip(*whole, strict=True)))
