"""What all figures share: marks that survive grey print, plain text, and readable ticks."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, LogLocator, MaxNLocator, NullFormatter

from rugosity.output.palette import COLOURS, FILLS, MARKERS

GREY = "0.3"  # of whatever is no lining
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_FILLED: dict[str, dict[str, str]] = {
    "full": {},
    "none": {"markerfacecolor": "white"},
    "left": {"fillstyle": "left", "markerfacecoloralt": "white"},
}


class Markup(str):
    """Text that is ready for matplotlib, and may hold the mathematics that the config asks for."""


def styled_mark(colour: str, marker: str, fill: str = "full", /, **changes: Any) -> dict[str, Any]:
    look = {"marker": marker, "color": colour, "markeredgecolor": colour, "markeredgewidth": 0.7, **_FILLED[fill]}
    return look | {"linestyle": "none", "markersize": 4, "zorder": 3} | changes


def mark(index: int, **changes: Any) -> dict[str, Any]:
    """A look of its own for each of thirty series, even without colour."""
    return styled_mark(COLOURS[index % len(COLOURS)], MARKERS[index % 10], FILLS[index // 10 % 3], **changes)


def tint(colour: str, strength: float = 0.15) -> tuple[float, float, float]:
    """In place of transparency, which EPS lacks."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def plain(text: str, width: int = 40) -> str:
    """A user's text, wrapped, and safe from being read as mathematics."""
    if isinstance(text, Markup):
        return text
    lines = textwrap.wrap(text, width, max_lines=3, placeholder="…", break_on_hyphens=False)
    return "\n".join(lines).replace("$", r"\$")


def number(value: float, comma: bool = False, power: bool = False) -> str:
    """
    >>> number(0.025, comma=True), number(150000, power=True), number(1e-5)
    ('0,025', '1.5×10⁵', '10⁻⁵')
    """
    text = f"{value:.6g}" if abs(value) > 1e-12 else "0"
    if "e" in text or (power and value >= 1000):
        digits, _, exponent = f"{value:.5e}".partition("e")
        text = f"{float(digits):g}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}".removeprefix("1×")
    return text.replace(".", "," if comma else ".").replace("-", "−")


class LogInView(Locator):
    """Leaves out the ticks beyond a logarithmic axis's ends, each of which matplotlib would build and never draw."""

    def __call__(self) -> Any:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        ticks = np.asarray(self.tick_values(low, high))
        return ticks[(ticks > low * (1 - 1e-9)) & (ticks < high * (1 + 1e-9))]


class MinorLocator(LogInView, LogLocator):
    pass


class RoundLocator(LogInView):
    """Round values on a logarithmic axis of any span, no more than have room for their labels."""

    def tick_values(self, low: float, high: float) -> Any:
        axis: Any = self.axis
        room = max(axis.get_tick_space() * (0.6 if axis.axis_name == "x" else 1.0), 2)
        decades = math.log10(high / low)
        if decades < 0.6:
            return MaxNLocator(min(int(room * 0.8) + 1, 7), steps=[1, 2, 5, 10]).tick_values(low, high)
        powers = 10.0 ** np.arange(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for steps, closest in (
            ((1, 1.5, 2, 3, 4, 5, 6, 8), 0.08),
            ((1, 2, 3, 5), 0.18),
            ((1, 2, 5), 0.3),
            ((1, 3), 0.48),
        ):
            if decades / closest <= room:
                return np.outer(powers, steps).ravel()
        return powers[:: math.ceil(decades / room / 1.5)]


def log_axis(axis: Axis, comma: bool, power: bool = False) -> None:
    getattr(axis.axes, f"set_{axis.axis_name}scale")("log")  # type: ignore[attr-defined]
    axis.set_major_locator(RoundLocator())
    axis.set_minor_locator(MinorLocator(subs=tuple(range(1, 10)), numticks=99))
    axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, comma, power)))


def linear_axis(axis: Axis, comma: bool, power: bool = False) -> None:
    axis.set_major_locator(MaxNLocator(3 if power else 5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, comma, power)))


def freeze(figure: Figure) -> None:
    """Keep a figure as it has been laid out, so that each format need not measure its labels again.

    It must not be resized afterwards.
    """
    figure.set_layout_engine(None)
    for ax in [own for panel in figure.axes for own in (panel, *panel.child_axes)]:
        ax.get_tightbbox(bbox_extra_artists=[])  # which puts each axis's label in its place
        for axis in (ax.xaxis, ax.yaxis):
            to_axes = axis.label.get_transform() - ax.transAxes
            axis.set_label_coords(*to_axes.transform(axis.label.get_position()))
            for tick in axis.majorTicks:  # or every drawing would measure them, to place a title
                tick.label1.set_in_layout(False)
                tick.label2.set_in_layout(False)


def padded(values: Any, default: tuple[float, float], margin: float = 0.08, least: float = 1.03) -> tuple[float, float]:
    """Limits for a logarithmic axis, with room round these values."""
    values = np.asarray(values, float)
    values = values[np.isfinite(values) & (values > 0)]
    if not values.size:
        return default
    room = max((values.max() / values.min()) ** margin, least)
    return values.min() / room, values.max() * room
