"""The names of the files, and the input functions that list those of many tests."""

import sys

from rugosity.files import slugs
from rugosity.output.catalogue import KINDS, drawings, extensions
from rugosity.saved.manifest import WORK
from rugosity.saved.provenance import write_provenance
from rugosity.steps import jobs

FIGURES = workspace.config.settings.figures
CAMPAIGN = f"{WORK}/campaign.json"
COMPOSITE_TABLES = expand("results/tables/{table}.csv", table=["case1", "case2", "checks"])
OTHER_TABLES = expand(
    "results/tables/{table}.csv",
    table="materials joint budget residuals diagnostics findings published design windows laws series comparisons".split(),
)
SAVED = [
    "results/campaign.json",
    "results/summary.txt",
    "results/tables/runs.csv",
    "results/tables/bombardelli.csv",
    *COMPOSITE_TABLES,
    *OTHER_TABLES,
]
LATEX = expand(
    "results/latex/{table}.tex",
    table="materials laws comparisons runs case1 checks bombardelli budget design windows all".split(),
)
PAPER = expand(
    "results/paper/{table}.{extension}",
    table=slugs(workspace.config.settings.paper_tables).values(),
    extension=["tex", "csv"],
)
DOCUMENTS = [*LATEX, *PAPER, "results/tables.xlsx", "results/report.html"]


def drawn(*kinds):
    """A flag for each batch of these kinds of figures."""
    return [f"{WORK}/drawn/{kind}/{batch}" for kind in kinds for batch in jobs.batches(workspace.campaign, kind)]


def all_drawn(wildcards):
    return drawn(*KINDS)


def written_with(wildcards):
    """The declared output of the job that writes this file. For any other file, an input that nothing makes."""
    campaign, (folder, name, *_) = workspace.campaign, wildcards.path.split("/")
    if folder == "tests" and name in workspace.names:
        return "results/summary.txt"
    if folder == "linings" and name in slugs(campaign.repeated).values():
        return "results/summary.txt"
    kind = name if name in KINDS else "campaign"
    if any(f"results/{wildcards.path}" in drawing.files for drawing in drawings(campaign, kind)):
        return drawn(kind)
    return f"a test or a figure for results/{wildcards.path}"


def reported_figures(wildcards):
    """For Snakemake's --report. With --keep-going, some of them may never be drawn."""
    shown = [] if workspace.keeps_going else drawings(workspace.campaign, "campaign")
    return [report(path, category="Figures") for drawing in shown for path in drawing.files]


def memory(wildcards, input):
    """In MB: Python and its libraries, the draws, and the readings as tables."""
    return 1000 + workspace.config.settings.uncertainty.draws // 2000 + min(100 * workspace.megabytes, 8000)
