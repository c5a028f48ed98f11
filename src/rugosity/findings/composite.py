"""Sentences about Case I, and about the checks of Case II."""

import math
from collections.abc import Iterator

import pandas as pd

from rugosity.analysis.diagnostics import WORTH_SAYING
from rugosity.analysis.fitted import Fit
from rugosity.config.test import Test
from rugosity.findings.fit import has_rig_errors
from rugosity.hydraulics.composite import MODELS
from rugosity.messages import Finding, counted, note, warning
from rugosity.rounding import level, percent


def describe_composite(test: Test, fit: Fit, case1: pd.DataFrame, checks: pd.DataFrame) -> Iterator[Finding]:
    """The tables hold this test's rows alone."""
    rows = checks[checks.model == "marengo"].set_index("check")
    if "held-out" in rows.index:
        yield _held_out(fit, rows.rms["held-out"])
    if "blind" in rows.index:
        yield _blind(test, fit, rows.loc["blind"])
    if lost := (case1.in_fit & case1[f"roughness_{test.zone}_m"].isna()).sum():
        text = f"In {lost} of the runs the {test.known_zone} alone would explain all the loss"
        yield note(test.name, "known-zone", f"{text}, so Case I gives them no roughness; they stay in the fit.")


def _held_out(fit: Fit, rms: float) -> Finding:
    text = f"Predicted from the other {'series' if fit.series[1:] else 'runs'}, λ is off by {percent(rms)} rms"
    if len(fit.series) == 1 or not fit.within_series:
        return note(fit.name, "held-out", f"{text}.")
    scatter = f"the {percent(fit.within_series)} scatter within a series"
    if rms > max(2 * fit.within_series, WORTH_SAYING):
        return warning(fit.name, "held-out", f"{text}, well over {scatter}.")
    return note(fit.name, "held-out", f"{text}, against {scatter}.")


def _blind(test: Test, fit: Fit, row: pd.Series) -> Finding:
    fails = bool(fit.scatter) and (row.bias_low > 0 or row.bias_high < 0) and abs(row.bias) > WORTH_SAYING
    text = f"Predicted blind from the linings tested alone, λ is off by {percent(row.bias, True)} on average"
    if math.isfinite(row.bias_low) and fit.scatter:
        ends = f"{percent(row.bias_low, True)} to {percent(row.bias_high, True)}"
        cause = (
            "the errors of measurement" if has_rig_errors(fit) else "scatter alone, with no error of the rig declared,"
        )
        text += (
            f" ({level(test.intervals.level)} interval {ends}), which {cause} {'cannot' if fails else 'can'} explain"
        )
    if math.isfinite(row.series_scatter):
        text += f"; {'series' if fit.series[1:] else 'runs'} scatter by {percent(row.series_scatter)}"
    return (warning if fails else note)(fit.name, "blind", f"{text}.")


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
    yield note("", "models", f"{text}.")
