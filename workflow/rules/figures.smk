"""Each figure is drawn in every format, beside its caption and its numbers. The report gets copies of its own."""

import re

EXTRA = catalogue.slugs(FIGURES.extra)
NO_EXTRA = "".join(rf"(?!{re.escape(slug)}\.\w+$)" for slug in EXTRA.values())  # which may take a standard name


rule draw_lining:
    """The figures of one test with one lining."""
    input:
        unpack(numbers_of_test),
    output:
        figures=own_figure_files("linings", "{test}"),
        pictures="results/.pictures/linings/{test}.json",
    params:
        settings=workspace.settings("draw_linings"),
    log:
        "results/logs/draw_lining/{test}.log",
    resources:
        mem_mb=memory,
        runtime=10,
    run:
        workspace.run(steps.draw_test, input, output, params, log)


use rule draw_lining as draw_composite with:
    output:
        figures=own_figure_files("composites", "{test}"),
        pictures="results/.pictures/composites/{test}.json",
    params:
        settings=workspace.settings("draw_composites"),
    log:
        "results/logs/draw_composite/{test}.log",


# A logged test's signals, with the windows that were averaged.
use rule draw_lining as draw_traces with:
    output:
        figures=own_figure_files("logs", "{test}"),
        pictures="results/.pictures/logs/{test}.json",
    params:
        settings=workspace.settings("draw_logs"),
    log:
        "results/logs/draw_traces/{test}.log",


# Manning's n under a free surface.
use rule draw_lining as draw_channel with:
    output:
        figures=own_figure_files("channels", "{test}"),
        pictures="results/.pictures/channels/{test}.json",
    params:
        settings=workspace.settings("draw_channels"),
    log:
        "results/logs/draw_channel/{test}.log",


rule draw_campaign:
    """One figure of all the tests, or of a calibration."""
    input:
        unpack(fitted_curves),
        tables=TABLES,
    output:
        figures=report(figure_files(["{figure}"]), category="Figures"),
        pictures="results/.pictures/{figure}.json",
    wildcard_constraints:
        figure=NO_EXTRA + r"((moody|moody-wide|roughness|bombardelli|predicted)(-\d+)?|calibrations/[^/]+)",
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
for number, (extra, slug) in enumerate(EXTRA.items(), start=1):

    rule:
        name:
            f"draw_extra_{number}"
        input:
            unpack(fitted_curves),
            tables=TABLES,
        output:
            figures=figure_files(["{figure}"], FIGURES.look_of(extra)),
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
