"""Figures with a row for each test: its roughness, Bombardelli's scenarios, and the errors of the composite checks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rugosity.campaign.campaign import Campaign
from rugosity.hydraulics.composite import MODELS
from rugosity.output.axes import GREY, Markup, linear_axis, log_axis, number, padded, plain, styled_mark, tint
from rugosity.output.formatted import with_one_section
from rugosity.output.page import Drawn, Page
from rugosity.output.palette import MARKERS
from rugosity.output.pointing import named
from rugosity.output.subject import missing_tests, thinned
from rugosity.results.schemas import KEYS, Tables
from rugosity.rounding import level


def _labels(page: Page, campaign: Campaign, tests: Sequence[str], width: int = 45) -> tuple[list[str], float]:
    """The tests' names, and the inches that a row of one needs."""
    labels = [plain(campaign.label(test), min(width, 22) if page.narrow else width) for test in tests]
    return labels, 0.21 + 0.13 * max(label.count("\n") for label in labels)


def _name_rows(ax: Axes, labels: list[str]) -> None:
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.45, -0.55)


def roughness(page: Page, campaign: Campaign, tables: Tables, tests: Sequence[str]) -> Drawn:
    rows = tables.materials[tables.materials.test.isin(tests)]
    labels, height = _labels(page, campaign, tests)
    (ax,) = page.panels(height=0.7 + height * len(rows))
    log_axis(ax.xaxis, page.look.decimal_comma)
    ends = 1000 * rows[["roughness_m", "roughness_low_m", "roughness_high_m"]]
    left, right = padded(ends, (0.01, 1))
    left /= 3 if (rows.status == "upper bound").any() else 1
    for place, (test, (value, low, high)) in enumerate(zip(tests, ends.to_numpy(float), strict=True)):
        ax.plot([low or high, high], [place, place], color=page.colour(test), marker="|", markersize=5)
        ax.plot(value, place, **page.mark(test, markersize=5))
        if np.isnan(high):
            across = ax.get_yaxis_transform()
            ax.text(0.5, place, page.word("no roughness"), ha="center", va="center", color="0.4", transform=across)
        if low == 0:
            arrow = {"arrowstyle": "->", "color": page.colour(test), "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", (left, place), (high, place), arrowprops=arrow)
    ax.set(xlim=(left / 1.1, right), xlabel=page.axis_label("roughness"))
    _name_rows(ax, labels)
    ax.grid(axis="x", which="both", color="0.92", linewidth=0.4)
    caption = [page.sentence("caption roughness", page.decimals(level(campaign.settings.uncertainty.level)))]
    caption += [page.sentence("caption bound")] if (rows.status == "upper bound").any() else []
    caption += missing_tests(page, campaign)
    return Drawn(ax, " ".join(caption), rows[["test", "zone", "status", *ends.columns]])


def bombardelli(page: Page, campaign: Campaign, tables: Tables, tests: Sequence[str]) -> Drawn:
    alike = with_one_section(tables.runs)
    sentences = [] if alike.issuperset(tests) else ["caption other sections"]
    tests = [test for test in tests if test in alike]
    rows, comma = tables.bombardelli[tables.bombardelli.test.isin(tests)], page.look.decimal_comma
    if not tests:
        (ax,) = page.panels(0.2)
        page.nothing(ax)
        return Drawn(ax, page.sentence(*sentences), rows)
    labels, height = _labels(page, campaign, tests)
    (ax,) = page.panels(height=0.8 + height * len(tests))
    scenarios = sorted(campaign.settings.bombardelli, key=lambda own: own.head + 2 * own.velocity)
    entries: list[tuple[Artist, str]] = []
    for index, (own, grey) in enumerate(zip(scenarios, np.linspace(0.78, 0.95, len(scenarios)), strict=True)):
        reach = 100 * (own.head + 2 * own.velocity)
        shade = ax.axvspan(-reach, reach, facecolor=str(grey), edgecolor="white", linewidth=0.5, zorder=-index)
        errors = (number(size, comma) for size in (reach, 100 * own.head, 100 * own.velocity))
        entries.append((shade, page.word("scenario", *errors)))
    for place, row in enumerate(rows.drop_duplicates("test").itertuples()):
        ends = 100 * (np.array([row.observed_min, row.observed_max]) / row.observed_mean - 1)
        ax.plot(ends, [place, place], color=page.colour(row.test), linewidth=1.6, marker="|", markersize=6)
        ax.plot(0 * row.observed_mean, place, **page.mark(row.test, markersize=5))
    entries.append((ax.plot([], [], color=GREY, linewidth=1.6, marker="|", markersize=6)[0], page.word("observed")))
    linear_axis(ax.xaxis, comma)
    ax.use_sticky_edges = False
    ax.set_xlabel(page.word("from mean"))
    _name_rows(ax, labels)
    page.legend(ax, entries)
    return Drawn(
        ax, " ".join([*map(page.sentence, ["caption scenarios", *sentences]), *missing_tests(page, campaign)]), rows
    )


def predicted(page: Page, campaign: Campaign, tables: Tables, tests: Sequence[str]) -> Drawn:
    case2 = tables.case2[tables.case2.in_fit & tables.case2.test.isin(tests) & (tables.case2.check != "round-trip")]
    case2 = case2[[*KEYS, "check", "model", "friction_factor", "friction_factor_predicted", "error"]]
    case2, sentences = thinned(page, case2)
    checks, labels = list(case2.check.unique()) or ["fitted"], _labels(page, campaign, tests, 16)[0]
    grid = (len(checks), 1) if page.narrow else (1, len(checks))
    panels = page.panels(height=0.35 + grid[0] * (0.35 + 0.62 * len(tests)), grid=grid, sharex=True, sharey=True)
    own_words = {"measured", "predicted"} & page.look.labels.keys()
    ratio = Markup(f"{page.axis_label('predicted')} /\n{page.axis_label('measured')} − 1 (%)")
    for ax, check in zip(panels, checks, strict=False):
        ax.axvline(0, color="black", linewidth=0.6, zorder=1)
        for place, test in enumerate(tests):
            means = tables.checks[(tables.checks.test == test) & (tables.checks.check == check)]
            _plot_errors(page, ax, place, case2[(case2.test == test) & (case2.check == check)], means)
        linear_axis(ax.xaxis, page.look.decimal_comma)
        _name_rows(ax, labels)
        ax.hlines(np.arange(1, len(tests)) - 0.5, 0, 1, transform=ax.get_yaxis_transform(), color="0.85", linewidth=0.5)
        ax.set(title=page.word(check), xlabel=ratio if own_words else page.word("error"))
        if not page.given:
            ax.label_outer()
    if case2.empty:
        page.nothing(panels[0])
    keys = [panels[0].plot([], [], **styled_mark(GREY, marker, markersize=5))[0] for marker in MARKERS[: len(MODELS)]]
    page.legend(panels[0], list(zip(keys, MODELS.values(), strict=True)))
    caption = page.sentence("caption predicted", page.decimals(level(campaign.settings.uncertainty.level)))
    return Drawn(panels[0], " ".join([caption, *sentences, *missing_tests(page, campaign)]), case2)


def _plot_errors(page: Page, ax: Axes, place: int, runs: pd.DataFrame, means: pd.DataFrame) -> None:
    """A line for each model: its runs, their mean, and any interval of that."""
    for row in means.itertuples():
        index, colour, own = list(MODELS).index(row.model), page.colour(row.test), runs[runs.model == row.model]
        y = place + 0.21 * (index - 1.5)
        dots = ax.plot(100 * own.error, np.full(len(own), y), ".", color=tint(colour, 0.45), markersize=3.5, zorder=2)
        named(dots[0], own)
        if np.isfinite(row.bias_low):
            ax.plot(
                [100 * row.bias_low, 100 * row.bias_high], [y, y], color=colour, linewidth=0.7, marker="|", markersize=4
            )
        ax.plot(
            100 * row.bias,
            y,
            **styled_mark(colour, MARKERS[index], markersize=5, markeredgecolor="white", markeredgewidth=0.4),
        )
