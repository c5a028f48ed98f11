"""Step 5, for logs: the mean of each window as a row of the table of numbers, beside any run sheet's own."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import SupportsIndex

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import ROLES
from rugosity.campaign.sources import Sources
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault
from rugosity.reading.columns import Column, Columns
from rugosity.reading.headers import Header
from rugosity.reading.logs.channels import Channels
from rugosity.reading.logs.layout import Layout
from rugosity.reading.logs.rests import meter_zeros, moments
from rugosity.reading.logs.rows import find_rows
from rugosity.reading.logs.samples import Samples
from rugosity.reading.logs.sheet import Row
from rugosity.reading.logs.window import Window
from rugosity.reading.names import Names, with_exclusions
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Places, Readings


@dataclass(frozen=True)
class InLogs:
    """The places of the means. What was read by hand is placed on its sheet."""

    rows: list[Row]
    raw: Mapping[Header, Array]
    first_log: str
    sheet: Places | None

    @property
    def file(self) -> str:
        return self.sheet.file if self.sheet else self.first_log

    @property
    def lines(self) -> Array:
        in_logs = [row.window.line if row.window else 0 for row in self.rows]
        return _with_sheet(np.array(in_logs), self.sheet.lines, self.rows) if self.sheet else np.array(in_logs)

    def place(self, row: SupportsIndex) -> str:
        own = self.rows[row]
        if own.log:
            return str(own.log.path)
        if own.window:
            return own.window.place
        return self.sheet.place(own.on_sheet) if self.sheet and own.on_sheet is not None else self.file

    def written(self, row: SupportsIndex, header: Header) -> str:
        on_sheet, mean = self.rows[row].on_sheet, self.raw[header][row]
        if self.sheet and on_sheet is not None and not header.logged:
            return self.sheet.written(on_sheet, header)
        return "" if np.isnan(mean) else f"{mean:.6g}"

    def fault(self, problem: str, remedy: str, row: SupportsIndex | None, header: Header | None) -> Fault:
        own = Row() if row is None else self.rows[row]
        if self.sheet and not (header and header.logged) and (own.on_sheet is not None or not own.window):
            return self.sheet.fault(problem, remedy, own.on_sheet, header)
        fault = Fault(self.first_log, problem, remedy)
        if own.window:
            fault = own.window.fault(f"in the mean of {own.window.place}, {problem}", remedy)
        return replace(fault, column=repr(header.text) if header else None)


def average_logs(
    test: Test, sources: Sources, first: Layout, columns: Columns, sheet: Readings | None, notes: Notes
) -> tuple[Readings, list[Row]]:
    channels = Channels(test, columns.only(logged=True))
    rows = find_rows(channels, sources, first, sheet, notes)
    raw, values = {}, {}
    for column in columns.numbers:
        header, nothing = column.header, np.full(len(rows), np.nan)
        if sheet and not header.logged:
            raw[header] = _with_sheet(nothing, sheet.raw[header], rows)
            values[header] = _with_sheet(nothing, sheet.values[header], rows)
        else:
            raw[header], values[header] = _means(column, rows, column in channels.meters, notes)
    readings = Readings(
        test,
        columns,
        with_exclusions(test, _names(rows, sheet)),
        InLogs(rows, raw, first.file, sheet.places if sheet else None),
        raw,
        values,
        steps=sheet.steps if sheet else {},
        left_out=np.zeros(len(rows), bool),
        moments=moments([row.window for row in rows]),
    )
    return readings, rows


def unused_in_logs(columns: Iterable[Column], logs: Collection[Samples]) -> dict[Column, Array]:
    """Of those that may hold a setting: about a thousand of their numbers, in SI, from the whole of all the logs."""
    found, step = {}, sum(map(len, logs)) // 1000 + 1
    for column in columns:
        if parts := [log.values[column.header.text][::step] for log in logs if column.header.text in log.values]:
            found[column] = column.in_si(np.concatenate(parts))
    return found


def _with_sheet(others: Array, of_sheet: Array, rows: Sequence[Row]) -> Array:
    """The sheet's value in each row that is on it."""
    pairs = zip(others, rows, strict=True)
    return np.array([own if row.on_sheet is None else of_sheet[row.on_sheet] for own, row in pairs], others.dtype)


def _means(column: Column, rows: Sequence[Row], is_meter: bool, notes: Notes) -> tuple[Array, Array]:
    """Of the raw samples, and of the samples in SI. So a Venturi's flow is the mean of the roots."""
    offsets = np.nan_to_num(meter_zeros(column, rows, notes)) if is_meter else np.zeros(len(rows))
    raw, values = np.full((2, len(rows)), np.nan)
    for at, (row, offset) in enumerate(zip(rows, offsets, strict=True)):
        if row.window and len(samples := row.window.readings(column)):
            raw[at] = samples.mean() - offset
            if column.role in ("diameter", "width", "length") and _changes(column, row.window) and not row.excluded:
                problem, remedy = f"the {column.role} changes within this run", "Give each size a run of its own."
                notes.refuse(replace(row.window.fault(problem, remedy), column=repr(column.header.text)))
            if is_meter and row.window.at_rest:
                values[at] = 0
            else:
                values[at] = column.in_si(samples - offset if column.calibration else raw[at]).mean()
    return raw, values


def _changes(column: Column, window: Window) -> bool:
    values = window.samples.values[column.header.text][window.part]
    return np.nanmax(values) > (1 + ROLES[column.role].agree[0]) * np.nanmin(values)


def _names(rows: Sequence[Row], sheet: Readings | None) -> Names:
    names = Names(
        series=np.array([getattr(row.window or row.log, "series", "") for row in rows], object),
        run=np.array([getattr(row.window or row.log, "run", "") for row in rows], object),
        at_rest=np.array([bool(row.window and row.window.is_named_at_rest) for row in rows]),
        exclusion=np.full(len(rows), "", object),
    )
    if not sheet:
        return names
    joined = Names(*(_with_sheet(own, of_sheet, rows) for own, of_sheet in zip(names, sheet.names, strict=True)))
    return joined if "series" in sheet else joined._replace(series=names.series)
