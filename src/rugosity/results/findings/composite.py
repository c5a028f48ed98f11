"""Findings about the blind check, in which a composite test is predicted from the tests of its linings alone."""

import math
from collections.abc import Iterator

import pandas as pd

from rugosity.analysis.fitting.diagnostics import LEAST_EFFECT
from rugosity.analysis.fitting.fit import Fit
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.composite import MODELS
from rugosity.messages import Finding, counted, note, warning
from rugosity.rounding import level, percent

MARGIN = 1.15  # a bias must be this many times the half-width of its interval, since several tests are checked


def describe_blind_check(test: Test, fit: Fit, checks: pd.DataFrame) -> Iterator[Finding]:
    """`checks` has this test's rows of checks.csv."""
    for row in checks[(checks.model == "marengo") & (checks.check == "blind")].itertuples():
        if not (fit.roughness and _fails_blind_check(row.bias, row.bias_low, row.bias_high)):
            continue
        statement = "The λ that is predicted from the linings' own tests is off by more than the errors explain"
        limits = f"{percent(row.bias_low, signed=True)} to {percent(row.bias_high, signed=True)}"
        detail = f"{percent(row.bias, signed=True)}, {level(test.intervals.level)} interval {limits}"
        remedy = (
            f"So {test.material} has a different K here than in its own test. Check that it was laid in the same way, "
            "and design with the K of the test that is more like your conduit."
        )
        effect = abs(fit.roughness.relative_change(math.log1p(row.bias)))
        yield warning(fit.name, "blind", f"{statement} ({detail}).", remedy, effect).shared_as(statement, detail)


def _fails_blind_check(bias: float, low: float, high: float) -> bool:
    limit_nearer_zero = low if bias > 0 else high
    if not math.isfinite(limit_nearer_zero):
        return False
    return abs(bias) > max(LEAST_EFFECT, MARGIN * abs(bias - limit_nearer_zero))


def compare_models(checks: pd.DataFrame) -> Iterator[Finding]:
    """Say which rule predicts best over the whole campaign, and whether its advantage means anything."""
    blind = checks[checks.check == "blind"].dropna(subset="bias")
    if blind.empty:
        return
    errors = blind.bias.abs().groupby(blind.model).mean().sort_values(kind="stable")
    each = ", ".join(f"{MODELS[model]} {percent(error)}" for model, error in errors.items())
    tests = counted(blind.test.nunique(), "composite test")
    text = f"In the blind check of {tests}, the mean error in λ is smallest for {MODELS[errors.index[0]]} ({each})."
    scatter = blind.series_scatter.mean()
    if math.isfinite(scatter):
        if errors.iloc[1] - errors.iloc[0] > scatter:
            text += f" Its advantage is larger than the scatter of the tests, which is {percent(scatter)}."
        else:
            text += f" Its advantage is smaller than the scatter of the tests ({percent(scatter)}), and may be chance."
    yield note("", "models", text, "Prefer one rule only if its advantage is larger than that scatter.")
