"""Check that the config's entries fit the tests that were found, and that those tests fit each other."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from rugosity.campaign.campaign import VERY_SIMILAR, Campaign, joint_name
from rugosity.campaign.config.load import ConfigFile
from rugosity.campaign.config.test import SMOOTH, Test
from rugosity.campaign.sources import RECORD_EXTENSIONS
from rugosity.messages import Fault, Key, listed, nearest, suggest, typo_of

CORRECT_OR_REMOVE = "Correct the name, or remove it."


def stale_entries(
    config: ConfigFile, tests: Mapping[str, Test], names: Collection[str], is_whole: bool
) -> Iterator[Fault]:
    """Yield an error for each entry that fits no record, but may be meant for a test or lining that has no entry.

    Such a test would get the wrong settings, and so the wrong K. `names` includes the tests that have errors. If
    `is_whole` is False, the config may describe other tests too, so only an evident misspelling is an error.
    """
    settings = config.settings
    tests_without_entry = {*names} - settings.tests.keys()
    for name, entry in settings.tests.items():
        if entry.model_fields_set and name not in names:
            yield from _stale_entry(config, "tests", name, tests_without_entry, is_whole)

    linings = {lining for test in tests.values() for lining in test.linings}
    known_linings = {lining for test in tests.values() for lining in test.known_linings}
    has_all_linings = is_whole and len(tests) == len(names)
    for name, lining in settings.materials.items():
        if name in linings or name in names or not (lining.thickness or lining.roughness):
            continue
        affected = linings if lining.thickness else known_linings  # a roughness is used only for a known lining
        yield from _stale_entry(config, "materials", name, affected - settings.materials.keys(), has_all_linings)


def _stale_entry(config: ConfigFile, block: str, name: str, without_entry: set[str], is_whole: bool) -> Iterator[Fault]:
    candidates = sorted(without_entry - {SMOOTH})
    stem = Path(name).stem if Path(name).suffix.lower() in RECORD_EXTENSIONS else name
    if meant := typo_of(stem, candidates):
        hint = f"Did you mean {meant!r}?"
    elif candidates and is_whole:
        hint = f"It may be meant for {listed(candidates, last='or')}."
    else:
        return
    remedy = f"{hint} Correct the name. If you have removed the record, remove this entry too."
    yield config.fault((block, name), "nothing in data/ has this name", remedy)


def conflicting_laws(campaign: Campaign) -> dict[str, list[Fault]]:
    """Return an error for each test that shares a K with another test, but uses other constants or another law."""
    faults = {}
    for test in campaign.tests.values():
        first_alone = [campaign.tests[name] for name in campaign.tested_alone(test)[:1]]
        sources = [campaign.tests[name] for name in campaign.known_from(test)]
        for other in first_alone + sources:
            if other.rig.law != test.rig.law:
                problem = f"{test.name} and {other.name} share a lining, but use different constants in Colebrook's law"
                remedy = "K depends on these constants, so give both tests the same `colebrook`."
                faults[test.name] = [campaign.config.fault(_key_in_either(test, other, "colebrook"), problem, remedy)]
        for other in first_alone:
            if not test.composite and other.rig.fit.law != test.rig.fit.law:
                problem = f"{test.name} and {other.name} are fitted together as {test.material}, but use different laws"
                remedy = "Give both tests the same `law` under `fit`."
                faults[test.name] = [campaign.config.fault(_key_in_either(test, other, "fit"), problem, remedy)]
    return faults


def _key_in_either(first: Test, second: Test, key: str) -> Key:
    """Return the place of a key under whichever of two tests has its own value."""
    return max(first.key(key), second.key(key), key=len)


def unused_entries(campaign: Campaign) -> Iterator[Fault]:
    """Yield a warning for each name in the config that fits no test or lining, and that cannot change a K."""
    settings = campaign.settings
    fault = campaign.config.fault
    tests = {*campaign.tests, *campaign.faults}
    linings = {lining for test in campaign.tests.values() for lining in test.linings}
    names = tests | linings

    unused = [("tests", name) for name in settings.tests if name not in tests]
    if not campaign.faults:  # otherwise a lining may belong to a test that was left out
        for name, lining in settings.materials.items():
            if name not in names and (lining.roughness or lining.thickness):
                unused.append(("materials", name))
    for block, name in unused:
        similar = nearest(name, names, VERY_SIMILAR)
        remedy = f"Did you mean {similar!r}?" if similar else CORRECT_OR_REMOVE
        yield fault((block, name), "no record in data/ uses this entry", remedy)

    comparable = sorted({*tests, *campaign.specimens, *map(joint_name, campaign.repeated)})
    for number, pair in enumerate(settings.compare):
        for name in pair:
            if name not in comparable:
                yield fault(("compare", number), f"no test or lining is named {name!r}", suggest(name, comparable))

    for name in settings.figures.marks:
        if name not in names:
            yield fault(("figures", "marks", name), "no test or lining has this name", suggest(name, sorted(names)))

    for name, table in settings.paper_tables.items():
        if absent := [test for test in table.tests if test not in tests]:
            problem = f"the table lacks {listed(absent)}, because data/ has no such record"
            yield fault(("paper_tables", name), problem, CORRECT_OR_REMOVE)

    for name, figure in settings.figures.extra.items():
        if absent := [test for test in figure.tests if test not in tests]:
            problem = f"the figure lacks {listed(absent)}, because data/ has no such record"
            yield fault(("figures", "extra", name, "tests"), problem, CORRECT_OR_REMOVE)
