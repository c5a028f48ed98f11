"""The colour of each lining and the mark of each test, which hold in every figure. Nothing here loads matplotlib."""

from typing import TypedDict

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.figures import Mark
from rugosity.output.catalogue import TESTS_A_FIGURE

# Okabe and Ito's palette without its yellow, with neighbours that differ in lightness too. Black is the chart's own.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
UNTESTED = "#8c8c8c"  # a lining that is only ever a known zone
MARKERS = "os^DvP<X>h"
FILLS = ("full", "none", "left")


class TestMark(TypedDict):
    colour: str
    marker: str
    fill: str


class Palette(TypedDict):
    linings: dict[str, str]
    tests: dict[str, TestMark]


def palette_of(campaign: Campaign) -> Palette:
    """A test has the colour and the marker of the lining that it seeks: filled alone, and open in a composite.

    Linings take their turns in the order of the config's `materials`, so that those keep theirs as records are added.
    """
    given, sought = campaign.settings.figures.marks, {test.material for test in campaign.tests.values()}
    turns = {name: turn for turn, name in enumerate(dict.fromkeys([*campaign.settings.materials, *sorted(sought)]))}
    linings = {name: UNTESTED for test in campaign.tests.values() for name in test.linings}
    linings |= {name: COLOURS[turns[name] % len(COLOURS)] for name in sought}
    linings |= {name: own.colour for name, own in given.items() if own.colour and name in linings}
    tests: dict[str, TestMark] = {}
    taken: set[tuple[str, str]] = set()
    for number, (name, test) in enumerate(campaign.tests.items()):
        taken = taken if number % TESTS_A_FIGURE else set()
        own, of_lining = given.get(name, Mark()), given.get(test.material, Mark())
        markers = (of_lining.marker or "") + (MARKERS * 2)[turns[test.material] % 10 :][:10]
        fills = ("none", "left", "full") if test.composite else ("full", "left", "none")
        marker, fill = next((marker, fill) for marker in markers for fill in fills if (marker, fill) not in taken)
        marker, fill = own.marker or marker, fill if own.filled is None else "full" if own.filled else "none"
        taken.add((marker, fill))
        tests[name] = {"colour": own.colour or linings[test.material], "marker": marker, "fill": fill}
    return {"linings": linings, "tests": tests}
