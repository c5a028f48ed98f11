rule report:
    """Write the LaTeX tables, the workbook and report.html."""
    input:
        SAVED,
        DRAWN,
    output:
        latex=[update(path) for path in LATEX],
        paper=[update(path) for path in PAPER],
        workbook=report(update("results/tables.xlsx"), category="Results"),
        page=report(update("results/report.html"), category="Results"),
    log:
        f"{WORK}/logs/report.log",
    resources:
        mem_mb=memory,
        runtime=20,
    run:
        workspace.run(steps.report, log=log)


rule provenance:
    """Write provenance.json again, to add the figures and documents. `tabulate` has written it for the tables."""
    input:
        DOCUMENTS,
    output:
        update("results/provenance.json"),
    log:
        f"{WORK}/logs/provenance.log",
    resources:
        mem_mb=600,
        runtime=10,
    run:
        workspace.run(write_provenance, log=log)
