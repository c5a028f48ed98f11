"""Step 4, for a log: divide it into its runs' windows, by the config, a column of runs, or the plateaus."""

import re
from collections import Counter
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from rugosity.campaign.config.sensors import WindowSettings
from rugosity.messages import Fault, InputError, as_yaml, listed
from rugosity.reading.logs.channels import Channels
from rugosity.reading.logs.rests import mark_rests, name_brief_rest
from rugosity.reading.logs.samples import Samples
from rugosity.reading.logs.screening import refuse_single_pulses
from rugosity.reading.logs.sheet import is_excluded
from rugosity.reading.logs.steady import as_given, plateaus_in, steady_part
from rugosity.reading.logs.window import AT_REST, LEAST_SAMPLES, Window, seconds
from rugosity.reading.names import says_at_rest
from rugosity.reading.notes import Notes


def windows_of_long_log(channels: Channels, samples: Samples, notes: Notes) -> list[Window]:
    """Those that the config gives; or one for each name in the column of runs; or the plateaus."""
    log = channels.test.rig.log
    assert log
    refuse_single_pulses(channels, samples)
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
    return found if log.windows else _each_name_once(found, notes)


def window_of_file(channels: Channels, samples: Samples, series: str, run: str) -> Window:
    assert channels.test.rig.log
    if not says_at_rest(run):
        refuse_single_pulses(channels, samples)
    for number, given in enumerate(channels.test.rig.log.windows):
        if given.run == run and given.series in (None, series):
            return replace(_by_hand(channels, samples, given, number), series=series)
    return replace(steady_part(channels, samples, slice(0, len(samples)), says_at_rest(run)), series=series, run=run)


def _by_hand(channels: Channels, samples: Samples, given: WindowSettings, number: int) -> Window:
    start, stop = np.searchsorted(samples.time, [given.start - 1e-7, given.end + 1e-7]).tolist()
    if stop - start < LEAST_SAMPLES:
        problem = f"this window holds {stop - start} of the samples in {samples.file}"
        remedy = f"That log runs from {seconds(samples.time[0])} to {seconds(samples.time[-1])}."
        raise InputError(Fault.in_config((*channels.test.key("log", "windows"), number), problem, remedy))
    return replace(as_given(channels, samples, slice(start, stop)), series=given.series or "", run=given.run or "")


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
    return [
        replace(steady_part(channels, samples, slice(start, stop), says_at_rest(run)), run=re.sub(r"\.0+$", "", run))
        for start, stop in pairwise(edges)
        if (run := runs[start])
    ]


def _each_name_once(windows: list[Window], notes: Notes) -> list[Window]:
    """A name that returns may be that of the rests. Or it marks the time between runs, and must be excluded."""
    test = windows[0].channels.test
    excluded = [window for window in windows if is_excluded(test, window.series, window.run)]
    runs = [window for window in windows if window not in excluded and not window.at_rest]
    for (series, run), times in Counter((window.series, window.run) for window in runs).items():
        if times > 2:
            first = next(window for window in runs if (window.series, window.run) == (series, run))
            remedy = "Give each its own name, or name the column of `series`. If it is the time between runs, say so:"
            remedy += test.paste(f"exclude: [{{run: {as_yaml(run)}, reason: between runs}}]")
            notes.refuse(first.fault(f"{run!r} marks {times} separate stretches", remedy))
    notes.raise_faults()
    if len(runs) + len(excluded) == len(windows):  # so there is no zero
        if lost := [window for window in excluded if window.at_rest]:
            text = f"The water is at rest in {listed(window.place for window in lost)}, which is excluded and so gives"
            notes.warn("zero", f"{text} no zero.", "To use it, name it `zero` in the log or under `log.windows`.")
        else:
            name_brief_rest(windows, notes)
    firsts = {(window.series, window.run): window for window in reversed(excluded)}
    return [window for window in windows if window not in excluded or window in firsts.values()]


def _plateaus(channels: Channels, samples: Samples, notes: Notes) -> list[Window]:
    found = plateaus_in(channels, samples, slice(0, len(samples)))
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
        notes.warn("windows", text, "Look at the figure of the traces; `log.windows` can overrule this.")
