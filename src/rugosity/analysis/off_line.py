"""How far the stations lie from the line that is fitted through them: one that is faulty, and the others' scatter."""

from dataclasses import replace

import numpy as np

from rugosity.analysis.errors import Source
from rugosity.analysis.flow import Flag
from rugosity.analysis.measurement import Measurement
from rugosity.hydraulics.arrays import Array, mean_across

OFF_LINE = 0.03  # of the fall over all the stations
BEYOND_CHANCE = 5  # times the gauges' error, or the scatter of the other stations
FEWEST_FOR_SCATTER = 5  # stations
POOLED = 5  # degrees of freedom with which the scatter of all the runs counts in that of one


def gauge_step(measurement: Measurement) -> float:
    """The last written digit of the heads, or their error if that is larger."""
    return max(measurement.record.setup.resolution, _gauge_error(measurement))


def _gauge_error(measurement: Measurement) -> float:
    error = measurement.sources.get("head 0 per run")
    return error.uncertainty * measurement.record.setup.magnification if error and not error.relative else 0


def residuals_of(measurement: Measurement) -> tuple[Array, Array]:
    """Each station's head over the line, and its distance upstream of their middle: (runs, stations), or NaN."""
    stations, balance = measurement.stations, measurement.balance
    upstream = stations.about_middle(balance.lengths)
    above = balance.heads - stations.mean(balance.heads) - upstream * measurement.measured.gradient
    return stations.as_in_record(above), stations.as_in_record(upstream)


def with_sound_stations(measurement: Measurement, vouched_for: Array) -> tuple[Measurement, list[Flag]]:
    """Leave out the one station that is off the line of three or more others. Any other misfit is an error."""
    record = measurement.record
    if record.setup.gauges < 3 or record.test.has_unplaced_losses:
        return measurement, []
    fall = np.abs(measurement.measured.gradient) * np.ptp(measurement.balance.lengths, axis=0)
    residuals, upstream = residuals_of(measurement)
    tap, offsets, others = _worst_station(residuals, upstream, record.kept)
    # An offset from the others' line also holds the error of that line, which is large at a station far from them.
    real = record.kept & (np.sqrt(offsets * residuals[:, tap]) > BEYOND_CHANCE * _noise(measurement, others))
    if not real.any():
        return _with_scatter(measurement), []
    far = real & (np.abs(offsets) > OFF_LINE * fall)
    worst = int(np.argmax(np.where(far, np.abs(offsets), 0)))
    figures = (tap, worst, float(offsets[worst]))
    stands_alone = np.linalg.norm(np.nanmax(np.abs(others[far]), axis=1)) < np.linalg.norm(offsets[far]) / 4
    if record.setup.gauges > 3 and stands_alone:
        # A tap that is off in several runs is off in all, though less plainly where the fall is small.
        runs = far if far.sum() == 1 else record.kept & np.isfinite(offsets)
        unused = np.outer(runs & ~vouched_for, np.arange(record.setup.gauges) == tap)
        flag = Flag("tap-off-line", unused[:, tap], (*figures, True))
        return _with_scatter(replace(measurement, unused_taps=unused)), [flag]
    # An end tap may be at fault. Of three, the fall is then off by twice as much as the middle tap seems to be.
    # The error allows for 1.5 times that tap's offset, and for less with more taps.
    runs, leverage = real if real.sum() == 1 else record.kept, 1.5 * 3 / record.setup.gauges
    error = np.nan_to_num(np.where(runs, leverage * offsets / fall, 0), posinf=0, neginf=0)
    source = Source.of_test(record.test.name, "tap off the line", float(np.abs(error).max()), "scatter")
    flag = Flag("tap-off-line", runs & far.any(), (*figures, False))
    return _with_scatter(replace(measurement, doubts={source: error})), [flag]


def _noise(measurement: Measurement, others: Array) -> Array:
    """In each run, the error of a sound station. Few stations show only how they scatter from run to run."""
    record, freedom = measurement.record, measurement.stations.count - 3
    noise, runs = np.full(len(record), gauge_step(measurement)), record.kept & (freedom > 0)
    if runs.sum() > 1:
        about_usual = others[runs] - mean_across(others[runs].T)
        noise = np.fmax(noise, np.sqrt(np.nansum(about_usual**2) / (freedom[runs].sum() - freedom.max())))
    if record.setup.gauges > FEWEST_FOR_SCATTER:
        noise = np.fmax(noise, np.sqrt(np.nansum(others**2, axis=1) / freedom))
    return noise


def _worst_station(residuals: Array, upstream: Array, kept: Array) -> tuple[int, Array, Array]:
    """The station without which the others lie closest to a line. Of three, it is the middle one.

    Also how far it is from that line in each run, and how far each of the others is.
    """
    count, spread = np.isfinite(residuals).sum(axis=1, keepdims=True), np.nansum(upstream**2, axis=1, keepdims=True)
    offsets = np.where(count > 2, residuals / (1 - 1 / count - upstream**2 / spread), np.nan)  # from the others' line
    tap = int(np.argmax(np.nansum((offsets * residuals)[kept], axis=0))) if residuals.shape[1] > 3 else 1
    others = residuals + np.nan_to_num(offsets[:, [tap]] * (1 / count + upstream * upstream[:, [tap]] / spread))
    others[:, tap] = np.nan
    return tap, offsets[:, tap], others


def _with_scatter(measurement: Measurement) -> Measurement:
    """What the gauges' error does not explain is a further error of the fall: in each run, and in all alike."""
    record, freedom = measurement.record, measurement.stations.count - 2
    residuals, upstream = residuals_of(measurement)
    runs = record.kept & (freedom >= FEWEST_FOR_SCATTER - 2) & (measurement.measured.gradient > 0)
    if not runs.any():
        return measurement
    residuals = np.where(runs[:, None], residuals, np.nan)
    times_read = np.isfinite(residuals).sum(axis=0)
    usual = np.where(times_read > 1, np.nansum(residuals, axis=0) / times_read, 0)  # each station's, in every run
    squares = np.nansum((residuals - usual) ** 2 * times_read / np.maximum(times_read - 1, 1), axis=1)
    pooled = squares[runs].sum() / freedom[runs].sum()
    variances = {
        "stations per run": (squares + POOLED * pooled) / (freedom + POOLED) - _gauge_error(measurement) ** 2,
        "stations": np.sum(usual**2) / (np.count_nonzero(times_read) - 2) - pooled / runs.sum(),
    }
    per_metre = np.where(runs, 1 / np.sqrt(np.nansum(upstream**2, axis=1)) / measurement.measured.gradient, 0)
    doubts = dict(measurement.doubts)
    for name, variance in variances.items():
        if (errors := per_metre * np.sqrt(np.fmax(variance, 0))).any():
            source = Source.of_test(record.test.name, name, float(np.median(errors[errors > 0])), "scatter")
            doubts[replace(source, per_run=name.endswith("per run"))] = errors
    return replace(measurement, doubts=doubts)
