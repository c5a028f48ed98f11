"""The tables of the composite tests: case1.csv, case2.csv and checks.csv.

Case I finds the unknown zone's K from each run's λ. Case II predicts λ from the K of both zones, and each *check*
compares such a prediction with the measured λ. The checks differ in where the unknown zone's K comes from:

- round-trip: from Case I of the same run, as in the paper;
- fitted: from the fit of the test;
- held-out: from that fit without the run's series, or without the run if there is only one series;
- blind: from the test of that lining alone.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.analysis.fitting.fit import Fit, Fits, FittedLining, FittedRuns
from rugosity.analysis.fitting.roughness import Roughness
from rugosity.analysis.measurement.curve import FrictionCurve
from rugosity.analysis.measurement.errors import UncertainLength
from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.screening.runs import Screened
from rugosity.analysis.tables.runs import interval_factors, roughness_interval_of_each_run
from rugosity.campaign.campaign import Campaign
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.composite import MODELS
from rugosity.hydraulics.friction import TURBULENT_LIMIT, manning, signed_roughness, valid_roughness
from rugosity.progress import progress
from rugosity.results.schemas import Case1, Case2, Checks

Predictions = dict[tuple[str, str], Array]  # each run's λ, by the check and the model
BLIND = "blind", "marengo"  # the only prediction that gets confidence intervals


class _BlindIntervals(NamedTuple):
    """The first axis of each array has the lower and the upper limit."""

    prediction: Array  # of each run's predicted λ
    error: Array  # of each run's predicted / measured - 1
    bias: Array  # of the mean of those errors


def check_composites(
    campaign: Campaign, tests: Mapping[str, Screened], fits: Fits, linings: Mapping[str, FittedLining]
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return case1.csv, case2.csv and checks.csv. `linings` has the fit of each lining."""
    case1 = []
    case2 = []
    checks = []
    for test in progress(campaign.composites, "Checking composites"):
        fit = fits[test.name]
        measurement = fit.without_offset(tests[test.name].with_known_linings(fit.linings).measurement)
        case1.append(_case1_rows(measurement, fit))
        if fit.known is None:
            continue
        alone = None
        if campaign.tested_alone(test):
            alone = linings[campaign.specimens_for(test, test.material)].roughness
        predictions = _predictions(measurement, fit, case1[-1][f"roughness_{test.zone}_m"].to_numpy(), alone)
        intervals = _blind_intervals(measurement, fit, alone, predictions[BLIND]) if alone else None
        case2.append(_case2_rows(measurement, fit, predictions, intervals))
        checks.append(_check_rows(measurement, fit, predictions, intervals))
    return Case1.gathered(case1), Case2.gathered(case2), Checks.gathered(checks)


def _case1_rows(measurement: Measurement, fit: Fit) -> pd.DataFrame:
    """Find both zones' λ (eqs. 22 and 29) and the unknown zone's K (eq. 23) in each run, under the fitted law."""
    record = measurement.record
    test = record.test
    flow = measurement.measured
    known = fit.known or UncertainLength(np.nan)
    is_dry = measurement.is_dry(test.zone)
    with np.errstate(all="ignore"):
        inverse = FrictionCurve.of(test, flow, known).invert(flow.friction, fit.transition)
    signed, known_friction, unknown_friction = np.where(is_dry, np.nan, inverse)
    known_friction[np.isnan(unknown_friction) | measurement.is_dry(test.known_zone)] = np.nan

    friction = {test.known_zone: np.where(is_dry, flow.friction, known_friction), test.zone: unknown_friction}
    unknown_roughness = valid_roughness(signed / flow.diameter, flow.reynolds) * flow.diameter
    roughness = {test.known_zone: known.value, test.zone: unknown_roughness}
    perturbed = measurement.perturbed(known)
    low, high = roughness_interval_of_each_run(test, perturbed, known, fit.transition, fit.deviations)
    floor_area_share = np.minimum(flow.floor_share * friction["floor"] / flow.friction, 1)
    area = flow.discharge / flow.velocity

    columns = {
        **record.keys,
        "perimeter_share_floor": flow.floor_share,
        "area_share_floor": floor_area_share,
        f"roughness_{test.zone}_low_m": np.where(is_dry, np.nan, low),
        f"roughness_{test.zone}_high_m": np.where(is_dry, np.nan, high),
        "in_fit": fit.in_fit,
        "area_floor_m2": area * floor_area_share,
        "area_walls_m2": area * (1 - floor_area_share),
    }
    for zone in ("floor", "walls"):
        zone_diameter = flow.diameter * friction[zone] / flow.friction
        columns |= {
            f"friction_factor_{zone}": friction[zone],
            f"shear_{zone}_pa": record["density_kg_m3"] * friction[zone] * flow.velocity**2 / 8,
            f"shear_velocity_{zone}_m_s": flow.velocity * np.sqrt(friction[zone] / 8),
            f"manning_n_{zone}": manning(friction[zone], zone_diameter, test.rig.gravity),
            f"roughness_{zone}_m": roughness[zone],
            f"hydraulic_radius_{zone}_m": zone_diameter / 4,
        }
    return pd.DataFrame(columns)


def _predictions(measurement: Measurement, fit: Fit, from_case1: Array, alone: Roughness | None) -> Predictions:
    """Predict each turbulent run's λ by every check that is possible (eqs. 22, 23 and 29)."""
    record = measurement.record
    flow = measurement.measured
    turbulent = flow._replace(reynolds=np.where(flow.reynolds < TURBULENT_LIMIT, np.nan, flow.reynolds))
    curve = FrictionCurve.of(record.test, turbulent, fit.known)

    predictions = {("round-trip", "marengo"): curve.friction(from_case1, fit.transition)}
    if fit.roughness and fit.each_run:
        by_rule = {rule: _fit_under_rule(curve, rule, fit.roughness, fit.each_run, fit.in_fit) for rule in MODELS}
        for rule, roughness in by_rule.items():
            predictions["fitted", rule] = curve.friction(roughness, fit.transition, rule)
        if fit.runs > 1:
            for rule, roughness in by_rule.items():
                predictions["held-out", rule] = _held_out(curve, rule, roughness, fit, record["series"])
    if alone:
        for rule in MODELS:
            predictions["blind", rule] = curve.friction(alone.value, alone.transition, rule)
    return predictions


def _fit_under_rule(curve: FrictionCurve, rule: str, fitted: Roughness, runs: FittedRuns, in_fit: Array) -> float:
    """Return the K that fits the runs best under this rule, so that no rule is judged with another rule's K."""
    from scipy.optimize import minimize_scalar  # slow to load

    if rule == "marengo":
        return fitted.value
    knee, largest = fitted.best.table.knee, fitted.best.table.largest
    measured = np.log(runs.friction[in_fit])

    def sum_of_squares(log_size: float) -> float:
        predicted = curve.log_friction(knee * math.expm1(log_size), fitted.transition, rule)[in_fit]
        return runs.weights[in_fit] @ (measured - predicted) ** 2

    result = minimize_scalar(sum_of_squares, bounds=(0, math.log1p(largest / knee)), options={"xatol": 1e-7})
    return knee * math.expm1(result.x)


def _held_out(curve: FrictionCurve, rule: str, roughness: float, fit: Fit, series: Array) -> Array:
    """Predict each run from a fit without its group. That fit is one linear step away from the fit of all the runs."""
    assert fit.roughness
    assert fit.each_run
    has_several_series = len(set(series[fit.in_fit])) > 1
    groups = pd.factorize(series)[0] if has_several_series else np.arange(len(series))

    rougher = 1.2 * roughness + 0.2 * fit.roughness.best.table.knee
    at_smooth, at_fit, at_rougher = curve.log_friction(np.array([[0], [roughness], [rougher]]), fit.transition, rule)
    slopes = at_rougher - at_fit + 1e-9
    residuals = np.log(fit.each_run.friction) - at_fit

    # The least-squares step is Σ(weight·slope·residual) / Σ(weight·slope²).
    numerators = np.where(fit.in_fit, fit.each_run.weights * slopes * residuals, 0)
    denominators = np.where(fit.in_fit, fit.each_run.weights * slopes**2, 0)
    with np.errstate(all="ignore"):
        without_group = numerators.sum() - np.bincount(groups, numerators)
        without_group /= denominators.sum() - np.bincount(groups, denominators)
    steps = without_group[groups] - numerators.sum() / denominators.sum()
    return np.exp(np.maximum(at_fit + np.clip(steps * slopes, -3, 3), at_smooth))


def _blind_intervals(measurement: Measurement, fit: Fit, alone: Roughness, predicted: Array) -> _BlindIntervals:
    """The errors that the two tests share cancel in part."""
    test = measurement.record.test
    roughness = alone.linearised()
    runs = measurement.perturbed(roughness, fit.known)
    with np.errstate(all="ignore"):
        curve = FrictionCurve.of(test, runs, fit.known)
        log_predicted = curve.log_friction(runs.in_each_row(roughness), alone.transition)
    of_prediction = runs.sensitivities(log_predicted)
    of_ratio = runs.sensitivities(log_predicted - np.log(runs.flow.friction))
    ratio = predicted / measurement.measured.friction

    bias = np.full(2, np.nan)
    if fit.roughness:
        error = of_ratio.take(fit.in_fit).uncertainty_of_mean(fit.roughness.best.unshared_error, fit.deviations.offset)
        bias = ratio[fit.in_fit].mean() * interval_factors(test, error) - 1
    return _BlindIntervals(
        prediction=predicted * interval_factors(test, of_prediction.uncertainty_of_each_run(fit.deviations)),
        error=ratio * interval_factors(test, of_ratio.uncertainty_of_each_run(fit.deviations)) - 1,
        bias=bias,
    )


def _case2_rows(
    measurement: Measurement, fit: Fit, predictions: Predictions, intervals: _BlindIntervals | None
) -> pd.DataFrame:
    record = measurement.record
    flow = measurement.measured
    predicted = np.array(list(predictions.values()))  # (predictions, runs)
    relative_roughness = valid_roughness(signed_roughness(flow.reynolds, predicted, record.test.rig.law), flow.reynolds)
    checks, models = np.array(list(predictions)).T
    columns = {
        "series": record["series"],
        "run": record["run"],
        "check": checks[:, None],
        "model": models[:, None],
        "friction_factor": flow.friction,
        "friction_factor_predicted": predicted,
        "roughness_predicted_m": relative_roughness * flow.diameter,
        "error": predicted / flow.friction - 1,
        "in_fit": fit.in_fit,
    }
    if intervals:
        is_blind = np.array([[key == BLIND] for key in predictions])
        for name, (low, high) in (("friction_factor_predicted", intervals.prediction), ("error", intervals.error)):
            columns[f"{name}_low"] = np.where(is_blind, low, np.nan)
            columns[f"{name}_high"] = np.where(is_blind, high, np.nan)
    flat = {name: np.broadcast_to(values, predicted.shape).ravel() for name, values in columns.items()}
    return pd.DataFrame({"test": record.test.name, **flat})


def _check_rows(
    measurement: Measurement, fit: Fit, predictions: Predictions, intervals: _BlindIntervals | None
) -> pd.DataFrame:
    """Give the bias and the rms error of each prediction, and the scatter that they must be judged against."""
    if not fit.each_run:
        return pd.DataFrame()
    residuals = pd.Series(fit.each_run.residuals[fit.in_fit])
    if len(fit.series) > 1:
        residuals = residuals.groupby(measurement.record["series"][fit.in_fit]).mean()
    scatter = residuals.std()

    ratios = np.array(list(predictions.values())) / measurement.measured.friction
    errors = pd.DataFrame(ratios[:, fit.in_fit].T - 1)  # with a column for each prediction
    rows = pd.DataFrame(list(predictions), columns=["check", "model"]).assign(
        test=fit.name,
        runs=errors.count(),
        bias=errors.mean(),
        rms=np.sqrt((errors**2).mean()),
        series_scatter=scatter,
        bias_over_scatter=errors.mean() / (scatter or math.nan),
    )
    if intervals:
        is_blind = [key == BLIND for key in predictions]
        rows["bias_low"] = np.where(is_blind, intervals.bias[0], np.nan)
        rows["bias_high"] = np.where(is_blind, intervals.bias[1], np.nan)
    return rows
