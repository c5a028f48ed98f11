"""Sentences about a fit's interval: what it rests on, and what would narrow it."""

from collections.abc import Iterator

import numpy as np

from rugosity.analysis.effects import fraction_of
from rugosity.analysis.fitted import Fit, FittedLining
from rugosity.analysis.propagation import MOST_DRAWN_RUNS
from rugosity.analysis.roughness import Term
from rugosity.config.test import Test
from rugosity.messages import Finding, counted, note, warning
from rugosity.rounding import percent, supported

METHODS_DIFFER = 0.1  # of the Monte Carlo interval's width, at either end
WEIGHTS_PAY = 0.85  # the standard error with them, over that without
_SOURCES = {  # each as it is spoken of, and what would lessen it
    "size": ("the section's size", "Gauge the section more finely"),
    "side_slope": ("the slope of the banks", "Gauge the banks more finely"),
    "tap_spacing": ("the spacing of the taps", "Measure the span more finely"),
    "zero": ("the zero of the taps", "Read the gauges at rest"),
    "discharge": ("the calibration of the discharge", "Calibrate the flowmeter"),
    "weir_head": ("the zero of the weir", "Level the weir's gauge"),
    "assumed temperature": ("the assumed temperature", "Give the water's temperature"),
    "scatter": ("the scatter of the runs", "Add runs"),
    "series": ("the difference between series", "Add series"),
    "specimens": ("the difference between specimens", "Test more specimens"),
    "transition": ("the fitted j", "Widen the range of flow"),
    "local_losses": ("the coefficient of the local losses", "Measure clear of the fitting"),
    "samples": ("the noise of the logged samples", "Log for longer"),
    "logged zero": ("the noise of the zero at rest", "Log a longer rest"),
    "head per run": ("the reading of the heads", "Repeat each reading"),
    "discharge per run": ("the reading of the discharge", "Repeat each reading"),
    "weir_head per run": ("the reading of the weir", "Repeat each reading"),
}


def _words(term: Term) -> tuple[str, str]:
    return _SOURCES.get(term.source.name, (f"the {term.source.name}", f"Lessen the error of the {term.source.name}"))


def spoken(term: Term) -> str:
    return _words(term)[0] + (f" in {term.source.owner}" if term.foreign else "")


def largest_source(fit: FittedLining) -> str:
    """What would narrow its interval most."""
    return _words(fit.roughness.budget[0])[1] if fit.roughness.budget else ""


def has_rig_errors(fit: Fit) -> bool:
    return any(source.key.startswith("rig/") for source in fit.roughness.estimate.sources)


def describe_budget(fit: FittedLining) -> Iterator[Finding]:
    if (budget := fit.roughness.budget) and budget[0].share > 0:
        general, share = (
            f"The largest source of error is {spoken(budget[0])}",
            f"{percent(budget[0].share)} of the variance",
        )
        effect = fraction_of(fit.roughness, budget[0].contribution)
        found = note(fit.name, "largest-source", f"{general}, with {share}.", f"{largest_source(fit)}.", effect)
        yield found.in_general(general, percent(budget[0].share))


def describe_interval(test: Test, fit: Fit) -> Iterator[Finding]:
    found, sources = fit.roughness, fit.roughness.estimate.sources
    if sources and not has_rig_errors(fit):
        text = (
            "The interval rests on the readings alone, and leaves out errors that all runs share: the section's size, "
            "the taps' spacing and zero, the discharge's calibration and the viscosity."
        )
        yield note(fit.name, "interval-basis", text, "Declare them under `uncertainty`.")
    if 0 < 2 * fit.declared_scatter < np.std(fit.residuals):
        text = "The runs scatter by over twice what the declared or logged per-run errors explain."
        yield note(fit.name, "excess-scatter", text, "The intervals allow for it. A steadier flow would narrow them.")
    if test.rig.fit.weights == "equal" and fit.weights_narrowing < WEIGHTS_PAY:
        general, gain = (
            "Some runs are far more precise than others, and all count alike",
            percent(1 - fit.weights_narrowing),
        )
        text = f"{general}. Weights would make the error of K about {gain} smaller."
        yield note(fit.name, "weights", text, "Write `fit: {weights: errors}`.").in_general(general, f"{gain} to gain")
    if not fit.scatter:
        text = "One run has no scatter, so the interval holds only the errors that are declared or logged, if any."
        yield warning(fit.name, "one-run", text, "Add runs at other flows.")
    elif fit.scatter.name == "series" and fit.scatter in sources and fit.scatter.freedom < 3:
        text = f"The interval rests on the means of only {counted(len(fit.series), 'series')}, which widens it."
        yield note(fit.name, "few-series", text, "More series would help more than more runs.")
    gap = np.abs(np.subtract(found.from_budget, (found.low, found.high))).max()
    if found.method == "Monte Carlo" and gap > METHODS_DIFFER * (found.high - found.low):
        _, low, high = supported(*(1000 * value for value in (found.estimate.value, *found.from_budget)))
        general = "The linear budget gives another interval than the Monte Carlo"
        differs = note(fit.name, "methods-disagree", f"{general}: {low} to {high} mm.", "Quote the Monte Carlo's.")
        yield differs.in_general(general, f"{low} to {high} mm")
    if test.intervals.draws and fit.runs > MOST_DRAWN_RUNS:
        text = f"With over {MOST_DRAWN_RUNS:,} runs the intervals are linear, not Monte Carlo."
        yield note(fit.name, "interval-method", text, "Nothing needs doing, unless K is near the smooth curve.")
