"""Manning's n against the relative depth, for a test with a free surface."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist

from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import manning
from rugosity.output.axes import GREY, linear_axis, styled_mark
from rugosity.output.page import Drawn, Page
from rugosity.output.pointing import named
from rugosity.output.subject import Subject, thinned
from rugosity.reading.record import Record
from rugosity.results.schemas import KEYS
from rugosity.rounding import level, supported


def _scale_of_depth(record: Record, depths: Array) -> tuple[Values, str]:
    """The section's height or, if it is open, its bed's width. A V has neither."""
    if not record.section.is_open:
        return record.section.crown(*record.test.thicknesses), "y/H"
    return (record.section.size, "y/b") if np.all(record.section.size) else (np.nanmax(depths), "y/max(y)")


def _numbers(subject: Subject) -> tuple[pd.DataFrame, str]:
    """With any fitted zero taken out, as it is from the lining's n."""
    record, runs, fit, gravity = subject.record, subject.runs, subject.fit, subject.record.test.rig.gravity
    is_of_depths = record.heads.shape[1] == 1 or record.test.fits_datum
    depths = runs.depth_m.to_numpy() - (fit.offset.value if fit.offset and is_of_depths else 0)
    each_n = manning(fit.each_run.friction, fit.each_run.diameter, gravity) if fit.each_run else runs.manning_n
    scale, symbol = _scale_of_depth(record, depths)
    table = runs[KEYS].assign(depth_m=depths, relative_depth=depths / scale, manning_n=each_n)
    for end in ("low", "high"):
        table[end] = table.manning_n * np.sqrt(runs[f"friction_factor_{end}"] / runs.friction_factor)
    if record.test.composite:
        table["manning_n_zone"] = subject.case1[f"manning_n_{record.test.zone}"].to_numpy()
    residuals = np.where(fit.in_fit, fit.each_run.residuals, np.nan) if fit.each_run else np.nan
    table["fitted"] = table.manning_n * np.exp(-residuals / 2)
    return table[(runs.exclusion == "") & runs.manning_n.notna()].sort_values("relative_depth", kind="stable"), symbol


def manning_against_depth(page: Page, subject: Subject) -> Drawn:
    test, fit, (whole, symbol) = subject.record.test, subject.fit, _numbers(subject)
    (table, sentences), (ax,) = thinned(page, whole), page.panels(0.5)
    x, coverage = table.relative_depth, page.decimals(level(test.intervals.level))
    of_section = styled_mark(GREY, "o") if test.composite else page.mark(test.name)
    ax.vlines(x, table.low, table.high, color=of_section["color"], linewidth=0.5)
    entries: list[tuple[Artist, str]] = [
        (named(ax.plot(x, table.manning_n, **of_section)[0], table), page.word("section"))
    ]
    if test.composite:
        entries.append(
            (named(ax.plot(x, table.manning_n_zone, **page.mark(test.name))[0], table), page.word(test.zone))
        )
    if fit.roughness:
        strokes = ax.plot(x, table.fitted, "_", color="black", markersize=9, markeredgewidth=1.2, zorder=4)[0]
        entries.append((strokes, page.word("from K")))
    if fit.manning.value > 0:
        mean = ax.axhline(fit.manning.value, color="0.35", linewidth=0.8, linestyle="--", zorder=1)
        ax.axhspan(fit.manning.low, fit.manning.high, color="0.93", linewidth=0, zorder=0)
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
    return Drawn(
        ax,
        " ".join([page.sentence("caption manning", subject.label, page.sentence(symbol), coverage), *sentences]),
        table,
    )
