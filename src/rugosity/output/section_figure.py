"""A drawing of the section, with its zones."""

import numpy as np
import pandas as pd

from rugosity.analysis.measurement import Measurement
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.sections import FULL
from rugosity.output.axes import COLOURS, linear_axis
from rugosity.output.lining_figures import Subject
from rugosity.output.page import Drawn, Page
from rugosity.records.record import Record, sized
from rugosity.rounding import percent


def _zones(record: Record) -> tuple[Array, Array]:
    """At the runs' mean size and depth: the floor from left to right, then the walls back, as points x + iy."""
    shape = sized(record.test.section, np.array(pd.Series(record["size_m"]).mean()))
    depth = pd.Series(Measurement(record).depth).mean() if shape.free_surface else FULL
    floor, walls = (
        np.concatenate([piece.points() for piece in shape.outline(depth=depth) if piece.zone == zone]) @ [1, 1j]
        for zone in ("floor", "walls")
    )
    gap = [complex(np.nan, np.nan)] if shape.free_surface else []
    return np.concatenate([-floor[::-1].conj(), floor]), np.concatenate([walls, gap, -walls[::-1].conj()])


def section(page: Page, subject: Subject) -> Drawn:
    test = subject.record.test
    floor, walls = (1000 * points for points in _zones(subject.record))
    (ax,) = page.panels(0.55 if page.narrow else 0.42)
    whole = np.concatenate([floor, walls[np.isfinite(walls)]])
    ax.fill(whole.real, whole.imag, color=COLOURS[3], alpha=0.15, linewidth=0)
    above = ax.plot(walls.real, walls.imag, color=COLOURS[1], linewidth=2)[0]
    below = ax.plot(
        floor.real, floor.imag, color=COLOURS[0 if test.composite else 1], linewidth=4 if test.composite else 2
    )[0]
    on_walls, on_floor = (test.linings[name].label or name for name in (test.walls, test.floor))
    entries = [(above, on_walls)]
    if test.composite:
        entries = [(above, f"{page.word('walls')}: {on_walls}"), (below, f"{page.word('floor')}: {on_floor}")]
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
    caption = page.word("caption section", subject.label)
    shares = subject.tables.case1[["perimeter_share_floor", "area_share_floor"]].mean()
    if shares.notna().all():
        caption += " " + page.decimals(page.word("caption shares", *map(percent, shares)))
    parts = (
        pd.DataFrame({"test": test.name, "zone": zone, "x_m": p.real / 1000, "y_m": p.imag / 1000})
        for zone, p in (("floor", floor), ("walls", walls))
    )
    return Drawn(ax, caption, pd.concat(parts).dropna())
