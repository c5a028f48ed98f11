"""Manning's n against the relative depth, for a test with a free surface."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist

from rugosity.analysis.measurement import Measurement
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import manning
from rugosity.output.axes import COLOURS, linear_axis, mark
from rugosity.output.campaign_figures import thinned
from rugosity.output.lining_figures import Subject
from rugosity.output.page import Drawn, Page
from rugosity.records.record import Record
from rugosity.rounding import level, supported
from rugosity.schemas import KEYS


def _scale_of_depth(record: Record, depths: Array) -> tuple[Values, str]:
    """The section's height or, if it is open, its bed's width. A V has neither."""
    if not record.section.is_open:
        return record.section.crown(*record.test.thicknesses), "y/H"
    return (record.section.size, "y/b") if np.all(record.section.size) else (np.nanmax(depths), "y/max(y)")


def _numbers(subject: Subject) -> tuple[pd.DataFrame, str]:
    record, runs, fit = subject.record, subject.tables.runs, subject.fit
    scale, symbol = _scale_of_depth(record, runs.depth_m.to_numpy())
    table = runs[[*KEYS, "depth_m", "manning_n"]].assign(relative_depth=runs.depth_m / scale, fitted=np.nan)
    for end in ("low", "high"):
        table[end] = runs.manning_n * np.sqrt(runs[f"friction_factor_{end}"] / runs.friction_factor)
    if record.test.composite:
        table["manning_n_zone"] = subject.tables.case1[f"manning_n_{record.test.zone}"].to_numpy()
    if fit:
        in_fit = runs.in_fit.to_numpy()
        diameter = Measurement(record).measured.diameter[in_fit]
        fitted = subject.tables.residuals.friction_factor_fitted.to_numpy()
        table.loc[in_fit, "fitted"] = manning(fitted, diameter, record.test.rig.gravity)
    return table[(runs.exclusion == "") & runs.manning_n.notna()].sort_values("relative_depth", kind="stable"), symbol


def manning_against_depth(page: Page, subject: Subject) -> Drawn:
    test, fit, (whole, symbol) = subject.record.test, subject.fit, _numbers(subject)
    (table, sentences), (ax,) = thinned(page, whole), page.panels(0.5)
    x, coverage = table.relative_depth, page.decimals(level(test.intervals.level))
    ax.vlines(x, table.low, table.high, color=COLOURS[0], linewidth=0.5)
    entries: list[tuple[Artist, str]] = [(ax.plot(x, table.manning_n, **mark(0))[0], page.word("section"))]
    if test.composite:
        entries.append((ax.plot(x, table.manning_n_zone, **mark(1))[0], page.word(test.zone)))
    if fit:
        strokes = ax.plot(x, table.fitted, "_", color="black", markersize=9, markeredgewidth=1.2, zorder=4)[0]
        entries.append((strokes, page.word("from K")))
    if fit and fit.manning.value > 0:
        mean = ax.axhline(fit.manning.value, color="0.35", linewidth=0.8, linestyle="--", zorder=1)
        ax.axhspan(*np.nan_to_num(fit.manning[1:], nan=fit.manning.value), color="0.93", linewidth=0, zorder=0)
        entries.append((mean, page.word("mean n", page.decimals(supported(*fit.manning)[0]))))
    linear_axis(ax.xaxis, page.look.decimal_comma)
    linear_axis(ax.yaxis, page.look.decimal_comma)
    ax.use_sticky_edges = False
    ax.margins(y=0.1)
    ax.set(xlim=(0, 1.08 * x.to_numpy().max(initial=0.1) if test.section.is_open else 1))
    ax.set(xlabel=page.word("relative depth", symbol), ylabel=page.word("manning"))
    if table.empty:
        page.nothing(ax)
    page.legend(ax, entries, subject.label)
    return Drawn(ax, " ".join([page.word("caption manning", subject.label, coverage), *sentences]), table)
