"""Sentences about which transition law a test's runs follow."""

from collections.abc import Iterator

from rugosity.analysis.effects import Effects, fraction_of
from rugosity.analysis.fitted import Fit, FittedLining
from rugosity.analysis.roughness import Roughness
from rugosity.hydraulics.friction import TRANSITIONS
from rugosity.messages import Finding, listed, note, warning
from rugosity.rounding import bound, figures, millimetres, percent

MATTERS = 1.1  # one law's K over another's
SPOKEN = {"colebrook": "Colebrook's law", "sand-grain": "the sand-grain law", "fitted": "the law with a fitted j"}


def laws_differ(fit: FittedLining) -> bool:
    """Whether the two fixed laws give roughnesses, or bounds, that are far apart."""
    both = [fit.laws[law].roughness for law in TRANSITIONS]
    sizes = [own.high if any(each.bounded for each in both) else own.estimate.value for own in both]
    return max(sizes) > MATTERS * min(sizes)


def describe_laws(effects: Effects, fit: Fit) -> Iterator[Finding]:
    rejected = [law for law, under in fit.laws.items() if under.misfit.rejects]
    if fit.law in rejected:
        yield _result_is_rejected(effects, fit, [law for law in fit.laws if law not in rejected])
    elif not rejected and laws_differ(fit):
        general = "The runs cannot tell Colebrook's law from the sand-grain law, and K depends on which holds"
        each = listed(f"{as_quoted(fit.laws[law].roughness)} under {SPOKEN[law]}" for law in TRANSITIONS)
        text = f"The runs cannot tell the transition laws apart, and it matters: K is {each}. {what_decides(fit)}"
        remedy = "Widen the range of flow" + (
            "." if fit.law_is_named else " or, if you know the lining's kind, set `fit.law`."
        )
        found = note(fit.name, "law", text, remedy, max(_change_under(fit, law) for law in TRANSITIONS))
        yield found.in_general(
            general, " or ".join(as_quoted(fit.laws[law].roughness) for law in TRANSITIONS) + _where(fit)
        )


def _where(fit: Fit) -> str:
    decider = fit.decider
    return (
        f"; {figures(1000 * decider.discharge, 2)} L/s would decide"
        if decider and not decider.needs_finer_gauges
        else ""
    )


def _change_under(fit: Fit, law: str) -> float:
    own, other = fit.roughness, fit.laws[law].roughness
    return fraction_of(
        own, other.high - own.high if own.bounded and other.bounded else other.estimate.value - own.estimate.value
    )


def _result_is_rejected(effects: Effects, fit: Fit, left: list[str]) -> Finding:
    rms, general = fit.laws[fit.law].misfit.rms, f"The runs reject {SPOKEN[fit.law]}, under which K is given"
    text, brief = f"{general}: they bend away from it by {percent(rms)} rms.", f"off by {percent(rms)} rms"
    effect, remedy = effects.of_doubt(rms), "Use this K only near these flows and this size."
    if left:
        quoted = as_quoted(fit.laws[left[0]].roughness)
        text += f" They allow {SPOKEN[left[0]]}, where K is {quoted}."
        general, brief = f"{general}, and allow {SPOKEN[left[0]]}", f"where K is {quoted}"
        effect, remedy = max(effect, _change_under(fit, left[0])), f"`fit: {{law: {left[0]}}}` takes that law."
    else:
        text += " They reject the others too."
    if fit.zero_would_do:
        text += " A zero that is off could also bend them so."
        remedy += " `fit: {zero: true}` estimates a zero."
    return warning(fit.name, "law", text, remedy, effect).in_general(general, brief)


def as_quoted(found: Roughness) -> str:
    return f"at most {bound(1000 * found.high)} mm" if found.bounded else millimetres(found.estimate.value)


def what_decides(fit: Fit) -> str:
    if all(fit.laws[law].roughness.bounded for law in TRANSITIONS):
        return "Higher flows would lower both bounds, or show a roughness."
    if (decider := fit.decider) is None:
        return "No turbulent flow in this section would decide."
    flow, reynolds = figures(1000 * decider.discharge, 2), float(figures(decider.reynolds, 2))
    text = f"As many runs again near {flow} L/s, where Re is {reynolds:,.0f} in this section, would decide"
    return f"{text}, but only with finer readings than these." if decider.needs_finer_gauges else f"{text}."
