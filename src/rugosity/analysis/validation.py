"""Read every record of a campaign, and find what is wrong with each before anything is fitted."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.measurement.sample_errors import with_sample_errors
from rugosity.analysis.measurement.sensors import with_calibration_errors
from rugosity.analysis.screening.plausibility import refuse_impossible
from rugosity.analysis.screening.runs import screen
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.test import Test
from rugosity.campaign.sources import Sources
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, Finding, InputError, note
from rugosity.progress import progress
from rugosity.reading.notes import Notes
from rugosity.reading.reader import ReadTest, read_test
from rugosity.reading.record import Record


def validate_records(campaign: Campaign) -> tuple[Campaign, dict[str, Record]]:
    """Return the campaign without the tests that have faults, and the records that could be read."""
    records = {}
    faults = {}
    for name in progress(campaign.tests, "Checking records"):
        try:
            with campaign.config.placing():
                records[name] = validate_record(campaign.tests[name], campaign.sources(name))
        except InputError as error:
            faults[name] = error.faults
    return without_bad_tests(campaign, faults, lambda name: records[name]), records


def validate_record(test: Test, sources: Sources) -> Record:
    """Read one test, refuse it if it cannot be true, and add the errors that its logs and calibrations show."""
    read = _read(test, sources)
    record = read.record
    try:
        refuse_impossible(record)
    except InputError as error:
        # A warning from reading the file may well name the cause, so it is shown with the refusal.
        warnings = [
            Fault(record.setup.file, f"warning: {finding}")
            for finding in record.setup.findings
            if finding.level == "warning" and finding.topic != "water"
        ]
        raise InputError(*error.faults, *warnings) from None
    notes = Notes(test.name, [*record.setup.findings, *_note_fanning_columns(record, read.ratios)])
    with np.errstate(all="ignore"):
        if read.windows:
            record = with_sample_errors(record, read.readings, read.windows, read.rows, notes)
        record = with_calibration_errors(record, read.readings)
    return replace(record, setup=replace(record.setup, findings=tuple(notes.findings)))


def without_bad_tests(
    campaign: Campaign, faults: Mapping[str, list[Fault]], record_of: Callable[[str], Record]
) -> Campaign:
    """Remove the tests with these faults. Also remove any test whose known lining has no run that can be fitted."""
    campaign = campaign.without(faults)
    needed = {name for test in campaign.tests.values() for name in campaign.known_from(test)}
    cannot_be_fitted = {name for name in needed if not screen(record_of(name)).usable.any()}
    further_faults = {}
    for name, test in campaign.tests.items():
        for lining in test.known_linings:
            its_tests = campaign.source_tests(test, lining)
            if its_tests and cannot_be_fitted.issuperset(its_tests):
                further_faults[name] = [campaign.unknown_lining(test, lining, "; its own test has no turbulent run")]
    return campaign.without(further_faults)


def is_fanning(factors: ArrayLike, darcy: ArrayLike) -> bool:
    """Say whether most of these friction factors are within 5 % of Fanning's, which is a quarter of Darcy's."""
    with np.errstate(all="ignore"):
        ratios = 4 * np.asarray(factors) / np.asarray(darcy)
    ratios = ratios[np.isfinite(ratios)]
    return len(ratios) > 1 and bool(np.mean(np.abs(ratios - 1) < 0.05) > 0.7)


def _note_fanning_columns(record: Record, unused_columns: Mapping[str, Array]) -> Iterator[Finding]:
    measurement = Measurement(record)
    for header, values in unused_columns.items():
        if is_fanning(values, measurement.measured.friction):
            text = (
                f"The unused column {header!r} is a quarter of λ, so it is probably Fanning's friction factor. "
                "rugosity always gives Darcy's."
            )
            yield note(record.test.name, "fanning", text)


def _read(test: Test, sources: Sources) -> ReadTest:
    """If a record cannot be read by itself, the cause may be that the files of its runs were not found."""
    try:
        return read_test(test, sources)
    except InputError as error:
        if sources.logs or test.is_one_log:
            raise
        if test.rig.run_files:
            problem = f"no file matches data/{test.rig.run_files.replace('{test}', test.name)}"
            key = test.key("files") if test.rig.files else test.key("log", "files")
            remedy = "Check this pattern. Without those files, the test's record is read by itself."
            raise InputError(Fault.in_config(key, problem, remedy), *error.faults) from None
        folder = sources.folder / "data" / test.name
        if folder.is_dir():
            lines = 'log: {files: "{test}/{run}.csv"}', '# or, for a survey of each run: files: "{test}/{run}.csv"'
            remedy = "If it holds a log for each run, write:" + test.paste(*lines)
            raise InputError(*error.faults, Fault(str(folder), "this folder is not read", remedy)) from None
        raise
