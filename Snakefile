"""From the records in data/ to everything in results/. `snakemake tables` makes the CSV tables alone.

The method is in workflow/rules/numbers.smk. docs/workflow.md has the graph, says what reruns, and adds a rule.
"""

from snakemake.utils import min_version

from rugosity import steps
from rugosity.steps.workspace import Workspace

min_version("9.16")

# This stands for `configfile: "config.yaml"`, whose reader would turn a scale of 1:50 into 110.
workspace = Workspace(workflow, config)


include: "workflow/rules/common.smk"


rule all:
    input:
        reported_figures,
        DOCUMENTS,
        "results/provenance.json",


rule tables:
    input:
        SAVED,


include: "workflow/rules/numbers.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/names.smk"


onsuccess:
    workspace.finish()
