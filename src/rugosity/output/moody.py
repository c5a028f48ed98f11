"""The Moody diagram, drawn on any matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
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
from rugosity.output.axes import log_axis, mark, number, plain
from rugosity.output.words import word

REYNOLDS, FRICTION = (600.0, 1e8), (0.007, 0.1)
_CURVE: dict[str, Any] = {"color": "0.55", "linewidth": 0.5, "zorder": 1.6}
_LIMIT: dict[str, Any] = {"color": "black", "linewidth": 0.9, "zorder": 1.7}
_DASHED: dict[str, Any] = {"color": "black", "linewidth": 0.7, "linestyle": (0, (5, 3))}


class MoodyDiagram:
    """One method for each family of curves, which takes matplotlib's style keywords and returns its artists.

    Call `annotate` last, so that the labels avoid the runs.

    >>> from matplotlib.figure import Figure
    >>> diagram = MoodyDiagram(Figure(layout="constrained").subplots()).draw()
    >>> points = diagram.plot_runs([1e5, 2e5], [0.022, 0.021], label="steel")
    >>> diagram.annotate()
    """

    def __init__(
        self,
        ax: Axes,
        reynolds: tuple[float, float] = REYNOLDS,
        friction_factor: tuple[float, float] = FRICTION,
        *,
        law: Law = STANDARD,
        language: str = "en",
        decimal_comma: bool = False,
    ) -> None:
        self.ax = ax
        self._law, self._language, self._comma = law_of(law), language, decimal_comma
        self._series = 0
        self._taken: list[Array] = []  # points, in data coordinates, that no label may cover
        self._wanted: list[tuple[str, Array, int]] = []  # a label, the line it follows, and its side of it
        self._labels: list[Any] = []
        self._right: Any = None
        self._roughnesses: Array = np.array([])
        log_axis(ax.xaxis, decimal_comma, power=True)
        log_axis(ax.yaxis, decimal_comma)
        ax.set(
            xlim=reynolds,
            ylim=friction_factor,
            xlabel=word("reynolds", language),
            ylabel=word("friction_factor", language),
        )
        ax.grid(which="both", color="0.92", linewidth=0.4)
        ax.set_axisbelow(True)

    def _word(self, key: str) -> str:
        return word(key, self._language)

    def draw(self) -> "MoodyDiagram":
        """All the curves."""
        self.critical_zone()
        self.laminar_line()
        self.roughness_curves()
        self.smooth_curve()
        self.rough_limit()
        return self

    def laminar_line(self, **style: Any) -> Line2D:
        re = np.geomspace(min(self.ax.get_xlim()[0], 500), LAMINAR_LIMIT, 100)
        self._want("laminar", re, 64 / re, 1)
        return self._line(re, 64 / re, _LIMIT, style)

    def critical_zone(self, **style: Any) -> Patch:
        low, high = self.ax.get_ylim()
        along = np.geomspace(low, min(high, max(0.03, 2 * low)), 100)
        self._want("critical", np.full(100, np.sqrt(LAMINAR_LIMIT * TURBULENT_LIMIT)), along, 0)
        shade: dict[str, Any] = {"color": "0.94", "linewidth": 0, "zorder": 0.4} | normalize_kwargs(style, Patch)
        return self.ax.axvspan(LAMINAR_LIMIT, TURBULENT_LIMIT, **shade)

    def smooth_curve(self, **style: Any) -> Line2D:
        re = self._turbulent()
        friction = colebrook(re, 0.0, self._law)
        self._want("smooth", re, friction, -1)
        return self._line(re, friction, _LIMIT, style)

    def rough_limit(self, **style: Any) -> Line2D:
        """Moody's Re √λ K/4R = 200."""
        roughness = np.geomspace(0.3, 1e-6, 400)
        felt = np.exp(-self._law.transition * np.sqrt(8) / ROUGH_LIMIT)
        x = -2 * np.log10(roughness * (felt / self._law.rough + self._law.smooth / ROUGH_LIMIT))
        re = ROUGH_LIMIT * x / roughness
        turbulent = re >= TURBULENT_LIMIT
        self._want("fully rough", re[turbulent], x[turbulent] ** -2, 1)
        return self._line(re[turbulent], x[turbulent] ** -2, _DASHED, style)

    def roughness_curves(
        self, relative_roughness: ArrayLike | None = None, label: str | None = None, **style: Any
    ) -> list[Line2D]:
        """Colebrook's curves at these K/4R, or at round ones that suit the view. Named on the right."""
        re = self._turbulent()
        if self.ax.get_xlim()[1] <= TURBULENT_LIMIT:
            return []
        values = self._round_roughness(re[-1]) if relative_roughness is None else np.sort(np.ravel(relative_roughness))
        lines = [self._line(re, colebrook(re, value, self._law), _CURVE, style) for value in values]
        self._roughnesses = np.union1d(self._roughnesses, values)
        if self._right is None:
            self._right = self.ax.secondary_yaxis("right")
            self._right.minorticks_off()
        self._right.set_ylabel(plain(label or word("relative_roughness", self._language), 60))
        self._name_curves()
        self.ax.callbacks.connect("xlim_changed", lambda _: self._name_curves())
        self.ax.callbacks.connect("ylim_changed", lambda _: self._name_curves())
        return lines

    def _line(self, reynolds: Array, friction: Array, usual: dict[str, Any], style: dict[str, Any]) -> Line2D:
        return self.ax.plot(reynolds, friction, **usual | normalize_kwargs(style, Line2D))[0]

    def _name_curves(self) -> None:
        """Where each curve leaves the view on the right."""
        right, (low, high) = self.ax.get_xlim()[1], self.ax.get_ylim()
        ends = colebrook(max(right, TURBULENT_LIMIT), self._roughnesses, self._law)
        seen = (ends > low) & (ends < high) & (right > TURBULENT_LIMIT)
        self._right.set_ticks(ends[seen], [number(value, self._comma) for value in self._roughnesses[seen]])

    def plot_runs(
        self,
        reynolds: ArrayLike,
        friction_factor: ArrayLike,
        low: ArrayLike | None = None,
        high: ArrayLike | None = None,
        **style: Any,
    ) -> Line2D:
        """One series, in the next colour and marker. `low` and `high` are the ends of its error bars."""
        re, friction = np.atleast_1d(reynolds), np.atleast_1d(friction_factor)
        style = normalize_kwargs(style, Line2D)
        look = mark(self._series) | ({"markeredgecolor": style["color"]} if "color" in style else {}) | style
        self._series += 1
        self._taken.append(np.column_stack([re, friction]))
        if low is not None and high is not None:
            self.ax.vlines(re, low, high, color=look["color"], linewidth=0.4, zorder=2.5)
            for along in np.linspace(np.asarray(low), np.asarray(high), 25):
                self._taken.append(np.column_stack([re, along]))
        if "label" in look:
            look["label"] = plain(str(look["label"]))
        return self.ax.plot(re, friction, **look)[0]

    def annotate(self) -> None:
        """Name the lines wherever there is room, at the figure's present size. A name with no room is left out."""
        while self._labels:
            self._labels.pop().remove()
        figure: Any = self.ax.get_figure(root=True)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        else:
            figure.draw_without_rendering()
        if self._right is not None:
            self._thin_right_labels()
        points = self.ax.transData.transform(np.concatenate([np.ones((0, 2)), *self._taken]))
        boxes = [legend.get_window_extent()] if (legend := self.ax.get_legend()) else []
        for text, line, side in self._wanted:
            self._place(text, line, side, points, boxes)

    def _turbulent(self) -> Array:
        low, high = self.ax.get_xlim()
        return np.geomspace(max(low, TURBULENT_LIMIT), max(high, TURBULENT_LIMIT), 100)

    def _round_roughness(self, reynolds: float) -> Array:
        """The coarsest round values of which several cross the view."""
        low, high = signed_roughness(reynolds, np.array(self.ax.get_ylim()), self._law)
        for steps in ((1, 2, 5), (1, 1.5, 2, 3, 4, 5, 6, 8), (1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 9)):
            values = np.outer(10.0 ** np.arange(-6, 1), steps).ravel()
            values = values[(values >= 2 / reynolds) & (values > low / 2) & (values < min(high, 2))]
            if np.count_nonzero(values > low) >= 4:
                break
        return values

    def _thin_right_labels(self) -> None:
        last = None
        for label in reversed(self._right.get_yticklabels()):
            label.set_visible(True)
            box = label.get_window_extent()
            if last and last.overlaps(box):
                label.set_visible(False)
            else:
                last = box.padded(1)

    def _want(self, key: str, reynolds: Array, friction: Array, side: int) -> None:
        self._wanted.append((self._word(key), np.column_stack([reynolds, friction]), side))

    def _place(self, text: str, line: Array, side: int, points: Array, boxes: list[Bbox]) -> None:
        frame = self.ax.get_window_extent()
        screen = self.ax.transData.transform(line)
        inside = [i for i in range(1, len(line) - 1) if frame.contains(*screen[i])]
        label = self.ax.annotate(
            text, line[0], (0, 0), textcoords="offset points", ha="center", va="center", fontsize="small", zorder=2,
            bbox={"facecolor": "white" if side else "none", "edgecolor": "none", "pad": 0.5},
        )  # fmt: skip
        label.set_in_layout(False)
        candidates = inside[:: len(inside) // 25 + 1]
        for i in sorted(candidates, key=lambda i: abs(i - inside[len(inside) * 11 // 20])):
            dx, dy = screen[i + 1] - screen[i - 1]
            angle, gap = np.arctan2(dy, dx), side * 0.9 * float(label.get_fontsize())
            label.xy = tuple(line[i])
            label.set(rotation=np.degrees(angle), position=(-gap * np.sin(angle), gap * np.cos(angle)))
            box = label.get_window_extent()
            clear = box.padded(3 * self.ax.figure.dpi / 72)
            within = frame.contains(*box.min) and frame.contains(*box.max)
            if within and not clear.count_contains(points) and not clear.count_overlaps(boxes):
                boxes.append(box)
                self._labels.append(label)
                return
        label.remove()
