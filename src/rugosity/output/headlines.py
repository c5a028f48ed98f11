"""The numbers that a paper quotes, rounded in one place for the tables, values.tex and `rugosity diff`.

This module loads no slow library, so that `rugosity diff` starts quickly.
"""

import csv
import io
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rugosity.campaign.campaign import joint_name
from rugosity.rounding import bound, figures, supported
from rugosity.text import unescaped

SOURCES = ("materials", "joint", "comparisons", "trends", "design")  # the tables that hold the headline numbers


class Rounded(NamedTuple):
    """A value and its confidence interval, as text. A part that does not exist is empty."""

    value: str = ""
    low: str = ""
    high: str = ""
    one_sided: str = ""  # an interval with only one limit, in words

    @classmethod
    def of(cls, value: float, low: float, high: float) -> "Rounded":
        return cls() if math.isnan(value) else cls(*supported(value, low, high))

    @property
    def interval(self) -> str:
        return f"{self.low} to {self.high}" if self.high else self.one_sided

    @property
    def cells(self) -> list[str]:
        return [self.value, self.interval]


def rounded_roughness(value: float, low: float, high: float, is_bound: bool = False) -> Rounded:
    """Take K and its limits in metres, and round them in millimetres."""
    if is_bound:
        return Rounded(f"< {bound(1000 * high)}")
    return Rounded.of(1000 * value, 1000 * low, 1000 * high)


def rounded_manning(value: float, low: float, high: float) -> Rounded:
    return Rounded(figures(value), figures(low), figures(high))


def rounded_ratio(value: float, low: float, high: float) -> Rounded:
    """Round a ratio of two roughnesses. If either is only an upper bound, the ratio has one limit at most."""
    if not math.isnan(value):
        return Rounded.of(value, low, high)
    if low > 0:
        return Rounded(one_sided=f"over {figures(low, 2)}")
    if math.isfinite(high):
        return Rounded(one_sided=f"under {bound(high)}")
    return Rounded(one_sided="not known")


def in_percent(fraction: float, sign: str = "") -> str:
    """Write a fraction for a column whose heading has the per cent sign."""
    return "" if math.isnan(fraction) else f"{round(100 * fraction, 1) + 0.0:{sign}.1f}"


class DesignColumn(NamedTuple):
    """How a column of design.csv is shown."""

    title: str
    unit: str = ""
    format: Callable[[float], str] = figures
    quantity: str = ""  # its name in values.tex, if it is a headline number

    @property
    def header(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


DESIGN_COLUMNS = {
    "roughness_m": DesignColumn("K", "mm", lambda value: figures(1000 * value)),
    "friction_factor": DesignColumn("λ"),
    "manning_n": DesignColumn("n"),
    "head_loss_m": DesignColumn("Head loss", "m", quantity="head_loss"),
    "capacity_m3_s": DesignColumn("Capacity", "m³/s", quantity="capacity"),
    "pass_probability": DesignColumn("P", "%", in_percent, quantity="pass_probability"),
    "scale_effect": DesignColumn("Scale effect", "%", lambda value: in_percent(value, "+")),
    "free_surface_capacity_m3_s": DesignColumn("Part full", "m³/s", quantity="free_surface_capacity"),
    "normal_depth_m": DesignColumn("Depth", "m", quantity="normal_depth"),
}


class Headline(NamedTuple):
    text: str
    unit: str = ""


Quantities = dict[str, Headline]
Headlines = dict[str, Quantities]  # by the name of a test, a joint fit, a comparison or a trend


@dataclass(frozen=True)
class _CsvRow:
    """A row of a results table. A column that is missing, as in an earlier release's table, reads as empty."""

    cells: Mapping[str, str]

    def text(self, column: str) -> str:
        return unescaped(self.cells.get(column, ""))

    def number(self, column: str) -> float:
        return float(self.cells.get(column) or math.nan)

    def numbers(self, *columns: str) -> list[float]:
        return [self.number(column) for column in columns]


def headlines(tables: Mapping[str, str]) -> Headlines:
    """Read the headline numbers from the CSV text of the tables in SOURCES. Any of those tables may be missing."""
    found: Headlines = {}
    for table in SOURCES:
        for cells in csv.DictReader(io.StringIO(tables.get(table, ""), newline="")):
            name, quantities = _read_row(table, _CsvRow(cells))
            given = {quantity: number for quantity, number in quantities.items() if number.text}
            found.setdefault(name, {}).update(given)
    return found


def _read_row(table: str, row: _CsvRow) -> tuple[str, Quantities]:
    if table == "comparisons":
        ratio = rounded_ratio(*row.numbers("ratio", "ratio_low", "ratio_high"))
        return f"{row.text('second')}/{row.text('first')}", _with_interval("ratio", ratio)
    if table == "trends":
        trend = Rounded.of(*row.numbers("value", "low", "high"))
        return f"trend-{row.text('property')}", _with_interval("value", trend, row.text("unit"))
    if table == "design":
        return row.text("test"), _design_quantities(row)
    if table == "joint":
        return joint_name(row.text("material")), _fit_quantities(row)
    return row.text("test"), _fit_quantities(row)


def _fit_quantities(row: _CsvRow) -> Quantities:
    value, low, high = row.numbers("roughness_m", "roughness_low_m", "roughness_high_m")
    roughness = rounded_roughness(value, low, high, is_bound=row.text("status") == "upper bound")
    manning = rounded_manning(*row.numbers("manning_n", "manning_n_low", "manning_n_high"))
    return {
        **_with_interval("roughness", roughness, "mm"),
        **_with_interval("manning_n", manning),
        "runs": Headline(f"{row.number('runs'):.0f}"),
        "verdict": Headline(row.text("verdict")),
    }


def _design_quantities(row: _CsvRow) -> Quantities:
    case = row.text("case")
    suffix = "" if case == "mean" else f"_{case}"
    return {
        column.quantity + suffix: Headline(column.format(row.number(name)), column.unit)
        for name, column in DESIGN_COLUMNS.items()
        if column.quantity
    }


def _with_interval(quantity: str, rounded: Rounded, unit: str = "") -> Quantities:
    texts = {"": rounded.value, "_interval": rounded.interval, "_low": rounded.low, "_high": rounded.high}
    return {quantity + suffix: Headline(text, unit) for suffix, text in texts.items()}
