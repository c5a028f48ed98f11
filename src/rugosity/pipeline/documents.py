"""The stage that writes the LaTeX tables, the workbook and the report."""

import json
from pathlib import Path

from rugosity.output import latex
from rugosity.output import report as page
from rugosity.output.formatted import formatted_tables, missing
from rugosity.output.workbook import workbook
from rugosity.pipeline import store
from rugosity.pipeline.manifest import publish
from rugosity.pipeline.plan import GATHERED, LATEX, REPORT, TESTS_A_FIGURE, WORKBOOK, Plan


def report(plan: Plan) -> list[str]:
    campaign, gathered = plan.campaign, store.load(GATHERED)
    formatted = formatted_tables(campaign, gathered["tables"])
    fragments = {name: latex.fragment(name, table) for name, table in formatted.items()}
    fragments["all"] = latex.document(fragments[name] for name, table in formatted.items() if table.rows)
    for name, path in LATEX.items():
        publish(path, fragments[name])
    publish(WORKBOOK, workbook(gathered["tables"], plan.settings.title, missing(campaign)))
    pictures = {
        name: [page.Picture(*picture) for picture in json.loads(Path(path).read_bytes())]
        for name, path in plan.pictures.items()
        if not name or len(campaign.tests) <= TESTS_A_FIGURE
    }
    publish(REPORT, page.report(campaign, gathered["tables"], formatted, gathered["setups"], pictures))
    return [f"wrote {path}" for path in [*LATEX.values(), WORKBOOK, REPORT]]
