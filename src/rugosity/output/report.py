"""results/report.html: one file, with nothing to fetch."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from rugosity import __version__
from rugosity.campaign.campaign import Campaign
from rugosity.messages import AS_MEANT
from rugosity.output.catalogue import TESTS_A_FIGURE
from rugosity.output.formatted import Formatted, fits_in_order, missing, prototype_table
from rugosity.output.methods import methods
from rugosity.output.pointing import Picture
from rugosity.output.templates import render
from rugosity.reading.record import Record
from rugosity.results.findings import leads
from rugosity.results.schemas import Tables
from rugosity.rounding import percent

MOST_WORTH_KNOWING = 3


class Said(NamedTuple):
    """A finding, as the page shows it."""

    level: str
    about: str
    text: str
    remedy: str
    effect: str


def report_page(
    campaign: Campaign,
    tables: Tables,
    formatted: Mapping[str, Formatted],
    records: Mapping[str, Record],
    pictures: Mapping[str, list[Picture]],
) -> str:
    """`pictures` are by test; the campaign's own are under the empty name."""
    findings, of_test = [], defaultdict(list)
    for row in tables.findings[tables.findings.topic != "missing"].itertuples():
        about = campaign.label(row.test) if row.test in campaign.tests else row.test
        effect = f"could move K by {'up to ' * (not row.test)}{percent(row.effect)}" if row.effect > 0 else ""
        findings.append(Said(row.level, about, row.text, row.remedy * (row.remedy != AS_MEANT), effect))
        for name in row.tests.split("; "):
            of_test[name].append(findings[-1]._replace(about=""))
    fits = fits_in_order(campaign, tables)
    overall = pictures.get("", [])
    paragraph, references = methods(campaign, tables, records)
    return render(
        "report.html",
        title=campaign.settings.title,
        version=__version__,
        missing=missing(campaign),
        notes=[part for note in campaign.settings.notes for part in re.split(r"\n\s*\n", note.strip())],
        tables={**formatted, "prototype": prototype_table(campaign, tables.design)},
        leads=_leads(campaign, tables, list(fits.verdict)),
        fits=list(zip(fits.itertuples(), formatted["materials"].rows, strict=True)),
        first=[said for said in findings if said.remedy][:MOST_WORTH_KNOWING],
        findings=findings,
        of_test=of_test,
        moody=[picture for picture in overall if picture.name == "moody"],
        predicted=[picture for picture in overall if picture.name.startswith("predicted")],
        trends=[picture for picture in overall if picture.name.startswith("trend-")],
        others=[picture for picture in overall if not re.match("moody$|predicted|trend-", picture.name)],
        pictures=pictures,
        undrawn=len(campaign.tests) > TESTS_A_FIGURE,
        methods=paragraph,
        references=references,
    )


def _leads(campaign: Campaign, tables: Tables, verdicts: list[str]) -> dict[str, str]:
    """Of the parts that this campaign has."""
    parts = {"checks": leads.of_checks, "comparisons": leads.of_comparisons, "design": leads.of_prototype}
    found = {name: lead(campaign, rows) for name, lead in parts.items() if len(rows := getattr(tables, name))}
    return found | {"roughness": leads.of_verdicts(verdicts)}
