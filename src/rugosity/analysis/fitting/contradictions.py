"""Check that some roughness can explain the runs. If none can, the test gets no K, and its status is `withheld`."""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from rugosity.analysis.fitting.estimator import Solution
from rugosity.analysis.fitting.mixed_model import MixedModel
from rugosity.analysis.fitting.priors import USUAL_SCATTER, offset_prior
from rugosity.analysis.measurement.curve import FrictionCurve
from rugosity.analysis.measurement.errors import Deviations, UncertainLength
from rugosity.analysis.measurement.flow import MEASURED_ROW, PerturbedFlow, Sensitivities
from rugosity.analysis.measurement.readings import ROUGHEST
from rugosity.analysis.screening.runs import Screened
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import LAMINAR_LIMIT
from rugosity.reading.record import Record

BEYOND_CHANCE = 3.0  # standard deviations
ALWAYS_ALLOWED = 0.05  # of ln λ. A smooth section that is not round can differ from the smooth-pipe curve by this much
LARGEST_SCATTER = 0.25  # of ln λ, which is near the most that the prior allows

CheckName = Literal["laminar", "under-smooth", "too-rough", "no-offset-fits", "no-curve", "known-test"]


class PhysicalCheck(NamedTuple):
    """The result of comparing some runs with what is physically possible."""

    topic: CheckName
    runs: int = 0
    ratio: float = math.nan  # of their λ to that of the limiting curve
    allowed: float = math.nan  # the fraction by which the errors allow that ratio to differ from 1
    has_failed: bool = True


def check_laminar_runs(screened: Screened, perturbed: PerturbedFlow) -> PhysicalCheck | None:
    """Laminar runs in a full circular pipe must give λ = 64/Re whatever the lining, so they test the rig."""
    record = screened.measurement.record
    flow = screened.measurement.measured
    runs = record.kept & (flow.reynolds < LAMINAR_LIMIT) & (flow.friction > 0)
    for flag in screened.flags:
        if flag.name == "entrance":
            runs &= ~flag.runs
    if record.test.free_surface or not record.section.is_circle or not runs.any():
        return None
    with_all_runs = _compare_with_laminar_line(record, perturbed.take(runs))
    if not with_all_runs.has_failed or runs.sum() < 3:
        return with_all_runs

    # One mistyped run says nothing about the rig, so try again without the worst.
    log_products = np.log((flow.friction * flow.reynolds)[runs])
    worst = np.argmax(np.abs(log_products - np.median(log_products)))
    runs[np.flatnonzero(runs)[worst]] = False
    without_worst = _compare_with_laminar_line(record, perturbed.take(runs))
    return with_all_runs if without_worst.has_failed else without_worst


def check_turbulent_runs(
    solution: Solution, as_read: PerturbedFlow, corrected: PerturbedFlow, known: UncertainLength | None
) -> PhysicalCheck | None:
    """Return the first check that fails, or None. `corrected` is the flow without any offset that the fit found."""
    test = solution.measurement.record.test
    largest_roughness = ROUGHEST * corrected.measured.diameter[solution.runs].min()
    if solution.roughness.value >= 0.999 * largest_roughness:
        return PhysicalCheck("too-rough")
    # The fit could explain runs under the smooth-pipe curve as sand grains with an offset. So the runs are judged as
    # they were read, unless the config asks for an offset.
    under_smooth = _check_against_smooth_curve(solution, corrected if test.fits_offset else as_read, known)
    if under_smooth:
        return under_smooth
    if solution.offset_is_found and solution.uncorrected_offset > ALWAYS_ALLOWED:
        return PhysicalCheck("no-offset-fits")
    if solution.deviations.scatter > LARGEST_SCATTER and not test.rig.keep:
        return PhysicalCheck("no-curve")
    return None


def _check_against_smooth_curve(
    solution: Solution, perturbed: PerturbedFlow, known: UncertainLength | None
) -> PhysicalCheck | None:
    record = solution.measurement.record
    runs = perturbed.take(solution.runs)
    smooth = FrictionCurve.of(record.test, runs, known).log_friction(0.0, solution.roughness.transition)
    log_ratios = np.log(runs.flow.friction) - smooth
    sensitivities = runs.sensitivities(log_ratios)
    offset = solution.offset.error if record.test.fits_offset else _prior_offset_error(record, sensitivities)

    # The faster runs of a rough lining may lie above the curve all the same, so the slower half is also checked alone.
    reynolds = runs.measured.reynolds
    for chosen in (np.ones(len(reynolds), bool), reynolds <= np.median(reynolds)):
        check = _compare("under-smooth", log_ratios[MEASURED_ROW, chosen], sensitivities.take(chosen), offset)
        if check.ratio < 1 and check.has_failed:
            return check
    return None


def _compare_with_laminar_line(record: Record, laminar: PerturbedFlow) -> PhysicalCheck:
    log_ratios = np.log(laminar.flow.friction * laminar.flow.reynolds / 64)
    sensitivities = laminar.sensitivities(log_ratios)
    rounding = record.setup.resolution / math.sqrt(12) * sensitivities.per_offset
    errors = np.hypot(sensitivities.random, rounding) + 1e-6
    errors *= _error_factor(_excess(log_ratios[MEASURED_ROW]), errors, sensitivities.per_offset)
    offset = _prior_offset_error(record, sensitivities)
    return _compare("laminar", log_ratios[MEASURED_ROW], sensitivities._replace(per_run=errors[None]), offset)


def _excess(log_ratios: Array) -> Array:
    """Return the share of the measured λ that lies above the curve. Unlike ln λ, it is linear in an offset."""
    return -np.expm1(-log_ratios)


def _error_factor(excess: Array, errors: Array, per_offset: Array) -> float:
    """Return the factor on the runs' errors that their scatter suggests. A fine gauge is far better than is assumed."""
    freedom = len(excess) - 2
    if freedom < 1:
        return 1.0
    design = np.column_stack([np.ones(len(excess)), per_offset]) / errors[:, None]
    residuals = excess / errors - design @ np.linalg.lstsq(design, excess / errors)[0]
    observed = math.sqrt(residuals @ residuals / freedom)
    widened_by_student = observed * stdtrit(freedom, ndtr(BEYOND_CHANCE)) / BEYOND_CHANCE
    return min(widened_by_student, max(observed, 1.0))


def _prior_offset_error(record: Record, sensitivities: Sensitivities) -> float:
    prior = offset_prior(record, sensitivities.per_offset)
    return math.sqrt(sum(probability * deviation**2 for deviation, probability in prior))


def _compare(topic: CheckName, log_ratios: Array, sensitivities: Sensitivities, offset: float) -> PhysicalCheck:
    """Compare a weighted mean of the runs with a curve. `log_ratios` are ln(λ / the curve's λ)."""
    count = len(log_ratios)
    model = MixedModel(sensitivities.random, np.zeros(count, int), sensitivities.systematic.T, sensitivities.per_offset)
    deviations = Deviations(scatter=USUAL_SCATTER, offset=offset)
    if topic == "laminar":  # that line is exact, so the shape of the residuals may tell an offset from a wrong size
        weights = model.weights(np.ones(count), deviations)
    else:
        weights = 1 / (sensitivities.random**2 + USUAL_SCATTER**2 + (offset * sensitivities.per_offset) ** 2)
        weights /= weights.sum()
    error = math.sqrt(model.variance_of(weights, np.array(deviations)))
    allowed = max(BEYOND_CHANCE * error, ALWAYS_ALLOWED)
    excess = float(weights @ _excess(log_ratios))
    return PhysicalCheck(topic, count, 1 / max(1 - excess, 1e-3), allowed, abs(excess) > allowed)
