"""Figures are drawn from the saved results, in a few batches that each have a Python and so a core of their own."""


rule draw_batch:
    """Draw this batch's share of the figures that are missing. Their names depend on the tests, so it makes a flag."""
    input:
        SAVED,
    output:
        temp(touch(f"{WORK}/drawn/{{batch}}")),
    log:
        f"{WORK}/logs/draw_batch/{{batch}}.log",
    resources:
        mem_mb=memory,
        runtime=30,
    run:
        if dependencies.missing_figures(wildcards.batch):
            shell("{sys.executable:q} -P -m rugosity.steps.drawing {wildcards.batch} 2> {log:q}")


rule all_batches:
    input:
        batches,
    output:
        temp(touch(DRAWN)),
    localrule: True
    log:
        f"{WORK}/logs/all_batches.log",
