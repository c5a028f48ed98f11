"""What the residuals of a fit say about its random error."""

import math
from collections.abc import Iterable

import numpy as np

from rugosity.analysis.propagation import Source, coverage_factor
from rugosity.hydraulics.arrays import Array, Values

LARGEST_SHIFT = 3.0  # of ln λ in one draw. Student's t has tails far past any interval's end


def group_means(groups: Array, values: Array) -> Array:
    """The mean of each group. Groups are numbered from zero."""
    return np.bincount(groups, values) / np.bincount(groups)


def within_groups(groups: Array, values: Array) -> Array:
    """Each value less the mean of its group."""
    return values - group_means(groups, values)[groups]


def scatter_within(groups: Array, values: Array) -> float:
    """The variance about the groups' means."""
    return float(np.sum(within_groups(groups, values) ** 2) / max(len(values) - groups.max() - 1, 1))


def leftover_scatter(residuals: Array, errors: Array, fitted: int = 1) -> float:
    """What must be added in quadrature to each run's error to explain the residuals (Paule and Mandel 1982)."""
    freedom, variance = len(residuals) - fitted, 1e-24
    for _ in range(200 if freedom > 0 else 0):  # Newton's method on a convex function, from below
        weighted = residuals**2 / (errors**2 + variance)
        if (excess := weighted.sum() - freedom) < 1e-9:
            break
        variance += excess * weighted.sum() / freedom / np.sum(weighted / (errors**2 + variance))
    return math.sqrt(variance) if variance > 1e-24 else 0.0


def observed_scatter(
    owner: str, residuals: Array, slopes: Array, series: Array, weights: Values = 1.0, fitted: int = 1
) -> list[Source]:
    """The standard error of a parameter with these slopes, estimated in each way that the runs allow.

    `scatter` takes the runs as independent. `series` takes each series to share an offset, a random
    effect whose variance comes from the analysis of variance. `series` numbers them from zero, and
    `fitted` counts the fit's parameters.
    """
    runs, groups = len(residuals), int(series.max()) + 1
    information, squares = np.sum(weights * slopes**2), np.sum(weights * residuals**2)

    def source(name: str, variance: float, freedom: int) -> Source:
        error = math.sqrt(max(variance, 0))
        return Source(f"test/{owner}/scatter", name, owner, error, "1", True, "t", freedom, basis="scatter")

    found = []
    if runs > fitted:
        found.append(source("scatter", squares / (runs - fitted) / information, runs - fitted))
    if 1 < groups <= runs - fitted:
        pull, weight, total = (np.bincount(series, weights * slopes * v) for v in (residuals, slopes, 1))
        between = np.sum(pull**2 / weight)
        within = max(squares - between, 0) / (runs - groups - fitted + 1)
        offsets = (between - (groups - 1) * within) / (np.sum(total**2 / weight) - np.sum(total**2) / information)
        variance = (offsets * np.sum(total**2) + within * information) / information**2
        found.append(source("series", variance, groups - 1))
    return found


def widest(sources: Iterable[Source], level: float) -> Source | None:
    """Of several estimates of one error, that which gives the widest interval. The first, of equals."""
    return max(sources, key=lambda source: source.uncertainty * coverage_factor(level, source.freedom), default=None)
