"""Advice for a test that is still being made: how far a run lies from the others, and which run to make next."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rugosity.analysis.fitting.fit import Fit, fit_test
from rugosity.analysis.fitting.roughness import Roughness
from rugosity.analysis.screening.runs import Screened, screen
from rugosity.hydraulics.arrays import Array
from rugosity.reading.record import Record

DISCHARGES_TRIED = 3  # evenly spaced, from the least so far to the greatest
MOST_RUNS = 500  # among more runs than this, one run hardly moves the curve


class NextRun(NamedTuple):
    discharge: float
    gain: float  # the fraction by which the interval would narrow


def distance_from_other_runs(screened: Screened, fit: Fit, run: int) -> float:
    """Return the fraction by which a run's λ lies above the curve that is fitted without it. NaN if there is none."""
    if fit.in_fit[run] and len(fit.in_fit) <= MOST_RUNS:
        others = fit.in_fit.copy()
        others[run] = False
        fit = fit_test(replace(screened, usable=others), fit.known)
    return float(np.expm1(fit.each_run.residuals[run])) if fit.each_run else math.nan


def best_next_run(record: Record, fit: Fit, discharges: Array) -> NextRun | None:
    """Try repeating a few of the fitted runs, each time as if the new run lay exactly on the fitted curve."""
    if fit.roughness is None or fit.each_run is None or len(record) > MOST_RUNS:
        return None
    fitted = np.flatnonzero(fit.in_fit)
    targets = np.linspace(discharges[fitted].min(), discharges[fitted].max(), DISCHARGES_TRIED)
    nearest_runs = fitted[np.abs(discharges[fitted, None] - targets).argmin(axis=0)]
    is_bound = fit.roughness.is_bound

    candidates = []
    for run in dict.fromkeys(nearest_runs):
        screened = screen(record.take(np.append(np.arange(len(record)), run)), fit.linings)
        residuals = np.append(np.zeros(len(record)), fit.each_run.residuals[run])
        on_curve = replace(screened, measurement=screened.measurement.without_residuals(residuals))
        improved = fit_test(on_curve, fit.known).roughness
        if improved:
            gain = 1 - _width(improved, is_bound) / _width(fit.roughness, is_bound)
            candidates.append(NextRun(float(discharges[run]), gain))
    return max(candidates, key=lambda candidate: candidate.gain, default=None)


def _width(roughness: Roughness, as_bound: bool) -> float:
    """Return the width of the interval in ln K. While K is only an upper bound, that bound is the measure instead."""
    low, high = roughness.interval
    if as_bound:
        return high
    return math.log(high / low) if low else math.inf
