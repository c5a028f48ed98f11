"""Case II against the measurements: the paper's round trip, and three checks that can fail."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from rugosity.analysis.case1 import solve_case1
from rugosity.analysis.curve import Curve
from rugosity.analysis.errors import coverage_factor
from rugosity.analysis.fit import Fit, FittedLining
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.roughness import Roughness
from rugosity.analysis.screening import Screened
from rugosity.campaign.campaign import Campaign
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.composite import MODELS
from rugosity.hydraulics.friction import TURBULENT_LIMIT, possible, signed_roughness
from rugosity.progress import progress
from rugosity.results.schemas import Case1, Case2, Checks

Predictions = dict[tuple[str, str], Array]  # each run's λ, by check and model


def check_composites(
    campaign: Campaign, tests: Mapping[str, Screened], fits: Mapping[str, Fit], linings: Mapping[str, FittedLining]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """case1.csv, case2.csv and checks.csv. `linings` has the fit of each lining."""
    case1, case2, checks = [], [], []
    for test in progress(campaign.composites, "Checking composites"):
        fit = fits[test.name]
        measurement = tests[test.name].beside(fit.linings).measurement
        alone = linings[campaign.specimens_for(test, test.material)] if campaign.tested_alone(test) else None
        case1.append(solve_case1(measurement, fit))
        predictions, summary = predict_case2(measurement, case1[-1], fit, alone)
        case2.append(predictions)
        checks.append(summary)
    return Case1.gathered(case1), Case2.gathered(case2), Checks.gathered(checks)


def predict_case2(
    measurement: Measurement, case1: pd.DataFrame, fit: Fit, alone: FittedLining | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each run's λ from both zones' K (eqs. 22, 23 and 29), against the measured one: case2.csv and checks.csv.

    The checks differ in where the sought zone's K comes from: the run's own Case I, this test's `fit`, that fit
    without the run's series, or the lining as it was tested `alone`.
    """
    if not fit.known:
        return pd.DataFrame(), pd.DataFrame()
    measurement = fit.less_offset(measurement)
    record, test, flow = measurement.record, measurement.record.test, measurement.measured
    curve = Curve.of(
        test, flow._replace(reynolds=np.where(flow.reynolds < TURBULENT_LIMIT, np.nan, flow.reynolds)), fit.known
    )
    blind = alone.roughness if alone else None
    of_each_run = case1[f"roughness_{test.zone}_m"].to_numpy()

    predicted = {("round-trip", "marengo"): curve.friction(of_each_run, fit.transition)}
    predicted |= _fitted_and_held_out(curve, record["series"], fit)
    if blind:
        predicted |= {("blind", rule): curve.friction(blind.value, blind.transition, rule) for rule in MODELS}
    friction, copies = np.array(list(predicted.values())), len(predicted)
    section = possible(signed_roughness(flow.reynolds, friction, test.rig.law), flow.reynolds)
    table = {
        "test": test.name,
        "series": np.tile(record["series"], copies),
        "run": np.tile(record["run"], copies),
        "check": np.repeat([check for check, _ in predicted], len(record)),
        "model": np.repeat([rule for _, rule in predicted], len(record)),
        "friction_factor": np.tile(flow.friction, copies),
        "friction_factor_predicted": friction.ravel(),
        "roughness_predicted_m": (section * flow.diameter).ravel(),
        "error": (friction / flow.friction - 1).ravel(),
        "in_fit": np.tile(fit.in_fit, copies),
    }
    checks = _summary(predicted, flow.friction, record["series"], fit)
    if blind:
        of_runs, of_bias = _blind_intervals(measurement, fit, blind, predicted["blind", "marengo"])
        is_blind = np.array([key == ("blind", "marengo") for key in predicted])
        table |= {name: np.where(is_blind[:, None], values, np.nan).ravel() for name, values in of_runs.items()}
        if len(checks):
            checks["bias_low"], checks["bias_high"] = (np.where(is_blind, end, np.nan) for end in of_bias)
    return pd.DataFrame(table), checks


def _fitted_and_held_out(curve: Curve, series: Array, fit: Fit) -> Predictions:
    """Each rule is fitted under itself. Holding runs out then moves its K by a step that is taken as linear."""
    if not (fit.roughness and fit.each_run):
        return {}
    knee, transition, weights = fit.roughness.best.table.knee, fit.roughness.transition, fit.each_run.weights
    by_series = len(set(series[fit.in_fit])) > 1
    folds = pd.factorize(series)[0] if by_series else np.arange(len(series))
    fitted, held_out = {}, {}
    for rule, roughness in _under_each_rule(curve, fit):
        smooth, here, rougher = curve.log_friction(
            np.array([[0], [roughness], [1.2 * roughness + 0.2 * knee]]), transition, rule
        )
        slopes = rougher - here + 1e-9
        pulls = np.where(fit.in_fit, weights * slopes * (np.log(fit.each_run.friction) - here), 0)
        information = np.where(fit.in_fit, weights * slopes**2, 0)
        with np.errstate(all="ignore"):
            without = (pulls.sum() - np.bincount(folds, pulls)) / (information.sum() - np.bincount(folds, information))
        steps = without[folds] - pulls.sum() / information.sum()
        fitted["fitted", rule] = np.exp(here)
        held_out["held-out", rule] = np.exp(np.maximum(here + np.clip(steps * slopes, -3, 3), smooth))
    return fitted | held_out if fit.runs > 1 else fitted


def _under_each_rule(curve: Curve, fit: Fit) -> Iterator[tuple[str, float]]:
    from scipy.optimize import minimize_scalar  # slow to load

    assert fit.roughness and fit.each_run
    (knee, largest, _), transition = fit.roughness.best.table, fit.roughness.transition
    measured, weights = np.log(fit.each_run.friction[fit.in_fit]), fit.each_run.weights[fit.in_fit]

    def squares(log_size: float, rule: str) -> float:
        return weights @ (measured - curve.log_friction(knee * math.expm1(log_size), transition, rule)[fit.in_fit]) ** 2

    yield "marengo", fit.roughness.value
    for rule in list(MODELS)[1:]:
        found = minimize_scalar(squares, bounds=(0, math.log1p(largest / knee)), args=rule, options={"xatol": 1e-7})
        yield rule, knee * math.expm1(found.x)


def _summary(predicted: Predictions, measured: Array, series: Array, fit: Fit) -> pd.DataFrame:
    """Bias and rms of each check and model, beside the scatter that they must be judged against."""
    if not fit.each_run:
        return pd.DataFrame()
    residuals = pd.Series(fit.each_run.residuals[fit.in_fit])
    scatter = (residuals.groupby(series[fit.in_fit]).mean() if len(fit.series) > 1 else residuals).std()
    errors = pd.DataFrame((np.array(list(predicted.values())) / measured - 1)[:, fit.in_fit].T)
    checks = pd.DataFrame(list(predicted), columns=["check", "model"])
    return checks.assign(
        test=fit.name,
        runs=errors.count(),
        bias=errors.mean(),
        rms=np.sqrt((errors**2).mean()),
        series_scatter=scatter,
        bias_over_scatter=errors.mean() / (scatter or math.nan),
    )


def _blind_intervals(
    measurement: Measurement, fit: Fit, alone: Roughness, predicted: Array
) -> tuple[dict[str, Array], Array]:
    """Of each run's blind prediction and of its error, and of their bias. Shared errors cancel in part."""
    test, blind = measurement.record.test, alone.linearised()
    runs = measurement.perturbed(blind, fit.known)
    with np.errstate(all="ignore"):
        rows = Curve.of(test, runs, fit.known).log_friction(runs.rows_of(blind), alone.transition)
    of_prediction, of_error = runs.changes(rows), runs.changes(rows - np.log(runs.flow.friction))
    ends = coverage_factor(test.intervals.level) * np.array([-1, 1])

    def factors(error: Array | float) -> Array:
        return np.exp(np.clip(np.multiply.outer(ends, error), -10, 10))

    ratio = predicted / measurement.measured.friction
    low, high = predicted * factors(of_prediction.error_of_each(fit.sizes))
    error_low, error_high = ratio * factors(of_error.error_of_each(fit.sizes)) - 1
    of_runs = {"friction_factor_predicted_low": low, "friction_factor_predicted_high": high}
    of_runs |= {"error_low": error_low, "error_high": error_high}
    if not fit.roughness:
        return of_runs, np.full(2, np.nan)
    error = of_error.take(fit.in_fit).error_of_mean(fit.roughness.best.own_error, fit.sizes.offset)
    return of_runs, ratio[fit.in_fit].mean() * factors(error) - 1
