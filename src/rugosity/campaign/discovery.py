"""Find a campaign's tests, and check that the config's names fit them. No record is opened here."""

import os
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.campaign.config.document import document_of
from rugosity.campaign.config.load import ConfigFile, load_config, validated
from rugosity.campaign.config.test import SMOOTH, Test, make_test
from rugosity.campaign.sources import Origin, RunLog, find_logs, is_set_aside, origin_name
from rugosity.messages import Fault, InputError, listed, nearest, slip_for, suggest

RECORD_EXTENSIONS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
LOG_EXTENSIONS = (".dat", ".lvm", ".log")  # records too, where the config says that records are logs
AnyPath = str | os.PathLike[str]


def open_campaign(
    readings: "AnyPath | Mapping[str, AnyPath | Origin]", config: AnyPath | Mapping[str, object] | None = None
) -> Campaign:
    """The campaign in a folder, or of these DataFrames and files. Its tests' faults are only collected."""
    if isinstance(readings, str | os.PathLike):
        folder = Path(readings)
        if folder.is_file():
            remedy = f"Give a campaign's folder, or name the test: {{{folder.stem!r}: path}}, with a config."
            raise InputError(Fault(str(folder), "this is a file", remedy))
        return campaign_in(folder, _config(folder / "config.yaml" if config is None else config))
    if not isinstance(readings, Mapping) or not readings or config is None:
        remedy = "Give a campaign's folder, or the readings by test and a config: analyse({'steel': frame}, config)."
        raise InputError(Fault("", "there is nothing to analyse", remedy))
    origins = {str(name): [Path(o) if isinstance(o, str | os.PathLike) else o] for name, o in readings.items()}
    folder, given = Path() if isinstance(config, Mapping) else Path(config).parent, _config(config)
    logs = {name: own for name in origins if (own := logs_of(name, given, folder, folder / "data"))}
    return _campaign(origins, logs, given, folder, is_whole=isinstance(config, Mapping))


def _config(given: AnyPath | Mapping[str, object]) -> ConfigFile:
    return validated(document_of(given, "the config")) if isinstance(given, Mapping) else load_config(Path(given))


def campaign_in(folder: Path, config: ConfigFile, coming: Iterable[Path] = ()) -> Campaign:
    """A test for each record in data/, each set of logs there, and each record `coming` from a rule of the user's."""
    settings, data, named = config.settings, folder / "data", _named_files(config, folder)
    origins: dict[str, list[Origin]] = defaultdict(list)
    origins |= {name: [data / entry.file] for name, entry in settings.tests.items() if entry.file}
    pattern = settings.run_files
    found = [log for log in find_logs(data, pattern) if _identity(log.path) not in named] if pattern else []
    with_own = [name for name, entry in settings.tests.items() if entry.log or entry.files]
    own = [log for name in with_own for log in logs_of(name, config, folder, data)]
    spoken_for = {log.path for log in own}
    taken = named | {_identity(log.path) for log in [*found, *own]}
    extensions = RECORD_EXTENSIONS + (LOG_EXTENSIONS if settings.log and not pattern else ())
    for path in sorted({*files_in_data(folder), *coming}):
        if is_record(path, extensions) and _identity(path) not in taken:
            origins[name_of(path)].append(path)
    names = {*origins, *(log.test for log in own), *(log.test for log in found if log.path not in spoken_for)} - {""}
    logs = {name: files for name in sorted(names) if (files := logs_of(name, config, folder, data))}
    origins = {name: [files[0].path] for name, files in logs.items()} | origins
    if not origins:
        remedy = f"Put each test's readings there, as a {listed(RECORD_EXTENSIONS, last='or')} file."
        if pattern:
            remedy += f" No file fits the pattern data/{pattern}."
        elif any(not is_set_aside(path.name) for path in files_in_data(folder)):
            remedy += " Name any other file under `tests`, or a folder's logs with `log.files`."
        raise InputError(Fault(str(data), "there are no records", remedy))
    campaign = _campaign(origins, logs, config, folder, is_whole=True)
    return replace(campaign, idle_entries=[*campaign.idle_entries, *_beside_logs(campaign, named)])


def logs_of(test: str, config: ConfigFile, folder: Path, data: Path) -> list[RunLog]:
    """A file for each run. One that the config names for another purpose is never a log, nor is a test's sheet."""
    if not (pattern := config.settings.rig_of(test).run_files):
        return []
    named = _named_files(config, folder)
    return [
        found
        for found in find_logs(data, pattern, test)
        if _identity(found.path) not in named and not (found.path.parent == data and name_of(found.path) == test)
    ]


def _named_files(config: ConfigFile, folder: Path) -> set[str]:
    settings = config.settings
    files = [f"data/{entry.file}" for entry in settings.tests.values() if entry.file]
    files += [given.file for given in [*settings.calibrations.values(), settings.published] if given and given.file]
    return {_identity(folder / file) for file in files}


def _beside_logs(campaign: Campaign, named: set[str]) -> Iterator[list[str]]:
    """A file in a folder of logs that does not fit their pattern may be a run that would otherwise be lost."""
    used = {log.path for logs in campaign.logs.values() for log in logs}
    others = sorted(
        path.relative_to(campaign.folder).as_posix()
        for folder in {path.parent for path in used} - {campaign.folder / "data"}
        for path in folder.iterdir()
        if path.is_file() and path not in used and not is_set_aside(path.name) and _identity(path) not in named
        if path.suffix.lower() in (*RECORD_EXTENSIONS, *LOG_EXTENSIONS)
    )
    if others:
        yield [
            f"Not read, since the pattern of `files` does not fit: {listed(others)}.",
            "A leading _ sets a file aside.",
        ]


def _identity(path: Path) -> str:
    """The same for the ways in which one file may be spelt, on any system."""
    return unicodedata.normalize("NFC", os.path.normpath(path)).casefold()


def tests_reading(path: Path, config: ConfigFile) -> list[str]:
    """The tests that this file gives: those that name it, or else the one of its own name."""
    entries = config.settings.tests.items()
    named = [
        name
        for name, entry in entries
        if entry.file and Path(_identity(path)).name == Path(_identity(Path(entry.file))).name
    ]
    return sorted(named) or [name_of(path)]


def files_in_data(folder: Path) -> list[Path]:
    return sorted((folder / "data").iterdir()) if (folder / "data").is_dir() else []


def is_record(path: Path, extensions: tuple[str, ...] = RECORD_EXTENSIONS) -> bool:
    return path.suffix.lower() in extensions and not (is_set_aside(path.name) or path.is_dir())


def name_of(path: Path) -> str:
    stem = path.stem.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
    return unicodedata.normalize("NFC", stem)


def _campaign(
    origins: Mapping[str, list[Origin]],
    logs: Mapping[str, list[RunLog]],
    config: ConfigFile,
    folder: Path,
    is_whole: bool,
) -> Campaign:
    tests, faults = {}, {}
    for name in sorted(origins):
        file, *others = (origin_name(name, origin) for origin in origins[name])
        try:
            if others:
                problem = f"{others[0]} would give a test of the same name, and one name is one test"
                raise InputError(Fault(file, problem, "Rename one, or set it aside with a leading _."))
            tests[name] = make_test(name, config, file)
        except InputError as error:
            faults[name] = error.faults
    if stale := list(stale_entries(config, tests, origins, is_whole)):
        raise InputError(*stale)
    firsts = {name: origins[name][0] for name in sorted(origins)}
    campaign = Campaign(config, tests, firsts, folder=folder, logs=logs, is_whole=is_whole).without(faults)
    campaign = campaign.without(_mixed_constants(campaign))
    return replace(campaign, idle_entries=[fault.told() for fault in _idle_entries(campaign)])


def stale_entries(
    config: ConfigFile, tests: Mapping[str, Test], names: Collection[str], is_whole: bool
) -> Iterator[Fault]:
    """An entry that fits nothing may be meant for a test or a lining without one, whose settings are then wrong.

    Unless these are all of the campaign's tests, only a name that is nearly the same shows that.
    """
    settings = config.settings
    linings = {lining for test in tests.values() for lining in test.linings}
    known = {lining for test in tests.values() for lining in test.known_linings}
    keys = [("tests", name) for name, entry in settings.tests.items() if entry.model_fields_set and name not in names]
    for name, lining in settings.materials.items():
        if name not in {*linings, *names} and (lining.thickness or (lining.roughness and known)):
            keys.append(("materials", name))
    for block, entry in keys:
        if block == "tests":
            could_need_it = names
        elif settings.materials[entry].thickness:
            could_need_it = linings
        else:
            could_need_it = known
        bare = sorted({*could_need_it} - getattr(settings, block).keys() - {SMOOTH})
        stem = Path(entry).stem if Path(entry).suffix.lower() in RECORD_EXTENSIONS else entry
        meant = slip_for(stem, bare)
        if meant or (bare and is_whole and (block == "tests" or len(tests) == len(names))):
            remedy = f"Did you mean {meant!r}?" if meant else f"It may be meant for {listed(bare, last='or')}."
            remedy += " Correct the name or, if its record is gone, remove the entry."
            yield config.fault((block, entry), "nothing in data/ has this name", remedy)


def _mixed_constants(campaign: Campaign) -> dict[str, list[Fault]]:
    """K depends on Colebrook's constants, so the tests that pass a lining's K to each other must share them."""
    faults = {}
    for test in campaign.tests.values():
        for name in [*campaign.tested_alone(test)[:1], *campaign.known_from(test)]:
            other = campaign.tests[name]
            if other.rig.law != test.rig.law:
                key = max(test.key("colebrook"), other.key("colebrook"), key=len)
                problem = f"{test.name} and {other.name} have a lining in common, but not their constants"
                faults[test.name] = [campaign.config.fault(key, problem, "Give them the same ones.")]
        first = campaign.tests[[*campaign.tested_alone(test), test.name][0]]
        if not test.composite and first.rig.fit.law != test.rig.fit.law:
            key = max(test.key("fit"), first.key("fit"), key=len)
            problem = f"{test.name} and {first.name} are fitted together as {test.material}, but under different laws"
            faults[test.name] = [campaign.config.fault(key, problem, "Give them the same one.")]
    return faults


def _idle_entries(campaign: Campaign) -> Iterator[Fault]:
    """Entries for records or linings that are not there, and that could not change a K."""
    settings, config = campaign.settings, campaign.config
    names = {*campaign.tests, *campaign.faults}
    linings = {*names, *(lining for test in campaign.tests.values() for lining in test.linings)}
    keys = [("tests", name) for name in settings.tests if name not in names]
    for name, lining in settings.materials.items():
        if name not in linings and (lining.roughness or lining.thickness) and not campaign.faults:
            keys.append(("materials", name))
    for key in keys:
        close = nearest(key[1], linings, 0.8)
        yield config.fault(
            key,
            "no record in data/ uses this entry",
            f"Did you mean {close!r}?" if close else "Correct its name, or remove it.",
        )
    comparable = sorted({*names, *campaign.specimens, *(joint_name(lining) for lining in campaign.repeated)})
    for number, pair in enumerate(settings.compare):
        for name in (name for name in pair if name not in comparable):
            yield config.fault(("compare", number), f"no test or lining is named {name!r}", suggest(name, comparable))
    for name in (name for name in settings.figures.marks if name not in linings):
        yield config.fault(
            ("figures", "marks", name), "no test or lining has this name", suggest(name, sorted(linings))
        )
    for name, table in settings.paper_tables.items():
        if absent := [test for test in table.tests if test not in names]:
            problem = f"the table lacks {listed(absent)}: no such record"
            yield config.fault(("paper_tables", name), problem, "Correct the name, or remove it.")
    for name, figure in settings.figures.extra.items():
        if absent := [test for test in figure.tests if test not in names]:
            yield config.fault(
                ("figures", "extra", name, "tests"),
                f"the figure lacks {listed(absent)}: no such record",
                "Correct the name, or remove it.",
            )
