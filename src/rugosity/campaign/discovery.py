"""Find the tests of a campaign. No record is opened here."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.document import document_of
from rugosity.campaign.config.load import ConfigFile, load_config, validated
from rugosity.campaign.config.test import Test, make_test
from rugosity.campaign.consistency import conflicting_laws, stale_entries, unused_entries
from rugosity.campaign.sources import (
    LOG_EXTENSIONS,
    RECORD_EXTENSIONS,
    Origin,
    RunLog,
    find_logs,
    is_ignored,
    origin_name,
)
from rugosity.messages import Fault, InputError, listed

AnyPath = str | os.PathLike[str]


def open_campaign(
    readings: "AnyPath | Mapping[str, AnyPath | Origin]", config: AnyPath | Mapping[str, object] | None = None
) -> Campaign:
    """Return the campaign in a folder, or the campaign of these DataFrames and files.

    An error in one test is not raised. It is kept in the campaign's `faults`.
    """
    if isinstance(readings, str | os.PathLike):
        folder = Path(readings)
        if folder.is_file():
            remedy = f"Give the folder, or name the test and give a config: analyse({{{folder.stem!r}: path}}, config)."
            raise InputError(Fault(str(folder), "this is a file, and not a campaign's folder", remedy))
        return campaign_in(folder, _load(folder / "config.yaml" if config is None else config))
    if not isinstance(readings, Mapping) or not readings or config is None:
        remedy = "Give a campaign's folder, or each test's readings and a config: analyse({'steel': frame}, config)."
        raise InputError(Fault("", "there is nothing to analyse", remedy))

    config_file = _load(config)
    folder = Path() if isinstance(config, Mapping) else Path(config).parent
    origins = {}
    for name, origin in readings.items():
        origins[str(name)] = [Path(origin) if isinstance(origin, str | os.PathLike) else origin]
    logs = _logs_by_test(origins, config_file, folder)
    return _build_campaign(origins, logs, config_file, folder, is_whole=isinstance(config, Mapping))


def _load(config: AnyPath | Mapping[str, object]) -> ConfigFile:
    if isinstance(config, Mapping):
        return validated(document_of(config, "the config"))
    return load_config(Path(config))


def campaign_in(folder: Path, config: ConfigFile, future_records: Iterable[Path] = ()) -> Campaign:
    """Return a campaign with a test for each record in data/, and for each set of logs there.

    `future_records` are files that one of the user's Snakemake rules will make.
    """
    settings = config.settings
    data = folder / "data"
    named_files = _files_named_in(config, folder)

    # Logs are found by a test's own pattern, or by the pattern at the top of the config.
    tests_with_pattern = [name for name, entry in settings.tests.items() if entry.log or entry.files]
    all_logs = [log for name in tests_with_pattern for log in logs_of(name, config, folder, data)]
    if settings.run_files:
        claimed = {log.path for log in all_logs}
        for log in find_logs(data, settings.run_files):
            if log.path not in claimed and _file_key(log.path) not in named_files:
                all_logs.append(log)

    # A record is a file that a test names, or any other file in data/ that has no other purpose.
    records: dict[str, list[Origin]] = defaultdict(list)
    for name, entry in settings.tests.items():
        if entry.file:
            records[name].append(data / entry.file)
    taken = named_files | {_file_key(log.path) for log in all_logs}
    records_are_logs = settings.log and not settings.run_files
    extensions = RECORD_EXTENSIONS + LOG_EXTENSIONS if records_are_logs else RECORD_EXTENSIONS
    for path in sorted({*files_in_data(folder), *future_records}):
        if is_record(path, extensions) and _file_key(path) not in taken:
            records[name_of(path)].append(path)

    names = {*records, *(log.test for log in all_logs)} - {""}
    logs = _logs_by_test(sorted(names), config, folder)
    origins = {name: [files[0].path] for name, files in logs.items()} | records
    if not origins:
        raise InputError(_no_records(folder, settings.run_files))
    campaign = _build_campaign(origins, logs, config, folder, is_whole=True)
    return replace(campaign, idle_entries=campaign.idle_entries + _unread_logs(campaign, named_files))


def _no_records(folder: Path, pattern: str | None) -> Fault:
    remedy = f"Put each test's readings in this folder, as a {listed(RECORD_EXTENSIONS, last='or')} file."
    if pattern:
        remedy += f" No file matches the pattern data/{pattern}."
    elif not all(is_ignored(path.name) for path in files_in_data(folder)):
        remedy += " For another kind of file, give the test's `file` under `tests`. For logs, give `log.files`."
    return Fault(str(folder / "data"), "there are no records", remedy)


def _build_campaign(
    origins: Mapping[str, list[Origin]],
    logs: Mapping[str, list[RunLog]],
    config: ConfigFile,
    folder: Path,
    is_whole: bool,
) -> Campaign:
    tests = {}
    faults = {}
    for name in sorted(origins):
        try:
            tests[name] = _test_of(name, origins[name], config)
        except InputError as error:
            faults[name] = error.faults
    if stale := list(stale_entries(config, tests, origins, is_whole)):
        raise InputError(*stale)
    first_origins = {name: origins[name][0] for name in sorted(origins)}
    campaign = Campaign(config, tests, first_origins, folder=folder, logs=logs, is_whole=is_whole)
    campaign = campaign.without(faults)
    campaign = campaign.without(conflicting_laws(campaign))
    return replace(campaign, idle_entries=[[fault.statement, fault.remedy] for fault in unused_entries(campaign)])


def _test_of(name: str, origins: list[Origin], config: ConfigFile) -> Test:
    file, *other_files = (origin_name(name, origin) for origin in origins)
    if other_files:
        problem = f"this file and {other_files[0]} would give two tests of the same name"
        raise InputError(Fault(file, problem, "Rename one of them, or exclude it with a leading _ in its name."))
    return make_test(name, config, file)


def logs_of(test: str, config: ConfigFile, folder: Path, data: Path) -> list[RunLog]:
    """Return the file of each run of a test. Its sheet, and files that the config names, are never among them."""
    pattern = config.settings.rig_of(test).run_files
    if not pattern:
        return []
    named_files = _files_named_in(config, folder)
    logs = []
    for log in find_logs(data, pattern, test):
        is_sheet = log.path.parent == data and name_of(log.path) == test
        if not is_sheet and _file_key(log.path) not in named_files:
            logs.append(log)
    return logs


def _logs_by_test(names: Iterable[str], config: ConfigFile, folder: Path) -> dict[str, list[RunLog]]:
    logs = {name: logs_of(name, config, folder, folder / "data") for name in names}
    return {name: files for name, files in logs.items() if files}


def _unread_logs(campaign: Campaign, named_files: set[str]) -> list[list[str]]:
    """Return a warning if a folder of logs has files that do not match the pattern. Such a file may be a lost run."""
    used = {log.path for logs in campaign.logs.values() for log in logs}
    log_folders = {path.parent for path in used} - {campaign.folder / "data"}
    unread = []
    for folder in log_folders:
        for path in set(folder.iterdir()) - used:
            looks_like_log = path.is_file() and is_record(path, RECORD_EXTENSIONS + LOG_EXTENSIONS)
            if looks_like_log and _file_key(path) not in named_files:
                unread.append(path.relative_to(campaign.folder).as_posix())
    if not unread:
        return []
    text = f"The pattern of `files` does not match these files, so they are not read: {listed(sorted(unread))}."
    return [[text, "If a file is a run, correct its name. If it is not, put _ at the start of its name."]]


def _files_named_in(config: ConfigFile, folder: Path) -> set[str]:
    """Return the key of each record, calibration and published table that the config names."""
    settings = config.settings
    records = [f"data/{entry.file}" for entry in settings.tests.values() if entry.file]
    return {_file_key(folder / file) for file in records + settings.other_files}


def _file_key(path: Path) -> str:
    """Return a text that is the same for all spellings of one path, on any system."""
    return unicodedata.normalize("NFC", os.path.normpath(path)).casefold()


def tests_reading(path: Path, config: ConfigFile) -> list[str]:
    """Return the tests whose `file` is this file. If there are none, the file gives one test of its own name."""
    file_name = Path(_file_key(path)).name
    entries = config.settings.tests.items()
    names = [name for name, entry in entries if entry.file and Path(_file_key(Path(entry.file))).name == file_name]
    return sorted(names) or [name_of(path)]


def files_in_data(folder: Path) -> list[Path]:
    data = folder / "data"
    return sorted(data.iterdir()) if data.is_dir() else []


def is_record(path: Path, extensions: tuple[str, ...] = RECORD_EXTENSIONS) -> bool:
    return path.suffix.lower() in extensions and not is_ignored(path.name) and not path.is_dir()


def name_of(path: Path) -> str:
    """Return the name of the test that a file gives. Bytes that are not valid UTF-8 are replaced."""
    stem = path.stem.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return unicodedata.normalize("NFC", stem)
