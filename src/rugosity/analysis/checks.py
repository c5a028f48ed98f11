"""Case II against the measurements: the paper's round trip, and three checks that can fail."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rugosity.analysis.curve import Curve, refit
from rugosity.analysis.diagnostics import WORTH_SAYING
from rugosity.analysis.materials import shares_errors
from rugosity.analysis.propagation import Estimate, Scenario
from rugosity.analysis.roughness import Fit
from rugosity.analysis.runs import identity, run_intervals
from rugosity.analysis.sample import Flow, Sample
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.composite import MODELS
from rugosity.hydraulics.friction import TURBULENT_LIMIT, possible, signed_roughness
from rugosity.messages import Finding, counted
from rugosity.rounding import level, percent

MOST_HELD_OUT = 2_000_000  # folds × runs. Past it, neighbouring folds are not held out one by one
NAMES = {"marengo": "Marengo", "horton": "Horton-Einstein", "pavlovskii": "Pavlovskii", "lotter": "Lotter"}


def case2_table(
    sample: Sample, known: Estimate, own: Array, fitted: Fit | None, alone: Estimate | None
) -> pd.DataFrame:
    """`own` is each run's Case I answer, and `alone` the sought lining as it was tested by itself."""
    test, flow = sample.test, sample.measured
    turbulent = flow.reynolds >= TURBULENT_LIMIT

    def rows(check: str, model: str, roughness: Values) -> pd.DataFrame:
        predicted = np.where(turbulent, Curve.of(test, flow, known.value, model).friction(roughness), np.nan)
        section = possible(signed_roughness(flow.reynolds, predicted, test.rig.law), flow.reynolds)
        return pd.DataFrame(
            {
                **identity(sample),
                "check": check,
                "model": model,
                "friction_factor": flow.friction,
                "friction_factor_predicted": predicted,
                "roughness_predicted_m": section * flow.diameter,
                "error": predicted / flow.friction - 1,
                "in_fit": sample.in_fit,
            }
        )

    tables = [rows("round-trip", "marengo", own)]
    if fitted:
        fits = {model: refit(*fitted.problem(model=model), fitted.best)[0, 0] for model in MODELS}
        tables += [rows("fitted", model, roughness) for model, roughness in fits.items()]
        if len(fitted.series) > 1:
            tables += [rows("held-out", model, _held_out(sample, fitted, model, fits[model])) for model in MODELS]
    if alone:
        blind = [rows("blind", model, alone.value) for model in MODELS]

        def predict(flow: Flow, scenario: Scenario) -> list[Array]:
            predicted = Curve.of(test, flow, known.at(scenario)).friction(alone.at(scenario))
            return [predicted, predicted / flow.friction - 1]

        friction, error = np.where(turbulent, run_intervals(sample, 2, predict, [known, alone]), np.nan)
        blind[0] = blind[0].assign(
            friction_factor_predicted_low=friction[0],
            friction_factor_predicted_high=friction[1],
            error_low=error[0],
            error_high=error[1],
        )
        tables += blind
    return pd.concat(tables, ignore_index=True)


def _held_out(sample: Sample, fitted: Fit, model: str, everything: float) -> Array:
    """For each run, the K fitted without its series, or without itself where there is one series."""
    runs = len(fitted.series)
    folds = (fitted.series if fitted.series.max() else np.arange(runs)) % max(5, MOST_HELD_OUT // runs)
    weights = folds != np.arange(folds.max() + 1)[:, None]
    without = refit(*fitted.problem(model=model), everything, weights)[:, 0]
    roughness = np.full(len(sample.record), everything)
    if fitted.series.max():  # a run that is not in the fit still belongs to its series
        by_series = dict(zip(fitted.samples[0].record.series, without[folds], strict=True))
        roughness = np.array([by_series.get(name, everything) for name in sample.record.series])
    roughness[sample.in_fit] = without[folds]
    return roughness


def summarise(case2: pd.DataFrame, fitted: Fit, alone: Estimate | None) -> pd.DataFrame:
    """Bias and rms of each check and model, beside the scatter that they must be judged against."""
    errors = case2[case2.in_fit].assign(square=lambda table: table.error**2).groupby(["check", "model"], sort=False)
    table = errors.agg(runs=("error", "count"), bias=("error", "mean"), rms=("square", "mean")).reset_index()
    residuals = pd.Series(fitted.misfits)
    units = residuals.groupby(fitted.series).mean() if fitted.series.max() else residuals
    scatter = float(units.std())
    table = table.assign(
        test=fitted.name, rms=table.rms**0.5, series_scatter=scatter, bias_low=math.nan, bias_high=math.nan
    )
    table["bias_over_scatter"] = table.bias / (scatter or math.nan)
    propagation = replace(fitted.propagation, estimates=[fitted.known, alone] if alone else [])
    if alone and propagation.sources:

        def bias(scenario: Scenario) -> list[Array]:
            curve, measured = fitted.problem(scenario)
            errors = np.expm1(curve.at(alone.at(scenario))[0] - measured - fitted.shift(scenario))
            return [errors.mean(axis=-1, keepdims=True)]

        blind = (table.check == "blind") & (table.model == "marengo")
        table.loc[blind, ["bias_low", "bias_high"]] = propagation.intervals(bias)[0][:, 0]
    return table


def describe_checks(checks: pd.DataFrame, fitted: Fit) -> Iterator[Finding]:
    rows = checks[checks.model == "marengo"].set_index("check")
    several = bool(fitted.series.max())
    if "held-out" in rows.index:
        rms = rows.rms["held-out"]
        deviations = pd.Series(fitted.misfits).groupby(fitted.series).transform(lambda r: r - r.mean())
        within = math.sqrt(np.sum(deviations**2) / max(len(deviations) - fitted.series.max() - 1, 1))
        fails = several and within > 0 and rms > max(2 * within, WORTH_SAYING)
        text = f"Predicted from the other {'series' if several else 'runs'}, λ is off by {percent(rms)} rms"
        text += (
            f", {'well over' if fails else 'against'} the {percent(within)} scatter within a series."
            if several and within
            else "."
        )
        yield Finding(fitted.name, "warning" if fails else "note", "held-out", text)
    if "blind" in rows.index:
        row = rows.loc["blind"]
        fails = bool(fitted.scatter) and (row.bias_low > 0 or row.bias_high < 0) and abs(row.bias) > WORTH_SAYING
        text = f"Predicted blind from the linings tested alone, λ is off by {percent(row.bias, True)} on average"
        if math.isfinite(row.bias_low) and fitted.scatter:
            errors = (
                "the errors of measurement"
                if shares_errors(fitted.propagation.sources)
                else "scatter alone, with no error of the rig declared,"
            )
            text += (
                f" ({level(fitted.settings.level)} interval {percent(row.bias_low, True)} to "
                f"{percent(row.bias_high, True)}), "
                f"which {errors} {'cannot' if fails else 'can'} explain"
            )
        if math.isfinite(row.series_scatter):
            text += f"; {'series' if several else 'runs'} scatter by {percent(row.series_scatter)}"
        yield Finding(fitted.name, "warning" if fails else "note", "blind", text + ".")


def compare_models(checks: pd.DataFrame) -> Iterator[Finding]:
    """Which rule predicts best over the campaign, and whether the gap means anything."""
    blind = checks[checks.check == "blind"].dropna(subset="bias")
    if len(blind):
        errors = blind.bias.abs().groupby(blind.model).mean().sort_values(kind="stable")
        scatter = blind.series_scatter.mean()
        sizes = ", ".join(f"{NAMES[model]} {percent(error)}" for model, error in errors.items())
        text = (
            f"Over {counted(blind.test.nunique(), 'composite test')}, the blind mean error is smallest for "
            f"{NAMES[errors.index[0]]} ({sizes})"
        )
        if math.isfinite(scatter):
            clear = errors.iloc[1] - errors.iloc[0] > scatter
            text += (
                f"; its lead is {'more' if clear else 'less'} than the {percent(scatter)} scatter between "
                f"series (or runs, with one series){'' if clear else ', so it decides nothing'}"
            )
        yield Finding("", "note", "models", text + ".")
