"""Each figure is drawn in every format, beside its caption and its numbers. The report gets copies of its own."""

import re


rule draw_lining:
    """The figures of one test with one lining."""
    input:
        unpack(numbers_of_test),
    output:
        figures=own_figure_files("{test}", composite=False),
        pictures="results/.pictures/linings/{test}.json",
    params:
        settings=workspace.settings("draw_test"),
    log:
        "results/logs/draw_test/{test}.log",
    resources:
        mem_mb=memory,
        runtime=10,
    run:
        workspace.run(steps.draw_test, input, output, params, log)


use rule draw_lining as draw_composite with:
    output:
        figures=own_figure_files("{test}", composite=True),
        pictures="results/.pictures/composites/{test}.json",


rule draw_traces:
    """A logged test's signals, with the windows that were averaged."""
    input:
        unpack(record_of_test),
    output:
        figures=figure_files(["logs/{test}-traces"]),
        pictures="results/.pictures/logs/{test}.json",
    params:
        settings=workspace.settings("draw_traces"),
    log:
        "results/logs/draw_traces/{test}.log",
    resources:
        mem_mb=memory,
        runtime=10,
    run:
        workspace.run(steps.draw_traces, input, output, params, log)


rule draw_campaign:
    """One figure of all the tests, or of a calibration."""
    input:
        tables=TABLES,
    output:
        figures=report(figure_files(["{figure}"]), category="Figures"),
        pictures="results/.pictures/{figure}.json",
    wildcard_constraints:
        figure=r"(moody|roughness)(-\d+)?|predicted|calibrations/[^/]+",
    params:
        settings=workspace.settings("draw_campaign"),
    log:
        "results/logs/draw_campaign/{figure}.log",
    resources:
        mem_mb=memory,
        runtime=10,
    run:
        workspace.run(steps.draw_campaign, input, output, params, log)


# Each of the config's extra figures may have formats of its own, and so needs a rule of its own.
for number, (extra, slug) in enumerate(catalogue.slugs(workspace.config.settings.figures.extra).items(), start=1):

    rule:
        name:
            f"draw_extra_{number}"
        input:
            tables=TABLES,
        output:
            figures=figure_files(["{figure}"], workspace.config.settings.figures.look_of(extra)),
            pictures="results/.pictures/{figure}.json",
        wildcard_constraints:
            figure=re.escape(slug),
        params:
            settings=workspace.settings("draw_campaign"),
        log:
            "results/logs/draw_campaign/{figure}.log",
        resources:
            mem_mb=memory,
            runtime=10,
        run:
            workspace.run(steps.draw_campaign, input, output, params, log)
