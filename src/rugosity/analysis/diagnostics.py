"""Whether a fit's residuals follow something they should not, and what its K leans on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtr

from rugosity.analysis.measurement import EXTRA_THICKNESS
from rugosity.analysis.propagation import Errors
from rugosity.analysis.regression import Regression
from rugosity.analysis.roughness import NEAR_SMOOTH
from rugosity.analysis.scatter import group_means, scatter_within, within_groups
from rugosity.hydraulics.arrays import Array

SIGNIFICANT = 0.05
WORTH_SAYING = 0.005  # a change in λ smaller than this is no finding, however certain
LEANS_HEAVILY = 0.25  # the change in K for a doubled known roughness


@dataclass(frozen=True)
class Diagnosis:
    """A row of diagnostics.csv, which explains these."""

    against: str
    effect: float
    p_value: float = math.nan
    degrees_of_freedom: float = math.nan
    found: bool = False


def diagnose(regression: Regression) -> Iterator[Diagnosis]:
    residuals, series, record = regression.residuals, regression.series, regression.measurement.record
    doublings, order = np.log2(regression.curve.reynolds), np.arange(1.0, len(residuals) + 1)
    x, t = within_groups(series, doublings), within_groups(series, order)
    if np.ptp(x) > 0.25 * np.ptp(doublings):
        drift = trend("reynolds", doublings, residuals, series)
    else:  # each series stays at one Re, so only their means can show a drift
        centres = group_means(series, doublings)
        drift = trend("reynolds", centres, group_means(series, residuals), np.zeros(len(centres), int))
    timed = trend("order", order, residuals, series)
    if timed and timed.found and drift and drift.found and np.sum(x * t) ** 2 > 0.5 * np.sum(x * x) * np.sum(t * t):
        timed = replace(timed, found=False)  # it cannot be told from the trend with Re
    runs = {"test": "", "series": record["series"], "slope": record["slope"]}
    sloping = slope_trend(series_on_slopes(pd.DataFrame(runs | {"residual": residuals})))
    yield from filter(None, [drift, timed, _between_series(residuals, series), sloping])
    if regression.above_smooth >= NEAR_SMOOTH and regression.best > 0:  # or there is no K to change
        yield from _leaning(regression)


def trend(against: str, x: Array, y: Array, groups: Array) -> Diagnosis | None:
    """The least-squares slope within groups, each of which keeps its own level."""
    x, y = within_groups(groups, x), within_groups(groups, y)
    freedom = len(x) - (int(groups.max()) + 1) - 1
    if freedom < 1 or not np.ptp(x) > 1e-9:
        return None
    slope = float(np.sum(x * y) / np.sum(x**2))
    error = math.sqrt(np.sum((y - slope * x) ** 2) / freedom / np.sum(x**2))
    p = float(2 * stdtr(freedom, -abs(slope) / error)) if error else float(slope == 0)
    return Diagnosis(against, slope, p, freedom, bool(p < SIGNIFICANT and abs(slope) * np.ptp(x) > WORTH_SAYING))


def _between_series(residuals: Array, series: Array) -> Diagnosis | None:
    """A one-way analysis of variance."""
    counts, means = np.bincount(series), group_means(series, residuals)
    if not 1 < len(counts) < len(residuals):
        return None
    freedom, within = len(counts) - 1, scatter_within(series, residuals)
    between = np.sum(counts * (means - residuals.mean()) ** 2) / freedom
    p = float(fdtrc(freedom, len(residuals) - len(counts), between / within)) if within else float(not between)
    return Diagnosis("series", float(np.ptp(means)), p, freedom, bool(p < SIGNIFICANT and np.ptp(means) > WORTH_SAYING))


def series_on_slopes(residuals: pd.DataFrame) -> pd.DataFrame:
    """Each series' mean residual, in the tests that have more than one bed slope."""
    means = residuals.groupby(["test", "series", "slope"], as_index=False).residual.mean()
    return means[means.groupby("test").slope.transform("nunique") > 1]


def slope_trend(means: pd.DataFrame) -> Diagnosis | None:
    """The trend of those means with the bed slope, pooled over their tests."""
    if means.empty:
        return None
    return trend("slope", 1000 * means.slope.to_numpy(), means.residual.to_numpy(), pd.factorize(means.test)[0])


def _leaning(regression: Regression) -> Iterator[Diagnosis]:
    """How K would change with a rougher known zone, and with a millimetre of lining."""
    test = regression.test

    def change(errors: Errors) -> float:
        curve, measured = regression.problem(errors)
        return max(float(curve.refit(measured, regression.best, regression.weights)[0, 0]), 0.0) / regression.best - 1

    if test.composite:
        effect = change({regression.known.key: 2 * regression.known.value or 1e-5})
        yield Diagnosis("known_roughness", effect, found=abs(effect) > LEANS_HEAVILY)
    # Depths are taken from the lined invert, so a lining changes neither a bed nor a V.
    narrows = not (test.free_surface and test.zone == "floor") and np.any(regression.measurement.record.section.size)
    if narrows and test.linings[test.material].thickness is None and np.min(regression.curve.diameter) > 0.008:
        yield Diagnosis("thickness", change({EXTRA_THICKNESS: 1e-3}))
