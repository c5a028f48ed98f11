"""Step 5: the windows' means as the cells of a record, which is then read as one written by hand is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import SupportsIndex

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.logs.channels import Channels, Joined, linear, mean_reading, reading_of_nothing
from rugosity.logs.sheet import Row
from rugosity.logs.window import AT_REST, Window
from rugosity.messages import Fault
from rugosity.records.cells import Grid
from rugosity.records.columns import Column, Columns
from rugosity.records.headers import Header
from rugosity.records.notes import Notes

METER_OFFSET = 0.01  # of the least flow: a larger reading at rest may have been a flow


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
    cells[:, offset:width] = log.grid.cells[log.start]  # to tell what an unused column holds
    cells[:, [column.header.index for column in channels.columns.all]] = ""
    lines = [window.line if window else 0 for window in windows]
    for at, row in enumerate(rows):
        if sheet is not None and row.on_sheet is not None:
            cells[at, :offset], lines[at] = sheet.cells[row.on_sheet], sheet.lines[0 if sheet.turned else row.on_sheet]
    for column in channels.numbers:
        cells[:, column.header.index] = _means(column, windows, column in channels.meters, notes)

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


def _means(column: Column, windows: Sequence[Window | None], is_meter: bool, notes: Notes) -> list[float | str]:
    offsets = _meter_offsets(column, windows, notes) if is_meter else np.zeros(len(windows))
    means: list[float | str] = []
    for window, offset in zip(windows, offsets, strict=True):
        raw = window.readings(column) if window else np.zeros(0)
        if window and window.at_rest and is_meter and len(raw):
            means.append(reading_of_nothing(column, raw.mean()))
        else:
            means.append(mean_reading(column, raw - offset if offset else raw) if len(raw) else "")
    return means


def moments(windows: Sequence[Window | None]) -> Array | None:
    """Each window's middle, if they are all of one log."""
    if all(windows) and len({window.samples for window in windows if window}) == 1 and len(set(windows)) > 1:
        return np.array([np.mean(window.times) for window in windows if window])
    return None


def _meter_offsets(column: Column, windows: Sequence[Window | None], notes: Notes) -> Array:
    """What a flowmeter reads at rest, for each window: between the rests of one log, or at the last one before it."""
    means = np.array([w.readings(column).mean() if w and w.kept.any() else np.nan for w in windows])
    resting = np.array([bool(w and w.at_rest) for w in windows]) & ~np.isnan(means)
    flows = np.abs(linear(column, means))
    least = np.nanmin(flows[~resting], initial=np.inf)
    for window, flows_anyway in zip(windows, resting & (flows > 0.25 * least), strict=True):
        if window and flows_anyway:
            notes.refuse(window.fault(f"run {window.run!r} is named as at rest, and water flows in it", "Rename it."))
    notes.raise_faults()
    if not resting.any():
        return np.zeros(len(windows))
    offsets = np.array([mean - reading_of_nothing(column, mean) for mean in means[resting]])
    if (worst := flows[resting].max() / least) > 0.001:
        text = f"{column.header.text!r} reads {100 * worst:.2g} % of the least run's at rest, which is subtracted."
        if worst > METER_OFFSET:
            notes.warn("zero", f"{text} If water flowed then, give that window a run's name under `log.windows`.")
        else:
            notes.note("zero", text)
    if (times := moments(windows)) is not None:
        return np.interp(times, times[resting], offsets)
    return np.append(offsets, 0)[np.cumsum(resting) - 1]
