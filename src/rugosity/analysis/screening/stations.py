"""Check the stations against the straight energy line through them.

One station that is clearly off the line of the others is left out. Any other misfit becomes an extra error of λ.
The arrays here have the record's layout, (runs, stations), with NaN for a station that a run lacks.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rugosity.analysis.measurement.errors import Source
from rugosity.analysis.measurement.flow import Flag
from rugosity.analysis.measurement.model import Measurement
from rugosity.hydraulics.arrays import Array, mean_across

LARGE_MISFIT = 0.03  # of the head loss over all the stations
BEYOND_CHANCE = 5  # times the gauges' error, or times the scatter of the other stations
FEWEST_FOR_SCATTER = 5  # stations. Fewer do not show their scatter within one run
POOLED_FREEDOM = 5  # the degrees of freedom with which the scatter of all the runs counts in that of one run


class _Suspect(NamedTuple):
    """The station without which the others lie closest to a straight line."""

    station: int
    misfits: Array  # how far it lies above the line of the others, in each run
    other_residuals: Array  # how far each of the others lies above that line


def head_resolution(measurement: Measurement) -> float:
    """Return the last written digit of the heads, or their random error if that is larger."""
    return max(measurement.record.setup.resolution, _gauge_error(measurement))


def screen_stations(measurement: Measurement, must_keep: Array) -> tuple[Measurement, list[Flag]]:
    """`must_keep` is True for the runs in which no station may be left out."""
    record = measurement.record
    gauges = record.setup.gauges
    if gauges < 3 or record.test.has_unplaced_losses:
        return measurement, []
    residuals, upstream = _residuals(measurement)
    station, misfits, other_residuals = _worst_station(residuals, upstream, record.kept)

    # The misfit includes the error of the others' line, which is large far from them. The geometric mean of the misfit
    # and the station's own residual has the standard deviation of one gauge.
    standardised = np.sqrt(misfits * residuals[:, station])
    is_significant = record.kept & (standardised > BEYOND_CHANCE * _station_noise(measurement, other_residuals))
    if not is_significant.any():
        return _with_scatter_errors(measurement), []

    head_loss = np.abs(measurement.measured.gradient) * np.ptp(measurement.energy_line.equivalent_lengths, axis=0)
    is_large = is_significant & (np.abs(misfits) > LARGE_MISFIT * head_loss)
    worst_run = int(np.argmax(np.where(is_large, np.abs(misfits), 0)))
    figures = (station, worst_run, float(misfits[worst_run]))

    worst_of_others = np.nanmax(np.abs(other_residuals[is_large]), axis=1)
    others_agree = np.linalg.norm(worst_of_others) < np.linalg.norm(misfits[is_large]) / 4
    if gauges > 3 and others_agree:
        # A tap that is wrong in several runs is wrong in all, although that is harder to see at a small head loss.
        runs = is_large if is_large.sum() == 1 else record.kept & np.isfinite(misfits)
        faulty = np.outer(runs & ~must_keep, np.arange(gauges) == station)
        flag = Flag("tap-off-line", faulty[:, station], (*figures, True))
        return _with_scatter_errors(replace(measurement, faulty_stations=faulty)), [flag]

    # Any of the taps may be the faulty one. If it is an end tap of three, the head loss is wrong by twice the middle
    # tap's misfit. The extra error is 1.5 times that misfit, and less with more taps.
    runs = is_significant if is_significant.sum() == 1 else record.kept
    leverage = 1.5 * 3 / gauges
    errors = np.nan_to_num(np.where(runs, leverage * misfits / head_loss, 0), posinf=0, neginf=0)
    source = Source.of_test(record.test.name, "tap off the line", float(np.abs(errors).max()), "scatter")
    flag = Flag("tap-off-line", runs & is_large.any(), (*figures, False))
    return _with_scatter_errors(replace(measurement, extra_errors={source: errors})), [flag]


def _gauge_error(measurement: Measurement) -> float:
    """Return the random error of one gauge, in metres of the fluid. One that is a percentage is not counted."""
    errors = [
        source.uncertainty
        for source in measurement.sources
        if source.acts_on == "gauge_reading 0" and source.per_run and not source.relative
    ]
    return float(np.linalg.norm(errors)) * measurement.record.setup.magnification


def _residuals(measurement: Measurement) -> tuple[Array, Array]:
    """Return each station's head above the fitted line, and its distance upstream of the line's middle."""
    stations = measurement.stations
    line = measurement.energy_line
    upstream = stations.upstream_of_middle(line.equivalent_lengths)
    residuals = line.heads - stations.mean(line.heads) - upstream * measurement.measured.gradient
    return stations.to_record_layout(residuals), stations.to_record_layout(upstream)


def _worst_station(residuals: Array, upstream: Array, kept: Array) -> _Suspect:
    """Three stations cannot show which of them is wrong, so the middle one is returned."""
    count = np.isfinite(residuals).sum(axis=1, keepdims=True)
    sum_of_squares = np.nansum(upstream**2, axis=1, keepdims=True)
    leverages = 1 / count + upstream**2 / sum_of_squares
    misfits = np.where(count > 2, residuals / (1 - leverages), np.nan)  # the residuals of a fit without each station

    station = 1
    if residuals.shape[1] > 3:
        improvements = np.nansum((misfits * residuals)[kept], axis=0)
        station = int(np.argmax(improvements))

    pull_on_line = misfits[:, [station]] * (1 / count + upstream * upstream[:, [station]] / sum_of_squares)
    other_residuals = residuals + np.nan_to_num(pull_on_line)
    other_residuals[:, station] = np.nan
    return _Suspect(station, misfits[:, station], other_residuals)


def _station_noise(measurement: Measurement, other_residuals: Array) -> Array:
    """Return the standard deviation of a sound station in each run. It is the largest of three estimates."""
    record = measurement.record
    freedom = measurement.stations.count - 3
    noise = np.full(len(record), head_resolution(measurement))

    runs = record.kept & (freedom > 0)
    if runs.sum() > 1:
        changes_between_runs = other_residuals[runs] - mean_across(other_residuals[runs].T)
        variance = np.nansum(changes_between_runs**2) / (freedom[runs].sum() - freedom.max())
        noise = np.fmax(noise, np.sqrt(variance))

    if record.setup.gauges > FEWEST_FOR_SCATTER:
        variance_within_run = np.nansum(other_residuals**2, axis=1) / freedom
        noise = np.fmax(noise, np.sqrt(variance_within_run))
    return noise


def _with_scatter_errors(measurement: Measurement) -> Measurement:
    """Turn the scatter that the gauges' error does not explain into two extra errors of λ.

    The part that changes from run to run is a random error. The part that a station shows in every run is systematic.
    """
    record = measurement.record
    gradient = measurement.measured.gradient
    freedom = measurement.stations.count - 2
    runs = record.kept & (measurement.stations.count >= FEWEST_FOR_SCATTER) & (gradient > 0)
    if not runs.any():
        return measurement
    residuals, upstream = _residuals(measurement)
    residuals = np.where(runs[:, None], residuals, np.nan)

    times_read = np.isfinite(residuals).sum(axis=0)
    station_means = np.where(times_read > 1, np.nansum(residuals, axis=0) / times_read, 0)
    squares = np.nansum((residuals - station_means) ** 2 * times_read / np.maximum(times_read - 1, 1), axis=1)
    pooled_variance = squares[runs].sum() / freedom[runs].sum()
    variance_in_run = (squares + POOLED_FREEDOM * pooled_variance) / (freedom + POOLED_FREEDOM)
    variance_of_means = np.sum(station_means**2) / (np.count_nonzero(times_read) - 2)

    # The relative error of the gradient, for a standard deviation of one metre at each station.
    sensitivity = np.where(runs, 1 / np.sqrt(np.nansum(upstream**2, axis=1)) / gradient, 0)
    extra_errors = dict(measurement.extra_errors)
    for name, per_run, variance in (
        ("stations per run", True, variance_in_run - _gauge_error(measurement) ** 2),
        ("stations", False, variance_of_means - pooled_variance / runs.sum()),
    ):
        errors = sensitivity * np.sqrt(np.fmax(variance, 0))
        if errors.any():
            source = Source.of_test(record.test.name, name, float(np.median(errors[errors > 0])), "scatter")
            extra_errors[replace(source, per_run=per_run)] = errors
    return replace(measurement, extra_errors=extra_errors)
