"""Read one test's logs, a step at a time. Each step takes what the one before it gave."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rugosity.analysis.sample_errors import with_sample_errors
from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import ROLES
from rugosity.campaign.sources import Sources
from rugosity.messages import Fault, InputError, counted, suggest
from rugosity.reading.calibrations import calibrations_of
from rugosity.reading.columns import bind_columns
from rugosity.reading.logs.averages import averaged
from rugosity.reading.logs.channels import Channels, Joined, reading_of_logs, with_log_keys
from rugosity.reading.logs.division import window_of_file, windows_of_long_log
from rugosity.reading.logs.layout import Layout, find_layout
from rugosity.reading.logs.rests import mark_rests, moments, name_borrowed_zeros
from rugosity.reading.logs.samples import Samples, read_samples
from rugosity.reading.logs.screening import (
    name_later_columns,
    refuse_large,
    refuse_unloggable,
    screen_windows,
    wanted_samples,
)
from rugosity.reading.logs.sheet import Row, is_excluded, match_logs, own_columns, read_sheet, rows_of_logs
from rugosity.reading.logs.traces import with_traces
from rugosity.reading.notes import Notes
from rugosity.reading.quantities import read_quantities
from rugosity.reading.reader import ReadRecord, finished, read_origin
from rugosity.reading.runs import make_record
from rugosity.reading.table import find_table
from rugosity.reading.unread import name_unread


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
        rows = _with_windows(channels, layout, match_logs(test, by_hand, channels.columns, sources.logs, notes), notes)
    elif sources.logs:
        rows = _with_windows(channels, layout, rows_of_logs(test, sources.logs), notes)
    else:
        found = windows_of_long_log(channels, _samples(channels, layout, notes), notes)
        rows = [Row(excluded=is_excluded(test, window.series, window.run), window=window) for window in found]
    screen_windows([row.window for row in rows if row.window and not row.excluded], notes)

    windows = [row.window for row in rows]
    body, columns = averaged(table, channels, by_hand, rows, notes)
    read = replace(read_quantities(test, body, columns, notes), moments=moments(windows))
    record, places = make_record(read, notes)
    record = with_sample_errors(record, read, windows, places, notes)
    record = with_traces(record, windows, places, sources.folder)

    if sheet and by_hand is not None:
        name_unread(sheets, sheet, replace(read, body=by_hand, columns=own_columns(channels.columns)), record, notes)
    form = f"{counted(len(sources.logs), 'log')} like {layout.file}" if sources.logs else "a log"
    record = replace(record, test=given)
    return finished(record, f"{form}, in {layout.table.grid.form}", table, read, places.runs, notes)


def _samples(channels: Channels, layout: Layout, notes: Notes) -> Samples:
    numbers = [column.header.text for column in channels.numbers]
    chosen_by = [header.text for header in channels.columns.where.values() if header.logged]
    labels = list(filter(None, dict.fromkeys([*map(channels.label, ("run", "series", "exclude")), *chosen_by])))
    samples = read_samples(channels.test, layout, numbers, labels, channels.label("run"), notes)
    return wanted_samples(channels, samples, notes)


def _with_windows(channels: Channels, first: Layout, rows: Sequence[Row], notes: Notes) -> list[Row]:
    """Every file's faults are given together, and an excluded run's log may be faulty."""
    test, found = channels.test, {}
    assert test.rig.log
    logs = {row.log: row.excluded for row in rows if row.log}
    for number, given in enumerate(test.rig.log.windows):
        if not any(given.run == log.run and given.series in (None, log.series) for log in logs):
            remedy = suggest(given.run or "", (log.run for log in logs))
            notes.refuse(Fault.in_config((*test.key("log", "windows"), number), "its `run` is no log's", remedy))
    headers = {}
    for log, excluded in logs.items():
        try:
            layout = first if log.path == first.origin else find_layout(test, log.path, first.reading)
            found[log] = window_of_file(channels, _samples(channels, layout, notes), log.series, log.run)
            headers[layout.file] = layout.table.headers
        except InputError as error:
            notes.faults += [] if excluded else error.faults
    if not (found or notes.faults):
        notes.refuse(Fault(first.file, "no run with a sound log is left", "Exclude fewer runs."))
    notes.raise_faults()
    name_later_columns(first, headers, notes)
    mark_rests(list(found.values()), trust_names=False)
    rows = [row._replace(window=found.get(row.log)) if row.log else row for row in rows]
    name_borrowed_zeros(rows, notes)
    return rows
