rule reduce:
    """Validate one record, and reduce each of its runs."""
    input:
        record,
    output:
        plan.REDUCED,
    log:
        f"{plan.LOGS}/reduce/{{job}}.log",
    resources:
        mem_mb=memory,
        runtime=10,
    run:
        jobs.run("reduce", log, PLAN, wildcards.job)


rule fit:
    """Fit one test's roughness. A composite waits for the tests of its linings."""
    input:
        reduced_and_linings,
    output:
        plan.FITTED,
    log:
        f"{plan.LOGS}/fit/{{job}}.log",
    resources:
        mem_mb=memory,
        runtime=20,
    run:
        jobs.run("fit", log, PLAN, wildcards.job)


rule joint:
    """Fit one lining over all the tests that had it alone."""
    input:
        tests_of_lining,
    output:
        plan.JOINT,
    log:
        f"{plan.LOGS}/joint/{{job}}.log",
    resources:
        mem_mb=memory,
        runtime=20,
    run:
        jobs.run("joint", log, PLAN, wildcards.job)


rule gather:
    """Join the tests' rows into the tables."""
    input:
        PLAN.all_numbers,
        PLAN.ticket(PLAN.tables_digest),
    output:
        plan.GATHERED,
        plan.SUMMARY,
        list(plan.CSV.values()),
    log:
        f"{plan.LOGS}/gather.log",
    resources:
        mem_mb=2000,
        runtime=10,
    run:
        jobs.run("gather", log, PLAN)


rule ticket:
    """A file named by a digest, through which a result depends on the content of its inputs."""
    output:
        plan.TICKET,
    log:
        f"{plan.LOGS}/tickets/{{digest}}.log",
    resources:
        mem_mb=100,
        runtime=1,
    run:
        jobs.ticket(output[0], log)
