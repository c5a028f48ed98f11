"""The steps that compute. They make the calls that `analyse` makes, with files between them."""

from pathlib import Path

from rugosity.analysis import joint
from rugosity.analysis.bombardelli import bombardelli_bands
from rugosity.analysis.case1 import solve_case1
from rugosity.analysis.case2 import predict_case2
from rugosity.analysis.fit import fit_roughness, known_zone
from rugosity.analysis.fitted import Fit, FittedLining
from rugosity.analysis.runs import reduce_runs
from rugosity.campaign import Campaign
from rugosity.output.summary import summary
from rugosity.records.record import Record
from rugosity.results import Results, collect
from rugosity.sources import Sources
from rugosity.steps.files import fit_files, load_fit, load_record, load_table, record_files, table_file
from rugosity.steps.ledger import Contents
from rugosity.steps.running import Files
from rugosity.steps.settings import StepSettings, campaign_of, test_of
from rugosity.validation import validate_record


def validate(input: Files, output: Files, settings: StepSettings) -> Contents:
    test, origin = (
        test_of(settings),
        Path(settings["files"][0]),
    )  # the rule's input, unless Snakemake cannot take its name
    sources = Sources.of(origin, campaign_of(settings).logs.get(test.name, ()), Path())
    return record_files(validate_record(test, sources), output.record, output.setup)


def reduce(input: Files, output: Files, settings: StepSettings) -> Contents:
    record = load_record(test_of(settings), input.record, input.setup)
    return {output.runs: table_file("runs", reduce_runs(record))}


def fit(input: Files, output: Files, settings: StepSettings) -> Contents:
    campaign, test = campaign_of(settings), test_of(settings)
    record = load_record(test, input.record, input.setup)
    known = known_zone(campaign, test, load_fit(FittedLining, *input.known))
    return fit_files(fit_roughness(record, known), output.fit, output.draws)


def fit_jointly(input: Files, output: Files, settings: StepSettings) -> Contents:
    test, fits = test_of(settings), [load_fit(Fit, *files) for files in zip(input.fits, input.draws, strict=True)]
    return fit_files(joint.fit_jointly(test.material, fits, test.intervals), output.fit, output.draws)


def check_composite(input: Files, output: Files, settings: StepSettings) -> Contents:
    campaign, test = campaign_of(settings), test_of(settings)
    record = load_record(test, input.record, input.setup)
    known = known_zone(campaign, test, load_fit(FittedLining, *input.known))
    own, alone = load_fit(Fit, input.fit), load_fit(FittedLining, *input.alone)
    case1 = solve_case1(record, known, own)
    case2, checks = predict_case2(record, known, case1, own, alone)
    return {
        output.case1: table_file("case1", case1),
        output.case2: table_file("case2", case2),
        output.checks: table_file("checks", checks),
    }


def bombardelli(input: Files, output: Files, settings: StepSettings) -> Contents:
    runs = load_table("runs", input.runs, only=["test", "friction_factor", "in_fit", "exclusion"])
    bands = bombardelli_bands(runs, campaign_of(settings).settings.bombardelli)
    return {output.bands: table_file("bombardelli", bands)}


def tabulate(input: Files, output: Files, settings: StepSettings) -> Contents:
    campaign = campaign_of(settings)
    results = load_results(campaign, input)
    tables = {path: table_file(Path(path).stem, getattr(results, Path(path).stem)) for path in output.tables}
    return {**tables, output.summary: summary(campaign, results)}


def load_records(campaign: Campaign, input: Files) -> dict[str, Record]:
    files = zip(campaign.tests.values(), input.records, input.setups, strict=True)
    return {test.name: load_record(test, table, setup) for test, table, setup in files}


def load_results(campaign: Campaign, input: Files) -> Results:
    """Each of the rule's lists of files is in the order of the tests, or of the linings tested more than once."""
    names, composites = list(campaign.tests), [test.name for test in campaign.composites]
    owners = {"runs": names, "case1": composites, "case2": composites, "checks": composites, "bombardelli": names}
    tables = [
        {name: load_table(table, path) for name, path in zip(tests, getattr(input, table), strict=True)}
        for table, tests in owners.items()
    ]
    fits = {name: load_fit(Fit, *files) for name, *files in zip(names, input.fits, input.draws, strict=True)}
    of_linings = zip(campaign.repeated, input.joint, input.joint_draws, strict=True)
    joint_fits = {lining: load_fit(joint.JointFit, *files) for lining, *files in of_linings}
    return collect(campaign, load_records(campaign, input), fits, joint_fits, *tables)
