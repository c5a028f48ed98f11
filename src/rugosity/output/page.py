"""A figure's page: its size, language and style, and its bytes in each format."""

import io
import logging
import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import matplotlib.style
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont

from rugosity.config.schema import Look
from rugosity.messages import suggest
from rugosity.output.axes import plain
from rugosity.output.words import word

HOUSE_STYLE: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.0,
    "figure.constrained_layout.w_pad": 0.06,
    "figure.constrained_layout.h_pad": 0.06,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in (("labelsize", 7.5), ("major.width", 0.6), ("minor.width", 0.4))
    },
}
# No style may change these: fonts are embedded, text stays text, and the same figure gives the same bytes.
FIXED: dict[str, Any] = {
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "rugosity",
    "text.usetex": False,
    "text.hinting": "no_hinting",  # so that a label has one width in every format and resolution
    "text.parse_math": True,
    "savefig.bbox": None,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
UNDATED: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def _figure_of(ax: Axes) -> Figure:
    figure = ax.get_figure(root=True)
    assert figure
    return figure


def _offscreen_figure(**options: Any) -> Figure:
    return FigureCanvasAgg(Figure(**options)).figure


class Drawn(NamedTuple):
    ax: Axes  # its first panel
    caption: str
    numbers: pd.DataFrame
    finish: Callable[[], object] | None = None  # what must wait until the page has its final size

    @property
    def figure(self) -> Figure:
        return _figure_of(self.ax)

    def lay_out(self) -> None:
        (self.finish or self.figure.draw_without_rendering)()


@dataclass(frozen=True)
class Page:
    look: Look
    folder: Path = Path()  # where the look's style is, if it is a file
    given: Sequence[Axes] = ()  # the user's own axes, to draw on in place of new ones
    new_figure: Callable[..., Figure] = _offscreen_figure

    @contextmanager
    def styled(self) -> Iterator[None]:
        """matplotlib's defaults, whatever this machine's matplotlibrc says; then ours; then the user's."""
        logging.getLogger("fontTools").setLevel(logging.ERROR)
        own = self.look.style or ""
        styles: Any = ["default", HOUSE_STYLE, self.folder / own if own.endswith(".mplstyle") else own or {}, FIXED]
        with mpl.style.context(styles), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            yield

    def style_problem(self) -> tuple[str, str] | None:
        """Why the style cannot be used, and the remedy."""
        style, names = self.look.style, ["default", *(name for name in mpl.style.available if name[0] != "_")]
        if not style or style in names:
            return None
        if not (style.endswith(".mplstyle") and (self.folder / style).is_file()):
            return f"{style!r} is neither one of matplotlib's styles nor a .mplstyle file here", suggest(style, names)
        with self.styled():
            try:
                findfont(FontProperties(), fallback_to_default=False)
            except ValueError:
                return f"the font that {style} asks for is not installed", "Install it, or name another."
        return None

    @property
    def narrow(self) -> bool:
        return self.look.size < 0.12

    def word(self, key: str, *values: object) -> str:
        return word(key, self.look.language).format(*values)

    def axis_label(self, key: Any) -> str:
        return plain(self.look.labels.get(key) or self.word(key), 60)

    def decimals(self, text: str) -> str:
        return re.sub(r"(?<=\d)\.(?=\d)", ",", text) if self.look.decimal_comma else text

    def panels(
        self, shape: float = 0.6, height: float | None = None, grid: tuple[int, int] = (1, 1), **shared: Any
    ) -> list[Axes]:
        """The user's axes, or those of a new figure.

        `shape` is height over width for two columns, and a narrow figure is squarer. `height` is in inches.
        """
        if self.given:
            return list(self.given[: math.prod(grid)])
        width = self.look.size / 0.0254
        size = (width, height or width * shape * (1.4 if self.narrow else 1))
        figure = self.new_figure(figsize=size, layout="constrained")
        return list(figure.subplots(*grid, squeeze=False, **shared).ravel())

    def legend(self, ax: Axes, entries: Sequence[tuple[Artist, str]], title: str = "") -> None:
        """Under the panels, where it covers nothing; the figure grows to hold it. On the user's axes, inside them."""
        if not entries:
            return
        figure = _figure_of(ax)
        handles, labels = [handle for handle, _ in entries], [plain(label) for _, label in entries]
        if self.given:
            ax.legend(handles, labels, title=plain(title, 45) or None, fontsize="small")
            return
        columns = min(len(entries), 6)
        while True:
            columns = math.ceil(len(entries) / math.ceil(len(entries) / columns))  # no half-empty last row
            legend = figure.legend(
                handles, labels, loc="outside lower center", ncols=columns, title=plain(title, 45) or None
            )
            box = legend.get_window_extent()
            if columns == 1 or box.width <= 0.98 * figure.bbox.width:
                break
            legend.remove()
            columns = max(1, min(columns - 1, math.ceil(columns * figure.bbox.width / box.width)))
        figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)

    def nothing(self, ax: Axes, key: str = "nothing") -> None:
        ax.text(0.5, 0.5, self.word(key), ha="center", va="center", color="0.4", transform=ax.transAxes)
        ax.set(xscale="linear", yscale="linear", xticks=[], yticks=[])

    def render(self, drawn: Drawn, formats: Sequence[str]) -> dict[str, bytes]:
        drawn.lay_out()
        drawn.figure.set_layout_engine(None)  # laid out once, not again for each format
        files = {}
        for name in formats:
            stream = io.BytesIO()
            drawn.figure.savefig(stream, format=name, dpi=self.look.dpi, metadata=UNDATED[name])
            files[name] = stream.getvalue()
        return files
