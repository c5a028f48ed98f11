"""rugosity reduce"""

import os
import sys
from argparse import Namespace
from pathlib import Path

import pandas as pd

from rugosity.analysis.fit import fit_test
from rugosity.analysis.roughness import Estimate
from rugosity.analysis.runs import reduce_runs
from rugosity.analysis.screening import screen
from rugosity.analysis.validation import key_faults, validate_record
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.load import ConfigFile
from rugosity.campaign.config.test import make_test
from rugosity.campaign.discovery import campaign_in, is_record, logs_of, name_of, stale_entries, tests_reading
from rugosity.campaign.sources import Sources
from rugosity.cli import say
from rugosity.cli.overrides import config_with, rig_overrides
from rugosity.messages import Fault, InputError
from rugosity.results.findings.campaign import describe_config
from rugosity.results.findings.fit import describe_misses
from rugosity.results.findings.runs import describe_runs
from rugosity.results.saved.tidy import to_csv
from rugosity.results.schemas import Runs


def reduce(options: Namespace) -> None:
    file, own = options.file, _own_config(options.file)
    path = options.config or (None if options.diameter else own)
    if not (path or options.diameter):
        remedy = "Give --config config.yaml, or --diameter and --length for a plain pipe."
        raise InputError(Fault(str(file), "the conduit is not described", remedy))
    overrides = rig_overrides(options)
    config, records = config_with(path, overrides, name_of(file)), []
    for name in tests_reading(file, config):
        with (config := config_with(path, overrides, name)).placing():
            records.append(validate_record(make_test(name, config, str(file)), _sources(name, file, config, path)))
    if own and path and own.samefile(path):
        campaign = campaign_in(own.parent, config)
        setups = {record.test.name: record.setup for record in records}
        idle, faults = campaign.idle_entries, []
        if campaign.origins.keys() == setups.keys():
            faults = key_faults(campaign, setups)
    else:
        tests = {record.test.name: record.test for record in records}
        idle, faults = [], list(stale_entries(config, tests, tests, is_whole=False))
    if faults:
        raise InputError(*faults)
    findings, tables = list(describe_config(idle, records)), []
    for record in records:
        # No other test is read here. Without a given known zone, a composite's runs are judged as one lining's.
        test, screened = record.test, screen(record)
        alone = Campaign(config, {})
        if unknown := [name for name in test.known_linings if test.reaches and not alone.given_roughness(name)]:
            problem = f"its λ depends on the roughness of {unknown[0]!r}, and this command reads no other test"
            raise InputError(Fault(str(file), problem, "Give that under `materials`, or use `rugosity run`."))
        given = alone.given_roughness(test.known) if test.composite else None
        fit = fit_test(screened, Estimate.given(f"roughness of {test.known}", given) if given else None)
        tables.append(reduce_runs(screened.measurement, fit))
        findings += [*describe_runs(record, fit, tables[-1]), *describe_misses(record, fit, tables[-1])]
    for finding in findings:
        say(f"{file}{f', test {finding.test}' if records[1:] and finding.test else ''}: {finding.level}: {finding}")
    sys.stdout.write(to_csv(Runs.arranged(pd.concat(tables))))


def _sources(test: str, file: Path, config: ConfigFile, path: Path | None) -> Sources:
    """The file may be a sheet beside its logs, or their folder. They are under the config's data/, or beside it."""
    folder = path.parent if path else Path()
    logs = logs_of(test, config, folder, folder / "data") or logs_of(test, config, folder, file.parent)
    if not (logs and file.is_dir()):
        return Sources(file, tuple(logs), folder)
    sheets = [other for other in sorted(file.parent.iterdir()) if is_record(other) and name_of(other) == test]
    return Sources(sheets[0] if sheets else None, tuple(logs), folder)


def _own_config(file: Path) -> Path | None:
    """That of the campaign in whose data/ the record is. That folder may be a link, so none is followed."""
    config = Path(os.path.normpath(file.parent / ".." / "config.yaml"))
    return config if Path(os.path.normpath(file.absolute())).parent.name == "data" and config.is_file() else None
