"""Decide which runs can be fitted, and flag those that are wrong or that deserve a second look."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rugosity.analysis.measurement.errors import Source, UncertainLength
from rugosity.analysis.measurement.flow import Flag
from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.screening.stations import head_resolution, screen_stations
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import (
    CHART_LIMIT,
    LAMINAR_LIMIT,
    NEAR_CRITICAL,
    TURBULENT_LIMIT,
    signed_roughness,
)
from rugosity.hydraulics.sections import NEAR_CROWN
from rugosity.reading.record import Record
from rugosity.reading.run_names import is_named

UNDER_SMOOTH = 0.95  # a run whose λ is under this fraction of the smooth-pipe curve is flagged
LAMINAR_PRODUCT = 45.0, 110.0  # the range of λ·Re in laminar flow. In turbulent flow it is at least 160
SAME_READING = 0.01  # two readings are the same if they differ by less than this fraction of the gauge's range
RESOLUTION_STEPS = 10  # a head loss of fewer steps of the gauge is flagged
JUMP_FROUDE = 1.7  # from this Froude number on, a hydraulic jump breaks and loses head
ENTRANCE_SHARE = 0.1  # of the tap spacing. A shorter part inside the entrance length hardly raises λ
LARGEST_DRIFT = 0.01  # of λ, the discharge or the gradient, during a logged run
FEWEST_SAMPLES = 10  # independent ones, in a logged run
NEGLIGIBLE_ERROR = 2e-4  # of λ. It would not matter even if it were twice as large

# A run with one of these flags is not known to be wrong. It gets this extra random error in ln λ, and so counts less.
EXTRA_ERRORS = {
    "near-critical": 0.10,
    "near-crown": 0.05,
    "weir-range": 0.05,
    "calibration-range": 0.05,
    "drifting": 0.02,
    "too-short": 0.01,
}


@dataclass(frozen=True)
class Screened:
    """A test that is ready to be fitted."""

    measurement: Measurement  # without any faulty station, and with the extra errors of the flagged runs
    flags: list[Flag]  # only those that some run has
    usable: Array  # True for the runs that may be fitted
    must_keep: Array  # True for the runs that the config's `keep` names

    def with_known_linings(self, known: Mapping[str, UncertainLength]) -> "Screened":
        """Screen the test again once its other linings have been fitted, unless it does not depend on them."""
        record = self.measurement.record
        if known and (record.test.free_surface or not self.measurement.route.is_plain):
            return screen(record, known)
        return self


@np.errstate(all="ignore")
def screen(record: Record, known: Mapping[str, UncertainLength] | None = None) -> Screened:
    """`known` has the roughness of the known linings. Without it, they are as the config gives them."""
    must_keep = np.zeros(len(record), bool)
    for entry in record.test.rig.keep:
        must_keep |= is_named(entry, record["series"], record["run"])
    measurement, flags = screen_stations(Measurement(record, known or {}), must_keep)

    usable = can_be_fitted(measurement)
    is_laminar = _is_still_laminar(measurement)
    is_at_full_scale = _is_at_full_scale(measurement, usable & ~is_laminar)
    has_jump = _has_jump(measurement)
    usable &= must_keep | ~(is_laminar | is_at_full_scale | has_jump)
    flags += [
        Flag("still-laminar", is_laminar),
        Flag("full-scale", is_at_full_scale),
        Flag("jump", has_jump),
        *_friction_flags(measurement, usable),
        *_gauge_flags(measurement),
        *_free_surface_flags(measurement),
        *_log_flags(record),
    ]

    flags = [replace(flag, runs=flag.runs & record.kept) for flag in flags]  # an excluded run has no other flag
    flags = [flag for flag in [Flag("excluded", ~record.kept), *flags] if flag.runs.any()]
    return Screened(_with_extra_errors(measurement, flags), flags, usable, must_keep)


def in_reynolds_range(record: Record, reynolds: Array) -> Array:
    """Say for each run whether it is inside the config's `fit.reynolds`."""
    low, high = record.test.rig.fit.reynolds or (0, math.inf)
    return ~((reynolds < low) | (reynolds > high))


def can_be_fitted(measurement: Measurement) -> Array:
    record = measurement.record
    in_range = in_reynolds_range(record, measurement.measured.reynolds)
    return record.kept & _is_turbulent(measurement) & in_range & ~measurement.is_dry(record.test.zone)


def _is_turbulent(measurement: Measurement) -> Array:
    flow = measurement.measured
    return (flow.reynolds >= TURBULENT_LIMIT) & (flow.friction > 0)


def _with_extra_errors(measurement: Measurement, flags: list[Flag]) -> Measurement:
    per_flag = [np.where(flag.runs, EXTRA_ERRORS[flag.name], 0) for flag in flags if flag.name in EXTRA_ERRORS]
    if not per_flag:
        return measurement
    errors = np.linalg.norm(per_flag, axis=0)
    source = Source.of_test(measurement.record.test.name, "doubtful runs", errors.max(), "scatter")
    return replace(measurement, extra_errors={**measurement.extra_errors, replace(source, per_run=True): errors})


def _is_still_laminar(measurement: Measurement) -> Array:
    """Find the runs that lie on the laminar line although their Re is over 4000."""
    flow = measurement.measured
    is_turbulent = _is_turbulent(measurement)
    product = flow.friction * flow.reynolds
    is_on_line = is_turbulent & (product > LAMINAR_PRODUCT[0]) & (product < LAMINAR_PRODUCT[1])
    others = measurement.ratio_to_smooth[is_turbulent & ~is_on_line]
    if len(others) and np.median(others) <= 0.7:  # all the runs are too low, so a wrong unit is the likelier cause
        return np.zeros(len(is_on_line), bool)
    return is_on_line


def _is_at_full_scale(measurement: Measurement, usable: Array) -> Array:
    """Find the runs in which one gauge stays at the end of its range, while the flow still increases."""
    record = measurement.record
    flow = measurement.measured
    is_stuck = np.zeros(len(record), bool)
    if record.test.free_surface or usable.sum() < 3:
        return is_stuck
    for heads in record.heads.T:
        is_stuck |= _stuck_runs(heads, flow.discharge, measurement.ratio_to_smooth, usable)
    return is_stuck | _stuck_runs(flow.discharge, flow.gradient, 1 / flow.friction, usable)


def _stuck_runs(readings: Array, other_gauge: Array, symptom: Array, usable: Array) -> Array:
    """`other_gauge` rises with the flow. `symptom` is a quantity that falls if the gauge of `readings` is stuck."""
    none = np.zeros(len(readings), bool)
    last_reading = readings[usable][np.argmax(other_gauge[usable])]
    suspects = usable & (np.abs(readings - last_reading) <= SAME_READING * np.ptp(readings[usable]))
    others = usable & ~suspects
    if suspects.sum() < 2 or not others.any():
        return none
    if readings[others].min() < last_reading < readings[others].max():
        return none

    are_the_fastest = other_gauge[suspects].min() > other_gauge[others].max()
    flow_still_rises = np.ptp(other_gauge[suspects]) > 0.05 * other_gauge[suspects].max()
    next_fastest = np.argsort(other_gauge[others])[-3:]
    symptom_falls = np.median(symptom[suspects]) < 0.95 * np.median(symptom[others][next_fastest])
    return suspects if are_the_fastest and flow_still_rises and symptom_falls else none


def _has_jump(measurement: Measurement) -> Array:
    """Find the runs that pass from supercritical to subcritical flow between their stations."""
    if not measurement.record.test.free_surface:
        return np.zeros(len(measurement.record), bool)
    froude = measurement.froude(at_stations=True)
    highest_upstream = np.maximum.accumulate(froude)
    return np.any((highest_upstream > JUMP_FROUDE) & (froude < 1), axis=0)


def _friction_flags(measurement: Measurement, usable: Array) -> Iterator[Flag]:
    flow = measurement.measured
    yield Flag("head-not-falling", flow.gradient <= 0)
    yield Flag("under-smooth", usable & (measurement.ratio_to_smooth < UNDER_SMOOTH))
    relative_roughness = signed_roughness(flow.reynolds, flow.friction, measurement.record.test.rig.law)
    yield Flag("beyond-chart", (flow.reynolds >= TURBULENT_LIMIT) & (relative_roughness > CHART_LIMIT))


def _gauge_flags(measurement: Measurement) -> Iterator[Flag]:
    record = measurement.record
    flow = measurement.measured
    yield Flag("weir-range", record["outside_rating"])
    yield Flag("calibration-range", record["outside_calibration"])
    if record.heads.shape[1] == 1:
        return
    head_loss = flow.gradient * np.ptp(measurement.energy_line.equivalent_lengths, axis=0)
    yield Flag("near-resolution", (head_loss > 0) & (head_loss < RESOLUTION_STEPS * head_resolution(measurement)))

    # A first tap at distance zero means that the distances are not from the inlet.
    inlet_is_known = record.setup.placed and np.nanmin(record.positions) > 0
    if inlet_is_known and not record.test.free_surface:
        # The lengths are in diameters. The entrance length is from White, Fluid Mechanics.
        entrance = np.where(flow.reynolds < LAMINAR_LIMIT, 0.06 * flow.reynolds, 4.4 * flow.reynolds ** (1 / 6))
        first_tap = measurement.stations.positions[0] / flow.diameter
        is_inside = first_tap + ENTRANCE_SHARE * measurement.stations.span / flow.diameter < entrance
        if is_inside.any():
            yield Flag("entrance", is_inside, (first_tap[is_inside].min(), entrance[is_inside].max()))


def _log_flags(record: Record) -> Iterator[Flag]:
    if not record.setup.windows:
        return
    drift = np.abs(record["drift"])
    yield Flag("drifting", drift > LARGEST_DRIFT)
    has_few_samples = (record["effective_samples"] < FEWEST_SAMPLES) & (drift <= LARGEST_DRIFT)
    error_may_matter = (record.sampling_error > NEGLIGIBLE_ERROR) | (record["samples"] < FEWEST_SAMPLES)
    yield Flag("too-short", has_few_samples & error_may_matter)


def _free_surface_flags(measurement: Measurement) -> Iterator[Flag]:
    record = measurement.record
    test = record.test
    if not test.free_surface:
        return
    yield Flag("dry-zone", measurement.is_dry(test.zone))

    stations = measurement.stations
    crown = record.section.changed(dict(stations.sizes)).crown(*test.thicknesses)
    yield Flag("near-crown", np.any(stations.heads > NEAR_CROWN * (1 + 1e-9) * crown, axis=0))

    froude = measurement.froude(at_stations=True)
    passes_critical = (froude.min(axis=0) < 1) & (froude.max(axis=0) > 1)
    yield Flag("near-critical", passes_critical | (np.abs(measurement.froude() - 1) < NEAR_CRITICAL))
