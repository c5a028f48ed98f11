"""Sentences about what the residuals follow, and about what K leans on."""

from collections.abc import Iterable, Iterator

import numpy as np

from rugosity.analysis.diagnostics import Diagnosis
from rugosity.analysis.effects import Effects
from rugosity.analysis.fitted import Fit
from rugosity.analysis.joint import JointFit
from rugosity.findings.laws import SPOKEN
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Finding, counted, note, warning
from rugosity.rounding import chance, millimetres, percent

FALSE_ALARMS = 0.025  # the share to expect among the trends that are reported
_OF_SLOPE = "λ should not depend on it. Check the taps' datum and zero at each slope, and look for trapped air."


def least_chance(diagnoses: Iterable[Diagnosis]) -> float:
    """The largest p that counts, when so many questions are asked (Benjamini and Hochberg 1995)."""
    chances = np.sort([own.p_value for own in diagnoses if own.p_value >= 0])
    passing = chances <= FALSE_ALARMS * np.arange(1, len(chances) + 1) / len(chances)
    return float(chances[passing].max(initial=-1.0))


def describe_diagnoses(effects: Effects, fit: Fit, counts: float, pooled: Diagnosis | None) -> Iterator[Finding]:
    """A p of up to `counts` is more than chance. `pooled` is the trend with the slope, if this test shares in one."""
    for diagnosis in fit.diagnoses:
        if diagnosis.against in ("thickness", "known_roughness"):
            yield from _of_leaning(effects, fit, diagnosis)
        elif diagnosis.found and diagnosis.p_value <= counts and not (pooled and diagnosis.against == "slope"):
            yield _of_trend(effects, fit, diagnosis)
    if pooled:
        size = f"{percent(pooled.effect, True)} for each 0.001, {chance(pooled.p_value)}"
        text = f"λ follows the bed slope when the tests are pooled ({size}), which parts the series."
        found = warning(fit.name, "slope", text, _OF_SLOPE, _across(effects, pooled, 1000 * effects.record["slope"]))
        yield found.in_general(text.removesuffix("."))


def _across(effects: Effects, trend: Diagnosis, along: Array) -> float:
    """How far K would be from the fit's, at either end of the trend."""
    return effects.of_doubt(trend.effect * float(np.ptp(along[effects.measurement.in_fit])) / 2)


def _of_trend(effects: Effects, fit: Fit, trend: Diagnosis) -> Finding:
    size, p = percent(trend.effect, True), chance(trend.p_value)
    match trend.against:
        case "reynolds":
            general = f"K {'rises' if trend.effect > 0 else 'falls'} with Re"
            brief = f"{size} in λ for each doubling, {p}"
            effect = _across(effects, trend, np.log2(effects.measurement.measured.reynolds))
            if fit.zero_would_do or not fit.laws[fit.law].misfit.rejects:
                effect = max(effect, effects.of_freeing_zero())  # a short range hides most of a zero's bias
            remedy = f"A zero may be off, or the lining may not follow {SPOKEN[fit.law]}. See `fit.zero` and `fit.law`."
        case "order":
            general, brief = "λ follows the order of the runs", f"{size} a run, {p}"
            effect = effects.of_doubt(trend.effect * (fit.runs - 1) / len(fit.series) / 2)
            remedy = "Look for a zero or a temperature that drifts, and repeat the first run last."
        case "slope":
            general, brief, remedy = "λ follows the bed slope", f"{size} for each 0.001, {p}", _OF_SLOPE
            effect = _across(effects, trend, 1000 * effects.record["slope"])
        case _:
            general, effect = "The series differ by more than their scatter", effects.of_doubt(trend.effect / 2)
            brief = f"their mean λ span {percent(trend.effect)}, against {percent(fit.within_series)} within one, {p}"
            remedy = "The interval allows for it. Find what changed between them: see series.csv."
    return warning(fit.name, trend.against, f"{general} ({brief}).", remedy, effect).in_general(general, brief)


def _of_leaning(effects: Effects, fit: Fit, diagnosis: Diagnosis) -> Iterator[Finding]:
    test, effect = effects.record.test, diagnosis.effect
    changed = millimetres(fit.roughness.estimate.value * (1 + effect))
    outcome = f"would {'lower' if effect < 0 else 'raise'} K by {percent(abs(effect))}, to {changed}"
    if diagnosis.against == "thickness":
        general = "No thickness is given for the lining. One millimetre would change K"
        remedy = "If the section was measured without it, give its `thickness` under `materials`."
        text = f"No thickness is given for the lining. One millimetre {outcome}."
        yield note(fit.name, "thickness", text, remedy, abs(effect)).in_general(general, percent(effect, True))
    elif diagnosis.found:
        given, zone = test.linings[test.known].roughness, test.known_zone
        cause = f"Doubling the roughness of the {zone}, {millimetres(fit.known_roughness)},"
        cause = cause if fit.known_roughness else f"A roughness of 0.01 mm on the smooth {zone}"
        say = warning if given and given.value and not given.uncertainty else note  # or the interval holds its error
        remedy = "Test that lining alone, or give its `roughness` an `uncertainty`."
        yield say(fit.name, "known_roughness", f"{cause} {outcome}.", remedy, abs(effect))


def describe_specimens(fit: JointFit, counts: float) -> Iterator[Finding]:
    for diagnosis in fit.diagnoses:
        p, specimens = chance(diagnosis.p_value), counted(round(diagnosis.degrees_of_freedom) + 1, "specimen")
        if diagnosis.found and diagnosis.p_value <= counts:
            spread = f"with a spread of {percent(diagnosis.effect)} in K ({p})"
            text = f"The {specimens} differ by more than their errors, {spread}."
            for law in [law for law in fit.standing if law in fit.alike_under][:1]:
                text += f" They agree under {SPOKEN[law]}, so the law may be at fault and not the specimens."
            yield warning(fit.name, "specimens", text, "The interval allows for it. More specimens would narrow it.")
        elif diagnosis.degrees_of_freedom < 4:
            text = f"The {specimens} show no clear difference ({p}), though so few say little of any others."
            yield note(fit.name, "specimens", text, "Test five or more, to speak for the material.")
