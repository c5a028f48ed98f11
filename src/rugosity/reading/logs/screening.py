"""Logs, columns and windows that cannot be used, and those that the user should know about."""

from collections.abc import Mapping, Sequence

import numpy as np

from rugosity.messages import Fault, InputError, counted, listed
from rugosity.reading.headers import Header
from rugosity.reading.logs.channels import Channels, linear
from rugosity.reading.logs.layout import Layout
from rugosity.reading.logs.samples import Samples
from rugosity.reading.logs.signals import stuck
from rugosity.reading.logs.window import LEAST_SAMPLES, Window
from rugosity.reading.names import keeps_run
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import matching
from rugosity.reading.table import Table

MUCH_MASKED = 0.1


def refuse_unloggable(channels: Channels, table: Table) -> None:
    for column in channels.gauged:
        if column.role in ("volume", "volume_start", "volume_end", "mass", "time"):
            remedy = "Log the discharge, or put this reading on a sheet with a row for each run."
            raise InputError(table.fault(f"a {column.role} has no mean over a run", remedy, column.header))
    if not channels.gauged:
        remedy = f"{table.headers_found} Name the column that is logged:"
        remedy += channels.test.paste("log: {columns: {head_loss: HEADER}}")
        raise InputError(table.fault("neither the flow nor a head is read from the log", remedy))


def name_later_columns(first: Layout, headers: Mapping[str, list[Header]], notes: Notes) -> None:
    """The first log's columns are those that are read from all."""
    known = {header.text for header in first.table.headers}
    later = {
        header.text: file
        for file, own in headers.items()
        for header in own
        if header.text not in known and header.roles(header.unit).keys() - {"run", "series"}
    }
    for text, file in later.items():
        notes.warn("columns", f"{text!r} in {file} is not read, since {first.file} lacks it.", "Add that header there.")


def refuse_single_pulses(channels: Channels, samples: Samples) -> None:
    """Where a meter gives under one pulse a sample, a count of none cannot be told from a dropout."""
    for column in (column for column in channels.meters if column.calibration):
        counts = samples.values[column.header.text][:100_000]
        counts = counts[~np.isnan(counts)]
        flickers = np.count_nonzero(counts[1:] + counts[:-1] == 1)
        if np.isin(counts, range(10)).all() and flickers > 0.05 * len(counts):
            remedy = "Log the frequency, or add the pulses up over longer samples."
            problem = "there are too few pulses in each sample to give a flow"
            raise InputError(Fault(samples.file, problem, remedy, None, repr(column.header.text)))


def wanted_samples(channels: Channels, samples: Samples, notes: Notes) -> Samples:
    """Those that `where` takes, less those that a column of exclusions marks."""
    test, wanted = channels.test, np.ones(len(samples), bool)
    for empty in (c.header.text for c in channels.gauged if np.isnan(samples.values[c.header.text]).all()):
        remedy = "Check `missing` and `decimal`, or name another under `columns`."
        raise InputError(Fault(samples.file, "this column holds no readings", remedy, None, repr(empty)))
    for name, header in channels.columns.where.items():
        labels = samples.labels[header.text].carried()
        wanted &= matching(np.array(labels.names, object), test.rig.where[name])[labels.codes]
        if np.count_nonzero(wanted) < LEAST_SAMPLES:
            remedy = f"That column holds {listed(map(repr, labels.names[1:]))}."
            raise InputError(Fault.in_config(test.key("where", name), f"no samples of {samples.file} match", remedy))
    if marks := samples.labels.get(channels.label("exclude")):
        kept = np.array(list(map(keeps_run, marks.names)))[marks.codes]
        if np.count_nonzero(wanted & kept) < LEAST_SAMPLES:
            raise InputError(Fault(samples.file, "every sample is marked as excluded", "Exclude its run instead."))
        if marked := int(np.count_nonzero(wanted & ~kept)):
            notes.note("samples", f"Left out, as {samples.file} marks them so: {counted(marked, 'sample')}.")
        wanted &= kept
    return samples.take(wanted)


def screen_windows(windows: Sequence[Window], notes: Notes) -> None:
    if windows := list(dict.fromkeys(windows)):
        _refuse_empty(windows, notes)
        _refuse_unsteady(windows, notes)
        _count_masked(windows, notes)
        _name_stuck([window for window in windows if not window.at_rest], notes)


def _refuse_empty(windows: list[Window], notes: Notes) -> None:
    for window in windows:
        if (kept := int(window.kept.sum())) >= LEAST_SAMPLES:
            continue
        values = window.samples.within(window.part)
        counts = {c.header.text: np.count_nonzero(~np.isnan(values[c.header.text])) for c in window.channels.gauged}
        if len(window.kept) < LEAST_SAMPLES:
            problem, remedy = "once it has settled", "Shorten `log.skip`, or exclude the run."
        elif empty := [header for header, count in counts.items() if count < LEAST_SAMPLES]:
            problem = f"with a reading of {listed(map(repr, empty))}"
            remedy = "Check `missing` and `decimal`, or exclude the run."
        else:
            problem, remedy = "with all of its readings", "Log the flow and the heads on the same rows."
        notes.refuse(window.fault(f"run {window.run!r} has {counted(kept, 'sample')} {problem}", remedy))
    notes.raise_faults()


def _refuse_unsteady(windows: list[Window], notes: Notes) -> None:
    """One that the config gives is taken at its word."""
    scales = np.abs([[course.level for course in window.courses] for window in windows]).max(axis=0).tolist()
    remedy = "Exclude it, or give its window under `log.windows`."
    for window in windows:
        mixed = f"holds steady parts that differ by over 20 %, in {listed(window.mixes)}"
        if window.mixes and window.by_hand:
            notes.warn("windows", f"The window of run {window.run} {mixed}, and their mean is used.", "Shorten it.")
        elif window.mixes:
            notes.refuse(window.fault(f"run {window.run!r} {mixed}", remedy))
        elif not window.by_hand and window.is_ramp(scales):
            notes.refuse(window.fault(f"run {window.run!r} has no steady part: it changes by over 20 %", remedy))
    notes.raise_faults()
    if partly := [window.run for window in windows if window.amid_rest]:
        notes.note("windows", f"Water flows in only a part of run {listed(partly)}, and the rest is not used.")


def _count_masked(windows: list[Window], notes: Notes) -> None:
    counts = {reason: sum(int(w.masks[reason].sum()) for w in windows) for reason in windows[0].masks}
    notes.note(
        "samples",
        f"{counted(sum(int(window.kept.sum()) for window in windows), 'sample')} are averaged, in "
        f"{counted(len(windows), 'window')}{', with those at rest' * any(w.at_rest for w in windows)}. "
        f"Masked in those are {counts['missing']:,} with a missing reading, "
        f"{counted(counts['dropouts'], 'dropout')} and {counted(counts['spikes'], 'spike')}.",
    )
    if poor := [window.run for window in windows if np.mean(window.kept) < 1 - MUCH_MASKED]:
        text = f"Over a tenth of the samples are masked in run {listed(poor)}"
        notes.warn("masked", f"{text}.", "See windows.csv, and the figure of the traces.")


def _name_stuck(runs: list[Window], notes: Notes) -> None:
    for column in runs[0].channels.gauged if runs else ():
        readings = [linear(column, window.readings(column)[:20_000]) for window in runs]
        if names := [window.run for window, is_stuck in zip(runs, stuck(readings), strict=True) if is_stuck]:
            text = f"{column.header.text!r} stays at one value in run {listed(names)}, unlike in the others."
            notes.warn("stuck", text, "If it was stuck, or at the end of its range, exclude the run.")
