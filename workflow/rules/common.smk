"""The input functions: which files each job waits for."""

from rugosity.output import catalogue

FIGURES = workspace.config.settings.figures
TABLES = expand(
    "results/tables/{table}.csv",
    table=(
        "materials joint runs case1 case2 checks bombardelli budget residuals diagnostics findings published design "
        "windows laws series comparisons"
    ).split(),
)


wildcard_constraints:
    test=r"[\w+.-]+",
    lining=r"[\w+.-]+",


def of_tests(file, names):
    return [f"results/tests/{workspace.jobs.slug[name]}/{file}" for name in names]


def records_of(names):
    return {"records": of_tests("record.csv", names), "setups": of_tests("record.json", names)}


def fit_of(names):
    """The fit of a lining that these tests had alone. Of several tests, the joint fit."""
    jobs = workspace.jobs
    if len(names) > 1:
        lining = jobs.lining_slug[jobs.campaign.tests[names[0]].material]
        return [f"results/linings/{lining}/fit.json"]
    return of_tests("fit.json", names)


def known_zone_fit(wildcards):
    """Nothing for a test of one lining, or where the config gives the known zone's roughness."""
    return fit_of(workspace.jobs.campaign.known_from(workspace.test(wildcards)))


def sought_lining_fit(wildcards):
    """For the blind check, if that lining was also tested alone."""
    return fit_of(workspace.jobs.campaign.tested_alone.get(workspace.test(wildcards).material, []))


def fits_of_lining(wildcards):
    return of_tests("fit.json", workspace.jobs.linings[wildcards.lining])


def numbers_of_test(wildcards):
    tables = ["record", "runs", "bombardelli", *(["case1", "case2"] if workspace.test(wildcards).composite else [])]
    files = {"setup": "record.json", "fit": "fit.json", **{table: f"{table}.csv" for table in tables}}
    return {name: f"results/tests/{wildcards.test}/{file}" for name, file in files.items()}


def numbers_of_campaign(wildcards):
    campaign, linings = workspace.jobs.campaign, workspace.jobs.linings
    composites = [test.name for test in campaign.composites]
    return {
        **records_of(campaign.tests),
        "runs": of_tests("runs.csv", campaign.tests),
        "fits": of_tests("fit.json", campaign.tests),
        "joint": [f"results/linings/{lining}/fit.json" for lining in linings],
        **{table: of_tests(f"{table}.csv", composites) for table in ("case1", "case2", "checks")},
        "bombardelli": of_tests("bombardelli.csv", campaign.tests),
    }


def fitted_curves(wildcards):
    """What a close Moody diagram draws them from."""
    overview = workspace.jobs.figures[wildcards.figure]
    names = overview.tests if overview.close else []
    return {"fits": of_tests("fit.json", names)}


def figure_files(stems, look=FIGURES):
    return [f"results/figures/{stem}.{extension}" for stem in stems for extension in catalogue.extensions(look)]


def own_figure_files(folder, test):
    return figure_files(f"{folder}/{test}-{name}" for name in FIGURES.in_folder(folder))


def drawn():
    """Each folder of figures, with each test that has some in it."""
    jobs = workspace.jobs
    return [(folder, slug) for slug in jobs.tests for folder, slugs in jobs.drawn_in.items() if slug in slugs]


def shown_in_report(wildcards):
    """Past one figure's worth of tests, their own figures are left out."""
    jobs = workspace.jobs
    own = [f"{folder}/{slug}" for folder, slug in drawn() if len(jobs.tests) <= catalogue.TESTS_A_FIGURE]
    pictures = [f"results/.pictures/{figure}.json" for figure in (*jobs.figures, *own)]
    return {**records_of(jobs.campaign.tests), "pictures": pictures}


def every_result(wildcards):
    jobs = workspace.jobs
    return [
        *(path for paths in numbers_of_campaign(wildcards).values() for path in paths),
        *(path for folder, slug in drawn() for path in own_figure_files(folder, slug)),
        *(path for stem, overview in jobs.figures.items() for path in figure_files([stem], overview.look)),
        *rules.tabulate.output,
        *rules.report.output,
    ]


def memory(wildcards, input):
    """In MB: Python and its libraries, the Monte Carlo's draws, and the inputs as tables."""
    return 600 + workspace.config.settings.uncertainty.draws // 2000 + min(40 * int(input.size_mb), 4000)
