"""The least-squares roughness of a test's turbulent runs, as a function of the errors in their readings."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from rugosity.analysis.curve import Curve
from rugosity.analysis.least_squares import SETTLED, Parameter
from rugosity.analysis.measurement import EXTRA_ZERO, Measurement
from rugosity.analysis.propagation import (
    COLEBROOK,
    NO_ERRORS,
    NO_ZONE,
    STEP,
    Errors,
    Estimate,
    Propagation,
    Source,
    Transition,
)
from rugosity.analysis.scatter import LARGEST_SHIFT, leftover_scatter, observed_scatter, widest
from rugosity.hydraulics.arrays import Array
from rugosity.records.record import Record

MOST_PASSES = 30
INSEPARABLE = 50.0  # times by which a fitted zero would widen K's error. Past it none is fitted


def runs_to_fit(record: Record, zero: Parameter | None = None) -> Measurement | None:
    """Those that are turbulent, lose head, and are neither excluded nor outside `fit.reynolds`."""
    whole = Measurement(record, zero)
    return whole.take(whole.in_fit) if whole.in_fit.any() else None


def regress(
    measurement: Measurement, known: Estimate = NO_ZONE, transition: Transition = COLEBROOK, may_fit_zero: bool = True
) -> "Regression":
    """The fit that the config asks for. Weights and a zero each rest on the fit, so they are found in passes."""
    settings, found = measurement.record.test.rig.fit, Regression(measurement, known, transition)
    with_zero = settings.zero and may_fit_zero and len(found.slopes) > 2 and found.zero_widening < INSEPARABLE
    weighted = settings.weights == "errors" and found.run_errors.any()
    offset = 0.0
    for _ in range(MOST_PASSES if with_zero or weighted else 0):
        runs = replace(measurement, zero=Parameter(offset, 0.0)) if with_zero else measurement
        last, found = found, Regression(runs, known, transition, found.best_weights if weighted else None, with_zero)
        moved = np.abs((found.signed - last.signed) * found.slopes).max()
        if with_zero:  # no step may take more than half of any run's fall
            step = found.parameters["zero"].value
            reach = abs(step) * np.abs(found.zero_gain).max()
            offset, moved = offset + step / max(2 * reach, 1), moved + reach
        if moved < 1e-8:
            break
    return found


def with_own_zero(whole: Measurement) -> Measurement:
    """Less the zero that the config asks for, as this record alone gives it. For the checks that precede its fit."""
    test = whole.record.test
    if not (test.rig.fit.zero and (runs := runs_to_fit(whole.record))):
        return whole
    given, transition = test.linings[test.known].roughness, Transition.named(test.rig.fit.law)
    return replace(whole, zero=regress(runs, replace(NO_ZONE, value=given.value if given else 0), transition).zero)


class Regression:
    """One pass of least squares, which is made on construction."""

    def __init__(
        self,
        measurement: Measurement,
        known: Estimate = NO_ZONE,
        transition: Transition = COLEBROOK,
        weights: Array | None = None,
        with_zero: bool = False,
    ) -> None:
        self.measurement, self.known, self.transition, self.with_zero = measurement, known, transition, with_zero
        self.test, self.series = measurement.record.test, pd.factorize(measurement.record["series"])[0]
        self.weights = np.ones(len(self.series)) if weights is None else weights
        self.curve, self.measured = self.problem()
        self.parameters = self.curve.fit(self.measured, self.weights)
        self.signed = self.parameters["roughness"].value
        self.best = max(self.signed, 0.0)
        fitted, self.slopes = self.curve.at(self.signed)
        self.signed_residuals = self.measured - fitted
        self.residuals = self.signed_residuals + (self.signed - self.best) * self.slopes  # about the best K
        self.above_smooth = float(np.mean(self.measured - self.curve.at(0.0)[0]))  # in ln λ

    def problem(self, errors: Errors = NO_ERRORS) -> tuple[Curve, Array]:
        """The curve, and the ln λ that it is fitted to, if the readings had these errors."""
        curve, measured = self._without_zero(errors)
        return replace(curve, zero_gain=self.zero_gain) if self.with_zero else curve, measured

    def _without_zero(self, errors: Errors) -> tuple[Curve, Array]:
        flow = self.measurement.flow(errors)
        return Curve.of(self.test, flow, self.transition, self.known, errors), np.log(flow.friction)

    def roughness(self, errors: Errors, settled: float = SETTLED) -> Array:
        """The fit repeated with these errors.

        Runs under the smooth curve are first lifted onto it, so that being too low does not make their bound tighter.
        """
        curve, measured = self.problem(errors)
        lift = (self.best - self.signed) * self.slopes
        observed = measured + lift + self.shift(errors)
        # The linear answer is near enough that most draws then settle in one step.
        change = np.atleast_2d(observed - self.measured - lift) @ self.influence(self.weights)[:, None]
        start = self.curve.stepped("roughness", np.array(self.best), change)
        return curve.refit(observed, start, self.weights, settled)

    def shift(self, errors: Errors) -> Array:
        """The common error in ln λ that stands for the scatter."""
        error = self.scatter.uncertainty * errors.get(self.scatter.key, 0.0) if self.scatter else 0.0
        return np.clip(error, -LARGEST_SHIFT, LARGEST_SHIFT) * self._shape_of_shift

    @cached_property
    def _shape_of_shift(self) -> Array:
        """A fitted zero could take up a shift that is the same in every run."""
        return self.slopes / self.slopes.mean() if self.with_zero else np.ones_like(self.slopes)

    @cached_property
    def propagation(self) -> Propagation:
        """Every source of error.

        Observed scatter and declared per-run errors measure the same thing, so only the wider of the two enters.
        """
        sources = [*self.measurement.sources.values(), *filter(None, [self.transition.source])]
        shared, influence = [source for source in sources if not source.per_run], self.influence(self.weights)
        base = Propagation(self.test.intervals, shared, len(self.slopes), [self.known])
        size = math.sqrt(np.sum((influence * self.run_errors) ** 2)) / (influence @ self._shape_of_shift)
        if self.scatter and widest([self.scatter, Source("", "", "", size)], base.settings.level) is self.scatter:
            return replace(base, own=[*shared, self.scatter])
        pulls = {source.key: influence * change for source, change in self.changes.items() if source.per_run}
        patterns = {key: pull / np.copysign(np.sqrt(np.sum(pull**2)) or 1, pull.sum()) for key, pull in pulls.items()}
        return replace(base, own=sources, patterns=patterns)

    @cached_property
    def scatter(self) -> Source | None:
        """The observed estimate of the random error that gives the wider interval, as a shift of ln λ."""
        slopes, fitted = self._own_slopes(self.weights, self.with_zero), len(self.parameters)
        found = observed_scatter(self.test.name, self.signed_residuals, slopes, self.series, self.weights, fitted)
        error, gain = widest(found, self.test.intervals.level), self.influence(self.weights) @ self._shape_of_shift
        return error and replace(error, uncertainty=error.uncertainty / float(gain))

    def influence(self, weights: Array) -> Array:
        """The change in K for a change in each run's ln λ, under these weights."""
        slopes = self._own_slopes(weights, self.with_zero)
        return weights * slopes / np.sum(weights * slopes**2)

    def _own_slopes(self, weights: Array, with_zero: bool) -> Array:
        """The part of K's effect on the runs that a zero cannot imitate."""
        if not with_zero:
            return self.slopes
        gain = self.zero_gain
        return self.slopes - gain * np.sum(weights * gain * self.slopes) / np.sum(weights * gain**2)

    @cached_property
    def changes(self) -> dict[Source, Array]:
        """In each run's residual, for one standard deviation of each declared or logged error."""
        sources = list(self.measurement.sources.values())
        steps = STEP * np.eye(len(sources))[:, :, None]
        curve, measured = self._without_zero({source.key: step for source, step in zip(sources, steps, strict=True)})
        changes = (measured - curve.at(self.signed)[0] - self.signed_residuals) / STEP
        return dict(zip(sources, np.atleast_2d(changes), strict=False))

    @cached_property
    def run_errors(self) -> Array:
        """Of each run's ln λ, as they are declared or logged."""
        return np.sqrt(sum((c**2 for source, c in self.changes.items() if source.per_run), 0 * self.slopes))

    @cached_property
    def best_weights(self) -> Array:
        """By each run's own error, and whatever scatter is left. Their mean is 1."""
        weights = 1 / self.run_variances
        return weights / weights.mean()

    @cached_property
    def run_variances(self) -> Array:
        errors = np.maximum(self.run_errors, 1e-3 * self.run_errors.max() or 1e-9)
        return errors**2 + leftover_scatter(self.signed_residuals, errors, len(self.parameters)) ** 2

    @cached_property
    def zero_gain(self) -> Array:
        """The change in each run's residual for a metre more of fall."""
        (curve, before), (moved, after) = self._without_zero(NO_ERRORS), self._without_zero({EXTRA_ZERO: 1e-8})
        near = curve.first_guess(before)
        return (after - before - moved.at(near)[0] + curve.at(near)[0]) / 1e-8

    @property
    def zero_widening(self) -> float:
        """How many times K's random error grows if a zero is fitted with it."""
        whole, own = (np.sum(self.weights * self._own_slopes(self.weights, zero) ** 2) for zero in (False, True))
        return math.sqrt(whole / own) if own else math.inf

    @cached_property
    def zero(self) -> Parameter | None:
        """The taps' offset, if it is fitted."""
        if not (self.with_zero and self.measurement.zero):
            return None
        design = np.column_stack([self.slopes, self.zero_gain]) * np.sqrt(self.weights)[:, None]
        inverse = np.linalg.pinv(design / np.abs(design).max(axis=0)) / np.abs(design).max(axis=0)[:, None]
        influence, leverage = inverse[1] * np.sqrt(self.weights), np.sum(design * inverse.T, axis=1)
        # The slowest runs fix the zero and scatter most. So each counts by its own error, or by its own residual.
        observed = self.signed_residuals**2 / np.maximum(1 - leverage, 0.01) ** 2
        variance = max(influence**2 @ self.run_variances, influence**2 @ observed)
        if source := self.transition.source:
            low, high = (self._without_zero({source.key: error})[0].at(self.signed)[0] for error in (-1.0, 1.0))
            variance += (influence @ (high - low) / 2) ** 2
        return Parameter(self.measurement.zero.value, math.sqrt(variance))
