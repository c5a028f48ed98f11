"""Findings about trends in the residuals, which the fit does not allow for."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from rugosity.analysis.fitting.diagnostics import Diagnosis
from rugosity.analysis.fitting.fit import Fits
from rugosity.messages import Finding, warning
from rugosity.rounding import chance, percent

FALSE_DISCOVERY_RATE = 0.025  # the expected share of the reported trends that are only chance


class _Trend(NamedTuple):
    step: str  # the change that its effect is given for
    least_change: float  # of ln λ over all the runs. A smaller trend is not reported
    remedy: str


_TRENDS = {
    "reynolds": _Trend(
        "for each doubling of Re", 0.10, "No transition law follows these runs. Use K only near the tested discharges."
    ),
    "order": _Trend(
        "from each run to the next",
        0.04,
        "The zero reading or the temperature may be drifting. Repeat the first run at the end to find out.",
    ),
    "slope": _Trend(
        "for each 0.001 of bed slope",
        0.04,
        "λ should not depend on the slope. Check the taps' datum and zero reading at each slope, and look for "
        "trapped air.",
    ),
}
_WRONG_DATUM = "A wrong datum of the depths causes this. Give the bed's `datum`, or write `fit: {datum: true}`."


def describe_residual_trends(fits: Fits, pooled: Diagnosis | None, pooled_tests: Collection[str]) -> Iterator[Finding]:
    """`pooled` is the trend with the bed slope over all the `pooled_tests`. It replaces each one's own such trend."""
    from scipy.stats import false_discovery_control  # slow to load

    trends = []  # each with the names of the tests that it is about
    for name, fit in fits.items():
        for diagnosis in fit.diagnoses:
            is_pooled = pooled and diagnosis.against == "slope" and name in pooled_tests
            if diagnosis.against in _TRENDS and not is_pooled:
                trends.append((diagnosis, [name]))
    if pooled:
        trends.append((pooled, list(pooled_tests)))
    if not trends:
        return

    adjusted_p_values = false_discovery_control([diagnosis.p_value for diagnosis, _ in trends])
    for (diagnosis, names), p_value in zip(trends, adjusted_p_values, strict=True):
        is_large = diagnosis.total_change > _TRENDS[diagnosis.against].least_change
        if diagnosis.found and is_large and p_value <= FALSE_DISCOVERY_RATE:
            yield from _describe_trend(fits, names, diagnosis)


def _describe_trend(fits: Fits, names: list[str], diagnosis: Diagnosis) -> Iterator[Finding]:
    trend = _TRENDS[diagnosis.against]
    direction = "rises" if diagnosis.effect > 0 else "falls"
    text = (
        f"Compared with the fitted curve, λ {direction} by {percent(abs(diagnosis.effect))} {trend.step} "
        f"({chance(diagnosis.p_value)})."
    )
    for name in names:
        fit = fits[name]
        if fit.roughness is None:
            continue
        datum_is_assumed = any(term.label == "assumed datum" for term in fit.budget)
        remedy = _WRONG_DATUM if datum_is_assumed and diagnosis.against == "reynolds" else trend.remedy
        effect = abs(fit.roughness.relative_change(diagnosis.total_change / 2))
        yield warning(name, diagnosis.against, text, remedy, effect)
