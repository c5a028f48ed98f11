"""Draws the Moody diagram on any matplotlib axes."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import (
    LAMINAR_LIMIT,
    ROUGH_LIMIT,
    STANDARD,
    TURBULENT_LIMIT,
    Law,
    colebrook,
    law_of,
    signed_roughness,
)
from rugosity.output.figures.axes import (
    GRID,
    POINTS_PER_INCH,
    Style,
    figure_of,
    log_axis,
    number_text,
    safe_text,
    series_style,
)
from rugosity.output.words import LABELS, in_language

if TYPE_CHECKING:
    from matplotlib.axes._secondary_axes import SecondaryAxis

FULL_REYNOLDS = (600.0, 1e8)  # the limits of the whole diagram
FULL_FRICTION = (0.007, 0.1)

_CURVE: Style = {"color": "0.55", "linewidth": 0.5, "zorder": 1.6}
_LIMIT: Style = {"color": "black", "linewidth": 0.9, "zorder": 1.7}
_DASHED: Style = {"color": "black", "linewidth": 0.7, "linestyle": (0, (5, 3))}
_SHADE: Style = {"color": "0.94", "linewidth": 0, "zorder": 0.4}
_ROUND_STEPS = (  # values of K/4R within a decade, from coarse to fine
    (1, 2, 5),
    (1, 1.5, 2, 3, 4, 5, 6, 8),
    (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9),
)
_MIN_CURVES = 4  # in the view
_POSITIONS_TRIED = 25  # for the name of a line
_ABOVE, _CENTRED, _BELOW = 1, 0, -1


class _LineName(NamedTuple):
    text: str
    line: Array  # its points, in data coordinates
    side: int


class MoodyDiagram:
    """Each family of curves has a method, which takes matplotlib's style keywords and returns its artists.

    Call `annotate` last, so that the labels avoid the runs.

    >>> from matplotlib.figure import Figure
    >>> diagram = MoodyDiagram(Figure(layout="constrained").subplots()).draw()
    >>> points = diagram.plot_runs([1e5, 2e5], [0.022, 0.021], label="steel")
    >>> diagram.annotate()
    """

    def __init__(
        self,
        ax: Axes,
        reynolds: tuple[float, float] = FULL_REYNOLDS,
        friction_factor: tuple[float, float] = FULL_FRICTION,
        *,
        law: Law = STANDARD,
        language: str = "en",
        decimal_comma: bool = False,
    ) -> None:
        self.ax = ax
        self._law = law_of(law)
        self._language = language
        self._comma = decimal_comma
        self._series_count = 0
        self._occupied: list[Array] = []  # points, in data coordinates, that no label may cover
        self._line_names: list[_LineName] = []
        self._annotations: list[Annotation] = []
        self._right_axis: SecondaryAxis | None = None
        self._roughnesses: Array = np.array([])
        log_axis(ax.xaxis, decimal_comma, power=True)
        log_axis(ax.yaxis, decimal_comma)
        ax.set(xlim=reynolds, xlabel=self._text("reynolds"))
        ax.set(ylim=friction_factor, ylabel=self._text("friction_factor"))
        ax.grid(which="both", **GRID)
        ax.set_axisbelow(True)

    def draw(self) -> "MoodyDiagram":
        """Draw all the curves."""
        self.critical_zone()
        self.laminar_line()
        self.roughness_curves()
        self.smooth_curve()
        self.rough_limit()
        return self

    def laminar_line(self, **style: Any) -> Line2D:
        reynolds = np.geomspace(min(self.ax.get_xlim()[0], 500), LAMINAR_LIMIT, 100)
        self._name_line("laminar", reynolds, 64 / reynolds, _ABOVE)
        return self._plot_line(reynolds, 64 / reynolds, _LIMIT, style)

    def critical_zone(self, **style: Any) -> Patch:
        low, high = self.ax.get_ylim()
        friction = np.geomspace(low, min(high, max(0.03, 2 * low)), 100)  # the name goes in the lower part
        middle = np.sqrt(LAMINAR_LIMIT * TURBULENT_LIMIT)
        self._name_line("critical", np.full(100, middle), friction, _CENTRED)
        return self.ax.axvspan(LAMINAR_LIMIT, TURBULENT_LIMIT, **_SHADE | normalize_kwargs(style, Patch))

    def smooth_curve(self, **style: Any) -> Line2D:
        reynolds = self._turbulent_reynolds()
        friction = colebrook(reynolds, 0.0, self._law)
        self._name_line("smooth", reynolds, friction, _BELOW)
        return self._plot_line(reynolds, friction, _LIMIT, style)

    def rough_limit(self, **style: Any) -> Line2D:
        """Draw the start of fully rough flow, which Moody puts at Re √λ K/4R = 200."""
        roughness = np.geomspace(0.3, 1e-6, 400)
        damping = np.exp(-self._law.transition * np.sqrt(8) / ROUGH_LIMIT)  # exp(-j/K⁺)
        inverse_root = -2 * np.log10(roughness * (damping / self._law.rough + self._law.smooth / ROUGH_LIMIT))
        reynolds = ROUGH_LIMIT * inverse_root / roughness
        turbulent = reynolds >= TURBULENT_LIMIT
        friction = inverse_root[turbulent] ** -2
        self._name_line("fully rough", reynolds[turbulent], friction, _ABOVE)
        return self._plot_line(reynolds[turbulent], friction, _DASHED, style)

    def roughness_curves(
        self, relative_roughness: ArrayLike | None = None, label: str | None = None, **style: Any
    ) -> list[Line2D]:
        """Draw Colebrook's curves at these K/4R, or at round values that suit the view. The right axis names them."""
        if self.ax.get_xlim()[1] <= TURBULENT_LIMIT:
            return []
        reynolds = self._turbulent_reynolds()
        if relative_roughness is None:
            values = self._round_roughnesses(reynolds[-1])
        else:
            values = np.sort(np.ravel(relative_roughness))
        lines = [self._plot_line(reynolds, colebrook(reynolds, value, self._law), _CURVE, style) for value in values]
        self._roughnesses = np.union1d(self._roughnesses, values)
        if self._right_axis is None:
            self._right_axis = self.ax.secondary_yaxis("right")
            self._right_axis.minorticks_off()
            self.ax.callbacks.connect("xlim_changed", lambda _: self._update_right_ticks())
            self.ax.callbacks.connect("ylim_changed", lambda _: self._update_right_ticks())
        self._right_axis.set_ylabel(safe_text(label or self._text("relative_roughness"), 60))
        self._update_right_ticks()
        return lines

    def plot_runs(
        self,
        reynolds: ArrayLike,
        friction_factor: ArrayLike,
        low: ArrayLike | None = None,
        high: ArrayLike | None = None,
        **style: Any,
    ) -> Line2D:
        """Plot one series, in the next colour and marker. `low` and `high` are the limits of its error bars."""
        reynolds = np.atleast_1d(reynolds)
        friction_factor = np.atleast_1d(friction_factor)
        style = normalize_kwargs(style, Line2D)
        if "color" in style:
            style.setdefault("markeredgecolor", style["color"])
        if "label" in style:
            style["label"] = safe_text(str(style["label"]))
        style = series_style(self._series_count) | style
        self._series_count += 1
        self._occupied.append(np.column_stack([reynolds, friction_factor]))
        if low is not None and high is not None:
            self.ax.vlines(reynolds, low, high, color=style["color"], linewidth=0.4, zorder=2.5)
            for along_bars in np.linspace(np.asarray(low), np.asarray(high), 25):
                self._occupied.append(np.column_stack([reynolds, along_bars]))
        return self.ax.plot(reynolds, friction_factor, **style)[0]

    def annotate(self) -> None:
        """Name the lines wherever there is room, at the figure's present size. A name with no room is left out."""
        while self._annotations:
            self._annotations.pop().remove()
        figure = figure_of(self.ax)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        else:
            figure.draw_without_rendering()
        if self._right_axis is not None:
            _hide_overlapping_labels(self._right_axis)
        points = self.ax.transData.transform(np.concatenate([np.empty((0, 2)), *self._occupied]))
        legend = self.ax.get_legend()
        boxes = [legend.get_window_extent()] if legend else []
        for name in self._line_names:
            if annotation := self._place_name(name, points, boxes):
                self._annotations.append(annotation)
                boxes.append(annotation.get_window_extent())

    def _text(self, key: str) -> str:
        return in_language(LABELS[key], self._language)

    def _plot_line(self, reynolds: Array, friction: Array, default: Style, style: Style) -> Line2D:
        return self.ax.plot(reynolds, friction, **default | normalize_kwargs(style, Line2D))[0]

    def _turbulent_reynolds(self) -> Array:
        low, high = self.ax.get_xlim()
        return np.geomspace(max(low, TURBULENT_LIMIT), max(high, TURBULENT_LIMIT), 100)

    def _round_roughnesses(self, reynolds: float) -> Array:
        """Return the coarsest set of round K/4R that has several curves in the view at this Re."""
        low, high = signed_roughness(reynolds, np.array(self.ax.get_ylim()), self._law)
        for steps in _ROUND_STEPS:
            values = np.outer(10.0 ** np.arange(-6, 1), steps).ravel()
            differs_from_smooth = values >= 2 / reynolds
            values = values[differs_from_smooth & (values > low / 2) & (values < min(high, 2))]
            if np.count_nonzero(values > low) >= _MIN_CURVES:
                break
        return values

    def _update_right_ticks(self) -> None:
        """Put a tick where each curve leaves the view on the right."""
        assert self._right_axis
        right = self.ax.get_xlim()[1]
        low, high = self.ax.get_ylim()
        friction = colebrook(max(right, TURBULENT_LIMIT), self._roughnesses, self._law)
        visible = (friction > low) & (friction < high) & (right > TURBULENT_LIMIT)
        labels = [number_text(value, self._comma) for value in self._roughnesses[visible]]
        self._right_axis.set_ticks(friction[visible], labels)

    def _name_line(self, key: str, reynolds: Array, friction: Array, side: int) -> None:
        self._line_names.append(_LineName(self._text(key), np.column_stack([reynolds, friction]), side))

    def _place_name(self, name: _LineName, points: Array, boxes: list[Bbox]) -> Annotation | None:
        """Put a name along its line, near the middle, where it covers none of these points and boxes."""
        frame = self.ax.get_window_extent()
        pixels = self.ax.transData.transform(name.line)
        inside = [i for i in range(1, len(pixels) - 1) if frame.contains(*pixels[i])]
        if not inside:
            return None
        preferred = inside[len(inside) * 11 // 20]
        candidates = inside[:: len(inside) // _POSITIONS_TRIED + 1]
        background = {"facecolor": "none" if name.side == _CENTRED else "white", "edgecolor": "none", "pad": 0.5}
        label = self.ax.annotate(name.text, name.line[0], (0, 0), textcoords="offset points", bbox=background)
        label.set(ha="center", va="center", fontsize="small", zorder=2, in_layout=False)
        gap = name.side * 0.9 * float(label.get_fontsize())
        for i in sorted(candidates, key=lambda i: abs(i - preferred)):
            dx, dy = pixels[i + 1] - pixels[i - 1]
            angle = np.arctan2(dy, dx)
            label.xy = tuple(name.line[i])
            label.set(rotation=np.degrees(angle), position=(-gap * np.sin(angle), gap * np.cos(angle)))
            box = label.get_window_extent()
            with_margin = box.padded(3 * self.ax.figure.dpi / POINTS_PER_INCH)
            is_inside = frame.contains(*box.min) and frame.contains(*box.max)
            if is_inside and not with_margin.count_contains(points) and not with_margin.count_overlaps(boxes):
                return label
        label.remove()
        return None


def _hide_overlapping_labels(axis: "SecondaryAxis") -> None:
    last_shown = None
    for label in reversed(axis.get_yticklabels()):
        label.set_visible(True)
        box = label.get_window_extent()
        if last_shown and last_shown.overlaps(box):
            label.set_visible(False)
        else:
            last_shown = box.padded(1)
