"""The numbers that a paper quotes, rounded once for the tables, values.tex and `rugosity diff`. No heavy library."""

import csv
import io
import math
from collections.abc import Callable, Iterator, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple

from rugosity.campaign.campaign import joint_name
from rugosity.rounding import bound, figures, supported
from rugosity.text import unescaped

SOURCES = ("materials", "joint", "comparisons", "trends", "design")  # the tables that they come from
_TEXTS = ("test", "material", "status", "verdict", "first", "second", "property", "unit", "case")


class Rounded(NamedTuple):
    """Each is empty where there is none."""

    value: str = ""
    low: str = ""
    high: str = ""
    limit: str = ""  # in words, where there are not two ends

    @classmethod
    def of(cls, value: float, low: float, high: float) -> "Rounded":
        return cls() if math.isnan(value) else cls(*supported(value, low, high))

    @property
    def interval(self) -> str:
        return f"{self.low} to {self.high}" if self.high else self.limit

    @property
    def cells(self) -> list[str]:
        return [self.value, self.interval]


class Designed(NamedTuple):
    """A column of design.csv."""

    title: str
    unit: str
    shown: Callable[[float], str] = figures

    @property
    def header(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


def in_percent(fraction: float, sign: str = "") -> str:
    return "" if math.isnan(fraction) else f"{round(100 * fraction, 1) + 0.0:{sign}.1f}"


DESIGNED = {
    "roughness_m": Designed("K", "mm", lambda value: figures(1000 * value)),
    "friction_factor": Designed("λ", ""),
    "manning_n": Designed("n", ""),
    "head_loss_m": Designed("Loss", "m"),
    "capacity_m3_s": Designed("Capacity", "m³/s"),
    "pass_probability": Designed("Passes", "%", in_percent),
    "scale_effect": Designed("Scale effect", "%", lambda value: in_percent(value, "+")),
    "free_surface_capacity_m3_s": Designed("Part full", "m³/s"),
    "normal_depth_m": Designed("Depth", "m"),
}
OF_A_PROTOTYPE = {  # those that are headlines, with their quantities
    "head_loss_m": "head_loss",
    "capacity_m3_s": "capacity",
    "pass_probability": "pass_probability",
    "free_surface_capacity_m3_s": "free_surface_capacity",
    "normal_depth_m": "normal_depth",
}


def roughness_of(row: Any) -> Rounded:
    """In millimetres."""
    if row.status == "upper bound":
        return Rounded(f"< {bound(1000 * row.roughness_high_m)}")
    return Rounded.of(1000 * row.roughness_m, 1000 * row.roughness_low_m, 1000 * row.roughness_high_m)


def manning_of(row: Any) -> Rounded:
    return Rounded(*map(figures, (row.manning_n, row.manning_n_low, row.manning_n_high)))


def ratio_of(row: Any) -> Rounded:
    if not math.isnan(row.ratio):
        return Rounded.of(row.ratio, row.ratio_low, row.ratio_high)
    if row.ratio_low > 0:
        return Rounded(limit=f"over {figures(row.ratio_low, 2)}")
    return Rounded(limit=f"under {bound(row.ratio_high)}" if math.isfinite(row.ratio_high) else "not known")


class Headline(NamedTuple):
    text: str
    unit: str = ""


Headlines = dict[str, dict[str, Headline]]  # by what they are of, and then by quantity


def headlines(tables: Mapping[str, str]) -> Headlines:
    """From the text of each CSV of SOURCES that there is. One that an earlier release wrote may lack some columns."""
    found: Headlines = {}
    for table in SOURCES:
        for cells in csv.DictReader(io.StringIO(tables.get(table, ""), newline="")):
            name, numbers = _of_row(table, _Row(**{key: _parsed(key, cell) for key, cell in cells.items()}))
            found.setdefault(name, {}).update((quantity, own) for quantity, own in numbers if own.text)
    return found


class _Row(SimpleNamespace):
    """A column that it lacks is empty."""

    def __getattr__(self, missing: str) -> str | float:
        return "" if missing in _TEXTS else math.nan


def _parsed(column: str, cell: str) -> str | float:
    try:
        return unescaped(cell) if column in _TEXTS else float(cell)
    except ValueError:
        return math.nan


def _of_row(table: str, row: Any) -> tuple[str, list[tuple[str, Headline]]]:
    if table == "comparisons":
        return f"{row.second}/{row.first}", [*_with_interval("ratio", ratio_of(row))]
    if table == "trends":
        trend = Rounded.of(row.value, row.low, row.high)
        return f"trend-{row.property}", [*_with_interval("value", trend, row.unit)]
    if table == "design":
        ending = "" if row.case == "mean" else f"_{row.case}"
        shown = {column: DESIGNED[column].shown(getattr(row, column)) for column in OF_A_PROTOTYPE}
        return row.test, [(OF_A_PROTOTYPE[own] + ending, Headline(shown[own], DESIGNED[own].unit)) for own in shown]
    name = joint_name(row.material) if table == "joint" else row.test
    return name, [
        *_with_interval("roughness", roughness_of(row), "mm"),
        *_with_interval("manning_n", manning_of(row)),
        ("runs", Headline(f"{row.runs:.0f}")),
        ("verdict", Headline(row.verdict)),
    ]


def _with_interval(quantity: str, own: Rounded, unit: str = "") -> Iterator[tuple[str, Headline]]:
    for ending, text in (("", own.value), ("_interval", own.interval), ("_low", own.low), ("_high", own.high)):
        yield quantity + ending, Headline(text, unit)
