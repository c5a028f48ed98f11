"""The LaTeX tables, the workbook and the report, as files made from a campaign's saved results."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from rugosity.campaign.campaign import Campaign
from rugosity.files import Content, slugs
from rugosity.output import latex
from rugosity.output.catalogue import TESTS_A_FIGURE, drawings
from rugosity.output.formatted import formatted_tables
from rugosity.output.order import as_presented
from rugosity.output.paper import paper_table
from rugosity.output.pointing import Picture
from rugosity.output.report import report_page
from rugosity.output.values import values_file
from rugosity.output.workbook import workbook
from rugosity.results.saved.results import load_record
from rugosity.results.saved.tidy import to_csv
from rugosity.results.schemas import Tables


def document_files(campaign: Campaign, tables: Tables) -> Iterator[tuple[str, Content]]:
    campaign, tables = as_presented(campaign, tables)
    formatted, worded = formatted_tables(campaign, tables), latex.wording_of(campaign)
    fragments = {name: latex.fragment(name, table, worded) for name, table in formatted.items()}
    fragments["all"] = latex.document(fragments[name] for name, table in formatted.items() if table.rows)
    fragments["values"] = values_file(campaign, tables)
    for name, fragment in fragments.items():
        yield f"results/latex/{name}.tex", fragment
    for name, slug in slugs(campaign.settings.paper_tables).items():
        table = paper_table(campaign, tables, campaign.settings.paper_tables[name])
        yield f"results/paper/{slug}.tex", latex.fragment(slug, table, worded)
        yield f"results/paper/{slug}.csv", to_csv(pd.DataFrame(table.rows, columns=table.whole_header))
    yield "results/tables.xlsx", workbook(campaign, tables)
    records = {name: load_record(campaign, name) for name in campaign.tests}
    yield "results/report.html", report_page(campaign, tables, formatted, records, _pictures(campaign))


def _pictures(campaign: Campaign) -> dict[str, list[Picture]]:
    """By test. Past one figure's worth of tests, the report leaves out their own figures."""
    pictures: dict[str, list[Picture]] = defaultdict(list)
    for drawing in drawings(campaign):
        if not drawing.test or len(campaign.tests) <= TESTS_A_FIGURE:
            pictures[drawing.test].append(Picture(*json.loads(Path(drawing.picture).read_bytes())))
    return pictures
