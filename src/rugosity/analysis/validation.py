"""Find every fault of a campaign before anything is computed."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rugosity.analysis.fanning import name_fanning
from rugosity.analysis.plausibility import refuse_impossible
from rugosity.analysis.published import read_published
from rugosity.analysis.sample_errors import with_sample_errors
from rugosity.analysis.screening import screen
from rugosity.analysis.sensors import with_calibration_errors
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.test import Test
from rugosity.campaign.sources import Sources
from rugosity.messages import Fault, InputError, listed, suggest
from rugosity.progress import progress
from rugosity.reading.calibrations import load_calibration
from rugosity.reading.notes import Notes
from rugosity.reading.reader import ReadTest, read_test
from rugosity.reading.record import Record, Setup
from rugosity.results.paper_columns import COLUMNS, column_named
from rugosity.results.schemas import SCHEMAS


class IdleKey(NamedTuple):
    """A key of the config that does not do what it was meant to."""

    name: str
    problem: str
    remedy: str
    could_change_k: bool
    test: str = ""


def validate_record(test: Test, sources: Sources) -> Record:
    """A test's readings in SI, checked for whether they can be true, with the errors that they bring with them."""
    read = _read(test, sources)
    record = read.record
    try:
        refuse_impossible(record)
    except InputError as error:  # what was doubtful in reading it may well be the cause
        doubts = [own for own in record.setup.findings if own.level == "warning" and own.topic != "water"]
        raise InputError(*error.faults, *(Fault(record.setup.file, f"warning: {own}") for own in doubts)) from None
    notes = Notes(test.name, [*record.setup.findings, *name_fanning(record, read.ratios)])
    with np.errstate(all="ignore"):
        if read.windows:
            record = with_sample_errors(record, read.readings, read.windows, read.rows, notes)
        record = with_calibration_errors(record, read.readings)
    return replace(record, setup=replace(record.setup, findings=tuple(notes.findings)))


def _read(test: Test, sources: Sources) -> ReadTest:
    """Where a record alone is faulty, the cause may be that its logs were not found."""
    try:
        return read_test(test, sources)
    except InputError as error:
        if sources.logs or test.is_one_log:
            raise
        if test.rig.run_files:
            problem = f"no file fits data/{test.rig.run_files.replace('{test}', test.name)}"
            key = test.key("files") if test.rig.files else test.key("log", "files")
            missing = Fault.in_config(key, problem, "So this test's record is read by itself.")
            raise InputError(missing, *error.faults) from None
        if (logs := sources.folder / "data" / test.name).is_dir():
            lines = 'log: {files: "{test}/{run}.csv"}', '# or, for a survey of each: files: "{test}/{run}.csv"'
            remedy = "If it holds a log for each run, say so:" + test.paste(*lines)
            raise InputError(*error.faults, Fault(str(logs), "this folder is not read", remedy)) from None
        raise


def validate_records(campaign: Campaign) -> tuple[Campaign, dict[str, Record]]:
    """The campaign less the tests that have faults, and the records that were read."""
    records, faults = {}, {}
    for name in progress(campaign.tests, "Checking records"):
        try:
            with campaign.config.placing():
                records[name] = validate_record(campaign.tests[name], campaign.sources(name))
        except InputError as error:
            faults[name] = error.faults
    return without_bad_tests(campaign, faults, lambda name: records[name]), records


def without_bad_tests(
    campaign: Campaign, faults: Mapping[str, list[Fault]], record_of: Callable[[str], Record]
) -> Campaign:
    """Less the tests with these faults, and those with a known lining that then has no run to fit."""
    campaign = campaign.without(faults)
    givers = {name for test in campaign.tests.values() for name in campaign.known_from(test)}
    unfit = {name for name in givers if not screen(record_of(name)).usable.any()}
    orphans = {
        name: [campaign.unknown_lining(test, lining, "; its own test has no turbulent run")]
        for name, test in campaign.tests.items()
        for lining in test.known_linings
        if campaign.givers(test, lining) and unfit.issuperset(campaign.givers(test, lining))
    }
    return campaign.without(orphans)


def idle_keys(setups: Mapping[str, Setup]) -> Iterator[IdleKey]:
    """A key at the top of the config need only fit one of these tests."""
    uses: dict[str, dict[str, str]] = defaultdict(dict)
    for test, setup in setups.items():
        for key, use in setup.keys.items():
            uses[key][test] = use
    for key, by_test in uses.items():
        kinds = set(by_test.values())
        if kinds <= {"absent", "unused"}:
            headers = dict.fromkeys(repr(column.header) for test in by_test for column in setups[test].columns)
            remedy = f"Correct it, or remove it. The headers are {listed(headers, most=30)}."
            yield IdleKey(key, "is not used: it fits no column or sheet that is read", remedy, kinds == {"absent"})
        for test in (test for test, use in by_test.items() if use == "overruling" and "exact" in kinds):
            problem = f"is a header of another file, and in {test} it overrules the unit of a different one"
            yield IdleKey(key, problem, "Move it under the test that it is for.", True, test)


def key_faults(campaign: Campaign, setups: Mapping[str, Setup]) -> list[Fault]:
    """`setups` are those of the tests that were read. Unless that is all of them, a key may be for another file."""
    if campaign.faults or not campaign.is_whole:
        return []
    places = {".".join(map(str, place)): place for place in campaign.config.document.places}
    faults = []
    for key in (key for key in idle_keys(setups) if key.could_change_k):
        place = places.get(key.name, (key.name,))
        names = campaign.settings.named(str(place[-1])) if place[0] == "columns" else []
        entry = listed(map(repr, names)) or "this entry"
        faults.append(campaign.config.fault(place, f"{entry} {key.problem}", key.remedy))
    return faults


def settings_faults(campaign: Campaign, setups: Mapping[str, Setup]) -> list[Fault]:
    """Faults in the other files and names that the config gives."""
    faults = key_faults(campaign, setups)
    for place, given in campaign.settings.calibrations.items():
        try:
            with campaign.config.placing():
                load_calibration(str(place[-1]), given, place, campaign.folder)
        except InputError as error:
            faults += error.faults
    faults += _of_paper_tables(campaign)
    published = campaign.settings.published
    try:
        if published and _is_a_result(Path(os.path.normpath(published.file))):
            remedy = "Copy it out of results/ first."
            faults.append(campaign.config.fault(("published",), "this file is written anew by every run", remedy))
        elif published:
            read_published(campaign, published)
    except InputError as error:
        faults += error.faults
    return faults


def _of_paper_tables(campaign: Campaign) -> Iterator[Fault]:
    scenarios = len(campaign.settings.bombardelli)
    for name, table in campaign.settings.paper_tables.items():
        for column in (column for column in table.columns if not column_named(column)):
            problem = f"runs.csv and case1.csv have no column {column!r}"
            yield campaign.config.fault(("paper_tables", name, "columns"), problem, suggest(column, COLUMNS))
        if max(table.scenarios, default=0) > scenarios:
            remedy = "Give their numbers in that list, counted from 1."
            yield campaign.config.fault(
                ("paper_tables", name, "scenarios"), f"`bombardelli` has only {scenarios}", remedy
            )


def _is_a_result(path: Path) -> bool:
    return path.parts[:2] in (("results", "tables"), ("results", "tests")) and path.stem in SCHEMAS
