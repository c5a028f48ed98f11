"""A fitted roughness as a row of materials.csv, a budget, and sentences."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rugosity.analysis.propagation import Source, combine, coverage_factor
from rugosity.analysis.roughness import NEAR_SMOOTH, Fit, Roughness
from rugosity.analysis.sample import Sample
from rugosity.hydraulics.friction import TURBULENT_LIMIT
from rugosity.messages import Finding, counted, listed
from rugosity.rounding import bound, level, millimetres, percent, supported

METHODS_DIFFER = 0.1  # of the Monte Carlo interval's width, at either end
_SPOKEN = {
    "size": "the section's size",
    "tap_spacing": "the spacing of the taps",
    "zero": "the zero of the taps",
    "discharge": "the calibration of the discharge",
    "weir_head": "the zero of the weir",
    "scatter": "the scatter of the runs",
    "series": "the difference between series",
    "head per run": "the reading of the heads",
    "discharge per run": "the reading of the discharge",
    "weir_head per run": "the reading of the weir",
}


def without_runs(samples: Sequence[Sample]) -> str:
    """Why no run can be fitted."""
    reasons = {"excluded": 0, "laminar or critical": 0, "without a fall of head": 0}
    for sample in samples:
        kept = sample.record.excluded == ""
        slow = kept & (sample.measured.reynolds < TURBULENT_LIMIT)
        for reason, runs in zip(reasons, (~kept, slow, kept & ~slow), strict=True):
            reasons[reason] += int(runs.sum())
    why = listed(f"{count} {reason}" for reason, count in reasons.items() if count)
    return f"There is no roughness, since it needs a turbulent run and the record has only these: {why}."


def roughness_columns(fitted: Fit, result: Roughness) -> dict[str, Any]:
    estimate = result.estimate
    own = [source for source in estimate.sources if source.distribution == "t"]
    declared = [s for s in estimate.sources if s.distribution != "t" and s.name != "assumed temperature"]
    parts = {
        "scatter": own or fitted.scatter,  # which counts even where the declared errors outweigh it
        "declared errors": declared,
        "assumed temperature": len(estimate.sources) - len(own + declared),
    }
    linear = (math.nan, math.nan) if result.bounded else _linear_interval(fitted, result)
    return {
        "runs": len(fitted.residuals),
        "roughness_m": math.nan if result.bounded else estimate.value,
        "roughness_low_m": result.low,
        "roughness_high_m": result.high,
        "status": "upper bound" if result.bounded else "fitted",
        "interval_level": fitted.settings.level,
        "interval_basis": listed(name for name, present in parts.items() if present),
        "interval_method": result.method,
        "roughness_best_m": estimate.value,
        "roughness_scatter_low_m": result.from_scatter[0],
        "roughness_scatter_high_m": result.from_scatter[1],
        "roughness_linear_low_m": linear[0],
        "roughness_linear_high_m": linear[1],
        "residual_rms": float(np.sqrt(np.mean(fitted.misfits**2))),
    }


def _linear_interval(fitted: Fit, result: Roughness) -> tuple[float, float]:
    """K·exp(±k·u), with u the budget's standard uncertainty of ln K."""
    estimate = result.estimate
    if not estimate.sources:
        return math.nan, math.nan
    standard, freedom = combine(estimate.sources, np.array(estimate.contributions))
    factor = math.exp(min(coverage_factor(fitted.settings.level, freedom) * standard / estimate.value, 50))
    return estimate.value / factor, estimate.value * factor


def budget(fitted: Fit, result: Roughness) -> pd.DataFrame:
    """A row for each named source, the largest first. A per-run source has a term for each gauge."""
    estimate = result.estimate
    own = {"", fitted.name, *(owner for s in fitted.samples[:1] for owner in (s.test.name, s.rig_name))}
    terms: dict[str, tuple[Source, float]] = {}
    for source, size in zip(estimate.sources, estimate.contributions, strict=True):
        name = source.name if source.owner in own else f"{source.name} ({source.owner})"
        terms[name] = source, math.hypot(size, terms[name][1]) if name in terms else size
    # A source that two tests of a joint fit declare differently has no one uncertainty.
    declared = [source for sample in fitted.samples for source in sample.sources.values()]
    for name, (source, size) in terms.items():
        if any(other.key == source.key and other.uncertainty != source.uncertainty for other in declared):
            terms[name] = replace(source, uncertainty=math.nan), size
    variance = sum(size**2 for _, size in terms.values())
    rows = [
        {
            "source": name,
            "uncertainty": source.uncertainty,
            "unit": source.unit,
            "distribution": source.distribution,
            "type": "A" if source.distribution == "t" else "B",
            "sensitivity": size / source.uncertainty / estimate.value
            if source.uncertainty and not result.bounded
            else math.nan,
            "degrees_of_freedom": source.freedom,
            "share": size**2 / variance if variance else math.nan,
            "contribution_m": abs(size),
        }
        for name, (source, size) in terms.items()
    ]
    return pd.DataFrame(sorted(rows, key=lambda row: -row["contribution_m"]))  # type: ignore[operator]


def shares_errors(sources: Sequence[Source]) -> bool:
    """Whether any error of the rig is declared."""
    return any(source.key.startswith("rig/") for source in sources)


def spoken(source: str) -> str:
    name, _, owner = source.partition(" (")
    return _SPOKEN.get(name, f"the {name}") + (f" in {owner[:-1]}" if owner else "")


def describe(fitted: Fit, result: Roughness, shares: pd.DataFrame) -> Iterator[Finding]:
    test, estimate = fitted.samples[0].test, result.estimate
    subject = {"all": "K", "walls": "The walls' K", "floor": "The floor's K"}[test.zone]
    coverage = level(fitted.settings.level)

    def say(topic: str, text: str, warn: bool = False) -> Finding:
        return Finding(fitted.name, "warning" if warn else "note", topic, text)

    if result.bounded:
        if test.composite and fitted.above_smooth <= 0:
            why = (
                f"the {test.known_zone} alone, with the rest smooth, "
                f"{'explains' if test.zone == 'walls' else 'explain'} all the loss"
            )
        elif fitted.above_smooth < NEAR_SMOOTH:
            why = "the runs lie on average under the smooth curve or within 2 % of it"
        else:
            why = f"the {coverage} interval about the best fit, {millimetres(estimate.value)}, reaches zero"
        yield say(
            "upper-bound", f"{subject} is under {bound(1000 * result.high)} mm, and no more can be said: {why}.", True
        )
    if len(shares) and shares.share[0] > 0:
        value, low, high = supported(1000 * estimate.value, 1000 * result.low, 1000 * result.high)
        lead = (
            "The largest source of error"
            if result.bounded
            else f"{subject} is {value} mm ({coverage} interval {low} to {high}), and its largest source of error"
        )
        yield say(
            "largest-source", f"{lead} is {spoken(shares.source[0])}, with {percent(shares.share[0])} of the variance."
        )
    if estimate.sources and not shares_errors(estimate.sources):
        text = (
            "The interval rests on the scatter, and leaves out errors that all runs share: the section's size, the "
            "taps' spacing and zero, the discharge's calibration and the viscosity; declare them under `uncertainty`."
        )
        yield say("interval-basis", text)
    if len(fitted.samples) == 1 and 0 < 2 * fitted.declared_scatter < np.std(fitted.residuals):
        text = (
            "The runs scatter by over twice what the declared per-run errors explain, so each run's own interval is "
            "too narrow; the fit's allows for it."
        )
        yield say("excess-scatter", text, True)
    if test.composite and fitted.above_smooth < -0.05:
        smooth = "a smooth floor" if test.zone == "floor" else "smooth walls"
        text = (
            f"Even with {smooth}, the {test.known_zone} at {millimetres(fitted.known.value)} would make λ "
            f"{percent(math.expm1(-fitted.above_smooth))} higher than measured: check that roughness, and the record."
        )
        yield say("known-zone-too-rough", text, True)
    if not fitted.scatter:
        yield say(
            "one-run", "One run has no scatter, so the interval holds only the errors that are declared, if any.", True
        )
    elif fitted.scatter.name == "series" and fitted.scatter in estimate.sources and fitted.scatter.freedom < 3:
        series = counted(int(fitted.series.max()) + 1, "series") + (" and tests" if len(fitted.samples) > 1 else "")
        yield say(
            "few-series",
            f"The interval rests on the means of only {series}, which widens it; more of them would help more than "
            "more runs.",
        )
    if result.method == "Monte Carlo" and not result.bounded:
        low_m, high_m = _linear_interval(fitted, result)
        if max(abs(low_m - result.low), abs(high_m - result.high)) > METHODS_DIFFER * (result.high - result.low):
            _, low, high = supported(1000 * estimate.value, 1000 * low_m, 1000 * high_m)
            yield say(
                "methods-disagree",
                f"The linear budget and the Monte Carlo disagree: the budget gives {low} to {high} mm, and the "
                "Monte Carlo interval is the one to quote.",
            )
