"""The figures of one test. Each takes that test's own rows of the tables."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rugosity.analysis.gather import Tables
from rugosity.campaign import Campaign, Test
from rugosity.output.axes import COLOURS, linear_axis, log_axis, mark, number, padded, plain
from rugosity.output.campaign_figures import against, diagram, plot_groups, runs_to_plot, thinned
from rugosity.output.formatted import roughness_cells
from rugosity.output.moody import FRICTION, REYNOLDS
from rugosity.output.page import Drawn, Page
from rugosity.output.words import WORDS
from rugosity.rounding import level
from rugosity.tables import KEYS

FORMULAS = {
    "": "Colebrook",
    "_nikuradse": "Nikuradse",
    "_haaland": "Haaland",
    "_churchill": "Churchill",
    "_swamee": "Swamee-Jain",
}
MOST_SERIES, MOST_SOURCES = 30, 15


def _by_series(page: Page, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    if table.series.nunique() > MOST_SERIES:
        return [(page.word("runs"), table)]
    return [(name or page.word("runs"), rows) for name, rows in table.groupby("series", sort=False)]


def moody(page: Page, campaign: Campaign, test: Test, tables: Tables) -> Drawn:
    points, sentences = runs_to_plot(page, campaign, tables["runs"])
    curve, bands = (
        tables["curves"].reindex(columns=["continuous", "reynolds", "fitted", "low", "high"]),
        tables["bombardelli"],
    )
    curve = thinned(page, curve)[0].sort_values("reynolds")
    bands = bands if len(curve) else bands[:0]
    shown = [points[["friction_factor", "low", "high"]], curve[["fitted", "low", "high"]], bands[["low", "high"]]]
    figure = page.figure()
    ax = figure.subplots()
    drawn = diagram(
        page,
        ax,
        test.rig.law,
        padded(points.reynolds, REYNOLDS),
        padded(np.concatenate([np.ravel(v) for v in shown]), FRICTION),
    )
    entries = plot_groups(page, drawn, _by_series(page, points))
    coverage = page.decimals(level(campaign.settings.uncertainty.level))
    if len(curve):
        row = next(tables["materials"].itertuples())
        tint: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.13, "zorder": 1}
        if curve.continuous.all():
            line = ax.plot(curve.reynolds, curve.fitted, color=COLOURS[0], linewidth=1.3)[0]
            area: Any = ax.fill_between(curve.reynolds, curve.low, curve.high, linewidth=0, **tint)
        else:  # 4R differs between runs, so each has its own fitted value
            line = ax.plot(curve.reynolds, curve.fitted, "_", color="black", markersize=9, markeredgewidth=1.2)[0]
            area = ax.vlines(curve.reynolds, curve.low, curve.high, linewidth=7, **tint)
        fit = page.word(
            "fit" if row.status == "fitted" else "best fit", page.decimals(roughness_cells(row)[0].removeprefix("< "))
        )
        entries.append((line, fit + (f" ({page.word(test.zone).lower()})" if test.composite else "")))
        entries += [(area, page.word("interval", coverage))] if curve.high.notna().any() else []
    if len(bands):
        lines = ax.hlines(
            [*bands.low, *bands.high],
            curve.reynolds.min() / 1.02,
            curve.reynolds.max() * 1.02,
            color=COLOURS[4],
            linewidth=0.6,
            linestyle=":",
            zorder=1.8,
        )
        reaches = [
            number(100 * reach, page.look.decimal_comma) for reach in bands.head_error + 2 * bands.velocity_error
        ]
        entries.append((lines, f"Bombardelli, ±{'/'.join(reaches)} %"))
    label = campaign.label(test.name)
    page.legend(figure, entries, label)
    parts = {
        "run": points,
        "fit": curve.drop(columns="continuous").rename(columns={"fitted": "friction_factor"}),
        "bombardelli": bands[["observed_mean", "low", "high"]].rename(columns={"observed_mean": "friction_factor"}),
    }
    numbers = pd.concat(
        [part.assign(kind=kind, test=test.name) for kind, part in parts.items() if kind == "run" or len(part)]
    )
    caption = page.word("caption close", label, coverage) if len(curve) else page.word("caption moody", label)
    return Drawn(figure, " ".join([caption, *sentences]), numbers, drawn.annotate)


def _against_reynolds(
    page: Page, ax: Axes, table: pd.DataFrame, names: dict[str, str], scale: float = 1.0
) -> list[tuple[Any, str]]:
    """Several columns of one table against Re, each in a mark of its own."""
    if table[list(names)].isna().all(axis=None):
        page.nothing(ax)
        return []
    log_axis(ax.xaxis, page.look.decimal_comma, power=True)
    log_axis(ax.yaxis, page.look.decimal_comma)
    ax.set(
        xlim=padded(table.reynolds, REYNOLDS),
        ylim=padded(scale * table[list(names)], FRICTION),
        xlabel=page.axis_label("reynolds"),
    )
    ax.grid(color="0.92", linewidth=0.4)
    looks = [mark(0), *(mark(index, markerfacecolor="none", markersize=5) for index in range(1, len(names)))]
    return [
        (ax.plot(table.reynolds, scale * table[column], **look)[0], names[column])
        for column, look in zip(names, looks, strict=True)
    ]


def formulas(page: Page, campaign: Campaign, test: Test, tables: Tables) -> Drawn:
    names = {f"roughness{ending}_m": name for ending, name in FORMULAS.items()}
    runs, sentences = thinned(page, tables["runs"][tables["runs"].in_fit][[*KEYS, "reynolds", *names]])
    figure = page.figure(0.5)
    ax = figure.subplots()
    ax.set_ylabel(page.axis_label("roughness"))
    page.legend(figure, _against_reynolds(page, ax, runs, names, 1000), campaign.label(test.name))
    return Drawn(figure, " ".join([page.word("caption formulas", campaign.label(test.name)), *sentences]), runs)


def zones(page: Page, campaign: Campaign, test: Test, tables: Tables) -> Drawn:
    names = {
        "friction_factor": page.word("section"),
        "friction_factor_floor": page.word("floor"),
        "friction_factor_walls": page.word("walls"),
    }
    runs = tables["runs"].merge(tables["case1"].drop(columns="in_fit"), on=KEYS)
    runs, sentences = thinned(page, runs[runs.in_fit][[*KEYS, "reynolds", *names]])
    figure = page.figure(0.5)
    ax = figure.subplots()
    ax.set_ylabel(page.axis_label("friction_factor"))
    page.legend(figure, _against_reynolds(page, ax, runs, names), campaign.label(test.name))
    return Drawn(figure, " ".join([page.word("caption zones", campaign.label(test.name)), *sentences]), runs)


def cases(page: Page, campaign: Campaign, test: Test, tables: Tables) -> Drawn:
    case2 = tables["case2"][tables["case2"].in_fit & (tables["case2"].model == "marengo")]
    rows = case2[[*KEYS, "check", "roughness_predicted_m"]].merge(tables["runs"][[*KEYS, "roughness_m"]], on=KEYS)
    rows, sentences = thinned(page, rows.dropna())
    figure = page.figure(0.55)
    ax = figure.subplots()
    against(page, ax, 1000 * rows[["roughness_m", "roughness_predicted_m"]])
    ax.set(xlabel=page.word("case1"), ylabel=page.word("case2"))
    entries = [
        (ax.plot(1000 * part.roughness_m, 1000 * part.roughness_predicted_m, **mark(index))[0], page.word(check))
        for index, (check, part) in enumerate(rows.groupby("check", sort=False))
    ]
    if rows.empty:
        ax.clear()
        page.nothing(ax)
    page.legend(figure, entries, campaign.label(test.name))
    return Drawn(figure, " ".join([page.word("caption cases", campaign.label(test.name)), *sentences]), rows)


def residuals(page: Page, campaign: Campaign, test: Test, tables: Tables) -> Drawn:
    table, sentences = thinned(page, tables["residuals"])
    figure = page.figure(0.6)
    panels = dict(
        zip(("reynolds", "slope", "order", "series"), figure.subplots(2, 2, sharey=True).ravel(), strict=True)
    )
    groups = _by_series(page, table)
    entries = []
    for index, (name, rows) in enumerate(groups):
        for key, ax in panels.items():
            points = ax.plot(
                [index + 1] * len(rows) if key == "series" else rows[key], 100 * rows.residual, **mark(index)
            )[0]
        panels["series"].plot(index + 1, 100 * rows.residual.mean(), "_", color="0.3", markersize=14)
        entries.append((points, f"{index + 1}: {name}" if len(groups) > 1 else name))
    for key, ax in panels.items():
        linear_axis(ax.xaxis, page.look.decimal_comma, power=key in ("reynolds", "slope"))
        linear_axis(ax.yaxis, page.look.decimal_comma)
        ax.set_xlabel(page.axis_label(key))
        if table[key].isna().all():
            ax.set_xticks([])
            ax.text(0.5, 0.5, page.word("not given"), ha="center", color="0.4", transform=ax.transAxes)
        else:
            ax.axhline(0, color="black", linewidth=0.6, zorder=1)
    if len(table):
        panels["order"].locator_params("x", integer=True, min_n_ticks=1)
        panels["series"].set(
            xlim=(0.4, len(groups) + 0.6), xticks=range(1, len(groups) + 1, math.ceil(len(groups) / 6))
        )
    for key in ("reynolds", "order"):
        panels[key].set_ylabel(page.word("residual"))
    page.legend(figure, entries, campaign.label(test.name))
    return Drawn(figure, " ".join([page.word("caption residuals", campaign.label(test.name)), *sentences]), table)


def budget(page: Page, campaign: Campaign, test: Test, tables: Tables) -> Drawn:
    rows = tables["budget"].dropna(subset="share").head(MOST_SOURCES)

    def translated(source: str) -> str:
        key = max((key for key in WORDS if source.startswith(key)), key=len, default="")
        return plain((page.word(key).lower() if key else "") + source[len(key) :], 24 if page.narrow else 45)

    labels = [translated(source) for source in rows.source]
    lines = 1 + max((label.count("\n") for label in labels), default=0)
    figure = page.figure(height=1.0 + (0.08 + 0.13 * lines) * len(rows))
    ax = figure.subplots()
    bars = ax.barh(range(len(rows)), 100 * rows.share.to_numpy(float), height=0.65, color=COLOURS[0])
    ax.bar_label(bars, [page.decimals(f"{100 * share:.1f}") for share in rows.share], padding=2, fontsize="small")
    ax.set_yticks(range(len(rows)), labels)
    ax.set(
        xlim=(0, 116),
        xticks=range(0, 101, 20),
        xlabel=page.word("share"),
        title=plain(campaign.label(test.name), 30 if page.narrow else 70),
    )
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)
    if rows.empty:
        page.nothing(ax)
    return Drawn(figure, page.word("caption budget", campaign.label(test.name)), rows[["test", "source", "share"]])
