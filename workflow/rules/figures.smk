"""Figures are drawn from the saved results, in batches that each have a Python and so a core of their own.

A batch draws those of its figures that are missing. Which files it writes depends on the tests, so its output is a flag.
"""


rule draw_lining:
    """The figures of tests with one lining."""
    input:
        SAVED,
    output:
        temp(touch(f"{WORK}/drawn/linings/{{batch}}")),
    params:
        kind="linings",
    log:
        f"{WORK}/logs/draw_lining/{{batch}}.log",
    resources:
        mem_mb=memory,
        runtime=30,
    run:
        if jobs.missing_drawings(params.kind, wildcards.batch):
            shell("{sys.executable:q} -P -m rugosity.steps.drawing {params.kind} {wildcards.batch} 2> {log:q}")


use rule draw_lining as draw_composite with:
    output:
        temp(touch(f"{WORK}/drawn/composites/{{batch}}")),
    params:
        kind="composites",
    log:
        f"{WORK}/logs/draw_composite/{{batch}}.log",


# A logged test's signals, with the windows that were averaged.
use rule draw_lining as draw_traces with:
    output:
        temp(touch(f"{WORK}/drawn/logs/{{batch}}")),
    params:
        kind="logs",
    log:
        f"{WORK}/logs/draw_traces/{{batch}}.log",


# Manning's n under a free surface.
use rule draw_lining as draw_channel with:
    output:
        temp(touch(f"{WORK}/drawn/channels/{{batch}}")),
    params:
        kind="channels",
    log:
        f"{WORK}/logs/draw_channel/{{batch}}.log",


# The figures of all the tests, the config's extra figures, and the calibrations.
use rule draw_lining as draw_campaign with:
    output:
        temp(touch(f"{WORK}/drawn/campaign/{{batch}}")),
    params:
        kind="campaign",
    log:
        f"{WORK}/logs/draw_campaign/{{batch}}.log",


rule name_result:
    """Lets a target, or a rule of your own, name one figure or one test's file. A rule above has written it."""
    input:
        written_with,
    output:
        update("results/{path}"),
    wildcard_constraints:
        path=r"figures/.+|(tests|linings)/[^/]+/((record|runs|case1|case2|checks|bombardelli)\.csv|(record|fit)\.json)",
    log:
        f"{WORK}/logs/name_result/{{path}}.log",
    run:
        workspace.run(jobs.require_files, output, log=log)


# The same, for all the files of each extra figure.
for number, (extra, slug) in enumerate(slugs(FIGURES.extra).items(), start=1):

    rule:
        name:
            f"draw_extra_{number}"
        localrule: True
        input:
            lambda wildcards: drawn("campaign"),
        output:
            [update(f"results/figures/{slug}.{extension}") for extension in extensions(FIGURES.look_of(extra))],
        log:
            f"{WORK}/logs/draw_extra_{number}.log",
        run:
            workspace.run(jobs.require_files, output, log=log)
