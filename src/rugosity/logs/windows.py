"""Step 4: each run's window in its log, from the config, a column of runs, or the plateaus."""

import re
from dataclasses import replace
from itertools import compress, count, pairwise

import numpy as np

from rugosity.config.sensors import WindowSettings
from rugosity.hydraulics.arrays import Array
from rugosity.logs.channels import Channels
from rugosity.logs.plateaus import find_plateaus
from rugosity.logs.samples import Samples
from rugosity.logs.signals import faults, settling
from rugosity.logs.window import AT_REST, LEAST_SAMPLES, Window, seconds
from rugosity.messages import Fault, InputError, listed
from rugosity.records.names import says_at_rest
from rugosity.records.notes import Notes
from rugosity.records.quantities import about_zero

LEAST_PLATEAU = 8  # samples


def windows_of_long_log(channels: Channels, samples: Samples, notes: Notes) -> list[Window]:
    """Those that the config gives; or one for each name in the column of runs; or the plateaus."""
    log = channels.test.rig.log
    assert log
    if log.windows:
        found = [_by_hand(channels, samples, given, number) for number, given in enumerate(log.windows)]
        found.sort(key=lambda window: window.part.start)
        for first, second in pairwise(found):
            if second.part.start < first.part.stop:
                problem = f"the windows {first.place} and {second.place} overlap"
                raise InputError(Fault.in_config(channels.test.key("log", "windows"), problem, "Part them."))
    else:
        found = _marked(channels, samples, notes) or _plateaus(channels, samples, notes)
    numbers, series = count(1), channels.label("series")
    labels = samples.labels[series].carried() if series else None
    taken = {window.run for window in found}
    mark_rests(found, trust_names=True)
    for window in found:
        free = (str(number) for number in numbers if str(number) not in taken)
        window.run = window.run or (AT_REST if window.at_rest else next(free))
        window.series = window.series or (labels[window.part.start] if labels else "")
    return found


def window_of_file(channels: Channels, samples: Samples, series: str, run: str) -> Window:
    assert channels.test.rig.log
    for number, given in enumerate(channels.test.rig.log.windows):
        if given.run == run and given.series in (None, series):
            return replace(_by_hand(channels, samples, given, number), series=series)
    return replace(_settled(channels, samples, 0, slice(0, len(samples))), series=series, run=run)


def mark_rests(windows: list[Window], trust_names: bool) -> None:
    """At rest are those that are named so, and those whose flow is noise or far under any other.

    With `trust_names`, a window that the config names as a run is one, however small its flow.
    """
    levels, spreads = np.full((2, len(windows)), np.nan)
    for at, window in enumerate(windows):
        if window.channels.meters and window.kept.any():
            levels[at], spreads[at], _ = window.courses[0]
    noise = (np.abs(levels) <= spreads) & (np.abs(levels) <= 0.1 * np.nanmax(np.abs(levels), initial=0))
    for window, is_noise, is_small in zip(windows, noise, about_zero(levels), strict=True):
        named_as_run = window.by_hand and window.run and trust_names
        window.at_rest = bool(is_noise or (is_small and not named_as_run)) or says_at_rest(window.run)


def _by_hand(channels: Channels, samples: Samples, given: WindowSettings, number: int) -> Window:
    start, stop = np.searchsorted(samples.time, [given.start - 1e-7, given.end + 1e-7]).tolist()
    if stop - start < LEAST_SAMPLES:
        problem = f"this window holds {stop - start} of the samples in {samples.file}"
        remedy = f"That log runs from {seconds(samples.time[0])} to {seconds(samples.time[-1])}."
        raise InputError(Fault.in_config((*channels.test.key("log", "windows"), number), problem, remedy))
    return Window(channels, samples, slice(start, stop), given.series or "", given.run or "", by_hand=True)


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


def _marked(channels: Channels, samples: Samples, notes: Notes) -> list[Window]:
    """A name that is written once holds until the next. Among names on every row, an empty cell is no run."""
    if not (header := channels.label("run")):
        return []
    runs, series = samples.labels[header], samples.labels.get(channels.label("series"))
    if not ((runs.codes[1:] == runs.codes[:-1]) & (runs.codes[1:] > 0)).any():
        runs = runs.carried()
    changes = np.diff(runs.codes) != 0
    if series:
        changes |= np.diff(series.carried().codes) != 0
    edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(samples)]
    if len(edges) > len(samples) / LEAST_SAMPLES + 1 and "run" not in channels.test.rig.columns:
        notes.note("samples", f"{header!r} counts the samples, so the runs are found from the plateaus.")
        return []
    excluded, seen, found = {entry.run for entry in channels.test.rig.exclude}, set(), []
    for start, stop in pairwise(edges):
        if (run := runs[start]) and not (run in excluded and run in seen and not series):
            found.append(replace(_settled(channels, samples, start, slice(start, stop)), run=re.sub(r"\.0+$", "", run)))
            seen.add(run)
    return found


def _plateaus(channels: Channels, samples: Samples, notes: Notes) -> list[Window]:
    signals = channels.signals(samples.values)
    scales = [np.nanquantile(np.abs(signal[:: len(signal) // 5000 + 1]), 0.95) for signal in signals]
    windows: list[Window] = []
    for part in find_plateaus(signals):
        windows.append(_settled(channels, samples, windows[-1].part.stop if windows else 0, part))
    counts = np.array([np.count_nonzero(window.kept) for window in windows])
    ramps = np.array([window.is_ramp(scales) for window in windows], bool)
    beside = np.pad(counts * ramps, 1)  # a brief lull in a long ramp is no plateau
    steady = ~ramps & (counts >= np.maximum(LEAST_PLATEAU, 0.05 * (beside[:-2] + beside[2:])))
    found = list(compress(windows, steady))
    mark_rests(found, trust_names=False)
    if all(window.at_rest for window in found):
        remedy = "Hold each flow for longer, or say where it is steady:"
        line = "log: {windows: [{start: 10 s, end: 40 s}]}"
        problem = "the log has no steady part" + (" in which water flows" if found else "")
        raise InputError(Fault(samples.file, problem, remedy + channels.test.paste(line)))
    _name_gaps(found, notes)
    return found


def _name_gaps(found: list[Window], notes: Notes) -> None:
    """One that is much longer than a change of flow takes may hold a run."""
    ends = [0, *(end for window in found for end in (window.part.start, window.part.stop)), len(found[0].samples)]
    lengths = np.diff(ends)
    usual, change = np.median(lengths[1::2]), np.median(lengths[2:-1:2]) if found[1:] else np.inf
    gaps = np.reshape(ends, (-1, 2))[lengths[::2] > min(2 * usual, 0.75 * usual + 2 * change)]
    if places := [replace(found[0], part=slice(*gap)).place for gap in gaps]:
        text = f"No steady part is found in {listed(places)}, which is not used."
        notes.warn("windows", f"{text} Look at the figure of the traces; `log.windows` can overrule this.")
