"""Which figures a campaign has, and the names of their files. Nothing here loads matplotlib."""

from typing import NamedTuple

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.figures import Limits, Look
from rugosity.files import slugs
from rugosity.messages import Key

TESTS_A_FIGURE, FEW_TESTS_A_FIGURE = 30, 10


class Overview(NamedTuple):
    """A figure of the campaign, and not of one test."""

    kind: str  # moody, roughness, bombardelli, predicted, rating, trend or calibrations
    tests: list[str]
    look: Look
    close: bool = False  # for a Moody diagram that fits its runs, and has their fitted curves
    place: Key = ()  # of a calibration or a trend, in the config


class Drawing(NamedTuple):
    """One figure of a test or, without one, of the campaign."""

    name: str  # its path under results/figures, without an extension
    look: Look
    test: str = ""

    @property
    def files(self) -> list[str]:
        """The figure in each format, its caption and its numbers."""
        return [f"results/figures/{self.name}.{end}" for end in dict.fromkeys([*self.look.formats, "txt", "csv"])]

    @property
    def picture(self) -> str:
        """The report's copy."""
        return f"results/.report/{self.name}.json"


def overviews(campaign: Campaign, every: bool = False) -> dict[str, Overview]:
    """By the stem of their files. Those that `figures.only` leaves, unless `every` one is asked for."""
    names, figures = list(campaign.tests), campaign.settings.figures
    wide = figures.model_copy(update={"limits": Limits()})
    rated = [name for name, test in campaign.tests.items() if test.reaches or campaign.settings.prototype]
    full = [name for name, test in campaign.tests.items() if every or not test.free_surface]
    whole = {
        "moody": Overview("moody", names, figures, close=True),
        "moody-wide": Overview("moody", names, wide),
        "roughness": Overview("roughness", names, figures),
        "bombardelli": Overview("bombardelli", full if campaign.settings.bombardelli else [], figures),
        "predicted": Overview("predicted", [test.name for test in campaign.composites], figures),
        "rating": Overview("rating", rated, figures),
    }
    found = {}
    for name, overview in whole.items():
        most = FEW_TESTS_A_FIGURE if name in ("predicted", "rating") else TESTS_A_FIGURE
        for number, start in enumerate(range(0, len(overview.tests), most) if every or figures.wants(name) else (), 1):
            found[name + f"-{number}" * (number > 1)] = overview._replace(tests=overview.tests[start : start + most])
    for name, slug in slugs(figures.extra).items():
        look = figures.look_of(name)
        tests = [test for test in look.tests if test in names] if look.tests else names[:TESTS_A_FIGURE]
        found[slug] = Overview("moody", tests, look, look.view == "close")
    if every or figures.wants("trend"):
        for name, slug in slugs(campaign.settings.trends).items():
            found[f"trend-{slug}"] = Overview("trend", [], figures, place=("trends", name))
    fitted = {
        "-".join(str(part) for part in place if part not in ("tests", "calibration")): place
        for place, given in campaign.settings.calibrations.items()
        if not given.coefficient and (place[0] != "tests" or place[1] in names)
    }
    if every or figures.wants("calibrations"):
        for name, slug in slugs(fitted).items():
            found[f"calibrations/{slug}"] = Overview("calibrations", [], figures, place=fitted[name])
    return found


def drawings(campaign: Campaign) -> list[Drawing]:
    """Every figure that the config asks for."""
    figures = campaign.settings.figures
    found = [Drawing(name, overview.look) for name, overview in overviews(campaign).items()]
    for test in campaign.tests:
        for folder in folders_of(campaign, test):
            stem = f"{folder}/{campaign.slugs[test]}"
            found += [Drawing(f"{stem}-{name}", figures, test) for name in figures.in_folder(folder)]
    return found


def folders_of(campaign: Campaign, name: str) -> list[str]:
    """Those of config.figures.FOLDERS that could hold figures of this test."""
    test = campaign.tests[name]
    own = "composites" if test.composite else "linings"
    return (
        ["logs"] * bool(test.is_one_log or (test.rig.log and name in campaign.logs))
        + [own]
        + ["channels"] * test.free_surface
    )
