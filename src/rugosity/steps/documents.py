"""The steps that write the LaTeX tables, the workbook, the report and the provenance."""

import json
import platform
from collections import defaultdict
from pathlib import Path

import pandas as pd

from rugosity.output import latex
from rugosity.output.catalogue import slugs
from rugosity.output.formatted import formatted_tables, missing
from rugosity.output.paper import paper_table
from rugosity.output.report import Picture, report_page
from rugosity.output.tidy import to_csv
from rugosity.output.workbook import workbook
from rugosity.steps.files import load_tables
from rugosity.steps.ledger import Contents, code_digest, file_hash, versions
from rugosity.steps.numbers import load_records
from rugosity.steps.running import Files
from rugosity.steps.settings import StepSettings, campaign_of


def report(input: Files, output: Files, settings: StepSettings) -> Contents:
    campaign, tables = campaign_of(settings), load_tables(input.tables)
    formatted, records = formatted_tables(campaign, tables), load_records(campaign, input)
    fragments = {name: latex.fragment(name, table) for name, table in formatted.items()}
    fragments["all"] = latex.document(fragments[name] for name, table in formatted.items() if table.rows)
    pictures: dict[str, list[Picture]] = defaultdict(list)
    for picture in (Picture(*own) for path in input.pictures for own in json.loads(Path(path).read_bytes())):
        pictures[picture.test].append(picture)
    paper: Contents = {}
    for name, slug in slugs(campaign.settings.paper_tables).items():
        table = paper_table(campaign, tables, campaign.settings.paper_tables[name])
        paper[f"{slug}.tex"] = latex.fragment(slug, table)
        paper[f"{slug}.csv"] = to_csv(pd.DataFrame(table.rows, columns=table.header))
    return {
        **{path: paper[Path(path).name] for path in output.paper},
        **{path: fragments[Path(path).stem] for path in output.latex},
        output.workbook: workbook(tables, campaign.settings.title, missing(campaign)),
        output.page: report_page(campaign, tables, formatted, records, pictures),
    }


def provenance(input: Files, output: Files, settings: StepSettings) -> Contents:
    campaign = campaign_of(settings)
    figures = campaign.settings.figures
    in_force = campaign.settings.model_dump(exclude_none=True)
    in_force["tests"] = {name: test.rig.model_dump(exclude_none=True) for name, test in campaign.tests.items()}
    in_force["figures"]["extra"] = {name: figures.look_of(name).model_dump(exclude_none=True) for name in figures.extra}
    content = {
        "format": 1,
        "versions": versions() | {"python": platform.python_version()},
        "code": code_digest(),
        "seed": campaign.settings.uncertainty.seed,
        "missing": sorted(campaign.faults),
        "inputs": {path: file_hash(Path(path)) for path in settings["files"]},
        "outputs": {path: file_hash(Path(path)) for path in sorted(input.results)},
        "settings": in_force,
    }
    return {output.provenance: json.dumps(content, indent=1, ensure_ascii=False) + "\n"}
