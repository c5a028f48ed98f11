"""The steps that draw."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from rugosity.analysis.fit import Fit
from rugosity.output.catalogue import overviews
from rugosity.output.figures import OWN_FIGURES, draw_overview
from rugosity.output.page import Drawn, Page
from rugosity.output.pointing import spots_of
from rugosity.output.report import Picture
from rugosity.output.subject import Subject
from rugosity.output.tidy import to_csv
from rugosity.steps.files import load_fit, load_record, load_table, load_tables
from rugosity.steps.ledger import Contents
from rugosity.steps.running import Files
from rugosity.steps.settings import StepSettings, campaign_of


def draw_test(input: Files, output: Files, settings: StepSettings) -> Contents:
    campaign = campaign_of(settings)
    (test,) = campaign.tests.values()
    record, fit = load_record(test, input.record, input.setup), load_fit(Fit, input.fit)
    tables = (load_table(name, getattr(input, name, None)) for name in ("runs", "case1", "case2", "bombardelli"))
    subject = Subject(campaign, record, fit, *tables)
    page, pictures = Page(campaign.settings.figures, palette=settings["palette"]), []
    files: Contents = {}
    for name, draw in OWN_FIGURES.items():
        if paths := [path for path in output.figures if Path(path).stem.endswith(f"-{name}")]:
            contents, picture = _rendered(page, partial(draw, page, subject), paths, record.test.name)
            files |= contents
            pictures.append(picture)
    return files | {output.pictures: json.dumps(pictures)}


def draw_campaign(input: Files, output: Files, settings: StepSettings) -> Contents:
    campaign = campaign_of(settings)
    overview = overviews(campaign)[settings["subject"]]
    page = Page(overview.look, palette=settings["palette"])
    fits = {name: load_fit(Fit, path) for name, path in zip(overview.tests, input.fits, strict=False)}
    draw = partial(draw_overview, page, campaign, load_tables(input.tables), overview, fits)
    files, picture = _rendered(page, draw, output.figures)
    return files | {output.pictures: json.dumps([picture])}


def _rendered(page: Page, draw: Callable[[], Drawn], paths: Sequence[str], test: str = "") -> tuple[Contents, Picture]:
    """One figure's files, and the report's copy of it."""
    with page.styled():
        drawn = draw()
        images = page.render(drawn, list(dict.fromkeys([*page.look.formats, "svg"])))
    contents: Contents = {**images, "txt": f"{drawn.caption}\n", "csv": to_csv(drawn.numbers)}
    name = paths[0].partition("figures/")[2].rpartition(".")[0]
    width, height = (72 * drawn.figure.get_size_inches()).round(1).tolist()
    picture = Picture(test, name, drawn.caption, images["svg"].decode(), width, height, spots_of(drawn.figure))
    return {path: contents[path.rpartition(".")[2]] for path in paths}, picture
