"""Sentences about what is done with the roughnesses: their comparisons, and the prototype."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import pandas as pd

from rugosity.analysis.fitted import Fit, FittedLining
from rugosity.analysis.prototype import Prototypes
from rugosity.campaign import Campaign
from rugosity.findings.laws import laws_differ
from rugosity.hydraulics.friction import TRANSITIONS
from rugosity.messages import Finding, listed, note, warning
from rugosity.rounding import figures, level, supported


def describe_comparisons(
    campaign: Campaign, comparisons: pd.DataFrame, fits: Mapping[str, FittedLining | None]
) -> Iterator[Finding]:
    coverage = level(campaign.settings.uncertainty.level)
    for row in comparisons.itertuples():
        test, first, second = campaign.tests.get(row.second), fits[row.first], fits[row.second]
        subject, other = f"{row.second} is", row.first
        if test and test.composite and (row.first, row.second) not in campaign.settings.compare:
            subject, other = f"On the {test.zone}, {test.material} is", "it is alone"
        if row.ratio_low > 1 or row.ratio_high < 1:
            text = f"{subject} {'rougher' if row.ratio_low > 1 else 'smoother'} than {other}"
        else:
            text = f"{subject} not shown to be rougher or smoother than {other}"
        if math.isnan(row.ratio):
            text += "; there is no ratio, since a K is only an upper bound."
        else:
            ratio, low, high = supported(row.ratio, row.ratio_low, row.ratio_high)
            text += f": its K is {ratio} times as large" + (f" ({coverage} interval {low} to {high})." if high else ".")
        yield note(row.second if test else "", "comparison", text)
        if first and second and first.law != second.law:
            text = f"{row.first} and {row.second} are fitted under different laws, which alone may part their K."
            yield warning("", "comparison", text)
    for pair in campaign.settings.compare:
        if all(name in fits for name in pair) and not all(map(fits.get, pair)):
            yield warning("", "comparison", f"{listed(pair)} are not compared, since one has no roughness.")


def describe_prototypes(campaign: Campaign, fits: Mapping[str, Fit | None], found: Prototypes) -> Iterator[Finding]:
    for name, reason in found.refused.items():
        yield warning(name, "prototype", f"This test is not in the design table: {reason}.")
    tests_of = defaultdict(list)
    for name, own in found.designed.items():
        for say, texts in ((warning, own.ageing_doubts), (note, own.cautions)):
            for text in dict.fromkeys(texts):
                tests_of[say, text].append(name)
    for (say, text), names in tests_of.items():
        tests = "every test" if len(names) == len(campaign.tests) > 1 else listed(names)
        yield say("", "prototype", f"The prototype of {tests}: {text}")
    for name, own in found.designed.items():
        if (fit := fits[name]) and not fit.law_is_named and laws_differ(fit):
            yield note(name, "prototype-law", _under_either_law(own.by_law.loc[list(TRANSITIONS)]))


def _under_either_law(rows: pd.DataFrame) -> str:
    verb, values, unit = ("pass", rows.capacity_m3_s, "m³/s")
    if values.isna().any():
        verb, values, unit = ("lose", rows.head_loss_m, "m")
    colebrook, sand = (f"{figures(value)} {unit}" for value in values)
    return f"The prototype would {verb} {colebrook} under Colebrook's law, and {sand} under the sand-grain law."
