"""The names of the files, and the functions that give a rule its inputs and its memory."""

import math

from snakemake.utils import available_cpu_count

from rugosity.files import slugs
from rugosity.output.figures.plan import Drawing, drawings
from rugosity.results.saved.manifest import WORK
from rugosity.results.saved.provenance import write_provenance
from rugosity.steps import dependencies

FIGURES = workspace.config.settings.figures
GATHERED = f"{WORK}/gathered.json"
DRAWN = f"{WORK}/all-drawn"
SLUG = r"[\w+.-]+"  # a test's name, as it appears in the names of files
SMALLEST_BATCH = 8  # figures. Starting a Python takes as long as drawing three
LARGEST_BATCH = 200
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
    names = [f"{folder}/{{test}}-{name}" for name in FIGURES.in_folder(folder)]
    return figure_files(names, FIGURES)


def batches(wildcards):
    """Return a flag file for each batch of figures. There is one batch for each core, if their size allows."""
    figures = len(drawings(workspace.campaign))
    fewest = math.ceil(figures / LARGEST_BATCH)
    most = math.ceil(figures / SMALLEST_BATCH)
    count = min(max(available_cpu_count(), fewest), most)
    return [f"{WORK}/drawn/{number}-of-{count}" for number in range(1, count + 1)]


def reported_figures(wildcards):
    """Return the figures of the whole campaign, marked for Snakemake's --report."""
    if workspace.keeps_going:  # some figures may never be drawn, if their tests are left out
        return []
    overviews = [drawing for drawing in drawings(workspace.campaign) if not drawing.test]
    return [report(path, category="Figures") for drawing in overviews for path in drawing.files]


def memory(wildcards, input):
    """Return the memory that a job needs, in MB."""
    libraries = 1000
    draws = workspace.config.settings.uncertainty.draws // 2000
    readings = min(100 * workspace.megabytes, 8000)
    return libraries + draws + readings
