"""Figures of one test's runs and fit. Each takes that test's own rows of the tables."""

import math

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rugosity.analysis.runs import COMPARED_LAWS
from rugosity.output.axes import GREY, linear_axis, log_axis, padded, plain, styled_mark
from rugosity.output.moody import FRICTION, REYNOLDS
from rugosity.output.page import Drawn, Page
from rugosity.output.palette import MARKERS
from rugosity.output.pointing import named
from rugosity.output.subject import Subject, by_series, thinned
from rugosity.output.words import WORDS
from rugosity.results.schemas import KEYS

MOST_SOURCES = 15


def _against_reynolds(
    page: Page, ax: Axes, table: pd.DataFrame, names: dict[str, str], colours: list[str], scale: float = 1.0
) -> list[tuple[Artist, str]]:
    """Several columns of one table against Re. The first is filled."""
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
    entries: list[tuple[Artist, str]] = []
    for index, (column, colour) in enumerate(zip(names, colours, strict=True)):
        look = styled_mark(colour, MARKERS[index], **({"markerfacecolor": "none", "markersize": 5} if index else {}))
        entries.append((named(ax.plot(table.reynolds, scale * table[column], **look)[0], table), names[column]))
    return entries


def formulas(page: Page, subject: Subject) -> Drawn:
    names = {"roughness_m": "Colebrook"}
    names |= {column: law.name.removesuffix("-rough").title() for column, law in COMPARED_LAWS.items()}
    runs, sentences = thinned(page, subject.runs[subject.runs.in_fit][[*KEYS, "reynolds", *names]])
    (ax,) = page.panels(0.5)
    ax.set_ylabel(page.axis_label("roughness"))
    page.legend(
        ax, _against_reynolds(page, ax, runs, names, [page.colour(subject.name), *[GREY] * 4], 1000), subject.label
    )
    return Drawn(ax, " ".join([page.sentence("caption formulas", subject.label), *sentences]), runs)


def zones(page: Page, subject: Subject) -> Drawn:
    names: dict[str, str] = {
        "friction_factor": page.word("section"),
        "friction_factor_floor": page.word("floor"),
        "friction_factor_walls": page.word("walls"),
    }
    runs = subject.runs.merge(subject.case1.drop(columns="in_fit"), on=KEYS)
    runs, sentences = thinned(page, runs[runs.in_fit][[*KEYS, "reynolds", *names]])
    (ax,) = page.panels(0.5)
    ax.set_ylabel(page.axis_label("friction_factor"))
    page.legend(ax, _against_reynolds(page, ax, runs, names, [GREY, *subject.colours(page)]), subject.label)
    return Drawn(ax, " ".join([page.sentence("caption zones", subject.label), *sentences]), runs)


def cases(page: Page, subject: Subject) -> Drawn:
    case2 = subject.case2[subject.case2.in_fit & (subject.case2.model == "marengo")]
    rows = case2[[*KEYS, "check", "roughness_predicted_m"]].merge(subject.runs[[*KEYS, "roughness_m"]], on=KEYS)
    rows, sentences = thinned(page, rows.dropna())
    (ax,) = page.panels(0.55)
    limits = padded(1000 * rows[["roughness_m", "roughness_predicted_m"]], (0.01, 0.1))
    log_axis(ax.xaxis, page.look.decimal_comma)
    log_axis(ax.yaxis, page.look.decimal_comma)
    ax.plot(limits, limits, color="black", linewidth=0.6, zorder=1)
    ax.set(xlim=limits, ylim=limits, xlabel=page.word("case1"), ylabel=page.word("case2"))
    entries = []
    for index, (check, part) in enumerate(rows.groupby("check", sort=False)):
        points = ax.plot(1000 * part.roughness_m, 1000 * part.roughness_predicted_m, **page.mark(subject.name, index))
        entries.append((named(points[0], part), page.word(check)))
    if rows.empty:
        ax.clear()
        page.nothing(ax)
    page.legend(ax, entries, subject.label)
    return Drawn(ax, " ".join([page.sentence("caption cases", subject.label), *sentences]), rows)


def residuals(page: Page, subject: Subject) -> Drawn:
    table, sentences = thinned(page, subject.residuals)
    groups = by_series(page, table)
    panels = page.panels(0.6, grid=(2, 2), sharey=True)
    entries = []
    for ax, key in zip(panels, ("reynolds", "slope", "order", "series"), strict=False):
        entries = _residual_panel(page, ax, key, subject.name, groups)
        if table[key].isna().all():
            ax.set_xticks([])
            ax.text(0.5, 0.5, page.word("not given"), ha="center", color="0.4", transform=ax.transAxes)
        else:
            ax.axhline(0, color="black", linewidth=0.6, zorder=1)
    low, high = panels[0].get_ylim()
    panels[0].set_ylim(min(low, -0.1), max(high, 0.1))  # an exact fit would show its rounding errors
    page.legend(panels[0], entries, subject.label)
    return Drawn(panels[0], " ".join([page.sentence("caption residuals", subject.label), *sentences]), table)


def _residual_panel(
    page: Page, ax: Axes, key: str, test: str, groups: list[tuple[str, pd.DataFrame]]
) -> list[tuple[Artist, str]]:
    entries: list[tuple[Artist, str]] = []
    for index, (name, rows) in enumerate(groups):
        along = [index + 1] * len(rows) if key == "series" else rows[key]
        points = named(ax.plot(along, 100 * rows.residual, **page.mark(test, index))[0], rows)
        if key == "series":
            ax.plot(index + 1, 100 * rows.residual.mean(), "_", color="0.3", markersize=14)
        entries.append((points, f"{index + 1}: {name}" if len(groups) > 1 else name))
    linear_axis(ax.xaxis, page.look.decimal_comma, power=key in ("reynolds", "slope"))
    linear_axis(ax.yaxis, page.look.decimal_comma)
    ax.set(xlabel=page.axis_label(key), ylabel=page.word("residual") if key in ("reynolds", "order") else "")
    if groups and key == "order":
        ax.locator_params("x", integer=True, min_n_ticks=1)
    if groups and key == "series":
        ax.set(xlim=(0.4, len(groups) + 0.6), xticks=range(1, len(groups) + 1, math.ceil(len(groups) / 6)))
    return entries


def budget(page: Page, subject: Subject) -> Drawn:
    rows = subject.budget.dropna(subset="share").head(MOST_SOURCES)

    def translated(source: str) -> str:
        name = source.removeprefix("assumed ")
        key = max((key for key in WORDS if name.startswith(key)), key=len, default="")
        label = (page.sentence(key).lower() if key else "") + name[len(key) :]
        if source.startswith("assumed "):
            label = page.sentence("assumed", label)
        return plain(label, 24 if page.narrow else 45)

    labels = [translated(source) for source in rows.source]
    lines = 1 + max((label.count("\n") for label in labels), default=0)
    (ax,) = page.panels(height=1.0 + (0.08 + 0.13 * lines) * len(rows))
    bars = ax.barh(range(len(rows)), 100 * rows.share.to_numpy(float), height=0.65, color=page.colour(subject.name))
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
        page.nothing(ax, "no interval")
    return Drawn(ax, page.sentence("caption budget", subject.label), rows[["test", "source", "share"]])
