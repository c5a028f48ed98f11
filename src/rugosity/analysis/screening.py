"""Which runs can be fitted, which readings are known to be wrong, and which runs deserve a second look."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rugosity.analysis.errors import Source
from rugosity.analysis.flow import Flag
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.off_line import gauge_step, with_sound_stations
from rugosity.analysis.roughness import Estimate
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import (
    CHART_LIMIT,
    LAMINAR_LIMIT,
    NEAR_CRITICAL,
    TURBULENT_LIMIT,
    signed_roughness,
)
from rugosity.hydraulics.sections import NEAR_CROWN
from rugosity.reading.names import is_named
from rugosity.reading.record import Record

UNDER_SMOOTH = 0.95  # of the smooth curve's λ
LAMINAR_LINE = 45.0, 110.0  # λ·Re of the usual shapes. A smooth conduit's is 160 at Re = 4000, and rises
STUCK = 0.01  # readings that differ by less than this fraction of their range are the same
RESOLUTION_STEPS = 10
JUMP = 1.7  # the Froude number from which a jump breaks, and loses head
DEVELOPING = 0.1  # of the span: a shorter part inside the entrance length hardly raises λ
DRIFT = 0.01  # of λ, the flow or the gradient, over a logged run
LEAST_EFFECTIVE, SLIGHT_ERROR = 10, 2e-4  # independent samples; and an error in λ that would not matter if doubled

# A run with one of these flags is doubtful but not known to be wrong. It gets this further error in ln λ.
DOUBTS = {
    "near-critical": 0.10,
    "near-crown": 0.05,
    "weir-range": 0.05,
    "calibration-range": 0.05,
    "drifting": 0.02,
    "too-short": 0.01,
}


@dataclass(frozen=True)
class Screened:
    measurement: Measurement  # without any tap that is left out, and with the errors of the doubtful runs
    flags: list[Flag]  # those that some run has
    usable: Array  # the runs that may be fitted
    vouched_for: Array  # the runs that the config's `keep` names

    def beside(self, known: Mapping[str, Estimate]) -> "Screened":
        """With the roughness of its other linings, once those are known. A plain conduit's λ does without them."""
        record = self.measurement.record
        return (
            screen(record, known)
            if known and (record.test.free_surface or not self.measurement.route.is_plain)
            else self
        )


def screen(record: Record, known: Mapping[str, Estimate] | None = None) -> Screened:
    vouched_for = np.zeros(len(record), bool)
    for entry in record.test.rig.keep:
        vouched_for |= is_named(entry, record["series"], record["run"])
    with np.errstate(all="ignore"):
        measurement, flags = with_sound_stations(Measurement(record, known or {}), vouched_for)
        usable = can_be_fitted(measurement)
        laminar = _still_laminar(measurement)
        stuck = _at_full_scale(measurement, usable & ~laminar)
        jump = _has_jump(measurement)
        usable &= vouched_for | ~(laminar | stuck | jump)
        flags += [Flag("still-laminar", laminar), Flag("full-scale", stuck), Flag("jump", jump)]
        flags += [
            *_of_friction(measurement, usable),
            *_of_gauges(measurement),
            *_of_surface(measurement),
            *_of_samples(record),
        ]
    # An excluded run has no other flag.
    flags = [Flag("excluded", ~record.kept), *(flag._replace(runs=flag.runs & record.kept) for flag in flags)]
    flags = [flag for flag in flags if flag.runs.any()]
    if doubts := [DOUBTS[flag.name] * flag.runs for flag in flags if flag.name in DOUBTS]:
        errors = np.linalg.norm(doubts, axis=0)
        source = replace(Source.of_test(record.test.name, "doubtful runs", errors.max(), "scatter"), per_run=True)
        measurement = replace(measurement, doubts={**measurement.doubts, source: errors})
    return Screened(measurement, flags, usable, vouched_for)


def in_reynolds_range(record: Record, reynolds: Array) -> Array:
    low, high = record.test.rig.fit.reynolds or (0, math.inf)
    return ~((reynolds < low) | (reynolds > high))


def can_be_fitted(measurement: Measurement) -> Array:
    record, flow = measurement.record, measurement.measured
    turbulent = (flow.reynolds >= TURBULENT_LIMIT) & (flow.friction > 0)
    return record.kept & turbulent & in_reynolds_range(record, flow.reynolds) & ~measurement.is_dry(record.test.zone)


def _still_laminar(measurement: Measurement) -> Array:
    """The runs past Re = 4000 that lie on the laminar line."""
    flow = measurement.measured
    turbulent, product = (flow.reynolds >= TURBULENT_LIMIT) & (flow.friction > 0), flow.friction * flow.reynolds
    on_line = turbulent & (product > LAMINAR_LINE[0]) & (product < LAMINAR_LINE[1])
    others = measurement.over_smooth[turbulent & ~on_line]
    return on_line & (not len(others) or np.median(others) > 0.7)  # or a wrong unit has put turbulent runs there


def _at_full_scale(measurement: Measurement, usable: Array) -> Array:
    """The runs in which a gauge stays at its highest or lowest reading, while the other gauges go on rising."""
    record, flow = measurement.record, measurement.measured
    stuck = np.zeros(len(record), bool)
    if record.test.free_surface or usable.sum() < 3:
        return stuck
    # For each gauge: its readings, what goes on rising, and what then falls although it should not.
    gauges = [(heads, flow.discharge, measurement.over_smooth) for heads in record.heads.T]
    gauges.append((flow.discharge, flow.gradient, 1 / flow.friction))
    for readings, rising, falling in gauges:
        last = readings[usable][np.argmax(rising[usable])]
        tied = usable & (np.abs(readings - last) <= STUCK * np.ptp(readings[usable]))
        others = usable & ~tied
        if tied.sum() < 2 or not others.any() or readings[others].min() < last < readings[others].max():
            continue
        nearest = np.argsort(rising[others])[-3:]
        are_the_last = rising[tied].min() > rising[others].max() and np.ptp(rising[tied]) > 0.05 * rising[tied].max()
        if are_the_last and np.median(falling[tied]) < 0.95 * np.median(falling[others][nearest]):
            stuck |= tied
    return stuck


def _has_jump(measurement: Measurement) -> Array:
    """The runs that pass from rapid to subcritical flow between their stations."""
    if not measurement.record.test.free_surface:
        return np.zeros(len(measurement.record), bool)
    froude = measurement.froude(at_stations=True)
    return np.any((np.maximum.accumulate(froude) > JUMP) & (froude < 1), axis=0)


def _of_friction(measurement: Measurement, usable: Array) -> Iterator[Flag]:
    flow = measurement.measured
    yield Flag("head-not-falling", flow.gradient <= 0)
    yield Flag("under-smooth", usable & (measurement.over_smooth < UNDER_SMOOTH))
    roughness = signed_roughness(flow.reynolds, flow.friction, measurement.record.test.rig.law)
    yield Flag("beyond-chart", (flow.reynolds >= TURBULENT_LIMIT) & (roughness > CHART_LIMIT))


def _of_gauges(measurement: Measurement) -> Iterator[Flag]:
    record, flow = measurement.record, measurement.measured
    yield Flag("weir-range", record["outside_rating"])
    yield Flag("calibration-range", record["outside_calibration"])
    if record.heads.shape[1] == 1:
        return
    fall = flow.gradient * np.ptp(measurement.balance.lengths, axis=0)
    yield Flag("near-resolution", (fall > 0) & (fall < RESOLUTION_STEPS * gauge_step(measurement)))
    if not record.test.free_surface and record.setup.placed and np.nanmin(record.positions) > 0:  # zero marks no inlet
        # White, Fluid Mechanics: the length, in diameters, over which the profile develops.
        needed = np.where(flow.reynolds < LAMINAR_LIMIT, 0.06 * flow.reynolds, 4.4 * flow.reynolds ** (1 / 6))
        distance = measurement.stations.positions[0] / flow.diameter
        if (inside := distance + DEVELOPING * measurement.stations.span / flow.diameter < needed).any():
            yield Flag("entrance", inside, (distance[inside].min(), needed[inside].max()))


def _of_samples(record: Record) -> Iterator[Flag]:
    if record.setup.windows:
        drift = np.abs(record["drift"]) * record.kept
        yield Flag("drifting", drift > DRIFT, (drift.max(),))
        few = (record["effective_samples"] < LEAST_EFFECTIVE) & (drift <= DRIFT)
        yield Flag("too-short", few & ((record.sampling_error > SLIGHT_ERROR) | (record["samples"] < LEAST_EFFECTIVE)))


def _of_surface(measurement: Measurement) -> Iterator[Flag]:
    record, test = measurement.record, measurement.record.test
    if test.free_surface:
        stations, froude = measurement.stations, measurement.froude(at_stations=True)
        crown = record.section.changed(dict(stations.sizes)).crown(*test.thicknesses)
        passes_critical = (froude.min(axis=0) < 1) & (froude.max(axis=0) > 1)
        yield Flag("dry-zone", measurement.is_dry(test.zone))
        yield Flag("near-crown", np.any(stations.heads > NEAR_CROWN * (1 + 1e-9) * crown, axis=0))
        yield Flag("near-critical", passes_critical | (np.abs(measurement.froude() - 1) < NEAR_CRITICAL))
