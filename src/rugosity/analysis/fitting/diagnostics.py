"""Statistical tests of a fit's residuals: do they follow Re, the order of the runs, the series or the bed slope?"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtr

from rugosity.analysis.fitting.estimator import Solution
from rugosity.analysis.measurement.curve import FrictionCurve
from rugosity.analysis.measurement.errors import UncertainLength
from rugosity.hydraulics.arrays import Array

SIGNIFICANCE = 0.05
LEAST_EFFECT = 0.005  # of ln λ. A smaller effect is not reported, however significant it is
HEAVY_DEPENDENCE = 0.25  # the relative change in K if the known roughness is doubled
SLOPE_UNIT = 0.001  # a trend with the bed slope is given for this much slope


@dataclass(frozen=True)
class Diagnosis:
    """A row of diagnostics.csv, whose schema explains the fields."""

    against: str
    effect: float
    p_value: float = math.nan
    degrees_of_freedom: float = math.nan
    found: bool = False
    total_change: float = math.nan  # how far a trend moves ln λ from one end of the runs to the other


def diagnostics_table(by_test: Iterable[tuple[str, Diagnosis]]) -> pd.DataFrame:
    table = pd.DataFrame([{"test": name, **vars(diagnosis)} for name, diagnosis in by_test])
    return table.drop(columns="total_change", errors="ignore")


def diagnose(solution: Solution, known: UncertainLength | None) -> list[Diagnosis]:
    diagnoses = [
        *_trends_with_reynolds_and_order(solution),
        _difference_between_series(solution.residuals, solution.model.series, solution.precision),
        _trend_with_slope(solution),
    ]
    if known and not solution.roughness.is_bound:
        diagnoses.append(_dependence_on_known_zone(solution, known))
    return [diagnosis for diagnosis in diagnoses if diagnosis]


def pooled_slope_trend(residuals: pd.DataFrame) -> tuple[Diagnosis | None, list[str]]:
    """Return the trend with the bed slope over all the tests that have several slopes, and the names of those tests.

    `residuals` has rows of residuals.csv. There is no trend with fewer than two such tests.
    """
    means = residuals.groupby(["test", "series", "slope"], as_index=False).residual.mean()
    means = means[means.groupby("test").slope.transform("nunique") > 1]
    numbers, names = pd.factorize(means.test)
    if len(names) < 2:
        return None, []
    return _trend("slope", means.slope.to_numpy() / SLOPE_UNIT, means.residual.to_numpy(), numbers), list(names)


def _trends_with_reynolds_and_order(solution: Solution) -> tuple[Diagnosis | None, Diagnosis | None]:
    residuals = solution.residuals
    series = solution.model.series
    weights = solution.precision
    log_reynolds = np.log2(solution.measurement.measured.reynolds[solution.runs])
    order = np.arange(1.0, len(residuals) + 1)
    reynolds_in_series = _less_group_means(log_reynolds, series, weights)
    order_in_series = _less_group_means(order, series, weights)

    if np.ptp(reynolds_in_series) > 0.25 * np.ptp(log_reynolds):
        with_reynolds = _trend("reynolds", log_reynolds, residuals, series, weights)
    else:  # each series stays at about one Re, so only the series' means can show a trend
        mean_reynolds = _group_means(log_reynolds, series, weights)
        with_reynolds = _trend("reynolds", mean_reynolds, _group_means(residuals, series, weights))

    with_order = _trend("order", order, residuals, series, weights)
    if with_order and with_order.found and with_reynolds and with_reynolds.found:
        correlation = reynolds_in_series @ order_in_series
        correlation /= np.linalg.norm(reynolds_in_series) * np.linalg.norm(order_in_series) or math.inf
        if correlation**2 > 0.5:  # the runs were made in the order of their Re, so the two trends are the same one
            with_order = replace(with_order, found=False)
    return with_reynolds, with_order


def _trend_with_slope(solution: Solution) -> Diagnosis | None:
    """The runs of one series at one slope count as one point, since they share the errors of that setting."""
    slopes = solution.measurement.record["slope"][solution.runs]
    if not np.ptp(slopes) > 0:
        return None
    settings, groups = np.unique(np.column_stack([solution.model.series, slopes]), axis=0, return_inverse=True)
    means = _group_means(solution.residuals, groups.ravel(), np.ones(len(slopes)))
    return _trend("slope", settings[:, 1] / SLOPE_UNIT, means)


def _trend(
    against: str, x: Array, y: Array, groups: Array | None = None, weights: Array | None = None
) -> Diagnosis | None:
    """Test the least-squares slope of y on x. Each group has its own intercept."""
    groups = np.zeros(len(x), int) if groups is None else groups
    weights = np.ones(len(x)) if weights is None else weights
    x = _less_group_means(x, groups, weights)
    y = _less_group_means(y, groups, weights)
    freedom = len(x) - (int(groups.max()) + 1) - 1
    if freedom < 1 or not np.ptp(x) > 1e-9:
        return None
    slope = float(weights @ (x * y) / (weights @ x**2))
    error = math.sqrt(weights @ (y - slope * x) ** 2 / freedom / (weights @ x**2))
    p_value = float(2 * stdtr(freedom, -abs(slope) / error)) if error else float(slope == 0)
    range_of_x = math.sqrt(12 * np.average(x**2, weights=weights))  # as if x were evenly spread
    total_change = abs(slope) * range_of_x
    is_found = p_value < SIGNIFICANCE and total_change > LEAST_EFFECT
    return Diagnosis(against, slope, p_value, freedom, is_found, total_change)


def _difference_between_series(residuals: Array, series: Array, weights: Array) -> Diagnosis | None:
    """Make a one-way analysis of variance."""
    series_weights = np.bincount(series, weights)
    freedom_between = len(series_weights) - 1
    freedom_within = len(residuals) - len(series_weights)
    if freedom_between < 1 or freedom_within < 1:
        return None
    means = _group_means(residuals, series, weights)
    within = weights @ _less_group_means(residuals, series, weights) ** 2 / freedom_within
    between = series_weights @ (means - np.average(means, weights=series_weights)) ** 2 / freedom_between
    p_value = float(fdtrc(freedom_between, freedom_within, between / within)) if within else float(between == 0)
    difference = float(np.ptp(means))
    return Diagnosis(
        "series", difference, p_value, freedom_between, p_value < SIGNIFICANCE and difference > LEAST_EFFECT
    )


def _dependence_on_known_zone(solution: Solution, known: UncertainLength) -> Diagnosis:
    """Find how K would change if the known zone were twice as rough. A smooth zone is tried at 0.01 mm."""
    roughness = solution.roughness
    flow = solution.measurement.measured.take(solution.runs)

    def log_friction(zone: UncertainLength) -> Array:
        curve = FrictionCurve.of(solution.measurement.record.test, flow, zone)
        return curve.log_friction(roughness.value, roughness.transition)

    rougher = replace(known, value=2 * known.value or 1e-5)
    effect = roughness.relative_change(float(solution.weights @ (log_friction(known) - log_friction(rougher))))
    return Diagnosis("known_roughness", effect, found=abs(effect) > HEAVY_DEPENDENCE)


def _group_means(values: Array, groups: Array, weights: Array) -> Array:
    """Return the weighted mean of each group. The groups are numbered from zero."""
    return np.bincount(groups, weights * values) / np.bincount(groups, weights)


def _less_group_means(values: Array, groups: Array, weights: Array) -> Array:
    return values - _group_means(values, groups, weights)[groups]
