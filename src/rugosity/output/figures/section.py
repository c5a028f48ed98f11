"""Draws a test's cross-section, with its zones and any water levels."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.patches import Rectangle

from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.outline import Outline
from rugosity.output.figures.axes import Entry, tint
from rugosity.output.figures.one_test import PlottedTest
from rugosity.output.figures.page import Drawn, Page
from rugosity.reading.record import Record, sized
from rugosity.rounding import percent

WATER_COLOUR = "#56B4E9"
MAX_LEVELS = 30
FREEBOARD = 1.15  # the height of an open section's banks, over the depth of its deepest run


class _Outline(NamedTuple):
    """Each array has a row of x and y for each point, in metres."""

    floor: Array  # from left to right
    walls: Array  # from right to left, with a row of NaN at the top of an open section
    water: Array  # the right-hand end of each water level


def section(page: Page, plotted: PlottedTest) -> Drawn:
    test = plotted.test
    outline = _outline(plotted.record, plotted.runs.depth_m.to_numpy())
    floor, walls, levels = (1000 * points for points in outline)
    boundary = np.vstack([floor, walls[np.isfinite(walls[:, 0])]])
    floor_colour, walls_colour = plotted.zone_colours(page)
    floor_label, walls_label = (test.linings[name].label or name for name in (test.floor, test.walls))

    (ax,) = page.panels(0.55 if page.narrow else 0.42)
    (water,) = ax.fill(*boundary.T, color=tint(WATER_COLOUR), linewidth=0)
    (walls_line,) = ax.plot(*walls.T, color=walls_colour, linewidth=2)
    (floor_line,) = ax.plot(*floor.T, color=floor_colour, linewidth=4.5 if test.composite else 2)
    entries: list[Entry] = [(walls_line, walls_label)]
    if test.composite:
        entries = [
            (walls_line, f"{page.label('walls')}: {walls_label}"),
            (floor_line, f"{page.label('floor')}: {floor_label}"),
        ]
    if len(levels):
        half_widths, depths = levels.T
        widest = boundary[:, 0].max()
        water.set_clip_path(Rectangle((-widest, 0), 2 * widest, depths.max(), transform=ax.transData))
        lines = ax.hlines(depths, -half_widths, half_widths, color=WATER_COLOUR, linewidth=0.7, zorder=1)
        entries.append((lines, page.label("levels")))
    ax.set(aspect="equal", xlabel="mm", ylabel="mm")
    if not test.section.outline_is_known:
        ax.set_title(page.label("not to scale"))
    page.linear_scale(ax.xaxis, ax.yaxis)
    ax.spines[["top", "right"]].set_visible(False)
    page.legend(ax, entries)

    caption = [page.sentence("section", plotted.label)]
    shares = plotted.case1[["perimeter_share_floor", "area_share_floor"]].mean()
    if shares.notna().all():
        caption.append(page.decimals(page.sentence("floor shares", *map(percent, shares))))
    numbers = pd.concat(
        pd.DataFrame({"test": test.name, "zone": zone, "x_m": points[:, 0], "y_m": points[:, 1]})
        for zone, points in outline._asdict().items()
        if len(points)
    )
    return Drawn(ax, caption, numbers.dropna())


def _outline(record: Record, depths: Array) -> _Outline:
    """Return the outline at the mean size of the runs."""
    test = record.test
    shape = sized(test.section, np.array(pd.Series(record["size_m"]).mean()))
    if record.kept.any():
        depths = depths[record.kept]
    depths = np.unique(depths[depths > 0])
    pieces = shape.outline(*test.thicknesses, FREEBOARD * depths.max(initial=1e-3))
    right_floor = _points(pieces, "floor")
    right_wall = _points(pieces, "walls")
    gap = [[np.nan, np.nan]] if shape.is_open else []

    water = np.empty((0, 2))
    if test.free_surface and len(depths):
        shown = depths[::-1][:: math.ceil(len(depths) / MAX_LEVELS)]
        half_widths = shape.top_width(*test.thicknesses, shown) / 2
        water = np.column_stack(np.broadcast_arrays(half_widths, shown))
    floor = np.vstack([_mirrored(right_floor), right_floor])
    return _Outline(floor, np.vstack([right_wall, *gap, _mirrored(right_wall)]), water)


def _points(pieces: Outline, zone: str) -> Array:
    """Return the points of one zone. There are none if the shape lacks that zone."""
    return np.vstack([np.empty((0, 2)), *(piece.points() for piece in pieces if piece.zone == zone)])


def _mirrored(points: Array) -> Array:
    """Reflect points about the centre line, and reverse their order."""
    return points[::-1] * [-1, 1]
