"""Case II against the measurements: the paper's round trip, and three checks that can fail."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rugosity.analysis.curve import Curve
from rugosity.analysis.fitted import Fit, FittedLining
from rugosity.analysis.measurement import Flow, Measurement
from rugosity.analysis.propagation import COLEBROOK, Errors, Estimate, Transition
from rugosity.analysis.regression import Regression, regress, runs_to_fit
from rugosity.analysis.run_intervals import run_intervals
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.composite import MODELS, case2, classical
from rugosity.hydraulics.friction import TURBULENT_LIMIT, possible, signed_roughness
from rugosity.records.record import Record

MOST_HELD_OUT = 2_000_000  # folds × runs. Past it, neighbouring folds are not held out one by one


def predict_case2(
    record: Record, known: Estimate, case1: pd.DataFrame, fit: Fit | None, alone: FittedLining | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each run's λ from both zones' K (eqs. 22, 23 and 29), against the measured one: case2.csv and checks.csv.

    The checks differ in where the sought zone's K comes from: the run's own Case I, this test's `fit`, that fit
    without the run's series, or the lining as it was tested `alone`.
    """
    test, law, measurement = record.test, record.test.rig.law, Measurement(record, fit.zero if fit else None)
    measured = measurement.measured
    turbulent = measured.reynolds >= TURBULENT_LIMIT

    own = Transition(fit.laws[fit.law].transition if fit else 0.0)

    def predict(curve: Curve, sought: Values, rule: str = "marengo") -> Array:
        zones, reynolds = curve.zones(sought), curve.reynolds
        return (case2(reynolds, zones, law) if rule == "marengo" else classical(rule, reynolds, zones, law))[0]

    def rows(check: str, rule: str, sought: Values, transition: Transition | None = own) -> dict[str, object]:
        predicted = np.where(turbulent, predict(Curve.of(test, measured, transition, known), sought, rule), np.nan)
        section = possible(signed_roughness(measured.reynolds, predicted, law), measured.reynolds)
        return {
            **record.keys,
            "check": check,
            "model": rule,
            "friction_factor": measured.friction,
            "friction_factor_predicted": predicted,
            "roughness_predicted_m": section * measured.diameter,
            "error": predicted / measured.friction - 1,
            "in_fit": measurement.in_fit,
        }

    parts = [rows("round-trip", "marengo", case1[f"roughness_{test.zone}_m"].to_numpy())]
    fitted = runs_to_fit(record)
    regression = regress(fitted, known, own) if fitted else None
    if regression:
        parts += [rows(*check) for check in _fitted_and_held_out(measurement, regression)]
    blind = alone.roughness.estimate if alone else None
    if blind:

        def blind_and_error(flow: Flow, errors: Errors) -> list[Array]:
            predicted = predict(Curve.of(test, flow, blind.transition, known, errors), blind.at(errors))
            return [predicted, predicted / flow.friction - 1]

        ends = np.where(turbulent, run_intervals(measurement, blind_and_error, [known, blind]), np.nan)
        names = ("friction_factor_predicted_low", "friction_factor_predicted_high", "error_low", "error_high")
        intervals = dict(zip(names, np.concatenate(ends), strict=True))
        for rule in MODELS:
            parts.append(rows("blind", rule, blind.value, blind.transition) | (intervals if rule == "marengo" else {}))
    table = pd.concat(map(pd.DataFrame, parts), ignore_index=True)
    return table, _summary(table, regression, blind) if regression else pd.DataFrame()


def _fitted_and_held_out(measurement: Measurement, regression: Regression) -> Iterator[tuple[str, str, Values]]:
    """For each of these two checks and each rule, the K that the rule fits under itself."""
    curves = {rule: replace(regression.curve, rule=rule, zero_gain=None) for rule in MODELS}
    measured, series = regression.measured, regression.measurement.record["series"]
    fitted = {rule: curve.refit(measured, regression.best, regression.weights)[0, 0] for rule, curve in curves.items()}
    yield from (("fitted", rule, roughness) for rule, roughness in fitted.items())
    runs, by_series = len(regression.series), bool(regression.series.max())
    if runs < 2:
        return
    folds = (regression.series if by_series else np.arange(runs)) % max(5, MOST_HELD_OUT // runs)
    weights = regression.weights * (folds != np.arange(folds.max() + 1)[:, None])
    for rule, curve in curves.items():
        without = curve.refit(measured, fitted[rule], weights)[folds, 0]
        # A run that is not in the fit still belongs to its series.
        of_series = dict(zip(series, without, strict=True)) if by_series else {}
        roughness = np.array([of_series.get(name, fitted[rule]) for name in measurement.record["series"]])
        roughness[measurement.in_fit] = without
        yield "held-out", rule, roughness


def _summary(table: pd.DataFrame, regression: Regression, blind: Estimate | None) -> pd.DataFrame:
    """Bias and rms of each check and model, beside the scatter that they must be judged against."""
    errors = table[table.in_fit].assign(square=table.error**2).groupby(["test", "check", "model"], sort=False)
    checks = errors.agg(runs=("error", "count"), bias=("error", "mean"), rms=("square", "mean")).reset_index()
    residuals = pd.Series(regression.residuals)
    scatter = float((residuals.groupby(regression.series).mean() if regression.series.max() else residuals).std())
    checks = checks.assign(
        rms=checks.rms**0.5, series_scatter=scatter, bias_over_scatter=checks.bias / (scatter or math.nan)
    )
    if regression.with_zero:  # which is then an error of the readings
        measurement = replace(regression.measurement, zero=regression.zero)
        regression = Regression(measurement, regression.known, regression.transition, regression.weights)
    if blind and (propagation := replace(regression.propagation, estimates=[regression.known, blind])).sources:

        def bias(errors: Errors) -> list[Array]:
            curve, measured = regression.problem(errors)
            curve = replace(curve, transition=(blind.transition or COLEBROOK).at(errors))
            each = np.expm1(curve.at(blind.at(errors))[0] - measured - regression.shift(errors))
            return [each.mean(axis=-1, keepdims=True)]

        row = (checks.check == "blind") & (checks.model == "marengo")
        low, high = propagation.intervals(bias)[0][:, 0]
        checks = checks.assign(bias_low=np.where(row, low, np.nan), bias_high=np.where(row, high, np.nan))
    return checks
