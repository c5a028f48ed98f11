"""The steady part of a stretch of samples: less its settling, or found among its plateaus."""

from dataclasses import replace
from itertools import compress

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.reading.logs.channels import Channels
from rugosity.reading.logs.plateaus import differ, find_plateaus
from rugosity.reading.logs.samples import Samples
from rugosity.reading.logs.signals import block_medians, faults, settling
from rugosity.reading.logs.window import UNSTEADY, Window

LEAST_PLATEAU = 8  # samples
STILL = 0.03  # of the flow or the head in the rest of its run: under this the pump is off
ALMOST = 0.05  # of the level that a signal settles to
MOST_BETWEEN, LEAST_SOUND = 3, 0.6  # of two windows that are joined: plateaus between them, and their own share
OVERHANG = 0.25  # of a marked stretch: so much at either end may still be the neighbouring run's flow


def plateaus_in(channels: Channels, samples: Samples, whole: slice) -> list[Window]:
    """Each less its settling. Ramps are left out."""
    signals = channels.signals(samples.within(whole))
    scales = [np.nanquantile(np.abs(signal[:: len(signal) // 5000 + 1]), 0.95) for signal in signals]
    windows: list[Window] = []
    for part in find_plateaus(signals):
        changed = windows[-1].part.stop if windows else whole.start
        windows.append(_settled(channels, samples, changed, slice(whole.start + part.start, whole.start + part.stop)))
    counts = np.array([np.count_nonzero(window.kept) for window in windows])
    ramps = np.array([window.is_ramp(scales) for window in windows], bool)
    beside = np.pad(counts * ramps, 1)  # a brief lull in a long ramp is no plateau
    steady = ~ramps & (counts >= np.maximum(LEAST_PLATEAU, 0.05 * (beside[:-2] + beside[2:])))
    return _less_approaches(_joined(list(compress(windows, steady)), np.array(scales)))


def _joined(windows: list[Window], scales: Array) -> list[Window]:
    """Neighbours at one level are one window. What lies between is a fault of some gauge, and its masks leave it out.

    So it must be shorter than they are, and may hold plateaus only if another gauge keeps its level in them.
    """

    def differing(first: Window, second: Window) -> Array:
        one, other = (np.array([course.level for course in own.courses]) for own in (first, second))
        return differ(one, other, scales)

    joined: list[Window] = []
    for window in windows:
        at = len(joined) - 1
        while at >= 0 and 0 < differing(joined[at], window).sum() < len(scales) and len(joined) - at < MOST_BETWEEN:
            at -= 1
        if at >= 0 and not differing(joined[at], window).any():
            earlier = joined[at]
            sound = np.count_nonzero(earlier.kept) + np.count_nonzero(window.kept)
            if sound > LEAST_SOUND * (window.part.stop - earlier.part.start):
                window = replace(earlier, part=slice(earlier.part.start, window.part.stop))
                del joined[at:]
        joined.append(window)
    return joined


def _less_approaches(windows: list[Window]) -> list[Window]:
    """A brief one that lies on the way to the next, and almost there, is a lull in that one's settling."""
    usual, lulls = np.median([len(window.kept) for window in windows] or 0), set()
    for before, window, after in zip(windows, windows[1:], windows[2:], strict=False):
        come, left = window.level - before.level, after.level - window.level
        if come * left > 0 and abs(left) < ALMOST * abs(after.level) and len(window.kept) < 0.5 * usual:
            after.settling = after.part.start - before.part.stop
            lulls.add(window)
    return [window for window in windows if window not in lulls]


def steady_part(channels: Channels, samples: Samples, whole: slice, at_rest: bool) -> Window:
    """Of what a file or a mark gives as one run, in which the pump may have started and stopped."""
    plateaus = [] if at_rest else _unlike_plateaus(channels, samples, whole)
    top = max((window.level for window in plateaus), default=0)
    flowing = [window for window in plateaus if abs(window.level) > STILL * top]
    if len(flowing) == 1 and not _overhangs(flowing[0], whole):
        return replace(flowing[0], settling=flowing[0].part.start - whole.start, amid_rest=True)
    window = _with_plateaus(_settled(channels, samples, whole.start, whole), plateaus)
    lasting = [own for own in flowing if len(own.kept) > OVERHANG * len(samples)]
    if whole == slice(0, len(samples)) and _are_unlike(lasting):  # a file's first flow is no earlier run's
        window.mixes = tuple(own.place for own in lasting)
    return window


def as_given(channels: Channels, samples: Samples, part: slice) -> Window:
    return _with_plateaus(Window(channels, samples, part, by_hand=True), _unlike_plateaus(channels, samples, part))


def _unlike_plateaus(channels: Channels, samples: Samples, whole: slice) -> list[Window]:
    """None, unless their levels are far apart. A rough look at the signal spares most runs the search."""
    signals = channels.signals(samples.within(whole))
    if min(np.count_nonzero(~np.isnan(signal)) for signal in signals) < 3 * LEAST_PLATEAU:
        return []
    if not _far_apart(block_medians(signals[0], len(signals[0]) // 20)):
        return []
    plateaus = plateaus_in(channels, samples, whole)
    return plateaus if _are_unlike(plateaus) else []


def _far_apart(levels: Array) -> bool:
    return bool(np.ptp(levels) > UNSTEADY * np.abs(levels).max())


def _are_unlike(plateaus: list[Window]) -> bool:
    levels, spreads = np.array([window.level for window in plateaus]), [w.courses[0].spread for w in plateaus]
    return len(plateaus) > 1 and _far_apart(levels) and np.ptp(levels) > 3 * max(spreads)


def _overhangs(window: Window, whole: slice) -> bool:
    before = window.part.stop - whole.start if whole.start else np.inf
    after = whole.stop - window.part.start + window.settling if whole.stop < len(window.samples) else np.inf
    return min(before, after) < OVERHANG * (whole.stop - whole.start)


def _with_plateaus(window: Window, plateaus: list[Window]) -> Window:
    """Noting those that its mean would mix."""
    if plateaus:
        used = window.part.start + np.flatnonzero(window.kept)
        counts = [np.diff(np.searchsorted(used, [own.part.start, own.part.stop]))[0] for own in plateaus]
        mixed = [own for own, count in zip(plateaus, counts, strict=True) if count >= LEAST_PLATEAU]
        window.mixes = tuple(own.place for own in mixed) if _are_unlike(mixed) else ()
    return window


def _settled(channels: Channels, samples: Samples, changed: int, part: slice) -> Window:
    """Less its settling, and less any start of the next change. `changed` is the sample at which its own began."""
    assert channels.test.rig.log
    skip, values = channels.test.rig.log.skip, samples.within(part)
    signals = channels.signals({header: _without_dropouts(own) for header, own in values.items()})
    if skip is None:
        # A plateau starts where its signals come within a few per cent, which is about half-way to settling.
        cut = max(*map(settling, signals), min(2 * (part.start - changed) // 3, (part.stop - part.start) // 4))
    else:
        cut = max(int(np.searchsorted(samples.time, samples.time[changed] + skip - 1e-7)) - part.start, 0)
    end = max(settling(signal[cut:][::-1], most=0.25) for signal in signals)
    start = min(part.start + cut, part.stop)
    return Window(channels, samples, slice(start, part.stop - end), settling=start - changed)


def _without_dropouts(values: Array) -> Array:
    """A long one would be taken for settling."""
    zeros = values == 0
    in_bursts = np.count_nonzero(zeros[2:] & zeros[1:-1] & zeros[:-2])
    return np.where(faults(values)[0], np.nan, values) if in_bursts else values
