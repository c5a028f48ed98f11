"""A drawing of the section, with its zones and any levels of its water."""

import math

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.patches import Rectangle

from rugosity.hydraulics.arrays import Array
from rugosity.output.axes import linear_axis, tint
from rugosity.output.page import Drawn, Page
from rugosity.output.subject import Subject
from rugosity.reading.record import Record, sized
from rugosity.rounding import percent

WATER = "#56B4E9"
MOST_LEVELS = 30
FREEBOARD = 1.15  # an open section's banks, over its deepest run


def _outline(record: Record, depths: Array) -> tuple[Array, Array, Array]:
    """At the runs' mean size, as points x + iy: the floor from left to right, the walls back, and each level's end."""
    test = record.test
    shape = sized(test.section, np.array(pd.Series(record["size_m"]).mean()))
    depths = np.unique(depths[(record.kept | ~record.kept.any()) & (depths > 0)])
    pieces = shape.outline(*test.thicknesses, FREEBOARD * depths.max(initial=1e-3))
    floor, walls = (
        np.concatenate([p.points() for p in pieces if p.zone == zone]) @ [1, 1j] for zone in ("floor", "walls")
    )
    depths = depths[::-1][:: math.ceil(len(depths) / MOST_LEVELS) or 1]
    levels = shape.top_width(*test.thicknesses, depths) / 2 + 1j * depths if test.free_surface else depths
    gap = [complex(np.nan, np.nan)] if shape.is_open else []
    return np.concatenate([-floor[::-1].conj(), floor]), np.concatenate([walls, gap, -walls[::-1].conj()]), levels


def section(page: Page, subject: Subject) -> Drawn:
    test = subject.record.test
    floor, walls, levels = (1000 * points for points in _outline(subject.record, subject.runs.depth_m.to_numpy()))
    (ax,) = page.panels(0.55 if page.narrow else 0.42)
    whole = np.concatenate([floor, walls[np.isfinite(walls)]])
    (water,), (of_floor, of_walls) = (
        ax.fill(whole.real, whole.imag, color=tint(WATER), linewidth=0),
        subject.colours(page),
    )
    above = ax.plot(walls.real, walls.imag, color=of_walls, linewidth=2)[0]
    below = ax.plot(floor.real, floor.imag, color=of_floor, linewidth=4.5 if test.composite else 2)[0]
    on_walls, on_floor = (test.linings[name].label or name for name in (test.walls, test.floor))
    entries: list[tuple[Artist, str]] = [(above, on_walls)]
    if test.composite:
        entries = [(above, f"{page.word('walls')}: {on_walls}"), (below, f"{page.word('floor')}: {on_floor}")]
    if len(levels):
        left, right = whole.real.min(), whole.real.max()
        water.set_clip_path(Rectangle((left, 0), right - left, levels.imag.max(), transform=ax.transData))
        lines = ax.hlines(levels.imag, -levels.real, levels.real, color=WATER, linewidth=0.7, zorder=1)
        entries.append((lines, page.word("levels")))
    ax.set(
        aspect="equal",
        xlabel="mm",
        ylabel="mm",
        title="" if test.section.outline_is_known else page.word("not to scale"),
    )
    linear_axis(ax.xaxis, page.look.decimal_comma)
    linear_axis(ax.yaxis, page.look.decimal_comma)
    ax.spines[["top", "right"]].set_visible(False)
    page.legend(ax, entries)
    caption = page.sentence("caption section", subject.label)
    shares = subject.case1[["perimeter_share_floor", "area_share_floor"]].mean()
    if shares.notna().all():
        caption += " " + page.decimals(page.sentence("caption shares", *map(percent, shares)))
    parts = (
        pd.DataFrame({"test": test.name, "zone": zone, "x_m": p.real / 1000, "y_m": p.imag / 1000})
        for zone, p in (("floor", floor), ("walls", walls), ("water", levels))
        if len(p)
    )
    return Drawn(ax, caption, pd.concat(parts).dropna())
