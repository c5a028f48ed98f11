rule draw_lining:
    """The figures of one test with one lining."""
    input:
        numbers_of_test,
    output:
        PLAN.test_files("linings"),
    log:
        f"{plan.LOGS}/linings/{{slug}}.log",
    resources:
        mem_mb=memory,
        runtime=10,
    conda:
        "../envs/rugosity.yaml"
    script:
        "../scripts/draw.py"


use rule draw_lining as draw_composite with:
    output:
        PLAN.test_files("composites"),
    log:
        f"{plan.LOGS}/composites/{{slug}}.log",


use rule draw_lining as draw_overview with:
    input:
        plan.GATHERED,
        PLAN.ticket(PLAN.overview_digest),
    output:
        PLAN.overview_files,
    log:
        f"{plan.LOGS}/overview.log",
