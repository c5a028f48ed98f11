"""Sentences about a roughness: why there is none or only a bound, and what its interval rests on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from rugosity.analysis.budget import Term
from rugosity.analysis.errors import ASSUMED, kind_of
from rugosity.analysis.fit import Fit, FittedLining
from rugosity.analysis.impossible import WILD_SCATTER, Miss
from rugosity.analysis.joint import JointFit
from rugosity.analysis.plausibility import credible_units
from rugosity.analysis.roughness import REJECTED, Roughness
from rugosity.hydraulics.friction import TRANSITIONS, TURBULENT_LIMIT
from rugosity.messages import Finding, counted, listed, note, warning
from rugosity.reading.record import Record
from rugosity.rounding import bound, figures, length_text, percent, shortest, supported

SPOKEN = {"colebrook": "Colebrook's law", "sand-grain": "the sand-grain law", "fitted": "the law with a fitted j"}
LAWS_DIFFER = 1.1  # one law's K over another's
WIDE_SCATTER = 0.08  # of ln λ, beyond the runs' own errors
TELLING = 0.25  # laminar runs whose errors allow more than this say nothing of the rig
SMOOTH = 0.15  # the most that ln λ may lie over the smooth curve, at the upper bound of a smooth lining
_PLAIN_MISSES = {  # those that quote no figure of the test: the cause, and the remedy
    "too-rough": (
        "They would need a roughness of over twice 4R.",
        "Check the units, the section, the span and the slope.",
    ),
    "no-offset-fits": (
        "An offset of the gauges could not explain them either.",
        "Read the gauges at rest, and check the section and the slope.",
    ),
    "no-curve": (
        f"They scatter by over {percent(WILD_SCATTER)}, and do not show which of them are wrong.",
        "Look at their Moody diagram. Correct or `exclude` the wrong ones.",
    ),
}


def describe_misses(record: Record, fit: Fit, runs: pd.DataFrame) -> Iterator[Finding]:
    """Why K is withheld, and what any laminar runs show. `runs` are the record's rows of runs.csv."""
    return (_of_miss(record, fit, miss, runs) for miss in fit.misses if miss.is_impossible or miss.allowed < TELLING)


def describe_fit(record: Record, fit: Fit, runs: pd.DataFrame) -> Iterator[Finding]:
    yield from describe_misses(record, fit, runs)
    if not fit.runs:
        yield warning(
            fit.name, "no-roughness", _without_runs(record, runs), "Add runs at higher flows, or check those."
        )
    if not fit.roughness:
        return
    if fit.runs == 1:
        yield warning(
            fit.name, "one-run", "There is only one run, so nothing can show it wrong.", "Add runs at other flows."
        )
    if fit.sizes.scatter > WIDE_SCATTER:
        text = f"The runs scatter about their curve by {percent(fit.sizes.scatter)} more than their errors explain."
        yield warning(fit.name, "scatter", text, "Look for the cause in the residuals.")
    if fit.offset and record.test.fits_datum:
        datum = (record.test.rig.datum.value if record.test.rig.datum else 0.0) - fit.offset.value
        text = f"The bed's datum is fitted as {length_text(datum)}"
        text += f", with a standard error of {shortest(1000 * fit.offset.error, 2)} mm."
        text += " K and n have that added to every depth, and runs.csv has the depths without it."
        yield note(fit.name, "fitted-datum", text, "Runs over a wider range of depths would narrow it.")
    elif fit.offset:
        size = "+" * (fit.offset.value > 0) + length_text(fit.offset.value)
        size += f", with a standard error of {shortest(1000 * fit.offset.error, 2)} mm"
        text = (
            f"The gauges' zero is fitted as {size}. K and n allow for it, and runs.csv has the runs as they were read."
        )
        if record.setup.zero_was_read and not record.test.rig.fit.zero:
            remedy = "The zero that was read does not show it. Check that, and the readings of the slowest runs."
            yield warning(fit.name, "zero", text, remedy)
        else:
            yield note(fit.name, "fitted-zero", text, "Read the gauges at rest, to be sure of it.")
    yield from _of_laws(fit.name, fit.roughness)
    yield from describe_interval(fit)


def _without_runs(record: Record, runs: pd.DataFrame) -> str:
    slow = record.kept & ((runs.reynolds < TURBULENT_LIMIT) | (runs.regime == "laminar"))
    reasons = {
        "excluded": ~record.kept,
        "laminar or critical": slow,
        "left out for another reason": record.kept & ~slow,
    }
    why = listed(f"{chosen.sum()} {reason}" for reason, chosen in reasons.items() if chosen.any())
    return f"There is no roughness, since it needs a turbulent run and the record has only these: {why}."


def _of_miss(record: Record, fit: Fit, miss: Miss, runs: pd.DataFrame) -> Finding:
    test = record.test
    withheld = (
        "K is withheld, since no lining explains the runs." if fit.is_withheld else "No lining explains the runs."
    )
    if miss.topic == "known-test":
        text = f"K is withheld, because it needs the K of {listed(test.known_linings)}, which is withheld."
        return warning(fit.name, miss.topic, text, "Settle that test first, or give its `roughness` under `materials`.")
    if miss.topic in _PLAIN_MISSES:
        cause, remedy = _PLAIN_MISSES[miss.topic]
        return warning(fit.name, miss.topic, f"{withheld} {cause}", remedy)
    if miss.topic == "laminar":
        text = f"In {counted(miss.runs, 'laminar run')}, λ is {miss.ratio:.2f} times 64/Re"
        if not miss.is_impossible:
            return note(fit.name, miss.topic, f"{text}. Their errors allow {percent(miss.allowed)}.")
        # At one flow and loss, λ·Re goes with the fourth power of the bore, and inversely with the span.
        bore, span = runs.hydraulic_diameter_m.median(), np.nanmedian(record.span)
        other_bore, other_span = length_text(bore * miss.ratio**-0.25), figures(span * miss.ratio)
        text = (
            f"{withheld} {text}. That would take a bore (`diameter`) of {other_bore} in place of "
            f"{length_text(bore)}, or a span (`length`) of {other_span} m in place of {figures(span)} m."
        )
        return warning(fit.name, miss.topic, text, "Measure both again, and check the zero and the flowmeter.")
    curve, suspects = "the smooth curve", ["the section's size", "the span or slope", "the zero", "the units"]
    if test.reaches:
        suspects.insert(0, "the `reaches`")
    if test.rig.local_losses:
        suspects.insert(0, "`local_losses`")
    if fit.known and fit.known.value:
        curve += f" beside {test.known} at {length_text(fit.known.value)}"
        suspects.insert(0, f"the roughness of {test.known}")
    text = (
        f"{withheld} In {counted(miss.runs, 'run')}, λ lies {percent(1 - miss.ratio)} under {curve}, "
        f"and the errors allow {percent(miss.allowed / (1 + miss.allowed))}."
    )
    units = credible_units(record.take(fit.in_fit))[0] if miss.ratio < 0.5 else ""
    if record.setup.headers("friction_factor") and miss.ratio < 0.75:
        units = "If the column holds Fanning's factor, which is a quarter of λ, name it as `fanning` under `columns`."
    return warning(fit.name, miss.topic, text, f"Check {listed(suspects)}. {units}".strip())


def as_quoted(roughness: Roughness) -> str:
    return f"at most {bound(1000 * roughness.interval[1])} mm" if roughness.is_bound else length_text(roughness.value)


def _of_laws(name: str, roughness: Roughness) -> Iterator[Finding]:
    probabilities = roughness.law_probabilities
    if roughness.named_law in TRANSITIONS and probabilities[roughness.law] < REJECTED:
        likely = roughness.under(max(probabilities, key=probabilities.__getitem__))
        general, brief = f"The runs reject {SPOKEN[roughness.law]}, which `fit.law` names", f"K is {as_quoted(likely)}"
        text, effect = f"{general}. Under {SPOKEN[likely.law]}, {brief}.", abs(likely.value / roughness.reported - 1)
        found = warning(name, "law", text, "Remove `fit.law`, to let the runs choose.", effect)
        yield found.in_general(general, f"{brief} under {SPOKEN[likely.law]}")
    elif not roughness.named_law and min(probabilities[law] for law in TRANSITIONS) >= REJECTED:
        one, other = map(roughness.under, TRANSITIONS)
        if other.reported > LAWS_DIFFER * one.reported:
            general = "K differs between Colebrook's law and the sand-grain law, and the runs allow both"
            brief = f"{as_quoted(one)} or {as_quoted(other)}"
            remedy = "The interval allows for both. Runs over a wider range of flow, or `fit.law`, would narrow it."
            effect = (other.value - one.value) / roughness.reported
            yield note(name, "law", f"{general}: {brief}.", remedy, effect).in_general(general, brief)


def is_smooth(roughness: Roughness) -> bool:
    """A bound may also come from errors so large that they would hide a real roughness."""
    best = roughness.best
    return roughness.is_bound and best.level + 2 * best.error - best.table.levels[0] < SMOOTH


def spoken(term: Term) -> str:
    return kind_of(term.source.name).spoken + (f" in {term.source.owner}" if term.foreign else "")


def remedy_for(term: Term) -> str:
    if term.source.basis == ASSUMED and term.source.name not in ("offset", "temperature", "datum"):
        return "Declare your instruments' errors under `uncertainty`"
    return kind_of(term.source.name).remedy


def describe_interval(fit: FittedLining) -> Iterator[Finding]:
    if not (roughness := fit.roughness):
        return
    if roughness.is_bound:
        why = (
            "The lining is hydraulically smooth in these runs"
            if is_smooth(roughness)
            else "The errors hide any roughness"
        )
        text = f"{why}, so K is only known to be {as_quoted(roughness)}."
        yield note(fit.name, "upper-bound", text, "Quote the bound. Higher flows would lower it, or show a roughness.")
    elif isinstance(fit, JointFit) and roughness.interval[1] > fit.tested[1]:
        _, low, high = supported(*(1000 * value for value in (roughness.value, *fit.tested)))
        text = f"The interval is the material's. The mean of these specimens alone lies from {low} to {high} mm."
        yield note(fit.name, "joint", text, "Design with the material's, and describe these specimens with the other.")
    term = fit.budget[0]
    general = f"The largest source of error is {spoken(term)}"
    if term.source.basis == ASSUMED:
        general += ", whose error is assumed"
    text, effect = (
        f"{general}. It makes {percent(term.share)} of the variance.",
        abs(term.contribution) / roughness.reported,
    )
    yield note(fit.name, "largest-source", text, f"{remedy_for(term)}.", effect).in_general(
        general, percent(term.share)
    )
