"""Join the surveys of a test that has a file for each run, and its run sheet, into one table of numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, SupportsIndex

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, listed
from rugosity.reading.columns import Columns, Roles
from rugosity.reading.files import read_file
from rugosity.reading.headers import Header
from rugosity.reading.logs.run_sheet import Row
from rugosity.reading.readings import Readings
from rugosity.reading.run_names import Names, says_at_rest, with_exclusions
from rugosity.reading.table import Table, find_table


class RunSurvey(NamedTuple):
    row: Row  # the run's file, and its row on the run sheet
    read: Readings | None  # None for an excluded run

    @property
    def row_count(self) -> int:
        """How many rows the run has in the joined table. An excluded run keeps one, so that it stays in the results."""
        return len(self.read) if self.read else 1


def survey_table(test: Test, path: Path) -> Table:
    """Find the table in one run's file. Its headers are marked `logged`, as those of any run's own file are.

    The config's keys for finding a table apply only to the run sheet. The run's name comes from the file's name.
    """
    rig = test.rig.model_copy(update={"sheet": None, "table": None, "header": None, "transposed": False})
    table = find_table(replace(test, rig=rig), read_file(path, rig))
    headers = [header for header in table.headers if not header.roles(header.unit).keys() & {"run", "series"}]
    return replace(table, headers=[replace(header, logged=True) for header in headers])


def join_surveys(test: Test, columns: Columns, surveys: Sequence[RunSurvey], sheet: Readings | None) -> Readings:
    """Return readings with a row for each station of each run.

    `columns` are those of the run sheet and of the first file. Another file may have them in other units or places.
    """
    file_columns = columns.only(logged=True)
    files = [survey.read for survey in surveys if survey.read]
    for read in files:
        _check_same_columns(read, file_columns)
    run_of_row = np.repeat(np.arange(len(surveys)), [survey.row_count for survey in surveys])
    names_by_run = [_names(survey, sheet) for survey in surveys]
    names = Names(*(np.concatenate(field) for field in zip(*names_by_run, strict=True)))
    return Readings(
        test,
        replace(columns, other_flows=[roles for roles in columns.other_flows if _is_on_sheet(roles)]),
        with_exclusions(test, names),
        _SurveyPlaces(surveys, run_of_row, sheet, files[0]),
        raw=_join_columns(file_columns, surveys, sheet, lambda read: read.raw),
        values=_join_columns(file_columns, surveys, sheet, lambda read: read.values),
        steps=files[0].steps,
        left_out=np.zeros(len(run_of_row), bool),
    )


def _is_on_sheet(roles: Roles) -> bool:
    return not any(column.header.logged for columns in roles.values() for column in columns)


def _check_same_columns(read: Readings, first_columns: Columns) -> None:
    found = _kinds_of_unit(read.columns)
    expected = _kinds_of_unit(first_columns)
    if found != expected:
        problem = f"this file gives the {listed(found)}, but the first file gives the {listed(expected)}"
        raise InputError(read.fault(None, None, problem, "Give all the files the same columns."))


def _kinds_of_unit(columns: Columns) -> dict[str, list[str]]:
    return {role: [column.unit.kind for column in group] for role, group in columns.roles.items() if group[0].unit_name}


def _join_columns(
    file_columns: Columns,
    surveys: Sequence[RunSurvey],
    sheet: Readings | None,
    numbers_of: Callable[[Readings], Mapping[Header, Array]],
) -> dict[Header, Array]:
    """Repeat each number of the run sheet for all its run's stations, and put the files' columns end to end."""
    joined = {}
    if sheet:
        counts = [survey.row_count for survey in surveys]
        sheet_rows = [survey.row.on_sheet for survey in surveys]
        for header, numbers in numbers_of(sheet).items():
            joined[header] = np.repeat([np.nan if row is None else numbers[row] for row in sheet_rows], counts)
    for role, columns in file_columns.roles.items():
        for index, column in enumerate(columns):
            if column.unit_name:
                pieces = [
                    numbers_of(read)[read.columns.roles[role][index].header] if read else [np.nan]
                    for _, read in surveys
                ]
                joined[column.header] = np.concatenate(pieces)
    return joined


def _names(survey: RunSurvey, sheet: Readings | None) -> Names:
    """Name a run's rows from the run sheet, or else from the name of the run's file."""
    file = survey.row.log
    series = file.series if file else ""
    run = file.run if file else ""
    reason = ""
    sheet_row = survey.row.on_sheet
    if sheet and sheet_row is not None:
        series = sheet.names.series[sheet_row] or series
        run = sheet.names.run[sheet_row]
        reason = sheet.names.exclusion[sheet_row]
    count = survey.row_count
    return Names(
        series=np.full(count, series, object),
        run=np.full(count, run, object),
        at_rest=np.full(count, says_at_rest(run)),
        exclusion=survey.read.names.exclusion if survey.read and not reason else np.full(count, reason, object),
    )


@dataclass(frozen=True)
class _SurveyPlaces:
    """Places a station's readings in its run's file, and what was read once for the run on the run sheet."""

    surveys: Sequence[RunSurvey]
    run_of_row: Array
    sheet: Readings | None
    first_file: Readings

    @property
    def file(self) -> str:
        return (self.sheet or self.first_file).places.file

    @property
    def lines(self) -> Array:
        _, first_rows = np.unique(self.run_of_row, return_index=True)
        origins = [self._origin(row, in_run_file=False) for row in first_rows]
        return np.array([read.places.lines[row] for read, row in origins])[self.run_of_row]

    def place(self, row: SupportsIndex) -> str:
        read, origin_row = self._origin(row, in_run_file=True)
        return f"{read.places.place(origin_row)} of {Path(read.places.file).name}"

    def written(self, row: SupportsIndex, header: Header) -> str:
        read, origin_row = self._origin(row, header.logged)
        origin_header = self._header_in(read, header)
        return read.places.written(origin_row, origin_header) if origin_header else ""

    def fault(self, problem: str, remedy: str, row: SupportsIndex | None, header: Header | None) -> Fault:
        read, origin_row = self._origin(0 if row is None else row, in_run_file=bool(header and header.logged))
        origin_header = self._header_in(read, header) if header else None
        return read.places.fault(problem, remedy, None if row is None else origin_row, origin_header)

    def _origin(self, row: SupportsIndex, in_run_file: bool) -> tuple[Readings, int]:
        """Return the run's file or the run sheet, whichever is asked for and exists, and this row's number there."""
        run = self.run_of_row[row]
        survey = self.surveys[run]
        if self.sheet and survey.row.on_sheet is not None and not (in_run_file and survey.read):
            return self.sheet, survey.row.on_sheet
        if survey.read is None:
            return self.first_file, 0
        first_row = int(np.searchsorted(self.run_of_row, run))
        return survey.read, int(row) - first_row

    def _header_in(self, read: Readings, header: Header) -> Header | None:
        if read is self.sheet:
            return None if header.logged else header
        return next((column.header for column in read.columns.all if column.header.name == header.name), None)
