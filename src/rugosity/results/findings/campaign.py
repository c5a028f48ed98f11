"""Sentences that only the whole campaign gives."""

import math
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from rugosity.analysis.fanning import is_fanning
from rugosity.analysis.validation import idle_keys
from rugosity.campaign.campaign import Campaign
from rugosity.messages import Finding, counted, listed, note, warning
from rugosity.reading.record import Record
from rugosity.rounding import length_text


def describe_missing(campaign: Campaign) -> Iterator[Finding]:
    for name in sorted(campaign.faults):
        yield warning(
            name,
            "missing",
            "This test is missing from every result: its input has faults.",
            "`rugosity check` lists them.",
        )


def describe_config(idle_entries: Iterable[Sequence[str]], records: Iterable[Record]) -> Iterator[Finding]:
    """Entries that fit no test, each with its remedy, and keys that no record uses."""
    yield from (warning("", "config", text, remedy) for text, remedy in idle_entries)
    for key in idle_keys({record.test.name: record.setup for record in records}):
        yield warning(key.test, "config", f"The config's `{key.name}` {key.problem}.", key.remedy)


def doubt_given_roughness(campaign: Campaign, materials: pd.DataFrame) -> Iterator[Finding]:
    """A roughness in the config that the campaign itself makes hard to believe, as one without its unit would be."""
    rows = materials.set_index("test").reindex(columns=["roughness_low_m", "roughness_high_m"])
    for lining, test in {name: own for own in campaign.tests.values() for name in own.known_linings}.items():
        if not (given := campaign.given_roughness(lining)):
            continue
        own = rows.loc[[name for name in campaign.specimens.get(lining, []) if not campaign.tests[name].composite]]
        far = (given.value > 3 * own.roughness_high_m) | (3 * given.value < own.roughness_low_m)
        if far.all() if len(own) else given.value > 0.1 * (test.section.size if test.section.has_size else math.inf):
            why = "far from that of its own test" if len(own) else "over a tenth of the section"
            text = f"The config gives {lining} a roughness of {length_text(given.value)}, {why}"
            for name in (own.name for own in campaign.tests.values() if lining in own.known_linings):
                yield warning(name, "given-roughness", f"{text}.", "Check its unit, since a bare number is metres.")


def describe_published(published: pd.DataFrame, elsewhere: int) -> Iterator[Finding]:
    quantities = dict(list(published.groupby("quantity", sort=False)))
    if len(published) and published.met.all():
        yield note("", "published", f"The earlier results are met in every run for {listed(quantities)}.")
    elif len(published):
        each = listed(
            (f"{rows.met.sum()} of {counted(len(rows), 'run')} for {name}" for name, rows in quantities.items()), 20
        )
        text = f"The earlier results are met in {each}."
        for name, rows in quantities.items():
            if "friction" in name and is_fanning(rows.published, rows.computed):
                text += f" The earlier {name} is a quarter of ours, and so likely Fanning's factor."
        yield note("", "published", text, "published.csv names the other runs.")
    if elsewhere:
        text = f"Not compared: {counted(elsewhere, 'row')} of the earlier results, of tests that are not here."
        yield warning("", "published", text, "Check the names in their column `test`.")
