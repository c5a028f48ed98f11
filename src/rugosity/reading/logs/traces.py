"""What the record keeps of its logs, to show how it was made: each window's counts, and each signal thinned."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.reading.columns import Column
from rugosity.reading.logs.samples import Samples
from rugosity.reading.logs.window import Window
from rugosity.reading.record import LoggedWindow, Record, Trace
from rugosity.reading.runs import RowUses

BINS = 700  # about one for each dot across a printed figure


def with_traces(record: Record, windows: Sequence[Window | None], places: RowUses, folder: Path) -> Record:
    """`windows` are those of the rows that were read."""
    shown = [window for window in dict.fromkeys(windows) if window and len(window.kept)]
    shifts, rows = _shifts(shown), {windows[first]: row for row, first in enumerate(places.runs)}
    uses = dict.fromkeys(compress(windows, places.zeros), "zero") | dict.fromkeys(rows, "run")
    counted = tuple(_counted(w, uses.get(w, "unused"), rows.get(w), shifts[w.samples], folder) for w in shown)
    traces = tuple(_trace(column, shown, shifts) for column in shown[0].channels.gauged)
    return replace(record, setup=replace(record.setup, windows=counted, traces=traces))


def _shifts(windows: Sequence[Window]) -> dict[Samples, float]:
    """What to add to each log's time, so that several stand one after another. One alone keeps its own."""
    logs = list(dict.fromkeys(window.samples for window in windows))
    starts = np.cumsum([0, *(1.05 * np.ptp(log.time[[0, -1]]) for log in logs)])
    return {log: float(start - log.time[0]) if logs[1:] else 0.0 for log, start in zip(logs, starts, strict=False)}


def _counted(window: Window, use: str, row: int | None, shift: float, folder: Path) -> LoggedWindow:
    (start, end), file = window.times, Path(window.samples.file)
    return LoggedWindow(
        series=window.series,
        run=window.run,
        use=use,
        row=row,
        file=(file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix(),
        start_s=start,
        end_s=end,
        shift_s=shift,
        settling=window.settling,
        kept=int(np.count_nonzero(window.kept)),
        **{reason: int(np.count_nonzero(mask)) for reason, mask in window.masks.items()},
    )


def _trace(column: Column, windows: Sequence[Window], shift: dict[Samples, float]) -> Trace:
    """The least and the greatest sample of each bin, so that no spike is lost."""
    size = math.ceil(sum(map(len, shift)) / BINS)
    parts = [_binned(log.time, log.values[column.header.text], size, shift[log]) for log in shift]
    time, low, high = np.concatenate([np.column_stack([part, np.full(3, np.nan)]) for part in parts], axis=1)
    masked = [_masked(column, window, size, shift[window.samples]) for window in windows]
    masked_time, masked_values = np.concatenate(masked, axis=1)
    means = [column.calibrated(raw).mean() if len(raw := w.readings(column)) else np.nan for w in windows]
    return Trace(
        name=column.header.name,
        role=column.role,
        unit=column.unit_name,
        time=[round(float(moment), 6) for moment in time],
        low=_short(column.calibrated(low)),
        high=_short(column.calibrated(high)),
        masked_time=[round(float(moment), 6) for moment in masked_time],
        masked=_short(column.calibrated(masked_values)),
        means=_short(np.array(means)),
    )


def _binned(time: Array, values: Array, size: int, shift: float) -> Array:
    starts = np.arange(0, len(time), size)
    middles = np.minimum(starts + size // 2, len(time) - 1)
    return np.array([time[middles] + shift, np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])


def _masked(column: Column, window: Window, size: int, shift: float) -> Array:
    """The times and values of those that this column is to blame for, one to a bin. NaN is a missing one."""
    at = np.flatnonzero(~window.kept) + window.part.start
    values, kept = window.samples.values[column.header.text][at], window.readings(column)
    own = ~((values >= kept.min(initial=np.inf)) & (values <= kept.max(initial=-np.inf)))
    firsts = np.unique(2 * (at[own] // size) + np.isnan(values[own]), return_index=True)[1]
    return np.array([window.samples.time[at[own][firsts]] + shift, values[own][firsts]])


def _short(values: Array) -> list[float]:
    return [float(f"{value:.6g}") for value in values]
