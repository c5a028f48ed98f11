"""Any figure by its name."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from rugosity.analysis.tables import Fits
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.figures import FOLDERS
from rugosity.files import slugs
from rugosity.messages import suggest
from rugosity.output import campaign_figures, lining_figures, moody_figures, sensor_figures
from rugosity.output.catalogue import Overview, folders_of, overviews
from rugosity.output.manning_figure import manning_against_depth
from rugosity.output.order import as_presented
from rugosity.output.page import Drawn, Page
from rugosity.output.palette import palette_of
from rugosity.output.profile_figure import profile
from rugosity.output.rating_figure import rating
from rugosity.output.section_figure import section
from rugosity.output.subject import Subject
from rugosity.output.transition_figure import transition
from rugosity.output.trend_figure import trend
from rugosity.reading.calibrations import load_calibration
from rugosity.reading.record import Record
from rugosity.results.schemas import Tables

OWN_FIGURES: dict[str, Callable[[Page, Subject], Drawn]] = {
    "moody": moody_figures.of_test,
    "formulas": lining_figures.formulas,
    "transition": transition,
    "residuals": lining_figures.residuals,
    "budget": lining_figures.budget,
    "section": section,
    "profile": profile,
    "manning": manning_against_depth,
    "zones": lining_figures.zones,
    "cases": lining_figures.cases,
    "traces": lambda page, subject: sensor_figures.traces(page, subject.label, subject.record),
}
OF_ROWS = {
    "roughness": campaign_figures.roughness,
    "bombardelli": campaign_figures.bombardelli,
    "predicted": campaign_figures.predicted,
    "rating": rating,
}


def draw_overview(page: Page, campaign: Campaign, tables: Tables, overview: Overview, fits: Fits) -> Drawn:
    """`fits` need hold only the tests of a close Moody diagram."""
    if overview.kind == "moody":
        return moody_figures.of_tests(page, campaign, tables, overview, fits)
    if overview.kind == "trend":
        return trend(page, campaign, tables, str(overview.place[-1]))
    if overview.kind == "calibrations":
        place, given = overview.place, campaign.settings.calibrations[overview.place]
        return sensor_figures.calibration(page, load_calibration(str(place[-1]), given, place, campaign.folder))
    return OF_ROWS[overview.kind](page, campaign, tables, overview.tests)


def plot(
    campaign: Campaign,
    tables: Tables,
    records: Mapping[str, Record],
    fits: Fits,
    name: str,
    test: str | None,
    ax: Axes | Sequence[Axes] | None,
) -> list[Artist]:
    """What `Results.plot` does. On the user's axes, the user's style holds."""
    palette = palette_of(campaign)
    campaign, tables = as_presented(campaign, tables)
    known = overviews(campaign, every=True)
    known |= {extra: known[slug] for extra, slug in slugs(campaign.settings.figures.extra).items()}
    if test is None and name not in known and name in OWN_FIGURES and len(campaign.tests) == 1:
        (test,) = campaign.tests
    _check_name(campaign, name, test, list(known))
    given = [] if ax is None else list(np.ravel(np.array(ax, object)))
    if not all(isinstance(axes, Axes) for axes in given):
        raise TypeError(f"ax takes matplotlib Axes, not {ax!r}. A test's name goes in test=")
    before = {artist for axes in given for artist in axes.get_children()}
    look = known[name].look if test is None else campaign.settings.figures
    page = Page(look, campaign.folder, given, palette=palette)
    if not given:
        from matplotlib import pyplot

        pyplot.draw_if_interactive()  # starts a notebook's backend, whose settings the style would otherwise undo
        page = replace(page, new_figure=pyplot.figure)
    with nullcontext() if given else page.styled():
        if test is None:
            drawn = draw_overview(page, campaign, tables, known[name], fits)
        else:
            drawn = OWN_FIGURES[name](page, Subject.of(campaign, tables, records[test], fits[test]))
        drawn.lay_out()
    panels = given or drawn.figure.axes
    parts = [(*a.lines, *a.collections, *a.patches, *a.texts, *a.child_axes, a.get_legend()) for a in panels]
    return [artist for part in parts for artist in part if artist and artist not in before]


def _check_name(campaign: Campaign, name: str, test: str | None, overview_names: list[str]) -> None:
    if test is None and name not in overview_names:
        remedy = "Say of which test, as in test='steel'." if name in OWN_FIGURES else suggest(name, overview_names)
        raise ValueError(f"the campaign as a whole has no figure {name!r}. {remedy}")
    if test is not None and test not in campaign.tests:
        raise ValueError(f"there is no test {test!r}. {suggest(str(test), campaign.tests)}")
    if test is not None:
        own = [figure for folder in folders_of(campaign, test) for figure in FOLDERS[folder]]
        if name not in own:
            raise ValueError(f"{test} has no figure {name!r}. {suggest(name, own)}")
