"""Sentences about Case I, and about the checks of Case II."""

import math
from collections.abc import Iterator

import pandas as pd

from rugosity.analysis.diagnostics import WORTH_SAYING
from rugosity.analysis.fit import Fit
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.composite import MODELS
from rugosity.messages import Finding, counted, note, warning
from rugosity.rounding import level, percent

CLEARLY = 1.15  # times the distance to the end of its interval


def describe_blind_check(test: Test, fit: Fit, checks: pd.DataFrame) -> Iterator[Finding]:
    """`checks` has the rows of this test."""
    blind = checks[(checks.model == "marengo") & (checks.check == "blind")]
    for row in blind.itertuples():
        if fit.roughness and fails_blind(row.bias, row.bias_low, row.bias_high):
            general = "Predicted blind from the linings tested alone, λ is off by more than the errors explain"
            ends = f"{percent(row.bias_low, True)} to {percent(row.bias_high, True)}"
            brief = f"{percent(row.bias, True)}, {level(test.intervals.level)} interval {ends}"
            remedy = f"Design with the K that {test.material} has here, and check that it was laid as it was alone."
            effect = abs(fit.roughness.change_for(math.log1p(row.bias)))
            yield warning(fit.name, "blind", f"{general} ({brief}).", remedy, effect).in_general(general, brief)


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
