"""Sentences about one fit's roughness: why there is none or only a bound, its zero and its constants."""

import math
from collections.abc import Iterator

from rugosity.analysis.effects import fraction_of
from rugosity.analysis.fitted import Fit
from rugosity.analysis.joint import JointFit
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.roughness import NEAR_SMOOTH
from rugosity.config.test import Test
from rugosity.hydraulics.friction import TURBULENT_LIMIT, WIDE_CHANNEL
from rugosity.messages import Finding, listed, note, warning
from rugosity.records.record import Record
from rugosity.rounding import bound, level, millimetres, percent, supported

ALIKE = 4.0  # times by which a fitted zero widens the random error
_QUOTE_THE_BOUND = "Quote the bound. Higher flows would lower it, or show a roughness."


def describe_fit(record: Record, fit: Fit | None) -> Iterator[Finding]:
    test = record.test
    if fit is None:
        yield warning(test.name, "no-roughness", _without_runs(record), "Add runs at higher flows, or check those.")
        return
    if fit.roughness.bounded:
        subject = {"all": "K", "walls": "The walls' K", "floor": "The floor's K"}[test.zone]
        text = f"{subject} is under {bound(1000 * fit.roughness.high)} mm, and no more can be said"
        yield note(fit.name, "upper-bound", f"{text}: {_why_bounded(test, fit)}.", _QUOTE_THE_BOUND)
    yield from _of_known_zone(test, fit)
    yield from _of_zero(test, fit)
    yield from _of_constants(test, fit)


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


def _why_bounded(test: Test, fit: Fit) -> str:
    if test.composite and fit.above_smooth <= 0:
        verb = "explains" if test.zone == "walls" else "explain"
        return f"the {test.known_zone} alone, with the rest smooth, {verb} all the loss"
    if fit.above_smooth < NEAR_SMOOTH:
        return "the runs lie on average under the smooth curve or within 2 % of it"
    coverage, best = level(test.intervals.level), millimetres(fit.roughness.estimate.value)
    return f"the {coverage} interval about the best fit, {best}, reaches zero"


def _of_known_zone(test: Test, fit: Fit) -> Iterator[Finding]:
    if test.composite and fit.above_smooth < -0.05:
        smooth = "a smooth floor" if test.zone == "floor" else "smooth walls"
        text = (
            f"Even with {smooth}, the {test.known_zone} at {millimetres(fit.known_roughness)} would make λ "
            f"{percent(math.expm1(-fit.above_smooth))} higher than measured."
        )
        yield warning(fit.name, "known-zone-too-rough", text, "Check that roughness, and the record.")


def _of_zero(test: Test, fit: Fit) -> Iterator[Finding]:
    remedy = "Read the gauges at rest, or add runs at much lower and higher flows."
    if test.rig.fit.zero and not fit.zero:
        why = "that takes three runs" if fit.runs < 3 else "the flows are too alike to tell it from K"
        yield warning(fit.name, "fitted-zero", f"No zero is fitted, since {why}.", remedy)
    elif fit.zero:
        size = f"{1000 * fit.zero.value:+.3g} mm, with a standard error of {1000 * fit.zero.standard_error:.2g} mm"
        text = f"The gauges' zero is fitted as {size}. K and n allow for it; runs.csv has the runs as they were read."
        yield note(fit.name, "fitted-zero", text)
        if fit.zero_widening > ALIKE:
            text = "The flows are too alike to tell the zero well from K, whose random error it makes"
            yield warning(fit.name, "fitted-zero", f"{text} {fit.zero_widening:.0f} times as large.", remedy)


def _of_constants(test: Test, fit: Fit) -> Iterator[Finding]:
    if test.free_surface and test.rig.law != WIDE_CHANNEL and not fit.roughness.bounded:
        best, used = fit.roughness.estimate.value, f"with {4 * test.rig.law.rough:.3g} R in Colebrook's law"
        wide = "Under the wide-channel constants, 12.2 R and 3.04,"
        other = millimetres(fit.wide_channel) if fit.wide_channel else "zero"
        general, text = f"K goes {used}. {wide} it differs", f"K is {millimetres(best)} {used}. {wide}"
        effect = fraction_of(fit.roughness, fit.wide_channel - best)
        found = note(
            fit.name, "wide-channel", f"{text} it would be {other}.", "Use each K with its own constants.", effect
        )
        yield found.in_general(general, other)


def describe_joint(fit: JointFit) -> Iterator[Finding]:
    found = fit.roughness
    if found.bounded:
        text = f"K is under {bound(1000 * found.high)} mm: one of its tests gives only a bound, so it could be smooth."
        yield note(fit.name, "upper-bound", text, _QUOTE_THE_BOUND)
    elif found.high > fit.tested[1] and fit.tested[0] > 0:
        _, low, high = supported(*(1000 * value for value in (found.estimate.value, *fit.tested)))
        text = f"The interval is the material's. The mean of these specimens alone lies from {low} to {high} mm."
        yield note(fit.name, "joint", text, "Design with the material's, and describe these specimens with the other.")
