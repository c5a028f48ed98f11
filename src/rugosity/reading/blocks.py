"""Divide a sheet into blocks of numbers, and tell which blocks could be records."""

import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS, HEADS
from rugosity.hydraulics.arrays import Array
from rugosity.reading.cells import Grid, MergedText
from rugosity.reading.headers import Header, named, plain_text
from rugosity.reading.numbers import read_numbers
from rugosity.reading.table import filled_cells, find_header, header_above, headers_of, roles_in
from rugosity.units import common_unit

MOST_BLOCKS = 60
_TITLE_OF_RESULTS = re.compile(r"\b(result|calc|theor|teoric|comput|deriv)")
# A setting such as `D = 50 mm`, or a line about who measured and when.
_NOT_A_TITLE = re.compile(
    r"(?i)[^=,;:(]*(\([^=)]*\) *)?=|(operator|operador|date|fecha|group|grupo|by|por|notes?|notas?)\b"
)


class Block(NamedTuple):
    grid: Grid  # with its header, if it has one
    above: Grid  # its titles and remarks, back to the block before it

    @property
    def title(self) -> str:
        for row in self.above.cells[~self.above.numbers.any(axis=1)][::-1]:
            texts = filled_cells(row)
            if texts and not _NOT_A_TITLE.match(str(texts[0])):
                return str(texts[0])
        return ""

    @property
    def place(self) -> str:
        return f"{self.grid.range} of sheet {self.grid.sheet!r}" if self.grid.sheet else self.grid.range


def find_blocks(sheets: list[Grid]) -> list[Block]:
    return list(islice(chain.from_iterable(map(_divide, sheets)), MOST_BLOCKS))


def _divide(grid: Grid) -> Iterator[Block]:
    """Cut the grid at empty columns and where a new table starts, and cut each part again until one table is left."""
    numeric_rows = np.flatnonzero(grid.numeric_rows)
    if len(numeric_rows) == 0:
        return
    may_be_header = _possible_header_rows(grid)
    first = numeric_rows[0]
    top = _header_top(grid, may_be_header, first)
    row_cuts = _ends_of_tables(grid, may_be_header, numeric_rows)

    used_cells = grid.filled[top:][(grid.numeric_rows | may_be_header)[top:]]
    header_cells = grid.cells[top:first]
    strips = _join_halves(header_cells, _strips_of_columns(np.any(used_cells, axis=0)))
    if len(strips) == 1 and not row_cuts:
        strips = _cut_at_repeated_header(header_cells, strips[0])

    has_margins = strips[0] != slice(0, grid.cells.shape[1])
    if len(strips) > 1 or (row_cuts and has_margins):
        for strip in strips:
            yield from _divide(grid.part(slice(None), strip))
    elif row_cuts:
        for start, stop in pairwise([0, *row_cuts, len(grid.cells)]):
            yield from _divide(grid.part(slice(start, stop)))
    else:
        yield Block(grid.part(slice(top, numeric_rows[-1] + 1), strips[0]), grid.part(slice(0, top), strips[0]))


def _possible_header_rows(grid: Grid) -> Array:
    """Mark the rows with several texts. A title that is merged over several columns is one text."""
    rows = grid.text_rows & ~grid.numeric_rows
    for row in np.flatnonzero(rows):
        rows[row] = not all(isinstance(cell, MergedText) for cell in filled_cells(grid.cells[row])[1:])
    return rows


def _ends_of_tables(grid: Grid, may_be_header: Array, numeric_rows: Array) -> list[int]:
    """Return the row after each table that has another table under it."""
    ends = []
    for gap in np.flatnonzero(np.diff(numeric_rows) > 1)[: 10 * MOST_BLOCKS]:
        above, below = numeric_rows[gap : gap + 2]
        texts = grid.cells[above:below][may_be_header[above:below]]
        has_header = any(header.unit or header.roles(None) for header in headers_of(texts.tolist()))
        has_empty_row = not grid.filled[above:below].any(axis=1).all()
        has_text_under_number = (grid.numbers[above] & grid.filled[below] & ~grid.numbers[below]).any()
        if has_header or (has_empty_row and (len(texts) > 0 or has_text_under_number)):
            ends.append(above + 1)
    return ends


def _header_top(grid: Grid, may_be_header: Array, first: int) -> int:
    """Return the top row of the header above the first numbers, without any titles. With no header, return `first`."""
    table = header_above(grid, first, [])
    if table is None or table.top >= first:
        return first - 1 if first > 0 and may_be_header[first - 1] else first
    for row in range(table.start - 1, table.top, -1):
        if any(header.unit and header.roles(header.unit) for header in headers_of([grid.cells[row].tolist()])):
            return row  # it names a role with its unit, so the rows above it are not needed
    return table.top


def _strips_of_columns(is_used: Array) -> list[slice]:
    edges = np.flatnonzero(np.diff(is_used, prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def _join_halves(header_cells: Array, strips: list[slice]) -> list[slice]:
    """Join a strip that has only the discharge to a neighbour that has only the heads."""

    def has_discharge_and_heads(strip: slice) -> tuple[bool, bool]:
        roles = roles_in(headers_of(header_cells[:, strip].tolist()))
        return bool(roles & set(FLOW_READINGS)), bool(roles & set(HEADS))

    joined = strips[:1]
    for strip in strips[1:]:
        if {has_discharge_and_heads(joined[-1]), has_discharge_and_heads(strip)} == {(True, False), (False, True)}:
            joined[-1] = slice(joined[-1].start, strip.stop)
        else:
            joined.append(strip)
    return joined


def _cut_at_repeated_header(header_cells: Array, strip: slice) -> list[slice]:
    """Separate tables that stand side by side with no gap. Each starts where the first header appears again."""
    headers = [header for header in headers_of(header_cells[:, strip].tolist()) if not header.repeats]
    cuts = [strip.start + header.index for header in headers[2:] if header.text == headers[0].text]
    return [slice(start, stop) for start, stop in pairwise([strip.start, *cuts, strip.stop])]


def records_among(blocks: list[Block], test: Test) -> list[Block]:
    """Return the blocks that give a discharge and a head, except results that were calculated from another block."""
    records: list[Block] = []
    for block in blocks:
        table = find_header(block.grid, test.rig.names)
        if table is None:
            continue
        roles = roles_in(table.headers)
        for role in test.rig.columns:
            if any(named(name, table.headers, starts=True) for name in test.rig.named(role)):
                roles.add(role)
        has_heads = roles & set(HEADS) or _may_have_taps(table.headers, test)
        if roles & set(FLOW_READINGS) and has_heads and not _is_calculated(block, roles, records):
            records.append(block)
    return records


def _may_have_taps(headers: list[Header], test: Test) -> bool:
    units = [common_unit(header.unit or "") for header in headers]
    gauges = [unit for unit in units if unit and unit.kind in ("length", "pressure")]
    return len(gauges) > 1 or any(named(tap, headers) for tap in test.rig.taps)


def _is_calculated(block: Block, roles: set[str], earlier: list[Block]) -> bool:
    """Tell whether a block seems to hold results that were calculated from one of the earlier records."""
    looks_like_results = _TITLE_OF_RESULTS.search(plain_text(block.title)) or roles & set(FLOW_READINGS) == {"velocity"}
    is_beside_a_record = any(
        record.grid.sheet == block.grid.sheet and np.isin(record.grid.lines, block.grid.lines).any()
        for record in earlier
    )
    if looks_like_results and is_beside_a_record and not _have_same_header(earlier[-1], block):
        return True
    return any(_is_converted_copy(block, record) for record in earlier[-3:])


def _have_same_header(first: Block, second: Block) -> bool:
    return first.grid.cells[0].tolist() == second.grid.cells[0].tolist()


def _is_converted_copy(block: Block, record: Block) -> bool:
    """Tell whether two of the record's columns appear again under other headers, as after a conversion to SI."""
    if _have_same_header(block, record):
        return False
    columns = _relative_readings(block.grid)
    copied = [
        original
        for original in _relative_readings(record.grid)
        if any(len(column) == len(original) > 2 and np.allclose(original, column, rtol=1e-3) for column in columns)
    ]
    return len(copied) > 1


def _relative_readings(grid: Grid) -> list[Array]:
    """Return each column of readings divided by its first value, which removes its unit."""
    readings = []
    for cells in grid.cells[grid.numeric_rows][:50].T:
        values = read_numbers(cells, None, None, set()).values
        if np.isfinite(values).all() and values.all():
            is_counter = (np.diff(values) == 1).all()
            if np.ptp(values) > 0 and not is_counter:
                readings.append(values / values[0])
    return readings
