"""Find the table in a file: its sheet, its range and its header. `find_header` serves records and logs alike."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.rig import Rig
from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS, ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, as_yaml, listed
from rugosity.reading.cells import IF_NOT_A_RECORD, Grid, MergedText, column_index
from rugosity.reading.headers import THEORY, Header, is_unit_cell, named, plain_text
from rugosity.reading.numbers import Cell, as_name, is_missing, is_reading, looks_numeric
from rugosity.reading.stated_settings import is_sheet_of_notes

ROWS_SEARCHED = 200  # for a header
COLUMNS_SEARCHED = 500
TALLEST_HEADER = 4  # rows
LONGEST_HEADER = 300  # characters in one cell. The rest is ignored
ENOUGH_COLUMNS = 2  # a table with this many recognised columns may be a record


@dataclass(frozen=True)
class Table:
    sheet: Grid  # the whole sheet, as it is in the file
    grid: Grid  # the config's range of the sheet, with the runs going down
    headers: list[Header]
    top: int  # the header's first row
    start: int  # the first row under the header
    score: int  # how many of the columns are recognised

    def fault(self, problem: str, remedy: str, header: Header | None = None) -> Fault:
        if header is None:
            return self.grid.fault(problem, remedy, self.top)
        return self.grid.fault(problem, remedy, self.top, header.index, header.text)

    def extent(self, body: Grid) -> Grid:
        """Return the cells from the header down to the last of these rows of readings."""
        if body.turned:
            last_row = np.searchsorted(self.grid.letters, body.letters[-1])
        else:
            last_row = np.searchsorted(self.grid.lines, body.lines[-1])
        return self.grid.part(slice(self.top, last_row + 1), slice(self.headers[0].index, self.headers[-1].index + 1))

    def column(self, header: Header) -> Array:
        return self.grid.cells[self.start :, header.index]

    @property
    def headers_found(self) -> str:
        """List the headers in a sentence, for a message about a missing column."""
        texts = [header.text for header in self.headers]
        sentence = f"The headers are {listed(map(repr, texts), most=30)}."
        is_text_file = self.grid.separator is not None
        if is_text_file and not all(text.isascii() for text in texts):
            sentence += " If their letters look wrong, give the file's `encoding`, such as cp1251, cp850 or mac_roman."
        return sentence


def find_table(test: Test, sheets: list[Grid], expected: Sequence[str] = ()) -> Table:
    """Find a table of readings by hand. `expected` are headers to look for, besides those that the config names."""
    rig = test.rig
    file = sheets[0].file if sheets else ""
    searched = sheets[:1] if rig.sheet else sheets
    if not any(sheet.cells.size and sheet.filled.any() for sheet in searched):
        raise InputError(Fault(file, "the file is empty", f"Add a header and the readings. {IF_NOT_A_RECORD}", 1))

    visible = [sheet for sheet in sheets if not sheet.hidden]
    visible = [sheet for sheet in visible if not is_sheet_of_notes(sheet)] or visible
    tables = _tables_in_sheets(visible, rig, [*rig.names, *expected])
    names_are_letters = rig.names and all(re.fullmatch("[A-Z]{1,2}", name) for name in rig.names)
    if not tables and rig.header is None and names_are_letters:
        tables = _tables_in_sheets(visible, rig.model_copy(update={"header": False}), rig.names)
    if not tables:
        raise InputError(_no_table(rig, sheets))

    likely = [table for table in tables if table.score >= ENOUGH_COLUMNS]
    if len(likely) > 1:
        raise InputError(_several_sheets(test, likely))
    table = max(tables, key=lambda table: table.score)
    if table.grid.turned != rig.transposed:
        problem = f"the runs seem to go {'across' if table.grid.turned else 'down'} the page"
        remedy = "If they do, add these lines:" + test.paste(f"transposed: {str(table.grid.turned).lower()}")
        raise InputError(Fault(file, problem, remedy, 1))
    return table


def _no_table(rig: Rig, sheets: list[Grid]) -> Fault:
    problem = "no table was found" if rig.header is False else "no table with a header was found"
    if rig.table:
        problem += f" in {rig.table}"
    remedy = (
        f"The file was read as {listed(sheet.form for sheet in sheets)}. "
        f"Put a header, such as `discharge [L/s],head_loss [mm]`, above the numbers. {IF_NOT_A_RECORD}"
    )
    return Fault(sheets[0].file, problem, remedy, 1)


def _several_sheets(test: Test, tables: list[Table]) -> Fault:
    file = tables[0].sheet.file
    names = [table.sheet.sheet or "" for table in tables]
    surveys = [table for table in tables if "station" in roles_in(table.headers)]
    if len(surveys) > 1:
        problem = f"the sheets {listed(map(repr, names))} look like a survey for each run, but a test reads one sheet"
        remedy = "Put all the stations on one sheet, with a column `run`. Or save each sheet as a file, and write:"
        return Fault(file, problem, remedy + test.paste('files: "{test}/{run}.csv"'))
    problem = f"the sheets {listed(map(repr, names))} could each be the record"
    return Fault(file, problem, "Name the sheet to read:" + test.paste(f"sheet: {as_yaml(names[0])}"))


def roles_in(headers: list[Header]) -> set[str]:
    """Return every role that any of these columns may have."""
    return {role for header in headers for role in header.roles(header.unit)}


def in_range(sheet: Grid, cells: str | None) -> Grid:
    """Return the part of a sheet in a range such as B6:F15."""
    if not cells:
        return sheet
    left, top, right, bottom = re.findall(r"[A-Z]+|\d+", cells)
    rows = (sheet.lines >= int(top)) & (sheet.lines <= int(bottom))
    columns = (sheet.letters >= column_index(left)) & (sheet.letters <= column_index(right))
    return sheet.part(rows, columns)


def _tables_in_sheets(sheets: list[Grid], rig: Rig, names: list[str]) -> list[Table]:
    tables = []
    for sheet in sheets:
        if table := _table_in_grid(in_range(sheet, rig.table), rig, names):
            tables.append(replace(table, sheet=sheet))
    return tables


def _table_in_grid(grid: Grid, rig: Rig, names: list[str]) -> Table | None:
    """Look for the table as the config describes it. If that fails, look for it transposed."""
    as_configured = grid.transposed() if rig.transposed else grid
    if rig.header is False:
        return _table_by_letters(as_configured, rig.names)
    table = find_header(as_configured, names)
    if (table and table.score >= ENOUGH_COLUMNS) or len(grid.cells) > ROWS_SEARCHED:
        return table
    other_way = find_header(grid if rig.transposed else grid.transposed(), names)
    return other_way if other_way and other_way.score >= ENOUGH_COLUMNS else table


def headless(grid: Grid, start: int) -> Table:
    """Return a table without a header, whose columns are named by their letters."""
    headers = [Header(index, (grid.label(index),), by_letter=True) for index in range(grid.cells.shape[1])]
    return Table(grid, grid, headers, start, start, 0)


def _table_by_letters(grid: Grid, names: list[str]) -> Table | None:
    """Start the table at the first row with numbers in two of the columns that the config names."""
    columns = [index for index in range(grid.cells.shape[1]) if grid.label(index) in names]
    numbers = grid.numbers[:, columns] if len(columns) > 1 else grid.numbers
    rows = np.flatnonzero(numbers.sum(axis=1) > 1)
    if len(rows) == 0:
        return None
    start = int(rows[0])
    while start > 0 and _is_incomplete_run(grid, start - 1, columns):
        start -= 1
    return replace(headless(grid, start), score=len(columns))


def _is_incomplete_run(grid: Grid, row: int, columns: list[int]) -> bool:
    """Tell whether some of a row's readings are numbers, and the others are empty, marked as missing or mistyped."""
    if not grid.numbers[row, columns].any():
        return False
    texts = grid.cells[row, columns][grid.words[row, columns]]
    return all(is_missing(text) or re.match(r"\W?\d", text) for text in texts)


class _Rank(NamedTuple):
    """How likely some rows are to be the header. Ranks are compared field by field, and the greatest is best."""

    is_complete: bool  # the rows name a discharge and another reading, and numbers follow
    earliness: int  # of those numbers, so that the first complete table is taken
    capped_score: int
    is_above_numbers: bool
    score: int
    preference: int  # between rows that are otherwise equal


def find_header(grid: Grid, names: list[str], logged: bool = False) -> Table | None:
    """Return the table under the likeliest header. `names` are the headers that the config mentions.

    A logger writes its settings just above the header, so a log's header gets as few rows as possible. The header of
    readings by hand gets as many as possible, because an upper row may be a heading such as `Theoretical`.
    """
    fewest_cells = 1 if logged else 2
    rows = grid.cells[: ROWS_SEARCHED + TALLEST_HEADER, :COLUMNS_SEARCHED].tolist()
    has_numbers = grid.numbers[: len(rows)].sum(axis=1) >= fewest_cells
    ranks: dict[tuple[int, int], _Rank] = {}  # by the header's first row, and the row after its last
    for top in range(min(len(rows), ROWS_SEARCHED)):
        if len(filled_cells(rows[top])) < fewest_cells:
            continue
        end = _header_end(grid, rows, top, names)
        if end is None:
            continue
        first_numbers = next((row for row in range(end, min(end + 10, len(rows))) if has_numbers[row]), None)
        if rank := _rank(headers_of(rows[top:end]), names, first_numbers, preference=top if logged else -top):
            ranks[top, end] = rank
    if not ranks:
        return None
    top, end = max(ranks, key=ranks.__getitem__)
    return Table(grid, grid, headers_of(grid.cells[top:end].tolist()), top, end, ranks[top, end].score)


def _rank(headers: list[Header], names: list[str], first_numbers: int | None, preference: int) -> _Rank | None:
    """Rank a possible header. `first_numbers` is the first row of numbers close under it."""
    configured = {header.index for name in names for header in named(name, headers, starts=True)}
    roles = set()
    for header in headers:
        if header.index not in configured and header.roles(header.unit):
            roles.add(next(iter(header.roles(header.unit))))
    numeric_columns = len(configured) + len([role for role in roles if ROLES[role].kinds])
    if first_numbers is None and numeric_columns < 2:
        return None
    score = len(configured) + len(roles) if numeric_columns else 0
    may_have_discharge = bool(configured or roles & set(FLOW_READINGS))
    if first_numbers is not None and numeric_columns > 1 and may_have_discharge:
        return _Rank(True, -first_numbers, ENOUGH_COLUMNS, True, score, preference)
    return _Rank(False, 0, min(score, ENOUGH_COLUMNS), first_numbers is not None, score, preference)


def header_above(grid: Grid, row: int, names: list[str], logged: bool = False) -> Table | None:
    """Find the header of the numbers that start in this row, and ignore any tables further up."""
    earlier_numbers = np.flatnonzero(grid.numeric_rows[:row])
    offset = max(row - TALLEST_HEADER - 2, earlier_numbers.max(initial=-1) + 1)
    table = find_header(grid.part(slice(offset, row + 3)), names, logged)
    if table is None:
        return None
    return replace(table, sheet=grid, grid=grid, top=offset + table.top, start=offset + table.start)


def _header_end(grid: Grid, rows: list[list[Cell]], top: int, names: list[str]) -> int | None:
    """Return the row after a header that starts at `top`, or None if no header can start there."""
    if not _may_be_header(rows[top], names):
        return None
    end = top + 1
    while end < min(len(rows), top + TALLEST_HEADER) and _continues_header(rows[top:end], rows[end], names):
        end += 1
    if end + 1 < len(rows) and not filled_cells(rows[end]) and _is_units_row(rows[end + 1]):
        end += 2
    if end == top + 1 or _is_units_row(rows[top + 1]):
        return end
    first_cell = str(rows[top][0])
    is_comment = first_cell.startswith("#")
    is_sentence = grid.separator == " " and grid.widths[top] != grid.widths[top + 1]
    is_title = set(filled_cells(rows[top])) == {rows[top][0]} and not THEORY.search(plain_text(first_cell))
    return None if is_comment or is_sentence or is_title else end


def filled_cells(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def _may_be_header(row: Sequence[Cell], names: list[str]) -> bool:
    """Tell whether a row could be part of a header. Any numbers in it must be column names from the config."""
    numbers = [cell for cell in row if is_reading(cell)]
    if len(numbers) == 1 and looks_numeric(numbers[0]):
        return False
    return all(as_name(cell) in names for cell in numbers)


def _is_units_row(row: Sequence[Cell]) -> bool:
    units = [cell for cell in filled_cells(row) if is_unit_cell(str(cell))]
    others = [cell for cell in filled_cells(row) if not is_unit_cell(str(cell)) and not isinstance(cell, MergedText)]
    return len(units) > len(others)


def _continues_header(above: Sequence[Sequence[Cell]], row: Sequence[Cell], names: list[str]) -> bool:
    """Tell whether a row belongs to the header above it, and is not a first run whose cells are all mistyped."""
    if any(isinstance(cell, MergedText) and cell == upper for cell, upper in zip(row, above[-1], strict=True)):
        return True  # a cell of the header is merged down into this row
    typed = ["" if isinstance(cell, MergedText) else cell for cell in row]
    if not filled_cells(typed) or not _may_be_header(typed, names) or any(map(is_missing, typed)):
        return False
    if _is_units_row(row):
        return True
    for header in headers_of(above):
        is_finished = header.unit and is_unit_cell(header.unit) and header.roles(header.unit)
        if is_finished and typed[header.index] != "":
            return False
    return len(filled_cells(typed)) > 1


def headers_of(rows: Sequence[Sequence[Cell]]) -> list[Header]:
    """Return a header for each column that has text in these rows."""
    texts = [[as_name(cell)[:LONGEST_HEADER] for cell in row] for row in rows]
    if len(texts) > 1:  # a text file has no merged cells, so a name such as `Tap` is copied over the numbers 1, 2, 3
        upper, lower = texts[:2]
        for index in range(1, len(upper)):
            if not upper[index] and lower[index].isdigit() and lower[index - 1].isdigit():
                upper[index] = upper[index - 1]
    headers = []
    for index, column in enumerate(zip(*texts, strict=True)):
        if parts := tuple(dict.fromkeys(text for text in column if text)):
            is_merged = all(isinstance(row[index], MergedText) for row in rows if row[index] != "")
            headers.append(Header(index, parts, repeats=is_merged))
    return headers
