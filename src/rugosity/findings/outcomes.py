"""Sentences about what is done with the roughnesses: their comparisons, and the prototype."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import pandas as pd

from rugosity.analysis.comparison import compare
from rugosity.analysis.fitted import Fit, FittedLining
from rugosity.analysis.prototype import Prototypes
from rugosity.campaign import Campaign
from rugosity.config.schema import Uncertainty
from rugosity.findings.laws import SPOKEN, laws_differ
from rugosity.hydraulics.friction import TRANSITIONS
from rugosity.messages import Finding, listed, note, warning
from rugosity.rounding import figures, level, supported

UNCLEAR = "not shown to be rougher or smoother"


def describe_comparisons(
    campaign: Campaign, comparisons: pd.DataFrame, fits: Mapping[str, FittedLining | None]
) -> Iterator[Finding]:
    coverage = level(campaign.settings.uncertainty.level)
    for row in comparisons.itertuples():
        test, first, second = campaign.tests.get(row.second), fits[row.first], fits[row.second]
        subject, other = f"{row.second} is", row.first
        asked = (row.first, row.second) in campaign.settings.compare
        if test and test.composite and not asked:
            subject, other = f"On the {test.zone}, {test.material} is", "it is alone"
        verdict = _verdict(row.ratio_low, row.ratio_high)
        text = f"{subject} {verdict} than {other}"
        if math.isnan(row.ratio):
            text += "; there is no ratio, since a K is only an upper bound."
        else:
            ratio, low, high = supported(row.ratio, row.ratio_low, row.ratio_high)
            text += f": its K is {ratio} times as large" + (f" ({coverage} interval {low} to {high})." if high else ".")
        assert first and second
        doubt = _under_other_laws(first, second, verdict, campaign.settings.uncertainty)
        about = row.second if test else ""
        if doubt:
            say = warning if asked and verdict != UNCLEAR else note
            yield say(about, "comparison", text + doubt, "Test both over one wide range of flow, or set `fit.law`.")
        elif asked:
            yield note(about, "comparison", text, "Quote this interval, in which their shared errors cancel.")
        if first.law != second.law:
            text = f"{row.first} and {row.second} are fitted under different laws, which alone may part their K."
            yield warning("", "comparison", text, "Give them the same `fit.law`.")
    for pair in campaign.settings.compare:
        if all(name in fits for name in pair) and not all(map(fits.get, pair)):
            yield warning(
                "",
                "comparison",
                f"{listed(pair)} are not compared, since one has no roughness.",
                "Give it turbulent runs.",
            )


def _verdict(low: float, high: float) -> str:
    return "rougher" if low > 1 else "smoother" if high < 1 else UNCLEAR


def _under_other_laws(first: FittedLining, second: FittedLining, verdict: str, settings: Uncertainty) -> str:
    """Tests at different flows feel a wrong law differently."""
    for law in (law for law in first.standing if law in second.standing and law != first.law):
        other = compare(first.laws[law].roughness, second.laws[law].roughness, settings)
        if (found := _verdict(other.low, other.high)) != verdict:
            ratio = "" if math.isnan(other.ratio) else f", with a ratio of {figures(other.ratio)}"
            return f" Under {SPOKEN[law]}, which the runs allow, it is {found}{ratio}."
    return ""


def describe_prototypes(campaign: Campaign, fits: Mapping[str, Fit | None], found: Prototypes) -> Iterator[Finding]:
    for name, reason in found.refused.items():
        yield warning(
            name, "prototype", f"This test is not in the design table: {reason}.", "Change the config's `prototype`."
        )
    tests_of = defaultdict(list)
    for name, own in found.designed.items():
        for say, texts in ((warning, own.ageing_doubts), (note, own.cautions)):
            for text in dict.fromkeys(texts):
                tests_of[say, text].append(name)
    for (say, text), names in tests_of.items():
        tests = "every test" if len(names) == len(campaign.tests) > 1 else listed(names)
        yield say("", "prototype", f"The prototype of {tests}: {text}", "Allow for that in the design.")
    for name, own in found.designed.items():
        fit, rows = fits[name], own.by_law.loc[list(TRANSITIONS)]
        if fit and not fit.law_is_named and laws_differ(fit) and rows.head_loss_m.notna().all():
            yield _under_either_law(fit, rows)


def _under_either_law(fit: Fit, rows: pd.DataFrame) -> Finding:
    verb, values, unit = ("pass", rows.capacity_m3_s, "m³/s")
    if values.isna().any():
        verb, values, unit = ("lose", rows.head_loss_m, "m")
    each = [
        f"{figures(values[law])} {unit} under {SPOKEN[law]}" + " (which the runs reject)" * fit.laws[law].misfit.rejects
        for law in TRANSITIONS
    ]
    text, remedy = f"The prototype would {verb} {listed(each)}.", "Design for the worst case, which allows for both."
    general = f"What the prototype would {verb} depends on whether Colebrook's law holds or the sand-grain law"
    return note(fit.name, "prototype-law", text, remedy).in_general(
        general, f"{' or '.join(map(figures, values))} {unit}"
    )
