"""Figures of several tests: the Moody diagram, the roughness of each, and predicted against measured."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rugosity.analysis.bombardelli import band
from rugosity.campaign import Campaign
from rugosity.hydraulics.composite import MODELS
from rugosity.hydraulics.friction import Colebrook
from rugosity.messages import listed
from rugosity.output.axes import COLOURS, log_axis, mark, padded, plain
from rugosity.output.moody import FRICTION, REYNOLDS, MoodyDiagram
from rugosity.output.page import Drawn, Page
from rugosity.rounding import level
from rugosity.schemas import Tables

MOST_POINTS = 3000  # in one figure
CROWDED: dict[str, Any] = {"markersize": 3.2, "markeredgewidth": 0.25, "markeredgecolor": "0.15"}
EXCLUDED: dict[str, Any] = {"marker": "x", "color": "0.4", "markersize": 4}


def thinned(page: Page, table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Few enough rows to draw, and the caption's sentence about it."""
    step = math.ceil(len(table) / MOST_POINTS)
    return (table.iloc[::step], [page.word("caption thinned", step)]) if step > 1 else (table, [])


def runs_to_plot(page: Page, campaign: Campaign, runs: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The runs that have a λ, with the ends of the error bars that the config asks for."""
    runs, sentences = thinned(page, runs[runs.friction_factor.notna()])
    low = high = pd.Series(math.nan, runs.index)
    if page.look.error_bars == "interval" and runs.friction_factor_low.notna().any():
        low, high = runs.friction_factor_low, runs.friction_factor_high
        sentences.append(page.word("caption interval", page.decimals(level(campaign.settings.uncertainty.level))))
    elif page.look.error_bars == "bombardelli" and campaign.settings.bombardelli:
        first = campaign.settings.bombardelli[0]
        low, high = band(runs.friction_factor, first)
        sentences.append(page.word("caption bombardelli", page.decimals(level(first.head + 2 * first.velocity))))
    points = runs[["test", "series", "run", "reynolds", "friction_factor"]]
    return points.assign(low=low, high=high, excluded=runs.exclusion != ""), sentences


def diagram(
    page: Page, ax: Axes, law: Colebrook, reynolds: tuple[float, float], friction: tuple[float, float]
) -> MoodyDiagram:
    moody = MoodyDiagram(
        ax, reynolds, friction, law=law, language=page.look.language, decimal_comma=page.look.decimal_comma
    )
    moody.critical_zone()
    moody.laminar_line()
    moody.roughness_curves(label=page.look.labels.get("relative_roughness"))
    moody.smooth_curve()
    moody.rough_limit()
    ax.set(xlabel=page.axis_label("reynolds"), ylabel=page.axis_label("friction_factor"))
    return moody


def plot_groups(
    page: Page, moody: MoodyDiagram, groups: Sequence[tuple[str, pd.DataFrame]], **style: Any
) -> list[tuple[Any, str]]:
    """Each group of runs in its own mark, then the excluded ones as crosses. Returns the legend's entries."""
    entries = []
    for label, runs in groups:
        kept = runs[~runs.excluded]
        bars = (kept.low, kept.high) if kept.low.notna().any() else ()
        entries.append((moody.plot_runs(kept.reynolds, kept.friction_factor, *bars, **style), label))
    out = [runs[runs.excluded] for _, runs in groups if runs.excluded.any()]
    if out:
        runs = pd.concat(out)
        entries.append((moody.plot_runs(runs.reynolds, runs.friction_factor, **EXCLUDED), page.word("outside fit")))
    return entries


def moody(page: Page, campaign: Campaign, tables: Tables, tests: Sequence[str], close: bool = False) -> Drawn:
    points, sentences = runs_to_plot(page, campaign, tables.runs[tables.runs.test.isin(tests)])
    kept = points[~points.excluded]
    reynolds, friction = (padded(kept.reynolds, REYNOLDS), padded(kept[["friction_factor", "low", "high"]], FRICTION))
    if not close:
        reynolds = min(reynolds[0], REYNOLDS[0]), max(reynolds[1], REYNOLDS[1])
        friction = min(friction[0], FRICTION[0]), max(friction[1], FRICTION[1])
    limits = page.look.limits
    (ax,) = page.panels(0.64)
    law = campaign.tests[tests[0]].rig.law if tests else campaign.settings.law
    drawn = diagram(page, ax, law, limits.reynolds or reynolds, limits.friction_factor or friction)
    groups = [(campaign.label(test), points[points.test == test]) for test in tests]
    page.legend(ax, plot_groups(page, drawn, groups, **({} if close else CROWDED)))
    whole = len(tests) == len(campaign.tests) > 1
    subject = f"“{campaign.settings.title}”" if whole else _listed(page, [label for label, _ in groups] or ["-"])
    inside = points.reynolds.between(*drawn.ax.get_xlim()) & points.friction_factor.between(*drawn.ax.get_ylim())
    sentences += [] if inside.all() else [page.word("caption outside", int((~inside).sum()))]
    caption = [page.word("caption moody", subject), *sentences, *_missing(page, campaign)]
    return Drawn(ax, " ".join(caption), points, drawn.annotate)


def _listed(page: Page, names: Sequence[str]) -> str:
    return listed(names, 30, "y" if page.look.language == "es" else "and")


def _missing(page: Page, campaign: Campaign) -> list[str]:
    return [page.word("caption missing", _listed(page, sorted(campaign.faults)))] if campaign.faults else []


def roughness(page: Page, campaign: Campaign, tables: Tables, tests: Sequence[str]) -> Drawn:
    rows = tables.materials[tables.materials.test.isin(tests)]
    labels = [plain(campaign.label(test), 22 if page.narrow else 45) for test in rows.test]
    lines = 1 + max(label.count("\n") for label in labels)
    (ax,) = page.panels(height=0.7 + (0.08 + 0.13 * lines) * len(rows))
    log_axis(ax.xaxis, page.look.decimal_comma)
    ends = 1000 * rows[["roughness_m", "roughness_low_m", "roughness_high_m"]]
    left, right = padded(ends, (0.01, 1))
    left /= 3 if (rows.status == "upper bound").any() else 1
    for place, (value, low, high) in enumerate(ends.to_numpy(float)):
        ax.plot([low or high, high], [place, place], color=COLOURS[0], marker="|", markersize=5)
        ax.plot(value, place, **mark(0))
        if low == 0:
            arrow = {"arrowstyle": "->", "color": COLOURS[0], "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", (left, place), (high, place), arrowprops=arrow)
    ax.set(xlim=(left / 1.1, right), ylim=(len(rows) - 0.4, -0.6), xlabel=page.axis_label("roughness"))
    ax.set_yticks(range(len(rows)), labels)
    ax.grid(axis="x", which="both", color="0.92", linewidth=0.4)
    caption = [page.word("caption roughness", page.decimals(level(campaign.settings.uncertainty.level)))]
    caption += [page.word("caption bound")] if (rows.status == "upper bound").any() else []
    caption += _missing(page, campaign)
    return Drawn(ax, " ".join(caption), rows[["test", "zone", "status", *ends.columns]])


def against(page: Page, ax: Axes, values: Any) -> None:
    """Equal logarithmic axes, with the line on which prediction and measurement agree."""
    limits = padded(values, (0.01, 0.1))
    log_axis(ax.xaxis, page.look.decimal_comma)
    log_axis(ax.yaxis, page.look.decimal_comma)
    ax.plot(limits, limits, color="black", linewidth=0.6, zorder=1)
    ax.set(xlim=limits, ylim=limits)


def predicted(page: Page, campaign: Campaign, tables: Tables) -> Drawn:
    case2 = tables.case2
    case2 = case2[case2.in_fit & (case2.check != "round-trip")]
    case2, sentences = thinned(
        page, case2[["test", "series", "run", "check", "model", "friction_factor", "friction_factor_predicted"]]
    )
    checks = list(case2.check.unique()) or ["fitted"]
    shape, grid = (
        (0.55 * len(checks), (len(checks), 1)) if page.narrow else (min(1.15 / len(checks), 0.6), (1, len(checks)))
    )
    panels = page.panels(shape, grid=grid, sharex=True, sharey=True)
    handles = {}
    for ax, check in zip(panels, checks, strict=False):
        against(page, ax, case2[["friction_factor", "friction_factor_predicted"]])
        line = np.array(ax.get_xlim())
        ax.fill_between(line, 0.95 * line, 1.05 * line, color="0.9", linewidth=0, zorder=0)
        for index, model in enumerate(MODELS):
            rows = case2[(case2.check == check) & (case2.model == model)]
            look = mark(index, markersize=3, markerfacecolor="none", markeredgewidth=0.6)
            handles[MODELS[model]] = ax.plot(rows.friction_factor, rows.friction_factor_predicted, **look)[0]
        ax.set(title=page.word(check), xlabel=page.axis_label("measured"), ylabel=page.axis_label("predicted"))
        if not page.given:
            ax.label_outer()
    if case2.empty:
        page.nothing(panels[0])
    page.legend(panels[0], [(handle, name) for name, handle in handles.items()])
    return Drawn(panels[0], " ".join([page.word("caption predicted"), *sentences, *_missing(page, campaign)]), case2)
