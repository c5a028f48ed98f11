"""Sentences about Case I, and about the checks of Case II."""

import math
from collections.abc import Iterator

import pandas as pd

from rugosity.analysis.diagnostics import WORTH_SAYING
from rugosity.analysis.effects import Effects
from rugosity.analysis.fitted import Fit
from rugosity.findings.errors import has_rig_errors
from rugosity.hydraulics.composite import MODELS
from rugosity.messages import Finding, counted, note, warning
from rugosity.rounding import level, percent

CLEARLY = 1.15  # times the distance to the end of its interval


def describe_composite(effects: Effects, fit: Fit, case1: pd.DataFrame, checks: pd.DataFrame) -> Iterator[Finding]:
    """The tables hold this test's rows alone."""
    test = effects.record.test
    for row in checks[(checks.model == "marengo") & (checks.check == "blind")].itertuples():
        if fit.scatter and fails_blind(row.bias, row.bias_low, row.bias_high):
            cause = "the errors of measurement explain" if has_rig_errors(fit) else "the scatter alone explains"
            general = f"Predicted blind from the linings tested alone, λ is off by more than {cause}"
            ends = f"{percent(row.bias_low, True)} to {percent(row.bias_high, True)}"
            brief = f"{percent(row.bias, True)}, {level(test.intervals.level)} interval {ends}"
            remedy = f"Design with the K that {test.material} has here, and check that it was laid as it was alone."
            found = warning(fit.name, "blind", f"{general} ({brief}).", remedy, effects.of_shift(-math.log1p(row.bias)))
            yield found.in_general(general, brief)
    if lost := (case1.in_fit & case1[f"roughness_{test.zone}_m"].isna()).sum():
        text = f"In {lost} of the runs the {test.known_zone} alone would explain all the loss, so Case I gives no K."
        yield note(test.name, "known-zone", text, "They stay in the fit. Check the known zone's roughness.")


def fails_blind(bias: float, low: float, high: float) -> bool:
    """Its interval must miss zero with some room, since it is one question among several."""
    nearer = low if bias > 0 else high
    return abs(bias) > max(WORTH_SAYING, CLEARLY * abs(bias - nearer)) and math.isfinite(nearer)


def compare_models(checks: pd.DataFrame) -> Iterator[Finding]:
    """Which rule predicts best over the campaign, and whether the gap means anything."""
    blind = checks[checks.check == "blind"].dropna(subset="bias")
    if blind.empty:
        return
    errors = blind.bias.abs().groupby(blind.model).mean().sort_values(kind="stable")
    sizes = ", ".join(f"{MODELS[model]} {percent(error)}" for model, error in errors.items())
    tests = counted(blind.test.nunique(), "composite test")
    text = f"Over {tests}, the blind mean error is smallest for {MODELS[errors.index[0]]} ({sizes})"
    if math.isfinite(scatter := blind.series_scatter.mean()):
        clear = errors.iloc[1] - errors.iloc[0] > scatter
        text += (
            f"; its lead is {'more' if clear else 'less'} than the {percent(scatter)} scatter between "
            f"series (or runs, with one series){'' if clear else ', so it decides nothing'}"
        )
    yield note("", "models", f"{text}.", "Choose a rule by its blind error only where its lead is clear.")
