"""The heads along the conduit: a full one's at its taps, or an open one's bed, surface and energy line."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import fall_per_length
from rugosity.output.axes import linear_axis
from rugosity.output.page import Drawn, Page
from rugosity.output.pointing import named
from rugosity.output.subject import Subject
from rugosity.reading.record import Record

MOST_RUNS, MOST_OFFSETS = 5, 300  # that are drawn whole; and whose distance from the line is
NOMINAL_REACH = 10.0  # m, over which a single depth is drawn


class Profiles(NamedTuple):
    """Each is (runs, stations), in metres. Levels are over the bed at the last station, where the slope is known."""

    position: Array
    bed: Array
    level: Array  # of the surface, or in the piezometer
    head: Array  # that the line is fitted to: with a free surface, the total head
    line: Array


def profiles_of(record: Record, runs: pd.DataFrame) -> Profiles:
    test, position, read = record.test, record.positions, record.heads
    velocity_heads = np.zeros_like(read)
    if test.free_surface:
        areas = np.column_stack([record.section.geometry(*test.thicknesses, depth).area for depth in read.T])
        velocity_heads = (runs[["discharge_m3_s"]].to_numpy() / areas) ** 2 / (2 * test.rig.gravity)
    if read.shape[1] == 1:
        position = position + np.array([0, NOMINAL_REACH])
    bed_fall = fall_per_length(record["slope"])[:, None] if record.setup.above_invert else 0
    bed = bed_fall * (position[:, -1:] - position)
    head = bed + read + velocity_heads
    fitted = slice(0, 1) if test.rig.local_losses else slice(None)  # past a fitting, the heads are off the line
    fall = runs[["gradient"]].to_numpy() * position
    line = np.median((head + fall)[:, fitted], axis=1, keepdims=True) - fall  # a faulty tap does not move a median
    return Profiles(position, bed, bed + read, head, line)


def profile(page: Page, subject: Subject) -> Drawn:
    record, test = subject.record, subject.record.test
    usable = np.isfinite(profiles_of(record, subject.runs).line).all(axis=1)
    runs = np.flatnonzero(usable & (record.kept | ~(usable & record.kept).any()))
    runs = runs[np.argsort(subject.runs.discharge_m3_s.to_numpy()[runs], kind="stable")]
    many = _spread_over(runs, MOST_OFFSETS)
    record, found = record.take(many), profiles_of(record.take(many), subject.runs.iloc[many])
    with_offsets = record.setup.gauges > 2
    shown = _to_show(found, with_offsets, MOST_RUNS - 2 * test.free_surface)
    grid = (2, 1) if with_offsets else (1, 1)
    panels = page.panels(0.62 if with_offsets else 0.45, grid=grid, sharex=True, height_ratios=[2, 1][: grid[0]])
    entries = _plot_levels(page, panels[0], record, found, shown) if len(shown) else []
    for ax in panels[1:]:
        _plot_offsets(page, ax, test.name, found, shown)
    for ax in panels:
        linear_axis(ax.xaxis, page.look.decimal_comma)
        linear_axis(ax.yaxis, page.look.decimal_comma)
    panels[-1].set_xlabel(page.word("distance"))
    if not entries:
        page.nothing(panels[0])
    page.legend(panels[0], entries, subject.label)
    sentences = [page.sentence("caption surface" if test.free_surface else "caption taps", subject.label)]
    sentences += [page.sentence("caption some runs", len(shown), len(runs))] * (len(shown) < len(runs))
    sentences += [page.sentence("caption offsets")] * with_offsets
    sentences += [page.sentence("caption uniform")] * (record.heads.shape[1] == 1)
    sentences += [page.sentence("caption fitting")] * bool(test.rig.local_losses and record.heads.shape[1] > 1)
    keys = {name: np.repeat(record[name], found.head.shape[1]) for name in ("series", "run")}
    numbers = {f"{name}_m": values.ravel() for name, values in found._asdict().items()}
    return Drawn(panels[0], " ".join(sentences), pd.DataFrame({"test": test.name, **keys, **numbers}))


def _spread_over(runs: Array, most: int) -> Array:
    return runs[np.linspace(0, len(runs) - 1, min(most, len(runs))).round().astype(int)]


def _to_show(found: Profiles, with_offsets: bool, most: int) -> Array:
    """From the least flow to the greatest, and the run that lies furthest from its line."""
    shown = _spread_over(np.arange(len(found.head)), most)
    if with_offsets and len(shown):
        worst = np.argmax(np.abs(found.head - found.line).max(axis=1))
        shown[np.argmin(np.abs(shown - worst))] = worst
    return shown


def _plot_levels(page: Page, ax: Axes, record: Record, found: Profiles, shown: Array) -> list[tuple[Artist, str]]:
    entries: list[tuple[Artist, str]] = []
    free_surface = record.test.free_surface
    for index, run in enumerate(shown):
        x, look = found.position[run], page.mark(record.test.name, index, linestyle="-" if free_surface else "none")
        points = named(ax.plot(x, 1000 * found.level[run], **look)[0], pd.DataFrame(record.keys).iloc[[run] * len(x)])
        ax.plot(x, 1000 * found.line[run], color=look["color"], linewidth=0.7, linestyle="--" if free_surface else "-")
        entries.append((points, page.word("run", record.name_of(run))))
    if free_surface:
        for run in shown:
            bed = ax.plot(found.position[run], 1000 * found.bed[run], color="0.45", linewidth=2.2, zorder=1)[0]
        surface, energy = (ax.plot([], [], color="0.3", linewidth=0.8, linestyle=style)[0] for style in ("-", "--"))
        entries += [(bed, page.word("bed")), (surface, page.word("surface")), (energy, page.word("energy"))]
    ax.set_ylabel(page.word("level" if free_surface else "head"))
    return entries


def _plot_offsets(page: Page, ax: Axes, test: str, found: Profiles, shown: Array) -> None:
    offsets = np.round(1000 * (found.head - found.line), 6)
    ax.axhline(0, color="black", linewidth=0.6, zorder=1)
    ax.plot(found.position.T, offsets.T, color="0.8", linewidth=0.5, zorder=0)
    for index, run in enumerate(shown):
        ax.plot(found.position[run], offsets[run], **page.mark(test, index, linestyle="-", linewidth=0.6))
    ax.set_ylabel(page.word("off line"))
