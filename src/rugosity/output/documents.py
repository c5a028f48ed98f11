"""Makes the files of the report step from a campaign's saved results: LaTeX, the workbook and the report."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from rugosity.campaign.campaign import Campaign
from rugosity.files import Content, slugs
from rugosity.output import latex
from rugosity.output.figures.plan import TESTS_PER_FIGURE, Picture, drawings
from rugosity.output.paper_tables import paper_table
from rugosity.output.report import report_page
from rugosity.output.tables import formatted_tables, in_display_order
from rugosity.output.workbook import workbook
from rugosity.results.saved.results import load_record
from rugosity.results.saved.tidy import to_csv
from rugosity.results.schemas import Tables


def document_files(campaign: Campaign, tables: Tables) -> Iterator[tuple[str, Content]]:
    """Yield the path and the content of each file."""
    campaign, tables = in_display_order(campaign, tables)
    formatted = formatted_tables(campaign, tables)
    escape_heading = latex.escaper_with_symbols(campaign)

    fragments = {name: latex.fragment(name, table, escape_heading) for name, table in formatted.items()}
    fragments["all"] = latex.document(fragments[name] for name, table in formatted.items() if table.rows)
    fragments["values"] = latex.values_file(campaign, tables)
    for name, fragment in fragments.items():
        yield f"results/latex/{name}.tex", fragment

    for name, slug in slugs(campaign.settings.paper_tables).items():
        table = paper_table(campaign, tables, campaign.settings.paper_tables[name])
        yield f"results/paper/{slug}.tex", latex.fragment(slug, table, escape_heading)
        yield f"results/paper/{slug}.csv", to_csv(pd.DataFrame(table.rows, columns=table.flat_header))

    yield "results/tables.xlsx", workbook(campaign, tables)
    records = {name: load_record(campaign, name) for name in campaign.tests}
    yield "results/report.html", report_page(campaign, tables, formatted, records, _load_pictures(campaign))


def _load_pictures(campaign: Campaign) -> dict[str, list[Picture]]:
    """Return the report's figures, by test. With many tests, the report has only the figures of the whole campaign."""
    pictures: dict[str, list[Picture]] = defaultdict(list)
    for drawing in drawings(campaign):
        if not drawing.test or len(campaign.tests) <= TESTS_PER_FIGURE:
            pictures[drawing.test].append(Picture(*json.loads(Path(drawing.picture).read_bytes())))
    return pictures
