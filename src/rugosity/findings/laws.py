"""Sentences about which transition law a test's runs follow."""

from collections.abc import Iterator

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


def describe_laws(fit: Fit) -> Iterator[Finding]:
    rejected = [law for law, under in fit.laws.items() if under.misfit.rejects]
    if fit.law in rejected:
        yield warning(fit.name, "law", _result_is_rejected(fit, [law for law in fit.laws if law not in rejected]))
    elif rejected:
        others = listed(f"{SPOKEN[law]} (off by {percent(fit.laws[law].misfit.rms)} rms)" for law in rejected)
        yield note(fit.name, "law", f"The runs reject {others}.")
    elif laws_differ(fit):
        each = listed(f"{as_quoted(fit.laws[law].roughness)} under {SPOKEN[law]}" for law in TRANSITIONS)
        text = f"The runs cannot tell the transition laws apart, and it matters: K is {each}."
        advice = "" if fit.law_is_named else " If you know the lining's kind, name it as `fit.law`."
        yield note(fit.name, "law", f"{text} {what_decides(fit)}{advice}")
    if fit.law == "fitted":
        text = f"The fitted j is {fit.laws['fitted'].transition:.1f}"
        yield note(fit.name, "transition", f"{text}, against 0 for Colebrook's law and 11 for uniform sand.")


def _result_is_rejected(fit: Fit, left: list[str]) -> str:
    off = percent(fit.laws[fit.law].misfit.rms)
    text = f"The runs reject {SPOKEN[fit.law]}, under which this K is given: they bend away from it by {off} rms."
    if left:
        text += f" They allow {SPOKEN[left[0]]}, where K is {as_quoted(fit.laws[left[0]].roughness)}"
        text += f": `fit: {{law: {left[0]}}}` takes it."
    else:
        text += " They reject the others too, so this K may not hold at other flows or sizes."
    if fit.zero_would_do:
        text += " A zero that is off could also bend them so, and `fit: {zero: true}` estimates one."
    return text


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
