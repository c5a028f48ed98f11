"""Manning's n of the zone that a test seeks, as the mean over its runs, with an interval."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rugosity.analysis.curve import Curve
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.propagation import NO_ERRORS, Errors, Propagation, Source
from rugosity.analysis.regression import Regression
from rugosity.analysis.scatter import LARGEST_SHIFT, observed_scatter, widest
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import manning, possible

BARELY_WET = 0.25  # of the largest share of the perimeter that the zone has in any run


class Manning(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


def mean_manning(regression: Regression) -> Manning:
    """In a composite, over the runs in which Case I gives that zone a K. The interval is by the linear method."""
    test, measurement = regression.test, Measurement(regression.measurement.record, regression.zero)
    scatter = _error_of_mean(regression)

    def each(errors: Errors) -> tuple[Array, Array]:
        flow = measurement.flow(errors)
        shift = np.clip(scatter.uncertainty * errors.get(scatter.key, 0.0), -LARGEST_SHIFT, LARGEST_SHIFT)
        friction = flow.friction * np.exp(shift)
        signed, own = Curve.of(test, flow, regression.transition, regression.known, errors).sought_zone(friction)
        return signed, np.nan_to_num(manning(own, flow.diameter * own / friction, test.rig.gravity))

    signed, values = each(NO_ERRORS)
    counted = ~np.isnan(possible(signed, regression.curve.reynolds)) | (not test.composite)
    if test.composite and not test.section.is_open:  # in a zone that is barely wet, Case I magnifies every error
        share = 1 - np.asarray(regression.curve.known_share)
        counted &= share >= BARELY_WET * share.max()
    if not counted.any():
        return Manning()
    own = [s for s in [*measurement.sources.values(), scatter] if s.uncertainty and not s.per_run]
    propagation = Propagation(test.intervals, own, len(values), [regression.known])
    if not propagation.sources:
        return Manning(float(values[counted].mean()))
    (ends,) = propagation.linear_intervals(lambda errors: [each(errors)[1][..., counted].mean(axis=-1, keepdims=True)])
    return Manning(float(values[counted].mean()), *ends[:, 0].tolist())


def _error_of_mean(regression: Regression) -> Source:
    """The random error of the plain mean of ln λ: as it is observed or as it is declared, whichever is wider."""
    name, residuals = regression.test.name, regression.signed_residuals
    observed = observed_scatter(name, residuals - residuals.mean(), np.ones(len(residuals)), regression.series)
    declared = Source("", "scatter", name, float(np.linalg.norm(regression.run_errors)) / len(residuals))
    return replace(widest([*observed, declared], regression.test.intervals.level) or declared, key="mean of the runs")
