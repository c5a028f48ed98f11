"""Runs that deserve a second look."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rugosity.analysis.laminar import still_laminar
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.run_intervals import own_residuals
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import CHART_LIMIT, LAMINAR_LIMIT, NEAR_CRITICAL, TURBULENT_LIMIT, signed_roughness
from rugosity.hydraulics.sections import NEAR_CROWN
from rugosity.records.record import Record

UNDER_SMOOTH = 0.95  # of the smooth curve's λ
OUTLIER_SPREADS, OUTLIER_LEAST = 3.5, 0.05  # robust standard deviations; and in ln λ
OFF_LINE = 0.03  # of the fall over all taps
RESOLUTION_STEPS = 10
NON_UNIFORM = 0.2  # energy slope against bed slope
DRIFT = 0.01  # of λ, the flow or the gradient, over a logged run
LEAST_EFFECTIVE, SLIGHT_ERROR = 10, 2e-4  # independent samples; and an error in λ that would not matter if doubled


class Flag(NamedTuple):
    name: str
    runs: Array
    figures: tuple[float, ...] = ()  # that its sentence quotes


def flag_runs(measurement: Measurement) -> list[Flag]:
    """The flags that some run has. An excluded run has no other."""
    kept = measurement.record.kept
    with np.errstate(all="ignore"):
        found = [*_of_friction(measurement), *_of_gauges(measurement), *_of_surface(measurement)]
        found += _of_samples(measurement.record)
    flags = [Flag("excluded", ~kept), *(flag._replace(runs=flag.runs & kept) for flag in found)]
    return [flag for flag in flags if flag.runs.any()]


def flag_column(measurement: Measurement) -> list[str]:
    marks = np.full(len(measurement.record), "", object)
    for flag in flag_runs(measurement):
        marks[flag.runs] += f";{flag.name}"
    return [mark[1:] for mark in marks]


def _of_friction(measurement: Measurement) -> Iterator[Flag]:
    flow, in_fit, ratio = measurement.measured, measurement.in_fit, measurement.over_smooth
    yield Flag("head-not-falling", np.fmin(flow.gradient, measurement.as_read.measured.gradient) <= 0)
    if (laminar := in_fit & still_laminar(measurement)).any():
        yield Flag("still-laminar", laminar, (flow.reynolds[laminar].max(),))
        in_fit = in_fit & ~laminar
    yield Flag("under-smooth", in_fit & (ratio < UNDER_SMOOTH), (1 - ratio[in_fit].min(initial=1),))
    if np.count_nonzero(in_fit) >= 5:
        residuals = own_residuals(measurement, in_fit)
        distance = np.abs(residuals - np.nanmedian(residuals))
        yield Flag("outlier", distance > max(OUTLIER_SPREADS * 1.4826 * np.nanmedian(distance), OUTLIER_LEAST))
    roughness = signed_roughness(flow.reynolds, flow.friction, measurement.record.test.rig.law)
    yield Flag("beyond-chart", (flow.reynolds >= TURBULENT_LIMIT) & (roughness > CHART_LIMIT))


def _of_gauges(measurement: Measurement) -> Iterator[Flag]:
    record, setup, flow = measurement.record, measurement.record.setup, measurement.measured
    yield Flag("weir-range", record["outside_rating"])
    yield Flag("calibration-range", record["outside_calibration"])
    if record.heads.shape[1] == 1:
        return
    fall = flow.gradient * np.ptp(record.positions, axis=1)
    error = measurement.sources.get("head 0")
    step = max(setup.resolution, error.uncertainty * setup.magnification if error and not error.relative else 0)
    yield Flag("near-resolution", (fall > 0) & (fall < RESOLUTION_STEPS * step), (step,))
    if not record.test.free_surface and setup.placed and record.positions[0, 0] > 0:  # zero marks no inlet
        # White, Fluid Mechanics: the length, in diameters, over which the profile develops.
        needed = np.where(flow.reynolds < LAMINAR_LIMIT, 0.06 * flow.reynolds, 4.4 * flow.reynolds ** (1 / 6))
        distance = record.positions[:, 0] / flow.diameter
        if (inside := distance < needed).any():
            yield Flag("entrance", inside, (distance[inside].min(), needed[inside].max()))
    if setup.gauges > 2 and not record.test.rig.local_losses:
        tap, offsets = _worst_tap(record)
        far = np.abs(offsets) > np.maximum(OFF_LINE * np.abs(fall), 4 * step)
        yield Flag("tap-off-line", far, (tap, np.abs(offsets[far]).max(initial=0)))


def _worst_tap(record: Record) -> tuple[int, Array]:
    """The tap without which the others lie closest to a line, and how far off it is. Of three, the middle one."""
    gauges, misfits, offsets = record.setup.gauges, [], []
    for tap in range(gauges):
        others = np.arange(gauges) != tap
        x = record.positions - record.positions[:, others].mean(axis=1, keepdims=True)
        h = record.heads - record.heads[:, others].mean(axis=1, keepdims=True)
        off = h - x * ((x * h)[:, others].sum(axis=1) / (x**2)[:, others].sum(axis=1))[:, None]
        misfits.append(np.nansum(off[:, others] ** 2))
        offsets.append(off[:, tap])
    tap = int(np.argmin(misfits)) if gauges > 3 else 1
    return tap, offsets[tap]


def _of_samples(record: Record) -> Iterator[Flag]:
    if record.setup.windows:
        drift = np.abs(record["drift"]) * record.kept
        yield Flag("drifting", drift > DRIFT, (drift.max(),))
        few = (record["effective_samples"] < LEAST_EFFECTIVE) & (drift <= DRIFT)
        yield Flag("too-short", few & ((record.sampling_error > SLIGHT_ERROR) | (record["samples"] < LEAST_EFFECTIVE)))


def _of_surface(measurement: Measurement) -> Iterator[Flag]:
    record, test = measurement.record, measurement.record.test
    if test.free_surface:
        gradient = measurement.measured.gradient
        yield Flag("dry-zone", measurement.is_dry(test.zone))
        yield Flag(
            "near-crown", record.heads.max(axis=1) > NEAR_CROWN * (1 + 1e-9) * record.section.crown(*test.thicknesses)
        )
        yield Flag("near-critical", np.abs(measurement.froude - 1) < NEAR_CRITICAL)
        yield Flag("non-uniform", np.abs(gradient - record["slope"]) > NON_UNIFORM * np.abs(gradient))
