"""Read one test, a step at a time. Each step takes what the one before it gave.

1. files.py      a file's cells
2. table.py      its table and its header
3. binding.py    each column's role and unit
4. rows.py       the rows that are readings; for a log, logs/ finds its windows instead
5. by_hand.py    the table of numbers by role; for a log, logs/means.py
6. checks.py     every number checked
7. doubts.py     anything else in the file that contradicts the config
8. runs.py       the record: zeros subtracted, and each run's readings averaged; for a survey, its stations side by side
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.sources import Origin, Sources, origin_name
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, counted
from rugosity.reading.binding import bind_columns
from rugosity.reading.blocks import with_ranges
from rugosity.reading.by_hand import read_cells
from rugosity.reading.calibrations import calibrations_of
from rugosity.reading.cells import Grid
from rugosity.reading.checks import check_readings
from rugosity.reading.columns import Column, Columns
from rugosity.reading.doubts import refuse_contradictions
from rugosity.reading.files import read_file, read_frame
from rugosity.reading.fluid import manometer_of
from rugosity.reading.logs.layout import first_layout, with_log_keys
from rugosity.reading.logs.means import average_logs, unused_in_logs
from rugosity.reading.logs.recognition import samples_fault
from rugosity.reading.logs.sheet import RUN_HEADERS, match_logs, refuse_without_runs, rows_of_logs
from rugosity.reading.logs.traces import with_traces
from rugosity.reading.logs.window import Window
from rugosity.reading.not_repeats import refuse_unread_distances
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.record import ColumnUse, KeyUse, Record
from rugosity.reading.repeats import without_wild_cells
from rugosity.reading.rows import select_rows
from rugosity.reading.runs import RowUses, make_record
from rugosity.reading.statements import Statement
from rugosity.reading.survey_files import Part, joined, table_of_run
from rugosity.reading.surveys import refuse_other_depths, with_runs
from rugosity.reading.table import Table, find_table
from rugosity.reading.unread import Unread


class ReadTest(NamedTuple):
    record: Record
    readings: Readings  # that it was made from
    rows: RowUses
    windows: Sequence[Window | None]  # of each of those rows, if they are from logs
    ratios: dict[str, Array]  # each run's number in the unused columns that could hold a friction factor


@np.errstate(all="ignore")
def read_test(test: Test, sources: Sources) -> ReadTest:
    if sources.logs and test.rig.files:
        return _read_survey_files(test, sources, Notes(test.name))
    if sources.logs or test.is_one_log:
        read = _read_logs(with_log_keys(test), sources, Notes(test.name))
        return read._replace(record=replace(read.record, test=test))
    assert sources.record is not None
    return _read_by_hand(test, _sheets(test, sources.record), sources.folder, Notes(test.name))


def _read_by_hand(test: Test, sheets: list[Grid], folder: Path, notes: Notes) -> ReadTest:
    calibrations, table = calibrations_of(test, folder), None
    try:
        table = find_table(test, sheets)
        columns = bind_columns(test, [table], calibrations, notes)
        body = select_rows(test, table, columns, notes)
        notes.raise_faults()
    except InputError as error:
        raise InputError(*samples_fault(test, sheets) or with_ranges(error.faults, test, sheets, bool(table))) from None
    if not columns.roles.keys() & {"time", "station"} and (faults := samples_fault(test, [table.sheet])):
        raise InputError(*faults)
    unread = Unread(test, table, body, columns)
    unread.report(sheets, notes)
    notes.raise_faults()  # which may part the file into several tests
    readings = read_cells(test, body, columns, notes)
    read = _to_record(readings, [unread], unread.numbers, unread.statements(sheets), notes)

    first_rows = read.rows.runs
    record = read.record.changed(remark=unread.remarks(read.readings.names.run)[first_rows])
    ratios = {c.header.text: values[first_rows] for c, values in unread.numbers.items() if c.unit.kind == "ratio"}
    return read._replace(record=_described(record, f"{body.form}; table {table.extent(body).range}"), ratios=ratios)


def _read_survey_files(test: Test, sources: Sources, notes: Notes) -> ReadTest:
    """A survey for each run, and perhaps a run sheet with their flows."""
    sheets = _sheets(test, sources.record) if sources.record is not None else []
    tables = [find_table(test, sheets, RUN_HEADERS)] if sheets else []
    calibrations = calibrations_of(test, sources.folder)
    columns = bind_columns(test, [*tables, table_of_run(test, sources.logs[0].path)], calibrations, notes)
    by_hand, unread, stated = _read_run_sheet(test, tables, sheets, columns, notes)
    parts = []
    for row in match_logs(test, by_hand, sources.logs, notes) if by_hand else rows_of_logs(test, sources.logs):
        if row.excluded or row.log is None:
            parts.append(Part(row, None))
            continue
        table = table_of_run(test, row.log.path)
        own = bind_columns(test, [*tables, table], calibrations, Notes()).only(logged=True)
        body = select_rows(test, table, own, notes)
        parts.append(Part(row, read_cells(test, body, own, notes)))
        unread.append(Unread(test, table, body, own))
        for found in unread[-1].statements([]):
            stated.append(found._replace(where=f"{found.where} of {row.log.path.name}", scope=body.file))
    if not any(part.read for part in parts):
        raise InputError(Fault(str(sources.logs[0].path), "every run is excluded", "Exclude fewer runs."))
    unused = {column: values for own in unread for column, values in own.numbers.items()}
    read = _to_record(joined(test, columns, parts, by_hand), unread[: len(tables) + 1], unused, stated, notes)
    record = read.record.changed(remark=np.full(len(read.record), "", object))
    return read._replace(
        record=_described(record, f"{counted(len(sources.logs), 'survey')} like {sources.logs[0].path}")
    )


def _read_run_sheet(
    test: Test, tables: list[Table], sheets: list[Grid], columns: Columns, notes: Notes
) -> tuple[Readings | None, list[Unread], list[Statement]]:
    """What was read once for each run that has a file of its own, if there is such a table."""
    if not tables:
        return None, [], []
    on_sheet = columns.only(logged=False)
    refuse_without_runs(test, tables[0], on_sheet)
    body = select_rows(test, tables[0], on_sheet, notes)
    unread = Unread(test, tables[0], body, on_sheet)
    unread.report(sheets, notes)
    return read_cells(test, body, on_sheet, notes), [unread], unread.statements(sheets)


def _read_logs(test: Test, sources: Sources, notes: Notes) -> ReadTest:
    """One long log; or a log for each run, and perhaps a run sheet with what was read by hand."""
    sheets = _sheets(test, sources.record) if sources.logs and sources.record is not None else []
    tables = [find_table(test, sheets, RUN_HEADERS)] if sheets else []
    log = first_layout(test, sources, beside_sheet=bool(sheets))
    calibrations = calibrations_of(test, sources.folder)
    columns = bind_columns(log.without_time_unit(test), [*tables, log.table], calibrations, notes)
    by_hand, on_sheet, stated = _read_run_sheet(test, tables, sheets, columns, notes)
    unread = [Unread(test, log.table, log.first_samples, columns.only(logged=True)), *on_sheet]
    readings, rows = average_logs(test, sources, log, columns, by_hand, notes)
    logs = dict.fromkeys(row.window.samples for row in rows if row.window and not row.excluded)
    unused = {column: values for own in unread for column, values in own.numbers.items()}
    unused |= unused_in_logs(unread[0].numbers, logs)
    read = _to_record(readings, unread, unused, [*stated, *(found for own in logs for found in own.stated)], notes)

    windows = [row.window for row in rows]
    on_sheet_rows = [rows[first].on_sheet for first in read.rows.runs]
    remarks = unread[-1].remarks(by_hand.names.run) if by_hand else np.zeros(0)
    record = read.record.changed(remark=np.array(["" if at is None else remarks[at] for at in on_sheet_rows], object))
    record = with_traces(record, windows, read.rows, sources.folder)
    form = f"{counted(len(sources.logs), 'log')} like {log.file}" if sources.logs else "a log"
    return read._replace(record=_described(record, f"{form}, in {log.table.grid.form}"), windows=windows)


def _to_record(
    readings: Readings, unread: list[Unread], unused: dict[Column, Array], stated: list[Statement], notes: Notes
) -> ReadTest:
    """The steps that tables and logs share, from the table of numbers on."""
    refuse_unread_distances(readings, unused, notes)
    readings = without_wild_cells(check_readings(with_runs(readings), notes), notes)
    refuse_other_depths(readings, unused, notes)
    refuse_contradictions(readings, unused, stated, notes)
    record, rows = make_record(readings, notes)
    ignored = [ColumnUse(header.text, "ignored") for own in unread for header in own.headers]
    setup = replace(
        record.setup,
        columns=(*record.setup.columns, *ignored),
        keys=_key_uses(readings, record, has_sheets=any(own.body.sheet for own in unread)),
        findings=tuple(notes.findings),
    )
    return ReadTest(replace(record, setup=setup), readings, rows, [], {})


def _sheets(test: Test, origin: Origin) -> list[Grid]:
    if isinstance(origin, Path):
        return read_file(origin, test.rig)
    return read_frame(origin, origin_name(test.name, origin))


def _described(record: Record, form: str) -> Record:
    return replace(record, setup=replace(record.setup, form=form))


def _key_uses(read: Readings, record: Record, has_sheets: bool) -> dict[str, KeyUse]:
    """A key at the top of the config may be meant for other files, so only the campaign can tell if it is idle."""
    test, rig = read.test, read.test.rig
    is_used = {
        "taps": read.columns.taps or ("head_loss" in read and not rig.length and "length" not in read),
        "length": not record.setup.placed or np.allclose(record.span, rig.length or 0, 1e-3, 0),
        "weir": "weir_head" in read,
        "manometer": any(manometer_of(test, column) for column in read.columns.all),
        "sheet": has_sheets,
        "datum": test.free_surface,
    }
    uses: dict[tuple[str, ...], KeyUse] = {
        (key,): "used" if used else "unused" for key, used in is_used.items() if getattr(rig, key)
    }
    uses |= read.columns.uses.items()
    return {".".join(map(str, test.key(*key))): use for key, use in uses.items()}
