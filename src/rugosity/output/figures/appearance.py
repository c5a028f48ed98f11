"""Chooses the colours and markers that hold in every figure, and checks the appearance that the config asks for."""

from collections.abc import Iterator
from itertools import product
from typing import TypedDict

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.figures import Mark
from rugosity.messages import Fault
from rugosity.output.figures.plan import TESTS_PER_FIGURE

# Okabe and Ito's palette without its yellow, ordered so that neighbours also differ in lightness.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
KNOWN_LINING_COLOUR = "#8c8c8c"  # for a lining whose K no test finds
MARKERS = "os^DvP<X>h"
FILLS = ("full", "none", "left")


class TestMark(TypedDict):
    colour: str
    marker: str
    fill: str


class Palette(TypedDict):
    linings: dict[str, str]  # the colour of each
    tests: dict[str, TestMark]


def palette_of(campaign: Campaign) -> Palette:
    """Give each test the colour and the marker of its unknown lining: filled for one lining, and open for two.

    The linings take their colours in the order of the config's `materials`, so adding a record changes none of those.
    """
    chosen = campaign.settings.figures.marks
    unknown = {test.material for test in campaign.tests.values()}
    order = list(dict.fromkeys([*campaign.settings.materials, *sorted(unknown)]))

    colours = {}
    for test in campaign.tests.values():
        for lining in test.linings:
            default = COLOURS[order.index(lining) % len(COLOURS)] if lining in unknown else KNOWN_LINING_COLOUR
            colours[lining] = chosen.get(lining, Mark()).colour or default

    marks: dict[str, TestMark] = {}
    taken: set[tuple[str, str]] = set()
    for index, (name, test) in enumerate(campaign.tests.items()):
        if index % TESTS_PER_FIGURE == 0:
            taken.clear()
        first = order.index(test.material) % len(MARKERS)
        markers = (chosen.get(test.material, Mark()).marker or "") + MARKERS[first:] + MARKERS[:first]
        fills = ("none", "left", "full") if test.composite else ("full", "left", "none")
        marker, fill = next(pair for pair in product(markers, fills) if pair not in taken)
        wanted = chosen.get(name, Mark())
        marker = wanted.marker or marker
        if wanted.filled is not None:
            fill = "full" if wanted.filled else "none"
        taken.add((marker, fill))
        marks[name] = {"colour": wanted.colour or colours[test.material], "marker": marker, "fill": fill}
    return {"linings": colours, "tests": marks}


def look_faults(campaign: Campaign) -> Iterator[Fault]:
    """Yield a fault for each style, symbol or colour in the config that matplotlib cannot use."""
    figures = campaign.settings.figures
    if not (figures.marks or any(look.style or look.math for look in figures.looks.values())):
        return
    from matplotlib.colors import is_color_like  # matplotlib is slow to load

    from rugosity.output.figures.page import Page

    for key, look in figures.looks.items():
        page = Page(look if look is figures else figures.look_of(key[-1]), campaign.folder)
        problem = page.style_problem() if look.style else None
        if problem:
            yield campaign.config.fault((*key, "style"), *problem)
        if look.model_fields_set & {"math", "symbols"}:
            for name, symbol in page.invalid_symbols().items():
                remedy = r"Write the symbol in TeX's notation, such as k_s/D or \varepsilon."
                yield campaign.config.fault((*key, "symbols", name), f"{symbol} cannot be set as mathematics", remedy)
    for name, mark in figures.marks.items():
        if mark.colour and not is_color_like(mark.colour):
            remedy = 'Write a name such as red, or a code in quotes such as "#0072B2".'
            yield campaign.config.fault(("figures", "marks", name), f"{mark.colour!r} is not a colour", remedy)
