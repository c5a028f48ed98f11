"""Writes results/report.html, a single file that needs no network."""

import base64
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import jinja2
import pandas as pd

from rugosity import __version__
from rugosity.campaign.campaign import Campaign
from rugosity.output.figures.plan import TESTS_PER_FIGURE, Picture
from rugosity.output.methods import write_methods
from rugosity.output.tables import Formatted, describe_missing_tests, fits_in_order, prototype_table
from rugosity.reading.record import Record
from rugosity.results.findings import leads
from rugosity.results.schemas import Tables
from rugosity.rounding import percent

MAIN_FINDINGS = 3  # how many findings the first screen shows


class ShownFinding(NamedTuple):
    level: str
    about: str  # the label of its test
    text: str
    remedy: str
    effect: str


class RoughnessCells(NamedTuple):
    """A row of the table of roughnesses, or its header."""

    label: str
    zone: str
    runs: str
    roughness: str
    interval: str
    manning: str
    manning_interval: str = ""


def with_full_stop(text: str) -> str:
    """End a sentence with a full stop, unless it is empty, has one, or ends in lines of config."""
    return text if not text or text.endswith((".", "?")) or "\n" in text else f"{text}."


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("rugosity", "output"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_TEMPLATES.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
_TEMPLATES.filters["with_full_stop"] = with_full_stop


def render_html(template: str, **content: object) -> str:
    """Fill one of the templates in this folder. All the content is escaped."""
    return _TEMPLATES.get_template(template).render(**content)


def report_page(
    campaign: Campaign,
    tables: Tables,
    formatted: Mapping[str, Formatted],
    records: Mapping[str, Record],
    pictures: Mapping[str, list[Picture]],
) -> str:
    """Write the report. `pictures` has each test's figures under its name, and the campaign's under ""."""
    findings, findings_by_test = _findings(campaign, tables.findings)
    fits = fits_in_order(campaign, tables)
    roughness_rows = [RoughnessCells(*cells) for cells in formatted["materials"].rows]
    overviews = pictures.get("", [])
    methods, references = write_methods(campaign, tables, records)
    notes = "\n\n".join(campaign.settings.notes).strip()
    return render_html(
        "report.html",
        title=campaign.settings.title,
        version=__version__,
        missing=describe_missing_tests(campaign),
        notes=re.split(r"\n\s*\n", notes) if notes else [],
        tables={**formatted, "prototype": prototype_table(campaign, tables.design)},
        leads=_lead_sentences(campaign, tables, list(fits.verdict)),
        header=RoughnessCells(*formatted["materials"].header),
        fits=list(zip(fits.itertuples(), roughness_rows, strict=True)),
        main_findings=[finding for finding in findings if finding.remedy][:MAIN_FINDINGS],
        findings=findings,
        findings_by_test=findings_by_test,
        moody=[picture for picture in overviews if picture.name == "moody"],
        predicted=[picture for picture in overviews if picture.name.startswith("predicted")],
        trends=[picture for picture in overviews if picture.name.startswith("trend-")],
        others=[picture for picture in overviews if not re.match("moody$|predicted|trend-", picture.name)],
        pictures=pictures,
        too_many_tests=len(campaign.tests) > TESTS_PER_FIGURE,
        methods=methods,
        references=references,
    )


def _findings(campaign: Campaign, table: pd.DataFrame) -> tuple[list[ShownFinding], dict[str, list[ShownFinding]]]:
    """Return all the findings, and those of each test."""
    findings = []
    by_test = defaultdict(list)
    for row in table[table.topic != "missing"].itertuples():
        effect = ""
        if row.effect > 0:
            amount = percent(row.effect) if row.test else f"up to {percent(row.effect)}"
            effect = f"could change K by {amount}"
        about = campaign.label(row.test) if row.test in campaign.tests else row.test
        finding = ShownFinding(row.level, about, row.text, row.remedy, effect)
        findings.append(finding)
        for name in row.tests.split("; "):
            by_test[name].append(finding._replace(about=""))
    return findings, by_test


def _lead_sentences(campaign: Campaign, tables: Tables, verdicts: list[str]) -> dict[str, str]:
    """Return the opening sentence of each section that this campaign's report has."""
    sentences = {"roughness": leads.sum_up_verdicts(verdicts)}
    if len(tables.checks):
        sentences["checks"] = leads.sum_up_checks(campaign, tables.checks)
    if len(tables.comparisons):
        sentences["comparisons"] = leads.sum_up_comparisons(campaign, tables.comparisons)
    if len(tables.design):
        sentences["design"] = leads.sum_up_prototype(campaign, tables.design)
    return sentences
