"""Sentences about one record and its runs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rugosity.analysis.effects import Effects, fraction_of
from rugosity.analysis.fitted import Fit
from rugosity.analysis.flags import flag_runs
from rugosity.analysis.laminar import LaminarCheck, check_laminar
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.regression import with_own_zero
from rugosity.findings.flags import describe_flag, named_runs
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TURBULENT_LIMIT
from rugosity.messages import Finding, counted, note, warning
from rugosity.records.record import Record
from rugosity.rounding import figures, millimetres, percent

LAMINAR_AGREES = 0.05  # in ln λ
_WHY_IDLE = {
    "size": "the bed has no width",
    "side_slope": "the section has no banks",
    "tap_spacing": "there is one station",
    "temperature": "the viscosity is not from a given temperature",
    "weir_head": "no weir is read",
    "slope": "the heads are on a common datum",
}


def describe_record(record: Record, fit: Fit | None = None) -> Iterator[Finding]:
    """What reading it found, then each kind of flag once. Their effects need the `fit`."""
    test, measurement, effects = record.test, with_own_zero(Measurement(record)), Effects(record, fit)
    for finding in record.setup.findings:
        yield replace(finding, effect=_of_assumed_water(fit)) if finding.topic == "water" and fit else finding
    for flag in flag_runs(measurement):
        if flag.name == "excluded":
            yield note(test.name, flag.name, f"Kept out of the fits: {named_runs(record, flag.runs, reasons=True)}.")
        else:
            yield describe_flag(measurement, flag, effects)
    if check := check_laminar(measurement):
        yield _of_laminar(measurement, check, effects)
    yield from _of_keys(measurement)


def _of_assumed_water(fit: Fit) -> float:
    """At either end of the temperatures that it could have had."""
    terms = [term for term in fit.roughness.budget if term.source.basis == "assumed temperature" and not term.foreign]
    return fraction_of(fit.roughness, math.sqrt(3) * terms[0].contribution) if terms else math.nan


def _of_keys(measurement: Measurement) -> Iterator[Finding]:
    """Those that leave runs out, or that do nothing here."""
    record, test = measurement.record, measurement.record.test
    turbulent = record.kept & (measurement.measured.reynolds >= TURBULENT_LIMIT)
    if (outside := turbulent & ~measurement.in_range).any():
        yield note(
            test.name, "reynolds-range", f"Outside `fit.reynolds`, and so the fit: {named_runs(record, outside)}."
        )
    if test.rig.local_losses and "local_losses" in measurement.idle:
        yield warning(
            test.name,
            "idle-error",
            "`local_losses` is not used, since there is one station.",
            "Remove it for this test.",
        )
    if test.rig.fit.weights == "errors" and not any(source.per_run for source in measurement.sources.values()):
        text = "The runs count alike, since no `uncertainty.per_run` is declared to weigh them by."
        yield note(test.name, "weights", text, "Declare them, to give precise runs more weight.")
    for name, reason in _WHY_IDLE.items():
        if name in measurement.idle and any(getattr(group, name, None) for _, group in test.rig.uncertainty):
            yield note(test.name, "idle-error", f"The declared error of `{name}` is not used, since {reason}.")


def _of_laminar(measurement: Measurement, check: LaminarCheck, effects: Effects) -> Finding:
    """At one flow and loss, λ·Re goes with the fourth power of the bore, and inversely with the span."""
    record, allowed = measurement.record, max(check.doubt, LAMINAR_AGREES)
    text = f"In {counted(check.runs, 'laminar run')}, λ is {check.ratio:.2f} times 64/Re"
    if abs(math.log(check.ratio)) <= allowed:
        return note(record.test.name, "laminar", f"{text}. Within {percent(allowed)}, that shows no fault in the rig.")
    bore, span = float(np.median(measurement.measured.diameter)), float(np.median(np.ptp(record.positions, axis=1)))
    text += (
        ", which no lining explains, so K may be off too. It would be explained by a bore (`diameter`) of "
        f"{millimetres(bore * check.ratio**-0.25)} in place of {millimetres(bore)}, or a span (`length`) of "
        f"{figures(span * check.ratio)} m in place of {figures(span)} m."
    )
    remedy = "Measure both again, and check the zero and the flowmeter."
    return warning(record.test.name, "laminar", text, remedy, effects.of_shift(math.log(check.ratio)))


def is_fanning(theirs: ArrayLike, darcy: ArrayLike) -> bool:
    """Whether most of their friction factors are within 5 % of a quarter of Darcy's."""
    with np.errstate(all="ignore"):
        ratios = 4 * np.asarray(theirs) / np.asarray(darcy)
    ratios = ratios[np.isfinite(ratios)]
    return len(ratios) > 1 and bool(np.mean(np.abs(ratios - 1) < 0.05) > 0.7)


def name_fanning(record: Record, ignored: Mapping[str, Array]) -> Iterator[Finding]:
    """The author's own friction factors, where they are a quarter of ours."""
    for header, values in ignored.items():
        if is_fanning(values, Measurement(record).measured.friction):
            text = f"The unused column {header!r} is a quarter of λ, so it is likely Fanning's factor"
            yield note(record.test.name, "fanning", f"{text}; rugosity's is always Darcy's.")
