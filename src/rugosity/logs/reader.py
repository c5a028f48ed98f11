"""Read one test's logs, a step at a time. Each step takes what the one before it gave."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rugosity.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.logs import errors, traces
from rugosity.logs.averages import averaged, moments
from rugosity.logs.channels import Channels, Joined, reading_of_logs, with_log_keys
from rugosity.logs.layout import Layout, find_layout
from rugosity.logs.samples import Samples, read_samples
from rugosity.logs.screening import refuse_large, refuse_unloggable, screen_windows, wanted_samples
from rugosity.logs.sheet import Row, match_logs, own_columns, read_sheet, rows_of_logs
from rugosity.logs.windows import Window, mark_rests, window_of_file, windows_of_long_log
from rugosity.messages import Fault, InputError, counted, suggest
from rugosity.records.calibrations import calibrations_of
from rugosity.records.columns import bind_columns
from rugosity.records.notes import Notes
from rugosity.records.quantities import Quantities, read_quantities
from rugosity.records.reader import ReadRecord, finished, read_origin
from rugosity.records.record import Record
from rugosity.records.runs import make_record
from rugosity.records.table import find_table
from rugosity.records.unread import name_unread
from rugosity.roles import ROLES
from rugosity.sources import Sources


@np.errstate(all="ignore")
def read_logs(given: Test, sources: Sources) -> ReadRecord:
    """One long log, which is the test's record; or a log for each run, and perhaps a sheet."""
    test, notes = with_log_keys(given), Notes(given.name)
    refuse_large(sources)
    sheets = read_origin(test, sources.record) if sources.logs and sources.record is not None else []
    sheet = find_table(test, sheets, ROLES["run"].headers.split(", ")) if sheets else None
    first = sources.logs[0].path if sources.logs else sources.record
    layout = find_layout(test, first, reading_of_logs(test, bool(sheet)))
    table = Joined.of(sheet, layout.table, named_by_files=bool(sources.logs))
    channels = Channels(test, bind_columns(test, table, calibrations_of(test, sources.folder), notes))
    refuse_unloggable(channels, table)

    by_hand = read_sheet(test, sheet, channels.columns, notes) if sheet else None
    if by_hand is not None:
        rows = match_logs(test, by_hand, channels.columns, sources.logs, notes)
        windows = _windows_of_files(channels, layout, rows, notes)
    elif sources.logs:
        windows = _windows_of_files(channels, layout, rows := rows_of_logs(test, sources.logs), notes)
    else:
        windows = [*windows_of_long_log(channels, _samples(channels, layout, notes), notes)]
        excluded = {entry.run for entry in test.rig.exclude}
        rows = [Row(None, None, bool(window and window.run in excluded)) for window in windows]
    screen_windows([window for window, row in zip(windows, rows, strict=True) if window and not row.excluded], notes)

    pairs = [(row.on_sheet, window) for row, window in zip(rows, windows, strict=True)]
    body, columns = averaged(table, channels, by_hand, pairs, notes)
    read = replace(read_quantities(test, body, columns, notes), moments=moments(windows))
    record, first_rows = make_record(read, notes)
    record = _with_samples(record, read, channels, windows, first_rows, sources.folder, notes)
    if sheet and by_hand is not None:
        name_unread(sheets, sheet, replace(read, body=by_hand, columns=own_columns(channels.columns)), record, notes)
    form = f"{counted(len(sources.logs), 'log')} like {layout.file}" if sources.logs else "a log"
    found = finished(record, f"{form}, in {layout.table.grid.form}", table, read, first_rows, notes)
    return found._replace(record=replace(found.record, test=given))


def _samples(channels: Channels, layout: Layout, notes: Notes) -> Samples:
    numbers = [column.header.text for column in channels.numbers]
    labels = [
        *map(channels.label, ("run", "series", "exclude")),
        *(h.text for h in channels.columns.where.values() if h.logged),
    ]
    labels = [label for label in dict.fromkeys(labels) if label]
    return wanted_samples(
        channels, read_samples(channels.test, layout, numbers, labels, channels.label("run"), notes), notes
    )


def _windows_of_files(channels: Channels, first: Layout, rows: Sequence[Row], notes: Notes) -> list[Window | None]:
    """For each row. Every file's faults are given together, and an excluded run's log may be faulty."""
    test, found = channels.test, {}
    assert test.rig.log
    logs = {row.log: row.excluded for row in rows if row.log}
    for number, given in enumerate(test.rig.log.windows):
        if not any(given.run == log.run and given.series in (None, log.series) for log in logs):
            remedy = suggest(given.run or "", (log.run for log in logs))
            notes.refuse(Fault.in_config((*test.key("log", "windows"), number), "its `run` is no log's", remedy))
    for log, excluded in logs.items():
        try:
            layout = first if log.path == first.origin else find_layout(test, log.path, first.reading)
            found[log] = window_of_file(channels, _samples(channels, layout, notes), log.series, log.run)
        except InputError as error:
            notes.faults += [] if excluded else error.faults
    notes.raise_faults()
    mark_rests(list(found.values()), trust_names=False)
    return [found.get(row.log) if row.log else None for row in rows]


def _with_samples(
    record: Record,
    read: Quantities,
    channels: Channels,
    windows: Sequence[Window | None],
    first_rows: Array,
    folder: Path,
    notes: Notes,
) -> Record:
    """With the errors that the samples show, and what there is to show of them."""
    runs = [windows[row] for row in first_rows]
    in_run = np.isin(list(map(id, windows)), list(map(id, runs)))
    record = errors.with_run_errors(record, runs, errors.gains(record, read, channels.gauged, in_run))
    of_zero = np.zeros((len(record), len(channels.gauged)))
    heads = [at for at, column in enumerate(channels.gauged) if column not in channels.meters]
    if heads and not in_run.all():
        of_zero[:, heads] = errors.gains(record, read, [channels.gauged[at] for at in heads], ~in_run)["friction"]
    shown = [window for window in dict.fromkeys(windows) if window and len(window.kept)]
    rests = [window for window in shown if window not in runs and window.kept.any()]
    if rests:
        record = errors.with_zero_error(record, rests, of_zero, notes)
    shift, names = traces.shifts(shown), dict(zip(runs, zip(record["series"], record["run"], strict=True), strict=True))
    counts = []
    for window in shown:
        file = Path(window.samples.file)
        name = (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()
        counted_window = traces.counted_window(
            window, "run" if window in names else "zero", shift[window.samples], name
        )
        counts.append(replace(counted_window, row=runs.index(window) if window in names else None))
    drawn = tuple(traces.trace(column, shown, shift) for column in channels.gauged)
    return replace(record, setup=replace(record.setup, windows=tuple(counts), traces=drawn))
