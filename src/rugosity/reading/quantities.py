"""Step 5: the rows' cells as quantities in SI, with every faulty cell found at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import SupportsIndex

import numpy as np
import pandas as pd
import pandera.pandas as pa

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS, METERED, ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, as_yaml, counted, listed
from rugosity.reading import instruments
from rugosity.reading.cells import RESAVE, Grid, Void
from rugosity.reading.columns import Column, Columns
from rugosity.reading.instruments import WaterProperties, carried_down
from rugosity.reading.names import DITTO, Names, read_names
from rugosity.reading.notes import MOST_FAULTS, Notes
from rugosity.reading.numbers import (
    NOT_A_NUMBER,
    Numbers,
    Percent,
    as_lines,
    as_name,
    decimal_marks,
    read_clock,
    read_numbers,
)
from rugosity.reading.rows import matching
from rugosity.units import DOTTED_MINUTES, spelling

BLANKS = {"-", "–", "—", "--", "---", *DITTO}  # for the value above, or for a gauge that was not read
LARGEST = 1e30  # past which a cell is taken as no number


@dataclass(frozen=True)
class Quantities:
    """Heads are in metres of the flowing water. An empty or faulty cell is NaN."""

    test: Test
    body: Grid  # the rows that these came from
    columns: Columns
    names: Names
    water: WaterProperties
    table: pd.DataFrame  # validated, with a column for each role
    parts: dict[str, Array]  # for each role, the columns that it is the mean of: (rows, columns)
    missing: Array  # the rows that the config's marks say lack a reading
    moments: Array | None = None  # each row's time in one log, between whose zeros the gauges' is then interpolated

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, role: str) -> bool:
        return role in self.table

    def __getitem__(self, role: str) -> Array:
        return self.table[role].to_numpy()

    @cached_property
    def parser(self) -> "Parser":
        return Parser(self.test, self.body, self.columns)

    @cached_property
    def usable(self) -> Array:
        return (self.names.exclusion == "") & ~self.missing

    def outside_calibration(self) -> Array:
        """The rows with a raw reading outside its calibration's points."""
        outside = np.zeros(len(self), bool)
        for column in self.columns.all:
            if column.calibration:
                raw, (low, high) = self.parser.typed(column, True).values, column.calibration.curve.range
                outside |= np.isfinite(raw) & ((raw < low) | (raw > high))
        return outside

    def carried(self, role: str, default: float | None) -> Array:
        return carried_down(self[role] if role in self else np.full(len(self), np.nan), default)

    def fault(self, row: SupportsIndex | None, role: str | None, problem: str, remedy: str) -> Fault:
        header = self.columns.roles[role][0].header if role else None
        return self.body.fault(problem, remedy, row, *(header.index, header.text) if header else ())


def read_quantities(test: Test, body: Grid, columns: Columns, notes: Notes) -> Quantities:
    names, parser = read_names(test, body, columns, notes), Parser(test, body, columns)
    roles = {key: own for key, own in columns.roles.items() if own[0].unit_name}
    parsed = {key: [parser.read(column, len(own) > 1) for column in own] for key, own in roles.items()}
    parts = {key: np.column_stack([numbers.values for numbers in own]) for key, own in parsed.items()}

    temperature = mean_across(parts["temperature"]) if "temperature" in parts else None
    water = instruments.read_water(test.rig.water, temperature, len(body.cells), notes)
    for key, own in roles.items():
        for index, column in enumerate(own):
            parts[key][:, index] *= instruments.scale(test, column, water.density)
    values = {key: mean_across(part) for key, part in parts.items()}

    gauged = [key for key, own in roles.items() if not ROLES[own[0].role].carried]
    missing = np.any([np.isnan(values[key]) & parser.marked(roles[key]) for key in gauged], axis=0)
    usable = (names.exclusion == "") & ~missing
    still = _settle_rest(values, names.at_rest)

    for key, row, verdict in _failures(values, roles):
        excused = any(row in numbers.doubts for numbers in parsed[key]) or (verdict == "empty" and still[row])
        if usable[row] and not excused and len(notes.faults) < 10 * MOST_FAULTS:
            notes.refuse(_cell_fault(body, row, roles[key], parts[key][row], verdict))
        values[key][row] = np.nan
    for key, own in roles.items():
        for column, (_, doubts) in zip(own, parsed[key], strict=True):
            _ask_once(test, body, column, {row: doubt for row, doubt in doubts.items() if usable[row]}, notes)
            _name_voids(body, column, notes)
    return Quantities(test, body, columns, names, water, pd.DataFrame(values), parts, missing)


def _settle_rest(values: dict[str, Array], named_at_rest: Array) -> Array:
    """The rows at rest, which need no time. One that is named so needs no flow either: it is given none."""
    for role in values.keys() & {*FLOW_READINGS, "volume_start"} - {"weir_head"}:
        values[role][named_at_rest & np.isnan(values[role])] = 0
    still = without_flow(values) | named_at_rest
    if "time" in values:
        values["time"][still & (values["time"] == 0)] = np.nan
    return still


def mean_across(parts: Array) -> Array:
    """Of each row's filled cells."""
    with np.errstate(invalid="ignore"):
        return np.nansum(parts, axis=1) / np.count_nonzero(~np.isnan(parts), axis=1)


def without_flow(values: "dict[str, Array] | Quantities") -> Array:
    """The rows whose flow reads exactly zero."""
    if "volume_start" in values:
        return np.isfinite(values["volume_end"]) & (values["volume_end"] == values["volume_start"])
    role = next(role for role in FLOW_READINGS if role in values)
    return (values[role] == 0) & (role != "weir_head")


def about_zero(flows: Array) -> Array:
    """The least flows, where they are under 2 % of the greatest and under a tenth of the next."""
    sizes = np.where(np.isfinite(flows), np.abs(flows), np.nan)
    small = sizes < 0.02 * np.nanmax(sizes, initial=0)
    ranked = np.sort(sizes[~np.isnan(sizes)])
    gaps = np.flatnonzero(10 * ranked[:-1] < ranked[1:])
    gaps = gaps[gaps < np.count_nonzero(small)]
    return sizes <= ranked[gaps[-1]] if len(gaps) else sizes == 0


class Parser:
    """Reads any column of these rows, with the decimal mark that the config or the used columns give."""

    def __init__(self, test: Test, body: Grid, columns: Columns) -> None:
        self.body, self.missing = body, test.rig.missing
        self.declared = {"point": ".", "comma": ",", None: None}[test.rig.decimal]
        used = body.cells[:, [column.header.index for column in columns.all if column.unit_name]]
        self.in_file = decimal_marks(as_lines(used.ravel()))

    def marked(self, columns: list[Column]) -> Array:
        """The rows in which one of these columns has a mark that the config lists under `missing`."""
        cells = self.body.cells[:, [column.header.index for column in columns]]
        if not self.missing:
            return np.zeros(len(cells), bool)
        return np.logical_or.reduce([matching(column, self.missing) for column in cells.T])

    def typed(self, column: Column, one_of_several: bool = False) -> Numbers:
        """Before any calibration or change of unit."""
        blank = self.marked([column])
        cells = self.body.cells[:, column.header.index]
        if one_of_several or (column.role in ROLES and ROLES[column.role].carried):
            blank = blank | [cell in BLANKS for cell in cells]
        unit = None if column.calibration else column.unit
        return read_numbers(np.where(blank, "", cells), unit, self.declared, self.in_file)

    def read(self, column: Column, one_of_several: bool = False) -> Numbers:
        """In SI, unvalidated."""
        cells, (typed, doubts) = self.body.cells[:, column.header.index], self.typed(column, one_of_several)
        if column.calibration:
            typed = np.where(np.isfinite(typed), column.calibration.curve(typed), typed)
            if column.role in METERED:  # a calibration never gives exactly no flow
                typed = np.where(about_zero(typed), 0.0, typed)
        values = typed * column.unit.factor + column.unit.offset
        if column.unit.kind == "ratio":  # whatever the header says, a cell that shows 1 % is 0.01
            values = np.where([isinstance(cell, Percent) for cell in cells], typed, values)
        elif column.unit.kind == "angle":
            values = np.sin(values, out=values, where=np.isfinite(values))
        elif column.role == "time":
            return _times(np.where(self.marked([column]), "", cells), column, Numbers(values, doubts))
        return Numbers(values, doubts)


def _times(cells: Array, column: Column, bare: Numbers) -> Numbers:
    values, doubts = bare
    header = as_yaml(column.header.text)
    if spelling(column.unit_name) == DOTTED_MINUTES:
        minutes = np.floor(np.where(np.isfinite(values), values, np.nan))
        seconds = np.round(100 * (values - minutes), 6)
        values = np.where(seconds < 60, 60 * minutes + seconds, np.where(np.isnan(values), values, NOT_A_NUMBER))
    elif ":" in column.unit_name or column.unit_name == "clock":
        line = f"units: {{{header}: s}}    # if bare numbers are seconds; or min.ss, if 1.40 is a stopwatch's 1:40"
        bare_rows = np.flatnonzero(np.isfinite(values) & (values > 0)).tolist()
        doubts = dict.fromkeys(bare_rows, ("this time has no colon", line))
    clock = read_clock(cells, column.unit_name, header)
    return Numbers(np.where(np.isnan(clock.values), values, clock.values), doubts | clock.doubts)


@cache
def _schema(roles: tuple[tuple[str, str], ...]) -> pa.DataFrameSchema:
    def check(role: str) -> pa.Check:
        low, high = ROLES[role].limits[:2]
        return pa.Check.in_range(max(low, -LARGEST), min(high, LARGEST))

    return pa.DataFrameSchema({key: pa.Column(float, check(r), nullable=ROLES[r].carried) for key, r in roles})


def _failures(values: dict[str, Array], roles: dict[str, list[Column]]) -> Iterator[tuple[str, int, str]]:
    """Every faulty value: its role, its row, and whether it is `empty`, no `number`, or outside its `limits`."""
    schema = _schema(tuple((key, own[0].role) for key, own in roles.items()))
    try:
        schema.validate(pd.DataFrame(values), lazy=True, inplace=True)
    except pa.errors.SchemaErrors as errors:
        cases = errors.failure_cases.drop_duplicates(["column", "index"]).sort_values("index")
        for key, row in cases[["column", "index"]].itertuples(index=False):
            value = values[key][row]
            yield key, row, "empty" if np.isnan(value) else "number" if abs(value) > LARGEST else "limits"


def _cell_fault(body: Grid, row: int, columns: list[Column], parts: Array, verdict: str) -> Fault:
    column = columns[int(np.argmax(np.nan_to_num(np.abs(parts), nan=-1)))]
    cell, limits = body.cells[row, column.header.index], ROLES[column.role].limits
    shown = repr(as_name(cell)[:60])
    if isinstance(cell, Void):
        problem, remedy = f"the cell holds {cell.holds}", f"{RESAVE} Or exclude the run."
    elif verdict == "empty":
        problem = (
            "the cell is empty" if len(columns) == 1 else f"{listed(repr(c.header.text) for c in columns)} are empty"
        )
        remedy = "Fill in the reading, or exclude the run. If another column has it, list both under `columns`."
    elif verdict == "number" and spelling(column.unit_name) == DOTTED_MINUTES:
        problem, remedy = f"{shown} is not minutes and seconds", "For decimal minutes, give the unit as min."
    elif verdict == "number":
        problem = f"{shown} is not a number"
        remedy = "Write the reading alone or exclude the run, or list the mark under `missing`."
    else:
        problem, remedy = f"{shown} {limits.problem}", limits.remedy
    return body.fault(problem, remedy, row, column.header.index, column.header.text)


def _ask_once(test: Test, body: Grid, column: Column, doubts: dict[int, tuple[str, str]], notes: Notes) -> None:
    """About all of a column's ambiguous cells."""
    if doubts:
        row, (problem, line) = min(doubts.items())
        if "could" in problem and len(doubts) > 1:
            problem += f", as could {counted(len(doubts) - 1, 'more cell')}"
        remedy = "The config can settle it:" + test.paste(line)
        notes.refuse(body.fault(problem, remedy, row, column.header.index, column.header.text))


def _name_voids(body: Grid, column: Column, notes: Notes) -> None:
    """A broken cell that is not refused would otherwise repeat the one above in silence."""
    cells = body.cells[:, column.header.index]
    if rows := [row for row in np.flatnonzero(cells == "") if isinstance(cells[row], Void)]:
        places = listed(map(body.place, rows))
        notes.warn(
            "rows", f"{column.header.text!r} holds {cells[rows[0]].holds} in {places}, which counts as empty.", RESAVE
        )
