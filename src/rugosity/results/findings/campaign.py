"""Findings about the campaign as a whole: its config, its comparisons, its earlier results and its prototype."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import pandas as pd

from rugosity.analysis.config_checks import unused_keys
from rugosity.analysis.fitting.fit import FittedLining
from rugosity.analysis.prototype.cases import Prototypes
from rugosity.analysis.validation import is_fanning
from rugosity.campaign.campaign import Campaign
from rugosity.messages import Finding, counted, listed, note, warning
from rugosity.reading.record import Record
from rugosity.rounding import length_text, level, supported

FAR_OUTSIDE = 3  # a factor, between a given roughness and the interval of that lining's own test
LARGE_ROUGHNESS = 0.1  # of the section's size


def describe_missing_tests(campaign: Campaign) -> Iterator[Finding]:
    for name in sorted(campaign.faults):
        text = "This test is missing from all the results, because its input has errors."
        yield warning(name, "missing", text, "Run `rugosity check` to list them.")


def describe_config(idle_entries: Iterable[Sequence[str]], records: Iterable[Record]) -> Iterator[Finding]:
    """Warn of the config's entries that match no test, and of its keys that no record uses."""
    for text, remedy in idle_entries:
        yield warning("", "config", text, remedy)
    for key in unused_keys({record.test.name: record.setup for record in records}):
        yield warning(key.test, "config", f"The config's `{key.name}` {key.problem}.", key.remedy)


def describe_given_roughnesses(campaign: Campaign, materials: pd.DataFrame) -> Iterator[Finding]:
    """Warn of a roughness in the config that is hard to believe, as one without its unit would be."""
    intervals = materials.set_index("test").reindex(columns=["roughness_low_m", "roughness_high_m"])
    for test in campaign.tests.values():
        for lining in test.known_linings:
            given = campaign.given_roughness(lining)
            if given is None:
                continue
            alone = [name for name in campaign.specimens.get(lining, []) if not campaign.tests[name].composite]
            if alone:
                low, high = intervals.loc[alone].to_numpy().T
                is_unlikely = ((given.value > FAR_OUTSIDE * high) | (given.value < low / FAR_OUTSIDE)).all()
                reason = "is far from the result of its own test"
            else:
                is_unlikely = test.section.has_size and given.value > LARGE_ROUGHNESS * test.section.size
                reason = "is over a tenth of the section's size"
            if is_unlikely:
                text = f"The config gives {lining} a roughness of {length_text(given.value)}, which {reason}."
                remedy = "Check its unit. A number without a unit is read as metres."
                yield warning(test.name, "given-roughness", text, remedy)


def describe_published(published: pd.DataFrame, rows_not_compared: int) -> Iterator[Finding]:
    by_quantity = dict(list(published.groupby("quantity", sort=False)))
    if len(published) and published.met.all():
        yield note("", "published", f"Every run agrees with the earlier results in {listed(by_quantity)}.")
    elif len(published):
        counts = [f"{rows.met.sum()} of {counted(len(rows), 'run')} for {name}" for name, rows in by_quantity.items()]
        text = f"The results agree with the earlier ones in {listed(counts, most=20)}."
        for name, rows in by_quantity.items():
            if "friction" in name and is_fanning(rows.published, rows.computed):
                text += f" The earlier {name} is a quarter of λ, so it is probably Fanning's friction factor."
        yield note("", "published", text, "published.csv lists the runs that differ.")
    if rows_not_compared:
        rows = counted(rows_not_compared, "row")
        text = f"The earlier results have {rows} for tests that are not in this campaign, and those are not compared."
        yield warning("", "published", text, "Check the names in their column `test`.")


def clear_difference(ratio_low: float, ratio_high: float) -> str:
    """Say how the second lining of a pair differs from the first. The text is empty if the interval includes 1."""
    if ratio_low > 1:
        return "rougher"
    return "smoother" if ratio_high < 1 else ""


def describe_comparisons(
    campaign: Campaign, comparisons: pd.DataFrame, fits: Mapping[str, FittedLining]
) -> Iterator[Finding]:
    """Describe the pairs that the config asks for."""
    confidence = level(campaign.settings.uncertainty.level)
    rows = {(row.first, row.second): row for row in comparisons.itertuples()}
    for first, second in campaign.settings.compare:
        row = rows.get((first, second))
        if row is None:
            if first in fits and second in fits:
                text = f"{first} and {second} are not compared, because one of them has no K."
                yield warning("", "comparison", text, "Read the warnings of that test.")
            continue
        difference = clear_difference(row.ratio_low, row.ratio_high) or "not clearly rougher or smoother"
        text = f"{second} is {difference} than {first}"
        if math.isnan(row.ratio):
            text += ". There is no ratio, because a K is only an upper bound."
            remedy = "Quote each test's own interval or upper bound."
        else:
            ratio, low, high = supported(row.ratio, row.ratio_low, row.ratio_high)
            text += f": its K is {ratio} times as large ({confidence} interval {low} to {high})."
            remedy = "Quote this interval. The systematic errors that the two tests share cancel in it."
        first_scale = campaign.scale_of(first)
        second_scale = campaign.scale_of(second)
        if first_scale != second_scale:
            text += f" Both K are scaled to full size, from 1:{first_scale:g} and 1:{second_scale:g}."
        yield note(second if second in campaign.tests else "", "comparison", text, remedy)


def describe_trends(campaign: Campaign, trends: pd.DataFrame, fits: Mapping[str, FittedLining]) -> Iterator[Finding]:
    for row in trends.itertuples():
        roughnesses = {name: fits[name].roughness for name in campaign.property_of_each(row.property)}
        left_out = [name for name, roughness in roughnesses.items() if roughness is None or roughness.is_bound]
        if left_out:
            text = f"The trend with {row.property} leaves out {listed(left_out)}, where there is no value of K."
            remedy = "If those are the smoothest linings, the trend is biased. Test them at higher discharges."
            yield warning("", "comparison", text, remedy)
        if math.isnan(row.value):
            text = f"There is no trend with {row.property}, because too few tests have both that property and a K."
            remedy = "A length needs at least one such test, and a date needs two with different dates."
            yield warning("", "comparison", text, remedy)


def describe_prototypes(campaign: Campaign, prototypes: Prototypes) -> Iterator[Finding]:
    for name, reason in prototypes.refused.items():
        text = f"This test is not in the design table: {reason}."
        yield warning(name, "prototype", text, "Change the config's `prototype`, or the test's `scale`.")
    tests_by_message = defaultdict(list)
    for name, design in prototypes.designed.items():
        for make_finding, texts in ((warning, design.warnings), (note, design.notes)):
            for text in dict.fromkeys(texts):
                tests_by_message[make_finding, text].append(name)
    for (make_finding, text), names in tests_by_message.items():
        is_every_test = len(names) > 1 and len(names) == len(campaign.tests)
        tests = "every test" if is_every_test else listed(names)
        yield make_finding("", "prototype", f"The prototype of {tests}: {text}", "Allow for this in the design.")
