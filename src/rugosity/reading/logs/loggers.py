"""The two formats that fix where a log's names and units stand: Campbell's TOA5 and LabVIEW's .lvm."""

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.reading.cells import Grid
from rugosity.reading.headers import Header, is_unit_cell, split_unit
from rugosity.reading.numbers import as_name, is_missing, read_numbers
from rugosity.reading.table import Table

LABVIEW_TIME, LABVIEW_UNITS, LABVIEW_STEP = "X_Value", "Y_Unit_Label", "Delta_X"


def is_labview(sheet: Grid) -> bool:
    return str(sheet.cells[0, 0]).startswith("LabVIEW Measurement")


def header_of_format(grid: Grid) -> Table | None:
    """None for a log in any other form."""
    first_cells = grid.cells[:, 0].tolist()
    if first_cells[0] == "TOA5" and len(first_cells) > 4:
        top, start, units = 1, 4, grid.cells[2].tolist()
    elif is_labview(grid) and LABVIEW_TIME in first_cells[:-1]:
        top = first_cells.index(LABVIEW_TIME)
        start, units = top + 1, _labview_row(grid, top, LABVIEW_UNITS).tolist()
    else:
        return None
    headers = []
    for index, (name, unit) in enumerate(zip(map(as_name, grid.cells[top]), map(as_name, units), strict=True)):
        is_in_name = is_unit_cell(split_unit(name)[1] or "") and name[-1] in ")]"
        if name:
            headers.append(Header(index, (name if is_in_name or not unit or is_missing(unit) else f"{name} ({unit})",)))
    return Table(grid, grid, headers, top, start, 0)


def _labview_row(grid: Grid, top: int, label: str) -> Array:
    """What the first segment's own header says of each channel."""
    cells = np.full(grid.cells.shape[1], "", object)
    for row in np.flatnonzero(grid.cells[:top, 0] == label)[-1:]:
        cells[1:] = grid.cells[row, 1:]
    return cells


def labview_steps(table: Table) -> dict[str, float]:
    """The seconds between each channel's samples, by its header."""
    texts = [as_name(cell).replace(",", ".") for cell in _labview_row(table.grid, table.top, LABVIEW_STEP)]
    steps = read_numbers(texts, None, ".", set()).values
    return {header.text: steps[header.index] for header in table.headers if 0 < steps[header.index] < np.inf}


def at_faster_rate(values: Array, ratio: float, segments: Array) -> Array:
    """A slow channel's samples fill only the first rows of each segment. Each is held until the next is due.

    `ratio` is its rate over that of the rows, and `segments` has the number of each row's segment.
    """
    starts = np.searchsorted(segments, segments)
    return values[starts + np.floor((np.arange(len(values)) - starts) * ratio + 1e-9).astype(int)]
