"""Turn the cells of a table that was filled in by hand into a table of numbers."""

import re
from dataclasses import dataclass
from typing import SupportsIndex

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import HEADS, METERED, ROLES, STATION_ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, as_yaml, counted, listed
from rugosity.reading.cells import RESAVE, Grid, Void
from rugosity.reading.columns import Column, Columns
from rugosity.reading.headers import Header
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
from rugosity.reading.run_names import DITTO, read_names
from rugosity.units import DOTTED_MINUTES, spelling

DASHES = {"-", "–", "—", "--", "---"}  # each means that the gauge was not read
LONGEST_QUOTE = 60  # characters of a cell, in a message
_RISE_AND_RUN = re.compile(r"(\d+(?:\.\d+)?) ?(?::|/| in ) ?(?=.*[1-9])(\d+(?:\.\d+)?)")  # 1:200, 1/200 or 1 in 200

Ambiguities = dict[int, tuple[str, str]]  # by row: the problem, and the line of config that resolves it


@dataclass(frozen=True)
class _TablePlaces:
    """The places of the rows of one table."""

    body: Grid

    @property
    def file(self) -> str:
        return self.body.file

    @property
    def lines(self) -> Array:
        if self.body.turned:
            return np.full(len(self.body.cells), self.body.lines[0])
        return self.body.lines

    def place(self, row: SupportsIndex) -> str:
        return self.body.place(row)

    def written(self, row: SupportsIndex, header: Header) -> str:
        return as_name(self.body.cells[row, header.index])[:LONGEST_QUOTE]

    def fault(self, problem: str, remedy: str, row: SupportsIndex | None, header: Header | None) -> Fault:
        if header is None:
            return self.body.fault(problem, remedy, row)
        return self.body.fault(problem, remedy, row, header.index, header.text)


def read_cells(test: Test, body: Grid, columns: Columns, notes: Notes) -> Readings:
    """Read the numbers in `body`, which must hold only the rows that are readings."""
    names = read_names(test, body, columns)
    parser = Parser(test, body, columns)
    places = _TablePlaces(body)
    raw = {}
    values = {}
    steps = {}
    for column in columns.numbers:
        header = column.header
        raw[header], values[header], ambiguous = parser.read(column, _allows_dittos(column, columns))
        values[header][list(ambiguous)] = np.nan
        if column.role in HEADS:
            steps[header] = resolution(body.cells[:, header.index])
        if column in columns.all:
            in_kept_rows = {row: ambiguity for row, ambiguity in ambiguous.items() if not names.exclusion[row]}
            _refuse_ambiguous(test, places, header, in_kept_rows, notes)
            _warn_of_cells_without_value(body, header, notes)
    return Readings(test, columns, names, places, raw, values, steps, left_out=np.zeros(len(body.cells), bool))


def _allows_dittos(column: Column, columns: Columns) -> bool:
    """Tell whether a ditto mark may be read as an empty cell, because another cell then supplies the value."""
    is_one_of_several = len(columns.roles.get(column.role, [])) > 1
    is_once_for_each_run = "station" in columns.roles and column.role not in STATION_ROLES
    return is_one_of_several or is_once_for_each_run or ROLES[column.role].carried


class Parser:
    """Reads any column of a table, with the decimal mark that the config gives or that the used columns show."""

    def __init__(self, test: Test, body: Grid, columns: Columns) -> None:
        self.body = body
        self.missing = test.rig.missing
        self.declared_mark = {"point": ".", "comma": ",", None: None}[test.rig.decimal]
        used_cells = body.cells[:, [column.header.index for column in columns.all if column.unit_name]]
        self.marks_in_file = decimal_marks(as_lines(used_cells.ravel()))

    def read(self, column: Column, allows_dittos: bool = False) -> tuple[Array, Array, Ambiguities]:
        """Return the numbers as written, the same in SI, and the ambiguous cells. A mark for no reading gives NaN."""
        cells = self.body.cells[:, column.header.index]
        if column.role == "station":
            cells = np.array([_from_chainage(cell) for cell in cells], object)
        unit = None if column.calibration else column.unit
        raw, ambiguous = read_numbers(cells, unit, self.declared_mark, self.marks_in_file)

        no_reading = self._without_reading(cells, raw, allows_dittos)
        raw[no_reading] = np.nan
        cells = np.where(no_reading, "", cells)
        ambiguous = {row: ambiguity for row, ambiguity in ambiguous.items() if not no_reading[row]}

        values = column.in_si(raw)
        if column.calibration and column.role in METERED:  # a calibration never gives exactly zero at rest
            values[about_zero(values)] = 0
        if column.unit.kind == "ratio":
            values = _read_ratios(cells, column, values)
        if column.role == "time":
            values, ambiguous = _read_times(cells, column, values, ambiguous)
        return raw, values, ambiguous

    def _without_reading(self, cells: Array, raw: Array, allows_dittos: bool) -> Array:
        """Mark the cells that say that there is no reading, such as a dash or -9999."""
        marked = np.isin(raw, LOGGERS_MARKS)
        for row in np.flatnonzero(raw == NOT_A_NUMBER).tolist():
            cell = cells[row]
            marked[row] = is_missing(cell) or cell in DASHES or (allows_dittos and cell in DITTO)
        if self.missing:
            marked |= matching(cells, self.missing)
        return marked


def _from_chainage(cell: Cell) -> Cell:
    """Read a chainage such as 1+250 as the number 1250. Any other cell stays as it is."""
    found = CHAINAGE.fullmatch(cell) if isinstance(cell, str) else None
    return float(found[1] + found[2].replace(",", ".")) if found else cell


def _read_ratios(cells: Array, column: Column, values: Array) -> Array:
    """Read the cells that need no unit from the header: a percentage, or a slope such as 1:200."""
    values = values.copy()
    for row, cell in enumerate(cells):
        ratio = _RISE_AND_RUN.fullmatch(str(cell)) if column.role == "slope" else None
        if isinstance(cell, Percent):
            values[row] = cell
        elif ratio:
            values[row] = float(ratio[1]) / float(ratio[2])
    return values


def _read_times(cells: Array, column: Column, values: Array, ambiguous: Ambiguities) -> Numbers:
    """Read times such as 1:30 or 1.30. `values` holds the cells that could be read as plain numbers."""
    header = as_yaml(column.header.text)
    if spelling(column.unit_name) == DOTTED_MINUTES:
        minutes = np.floor(np.where(np.isfinite(values), values, np.nan))
        seconds = np.round(100 * (values - minutes), 6)
        values = np.where(np.isfinite(values), 60 * minutes + seconds, values)
        for row in np.flatnonzero(seconds >= 60).tolist():
            problem = f"{as_name(cells[row])!r} cannot be minutes and seconds, because a minute has only 60 seconds"
            ambiguous[row] = problem, f"units: {{{header}: min}}"
    elif ":" in column.unit_name or column.unit_name == "clock":
        line = f"units: {{{header}: s}}    # if bare numbers are seconds; or min.ss, if 1.40 is a stopwatch's 1:40"
        bare_rows = np.flatnonzero(np.isfinite(values) & (values > 0)).tolist()
        ambiguous = dict.fromkeys(bare_rows, ("this time has no colon, so its unit is unclear", line))
    clock_times, ambiguous_clocks = read_clock(cells, column.unit_name, header)
    return Numbers(np.where(np.isnan(clock_times), values, clock_times), ambiguous | ambiguous_clocks)


def _refuse_ambiguous(test: Test, places: _TablePlaces, header: Header, ambiguous: Ambiguities, notes: Notes) -> None:
    """Give one refusal for all the ambiguous cells of a column."""
    if not ambiguous:
        return
    row = min(ambiguous)
    problem, line = ambiguous[row]
    if len(ambiguous) > 1:
        problem += f". This column has {counted(len(ambiguous) - 1, 'more cell')} like this one"
    notes.refuse(places.fault(problem, "Say in the config how to read the column:" + test.paste(line), row, header))


def _warn_of_cells_without_value(body: Grid, header: Header, notes: Notes) -> None:
    cells = body.cells[:, header.index]
    rows = [row for row in np.flatnonzero(cells == "") if isinstance(cells[row], Void)]
    if rows:
        places = listed(map(body.place, rows))
        text = f"{header.text!r} holds {cells[rows[0]].holds} in {places}. Such a cell is read as empty."
        notes.warn("rows", text, RESAVE)
