"""Find the table in a file: its sheet and its header."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from rugosity.campaign import Origin, origin_name
from rugosity.config.test import Test
from rugosity.messages import Fault, InputError, as_yaml, listed
from rugosity.records.cells import as_name, is_missing, is_reading
from rugosity.records.files import read_grids
from rugosity.records.frames import frame_grid
from rugosity.records.grid import HEADER_ROOM, Cell, Grid, filled
from rugosity.records.headers import Header, is_unit_cell, named
from rugosity.records.vocabulary import KINDS

TALLEST_HEADER = 4
WIDEST_HEADER = 500
SET_ASIDE = "If this file is not a record, set it aside with a leading _ in its name."
_FLOWS = {"discharge", "velocity", "weir_head", "volume", "volume_end", "mass"}


@dataclass(frozen=True)
class Table:
    grid: Grid
    headers: list[Header]
    top: int  # the header's first row
    start: int  # the first row under it
    score: int  # how many of its columns are recognised

    @cached_property
    def width(self) -> int:
        return max(len(row) for row in self.grid.rows[self.top : self.start])

    def cells(self, header: Header, rows: Sequence[int]) -> list[Cell]:
        grid, index = self.grid.rows, header.index
        return [grid[row][index] if index < len(grid[row]) else "" for row in rows]

    def is_empty(self, header: Header) -> bool:
        rows, index = self.grid.rows, header.index
        return all(index >= len(rows[r]) or rows[r][index] == "" for r in range(self.start, len(rows)))

    def fault(self, problem: str, remedy: str, header: Header | None = None, row: int | None = None) -> Fault:
        """A fault in one cell, or in the header if no row is given."""
        row = self.top if row is None else row
        return self.grid.fault(problem, remedy, row, header.index if header else None, header.text if header else "")


def find_table(test: Test, origin: Origin) -> Table:
    tables, empty, file = [], True, origin_name(test.name, origin)
    for grid in (
        read_grids(origin, test.rig.sheet, test.rig.encoding)
        if isinstance(origin, Path)
        else [frame_grid(origin, file)]
    ):
        empty = empty and not any(map(filled, grid.rows))
        table = _best_table(grid.transposed() if test.rig.transposed else grid, test)
        if (not table or table.score < 2) and len(grid.rows) <= HEADER_ROOM:
            other = _best_table(grid if test.rig.transposed else grid.transposed(), test)
            table = other if other and other.score >= 2 else table
        tables += [table] if table else []
    if empty:
        raise InputError(Fault(file, "the file is empty", f"Add a header and the readings. {SET_ASIDE}", 1))
    if not tables:
        remedy = f"A record has a header, such as `discharge [L/s],head_loss [mm]`, above its numbers. {SET_ASIDE}"
        raise InputError(Fault(file, "no table with a header was found", remedy, 1))
    likely = [table for table in tables if table.score >= 2] or [max(tables, key=lambda table: table.score)]
    if len(likely) > 1:
        sheets = [table.grid.sheet or "" for table in likely]
        problem = f"the sheets {listed(map(repr, sheets))} could each be the record"
        raise InputError(Fault(file, problem, "Name one:" + test.paste(f"sheet: {as_yaml(sheets[0])}")))
    if (turned := likely[0].grid.turned) != test.rig.transposed:
        problem = f"the runs seem to go {'across' if turned else 'down'} the page"
        raise InputError(Fault(file, problem, "Say so:" + test.paste(f"transposed: {str(turned).lower()}"), 1))
    return likely[0]


def _best_table(grid: Grid, test: Test) -> Table | None:
    """The header is a block of wordy rows: of those that name a flow, the best one above the first readings."""
    names = [*test.rig.taps, *filter(None, test.rig.columns.values())]
    rows = [row[:WIDEST_HEADER] for row in grid.rows[: HEADER_ROOM + TALLEST_HEADER]]
    tables = []
    for top in range(min(len(rows), HEADER_ROOM)):
        if len(filled(rows[top])) < 2 or not _is_wordy(rows[top], names):
            continue
        end = top + 1
        while end < min(len(rows), top + TALLEST_HEADER) and _continues(rows[top:end], rows[end], names):
            end += 1
        if end + 1 < len(rows) and not filled(rows[end]) and _is_units_row(rows[end + 1]):
            end += 2
        if str(rows[top][0]).startswith("#") and end > top + 1 and not _is_units_row(rows[top + 1]):
            continue  # a comment above the header
        headers = _headers(rows[top:end])
        known = {h.index for name in names for h in named(name, headers)}
        roles = {role for h in headers if h.index not in known for role in list(h.roles(h.unit))[:1]}
        measured = len(known) + sum(bool(KINDS[role]) for role in roles)
        numbers = next((n for n, row in enumerate(rows[end : end + 10], end) if sum(map(is_reading, row)) > 1), 0)
        if numbers or measured > 1:
            table = Table(grid, headers, top, end, len(known) + len(roles) if measured else 0)
            whole = bool(numbers and measured > 1 and (known or roles & _FLOWS))
            tables.append(((whole, -numbers * whole, min(table.score, 2), bool(numbers), table.score), table))
    return max(tables, key=lambda entry: entry[0])[1] if tables else None


def _is_wordy(row: Sequence[Cell], names: list[str]) -> bool:
    """Whether a row could be part of a header. Numbers may only be taps that the config names."""
    numbers = [cell for cell in filled(row) if is_reading(cell)]
    return len(numbers) != 1 and all(as_name(cell) in names for cell in numbers)


def _is_units_row(row: Sequence[Cell]) -> bool:
    return 2 * sum(is_unit_cell(str(cell)) for cell in filled(row)) > len(filled(row))


def _continues(above: Sequence[Sequence[Cell]], row: Sequence[Cell], names: list[str]) -> bool:
    """Whether a row belongs to the header above it, and is not a first run whose cells are all faulty."""
    cells = filled(row)
    if not cells or not _is_wordy(row, names) or any(map(is_missing, cells)):
        return False
    if _is_units_row(row):
        return True
    complete = [h for h in _headers(above) if h.unit and is_unit_cell(h.unit) and h.roles(h.unit)]
    return len(cells) > 1 and not any(h.index < len(row) and row[h.index] != "" for h in complete)


def _headers(rows: Sequence[Sequence[Cell]]) -> list[Header]:
    """One header for each column. A name merged over several columns, such as `Tap` over 1 and 2, is spread."""
    width = max(map(len, rows))
    texts = [[as_name(cell)[:300] for cell in row] + [""] * (width - len(row)) for row in rows]
    if len(texts) > 1:
        upper, lower = texts[:2]
        for i in range(1, width):
            if not upper[i] and lower[i].isdigit() and lower[i - 1].isdigit():
                upper[i] = upper[i - 1]
    columns = (tuple(filter(None, cells)) for cells in zip(*texts, strict=True))
    return [Header(index, cells) for index, cells in enumerate(columns) if cells]
