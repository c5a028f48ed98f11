"""One figure's files, made from a campaign's saved results."""

import json

from rugosity.campaign.campaign import Campaign
from rugosity.files import Content
from rugosity.output.catalogue import Drawing, overviews
from rugosity.output.figures import OWN_FIGURES, draw_overview
from rugosity.output.page import Drawn, Page
from rugosity.output.palette import Palette
from rugosity.output.pointing import Picture, spots_of
from rugosity.output.subject import Subject
from rugosity.results.saved.results import load_fit, load_record
from rugosity.results.saved.tidy import to_csv
from rugosity.results.schemas import Tables


def figure_files(campaign: Campaign, tables: Tables, palette: Palette, drawing: Drawing) -> dict[str, Content]:
    """The figure in each format, its caption, its numbers, and the report's copy."""
    page = Page(drawing.look, palette=palette)
    formats = list(dict.fromkeys([*page.look.formats, "svg"]))
    drawn, images = page.rendered(lambda own: _draw(own, campaign, tables, drawing), formats)
    contents: dict[str, Content] = {**images, "txt": f"{drawn.caption}\n", "csv": to_csv(drawn.numbers)}
    width, height = (72 * drawn.figure.get_size_inches()).round(1).tolist()
    picture = Picture(drawing.name, drawn.caption, images["svg"].decode(), width, height, spots_of(drawn.figure))
    files = {path: contents[path.rpartition(".")[2]] for path in drawing.files}
    return files | {drawing.picture: json.dumps(picture)}


def _draw(page: Page, campaign: Campaign, tables: Tables, drawing: Drawing) -> Drawn:
    if test := drawing.test:
        subject = Subject.of(campaign, tables, load_record(campaign, test), load_fit(campaign, test))
        return OWN_FIGURES[drawing.name.rpartition("-")[2]](page, subject)
    overview = overviews(campaign)[drawing.name]
    fits = {name: load_fit(campaign, name) for name in overview.tests if overview.close}
    return draw_overview(page, campaign, tables, overview, fits)
