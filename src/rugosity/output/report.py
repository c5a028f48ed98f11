"""results/report.html: one file, with nothing to fetch."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import jinja2

from rugosity import __version__
from rugosity.analysis.gather import Tables
from rugosity.campaign import Campaign
from rugosity.messages import listed
from rugosity.output.formatted import Formatted, missing
from rugosity.output.methods import methods
from rugosity.output.summary import grouped_warnings


class Picture(NamedTuple):
    name: str  # its path under results/figures, without an extension
    caption: str
    svg: str
    width: float  # as printed, in metres


def report(
    campaign: Campaign,
    tables: Tables,
    formatted: Mapping[str, Formatted],
    setups: dict[str, str],
    pictures: Mapping[str, list[Picture]],
) -> str:
    """`pictures` are by test; the campaign's own are under the empty name."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()
    template = environment.from_string(Path(__file__).with_name("report.html").read_text(encoding="utf-8"))
    findings = tables["findings"]
    labels = {name: campaign.label(name) for name in campaign.tests}
    notes = findings[findings.level == "note"]
    leading = notes[(notes.test == "") | notes.topic.isin(["largest-source", "joint", "blind"])]
    paragraph, references = methods(campaign, tables, setups)
    return template.render(
        title=campaign.settings.title,
        version=__version__,
        missing=missing(campaign),
        tables=formatted,
        warnings=[
            ("Every test" if len(tests) == len(labels) > 1 else listed(labels.get(test, test) for test in tests), text)
            for tests, text in grouped_warnings(tables)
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
