"""The roughness of some runs: lmfit finds the level, and the mixed model is solved about it under every law."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import softmax

from rugosity.analysis.curve import Curve
from rugosity.analysis.errors import OF_THE_LAW, Source, gauge_scale
from rugosity.analysis.flow import Changes, Perturbed
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.mixed_model import Choices, MixedModel, Sizes, Solutions, half_cauchy
from rugosity.analysis.roughness import LEVEL_STEP, TABLE_PLACES, Estimate, Roughness, Table, UnderLaw
from rugosity.analysis.route import ROUGHEST
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import MOST_TRANSITION, TRANSITIONS
from rugosity.reading.record import Record

# The priors. All are of ln λ, unless they say otherwise.
SCATTER = 0.01  # the usual scatter beyond the runs' own errors
BETWEEN_SERIES = 0.04  # the usual difference between series
UNREAD_ZEROS = ((5e-3, 0.97), (25e-3, 0.03))  # metres: the offsets that gauges may have, and their shares
CHANCE_OF_OFFSET = 0.2
CHANCE_OF_MISREAD_ZERO = 0.02  # of such an offset, although the zero was read or its error was declared
BEND = 0.015  # how far real runs wander from any law, or a flowmeter from a straight line
DIP = 0.02  # no lining follows a law with a dip more closely
NEAR_SMOOTH = 0.02  # careful measurements of smooth pipes differ from the smooth curve by as much

USUAL_TRANSITIONS = np.array([0.0, 2, 4, 7, 11, 15, 20, 30])
EVERY_TRANSITION = np.arange(MOST_TRANSITION + 1)  # where the config asks for j itself
KNEE = 65.0  # K·Re/4R at which roughness and viscosity count about alike
TABULATED_RUNS = 24
MOST_PASSES, SETTLED = 20, 1e-5  # for an offset, and in ln λ


class Offset(NamedTuple):
    """By how much the gauges overstate the fall, in metres. With one depth or a fitted datum, it is the depths."""

    value: float
    error: float


@dataclass(frozen=True)
class Solution:
    """The arrays have a value for each run that is fitted, and are those of the result's law."""

    roughness: Roughness
    measurement: Measurement  # less the offset, if one is found
    runs: Array  # which of the record's are fitted
    per_run: list[Source]  # those of the rows of `changes.per_run`
    changes: Changes  # of the residuals
    model: MixedModel
    residuals: Array
    slope: Array  # d ln λ / d level
    weights: Array  # each run's part in the level
    sizes: Sizes  # the mean of each, over the hypotheses
    offset: Offset
    offset_is_found: bool
    unexplained: Array  # for each j, the residuals less what the systematic errors explain
    log_evidence: float

    @property
    def unsettled(self) -> float:
        """The most that any run's ln λ would still change, if the whole offset were taken out."""
        return float(np.abs((self.offset.value - self.measurement.offset) * self.changes.per_offset).max())

    @property
    def precision(self) -> Array:
        """Each run's weight, where only the errors of single runs count."""
        if self.measurement.record.test.rig.fit.weights == "equal":
            return np.ones(len(self.residuals))
        return 1 / (self.model.random**2 + self.sizes.scatter**2)


def estimate(measurement: Measurement, runs: Array, known: Estimate | None) -> Solution:
    test, flow = measurement.record.test, measurement.measured.take(runs)
    transitions = EVERY_TRANSITION if test.rig.fit.law == "fitted" else USUAL_TRANSITIONS
    problem = _Problem(runs, known, transitions, _tabulate(measurement, runs, known, transitions))

    first = int(np.argmax(transitions == TRANSITIONS.get(test.rig.fit.law or "", 0)))
    curve, measured, table = Curve.of(test, flow, known), np.log(flow.friction), problem.tables[first]
    level = _plain_fit(curve, measured, table, transitions[first])
    on_curve = problem.on_curve(measurement, measured - curve.log_friction(table.roughness(level), transitions[first]))
    solution = problem.solve(measurement, on_curve, np.full(len(transitions), level), first)
    solution = problem.solve_again(solution, measurement, on_curve)
    if not solution.offset_is_found:
        return solution

    # An offset is far from linear in ln λ, so the runs are corrected for it until it settles.
    for passes in range(MOST_PASSES):
        if solution.unsettled < SETTLED:
            break
        if passes == MOST_PASSES // 3:  # another law can imitate the offset, and the two would take turns for ever
            problem = replace(problem, evidence=[under.log_evidence for under in solution.roughness.by_transition])
        step = (solution.offset.value - measurement.offset) / max(2 * solution.unsettled, 1)
        measurement = replace(measurement, offset=measurement.offset + step)
        moved = np.log(measurement.measured.friction / solution.measurement.measured.friction)[runs]
        if not np.isfinite(moved).all():  # that offset would leave a run no fall
            break
        solution = problem.solve_again(solution, measurement, problem.on_curve(measurement, solution.residuals + moved))
    # The evidence must be of the readings, and not of the corrected λ, to be set beside that of other runs.
    as_read = replace(measurement, offset=0.0).per_offset
    jacobian = np.sum(np.log((np.abs(solution.measurement.per_offset) + 1e-9) / (np.abs(as_read) + 1e-9))[runs])
    return replace(solution, offset_is_found=True, log_evidence=solution.log_evidence + jacobian)


def _tabulate(measurement: Measurement, runs: Array, known: Estimate | None, transitions: Array) -> list[Table]:
    """From a sample of the runs, over their whole range of Re."""
    flow = measurement.measured.take(runs)
    places = np.linspace(0, len(flow.reynolds) - 1, min(TABULATED_RUNS, len(flow.reynolds))).round().astype(int)
    curve = Curve.of(measurement.record.test, flow.take(np.argsort(flow.reynolds)[places]), known)
    knee, largest = KNEE * float(np.min(flow.diameter / flow.reynolds)), ROUGHEST * float(flow.diameter.min())
    roughnesses = Table(knee, largest, TABLE_PLACES).at_place(TABLE_PLACES)
    levels = curve.log_friction(roughnesses[:, None], transitions[:, None, None]).mean(axis=2)
    rising = np.maximum.accumulate(levels, axis=1) + 1e-12 * np.arange(levels.shape[1])  # so that it has an inverse
    return [Table(knee, largest, own) for own in rising]


def _plain_fit(curve: Curve, log_friction: Array, table: Table, transition: float) -> float:
    """The level by least squares. A loss that is small counts less, since it is read less precisely."""
    import lmfit  # slow to load

    loss = np.exp(log_friction) * curve.reynolds**2 / curve.diameter**3
    weights = np.minimum(loss / np.median(loss), 1)

    def weighted_residuals(parameters: lmfit.Parameters) -> Array:
        return weights * (log_friction - curve.log_friction(table.roughness(parameters["level"].value), transition))

    start = np.clip(log_friction.mean(), table.levels[0] + LEVEL_STEP, table.levels[-1] - LEVEL_STEP)
    found = lmfit.minimize(weighted_residuals, lmfit.create_params(level=start), xtol=1e-5, scale_covar=False)
    return found.params["level"].value


def offset_choices(record: Record, per_offset: Array) -> Choices:
    """The standard deviations that the gauges' offset may have."""
    rig = record.test.rig
    if (rig.fit.zero is False and not record.test.fits_datum) or not record.setup.gauges:
        return [(0.0, 1.0)]
    if record.test.fits_offset:  # as large as the largest fall, which is as good as a flat prior
        return [(1 / max(np.abs(per_offset).min(), 1e-3), 1.0)]
    is_known = record.setup.zero_was_read or rig.uncertainty.shared.zero is not None
    is_known |= bool(record.setup.headers("station"))  # one gauge reads all the stations of a survey
    chance = CHANCE_OF_MISREAD_ZERO if is_known else CHANCE_OF_OFFSET
    return [(0.0, 1 - chance), *((size * gauge_scale(record), share * chance) for size, share in UNREAD_ZEROS)]


def _bends(reynolds: Array) -> Array:
    """Smooth departures from a law, one for each e-fold of Re, which leave the level as it is.

    Without them, many runs over a wide range would seem to calibrate the rig, and K's interval would be too narrow.
    """
    logs = np.log(reynolds)
    bumps = np.exp(-((logs[:, None] - np.arange(np.floor(logs.min()) - 1, logs.max() + 2)) ** 2))
    return BEND * (bumps - bumps.mean(axis=0))


@dataclass(frozen=True)
class _Problem:
    runs: Array
    known: Estimate | None
    transitions: Array
    tables: list[Table]
    evidence: list[float] | None = None  # of each j, once that is held fixed

    def on_curve(self, measurement: Measurement, residuals: Array) -> Perturbed:
        """The fitted runs with each of their errors, as they would be if they lay on the curve.

        Patterns that were taken from the readings would hold each run's own noise, and so seem to explain it.
        """
        of_every_run = np.zeros(len(self.runs))
        of_every_run[self.runs] = residuals
        return measurement.less(of_every_run).perturbed(self.known).take(self.runs)

    def solve_again(self, last: Solution, measurement: Measurement, on_curve: Perturbed) -> Solution:
        levels = np.array([under.level for under in last.roughness.by_transition])
        return self.solve(measurement, on_curve, levels, last.roughness.best_index)

    def solve(self, measurement: Measurement, fitted: Perturbed, levels: Array, law: int) -> Solution:
        """Linearised at a level for each j. The patterns of the errors are those under the j of index `law`."""
        record, test = measurement.record, measurement.record.test
        levels = np.array([np.clip(at, *table.levels[[0, -1]]) for at, table in zip(levels, self.tables, strict=True)])
        residuals, slopes = self._linearised(measurement, levels)
        curve = Curve.of(test, fitted, self.known)
        predicted = curve.log_friction(self.tables[law].roughness(levels[law]), self.transitions[law])
        changes = fitted.changes(np.log(fitted.flow.friction) - predicted)
        patterns = np.column_stack([changes.systematic.T, _bends(curve.reynolds[0])])
        model = MixedModel(changes.random, pd.factorize(record["series"][self.runs])[0], patterns, changes.per_offset)

        series = half_cauchy(BETWEEN_SERIES, model.series.max() + 1) if model.series.any() else [(0.0, 1.0)]
        with_offset = residuals + measurement.offset * model.per_offset
        found = model.solve(
            with_offset,
            slopes,
            half_cauchy(SCATTER, len(model.series)),
            series,
            offset_choices(record, model.per_offset),
        )
        chances = softmax(found.log_weights, axis=0)

        # The most probable law depends on the evidence alone, and so not on the weights.
        roughness = self._roughness(test, fitted.systematic, found, levels, slopes)
        best = roughness.best_index
        sizes = Sizes(*(chances[:, best] @ found.sizes).tolist())
        offset, offset_is_found = _offset(found, chances[:, best], best)
        if test.rig.fit.weights == "equal":
            every_weights = _equal_weights(slopes, model.per_offset * sizes.offset * offset_is_found)
            found = _with_weights(found, model, every_weights, with_offset)
            roughness = self._roughness(test, fitted.systematic, found, levels, slopes)
            weights = every_weights[best]
        else:
            weights = model.weights(slopes[best], sizes)

        shared = len(fitted.systematic)
        steps = np.array([under.level for under in roughness.by_transition]) - levels
        explained = np.einsum("hl,hlt->lt", chances, found.pattern_sizes[:, :, :shared]) @ changes.systematic
        explained += np.sum(chances * found.offset, axis=0)[:, None] * model.per_offset
        unexplained = with_offset - steps[:, None] * slopes - explained
        return Solution(
            roughness=roughness,
            measurement=measurement,
            per_run=fitted.per_run,
            runs=self.runs,
            changes=changes,
            model=model,
            residuals=residuals[best] - steps[best] * slopes[best],
            slope=slopes[best],
            weights=weights,
            sizes=sizes,
            offset=offset,
            offset_is_found=offset_is_found,
            unexplained=unexplained,
            log_evidence=roughness.log_evidence,
        )

    def _linearised(self, measurement: Measurement, levels: Array) -> tuple[Array, Array]:
        """For each j, the residuals at its level and their slopes."""
        flow = measurement.measured.take(self.runs)
        curve = Curve.of(measurement.record.test, flow, self.known)

        def curves_at(each_level: Array) -> Array:
            roughnesses = [table.roughness(level) for table, level in zip(self.tables, each_level, strict=True)]
            return curve.log_friction(np.array(roughnesses)[:, None], self.transitions[:, None])

        lower, upper = np.array([table.chord(level) for table, level in zip(self.tables, levels, strict=True)]).T
        slopes = (curves_at(upper) - curves_at(lower)) / (upper - lower)[:, None]
        slopes = np.maximum(slopes, 1e-6)  # past the roughest K, the curve is flat
        return np.log(flow.friction) - curves_at(levels), slopes

    def _roughness(
        self, test: Test, sources: list[Source], found: Solutions, levels: Array, slopes: Array
    ) -> Roughness:
        laws = []
        every_chances = softmax(found.log_weights, axis=0)
        evidence = self.evidence or np.logaddexp.reduce(found.log_weights)
        for law, (transition, table) in enumerate(zip(self.transitions.tolist(), self.tables, strict=True)):
            likely = every_chances[:, law] > 1e-5
            chances = every_chances[likely, law] / every_chances[likely, law].sum()
            centres = np.maximum(levels[law] + found.value[likely, law], table.levels[0])
            contributions = found.contributions[likely, law, : len(sources)]
            spreads = np.sqrt(np.maximum(found.variance[likely, law] - np.sum(contributions**2, axis=1), 1e-12))
            # The law's own error is alike in all runs, but only those that feel K carry it into the level.
            shape = DIP * min(transition / TRANSITIONS["sand-grain"], 1) * slopes[law].sum() / np.sum(slopes[law] ** 2)
            if chances @ centres < table.levels[0] + NEAR_SMOOTH:  # so that a 95 % interval reaches the smooth curve
                shape = max(shape, NEAR_SMOOTH / 1.9)
            shared = np.append(chances @ contributions, shape)
            laws.append(UnderLaw(transition, float(evidence[law]), table, chances, centres, spreads, shared))
        shape_source = Source.of_test(test.name, "shape of the law", DIP, OF_THE_LAW)
        own = Source.of_test(test.name, "scatter", math.nan, "scatter")
        return Roughness(laws, [*sources, shape_source], own, test.intervals.level, test.rig.fit.law)


def _offset(found: Solutions, chances: Array, law: int) -> tuple[Offset, bool]:
    """Its mean over the hypotheses under one j, and whether there is more probably one than not."""
    mean = float(chances @ found.offset[:, law])
    variance = chances @ (found.offset_variance[:, law] + (found.offset[:, law] - mean) ** 2)
    return Offset(mean, math.sqrt(variance)), bool(chances @ (found.sizes[:, 2] > 0) > 0.5)


def _equal_weights(slopes: Array, offset_pattern: Array) -> Array:
    """Those of plain least squares, for each j. With an offset, only what it cannot imitate tells the level."""
    imitated = np.outer(slopes @ offset_pattern, offset_pattern) / (offset_pattern @ offset_pattern + SCATTER**2)
    own = slopes - imitated
    return own / np.sum(own * slopes, axis=1, keepdims=True)


def _with_weights(found: Solutions, model: MixedModel, weights: Array, residuals: Array) -> Solutions:
    """The estimates that these weights give, with their errors under the same hypotheses."""
    return found._replace(
        value=np.broadcast_to(np.sum(weights * residuals, axis=1), found.value.shape),
        variance=np.column_stack([model.variance_of(own, found.sizes) for own in weights]),
        contributions=np.broadcast_to(weights @ model.patterns, found.contributions.shape),
    )
