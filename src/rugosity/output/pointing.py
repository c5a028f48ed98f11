"""Which run each plotted point is, so that the report can name the one that is pointed at."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

if TYPE_CHECKING:  # the report does without matplotlib
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

MOST_SPOTS = 1000  # in one figure
_NAMES: WeakKeyDictionary[Line2D, list[str]] = WeakKeyDictionary()


class Spot(NamedTuple):
    x: float  # in points, from the top left corner
    y: float
    name: str


class Picture(NamedTuple):
    """A figure as the report shows it."""

    name: str  # its path under results/figures, without an extension
    caption: str
    svg: str
    width: float  # as printed, in points
    height: float
    spots: list[Spot]


def named(line: Line2D, runs: pd.DataFrame) -> Line2D:
    """The line's points are these rows."""
    _NAMES[line] = [
        f"{test}, {f'{series}, ' * (series not in run)}run {run}"
        for test, series, run in zip(runs.test, runs.series, runs.run, strict=True)
    ]
    return line


def spots_of(figure: Figure) -> list[Spot]:
    """Of a figure that has been laid out."""
    spots, scale = [], 72 / figure.dpi
    for ax in figure.axes:
        for line in filter(_NAMES.__contains__, ax.lines):
            with np.errstate(all="ignore"):
                places = ax.transData.transform(np.asarray(line.get_xydata()))
            spots += [
                Spot(round(scale * x, 1), round(scale * (figure.bbox.height - y), 1), name)
                for (x, y), name in zip(places.tolist(), _NAMES[line], strict=True)
                if ax.bbox.contains(x, y)
            ]
    return spots[:: math.ceil(len(spots) / MOST_SPOTS) or 1]
