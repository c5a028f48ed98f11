"""Findings about a roughness: why there is none or only an upper bound, and what its interval depends on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rugosity.analysis.fitting.budget import Term
from rugosity.analysis.fitting.contradictions import LARGEST_SCATTER, PhysicalCheck
from rugosity.analysis.fitting.estimator import Offset
from rugosity.analysis.fitting.fit import Fit, FittedLining
from rugosity.analysis.fitting.joint import JointFit
from rugosity.analysis.fitting.roughness import REJECTED, Roughness
from rugosity.analysis.measurement.errors import ASSUMED
from rugosity.analysis.screening.plausibility import suggest_units
from rugosity.analysis.tables.fits import fitted_datum
from rugosity.campaign.error_sources import kind_of
from rugosity.hydraulics.friction import TRANSITIONS, TURBULENT_LIMIT
from rugosity.messages import Finding, counted, listed, note, warning
from rugosity.reading.record import Record
from rugosity.rounding import bound, figures, length_text, percent, shortest, supported

LAW_TITLES = {"colebrook": "Colebrook's law", "sand-grain": "the sand-grain law", "fitted": "the law with a fitted j"}
LAWS_DIFFER = 1.1  # one law's K divided by another's
WIDE_SCATTER = 0.08  # of ln λ, beyond the runs' random errors
UNINFORMATIVE = 0.25  # laminar runs whose errors allow a larger difference than this say nothing about the rig
SMOOTH = 0.15  # the most that ln λ may lie above the smooth-pipe curve, at the upper bound of a smooth lining

# The failed checks whose finding quotes no number of the test: what was seen, and what to do.
_FAILURES = {
    "too-rough": (
        "The runs would need a roughness of more than twice the hydraulic diameter.",
        "Check the units, the section, the tap spacing and the slope.",
    ),
    "no-offset-fits": (
        "No roughness explains the runs, even with a zero offset of the gauges.",
        "Read the gauges with the water at rest, and check the section and the slope.",
    ),
    "no-curve": (
        f"The runs scatter by over {percent(LARGEST_SCATTER)}, and it is not clear which of them are wrong.",
        "Look at their Moody diagram. Then correct the wrong runs, or list them under `exclude`.",
    ),
}


def describe_fit(record: Record, fit: Fit, runs: pd.DataFrame) -> Iterator[Finding]:
    """`runs` are the test's rows of runs.csv."""
    yield from describe_physical_checks(record, fit, runs)
    if not fit.runs:
        remedy = "Add runs at higher discharges, or check the readings."
        yield warning(fit.name, "no-roughness", _why_no_run_is_fitted(record, runs), remedy)
    if not fit.roughness:
        return
    if fit.runs == 1:
        text = "There is only one run, so a wrong reading would not be noticed."
        yield warning(fit.name, "one-run", text, "Add runs at other discharges.")
    if fit.deviations.scatter > WIDE_SCATTER:
        text = (
            f"The runs scatter about the fitted curve by {percent(fit.deviations.scatter)} more than their random "
            "errors explain. This widens the interval of K."
        )
        yield warning(fit.name, "scatter", text, "Look for the cause in the figure of the residuals.")
    if fit.offset:
        yield describe_offset(record, fit.offset)
    yield from _describe_laws(fit.name, fit.roughness)
    yield from describe_interval(fit)


def describe_physical_checks(record: Record, fit: Fit, runs: pd.DataFrame) -> Iterator[Finding]:
    """Say why no K is given, and what any laminar runs show about the rig."""
    for check in fit.checks:
        if check.has_failed:
            text, remedy = _describe_failure(record, fit, check, runs)
            if fit.is_withheld:
                text += " So no K is given."
            yield warning(fit.name, check.topic, text, remedy)
        elif check.allowed < UNINFORMATIVE:
            text = (
                f"In {counted(check.runs, 'laminar run')}, λ is {check.ratio:.2f} times 64/Re. That is within the "
                f"{percent(check.allowed)} that the errors allow, so these runs confirm the rig."
            )
            yield note(fit.name, check.topic, text)


def describe_interval(fit: FittedLining) -> Iterator[Finding]:
    roughness = fit.roughness
    if roughness is None:
        return
    if roughness.is_bound:
        reason = "The errors are too large to show any roughness"
        if is_smooth(roughness):
            reason = "The lining is hydraulically smooth in these runs"
        text = f"{reason}, so K is only known to be {roughness_text(roughness)}."
        remedy = "Quote this upper bound. Runs at higher discharges would lower it, or would give a value."
        yield note(fit.name, "upper-bound", text, remedy)
    elif isinstance(fit, JointFit) and roughness.interval[1] > fit.tested_interval[1]:
        _, low, high = supported(*(1000 * value for value in (roughness.value, *fit.tested_interval)))
        text = (
            "The interval is for the material in general, and allows for differences between specimens. "
            f"The mean K of only the tested specimens lies between {low} and {high} mm."
        )
        yield note(fit.name, "joint", text, "Use the wider interval for design.")

    largest = fit.budget[0]
    statement = f"The largest share of the variance of K comes from {source_text(largest)}"
    if largest.source.basis == ASSUMED:
        statement += ", whose uncertainty is assumed"
    share = percent(largest.share)
    effect = abs(largest.contribution) / roughness.reported
    finding = note(fit.name, "largest-source", f"{statement} ({share}).", f"{remedy_for(largest)}.", effect)
    yield finding.shared_as(statement, share)


def roughness_text(roughness: Roughness) -> str:
    if roughness.is_bound:
        return f"at most {bound(1000 * roughness.interval[1])} mm"
    return length_text(roughness.value)


def is_smooth(roughness: Roughness) -> bool:
    """An upper bound means a smooth lining only if the errors are small. Large errors could hide a real roughness."""
    best = roughness.best
    return roughness.is_bound and best.level + 2 * best.error - best.table.smooth_level < SMOOTH


def source_text(term: Term) -> str:
    description = kind_of(term.source.name).description
    return f"{description} in {term.source.owner}" if term.is_from_elsewhere else description


def remedy_for(term: Term) -> str:
    """Say what would make this term of the budget smaller, or better known."""
    name = term.source.name
    kind = kind_of(name)
    if term.source.basis != ASSUMED or name in ("offset", "temperature", "datum"):
        return kind.remedy
    if name == "local_losses" or name.startswith("roughness of "):
        return f"Declare the error of {kind.description}, in the form `{{value: ..., uncertainty: ...}}`"
    return "Declare your instruments' errors under `uncertainty`"


def _why_no_run_is_fitted(record: Record, runs: pd.DataFrame) -> str:
    is_slow = record.kept & ((runs.reynolds < TURBULENT_LIMIT) | (runs.regime == "laminar"))
    reasons = {
        "excluded": ~record.kept,
        "laminar or critical": is_slow,
        "left out for another reason": record.kept & ~is_slow,
    }
    counts = listed(f"{chosen.sum()} {reason}" for reason, chosen in reasons.items() if chosen.any())
    return f"No K is given, because that needs a turbulent run. The runs of this record are {counts}."


def _describe_failure(record: Record, fit: Fit, check: PhysicalCheck, runs: pd.DataFrame) -> tuple[str, str]:
    """Return what was seen, and what to do."""
    if check.topic == "known-test":
        text = f"This test needs the K of {listed(record.test.known_linings)}, which is withheld."
        return text, "Correct that test first, or give its `roughness` under `materials`."
    if check.topic == "laminar":
        # For a given discharge and head loss, λ·Re is in proportion to the diameter⁴ and to 1 / the tap spacing.
        diameter = runs.hydraulic_diameter_m.median()
        spacing = np.nanmedian(record.span)
        text = (
            f"In {counted(check.runs, 'laminar run')}, λ is {check.ratio:.2f} times 64/Re, which no lining can cause. "
            f"They would agree with a `diameter` of {length_text(diameter * check.ratio**-0.25)} instead of "
            f"{length_text(diameter)}, or with a tap spacing (`length`) of {figures(spacing * check.ratio)} m instead "
            f"of {figures(spacing)} m."
        )
        return text, "Measure both again, and check the zero reading and the flowmeter."
    if check.topic == "under-smooth":
        return _describe_under_smooth(record, fit, check)
    return _FAILURES[check.topic]


def _describe_under_smooth(record: Record, fit: Fit, check: PhysicalCheck) -> tuple[str, str]:
    test = record.test
    curve = "the smooth-pipe curve"
    suspects = []
    if fit.known and fit.known.value:
        curve = f"the curve for a smooth lining beside {test.known} at {length_text(fit.known.value)}"
        suspects.append(f"the roughness of {test.known}")
    if test.rig.local_losses:
        suspects.append("`local_losses`")
    if test.reaches:
        suspects.append("the `reaches`")
    suspects += ["the size of the section", "the tap spacing or the slope", "the zero reading", "the units"]
    text = (
        f"In {counted(check.runs, 'run')}, λ lies {percent(1 - check.ratio)} under {curve}, which no lining can cause. "
        f"Measurement errors could explain only {percent(check.allowed / (1 + check.allowed))}."
    )
    hint = ""
    if record.setup.headers("friction_factor") and check.ratio < 0.75:
        hint = "If the column holds Fanning's factor, which is a quarter of λ, name it as `fanning` under `columns`."
    elif check.ratio < 0.5:
        hint = suggest_units(record.take(fit.in_fit))
    return text, f"Check {listed(suspects)}. {hint}".strip()


def describe_offset(record: Record, offset: Offset) -> Finding:
    test = record.test
    uncertainty = f"with a standard uncertainty of {shortest(1000 * offset.error, 2)} mm"
    if test.fits_datum:
        text = (
            f"The bed's datum is fitted as {length_text(fitted_datum(test, offset.value))}, {uncertainty}. "
            "K and n are found with that added to every depth, but runs.csv keeps the depths as they were read."
        )
        return note(test.name, "fitted-datum", text, "Runs over a wider range of depths would make it more precise.")
    sign = "+" if offset.value > 0 else ""
    text = (
        f"The runs show a zero offset of {sign}{length_text(offset.value)} in the gauges, {uncertainty}. "
        "K and n are corrected for it, but runs.csv keeps the runs as they were read."
    )
    if record.setup.zero_was_read and not test.rig.fit.zero:
        remedy = "Your zero reading does not show this offset. Check that reading, and those of the slowest runs."
        return warning(test.name, "zero", text, remedy)
    return note(test.name, "fitted-zero", text, "Read the gauges with the water at rest to confirm it.")


def _describe_laws(name: str, roughness: Roughness) -> Iterator[Finding]:
    probabilities = roughness.law_probabilities
    if roughness.named_law in TRANSITIONS and probabilities[roughness.law] < REJECTED:
        likely = roughness.under(roughness.most_probable_law)
        statement = f"The runs reject {LAW_TITLES[roughness.law]}, which `fit.law` names"
        detail = f"K is {roughness_text(likely)} under {LAW_TITLES[likely.law]}"
        text = f"{statement}. {detail}, which fits them better."
        effect = abs(likely.value / roughness.reported - 1)
        finding = warning(name, "law", text, "Remove `fit.law`, so that the runs choose the law.", effect)
        yield finding.shared_as(statement, detail)
    elif not roughness.named_law and all(probabilities[law] >= REJECTED for law in TRANSITIONS):
        colebrook = roughness.under("colebrook")
        sand = roughness.under("sand-grain")
        if sand.reported > LAWS_DIFFER * colebrook.reported:
            text = (
                f"K is {roughness_text(colebrook)} under Colebrook's law and {roughness_text(sand)} under the "
                "sand-grain law. The runs do not show which law applies."
            )
            remedy = "The interval covers both laws. To narrow it, test a wider range of discharges, or set `fit.law`."
            effect = (sand.value - colebrook.value) / roughness.reported
            statement = "The runs do not show whether Colebrook's law or the sand-grain law applies, and K differs"
            detail = f"{roughness_text(colebrook)} or {roughness_text(sand)}"
            yield note(name, "law", text, remedy, effect).shared_as(statement, detail)
