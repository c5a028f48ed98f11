"""Find every fault of a campaign before anything is computed."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from rugosity.analysis.measurement import Measurement
from rugosity.analysis.published import read_published
from rugosity.campaign import Campaign, Origin
from rugosity.config.test import Test
from rugosity.findings.plausibility import doubt_units, refuse_impossible
from rugosity.findings.runs import name_fanning
from rugosity.messages import Fault, InputError
from rugosity.records.reader import read_record
from rugosity.records.record import Record
from rugosity.schemas import SCHEMAS


def validate_campaign(campaign: Campaign) -> dict[str, Record]:
    """Every test's record. Raises InputError with all the faults together."""
    checked, records = validate_records(campaign, campaign.tests)
    if faults := [*checked.all_faults, *settings_faults(campaign)]:
        raise InputError(*faults)
    return records


def validate_record(test: Test, origin: Origin) -> Record:
    """A test's readings in SI, checked cell by cell and then for whether they can be true."""
    record, ignored = read_record(test, origin)
    try:
        refuse_impossible(record)
    except InputError as error:  # what was doubtful in reading it may well be the cause
        doubts = [
            finding for finding in record.setup.findings if finding.level == "warning" and finding.topic != "water"
        ]
        raise InputError(*error.faults, *(Fault(record.setup.file, f"warning: {d.text}") for d in doubts)) from None
    findings = (*record.setup.findings, *doubt_units(record), *name_fanning(record, ignored))
    return replace(record, setup=replace(record.setup, findings=findings))


def validate_records(campaign: Campaign, names: Iterable[str]) -> tuple[Campaign, dict[str, Record]]:
    """The campaign less those of these tests that have faults and the composites that need them; and the records."""
    records, faults = {}, {}
    for name in names:
        try:
            with campaign.config.placing():
                records[name] = validate_record(campaign.tests[name], campaign.origins[name])
        except InputError as error:
            faults[name] = error.faults
    campaign = campaign.without(faults)
    givers = {name for test in campaign.composites for name in campaign.known_from(test)} & records.keys()
    unfit = {name for name in givers if not Measurement(records[name]).in_fit.any()}
    for test in campaign.composites:
        if campaign.known_from(test) and unfit.issuperset(campaign.known_from(test)):
            faults[test.name] = [campaign.unknown_zone(test)]
    return campaign.without(faults), records


def settings_faults(campaign: Campaign) -> list[Fault]:
    """Faults in the other files and names that the config gives."""
    faults = []
    for key, look in campaign.settings.figures.looks.items():
        if look.style:
            from rugosity.output.page import Page  # matplotlib is slow to load

            if problem := Page(look, campaign.folder).style_problem():
                faults.append(campaign.config.fault((*key, "style"), *problem))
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


def _is_a_result(path: Path) -> bool:
    return path.parts[:2] in (("results", "tables"), ("results", "tests")) and path.stem in SCHEMAS
