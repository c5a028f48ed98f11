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
        workspace.draw(wildcards.batch, log=log)


rule all_batches:
    input:
        batches,
    output:
        temp(touch(DRAWN)),
    localrule: True
    log:
        f"{WORK}/logs/all_batches.log",
