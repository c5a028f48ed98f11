"""The stretches of a long log over which all of its signals keep one level."""

import math
from itertools import pairwise

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.reading.logs.signals import block_medians, precision

MOST_SEARCHED = 20_000  # blocks, so that the time goes with the length of the log
LEAST_BLOCKS = 3
LEAST_STEP = 0.03  # of a signal's level: a smaller change makes no new run
EVIDENCE = 22.0  # the χ² that a step needs: one or two false ones in a thousand plateaus

# These were set on the simulated logs of benchmarks/log_study.py, which shows what a change to them does.
SHARP, DISTINCT = 3.0, 1.5  # a step over a stretch's own sway, for it to be plainly level and to stand out
USUAL_BLOCKS = 100, 200  # a plateau's usual length is taken as no less, and for one that stands out as no more
BRIEF = 0.25  # of the usual length
BRIEF_BEFORE = 0.4  # of the next plateau's length
EXPLAINED = 0.7  # of the step between two stretches, by their own slopes, for them to be one ramp
DOUBT, DOUBT_OF_PIECE = 3.5, 7.0  # standard errors by which a stretch must be flatter than that


def find_plateaus(signals: list[Array]) -> list[slice]:
    """Each may still hold the end of its settling, or be a slow ramp. NaN is a missing sample."""
    count = len(signals[0])
    size = max(math.ceil(count / MOST_SEARCHED), 3 if count > 300 else 1, *map(_held_for, signals))
    blocks = _Blocks(np.column_stack([block_medians(signal, size) for signal in signals]))
    edges = blocks.split()
    for _ in range(10):  # longer stretches show more of the noise's correlation, which then joins more of them
        blocks.learn_correlation(edges)
        before, edges = len(edges), blocks.joined(edges)
        if len(edges) == before:
            break
    found = _with_ramps_joined(blocks, _lasting(blocks, edges))
    doubtful = size - 1  # the samples of a block that may belong to the next stretch
    starts = [size * start + doubtful if start > 0 else 0 for start, _ in found]
    stops = [size * end - doubtful if end < edges[-1] else count for _, end in found]
    return list(map(slice, starts, stops))


def differ(first: Array, second: Array, scales: Array) -> Array:
    """For each signal, whether these levels are those of different runs. One near zero is judged by its scale."""
    level = np.maximum(np.maximum(np.abs(first), np.abs(second)), 0.05 * scales)
    return np.abs(second - first) > LEAST_STEP * level


def _held_for(signal: Array) -> int:
    """How many samples repeat each value of a meter that is slower than the logger."""
    some = signal[len(signal) // 2 :][:20_000]
    changes = np.flatnonzero(np.diff(some[~np.isnan(some) & (some != 0)]))
    return min(int(np.quantile(np.diff(changes), 0.7)), len(signal) // 150) if len(changes) > 20 else 1


class _Blocks:
    """Running sums, from which any stretch's level, slope and noise follow at once. Values are (blocks, signals)."""

    def __init__(self, values: Array) -> None:
        self.values, self.range = values, np.ptp(values, axis=0)
        self.floor = np.maximum(1e-5 * np.abs(values).max(axis=0), 1e-100) ** 2  # for a signal without noise
        self.correlation = np.ones(values.shape[1])  # the variance of a long mean, over what neighbours suggest
        jitter = np.diff(values, axis=0, prepend=values[:1]) ** 2 / 2
        terms = (values, np.arange(len(values))[:, None] * values, jitter)
        self.sums, self.moments, self.jitters = (np.vstack([0 * t[0], np.cumsum(t, axis=0)]) for t in terms)

    def level(self, start: Array, end: Array) -> Array:
        return (self.sums[end] - self.sums[start]) / (end - start)[:, None]

    def change(self, start: Array, end: Array) -> Array:
        """From a stretch's start to its end, by a straight line."""
        count, middle = (end - start)[:, None].astype(float), (start + end - 1)[:, None] / 2
        moment = self.moments[end] - self.moments[start] - middle * (self.sums[end] - self.sums[start])
        return 12 * moment / np.maximum(count**2 - 1, 1)

    def noise(self, start: Array, end: Array) -> Array:
        """The variance of a stretch's mean, times its length."""
        jitter = (self.jitters[end] - self.jitters[start + 1]) / np.maximum(end - start - 1, 1)[:, None]
        return jitter * self.correlation + self.floor

    def change_error(self, start: Array, end: Array) -> Array:
        return np.sqrt(12 * self.noise(start, end) / (end - start)[:, None])

    def step(self, start: Array, edge: Array, end: Array) -> tuple[Array, Array]:
        """The sum of squares that a step at each edge explains, and whether it is large enough to matter."""
        before, after = (edge - start)[:, None], (end - edge)[:, None]
        first, second = self.level(start, edge), self.level(edge, end)
        return (second - first) ** 2 * before * after / (before + after), differ(first, second, self.range)

    def split(self) -> Array:
        """Binary segmentation. It takes the noise as uncorrelated, and so finds too many edges."""
        edges, waiting = [0, len(self.values)], [(0, len(self.values))]
        while waiting:
            start, end = waiting.pop()
            if end - start < 2 * LEAST_BLOCKS:
                continue
            tried, ends = np.arange(start + 1, end), (np.array([start]), np.array([end]))
            evidence = (self.step(ends[0], tried, ends[1])[0] / self.noise(*ends)).sum(axis=1)
            if evidence.max() > EVIDENCE / 2:
                edges.append(edge := int(tried[np.argmax(evidence)]))
                waiting += [(start, edge), (edge, end)]
        return np.sort(edges)

    def learn_correlation(self, edges: Array) -> None:
        """From the longest stretches, less their starts, in which a signal may still be settling."""
        longest = sorted(pairwise(edges), key=lambda ends: ends[0] - ends[1])[: min(len(edges) // 2 + 1, 15)]
        for index, signal in enumerate(self.values.T):
            parts = [signal[start + (end - start) // 3 : end - 1] for start, end in longest]
            if parts := [part for part in parts if len(part) > 7 and np.ptp(part)]:
                ratios, lengths = list(map(_correlation, parts)), list(map(len, parts))
                usual = np.quantile(ratios, 0.5, weights=lengths, method="inverted_cdf")
                self.correlation[index] = max(usual, self.correlation[index])

    def joined(self, edges: Array) -> Array:
        """Less each edge whose step is slight or could be noise, the weakest first."""
        while len(edges) > 2:
            start, edge, end = edges[:-2], edges[1:-1], edges[2:]
            before, after = (edge - start)[:, None], (end - edge)[:, None]
            noise = (self.noise(start, edge) * before + self.noise(edge, end) * after) / (before + after)
            squares, matters = self.step(start, edge, end)
            evidence = (squares / noise).sum(axis=1)
            evidence = np.where(matters.any(axis=1), evidence, -1 / (1 + evidence))
            padded = np.pad(evidence, 1, constant_values=np.inf)
            weakest = np.flatnonzero((evidence < EVIDENCE) & (evidence < padded[:-2]) & (evidence <= padded[2:]))
            if not len(weakest):
                break
            edges = np.delete(edges, weakest + 1)
        return edges


def _correlation(part: Array) -> float:
    """A short stretch shows too little of it, so that of a first-order process is the least that is taken."""
    place, jitter = np.linspace(-1, 1, len(part)), float(np.mean(np.diff(part) ** 2) / 2)
    level = part - place * (place @ part) / (place @ place)
    lag_one = 1 - jitter / max(float(np.var(level)), jitter / 2)
    lag_one = min(lag_one + (2 + 4 * lag_one) / len(part), 0.9)
    return max(precision(level).error ** 2 * len(part) / jitter, (1 + lag_one) / (1 - lag_one) ** 2)


def _lasting(blocks: _Blocks, edges: Array) -> list[tuple[int, int]]:
    """The stretches that are not part of the change that leads to the next plateau."""
    start, end, lengths = edges[:-1], edges[1:], np.diff(edges)
    gaps = np.abs(np.diff(blocks.level(start, end), axis=0, prepend=np.inf, append=np.inf))
    sway = np.abs(blocks.change(start, end)) + 2 * blocks.change_error(start, end)
    # Whatever its length, one is a plateau if it is plainly level beside the steps at both of its ends.
    sharp = (SHARP * sway < gaps[:-1]).any(axis=1) & (SHARP * sway < gaps[1:]).any(axis=1) & (lengths >= 8)
    ranked = np.sort(lengths)
    usual = min(ranked[np.searchsorted(np.cumsum(ranked), ranked.sum() / 2)], ranked[-2:][0])
    usual = max(usual, min(ranked[-1], USUAL_BLOCKS[0]))
    lasting: list[int] = []
    coming = usual
    for at in reversed(range(len(lengths))):
        length, after = lengths[at], lengths[at + 1 : at + 2].sum()
        distinct = length >= 3 * after or (DISTINCT * sway[at] < gaps[at + 1]).any()
        stands_out = distinct and length > BRIEF * min(usual, USUAL_BLOCKS[1])
        if sharp[at] or stands_out or length >= max(BRIEF_BEFORE * min(coming, usual), BRIEF * usual, LEAST_BLOCKS):
            lasting.insert(0, at)
            coming = length
    steps = (gaps / np.maximum(blocks.range, 1e-100)).sum(axis=1)
    found = []
    for before, at, following in zip([-1, *lasting], lasting, [*lasting[1:], -1], strict=False):
        changing = start[at] - (end[before] if before >= 0 else 0)
        settles = following == at + 1 and 2 * changing > lengths[at] and steps[at + 1] < 1.2 * steps[at]
        if sharp[at] or not settles:
            found.append((int(start[at]), int(end[at])))
    return found


def _with_ramps_joined(blocks: _Blocks, stretches: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Two are one ramp if their own slopes explain the step between them, and neither is plainly flatter."""
    while len(stretches) > 1:
        start, end = np.transpose(stretches)
        lengths = (end - start)[:, None]
        slopes, weights = blocks.change(start, end) / lengths, (lengths / blocks.change_error(start, end)) ** 2
        needed = np.diff(blocks.level(start, end), axis=0) / np.diff((start + end) / 2)[:, None]
        sides = (slice(None, -1), slice(1, None))
        pulls = np.array([(weights[side] * needed * slopes[side]).sum(axis=1) for side in sides])
        wanted = np.array([(weights[side] * needed**2).sum(axis=1) for side in sides]) + 1e-100
        # A piece of a long ramp was cut out for looking flat, and so must prove more.
        piece = np.minimum(lengths[1:], lengths[:-1]) < BRIEF * np.maximum(lengths[1:], lengths[:-1])
        doubt = np.where(piece[:, 0], DOUBT_OF_PIECE, DOUBT)
        flatter = (pulls < EXPLAINED * wanted - doubt * np.sqrt(wanted)).any(axis=0)
        explained = np.where(flatter, 0, pulls.sum(axis=0) / wanted.sum(axis=0))
        if explained.max() < EXPLAINED:
            break
        at = int(np.argmax(explained))
        stretches[at : at + 2] = [(stretches[at][0], stretches[at + 1][1])]
    return stretches
