"""Look at what a file holds besides the readings that are used: other columns, remarks, rows, tables and sheets."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import as_yaml, listed, tests_block
from rugosity.reading.blocks import find_blocks, records_among
from rugosity.reading.by_hand import Parser
from rugosity.reading.cells import RESAVE, Grid, Void
from rugosity.reading.columns import Column, Columns
from rugosity.reading.headers import THEORY, Header, plain_text, words
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import as_name, first_unit_in, looks_numeric
from rugosity.reading.run_names import DITTO
from rugosity.reading.stated_settings import (
    Statement,
    is_sheet_of_notes,
    on_sheets_of_notes,
    possible_settings,
    statements,
    statements_about,
)
from rugosity.reading.table import Table, filled_cells
from rugosity.reading.table_advice import lines_for_each
from rugosity.units import find_unit

_REMARKS = re.compile(r"\b(remark|comment|comentario|note|nota|obs|observation|observacion)(e?s)?\b")
_SPECIMEN = re.compile(
    r"((test|wall|bed|type|tipo) )?(pipe|tube|specimen|material|lining|liner|coating|surface|tubo|tuberia|conducto|"
    r"revestimiento|recubrimiento)( (id|no|n|number|name|type|code|label|material|lining|numero|tipo))?"
)
_REPEAT_TOLERANCE = 0.3  # numbers this close to the readings beside them may be repeated readings


@dataclass(frozen=True)
class UnreadCells:
    """The cells that are not read, in and around a table by hand or the first rows of a log."""

    test: Test
    table: Table
    body: Grid  # the rows of readings
    columns: Columns  # the table's columns that are used

    @cached_property
    def headers(self) -> list[Header]:
        return self.columns.unused(self.table.headers)

    @cached_property
    def numbers(self) -> dict[Column, Array]:
        """Return the numbers of each unused column, in SI if the column has a unit."""
        numbers = {}
        for header in self.headers:
            if self.body.numbers[:, header.index].any():
                unit_name = header.unit or first_unit_in(self.body.cells[:, header.index]) or ""
                unit = find_unit(unit_name)
                column = Column("ignored", header, unit_name, unit) if unit else Column("ignored", header)
                numbers[column] = self._values(column)
        return numbers

    @cached_property
    def _parser(self) -> Parser:
        return Parser(self.test, self.body, self.columns)

    def _values(self, column: Column) -> Array:
        return self._parser.read(column)[1]

    def remarks(self, runs: Array) -> Array:
        """Return each row's remark: the first text of its run, under a header such as `notes` or under no header."""
        other_columns = {header.index for header in self.table.headers if not is_remark(header)}
        other_columns |= {column.header.index for column in self.columns.all}
        remark_columns = [index for index in range(self.body.cells.shape[1]) if index not in other_columns]
        run_numbers = np.cumsum(np.append(True, runs[1:] != runs[:-1]))
        remark_of_run = np.full(run_numbers[-1] + 1, "", object)
        for row, position in reversed(np.argwhere(self.body.words[:, remark_columns])):
            remark_of_run[run_numbers[row]] = as_name(self.body.cells[row, remark_columns[position]])
        return remark_of_run[run_numbers]

    def statements(self, sheets: list[Grid]) -> list[Statement]:
        """Return the settings stated on the table's sheet, unless another table is nearer, or on a sheet of notes."""
        sheet = self._sheet_without_readings()
        stated = list(statements(sheet))
        if stated and self.test.rig.table:
            extent = self.table.extent(self.body)
            records = records_among(find_blocks([self.table.sheet]), self.test)
            other_tables = [record.grid for record in records if not record.grid.overlaps(extent)]
            stated = statements_about(extent, [extent, *other_tables], sheet)
        return stated + on_sheets_of_notes(sheets, self.table.sheet)

    def _sheet_without_readings(self) -> Grid:
        """Empty the runs' cells, and the header's last row, in each column that is used or holds numbers."""
        table = self.table
        sheet = table.sheet
        columns = np.array([column.header.index for column in [*self.columns.all, *self.numbers]])
        header = table.grid.part(slice(max(table.start - 1, table.top), table.start), columns)
        cells = sheet.cells.copy()
        numbers = sheet.numbers.copy()
        for part in (header, self.body.part(slice(None), columns)):
            inside = np.ix_(np.searchsorted(sheet.lines, part.lines), np.searchsorted(sheet.letters, part.letters))
            cells[inside] = ""
            numbers[inside] = False
        return replace(sheet, cells=cells, numbers=numbers)

    def report(self, sheets: list[Grid], notes: Notes) -> None:
        """Refuse what could make K wrong, and warn of readings that may be left out. This is for tables by hand."""
        self._check_unused_columns(notes)
        self._refuse_calculated_columns(notes)
        self._warn_of_columns_without_header(notes)
        if self.test.rig.table:
            self._warn_of_rows_after_range(notes)
        else:
            self._check_other_tables(notes)
        if not self.test.rig.sheet:
            self._warn_of_other_sheets(sheets, notes)

    def _check_unused_columns(self, notes: Notes) -> None:
        for header in self.headers:
            cells = self.body.cells[:, header.index]
            if is_specimen(header):
                refuse_several_specimens(self.test, self.table, header, set(map(as_name, cells)), len(cells), notes)
            elif isinstance(cells[0], Void):
                settings = [role for role in possible_settings(header.name) if role not in self.test.rig.columns]
                if settings:
                    problem = f"this column may be the {settings[0]}, but it holds {cells[0].holds}"
                    notes.refuse(self.table.fault(problem, RESAVE, header))

    def _refuse_calculated_columns(self, notes: Notes) -> None:
        for column in self.columns.gauged:
            if column.role not in ("head_loss", "depth", "discharge") or column.role in self.test.rig.columns:
                continue
            if heading := self._heading_of_theory(column.header):
                problem = f"this column is under the heading {heading!r}, so it may be calculated and not measured"
                lines = self.test.paste(
                    f"columns: {{{column.role}: HEADER}}",
                    f"# or, if it was measured: columns: {{{column.role}: {as_yaml(column.header.text)}}}",
                )
                remedy = f"{self.table.headers_found} Name the column of readings:{lines}"
                notes.refuse(self.table.fault(problem, remedy, column.header))

    def _heading_of_theory(self, header: Header) -> str | None:
        """Return a heading such as `Theoretical` over this column. A heading covers all the columns up to the next."""
        table = self.table
        column_names = {other.rows[-1] for other in table.headers}
        for row in table.grid.cells[max(table.top - 1, 0) : max(table.start - 1, 0)]:
            texts = filled_cells(row[: header.index + 1].tolist())
            heading = str(texts[-1]) if texts else ""
            is_column_name = header.index > 0 and heading in column_names
            if THEORY.search(plain_text(heading)) and len(words(heading)) < 3 and not is_column_name:
                return heading
        return None

    def _warn_of_columns_without_header(self, notes: Notes) -> None:
        """Find repeated readings under a merged header, whose merge was lost when the file was saved as CSV."""
        with_header = {header.index for header in self.table.headers}
        for column in self.columns.numbers:
            letters = []
            for index in range(column.header.index + 1, self.body.cells.shape[1]):
                if index in with_header or not self.body.numbers[:, index].any():
                    break
                readings = self._values(column)
                beside = self._values(replace(column, header=Header(index, ("",))))
                fills_a_gap = np.isfinite(beside[np.isnan(readings)]).any()
                if fills_a_gap or np.isclose(beside, readings, rtol=_REPEAT_TOLERANCE, atol=0).any():
                    letters.append(self.body.label(index))
            if letters:
                text = f"Column {listed(letters)}, beside {column.header.text!r}, has no header, so it is not read."
                remedy = (
                    "If they are repeated readings, give each column a header, and list the headers under `columns`."
                )
                notes.warn("columns", text, remedy)

    def _check_other_tables(self, notes: Notes) -> None:
        grid = self.table.grid
        extent = self.table.extent(self.body)
        confirm = f"If that is right, confirm it with `table: {extent.range}`."
        above = np.flatnonzero((grid.numeric_rows & ~grid.text_rows)[: self.table.top])
        if len(above) > 1:
            notes.warn("rows", f"Numbers above the header are not read: {listed(map(grid.place, above))}.", confirm)
        if grid.turned or not grid.text_rows[self.table.start :].any():
            return
        records = records_among(find_blocks([grid]), self.test)
        unread = [record.grid.range for record in records if not record.grid.overlaps(extent)]
        below = [record for record in records[1:] if record.grid.lines[0] > self.body.lines[0]]
        if unread:
            remedy = f"{confirm} If the tables are different tests, write:{lines_for_each(self.test, records, [grid])}"
            notes.warn("rows", f"The table in {listed(unread)} is not read.", remedy)
        elif any(record.above.words.any() for record in below):
            ranges = listed(record.grid.range for record in records)
            problem = f"the tables in {ranges} have titles of their own, but they would be read as one test"
            remedy = f"If they are one test, give it `table: {extent.range}`. If they are different tests, write:"
            notes.refuse(grid.fault(problem, remedy + lines_for_each(self.test, records, [grid])))

    def _warn_of_rows_after_range(self, notes: Notes) -> None:
        """Find readings that were added after the config's range was written. One empty row may come before them."""
        grid = self.table.grid
        sheet = self.table.sheet
        rows = np.searchsorted(sheet.lines, grid.lines)
        columns = np.searchsorted(sheet.letters, grid.letters)
        if grid.turned:
            sheet = sheet.transposed()
            rows, columns = columns, rows
        end = sheet.part(slice(rows[-1], rows[-1] + 3), columns)  # the range's last row, and two more
        following = next((row for row in range(1, len(end.cells)) if end.filled[row].any()), None)
        if following is None:
            return
        has_new_text = (end.words[following] & ~end.words[0]).any()
        if end.numeric_rows[following] and not has_new_text:
            text = f"The numbers go on in {end.place(following)}, but only `table: {self.test.rig.table}` is read."
            notes.warn("rows", text, "If they are readings of this test, extend the range.")

    def _warn_of_other_sheets(self, sheets: list[Grid], notes: Notes) -> None:
        remedy = f"If that is right, confirm it with `sheet: {as_yaml(self.body.sheet or '')}`."
        for sheet in sheets:
            if sheet is not self.table.sheet and not is_sheet_of_notes(sheet):
                kind = "hidden sheet" if sheet.hidden else "sheet"
                notes.warn("sheets", f"The {kind} {sheet.sheet!r} holds numbers, but it is not read.", remedy)


def is_remark(header: Header) -> bool:
    return bool(_REMARKS.search(plain_text(header.text)))


def is_specimen(header: Header) -> bool:
    """Tell whether the column says which pipe or lining each row belongs to."""
    return bool(_SPECIMEN.fullmatch(plain_text(header.text)))


def refuse_several_specimens(
    test: Test, table: Table, header: Header, texts: Collection[str], rows: int, notes: Notes
) -> None:
    """Refuse a column such as `lining` if its `texts` name several specimens. `rows` is the length of the column."""
    by_lower_case = {text.casefold(): text for text in sorted(texts) if text not in ("", "-", *DITTO)}
    names = sorted(by_lower_case.values())
    if len(names) < 2:
        return
    are_repeated_whole_numbers = len(names) <= rows / 2 and all(map(str.isdigit, names))
    if all(map(looks_numeric, names)) and not are_repeated_whole_numbers:
        return  # they are readings, and not names
    column = as_yaml(header.text)
    remedy = f"If they are one test, give it `columns: {{series: {column}}}`."
    if header.logged and not test.is_one_log:
        remedy += " If not, give each its own folder of logs."
    else:
        file = as_yaml(test.rig.file or Path(table.grid.file).name)
        entries = {name: [f"file: {file}", f"where: {{{column}: {as_yaml(name)}}}"] for name in names[:50]}
        remedy += " To make each a test, write:" + tests_block(entries)
    notes.refuse(table.fault(f"this column holds {listed(names)}, which would all be read as one test", remedy, header))
