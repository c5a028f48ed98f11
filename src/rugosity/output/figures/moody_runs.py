"""Plots runs on the Moody diagram: those of several tests, or those of one test in a close view."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from rugosity.analysis.fitting.fit import Fit, Fits
from rugosity.analysis.tables.runs import bombardelli_band
from rugosity.campaign.campaign import Campaign
from rugosity.hydraulics.friction import TURBULENT_LIMIT, Colebrook, friction_factor
from rugosity.output.figures.axes import (
    GREY,
    Entry,
    Markup,
    Style,
    legend_handle,
    log_limits,
    name_points,
    plot_named,
    tint,
)
from rugosity.output.figures.moody import FULL_FRICTION, FULL_REYNOLDS, MoodyDiagram
from rugosity.output.figures.one_test import PlottedTest, by_series
from rugosity.output.figures.page import Drawn, Page
from rugosity.output.figures.plan import Overview
from rugosity.output.tables import tests_with_constant_section
from rugosity.results.schemas import KEYS, Tables
from rugosity.rounding import bound, supported

Limits = tuple[float, float]

LEFT_OUT_STYLE: Style = {"marker": "x", "color": "0.4", "markersize": 4}
CASE_2_STYLE: Style = {"marker": "+", "markersize": 7, "markeredgewidth": 0.6, "linestyle": "none", "zorder": 4}


class _PageDiagram(MoodyDiagram):
    """A complete Moody diagram on a new page, with the config's language, symbols and labels."""

    def __init__(self, page: Page, aspect: float, law: Colebrook, reynolds: Limits, friction: Limits) -> None:
        self._page = page
        (ax,) = page.panels(aspect)
        super().__init__(ax, reynolds, friction, law=law, decimal_comma=page.look.decimal_comma)
        self.draw()

    def _text(self, key: str) -> str:
        return self._page.axis_label(key)

    def plot_groups(self, groups: Sequence[tuple[str, pd.DataFrame, Style]]) -> list[Entry]:
        """Plot each group of runs in its style, and then the runs that were left out of the fit as crosses."""
        entries: list[Entry] = []
        left_out = []
        for label, runs, style in groups:
            used = runs[~runs.excluded]
            bars = (used.low, used.high) if used.low.notna().any() else ()
            style = {"markerfacecolor": style["color"], "fillstyle": "full"} | style
            points = self.plot_runs(used.reynolds, used.friction_factor, *bars, **style)
            name_points(points, used)
            entries.append((points, label))
            if runs.excluded.any():
                left_out.append(runs[runs.excluded])
        if left_out:
            runs = pd.concat(left_out)
            crosses = self.plot_runs(runs.reynolds, runs.friction_factor, **LEFT_OUT_STYLE)
            name_points(crosses, runs)
            entries.append((crosses, self._page.label("left out")))
        return entries


def moody_of_tests(page: Page, campaign: Campaign, tables: Tables, overview: Overview, fits: Fits) -> Drawn:
    tests = overview.tests
    check = page.look.case2
    points, sentences = _points(page, campaign, tables.runs[tables.runs.test.isin(tests)])
    if check != "none":
        case2 = tables.case2[(tables.case2.check == check) & (tables.case2.model == "marengo")]
        points = points.merge(case2[[*KEYS, "friction_factor_predicted"]], "left", KEYS)
    used = points[~points.excluded]

    law = campaign.tests[tests[0]].rig.law if tests else campaign.settings.law
    diagram = _PageDiagram(page, 0.62, law, *_view(page, used, overview.is_close))
    ax = diagram.ax
    size = {} if overview.is_close else {"markersize": 3, "markeredgewidth": 0.5}
    groups = [(campaign.label(test), points[points.test == test], page.mark(test, 0, **size)) for test in tests]
    entries = diagram.plot_groups(groups)

    predicted = used.dropna(subset="friction_factor_predicted") if check != "none" else used.head(0)
    if len(predicted):
        entries.append(_plot_case2(page, ax, predicted))
        sentences.append(page.sentence("round trip" if check == "round-trip" else "case 2"))
    if overview.is_close:
        sentences += _plot_fitted_curves(page, ax, {test: fits[test] for test in tests})
    page.legend(ax, entries)

    is_inside = points.reynolds.between(*ax.get_xlim()) & points.friction_factor.between(*ax.get_ylim())
    if not is_inside.all():
        sentences.append(page.sentence("outside", int((~is_inside).sum())))
    if len(tests) > 1 and len(tests) == len(campaign.tests):
        subject = f"“{campaign.settings.title}”"
    else:
        subject = page.listed([campaign.label(test) for test in tests]) or "-"
    caption = [page.sentence("moody", subject), *sentences, *page.missing_tests(campaign)]
    return Drawn(ax, caption, points, diagram.annotate)


def _points(page: Page, campaign: Campaign, runs: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return the runs that have a λ, with the error bars that the config asks for, and the caption's sentences."""
    runs, sentences = page.thinned(runs[runs.friction_factor.notna()])
    low = high = pd.Series(np.nan, runs.index)
    if page.look.error_bars == "interval" and runs.friction_factor_low.notna().any():
        low = runs.friction_factor_low
        high = runs.friction_factor_high
        sentences.append(page.sentence("interval bars", page.percent(campaign.settings.uncertainty.level)))
    elif page.look.error_bars == "bombardelli" and campaign.settings.bombardelli:
        scenario = campaign.settings.bombardelli[0]
        low, high = bombardelli_band(runs.friction_factor, scenario)
        sentences.append(page.sentence("bombardelli bars", page.percent(scenario.head + 2 * scenario.velocity)))
    is_left_out = (runs.exclusion != "") | (~runs.in_fit & (runs.reynolds >= TURBULENT_LIMIT))
    return runs[[*KEYS, "reynolds", "friction_factor"]].assign(low=low, high=high, excluded=is_left_out), sentences


def _view(page: Page, points: pd.DataFrame, is_close: bool) -> tuple[Limits, Limits]:
    """Return the limits of Re and of λ: the config's, or else limits that hold all these points."""
    reynolds = log_limits(points.reynolds, FULL_REYNOLDS)
    frictions = points.filter(["friction_factor", "friction_factor_predicted", "low", "high"])
    friction = log_limits(frictions, FULL_FRICTION, 0.05)
    if not is_close:
        reynolds = min(reynolds[0], FULL_REYNOLDS[0]), max(reynolds[1], FULL_REYNOLDS[1])
        friction = min(friction[0], FULL_FRICTION[0]), max(friction[1], FULL_FRICTION[1])
    return page.look.limits.reynolds or reynolds, page.look.limits.friction_factor or friction


def _plot_case2(page: Page, ax: Axes, runs: pd.DataFrame) -> Entry:
    for test, rows in runs.groupby("test", sort=False):
        style = CASE_2_STYLE | {"color": page.colour(test)}
        plot_named(ax, rows.reynolds, rows.friction_factor_predicted, rows, style)
    return legend_handle(ax, color=GREY, **CASE_2_STYLE), page.label("by case 2", page.label(page.look.case2).lower())


def _plot_fitted_curves(page: Page, ax: Axes, fits: Fits) -> list[str]:
    """Plot each test's fit, and return the caption's sentences about the fits."""
    kinds = set()
    for test, fit in fits.items():
        if fit.curve:
            _plot_curve(ax, _curve_points(page, fit), fit.curve.is_continuous, page.colour(test))
            kinds.add("curves" if fit.curve.is_continuous else "dashes")
    return [page.sentence(kind) for kind in sorted(kinds)]


def _curve_points(page: Page, fit: Fit) -> pd.DataFrame:
    arrays = vars(fit.curve) if fit.curve else {}
    curve, _ = page.thinned(pd.DataFrame(arrays, columns=["reynolds", "fitted", "low", "high"], dtype=float))
    return curve.sort_values("reynolds")


def _plot_curve(ax: Axes, curve: pd.DataFrame, is_continuous: bool, colour: str) -> Artist:
    """Plot the fit as a line. Where 4R differs between runs there is no single curve, so each run gets a dash."""
    if is_continuous:
        return ax.plot(curve.reynolds, curve.fitted, color=colour, linewidth=1.1, zorder=2.6)[0]
    return ax.plot(curve.reynolds, curve.fitted, "_", color=colour, markersize=10, markeredgewidth=1.1, zorder=2.6)[0]


def moody_of_test(page: Page, plotted: PlottedTest) -> Drawn:
    test = plotted.test
    has_fit = plotted.fit.roughness is not None
    has_band = has_fit and len(plotted.bombardelli) > 0 and test.name in tests_with_constant_section(plotted.runs)
    points, sentences = _points(page, plotted.campaign, plotted.runs)
    curve = _curve_points(page, plotted.fit)
    first_band = plotted.bombardelli.head(1 if has_band else 0)

    in_view = [points.friction_factor, points.low, points.high, curve.fitted, curve.low, curve.high]
    in_view += [first_band.low, first_band.high]
    if not has_fit:  # the distance of the runs from the laminar line or the smooth-pipe curve then shows the cause
        in_view.append(friction_factor(points.reynolds, 0, test.rig.law))
    reynolds = log_limits(points.reynolds, FULL_REYNOLDS)
    diagram = _PageDiagram(page, 0.6, test.rig.law, reynolds, log_limits(np.concatenate(in_view), FULL_FRICTION))

    series = by_series(page, points)
    entries = diagram.plot_groups([(name, rows, page.mark(test.name, i)) for i, (name, rows) in enumerate(series)])
    numbers = [points.assign(kind="run")]
    caption = [page.sentence("moody", plotted.label)]
    if has_fit:
        entries += _plot_fit(page, diagram.ax, plotted, curve)
        numbers.append(curve.rename(columns={"fitted": "friction_factor"}).assign(kind="fit"))
        caption = [page.sentence("moody of test", plotted.label, page.percent(test.intervals.level))]
    if has_band:
        entries.append(_plot_band(page, diagram.ax, first_band.iloc[0], points.reynolds))
        numbers.append(first_band[["low", "high"]].assign(friction_factor=first_band.observed_mean, kind="bombardelli"))
        caption.append(page.sentence("bombardelli box"))
    page.legend(diagram.ax, entries, plotted.label)
    return Drawn(diagram.ax, caption + sentences, pd.concat(numbers).assign(test=test.name), diagram.annotate)


def _plot_fit(page: Page, ax: Axes, plotted: PlottedTest, curve: pd.DataFrame) -> list[Entry]:
    """Plot the fitted curve and its confidence interval."""
    test = plotted.test
    roughness = plotted.fit.roughness
    assert roughness
    is_continuous = bool(plotted.fit.curve and plotted.fit.curve.is_continuous)
    colour = page.colour(test.name)
    line = _plot_curve(ax, curve, is_continuous, colour)
    shading: Artist
    if is_continuous:
        shading = ax.fill_between(curve.reynolds, curve.low, curve.high, linewidth=0, color=tint(colour), zorder=0.45)
    else:
        shading = ax.vlines(curve.reynolds, curve.low, curve.high, linewidth=7, color=tint(colour), zorder=0.45)

    value, low, high = (1000 * metres for metres in (roughness.value, *roughness.interval))
    if roughness.is_bound:
        label = page.label("best fit", page.decimals(bound(high)))
    else:
        label = page.label("fit", page.decimals(supported(value, low, high)[0]))
    if test.composite:
        label = Markup(f"{label} ({page.label(test.zone).lower()})")
    return [(line, label), (shading, page.label("interval", page.percent(test.intervals.level)))]


def _plot_band(page: Page, ax: Axes, scenario: pd.Series, reynolds: pd.Series) -> Entry:
    left, right = log_limits(reynolds, FULL_REYNOLDS, 0.04, 1.015)
    box = Rectangle((left, scenario.low), right - left, scenario.high - scenario.low)
    box.set(fill=False, edgecolor=GREY, linewidth=0.7, linestyle=":", zorder=1.8)
    half_width = scenario.head_error + 2 * scenario.velocity_error
    return ax.add_patch(box), f"Bombardelli, ±{page.percent(half_width)}"
