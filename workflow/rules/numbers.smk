"""The method, a rule to a step. `rugosity.analyse` makes the same calls, in the same order."""


rule validate:
    """Read one record into SI, or average its logs into one, and refuse it if it cannot be true."""
    input:
        record=workspace.record,
        others=workspace.other_readings,
    output:
        record="results/tests/{test}/record.csv",
        setup="results/tests/{test}/record.json",
    params:
        settings=workspace.settings("validate"),
    log:
        "results/logs/validate/{test}.log",
    resources:
        mem_mb=memory,
        runtime=10,
    run:
        workspace.run(steps.validate, input, output, params, log)


rule fit:
    """One K for a test, under each law. A composite waits for the fit of its known zone."""
    input:
        record="results/tests/{test}/record.csv",
        setup="results/tests/{test}/record.json",
        known=known_zone_fit,
    output:
        fit="results/tests/{test}/fit.json",
    params:
        settings=workspace.settings("fit"),
    log:
        "results/logs/fit/{test}.log",
    resources:
        mem_mb=memory,
        runtime=20,
    run:
        workspace.run(steps.fit, input, output, params, log)


rule fit_jointly:
    """One K for a lining, from the fits of all the tests that had it alone."""
    input:
        fits=fits_of_lining,
    output:
        fit="results/linings/{lining}/fit.json",
    params:
        settings=workspace.settings("fit_jointly"),
    log:
        "results/logs/fit_jointly/{lining}.log",
    resources:
        mem_mb=memory,
        runtime=20,
    run:
        workspace.run(steps.fit_jointly, input, output, params, log)


rule reduce:
    """Each run's λ (eq. 6) and K_Cb (eq. 21). The fit gives their scatter, and which of them it left out."""
    input:
        record="results/tests/{test}/record.csv",
        setup="results/tests/{test}/record.json",
        fit="results/tests/{test}/fit.json",
    output:
        runs="results/tests/{test}/runs.csv",
    params:
        settings=workspace.settings("reduce"),
    log:
        "results/logs/reduce/{test}.log",
    resources:
        mem_mb=memory,
        runtime=10,
    run:
        workspace.run(steps.reduce, input, output, params, log)


rule check_composite:
    """Case I for each run, and Case II against the measurements (eqs. 22, 23 and 29)."""
    input:
        record="results/tests/{test}/record.csv",
        setup="results/tests/{test}/record.json",
        fit="results/tests/{test}/fit.json",
        alone=sought_lining_fit,
    output:
        case1="results/tests/{test}/case1.csv",
        case2="results/tests/{test}/case2.csv",
        checks="results/tests/{test}/checks.csv",
    params:
        settings=workspace.settings("check_composite"),
    log:
        "results/logs/check_composite/{test}.log",
    resources:
        mem_mb=memory,
        runtime=20,
    run:
        workspace.run(steps.check_composite, input, output, params, log)


rule bombardelli:
    """Bombardelli's bands about a test's mean λ (eq. 40)."""
    input:
        runs="results/tests/{test}/runs.csv",
    output:
        bands="results/tests/{test}/bombardelli.csv",
    params:
        settings=workspace.settings("bombardelli"),
    log:
        "results/logs/bombardelli/{test}.log",
    resources:
        mem_mb=memory,
        runtime=10,
    run:
        workspace.run(steps.bombardelli, input, output, params, log)


rule tabulate:
    """Join the tests' rows into the campaign's tables, and say what they show."""
    input:
        unpack(numbers_of_campaign),
    output:
        tables=TABLES,
        summary=report("results/summary.txt", category="Results"),
    params:
        settings=workspace.settings("tabulate"),
    log:
        "results/logs/tabulate.log",
    resources:
        mem_mb=2000,
        runtime=10,
    run:
        workspace.run(steps.tabulate, input, output, params, log)
