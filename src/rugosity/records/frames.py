"""A DataFrame as rows of cells, so that it is read as its CSV would be."""

import re
from collections.abc import Sequence

import pandas as pd

from rugosity.messages import Fault, InputError
from rugosity.records.grid import Cell, Grid, as_cell, check_extent


def frame_grid(frame: pd.DataFrame, name: str) -> Grid:
    """A named index counts as a column. The names that pandas makes up for empty headers do not count."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(Fault(name, f"this is a {type(frame).__name__}", "Give a DataFrame, or a file's path."))
    check_extent(name, *frame.shape)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows: list[Sequence[Cell]] = [
        [as_cell(re.sub(r"^Unnamed: \d+.*", "", str(header))) for header in frame.columns.get_level_values(level)]
        for level in range(frame.columns.nlevels)
    ]
    rows += [list(map(as_cell, row)) for row in frame.astype(object).where(frame.notna(), "").to_numpy().tolist()]
    return Grid(name, rows, range(1, len(rows) + 1), "DataFrame")
