"""`rugosity check` shows how each file was read, and lists every problem in the input."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from rugosity.analysis.config_checks import settings_faults
from rugosity.analysis.validation import validate_records
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.discovery import files_in_data, is_record, open_campaign
from rugosity.campaign.sources import origin_name
from rugosity.cli import BAD_INPUT, say
from rugosity.cli.check_block import merged_tests_block, without_config_lines
from rugosity.cli.check_details import describe_test
from rugosity.cli.reduce import ReducedTest, reduce_records
from rugosity.files import file_hash
from rugosity.messages import Fault, InputError, aligned, counted, listed, suggest, wrapped
from rugosity.output.figures.appearance import look_faults
from rugosity.results.findings.campaign import describe_config
from rugosity.results.findings.topics import topic_of

FEW_TESTS = 3  # with no more tests than this, each one is shown in detail
MOST_FILES = 30  # that one message names


def check(options: Namespace) -> int:
    """Print a line for each file, then any details, then the problems and the lines of config that resolve them."""
    campaign = open_campaign(options.folder)
    if options.test and options.test not in campaign.origins:
        raise InputError(Fault("", f"there is no test {options.test!r}", suggest(options.test, campaign.origins)))
    campaign, records = validate_records(campaign)
    reduced = reduce_records(campaign, records)

    print(aligned([_overview_row(campaign, name, reduced) for name in campaign.origins], "lll"))
    for text in [*_identical_files(campaign), *_unread_files(campaign)]:
        print(wrapped(text))
    if options.test or len(campaign.origins) <= FEW_TESTS:
        for name in campaign.tests:
            if options.test in (None, name):
                print(f"\n{describe_test(campaign, records[name], reduced[name])}")
    else:
        print("To see how one test was read, with its warnings in full, run `rugosity check --test NAME`.")
    print(flush=True)

    setups = {name: record.setup for name, record in records.items()}
    faults = list(dict.fromkeys([*campaign.all_faults, *settings_faults(campaign, setups), *look_faults(campaign)]))
    for finding in describe_config(campaign.idle_entries, [] if faults else records.values()):
        say(f"warning: {finding.test}: {finding}" if finding.test else f"warning: {finding}")
    if faults:
        _print_faults(campaign, faults)
        return BAD_INPUT
    without_roughness = [name for name, test in reduced.items() if test.fit.roughness is None]
    if without_roughness:
        print(wrapped(f"Every file could be read, but there is no K for {listed(without_roughness)}."))
    else:
        print(f"No problems were found in {counted(len(campaign.tests), 'test')}.")
    return 0


def _print_faults(campaign: Campaign, faults: list[Fault]) -> None:
    for fault in faults:
        say(str(without_config_lines(fault)))
    written = campaign.config.document.content.get("tests") or {}
    files = {name: str(origin) for name, origin in campaign.origins.items()}
    if block := merged_tests_block(faults, written, files):
        where = "in place of the `tests:` block of the config" if written else "at the end of the config"
        say(f"\nCheck the lines below, and replace any word in capitals. Then put them {where}.\n\n{block}")


def _overview_row(campaign: Campaign, name: str, reduced: Mapping[str, ReducedTest]) -> list[str]:
    file = origin_name(name, campaign.origins[name])
    label = file if Path(file).stem == name else f"{file}, test {name}"
    if name in campaign.faults:
        return [label, "refused", counted(len(campaign.faults[name]), "problem")]
    warnings = [finding for finding in reduced[name].findings if finding.level == "warning"]
    reasons = dict.fromkeys(topic_of(warning.topic).reason for warning in warnings)
    state = f"warning: {listed(reasons, most=2)}" if reasons else "ok"
    return [label, counted(len(reduced[name].runs), "run"), state]


def _log_paths(campaign: Campaign) -> set[Path]:
    return {log.path for logs in campaign.logs.values() for log in logs}


def _identical_files(campaign: Campaign) -> Iterator[str]:
    paths = {origin for origin in campaign.origins.values() if isinstance(origin, Path)} | _log_paths(campaign)
    by_content = defaultdict(list)
    for path in sorted(paths):
        if path.is_file():
            by_content[file_hash(path)].append(path)
    for copies in by_content.values():
        if len(copies) > 1:
            yield f"Identical files: {listed(copies, most=MOST_FILES)}. To leave a copy out, start its name with _."


def _unread_files(campaign: Campaign) -> Iterator[str]:
    used = {origin for origin in campaign.origins.values() if isinstance(origin, Path)}
    for path in _log_paths(campaign):
        used.update([path, *path.parents])
    for calibration in campaign.settings.calibrations.values():
        if calibration.file:
            path = campaign.folder / calibration.file
            used.update([path, path.parent])
    names = [path.name for path in files_in_data(campaign.folder) if not is_record(path) and path not in used]
    if names:
        yield f"These files in data/ are not records, and were not read: {listed(names, most=MOST_FILES)}."
