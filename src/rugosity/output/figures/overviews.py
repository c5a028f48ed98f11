"""Figures that compare the tests: roughnesses, Bombardelli's bands, composite checks, trends and rating curves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter, date2num

from rugosity.analysis.tables.comparisons import PER_YEAR
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.values import EPOCH, YEAR
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.composite import MODELS
from rugosity.output.figures.appearance import MARKERS
from rugosity.output.figures.axes import (
    GREY,
    GRID,
    ZERO_LINE,
    Entry,
    Markup,
    Style,
    legend_handle,
    log_limits,
    marker_style,
    number_text,
    plot_named,
    safe_text,
    tint,
)
from rugosity.output.figures.page import Drawn, Page
from rugosity.output.figures.plan import TESTS_PER_FIGURE
from rugosity.output.headlines import Rounded
from rugosity.output.tables import tests_with_constant_section
from rugosity.results.schemas import KEYS, Tables

ROUGHNESS_COLUMNS = ["roughness_m", "roughness_low_m", "roughness_high_m"]
SECONDS_PER_DAY = 86400
SAME_SLOPE = 0.05  # how far a model's gradient may differ from the prototype's slope, as a fraction


def roughness(page: Page, campaign: Campaign, tables: Tables, tests: Sequence[str]) -> Drawn:
    rows = tables.materials[tables.materials.test.isin(tests)]
    has_bound = (rows.status == "upper bound").any()
    millimetres = 1000 * rows[ROUGHNESS_COLUMNS].to_numpy(float)
    labels = _row_labels(page, campaign, tests)
    (ax,) = page.panels(height=0.7 + _row_height(labels) * len(rows))
    page.log_scale(ax.xaxis)
    left, right = log_limits(millimetres, (0.01, 1))
    if has_bound:
        left /= 3  # room for the arrows
    for y, (test, (value, low, high)) in enumerate(zip(tests, millimetres, strict=True)):
        ax.plot([low or high, high], [y, y], color=page.colour(test), marker="|", markersize=5)
        ax.plot(value, y, **page.mark(test, markersize=5))
        if np.isnan(high):
            across = ax.get_yaxis_transform()
            ax.text(0.5, y, page.label("no roughness"), ha="center", va="center", color="0.4", transform=across)
        if low == 0:
            arrow = {"arrowstyle": "->", "color": page.colour(test), "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", (left, y), (high, y), arrowprops=arrow)
    ax.set(xlim=(left / 1.1, right), xlabel=page.axis_label("roughness"))
    _label_rows(ax, labels)
    ax.grid(axis="x", which="both", **GRID)
    caption = [page.sentence("roughness", page.percent(campaign.settings.uncertainty.level))]
    if has_bound:
        caption.append(page.sentence("bound"))
    return Drawn(ax, caption + page.missing_tests(campaign), rows[["test", "zone", "status", *ROUGHNESS_COLUMNS]])


def _row_labels(page: Page, campaign: Campaign, tests: Sequence[str], width: int = 45) -> list[str]:
    if page.narrow:
        width = min(width, 22)
    return [safe_text(campaign.label(test), width) for test in tests]


def _row_height(labels: list[str]) -> float:
    """Return the inches that a row needs for the tallest of these labels."""
    return 0.21 + 0.13 * max(label.count("\n") for label in labels)


def _label_rows(ax: Axes, labels: list[str]) -> None:
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.45, -0.55)


def bombardelli(page: Page, campaign: Campaign, tables: Tables, tests: Sequence[str]) -> Drawn:
    constant = tests_with_constant_section(tables.runs)
    shown = [test for test in tests if test in constant]
    omissions = [page.sentence("varying sections")] if len(shown) < len(tests) else []
    rows = tables.bombardelli[tables.bombardelli.test.isin(shown)]
    if not shown:
        (ax,) = page.panels(0.2)
        page.show_empty(ax)
        return Drawn(ax, omissions, rows)

    labels = _row_labels(page, campaign, shown)
    (ax,) = page.panels(height=0.8 + _row_height(labels) * len(shown))
    scenarios = sorted(campaign.settings.bombardelli, key=lambda scenario: scenario.head + 2 * scenario.velocity)
    greys = np.linspace(0.78, 0.95, len(scenarios))
    entries: list[Entry] = []
    for index, scenario in enumerate(scenarios):
        half_width = 100 * (scenario.head + 2 * scenario.velocity)
        shade = ax.axvspan(-half_width, half_width)
        shade.set(facecolor=str(greys[index]), edgecolor="white", linewidth=0.5, zorder=-index)
        sizes = (half_width, 100 * scenario.head, 100 * scenario.velocity)
        entries.append((shade, page.label("scenario", *(number_text(size, page.look.decimal_comma) for size in sizes))))
    range_style: Style = {"linewidth": 1.6, "marker": "|", "markersize": 6}
    for y, row in enumerate(rows.drop_duplicates("test").itertuples()):
        low, mean, high = 100 * (
            np.array([row.observed_min, row.observed_mean, row.observed_max]) / row.observed_mean - 1
        )
        ax.plot([low, high], [y, y], color=page.colour(row.test), **range_style)
        ax.plot(mean, y, **page.mark(row.test, markersize=5))
    entries.append((legend_handle(ax, color=GREY, **range_style), page.label("observed")))
    page.linear_scale(ax.xaxis)
    ax.use_sticky_edges = False
    ax.set_xlabel(page.label("from mean"))
    _label_rows(ax, labels)
    page.legend(ax, entries)
    return Drawn(ax, [page.sentence("scenarios"), *omissions, *page.missing_tests(campaign)], rows)


def predicted(page: Page, campaign: Campaign, tables: Tables, tests: Sequence[str]) -> Drawn:
    """Draw the errors of the composite models, with one panel for each check but the round trip."""
    runs = tables.case2[tables.case2.in_fit & tables.case2.test.isin(tests) & (tables.case2.check != "round-trip")]
    runs, thinning = page.thinned(
        runs[[*KEYS, "check", "model", "friction_factor", "friction_factor_predicted", "error"]]
    )
    checks = list(runs.check.unique()) or ["fitted"]
    labels = _row_labels(page, campaign, tests, 16)
    x_label = page.label("error")
    if page.look.labels.keys() & {"measured", "predicted"}:
        x_label = Markup(f"{page.axis_label('predicted')} /\n{page.axis_label('measured')} − 1 (%)")

    grid = (len(checks), 1) if page.narrow else (1, len(checks))
    panels = page.panels(height=0.35 + grid[0] * (0.35 + 0.62 * len(tests)), grid=grid, sharex=True, sharey=True)
    for ax, check in zip(panels, checks, strict=False):
        ax.axvline(0, **ZERO_LINE)
        for y, test in enumerate(tests):
            means = tables.checks[(tables.checks.test == test) & (tables.checks.check == check)]
            _plot_model_errors(page, ax, y, runs[(runs.test == test) & (runs.check == check)], means)
        page.linear_scale(ax.xaxis)
        _label_rows(ax, labels)
        between_rows = np.arange(1, len(tests)) - 0.5
        ax.hlines(between_rows, 0, 1, transform=ax.get_yaxis_transform(), color="0.85", linewidth=0.5)
        ax.set(title=page.label(check), xlabel=x_label)
        if not page.user_axes:
            ax.label_outer()
    if runs.empty:
        page.show_empty(panels[0])
    entries = [
        (legend_handle(panels[0], **marker_style(GREY, marker, markersize=5)), model)
        for marker, model in zip(MARKERS, MODELS.values(), strict=False)
    ]
    page.legend(panels[0], entries)
    caption = page.sentence("predicted", page.percent(campaign.settings.uncertainty.level))
    return Drawn(panels[0], [caption, *thinning, *page.missing_tests(campaign)], runs)


def _plot_model_errors(page: Page, ax: Axes, centre: int, runs: pd.DataFrame, means: pd.DataFrame) -> None:
    """Give each model a line in the test's row, with its runs, their mean, and any interval of the mean."""
    for mean in means.itertuples():
        index = list(MODELS).index(mean.model)
        colour = page.colour(mean.test)
        y = centre + 0.21 * (index - (len(MODELS) - 1) / 2)
        rows = runs[runs.model == mean.model]
        dot_style = {"marker": ".", "linestyle": "none", "color": tint(colour, 0.45), "markersize": 3.5, "zorder": 2}
        plot_named(ax, 100 * rows.error, np.full(len(rows), y), rows, dot_style)
        if np.isfinite(mean.bias_low):
            limits = [100 * mean.bias_low, 100 * mean.bias_high]
            ax.plot(limits, [y, y], color=colour, linewidth=0.7, marker="|", markersize=4)
        mean_style = marker_style(colour, MARKERS[index], markersize=5, markeredgecolor="white", markeredgewidth=0.4)
        ax.plot(100 * mean.bias, y, **mean_style)


def trend(page: Page, campaign: Campaign, tables: Tables, name: str) -> Drawn:
    """Draw K against the property of this name, which is a length or a date."""
    fitted = tables.trends[tables.trends.property == name].iloc[0]
    properties = campaign.property_of_each(name)
    rows = tables.materials[tables.materials.test.isin(properties) & (tables.materials.status == "fitted")]
    rows = rows.assign(property=[properties[test].value for test in rows.test])
    numbers = rows[["test", "property", *ROUGHNESS_COLUMNS]]
    (ax,) = page.panels()
    if np.isnan(fitted.value):
        page.show_empty(ax)
        return Drawn(ax, [page.sentence("nothing")], numbers)

    is_date = fitted.unit == PER_YEAR
    values = rows.property.to_numpy()
    millimetres = 1000 * rows[ROUGHNESS_COLUMNS].to_numpy()
    coefficients = np.array([fitted.value, fitted.low, fitted.high])
    if is_date:
        millimetres *= rows[["scale"]].to_numpy() / rows.scale.min()
        years = np.linspace(values.min(), values.max(), 41)
        curves = np.exp(np.log(millimetres[:, 0]).mean() + np.outer(coefficients, years - values.mean()))
        curve_x = _as_days(years)
        points_x = _as_days(values)
        _date_axis(page, ax, values)
    else:
        curve_x = 1000 * np.array(log_limits(values, (1, 1), min_factor=1.2))
        curves = np.outer(coefficients, curve_x)
        points_x = 1000 * values
        page.log_scale(ax.xaxis)

    best, lower, upper = curves
    ax.fill_between(curve_x, lower, upper, color="0.92", linewidth=0, zorder=0)
    (line,) = ax.plot(curve_x, best, color=GREY)
    entries: list[Entry] = []
    for test, x, (value, low, high) in zip(rows.test, points_x, millimetres, strict=True):
        ax.plot([x, x], [low, high], color=page.colour(test), marker="_", markersize=5, linewidth=0.7)
        (point,) = ax.plot(x, value, **page.mark(test, markersize=5))
        entries.append((point, campaign.label(test)))
    page.log_scale(ax.yaxis)
    ax.set(xlabel=safe_text(name if is_date else f"{name} (mm)"), ylabel=page.axis_label("roughness"))
    page.legend(ax, [*entries[:TESTS_PER_FIGURE], (line, page.label("trend"))])

    rounded = Rounded.of(*coefficients.tolist())
    confidence = page.percent(campaign.settings.uncertainty.level)
    texts = map(page.decimals, (rounded.value, rounded.low, rounded.high))
    caption = page.sentence("growth" if is_date else "ratio", name, confidence, *texts)
    return Drawn(ax, [caption, *page.missing_tests(campaign)], numbers)


def _as_days(years: Array) -> Array:
    """Convert dates in years to matplotlib's count of days."""
    return np.asarray(date2num(EPOCH) + (years - EPOCH.year) * YEAR.total_seconds() / SECONDS_PER_DAY)


def _date_axis(page: Page, ax: Axes, years: Array) -> None:
    from_mean = np.array([years.min(), years.max()]) - years.mean()
    ax.set_xlim(*_as_days(years.mean() + 1.1 * from_mean + [-0.02, 0.02]))
    ax.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=5 if page.narrow else 7))
    ax.xaxis.set_major_formatter(DateFormatter("%Y-%m-%d" if np.ptp(years) < 1 else "%Y-%m"))


def rating(page: Page, campaign: Campaign, tables: Tables, tests: Sequence[str]) -> Drawn:
    """Draw the rating curves. Closed prototypes share a panel, open ones share another, and each route has its own."""
    curves = tables.rating[tables.rating.test.isin(tests)]
    route = curves.test.where(curves.conduit == "tested", "")
    groups = [rows for _, rows in curves.groupby([route, curves.normal_depth_m.notna()])]
    count = max(len(groups), 1)
    panels = page.panels(0.5 * count, grid=(count, 1))
    handles: dict[str, Artist] = {}
    numbers = [curves]
    for ax, rows in zip(panels, groups, strict=False):
        conduit = rows.conduit.iloc[0]
        is_open = rows.normal_depth_m.notna().any()
        column = "normal_depth_m" if is_open else "head_loss_m"
        for test, curve in rows.groupby("test", sort=False):
            runs = tables.runs[(tables.runs.test == test) & tables.runs.in_fit]
            if conduit == "prototype":
                runs = _at_full_size(campaign, test, runs)
                runs = runs[runs.discharge_m3_s <= curve.discharge_m3_s.max()]
            runs, _ = page.thinned(runs)
            handles[test] = _plot_rating(page, ax, curve, runs, column)
            numbers.append(runs[[*KEYS, "discharge_m3_s", column]].assign(conduit=conduit, case="measured"))
        title = campaign.label(rows.test.iloc[0])
        prototype = campaign.settings.prototype
        if prototype and conduit == "prototype":
            title = page.label("prototype") if prototype.title == "Prototype" else prototype.title
        ax.set(title=safe_text(title, 60), xlim=(0, None), ylim=(0, None))
        ax.set(xlabel=page.label("discharge"), ylabel=page.label("normal depth" if is_open else "head loss"))
        ax.grid(**GRID)
        page.linear_scale(ax.xaxis, ax.yaxis)
    if not groups:
        page.show_empty(panels[0])
    page.legend(panels[0], [(handle, campaign.label(test)) for test, handle in handles.items()])
    caption = [page.sentence("rating", page.percent(campaign.settings.uncertainty.level))]
    if (curves.conduit == "prototype").any():
        caption.append(page.sentence("scaled runs"))
    return Drawn(panels[0], caption + page.missing_tests(campaign), pd.concat(numbers))


def _plot_rating(page: Page, ax: Axes, curve: pd.DataFrame, runs: pd.DataFrame, column: str) -> Artist:
    test = curve.test.iloc[0]
    cases = curve.pivot(index="discharge_m3_s", columns="case", values=column)
    ax.fill_between(cases.index, cases["best"], cases["worst"], color=tint(page.colour(test)), linewidth=0, zorder=0)
    ax.plot(cases.index, cases["mean"], color=page.colour(test))
    return plot_named(ax, runs.discharge_m3_s, runs[column], runs, page.mark(test))


def _at_full_size(campaign: Campaign, name: str, runs: pd.DataFrame) -> pd.DataFrame:
    """Scale by Froude's law those runs that have the prototype's section and slope, and its kind of flow."""
    test = campaign.tests[name]
    prototype = campaign.settings.prototype
    assert prototype
    velocity_heads = test.scale * runs.velocity_m_s**2 / (2 * test.rig.gravity)
    scaled = runs.assign(
        discharge_m3_s=runs.discharge_m3_s * test.scale**2.5,
        head_loss_m=runs.gradient * prototype.length + prototype.local_losses * velocity_heads,
        normal_depth_m=runs.depth_m * test.scale,
    )
    if prototype.section:
        return scaled.head(0)
    if test.section.is_open:
        return scaled[np.isclose(runs.gradient, prototype.slope or test.rig.slope or 0, rtol=SAME_SLOPE)]
    return scaled.head(0) if test.free_surface else scaled
