"""Lists the figures that a campaign has, and names their files."""

from typing import NamedTuple

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.figures import Limits, Look
from rugosity.files import slugs
from rugosity.messages import Key

TESTS_PER_FIGURE = 30
TESTS_PER_CROWDED_FIGURE = 10  # for `predicted` and `rating`


class Overview(NamedTuple):
    """A figure of the whole campaign."""

    kind: str  # moody, roughness, bombardelli, predicted, rating, trend or calibrations
    tests: list[str]
    look: Look
    is_close: bool = False  # whether a Moody diagram is zoomed to its runs, and shows their fitted curves
    config_key: Key = ()  # of a calibration or a trend


class Drawing(NamedTuple):
    """A figure to be drawn. `test` is empty for a figure of the whole campaign."""

    name: str  # its path under results/figures, without an extension
    look: Look
    test: str = ""

    @property
    def files(self) -> list[str]:
        """Return the paths of the figure in each format, of its caption and of its numbers."""
        extensions = dict.fromkeys([*self.look.formats, "txt", "csv"])
        return [f"results/figures/{self.name}.{extension}" for extension in extensions]

    @property
    def picture(self) -> str:
        """Return the path at which the figure's Picture is kept for the report."""
        return f"results/.report/{self.name}.json"


class Spot(NamedTuple):
    """A plotted run, which the report names when the reader points at it."""

    x: float  # in points, from the top left corner
    y: float
    name: str


class Picture(NamedTuple):
    """A figure as the report shows it."""

    name: str
    caption: str
    svg: str
    width: float  # as printed, in points
    height: float
    spots: list[Spot]


def drawings(campaign: Campaign) -> list[Drawing]:
    """Return every figure that the config asks for."""
    figures = campaign.settings.figures
    found = [Drawing(name, overview.look) for name, overview in overviews(campaign).items()]
    for test in campaign.tests:
        for folder in figure_folders(campaign, test):
            stem = f"{folder}/{campaign.slugs[test]}"
            found += [Drawing(f"{stem}-{name}", figures, test) for name in figures.in_folder(folder)]
    return found


def figure_folders(campaign: Campaign, name: str) -> list[str]:
    """Return the folders of results/figures that can hold figures of this test."""
    test = campaign.tests[name]
    folders = []
    if test.is_one_log or (test.rig.log and name in campaign.logs):
        folders.append("logs")
    folders.append("composites" if test.composite else "linings")
    if test.free_surface:
        folders.append("channels")
    return folders


def overviews(campaign: Campaign, every: bool = False) -> dict[str, Overview]:
    """Return the figures of the whole campaign, by their names. With `every`, `figures.only` is ignored."""
    figures = campaign.settings.figures
    tests = list(campaign.tests)
    found: dict[str, Overview] = {}
    for name, overview in _standard_overviews(campaign, every).items():
        if every or figures.wants(name):
            found |= _split(name, overview)
    for name, slug in slugs(figures.extra).items():
        look = figures.look_of(name)
        chosen = [test for test in look.tests if test in tests] if look.tests else tests[:TESTS_PER_FIGURE]
        found[slug] = Overview("moody", chosen, look, is_close=look.view == "close")
    if every or figures.wants("trend"):
        for name, slug in slugs(campaign.settings.trends).items():
            found[f"trend-{slug}"] = Overview("trend", [], figures, config_key=("trends", name))
    if every or figures.wants("calibrations"):
        keys = _fitted_calibrations(campaign)
        for name, slug in slugs(keys).items():
            found[f"calibrations/{slug}"] = Overview("calibrations", [], figures, config_key=keys[name])
    return found


def _standard_overviews(campaign: Campaign, every: bool) -> dict[str, Overview]:
    settings = campaign.settings
    look = settings.figures
    tests = list(campaign.tests)
    rated = [name for name, test in campaign.tests.items() if test.reaches or settings.prototype]
    with_bands = [name for name, test in campaign.tests.items() if every or not test.free_surface]
    return {
        "moody": Overview("moody", tests, look, is_close=True),
        "moody-wide": Overview("moody", tests, look.model_copy(update={"limits": Limits()})),
        "roughness": Overview("roughness", tests, look),
        "bombardelli": Overview("bombardelli", with_bands if settings.bombardelli else [], look),
        "predicted": Overview("predicted", [test.name for test in campaign.composites], look),
        "rating": Overview("rating", rated, look),
    }


def _split(name: str, overview: Overview) -> dict[str, Overview]:
    """Divide the tests among as many figures as they need, named as in moody, moody-2 and moody-3."""
    size = TESTS_PER_CROWDED_FIGURE if name in ("predicted", "rating") else TESTS_PER_FIGURE
    parts = {}
    for number, start in enumerate(range(0, len(overview.tests), size), start=1):
        part_name = name if number == 1 else f"{name}-{number}"
        parts[part_name] = overview._replace(tests=overview.tests[start : start + size])
    return parts


def _fitted_calibrations(campaign: Campaign) -> dict[str, Key]:
    """Return the config key of each calibration that is fitted to points, by the name of its figure."""
    keys = {}
    for key, calibration in campaign.settings.calibrations.items():
        test_is_missing = key[0] == "tests" and key[1] not in campaign.tests
        if not calibration.coefficient and not test_is_missing:
            name = "-".join(str(part) for part in key if part not in ("tests", "calibration"))
            keys[name] = key
    return keys
