rule report:
    """The LaTeX tables, the workbook and the page."""
    input:
        unpack(shown_in_report),
        tables=TABLES,
    output:
        latex=expand(
            "results/latex/{table}.tex",
            table="materials laws comparisons runs case1 checks bombardelli budget design windows all".split(),
        ),
        paper=expand(
            "results/paper/{table}.{extension}",
            table=catalogue.slugs(workspace.config.settings.paper_tables).values(),
            extension=["tex", "csv"],
        ),
        workbook=report("results/tables.xlsx", category="Results"),
        page=report("results/report.html", category="Results"),
    params:
        settings=workspace.settings("report"),
    log:
        "results/logs/report.log",
    resources:
        mem_mb=2000,
        runtime=20,
    run:
        workspace.run(steps.report, input, output, params, log)


rule provenance:
    """The hashes of all inputs and results."""
    input:
        results=every_result,
    output:
        provenance="results/provenance.json",
    params:
        settings=workspace.settings("provenance"),
    log:
        "results/logs/provenance.log",
    resources:
        mem_mb=600,
        runtime=10,
    run:
        workspace.run(steps.provenance, input, output, params, log)
