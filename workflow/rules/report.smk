rule report:
    """The LaTeX tables, the workbook and the page."""
    input:
        plan.GATHERED,
        list(PLAN.pictures.values()),
        PLAN.ticket(PLAN.report_digest),
    output:
        list(plan.LATEX.values()),
        plan.WORKBOOK,
        plan.REPORT,
    log:
        f"{plan.LOGS}/report.log",
    resources:
        mem_mb=2000,
        runtime=20,
    run:
        jobs.run("report", log, PLAN)


rule provenance:
    """The hashes of all inputs and results."""
    input:
        [path for path in PLAN.files if plan.is_result(path) and path != plan.PROVENANCE],
    output:
        plan.PROVENANCE,
    log:
        f"{plan.LOGS}/provenance.log",
    resources:
        mem_mb=600,
        runtime=10,
    run:
        jobs.run("provenance", log, PLAN)
