"""What a record keeps of its logs for the report: the counts of each window, and a thinned copy of each signal."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.reading.columns import Column
from rugosity.reading.logs.clock import TIME_DECIMALS
from rugosity.reading.logs.samples import Samples
from rugosity.reading.logs.window import Window
from rugosity.reading.record import LoggedWindow, Record, Trace
from rugosity.reading.runs import RowUses

BINS = 700  # about one for each dot across a printed figure
GAP = 0.05  # of a log's duration, between it and the next log in the figure


def with_traces(record: Record, windows: Sequence[Window | None], uses: RowUses, folder: Path) -> Record:
    """Add the windows and the traces to a record. `windows` has one entry for each row that was read."""
    shown = [window for window in dict.fromkeys(windows) if window and len(window.kept)]
    shifts = _time_shifts(shown)
    record_rows = {windows[first_row]: row for row, first_row in enumerate(uses.runs)}
    use_of_window = dict.fromkeys(compress(windows, uses.zeros), "zero") | dict.fromkeys(record_rows, "run")
    summaries = tuple(
        _summary(window, use_of_window.get(window, "unused"), record_rows.get(window), shifts[window.samples], folder)
        for window in shown
    )
    traces = tuple(_trace(column, shown, shifts) for column in shown[0].channels.gauges)
    return replace(record, setup=replace(record.setup, windows=summaries, traces=traces))


def _time_shifts(windows: Sequence[Window]) -> dict[Samples, float]:
    """Return what to add to each log's times, so that several logs are drawn one after another."""
    logs = list(dict.fromkeys(window.samples for window in windows))
    if len(logs) == 1:
        return {logs[0]: 0.0}
    shifts = {}
    start = 0.0
    for log in logs:
        shifts[log] = float(start - log.time[0])
        start += (1 + GAP) * (log.time[-1] - log.time[0])
    return shifts


def _summary(window: Window, use: str, row: int | None, shift: float, folder: Path) -> LoggedWindow:
    start, end = window.times
    file = Path(window.samples.file)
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
        kept=window.kept_count,
        **{reason: int(np.count_nonzero(marked)) for reason, marked in window.left_out.items()},
    )


def _trace(column: Column, windows: Sequence[Window], shifts: dict[Samples, float]) -> Trace:
    bin_size = math.ceil(sum(map(len, shifts)) / BINS)
    pieces = []
    for log, shift in shifts.items():
        pieces.append(_extremes(log.time, log.values[column.header.text], bin_size, shift))
        pieces.append(np.full((3, 1), np.nan))  # breaks the line between two logs
    time, low, high = np.concatenate(pieces, axis=1)

    left_out = [_left_out(column, window, bin_size, shifts[window.samples]) for window in windows]
    left_out_time, left_out_values = np.concatenate(left_out, axis=1)
    readings = [window.readings(column) for window in windows]
    means = [column.calibrated(raw).mean() if len(raw) else np.nan for raw in readings]
    return Trace(
        name=column.header.name,
        role=column.role,
        unit=column.unit_name,
        time=_rounded_times(time),
        low=_rounded(column.calibrated(low)),
        high=_rounded(column.calibrated(high)),
        masked_time=_rounded_times(left_out_time),
        masked=_rounded(column.calibrated(left_out_values)),
        means=_rounded(np.array(means)),
    )


def _extremes(time: Array, values: Array, bin_size: int, shift: float) -> Array:
    """Return the time of each bin with its lowest and its highest sample, so that no spike is lost."""
    starts = np.arange(0, len(time), bin_size)
    middles = np.minimum(starts + bin_size // 2, len(time) - 1)
    return np.array([time[middles] + shift, np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])


def _left_out(column: Column, window: Window, bin_size: int, shift: float) -> Array:
    """Return the times and the values of the samples that are left out because of this column.

    Each bin gives at most one outlier and one missing sample, whose value is NaN.
    """
    values = window.samples.values[column.header.text]
    kept = window.readings(column)
    indices = window.part.start + np.flatnonzero(~window.kept)
    is_ordinary = (values[indices] >= kept.min(initial=np.inf)) & (values[indices] <= kept.max(initial=-np.inf))
    indices = indices[~is_ordinary]
    groups = 2 * (indices // bin_size) + np.where(np.isnan(values[indices]), 1, 0)
    _, firsts = np.unique(groups, return_index=True)
    return np.array([window.samples.time[indices[firsts]] + shift, values[indices[firsts]]])


def _rounded(values: Array) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def _rounded_times(times: Array) -> list[float]:
    return [round(float(time), TIME_DECIMALS) for time in times]
