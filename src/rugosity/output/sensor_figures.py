"""The figures that show how sensors' readings were used: a log's traces, and a calibration's fit."""

import math
from itertools import groupby

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rugosity.hydraulics.calibration import FittedCurve
from rugosity.output.axes import linear_axis, mark, number, plain
from rugosity.output.page import Drawn, Page
from rugosity.output.palette import COLOURS
from rugosity.reading.calibrations import Calibration
from rugosity.reading.record import LoggedWindow, Record, Trace

MOST_NAMES = 25  # of windows, over the traces
SHADES = {"run": "#cfe8dc", "zero": "#fbe3b8"}
MASKED = "#D55E00"


def traces(page: Page, label: str, record: Record) -> Drawn:
    """A panel for each role, so that taps share one."""
    windows = record.setup.windows
    ordered = sorted(record.setup.traces, key=lambda trace: (trace.role, trace.unit))
    groups = [list(own) for _, own in groupby(ordered, key=lambda trace: (trace.role, trace.unit))]
    panels = page.panels(height=0.7 + 1.6 * len(groups), grid=(len(groups), 1), sharex=True)
    entries: dict[str, Artist] = {}
    for ax, group in zip(panels, groups, strict=False):
        for index, trace in enumerate(group):
            name = trace.name if group[1:] else page.word("logged samples")
            entries[name] = _plot_trace(ax, trace, COLOURS[index % len(COLOURS)])
        entries |= _plot_windows(page, ax, group, windows)
        entries |= _plot_masked(page, ax, group)
        linear_axis(ax.xaxis, page.look.decimal_comma)
        linear_axis(ax.yaxis, page.look.decimal_comma)
        name = page.word("heads") if group[1:] else group[0].name
        ax.set_ylabel(plain(f"{name} ({group[0].unit})", 24))
    several = len({window.file for window in windows}) > 1
    panels[-1].set_xlabel(page.word("time of logs" if several else "time"))
    _name_windows(panels[0], windows[:: math.ceil(len(windows) / (MOST_NAMES / 2 if page.narrow else MOST_NAMES))])
    page.legend(panels[0], [(artist, name) for name, artist in entries.items()], label)
    numbers = pd.concat(
        pd.DataFrame(
            {"column": trace.name, "unit": trace.unit, "time_s": trace.time, "low": trace.low, "high": trace.high}
        )
        for trace in ordered
    )
    return Drawn(panels[0], page.sentence("caption traces", label), numbers.dropna(subset="time_s"))


def _plot_trace(ax: Axes, trace: Trace, colour: str) -> Artist:
    """Through each bin's least sample and its greatest, in the order in which the signal is going."""
    ax.margins(x=0.01)
    ends = np.column_stack([trace.low, trace.high])
    falling = np.gradient(ends.mean(axis=1)) < 0
    values = np.where(falling[:, None], ends[:, ::-1], ends).ravel()
    return ax.plot(np.repeat(trace.time, 2), values, color=colour, linewidth=0.6, zorder=2)[0]


def _plot_windows(page: Page, ax: Axes, group: list[Trace], windows: tuple[LoggedWindow, ...]) -> dict[str, Artist]:
    entries: dict[str, Artist] = {}
    for use, shade in SHADES.items():
        spans = [(w.start_s + w.shift_s, w.end_s - w.start_s) for w in windows if w.use == use]
        if spans:
            shaded = ax.broken_barh(
                spans, (0, 1), transform=ax.get_xaxis_transform(), color=shade, linewidth=0, zorder=0
            )
            entries[page.word(f"window of {use}")] = shaded
    starts, ends = np.array([(w.start_s + w.shift_s, w.end_s + w.shift_s) for w in windows]).T
    for trace in group:
        entries[page.word("mean")] = ax.hlines(trace.means, starts, ends, color="black", linewidth=0.5, zorder=3)
    return entries


def _plot_masked(page: Page, ax: Axes, group: list[Trace]) -> dict[str, Artist]:
    """The view holds the windows' own samples. A spike far past them is marked at its edge."""
    means = np.concatenate([trace.means for trace in group])
    every = np.concatenate([[*trace.low, *trace.high] for trace in group])
    usual = np.concatenate([means, np.nanquantile(every, [0.1, 0.9])])
    room = 0.35 * (np.nanmax(usual) - np.nanmin(usual)) or 0.05 * abs(np.nanmax(usual)) or 1.0
    low, high = max(np.nanmin(every), np.nanmin(usual) - room), min(np.nanmax(every), np.nanmax(usual) + room)
    margin = 0.06 * (high - low) or room
    ax.set_ylim(low - 2 * margin, high + margin)
    time = np.concatenate([trace.masked_time for trace in group])
    values = np.concatenate([trace.masked for trace in group])
    entries: dict[str, Artist] = {}
    for word, chosen, heights, marker in (
        ("masked", ~np.isnan(values), np.clip(values, low, high), "x"),
        ("missing", np.isnan(values), np.full(len(values), low - 1.3 * margin), "|"),
    ):
        if chosen.any():
            look = mark(0, marker=marker, color=MASKED, markeredgecolor=MASKED, markersize=3.5, zorder=4)
            entries[page.word(word)] = ax.plot(time[chosen], heights[chosen], **look)[0]
    return entries


def _name_windows(ax: Axes, windows: tuple[LoggedWindow, ...]) -> None:
    names = [window.run if len(window.run) < 13 else window.run[:11] + "…" for window in windows]
    top = ax.secondary_xaxis("top")
    top.set_xticks([(w.start_s + w.end_s) / 2 + w.shift_s for w in windows], [plain(name) for name in names])
    top.tick_params(length=0, labelsize="small", rotation=90 if len(names) * max(map(len, names)) > 70 else 0)


def calibration(page: Page, fitted: Calibration) -> Drawn:
    curve, comma = fitted.curve, page.look.decimal_comma
    assert isinstance(curve, FittedCurve)
    unit = f" ({fitted.unit_name})" if fitted.unit_name else ""
    residuals = curve.residuals if curve.scatter else np.zeros(len(curve.raw))
    raw = np.linspace(*curve.range, 100)
    panels = page.panels(0.6, grid=(2, 1), sharex=True, height_ratios=[2, 1])
    entries = [
        (panels[0].plot(curve.raw, curve.values, **mark(0))[0], page.word("points")),
        (panels[0].plot(raw, curve(raw), color="black", linewidth=0.8)[0], page.word("fitted")),
    ]
    panels[0].set_ylabel(plain(fitted.name + unit, 30))
    for ax in panels[1:]:
        ax.axhline(0, color="black", linewidth=0.8)
        ax.plot(curve.raw, residuals, **mark(0))
        ax.set_ylabel(plain(page.sentence("difference") + unit, 20))
    for ax in panels:
        linear_axis(ax.xaxis, comma)
        linear_axis(ax.yaxis, comma)
    panels[-1].set_xlabel(page.word("raw") + (plain(f" ({fitted.raw_unit})", 20) if fitted.raw_unit else ""))
    page.legend(panels[0], entries)
    shape = page.word("line" if curve.polynomial.degree() == 1 else "parabola")
    scatter = f"{number(float(f'{curve.scatter:.2g}'), comma)} {fitted.unit_name}".strip()
    caption = page.sentence("caption calibration", fitted.name, shape, len(curve.raw))
    caption += " " + page.sentence("caption scatter", scatter) if curve.scatter else ""
    numbers = {"raw": curve.raw, "value": curve.values, "fitted": curve(curve.raw), "residual": residuals}
    return Drawn(panels[0], caption, pd.DataFrame(numbers).assign(unit=fitted.unit_name))
