"""Step 5, by hand: the cells of the rows as a table of numbers."""

import re
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import HEADS, METERED, OF_A_STATION, ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, as_yaml, counted, listed
from rugosity.reading.cells import RESAVE, Grid, Void
from rugosity.reading.columns import Column, Columns
from rugosity.reading.headers import Header
from rugosity.reading.names import DITTO, read_names
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import (
    CHAINAGE,
    LOGGERS_MARKS,
    NOT_A_NUMBER,
    Cell,
    Numbers,
    Percent,
    as_lines,
    as_name,
    decimal_marks,
    is_missing,
    matching,
    read_clock,
    read_numbers,
    resolution,
)
from rugosity.reading.readings import Readings, about_zero
from rugosity.units import DOTTED_MINUTES, spelling

DASHES = {"-", "–", "—", "--", "---"}  # for a gauge that was not read
_RISE_AND_RUN = re.compile(r"(\d+(?:\.\d+)?) ?(?::|/| in ) ?(?=.*[1-9])(\d+(?:\.\d+)?)")


@dataclass(frozen=True)
class OnSheet:
    """The places of a table's rows."""

    body: Grid

    @property
    def file(self) -> str:
        return self.body.file

    @property
    def lines(self) -> Array:
        return np.full(len(self.body.cells), self.body.lines[0]) if self.body.turned else self.body.lines

    def place(self, row: SupportsIndex) -> str:
        return self.body.place(row)

    def written(self, row: SupportsIndex, header: Header) -> str:
        return as_name(self.body.cells[row, header.index])[:60]

    def fault(self, problem: str, remedy: str, row: SupportsIndex | None, header: Header | None) -> Fault:
        if header is None:
            return self.body.fault(problem, remedy, row)
        return self.body.fault(problem, remedy, row, header.index, header.text)


def read_cells(test: Test, body: Grid, columns: Columns, notes: Notes) -> Readings:
    """`body` holds the rows of readings alone."""
    names, parser, places = read_names(test, body, columns), Parser(test, body, columns), OnSheet(body)
    raw, values, steps = {}, {}, {}
    for column in columns.numbers:
        header, cells = column.header, body.cells[:, column.header.index]
        is_one_of_several = len(columns.roles.get(column.role, [])) > 1
        is_of_run = "station" in columns.roles and column.role not in OF_A_STATION
        raw[header], values[header], doubts = parser.read(
            column, is_one_of_several or is_of_run or ROLES[column.role].carried
        )
        if column.role in HEADS:
            steps[header] = resolution(cells)
        if column in columns.all:
            of_kept_rows = {row: doubt for row, doubt in doubts.items() if not names.exclusion[row]}
            _ask_once(test, places, header, of_kept_rows, notes)
            _name_voids(body, header, notes)
        values[header][list(doubts)] = np.nan
    return Readings(test, columns, names, places, raw, values, steps, left_out=np.zeros(len(body.cells), bool))


class Parser:
    """Reads any column of these rows, with the decimal mark that the config or the used columns give."""

    def __init__(self, test: Test, body: Grid, columns: Columns) -> None:
        self.body, self.missing = body, test.rig.missing
        self.declared = {"point": ".", "comma": ",", None: None}[test.rig.decimal]
        used = body.cells[:, [c.header.index for c in columns.all if c.unit_name]]
        self.in_file = decimal_marks(as_lines(used.ravel()))

    def read(self, column: Column, with_dittos: bool = False) -> tuple[Array, Array, dict[int, tuple[str, str]]]:
        """The numbers as they were written; the same in SI; and any doubts. A mark for no reading gives NaN."""
        cells = self.body.cells[:, column.header.index]
        if column.role == "station":
            cells = np.array([_from_chainage(cell) for cell in cells], object)
        unit = None if column.calibration else column.unit
        raw, doubts = read_numbers(cells, unit, self.declared, self.in_file)
        is_mark = np.isin(raw, LOGGERS_MARKS)
        for row in np.flatnonzero(raw == NOT_A_NUMBER).tolist():
            is_mark[row] = is_missing(cells[row]) or cells[row] in DASHES or (with_dittos and cells[row] in DITTO)
        if self.missing:
            is_mark |= matching(cells, self.missing)
        raw[is_mark], cells = np.nan, np.where(is_mark, "", cells)
        doubts = {row: doubt for row, doubt in doubts.items() if not is_mark[row]}

        values = column.in_si(raw)
        if column.calibration and column.role in METERED:  # a calibration never gives exactly no flow
            values[about_zero(values)] = 0
        if column.unit.kind == "ratio":
            for row, cell in enumerate(cells):
                if isinstance(cell, Percent):  # whatever the header says, a cell that shows 1 % is 0.01
                    values[row] = cell
                elif column.role == "slope" and (ratio := _RISE_AND_RUN.fullmatch(str(cell))):
                    values[row] = float(ratio[1]) / float(ratio[2])
        if column.role == "time":
            values, doubts = _times(cells, column, Numbers(values, doubts))
        return raw, values, doubts


def _from_chainage(cell: Cell) -> Cell:
    found = CHAINAGE.fullmatch(cell) if isinstance(cell, str) else None
    return float(found[1] + found[2].replace(",", ".")) if found else cell


def _times(cells: Array, column: Column, bare: Numbers) -> Numbers:
    values, doubts = bare
    header = as_yaml(column.header.text)
    if spelling(column.unit_name) == DOTTED_MINUTES:
        minutes = np.floor(np.where(np.isfinite(values), values, np.nan))
        seconds = np.round(100 * (values - minutes), 6)
        values = np.where(np.isfinite(values), 60 * minutes + seconds, values)
        for row in np.flatnonzero(seconds >= 60).tolist():
            doubts[row] = f"{as_name(cells[row])!r} is not minutes and seconds", f"units: {{{header}: min}}"
    elif ":" in column.unit_name or column.unit_name == "clock":
        line = f"units: {{{header}: s}}    # if bare numbers are seconds; or min.ss, if 1.40 is a stopwatch's 1:40"
        bare_rows = np.flatnonzero(np.isfinite(values) & (values > 0)).tolist()
        doubts = dict.fromkeys(bare_rows, ("this time has no colon", line))
    clock = read_clock(cells, column.unit_name, header)
    return Numbers(np.where(np.isnan(clock.values), values, clock.values), doubts | clock.doubts)


def _ask_once(test: Test, places: OnSheet, header: Header, doubts: dict[int, tuple[str, str]], notes: Notes) -> None:
    """About all of a column's ambiguous cells."""
    if doubts:
        row, (problem, line) = min(doubts.items())
        if "could" in problem and len(doubts) > 1:
            problem += f", as could {counted(len(doubts) - 1, 'more cell')}"
        notes.refuse(places.fault(problem, "The config can settle it:" + test.paste(line), row, header))


def _name_voids(body: Grid, header: Header, notes: Notes) -> None:
    cells = body.cells[:, header.index]
    if rows := [row for row in np.flatnonzero(cells == "") if isinstance(cells[row], Void)]:
        text = f"{header.text!r} holds {cells[rows[0]].holds} in {listed(map(body.place, rows))}"
        notes.warn("rows", f"{text}, which counts as empty.", RESAVE)
