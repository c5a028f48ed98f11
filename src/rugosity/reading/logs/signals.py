"""The statistics of one signal: its outliers, its settling, its trend, and the error of its mean."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from rugosity.hydraulics.arrays import Array

MOST_BLOCKS = 4096  # a longer signal is divided into this many blocks, which keeps the work short
ENOUGH_SAMPLES = 20_000  # to estimate the level and the spread of a longer signal
SPIKE_LIMIT = 5.0  # robust standard deviations from the median
SETTLING_LIMIT = 4.5  # standard deviations from the settled level
FALSE_TREND_CHANCE = 1e-3  # that noise alone is taken for a trend

# For normal noise, in standard deviations:
MEDIAN_DEVIATION = 1 / 1.4826  # the median distance from the median
MEDIAN_DIFFERENCE = 0.954  # the median distance between two samples


class Precision(NamedTuple):
    """How well the samples determine their mean."""

    error: float  # the standard error of the mean
    effective_samples: float  # how many independent samples would give the same error
    freedom: float  # the degrees of freedom of that error


def block_means(samples: Array, size: int) -> Array:
    return _whole_blocks(samples, size).mean(axis=1)


def block_medians(samples: Array, size: int) -> Array:
    """Return the median of each block, from at most 64 of its samples. A block with no reading is interpolated."""
    ranked = np.sort(_whole_blocks(samples, size)[:, :64], axis=1)
    counts = np.count_nonzero(~np.isnan(ranked), axis=1)
    if not counts.any():
        return np.zeros(len(ranked))
    rows = np.arange(len(ranked))
    medians = (ranked[rows, (counts - 1) // 2] + ranked[rows, counts // 2]) / 2
    return _without_spikes(np.interp(rows, rows[counts > 0], medians[counts > 0]))


def _whole_blocks(samples: Array, size: int) -> Array:
    return samples[: len(samples) // size * size].reshape(-1, size)


def _without_spikes(blocks: Array) -> Array:
    """Replace each block that is far from the median of the five around it with that median."""
    padded = np.pad(blocks, 2, mode="reflect") if len(blocks) > 2 else np.pad(blocks, 2, mode="edge")
    medians = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1)
    distances = np.abs(blocks - medians)
    return np.where(distances > 6 * np.quantile(distances, 0.8), medians, blocks)


def precision_of_mean(samples: Array) -> Precision:
    """Return the standard error of the mean of correlated samples, by the initial monotone sequence (Geyer 1992).

    The variance of the mean is the sum of the autocovariances, up to the lag at which they are lost in noise. It is
    corrected for the mean that was subtracted, and is never less than that of independent samples. Its degrees of
    freedom are the length of the signal divided by the number of lags in the sum.
    """
    if len(samples) < 2 or not np.ptp(samples):
        return Precision(0.0, float(len(samples)), max(len(samples) - 1, 1))
    blocks = block_means(samples, math.ceil(len(samples) / MOST_BLOCKS))
    count = len(blocks)
    power = np.abs(np.fft.rfft(blocks - blocks.mean(), 2 * count)) ** 2
    covariances = np.fft.irfft(power)[:count] / count

    pair_sums = _whole_blocks(covariances, 2).sum(axis=1)[: max(count // 8, 1)]
    first_not_positive = int(np.argmax(np.append(pair_sums, 0) <= 0))
    pair_sums = np.minimum.accumulate(pair_sums[:first_not_positive])
    lags = max(min(4 * len(pair_sums) - 1, count / 2), 1)

    if_independent = float(np.var(samples, ddof=1)) / len(samples)
    variance = max((2 * pair_sums.sum() - covariances[0]) / (count - lags), if_independent)
    return Precision(math.sqrt(variance), len(samples) * if_independent / variance, max(count / lags, 1))


def dropouts_and_spikes(samples: Array) -> tuple[Array, Array]:
    """Mark the outliers of a steady signal. A dropout is one that is exactly 0, and any other is a spike."""
    subset = samples[:: len(samples) // ENOUGH_SAMPLES + 1]
    subset = subset[~np.isnan(subset)]
    if len(subset) < 5:
        return np.zeros(len(samples), bool), np.zeros(len(samples), bool)
    median = np.median(subset)
    distances = np.abs(subset - median)
    margin = 1 + 8 / len(subset)  # a few samples give a poor estimate of their spread
    limit = SPIKE_LIMIT * margin * np.median(distances) / MEDIAN_DEVIATION
    zero_is_dropout = abs(median) > limit
    dropouts = (samples == 0) & zero_is_dropout

    # A pulsating signal may spend nearly half of its time far from its median.
    sound_distances = distances[subset != 0] if zero_is_dropout else distances
    limit = max(limit, 3 * np.quantile(sound_distances, 0.75))

    # A coarse gauge flickers between two values, and the rarer value is not a spike.
    resolution = distances[(distances > 0) & (subset != 0)].min(initial=np.inf)
    flickers = np.count_nonzero(np.isclose(distances, resolution, rtol=0.01, atol=0))
    if flickers > max(0.02 * len(subset), 1):
        limit = max(limit, 2.5 * resolution)

    outliers = (samples > median + limit) | (samples < median - limit)
    return dropouts, outliers & ~dropouts


def stuck_runs(runs: list[Array]) -> list[bool]:
    """Return for each run whether the gauge stays at its highest or lowest value for longer than noise would allow.

    The run with the most varied readings shows the gauge's noise, its resolution, and how long it holds each value.
    """
    varied = max(runs, key=lambda samples: len(np.unique(samples)) / len(samples))
    values = np.unique(varied)
    if len(values) < 10:
        return [False] * len(runs)
    resolution = np.diff(values).min()
    samples_per_value = len(varied) / np.count_nonzero(np.diff(varied))
    stuck = []
    for samples in runs:
        expected_noise = varied.std() * min(abs(samples.mean() / varied.mean()), 1)
        at_extreme = max(np.count_nonzero(samples == samples.max()), np.count_nonzero(samples == samples.min()))
        stays_long = at_extreme > max(5 * samples_per_value, 0.1 * len(samples))
        stuck.append(bool(stays_long and expected_noise > 2 * resolution))
    return stuck


def settling_length(samples: Array, greatest_share: float = 2 / 3) -> int:
    """Return how many of the first samples to leave out, by the marginal standard error rule (White 1997).

    The rule cuts where the remaining bias equals the noise, so half as many samples again are left out. The rule also
    cuts steady noise at random, which would make the error too small. So the cut may go only a little past the last
    block that clearly differs from the settled level.
    """
    size = max(math.ceil(len(samples) / MOST_BLOCKS), 5 if len(samples) > 150 else 1)
    blocks = block_medians(samples, size)
    if len(blocks) < 8:
        return 0
    blocks = blocks - np.median(blocks)
    remaining = np.arange(len(blocks), 0, -1)
    sums = np.cumsum(blocks[::-1])[::-1]
    squares = np.cumsum(blocks[::-1] ** 2)[::-1]
    marginal_variances = (squares - sums**2 / remaining) / remaining**2
    cut = int(np.argmin(marginal_variances[: int(greatest_share * len(blocks))]))

    # The rule favours a quiet stretch, so the spread is also estimated from the whole signal.
    spread = max(np.std(blocks[cut:]), np.median(np.abs(np.diff(blocks))) / MEDIAN_DIFFERENCE)
    unsettled = np.flatnonzero(np.abs(blocks[:cut] - blocks[cut:].mean()) > SETTLING_LIMIT * spread)
    if not len(unsettled):
        return 0
    cut = min(cut, 3 * int(unsettled[-1] + 1))

    kept = blocks[cut:]
    slope_before = _slope(blocks[:cut]) if cut > 2 else 0.0
    if slope_before and _slope(kept) / slope_before > 0.5:  # the signal goes on changing, so this is a drift
        return 0
    return size * (cut + min(cut // 2, len(kept) // 4))


def _slope(values: Array) -> float:
    position = np.arange(len(values)) - (len(values) - 1) / 2
    return float(position @ values / (position @ position))


def trend(samples: Array) -> float:
    """Return the change of a fitted line from the first sample to the last, or 0 if noise could explain it."""
    if len(samples) < 5:
        return 0.0
    blocks = block_means(samples, math.ceil(len(samples) / MOST_BLOCKS))
    change = _slope(blocks) * (len(blocks) - 1)
    noise = precision_of_mean(blocks - change * np.linspace(0, 1, len(blocks)))
    half_width = math.sqrt(12) * noise.error * stdtrit(noise.freedom, 1 - FALSE_TREND_CHANCE / 2)
    return change if abs(change) > half_width else 0.0
