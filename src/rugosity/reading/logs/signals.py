"""The statistics of one signal's samples: its faults, its settling, its trend, and the error of its mean."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from rugosity.hydraulics.arrays import Array

MOST_BLOCKS = 4096  # a longer signal is worked on in blocks, so that the time goes with its length
SPIKE = 5.0  # robust standard deviations from the median
FALSE_ALARM = 1e-3  # the chance that noise alone is taken for a trend


class Precision(NamedTuple):
    error: float  # the standard error of the mean
    effective: float  # how many independent samples would give it
    freedom: float


def block_means(samples: Array, size: int) -> Array:
    """Of whole blocks."""
    return samples[: len(samples) // size * size].reshape(-1, size).mean(axis=1)


def block_medians(samples: Array, size: int) -> Array:
    """Of whole blocks, or of the first 64 samples of long ones. A block of NaNs alone follows its neighbours."""
    ranked = np.sort(samples[: len(samples) // size * size].reshape(-1, size)[:, :64], axis=1)
    counts, rows = np.count_nonzero(~np.isnan(ranked), axis=1), np.arange(len(ranked))
    medians = (ranked[rows, (counts - 1) // 2] + ranked[rows, counts // 2]) / 2
    return _despiked(np.interp(rows, rows[counts > 0], medians[counts > 0])) if counts.any() else np.zeros(len(rows))


def _despiked(blocks: Array) -> Array:
    """A block that is far from the median of five takes that median."""
    padded = np.pad(blocks, 2, mode="reflect") if len(blocks) > 2 else np.pad(blocks, 2, mode="edge")
    medians = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1)
    usual = np.quantile(np.abs(blocks - medians), 0.8)
    return np.where(np.abs(blocks - medians) > 6 * usual, medians, blocks)


def precision(samples: Array) -> Precision:
    """The variance of the mean is the sum of the autocovariances, up to where they are lost in noise (Geyer 1992).

    That sum's degrees of freedom are the number of its spans in the signal, and it is corrected for the mean
    that was taken out.
    """
    if len(samples) < 2 or not np.ptp(samples):
        return Precision(0.0, float(len(samples)), max(len(samples) - 1, 1))
    blocks = block_means(samples, math.ceil(len(samples) / MOST_BLOCKS))
    count = len(blocks)
    covariances = np.fft.irfft(np.abs(np.fft.rfft(blocks - blocks.mean(), 2 * count)) ** 2)[:count] / count
    pairs = covariances[: count // 2 * 2].reshape(-1, 2).sum(axis=1)[: max(count // 8, 1)]
    pairs = np.minimum.accumulate(pairs[: int(np.argmax(np.append(pairs, 0) <= 0))])
    span = max(min(4 * len(pairs) - 1, count / 2), 1)
    variance = (2 * pairs.sum() - covariances[0]) / (count - span)
    independent = float(np.var(samples, ddof=1)) / len(samples)
    variance = max(variance, independent)
    return Precision(math.sqrt(variance), len(samples) * independent / variance, max(count / span, 1))


def faults(samples: Array) -> tuple[Array, Array]:
    """Of a steady signal: the dropouts, which are exactly zero and far from the rest; and the other spikes."""
    some = samples[:: len(samples) // 20_000 + 1]
    some = some[~np.isnan(some)]
    if len(some) < 5:
        return np.zeros(len(samples), bool), np.zeros(len(samples), bool)
    middle = np.median(some)
    distances = np.abs(some - middle)
    reach = SPIKE * (1 + 8 / len(some)) * 1.4826 * np.median(distances)  # few samples tell their spread badly
    dropouts = (samples == 0) & (abs(middle) > reach)
    if len(others := distances[(some != 0) | (abs(middle) <= reach)]):  # a pulsation's other extreme is no spike
        reach = max(reach, 3 * np.quantile(others, 0.75))
    # A coarse gauge flickers between two values, of which the rarer is no spike.
    step = distances[(distances > 0) & (some != 0)].min(initial=np.inf)
    if np.count_nonzero(np.isclose(distances, step, rtol=0.01, atol=0)) > max(0.02 * len(some), 1):
        reach = max(reach, 2.5 * step)
    return dropouts, ((samples > middle + reach) | (samples < middle - reach)) & ~dropouts


def stuck(runs: list[Array]) -> list[bool]:
    """For each of one gauge's runs, whether it stays at its greatest or least value for longer than noise would let it.

    The liveliest run shows the gauge's noise, its resolution, and for how many samples it holds each value.
    """
    lively = max(runs, key=lambda own: len(np.unique(own)) / len(own))
    values = np.unique(lively)
    if len(values) < 10:
        return [False] * len(runs)
    step, held = np.diff(values).min(), len(lively) / np.count_nonzero(np.diff(lively))
    found = []
    for own in runs:
        noise = lively.std() * min(abs(own.mean() / lively.mean()), 1)
        at_end = max(np.count_nonzero(own == own.max()), np.count_nonzero(own == own.min()))
        found.append(bool(noise > 2 * step and at_end > max(5 * held, 0.1 * len(own))))
    return found


def settling(samples: Array, most: float = 2 / 3) -> int:
    """How many of the first samples to drop, by the marginal standard error rule (White 1997).

    The rule cuts where the bias that is left equals the noise, so half as much again goes. It also cuts steady noise
    at random, which would make the error too small, so it may go only a little past what plainly differs from the rest.
    """
    size = max(math.ceil(len(samples) / MOST_BLOCKS), 5 if len(samples) > 150 else 1)
    blocks = block_medians(samples, size)
    if len(blocks) < 8:
        return 0
    blocks, left = blocks - np.median(blocks), np.arange(len(blocks), 0, -1)
    sums, squares = np.cumsum(blocks[::-1])[::-1], np.cumsum(blocks[::-1] ** 2)[::-1]
    cut = int(np.argmin(((squares - sums**2 / left) / left**2)[: int(most * len(blocks))]))
    distances = np.abs(blocks[:cut] - blocks[cut:].mean())
    spread = max(np.std(blocks[cut:]), np.median(np.abs(np.diff(blocks))) / 0.954)  # the rule seeks out a lull
    if not len(plain := np.flatnonzero(distances > 4.5 * spread)):
        return 0
    cut = min(cut, 3 * int(plain[-1] + 1))
    kept = blocks[cut:]
    if cut > 2 and _slope(kept) / (_slope(blocks[:cut]) or np.inf) > 0.5:  # it goes on changing, and so is a drift
        return 0
    return size * (cut + min(cut // 2, len(kept) // 4))


def _slope(values: Array) -> float:
    place = np.arange(len(values)) - (len(values) - 1) / 2
    return float(place @ values / (place @ place))


def trend(samples: Array) -> float:
    """The change from the first sample to the last, by a straight line. Zero if noise could explain it."""
    blocks = block_means(samples, math.ceil(len(samples) / MOST_BLOCKS)) if len(samples) > 4 else np.zeros(0)
    if len(blocks) < 5:
        return 0.0
    change = _slope(blocks) * (len(blocks) - 1)
    noise = precision(blocks - change * np.linspace(0, 1, len(blocks)))
    doubt = math.sqrt(12) * noise.error * stdtrit(noise.freedom, 1 - FALSE_ALARM / 2)
    return change if abs(change) > doubt else 0.0
