"""What a file holds besides the readings that are used: other columns, remarks, rows, tables and sheets."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import as_yaml, listed, tests_block
from rugosity.reading.blocks import find_blocks, lines_for_each, records_among
from rugosity.reading.by_hand import Parser
from rugosity.reading.cells import RESAVE, Grid, Void
from rugosity.reading.columns import Column, Columns
from rugosity.reading.headers import SPECIMEN, THEORY, Header, words
from rugosity.reading.names import DITTO
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import as_name, looks_numeric, unit_in
from rugosity.reading.statements import (
    Statement,
    is_sheet_of_notes,
    on_sheets_of_notes,
    resembles,
    statements,
    statements_about,
)
from rugosity.reading.table import Table
from rugosity.units import find_unit

_REMARKS = re.compile(r"\b(remark|comment|comentario|note|nota|obs|observation|observacion)(e?s)?\b")


@dataclass(frozen=True)
class Unread:
    """Of a table by hand, or of a log's first rows."""

    test: Test
    table: Table
    body: Grid  # the rows of readings
    columns: Columns  # those of this table that are used

    @cached_property
    def headers(self) -> list[Header]:
        return self.columns.unused(self.table.headers)

    @cached_property
    def _parser(self) -> Parser:
        return Parser(self.test, self.body, self.columns)

    @cached_property
    def numbers(self) -> dict[Column, Array]:
        """Those of each unused column, in SI where it has a unit."""
        found = {}
        for header in (header for header in self.headers if self.body.numbers[:, header.index].any()):
            name = header.unit or next(filter(None, map(unit_in, self.body.cells[:50, header.index])), "")
            column = Column("ignored", header, name, unit) if (unit := find_unit(name)) else Column("ignored", header)
            found[column] = self._parser.read(column)[1]
        return found

    def remarks(self, runs: Array) -> Array:
        """For each row, the first words in its run's rows under a header such as `notes`, or under no header."""
        others = {header.index for header in self.table.headers if not is_remark(header)}
        others |= {column.header.index for column in self.columns.all}
        columns = [index for index in range(self.body.cells.shape[1]) if index not in others]
        numbers = np.cumsum(np.append(True, runs[1:] != runs[:-1]))
        found = np.full(numbers[-1] + 1, "", object)
        for row, column in reversed(np.argwhere(self.body.words[:, columns])):
            found[numbers[row]] = " ".join(str(self.body.cells[row, columns[column]]).split())
        return found[numbers]

    def statements(self, sheets: list[Grid]) -> list[Statement]:
        """Anywhere outside the table's readings, unless another table is nearer; or on a sheet of notes."""
        extent, sheet = self.table.extent(self.body), self._without_readings()
        stated = list(statements(sheet))
        if stated and self.test.rig.table:
            records = [block.grid for block in records_among(find_blocks([self.table.sheet]), self.test)]
            stated = statements_about(extent, [extent, *(own for own in records if not own.overlaps(extent))], sheet)
        return stated + on_sheets_of_notes(sheets, self.table.sheet)

    def _without_readings(self) -> Grid:
        """The sheet, less the runs' cells and the one above them, in each column that is used or holds numbers."""
        table, sheet = self.table, self.table.sheet
        columns = np.array([column.header.index for column in [*self.columns.all, *self.numbers]])
        header = table.grid.part(slice(max(table.start - 1, table.top), table.start), columns)
        cells, numbers = sheet.cells.copy(), sheet.numbers.copy()
        for part in (header, self.body.part(slice(None), columns)):
            inside = np.ix_(np.searchsorted(sheet.lines, part.lines), np.searchsorted(sheet.letters, part.letters))
            cells[inside], numbers[inside] = "", False
        return replace(sheet, cells=cells, numbers=numbers)

    def report(self, sheets: list[Grid], notes: Notes) -> None:
        """Of a table by hand. What only adds or withholds sound rows is a warning, and the rest is refused."""
        for header in self.headers:
            cells = self.body.cells[:, header.index]
            if is_specimen(header):
                refuse_several_specimens(self.test, self.table, header, set(map(as_name, cells)), len(cells), notes)
            elif isinstance(cells[0], Void) and set(resembles(header.name)) - self.test.rig.columns.keys():
                problem = f"this may be the {resembles(header.name)[0]}, and it holds {cells[0].holds}"
                notes.refuse(self.table.fault(problem, RESAVE, header))
        self._refuse_theory(notes)
        self._name_unlabelled_columns(notes)
        if self.test.rig.table:
            self._name_rows_past_range(notes)
        else:
            self._name_other_tables(notes)
        for sheet in sheets:
            if sheet is not self.table.sheet and not (self.test.rig.sheet or is_sheet_of_notes(sheet)):
                text = f"The {'hidden ' if sheet.hidden else ''}sheet {sheet.sheet!r} holds numbers, and is not read."
                notes.warn("sheets", text, f"If that is right, `sheet: {as_yaml(self.body.sheet or '')}` confirms it.")

    def _refuse_theory(self, notes: Notes) -> None:
        """A heading such as `Theoretical` stands over every column up to the next one."""
        table, rig = self.table, self.test.rig
        names = {header.rows[-1] for header in table.headers}
        for column in self.columns.gauged:
            if column.role not in ("head_loss", "depth", "discharge") or column.role in rig.columns:
                continue
            for row in table.grid.cells[max(table.top - 1, 0) : max(table.start - 1, 0)]:
                heading = next((str(cell) for cell in row[column.header.index :: -1] if cell != ""), "")
                is_name = column.header.index and heading in names
                if THEORY.search(" ".join(words(heading))) and len(words(heading)) < 3 and not is_name:
                    confirm = f"# or, if it was: columns: {{{column.role}: {as_yaml(column.header.text)}}}"
                    remedy = f"{table.headers_found} Name the column of readings:"
                    remedy += self.test.paste(f"columns: {{{column.role}: HEADER}}", confirm)
                    problem = f"this stands under {heading!r}, so it may not have been measured"
                    notes.refuse(table.fault(problem, remedy, column.header))

    def _name_unlabelled_columns(self, notes: Notes) -> None:
        """Repeated readings whose one header has lost its merge, as it does in a CSV."""
        labelled = {header.index for header in self.table.headers}
        for column in self.columns.numbers:
            repeats = []
            for index in range(column.header.index + 1, self.body.cells.shape[1]):
                if index in labelled or not self.body.numbers[:, index].any():
                    break
                own = self._parser.read(column)[1]
                beside = self._parser.read(replace(column, header=Header(index, ("",))))[1]
                if np.isclose(beside, own, 0.3, 0).any() or np.isfinite(beside[np.isnan(own)]).any():
                    repeats.append(self.body.label(index))
            if repeats:
                text = f"Not read, for want of a header: column {listed(repeats)}, beside {column.header.text!r}."
                notes.warn("columns", text, "To average repeats, give each a header and list them under `columns`.")

    def _name_other_tables(self, notes: Notes) -> None:
        table, grid, extent = self.table, self.table.grid, self.table.extent(self.body)
        confirm = f"If that is right, `table: {extent.range}` confirms it."
        data = (grid.numbers.sum(axis=1) > 1) & (grid.words.sum(axis=1) < 2)
        if len(above := np.flatnonzero(data[: table.top])) > 1:
            notes.warn("rows", f"Numbers above the header are not read: {listed(map(grid.place, above))}.", confirm)
        if grid.turned or not (grid.words.sum(axis=1) > 1)[table.start :].any():
            return
        blocks = records_among(find_blocks([grid]), self.test)
        if unread := [block.grid.range for block in blocks if not block.grid.overlaps(extent)]:
            remedy = f"{confirm} If they are different tests, write:{lines_for_each(self.test, blocks, [grid])}"
            notes.warn("rows", f"The table in {listed(unread)} is not read.", remedy)
        elif any(block.above.words.any() and block.grid.lines[0] > self.body.lines[0] for block in blocks[1:]):
            problem = f"the tables in {listed(block.grid.range for block in blocks)} have titles of their own"
            remedy = f"If they are one test, give it `table: {extent.range}`. If they are different tests, write:"
            notes.refuse(grid.fault(problem, remedy + lines_for_each(self.test, blocks, [grid])))

    def _name_rows_past_range(self, notes: Notes) -> None:
        """Readings that were added after the range was written."""
        grid, sheet = self.table.grid, self.table.sheet
        rows, columns = np.searchsorted(sheet.lines, grid.lines), np.searchsorted(sheet.letters, grid.letters)
        if grid.turned:
            sheet, rows, columns = sheet.transposed(), columns, rows
        end = sheet.part(slice(rows[-1], rows[-1] + 3), columns)
        end = end.part(np.array([0, *np.flatnonzero(end.filled[1:].any(axis=1))[:1] + 1]))  # past one empty row
        if len(end.cells) == 2 and end.numbers[1].sum() > 1 and not (end.words[1] & ~end.words[0]).any():
            text = f"The numbers go on in {end.place(1)}, past `table: {self.test.rig.table}`."
            notes.warn("rows", text, "If they are readings of this test, extend the range.")


def is_remark(header: Header) -> bool:
    return bool(_REMARKS.search(" ".join(words(header.text))))


def is_specimen(header: Header) -> bool:
    return bool(SPECIMEN.fullmatch(" ".join(words(header.text))))


def refuse_several_specimens(
    test: Test, table: Table, header: Header, texts: Collection[str], rows: int, notes: Notes
) -> None:
    """`texts` are those in a column such as `lining`. If they are numbers, they must be whole and be repeated."""
    names = sorted({text.casefold(): text for text in sorted(texts) if text not in ("", "-", *DITTO)}.values())
    are_readings = all(map(looks_numeric, names)) and (2 * len(names) > rows or not all(map(str.isdigit, names)))
    if len(names) < 2 or are_readings:
        return
    column, file = as_yaml(header.text), as_yaml(test.rig.file or Path(table.grid.file).name)
    remedy = f"If they are one test, give it `columns: {{series: {column}}}`."
    if header.logged and not test.is_one_log:
        remedy += " If not, give each its own folder of logs."
    else:
        entries = {name: [f"file: {file}", f"where: {{{column}: {as_yaml(name)}}}"] for name in names[:50]}
        remedy += " For a test of each, write:" + tests_block(entries)
    notes.refuse(table.fault(f"this holds {listed(names)}, which would all be read as one test", remedy, header))
