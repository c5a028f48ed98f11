"""Which figures a campaign has, and the names of their files. Nothing here loads matplotlib."""

import hashlib
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from rugosity.campaign import Campaign
from rugosity.config.schema import Look
from rugosity.messages import Key

_OF_EVERY_TEST = ("moody", "formulas", "transition", "residuals", "budget", "section", "profile")
FOLDERS = {  # of results/figures, with the figures that each holds of a test
    "logs": ("traces",),
    "linings": _OF_EVERY_TEST,
    "composites": (*_OF_EVERY_TEST, "zones", "cases"),
    "channels": ("manning",),
}
TESTS_A_FIGURE = 30


class Overview(NamedTuple):
    """A figure of the campaign, and not of one test."""

    kind: str  # moody, roughness, predicted or calibration
    tests: list[str]
    look: Look
    close: bool = False
    place: Key = ()  # of a calibration, in the config


def overviews(campaign: Campaign) -> dict[str, Overview]:
    """By the stem of their files."""
    names, figures = list(campaign.tests), campaign.settings.figures
    pages = [names[start : start + TESTS_A_FIGURE] for start in range(0, len(names), TESTS_A_FIGURE)]
    found = {
        kind + (f"-{number}" if number > 1 else ""): Overview(kind, tests, figures)
        for kind in ("moody", "roughness")
        for number, tests in enumerate(pages, start=1)
    }
    if campaign.composites:
        found["predicted"] = Overview("predicted", names, figures)
    for name, slug in slugs(figures.extra).items():
        look = figures.look_of(name)
        found[slug] = Overview("moody", [test for test in look.tests if test in names], look, look.view == "close")
    fitted = {
        "-".join(str(part) for part in place if part not in ("tests", "calibration")): place
        for place, given in campaign.settings.calibrations.items()
        if not given.coefficient and (place[0] != "tests" or place[1] in names)
    }
    for name, slug in slugs(fitted).items():
        found[f"calibrations/{slug}"] = Overview("calibration", [], figures, place=fitted[name])
    return found


def folders_of(campaign: Campaign, name: str) -> list[str]:
    """Those that hold figures of this test."""
    test = campaign.tests[name]
    own = "composites" if test.composite else "linings"
    return ["logs"] * (test.is_one_log or name in campaign.logs) + [own] + ["channels"] * test.free_surface


def extensions(look: Look) -> list[str]:
    """A figure in each format, its caption and its numbers."""
    return list(dict.fromkeys([*look.formats, "txt", "csv"]))


def slugs(names: Collection[str]) -> dict[str, str]:
    """For each name, one that is safe as a wildcard and as a file's name on any system."""
    folded = Counter(name.lower() for name in names)
    found = {}
    for name in names:
        bare = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        safe = re.sub(r"[^\w+.-]+", "_", bare).strip("._-")[:60]
        suffix = hashlib.sha256(json.dumps([name]).encode()).hexdigest()[:6]
        found[name] = safe if safe == name and folded[name.lower()] == 1 else f"{safe or 'test'}-{suffix}"
    return found
