"""Sentences about what the residuals follow, which no part of the fit allows for."""

from collections.abc import Collection, Iterator, Mapping

from rugosity.analysis.diagnostics import Diagnosis
from rugosity.analysis.fit import Fit
from rugosity.messages import Finding, warning
from rugosity.rounding import chance, percent

FALSE_ALARMS = 0.025  # the share to expect among the trends that are reported
_OF_DATUM = "Depths from a wrong datum do this. Give the bed's `datum`, or write `fit: {datum: true}`."
_TRENDS = {  # what λ follows, the least change across the runs that matters, and the remedy
    "reynolds": ("each doubling of Re", 0.10, "No law follows the runs. Use K only near these flows."),
    "order": ("each run in turn", 0.04, "Look for a zero or a temperature that drifts, and repeat the first run last."),
    "slope": (
        "each 0.001 of bed slope",
        0.04,
        "λ should not depend on the slope. Check the taps' datum and zero at each slope, and look for trapped air.",
    ),
}


def describe_trends(fits: Mapping[str, Fit], pooled: Diagnosis | None, sloping: Collection[str]) -> Iterator[Finding]:
    """`pooled` is the trend with the bed slope over all the `sloping` tests. It stands for each one's own."""
    from scipy.stats import false_discovery_control  # slow to load

    asked = [([name], trend) for name, fit in fits.items() for trend in fit.diagnoses if trend.against in _TRENDS]
    if pooled:
        asked = [(names, trend) for names, trend in asked if not (trend.against == "slope" and names[0] in sloping)]
        asked.append((list(sloping), pooled))
    if not asked:
        return
    for (names, trend), adjusted in zip(asked, false_discovery_control([own.p_value for _, own in asked]), strict=True):
        step, least, remedy = _TRENDS[trend.against]
        if not (trend.found and adjusted <= FALSE_ALARMS and trend.across > least):
            continue
        change = f"{'rises' if trend.effect > 0 else 'falls'} by {percent(abs(trend.effect))}"
        text = f"Beside the fitted curve, λ {change} for {step} ({chance(trend.p_value)})."
        for name in names:
            if roughness := fits[name].roughness:
                has_loose_datum = any(term.label == "assumed datum" for term in fits[name].budget)
                advice = _OF_DATUM if has_loose_datum and trend.against == "reynolds" else remedy
                yield warning(name, trend.against, text, advice, abs(roughness.change_for(trend.across / 2)))
