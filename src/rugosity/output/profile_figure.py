"""The heads along the route: each run's stations, and the energy line or the surface that is fitted to them."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rugosity.analysis.measurement import Measurement
from rugosity.analysis.profile import Profile, at_stations, fitted
from rugosity.analysis.screening import screen
from rugosity.hydraulics.arrays import Array
from rugosity.output.axes import linear_axis, plain
from rugosity.output.page import Drawn, Page
from rugosity.output.pointing import named
from rugosity.output.subject import Subject
from rugosity.reading.record import Record, station_columns

MOST_RUNS, MOST_OFFSETS = 5, 300  # that are drawn whole; and whose distance from the line is
NOMINAL_REACH = 10.0  # m, over which a single depth is drawn
IN_METRES = 5.0  # m: levels past it are not given in millimetres


def _measurement(subject: Subject, runs: Array) -> Measurement:
    """Of these runs. One depth stands for uniform flow between two stations."""
    whole = screen(subject.record, subject.fit.linings).measurement
    record = subject.record.take(runs)
    if record.heads.shape[1] == 1:
        ends = station_columns("position", np.tile([0, NOMINAL_REACH], (len(record), 1)))
        record = record.changed(**station_columns("head", np.repeat(record.heads, 2, axis=1)), **ends)
    return Measurement(record, whole.known, None if whole.unused_taps is None else whole.unused_taps[runs])


def profile(page: Page, subject: Subject) -> Drawn:
    test, usable = subject.record.test, np.isfinite(subject.runs.gradient.to_numpy())
    runs = np.flatnonzero(usable & (subject.record.kept | ~(usable & subject.record.kept).any()))
    runs = runs[np.argsort(subject.runs.discharge_m3_s.to_numpy()[runs], kind="stable")]
    with_offsets = subject.record.setup.gauges > 2 and not test.has_unplaced_losses
    grid = (2, 1) if with_offsets else (1, 1)
    panels = page.panels(0.62 if with_offsets else 0.45, grid=grid, sharex=True, height_ratios=[2, 1][: grid[0]])
    if not len(runs):
        page.nothing(panels[0])
        return Drawn(panels[0], page.sentence("caption taps", subject.label), pd.DataFrame({"test": []}))

    measurement = _measurement(subject, _spread_over(runs, MOST_OFFSETS))
    record, read, line = measurement.record, at_stations(measurement), fitted(measurement)
    is_plain = measurement.route.is_plain and not record.setup.still
    if is_plain:  # its velocity head is the same everywhere
        read, line = (own._replace(head=own.level) for own in (read, line))
    on_line = np.array([np.interp(*own) for own in zip(read.position, line.position, line.head, strict=True)])
    offsets = np.round(1000 * (read.head - on_line), 6)
    shown = _spread_over(np.arange(len(record)), MOST_RUNS - 2 * test.free_surface)
    if with_offsets:
        worst = np.argmax(np.nanmax(np.abs(offsets), axis=1))
        shown[np.argmin(np.abs(shown - worst))] = worst
    axis = "level" if test.free_surface else "head" if is_plain else "total head"
    page.legend(panels[0], _plot_levels(page, panels[0], record, read, line, shown, axis), subject.label)
    for ax in panels[1:]:
        _plot_offsets(page, ax, test.name, read.position, offsets, shown)
    for ax in panels:
        linear_axis(ax.xaxis, page.look.decimal_comma)
        linear_axis(ax.yaxis, page.look.decimal_comma)
    _mark_reaches(panels, record)
    panels[-1].set_xlabel(page.word("distance"))

    kind = "surface" if test.free_surface else "taps" if is_plain else "route"
    sentences = [page.sentence(f"caption {kind}", subject.label)]
    if len(shown) < len(runs):
        sentences.append(page.sentence("caption some runs", len(shown), len(runs)))
    is_uniform = subject.record.heads.shape[1] == 1
    further = {
        "reaches": test.reaches,
        "offsets": with_offsets,
        "uniform": is_uniform,
        "fitting": test.has_unplaced_losses and not is_uniform,
    }
    sentences += [page.sentence(f"caption {name}") for name, applies in further.items() if applies]
    keys = {name: np.repeat(record[name], read.head.shape[1]) for name in ("series", "run")}
    numbers = {f"{name}_m": values.ravel() for name, values in (read._asdict() | {"line": on_line}).items()}
    table = pd.DataFrame({"test": test.name, **keys, **numbers}).dropna(subset="position_m")
    return Drawn(panels[0], " ".join(sentences), table)


def _spread_over(runs: Array, most: int) -> Array:
    return runs[np.linspace(0, len(runs) - 1, min(most, len(runs))).round().astype(int)]


def _plot_levels(
    page: Page, ax: Axes, record: Record, read: Profile, line: Profile, shown: Array, axis: str
) -> list[tuple[Artist, str]]:
    entries: list[tuple[Artist, str]] = []
    free_surface = record.test.free_surface
    factor, unit = (1, "m") if np.nanmax(np.abs(read.head)) > IN_METRES else (1000, "mm")
    for index, run in enumerate(shown):
        x, look = read.position[run], page.mark(record.test.name, index, linestyle="none")
        if len(x) > 25:
            look["markersize"] = 2
        points = ax.plot(x, factor * (read.level if free_surface else read.head)[run], **look)[0]
        entries.append(
            (named(points, pd.DataFrame(record.keys).iloc[[run] * len(x)]), page.word("run", record.name_of(run)))
        )
        thin = {"color": look["color"], "linewidth": 0.7}
        ax.plot(line.position[run], factor * line.head[run], linestyle="--" if free_surface else "-", **thin)
        if free_surface:
            ax.plot(line.position[run], factor * line.level[run], **thin)
            bed = ax.plot(line.position[run], factor * line.bed[run], color="0.45", linewidth=2.2, zorder=1)[0]
    if free_surface:
        surface, energy = (ax.plot([], [], color="0.3", linewidth=0.8, linestyle=style)[0] for style in ("-", "--"))
        entries += [(bed, page.word("bed")), (surface, page.word("surface")), (energy, page.word("energy"))]
    ax.set_ylabel(page.word(axis, unit))
    return entries


def _plot_offsets(page: Page, ax: Axes, test: str, positions: Array, offsets: Array, shown: Array) -> None:
    ax.axhline(0, color="black", linewidth=0.6, zorder=1)
    ax.plot(positions.T, offsets.T, color="0.8", linewidth=0.5, zorder=0)
    small = {"markersize": 2} if positions.shape[1] > 25 else {}
    for index, run in enumerate(shown):
        ax.plot(positions[run], offsets[run], **page.mark(test, index, linestyle="-", linewidth=0.6, **small))
    ax.set_ylabel(page.word("off line"))


def _mark_reaches(panels: list[Axes], record: Record) -> None:
    """Each has its linings over it, where it is long enough for their names."""
    first, last = np.nanmin(record.positions), np.nanmax(record.positions)
    for reach in record.test.reaches:
        start, end = np.clip([reach.start, reach.end], first, last)
        for ax in panels if first < start < last else ():
            ax.axvline(start, color="0.75", linewidth=0.6, zorder=0)
        linings = dict.fromkeys(record.test.linings[name].label or name for name in (reach.floor, reach.walls))
        label = " + ".join(linings)
        if 0.009 * len(label) < (end - start) / (last - first):
            across = panels[0].get_xaxis_transform()
            panels[0].text(
                (start + end) / 2, 1.01, plain(label), ha="center", va="bottom", size="small", transform=across
            )
