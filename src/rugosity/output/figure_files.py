"""A drawing's files, made from a campaign's saved results."""

import json
from collections.abc import Iterator
from functools import partial

from rugosity.campaign import Campaign
from rugosity.files import Content
from rugosity.output.catalogue import Drawing, overviews
from rugosity.output.figures import OWN_FIGURES, draw_overview
from rugosity.output.page import Page
from rugosity.output.palette import Palette
from rugosity.output.pointing import spots_of
from rugosity.output.report import Picture
from rugosity.output.subject import Subject
from rugosity.output.tidy import to_csv
from rugosity.saved.results import load_fit, load_record
from rugosity.schemas import Tables


def figure_files(
    campaign: Campaign, tables: Tables, palette: Palette, drawing: Drawing
) -> Iterator[tuple[str, Content]]:
    """Each figure in each format, with its caption and its numbers; and the report's copies."""
    page = Page(drawing.look, palette=palette)
    if drawing.test:
        subject = Subject.of(campaign, tables, load_record(campaign, drawing.test), load_fit(campaign, drawing.test))
        figures = {stem: partial(OWN_FIGURES[stem.rpartition("-")[2]], page, subject) for stem in drawing.figures}
    else:
        overview = overviews(campaign)[drawing.name]
        fits = {name: load_fit(campaign, name) for name in overview.tests if overview.close}
        figures = {drawing.name: partial(draw_overview, page, campaign, tables, overview, fits)}
    pictures = []
    for stem, draw_figure in figures.items():
        with page.styled():
            drawn = draw_figure()
            images = page.render(drawn, list(dict.fromkeys([*page.look.formats, "svg"])))
        for extension in dict.fromkeys(page.look.formats):
            yield f"results/figures/{stem}.{extension}", images[extension]
        yield f"results/figures/{stem}.txt", f"{drawn.caption}\n"
        yield f"results/figures/{stem}.csv", to_csv(drawn.numbers)
        width, height = (72 * drawn.figure.get_size_inches()).round(1).tolist()
        svg, spots = images["svg"].decode(), spots_of(drawn.figure)
        pictures.append(Picture(drawing.test, stem, drawn.caption, svg, width, height, spots))
    yield drawing.pictures, json.dumps(pictures)
