"""A test that is still being run: how far a run lies from the others, and which further one would tell most."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rugosity.analysis.fit import Fit, fit_test
from rugosity.analysis.roughness import Roughness
from rugosity.analysis.screening import Screened, screen
from rugosity.hydraulics.arrays import Array
from rugosity.reading.record import Record

FLOWS_TRIED = 3  # the least, the greatest, and any evenly between them
MOST_RUNS = 500  # past so many, one run hardly moves the curve


class NextRun(NamedTuple):
    discharge: float
    gain: float  # the fraction by which the interval would narrow


def from_the_others(screened: Screened, fit: Fit, run: int) -> float:
    """The fraction by which its λ lies over the curve that is fitted without it. NaN if there is no such curve."""
    if fit.in_fit[run] and len(fit.in_fit) <= MOST_RUNS:
        fit = fit_test(replace(screened, usable=fit.in_fit & (np.arange(len(fit.in_fit)) != run)), fit.known)
    return float(np.expm1(fit.each_run.residuals[run])) if fit.each_run else math.nan


def best_next_run(record: Record, fit: Fit, discharges: Array) -> NextRun | None:
    """The rig's range is taken as that of the fitted runs. Some of them are tried again, as if on the fitted curve."""
    if not (fit.roughness and fit.each_run) or len(record) > MOST_RUNS:
        return None
    runs = np.flatnonzero(fit.in_fit)
    wanted = np.linspace(discharges[runs].min(), discharges[runs].max(), FLOWS_TRIED)
    tried = []
    for run in dict.fromkeys(runs[np.abs(discharges[runs, None] - wanted).argmin(axis=0)]):
        screened = screen(record.take(np.append(np.arange(len(record)), run)), fit.linings)
        on_curve = screened.measurement.less(np.append(np.zeros(len(record)), fit.each_run.residuals[run]))
        if after := fit_test(replace(screened, measurement=on_curve), fit.known).roughness:
            tried.append(
                NextRun(float(discharges[run]), 1 - _width(after, fit.roughness) / _width(fit.roughness, fit.roughness))
            )
    return max(tried, key=lambda own: own.gain, default=None)


def _width(roughness: Roughness, so_far: Roughness) -> float:
    """In ln K. While there is only a bound, it is that bound."""
    low, high = roughness.interval
    if so_far.is_bound:
        return high
    return math.log(high / low) if low else math.inf
