"""Sentences about what is done with the roughnesses: their comparisons, and the prototype."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from rugosity.analysis.fit import FittedLining
from rugosity.analysis.prototype import Prototypes
from rugosity.campaign.campaign import Campaign
from rugosity.messages import Finding, listed, note, warning
from rugosity.rounding import level, supported


def clear_difference(comparison: Any) -> str:
    """How the second of a row of comparisons.csv differs from the first. Empty if the ratio's interval holds 1."""
    if comparison.ratio_low > 1:
        return "rougher"
    return "smoother" if comparison.ratio_high < 1 else ""


def describe_comparisons(
    campaign: Campaign, comparisons: pd.DataFrame, fits: Mapping[str, FittedLining]
) -> Iterator[Finding]:
    """Of the pairs that the config asks for."""
    coverage = level(campaign.settings.uncertainty.level)
    rows = {(row.first, row.second): row for row in comparisons.itertuples()}
    for first, second in campaign.settings.compare:
        if row := rows.get((first, second)):
            text = f"{second} is {clear_difference(row) or 'not clearly rougher or smoother'} than {first}"
            if math.isnan(row.ratio):
                text += "; there is no ratio, since a K is only an upper bound."
                remedy = "Quote each test's own interval or bound."
            else:
                ratio, low, high = supported(row.ratio, row.ratio_low, row.ratio_high)
                text += f": its K is {ratio} times as large ({coverage} interval {low} to {high})."
                remedy = "Quote this interval, in which their shared errors cancel."
            if (scales := (campaign.scale_of(first), campaign.scale_of(second)))[0] != scales[1]:
                text += " Both are taken at full size, from 1:{:g} and 1:{:g}.".format(*scales)
            about = second if second in campaign.tests else ""
            yield note(about, "comparison", text, remedy)
        elif first in fits and second in fits:
            text = f"{first} and {second} are not compared, since one has no roughness."
            yield warning("", "comparison", text, "See that test's findings.")


def describe_properties(
    campaign: Campaign, trends: pd.DataFrame, fits: Mapping[str, FittedLining]
) -> Iterator[Finding]:
    for row in trends.itertuples():
        tests = campaign.property_of_each(row.property)
        if left_out := [name for name in tests if not (own := fits[name].roughness) or own.is_bound]:
            text = f"The trend with {row.property} leaves out {listed(left_out)}, for want of a fitted K."
            yield warning("", "comparison", text, "If those are the smoothest, the trend is biased.")
        if math.isnan(row.value):
            text = f"There is no trend with {row.property}, since too few tests have it and a K."
            yield warning("", "comparison", text, "A length needs one test, and a date needs two at different dates.")


def describe_prototypes(campaign: Campaign, found: Prototypes) -> Iterator[Finding]:
    for name, reason in found.refused.items():
        yield warning(
            name,
            "prototype",
            f"This test is not in the design table: {reason}.",
            "Change the config's `prototype`, or the test's `scale`.",
        )
    tests_of = defaultdict(list)
    for name, own in found.designed.items():
        for say, texts in ((warning, own.ageing_doubts), (note, own.cautions)):
            for text in dict.fromkeys(texts):
                tests_of[say, text].append(name)
    for (say, text), names in tests_of.items():
        tests = "every test" if len(names) == len(campaign.tests) > 1 else listed(names)
        yield say("", "prototype", f"The prototype of {tests}: {text}", "Allow for that in the design.")
