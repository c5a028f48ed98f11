"""`rugosity reduce` prints the rows of runs.csv for one record."""

import os
import sys
from argparse import Namespace
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from rugosity.analysis.config_checks import key_faults
from rugosity.analysis.fitting.fit import Fit
from rugosity.analysis.fitting.sequence import fit_composites, fit_repeated_linings, fit_single_linings
from rugosity.analysis.screening.runs import Screened, screen
from rugosity.analysis.tables.runs import reduce_runs
from rugosity.analysis.validation import validate_record
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.load import ConfigFile, load_config
from rugosity.campaign.config.test import make_test
from rugosity.campaign.discovery import (
    campaign_in,
    files_in_data,
    is_record,
    logs_of,
    name_of,
    stale_entries,
    tests_reading,
)
from rugosity.campaign.sources import Sources
from rugosity.cli import say
from rugosity.cli.config_flags import config_with, rig_keys
from rugosity.messages import Fault, Finding, InputError
from rugosity.reading.record import Record
from rugosity.results.findings.campaign import describe_config
from rugosity.results.findings.fit import describe_offset, describe_physical_checks
from rugosity.results.findings.runs import describe_runs
from rugosity.results.saved.tidy import to_csv
from rugosity.results.schemas import Runs


class ReducedTest(NamedTuple):
    screened: Screened
    fit: Fit
    runs: pd.DataFrame  # its rows of runs.csv
    findings: list[Finding]


def reduce(options: Namespace) -> None:
    file: Path = options.file
    config_path = options.config
    if not (config_path or options.diameter):
        config_path = _campaign_config_of(file)
        if config_path is None:
            remedy = "Give --config config.yaml, or give --diameter and --length for a plain pipe."
            raise InputError(Fault(str(file), "the conduit of this record is not described", remedy))

    # One file may hold several tests.
    config = config_with(config_path, rig_keys(options), name_of(file))
    records = {}
    for name in tests_reading(file, config):
        config = config_with(config_path, rig_keys(options), name)
        with config.placing():
            test = make_test(name, config, str(file))
            records[name] = validate_record(test, _sources(name, file, config, config_path))
    findings = _check_config(file, config, config_path, records)

    tests = {name: record.test for name, record in records.items()}
    campaign = Campaign(config, tests, origins=dict.fromkeys(tests, file))
    campaign, other_records = _add_source_tests(campaign, config_path)
    campaign.without({}).raise_faults()  # refuses a known lining whose K nothing gives
    reduced = reduce_records(campaign, other_records | records)

    for name in records:
        findings += reduced[name].findings
    for finding in findings:
        place = f"{file}, test {finding.test}" if finding.test and len(records) > 1 else file
        say(f"{place}: {finding.level}: {finding}")
    sys.stdout.write(to_csv(Runs.arranged(pd.concat([reduced[name].runs for name in records]))))


def reduce_records(campaign: Campaign, records: Mapping[str, Record]) -> dict[str, ReducedTest]:
    """Fit each test of the campaign and reduce its runs, as `rugosity run` does."""
    screened = {name: screen(records[name]) for name in campaign.tests}
    fits = fit_single_linings(campaign, screened)
    fits, _ = fit_composites(campaign, screened, fits, fit_repeated_linings(campaign, fits))
    reduced = {}
    for name, fit in fits.items():
        with_linings = screened[name].with_known_linings(fit.linings)
        runs = reduce_runs(with_linings.measurement, fit)
        findings = [*describe_runs(records[name], fit, runs), *describe_physical_checks(records[name], fit, runs)]
        if fit.offset and fit.roughness:
            findings.append(describe_offset(records[name], fit.offset))
        reduced[name] = ReducedTest(with_linings, fit, runs, findings)
    return reduced


def _add_source_tests(campaign: Campaign, config_path: Path | None) -> tuple[Campaign, dict[str, Record]]:
    """Add the tests beside the config that give the K of a known lining. Return their records too."""
    known_linings = [lining for test in campaign.tests.values() for lining in test.known_linings]
    are_given = all(campaign.settings.lining(lining).roughness for lining in known_linings)
    if are_given or config_path is None or not any(map(is_record, files_in_data(config_path.parent))):
        return campaign, {}

    whole = campaign_in(config_path.parent, load_config(config_path))
    whole = replace(whole, tests={**whole.tests, **campaign.tests}, origins={**whole.origins, **campaign.origins})
    needed = _with_their_sources(whole, campaign.tests)
    other_tests = {name: test for name, test in whole.tests.items() if name in needed - campaign.tests.keys()}
    records = {}
    for name, test in other_tests.items():
        with whole.config.placing():
            records[name] = validate_record(test, whole.sources(name))
    tests = {name: test for name, test in whole.tests.items() if name in needed}
    return replace(whole, tests=tests, faults={}), records


def _with_their_sources(campaign: Campaign, names: Collection[str]) -> set[str]:
    """Return these tests, and every test whose K they need, directly or through another test."""
    needed = set(names)
    for name in names:
        needed.update(campaign.known_from(campaign.tests[name]))
    return needed if len(needed) == len(names) else _with_their_sources(campaign, needed)


def _check_config(
    file: Path, config: ConfigFile, config_path: Path | None, records: Mapping[str, Record]
) -> list[Finding]:
    """Refuse an entry of the config that seems meant for these tests but misses them. Return the lesser findings."""
    campaign_config = _campaign_config_of(file)
    unused_entries = []
    faults = []
    if campaign_config and config_path and campaign_config.samefile(config_path):
        campaign = campaign_in(campaign_config.parent, config)
        unused_entries = campaign.idle_entries
        if campaign.origins.keys() == records.keys():
            faults = key_faults(campaign, {name: record.setup for name, record in records.items()})
    else:
        tests = {name: record.test for name, record in records.items()}
        faults = list(stale_entries(config, tests, tests, is_whole=False))
    if faults:
        raise InputError(*faults)
    return list(describe_config(unused_entries, records.values()))


def _sources(test: str, file: Path, config: ConfigFile, config_path: Path | None) -> Sources:
    """Return the files of a test. If it has a file for each run, `file` is their folder or the test's sheet."""
    folder = config_path.parent if config_path else Path()
    logs = logs_of(test, config, folder, folder / "data") or logs_of(test, config, folder, file.parent)
    if not (logs and file.is_dir()):
        return Sources(file, tuple(logs), folder)
    sheets = [other for other in sorted(file.parent.iterdir()) if is_record(other) and name_of(other) == test]
    return Sources(sheets[0] if sheets else None, tuple(logs), folder)


def _campaign_config_of(file: Path) -> Path | None:
    """Return the config of the campaign whose data/ holds this file. data/ may be a link, so none is followed."""
    is_in_data = Path(os.path.normpath(file.absolute())).parent.name == "data"
    config = Path(os.path.normpath(file.parent / ".." / "config.yaml"))
    return config if is_in_data and config.is_file() else None
