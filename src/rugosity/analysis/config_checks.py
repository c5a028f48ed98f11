"""The checks of the config that can be made only once the records have been read, or that need other files."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from rugosity.analysis.tables.published import read_published
from rugosity.campaign.campaign import Campaign
from rugosity.messages import Fault, InputError, counted, listed, suggest
from rugosity.reading.calibrations import load_calibration
from rugosity.reading.record import KeyUse, Setup
from rugosity.results.schemas import PAPER_COLUMNS, SCHEMAS, paper_column


class UnusedKey(NamedTuple):
    """A key of the config that does not do what it was meant to do."""

    name: str
    problem: str  # the rest of a sentence that starts with the key
    remedy: str
    could_change_k: bool
    test: str = ""


def settings_faults(campaign: Campaign, setups: Mapping[str, Setup]) -> list[Fault]:
    """Check the columns and the other files that the config names. `setups` are those of the tests that were read."""
    return [
        *key_faults(campaign, setups),
        *_calibration_faults(campaign),
        *_paper_table_faults(campaign),
        *_published_faults(campaign),
    ]


def unused_keys(setups: Mapping[str, Setup]) -> Iterator[UnusedKey]:
    """A key at the top of the config counts as used if it matches any one of these tests."""
    uses: dict[str, dict[str, KeyUse]] = defaultdict(dict)  # by key, and then by test
    for test, setup in setups.items():
        for key, use in setup.keys.items():
            uses[key][test] = use
    for key, by_test in uses.items():
        kinds = set(by_test.values())
        if kinds <= {"absent", "unused"}:
            headers = dict.fromkeys(repr(column.header) for test in by_test for column in setups[test].columns)
            problem = "is not used, because it matches no column or sheet that is read"
            remedy = f"Correct it, or remove it. The headers are {listed(headers, most=30)}."
            yield UnusedKey(key, problem, remedy, could_change_k=kinds == {"absent"})
        for test, use in by_test.items():
            if use == "overruling" and "exact" in kinds:
                problem = f"is a header of another file, but it would also change the unit of a column in {test}"
                remedy = "Move it under the test that it is meant for."
                yield UnusedKey(key, problem, remedy, could_change_k=True, test=test)


def key_faults(campaign: Campaign, setups: Mapping[str, Setup]) -> list[Fault]:
    """Refuse the unused keys that could change K."""
    if campaign.faults or not campaign.is_whole:  # a key may then be meant for a file that was not read
        return []
    places = {".".join(map(str, place)): place for place in campaign.config.document.places}
    faults = []
    for key in unused_keys(setups):
        if not key.could_change_k:
            continue
        place = places.get(key.name, (key.name,))
        headers = campaign.settings.named(str(place[-1])) if place[0] == "columns" else []
        subject = listed(map(repr, headers)) or "this entry"
        faults.append(campaign.config.fault(place, f"{subject} {key.problem}", key.remedy))
    return faults


def _calibration_faults(campaign: Campaign) -> Iterator[Fault]:
    for place, calibration in campaign.settings.calibrations.items():
        try:
            with campaign.config.placing():
                load_calibration(str(place[-1]), calibration, place, campaign.folder)
        except InputError as error:
            yield from error.faults


def _paper_table_faults(campaign: Campaign) -> Iterator[Fault]:
    scenarios = len(campaign.settings.bombardelli)
    for name, table in campaign.settings.paper_tables.items():
        for column in table.columns:
            if not paper_column(column):
                problem = f"runs.csv and case1.csv have no column {column!r}"
                yield campaign.config.fault(("paper_tables", name, "columns"), problem, suggest(column, PAPER_COLUMNS))
        if max(table.scenarios, default=0) > scenarios:
            problem = f"`bombardelli` has only {counted(scenarios, 'scenario')}"
            remedy = "Give each scenario's number in that list, counted from 1."
            yield campaign.config.fault(("paper_tables", name, "scenarios"), problem, remedy)


def _published_faults(campaign: Campaign) -> list[Fault]:
    published = campaign.settings.published
    if published is None:
        return []
    path = Path(os.path.normpath(published.file))
    if path.parts[:2] in (("results", "tables"), ("results", "tests")) and path.stem in SCHEMAS:
        problem = "every run overwrites this file, so it cannot hold the earlier results"
        return [campaign.config.fault(("published",), problem, "Copy it out of results/, and name the copy here.")]
    try:
        read_published(campaign, published)
    except InputError as error:
        return error.faults
    return []
