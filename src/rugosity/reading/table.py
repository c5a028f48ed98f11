"""Step 2: find the table in a file. That is its sheet, its range and its header. `headed` finds every header."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.rig import Rig
from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS, ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, as_yaml, listed
from rugosity.reading.cells import Grid, Spread, column_index
from rugosity.reading.headers import THEORY, Header, is_unit_cell, named, words
from rugosity.reading.numbers import Cell, as_name, is_missing, is_reading, looks_numeric
from rugosity.reading.statements import is_sheet_of_notes

HEADER_ROOM = 200  # rows that may stand above the readings
TALLEST_HEADER = 4
WIDEST_SEARCH = 500  # columns
SET_ASIDE = "If this file is not a record, set it aside with a leading _ in its name."


@dataclass(frozen=True)
class Table:
    sheet: Grid  # all of it, as it stands in the file
    grid: Grid  # the config's range of it, with the runs going down
    headers: list[Header]
    top: int  # the header's first row
    start: int  # the first row under it
    score: int  # how many of its columns are recognised

    def fault(self, problem: str, remedy: str, header: Header | None = None) -> Fault:
        return self.grid.fault(problem, remedy, self.top, *(header.index, header.text) if header else ())

    def extent(self, body: Grid) -> Grid:
        """From its header to the last of these rows of readings."""
        own, last = (self.grid.letters, body.letters[-1]) if body.turned else (self.grid.lines, body.lines[-1])
        rows = slice(self.top, np.searchsorted(own, last) + 1)
        return self.grid.part(rows, slice(self.headers[0].index, self.headers[-1].index + 1))

    def column(self, header: Header) -> Array:
        return self.grid.cells[self.start :, header.index]

    @property
    def headers_found(self) -> str:
        """For any message about a column that is missing."""
        texts = [header.text for header in self.headers]
        return f"The headers are {listed(map(repr, texts), most=30)}.{_encoding_hint(self.grid, texts)}"


def _encoding_hint(grid: Grid, texts: Iterable[str]) -> str:
    if grid.separator is None or all(text.isascii() for text in texts):
        return ""
    return " If their letters look wrong, give the file's `encoding`, such as cp1251, cp850 or mac_roman."


def find_table(test: Test, sheets: list[Grid], expected: Sequence[str] = ()) -> Table:
    """That of readings taken by hand. `expected` are headers to look for, besides those that the config names."""
    rig, file = test.rig, sheets[0].file if sheets else ""
    if not any(sheet.cells.size and sheet.filled.any() for sheet in sheets[: 1 if rig.sheet else None]):
        raise InputError(Fault(file, "the file is empty", f"Add a header and the readings. {SET_ASIDE}", 1))
    visible = [sheet for sheet in sheets if not sheet.hidden]
    visible = [sheet for sheet in visible if not is_sheet_of_notes(sheet)] or visible
    tables = [table for sheet in visible if (table := _in_sheet(sheet, rig, [*rig.names, *expected]))]
    if not tables and rig.header is None and rig.names and all(re.fullmatch("[A-Z]{1,2}", name) for name in rig.names):
        by_letters = rig.model_copy(update={"header": False})
        tables = [table for sheet in visible if (table := _in_sheet(sheet, by_letters, rig.names))]
    if not tables:
        problem = "no table was found" if rig.header is False else "no table with a header was found"
        remedy = f"A record has a header, such as `discharge [L/s],head_loss [mm]`, above its numbers. {SET_ASIDE}"
        remedy += f" It was read as {listed(sheet.form for sheet in sheets)}."
        raise InputError(Fault(file, f"{problem} in {rig.table}" if rig.table else problem, remedy, 1))
    likely = [table for table in tables if table.score >= 2] or [max(tables, key=lambda table: table.score)]
    if len(likely) > 1:
        names = [table.sheet.sheet or "" for table in likely]
        if sum(any("station" in header.roles(header.unit) for header in table.headers) for table in likely) > 1:
            problem = f"the sheets {listed(map(repr, names))} look like a survey for each run, which is not read"
            remedy = "Put all the stations on one sheet, with a column `run`. Or save each sheet as a file, and write:"
            raise InputError(Fault(file, problem, remedy + test.paste('files: "{test}/{run}.csv"')))
        problem = f"the sheets {listed(map(repr, names))} could each be the record"
        raise InputError(Fault(file, problem, "Name one:" + test.paste(f"sheet: {as_yaml(names[0])}")))
    if (turned := likely[0].grid.turned) != rig.transposed:
        problem = f"the runs seem to go {'across' if turned else 'down'} the page"
        raise InputError(Fault(file, problem, "Say so:" + test.paste(f"transposed: {str(turned).lower()}"), 1))
    return likely[0]


def in_range(sheet: Grid, cells: str | None) -> Grid:
    if not cells:
        return sheet
    left, top, right, bottom = re.findall(r"[A-Z]+|\d+", cells)
    rows = (sheet.lines >= int(top)) & (sheet.lines <= int(bottom))
    return sheet.part(rows, (sheet.letters >= column_index(left)) & (sheet.letters <= column_index(right)))


def _in_sheet(sheet: Grid, rig: Rig, names: list[str]) -> Table | None:
    """If it is not where the config says, it may still be there turned the other way."""
    grid = in_range(sheet, rig.table)
    expected, other = (grid.transposed(), grid) if rig.transposed else (grid, grid.transposed())
    table = _first_by_letters(expected, rig.names) if rig.header is False else headed(expected, names)
    if (not table or table.score < 2) and rig.header is not False and len(grid.cells) <= HEADER_ROOM:
        table = turned if (turned := headed(other, names)) and turned.score >= 2 else table
    return table and replace(table, sheet=sheet)


def headless(grid: Grid, start: int) -> Table:
    """Its columns go by their letters."""
    headers = [Header(index, (grid.label(index),), by_letter=True) for index in range(grid.cells.shape[1])]
    return Table(grid, grid, headers, start, start, 0)


def _first_by_letters(grid: Grid, names: list[str]) -> Table | None:
    """It starts at the first row with numbers in two of the columns that the config names."""
    wanted = [index for index in range(grid.cells.shape[1]) if grid.label(index) in names]
    readings = np.flatnonzero((grid.numbers[:, wanted] if wanted[1:] else grid.numbers).sum(axis=1) > 1)
    if not len(readings):
        return None
    start = int(readings[0])
    while start and _is_faulty_run(grid, start - 1, wanted):
        start -= 1
    return replace(headless(grid, start), score=len(wanted))


def _is_faulty_run(grid: Grid, row: int, wanted: list[int]) -> bool:
    """Whether some of its readings are numbers, and the others are empty, marked as missing or mistyped."""
    others = (str(cell) for cell in grid.cells[row, wanted][grid.words[row, wanted]])
    faulty = all(is_missing(cell) or re.match(r"\W?\d", cell) for cell in others)
    return faulty and bool(grid.numbers[row, wanted].any())


class _Rank(NamedTuple):
    """How likely some rows are to be the header. The first that has a flow and a head above numbers is the best."""

    is_whole: bool
    earliness: int
    recognised: int  # columns, up to two
    is_above_numbers: bool
    score: int
    preference: int  # among those that are otherwise alike


def headed(grid: Grid, names: list[str], logged: bool = False) -> Table | None:
    """`names` are the headers that the config mentions.

    A log may have one column, and a logger writes its settings just above the header. So a log takes as few rows for
    its header as it can. A table by hand takes as many, since an upper row may be a heading such as `Theoretical`.
    """
    least = 1 if logged else 2  # cells in a row
    rows = grid.cells[: HEADER_ROOM + TALLEST_HEADER, :WIDEST_SEARCH].tolist()
    counts = grid.numbers[: len(rows)].sum(axis=1)
    found = []
    for top in range(min(len(rows), HEADER_ROOM)):
        if len(_filled(rows[top])) < least or not (end := _header_end(grid, rows, top, names)):
            continue
        headers = headers_of(rows[top:end])
        known = {header.index for name in names for header in named(name, headers, starts=True)}
        roles = {role for h in headers if h.index not in known for role in list(h.roles(h.unit))[:1]}
        measured = len(known) + sum(bool(ROLES[role].kinds) for role in roles)
        first = next((n for n, count in enumerate(counts[end : end + 10], end) if count >= least), 0)
        if first or measured > 1:
            score = len(known) + len(roles) if measured else 0
            whole = bool(first and measured > 1 and (known or roles & set(FLOW_READINGS)))
            found.append((_Rank(whole, -first * whole, min(score, 2), bool(first), score, top * logged), top, end))
    if not found:
        return None
    rank, top, end = max(found, key=lambda entry: entry[0])
    return Table(grid, grid, headers_of(grid.cells[top:end].tolist()), top, end, rank.score)


def header_above(grid: Grid, row: int, names: list[str], logged: bool = False) -> Table | None:
    """The header of the numbers that start in this row, whatever stands further up."""
    earlier = np.flatnonzero(grid.numbers[:row].sum(axis=1) > 1)
    offset = max(row - TALLEST_HEADER - 2, earlier[-1] + 1 if len(earlier) else 0)
    table = headed(grid.part(slice(offset, row + 3)), names, logged)
    return table and replace(table, sheet=grid, grid=grid, top=offset + table.top, start=offset + table.start)


def _header_end(grid: Grid, rows: list[list[Cell]], top: int, names: list[str]) -> int | None:
    """The row after a header that starts here, if one can."""
    if not _is_wordy(rows[top], names):
        return None
    end = top + 1
    while end < min(len(rows), top + TALLEST_HEADER) and _continues(rows[top:end], rows[end], names):
        end += 1
    if end + 1 < len(rows) and not _filled(rows[end]) and _is_units_row(rows[end + 1]):
        end += 2
    if end == top + 1 or _is_units_row(rows[top + 1]):
        return end
    first = str(rows[top][0])
    is_sentence = grid.separator == " " and grid.widths[top] != grid.widths[top + 1]
    is_title = len(set(_filled(rows[top]))) == 1 and first and not THEORY.search(" ".join(words(first)))
    return None if first.startswith("#") or is_sentence or is_title else end


def _filled(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def _is_wordy(row: Sequence[Cell], names: list[str]) -> bool:
    """Whether a row could be part of a header. Numbers may only be columns that the config names."""
    numbers = list(filter(is_reading, row))
    is_lone_number = len(numbers) == 1 and looks_numeric(numbers[0])
    return not is_lone_number and all(as_name(cell) in names for cell in numbers)


def _is_units_row(row: Sequence[Cell]) -> bool:
    cells = [cell for cell in _filled(row) if not isinstance(cell, Spread) or is_unit_cell(cell)]
    return 2 * sum(is_unit_cell(str(cell)) for cell in cells) > len(cells)


def _continues(above: Sequence[Sequence[Cell]], row: Sequence[Cell], names: list[str]) -> bool:
    """Whether a row belongs to the header above it, and is not a first run whose cells are all faulty."""
    own = [cell if not isinstance(cell, Spread) else "" for cell in row]
    if any(isinstance(cell, Spread) and cell == upper for cell, upper in zip(row, above[-1], strict=True)):
        return True  # a header's cell is merged down into it
    if not _filled(own) or not _is_wordy(own, names) or any(map(is_missing, own)):
        return False
    complete = [h for h in headers_of(above) if h.unit and is_unit_cell(h.unit) and h.roles(h.unit)]
    return _is_units_row(row) or (len(_filled(own)) > 1 and not any(own[h.index] != "" for h in complete))


def headers_of(rows: Sequence[Sequence[Cell]]) -> list[Header]:
    """One for each column that has any. In text, a name over numbered columns, as `Tap` over 1 and 2, is spread."""
    texts = [[as_name(cell)[:300] for cell in row] for row in rows]
    if len(texts) > 1:
        upper, lower = texts[:2]
        for i in range(1, len(upper)):
            if not upper[i] and lower[i].isdigit() and lower[i - 1].isdigit():
                upper[i] = upper[i - 1]
    columns = (tuple(dict.fromkeys(filter(None, cells))) for cells in zip(*texts, strict=True))
    merged = [all(isinstance(cell, Spread) for cell in _filled(cells)) for cells in zip(*rows, strict=True)]
    return [Header(index, cells, repeats=merged[index]) for index, cells in enumerate(columns) if cells]
