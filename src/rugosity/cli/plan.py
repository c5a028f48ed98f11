"""rugosity plan"""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from rugosity.analysis.lining import given_estimate
from rugosity.analysis.materials import spoken
from rugosity.analysis.planning import Trial, expect
from rugosity.analysis.propagation import Estimate
from rugosity.analysis.roughness import NO_ZONE
from rugosity.campaign import SMOOTH, Test, make_test
from rugosity.cli import say
from rugosity.cli.answers import answer, refusing
from rugosity.cli.reduce import rig_overrides
from rugosity.config import load_config
from rugosity.design.cases import typed_range
from rugosity.messages import aligned, counted, wrapped
from rugosity.rounding import bound, figures, level, percent


def _test(options: Namespace) -> Test:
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
    config = load_config(path, overrides | {"uncertainty": given | {"draws": "0"}}, name)
    test = make_test(Path(f"{name}.csv"), config)
    if options.test != "plan" and name not in config.settings.tests:
        say(f"warning: the config has no entry for {name!r} under `tests`, so the plan uses its top-level rig.")
    if options.floor_roughness is not None and not test.composite:
        raise ValueError(f"{name} has one lining, so --floor-roughness does not apply. Name two, as in a+b")
    return test


def _known(options: Namespace, test: Test) -> Estimate:
    if not test.composite:
        return NO_ZONE
    if options.floor_roughness is not None:
        return replace(NO_ZONE, value=options.floor_roughness)
    if given := test.lining(test.known).roughness:
        return given_estimate(test.known, given)
    if test.known != SMOOTH:
        raise ValueError(f"the roughness of {test.known!r} is not known. Give --floor-roughness")
    return NO_ZONE


@refusing
def plan(options: Namespace) -> None:
    ends = typed_range("..".join(options.discharge), "discharge")
    if ends[0] <= 0 or options.roughness < 0 or (options.floor_roughness or 0) < 0:
        raise ValueError("the discharge must be positive, and a roughness zero or more")
    test = _test(options)
    test.section.check()
    found: dict[str, Any] = expect(
        Trial(test, options.roughness, (ends[0], ends[-1]), options.runs, _known(options, test))
    )

    def interval(row: dict[str, Any]) -> str:
        low, high = 1000 * row["roughness_low_m"], 1000 * row["roughness_high_m"]
        return f"{figures(low)} to {figures(high)} mm" if low else f"under {bound(high)} mm"

    smallest, best = found["smallest_roughness_m"], found["improvements"][0]
    shares = ", ".join(f"{spoken(source)} {percent(share)}" for source, share in list(found["budget"].items())[:4])
    sentences = [
        f"For K = {1000 * options.roughness:g} mm and {counted(found['turbulent_runs'], 'turbulent run')} at Re up to "
        f"{found['reynolds'][1]:,.0f}, expect a {level(found['level'])} interval of {interval(found)}.",
        f"The smallest roughness that this rig can tell from smooth is {figures(1000 * smallest, 2)} mm."
        if smallest
        else "This rig cannot tell any roughness from smooth.",
        f"Of the variance: {shares}.",
        f"What would help most is {best['change']}:",
    ]
    rows = [
        [
            row["change"],
            interval(row),
            f"{percent(abs(row['narrowing']))} {'narrower' if row['narrowing'] > -5e-4 else 'wider'}",
        ]
        for row in found["improvements"]
    ]
    closing = (
        "This counts the declared errors only. Scatter beyond them, or series that differ, will widen the interval."
    )
    answer(options, found, "\n".join([*map(wrapped, sentences), "", aligned(rows, "lrr", "  "), "", wrapped(closing)]))
