"""What the residuals of a fit say about its random error."""

import numpy as np

from rugosity.analysis.propagation import Source
from rugosity.hydraulics.arrays import Array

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


def observed_scatter(owner: str, residuals: Array, slopes: Array, series: Array, fitted: int = 1) -> list[Source]:
    """The fit's standard error, as a shift of every ln λ, estimated in each way that the runs allow.

    `scatter` takes the runs as independent. `series` takes each series to share an offset, a random
    effect whose variance comes from the analysis of variance. `series` numbers them from zero, and
    `fitted` counts the levels that have been taken out of the residuals.
    """
    runs, groups = len(residuals), int(series.max()) + 1
    information = np.sum(slopes**2)

    def source(name: str, variance: float, freedom: int) -> Source:
        shift = np.sqrt(max(variance, 0)) * information / np.sum(slopes)
        return Source(f"test/{owner}/scatter", name, owner, float(shift), "1", True, "t", freedom, basis="scatter")

    found = []
    if runs > fitted:
        found.append(source("scatter", np.sum(residuals**2) / (runs - fitted) / information, runs - fitted))
    if fitted < groups < runs:
        pull, weight, total = (np.bincount(series, v) for v in (slopes * residuals, slopes**2, slopes))
        between = np.sum(pull**2 / weight)
        within = max(np.sum(residuals**2) - between, 0) / (runs - groups)
        between *= (groups - 1) / (groups - fitted)
        offsets = (between - (groups - 1) * within) / (np.sum(total**2 / weight) - np.sum(total**2) / information)
        variance = (offsets * np.sum(total**2) + within * information) / information**2
        found.append(source("series", variance, groups - fitted))
    return found
