"""Sentences that only the whole campaign gives."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from rugosity.analysis.diagnostics import Diagnosis
from rugosity.campaign import Campaign
from rugosity.findings.fit import of_slope
from rugosity.findings.runs import is_fanning
from rugosity.messages import Finding, counted, listed, note, warning
from rugosity.records.record import Record
from rugosity.rounding import millimetres


def describe_missing(campaign: Campaign) -> Iterator[Finding]:
    for name in sorted(campaign.faults):
        yield warning(name, "missing", "This test is missing from every result: its input has faults.")


def describe_config(idle_entries: Iterable[str], records: Iterable[Record]) -> Iterator[Finding]:
    """Entries that fit no test, and keys that no record uses."""
    yield from (warning("", "config", text) for text in idle_entries)
    uses: dict[str, dict[str, str]] = defaultdict(dict)
    for record in records:
        for key, use in record.setup.keys.items():
            uses[key][record.test.name] = use
    for key, by_test in uses.items():
        if set(by_test.values()) == {"unused"}:
            yield warning("", "config", f"The config's `{key}` is not used: it fits no column or sheet that is read.")
        for test in (test for test, use in by_test.items() if use == "overruling" and "exact" in by_test.values()):
            text = f"The config's `{key}` is a header of another file, and here overrules the unit of a different one."
            yield warning(test, "config", f"{text} Move it under the test that it is for.")


def describe_pooled(diagnosis: Diagnosis, tests: int) -> Finding:
    text = of_slope(f"Pooled over {counted(tests, 'test')}, the residuals", diagnosis)
    return (warning if diagnosis.found else note)("", diagnosis.against, text)


def doubt_given_roughness(campaign: Campaign, materials: pd.DataFrame) -> Iterator[Finding]:
    """A roughness in the config that the campaign itself makes hard to believe, as one without its unit would be."""
    rows = materials.set_index("test")
    for lining, test in {test.known: test for test in campaign.composites}.items():
        if not (given := campaign.given_roughness(lining)):
            continue
        own = rows.loc[campaign.tested_alone.get(lining, [])]
        far = (given.value > 3 * own.roughness_high_m) | (3 * given.value < own.roughness_low_m)
        if far.all() if len(own) else given.value > 0.1 * (test.section.size if test.section.has_size else math.inf):
            why = "far from that of its own test" if len(own) else "over a tenth of the section"
            text = f"The config gives {lining} a roughness of {millimetres(given.value)}, {why}"
            yield warning("", "given-roughness", f"{text}: check its unit, since a bare number is metres.")


def describe_published(published: pd.DataFrame, elsewhere: int) -> Iterator[Finding]:
    """One sentence for all the quantities that are met throughout, and one for each of the others."""
    quantities = dict(list(published.groupby("quantity", sort=False)))
    if whole := [name for name, rows in quantities.items() if rows.met.all()]:
        yield note("", "published", f"The earlier results are met in every run for {listed(whole)}.")
    yield from (
        note("", "published", _partly_met(name, rows)) for name, rows in quantities.items() if name not in whole
    )
    if elsewhere:
        text = (
            f"Not compared: {counted(elsewhere, 'row')} of the earlier results, of tests that are not in this campaign."
        )
        yield warning("", "published", text)


def _partly_met(quantity: str, rows: pd.DataFrame) -> str:
    first = rows.iloc[0]
    within = f"{100 * first.tolerance:g} %" if first.relative else f"{first.tolerance:g}"
    text = f"The earlier {quantity} is met within {within} in {rows.met.sum()} of {counted(len(rows), 'run')}"
    for status, verdict in (("not met", "it is not met"), ("no value", "this campaign has no value")):
        by_test = rows[rows.status == status].groupby("test")
        if where := listed(f"{test} ({listed(own.run, most=6)})" for test, own in by_test):
            text += f"; {verdict} in {where}"
    if "friction" in quantity and is_fanning(rows.published, rows.computed):
        text += "; it is a quarter of ours, and so likely Fanning's factor"
    return f"{text}."
