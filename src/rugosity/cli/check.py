"""rugosity check"""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from rugosity.analysis.joint import fit_alone, fit_repeated, fit_the_rest
from rugosity.analysis.runs import reduce_runs
from rugosity.analysis.screening import screen
from rugosity.analysis.validation import settings_faults, validate_records
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.discovery import files_in_data, is_record, open_campaign
from rugosity.campaign.sources import origin_name
from rugosity.cli import BAD_INPUT, say
from rugosity.cli.detail import Reduced, describe
from rugosity.cli.pasting import one_tests_block, without_lines
from rugosity.files import file_hash
from rugosity.messages import Fault, Finding, InputError, aligned, counted, listed, suggest, wrapped
from rugosity.output.looks import look_faults
from rugosity.reading.record import Record
from rugosity.results.findings.campaign import describe_config
from rugosity.results.findings.fit import describe_misses
from rugosity.results.findings.runs import describe_runs
from rugosity.results.findings.topics import topic_of

FEW_TESTS = 3  # up to so many are each shown in detail


def check(options: Namespace) -> int:
    """A line for each file; any detail; the faults; and the lines of config that settle them."""
    found = open_campaign(options.folder)
    if options.test and options.test not in found.origins:
        raise InputError(Fault("", f"there is no test {options.test!r}", suggest(options.test, found.origins)))
    campaign, records = validate_records(found)
    reduced = _reduced(campaign, records)
    findings = {name: own.findings for name, own in reduced.items()}
    print(aligned([_line(campaign, name, records, findings) for name in campaign.origins], "lll"))
    for text in [*_identical(campaign), *_skipped(campaign)]:
        print(wrapped(text))

    shown = list(campaign.origins) if len(campaign.origins) <= FEW_TESTS else []
    if options.test:
        shown = [options.test]
    for name in (name for name in shown if name in campaign.tests):
        print(f"\n{describe(campaign, records[name], reduced[name])}")
    if not shown:
        print("`rugosity check --test NAME` shows how one test was read, and its warnings in full.")
    print(flush=True)

    setups = {name: record.setup for name, record in records.items()}
    faults = list(dict.fromkeys([*campaign.all_faults, *settings_faults(campaign, setups), *look_faults(campaign)]))
    for finding in describe_config(campaign.idle_entries, [] if faults else records.values()):
        say(f"warning: {finding.test + ': ' if finding.test else ''}{finding}")
    if not faults:
        print(f"No faults in {counted(len(campaign.tests), 'test')}.")
        return 0
    for fault in faults:
        say(str(without_lines(fault)))
    written = campaign.config.document.content.get("tests") or {}
    if block := one_tests_block(faults, written, {name: str(origin) for name, origin in campaign.origins.items()}):
        where = "in place of the config's own `tests:`" if written else "at the end of the config"
        say(f"\nCheck these lines, fill in any word in capitals, and put them {where}.\n\n{block}")
    return BAD_INPUT


def _reduced(campaign: Campaign, records: Mapping[str, Record]) -> dict[str, Reduced]:
    screened = {name: screen(records[name]) for name in campaign.tests}
    fits = fit_alone(campaign, screened)
    fits, _ = fit_the_rest(campaign, screened, fits, fit_repeated(campaign, fits))
    found = {}
    for name, fit in fits.items():
        own = screened[name].beside(fit.linings)
        runs = reduce_runs(own.measurement, fit)
        findings = [*describe_runs(records[name], fit, runs), *describe_misses(records[name], fit, runs)]
        found[name] = Reduced(own, fit, runs, findings)
    return found


def _line(
    campaign: Campaign, name: str, records: Mapping[str, Record], findings: Mapping[str, list[Finding]]
) -> list[str]:
    file = origin_name(name, campaign.origins[name])
    label = file if Path(file).stem == name else f"{file}, test {name}"
    if name in campaign.faults:
        return [label, "refused", counted(len(campaign.faults[name]), "fault")]
    reasons = dict.fromkeys(topic_of(own.topic).reason for own in findings[name] if own.level == "warning")
    return [label, counted(len(records[name]), "run"), f"warning: {listed(reasons, most=2)}" if reasons else "ok"]


def _identical(campaign: Campaign) -> Iterator[str]:
    logs = {log.path for own in campaign.logs.values() for log in own}
    paths = {origin for origin in campaign.origins.values() if isinstance(origin, Path)} | logs
    by_content = defaultdict(list)
    for path in sorted(path for path in paths if path.is_file()):
        by_content[file_hash(path)].append(path)
    for same in by_content.values():
        if len(same) > 1:
            yield f"Identical files: {listed(same, most=30)}. A leading _ in its name sets a copy aside."


def _skipped(campaign: Campaign) -> Iterator[str]:
    read = {str(origin) for origin in campaign.origins.values()}
    read |= {str(path) for logs in campaign.logs.values() for log in logs for path in (log.path, *log.path.parents)}
    files = [campaign.folder / given.file for given in campaign.settings.calibrations.values() if given.file]
    read |= {str(path) for file in files for path in (file, file.parent)}
    if names := [path.name for path in files_in_data(campaign.folder) if not is_record(path) and str(path) not in read]:
        yield f"Skipped in data/, as not records: {listed(names, most=30)}."
