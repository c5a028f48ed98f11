"""Runs that no lining explains: under the smooth curve, over the roughest, on no curve, or off 64/Re if laminar."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, stdtrit

from rugosity.analysis.curve import Curve
from rugosity.analysis.estimator import SCATTER, Solution, offset_choices
from rugosity.analysis.flow import Changes, Perturbed
from rugosity.analysis.mixed_model import MixedModel, Sizes
from rugosity.analysis.roughness import Estimate
from rugosity.analysis.route import ROUGHEST
from rugosity.analysis.screening import Screened
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import LAMINAR_LIMIT
from rugosity.reading.record import Record

BEYOND_DOUBT = 3.0  # standard deviations
LEAST_MISS = 0.05  # of ln λ. Sections that are not round differ from the smooth curve by as much
WILD_SCATTER = 0.25  # of ln λ, which is near the most that the model allows for


class Miss(NamedTuple):
    """How some runs lie beside a curve that they cannot pass."""

    topic: str  # laminar, under-smooth, too-rough, no-offset-fits, no-curve or known-test
    runs: int = 0
    ratio: float = math.nan  # of their λ to the curve's
    allowed: float = math.nan  # the fraction by which the errors let that be off
    is_impossible: bool = True


def check_laminar(screened: Screened, perturbed: Perturbed) -> Miss | None:
    """Laminar runs in a full circle must give λ = 64/Re whatever the lining, so they test the rig."""
    record, flow = screened.measurement.record, screened.measurement.measured
    runs = record.kept & (flow.reynolds < LAMINAR_LIMIT) & (flow.friction > 0)
    for flag in screened.flags:
        if flag.name == "entrance":
            runs &= ~flag.runs
    if record.test.free_surface or not (record.section.is_circle and runs.any()):
        return None
    miss = _laminar_miss(record, perturbed.take(runs))
    if miss.is_impossible and runs.sum() > 2:  # one mistyped run says nothing of the rig
        logs = np.log((flow.friction * flow.reynolds)[runs])
        runs[np.flatnonzero(runs)[np.argmax(np.abs(logs - np.median(logs)))]] = False
        of_others = _laminar_miss(record, perturbed.take(runs))
        return miss if of_others.is_impossible else of_others
    return miss


def _laminar_miss(record: Record, laminar: Perturbed) -> Miss:
    rows = np.log(laminar.flow.friction * laminar.flow.reynolds / 64)
    changes = laminar.changes(rows)
    rounding = record.setup.resolution / math.sqrt(12) * changes.per_offset
    errors = np.hypot(changes.random, rounding) + 1e-6
    errors *= _error_scale(_excess(rows[0]), errors, changes.per_offset)
    return _miss("laminar", rows[0], changes._replace(per_run=errors[None]), _usual_offset(record, changes))


def _excess(log_ratio: Array) -> Array:
    """The share of the measured λ that lies over the curve. Unlike ln λ, it is linear in any offset."""
    return -np.expm1(-log_ratio)


def _error_scale(excess: Array, errors: Array, per_offset: Array) -> float:
    """The factor on the runs' errors that their scatter suggests. A fine gauge reads far better than is assumed."""
    if len(excess) < 3:
        return 1.0
    design = np.column_stack([np.ones(len(excess)), per_offset]) / errors[:, None]
    left_over = excess / errors - design @ np.linalg.lstsq(design, excess / errors)[0]
    observed = math.sqrt(left_over @ left_over / (len(excess) - 2))
    at_most = observed * stdtrit(len(excess) - 2, ndtr(BEYOND_DOUBT)) / BEYOND_DOUBT
    return min(at_most, max(observed, 1.0))


def check_turbulent(
    solution: Solution, as_read: Perturbed, corrected: Perturbed, known: Estimate | None
) -> Miss | None:
    """None unless the runs are impossible.

    The fit could explain runs under the smooth curve as sand with an offset, so these are judged as they were read,
    unless the config asks for the offset.
    """
    record, best = solution.measurement.record, solution.roughness.best
    runs = (corrected if record.test.fits_offset else as_read).take(solution.runs)
    if best.value >= 0.999 * ROUGHEST * corrected.flow.diameter[0, solution.runs].min():
        return Miss("too-rough")
    if solution.offset_is_found and solution.unsettled > LEAST_MISS:
        return Miss("no-offset-fits")
    rows = np.log(runs.flow.friction) - Curve.of(record.test, runs, known).log_friction(0.0, best.transition)
    changes = runs.changes(rows)
    offset = solution.offset.error if record.test.fits_offset else _usual_offset(record, changes)
    reynolds = runs.flow.reynolds[0]
    for part in (reynolds > 0, reynolds <= np.median(reynolds)):  # a rough lining's faster runs may lie over it
        found = _miss("under-smooth", rows[0, part], changes.take(part), offset)
        if found.ratio < 1 and found.is_impossible:
            return found
    if solution.sizes.scatter > WILD_SCATTER and not record.test.rig.keep:
        return Miss("no-curve")
    return None


def _usual_offset(record: Record, changes: Changes) -> float:
    return math.sqrt(sum(chance * size**2 for size, chance in offset_choices(record, changes.per_offset)))


def _miss(topic: str, logs: Array, changes: Changes, offset: float) -> Miss:
    """From a weighted mean over the runs. `logs` are ln(λ over the curve's)."""
    model = MixedModel(changes.random, np.zeros(len(logs), int), changes.systematic.T, changes.per_offset)
    sizes = Sizes(scatter=SCATTER, offset=offset)
    if topic == "laminar":  # whose curve is exact, so that its shape may tell an offset from a wrong size
        weights = model.weights(np.ones(len(logs)), sizes)
    else:
        weights = 1 / (changes.random**2 + SCATTER**2 + (offset * changes.per_offset) ** 2)
        weights /= weights.sum()
    allowed = max(BEYOND_DOUBT * math.sqrt(model.variance_of(weights, np.array(sizes))), LEAST_MISS)
    excess = float(weights @ _excess(logs))
    return Miss(topic, len(logs), 1 / max(1 - excess, 1e-3), allowed, abs(excess) > allowed)
