"""Figures that show how the sensors' readings were used: the traces of a log, and the fit of a calibration."""

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rugosity.hydraulics.calibration import FittedCurve
from rugosity.output.figures.appearance import COLOURS
from rugosity.output.figures.axes import Entry, marker_style, number_text, safe_text, series_style
from rugosity.output.figures.one_test import PlottedTest
from rugosity.output.figures.page import Drawn, Page
from rugosity.reading.calibrations import Calibration
from rugosity.reading.record import LoggedWindow, Trace

MAX_WINDOW_NAMES = 25  # over a wide figure
MAX_NAME_LENGTH = 12
MAX_LEVEL_CHARACTERS = 70  # names with more characters than this in all are turned upright
WINDOW_COLOURS = {"run": "#cfe8dc", "zero": "#fbe3b8"}
LEFT_OUT_COLOUR = "#D55E00"

Handles = dict[str, Artist]  # of a legend, by their labels


def traces(page: Page, plotted: PlottedTest) -> Drawn:
    """Draw one panel for each kind of signal, so that all the taps share one."""
    windows = plotted.record.setup.windows
    all_traces = sorted(plotted.record.setup.traces, key=_kind_of_signal)
    groups = [list(group) for _, group in groupby(all_traces, key=_kind_of_signal)]
    panels = page.panels(height=0.7 + 1.6 * len(groups), grid=(len(groups), 1), sharex=True)
    handles: Handles = {}
    for ax, group in zip(panels, groups, strict=False):
        for index, trace in enumerate(group):
            label = trace.name if len(group) > 1 else page.label("samples")
            handles[label] = _plot_trace(ax, trace, COLOURS[index % len(COLOURS)])
        handles |= _plot_windows(page, ax, group, windows)
        handles |= _plot_samples_left_out(page, ax, group)
        page.linear_scale(ax.xaxis, ax.yaxis)
        name = page.label("heads") if len(group) > 1 else group[0].name
        ax.set_ylabel(safe_text(f"{name} ({group[0].unit})", 24))
    has_several_logs = len({window.file for window in windows}) > 1
    panels[-1].set_xlabel(page.label("time of logs" if has_several_logs else "time"))
    most_names = MAX_WINDOW_NAMES / 2 if page.narrow else MAX_WINDOW_NAMES
    _name_windows(panels[0], windows[:: math.ceil(len(windows) / most_names)])
    page.legend(panels[0], [(handle, label) for label, handle in handles.items()], plotted.label)
    numbers = pd.concat(map(_trace_numbers, all_traces)).dropna(subset="time_s")
    return Drawn(panels[0], [page.sentence("traces", plotted.label)], numbers)


def _kind_of_signal(trace: Trace) -> tuple[str, str]:
    return trace.role, trace.unit


def _trace_numbers(trace: Trace) -> pd.DataFrame:
    return pd.DataFrame(
        {"column": trace.name, "unit": trace.unit, "time_s": trace.time, "low": trace.low, "high": trace.high}
    )


def _plot_trace(ax: Axes, trace: Trace, colour: str) -> Artist:
    """Draw a line through the lowest and the highest sample of each bin, in the direction that the signal moves."""
    ax.margins(x=0.01)
    extremes = np.column_stack([trace.low, trace.high])
    is_falling = np.gradient(extremes.mean(axis=1)) < 0
    values = np.where(is_falling[:, None], extremes[:, ::-1], extremes).ravel()
    return ax.plot(np.repeat(trace.time, 2), values, color=colour, linewidth=0.6, zorder=2)[0]


def _time_range(window: LoggedWindow) -> tuple[float, float]:
    """Return where a window starts and ends on the time axis, on which the logs follow one another."""
    return window.start_s + window.shift_s, window.end_s + window.shift_s


def _plot_windows(page: Page, ax: Axes, group: list[Trace], windows: Sequence[LoggedWindow]) -> Handles:
    handles: Handles = {}
    for use, colour in WINDOW_COLOURS.items():
        ranges = [_time_range(window) for window in windows if window.use == use]
        if ranges:
            bars = [(start, end - start) for start, end in ranges]
            shading = ax.broken_barh(
                bars, (0, 1), transform=ax.get_xaxis_transform(), color=colour, linewidth=0, zorder=0
            )
            handles[page.label(f"window of {use}")] = shading
    starts, ends = np.array([_time_range(window) for window in windows]).T
    for trace in group:
        handles[page.label("mean")] = ax.hlines(trace.means, starts, ends, color="black", linewidth=0.5, zorder=3)
    return handles


def _plot_samples_left_out(page: Page, ax: Axes, group: list[Trace]) -> Handles:
    """Fit the view to the usual samples. Mark the others, at the edge of the view if they lie beyond it."""
    samples = np.concatenate([[*trace.low, *trace.high] for trace in group])
    usual = np.concatenate([*(trace.means for trace in group), np.nanquantile(samples, [0.1, 0.9])])
    usual_low = np.nanmin(usual)
    usual_high = np.nanmax(usual)
    room = 0.35 * (usual_high - usual_low) or 0.05 * abs(usual_high) or 1.0  # even for a constant signal
    low = max(np.nanmin(samples), usual_low - room)
    high = min(np.nanmax(samples), usual_high + room)
    margin = 0.06 * (high - low) or room
    ax.set_ylim(low - 2 * margin, high + margin)

    times = np.concatenate([trace.masked_time for trace in group])
    values = np.concatenate([trace.masked for trace in group])
    is_missing = np.isnan(values)
    heights = np.where(is_missing, low - 1.3 * margin, np.clip(values, low, high))
    handles: Handles = {}
    for key, chosen, marker in (("dropout or spike", ~is_missing, "x"), ("missing", is_missing, "|")):
        if chosen.any():
            style = marker_style(LEFT_OUT_COLOUR, marker, markersize=3.5, zorder=4)
            (handles[page.label(key)],) = ax.plot(times[chosen], heights[chosen], **style)
    return handles


def _name_windows(ax: Axes, windows: Sequence[LoggedWindow]) -> None:
    names = [window.run for window in windows]
    names = [name if len(name) <= MAX_NAME_LENGTH else name[: MAX_NAME_LENGTH - 1] + "…" for name in names]
    is_crowded = len(names) * max(map(len, names)) > MAX_LEVEL_CHARACTERS
    top = ax.secondary_xaxis("top")
    top.set_xticks([sum(_time_range(window)) / 2 for window in windows], [safe_text(name) for name in names])
    top.tick_params(length=0, labelsize="small", rotation=90 if is_crowded else 0)


def calibration(page: Page, sensor: Calibration) -> Drawn:
    curve = sensor.curve
    assert isinstance(curve, FittedCurve)
    unit = f" ({sensor.unit_name})" if sensor.unit_name else ""
    raw_unit = f" ({sensor.raw_unit})" if sensor.raw_unit else ""
    residuals = curve.residuals if curve.scatter else np.zeros(len(curve.raw))
    raw = np.linspace(*curve.range, 100)

    panels = page.panels(0.6, grid=(2, 1), sharex=True, height_ratios=[2, 1])
    (points,) = panels[0].plot(curve.raw, curve.values, **series_style(0))
    (line,) = panels[0].plot(raw, curve(raw), color="black", linewidth=0.8)
    panels[0].set_ylabel(safe_text(sensor.name + unit, 30))
    if len(panels) > 1:
        panels[1].axhline(0, color="black", linewidth=0.8)
        panels[1].plot(curve.raw, residuals, **series_style(0))
        panels[1].set_ylabel(safe_text(page.label("calibration residual") + unit, 20))
    for ax in panels:
        page.linear_scale(ax.xaxis, ax.yaxis)
    panels[-1].set_xlabel(page.label("raw") + safe_text(raw_unit, 20))
    entries: list[Entry] = [(points, page.label("points")), (line, page.label("fitted curve"))]
    page.legend(panels[0], entries)

    shape = page.label("line" if curve.polynomial.degree() == 1 else "parabola")
    caption = [page.sentence("calibration", sensor.name, shape, len(curve.raw))]
    if curve.scatter:
        scatter = number_text(float(f"{curve.scatter:.2g}"), page.look.decimal_comma)
        caption.append(page.sentence("calibration scatter", f"{scatter} {sensor.unit_name}".strip()))
    numbers = {"raw": curve.raw, "value": curve.values, "fitted": curve(curve.raw), "residual": residuals}
    return Drawn(panels[0], caption, pd.DataFrame(numbers).assign(unit=sensor.unit_name))
