"""Sentences about one fit: its roughness, its interval and its diagnoses."""

import math
from collections.abc import Iterator

import numpy as np

from rugosity.analysis.diagnostics import Diagnosis
from rugosity.analysis.fitted import Fit, FittedLining
from rugosity.analysis.joint import JointFit
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.propagation import MOST_DRAWN_RUNS
from rugosity.analysis.roughness import NEAR_SMOOTH, Term
from rugosity.config.test import Test
from rugosity.findings.laws import SPOKEN, as_quoted
from rugosity.hydraulics.friction import TURBULENT_LIMIT, WIDE_CHANNEL
from rugosity.messages import Finding, counted, listed, note, warning
from rugosity.records.record import Record
from rugosity.rounding import bound, chance, level, millimetres, percent, supported

METHODS_DIFFER = 0.1  # of the Monte Carlo interval's width, at either end
ALIKE = 4.0  # times by which a fitted zero widens the random error
WEIGHTS_PAY = 0.85  # the standard error with them, over that without
_SPOKEN = {
    "size": "the section's size",
    "side_slope": "the slope of the banks",
    "tap_spacing": "the spacing of the taps",
    "zero": "the zero of the taps",
    "discharge": "the calibration of the discharge",
    "weir_head": "the zero of the weir",
    "scatter": "the scatter of the runs",
    "series": "the difference between series",
    "specimens": "the difference between specimens",
    "transition": "the fitted j",
    "local_losses": "the coefficient of the local losses",
    "samples": "the noise of the logged samples",
    "logged zero": "the noise of the zero at rest",
    "head per run": "the reading of the heads",
    "discharge per run": "the reading of the discharge",
    "weir_head per run": "the reading of the weir",
}


def describe_fit(record: Record, fit: Fit | None) -> Iterator[Finding]:
    test = record.test
    if fit is None:
        yield warning(test.name, "no-roughness", _without_runs(record))
        return
    yield from _of_roughness(test, fit, _why_bounded(test, fit))
    yield from _of_known_zone(test, fit)
    yield from _of_zero(test, fit)
    yield from _of_constants(test, fit)
    yield from _of_interval(test, fit)
    for diagnosis in fit.diagnoses:
        yield (warning if diagnosis.found else note)(fit.name, diagnosis.against, _diagnosed(test, fit, diagnosis))
    if test.intervals.draws and fit.runs > MOST_DRAWN_RUNS:
        text = f"With over {MOST_DRAWN_RUNS:,} runs the intervals are linear, not Monte Carlo."
        yield note(fit.name, "interval-method", text)


def _without_runs(record: Record) -> str:
    measurement = Measurement(record)
    slow = record.kept & (measurement.measured.reynolds < TURBULENT_LIMIT)
    dry = record.kept & ~slow & measurement.is_dry(record.test.zone)
    turbulent = record.kept & ~slow & ~dry
    reasons = {
        "excluded": ~record.kept,
        "laminar or critical": slow,
        f"in which the water does not reach the {record.test.zone}": dry,
        "outside `fit.reynolds`": turbulent & ~measurement.in_range,
        "without a fall of head": turbulent & measurement.in_range,
    }
    why = listed(f"{runs.sum()} {reason}" for reason, runs in reasons.items() if runs.any())
    return f"There is no roughness, since it needs a turbulent run and the record has only these: {why}."


def spoken(term: Term) -> str:
    source = term.source
    return _SPOKEN.get(source.name, f"the {source.name}") + (f" in {source.owner}" if term.foreign else "")


def has_rig_errors(fit: Fit) -> bool:
    return any(source.key.startswith("rig/") for source in fit.roughness.estimate.sources)


def _why_bounded(test: Test, fit: Fit) -> str:
    if test.composite and fit.above_smooth <= 0:
        verb = "explains" if test.zone == "walls" else "explain"
        return f"the {test.known_zone} alone, with the rest smooth, {verb} all the loss"
    if fit.above_smooth < NEAR_SMOOTH:
        return "the runs lie on average under the smooth curve or within 2 % of it"
    coverage, best = level(test.intervals.level), millimetres(fit.roughness.estimate.value)
    return f"the {coverage} interval about the best fit, {best}, reaches zero"


def _of_roughness(test: Test, fit: FittedLining, why: str) -> Iterator[Finding]:
    """`why` is the reason, should it be a bound."""
    found, coverage = fit.roughness, level(test.intervals.level)
    subject = {"all": "K", "walls": "The walls' K", "floor": "The floor's K"}[test.zone]
    if found.bounded:
        text = f"{subject} is under {bound(1000 * found.high)} mm, and no more can be said: {why}."
        yield warning(fit.name, "upper-bound", text)
    if found.budget and (largest := found.budget[0]).share > 0:
        value, low, high = supported(1000 * found.estimate.value, 1000 * found.low, 1000 * found.high)
        lead = "The" if found.bounded else f"{subject} is {value} mm ({coverage} interval {low} to {high}), and its"
        text = f"{lead} largest source of error is {spoken(largest)}, with {percent(largest.share)} of the variance."
        yield note(fit.name, "largest-source", text)


def _of_known_zone(test: Test, fit: Fit) -> Iterator[Finding]:
    if test.composite and fit.above_smooth < -0.05:
        smooth = "a smooth floor" if test.zone == "floor" else "smooth walls"
        text = (
            f"Even with {smooth}, the {test.known_zone} at {millimetres(fit.known_roughness)} would make λ "
            f"{percent(math.expm1(-fit.above_smooth))} higher than measured: check that roughness, and the record."
        )
        yield warning(fit.name, "known-zone-too-rough", text)


def _of_zero(test: Test, fit: Fit) -> Iterator[Finding]:
    remedy = "Read the gauges at rest, or add runs at much lower and higher flows."
    if test.rig.fit.zero and not fit.zero:
        why = "that takes three runs" if fit.runs < 3 else "the flows are too alike to tell it from K"
        yield warning(fit.name, "fitted-zero", f"No zero is fitted, since {why}. {remedy}")
    elif fit.zero:
        size = f"{1000 * fit.zero.value:+.3g} mm, with a standard error of {1000 * fit.zero.standard_error:.2g} mm"
        text = f"The gauges' zero is fitted as {size}. K and n allow for it; runs.csv has the runs as they were read."
        yield note(fit.name, "fitted-zero", text)
        if fit.zero_widening > ALIKE:
            text = "The flows are too alike to tell the zero well from K, whose random error it makes"
            yield warning(fit.name, "fitted-zero", f"{text} {fit.zero_widening:.0f} times as large. {remedy}")


def _of_constants(test: Test, fit: Fit) -> Iterator[Finding]:
    if test.free_surface and test.rig.law != WIDE_CHANNEL and not fit.roughness.bounded:
        used = (
            f"K is {millimetres(fit.roughness.estimate.value)} with {4 * test.rig.law.rough:.3g} R in Colebrook's law"
        )
        other = f"K would be {millimetres(fit.wide_channel)}" if fit.wide_channel else "the lining would be smooth"
        text = f"{used}. Under the wide-channel constants, 12.2 R and 3.04, {other}"
        yield note(fit.name, "wide-channel", f"{text}. Use each K with its own constants.")


def _of_interval(test: Test, fit: Fit) -> Iterator[Finding]:
    found, sources = fit.roughness, fit.roughness.estimate.sources
    if sources and not has_rig_errors(fit):
        text = (
            "The interval rests on the readings alone, and leaves out errors that all runs share: the section's size, "
            "the taps' spacing and zero, the discharge's calibration and the viscosity; declare them under "
            "`uncertainty`."
        )
        yield note(fit.name, "interval-basis", text)
    if 0 < 2 * fit.declared_scatter < np.std(fit.residuals):
        text = "The runs scatter by over twice what the declared or logged per-run errors explain."
        yield note(fit.name, "excess-scatter", f"{text} The intervals allow for it.")
    if test.rig.fit.weights == "equal" and fit.weights_narrowing < WEIGHTS_PAY:
        text = "Some runs are far more precise than others, and all count alike: `fit: {weights: errors}` would make"
        yield note(fit.name, "weights", f"{text} the error of K about {percent(1 - fit.weights_narrowing)} smaller.")
    if not fit.scatter:
        text = "One run has no scatter, so the interval holds only the errors that are declared or logged, if any."
        yield warning(fit.name, "one-run", text)
    elif fit.scatter.name == "series" and fit.scatter in sources and fit.scatter.freedom < 3:
        series = counted(len(fit.series), "series")
        text = f"The interval rests on the means of only {series}, which widens it"
        yield note(fit.name, "few-series", f"{text}; more of them would help more than more runs.")
    gap = np.abs(np.subtract(found.from_budget, (found.low, found.high))).max()
    if found.method == "Monte Carlo" and gap > METHODS_DIFFER * (found.high - found.low):
        _, low, high = supported(*(1000 * value for value in (found.estimate.value, *found.from_budget)))
        text = f"The linear budget and the Monte Carlo disagree: the budget gives {low} to {high} mm"
        yield note(fit.name, "methods-disagree", f"{text}, and the Monte Carlo interval is the one to quote.")


def _diagnosed(test: Test, fit: Fit, diagnosis: Diagnosis) -> str:
    effect, found, p = diagnosis.effect, diagnosis.found, chance(diagnosis.p_value)
    changed = millimetres(fit.roughness.estimate.value * (1 + effect))
    outcome = f"would {'lower' if effect < 0 else 'raise'} K by {percent(abs(effect))}, to {changed}"
    match diagnosis.against:
        case "reynolds" if found:
            return (
                f"K {'rises' if effect > 0 else 'falls'} with Re ({percent(effect, True)} in λ for each doubling of "
                f"Re, {p}), so the lining does not quite follow {SPOKEN[fit.law]}, or a zero is off."
            )
        case "reynolds":
            return f"K shows no clear drift with Re ({percent(effect, True)} in λ for each doubling of Re, {p})."
        case "order":
            verb = "follow" if found or diagnosis.tangled else "show no clear trend with"
            doubt = ", which this record cannot tell from the drift with Re" if diagnosis.tangled else ""
            return f"The residuals {verb} the order of the runs ({percent(effect, True)} a run, {p}){doubt}."
        case "series":
            verb = "differ by more than" if found else "agree within"
            return (
                f"The {len(fit.series)} series {verb} their scatter: their mean λ span {percent(effect)}, against "
                f"{percent(fit.within_series)} among the runs of one ({p})."
            )
        case "slope":
            return of_slope("The residuals", diagnosis)
        case "known_roughness" if fit.known_roughness:
            return f"Doubling the roughness of the {test.known_zone}, {millimetres(fit.known_roughness)}, {outcome}."
        case "known_roughness":
            return f"A roughness of 0.01 mm on the smooth {test.known_zone} {outcome}."
    return f"No thickness is given for the lining: one millimetre, if the section was measured without it, {outcome}."


def of_slope(subject: str, diagnosis: Diagnosis) -> str:
    size = f"{percent(diagnosis.effect, True)} in λ for each 0.001, {chance(diagnosis.p_value)}"
    if diagnosis.found:
        return f"{subject} follow the bed slope ({size}), on which λ should not depend."
    return f"{subject} show no clear trend with the bed slope ({size})."


def describe_joint(test: Test, fit: JointFit, own: dict[str, Fit | None]) -> Iterator[Finding]:
    found = fit.roughness
    each = listed((f"{name} {as_quoted(one.roughness) if one else 'none'}" for name, one in own.items()), most=20)
    text = f"The joint fit is {as_quoted(found)}; each test's own is {each}."
    if found.high > fit.tested[1] and fit.tested[0] > 0:
        _, low, high = supported(*(1000 * value for value in (found.estimate.value, *fit.tested)))
        text += f" That is the material's. The mean of these specimens alone lies from {low} to {high} mm."
    yield note(fit.name, "joint", text)
    yield from _of_roughness(test, fit, "one of its tests gives only a bound, and the material could be smooth")
    for diagnosis in fit.diagnoses:
        p, count = chance(diagnosis.p_value), round(diagnosis.degrees_of_freedom) + 1
        if diagnosis.found:
            text = f"The {count} specimens differ by more than their errors, with a spread of"
            text += f" {percent(diagnosis.effect)} in K ({p})."
            for law in [law for law in fit.standing if law in fit.alike_under][:1]:
                text += f" They agree under {SPOKEN[law]}, so the law may be at fault and not the specimens."
            yield warning(fit.name, "specimens", text)
        else:
            few = ", though so few say little of any others" if count < 5 else ""
            yield note(fit.name, "specimens", f"The {count} specimens show no clear difference ({p}){few}.")
