"""The figures of one test. Each takes that test's own rows of the tables."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rugosity.analysis.fitted import Fit, fitted_curves
from rugosity.analysis.runs import COMPARED_LAWS
from rugosity.campaign import Campaign
from rugosity.output.axes import COLOURS, linear_axis, log_axis, mark, number, padded, plain
from rugosity.output.campaign_figures import against, diagram, plot_groups, runs_to_plot, thinned
from rugosity.output.formatted import roughness_cells
from rugosity.output.moody import FRICTION, REYNOLDS
from rugosity.output.page import Drawn, Page
from rugosity.output.words import WORDS
from rugosity.records.record import Record
from rugosity.rounding import level
from rugosity.schemas import KEYS, SCHEMAS, Tables

MOST_SERIES, MOST_SOURCES = 30, 15


class Subject(NamedTuple):
    """The test that a figure is of."""

    campaign: Campaign
    record: Record
    fit: Fit | None
    tables: Tables  # its own rows alone

    @classmethod
    def of(cls, campaign: Campaign, tables: Tables, record: Record, fit: Fit | None) -> "Subject":
        whole = {name: getattr(tables, name) for name in SCHEMAS}
        own = {name: rows[rows.get("test", rows.get("second")) == record.test.name] for name, rows in whole.items()}
        return cls(campaign, record, fit, Tables(**own))

    @property
    def label(self) -> str:
        return self.campaign.label(self.record.test.name)


def _by_series(page: Page, table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    if table.series.nunique() > MOST_SERIES:
        return [(page.word("runs"), table)]
    return [(name or page.word("runs"), rows) for name, rows in table.groupby("series", sort=False)]


def moody(page: Page, subject: Subject) -> Drawn:
    test, fit = subject.record.test, subject.fit
    points, sentences = runs_to_plot(page, subject.campaign, subject.tables.runs)
    continuous, curves = fitted_curves(subject.record, fit) if fit else (False, {})
    curve = thinned(page, pd.DataFrame(curves, columns=["reynolds", "fitted", "low", "high"]))[0].sort_values(
        "reynolds"
    )
    bands = subject.tables.bombardelli if fit else subject.tables.bombardelli[:0]
    shown = [points[["friction_factor", "low", "high"]], curve[["fitted", "low", "high"]], bands[["low", "high"]]]
    limits = padded(points.reynolds, REYNOLDS), padded(np.concatenate([np.ravel(v) for v in shown]), FRICTION)
    (ax,) = page.panels()
    drawn = diagram(page, ax, test.rig.law, *limits)
    entries = plot_groups(page, drawn, _by_series(page, points))
    entries += _plot_fit(page, ax, subject, curve, continuous) if fit else []
    entries += [_plot_bands(page, ax, bands, curve.reynolds)] if len(bands) else []
    page.legend(ax, entries, subject.label)
    parts = {
        "run": points,
        "fit": curve.rename(columns={"fitted": "friction_factor"}),
        "bombardelli": bands[["observed_mean", "low", "high"]].rename(columns={"observed_mean": "friction_factor"}),
    }
    numbers = [part.assign(kind=kind, test=test.name) for kind, part in parts.items() if kind == "run" or len(part)]
    coverage = page.decimals(level(test.intervals.level))
    caption = page.word("caption close", subject.label, coverage) if fit else page.word("caption moody", subject.label)
    return Drawn(ax, " ".join([caption, *sentences]), pd.concat(numbers), drawn.annotate)


def _plot_fit(page: Page, ax: Axes, subject: Subject, curve: pd.DataFrame, continuous: bool) -> list[tuple[Any, str]]:
    test, row = subject.record.test, next(subject.tables.materials.itertuples())
    tint: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.13, "zorder": 1}
    if continuous:
        line = ax.plot(curve.reynolds, curve.fitted, color=COLOURS[0], linewidth=1.3)[0]
        area: Artist = ax.fill_between(curve.reynolds, curve.low, curve.high, linewidth=0, **tint)
    else:  # 4R differs between runs, so each has its own fitted value
        line = ax.plot(curve.reynolds, curve.fitted, "_", color="black", markersize=9, markeredgewidth=1.2)[0]
        area = ax.vlines(curve.reynolds, curve.low, curve.high, linewidth=7, **tint)
    value = page.decimals(roughness_cells(row)[0].removeprefix("< "))
    label = page.word("fit" if row.status == "fitted" else "best fit", value)
    entries = [(line, label + (f" ({page.word(test.zone).lower()})" if test.composite else ""))]
    interval = page.word("interval", page.decimals(level(test.intervals.level)))
    return [*entries, (area, interval)] if curve.high.notna().any() else entries


def _plot_bands(page: Page, ax: Axes, bands: pd.DataFrame, reynolds: pd.Series) -> tuple[Artist, str]:
    ends = reynolds.min() / 1.02, reynolds.max() * 1.02
    lines = ax.hlines([*bands.low, *bands.high], *ends, color=COLOURS[4], linewidth=0.6, linestyle=":", zorder=1.8)
    reaches = [number(100 * reach, page.look.decimal_comma) for reach in bands.head_error + 2 * bands.velocity_error]
    return lines, f"Bombardelli, ±{'/'.join(reaches)} %"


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


def formulas(page: Page, subject: Subject) -> Drawn:
    names = {"roughness_m": "Colebrook"}
    names |= {column: law.name.removesuffix("-rough").title() for column, law in COMPARED_LAWS.items()}
    runs, sentences = thinned(page, subject.tables.runs[subject.tables.runs.in_fit][[*KEYS, "reynolds", *names]])
    (ax,) = page.panels(0.5)
    ax.set_ylabel(page.axis_label("roughness"))
    page.legend(ax, _against_reynolds(page, ax, runs, names, 1000), subject.label)
    return Drawn(ax, " ".join([page.word("caption formulas", subject.label), *sentences]), runs)


def zones(page: Page, subject: Subject) -> Drawn:
    names = {
        "friction_factor": page.word("section"),
        "friction_factor_floor": page.word("floor"),
        "friction_factor_walls": page.word("walls"),
    }
    runs = subject.tables.runs.merge(subject.tables.case1.drop(columns="in_fit"), on=KEYS)
    runs, sentences = thinned(page, runs[runs.in_fit][[*KEYS, "reynolds", *names]])
    (ax,) = page.panels(0.5)
    ax.set_ylabel(page.axis_label("friction_factor"))
    page.legend(ax, _against_reynolds(page, ax, runs, names), subject.label)
    return Drawn(ax, " ".join([page.word("caption zones", subject.label), *sentences]), runs)


def cases(page: Page, subject: Subject) -> Drawn:
    case2 = subject.tables.case2[subject.tables.case2.in_fit & (subject.tables.case2.model == "marengo")]
    rows = case2[[*KEYS, "check", "roughness_predicted_m"]].merge(subject.tables.runs[[*KEYS, "roughness_m"]], on=KEYS)
    rows, sentences = thinned(page, rows.dropna())
    (ax,) = page.panels(0.55)
    against(page, ax, 1000 * rows[["roughness_m", "roughness_predicted_m"]])
    ax.set(xlabel=page.word("case1"), ylabel=page.word("case2"))
    entries = [
        (ax.plot(1000 * part.roughness_m, 1000 * part.roughness_predicted_m, **mark(index))[0], page.word(check))
        for index, (check, part) in enumerate(rows.groupby("check", sort=False))
    ]
    if rows.empty:
        ax.clear()
        page.nothing(ax)
    page.legend(ax, entries, subject.label)
    return Drawn(ax, " ".join([page.word("caption cases", subject.label), *sentences]), rows)


def residuals(page: Page, subject: Subject) -> Drawn:
    table, sentences = thinned(page, subject.tables.residuals)
    groups = _by_series(page, table)
    panels = page.panels(0.6, grid=(2, 2), sharey=True)
    entries = []
    for ax, key in zip(panels, ("reynolds", "slope", "order", "series"), strict=False):
        entries = _residual_panel(page, ax, key, groups)
        if table[key].isna().all():
            ax.set_xticks([])
            ax.text(0.5, 0.5, page.word("not given"), ha="center", color="0.4", transform=ax.transAxes)
        else:
            ax.axhline(0, color="black", linewidth=0.6, zorder=1)
    page.legend(panels[0], entries, subject.label)
    return Drawn(panels[0], " ".join([page.word("caption residuals", subject.label), *sentences]), table)


def _residual_panel(page: Page, ax: Axes, key: str, groups: list[tuple[str, pd.DataFrame]]) -> list[tuple[Any, str]]:
    entries = []
    for index, (name, rows) in enumerate(groups):
        points = ax.plot([index + 1] * len(rows) if key == "series" else rows[key], 100 * rows.residual, **mark(index))
        if key == "series":
            ax.plot(index + 1, 100 * rows.residual.mean(), "_", color="0.3", markersize=14)
        entries.append((points[0], f"{index + 1}: {name}" if len(groups) > 1 else name))
    linear_axis(ax.xaxis, page.look.decimal_comma, power=key in ("reynolds", "slope"))
    linear_axis(ax.yaxis, page.look.decimal_comma)
    ax.set(xlabel=page.axis_label(key), ylabel=page.word("residual") if key in ("reynolds", "order") else "")
    if groups and key == "order":
        ax.locator_params("x", integer=True, min_n_ticks=1)
    if groups and key == "series":
        ax.set(xlim=(0.4, len(groups) + 0.6), xticks=range(1, len(groups) + 1, math.ceil(len(groups) / 6)))
    return entries


def budget(page: Page, subject: Subject) -> Drawn:
    rows = subject.tables.budget.dropna(subset="share").head(MOST_SOURCES)

    def translated(source: str) -> str:
        key = max((key for key in WORDS if source.startswith(key)), key=len, default="")
        return plain((page.word(key).lower() if key else "") + source[len(key) :], 24 if page.narrow else 45)

    labels = [translated(source) for source in rows.source]
    lines = 1 + max((label.count("\n") for label in labels), default=0)
    (ax,) = page.panels(height=1.0 + (0.08 + 0.13 * lines) * len(rows))
    bars = ax.barh(range(len(rows)), 100 * rows.share.to_numpy(float), height=0.65, color=COLOURS[0])
    ax.bar_label(bars, [page.decimals(f"{100 * share:.1f}") for share in rows.share], padding=2, fontsize="small")
    ax.set_yticks(range(len(rows)), labels)
    ax.set(
        xlim=(0, 116),
        xticks=range(0, 101, 20),
        xlabel=page.word("share"),
        title=plain(subject.label, 30 if page.narrow else 70),
    )
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)
    if rows.empty:
        page.nothing(ax)
    return Drawn(ax, page.word("caption budget", subject.label), rows[["test", "source", "share"]])
