"""Read the logs of a test and average each window, to give the same table of numbers as readings by hand give."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import SupportsIndex

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.sources import Sources
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, counted, listed, suggest
from rugosity.reading.columns import Column, Columns
from rugosity.reading.headers import Header
from rugosity.reading.logs import checks
from rugosity.reading.logs.find_windows import mark_at_rest, window_of_file, windows_of_long_log
from rugosity.reading.logs.layout import Layout, find_layout
from rugosity.reading.logs.run_sheet import Row, is_excluded, match_logs, rows_of_logs
from rugosity.reading.logs.samples import Samples, read_samples
from rugosity.reading.logs.window import LEAST_SAMPLES, Channels, Window, linear_signal
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import matching
from rugosity.reading.readings import Places, Readings
from rugosity.reading.run_names import Names, keeps_run, says_at_rest, with_exclusions
from rugosity.reading.stated_settings import possible_settings
from rugosity.reading.unread_cells import is_remark, is_specimen
from rugosity.reading.zeros import from_rest

# What a flowmeter reads with the water at rest, as a fraction of its reading in the lowest run.
NOTED_METER_ZERO = 0.001
WARNED_METER_ZERO = 0.01
REFUSED_METER_ZERO = 0.25


def average_logs(
    test: Test, sources: Sources, first: Layout, columns: Columns, sheet: Readings | None, notes: Notes
) -> tuple[Readings, list[Row]]:
    """Return the means of the windows beside the readings of any run sheet, and where each row comes from."""
    channels = Channels(test, columns.only(logged=True))
    checks.refuse_unusable_columns(channels, first.table)
    if sources.logs:
        rows = match_logs(test, sheet, sources.logs, notes) if sheet else rows_of_logs(test, sources.logs)
        rows = _with_windows_of_files(channels, first, rows, notes)
    else:
        rows = _rows_of_long_log(channels, first, notes)
    checks.check_windows(_used_windows(rows), notes)

    raw = {}
    values = {}
    blank = np.full(len(rows), np.nan)
    for column in columns.numbers:
        header = column.header
        if sheet and not header.logged:
            raw[header] = _with_sheet(blank, sheet.raw[header], rows)
            values[header] = _with_sheet(blank, sheet.values[header], rows)
        else:
            raw[header], values[header] = _means(column, rows, column in channels.flowmeters, notes)
    readings = Readings(
        test,
        columns,
        with_exclusions(test, _names(rows, sheet)),
        PlacesInLogs(rows, raw, first.file, sheet.places if sheet else None),
        raw,
        values,
        steps=sheet.steps if sheet else {},
        left_out=np.zeros(len(rows), bool),
        moments=_middle_times(rows),
    )
    return readings, rows


def unused_in_logs(columns: Iterable[Column], logs: Collection[Samples]) -> dict[Column, Array]:
    """Return about a thousand values of each unused column, in SI, spread over all the logs."""
    stride = sum(map(len, logs)) // 1000 + 1
    values = {}
    for column in columns:
        parts = [log.values[column.header.text][::stride] for log in logs if column.header.text in log.values]
        if parts:
            values[column] = column.in_si(np.concatenate(parts))
    return values


def _used_windows(rows: Sequence[Row]) -> list[Window]:
    """Return each window that is not excluded, once. Several rows of a run sheet may share a window."""
    return list(dict.fromkeys(row.window for row in rows if row.window and not row.excluded))


def _rows_of_long_log(channels: Channels, layout: Layout, notes: Notes) -> list[Row]:
    samples = _read_log(channels, layout, layout, notes)
    checks.refuse_mixed_specimens(channels, layout.table, [samples], notes)
    checks.refuse_single_pulses(channels, samples)
    windows = windows_of_long_log(channels, samples, notes)
    return [Row(excluded=is_excluded(channels.test, window.series, window.run), window=window) for window in windows]


def _with_windows_of_files(channels: Channels, first: Layout, rows: Sequence[Row], notes: Notes) -> list[Row]:
    """Read each row's file. The problems in all files are reported together, except in those of excluded runs."""
    test = channels.test
    assert test.rig.log
    excluded_by_log = {row.log: row.excluded for row in rows if row.log}
    for number, given in enumerate(test.rig.log.windows):
        if not any(given.run == log.run and given.series in (None, log.series) for log in excluded_by_log):
            remedy = suggest(given.run or "", (log.run for log in excluded_by_log))
            key = (*test.key("log", "windows"), number)
            notes.refuse(Fault.in_config(key, "the `run` of this window does not name any log", remedy))

    windows = {}
    headers_by_file = {}
    for log, excluded in excluded_by_log.items():
        try:
            layout = first if log.path == first.origin else find_layout(test, log.path, first.reading)
            samples = _read_log(channels, first, layout, notes)
            if not says_at_rest(log.run):
                checks.refuse_single_pulses(channels, samples)
            windows[log] = window_of_file(channels, samples, log.series, log.run)
            headers_by_file[layout.file] = layout.table.headers
        except InputError as error:
            if not excluded:
                notes.faults += error.faults
    if not windows and not notes.faults:
        notes.refuse(Fault(first.file, "every run is excluded, and no log can be read", "Exclude fewer runs."))

    rows = [row._replace(window=windows.get(row.log)) if row.log else row for row in rows]
    checks.refuse_mixed_specimens(channels, first.table, [window.samples for window in _used_windows(rows)], notes)
    checks.warn_of_later_columns(first, headers_by_file, notes)
    mark_at_rest(list(windows.values()), trust_config=False)
    checks.warn_of_borrowed_zeros(_used_windows(rows), notes)
    return rows


def _read_log(channels: Channels, first: Layout, layout: Layout, notes: Notes) -> Samples:
    """Read the columns that are used, and the unused columns that could contradict the config."""
    columns = channels.columns
    first_headers = first.table.headers
    used = {header.text for header in first_headers} - {header.text for header in columns.unused(first_headers)}
    unused = [header for header in layout.table.headers if header.text not in used]

    numbers = [column.header.text for column in columns.numbers]
    numbers += [header.text for header in unused if _may_hold_a_setting(header)]
    labels = [channels.header_of(role) for role in ("run", "series", "exclude")]
    labels += [header.text for header in columns.where.values()]
    labels += [header.text for header in first_headers if is_specimen(header)]
    labels += [header.text for header in unused if is_remark(header)]
    labels = [text for text in dict.fromkeys(labels) if text and text not in numbers]

    samples = read_samples(channels.test, layout, numbers, labels, channels.header_of("run"), notes)
    checks.refuse_empty_columns(channels, samples)
    return _selected(channels, samples, notes)


def _may_hold_a_setting(header: Header) -> bool:
    return not is_remark(header) and bool(possible_settings(header.name) or "station" in header.roles(header.unit))


def _selected(channels: Channels, samples: Samples, notes: Notes) -> Samples:
    """Return the samples that match the config's `where`, without those that the log marks as excluded."""
    test = channels.test
    selected = np.ones(len(samples), bool)
    for name, header in channels.columns.where.items():
        labels = samples.labels[header.text].filled_down()
        selected &= matching(np.array(labels.names, object), test.rig.where[name])[labels.codes]
        if np.count_nonzero(selected) < LEAST_SAMPLES:
            remedy = f"That column holds {listed(map(repr, labels.names[1:]))}."
            raise InputError(Fault.in_config(test.key("where", name), f"no samples of {samples.file} match", remedy))

    if marks := samples.labels.get(channels.header_of("exclude")):
        is_kept = np.array([keeps_run(mark) for mark in marks.names])[marks.codes]
        excluded = int(np.count_nonzero(selected & ~is_kept))
        selected &= is_kept
        if np.count_nonzero(selected) < LEAST_SAMPLES:
            remedy = "Remove the marks, and name the run under `exclude` in the config instead."
            raise InputError(Fault(samples.file, "every sample is marked as excluded", remedy))
        if excluded:
            notes.note("samples", f"{samples.file} marks {counted(excluded, 'sample')} as excluded.")
    return samples.take(selected)


def _means(column: Column, rows: Sequence[Row], is_flowmeter: bool, notes: Notes) -> tuple[Array, Array]:
    """Return each row's mean of the raw samples, and its mean in SI.

    Each sample is calibrated before the mean in SI is taken, so a Venturi's discharge is the mean of the roots.
    """
    zeros = np.nan_to_num(_flowmeter_zeros(column, rows, notes)) if is_flowmeter else np.zeros(len(rows))
    raw, values = np.full((2, len(rows)), np.nan)
    for index, row in enumerate(rows):
        if row.window is None:
            continue
        samples = row.window.readings(column)
        if not len(samples):
            continue
        raw[index] = samples.mean() - zeros[index]
        if is_flowmeter and row.window.at_rest:
            values[index] = 0
        elif column.calibration:
            values[index] = column.in_si(samples - zeros[index]).mean()
        else:
            values[index] = column.in_si(raw[index])
    return raw, values


def _flowmeter_zeros(column: Column, rows: Sequence[Row], notes: Notes) -> Array:
    """Return what to subtract from a flowmeter's raw samples in each row, or NaN for a row without a zero reading.

    The rule is the same as for the heads, whose zero readings are subtracted later by reading/zeros.py.
    """
    means = np.full(len(rows), np.nan)
    at_rest = np.zeros(len(rows), bool)
    for index, row in enumerate(rows):
        if row.window and row.window.kept.any() and not row.excluded:
            means[index] = row.window.readings(column).mean()
            at_rest[index] = row.window.at_rest
    is_run = ~np.isnan(means) & ~at_rest
    signals = linear_signal(column, means)
    lowest_run = np.abs(signals[is_run]).min(initial=np.inf)

    offsets = np.full(len(rows), np.nan)
    for index, row in enumerate(rows):
        if not (row.window and at_rest[index]):
            continue
        if abs(signals[index]) > REFUSED_METER_ZERO * lowest_run:
            problem = f"run {row.window.run!r} is named as a zero reading, but the flowmeter shows that water flows"
            notes.refuse(row.window.fault(problem, "Rename the run, or exclude it."))
        offsets[index] = means[index]
        if column.calibration:
            offsets[index] -= column.calibration.curve.raw_at_zero(near=means[index])
    notes.raise_faults()
    series = np.array([row.window.series if row.window else "" for row in rows], object)
    zeros = from_rest(offsets[:, None], at_rest, series, _middle_times(rows))[:, 0]

    corrections = np.abs(linear_signal(column, means - zeros) - signals)
    share = np.nanmax(corrections[is_run], initial=0) / lowest_run
    text = (
        f"With the water at rest, {column.header.text!r} reads {100 * share:.2g} % of its reading in the lowest run. "
        "This zero reading is subtracted."
    )
    if share > WARNED_METER_ZERO:
        notes.warn("zero", text, "If water was flowing then, name that window as a run under `log.windows`.")
    elif share > NOTED_METER_ZERO:
        notes.note("zero", text)
    return zeros


def _middle_times(rows: Sequence[Row]) -> Array | None:
    """Return the time at the middle of each row's window, if the rows are several windows of one log."""
    windows = [row.window for row in rows if row.window]
    is_one_log = len(windows) == len(rows) and len({window.samples for window in windows}) == 1
    if is_one_log and len(set(windows)) > 1:
        return np.array([np.mean(window.times) for window in windows])
    return None


def _with_sheet(values: Array, sheet_values: Array, rows: Sequence[Row]) -> Array:
    """Return the values, with the run sheet's value in each row that is on the sheet."""
    merged = values.copy()
    for index, row in enumerate(rows):
        if row.on_sheet is not None:
            merged[index] = sheet_values[row.on_sheet]
    return merged


def _names(rows: Sequence[Row], sheet: Readings | None) -> Names:
    origins = [row.window or row.log for row in rows]
    names = Names(
        series=np.array([origin.series if origin else "" for origin in origins], object),
        run=np.array([origin.run if origin else "" for origin in origins], object),
        at_rest=np.array([row.window is not None and row.window.is_named_at_rest for row in rows]),
        exclusion=np.full(len(rows), "", object),
    )
    if not sheet:
        return names
    merged = Names(*(_with_sheet(logged, by_hand, rows) for logged, by_hand in zip(names, sheet.names, strict=True)))
    return merged if "series" in sheet else merged._replace(series=names.series)


@dataclass(frozen=True)
class PlacesInLogs:
    """Says for messages where each mean comes from. A reading that was taken by hand is placed on the run sheet."""

    rows: list[Row]
    raw: Mapping[Header, Array]
    first_log: str
    sheet: Places | None

    @property
    def file(self) -> str:
        return self.sheet.file if self.sheet else self.first_log

    @property
    def lines(self) -> Array:
        lines = np.array([row.window.line if row.window else 0 for row in self.rows])
        return _with_sheet(lines, self.sheet.lines, self.rows) if self.sheet else lines

    def place(self, row: SupportsIndex) -> str:
        origin = self.rows[row]
        if origin.log:
            return str(origin.log.path)
        if origin.window:
            return origin.window.place
        if self.sheet and origin.on_sheet is not None:
            return self.sheet.place(origin.on_sheet)
        return self.file

    def written(self, row: SupportsIndex, header: Header) -> str:
        on_sheet = self.rows[row].on_sheet
        if self.sheet and on_sheet is not None and not header.logged:
            return self.sheet.written(on_sheet, header)
        mean = self.raw[header][row]
        return "" if np.isnan(mean) else f"{mean:.6g}"

    def fault(self, problem: str, remedy: str, row: SupportsIndex | None, header: Header | None) -> Fault:
        origin = Row() if row is None else self.rows[row]
        is_logged_column = header is not None and header.logged
        is_only_in_log = origin.on_sheet is None and origin.window is not None
        if self.sheet and not is_logged_column and not is_only_in_log:
            return self.sheet.fault(problem, remedy, origin.on_sheet, header)
        if origin.window:
            fault = origin.window.fault(f"in the mean from {origin.window.place}, {problem}", remedy)
        else:
            fault = Fault(self.first_log, problem, remedy)
        return replace(fault, column=repr(header.text) if header else None)
