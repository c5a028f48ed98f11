"""Which rows under the header are readings, and what the others are."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from rugosity.messages import listed
from rugosity.records.cells import as_name, is_missing, is_reading, looks_numeric
from rugosity.records.columns import Column
from rugosity.records.grid import Cell, filled
from rugosity.records.headers import Header, words
from rugosity.records.readings import WRITTEN_ONCE, Readings
from rugosity.records.vocabulary import KINDS

_SUMMARY = re.compile(
    r"(grand |overall |valor )?(averages?|avg|ave|mean|totals?|totales|sum|suma|promedios?|prom|valor medio|sd|std|"
    r"stdev|standard deviation|desv|desviacion)( [a-z]+| all \w+| \d+ \d+)?"
)
_PERHAPS_SUMMARY = re.compile(r"median?|max|min|maxim(um|o)|minim(um|o)")  # these may also name a run by its flow
_HARMLESS = ("a remark", "the header again")


def sort_rows(readings: Readings) -> None:
    """Fill `readings.rows`, and say what is left out."""
    table, roles = readings.table, readings.columns.roles
    grid = table.grid
    gauged = [column for column in readings.numeric if column.role not in WRITTEN_ONCE]
    carried = [roles[role] for role in (*WRITTEN_ONCE, "series") if role in roles]
    header_rows = [filled(row) for row in grid.rows[table.top : table.start]]
    excluded = {entry.run for entry in readings.test.rig.exclude}
    others: dict[str, list[int]] = defaultdict(list)
    pending: dict[int, Cell] = {}
    worded = None  # whether the runs have words for names
    for number in range(table.start, len(grid.rows)):
        row = grid.rows[number]
        if not (cells := filled(row)):
            continue
        name, measured = _at(row, roles.get("run")), [_at(row, column) for column in gauged]
        if worded is None and name != "":
            worded = not any(map(str.isdigit, as_name(name)))
        kind = "the header again" if cells in header_rows else _kind(cells, name, measured, bool(worded))
        if kind == "no readings" and (as_name(name) in excluded or _at(row, roles.get("exclude")) != ""):
            kind = None  # an excluded run stays visible
        if kind in ("no readings", "a remark") and name == "" and (settings := _settings(row, carried)):
            pending |= settings
        elif kind:
            others[kind].append(number)
        elif not looks_numeric(cells[-1]) and _opens_table(cells):
            remedy = "Give all the runs one header, or move this table to another sheet or file."
            readings.faults.append(grid.fault("a second table starts here", remedy, number))
            break
        elif _fits(readings, number):
            if pending:
                given = [pending.get(index, "") for index in range(max(pending) + 1)]
                grid.rows[number] = [b if a == "" else a for a, b in zip_longest(row, given, fillvalue="")]
            readings.rows.append(number)
            pending = {}
    if _closes_with_summary(readings, gauged):
        others["the sum or the mean of the rows above"].append(readings.rows.pop())
    for kind, skipped in others.items():
        harmless = kind in _HARMLESS or (kind == "a summary" and skipped[0] > max(readings.rows, default=0))
        text = f"Not read as a run, since it holds {kind}: {listed(map(grid.place, skipped))}."
        readings.say("note" if harmless else "warning", "rows", text)


def _at(row: Sequence[Cell], column: Column | None) -> Cell:
    return row[column.header.index] if column and column.header.index < len(row) else ""


def _kind(cells: list[Cell], name: Cell, measured: list[Cell], worded: bool) -> str | None:
    """What a row is, if it is not a run. `name` is its cell in the run's column, if there is one."""
    first = cells[0]
    if _labelled([first, name, *measured], _SUMMARY):
        return "a summary"
    if _labelled(["" if worded and name else name or first, *measured], _PERHAPS_SUMMARY):
        return "a name that marks a summary (rename it if it is a run)"
    if all(cell == "" for cell in measured):
        return "no readings" if name != "" or any(map(looks_numeric, cells)) else "a remark"
    if isinstance(first, float) or first[0].isdigit():
        return None
    if first.startswith("#") and not (first == name and " " not in first) and not is_missing(first):
        return "a comment"
    return "a remark" if len(cells) == 1 and not is_reading(first) else None


def _labelled(cells: list[Cell], pattern: re.Pattern[str]) -> bool:
    return any(isinstance(c, str) and c[:1].isalpha() and pattern.fullmatch(" ".join(words(c))) for c in cells)


def _settings(row: Sequence[Cell], carried: list[Column]) -> dict[int, Cell]:
    """A series, slope, temperature or size on a row of its own, which holds for the runs below."""
    cells = {column: _at(row, column) for column in carried}
    return {c.header.index: cell for c, cell in cells.items() if is_reading(cell) or (cell and c.role == "series")}


def _opens_table(cells: list[Cell]) -> bool:
    if any(map(is_reading, cells)):
        return False
    headers = [Header(0, (str(cell)[:300],)) for cell in cells]
    return any(KINDS[role] for header in headers if header.unit for role in header.roles(header.unit))


def _fits(readings: Readings, number: int) -> bool:
    """Refuse a row of text whose cells have slipped under the wrong headers."""
    table = readings.table
    grid, row, last = table.grid, table.grid.rows[number], table.headers[-1].index
    if grid.separator == " " and len(row) != table.width:
        remedy = "Save the file as CSV, in which an empty cell keeps its place."
    elif (grid.separator == "," and not grid.turned and len(row) > last + 1) and (
        any(str(cell).isdigit() for cell in row[last + 1 :]) or any(map(looks_numeric, row[table.width :]))
    ):
        remedy = "Give every column a header. Numbers with a decimal comma need semicolons between them."
    else:
        return True
    problem = f"the row has {len(row)} cells under a header of {table.width}"
    readings.faults.append(grid.fault(problem, remedy, number, min(len(row), last + 1)))
    return False


def _closes_with_summary(readings: Readings, gauged: list[Column]) -> bool:
    """Whether the last row has no run's number, and is the sum or the mean of the others in every column."""
    run = readings.columns.roles.get("run")
    if not 4 <= len(readings) <= 10_000 or (run and as_name(readings.typed(run)[-1])[-1:].isdigit()):
        return False
    values = np.array([readings.parse(column).values for column in gauged])
    if not np.isfinite(values).all():
        return False
    above, last = values[:, :-1], values[:, -1]
    varies = np.ptp(above, axis=1) > 0.3 * np.abs(above).mean(axis=1)  # or a true run could match the mean
    return varies.sum() > 1 and any(np.allclose(last, s, rtol=6e-3, atol=0) for s in (above.sum(1), above.mean(1)))
