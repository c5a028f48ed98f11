"""Rules that declare each test's files and each figure, so that a target or a user's rule can ask for one by name.

The steps that write these files cannot declare them, because the tests are found after the rules are read. The rules
here write nothing. They only check that the file exists.
"""


rule file_of_test:
    input:
        "results/summary.txt",
    output:
        update("results/{folder}/{name}/{file}"),
    wildcard_constraints:
        folder="tests|linings",
        name=SLUG,
        file=r"(record|runs|case1|case2|checks|bombardelli)\.csv|(record|fit)\.json",
    localrule: True
    log:
        f"{WORK}/logs/file_of_test/{{folder}}/{{name}}/{{file}}.log",
    run:
        workspace.run(dependencies.require_files, output, log=log)


FILES_BY_RULE = {}
for number, (extra, slug) in enumerate(slugs(FIGURES.extra).items(), start=1):
    FILES_BY_RULE[f"draw_extra_{number}"] = figure_files([slug], FIGURES.look_of(extra))
FILES_BY_RULE |= {
    "draw_campaign": figure_files(["{figure}"], FIGURES),
    "draw_lining": figures_of_a_test("linings"),
    "draw_composite": figures_of_a_test("composites"),
    "draw_traces": figures_of_a_test("logs"),
    "draw_channel": figures_of_a_test("channels"),
}

for name, files in FILES_BY_RULE.items():

    rule:
        name:
            name
        input:
            DRAWN,
        output:
            [update(path) for path in files],
        wildcard_constraints:
            test=SLUG,
            figure=r"(moody|moody-wide|roughness|bombardelli|predicted|rating)(-\d+)?|trend-[^/]+|calibrations/[^/]+",
        localrule: True
        log:
            files[0].replace("results", f"{WORK}/logs", 1) + ".log" if files else [],
        run:
            workspace.run(dependencies.require_files, output, log=log)
