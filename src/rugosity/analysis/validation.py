"""Find every fault of a campaign before anything is computed."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from rugosity.analysis.plausibility import doubt_units, refuse_impossible
from rugosity.analysis.published import read_published
from rugosity.analysis.screening import screen
from rugosity.analysis.sensors import with_calibration_errors
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.test import Test
from rugosity.campaign.sources import Sources
from rugosity.messages import Fault, InputError
from rugosity.progress import progress
from rugosity.reading.calibrations import load_calibration
from rugosity.reading.logs.reader import read_logs
from rugosity.reading.reader import ReadRecord, read_record
from rugosity.reading.record import Record
from rugosity.results.findings.runs import name_fanning
from rugosity.results.schemas import SCHEMAS


def validate_campaign(campaign: Campaign) -> dict[str, Record]:
    """Every test's record. Raises InputError with all the faults together."""
    checked, records = validate_records(campaign)
    if faults := [*checked.all_faults, *settings_faults(campaign)]:
        raise InputError(*faults)
    return records


def validate_record(test: Test, sources: Sources) -> Record:
    """A test's readings in SI, checked cell by cell and then for whether they can be true."""
    record, read, ignored = _read(test, sources)
    try:
        refuse_impossible(record)
    except InputError as error:  # what was doubtful in reading it may well be the cause
        doubts = [
            finding for finding in record.setup.findings if finding.level == "warning" and finding.topic != "water"
        ]
        raise InputError(*error.faults, *(Fault(record.setup.file, f"warning: {d}") for d in doubts)) from None
    findings = (*record.setup.findings, *doubt_units(record), *name_fanning(record, ignored))
    record = with_calibration_errors(record, read)
    return replace(record, setup=replace(record.setup, findings=findings))


def _read(test: Test, sources: Sources) -> ReadRecord:
    if sources.logs or test.is_one_log:
        return read_logs(test, sources)
    assert sources.record is not None
    try:
        return read_record(test, sources.record, sources.folder)
    except InputError as error:
        if not (test.rig.log and test.rig.log.files):
            if (logs := sources.folder / "data" / test.name).is_dir():
                remedy = "If it holds a log for each run, say so:" + test.paste('log: {files: "{test}/{run}.csv"}')
                raise InputError(*error.faults, Fault(str(logs), "this folder is not read", remedy)) from None
            raise
        problem = f"no file fits data/{test.rig.log.files.replace('{test}', test.name)}"
        missing = Fault.in_config(test.key("log", "files"), problem, "So this test's record is read by itself.")
        raise InputError(missing, *error.faults) from None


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
    """Less the tests with these faults, and the composites whose known zone then has no run to fit."""
    campaign = campaign.without(faults)
    givers = {name for test in campaign.composites for name in campaign.known_from(test)}
    unfit = {name for name in givers if not screen(record_of(name)).usable.any()}
    orphans = {
        test.name: [campaign.unknown_zone(test)]
        for test in campaign.composites
        if campaign.known_from(test) and unfit.issuperset(campaign.known_from(test))
    }
    return campaign.without(orphans)


def settings_faults(campaign: Campaign) -> list[Fault]:
    """Faults in the other files and names that the config gives."""
    faults: list[Fault] = []
    figures = campaign.settings.figures
    if figures.marks or any(look.style or look.math for look in figures.looks.values()):
        faults += _look_faults(campaign)
    for place, given in campaign.settings.calibrations.items():
        try:
            with campaign.config.placing():
                load_calibration(str(place[-1]), given, place, campaign.folder)
        except InputError as error:
            faults += error.faults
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


def _look_faults(campaign: Campaign) -> Iterator[Fault]:
    from matplotlib.colors import is_color_like  # matplotlib is slow to load

    from rugosity.output.page import Page

    figures, fault = campaign.settings.figures, campaign.config.fault
    for key, look in figures.looks.items():
        page = Page(figures.look_of(key[-1]) if key[1:] else look, campaign.folder)
        if look.style and (problem := page.style_problem()):
            yield fault((*key, "style"), *problem)
        for name, why in page.symbol_problems() if {"math", "symbols"} & look.model_fields_set else ():
            yield fault((*key, "symbols", name), why, r"Write it as in TeX, such as k_s/D or \varepsilon.")
    for name, mark in figures.marks.items():
        if mark.colour and not is_color_like(mark.colour):
            remedy = 'Write a name such as red, or "#0072B2" in quotes.'
            yield fault(("figures", "marks", name), f"{mark.colour!r} is not a colour", remedy)


def _is_a_result(path: Path) -> bool:
    return path.parts[:2] in (("results", "tables"), ("results", "tests")) and path.stem in SCHEMAS
