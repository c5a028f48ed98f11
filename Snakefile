"""From the records in data/ to everything in results/. `snakemake tables` makes the CSV tables alone."""

import sys
from pathlib import Path

from rugosity.pipeline import jobs, manifest, plan

PLAN = jobs.open_plan(config, may_withdraw=workflow.is_main_process and not workflow.dryrun)


wildcard_constraints:
    job=r"[\w+.-]+",
    slug=r"[\w+.-]+",
    digest=r"[0-9a-f]+",


localrules:
    all,
    tables,
    ticket,


rule all:
    input:
        list(PLAN.files),


rule tables:
    input:
        PLAN.table_targets,


include: "workflow/rules/common.smk"
include: "workflow/rules/numbers.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"


onstart:
    manifest.withdraw_outdated(PLAN)


onsuccess:
    if Path(plan.SUMMARY).exists():
        print(Path(plan.SUMMARY).read_text(encoding="utf-8"), file=sys.stderr)
