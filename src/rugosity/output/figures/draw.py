"""Draws any figure by its name: into files for the workflow, or on screen for `Results.plot`."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rugosity.analysis.fitting.fit import Fits
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.figures import FOLDERS
from rugosity.files import Content, slugs
from rugosity.messages import suggest
from rugosity.output.figures import moody_runs, one_test, overviews, plan, profile, section, sensors
from rugosity.output.figures.appearance import Palette, palette_of
from rugosity.output.figures.axes import POINTS_PER_INCH, named_spots
from rugosity.output.figures.one_test import PlottedTest
from rugosity.output.figures.page import Drawn, Page
from rugosity.output.tables import in_display_order
from rugosity.reading.calibrations import load_calibration
from rugosity.reading.record import Record
from rugosity.results.saved.results import load_fit, load_record
from rugosity.results.saved.tidy import to_csv
from rugosity.results.schemas import Tables

FIGURES_OF_A_TEST: dict[str, Callable[[Page, PlottedTest], Drawn]] = {
    "moody": moody_runs.moody_of_test,
    "formulas": one_test.formulas,
    "transition": one_test.transition,
    "residuals": one_test.residuals,
    "budget": one_test.budget,
    "manning": one_test.manning_against_depth,
    "zones": one_test.zones,
    "cases": one_test.cases,
    "section": section.section,
    "profile": profile.profile,
    "traces": sensors.traces,
}
FIGURES_OF_SEVERAL_TESTS = {
    "roughness": overviews.roughness,
    "bombardelli": overviews.bombardelli,
    "predicted": overviews.predicted,
    "rating": overviews.rating,
}


def draw_overview(page: Page, campaign: Campaign, tables: Tables, overview: plan.Overview, fits: Fits) -> Drawn:
    """Draw a figure of the whole campaign. Only a close Moody diagram needs the `fits` of its tests."""
    key = overview.config_key
    if overview.kind == "moody":
        return moody_runs.moody_of_tests(page, campaign, tables, overview, fits)
    if overview.kind == "trend":
        return overviews.trend(page, campaign, tables, str(key[-1]))
    if overview.kind == "calibrations":
        sensor = load_calibration(str(key[-1]), campaign.settings.calibrations[key], key, campaign.folder)
        return sensors.calibration(page, sensor)
    return FIGURES_OF_SEVERAL_TESTS[overview.kind](page, campaign, tables, overview.tests)


def figure_files(campaign: Campaign, tables: Tables, palette: Palette, drawing: plan.Drawing) -> dict[str, Content]:
    """Draw a figure from saved results, and return its files: each format, the caption, the numbers and the picture."""

    def draw(page: Page) -> Drawn:
        if test := drawing.test:
            plotted = PlottedTest.of(campaign, tables, load_record(campaign, test), load_fit(campaign, test))
            return FIGURES_OF_A_TEST[drawing.name.rpartition("-")[2]](page, plotted)
        overview = plan.overviews(campaign)[drawing.name]
        fits = {name: load_fit(campaign, name) for name in overview.tests} if overview.is_close else {}
        return draw_overview(page, campaign, tables, overview, fits)

    formats = list(dict.fromkeys([*drawing.look.formats, "svg"]))  # the report always needs the SVG
    drawn, images = Page(drawing.look, palette=palette).rendered(draw, formats)
    contents: dict[str, Content] = {**images, "txt": f"{drawn.caption}\n", "csv": to_csv(drawn.numbers)}
    files = {path: contents[path.rpartition(".")[2]] for path in drawing.files}
    width, height = (POINTS_PER_INCH * drawn.figure.get_size_inches()).round(1).tolist()
    svg = images["svg"].decode()
    picture = plan.Picture(drawing.name, drawn.caption, svg, width, height, named_spots(drawn.figure))
    return files | {drawing.picture: json.dumps(picture)}


def plot(
    campaign: Campaign,
    tables: Tables,
    records: Mapping[str, Record],
    fits: Fits,
    name: str,
    test: str | None,
    ax: Axes | Sequence[Axes] | None,
) -> list[Artist]:
    """Draw a figure for `Results.plot`, and return the new artists. On the user's axes, the user's style holds."""
    palette = palette_of(campaign)
    campaign, tables = in_display_order(campaign, tables)
    available = plan.overviews(campaign, every=True)
    available |= {extra: available[slug] for extra, slug in slugs(campaign.settings.figures.extra).items()}
    if test is None and name not in available and name in FIGURES_OF_A_TEST and len(campaign.tests) == 1:
        (test,) = campaign.tests
    _check_name(campaign, name, test, list(available))
    user_axes = [] if ax is None else list(np.ravel(np.array(ax, object)))
    if not all(isinstance(axes, Axes) for axes in user_axes):
        raise TypeError(f"ax must be matplotlib Axes, not {ax!r}. To choose a test, write test='NAME'")
    earlier = set(_artists(user_axes))

    look = available[name].look if test is None else campaign.settings.figures
    page = Page(look, campaign.folder, user_axes, palette=palette)
    if not user_axes:
        from matplotlib import pyplot

        pyplot.draw_if_interactive()  # starts a notebook's backend, whose settings the style would otherwise undo
        page = replace(page, new_figure=pyplot.figure)
    with nullcontext() if user_axes else page.styled():
        if test is None:
            drawn = draw_overview(page, campaign, tables, available[name], fits)
        else:
            drawn = FIGURES_OF_A_TEST[name](page, PlottedTest.of(campaign, tables, records[test], fits[test]))
        drawn.lay_out()
    return [artist for artist in _artists(user_axes or drawn.figure.axes) if artist not in earlier]


def _artists(panels: Sequence[Axes]) -> list[Artist]:
    artists: list[Artist] = []
    for ax in panels:
        artists += [*ax.lines, *ax.collections, *ax.patches, *ax.texts, *ax.child_axes]
        if legend := ax.get_legend():
            artists.append(legend)
    return artists


def _check_name(campaign: Campaign, name: str, test: str | None, overview_names: list[str]) -> None:
    if test is None:
        if name in overview_names:
            return
        remedy = "Name a test, as in test='steel'." if name in FIGURES_OF_A_TEST else suggest(name, overview_names)
        raise ValueError(f"the campaign as a whole has no figure {name!r}. {remedy}")
    if test not in campaign.tests:
        raise ValueError(f"there is no test {test!r}. {suggest(str(test), campaign.tests)}")
    names = [figure for folder in plan.figure_folders(campaign, test) for figure in FOLDERS[folder]]
    if name not in names:
        raise ValueError(f"the test {test!r} has no figure {name!r}. {suggest(name, names)}")
