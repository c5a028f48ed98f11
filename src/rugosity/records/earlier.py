"""A table of earlier results, keyed by test and run. An earlier runs.csv is one."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from rugosity.messages import Fault, InputError
from rugosity.records.cells import as_name, decimal_marks, read_numbers
from rugosity.records.files import read_grids
from rugosity.records.grid import HEADER_ROOM, Cell, Grid
from rugosity.units import Unit


@dataclass(frozen=True)
class Earlier:
    grid: Grid
    top: int
    columns: list[str]

    def table(self, numeric: list[str]) -> pd.DataFrame:
        """The keys and these columns, in SI as they stand."""
        rows = [r for r in range(self.top + 1, len(self.grid.rows)) if any(c != "" for c in self.grid.rows[r])]

        def cells(name: str) -> list[Cell]:
            index = self.columns.index(name)
            return [row[index] if index < len(row) else "" for row in (self.grid.rows[r] for r in rows)]

        table = pd.DataFrame(
            {
                key: [_unescaped(cell) for cell in cells(key)]
                for key in ("test", "series", "run")
                if key in self.columns
            },
            dtype=object,
        )
        marks = decimal_marks(cell for name in numeric for cell in cells(name))
        faults = []
        for name in numeric:
            table[name] = read_numbers(cells(name), Unit("", 1), None, marks).values
            for position in np.flatnonzero(np.isinf(table[name]))[:10]:
                problem = f"{cells(name)[position]!r} is not a plain number"
                faults.append(
                    self.grid.fault(
                        problem,
                        "Write it in SI with a decimal point, or leave the cell empty.",
                        rows[position],
                        self.columns.index(name),
                        name,
                    )
                )
        if faults:
            raise InputError(*faults)
        return table


def _unescaped(cell: Cell) -> str:
    name = as_name(cell)
    return name[1:] if name[:2] in ("'=", "'+", "'-", "'@") else name


def read_earlier(path: Path) -> Earlier:
    for grid in read_grids(path):
        for top, row in enumerate(grid.rows[:HEADER_ROOM]):
            columns = [as_name(cell).lower() for cell in row]
            if {"test", "run"} <= set(columns):
                return Earlier(grid, top, columns)
    raise InputError(
        Fault(str(path), "the earlier results have no columns named test and run", "Add them, as in runs.csv.", 1)
    )
