"""The method, with one rule for each step. `rugosity.analyse` makes the same calls, in the same order.

Each result is marked `update`, so that Snakemake does not delete a user's file of that name. The step renames it.
"""


rule validate:
    """Read one test's record or logs, convert the readings to SI, and check that they are possible."""
    input:
        workspace.record,
    output:
        record=f"{WORK}/records/{{test}}.csv",
        setup=f"{WORK}/records/{{test}}.json",
        stamp=f"{WORK}/records/{{test}}.stamp",
    log:
        f"{WORK}/logs/validate/{{test}}.log",
    resources:
        mem_mb=memory,
        runtime=10,
    run:
        workspace.run(steps.validate, workspace, wildcards.test, output, log=log)


rule gather_records:
    """Remove the outdated results, report every error, and write record.csv for each test that has no error."""
    input:
        workspace.stamps,
    output:
        campaign=GATHERED,
    params:
        results=[*SAVED, *DOCUMENTS],
    localrule: True
    log:
        f"{WORK}/logs/gather_records.log",
    run:
        workspace.run(steps.gather_records, workspace, params.results, output, log=log)


rule fit:
    """Fit K for each test that has one lining (eq. 21)."""
    input:
        campaign=GATHERED,
    output:
        fits=temp(f"{WORK}/fits-of-linings.json"),
    log:
        f"{WORK}/logs/fit.log",
    resources:
        mem_mb=memory,
        runtime=60,
    run:
        workspace.run(steps.fit, input, output, log=log)


rule fit_jointly:
    """Fit one K for each lining that was tested on its own more than once."""
    input:
        campaign=GATHERED,
        fits=rules.fit.output.fits,
    output:
        joint=temp(f"{WORK}/joint-fits.json"),
    log:
        f"{WORK}/logs/fit_jointly.log",
    resources:
        mem_mb=memory,
        runtime=20,
    run:
        workspace.run(steps.fit_jointly, input, output, log=log)


rule check_composite:
    """Fit the unknown lining of each test that has several. Then solve Cases I and II (eqs. 22, 23 and 29)."""
    input:
        campaign=GATHERED,
        fits=rules.fit.output.fits,
        joint=rules.fit_jointly.output.joint,
    output:
        fits=temp(f"{WORK}/fits.json"),
        joint=temp(f"{WORK}/all-joint-fits.json"),
        tables=[update(path) for path in COMPOSITE_TABLES],
    log:
        f"{WORK}/logs/check_composite.log",
    resources:
        mem_mb=memory,
        runtime=60,
    run:
        workspace.run(steps.check_composite, input, output, log=log)


rule reduce:
    """Compute each run's λ (eq. 6) and K_Cb (eq. 21). The fits give the scatter, and say which runs were left out."""
    input:
        campaign=GATHERED,
        fits=rules.check_composite.output.fits,
    output:
        runs=update("results/tables/runs.csv"),
    log:
        f"{WORK}/logs/reduce.log",
    resources:
        mem_mb=memory,
        runtime=20,
    run:
        workspace.run(steps.reduce, input, output, log=log)


rule bombardelli:
    """Compute Bombardelli's bands around each test's mean λ (eq. 40)."""
    input:
        campaign=GATHERED,
        runs="results/tables/runs.csv",
    output:
        bands=update("results/tables/bombardelli.csv"),
    log:
        f"{WORK}/logs/bombardelli.log",
    resources:
        mem_mb=memory,
        runtime=10,
    run:
        workspace.run(steps.bombardelli, input, output, log=log)


rule tabulate:
    """Write the tables of the fits, the prototype and the findings, and each test's own fit and rows."""
    input:
        campaign=GATHERED,
        fits=rules.check_composite.output.fits,
        joint=rules.check_composite.output.joint,
        runs="results/tables/runs.csv",
        composites=COMPOSITE_TABLES,
        bands="results/tables/bombardelli.csv",
    output:
        campaign=update("results/campaign.json"),
        tables=[update(path) for path in OTHER_TABLES],
        summary=report(update("results/summary.txt"), category="Results"),
    log:
        f"{WORK}/logs/tabulate.log",
    resources:
        mem_mb=memory,
        runtime=60,
    run:
        workspace.run(steps.tabulate, input, output, log=log)
