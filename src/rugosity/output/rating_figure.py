"""The rating curves of the prototypes and of the tests with reaches, each with its band and its measured runs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rugosity.campaign.campaign import Campaign
from rugosity.output.axes import linear_axis, plain, tint
from rugosity.output.page import Drawn, Page
from rugosity.output.pointing import named
from rugosity.output.subject import missing_tests, thinned
from rugosity.results.schemas import KEYS, Tables
from rugosity.rounding import level


def rating(page: Page, campaign: Campaign, tables: Tables, tests: Sequence[str]) -> Drawn:
    """The prototypes share a panel, as do those that are open. Each test's own reaches have one."""
    curves = tables.rating[tables.rating.test.isin(tests)]
    groups = [
        rows
        for _, rows in curves.groupby(
            [curves.test.where(curves.conduit == "tested", ""), curves.normal_depth_m.notna()]
        )
    ]
    panels = page.panels(0.5 * max(len(groups), 1), grid=(max(len(groups), 1), 1))
    entries: dict[str, tuple[Artist, str]] = {}
    numbers = [curves]
    for ax, rows in zip(panels, groups, strict=False):
        is_tested, is_open = rows.conduit.iloc[0] == "tested", rows.normal_depth_m.notna().any()
        column = "normal_depth_m" if is_open else "head_loss_m"
        for test, curve in rows.groupby("test", sort=False):
            runs = tables.runs[(tables.runs.test == test) & tables.runs.in_fit]
            measured = thinned(page, runs if is_tested else _at_full_size(campaign, test, runs, curve))[0]
            numbers.append(
                measured[[*KEYS, "discharge_m3_s", column]].assign(conduit=curve.conduit.iloc[0], case="measured")
            )
            entries[test] = _plot(page, ax, curve, measured, column), campaign.label(test)
        title = campaign.label(rows.test.iloc[0])
        if (prototype := campaign.settings.prototype) and not is_tested:
            title = page.word("prototype") if prototype.title == "Prototype" else prototype.title
        ax.set(
            title=plain(title, 60),
            xlabel=page.word("discharge axis"),
            ylabel=page.word("depth axis" if is_open else "loss axis"),
        )
        ax.set(xlim=(0, None), ylim=(0, None))
        ax.grid(color="0.92", linewidth=0.4)
        linear_axis(ax.xaxis, page.look.decimal_comma)
        linear_axis(ax.yaxis, page.look.decimal_comma)
    if not groups:
        page.nothing(panels[0])
    page.legend(panels[0], list(entries.values()))
    caption = [page.sentence("caption rating", page.decimals(level(campaign.settings.uncertainty.level)))]
    if (curves.conduit == "prototype").any():
        caption.append(page.sentence("caption scaled runs"))
    return Drawn(panels[0], " ".join([*caption, *missing_tests(page, campaign)]), pd.concat(numbers))


def _plot(page: Page, ax: Axes, curve: pd.DataFrame, measured: pd.DataFrame, column: str) -> Artist:
    test, cases = curve.test.iloc[0], curve.pivot(index="discharge_m3_s", columns="case", values=column)
    ax.fill_between(cases.index, cases["best"], cases["worst"], color=tint(page.colour(test)), linewidth=0, zorder=0)
    ax.plot(cases.index, cases["mean"], color=page.colour(test))
    return named(ax.plot(measured.discharge_m3_s, measured[column], **page.mark(test))[0], measured)


def _at_full_size(campaign: Campaign, name: str, runs: pd.DataFrame, curve: pd.DataFrame) -> pd.DataFrame:
    """By Froude's law, those of a true model: it has the prototype's section and slope, and flows as that does."""
    test, prototype = campaign.tests[name], campaign.settings.prototype
    assert prototype
    velocity_heads = test.scale * runs.velocity_m_s**2 / (2 * test.rig.gravity)
    scaled = runs.assign(
        discharge_m3_s=runs.discharge_m3_s * test.scale**2.5,
        head_loss_m=runs.gradient * prototype.length + prototype.local_losses * velocity_heads,
        normal_depth_m=runs.depth_m * test.scale,
    )
    is_alike = np.full(len(runs), not (prototype.section or test.free_surface))
    if test.section.is_open and not prototype.section:
        is_alike = np.isclose(runs.gradient, prototype.slope or test.rig.slope or 0, rtol=0.05)
    return scaled[is_alike & (scaled.discharge_m3_s <= curve.discharge_m3_s.max())]
