"""Estimate the roughness from a given set of runs. The package's docstring outlines the method."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from rugosity.analysis.fitting import priors
from rugosity.analysis.fitting.mixed_model import MixedModel, Posterior
from rugosity.analysis.fitting.roughness import LEVEL_STEP, TABLE_POSITIONS, LevelDistribution, LevelTable, Roughness
from rugosity.analysis.measurement.curve import FrictionCurve
from rugosity.analysis.measurement.errors import FROM_THE_LAW, Deviations, Source, UncertainLength
from rugosity.analysis.measurement.flow import Flow, PerturbedFlow, Sensitivities
from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.measurement.readings import ROUGHEST
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TRANSITIONS

KNEE = 65.0  # the value of Re·K/4R at which roughness and viscosity are about equally important
TABULATED_RUNS = 24  # a table of levels is computed from at most this many runs
NEGLIGIBLE_HYPOTHESIS = 1e-5  # a probability

# For the iteration that corrects the runs for a zero offset.
MOST_ITERATIONS = 20
ITERATIONS_WITH_FREE_LAW = 6
TOLERANCE = 1e-5  # of ln λ


class Offset(NamedTuple):
    """A zero offset and its standard uncertainty, in metres. `Measurement.offset` says what its sign means."""

    value: float
    error: float


@dataclass(frozen=True)
class Solution:
    """The roughness, and the details of its fit under the best j. The arrays have a value for each fitted run."""

    roughness: Roughness
    measurement: Measurement  # corrected for the zero offset, if one is found
    runs: Array  # True for each of the record's runs that is fitted
    random_sources: list[Source]  # in the order of `sensitivities.per_run`
    sensitivities: Sensitivities  # of the residuals
    model: MixedModel
    residuals: Array  # of ln λ
    slope: Array  # d(ln λ) / d(level)
    weights: Array  # of each run in the level
    deviations: Deviations  # the mean of each, over the hypotheses
    offset: Offset
    offset_is_found: bool  # whether an offset is more probable than none
    unexplained: Array  # (j, runs): the residuals, less what the systematic errors and the offset explain
    log_evidence: float

    @property
    def uncorrected_offset(self) -> float:
        """The most that any run's ln λ would still change if the whole offset were taken out."""
        remaining = self.offset.value - self.measurement.offset
        return float(np.abs(remaining * self.sensitivities.per_offset).max())

    @property
    def precision(self) -> Array:
        """Each run's weight if only the random errors are counted."""
        if self.measurement.record.test.rig.fit.weights == "equal":
            return np.ones(len(self.residuals))
        return 1 / (self.model.random**2 + self.deviations.scatter**2)


def estimate(measurement: Measurement, runs: Array, known: UncertainLength | None) -> Solution:
    """Fit the runs for which `runs` is True. `known` is the roughness of a composite section's known zone."""
    test = measurement.record.test
    flow = measurement.measured.take(runs)
    transitions = priors.EVERY_TRANSITION if test.rig.fit.law == "fitted" else priors.USUAL_TRANSITIONS
    tables = _level_tables(test, flow, known, transitions)
    problem = _Problem(test, runs, known, transitions, tables)

    # Start from plain least squares, under the law that the config names or else under Colebrook's.
    start = int(np.argmax(transitions == TRANSITIONS.get(test.rig.fit.law or "", 0)))
    curve = FrictionCurve.of(test, flow, known)
    log_friction = np.log(flow.friction)
    level = _least_squares_level(curve, log_friction, tables[start], transitions[start])
    residuals = log_friction - curve.log_friction(tables[start].roughness(level), transitions[start])

    # Solve the mixed model about that level. Then solve it again, about the level that each j has found.
    perturbed = problem.perturbed_on_curve(measurement, residuals)
    solution = problem.solve(measurement, perturbed, np.full(len(transitions), level), start)
    solution = problem.solve_again(solution, measurement, perturbed)
    if solution.offset_is_found:
        return _corrected_for_offset(problem, solution)
    return solution


def _corrected_for_offset(problem: "_Problem", solution: Solution) -> Solution:
    """An offset is far from linear in ln λ. So correct the runs for it and fit them again, until it converges."""
    as_read = solution.measurement
    for iteration in range(MOST_ITERATIONS):
        if solution.uncorrected_offset < TOLERANCE:
            break
        if iteration == ITERATIONS_WITH_FREE_LAW:  # another law can imitate the offset, and the two could alternate
            evidence = [distribution.log_evidence for distribution in solution.roughness.by_transition]
            problem = replace(problem, fixed_evidence=evidence)
        previous = solution.measurement
        damping = max(2 * solution.uncorrected_offset, 1)
        corrected = replace(previous, offset=previous.offset + (solution.offset.value - previous.offset) / damping)
        change = np.log(corrected.measured.friction / previous.measured.friction)[problem.runs]
        if not np.isfinite(change).all():  # that offset would leave some run with no head loss
            break
        perturbed = problem.perturbed_on_curve(corrected, solution.residuals + change)
        solution = problem.solve_again(solution, corrected, perturbed)

    # The search for outliers compares this evidence with others. So it must be that of the readings, and not that of
    # the corrected λ. The two differ by the Jacobian of the correction.
    stretching = (np.abs(solution.measurement.per_offset) + 1e-9) / (np.abs(as_read.per_offset) + 1e-9)
    log_jacobian = np.sum(np.log(stretching)[problem.runs])
    return replace(solution, offset_is_found=True, log_evidence=solution.log_evidence + log_jacobian)


def _level_tables(test: Test, flow: Flow, known: UncertainLength | None, transitions: Array) -> list[LevelTable]:
    """Tabulate the level against K for each j, from a sample of the runs over their whole range of Re."""
    count = len(flow.reynolds)
    ranks = np.linspace(0, count - 1, min(TABULATED_RUNS, count)).round().astype(int)
    curve = FrictionCurve.of(test, flow.take(np.argsort(flow.reynolds)[ranks]), known)

    knee = KNEE * float(np.min(flow.diameter / flow.reynolds))
    largest = ROUGHEST * float(flow.diameter.min())
    empty = LevelTable(knee, largest, np.empty(0))
    roughnesses = empty.roughness_at_position(TABLE_POSITIONS)
    levels = curve.log_friction(roughnesses[:, None], transitions[:, None, None]).mean(axis=2)
    always_rising = np.maximum.accumulate(levels, axis=1) + 1e-12 * np.arange(len(roughnesses))  # so it can be inverted
    return [replace(empty, levels=row) for row in always_rising]


def _least_squares_level(curve: FrictionCurve, log_friction: Array, table: LevelTable, transition: float) -> float:
    import lmfit  # slow to load

    # A small head loss is read less precisely, so a run under the median counts less.
    relative_loss = np.exp(log_friction) * curve.reynolds**2 / curve.diameter**3
    weights = np.minimum(relative_loss / np.median(relative_loss), 1)

    def weighted_residuals(parameters: lmfit.Parameters) -> Array:
        roughness = table.roughness(parameters["level"].value)
        return weights * (log_friction - curve.log_friction(roughness, transition))

    start = np.clip(log_friction.mean(), table.levels[0] + LEVEL_STEP, table.levels[-1] - LEVEL_STEP)
    result = lmfit.minimize(weighted_residuals, lmfit.create_params(level=start), xtol=1e-5, scale_covar=False)
    return result.params["level"].value


@dataclass(frozen=True)
class _Problem:
    """What stays the same from one solution of the mixed model to the next."""

    test: Test
    runs: Array
    known: UncertainLength | None
    transitions: Array  # the values of j that are tried
    tables: list[LevelTable]  # one for each j
    fixed_evidence: list[float] | None = None  # the log evidence of each j, if it may no longer change

    def perturbed_on_curve(self, measurement: Measurement, residuals: Array) -> PerturbedFlow:
        """Differentiate the measurement as it would be if the runs lay exactly on the fitted curve.

        Derivatives at the measured values would contain each run's own noise, and so would seem to explain that noise.
        """
        all_residuals = np.zeros(len(self.runs))
        all_residuals[self.runs] = residuals
        return measurement.without_residuals(all_residuals).perturbed(self.known).take(self.runs)

    def solve_again(self, last: Solution, measurement: Measurement, perturbed: PerturbedFlow) -> Solution:
        levels = np.array([distribution.level for distribution in last.roughness.by_transition])
        return self.solve(measurement, perturbed, levels, last.roughness.best_index)

    def solve(self, measurement: Measurement, perturbed: PerturbedFlow, levels: Array, likely: int) -> Solution:
        """Solve the model about one level for each j. The patterns of the errors are those of j number `likely`."""
        record = measurement.record
        levels = np.array([table.clipped(level) for table, level in zip(self.tables, levels, strict=True)])
        residuals, slopes = self._residuals_and_slopes(measurement, levels)
        sensitivities = self._sensitivities(perturbed, levels[likely], likely)
        model = MixedModel(
            random=sensitivities.random,
            series=pd.factorize(record["series"][self.runs])[0],
            patterns=np.column_stack([sensitivities.systematic.T, priors.bend_patterns(perturbed.measured.reynolds)]),
            per_offset=sensitivities.per_offset,
        )

        # The model estimates the whole offset, so the part that was already taken out is put back.
        with_offset = residuals + measurement.offset * model.per_offset
        scatter_prior = priors.half_cauchy(priors.USUAL_SCATTER, len(model.series))
        series_prior: priors.Prior = [(0.0, 1.0)]
        if model.series.any():
            series_prior = priors.half_cauchy(priors.USUAL_SERIES_DIFFERENCE, model.series.max() + 1)
        offset_prior = priors.offset_prior(record, model.per_offset)
        posterior = model.solve(with_offset, slopes, scatter_prior, series_prior, offset_prior)

        probabilities = softmax(posterior.log_weights, axis=0)  # of each hypothesis, under each j
        roughness = self._roughness(perturbed.systematic, posterior, levels, slopes)
        best = roughness.best_index
        deviations = Deviations(*(probabilities[:, best] @ posterior.deviations).tolist())
        offset, offset_is_found = _mean_offset(posterior, probabilities[:, best], best)

        if self.test.rig.fit.weights == "equal":  # this changes the estimates, and not the probabilities
            offset_pattern = model.per_offset * (deviations.offset if offset_is_found else 0.0)
            weights_by_transition = _equal_weights(slopes, offset_pattern)
            posterior = _with_weights(posterior, model, weights_by_transition, with_offset)
            roughness = self._roughness(perturbed.systematic, posterior, levels, slopes)
            weights = weights_by_transition[best]
        else:
            weights = model.weights(slopes[best], deviations)

        level_changes = np.array([distribution.level for distribution in roughness.by_transition]) - levels
        fitted_change = level_changes[:, None] * slopes
        return Solution(
            roughness=roughness,
            measurement=measurement,
            runs=self.runs,
            random_sources=perturbed.per_run,
            sensitivities=sensitivities,
            model=model,
            residuals=residuals[best] - fitted_change[best],
            slope=slopes[best],
            weights=weights,
            deviations=deviations,
            offset=offset,
            offset_is_found=offset_is_found,
            unexplained=with_offset - fitted_change - _explained_by_errors(posterior, probabilities, sensitivities),
            log_evidence=roughness.log_evidence,
        )

    def _sensitivities(self, perturbed: PerturbedFlow, level: float, index: int) -> Sensitivities:
        """Return how each error moves the residuals. It moves the measured λ, and through Re and 4R also the curve."""
        curve = FrictionCurve.of(self.test, perturbed, self.known)
        predicted = curve.log_friction(self.tables[index].roughness(level), self.transitions[index])
        return perturbed.sensitivities(np.log(perturbed.flow.friction) - predicted)

    def _residuals_and_slopes(self, measurement: Measurement, levels: Array) -> tuple[Array, Array]:
        """Return the residuals of ln λ at these levels, and d(ln λ)/d(level). Both are (j, runs)."""
        flow = measurement.measured.take(self.runs)
        curve = FrictionCurve.of(self.test, flow, self.known)

        def predicted(at_levels: Array) -> Array:
            roughnesses = [table.roughness(level) for table, level in zip(self.tables, at_levels, strict=True)]
            return curve.log_friction(np.array(roughnesses)[:, None], self.transitions[:, None])

        around = [table.levels_around(level) for table, level in zip(self.tables, levels, strict=True)]
        lower, upper = np.array(around).T
        slopes = (predicted(upper) - predicted(lower)) / (upper - lower)[:, None]
        slopes = np.maximum(slopes, 1e-6)  # past the largest K, the curve is flat
        return np.log(flow.friction) - predicted(levels), slopes

    def _roughness(self, sources: list[Source], posterior: Posterior, levels: Array, slopes: Array) -> Roughness:
        """Collect the hypotheses of each j into one distribution. `sources` are the systematic errors."""
        test = self.test
        log_evidence = self.fixed_evidence or np.logaddexp.reduce(posterior.log_weights)
        all_probabilities = softmax(posterior.log_weights, axis=0)
        distributions = []
        for index, transition in enumerate(self.transitions.tolist()):
            table = self.tables[index]
            kept = all_probabilities[:, index] > NEGLIGIBLE_HYPOTHESIS
            probabilities = all_probabilities[kept, index] / all_probabilities[kept, index].sum()
            means = np.maximum(levels[index] + posterior.value[kept, index], table.smooth_level)
            contributions = posterior.contributions[kept, index, : len(sources)]
            unshared_variances = posterior.variance[kept, index] - np.sum(contributions**2, axis=1)
            law_error = _law_error(transition, slopes[index], probabilities @ means - table.smooth_level)
            distribution = LevelDistribution(
                transition=transition,
                log_evidence=float(log_evidence[index]),
                table=table,
                probabilities=probabilities,
                means=means,
                deviations=np.sqrt(np.maximum(unshared_variances, 1e-12)),
                contributions=np.append(probabilities @ contributions, law_error),
            )
            distributions.append(distribution)
        law_source = Source.of_test(test.name, "shape of the law", priors.DIP_ERROR, FROM_THE_LAW)
        unshared_source = Source.of_test(test.name, "scatter", math.nan, "scatter")
        return Roughness(distributions, [*sources, law_source], unshared_source, test.intervals.level, test.rig.fit.law)


def _law_error(transition: float, slope: Array, level_above_smooth: float) -> float:
    """Return the standard uncertainty of the level that comes from the transition law itself."""
    error_in_each_run = priors.DIP_ERROR * min(transition / TRANSITIONS["sand-grain"], 1)
    error = error_in_each_run * slope.sum() / np.sum(slope**2)  # only runs whose λ depends on K carry it into the level
    if level_above_smooth < priors.SMOOTH_CURVE_ERROR:
        return max(error, priors.SMOOTH_CURVE_ERROR / 1.9)  # so that a 95 % interval reaches the smooth-pipe curve
    return error


def _mean_offset(posterior: Posterior, probabilities: Array, index: int) -> tuple[Offset, bool]:
    """Return the offset under one j, averaged over the hypotheses, and whether one is more probable than none."""
    offsets = posterior.offset[:, index]
    mean = float(probabilities @ offsets)
    variance = probabilities @ (posterior.offset_variance[:, index] + (offsets - mean) ** 2)
    has_offset = posterior.deviations[:, Deviations._fields.index("offset")] > 0
    return Offset(mean, math.sqrt(variance)), bool(probabilities[has_offset].sum() > 0.5)


def _explained_by_errors(posterior: Posterior, probabilities: Array, sensitivities: Sensitivities) -> Array:
    """Return the part of the residuals that the systematic errors and the offset explain, as (j, runs)."""
    pattern_sizes = posterior.pattern_sizes[:, :, : len(sensitivities.systematic)]
    mean_sizes = np.sum(probabilities[:, :, None] * pattern_sizes, axis=0)
    mean_offsets = np.sum(probabilities * posterior.offset, axis=0)
    return mean_sizes @ sensitivities.systematic + np.outer(mean_offsets, sensitivities.per_offset)


def _equal_weights(slopes: Array, offset_pattern: Array) -> Array:
    """Return the weights of plain least squares, as (j, runs).

    If there is an offset, the level comes only from the part of the slope that the offset cannot imitate.
    """
    norm = offset_pattern @ offset_pattern + priors.USUAL_SCATTER**2
    distinct = slopes - np.outer(slopes @ offset_pattern, offset_pattern) / norm
    return distinct / np.sum(distinct * slopes, axis=1, keepdims=True)


def _with_weights(posterior: Posterior, model: MixedModel, weights: Array, residuals: Array) -> Posterior:
    """Return the estimates that these weights give, with their errors under the same hypotheses."""
    return posterior._replace(
        value=np.broadcast_to(np.sum(weights * residuals, axis=1), posterior.value.shape),
        variance=np.column_stack([model.variance_of(row, posterior.deviations) for row in weights]),
        contributions=np.broadcast_to(weights @ model.patterns, posterior.contributions.shape),
    )
