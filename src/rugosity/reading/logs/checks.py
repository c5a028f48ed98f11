"""Refuse the columns and the windows of a log that would give a wrong mean, and report what is left out."""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from rugosity.campaign.roles import ROLES
from rugosity.messages import Fault, InputError, as_yaml, counted, listed
from rugosity.reading.headers import Header
from rugosity.reading.logs.layout import Layout
from rugosity.reading.logs.samples import Samples
from rugosity.reading.logs.signals import ENOUGH_SAMPLES, stuck_runs
from rugosity.reading.logs.window import LEAST_SAMPLES, UNSTEADY, Channels, Window, linear_signal
from rugosity.reading.notes import Notes
from rugosity.reading.table import Table
from rugosity.reading.unread_cells import is_specimen, refuse_several_specimens

ACCUMULATING_ROLES = ("volume", "volume_start", "volume_end", "mass", "time")
SIZE_ROLES = ("diameter", "width", "length")
MOST_LEFT_OUT = 0.1  # of a window's samples: more is a warning


def refuse_unusable_columns(channels: Channels, table: Table) -> None:
    for column in channels.gauges:
        if column.role in ACCUMULATING_ROLES:
            problem = f"a logged {column.role} cannot be averaged over a run"
            remedy = "Log the discharge instead, or put this reading on a run sheet."
            raise InputError(table.fault(problem, remedy, column.header))
    if not channels.gauges:
        remedy = f"{table.headers_found} Say what is logged:"
        remedy += channels.test.paste("log: {columns: {head_loss: HEADER}}")
        raise InputError(table.fault("no column of the log is recognised as a discharge or a head", remedy))


def refuse_empty_columns(channels: Channels, samples: Samples) -> None:
    for column in channels.gauges:
        if np.isnan(samples.values[column.header.text]).all():
            remedy = "Check the keys `missing` and `decimal`, or name another column under `columns`."
            raise InputError(
                Fault(samples.file, "this column holds no readings", remedy, None, repr(column.header.text))
            )


def refuse_single_pulses(channels: Channels, samples: Samples) -> None:
    """Refuse a flowmeter that gives less than one pulse a sample, because a count of 0 looks like a dropout."""
    for column in channels.flowmeters:
        if not column.calibration:
            continue
        counts = samples.values[column.header.text][:100_000]
        counts = counts[~np.isnan(counts)]
        changes_between_0_and_1 = np.count_nonzero(counts[1:] + counts[:-1] == 1)
        if np.isin(counts, range(10)).all() and changes_between_0_and_1 > 0.05 * len(counts):
            problem = "there are too few pulses in each sample to give a discharge"
            remedy = "Log the frequency, or count the pulses over a longer time."
            raise InputError(Fault(samples.file, problem, remedy, None, repr(column.header.text)))


def refuse_mixed_specimens(channels: Channels, table: Table, logs: Sequence[Samples], notes: Notes) -> None:
    """Refuse logs in which an unused column, such as `lining`, names several specimens."""
    for header in filter(is_specimen, channels.columns.unused(table.headers)):
        names: set[str] = set()
        for log in logs:
            labels = log.labels[header.text]
            names.update(labels.names[code] for code in np.unique(labels.codes))
        refuse_several_specimens(channels.test, table, header, names, sum(map(len, logs)) // 10, notes)
    notes.raise_faults()


def warn_of_later_columns(first: Layout, headers_by_file: Mapping[str, list[Header]], notes: Notes) -> None:
    """Warn of a recognised column that is not read, because the first log does not have it."""
    known = {header.text for header in first.table.headers}
    file_of_header = {}
    for file, headers in headers_by_file.items():
        for header in headers:
            if header.text not in known and header.roles(header.unit).keys() - {"run", "series"}:
                file_of_header[header.text] = file
    for header_text, file in file_of_header.items():
        text = f"The column {header_text!r} in {file} is not read, because the first log does not have it."
        notes.warn("columns", text, f"To use it, add its header to {first.file}.")


def warn_of_borrowed_zeros(windows: Sequence[Window], notes: Notes) -> None:
    """Warn of a series of files that takes another's zero reading, because series are often days apart."""
    has_zero = {window.series for window in windows if window.at_rest}
    first_zero = next((index for index, window in enumerate(windows) if window.at_rest), len(windows))
    borrowing = dict.fromkeys(window.series for window in windows[first_zero:] if window.series not in has_zero)
    if borrowing:
        text = (
            f"There is no log at rest in series {listed(map(repr, borrowing))}, "
            "so the zero reading of the series before it is used."
        )
        notes.warn("zero", text, "If the gauges' zero has changed since then, add a log named `zero` to the series.")


def check_windows(windows: Sequence[Window], notes: Notes) -> None:
    """Check the windows that are not excluded."""
    if not windows:
        return
    _refuse_too_few_samples(windows, notes)
    _refuse_unsteady(windows, notes)
    _refuse_changing_sizes(windows, notes)
    _refuse_stuck_gauges([window for window in windows if not window.at_rest], notes)
    notes.raise_faults()
    _report_left_out(windows, notes)


def _refuse_too_few_samples(windows: Sequence[Window], notes: Notes) -> None:
    for window in windows:
        if window.kept_count >= LEAST_SAMPLES:
            continue
        values = window.samples.within(window.part)
        headers = [column.header.text for column in window.channels.gauges]
        empty = [header for header in headers if np.count_nonzero(~np.isnan(values[header])) < LEAST_SAMPLES]
        samples = counted(window.kept_count, "sample")
        if len(window.kept) < LEAST_SAMPLES:
            problem = f"run {window.run!r} has {samples} after its settling is left out"
            remedy = "Shorten `log.skip`, or exclude the run."
        elif empty:
            problem = f"run {window.run!r} has {samples} with a reading of {listed(map(repr, empty))}"
            remedy = "Check the keys `missing` and `decimal`, or exclude the run."
        else:
            problem = f"run {window.run!r} has {samples} with a reading from every gauge"
            remedy = "Log the discharge and the heads on the same rows."
        notes.refuse(window.fault(problem, remedy))
    notes.raise_faults()


def _refuse_unsteady(windows: Sequence[Window], notes: Notes) -> None:
    """Refuse a window that mixes several plateaus, or that is a ramp and was not chosen in the config."""
    scales = np.abs([window.levels for window in windows]).max(axis=0)
    limit = f"{100 * UNSTEADY:g} %"
    remedy = "Exclude the run, or give it a steady window under `log.windows`."
    for window in windows:
        if window.mixed_plateaus:
            places = listed(window.mixed_plateaus)
            problem = f"run {window.run!r} holds steady parts that differ by over {limit}, from {places}"
            notes.refuse(window.fault(problem, remedy))
        elif not window.from_config and window.is_ramp(scales):
            notes.refuse(window.fault(f"run {window.run!r} has no steady part: it changes by over {limit}", remedy))
    notes.raise_faults()


def _refuse_changing_sizes(windows: Sequence[Window], notes: Notes) -> None:
    sizes = [column for column in windows[0].channels.columns.numbers if column.role in SIZE_ROLES]
    for column in sizes:
        tolerance, _ = ROLES[column.role].agree
        for window in windows:
            values = window.samples.values[column.header.text][window.part]
            if np.nanmax(values, initial=-np.inf) > (1 + tolerance) * np.nanmin(values, initial=np.inf):
                problem = f"the {column.role} changes within this run"
                remedy = "Log each size as a separate run."
                notes.refuse(Fault(window.samples.file, problem, remedy, window.line, repr(column.header.text)))


def _refuse_stuck_gauges(runs: Sequence[Window], notes: Notes) -> None:
    """Refuse a run in which a gauge stays at one value, unless the config's `keep` names the run."""
    if not runs:
        return
    test = runs[0].channels.test
    for column in runs[0].channels.gauges:
        signals = [linear_signal(column, window.readings(column)[:ENOUGH_SAMPLES]) for window in runs]
        stuck = [window for window in compress(runs, stuck_runs(signals)) if not _is_kept_by_config(window)]
        if not stuck:
            continue
        problem = (
            f"{column.header.text!r} stays at one value in run {listed(window.run for window in stuck)}, although it "
            "varies in another run. A gauge that is stuck, or at the end of its range, gives a wrong K"
        )
        entries = []
        for window in stuck:
            series = f"series: {as_yaml(window.series)}, " if window.series else ""
            entries.append(f"  - {{{series}run: {as_yaml(window.run)}, reason: stuck gauge}}")
        remedy = "Add these lines to the config. If the readings are right, write `keep` in place of `exclude`."
        notes.refuse(stuck[0].fault(problem, remedy + test.paste("exclude:", *entries)))


def _is_kept_by_config(window: Window) -> bool:
    entries = window.channels.test.rig.keep
    return any(entry.run == window.run and entry.series in (None, window.series) for entry in entries)


def _report_left_out(windows: Sequence[Window], notes: Notes) -> None:
    partly_at_rest = [window.run for window in windows if window.pump_starts_or_stops]
    if partly_at_rest:
        text = f"Water flows in only a part of run {listed(partly_at_rest)}, so only that part is averaged."
        notes.note("windows", text)

    def total(reason: str) -> int:
        return sum(int(np.count_nonzero(window.left_out[reason])) for window in windows)

    averaged = sum(window.kept_count for window in windows)
    text = f"{averaged:,} samples are averaged in {counted(len(windows), 'window')}."
    if any(not window.kept.all() for window in windows):
        text += (
            f" The means leave out {counted(total('missing'), 'sample')} with a missing reading, "
            f"{counted(total('dropouts'), 'dropout')} and {counted(total('spikes'), 'spike')}."
        )
    notes.note("samples", text)

    poor = [window.run for window in windows if window.kept.mean() < 1 - MOST_LEFT_OUT]
    if poor:
        text = f"Over a tenth of the samples in run {listed(poor)} are missing or are outliers, and are left out."
        notes.warn("masked", text, "Check the gauges in the figure of the traces. The counts are in windows.csv.")
