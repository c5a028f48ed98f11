"""The steps that compute. They make the calls that `analyse` makes, with files between them."""

from pathlib import Path

from rugosity.analysis import joint
from rugosity.analysis.bombardelli import bombardelli_bands
from rugosity.analysis.case1 import solve_case1
from rugosity.analysis.case2 import predict_case2
from rugosity.analysis.fit import Fit, FittedLining, fit_in_campaign
from rugosity.analysis.runs import reduce_runs
from rugosity.analysis.screening import screen
from rugosity.campaign import Campaign
from rugosity.output.summary import summary
from rugosity.records.record import Record
from rugosity.results import Results, collect
from rugosity.sources import Sources
from rugosity.steps.files import fit_file, load_fit, load_record, load_table, record_files, table_file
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


def fit(input: Files, output: Files, settings: StepSettings) -> Contents:
    screened = screen(load_record(test_of(settings), input.record, input.setup))
    known = load_fit(FittedLining, input.known[0]) if input.known else None
    return {output.fit: fit_file(fit_in_campaign(campaign_of(settings), screened, known))}


def fit_jointly(input: Files, output: Files, settings: StepSettings) -> Contents:
    fits = [load_fit(Fit, path) for path in input.fits]
    return {output.fit: fit_file(joint.fit_jointly(test_of(settings).material, fits))}


def reduce(input: Files, output: Files, settings: StepSettings) -> Contents:
    measurement = screen(load_record(test_of(settings), input.record, input.setup)).measurement
    return {output.runs: table_file("runs", reduce_runs(measurement, load_fit(Fit, input.fit)))}


def check_composite(input: Files, output: Files, settings: StepSettings) -> Contents:
    measurement = screen(load_record(test_of(settings), input.record, input.setup)).measurement
    own, alone = load_fit(Fit, input.fit), load_fit(FittedLining, input.alone[0]) if input.alone else None
    case1 = solve_case1(measurement, own)
    case2, checks = predict_case2(measurement, case1, own, alone)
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
    fits = {name: load_fit(Fit, path) for name, path in zip(names, input.fits, strict=True)}
    joint_fits = {
        name: load_fit(joint.JointFit, path) for name, path in zip(campaign.repeated, input.joint, strict=True)
    }
    return collect(campaign, load_records(campaign, input), fits, joint_fits, *tables)
