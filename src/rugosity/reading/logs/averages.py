"""Step 5: the windows' means as the cells of a record, which is then read as one written by hand is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import SupportsIndex

import numpy as np

from rugosity.messages import Fault
from rugosity.reading.cells import Grid
from rugosity.reading.columns import Column, Columns
from rugosity.reading.headers import Header
from rugosity.reading.logs.channels import Channels, Joined, mean_reading, reading_of_nothing
from rugosity.reading.logs.rests import meter_zeros
from rugosity.reading.logs.sheet import Row
from rugosity.reading.logs.window import AT_REST, Window
from rugosity.reading.notes import Notes


@dataclass(frozen=True, eq=False)
class Means(Grid):
    """A row for each of the sheet's, or for each window. What is wrong with a mean is placed in its log."""

    windows: list[Window | None] = field(default_factory=list)
    offset: int = 0  # the index of the first logged column

    def place(self, row: SupportsIndex) -> str:
        window = self.windows[row]
        if window is None:
            return super().place(row)
        return window.place if window.samples.file == self.file and not self.offset else window.samples.file

    def fault(
        self, problem: str, remedy: str, row: SupportsIndex | None = None, column: int | None = None, header: str = ""
    ) -> Fault:
        window = None if row is None else self.windows[row]
        if window is None or (self.offset and (column or 0) < self.offset):
            return super().fault(problem, remedy, row, column if (column or 0) < self.offset else None, header)
        return replace(
            window.fault(f"in the mean of {window.place}, {problem}", remedy), column=header and repr(header)
        )


def averaged(
    table: Joined, channels: Channels, sheet: Grid | None, rows: Sequence[Row], notes: Notes
) -> tuple[Means, Columns]:
    """The sheet's cells, then the logs' means, then the runs' and series' names where no column has them."""
    log, windows, offset = table.log, [row.window for row in rows], table.offset
    width = offset + log.grid.cells.shape[1]
    cells = np.full((len(rows), width + 2), "", object)
    first_filled = log.start + log.grid.filled[log.start :].argmax(axis=0)
    cells[:, offset:width] = log.grid.cells[first_filled, range(width - offset)]  # to tell what an unused column holds
    cells[:, [column.header.index for column in channels.columns.all]] = ""
    lines = [window.line if window else 0 for window in windows]
    for at, row in enumerate(rows):
        if sheet is not None and row.on_sheet is not None:
            cells[at, :offset], lines[at] = sheet.cells[row.on_sheet], sheet.lines[0 if sheet.turned else row.on_sheet]
    for column in channels.numbers:
        cells[:, column.header.index] = _means(column, rows, column in channels.meters, notes)

    roles = dict(channels.columns.roles)
    for index, role in enumerate(("run", "series"), start=width):
        names = np.array([_name(row, role) for row in rows], object)
        if any(names):
            header = roles.setdefault(role, [Column(role, Header(index, (f"({role})",), logged=True))])[0].header
            unnamed = [header.logged or row.on_sheet is None for row in rows]
            cells[unnamed, header.index] = names[unnamed]
    means = Means.of(table.grid.file, table.grid.form, cells.tolist(), lines)
    return replace(means, sheet=table.grid.sheet, windows=windows, offset=offset), replace(
        channels.columns, roles=roles
    )


def _name(row: Row, role: str) -> str:
    window = row.window
    if window and role == "run" and window.run == AT_REST and not (window.by_hand or row.log):
        return "0"  # a row that is named as at rest is trusted, and one that was only found so must also look it
    return getattr(window or row.log, role, "")


def _means(column: Column, rows: Sequence[Row], is_meter: bool, notes: Notes) -> list[float | str]:
    offsets = np.nan_to_num(meter_zeros(column, rows, notes)) if is_meter else np.zeros(len(rows))
    means: list[float | str] = []
    for window, offset in zip((row.window for row in rows), offsets, strict=True):
        raw = window.readings(column) if window else np.zeros(0)
        if window and window.at_rest and is_meter and len(raw):
            means.append(reading_of_nothing(column, raw.mean()))
        else:
            means.append(mean_reading(column, raw - offset if offset else raw) if len(raw) else "")
    return means
