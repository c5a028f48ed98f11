"""Figures of one test's runs and of its fit."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rugosity.analysis.fitting.fit import Fit
from rugosity.analysis.fitting.roughness import Roughness
from rugosity.analysis.tables.fits import budget_table, residuals_table
from rugosity.analysis.tables.runs import COMPARED_LAWS
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TRANSITIONS, manning, roughness_function
from rugosity.output.figures.appearance import MARKERS
from rugosity.output.figures.axes import (
    GREY,
    GRID,
    ZERO_LINE,
    Entry,
    legend_handle,
    log_limits,
    marker_style,
    plot_named,
    safe_text,
)
from rugosity.output.figures.moody import FULL_FRICTION, FULL_REYNOLDS
from rugosity.output.figures.page import Drawn, Page
from rugosity.output.words import source_name
from rugosity.reading.record import Record
from rugosity.results.schemas import KEYS, Budget, Residuals, Tables
from rugosity.rounding import bound, figures, supported

MAX_SERIES = 30  # that get different markers
MAX_SOURCES = 15  # in the budget's figure
TRANSITION_RANGE = (1.0, 300.0)  # of K⁺, which the figure of the laws always shows


@dataclass(frozen=True)
class PlottedTest:
    """The test that a figure shows. Each table has only this test's rows."""

    campaign: Campaign
    record: Record
    fit: Fit
    runs: pd.DataFrame
    case1: pd.DataFrame
    case2: pd.DataFrame
    bombardelli: pd.DataFrame

    @classmethod
    def of(cls, campaign: Campaign, tables: Tables, record: Record, fit: Fit) -> "PlottedTest":
        whole_tables = tables.runs, tables.case1, tables.case2, tables.bombardelli
        return cls(campaign, record, fit, *(table[table.test == record.test.name] for table in whole_tables))

    @property
    def test(self) -> Test:
        return self.record.test

    @property
    def name(self) -> str:
        return self.test.name

    @property
    def label(self) -> str:
        return self.campaign.label(self.name)

    def zone_colours(self, page: Page) -> list[str]:
        """Return the colours of the floor and of the walls."""
        return [
            page.colour(self.name) if lining == self.test.material else page.palette["linings"][lining]
            for lining in (self.test.floor, self.test.walls)
        ]


def by_series(page: Page, runs: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Split the runs into their series, each with its label."""
    if runs.series.nunique() > MAX_SERIES:
        return [(page.label("runs"), runs)]
    return [(name or page.label("runs"), rows) for name, rows in runs.groupby("series", sort=False)]


def formulas(page: Page, plotted: PlottedTest) -> Drawn:
    labels = {"roughness_m": "Colebrook"}
    labels |= {column: law.name.removesuffix("-rough").title() for column, law in COMPARED_LAWS.items()}
    colours = [page.colour(plotted.name)] + [GREY] * len(COMPARED_LAWS)
    runs, thinning = page.thinned(plotted.runs.loc[plotted.runs.in_fit, [*KEYS, "reynolds", *labels]])
    (ax,) = page.panels(0.5)
    ax.set_ylabel(page.axis_label("roughness"))
    entries = _plot_against_reynolds(page, ax, runs, labels, colours, factor=1000)
    page.legend(ax, entries, plotted.label)
    return Drawn(ax, [page.sentence("formulas", plotted.label), *thinning], runs)


def zones(page: Page, plotted: PlottedTest) -> Drawn:
    labels: dict[str, str] = {
        "friction_factor": page.label("section"),
        "friction_factor_floor": page.label("floor"),
        "friction_factor_walls": page.label("walls"),
    }
    runs = plotted.runs.merge(plotted.case1.drop(columns="in_fit"), on=KEYS)
    runs, thinning = page.thinned(runs.loc[runs.in_fit, [*KEYS, "reynolds", *labels]])
    (ax,) = page.panels(0.5)
    ax.set_ylabel(page.axis_label("friction_factor"))
    entries = _plot_against_reynolds(page, ax, runs, labels, [GREY, *plotted.zone_colours(page)])
    page.legend(ax, entries, plotted.label)
    return Drawn(ax, [page.sentence("zones", plotted.label), *thinning], runs)


def _plot_against_reynolds(
    page: Page, ax: Axes, runs: pd.DataFrame, labels: dict[str, str], colours: list[str], factor: float = 1.0
) -> list[Entry]:
    """Plot each column that `labels` names, times the factor. Only the first has filled markers."""
    values = factor * runs[list(labels)]
    if values.isna().all(axis=None):
        page.show_empty(ax)
        return []
    page.log_scale(ax.xaxis, power=True)
    page.log_scale(ax.yaxis)
    ax.set(xlim=log_limits(runs.reynolds, FULL_REYNOLDS), ylim=log_limits(values, FULL_FRICTION))
    ax.set_xlabel(page.axis_label("reynolds"))
    ax.grid(**GRID)
    entries: list[Entry] = []
    for index, (column, label) in enumerate(labels.items()):
        style = marker_style(colours[index], MARKERS[index])
        if index > 0:
            style.update(markerfacecolor="none", markersize=5)
        entries.append((plot_named(ax, runs.reynolds, values[column], runs, style), label))
    return entries


def cases(page: Page, plotted: PlottedTest) -> Drawn:
    """Draw the section's K as each check predicts it, against the measured K."""
    case2 = plotted.case2[plotted.case2.in_fit & (plotted.case2.model == "marengo")]
    runs = case2[[*KEYS, "check", "roughness_predicted_m"]].merge(plotted.runs[[*KEYS, "roughness_m"]], on=KEYS)
    runs, thinning = page.thinned(runs.dropna())
    caption = [page.sentence("cases", plotted.label), *thinning]
    (ax,) = page.panels(0.55)
    if runs.empty:
        page.show_empty(ax)
        return Drawn(ax, caption, runs)
    limits = log_limits(1000 * runs[["roughness_m", "roughness_predicted_m"]], (0.01, 0.1))
    page.log_scale(ax.xaxis, ax.yaxis)
    ax.plot(limits, limits, **ZERO_LINE)
    ax.set(xlim=limits, ylim=limits, xlabel=page.label("measured roughness"), ylabel=page.label("predicted roughness"))
    entries: list[Entry] = []
    for index, (check, rows) in enumerate(runs.groupby("check", sort=False)):
        style = page.mark(plotted.name, index)
        points = plot_named(ax, 1000 * rows.roughness_m, 1000 * rows.roughness_predicted_m, rows, style)
        entries.append((points, page.label(check)))
    page.legend(ax, entries, plotted.label)
    return Drawn(ax, caption, runs)


def residuals(page: Page, plotted: PlottedTest) -> Drawn:
    table = Residuals.arranged(residuals_table({plotted.name: plotted.fit}, plotted.runs))
    table, thinning = page.thinned(table)
    series = by_series(page, table)
    panels = page.panels(0.6, grid=(2, 2), sharey=True)
    entries = []
    for ax, column in zip(panels, ("reynolds", "slope", "order", "series"), strict=False):
        entries = _plot_residuals(page, ax, column, plotted.name, series)
        if table[column].isna().all():
            ax.set_xticks([])
            ax.text(0.5, 0.5, page.label("not given"), ha="center", color="0.4", transform=ax.transAxes)
        else:
            ax.axhline(0, **ZERO_LINE)
    low, high = panels[0].get_ylim()
    panels[0].set_ylim(min(low, -0.1), max(high, 0.1))  # an exact fit would otherwise show its rounding errors
    page.legend(panels[0], entries, plotted.label)
    return Drawn(panels[0], [page.sentence("residuals", plotted.label), *thinning], table)


def _plot_residuals(
    page: Page, ax: Axes, column: str, test: str, series: list[tuple[str, pd.DataFrame]]
) -> list[Entry]:
    entries: list[Entry] = []
    for index, (name, rows) in enumerate(series):
        number = index + 1
        x = [number] * len(rows) if column == "series" else rows[column]
        points = plot_named(ax, x, 100 * rows.residual, rows, page.mark(test, index))
        if column == "series":
            ax.plot(number, 100 * rows.residual.mean(), "_", color=GREY, markersize=14)
        entries.append((points, f"{number}: {name}" if len(series) > 1 else name))
    page.linear_scale(ax.xaxis, power=column in ("reynolds", "slope"))
    page.linear_scale(ax.yaxis)
    ax.set_xlabel(page.axis_label(column))
    if column in ("reynolds", "order"):  # the panels on the left
        ax.set_ylabel(page.label("residual"))
    if series and column == "order":
        ax.locator_params("x", integer=True, min_n_ticks=1)
    if series and column == "series":
        ax.set(xlim=(0.4, len(series) + 0.6), xticks=range(1, len(series) + 1, math.ceil(len(series) / 6)))
    return entries


def budget(page: Page, plotted: PlottedTest) -> Drawn:
    rows = Budget.arranged(budget_table([plotted.fit])).dropna(subset="share").head(MAX_SOURCES)
    labels = [safe_text(source_name(source, page.look.language), 24 if page.narrow else 45) for source in rows.source]
    lines_per_label = 1 + max((label.count("\n") for label in labels), default=0)
    (ax,) = page.panels(height=1.0 + (0.08 + 0.13 * lines_per_label) * len(rows))
    shares = 100 * rows.share.to_numpy(float)
    bars = ax.barh(range(len(rows)), shares, height=0.65, color=page.colour(plotted.name))
    ax.bar_label(bars, [page.decimals(f"{share:.1f}") for share in shares], padding=2, fontsize="small")
    ax.set_yticks(range(len(rows)), labels)
    ax.set(xlim=(0, 116), xticks=range(0, 101, 20), xlabel=page.label("share"))  # with room for the bars' labels
    ax.set_title(safe_text(plotted.label, 30 if page.narrow else 70))
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)
    if rows.empty:
        page.show_empty(ax, "no interval")
    return Drawn(ax, [page.sentence("budget", plotted.label)], rows[["test", "source", "share"]])


def transition(page: Page, plotted: PlottedTest) -> Drawn:
    """Draw Nikuradse's roughness function against K⁺, where each law is one curve for any size and roughness."""
    columns = ["kind", "law", "series", "run", "roughness_reynolds", "roughness_function"]
    caption = [page.sentence("transition", plotted.label)]
    if plotted.test.composite:
        caption.append(page.sentence("unknown zone"))
    (ax,) = page.panels(0.55)
    result = plotted.fit.roughness
    if not result:
        page.show_empty(ax)
        return Drawn(ax, caption, pd.DataFrame(columns=columns))

    roughnesses = {law: result.under(law) for law in [*TRANSITIONS, result.law]}
    runs = {}
    for law, roughness in roughnesses.items():
        runs[law], thinning = page.thinned(_transition_points(plotted, roughness))
        caption += [sentence for sentence in thinning if sentence not in caption]
    to_show = np.concatenate([TRANSITION_RANGE, *(rows.roughness_reynolds for rows in runs.values())])
    x = np.geomspace(*log_limits(to_show, TRANSITION_RANGE, 0.02), 200)

    entries: list[Entry] = []
    numbers = []
    for index, (law, roughness) in enumerate(roughnesses.items()):
        curve = roughness_function(x, plotted.test.rig.law.with_transition(roughness.transition))
        (line,) = ax.plot(x, curve, color=GREY, linestyle=("-", "--", ":")[index], linewidth=1.1)
        entries.append((line, page.label(f"law {law}", page.decimals(f"{roughness.transition:.3g}"))))
        rows = runs[law]
        if len(rows):
            style = page.mark(plotted.name, index)
            points = plot_named(ax, rows.roughness_reynolds, rows.roughness_function, rows, style)
            entries.append((points, page.label("runs at", page.decimals(figures(1000 * roughness.value)))))
        else:
            limit = page.decimals(bound(1000 * roughness.interval[1]))
            entries.append((legend_handle(ax, linestyle="none"), page.label("runs not shown", limit)))
        numbers.append(rows)
        numbers.append(pd.DataFrame({"kind": "law", "law": law, "roughness_reynolds": x, "roughness_function": curve}))
    page.log_scale(ax.xaxis)
    page.linear_scale(ax.yaxis)
    ax.set(xlim=(x[0], x[-1]), xlabel=page.label("roughness reynolds"), ylabel=page.label("roughness function"))
    ax.grid(**GRID)
    page.legend(ax, entries, plotted.label)
    return Drawn(ax, caption, pd.concat(numbers)[columns])


def _transition_points(plotted: PlottedTest, roughness: Roughness) -> pd.DataFrame:
    """Return the runs' K⁺ and roughness function, in the unknown zone. An upper bound gives no rows."""
    runs = plotted.runs
    each_run = plotted.fit.each_run
    assert each_run
    zone_friction = each_run.friction
    if plotted.test.composite:
        zone_friction = plotted.case1[f"friction_factor_{plotted.test.zone}"].to_numpy()
    relative_roughness = roughness.reported / each_run.diameter
    zone_relative_roughness = relative_roughness * each_run.friction / zone_friction  # a zone's R is as its λ
    points = runs[KEYS].assign(
        kind="run",
        law=roughness.law,
        roughness_reynolds=runs.reynolds * np.sqrt(zone_friction / 8) * relative_roughness,
        roughness_function=zone_friction**-0.5 + 2 * np.log10(2 * zone_relative_roughness),
    )
    return points[runs.in_fit].dropna()


def manning_against_depth(page: Page, plotted: PlottedTest) -> Drawn:
    test = plotted.test
    fit = plotted.fit
    runs, depth_symbol = _manning_points(plotted)
    runs, thinning = page.thinned(runs)
    x = runs.relative_depth

    (ax,) = page.panels(0.5)
    section_style = marker_style(GREY, "o") if test.composite else page.mark(test.name)
    ax.vlines(x, runs.low, runs.high, color=section_style["color"], linewidth=0.5)
    entries: list[Entry] = [(plot_named(ax, x, runs.manning_n, runs, section_style), page.label("section"))]
    if test.composite:
        entries.append((plot_named(ax, x, runs.manning_n_zone, runs, page.mark(test.name)), page.label(test.zone)))
    if fit.roughness:
        (dashes,) = ax.plot(x, runs.fitted, "_", color="black", markersize=9, markeredgewidth=1.2, zorder=4)
        entries.append((dashes, page.label("from K")))
    if fit.manning.value > 0:
        mean = ax.axhline(fit.manning.value, color="0.35", linewidth=0.8, linestyle="--", zorder=1)
        ax.axhspan(fit.manning.low, fit.manning.high, color="0.93", linewidth=0, zorder=0)
        entries.append((mean, page.label("mean n", page.decimals(supported(*fit.manning)[0]))))
    page.linear_scale(ax.xaxis, ax.yaxis)
    ax.use_sticky_edges = False
    ax.margins(y=0.1)
    ax.set_xlim(0, 1.08 * x.to_numpy().max(initial=0.1) if test.section.is_open else 1)
    ax.set(xlabel=page.label("relative depth", depth_symbol), ylabel=page.label("manning"))
    if runs.empty:
        page.show_empty(ax)
    page.legend(ax, entries, plotted.label)
    caption = page.sentence("manning", plotted.label, page.label(depth_symbol), page.percent(test.intervals.level))
    return Drawn(ax, [caption, *thinning], runs)


def _manning_points(plotted: PlottedTest) -> tuple[pd.DataFrame, str]:
    """Return each run's n, corrected for any fitted zero offset, and the symbol of the relative depth."""
    test = plotted.test
    runs = plotted.runs
    fit = plotted.fit
    depths = runs.depth_m.to_numpy()
    offset_is_in_depths = plotted.record.heads.shape[1] == 1 or test.fits_datum
    if fit.offset and offset_is_in_depths:
        depths = depths - fit.offset.value
    each_n = runs.manning_n
    fit_residuals: Values = np.nan
    if fit.each_run:
        each_n = manning(fit.each_run.friction, fit.each_run.diameter, test.rig.gravity)
        fit_residuals = np.where(fit.in_fit, fit.each_run.residuals, np.nan)

    scale, symbol = _depth_scale(plotted.record, depths)
    points = runs[KEYS].assign(depth_m=depths, relative_depth=depths / scale, manning_n=each_n)
    for limit in ("low", "high"):  # n is proportional to √λ
        points[limit] = points.manning_n * np.sqrt(runs[f"friction_factor_{limit}"] / runs.friction_factor)
    if test.composite:
        points["manning_n_zone"] = plotted.case1[f"manning_n_{test.zone}"].to_numpy()
    points["fitted"] = points.manning_n * np.exp(-fit_residuals / 2)
    is_shown = (runs.exclusion == "") & runs.manning_n.notna()
    return points[is_shown].sort_values("relative_depth", kind="stable"), symbol


def _depth_scale(record: Record, depths: Array) -> tuple[Values, str]:
    """Return the length by which the depths are divided, and the symbol of that ratio."""
    if not record.section.is_open:
        return record.section.crown(*record.test.thicknesses), "y/H"
    if np.all(record.section.size):
        return record.section.size, "y/b"
    return np.nanmax(depths), "y/max(y)"  # a triangular channel has no bed width
