"""The figures' font. Each PDF cuts its glyphs out of a font anew, which is ten times as quick from a short one."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib as mpl
from fontTools import subset
from matplotlib.font_manager import fontManager

WHOLE, SHORT = "DejaVu Sans", "DejaVu Sans Short"
USUAL = [*range(0x20, 0x100), *range(0x391, 0x3CA), *map(ord, "–—‘’“”…−√≤≥⁰⁴⁵⁶⁷⁸⁹⁺⁻₁₂")]


def families() -> list[str]:
    """The short font, then the whole one for any other character."""
    _add_short_font()
    return [SHORT, WHOLE]


@cache
def _add_short_font() -> TemporaryDirectory[str]:
    """The cache keeps its folder until Python ends."""
    options = subset.Options(layout_features=[], legacy_kern=True, notdef_outline=True, name_IDs=["*"])
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    cutter, folder = subset.Subsetter(options), TemporaryDirectory(ignore_cleanup_errors=True)
    cutter.populate(unicodes=USUAL)
    with subset.load_font(Path(mpl.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), options) as font:
        cutter.subset(font)
        for record in font["name"].names:
            if record.nameID in (1, 4, 6, 16):  # its family's names, and that in PostScript
                record.string = SHORT.replace(" ", "") if record.nameID == 6 else SHORT
        font.save(path := Path(folder.name, "short.ttf"))
    fontManager.addfont(path)
    return folder
