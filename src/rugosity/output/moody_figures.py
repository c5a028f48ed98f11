"""Runs on the Moody diagram: those of several tests, and the close view of one."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from rugosity.analysis.bombardelli import band
from rugosity.analysis.fit import Fit
from rugosity.analysis.roughness import Roughness
from rugosity.analysis.tables import Fits
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.friction import TURBULENT_LIMIT, Colebrook, friction_factor
from rugosity.output.axes import GREY, Markup, number, padded, tint
from rugosity.output.catalogue import Overview
from rugosity.output.formatted import with_one_section
from rugosity.output.moody import FRICTION, REYNOLDS, MoodyDiagram
from rugosity.output.page import Drawn, Page
from rugosity.output.pointing import named
from rugosity.output.subject import Subject, by_series, listed_in, missing_tests, thinned
from rugosity.results.schemas import KEYS, Tables
from rugosity.rounding import bound, level, supported

Entries = list[tuple[Artist, str]]  # of a legend
EXCLUDED: dict[str, Any] = {"marker": "x", "color": "0.4", "markersize": 4}


class _InOurWords(MoodyDiagram):
    """With the config's symbols."""

    def __init__(self, page: Page, ax: Axes, law: Colebrook, *limits: tuple[float, float]) -> None:
        super().__init__(ax, *limits, law=law, language=page.look.language, decimal_comma=page.look.decimal_comma)
        self._page = page
        self.critical_zone()
        self.laminar_line()
        self.roughness_curves(label=page.axis_label("relative_roughness"))
        self.smooth_curve()
        self.rough_limit()
        ax.set(xlabel=page.axis_label("reynolds"), ylabel=page.axis_label("friction_factor"))

    def _word(self, key: str) -> str:
        return self._page.word(key)

    def plot_groups(self, groups: Sequence[tuple[str, pd.DataFrame, dict[str, Any]]]) -> Entries:
        """Each group of runs in its own mark, then the excluded ones as crosses."""
        entries: Entries = []
        for label, runs, look in groups:
            kept = runs[~runs.excluded]
            bars = (kept.low, kept.high) if kept.low.notna().any() else ()
            look = {"markerfacecolor": look["color"], "fillstyle": "full"} | look
            entries.append((named(self.plot_runs(kept.reynolds, kept.friction_factor, *bars, **look), kept), label))
        if out := [runs[runs.excluded] for _, runs, _ in groups if runs.excluded.any()]:
            runs = pd.concat(out)
            crosses = self.plot_runs(runs.reynolds, runs.friction_factor, **EXCLUDED)
            entries.append((named(crosses, runs), self._page.word("outside fit")))
        return entries


def _runs_to_plot(page: Page, campaign: Campaign, runs: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The runs that have a λ, with the ends of the error bars that the config asks for."""
    runs, sentences = thinned(page, runs[runs.friction_factor.notna()])
    low = high = pd.Series(np.nan, runs.index)
    if page.look.error_bars == "interval" and runs.friction_factor_low.notna().any():
        low, high = runs.friction_factor_low, runs.friction_factor_high
        sentences.append(page.sentence("caption interval", page.decimals(level(campaign.settings.uncertainty.level))))
    elif page.look.error_bars == "bombardelli" and campaign.settings.bombardelli:
        first = campaign.settings.bombardelli[0]
        low, high = band(runs.friction_factor, first)
        sentences.append(page.sentence("caption bombardelli", page.decimals(level(first.head + 2 * first.velocity))))
    points = runs[[*KEYS, "reynolds", "friction_factor"]]
    left_out = (runs.exclusion != "") | (~runs.in_fit & (runs.reynolds >= TURBULENT_LIMIT))
    return points.assign(low=low, high=high, excluded=left_out), sentences


def _curve_of(page: Page, fit: Fit) -> tuple[bool, pd.DataFrame]:
    curve = pd.DataFrame(
        fit.curve._asdict() if fit.curve else {}, columns=["reynolds", "fitted", "low", "high"], dtype=float
    )
    return bool(fit.curve and fit.curve.is_continuous), thinned(page, curve)[0].sort_values("reynolds")


def _plot_curve(ax: Axes, curve: pd.DataFrame, continuous: bool, colour: str) -> Artist:
    """Where 4R differs between runs, each has a stroke at its own fitted value."""
    if continuous:
        return ax.plot(curve.reynolds, curve.fitted, color=colour, linewidth=1.1, zorder=2.6)[0]
    return ax.plot(curve.reynolds, curve.fitted, "_", color=colour, markersize=10, markeredgewidth=1.1, zorder=2.6)[0]


def of_tests(page: Page, campaign: Campaign, tables: Tables, overview: Overview, fits: Fits) -> Drawn:
    tests = overview.tests
    points, sentences = _runs_to_plot(page, campaign, tables.runs[tables.runs.test.isin(tests)])
    case2 = tables.case2[(tables.case2.check == page.look.case2) & (tables.case2.model == "marengo")]
    if page.look.case2 != "none":
        points = points.merge(case2[[*KEYS, "friction_factor_predicted"]], "left", KEYS)
    kept, limits = points[~points.excluded], page.look.limits
    reynolds, friction = padded(kept.reynolds, REYNOLDS), padded(kept.filter(regex="friction|low|high"), FRICTION, 0.05)
    if not overview.close:
        reynolds = min(reynolds[0], REYNOLDS[0]), max(reynolds[1], REYNOLDS[1])
        friction = min(friction[0], FRICTION[0]), max(friction[1], FRICTION[1])
    (ax,) = page.panels(0.62)
    law = campaign.tests[tests[0]].rig.law if tests else campaign.settings.law
    diagram = _InOurWords(page, ax, law, limits.reynolds or reynolds, limits.friction_factor or friction)
    size = {} if overview.close else {"markersize": 3, "markeredgewidth": 0.5}
    groups = [(campaign.label(test), points[points.test == test], page.mark(test, 0, **size)) for test in tests]
    entries = diagram.plot_groups(groups)
    if page.look.case2 != "none":
        entries += _plot_case2(page, ax, kept.dropna(subset="friction_factor_predicted"))
    curves = {test: _curve_of(page, fits[test]) for test in tests if overview.close and fits[test].curve}
    for test, (continuous, curve) in curves.items():
        _plot_curve(ax, curve, continuous, page.colour(test))
    page.legend(ax, entries)

    whole = len(tests) == len(campaign.tests) > 1
    subject = f"“{campaign.settings.title}”" if whole else listed_in(page, [label for label, *_ in groups] or ["-"])
    kinds = {continuous for continuous, _ in curves.values()}
    sentences += [page.sentence("caption curves" if kind else "caption strokes") for kind in sorted(kinds)]
    if page.look.case2 != "none" and points.friction_factor_predicted.notna().any():
        sentences.append(page.sentence("caption round trip" if page.look.case2 == "round-trip" else "caption case 2"))
    inside = points.reynolds.between(*ax.get_xlim()) & points.friction_factor.between(*ax.get_ylim())
    sentences += [] if inside.all() else [page.sentence("caption outside", int((~inside).sum()))]
    caption = [page.sentence("caption moody", subject), *sentences, *missing_tests(page, campaign)]
    return Drawn(ax, " ".join(caption), points, diagram.annotate)


def _plot_case2(page: Page, ax: Axes, runs: pd.DataFrame) -> Entries:
    look: dict[str, Any] = {"marker": "+", "markersize": 7, "markeredgewidth": 0.6, "linestyle": "none", "zorder": 4}
    for test, own in runs.groupby("test", sort=False):
        named(ax.plot(own.reynolds, own.friction_factor_predicted, color=page.colour(test), **look)[0], own)
    label = page.word("by case 2", page.word(page.look.case2).lower())
    return [(ax.plot([], [], color=GREY, **look)[0], label)] if len(runs) else []


def of_test(page: Page, subject: Subject) -> Drawn:
    test, roughness = subject.record.test, subject.fit.roughness
    points, sentences = _runs_to_plot(page, subject.campaign, subject.runs)
    continuous, curve = _curve_of(page, subject.fit)
    bands = subject.bombardelli[: 1 if roughness and with_one_section(subject.runs) else 0]
    shown: list[Any] = [
        points[["friction_factor", "low", "high"]],
        curve[["fitted", "low", "high"]],
        bands[["low", "high"]],
    ]
    if roughness is None:  # the cause then shows as the runs' distance from the laminar line or the smooth curve
        shown.append(friction_factor(points.reynolds, 0, test.rig.law))
    limits = padded(points.reynolds, REYNOLDS), padded(np.concatenate([np.ravel(v) for v in shown]), FRICTION)
    (ax,) = page.panels()
    diagram = _InOurWords(page, ax, test.rig.law, *limits)
    groups = [(name, rows, page.mark(test.name, index)) for index, (name, rows) in enumerate(by_series(page, points))]
    entries = diagram.plot_groups(groups)
    entries += _plot_fit(page, ax, test, roughness, curve, continuous) if roughness else []
    entries += [_plot_band(page, ax, bands.iloc[0], points.reynolds)] if len(bands) else []
    page.legend(ax, entries, subject.label)
    parts = {
        "run": points,
        "fit": curve.rename(columns={"fitted": "friction_factor"}),
        "bombardelli": bands[["observed_mean", "low", "high"]].rename(columns={"observed_mean": "friction_factor"}),
    }
    numbers = [part.assign(kind=kind, test=test.name) for kind, part in parts.items() if kind == "run" or len(part)]
    coverage = page.decimals(level(test.intervals.level))
    caption = [page.sentence("caption close" if roughness else "caption moody", subject.label, coverage)]
    caption += [page.sentence("caption band")] * len(bands)
    return Drawn(ax, " ".join([*caption, *sentences]), pd.concat(numbers), diagram.annotate)


def _plot_fit(page: Page, ax: Axes, test: Test, found: Roughness, curve: pd.DataFrame, continuous: bool) -> Entries:
    line, pale = _plot_curve(ax, curve, continuous, page.colour(test.name)), tint(page.colour(test.name))
    if continuous:
        area: Artist = ax.fill_between(curve.reynolds, curve.low, curve.high, linewidth=0, color=pale, zorder=0.45)
    else:
        area = ax.vlines(curve.reynolds, curve.low, curve.high, linewidth=7, color=pale, zorder=0.45)
    value, low, high = (1000 * metres for metres in (found.value, *found.interval))
    shown = page.decimals(bound(high) if found.is_bound else supported(value, low, high)[0])
    label = page.word("best fit" if found.is_bound else "fit", shown)
    entries: Entries = [(line, Markup(label + f" ({page.word(test.zone).lower()})") if test.composite else label)]
    interval = page.word("interval", page.decimals(level(test.intervals.level)))
    return [*entries, (area, interval)]


def _plot_band(page: Page, ax: Axes, scenario: pd.Series, reynolds: pd.Series) -> tuple[Artist, str]:
    left, right = padded(reynolds, REYNOLDS, 0.04, 1.015)
    box = Rectangle((left, scenario.low), right - left, scenario.high - scenario.low)
    box.set(fill=False, edgecolor=GREY, linewidth=0.7, linestyle=":", zorder=1.8)
    reach = number(100 * (scenario.head_error + 2 * scenario.velocity_error), page.look.decimal_comma)
    return ax.add_patch(box), f"Bombardelli, ±{reach} %"
