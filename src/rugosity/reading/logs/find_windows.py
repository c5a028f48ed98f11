"""Find the window of each run and of each zero reading: from the config, from a column of runs, or from plateaus."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, count, pairwise

import numpy as np

from rugosity.campaign.config.sensors import WindowSettings
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, as_yaml, counted, listed
from rugosity.reading.logs.clock import seconds
from rugosity.reading.logs.plateaus import find_plateaus, levels_differ
from rugosity.reading.logs.run_sheet import is_excluded
from rugosity.reading.logs.samples import Samples
from rugosity.reading.logs.signals import ENOUGH_SAMPLES, block_medians, dropouts_and_spikes, settling_length
from rugosity.reading.logs.window import AT_REST, LEAST_SAMPLES, UNSTEADY, Channels, Window
from rugosity.reading.notes import Notes
from rugosity.reading.readings import about_zero
from rugosity.reading.run_names import says_at_rest

LEAST_PLATEAU = 8  # samples that are kept
LEAST_SEARCHED = 3 * LEAST_PLATEAU  # samples: a shorter part of a log is not searched for plateaus
PUMP_OFF = 0.03  # of the highest level within a run
LOOKS_AT_REST = 0.05  # of the lowest run's discharge
ALMOST_SETTLED = 0.05  # of the level that a signal settles to
MOST_PLATEAUS_BETWEEN = 2  # two windows that are joined
LEAST_JOINED_SHARE = 0.6  # of a joined window's samples must come from the two windows themselves
OVERHANG = 0.25  # of a marked stretch: this much at either end may belong to the neighbouring run
TIME_TOLERANCE = 1e-7  # seconds


def windows_of_long_log(channels: Channels, samples: Samples, notes: Notes) -> list[Window]:
    """Return the named windows of a log that holds all the runs, in the order of time."""
    log = channels.test.rig.log
    assert log
    if log.windows:
        windows = _configured_windows(channels, samples, log.windows)
    else:
        windows = _marked_windows(channels, samples, notes) or _unmarked_windows(channels, samples, notes)
    mark_at_rest(windows, trust_config=True)
    _give_names(windows)
    if log.windows:
        return windows
    return _with_zero_reading(_without_repeated_marks(windows, notes), notes)


def window_of_file(channels: Channels, samples: Samples, series: str, run: str) -> Window:
    """Return the window of a log that holds one run."""
    assert channels.test.rig.log
    for number, given in enumerate(channels.test.rig.log.windows):
        if given.run == run and given.series in (None, series):
            return replace(_configured_window(channels, samples, given, number), series=series)
    window = _window_of_run(channels, samples, slice(0, len(samples)), run)
    return replace(window, series=series)


def mark_at_rest(windows: Sequence[Window], trust_config: bool) -> None:
    """Mark the windows that are named as at rest, and those whose discharge is only noise or far below all others.

    With `trust_config`, a window that the config names as a run stays a run, however small its discharge.
    """
    discharges, levels, spreads = np.full((3, len(windows)), np.nan)
    for index, window in enumerate(windows):
        if window.channels.flowmeters and window.kept.any():
            flowmeter = window.channels.flowmeters[0]
            discharges[index] = flowmeter.calibrated(window.readings(flowmeter)[:ENOUGH_SAMPLES]).mean()
            levels[index] = abs(window.level)
            spreads[index] = window.statistics[0].spread
    is_noise = (levels <= spreads) & (levels <= 0.1 * np.nanmax(levels, initial=0))
    is_small = about_zero(discharges, levels)
    for index, window in enumerate(windows):
        is_named_as_run = trust_config and window.from_config and window.run
        has_no_discharge = is_noise[index] or (is_small[index] and not is_named_as_run)
        window.is_named_at_rest = says_at_rest(window.run)
        window.at_rest = window.is_named_at_rest or bool(has_no_discharge)


def _give_names(windows: list[Window]) -> None:
    """Give each window its series, and give each one without a name the name `zero` or the next free number."""
    labels = windows[0].samples.labels.get(windows[0].channels.header_of("series"))
    series = labels.filled_down() if labels else None
    taken = {window.run for window in windows}
    free_numbers = (str(number) for number in count(1) if str(number) not in taken)
    for window in windows:
        if not window.run:
            window.run = AT_REST if window.at_rest else next(free_numbers)
        if series and not window.series:
            window.series = series[window.part.start]


# Windows that the config gives


def _configured_windows(channels: Channels, samples: Samples, entries: list[WindowSettings]) -> list[Window]:
    windows = [_configured_window(channels, samples, given, number) for number, given in enumerate(entries)]
    windows.sort(key=lambda window: window.part.start)
    for first, second in pairwise(windows):
        if second.part.start < first.part.stop:
            problem = f"the windows {first.place} and {second.place} overlap"
            raise InputError(Fault.in_config(channels.test.key("log", "windows"), problem, "Correct their times."))
    return windows


def _configured_window(channels: Channels, samples: Samples, given: WindowSettings, number: int) -> Window:
    start, stop = np.searchsorted(samples.time, [given.start - TIME_TOLERANCE, given.end + TIME_TOLERANCE]).tolist()
    if stop - start < LEAST_SAMPLES:
        problem = f"this window holds {counted(stop - start, 'sample')} of {samples.file}, and needs {LEAST_SAMPLES}"
        remedy = f"The log runs from {seconds(samples.time[0])} to {seconds(samples.time[-1])}. Correct the times."
        raise InputError(Fault.in_config((*channels.test.key("log", "windows"), number), problem, remedy))
    window = Window(channels, samples, slice(start, stop), given.series or "", given.run or "", from_config=True)
    window.mixed_plateaus = _mixed_plateaus(window, _different_plateaus(channels, samples, window.part))
    return window


# A log with a column of runs


def _marked_windows(channels: Channels, samples: Samples, notes: Notes) -> list[Window]:
    """Return a window for each stretch that the column of runs names, or none if there is no such column.

    A name that is written once holds until the next name. If names are repeated on each row, an empty cell is no run.
    """
    header = channels.header_of("run")
    if not header:
        return []
    runs = samples.labels[header]
    repeats_name = (runs.codes[1:] == runs.codes[:-1]) & (runs.codes[1:] > 0)
    if not repeats_name.any():
        runs = runs.filled_down()
    changes = np.diff(runs.codes) != 0
    if series := samples.labels.get(channels.header_of("series")):
        changes |= np.diff(series.filled_down().codes) != 0
    edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(samples)]
    if len(edges) - 1 > len(samples) / LEAST_SAMPLES and "run" not in channels.test.rig.columns:
        notes.note("samples", f"The column {header!r} counts the samples, so the runs are found from the plateaus.")
        return []
    return [
        _window_of_run(channels, samples, slice(start, stop), re.sub(r"\.0+$", "", runs[start]))
        for start, stop in pairwise(edges)
        if runs[start]
    ]


def _without_repeated_marks(windows: list[Window], notes: Notes) -> list[Window]:
    """Refuse a name that marks many stretches with flow. If the config excludes a name, keep one window of it."""
    test = windows[0].channels.test
    excluded = [window for window in windows if is_excluded(test, window.series, window.run)]
    runs = [window for window in windows if window not in excluded and not window.at_rest]
    for (series, run), stretches in Counter((window.series, window.run) for window in runs).items():
        if stretches > 2:
            first = next(window for window in runs if (window.series, window.run) == (series, run))
            remedy = (
                "Give each run a different name, or add a `series` column. "
                "If this name marks the time between runs, exclude it:"
            ) + test.paste(f"exclude: [{{run: {as_yaml(run)}, reason: between runs}}]")
            notes.refuse(first.fault(f"the name {run!r} marks {stretches} separate stretches of the log", remedy))
    notes.raise_faults()

    # A name that marks both flow and water at rest is the time between runs. The latter can still be a zero reading.
    kept: dict[tuple[str, str], Window] = {}
    for window in sorted(excluded, key=lambda window: window.at_rest):
        kept.setdefault((window.series, window.run), window)
    return [window for window in windows if window not in excluded or window in kept.values()]


# A log without a column of runs


def _unmarked_windows(channels: Channels, samples: Samples, notes: Notes) -> list[Window]:
    windows = _steady_windows(channels, samples, slice(0, len(samples)))
    mark_at_rest(windows, trust_config=False)
    if all(window.at_rest for window in windows):
        problem = "the log has no steady part in which water flows" if windows else "the log has no steady part"
        remedy = "Hold each discharge for longer, or give the steady parts in the config:"
        remedy += channels.test.paste("log: {windows: [{start: 10 s, end: 40 s}]}")
        raise InputError(Fault(samples.file, problem, remedy))
    _warn_of_long_gaps(windows, notes)
    return windows


def _gaps(windows: list[Window]) -> list[slice]:
    """Return the parts of the log before, between and after its windows."""
    starts = [0, *(window.part.stop for window in windows)]
    stops = [*(window.part.start for window in windows), len(windows[0].samples)]
    return list(map(slice, starts, stops))


def _warn_of_long_gaps(windows: list[Window], notes: Notes) -> None:
    """Warn of a gap that is much longer than a change of discharge takes, because it may hold a run."""
    gaps = _gaps(windows)
    lengths = np.array([gap.stop - gap.start for gap in gaps])
    typical_window = np.median([window.part.stop - window.part.start for window in windows])
    typical_gap = np.median(lengths[1:-1]) if len(windows) > 1 else np.inf
    is_long = lengths > min(2 * typical_window, 0.75 * typical_window + 2 * typical_gap)
    if is_long.any():
        places = listed(windows[0].samples.place(gap) for gap in compress(gaps, is_long))
        text = f"No steady flow was found from {places}, so those samples are not used."
        notes.warn("windows", text, "Look at the figure of the traces. If a run was missed, add it to `log.windows`.")


# Water at rest outside the windows


def _with_zero_reading(windows: list[Window], notes: Notes) -> list[Window]:
    """If no window is a zero reading, add any that lie between the windows, or warn of one that cannot be used."""
    channels = windows[0].channels
    at_rest = [window for window in windows if window.at_rest]
    if any(not is_excluded(channels.test, window.series, window.run) for window in at_rest):
        return windows
    if at_rest:
        places = listed(window.place for window in at_rest)
        text = f"The water is at rest from {places}. Those samples are excluded, so they give no zero reading."
        notes.warn("zero", text, "To use them, remove their entry from `exclude`.")
        return windows
    runs = [window for window in windows if window.kept.any()]
    if channels.test.rig.zero or not channels.flowmeters or not runs:
        return windows
    zero_readings = _zero_readings_in(_gaps(windows), runs)
    if not zero_readings:
        _warn_of_unused_rest(_gaps(windows), runs, notes)
        return windows
    _give_names(zero_readings)
    return sorted([*windows, *zero_readings], key=lambda window: window.part.start)


def _samples_at_rest(gap: slice, runs: list[Window]) -> Array:
    """Return the indices of the samples in this gap whose discharge is far below that of any run."""
    discharge = runs[0].channels.signals(runs[0].samples.within(gap))[0]
    lowest_run = min(abs(window.level) for window in runs)
    return gap.start + np.flatnonzero(np.abs(discharge) < LOOKS_AT_REST * lowest_run)


def _zero_readings_in(gaps: list[slice], runs: list[Window]) -> list[Window]:
    """Return the plateaus in these gaps in which the water has clearly come to rest."""
    plateaus = []
    for gap in gaps:
        if len(_samples_at_rest(gap, runs)) >= LEAST_SEARCHED:
            plateaus += _steady_windows(runs[0].channels, runs[0].samples, gap)
    if not plateaus:
        return []
    mark_at_rest([*plateaus, *map(replace, runs)], trust_config=False)  # copies, so that the runs stay runs
    lowest_levels = np.abs([window.levels for window in runs]).min(axis=0)
    zero_readings = []
    for window in plateaus:
        has_settled = not any(signal.change for signal in window.statistics)
        heads_are_low = (np.abs(window.levels) < 0.5 * lowest_levels).all()  # if not, the flowmeter dropped out
        if window.at_rest and has_settled and heads_are_low:
            zero_readings.append(window)
    return zero_readings


def _warn_of_unused_rest(gaps: list[slice], runs: list[Window], notes: Notes) -> None:
    """Warn if the log starts or ends with the water at rest."""
    for gap in (gaps[0], gaps[-1]):
        at_rest = _samples_at_rest(gap, runs)
        if len(at_rest) >= LEAST_SAMPLES:
            place = runs[0].samples.place(slice(at_rest[0], at_rest[-1] + 1))
            text = f"The water seems to be at rest from {place}, but not steadily enough to give a zero reading."
            notes.warn("zero", text, "If it was at rest, add a window named `zero` to `log.windows`.")
            return


# The steady part of one run


def _window_of_run(channels: Channels, samples: Samples, whole: slice, run: str) -> Window:
    """Return the steady part of a file or a marked stretch. If the pump starts or stops, that is the part with flow."""
    plateaus = [] if says_at_rest(run) else _different_plateaus(channels, samples, whole)
    highest = max((window.level for window in plateaus), default=0)
    flowing = [window for window in plateaus if abs(window.level) > PUMP_OFF * highest]
    if len(flowing) == 1 and not _belongs_to_neighbour(flowing[0], whole):
        return replace(flowing[0], run=run, settling=flowing[0].part.start - whole.start, pump_starts_or_stops=True)

    window = _settled_window(channels, samples, whole, change_start=whole.start)
    window.run = run
    window.mixed_plateaus = _mixed_plateaus(window, plateaus)
    # In a file, a long first plateau cannot belong to an earlier run, even if it was left out as settling.
    long_plateaus = [plateau for plateau in flowing if len(plateau.kept) > OVERHANG * len(samples)]
    if whole == slice(0, len(samples)) and _are_different(long_plateaus):
        window.mixed_plateaus = tuple(plateau.place for plateau in long_plateaus)
    return window


def _different_plateaus(channels: Channels, samples: Samples, whole: slice) -> list[Window]:
    """Return the plateaus in this part of a log if their levels are far apart, and otherwise none."""
    signals = channels.signals(samples.within(whole))
    if min(np.count_nonzero(~np.isnan(signal)) for signal in signals) < LEAST_SEARCHED:
        return []
    if not _are_far_apart(block_medians(signals[0], len(signals[0]) // 20)):  # this spares most runs the search
        return []
    plateaus = _steady_windows(channels, samples, whole)
    return plateaus if _are_different(plateaus) else []


def _are_far_apart(levels: Array) -> bool:
    return bool(np.ptp(levels) > UNSTEADY * np.abs(levels).max())


def _are_different(plateaus: list[Window]) -> bool:
    if len(plateaus) < 2:
        return False
    levels = np.array([window.level for window in plateaus])
    greatest_spread = max(window.statistics[0].spread for window in plateaus)
    return _are_far_apart(levels) and np.ptp(levels) > 3 * greatest_spread


def _belongs_to_neighbour(plateau: Window, whole: slice) -> bool:
    """Return whether a plateau lies wholly at one end of a marked stretch, next to another stretch."""
    overhang = OVERHANG * (whole.stop - whole.start)
    change_start = plateau.part.start - plateau.settling
    ends_early = whole.start > 0 and plateau.part.stop - whole.start < overhang
    starts_late = whole.stop < len(plateau.samples) and whole.stop - change_start < overhang
    return ends_early or starts_late


def _mixed_plateaus(window: Window, plateaus: list[Window]) -> tuple[str, ...]:
    """Return the places of the plateaus that the window's mean would mix, if their levels are far apart."""
    if not plateaus:
        return ()
    averaged = window.part.start + np.flatnonzero(window.kept)
    mixed = []
    for plateau in plateaus:
        first, stop = np.searchsorted(averaged, [plateau.part.start, plateau.part.stop])
        if stop - first >= LEAST_PLATEAU:
            mixed.append(plateau)
    return tuple(plateau.place for plateau in mixed) if _are_different(mixed) else ()


# From plateaus to steady windows


def _steady_windows(channels: Channels, samples: Samples, whole: slice) -> list[Window]:
    """Return a window for each plateau in this part of a log, without its settling. Ramps are left out."""
    signals = channels.signals(samples.within(whole))
    scales = np.array([np.nanquantile(np.abs(signal[:: len(signal) // 5000 + 1]), 0.95) for signal in signals])
    windows = []
    change_start = whole.start
    for plateau in find_plateaus(signals):
        part = slice(whole.start + plateau.start, whole.start + plateau.stop)
        windows.append(_settled_window(channels, samples, part, change_start))
        change_start = windows[-1].part.stop

    counts = np.array([window.kept_count for window in windows])
    is_ramp = np.array([window.is_ramp(scales) for window in windows], bool)
    ramp_counts = np.pad(np.where(is_ramp, counts, 0), 1)
    needed = np.maximum(LEAST_PLATEAU, 0.05 * (ramp_counts[:-2] + ramp_counts[2:]))  # more than a pause in a ramp
    steady = list(compress(windows, ~is_ramp & (counts >= needed)))
    return _without_pauses(_joined_across_dropouts(steady, scales))


def _joined_across_dropouts(windows: list[Window], scales: Array) -> list[Window]:
    """Join windows at the same level, where a short failure of one gauge parted them.

    The failure may itself be a plateau, in which the other gauges keep their level. Its samples are then outliers of
    the joined window, and are left out.
    """
    joined: list[Window] = []
    for window in windows:
        for between, earlier in enumerate(joined[::-1][: MOST_PLATEAUS_BETWEEN + 1]):
            differs = levels_differ(earlier.levels, window.levels, scales)
            if differs.any() and not differs.all():
                continue
            both = slice(earlier.part.start, window.part.stop)
            failure_is_short = earlier.kept_count + window.kept_count > LEAST_JOINED_SHARE * (both.stop - both.start)
            if failure_is_short and not differs.any():
                window = replace(earlier, part=both)
                del joined[-between - 1 :]
            break
        joined.append(window)
    return joined


def _without_pauses(windows: list[Window]) -> list[Window]:
    """Leave out a short window that has almost reached the level of the next. It is a pause in the settling."""
    if len(windows) < 3:
        return windows
    typical_length = np.median([len(window.kept) for window in windows])
    pauses = set()
    for before, window, after in zip(windows, windows[1:], windows[2:], strict=False):
        remaining_step = after.level - window.level
        is_on_the_way = (window.level - before.level) * remaining_step > 0
        is_almost_there = abs(remaining_step) < ALMOST_SETTLED * abs(after.level)
        if is_on_the_way and is_almost_there and len(window.kept) < 0.5 * typical_length:
            after.settling = after.part.start - before.part.stop
            pauses.add(window)
    return [window for window in windows if window not in pauses]


def _settled_window(channels: Channels, samples: Samples, part: slice, change_start: int) -> Window:
    """Return this part of a log without its settling, and without the start of the next change.

    `change_start` is the sample at which the discharge began to change towards this part's level.
    """
    assert channels.test.rig.log
    skip = channels.test.rig.log.skip
    signals = channels.signals({header: _without_dropouts(values) for header, values in samples.within(part).items()})
    if skip is None:
        # A plateau starts where its signals come within a few per cent of their level, which is about half settled.
        least_cut = min(2 * (part.start - change_start) // 3, (part.stop - part.start) // 4)
        cut = max(least_cut, *map(settling_length, signals))
    else:
        settled = int(np.searchsorted(samples.time, samples.time[change_start] + skip - TIME_TOLERANCE))
        cut = max(settled - part.start, 0)
    cut_at_end = max(settling_length(signal[cut:][::-1], greatest_share=0.25) for signal in signals)
    start = min(part.start + cut, part.stop)
    return Window(channels, samples, slice(start, part.stop - cut_at_end), settling=start - change_start)


def _without_dropouts(values: Array) -> Array:
    """Replace the dropouts with NaN if any lasts three samples, because a long one would be taken for settling."""
    is_zero = values == 0
    if not (is_zero[2:] & is_zero[1:-1] & is_zero[:-2]).any():
        return values
    dropouts, _ = dropouts_and_spikes(values)
    return np.where(dropouts, np.nan, values)
