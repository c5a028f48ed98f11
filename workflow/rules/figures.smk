"""Figures are drawn from the saved results, in a few batches. Each batch has its own process, and so its own core."""


rule draw_batch:
    """Draw this batch's missing figures. Their names depend on the tests, so the output is only a flag file."""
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
