"""Helpers for matplotlib's axes: markers that survive grey print, safe text, readable ticks and named points."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from rugosity.output.figures.appearance import COLOURS, FILLS, MARKERS
from rugosity.output.figures.plan import Spot

Style = dict[str, Any]  # keyword arguments for matplotlib, which gives each keyword a different type
Entry = tuple[Artist, str]  # a handle in a legend, and its label

GREY = "0.3"  # for whatever is not a lining
GRID: Style = {"color": "0.92", "linewidth": 0.4}
ZERO_LINE: Style = {"color": "black", "linewidth": 0.6, "zorder": 1}
POINTS_PER_INCH = 72
MAX_SPOTS = 1000  # in one figure

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_FILL_STYLES: dict[str, Style] = {
    "full": {},
    "none": {"markerfacecolor": "white"},
    "left": {"fillstyle": "left", "markerfacecoloralt": "white"},
}
# Sets of round values within a decade, from fine to coarse, each with its smallest gap in decades.
_ROUND_STEPS = {(1, 1.5, 2, 3, 4, 5, 6, 8): 0.08, (1, 2, 3, 5): 0.18, (1, 2, 5): 0.3, (1, 3): 0.48}
_NEARLY_LINEAR = 0.6  # decades. A shorter logarithmic axis gets evenly spaced values
_RUN_NAMES: WeakKeyDictionary[Line2D, list[str]] = WeakKeyDictionary()


class Markup(str):
    """Text that is ready for matplotlib, and that may contain mathematics."""


def marker_style(colour: str, marker: str, fill: str = "full", /, **changes: object) -> Style:
    style = {"marker": marker, "color": colour, "markeredgecolor": colour, "markeredgewidth": 0.7}
    return style | _FILL_STYLES[fill] | {"linestyle": "none", "markersize": 4, "zorder": 3} | changes


def series_style(index: int, **changes: object) -> Style:
    """Return the style of a series by its number. The first thirty differ even without colour."""
    cycle, position = divmod(index, len(MARKERS))
    return marker_style(COLOURS[index % len(COLOURS)], MARKERS[position], FILLS[cycle % len(FILLS)], **changes)


def tint(colour: str, strength: float = 0.15) -> tuple[float, float, float]:
    """Mix a colour with white. Transparency is not used, because EPS lacks it."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def safe_text(text: str, width: int = 40) -> str:
    """Wrap a user's text, and keep matplotlib from reading it as mathematics."""
    if isinstance(text, Markup):
        return text
    lines = textwrap.wrap(text, width, max_lines=3, placeholder="…", break_on_hyphens=False)
    return "\n".join(lines).replace("$", r"\$")


def number_text(value: float, comma: bool = False, power: bool = False) -> str:
    """Write a number for a tick or a label. With `power`, thousands are written as powers of ten.

    >>> number_text(0.025, comma=True), number_text(150000, power=True), number_text(1e-5)
    ('0,025', '1.5×10⁵', '10⁻⁵')
    """
    text = f"{value:.6g}" if abs(value) > 1e-12 else "0"
    if "e" in text or (power and value >= 1000):
        digits, _, exponent = f"{value:.5e}".partition("e")
        text = f"{float(digits):g}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}".removeprefix("1×")
    return text.replace(".", "," if comma else ".").replace("-", "−")


class _VisibleTicks(Locator):
    """Leaves out the ticks beyond the ends of a logarithmic axis, which matplotlib would build but never draw."""

    def __call__(self) -> Sequence[float]:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        return [tick for tick in self.tick_values(low, high) if low * (1 - 1e-9) < tick < high * (1 + 1e-9)]


class _MinorTicks(_VisibleTicks, LogLocator):
    pass


class _RoundTicks(_VisibleTicks):
    """Puts round values on a logarithmic axis of any length, as many as have room for their labels."""

    def tick_values(self, low: float, high: float) -> Sequence[float]:
        assert isinstance(self.axis, Axis)
        crowding = 0.6 if isinstance(self.axis, XAxis) else 1.0  # labels are wider than they are tall
        room = max(self.axis.get_tick_space() * crowding, 2)
        decades = math.log10(high / low)
        if decades < _NEARLY_LINEAR:
            return MaxNLocator(min(int(room * 0.8) + 1, 7), steps=[1, 2, 5, 10]).tick_values(low, high)
        powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for steps, smallest_gap in _ROUND_STEPS.items():
            if decades / smallest_gap <= room:
                return list(np.outer(powers, steps).ravel())
        return list(powers[:: math.ceil(decades / room / 1.5)])


def log_axis(axis: XAxis | YAxis, comma: bool, power: bool = False) -> None:
    if isinstance(axis, XAxis):
        axis.axes.set_xscale("log")
    else:
        axis.axes.set_yscale("log")
    axis.set_major_locator(_RoundTicks())
    axis.set_minor_locator(_MinorTicks(subs=tuple(range(1, 10)), numticks=99))
    axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(FuncFormatter(lambda value, _: number_text(value, comma, power)))


def linear_axis(axis: Axis, comma: bool, power: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(3 if power else 5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number_text(value, comma, power)))


def log_limits(
    values: ArrayLike, default: tuple[float, float], margin: float = 0.08, min_factor: float = 1.03
) -> tuple[float, float]:
    """Return limits for a logarithmic axis, with a margin at each end that is this fraction of the values' range."""
    numbers = np.asarray(values, float)
    numbers = numbers[np.isfinite(numbers) & (numbers > 0)]
    if not numbers.size:
        return default
    factor = max((numbers.max() / numbers.min()) ** margin, min_factor)
    return numbers.min() / factor, numbers.max() * factor


def legend_handle(ax: Axes, **style: Any) -> Line2D:
    """Return a line with no points, to stand for a style in a legend."""
    return ax.plot([], [], **style)[0]


def figure_of(ax: Axes) -> Figure:
    figure = ax.get_figure(root=True)
    assert figure
    return figure


def name_points(line: Line2D, runs: pd.DataFrame) -> None:
    """Remember which run each point of the line is, so that the report can name it."""
    names = []
    for test, series, run in zip(runs.test, runs.series, runs.run, strict=True):
        names.append(f"{test}, run {run}" if series in run else f"{test}, {series}, run {run}")
    _RUN_NAMES[line] = names


def plot_named(ax: Axes, x: ArrayLike, y: ArrayLike, runs: pd.DataFrame, style: Style) -> Line2D:
    """Plot one point for each of these runs, and name the points."""
    (line,) = ax.plot(x, y, **style)
    name_points(line, runs)
    return line


def named_spots(figure: Figure) -> list[Spot]:
    """Return the position on the page of each named point. The figure must have been laid out."""
    spots = []
    scale = POINTS_PER_INCH / figure.dpi
    for ax in figure.axes:
        for line in ax.lines:
            if line not in _RUN_NAMES:
                continue
            with np.errstate(all="ignore"):
                pixels = ax.transData.transform(np.asarray(line.get_xydata()))
            for (x, y), name in zip(pixels.tolist(), _RUN_NAMES[line], strict=True):
                if ax.bbox.contains(x, y):
                    spots.append(Spot(round(scale * x, 1), round(scale * (figure.bbox.height - y), 1), name))
    step = max(math.ceil(len(spots) / MAX_SPOTS), 1)
    return spots[::step]
