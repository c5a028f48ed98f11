"""Find the plateaus of a log: the stretches over which all of its signals keep one level.

The search works on the medians of short blocks of samples. An *edge* is the first block of a stretch.
"""

import math
from itertools import pairwise

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.reading.logs.signals import ENOUGH_SAMPLES, block_medians, precision_of_mean

MOST_SEARCHED_BLOCKS = 20_000
LEAST_BLOCKS = 3  # in a plateau
LEAST_STEP = 0.03  # of a signal's level: a smaller change does not start a new run
NEAR_ZERO = 0.05  # of a signal's scale: a lower level is too small to measure a change against
STEP_EVIDENCE = 22.0  # the χ² that a step needs, which gives one or two false steps in a thousand plateaus
TINY = 1e-100  # prevents a division by zero

# The limits below were chosen on the simulated logs of benchmarks/log_study.py. Run it after changing one.
SHARP_STEP = 3.0  # times the change within a stretch. With such a step at both ends, any stretch is a plateau
DISTINCT_STEP = 1.5  # the same ratio. With such a step after it, a stretch may be shorter than the others
LEAST_TYPICAL_BLOCKS = 100  # a lower limit on the typical length of a plateau
MOST_TYPICAL_BLOCKS = 200  # an upper limit on it, for a stretch that has a distinct step
SHORT = 0.25  # of the typical length
SHORT_BEFORE_PLATEAU = 0.4  # of the next plateau's length
RAMP_SHARE = 0.7  # two stretches are one ramp if their slopes explain this much of the step between them
FLAT_EVIDENCE = 3.5  # standard errors by which a stretch must be flatter than that, to stay apart
FLAT_EVIDENCE_IF_SHORT = 7.0  # a short piece of a long ramp was cut out because it looks flat, so it needs more

Stretch = tuple[int, int]  # its first block, and the block after its last


def find_plateaus(signals: list[Array]) -> list[slice]:
    """Return the samples of each plateau. A plateau may still hold the end of its settling, or be a slow ramp."""
    count = len(signals[0])
    size = max(math.ceil(count / MOST_SEARCHED_BLOCKS), 3 if count > 300 else 1, *map(_samples_per_value, signals))
    blocks = _Blocks(np.column_stack([block_medians(signal, size) for signal in signals]))

    edges = blocks.candidate_edges()
    for _ in range(10):  # longer stretches show more of the noise's correlation, which then removes more edges
        blocks.estimate_correlation(edges)
        remaining = blocks.significant_edges(edges)
        if len(remaining) == len(edges):
            break
        edges = remaining
    stretches = _with_ramps_joined(blocks, _without_transitions(blocks, edges))

    margin = size - 1  # these samples of a block at an edge may belong to the neighbouring stretch
    plateaus = []
    for start, end in stretches:
        first_sample = size * start + margin if start > 0 else 0
        stop = size * end - margin if end < edges[-1] else count
        plateaus.append(slice(first_sample, stop))
    return plateaus


def levels_differ(first: Array, second: Array, scales: Array) -> Array:
    """Return for each signal whether the two levels belong to different runs."""
    level = np.maximum(np.maximum(np.abs(first), np.abs(second)), NEAR_ZERO * scales)
    return np.abs(second - first) > LEAST_STEP * level


def _samples_per_value(signal: Array) -> int:
    """Return how many samples repeat each value, where a meter is slower than the logger."""
    subset = signal[len(signal) // 2 :][:ENOUGH_SAMPLES]
    changes = np.flatnonzero(np.diff(subset[~np.isnan(subset) & (subset != 0)]))
    if len(changes) <= 20:
        return 1
    return min(int(np.quantile(np.diff(changes), 0.7)), len(signal) // 150)


class _Blocks:
    """Running sums of the blocks, which give the level, the slope and the noise of any stretch at once.

    The values are (blocks, signals). The methods take arrays of edges, and return (stretches, signals).
    """

    def __init__(self, values: Array) -> None:
        self.values = values
        self.range = np.ptp(values, axis=0)
        self.least_variance = np.maximum(1e-5 * np.abs(values).max(axis=0), TINY) ** 2  # for a signal without noise
        self.correlation_factor = np.ones(values.shape[1])  # by which correlation raises the variance of a long mean
        self.sums = _running_sums(values)
        self.moments = _running_sums(np.arange(len(values))[:, None] * values)
        self.variances = _running_sums(np.diff(values, axis=0, prepend=values[:1]) ** 2 / 2)

    def level(self, start: Array, end: Array) -> Array:
        return (self.sums[end] - self.sums[start]) / (end - start)[:, None]

    def change(self, start: Array, end: Array) -> Array:
        """Return the change of a fitted line from the start of each stretch to its end."""
        count = (end - start)[:, None].astype(float)
        middle = (start + end - 1)[:, None] / 2
        moment = self.moments[end] - self.moments[start] - middle * (self.sums[end] - self.sums[start])
        return 12 * moment / np.maximum(count**2 - 1, 1)

    def change_error(self, start: Array, end: Array) -> Array:
        return np.sqrt(12 * self.noise(start, end) / (end - start)[:, None])

    def noise(self, start: Array, end: Array) -> Array:
        """Return the variance of each stretch's mean, times its length."""
        variance = (self.variances[end] - self.variances[start + 1]) / np.maximum(end - start - 1, 1)[:, None]
        return variance * self.correlation_factor + self.least_variance

    def explained_squares(self, start: Array, edge: Array, end: Array) -> Array:
        """Return the sum of squares that a step at each edge explains."""
        before = (edge - start)[:, None]
        after = (end - edge)[:, None]
        step = self.level(edge, end) - self.level(start, edge)
        return step**2 * before * after / (before + after)

    def candidate_edges(self) -> Array:
        """Divide the log by binary segmentation. This takes the noise as uncorrelated, so it finds too many edges."""
        edges = [0, len(self.values)]
        to_divide = [(0, len(self.values))]
        while to_divide:
            start, end = to_divide.pop()
            if end - start < 2 * LEAST_BLOCKS:
                continue
            tried = np.arange(start + 1, end)
            squares = self.explained_squares(np.array([start]), tried, np.array([end]))
            evidence = (squares / self.noise(np.array([start]), np.array([end]))).sum(axis=1)
            if evidence.max() > STEP_EVIDENCE / 2:
                edge = int(tried[np.argmax(evidence)])
                edges.append(edge)
                to_divide += [(start, edge), (edge, end)]
        return np.sort(edges)

    def estimate_correlation(self, edges: Array) -> None:
        """Raise `correlation_factor` to what the longest stretches show after their first third, which may settle."""
        by_length = sorted(pairwise(edges), key=lambda stretch: stretch[1] - stretch[0], reverse=True)
        longest = by_length[: min(len(edges) // 2 + 1, 15)]
        for index, signal in enumerate(self.values.T):
            parts = [signal[start + (end - start) // 3 : end - 1] for start, end in longest]
            parts = [part for part in parts if len(part) > 7 and np.ptp(part)]
            if parts:
                factors = [_correlation_factor(part) for part in parts]
                median = np.quantile(factors, 0.5, weights=[len(part) for part in parts], method="inverted_cdf")
                self.correlation_factor[index] = max(median, self.correlation_factor[index])

    def significant_edges(self, edges: Array) -> Array:
        """Remove each edge whose step is too small or could be noise, starting with the weakest."""
        while len(edges) > 2:
            start, edge, end = edges[:-2], edges[1:-1], edges[2:]
            before = (edge - start)[:, None]
            after = (end - edge)[:, None]
            noise = (self.noise(start, edge) * before + self.noise(edge, end) * after) / (before + after)
            evidence = (self.explained_squares(start, edge, end) / noise).sum(axis=1)
            is_large = levels_differ(self.level(start, edge), self.level(edge, end), self.range).any(axis=1)
            evidence = np.where(is_large, evidence, -1 / (1 + evidence))  # small steps rank below all large ones

            padded = np.pad(evidence, 1, constant_values=np.inf)
            is_weaker_than_neighbours = (evidence < padded[:-2]) & (evidence <= padded[2:])
            removed = np.flatnonzero(is_weaker_than_neighbours & (evidence < STEP_EVIDENCE))
            if not len(removed):
                break
            edges = np.delete(edges, removed + 1)
        return edges


def _running_sums(terms: Array) -> Array:
    return np.vstack([np.zeros(terms.shape[1]), np.cumsum(terms, axis=0)])


def _correlation_factor(part: Array) -> float:
    """Return how many times the variance of the mean exceeds what the differences between neighbours suggest.

    A short stretch shows too little of its correlation, so the factor is at least that of a first-order process.
    """
    position = np.linspace(-1, 1, len(part))
    detrended = part - position * (position @ part) / (position @ position)
    neighbour_variance = float(np.mean(np.diff(part) ** 2) / 2)
    measured = precision_of_mean(detrended).error ** 2 * len(part) / neighbour_variance

    lag_one = 1 - neighbour_variance / max(float(np.var(detrended)), neighbour_variance / 2)
    bias = (2 + 4 * lag_one) / len(part)
    lag_one = min(lag_one + bias, 0.9)
    return max(measured, (1 + lag_one) / (1 - lag_one) ** 2)


def _without_transitions(blocks: _Blocks, edges: Array) -> list[Stretch]:
    """Return the stretches that are not part of the change from one plateau to the next."""
    start, end = edges[:-1], edges[1:]
    lengths = end - start
    steps = np.abs(np.diff(blocks.level(start, end), axis=0, prepend=np.inf, append=np.inf))  # one for each edge
    inner_change = np.abs(blocks.change(start, end)) + 2 * blocks.change_error(start, end)
    starts_sharply = (steps[:-1] > SHARP_STEP * inner_change).any(axis=1)
    ends_sharply = (steps[1:] > SHARP_STEP * inner_change).any(axis=1)
    is_sharp = starts_sharply & ends_sharply & (lengths >= 8)
    ends_distinctly = (steps[1:] > DISTINCT_STEP * inner_change).any(axis=1)
    lasting = _lasting_stretches(lengths, is_sharp, ends_distinctly)

    # A stretch is still settling if a long change leads to it, and a step of no greater size leads on to a plateau.
    step_sizes = (steps / np.maximum(blocks.range, TINY)).sum(axis=1)
    plateaus = []
    previous_end = 0
    for index in lasting:
        follows_long_change = 2 * (start[index] - previous_end) > lengths[index]
        leads_on = index + 1 in lasting and step_sizes[index + 1] < 1.2 * step_sizes[index]
        if is_sharp[index] or not (follows_long_change and leads_on):
            plateaus.append((int(start[index]), int(end[index])))
        previous_end = end[index]
    return plateaus


def _lasting_stretches(lengths: Array, is_sharp: Array, ends_distinctly: Array) -> list[int]:
    """Return the indices of the stretches that are long enough to be plateaus."""
    typical = _typical_length(lengths)
    following_lengths = np.append(lengths[1:], 0)
    is_distinct = ends_distinctly | (lengths >= 3 * following_lengths)
    is_clear = is_sharp | (is_distinct & (lengths > SHORT * min(typical, MOST_TYPICAL_BLOCKS)))

    lasting = []
    next_plateau_length = typical
    for index in reversed(range(len(lengths))):
        needed = max(SHORT_BEFORE_PLATEAU * min(next_plateau_length, typical), SHORT * typical, LEAST_BLOCKS)
        if is_clear[index] or lengths[index] >= needed:
            lasting.append(index)
            next_plateau_length = lengths[index]
    return lasting[::-1]


def _typical_length(lengths: Array) -> int:
    """Return the length of the stretch that the median block is in. One very long stretch does not set it."""
    ranked = np.sort(lengths)
    median = ranked[np.searchsorted(np.cumsum(ranked), ranked.sum() / 2)]
    second_longest = ranked[-2] if len(ranked) > 1 else ranked[-1]
    return max(min(median, second_longest), min(ranked[-1], LEAST_TYPICAL_BLOCKS))


def _with_ramps_joined(blocks: _Blocks, stretches: list[Stretch]) -> list[Stretch]:
    """Join neighbours whose slopes explain the step between them, unless one of the two is clearly flatter."""
    while len(stretches) > 1:
        start, end = np.transpose(stretches)
        lengths = end - start
        slopes = blocks.change(start, end) / lengths[:, None]
        weights = (lengths[:, None] / blocks.change_error(start, end)) ** 2
        ramp_slopes = np.diff(blocks.level(start, end), axis=0) / np.diff((start + end) / 2)[:, None]

        # By weighted least squares, a stretch has `observed / expected` of the slope that a ramp would need.
        sides = (slice(None, -1), slice(1, None))  # the earlier and the later stretch of each pair
        observed = np.array([(weights[side] * ramp_slopes * slopes[side]).sum(axis=1) for side in sides])
        expected = np.array([(weights[side] * ramp_slopes**2).sum(axis=1) for side in sides]) + TINY

        one_is_short = np.minimum(lengths[1:], lengths[:-1]) < SHORT * np.maximum(lengths[1:], lengths[:-1])
        needed_evidence = np.where(one_is_short, FLAT_EVIDENCE_IF_SHORT, FLAT_EVIDENCE)
        one_is_flat = (observed < RAMP_SHARE * expected - needed_evidence * np.sqrt(expected)).any(axis=0)
        shares = np.where(one_is_flat, 0, observed.sum(axis=0) / expected.sum(axis=0))
        if shares.max() < RAMP_SHARE:
            break
        pair = int(np.argmax(shares))
        stretches[pair : pair + 2] = [(stretches[pair][0], stretches[pair + 1][1])]
    return stretches
