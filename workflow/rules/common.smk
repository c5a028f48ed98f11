"""The names of the files, and the input functions that list those of many tests."""

import math

from snakemake.utils import available_cpu_count

from rugosity.files import slugs
from rugosity.output.catalogue import Drawing, drawings
from rugosity.results.saved.manifest import WORK
from rugosity.results.saved.provenance import write_provenance
from rugosity.steps import dependencies

FIGURES = workspace.config.settings.figures
GATHERED = f"{WORK}/gathered.json"
DRAWN = f"{WORK}/all-drawn"
SLUG = r"[\w+.-]+"
COMPOSITE_TABLES = expand("results/tables/{table}.csv", table=["case1", "case2", "checks"])
OTHER_TABLES = expand(
    "results/tables/{table}.csv",
    table="materials joint budget residuals diagnostics findings published design windows laws series comparisons rating trends".split(),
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
    table="materials laws comparisons trends runs case1 checks bombardelli budget design windows values all".split(),
)
PAPER = expand(
    "results/paper/{table}.{extension}",
    table=slugs(workspace.config.settings.paper_tables).values(),
    extension=["tex", "csv"],
)
DOCUMENTS = [*LATEX, *PAPER, "results/tables.xlsx", "results/report.html"]


def figure_files(names, look):
    return [path for name in names for path in Drawing(name, look).files]


def figures_of_a_test(folder):
    return figure_files([f"{folder}/{{test}}-{name}" for name in FIGURES.in_folder(folder)], FIGURES)


def batches(wildcards):
    """One for each core, but of 8 to 200 figures, since starting a Python takes as long as three."""
    figures = len(drawings(workspace.campaign))
    count = min(math.ceil(figures / 8), max(available_cpu_count(), math.ceil(figures / 200)))
    return [f"{WORK}/drawn/{number}-of-{count}" for number in range(1, count + 1)]


def reported_figures(wildcards):
    """Those of the campaign, for Snakemake's --report. With --keep-going, some of them may never be drawn."""
    shown = [] if workspace.keeps_going else [own for own in drawings(workspace.campaign) if not own.test]
    return [report(path, category="Figures") for drawing in shown for path in drawing.files]


def memory(wildcards, input):
    """In MB: Python and its libraries, the draws, and the readings as tables."""
    return 1000 + workspace.config.settings.uncertainty.draws // 2000 + min(100 * workspace.megabytes, 8000)
