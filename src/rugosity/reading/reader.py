"""Read one test. Each step takes what the step before it gave.

1. files.py reads the cells of a file.
2. table.py finds the table and its header.
3. column_roles.py gives each column its role and its unit.
4. rows.py selects the rows that are readings. For a log, logs/ finds the steady windows instead.
5. by_hand.py makes the table of numbers by role, which is a `Readings`. For a log, logs/means.py makes it.
6. checks.py checks each number.
7. contradictions.py refuses anything else in the file that contradicts the config.
8. runs.py makes the `Record`. It takes the discharges from flows.py, the heads from heads.py, the zero readings from
   zeros.py and the runs from repeats.py. For a survey, surveys.py first merges the stations of each run.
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
from rugosity.reading.by_hand import read_cells
from rugosity.reading.calibrations import calibrations_of
from rugosity.reading.cells import Grid
from rugosity.reading.checks import check_readings
from rugosity.reading.column_roles import assign_roles
from rugosity.reading.columns import Column, Columns
from rugosity.reading.contradictions import refuse_contradictions
from rugosity.reading.distances import refuse_unread_distances
from rugosity.reading.files import read_file, read_frame
from rugosity.reading.fluid import manometer_of
from rugosity.reading.logs.layout import first_layout, samples_fault, with_log_keys
from rugosity.reading.logs.means import average_logs, unused_in_logs
from rugosity.reading.logs.run_sheet import RUN_HEADERS, match_logs, refuse_without_runs, rows_of_logs
from rugosity.reading.logs.traces import with_traces
from rugosity.reading.logs.window import Window
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.record import ColumnUse, KeyUse, Record
from rugosity.reading.repeats import without_outlying_cells
from rugosity.reading.rows import select_rows
from rugosity.reading.runs import RowUses, make_record
from rugosity.reading.stated_settings import Statement
from rugosity.reading.survey_files import RunSurvey, join_surveys, survey_table
from rugosity.reading.surveys import complete_survey, refuse_conflicting_depths
from rugosity.reading.table import Table, find_table
from rugosity.reading.table_advice import with_table_advice
from rugosity.reading.unread_cells import UnreadCells


class ReadTest(NamedTuple):
    """A test's record, with what the analysis needs to find the errors of its sensors."""

    record: Record
    readings: Readings  # the table of numbers that the record was made from
    rows: RowUses
    windows: Sequence[Window | None]  # one for each row of the readings, if they come from logs
    ratios: dict[str, Array]  # each run's value in the unused columns that could hold a friction factor


class _RunSheet(NamedTuple):
    """What the run sheet holds, for a test whose runs have files of their own. It is empty if there is no sheet."""

    readings: Readings | None
    unread: list[UnreadCells]
    statements: list[Statement]


@np.errstate(all="ignore")
def read_test(test: Test, sources: Sources) -> ReadTest:
    notes = Notes(test.name)
    if sources.logs and test.rig.files:
        return _read_survey_files(test, sources, notes)
    if sources.logs or test.is_one_log:
        read = _read_logs(with_log_keys(test), sources, notes)
        return read._replace(record=replace(read.record, test=test))
    return _read_by_hand(test, _read_sheets(test, sources.record), sources.folder, notes)


def _read_by_hand(test: Test, sheets: list[Grid], folder: Path, notes: Notes) -> ReadTest:
    calibrations = calibrations_of(test, folder)
    table = None
    try:
        table = find_table(test, sheets)
        columns = assign_roles(test, [table], calibrations, notes)
        body = select_rows(test, table, columns, notes)
        notes.raise_faults()
    except InputError as error:  # the cause may be that the file is a log, or that it holds several tables
        faults = samples_fault(test, sheets) or with_table_advice(error.faults, test, sheets, bool(table))
        raise InputError(*faults) from None
    if "time" not in columns.roles and "station" not in columns.roles:
        faults = samples_fault(test, [table.sheet])
        if faults:
            raise InputError(*faults)
    unread = UnreadCells(test, table, body, columns)
    unread.report(sheets, notes)
    notes.raise_faults()  # stop here, because the remedy may be to split the file into several tests
    readings = read_cells(test, body, columns, notes)
    read = _check_and_reduce(readings, [unread], unread.numbers, unread.statements(sheets), notes)

    first_rows = read.rows.runs
    remarks = unread.remarks(read.readings.names.run)[first_rows]
    record = _described(read.record, f"{body.form}; table {table.extent(body).range}", remarks)
    ratios = {
        column.header.text: values[first_rows]
        for column, values in unread.numbers.items()
        if column.unit.kind == "ratio"
    }
    return read._replace(record=record, ratios=ratios)


def _read_survey_files(test: Test, sources: Sources, notes: Notes) -> ReadTest:
    """Read a survey for each run, and the run sheet with their discharges if there is one."""
    first_path = sources.logs[0].path
    sheets = _read_sheets(test, sources.record)
    sheet_tables = [find_table(test, sheets, RUN_HEADERS)] if sheets else []
    calibrations = calibrations_of(test, sources.folder)
    columns = assign_roles(test, [*sheet_tables, survey_table(test, first_path)], calibrations, notes)
    sheet = _read_run_sheet(test, sheet_tables, sheets, columns, notes)
    rows = match_logs(test, sheet.readings, sources.logs, notes) if sheet.readings else rows_of_logs(test, sources.logs)

    surveys = []
    unread_in_files = []
    statements = list(sheet.statements)
    for row in rows:
        if row.excluded or row.log is None:
            surveys.append(RunSurvey(row, None))
            continue
        table = survey_table(test, row.log.path)
        file_columns = assign_roles(test, [*sheet_tables, table], calibrations, Notes()).only(logged=True)
        body = select_rows(test, table, file_columns, notes)
        surveys.append(RunSurvey(row, read_cells(test, body, file_columns, notes)))
        unread = UnreadCells(test, table, body, file_columns)
        unread_in_files.append(unread)
        for statement in unread.statements([]):
            statements.append(statement._replace(where=f"{statement.where} of {row.log.path.name}", scope=body.file))
    if not unread_in_files:
        raise InputError(Fault(str(first_path), "every run is excluded", "Keep at least one run."))

    readings = join_surveys(test, columns, surveys, sheet.readings)
    unused = _unused_numbers([*sheet.unread, *unread_in_files])
    read = _check_and_reduce(readings, [*sheet.unread, unread_in_files[0]], unused, statements, notes)
    form = f"{counted(len(sources.logs), 'survey')} like {first_path}"
    return read._replace(record=_described(read.record, form, remarks=np.full(len(read.record), "", object)))


def _read_logs(test: Test, sources: Sources, notes: Notes) -> ReadTest:
    """Read one long log, or a log for each run with the run sheet if there is one."""
    sheets = _read_sheets(test, sources.record) if sources.logs else []
    sheet_tables = [find_table(test, sheets, RUN_HEADERS)] if sheets else []
    log = first_layout(test, sources, beside_sheet=bool(sheets))
    calibrations = calibrations_of(test, sources.folder)
    columns = assign_roles(log.without_time_unit(test), [*sheet_tables, log.table], calibrations, notes)
    sheet = _read_run_sheet(test, sheet_tables, sheets, columns, notes)
    unread_in_log = UnreadCells(test, log.table, log.first_samples, columns.only(logged=True))
    readings, rows = average_logs(test, sources, log, columns, sheet.readings, notes)

    used_logs = dict.fromkeys(row.window.samples for row in rows if row.window and not row.excluded)
    unread = [unread_in_log, *sheet.unread]
    unused = _unused_numbers(unread) | unused_in_logs(unread_in_log.numbers, used_logs)
    statements = list(sheet.statements)
    for samples in used_logs:
        statements += samples.stated
    read = _check_and_reduce(readings, unread, unused, statements, notes)

    sheet_remarks = sheet.unread[0].remarks(sheet.readings.names.run) if sheet.readings else np.zeros(0)
    sheet_rows = [rows[first].on_sheet for first in read.rows.runs]
    remarks = np.array(["" if row is None else sheet_remarks[row] for row in sheet_rows], object)
    files = f"{counted(len(sources.logs), 'log')} like {log.file}" if sources.logs else "a log"
    record = _described(read.record, f"{files}, in {log.table.grid.form}", remarks)
    windows = [row.window for row in rows]
    return read._replace(record=with_traces(record, windows, read.rows, sources.folder), windows=windows)


def _read_run_sheet(test: Test, tables: list[Table], sheets: list[Grid], columns: Columns, notes: Notes) -> _RunSheet:
    if not tables:
        return _RunSheet(None, [], [])
    table = tables[0]
    sheet_columns = columns.only(logged=False)
    refuse_without_runs(test, table, sheet_columns)
    body = select_rows(test, table, sheet_columns, notes)
    unread = UnreadCells(test, table, body, sheet_columns)
    unread.report(sheets, notes)
    return _RunSheet(read_cells(test, body, sheet_columns, notes), [unread], unread.statements(sheets))


def _check_and_reduce(
    readings: Readings,
    unread: list[UnreadCells],
    unused: dict[Column, Array],
    statements: list[Statement],
    notes: Notes,
) -> ReadTest:
    """Take steps 6 to 8, which are the same for tables, surveys and logs."""
    refuse_unread_distances(readings, unused, notes)
    readings = complete_survey(readings)
    readings = check_readings(readings, notes)
    readings = without_outlying_cells(readings, notes)
    refuse_conflicting_depths(readings, unused, notes)
    refuse_contradictions(readings, unused, statements, notes)
    record, rows = make_record(readings, notes)
    ignored = [ColumnUse(header.text, "ignored") for part in unread for header in part.headers]
    setup = replace(
        record.setup,
        columns=(*record.setup.columns, *ignored),
        keys=_key_uses(readings, record, has_sheets=any(part.body.sheet for part in unread)),
        findings=tuple(notes.findings),
    )
    return ReadTest(replace(record, setup=setup), readings, rows, windows=[], ratios={})


def _read_sheets(test: Test, origin: "Origin | None") -> list[Grid]:
    if origin is None:
        return []
    if isinstance(origin, Path):
        return read_file(origin, test.rig)
    return read_frame(origin, origin_name(test.name, origin))


def _unused_numbers(unread: list[UnreadCells]) -> dict[Column, Array]:
    return {column: values for part in unread for column, values in part.numbers.items()}


def _described(record: Record, form: str, remarks: Array) -> Record:
    """Add each run's remark, and the words that say how the file was read."""
    return replace(record.changed(remark=remarks), setup=replace(record.setup, form=form))


def _key_uses(read: Readings, record: Record, has_sheets: bool) -> dict[str, KeyUse]:
    """Say which keys this test used. The campaign then reports a key only if none of its tests used it."""
    test = read.test
    spacing_is_from_taps = "head_loss" in read and not test.rig.length and "length" not in read
    is_used = {
        "taps": bool(read.columns.taps) or spacing_is_from_taps,
        "length": not record.setup.placed or np.allclose(record.span, test.rig.length or 0, rtol=1e-3, atol=0),
        "weir": "weir_head" in read,
        "manometer": any(manometer_of(test, column) for column in read.columns.all),
        "sheet": has_sheets,
        "datum": test.free_surface,
    }
    uses: dict[tuple[str, ...], KeyUse] = {}
    for key, used in is_used.items():
        if getattr(test.rig, key):
            uses[(key,)] = "used" if used else "unused"
    uses |= read.columns.uses.items()
    return {".".join(map(str, test.key(*key))): use for key, use in uses.items()}
