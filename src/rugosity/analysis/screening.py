"""Which runs can be fitted, which readings are known to be wrong, and which runs deserve a second look."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rugosity.analysis.errors import Source
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.roughness import Stored
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import (
    CHART_LIMIT,
    LAMINAR_LIMIT,
    NEAR_CRITICAL,
    TURBULENT_LIMIT,
    fall_per_length,
    signed_roughness,
)
from rugosity.hydraulics.sections import NEAR_CROWN
from rugosity.reading.names import is_named
from rugosity.reading.record import Record

UNDER_SMOOTH = 0.95  # of the smooth curve's λ
LAMINAR_LINE = 45.0, 110.0  # λ·Re of the usual shapes. A smooth conduit's is 160 at Re = 4000, and rises
STUCK = 0.01  # readings that differ by less than this fraction of their range are the same
OFF_LINE = 0.03  # of the fall over all taps
RESOLUTION_STEPS = 10
NON_UNIFORM = 0.2  # energy slope against bed slope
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


class Flag(NamedTuple):
    name: str
    runs: Stored
    figures: tuple[float, ...] = ()  # that its finding quotes


@dataclass(frozen=True)
class Screened:
    measurement: Measurement  # without any tap that is left out, and with the errors of the doubtful runs
    flags: list[Flag]  # those that some run has
    usable: Array  # the runs that may be fitted
    vouched_for: Array  # the runs that the config's `keep` names


def screen(record: Record) -> Screened:
    vouched_for = np.zeros(len(record), bool)
    for entry in record.test.rig.keep:
        vouched_for |= is_named(entry, record["series"], record["run"])
    with np.errstate(all="ignore"):
        measurement, flags = with_sound_taps(Measurement(record), vouched_for)
        usable = can_be_fitted(measurement)
        laminar = _still_laminar(measurement)
        stuck = _at_full_scale(measurement, usable & ~laminar)
        usable &= vouched_for | ~(laminar | stuck)
        flags += [Flag("still-laminar", laminar), Flag("full-scale", stuck), *_of_friction(measurement, usable)]
        flags += [*_of_gauges(measurement), *_of_surface(measurement), *_of_samples(record)]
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


def _gauge_step(measurement: Measurement) -> float:
    """The last written digit of the heads, or their error if that is larger."""
    setup, error = measurement.record.setup, measurement.sources.get("head 0 per run")
    return max(setup.resolution, error.uncertainty * setup.magnification if error and not error.relative else 0)


def with_sound_taps(measurement: Measurement, vouched_for: Array) -> tuple[Measurement, list[Flag]]:
    """Leave out the one tap that is off the line of three or more others. Any other misfit is an error of the fall."""
    record = measurement.record
    if record.setup.gauges < 3 or record.test.rig.local_losses:
        return measurement, []
    fall = np.abs(measurement.measured.gradient) * measurement.span
    tap, offsets, of_others = _worst_tap(record.positions, measurement.total_heads, record.kept)
    real = record.kept & (np.abs(offsets) > 6 * _gauge_step(measurement))
    if not real.any():
        return measurement, []
    far = real & (np.abs(offsets) > OFF_LINE * fall)
    worst = int(np.argmax(np.where(far, np.abs(offsets), 0)))
    figures = (tap, worst, float(offsets[worst]))
    # A tap that is off in several runs is off in all, though less plainly where the fall is small.
    if record.setup.gauges > 3 and np.linalg.norm(of_others[far]) < np.linalg.norm(offsets[far]) / 4:
        runs = far if far.sum() == 1 else record.kept
        unused = np.outer(runs & ~vouched_for, np.arange(record.setup.gauges) == tap)
        return replace(measurement, unused_taps=unused), [Flag("tap-off-line", unused[:, tap], (*figures, True))]
    # An end tap may be at fault. Of three, the fall is then off by twice as much as the middle tap seems to be.
    runs, leverage = real if real.sum() == 1 else record.kept, 4.5 / record.setup.gauges
    error = np.nan_to_num(np.where(runs, leverage * offsets / fall, 0), posinf=0, neginf=0)
    source = Source.of_test(record.test.name, "tap off the line", float(np.abs(error).max()), "scatter")
    return replace(measurement, doubts={source: error}), [Flag("tap-off-line", runs & far.any(), (*figures, False))]


def _worst_tap(positions: Array, heads: Array, kept: Array) -> tuple[int, Array, Array]:
    """The tap without which the others lie closest to a line. Of three taps, it is the middle one.

    Also how far it is from that line in each run, and how far the furthest of the others is.
    """
    count, found = heads.shape[1], []
    for tap in range(count) if count > 3 else [1]:
        others = np.arange(count) != tap
        along = positions - positions[:, others].mean(axis=1, keepdims=True)
        above = heads - heads[:, others].mean(axis=1, keepdims=True)
        slope = np.sum(along * above, axis=1, where=others) / np.sum(along**2, axis=1, where=others)
        distances = above - along * slope[:, None]
        found.append((tap, distances[:, tap], np.abs(distances[:, others]).max(axis=1)))
    return min(found, key=lambda own: np.nansum(own[2][kept] ** 2))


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
    fall = flow.gradient * measurement.span
    yield Flag("near-resolution", (fall > 0) & (fall < RESOLUTION_STEPS * _gauge_step(measurement)))
    if not record.test.free_surface and record.setup.placed and record.positions[0, 0] > 0:  # zero marks no inlet
        # White, Fluid Mechanics: the length, in diameters, over which the profile develops.
        needed = np.where(flow.reynolds < LAMINAR_LIMIT, 0.06 * flow.reynolds, 4.4 * flow.reynolds ** (1 / 6))
        distance = record.positions[:, 0] / flow.diameter
        if (inside := distance < needed).any():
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
        gradient, crown = measurement.measured.gradient, record.section.crown(*test.thicknesses)
        yield Flag("dry-zone", measurement.is_dry(test.zone))
        yield Flag("near-crown", record.heads.max(axis=1) > NEAR_CROWN * (1 + 1e-9) * crown)
        yield Flag("near-critical", np.abs(measurement.froude - 1) < NEAR_CRITICAL)
        yield Flag("non-uniform", np.abs(gradient - fall_per_length(record["slope"])) > NON_UNIFORM * np.abs(gradient))
