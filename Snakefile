"""Make everything in results/ from the records in data/. `snakemake tables` makes only the CSV tables.

The method is in workflow/rules/numbers.smk. docs/workflow.md says what reruns, and how to add a rule.
"""

from snakemake.utils import min_version

from rugosity import steps
from rugosity.steps.workspace import Workspace

min_version("9.16")

# This reads config.yaml. Snakemake's `configfile:` is not used, because it would read a scale of 1:50 as 110.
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
