"""Step 5: the rows' cells as quantities in SI, with every faulty cell found at once."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import SupportsIndex

import numpy as np
import pandas as pd
import pandera.pandas as pa

from rugosity.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, as_yaml, counted, listed
from rugosity.records import instruments, numbers
from rugosity.records.cells import RESAVE, Grid, Void
from rugosity.records.columns import Column, Columns
from rugosity.records.instruments import WaterProperties, carried_down
from rugosity.records.log import MOST_FAULTS, Log
from rugosity.records.names import DITTO, Names, read_names
from rugosity.records.numbers import NOT_A_NUMBER, Numbers, Percent
from rugosity.records.rows import matching
from rugosity.roles import FLOW_READINGS, ROLES
from rugosity.units import DOTTED_MINUTES, spelling

BLANKS = {"-", "–", "—", "--", "---", *DITTO}  # for the value above, or for a gauge that was not read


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

    def __len__(self) -> int:
        return len(self.table)

    def __contains__(self, role: str) -> bool:
        return role in self.table

    def __getitem__(self, role: str) -> Array:
        return self.table[role].to_numpy()

    @cached_property
    def usable(self) -> Array:
        return (self.names.exclusion == "") & ~self.missing

    def carried(self, role: str, default: float | None) -> Array:
        return carried_down(self[role] if role in self else np.full(len(self), np.nan), default)

    def fault(self, row: SupportsIndex | None, role: str | None, problem: str, remedy: str) -> Fault:
        header = self.columns.roles[role][0].header if role else None
        return self.body.fault(problem, remedy, row, *(header.index, header.text) if header else ())


def read_quantities(test: Test, body: Grid, columns: Columns, log: Log) -> Quantities:
    names, parser = read_names(test, body, columns, log), Parser(test, body, columns)
    roles = {key: own for key, own in columns.roles.items() if own[0].unit_name}
    read = {key: [parser.read(column, len(own) > 1) for column in own] for key, own in roles.items()}
    temperature = (
        mean_across(np.column_stack([n.values for n in read["temperature"]])) if "temperature" in read else None
    )
    water = instruments.read_water(test.rig.water, temperature, len(body.cells), log)
    parts = {
        key: np.column_stack(
            [n.values * instruments.scale(test, c, water.density) for c, n in zip(own, read[key], strict=True)]
        )
        for key, own in roles.items()
    }
    values = {key: mean_across(part) for key, part in parts.items()}
    gauged = [key for key, own in roles.items() if not ROLES[own[0].role].carried]
    missing = np.any([np.isnan(values[key]) & parser.marked(roles[key]) for key in gauged], axis=0)
    for role in {*FLOW_READINGS, "volume_start"} - {"weir_head"}:  # a row named as at rest needs no flow
        if role in values:
            values[role][names.at_rest & np.isnan(values[role])] = 0
    still = without_flow(values) | names.at_rest
    if "time" in values:
        values["time"][still & (values["time"] == 0)] = np.nan
    table, matters = pd.DataFrame(values), (names.exclusion == "") & ~missing
    for key, row, verdict in _failures(table, tuple((key, own[0].role) for key, own in roles.items())):
        doubted = any(row in found.doubts for found in read[key])
        if (
            matters[row]
            and not doubted
            and not (verdict == "empty" and still[row])
            and len(log.faults) < 10 * MOST_FAULTS
        ):
            log.refuse(_cell_fault(body, row, roles[key], parts[key][row], verdict))
        values[key][row] = np.nan
    for key, own in roles.items():
        for column, found in zip(own, read[key], strict=True):
            _settle(test, body, column, {row: doubt for row, doubt in found.doubts.items() if matters[row]}, log)
    return Quantities(test, body, columns, names, water, pd.DataFrame(values), parts, missing)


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


class Parser:
    """Reads any column of these rows, with the decimal mark that the config or the used columns give."""

    def __init__(self, test: Test, body: Grid, columns: Columns) -> None:
        self.body, self.missing = body, test.rig.missing
        self.declared = {"point": ".", "comma": ",", None: None}[test.rig.decimal]
        used = body.cells[:, [column.header.index for column in columns.all if column.unit_name]]
        self.in_file = numbers.decimal_marks(numbers.as_lines(used.ravel()))

    def marked(self, columns: list[Column]) -> Array:
        """The rows in which one of these columns has a mark that the config lists under `missing`."""
        cells = self.body.cells[:, [column.header.index for column in columns]]
        if not self.missing:
            return np.zeros(len(cells), bool)
        return np.logical_or.reduce([matching(column, self.missing) for column in cells.T])

    def read(self, column: Column, one_of_several: bool = False) -> Numbers:
        """In SI, unvalidated."""
        cells = self.body.cells[:, column.header.index]
        blank = self.marked([column])
        if one_of_several or (column.role in ROLES and ROLES[column.role].carried):
            blank = blank | [cell in BLANKS for cell in cells]
        cells = np.where(blank, "", cells)
        typed, doubts = numbers.read_numbers(cells, column.unit, self.declared, self.in_file)
        values = typed * column.unit.factor + column.unit.offset
        if column.unit.kind == "ratio":  # whatever the header says, a cell that shows 1 % is 0.01
            values = np.where([isinstance(cell, Percent) for cell in cells], typed, values)
        elif column.unit.kind == "angle":
            values = np.sin(values, out=values, where=np.isfinite(values))
        elif column.role == "time":
            return _times(cells, column, Numbers(values, doubts))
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
    clock = numbers.read_clock(cells, column.unit_name, header)
    return Numbers(np.where(np.isnan(clock.values), values, clock.values), doubts | clock.doubts)


@cache
def _schema(roles: tuple[tuple[str, str], ...]) -> pa.DataFrameSchema:
    def checks(role: str) -> list[pa.Check]:
        low, high = ROLES[role].limits[:2]
        return [pa.Check.in_range(-1e30, 1e30, error="number"), pa.Check.in_range(low, high, error="limits")]

    return pa.DataFrameSchema({key: pa.Column(float, checks(r), nullable=ROLES[r].carried) for key, r in roles})


def _failures(table: pd.DataFrame, roles: tuple[tuple[str, str], ...]) -> Iterator[tuple[str, int, str]]:
    """Every faulty value: its role, its row, and whether it is `empty`, no `number`, or outside its `limits`."""
    try:
        _schema(roles).validate(table, lazy=True, inplace=True)
    except pa.errors.SchemaErrors as errors:
        cases = errors.failure_cases.sort_values("check_number").drop_duplicates(["column", "index"])
        for key, row, check in cases.sort_values("index")[["column", "index", "check"]].itertuples(index=False):
            yield key, row, check if check in ("number", "limits") else "empty"


def _cell_fault(body: Grid, row: int, columns: list[Column], parts: Array, verdict: str) -> Fault:
    column = columns[int(np.argmax(np.nan_to_num(np.abs(parts), nan=-1)))]
    cell, limits = body.cells[row, column.header.index], ROLES[column.role].limits
    shown = repr(numbers.as_name(cell)[:60])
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


def _settle(test: Test, body: Grid, column: Column, doubts: dict[int, tuple[str, str]], log: Log) -> None:
    """Ask once about a column's ambiguous cells, and name any broken ones that repeat the cell above."""
    header = column.header
    if doubts:
        row, (problem, line) = min(doubts.items())
        more = f", as could {counted(len(doubts) - 1, 'more cell')}" if "could" in problem and len(doubts) > 1 else ""
        log.refuse(
            body.fault(problem + more, f"The config can settle it:{test.paste(line)}", row, header.index, header.text)
        )
    voids = [
        row for row in np.flatnonzero(~body.filled[:, header.index]) if isinstance(body.cells[row, header.index], Void)
    ]
    if voids:
        holds = body.cells[voids[0], header.index].holds
        log.warn("rows", f"{header.text!r} holds {holds} in {listed(map(body.place, voids))}, which counts as empty.")
