"""Which figures a campaign has, and the names of their files. Nothing here loads matplotlib."""

from typing import NamedTuple

from rugosity.campaign import Campaign
from rugosity.config.figures import FOLDERS, Limits, Look
from rugosity.files import slugs
from rugosity.messages import Key

TESTS_A_FIGURE, COMPOSITES_A_FIGURE = 30, 10
KINDS = (*FOLDERS, "campaign")  # of drawings


class Overview(NamedTuple):
    """A figure of the campaign, and not of one test."""

    kind: str  # moody, roughness, bombardelli, predicted or calibrations
    tests: list[str]
    look: Look
    close: bool = False  # for a Moody diagram that fits its runs, and has their fitted curves
    place: Key = ()  # of a calibration, in the config


class Drawing(NamedTuple):
    """One test's figures in one folder, or one figure of the campaign. They are drawn and withdrawn together."""

    name: str
    figures: list[str]  # paths under results/figures, without an extension
    look: Look
    test: str = ""

    @property
    def files(self) -> list[str]:
        return [f"results/figures/{figure}.{end}" for figure in self.figures for end in extensions(self.look)]

    @property
    def job(self) -> str:
        return f"figures/{self.name}"

    @property
    def pictures(self) -> str:
        """The report's copies."""
        return f"results/.report/{self.name}.json"


def overviews(campaign: Campaign, every: bool = False) -> dict[str, Overview]:
    """By the stem of their files. Those that `figures.only` leaves, unless `every` one is asked for."""
    names, figures = list(campaign.tests), campaign.settings.figures
    wide = figures.model_copy(update={"limits": Limits()})
    whole = {
        "moody": Overview("moody", names, figures, close=True),
        "moody-wide": Overview("moody", names, wide),
        "roughness": Overview("roughness", names, figures),
        "bombardelli": Overview("bombardelli", names if campaign.settings.bombardelli else [], figures),
        "predicted": Overview("predicted", [test.name for test in campaign.composites], figures),
    }
    found = {}
    for name, overview in whole.items():
        most = COMPOSITES_A_FIGURE if name == "predicted" else TESTS_A_FIGURE
        for number, start in enumerate(range(0, len(overview.tests), most) if every or figures.wants(name) else (), 1):
            found[name + f"-{number}" * (number > 1)] = overview._replace(tests=overview.tests[start : start + most])
    for name, slug in slugs(figures.extra).items():
        look = figures.look_of(name)
        tests = [test for test in look.tests if test in names] if look.tests else names[:TESTS_A_FIGURE]
        found[slug] = Overview("moody", tests, look, look.view == "close")
    fitted = {
        "-".join(str(part) for part in place if part not in ("tests", "calibration")): place
        for place, given in campaign.settings.calibrations.items()
        if not given.coefficient and (place[0] != "tests" or place[1] in names)
    }
    for name, slug in slugs(fitted).items() if every or figures.wants("calibrations") else ():
        found[f"calibrations/{slug}"] = Overview("calibrations", [], figures, place=fitted[name])
    return found


def drawings(campaign: Campaign, kind: str) -> list[Drawing]:
    """Those in one folder of results/figures, or those of the campaign."""
    if kind == "campaign":
        return [Drawing(name, [name], overview.look) for name, overview in overviews(campaign).items()]
    found, wanted = [], campaign.settings.figures.in_folder(kind)
    for test in campaign.tests:
        if wanted and kind in folders_of(campaign, test):
            name = f"{kind}/{campaign.slugs[test]}"
            found.append(Drawing(name, [f"{name}-{figure}" for figure in wanted], campaign.settings.figures, test))
    return found


def folders_of(campaign: Campaign, name: str) -> list[str]:
    """Those of config.figures.FOLDERS that could hold figures of this test."""
    test = campaign.tests[name]
    own = "composites" if test.composite else "linings"
    return ["logs"] * (test.is_one_log or name in campaign.logs) + [own] + ["channels"] * test.free_surface


def extensions(look: Look) -> list[str]:
    """A figure in each format, its caption and its numbers."""
    return list(dict.fromkeys([*look.formats, "txt", "csv"]))
