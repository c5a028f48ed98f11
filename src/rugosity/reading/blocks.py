"""The blocks of numbers in a file, and the lines of config that would point at them."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS, HEADS
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, as_yaml, listed, tests_block
from rugosity.reading.cells import Grid, Spread
from rugosity.reading.headers import named, words
from rugosity.reading.numbers import read_numbers
from rugosity.reading.statements import Statement, statements_about
from rugosity.reading.table import headed, header_above, headers_of
from rugosity.units import common_unit

MOST_BLOCKS = 60
_RESULTS = re.compile(r"\b(result|calc|theor|teoric|comput|deriv)")
_NO_TITLE = re.compile(
    r"(?i)[^=,;:(]*(\([^=)]*\) *)?=|(operator|operador|date|fecha|group|grupo|by|por|notes?|notas?)\b"
)


class Block(NamedTuple):
    grid: Grid  # with its header, if it has one
    above: Grid  # its titles and remarks, back to the block before it

    @property
    def title(self) -> str:
        texts = [row[0] for row in map(np.ndarray.tolist, map(_texts, self.above.cells, self.above.numbers)) if row]
        return next((text for text in reversed(texts) if not _NO_TITLE.match(text)), "")

    @property
    def place(self) -> str:
        return self.grid.range + (f" of sheet {self.grid.sheet!r}" if self.grid.sheet else "")


def _texts(cells: Array, numbers: Array) -> Array:
    """Of a row that has no number."""
    return cells[(cells != "") & ~numbers.any()]


def find_blocks(sheets: list[Grid]) -> list[Block]:
    return list(islice((block for sheet in sheets for block in _cut(sheet)), MOST_BLOCKS))


def _cut(grid: Grid) -> Iterator[Block]:
    """Split at empty columns and where a new table starts, and again in each part, until one table is left."""
    data = grid.numbers.sum(axis=1) > 1
    if not data.any():
        return
    wordy = ~data & (grid.words.sum(axis=1) > 1)
    for row in np.flatnonzero(wordy):
        wordy[row] = not all(isinstance(cell, Spread) for cell in grid.cells[row][grid.filled[row]][1:])
    rows = np.flatnonzero(data)
    if starts := [last + 1 for last, first in _gaps(rows) if _starts_anew(grid, wordy, last, first)]:
        stacked = [slice(*ends) for ends in pairwise([0, *starts, len(data)])]
    else:
        stacked = []
    top = _header_top(grid, wordy, rows[0])
    strips = _strips(grid.filled[(data | wordy) & (np.arange(len(data)) >= top)].any(axis=0))
    strips = _without_spacers(grid.cells[top : rows[0]], strips)
    if len(strips) == 1 and not stacked:
        strips = _repeats(grid, top, rows[0], strips[0])
    if len(strips) > 1 or (stacked and strips[0] != slice(0, grid.cells.shape[1])):
        for strip in strips:
            yield from _cut(grid.part(slice(None), strip))
    elif stacked:
        for part in stacked:
            yield from _cut(grid.part(part))
    else:
        yield Block(grid.part(slice(top, rows[-1] + 1), strips[0]), grid.part(slice(0, top), strips[0]))


def _gaps(rows: Array) -> list[tuple[int, int]]:
    return [(rows[at], rows[at + 1]) for at in np.flatnonzero(np.diff(rows) > 1)[: 10 * MOST_BLOCKS]]


def _starts_anew(grid: Grid, wordy: Array, last: int, first: int) -> bool:
    """Whether these two rows of numbers are of different tables: a header lies between, or a gap and a new pattern."""
    between = np.flatnonzero(wordy[last:first]) + last
    if any(header.unit or header.roles(None) for header in headers_of(grid.cells[between].tolist())):
        return True
    blank = not grid.filled[last:first].any(axis=1).all()
    return blank and bool(len(between) or (grid.numbers[last] & grid.words[first]).any())


def _header_top(grid: Grid, wordy: Array, first: int) -> int:
    """The first row of the header above this one, less any titles. Without a header, this row."""
    if (table := header_above(grid, first, [])) and table.top < first:
        return next((row for row in range(table.start - 1, table.top, -1) if _names_a_role(grid, row)), table.top)
    return first - 1 if first and wordy[first - 1] else first


def _names_a_role(grid: Grid, row: int) -> bool:
    """With its unit, so that the rows above it are not needed."""
    return any(header.unit and header.roles(header.unit) for header in headers_of([grid.cells[row].tolist()]))


def _strips(used: Array) -> list[slice]:
    edges = np.flatnonzero(np.diff(used, prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def _without_spacers(header: Array, strips: list[slice]) -> list[slice]:
    """An empty column between the flow and the heads parts no tables."""

    def halves(strip: slice) -> tuple[bool, bool]:
        roles = {role for h in headers_of(header[:, strip].tolist()) for role in h.roles(h.unit)}
        return bool(roles & set(FLOW_READINGS)), bool(roles & set(HEADS))

    joined = strips[:1]
    for strip in strips[1:]:
        if {halves(joined[-1]), halves(strip)} == {(True, False), (False, True)}:
            joined[-1] = slice(joined[-1].start, strip.stop)
        else:
            joined.append(strip)
    return joined


def _repeats(grid: Grid, top: int, first: int, strip: slice) -> list[slice]:
    """Tables that stand side by side with no gap, where the first header comes again."""
    headers = [h for h in headers_of(grid.cells[top:first, strip].tolist()) if not h.repeats]
    starts = [strip.start + h.index for h in headers[2:] if h.text == headers[0].text]
    return [slice(*ends) for ends in pairwise([strip.start, *starts, strip.stop])]


def records_among(blocks: list[Block], test: Test) -> list[Block]:
    """Those that give a flow and a head, less an author's own results beside the readings."""
    found: list[Block] = []
    for block in blocks:
        table = headed(block.grid, test.rig.names)
        headers = table.headers if table else []
        roles = {role for header in headers for role in header.roles(header.unit)}
        roles |= {role for role in test.rig.columns for name in test.rig.named(role) if named(name, headers, True)}
        gauges = [unit for h in headers if (unit := common_unit(h.unit or "")) and unit.kind in ("length", "pressure")]
        has_heads = roles & set(HEADS) or len(gauges) > 1 or any(named(tap, headers) for tap in test.rig.taps)
        derived = _RESULTS.search(" ".join(words(block.title))) or roles & set(FLOW_READINGS) == {"velocity"}
        beside = any(o.grid.sheet == block.grid.sheet and set(o.grid.lines) & set(block.grid.lines) for o in found)
        authors = (derived and beside and not _alike(found[-1], block)) or any(_restates(o, block) for o in found[-3:])
        if roles & set(FLOW_READINGS) and has_heads and not authors:
            found.append(block)
    return found


def _alike(first: Block, second: Block) -> bool:
    return first.grid.cells[0].tolist() == second.grid.cells[0].tolist()


def _restates(first: Block, second: Block) -> bool:
    """Whether two of the first's readings come again under other headers, as they do when converted to SI."""

    def shapes(grid: Grid) -> list[Array]:
        rows = grid.cells[grid.numbers.sum(axis=1) > 1][:50]
        columns = [read_numbers(column, None, None, set()).values for column in rows.T]
        measured = [c for c in columns if np.isfinite(c).all() and c.all() and (np.diff(c) != 1).any() and np.ptp(c)]
        return [column / column[0] for column in measured]

    theirs = shapes(second.grid)
    again = [any(len(a) == len(b) > 2 and np.allclose(a, b, 1e-3) for b in theirs) for a in shapes(first.grid)]
    return sum(again) > 1 and not _alike(first, second)


def lines_for_one(test: Test, blocks: list[Block]) -> str:
    """To make the first of these the test's table, with the others as comments."""
    grid = blocks[0].grid
    lines = [f"sheet: {as_yaml(grid.sheet)}"] if grid.sheet else []
    lines.append(f"table: {grid.range}")
    if grid.numbers[0].sum() > 1:
        flow, loss = (grid.label(column) for column in np.flatnonzero(grid.numbers[0])[-2:])
        lines += [
            "header: false",
            f"columns: {{discharge: {flow}, head_loss: {loss}}}    # correct these letters and units",
            f"units: {{{flow}: UNIT, {loss}: UNIT}}",
        ]
    return test.paste(*lines, *(f"# or {block.place} {block.title[:60]}".rstrip() for block in blocks[1:10]))


def lines_for_each(test: Test, blocks: list[Block], sheets: list[Grid]) -> str:
    """To make each of these a test, with the size and span that its sheet states for it."""
    entries: dict[str, list[str]] = {}
    for number, block in enumerate(blocks, start=1):
        grid = block.grid
        tables = [other.grid for other in blocks if other.grid.sheet == grid.sheet]
        title = block.title or (grid.sheet if len(tables) == 1 else "") or ""
        name = " ".join(re.split(r"[:,;(=+]| - ", title)[0].split())[:40].strip()
        name = name if name and name not in entries else f"{name or test.name} {number}"
        stated = statements_about(grid, tables, next(sheet for sheet in sheets if sheet.sheet == grid.sheet))
        keys = [
            f"file: {as_yaml(test.rig.file or Path(grid.file).name)}",
            *([f"sheet: {as_yaml(grid.sheet)}"] if grid.sheet else []),
            f"table: {grid.range}",
        ]
        if len(test.section.needs) == 1 and not test.composite:
            size = test.section.needs[0]
            keys += _as_stated(stated, size, f"section: {{shape: {test.section.shape}, {size}: VALUE}}")
        if not test.rig.taps:
            keys += _as_stated(stated, "length", "length: VALUE")
        entries[name] = keys
    return tests_block(entries)


def _as_stated(stated: list[Statement], role: str, line: str) -> list[str]:
    """Where the file could mean several values, the line is left for the user to finish."""
    own = [found for found in stated if found.role == role and found.unit]
    values = {f"{number:g} {found.unit}" for found in own for number in found.numbers}
    places = listed(found.where for found in own)
    if len(values) == 1:
        return [f"{line.replace('VALUE', values.pop())}    # from {places}"]
    return [f"# {line}    # which? The file has {places}"] if values else []


def with_ranges(faults: list[Fault], test: Test, sheets: list[Grid], found: bool) -> list[Fault]:
    """Where the trouble may be which table is meant, say what the file holds. Those lines then replace other advice."""
    blocks = find_blocks([sheet for sheet in sheets if not sheet.hidden])
    records, plain = records_among(blocks, test), [fault for fault in faults if "\n" not in fault.remedy]
    turned = any("transposed" in fault.remedy for fault in faults) and (test.rig.transposed or not records)
    if (
        not blocks
        or turned
        or any("files:" in fault.remedy for fault in faults)
        or (found and (test.rig.table or len(blocks) == 1))
    ):
        return faults
    file, seen = blocks[0].grid.file, f"it has numbers in {listed((block.place for block in blocks), most=12)}"
    if len(records) > 1 and not test.rig.table:
        advice = "For a test of each, add these lines. Give each its own `section` and `length` where they differ:"
        advice += lines_for_each(test, records, sheets)
        return [*plain, Fault(file, f"{seen}. {len(records)} could be records", advice)]
    if records or len(plain) == len(faults):
        return [*plain, Fault(file, seen, "To say which is the record:" + lines_for_one(test, records or blocks))]
    return [*faults, Fault(file, seen, "If the wrong one was read, give the right one's range as `table`.")]
