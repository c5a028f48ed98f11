"""rugosity plan"""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from rugosity.analysis.errors import ASSUMED
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.planning import Trial, deciding_discharge, improvements, smallest_roughness
from rugosity.analysis.plausibility import FASTEST_LIQUID, refuse_impossible
from rugosity.analysis.roughness import Estimate, Roughness
from rugosity.campaign.config.load import ConfigFile
from rugosity.campaign.config.test import SMOOTH, Test, make_test
from rugosity.cli import say
from rugosity.cli.answers import answer, refusing
from rugosity.cli.overrides import config_with, rig_overrides
from rugosity.design.cases import typed_range
from rugosity.messages import aligned, counted, wrapped
from rugosity.results.findings.fit import SPOKEN, as_quoted, spoken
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


def _known(options: Namespace, test: Test) -> Estimate | None:
    for name in test.known_linings:
        if test.reaches and not (test.linings[name].roughness or name == SMOOTH):
            raise ValueError(f"the roughness of {name!r} is not known. Give it under `materials`")
    if not test.composite:
        return None
    if options.floor_roughness is not None:
        return Estimate(options.floor_roughness)
    if given := test.linings[test.known].roughness:
        return Estimate.given(f"roughness of {test.known}", given)
    if test.known != SMOOTH:
        raise ValueError(f"the roughness of {test.known!r} is not known. Give --floor-roughness")
    return Estimate(0.0)


@refusing
def plan(options: Namespace) -> None:
    ends = typed_range("..".join(options.discharge), "discharge")
    if ends[0] <= 0 or options.roughness < 0 or (options.floor_roughness or 0) < 0:
        raise ValueError("the discharge must be positive, and a roughness zero or more")
    test, config = _test(options)
    test.section.check()
    trial = Trial(test, options.roughness, np.linspace(ends[0], ends[-1], options.runs), _known(options, test))
    with config.placing():
        measurement = _credible(trial)
    flow, result, fit = measurement.measured, trial.result(), trial.fit
    changes = {change: other.result() for change, other in improvements(trial)}
    narrowing = {change: 1 - np.ptp(other.interval) / np.ptp(result.interval) for change, other in changes.items()}
    ranked = sorted(changes, key=lambda change: -narrowing[change])
    terms, runs, smallest = fit.budget, fit.runs, smallest_roughness(trial, float(flow.diameter.min()))
    of_laws, laws_said = _of_laws(trial, result)
    content = {
        "roughness_m": trial.roughness,
        **_ends(result),
        "status": "upper bound" if result.is_bound else "fitted",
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
        f"{flow.reynolds.max():,.0f}, the {level(test.intervals.level)} interval should be {_interval(result)}.",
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
    limit = "This takes the gauges' zero as read. More scatter, or series that differ, will widen the interval."
    if any(term.source.basis == ASSUMED and term.source.name != "offset" for term in terms):
        limit += " The errors that are not given take ordinary values."
    answer(options, content, "\n".join([*map(wrapped, sentences), "", aligned(rows, "lrr", "  "), "", wrapped(limit)]))


def _of_laws(trial: Trial, result: Roughness) -> tuple[dict[str, object], str]:
    """Whether such runs would tell the lining's law from the other."""
    text, other = f"If the lining follows {SPOKEN[trial.law]}, these runs would ", result.under(trial.other_law)
    if trial.tells_laws_apart():
        return {"tells_laws_apart": True, "deciding_discharge_m3_s": None}, f"{text}reject {SPOKEN[other.law]}."
    text += f"not reject {SPOKEN[other.law]}, under which K would be {as_quoted(other)}."
    deciding = deciding_discharge(trial)
    if deciding:
        text += f" As many runs again near {figures(1000 * deciding, 2)} L/s would tell the laws apart."
    return {"tells_laws_apart": False, "deciding_discharge_m3_s": deciding}, text


def _credible(trial: Trial) -> Measurement:
    measurement = Measurement(trial.record())
    if (
        not (measurement.measured.velocity < FASTEST_LIQUID).all()
        or trial.roughness > measurement.measured.diameter.min()
    ):
        raise ValueError("this flow or roughness is not credible in this section. Check the units: a bare number is SI")
    refuse_impossible(measurement.record)
    return measurement


def _ends(result: Roughness) -> dict[str, float]:
    return {"roughness_low_m": result.interval[0], "roughness_high_m": result.interval[1]}


def _interval(result: Roughness) -> str:
    low, high = (1000 * end for end in result.interval)
    return f"{figures(low)} to {figures(high)} mm" if low else f"under {bound(high)} mm"
