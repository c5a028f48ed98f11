"""A figure's page: its size, language and style, and its bytes in each format."""

import io
import logging
import math
import re
import warnings
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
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
from matplotlib.mathtext import MathTextParser
from PIL import Image

from rugosity.campaign.config.figures import Look
from rugosity.messages import suggest
from rugosity.output.axes import Markup, freeze, plain, styled_mark
from rugosity.output.palette import FILLS, MARKERS, Palette
from rugosity.output.symbols import PATTERN, symbols_of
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
    "ps.fonttype": 42,
    "ps.useafm": False,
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
SAVING: dict[str, dict[str, Any]] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_type": zlib.Z_RLE}},  # quicker to write, and about a fifth larger
    "eps": {},
}
FALLBACK_FONT = "DejaVu Sans"  # for what a style's font lacks, such as the exponents of the Reynolds axis
IN_PLACE_OF = {"cmr10": "STIXGeneral"}  # TeX's own font has other characters where ±, ² and ³ belong
TYPE_SIZES = ("font.size", "axes.titlesize", "axes.labelsize", "xtick.labelsize", "ytick.labelsize", "legend.fontsize")
SMALLEST_TYPE, LEAST_ROOM = 0.3, 0.15  # of the style's sizes; and of the page, for the panels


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

    @property
    def fits(self) -> bool:
        """Whether all its text is on the page, and leaves its panels some room."""
        page, figure = self.figure.bbox.padded(0.5), self.figure
        texts = [text for ax in figure.axes for text in (ax.title, ax.xaxis.label, ax.yaxis.label) if text.get_text()]
        boxes = [box for own in [*figure.axes, *figure.legends] if (box := own.get_tightbbox())]
        boxes += [text.get_window_extent() for text in texts]
        room = sum(ax.bbox.width * ax.bbox.height for ax in figure.axes) / (page.width * page.height)
        return room > LEAST_ROOM and all(page.contains(*box.min) and page.contains(*box.max) for box in boxes)

    def lay_out(self) -> None:
        if self.finish:
            self.finish()
        elif engine := self.figure.get_layout_engine():
            engine.execute(self.figure)


@dataclass(frozen=True)
class Page:
    look: Look
    folder: Path = Path()  # where the look's style is, if it is a file
    given: Sequence[Axes] = ()  # the user's own axes, to draw on in place of new ones
    new_figure: Callable[..., Figure] = _offscreen_figure
    palette: Palette = field(default_factory=lambda: Palette(linings={}, tests={}))
    type_scale: float = 1.0  # of the style's type

    @contextmanager
    def styled(self) -> Iterator[None]:
        """matplotlib's defaults, whatever this machine's matplotlibrc says; then ours; then the user's."""
        logging.getLogger("fontTools").setLevel(logging.ERROR)
        own = self.look.style or ""
        chosen = self.folder / own if own.endswith(".mplstyle") else own
        styles: Any = ["default", HOUSE_STYLE, chosen or {}, FIXED]
        with mpl.style.context(styles), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            settings: Any = mpl.rcParams
            for key in ("font.family", "font.serif"):
                settings[key] = [IN_PLACE_OF.get(font, font) for font in settings[key]]
            if own:
                settings["font.family"] = [*settings["font.family"], FALLBACK_FONT]
            for key in (key for key in TYPE_SIZES if not isinstance(settings[key], str)):  # `large` follows font.size
                settings[key] *= self.type_scale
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
                findfont(FontProperties(mpl.rcParams["font.family"][:-1]), fallback_to_default=False)
            except ValueError:
                return f"the font that {style} asks for is not installed", "Install it, or name another."
        return None

    def symbol_problems(self) -> Iterator[tuple[str, str]]:
        """Each symbol that cannot be set as mathematics, by its name, and why."""
        for name, symbol in self.look.symbols.items() if self.look.math else ():
            try:
                MathTextParser("path").parse(self._drawn_symbol(symbol))
            except ValueError:
                yield name, f"{symbol} cannot be set as mathematics"

    @property
    def narrow(self) -> bool:
        return self.look.size < 0.12

    def word(self, key: str, *values: object) -> Markup:
        """To be drawn."""
        shown = (plain(str(value)) for value in values)
        return Markup(self._with_symbols(key, self._drawn_symbol).format(*shown))

    def sentence(self, key: str, *values: object) -> str:
        """For a caption."""
        return self._with_symbols(key, str).format(*values)

    def _drawn_symbol(self, symbol: str) -> str:
        return f"${symbol.strip('$')}$" if self.look.math else plain(symbol)

    def _with_symbols(self, key: str, shown: Callable[[str], str]) -> str:
        given = symbols_of(self.look)

        def symbol(found: re.Match[str]) -> str:
            return shown(given.get(found[0], found[0])).replace("{", "{{").replace("}", "}}")

        return re.sub(PATTERN, symbol, word(key, self.look.language))

    def axis_label(self, key: Any) -> Markup:
        return Markup(plain(self.look.labels[key], 60)) if self.look.labels.get(key) else self.word(key)

    def colour(self, test: str) -> str:
        return self.palette["tests"][test]["colour"]

    def mark(self, test: str, series: int = 0, /, **changes: Any) -> dict[str, Any]:
        """The test's own. Its further series keep its colour, and differ in shape and fill."""
        own = self.palette["tests"][test]
        marker = MARKERS[(MARKERS.find(own["marker"]) + series) % 10] if series else own["marker"]
        return styled_mark(own["colour"], marker, FILLS[(FILLS.index(own["fill"]) + series) % 3], **changes)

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

    def rendered(self, draw: "Callable[[Page], Drawn]", formats: Sequence[str]) -> tuple[Drawn, dict[str, bytes]]:
        """The page's width is fixed. So a style's type is made smaller, until every label is shown."""
        with self.styled(), warnings.catch_warnings():
            can_shrink = self.look.style and self.type_scale > SMALLEST_TYPE
            if can_shrink:
                warnings.filterwarnings("ignore", "constrained_layout not applied")
            drawn = draw(self)
            drawn.lay_out()
            if not can_shrink or drawn.fits:
                freeze(drawn.figure)
                return drawn, {name: self._saved(drawn.figure, name) for name in formats}
        return replace(self, type_scale=0.85 * self.type_scale).rendered(draw, formats)

    def _saved(self, figure: Figure, name: str) -> bytes:
        stream, dpi = io.BytesIO(), self.look.dpi
        if name in ("tif", "tiff"):  # without the alpha channel, which journals refuse
            pixels = Image.open(io.BytesIO(self._saved(figure, "png"))).convert("RGB")
            pixels.save(stream, "tiff", compression="tiff_lzw", dpi=(dpi, dpi))
        else:
            figure.savefig(stream, format=name, dpi=dpi, **SAVING[name])
        return re.sub(rb"%%CreationDate: .*\n", b"", stream.getvalue(), count=1) if name == "eps" else stream.getvalue()
