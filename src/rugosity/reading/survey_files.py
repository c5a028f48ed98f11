"""A survey in a file for each run, joined to the run sheet as one table of numbers with a row for each station."""

from collections.abc import Mapping, Sequence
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
from rugosity.reading.logs.sheet import Row
from rugosity.reading.names import Names, says_at_rest, with_exclusions
from rugosity.reading.readings import Readings
from rugosity.reading.table import Table, find_table


class Part(NamedTuple):
    """One run."""

    row: Row
    read: Readings | None  # None for an excluded run

    @property
    def size(self) -> int:
        return len(self.read) if self.read else 1


def table_of_run(test: Test, path: Path) -> Table:
    """The config's keys for finding a table are those of the run sheet. The file's name gives the run's."""
    rig = test.rig.model_copy(update={"sheet": None, "table": None, "header": None, "transposed": False})
    table = find_table(replace(test, rig=rig), read_file(path, rig))
    headers = [header for header in table.headers if not header.roles(header.unit).keys() & {"run", "series"}]
    return replace(table, headers=[replace(header, logged=True) for header in headers])


def _is_on_sheet(flow: Roles) -> bool:
    return not any(column.header.logged for own in flow.values() for column in own)


def _kinds(columns: Columns) -> dict[str, list[str]]:
    return {key: [column.unit.kind for column in own] for key, own in columns.roles.items() if own[0].unit_name}


def joined(test: Test, columns: Columns, parts: Sequence[Part], sheet: Readings | None) -> Readings:
    """`columns` are those of the sheet and of the first file. Another file may differ in their order and units."""
    in_files, sizes = columns.only(logged=True), [part.size for part in parts]
    for own in (part.read for part in parts if part.read and _kinds(part.read.columns) != _kinds(in_files)):
        problem = (
            f"this file gives the {listed(_kinds(own.columns))}, and the first gives the {listed(_kinds(in_files))}"
        )
        raise InputError(own.fault(None, None, problem, "Give all the files the same columns."))
    on_sheet = np.repeat([-1 if part.row.on_sheet is None else part.row.on_sheet for part in parts], sizes)

    def gathered(kind: str) -> Mapping[Header, Array]:
        found = {header: np.append(own, np.nan)[on_sheet] for header, own in getattr(sheet, kind, {}).items()}
        for key, first_columns in in_files.roles.items():
            for number, column in enumerate(own for own in first_columns if own.unit_name):
                pieces = [
                    getattr(read, kind)[read.columns.roles[key][number].header] if read else [np.nan]
                    for _, read in parts
                ]
                found[column.header] = np.concatenate(pieces)
        return found

    first = next(part.read for part in parts if part.read)
    names = Names(*(np.concatenate(own) for own in zip(*(_names(part, sheet) for part in parts), strict=True)))
    places = InFiles(parts, np.repeat(np.arange(len(parts)), sizes), sheet, first.places.file)
    columns = replace(columns, other_flows=[flow for flow in columns.other_flows if _is_on_sheet(flow)])
    return Readings(
        test,
        columns,
        with_exclusions(test, names),
        places,
        gathered("raw"),
        gathered("values"),
        steps=first.steps,
        left_out=np.zeros(sum(sizes), bool),
    )


def _names(part: Part, sheet: Readings | None) -> Names:
    log, row = part.row.log, part.row.on_sheet
    series, run, reason = (log.series, log.run, "") if log else ("", "", "")
    if sheet and row is not None:
        series, run, reason = sheet.names.series[row] or series, sheet.names.run[row], sheet.names.exclusion[row]
    marks = part.read.names.exclusion if part.read and not reason else np.full(part.size, reason, object)
    return Names(
        np.full(part.size, series, object),
        np.full(part.size, run, object),
        np.full(part.size, says_at_rest(run)),
        marks,
    )


@dataclass(frozen=True)
class InFiles:
    """The places of the stations. What was read once for a run is placed on the sheet."""

    parts: Sequence[Part]
    part_of: Array  # for each row
    sheet: Readings | None
    first_file: str

    @property
    def file(self) -> str:
        return self.sheet.places.file if self.sheet else self.first_file

    @property
    def lines(self) -> Array:
        found = [self._holder(row, None) for row in np.unique(self.part_of, return_index=True)[1]]
        return np.array([read.places.lines[row] for read, row, _ in found])[self.part_of]

    def _holder(self, row: SupportsIndex, header: Header | None) -> tuple[Readings, int, Header | None]:
        """The readings that hold this cell, with its row and its header there."""
        part = self.parts[self.part_of[row]]
        if self.sheet and part.row.on_sheet is not None and not (part.read and header and header.logged):
            return self.sheet, part.row.on_sheet, None if header and header.logged else header
        if part.read is None:
            return next(own.read for own in self.parts if own.read), 0, None
        same = [column.header for column in part.read.columns.all if header and column.header.name == header.name]
        return part.read, int(row) - int(np.searchsorted(self.part_of, self.part_of[row])), next(iter(same), None)

    def place(self, row: SupportsIndex) -> str:
        read, own_row, _ = self._holder(row, Header(0, ("",), logged=True))
        return f"{read.places.place(own_row)} of {Path(read.places.file).name}"

    def written(self, row: SupportsIndex, header: Header) -> str:
        read, own_row, own = self._holder(row, header)
        return read.places.written(own_row, own) if own else ""

    def fault(self, problem: str, remedy: str, row: SupportsIndex | None, header: Header | None) -> Fault:
        read, own_row, own = self._holder(0 if row is None else row, header)
        return read.places.fault(problem, remedy, None if row is None else own_row, own)
