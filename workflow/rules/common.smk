def record(wildcards):
    """Its date means nothing: the job's name holds a digest of its content."""
    return [ancient(path) for path in PLAN.record(wildcards.job)]


def reduced_and_linings(wildcards):
    test = PLAN.campaign.tests[PLAN.subject(wildcards.job)]
    return [PLAN.reduced(test.name), *PLAN.linings(test).values()]


def tests_of_lining(wildcards):
    return PLAN.numbers(test.name for test in PLAN.campaign.tested_alone[PLAN.subject(wildcards.job)])


def numbers_of_test(wildcards):
    test = PLAN.by_slug[wildcards.slug]
    return [*PLAN.numbers([test.name]), PLAN.ticket(PLAN.figures_digest(test))]


def memory(wildcards, input):
    """In MB: Python and its libraries, the Monte Carlo's draws, and the inputs as tables."""
    return 600 + PLAN.settings.uncertainty.draws // 2000 + 40 * int(input.size_mb)
