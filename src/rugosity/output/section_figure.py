"""A drawing of the section, with its zones."""

import math

import numpy as np
import pandas as pd

from rugosity.analysis.gather import Tables
from rugosity.campaign import Campaign, Test
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.sections import Section
from rugosity.output.axes import COLOURS, linear_axis
from rugosity.output.page import Drawn, Page
from rugosity.rounding import percent

HORSESHOE_ANGLE = math.pi / 4 - math.asin(math.sqrt(2) / 4)


def outline(section: Section, size: float, depth: float) -> tuple[Array, Array]:
    """The floor from left to right, then the walls from right to left, as points x + iy above the invert."""
    r = size / 2

    def arc(centre: complex, radius: float, start: float, end: float) -> Array:
        return centre + radius * np.exp(1j * np.linspace(start, end, 60))

    flat, down = np.array([-r, r], complex), -math.pi / 2
    match section.shape:
        case "d-shaped":
            return flat, np.concatenate([[r], arc(1j * r, r, 0, math.pi), [-r]])
        case "rectangular":
            return flat, np.array([r, r + 1j * section.height, -r + 1j * section.height, -r])
        case "flume":
            return flat, np.array([r, r + 1j * depth, complex(math.nan, math.nan), -r + 1j * depth, -r])
        case "horseshoe":
            side = arc(-r + 1j * r, size, -HORSESHOE_ANGLE, 0)
            floor = arc(2j * r, size, down - HORSESHOE_ANGLE, down + HORSESHOE_ANGLE)
            return floor, np.concatenate([side, arc(1j * r, r, 0, math.pi), -side[::-1].conj()])
    # A custom section is drawn as a circle of its area, with the floor's share of the perimeter.
    half = (section.floor_angle or 0) / 2 if section.shape == "circular" else math.pi * section.geometry().floor_share
    return arc(1j * r, r, down - half, down + half), arc(1j * r, r, down + half, down + 2 * math.pi - half)


def section(page: Page, campaign: Campaign, test: Test, tables: Tables) -> Drawn:
    runs = tables["runs"]
    depth, diameter = runs.depth_m.mean(), runs.hydraulic_diameter_m.mean()
    size = test.section.size
    if test.section.shape == "flume" and size is None:  # a column gives it, so take it back from 4R
        size = 2 * diameter * depth / (4 * depth - diameter)
    elif size is None:
        height = test.section.height
        size = diameter * height / (2 * height - diameter) if height else diameter
    floor, walls = (1000 * part for part in outline(test.section, size, depth))
    figure = page.figure(0.42 if not page.narrow else 0.55)
    ax = figure.subplots()
    whole = np.concatenate([floor, walls[np.isfinite(walls)]])
    ax.fill(whole.real, whole.imag, color=COLOURS[3], alpha=0.15, linewidth=0)
    above = ax.plot(walls.real, walls.imag, color=COLOURS[1], linewidth=2)[0]
    below = ax.plot(
        floor.real, floor.imag, color=COLOURS[0 if test.composite else 1], linewidth=4 if test.composite else 2
    )[0]
    on_walls, on_floor = (test.lining(name).label or name for name in (test.walls, test.floor))
    entries = [(above, on_walls)]
    if test.composite:
        entries = [(above, f"{page.word('walls')}: {on_walls}"), (below, f"{page.word('floor')}: {on_floor}")]
    ax.set(
        aspect="equal",
        xlabel="mm",
        ylabel="mm",
        title=page.word("not to scale") if test.section.shape == "custom" else "",
    )
    linear_axis(ax.xaxis, page.look.decimal_comma)
    linear_axis(ax.yaxis, page.look.decimal_comma)
    ax.spines[["top", "right"]].set_visible(False)
    page.legend(figure, entries)
    caption = page.word("caption section", campaign.label(test.name))
    shares = tables["case1"][["perimeter_share_floor", "area_share_floor"]].mean()
    if shares.notna().all():
        caption += " " + page.decimals(page.word("caption shares", *map(percent, shares)))
    parts = (
        pd.DataFrame({"test": test.name, "zone": zone, "x_m": p.real / 1000, "y_m": p.imag / 1000})
        for zone, p in (("floor", floor), ("walls", walls))
    )
    return Drawn(figure, caption, pd.concat(parts).dropna())
