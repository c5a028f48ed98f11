"""results/report.html: one file, with nothing to fetch."""

from collections.abc import Mapping
from typing import NamedTuple

from rugosity import __version__
from rugosity.campaign import Campaign
from rugosity.messages import listed
from rugosity.output.formatted import Formatted, missing
from rugosity.output.methods import methods
from rugosity.output.summary import grouped_warnings
from rugosity.output.templates import render
from rugosity.records.record import Record
from rugosity.schemas import Tables


class Picture(NamedTuple):
    test: str  # empty for a figure of the campaign
    name: str  # its path under results/figures, without an extension
    caption: str
    svg: str
    width: float  # as printed, in metres


def report_page(
    campaign: Campaign,
    tables: Tables,
    formatted: Mapping[str, Formatted],
    records: Mapping[str, Record],
    pictures: Mapping[str, list[Picture]],
) -> str:
    """`pictures` are by test; the campaign's own are under the empty name."""
    findings = tables.findings
    labels = {name: campaign.label(name) for name in campaign.tests}
    notes = findings[findings.level == "note"]
    leading = notes[
        (notes.test == "")
        | notes.topic.isin(["largest-source", "joint", "blind", "law", "prototype-law", "comparison"])
    ]
    paragraph, references = methods(campaign, tables, records)
    return render(
        "report.html",
        title=campaign.settings.title,
        version=__version__,
        missing=missing(campaign),
        tables=formatted,
        warnings=[
            ("Every test" if len(tests) == len(labels) > 1 else listed(labels.get(test, test) for test in tests), text)
            for tests, text in grouped_warnings(findings)
        ],
        findings=[
            (labels.get(row.test, row.test), row.text)
            for row in leading.sort_values("topic", kind="stable").itertuples()
        ],
        pictures=pictures.get("", []),
        tests=[
            (labels.get(name, name), list(rows.text), pictures.get(name, []))
            for name, rows in findings[(findings.test != "") & (findings.topic != "missing")].groupby(
                "test", sort=False
            )
        ],
        undrawn=any(name not in pictures for name in labels),
        methods=paragraph,
        references=references,
    )
