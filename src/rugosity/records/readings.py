"""The rows of a table as readings in SI, with every faulty cell found at once."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, SupportsIndex

import numpy as np
import pandas as pd

from rugosity.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, Finding, as_yaml, counted
from rugosity.records import cells
from rugosity.records.columns import Column, Columns
from rugosity.records.layout import Table

WRITTEN_ONCE = ("slope", "temperature", "diameter", "width")  # an empty cell repeats the one above
MOST_FAULTS = 40  # shown for one file


@dataclass
class Readings:
    """The rows that hold readings, and what has been found about them so far."""

    test: Test
    table: Table
    columns: Columns
    rows: list[int] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    values: dict[int, Array] = field(default_factory=dict)  # by column; NaN for an empty or faulty cell

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, role: str) -> bool:
        return role in self.columns.roles

    def __getitem__(self, role: str) -> Array:
        return self.of(self.columns.roles[role])

    def of(self, column: Column) -> Array:
        return self.values[column.header.index]

    def typed(self, column: Column) -> list[cells.Cell]:
        return self.table.cells(column.header, self.rows)

    def place(self, position: SupportsIndex) -> str:
        return self.table.grid.place(self.rows[position])

    def refuse(self, position: SupportsIndex | None, column: Column | None, problem: str, remedy: str) -> None:
        if len(self.faults) <= 10 * MOST_FAULTS:
            row = None if position is None else self.rows[position]
            self.faults.append(self.table.fault(problem, remedy, column.header if column else None, row))

    def say(self, level: Literal["warning", "note"], topic: str, text: str) -> None:
        self.findings.append(Finding(self.test.name, level, topic, text))

    @cached_property
    def numeric(self) -> list[Column]:
        return [column for column in self.columns.all if column.unit_name]

    @cached_property
    def _marks(self) -> set[str]:
        return cells.decimal_marks(cell for column in self.numeric for cell in self.typed(column))

    def parse(self, column: Column) -> cells.Numbers:
        """A column in SI, unvalidated."""
        typed = self.typed(column)
        declared = {"point": ".", "comma": ",", None: None}[self.test.rig.decimal]
        values, doubts = cells.read_numbers(typed, column.unit, declared, self._marks)
        values = values * column.unit.factor + column.unit.offset
        if column.role == "time":
            clock = cells.read_clock(typed, column.unit_name, as_yaml(column.header.text))
            if ":" in column.unit_name or column.unit_name == "clock":
                problem = "this time has no colon. If 1.40 is a stopwatch's 1:40, retype it so"
                line = f"units: {{{as_yaml(column.header.text)}: s}}    # only if bare numbers are seconds"
                doubts = dict.fromkeys(np.flatnonzero(np.isfinite(values) & (values > 0)).tolist(), (problem, line))
            values, doubts = np.where(np.isnan(clock.values), values, clock.values), doubts | clock.doubts
        if column.unit.kind == "angle":
            values = np.sin(values, out=values, where=np.isfinite(values))
        return cells.Numbers(values, doubts)

    def validate(self, excluded: Array, named_rest: Array) -> None:
        """Fill `values`. An excluded run may hold anything, and a row at rest may have empty cells."""
        from rugosity.records.schema import failures  # pandera is slow to load, and the figures do without

        parsed = {column.header.index: self.parse(column) for column in self.numeric}
        self.values = {index: numbers.values for index, numbers in parsed.items()}
        by_name = {str(column.header.index): column for column in self.numeric}
        for role in ("discharge", "velocity", "volume", "mass", "volume_start", "volume_end"):
            if role in self:
                self[role][named_rest & np.isnan(self[role])] = 0
        still = self.without_flow() | named_rest
        frame = pd.DataFrame({name: self.of(column) for name, column in by_name.items()})
        for name, column in by_name.items():
            unread = np.isnan(self.of(column)) | ((column.role == "time") & (self.of(column) == 0))
            frame.loc[still & unread, name] = 1.0  # passes every check, and is not kept
        for name, position, verdict in failures(frame, {name: c.role for name, c in by_name.items()}, WRITTEN_ONCE):
            column = by_name[name]
            self.of(column)[position] = np.nan
            if not excluded[position] and position not in parsed[column.header.index].doubts:
                self._refuse_cell(position, column, verdict)
        for column in self.numeric:
            if doubts := [item for item in parsed[column.header.index].doubts.items() if not excluded[item[0]]]:
                position, (problem, line) = min(doubts)
                more = (
                    f", as could {counted(len(doubts) - 1, 'more cell')}" if "could" in problem and doubts[1:] else ""
                )
                self.refuse(position, column, problem + more, "The config can settle it:" + self.test.paste(line))

    def _refuse_cell(self, position: int, column: Column, verdict: tuple[str, str] | None) -> None:
        if verdict:
            problem, remedy = verdict
            cell = self.table.cells(column.header, [self.rows[position]])[0]
            self.refuse(position, column, f"{cells.as_name(cell)[:60]!r} {problem}", remedy)
        else:
            error = " or holds a spreadsheet error" if self.table.grid.sheet else ""
            self.refuse(position, column, f"the cell is empty{error}", "Fill in the reading, or exclude the run.")

    def without_flow(self) -> Array:
        """The rows whose flow reads exactly zero."""
        if "volume_start" in self:
            return np.isfinite(self["volume_end"]) & (self["volume_end"] == self["volume_start"])
        role = next(r for r in ("discharge", "weir_head", "volume", "mass", "velocity") if r in self)
        return (self[role] == 0) & (role != "weir_head")

    def carried_down(self, role: str, default: float | None) -> Array:
        """A column that is written only where it changes. Rows above its first value take the config's."""
        fallback = np.nan if default is None else default
        if role not in self:
            return np.full(len(self), fallback)
        return pd.Series(self[role]).ffill().fillna(fallback).bfill().to_numpy()
