"""The page on which a figure is drawn: its size, language and style, and how it is saved in each format."""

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
from typing import Literal, NamedTuple, cast

import matplotlib as mpl
import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.mathtext import MathTextParser
from PIL import Image

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.figures import Look
from rugosity.messages import listed, suggest
from rugosity.output.figures.appearance import FILLS, MARKERS, Palette
from rugosity.output.figures.axes import Entry, Markup, Style, figure_of, linear_axis, log_axis, marker_style, safe_text
from rugosity.output.words import CAPTIONS, LABELS, SYMBOL_PATTERN, chosen_symbols, in_language
from rugosity.rounding import level

HOUSE_STYLE: Style = {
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
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.width": 0.4,
    "ytick.minor.width": 0.4,
}
# No style may change these. They embed the fonts, and make the same figure give the same bytes.
FIXED_STYLE: Style = {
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
SAVE_OPTIONS: dict[str, Style] = {
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {"metadata": {"Date": None}},
    "png": {"pil_kwargs": {"compress_type": zlib.Z_RLE}},  # quicker to write, and about a fifth larger
    "eps": {},
}
FALLBACK_FONT = "DejaVu Sans"  # for characters that a style's font lacks, such as the exponents of the Reynolds axis
FONT_SUBSTITUTES = {"cmr10": "STIXGeneral"}  # TeX's font has other characters where ±, ² and ³ belong
FONT_SIZES = ("font.size", "axes.titlesize", "axes.labelsize", "xtick.labelsize", "ytick.labelsize", "legend.fontsize")
FONT_SHRINK = 0.85  # the factor by which a style's fonts shrink, each time that its labels do not fit
MIN_FONT_SCALE = 0.3
MIN_PANEL_SHARE = 0.15  # of the page's area
NARROW_WIDTH = 0.12  # m
METRES_PER_INCH = 0.0254
MAX_LEGEND_COLUMNS = 6
MAX_POINTS = 3000  # in one figure


class Drawn(NamedTuple):
    """A figure that has been drawn, with its caption and the numbers that it plots."""

    ax: Axes  # its first panel
    sentences: list[str]
    numbers: pd.DataFrame
    finish: Callable[[], object] | None = None  # lays out the figure and adds what depends on its final size

    @property
    def caption(self) -> str:
        return " ".join(self.sentences)

    @property
    def figure(self) -> Figure:
        return figure_of(self.ax)

    def lay_out(self) -> None:
        if self.finish:
            self.finish()
        elif engine := self.figure.get_layout_engine():
            engine.execute(self.figure)


def _offscreen_figure(figsize: tuple[float, float], layout: Literal["constrained"]) -> Figure:
    return FigureCanvasAgg(Figure(figsize=figsize, layout=layout)).figure


@dataclass(frozen=True)
class Page:
    look: Look
    folder: Path = Path()  # where the look's style is, if it is a file
    user_axes: Sequence[Axes] = ()  # to draw on, in place of a new figure
    new_figure: Callable[..., Figure] = _offscreen_figure
    palette: Palette = field(default_factory=lambda: Palette(linings={}, tests={}))
    font_scale: float = 1.0

    # Text

    def label(self, key: str, *values: object) -> Markup:
        """Return a text of LABELS, ready to be drawn."""
        template = self._with_symbols(LABELS[key], self._drawn_symbol)
        return Markup(template.format(*(safe_text(str(value)) for value in values)))

    def axis_label(self, key: str) -> Markup:
        """Return the config's own label for an axis, or else the usual one."""
        chosen = {str(name): text for name, text in self.look.labels.items()}.get(key)
        return Markup(safe_text(chosen, 60)) if chosen else self.label(key)

    def sentence(self, key: str, *values: object) -> str:
        """Return a text of CAPTIONS."""
        return self._with_symbols(CAPTIONS[key], str).format(*values)

    def decimals(self, text: str) -> str:
        """Write the numbers in this text with the config's decimal separator."""
        return re.sub(r"(?<=\d)\.(?=\d)", ",", text) if self.look.decimal_comma else text

    def percent(self, fraction: float) -> str:
        return self.decimals(level(fraction))

    def listed(self, names: Sequence[str]) -> str:
        return listed(names, 30, in_language(("and", "y"), self.look.language))

    def missing_tests(self, campaign: Campaign) -> list[str]:
        """Return the caption's sentence about tests that could not be read, if there are any."""
        return [self.sentence("missing tests", self.listed(sorted(campaign.faults)))] if campaign.faults else []

    def thinned(self, table: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """Return few enough rows to draw, and the caption's sentence about any that are skipped."""
        step = math.ceil(len(table) / MAX_POINTS)
        if step <= 1:
            return table, []
        return table.iloc[::step], [self.sentence("thinned", step)]

    def _drawn_symbol(self, symbol: str) -> str:
        return f"${symbol.strip('$')}$" if self.look.math else safe_text(symbol)

    def _with_symbols(self, texts: tuple[str, str], write_symbol: Callable[[str], str]) -> str:
        """Return a template for str.format, in the page's language and with the config's symbols."""
        chosen = chosen_symbols(self.look)

        def substitute(found: re.Match[str]) -> str:
            symbol = write_symbol(chosen.get(found[0], found[0]))
            return symbol.replace("{", "{{").replace("}", "}}")

        return re.sub(SYMBOL_PATTERN, substitute, in_language(texts, self.look.language))

    # Panels and marks

    @property
    def narrow(self) -> bool:
        return self.look.size < NARROW_WIDTH

    def panels(
        self,
        aspect: float = 0.6,
        *,
        height: float | None = None,
        grid: tuple[int, int] = (1, 1),
        sharex: bool = False,
        sharey: bool = False,
        height_ratios: Sequence[float] | None = None,
    ) -> list[Axes]:
        """Return the user's axes, or those of a new figure.

        `aspect` is the height over the width, and is increased for a narrow figure. `height` gives inches instead.
        """
        if self.user_axes:
            return list(self.user_axes[: math.prod(grid)])
        width = self.look.size / METRES_PER_INCH
        if height is None:
            height = width * aspect * (1.4 if self.narrow else 1)
        figure = self.new_figure(figsize=(width, height), layout="constrained")
        panels = figure.subplots(*grid, squeeze=False, sharex=sharex, sharey=sharey, height_ratios=height_ratios)
        return list(panels.ravel())

    def linear_scale(self, *axes: XAxis | YAxis, power: bool = False) -> None:
        for axis in axes:
            linear_axis(axis, self.look.decimal_comma, power)

    def log_scale(self, *axes: XAxis | YAxis, power: bool = False) -> None:
        for axis in axes:
            log_axis(axis, self.look.decimal_comma, power)

    def colour(self, test: str) -> str:
        return self.palette["tests"][test]["colour"]

    def mark(self, test: str, series: int = 0, /, **changes: object) -> Style:
        """Return the style of a test's points. Its further series keep the colour, and differ in marker and fill."""
        mark = self.palette["tests"][test]
        marker = mark["marker"]
        if series:
            marker = MARKERS[(MARKERS.find(marker) + series) % len(MARKERS)]
        fill = FILLS[(FILLS.index(mark["fill"]) + series) % len(FILLS)]
        return marker_style(mark["colour"], marker, fill, **changes)

    def legend(self, ax: Axes, entries: Sequence[Entry], title: str = "") -> None:
        """Put the legend under the panels, and make the figure taller for it. On the user's axes, put it inside."""
        if not entries:
            return
        handles = [handle for handle, _ in entries]
        labels = [safe_text(label) for _, label in entries]
        heading = safe_text(title, 45) or None
        if self.user_axes:
            ax.legend(handles, labels, title=heading, fontsize="small")
            return
        figure = figure_of(ax)
        columns = min(len(entries), MAX_LEGEND_COLUMNS)
        while True:
            rows = math.ceil(len(entries) / columns)
            columns = math.ceil(len(entries) / rows)  # so that the last row is not half empty
            legend = figure.legend(handles, labels, loc="outside lower center", ncols=columns, title=heading)
            box = legend.get_window_extent()
            if columns == 1 or box.width <= 0.98 * figure.bbox.width:
                break
            legend.remove()
            columns = min(columns - 1, math.ceil(columns * figure.bbox.width / box.width))
        figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)

    def show_empty(self, ax: Axes, key: str = "nothing") -> None:
        ax.text(0.5, 0.5, self.label(key), ha="center", va="center", color="0.4", transform=ax.transAxes)
        ax.set(xscale="linear", yscale="linear", xticks=[], yticks=[])

    # The style, and the files

    @contextmanager
    def styled(self) -> Iterator[None]:
        """Apply matplotlib's defaults, then the house style, then the user's. Any matplotlibrc is ignored."""
        logging.getLogger("fontTools").setLevel(logging.ERROR)
        style = self.look.style or ""
        chosen = self.folder / style if style.endswith(".mplstyle") else style
        with mpl.style.context(["default", HOUSE_STYLE, chosen or {}, FIXED_STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            settings = cast(Style, mpl.rcParams)
            for key in ("font.family", "font.serif"):
                settings[key] = [FONT_SUBSTITUTES.get(font, font) for font in settings[key]]
            if style:
                settings["font.family"] = [*settings["font.family"], FALLBACK_FONT]
            for key in FONT_SIZES:
                if not isinstance(settings[key], str):  # a size such as "large" follows font.size
                    settings[key] *= self.font_scale
            yield

    def style_problem(self) -> tuple[str, str] | None:
        """Return the problem and its remedy, if the config's style cannot be used."""
        style = self.look.style
        built_in = ["default", *(name for name in mpl.style.available if not name.startswith("_"))]
        if not style or style in built_in:
            return None
        if not (style.endswith(".mplstyle") and (self.folder / style).is_file()):
            problem = f"{style!r} is neither one of matplotlib's styles nor a .mplstyle file in the campaign"
            return problem, suggest(style, built_in)
        with self.styled():
            without_fallback = mpl.rcParams["font.family"][:-1]
            try:
                findfont(FontProperties(without_fallback), fallback_to_default=False)
            except ValueError:
                return f"the font that {style} asks for is not installed", "Install the font, or choose another."
        return None

    def invalid_symbols(self) -> dict[str, str]:
        """Return the config's symbols that cannot be set as mathematics, by their keys."""
        if not self.look.math:
            return {}
        invalid: dict[str, str] = {}
        for name, symbol in self.look.symbols.items():
            try:
                MathTextParser("path").parse(self._drawn_symbol(symbol))
            except ValueError:
                invalid[name] = symbol
        return invalid

    def rendered(self, draw: "Callable[[Page], Drawn]", formats: Sequence[str]) -> tuple[Drawn, dict[str, bytes]]:
        """Draw a figure and save it in each format. The width is fixed, so a style's fonts shrink until they fit."""
        with self.styled(), warnings.catch_warnings():
            can_shrink = self.look.style and self.font_scale > MIN_FONT_SCALE
            if can_shrink:
                warnings.filterwarnings("ignore", "constrained_layout not applied")
            drawn = draw(self)
            drawn.lay_out()
            if not can_shrink or _fits_page(drawn.figure):
                _freeze_layout(drawn.figure)
                return drawn, {name: _saved(drawn.figure, name, self.look.dpi) for name in formats}
        return replace(self, font_scale=FONT_SHRINK * self.font_scale).rendered(draw, formats)


def _fits_page(figure: Figure) -> bool:
    """Return whether all the text is on the page, and leaves enough room for the panels."""
    page = figure.bbox.padded(0.5)
    boxes = [part.get_tightbbox() for part in [*figure.axes, *figure.legends]]
    for panel in figure.axes:
        labels = [panel.title]
        for ax in (panel, *panel.child_axes):
            labels += [ax.xaxis.label, ax.yaxis.label]
        boxes += [label.get_window_extent() for label in labels if label.get_text()]
    is_on_page = all(page.contains(*box.min) and page.contains(*box.max) for box in boxes if box)
    panel_area = sum(ax.bbox.width * ax.bbox.height for ax in figure.axes)
    return is_on_page and panel_area > MIN_PANEL_SHARE * page.width * page.height


def _freeze_layout(figure: Figure) -> None:
    """Fix the layout, so that the labels are not measured again for each format. Do not resize the figure later."""
    figure.set_layout_engine(None)
    for panel in figure.axes:
        for ax in (panel, *panel.child_axes):
            ax.get_tightbbox(bbox_extra_artists=[])  # this puts each axis's label in its place
            for axis in (ax.xaxis, ax.yaxis):
                to_axes = axis.label.get_transform() - ax.transAxes
                axis.set_label_coords(*to_axes.transform(axis.label.get_position()))
                for tick in axis.majorTicks:  # matplotlib would otherwise measure them to place a title
                    tick.label1.set_in_layout(False)
                    tick.label2.set_in_layout(False)


def _saved(figure: Figure, extension: str, dpi: int) -> bytes:
    stream = io.BytesIO()
    if extension in ("tif", "tiff"):  # without the alpha channel, which journals refuse
        pixels = Image.open(io.BytesIO(_saved(figure, "png", dpi))).convert("RGB")
        pixels.save(stream, "tiff", compression="tiff_lzw", dpi=(dpi, dpi))
    else:
        figure.savefig(stream, format=extension, dpi=dpi, **SAVE_OPTIONS[extension])
    if extension == "eps":
        return re.sub(rb"%%CreationDate: .*\n", b"", stream.getvalue(), count=1)
    return stream.getvalue()
