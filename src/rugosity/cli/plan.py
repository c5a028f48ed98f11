"""rugosity plan"""

import math
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from rugosity.analysis.fit import fit_roughness, given_estimate
from rugosity.analysis.fitted import Fit
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.planning import Trial, improvements, smallest_roughness
from rugosity.analysis.propagation import NO_ZONE, Estimate
from rugosity.analysis.roughness import Roughness
from rugosity.cli import say
from rugosity.cli.answers import answer, refusing
from rugosity.cli.overrides import config_with, rig_overrides
from rugosity.config.load import ConfigFile
from rugosity.config.test import SMOOTH, Test, make_test
from rugosity.design.cases import typed_range
from rugosity.findings.errors import spoken
from rugosity.findings.laws import SPOKEN, laws_differ, what_decides
from rugosity.findings.plausibility import FASTEST, refuse_impossible
from rugosity.messages import aligned, counted, wrapped
from rugosity.rounding import bound, figures, level, percent


def _test(options: Namespace) -> tuple[Test, ConfigFile]:
    path = options.config or (None if options.diameter and options.folder == Path() else options.folder / "config.yaml")
    composite = options.floor_roughness is not None and options.test == "plan"
    name = "floor+walls" if composite else options.test
    errors = {
        "shared": {
            "size": options.size_error,
            "tap_spacing": options.spacing_error,
            "zero": options.zero_error,
            "discharge": options.discharge_error,
        },
        "per_run": {"head": options.head_error},
    }
    given = {group: {key: value for key, value in values.items() if value} for group, values in errors.items()}
    overrides: dict[str, Any] = rig_overrides(options) | ({"taps": {}} if options.length else {})
    overrides |= {"fit": {"law": options.law}} if options.law else {}
    config = config_with(path, overrides | {"uncertainty": given | {"draws": "0"}}, name)
    test = make_test(name, config, "--test")
    if options.test != "plan" and name not in config.settings.tests:
        say(f"warning: the config has no entry for {name!r} under `tests`, so the plan uses its top-level rig.")
    if options.floor_roughness is not None and not test.composite:
        raise ValueError(f"{name} has one lining, so --floor-roughness does not apply. Name two, as in a+b")
    return test, config


def _known(options: Namespace, test: Test) -> Estimate:
    if not test.composite:
        return NO_ZONE
    if options.floor_roughness is not None:
        return replace(NO_ZONE, value=options.floor_roughness)
    if given := test.linings[test.known].roughness:
        return given_estimate("roughness", test.known, given)
    if test.known != SMOOTH:
        raise ValueError(f"the roughness of {test.known!r} is not known. Give --floor-roughness")
    return NO_ZONE


@refusing
def plan(options: Namespace) -> None:
    ends = typed_range("..".join(options.discharge), "discharge")
    if ends[0] <= 0 or options.roughness < 0 or (options.floor_roughness or 0) < 0:
        raise ValueError("the discharge must be positive, and a roughness zero or more")
    test, config = _test(options)
    test.section.check()
    trial = Trial(test, options.roughness, (ends[0], ends[-1]), options.runs, _known(options, test))
    with config.placing():
        measurement = _credible(trial)
    flow, result = measurement.measured, trial.result()
    changes = {change: other.result() for change, other in improvements(trial)}
    width = (result.high - result.low) or math.nan
    narrowing = {change: 1 - (other.high - other.low) / width for change, other in changes.items()}
    ranked = sorted(changes, key=lambda change: -narrowing[change])
    terms = [term for term in result.budget if term.share > 1e-9]
    smallest, runs = smallest_roughness(trial, float(flow.diameter.min())), int(measurement.in_fit.sum())
    fit = fit_roughness(measurement.record, trial.known)
    assert fit
    of_laws, laws_said = _of_laws(fit)
    content = {
        "roughness_m": trial.roughness,
        **_ends(result),
        "status": "upper bound" if result.bounded else "fitted",
        "level": test.intervals.level,
        "smallest_roughness_m": smallest,
        "turbulent_runs": runs,
        "reynolds": [float(flow.reynolds.min()), float(flow.reynolds.max())],
        "gradient": [float(flow.gradient.min()), float(flow.gradient.max())],
        "budget": {term.label: term.share for term in terms},
        "improvements": [{"change": c, **_ends(changes[c]), "narrowing": narrowing[c]} for c in ranked],
        **of_laws,
    }
    sentences = [
        f"For K = {1000 * options.roughness:g} mm and {counted(runs, 'turbulent run')} at Re up to "
        f"{flow.reynolds.max():,.0f}, expect a {level(test.intervals.level)} interval of {_interval(result)}.",
        f"The smallest roughness that this rig can tell from smooth is {figures(1000 * smallest, 2)} mm."
        if smallest
        else "This rig cannot tell any roughness from smooth.",
        laws_said,
        f"Of the variance: {', '.join(f'{spoken(term)} {percent(term.share)}' for term in terms[:4])}.",
        f"What would help most is {ranked[0]}:",
    ]
    rows = [
        [c, _interval(changes[c]), f"{percent(abs(narrowing[c]))} {'narrower' if narrowing[c] > -5e-4 else 'wider'}"]
        for c in ranked
    ]
    limit = "This counts the declared errors only. Scatter beyond them, or series that differ, will widen the interval."
    answer(options, content, "\n".join([*map(wrapped, sentences), "", aligned(rows, "lrr", "  "), "", wrapped(limit)]))


def _of_laws(fit: Fit) -> tuple[dict[str, object], str]:
    """Whether such runs would tell the lining's law from the other."""
    own, other = ("sand-grain", "colebrook") if fit.law == "sand-grain" else ("colebrook", "sand-grain")
    rival = fit.laws[other]
    text = f"If the lining follows {SPOKEN[own]}, these runs would "
    if rival.misfit.rejects:
        text += f"reject {SPOKEN[other]}."
    elif laws_differ(fit):
        text += f"not reject {SPOKEN[other]}, under which K would be {_interval(rival.roughness)}. "
        text += what_decides(fit)
    else:
        text += f"not reject {SPOKEN[other]}, which would give about the same K."
    deciding = fit.decider.discharge if fit.decider and not rival.misfit.rejects else None
    return {"tells_laws_apart": rival.misfit.rejects, "deciding_discharge_m3_s": deciding}, text


def _credible(trial: Trial) -> Measurement:
    measurement = Measurement(trial.record())
    if not measurement.sources:
        raise ValueError(
            "no instrument's accuracy is given. Give --size-error, --head-error and --discharge-error, or "
            "`uncertainty` in the config"
        )
    if not (measurement.measured.velocity < FASTEST).all() or trial.roughness > measurement.measured.diameter.min():
        raise ValueError("this flow or roughness is not credible in this section. Check the units: a bare number is SI")
    refuse_impossible(measurement.record)
    return measurement


def _ends(result: Roughness) -> dict[str, float]:
    return {"roughness_low_m": result.low, "roughness_high_m": result.high}


def _interval(result: Roughness) -> str:
    low, high = 1000 * result.low, 1000 * result.high
    return f"{figures(low)} to {figures(high)} mm" if low else f"under {bound(high)} mm"
