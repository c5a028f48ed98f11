"""Whether a fit's residuals follow something they should not, and what its K depends on."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import fdtrc, stdtr

from rugosity.analysis.curve import Curve
from rugosity.analysis.estimator import Solution
from rugosity.analysis.roughness import Estimate
from rugosity.hydraulics.arrays import Array

SIGNIFICANT = 0.05
WORTH_SAYING = 0.005  # a change in λ smaller than this is no finding, however certain
DEPENDS_HEAVILY = 0.25  # the change in K for a doubled known roughness


@dataclass(frozen=True)
class Diagnosis:
    """A row of diagnostics.csv, which explains these."""

    against: str
    effect: float
    p_value: float = math.nan
    degrees_of_freedom: float = math.nan
    found: bool = False
    across: float = math.nan  # by how much a trend moves ln λ from one end of the runs to the other


def diagnostics_table(by_test: Iterable[tuple[str, Diagnosis]]) -> pd.DataFrame:
    table = pd.DataFrame([{"test": name, **vars(diagnosis)} for name, diagnosis in by_test])
    return table.drop(columns="across", errors="ignore")


def group_means(groups: Array, values: Array, weights: Array) -> Array:
    """The mean of each group. Groups are numbered from zero."""
    return np.bincount(groups, weights * values) / np.bincount(groups, weights)


def within_groups(groups: Array, values: Array, weights: Array) -> Array:
    """Each value less the mean of its group."""
    return values - group_means(groups, values, weights)[groups]


def diagnose(solution: Solution, known: Estimate | None) -> Iterator[Diagnosis]:
    residuals, series, measurement = solution.residuals, solution.model.series, solution.measurement
    doublings, order = np.log2(measurement.measured.reynolds[solution.runs]), np.arange(1.0, len(residuals) + 1)
    weights = solution.precision
    x, t = within_groups(series, doublings, weights), within_groups(series, order, weights)
    if np.ptp(x) > 0.25 * np.ptp(doublings):
        drift = trend("reynolds", doublings, residuals, series, weights)
    else:  # each series stays at one Re, so only their means can show a drift
        centres, means = (group_means(series, own, weights) for own in (doublings, residuals))
        drift = trend("reynolds", centres, means, np.zeros(len(means), int), np.ones(len(means)))
    timed = trend("order", order, residuals, series, weights)
    if timed and timed.found and drift and drift.found and np.sum(x * t) ** 2 > 0.5 * np.sum(x * x) * np.sum(t * t):
        timed = replace(timed, found=False)  # it cannot be told from the trend with Re
    yield from filter(None, [drift, timed, _between_series(residuals, series, weights)])
    if np.ptp(slopes := measurement.record["slope"][solution.runs]) > 0:
        settings, groups = np.unique(np.column_stack([series, slopes]), axis=0, return_inverse=True)
        means, ones = group_means(groups.ravel(), residuals, np.ones(len(slopes))), np.ones(len(settings))
        yield from filter(None, [trend("slope", 1000 * settings[:, 1], means, np.zeros(len(means), int), ones)])
    if known and not solution.roughness.is_bound:
        yield _known_roughness(solution, known)


def trend(against: str, x: Array, y: Array, groups: Array, weights: Array) -> Diagnosis | None:
    """The least-squares slope within groups, each of which keeps its own level."""
    x, y = within_groups(groups, x, weights), within_groups(groups, y, weights)
    freedom = len(x) - (int(groups.max()) + 1) - 1
    if freedom < 1 or not np.ptp(x) > 1e-9:
        return None
    slope = float(weights @ (x * y) / (weights @ x**2))
    error = math.sqrt(weights @ (y - slope * x) ** 2 / freedom / (weights @ x**2))
    p = float(2 * stdtr(freedom, -abs(slope) / error)) if error else float(slope == 0)
    across = abs(slope) * math.sqrt(12 * np.average(x**2, weights=weights))
    return Diagnosis(against, slope, p, freedom, p < SIGNIFICANT and across > WORTH_SAYING, across)


def _between_series(residuals: Array, series: Array, weights: Array) -> Diagnosis | None:
    """A one-way analysis of variance."""
    counts, means = np.bincount(series, weights), group_means(series, residuals, weights)
    if not 1 < len(counts) < len(residuals):
        return None
    freedom = len(counts) - 1
    within = weights @ within_groups(series, residuals, weights) ** 2 / (len(residuals) - len(counts))
    between = counts @ (means - np.average(means, weights=counts)) ** 2 / freedom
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
    slopes, residuals = 1000 * means.slope.to_numpy(), means.residual.to_numpy()
    return trend("slope", slopes, residuals, pd.factorize(means.test)[0], np.ones(len(means)))


def _known_roughness(solution: Solution, known: Estimate) -> Diagnosis:
    """How K would change with a known zone twice as rough."""
    roughness, flow = solution.roughness, solution.measurement.measured.take(solution.runs)
    as_it_is, doubled = (
        Curve.of(solution.measurement.record.test, flow, zone).log_friction(roughness.value, roughness.transition)
        for zone in (known, replace(known, value=2 * known.value or 1e-5))
    )
    effect = roughness.change_for(float(solution.weights @ (as_it_is - doubled)))
    return Diagnosis("known_roughness", effect, found=abs(effect) > DEPENDS_HEAVILY)
