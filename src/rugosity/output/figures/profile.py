"""Draws the heads along a test's conduit: each run's stations, and the energy line or the surface fitted to them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.measurement.profile import Profile, fitted_profile, measured_profile
from rugosity.analysis.screening.runs import screen
from rugosity.hydraulics.arrays import Array
from rugosity.output.figures.axes import GREY, ZERO_LINE, Entry, Style, legend_handle, plot_named, safe_text
from rugosity.output.figures.one_test import PlottedTest
from rugosity.output.figures.page import Drawn, Page
from rugosity.reading.record import Record, station_columns

MAX_RUNS = 5  # in the upper panel
MAX_FREE_SURFACE_RUNS = 3  # each of these has three lines
MAX_RESIDUAL_RUNS = 300  # in the lower panel
MANY_STATIONS = 25  # more than this many get small markers
NOMINAL_LENGTH = 10.0  # m, over which a single depth is drawn
SHOWN_IN_METRES = 5.0  # m. Smaller heads are shown in millimetres
CHARACTER_WIDTH = 0.009  # as a fraction of the panel's width


def profile(page: Page, plotted: PlottedTest) -> Drawn:
    test = plotted.test
    runs = _runs_by_discharge(plotted)
    has_residuals = plotted.record.setup.gauges > 2 and not test.has_unplaced_losses
    panels = page.panels(0.62, grid=(2, 1), sharex=True, height_ratios=[2, 1]) if has_residuals else page.panels(0.45)
    if not len(runs):
        page.show_empty(panels[0])
        return Drawn(panels[0], [page.sentence("nothing")], pd.DataFrame({"test": []}))

    measurement = _measurement(plotted, _evenly_spaced(runs, MAX_RESIDUAL_RUNS))
    record = measurement.record
    measured = measured_profile(measurement)
    line = fitted_profile(measurement)
    quantity = "total head"
    if measurement.route.is_plain and not record.setup.still:  # the velocity head is then the same everywhere
        quantity = "head"
        measured = measured._replace(head=measured.level)
        line = line._replace(head=line.level)
    if test.free_surface:
        quantity = "level"
    on_line = np.array([np.interp(measured.position[i], line.position[i], line.head[i]) for i in range(len(record))])
    residuals = np.round(1000 * (measured.head - on_line), 6)

    shown = _evenly_spaced(np.arange(len(record)), MAX_FREE_SURFACE_RUNS if test.free_surface else MAX_RUNS)
    if has_residuals:  # the run with the largest residual takes the place of its nearest neighbour
        worst = np.argmax(np.nanmax(np.abs(residuals), axis=1))
        shown[np.argmin(np.abs(shown - worst))] = worst
    entries = _plot_heads(page, panels[0], record, measured, line, shown, quantity)
    page.legend(panels[0], entries, plotted.label)
    if len(panels) > 1:
        _plot_residuals(page, panels[1], test.name, measured.position, residuals, shown)
    for ax in panels:
        page.linear_scale(ax.xaxis, ax.yaxis)
    _mark_reaches(panels, record)
    panels[-1].set_xlabel(page.label("distance"))

    caption = [page.sentence(f"profile of {quantity}", plotted.label)]
    if len(shown) < len(runs):
        caption.append(page.sentence("some runs", len(shown), len(runs)))
    if test.reaches:
        caption.append(page.sentence("reaches"))
    if has_residuals:
        caption.append(page.sentence("deviations"))
    if plotted.record.heads.shape[1] == 1:
        caption.append(page.sentence("uniform"))
    elif test.has_unplaced_losses:
        caption.append(page.sentence("unplaced losses"))
    return Drawn(panels[0], caption, _numbers(record, measured, on_line))


def _runs_by_discharge(plotted: PlottedTest) -> Array:
    """Return the indices of the runs that have a gradient. Excluded runs count only if there are no others."""
    usable = np.isfinite(plotted.runs.gradient.to_numpy())
    kept = usable & plotted.record.kept
    runs = np.flatnonzero(kept if kept.any() else usable)
    return runs[np.argsort(plotted.runs.discharge_m3_s.to_numpy()[runs], kind="stable")]


def _evenly_spaced(runs: Array, most: int) -> Array:
    return runs[np.linspace(0, len(runs) - 1, min(most, len(runs))).round().astype(int)]


def _measurement(plotted: PlottedTest, runs: Array) -> Measurement:
    """Return the measurement of these runs. A single depth becomes uniform flow between two stations."""
    whole = screen(plotted.record, plotted.fit.linings).measurement
    record = plotted.record.take(runs)
    if record.heads.shape[1] == 1:
        positions = station_columns("position", np.tile([0, NOMINAL_LENGTH], (len(record), 1)))
        heads = station_columns("head", np.repeat(record.heads, 2, axis=1))
        record = record.changed(**heads, **positions)
    return Measurement(record, whole.known, None if whole.faulty_stations is None else whole.faulty_stations[runs])


def _numbers(record: Record, measured: Profile, on_line: Array) -> pd.DataFrame:
    stations = measured.head.shape[1]
    keys = {name: np.repeat(record[name], stations) for name in ("series", "run")}
    values = {f"{name}_m": array.ravel() for name, array in measured._asdict().items()}
    table = pd.DataFrame({"test": record.test.name, **keys, **values, "line_m": on_line.ravel()})
    return table.dropna(subset="position_m")


def _station_style(page: Page, test: str, index: int, stations: int) -> Style:
    return page.mark(test, index, markersize=2) if stations > MANY_STATIONS else page.mark(test, index)


def _plot_heads(
    page: Page, ax: Axes, record: Record, measured: Profile, line: Profile, shown: Array, quantity: str
) -> list[Entry]:
    free_surface = record.test.free_surface
    factor, unit = (1, "m") if np.nanmax(np.abs(measured.head)) > SHOWN_IN_METRES else (1000, "mm")
    readings = measured.level if free_surface else measured.head
    stations = readings.shape[1]
    keys = pd.DataFrame(record.keys)
    entries: list[Entry] = []
    for index, run in enumerate(shown):
        style = _station_style(page, record.test.name, index, stations)
        points = plot_named(ax, measured.position[run], factor * readings[run], keys.iloc[[run] * stations], style)
        entries.append((points, page.label("run", record.name_of(run))))
        thin: Style = {"color": style["color"], "linewidth": 0.7}
        ax.plot(line.position[run], factor * line.head[run], linestyle="--" if free_surface else "-", **thin)
        if free_surface:
            ax.plot(line.position[run], factor * line.level[run], **thin)
            (bed,) = ax.plot(line.position[run], factor * line.bed[run], color="0.45", linewidth=2.2, zorder=1)
    if free_surface:
        entries.append((bed, page.label("bed")))
        entries.append((legend_handle(ax, color=GREY, linewidth=0.8, linestyle="-"), page.label("surface")))
        entries.append((legend_handle(ax, color=GREY, linewidth=0.8, linestyle="--"), page.label("energy")))
    ax.set_ylabel(page.label(quantity, unit))
    return entries


def _plot_residuals(page: Page, ax: Axes, test: str, positions: Array, residuals: Array, shown: Array) -> None:
    ax.axhline(0, **ZERO_LINE)
    ax.plot(positions.T, residuals.T, color="0.8", linewidth=0.5, zorder=0)
    for index, run in enumerate(shown):
        style = _station_style(page, test, index, positions.shape[1])
        style.update(linestyle="-", linewidth=0.6)
        ax.plot(positions[run], residuals[run], **style)
    ax.set_ylabel(page.label("deviation"))


def _mark_reaches(panels: list[Axes], record: Record) -> None:
    """Draw a line between the reaches, and name the linings of each reach that is long enough for the names."""
    first = np.nanmin(record.positions)
    last = np.nanmax(record.positions)
    for reach in record.test.reaches:
        start, end = np.clip([reach.start, reach.end], first, last)
        if first < start < last:
            for ax in panels:
                ax.axvline(start, color="0.75", linewidth=0.6, zorder=0)
        linings = dict.fromkeys(record.test.linings[name].label or name for name in (reach.floor, reach.walls))
        label = " + ".join(linings)
        if CHARACTER_WIDTH * len(label) < (end - start) / (last - first):
            text = panels[0].text((start + end) / 2, 1.01, safe_text(label), transform=panels[0].get_xaxis_transform())
            text.set(ha="center", va="bottom", size="small")
