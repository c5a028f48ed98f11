"""The tables that describe each run: runs.csv, windows.csv, and bombardelli.csv with its bands about their mean."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from rugosity.analysis.fitting.fit import Fit, Fits
from rugosity.analysis.measurement.curve import FrictionCurve
from rugosity.analysis.measurement.errors import Deviations, UncertainLength, coverage_factor
from rugosity.analysis.measurement.flow import MEASURED_ROW, PerturbedFlow
from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.screening.runs import Screened
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.schema import Scenario
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TURBULENT_LIMIT, chezy, manning, regime, signed_roughness
from rugosity.hydraulics.laws import LAWS
from rugosity.progress import progress
from rugosity.reading.record import Record
from rugosity.results.schemas import Bombardelli, Runs

# The formulas that the paper compares with Colebrook's, by their columns in runs.csv.
COMPARED_LAWS = {
    "roughness_nikuradse_m": LAWS["nikuradse-rough"],
    "roughness_haaland_m": LAWS["haaland"],
    "roughness_churchill_m": LAWS["churchill"],
    "roughness_swamee_m": LAWS["swamee-jain"],
}
WIDEST_HALF_WIDTH = 10  # of an interval in ln λ, so that its exponential stays finite


def reduce_tests(campaign: Campaign, tests: Mapping[str, Screened], fits: Fits) -> pd.DataFrame:
    """Return runs.csv."""
    tables = []
    for name in progress(campaign.tests, "Reducing runs"):
        measurement = tests[name].with_known_linings(fits[name].linings).measurement
        tables.append(reduce_runs(measurement, fits[name]))
    return Runs.gathered(tables)


def reduce_runs(measurement: Measurement, fit: Fit) -> pd.DataFrame:
    """Return one test's rows of runs.csv: each run's λ (eq. 6) and its K by Colebrook (eq. 21), with their intervals.

    The runs stay as they were read. So a zero offset that the fit has found counts as one of their errors.
    """
    record = measurement.record
    test = record.test
    gravity = test.rig.gravity
    flow = measurement.measured
    signed = signed_roughness(flow.reynolds, flow.friction, test.rig.law)  # eq. 21

    regimes = regime(flow.reynolds, flow.friction, signed).astype(object)
    flags = np.full(len(record), "", object)
    for flag in fit.flags:
        flags[flag.runs] += f";{flag.name}"
        if flag.name == "still-laminar":
            regimes[flag.runs] = "laminar"
    relative_roughness = np.where((regimes == "transitional") | (regimes == "rough"), signed, np.nan)
    by_other_laws = {
        column: np.where(relative_roughness > 0, law.roughness(flow.reynolds, flow.friction) * flow.diameter, np.nan)
        for column, law in COMPARED_LAWS.items()
    }

    deviations = fit.deviations
    if fit.offset:
        deviations = deviations._replace(offset=math.hypot(fit.offset.value, fit.offset.error))
    perturbed = measurement.perturbed()
    error = perturbed.sensitivities(np.log(perturbed.flow.friction)).uncertainty_of_each_run(deviations)
    friction_low, friction_high = flow.friction * interval_factors(test, error)
    roughness_low, roughness_high = roughness_interval_of_each_run(test, perturbed, None, 0.0, deviations)

    shear = record["density_kg_m3"] * gravity * flow.diameter / 4 * flow.gradient
    columns = {
        **record.keys,
        "discharge_m3_s": flow.discharge,
        "velocity_m_s": flow.velocity,
        "reynolds": flow.reynolds,
        "gradient": flow.gradient,
        "shear_pa": np.where(flow.gradient > 0, shear, np.nan),
        "shear_velocity_m_s": flow.velocity * np.sqrt(flow.friction / 8),
        "friction_factor": flow.friction,
        "friction_factor_low": friction_low,
        "friction_factor_high": friction_high,
        "manning_n": manning(flow.friction, flow.diameter, gravity),
        "chezy_c": chezy(flow.friction, gravity),
        "regime": regimes,
        "roughness_m": relative_roughness * flow.diameter,
        "roughness_low_m": roughness_low,
        "roughness_high_m": roughness_high,
        "roughness_reynolds": flow.reynolds * np.sqrt(flow.friction / 8) * relative_roughness,
        **by_other_laws,
        "hydraulic_diameter_m": flow.diameter,
        "depth_m": measurement.depth,
        "froude": measurement.froude(),
        "slope": record["slope"],
        "temperature_c": np.nan if record.setup.water_basis == "given" else record["temperature_c"],
        "viscosity_m2_s": record["viscosity_m2_s"],
        "readings": np.maximum(record["readings"], record["samples"] if record.setup.windows else 0),
        "discharge_sd_m3_s": record["flow_scatter"] * flow.discharge,
        "head_loss_sd_m": record["head_loss_sd_m"],
        "in_fit": fit.in_fit,
        "exclusion": record["exclusion"],
        "flags": [names.removeprefix(";") for names in flags],
        "head_loss_m": measurement.head_loss,
    }
    return pd.DataFrame(columns, copy=False)


def interval_factors(test: Test, log_error: Values) -> Array:
    """Return the factors that give a value's lower and upper limit, from the standard uncertainty of its logarithm."""
    half_width = np.minimum(coverage_factor(test.intervals.level) * log_error, WIDEST_HALF_WIDTH)
    return np.exp([-half_width, half_width])


@np.errstate(all="ignore")
def roughness_interval_of_each_run(
    test: Test, runs: PerturbedFlow, known: UncertainLength | None, transition: float, deviations: Deviations
) -> Array:
    """Return the lower and upper limits of each run's own K. They are NaN if even the upper limit is smooth.

    The interval is taken in ln λ and then converted, so it is not symmetric in K.
    """
    curve = FrictionCurve.of(test, runs, known)
    roughness = np.maximum(curve.invert(runs.flow.friction, transition).roughness[MEASURED_ROW], 0)
    residuals = np.log(runs.flow.friction) - curve.log_friction(roughness, transition)
    error = runs.sensitivities(residuals).uncertainty_of_each_run(deviations)

    measured = runs.measured
    friction_limits = measured.friction * interval_factors(test, error)
    low, high = FrictionCurve.of(test, measured, known).invert(friction_limits, transition).roughness
    has_roughness = (measured.reynolds >= TURBULENT_LIMIT) & (high > 0)
    return np.where(has_roughness, [np.fmax(low, 0), high], np.nan)


def windows_table(record: Record) -> pd.DataFrame:
    """Return one test's rows of windows.csv."""
    rows = []
    for window in record.setup.windows:
        row = {"test": record.test.name, **vars(window), "masked": window.missing + window.dropouts + window.spikes}
        del row["shift_s"], row["row"]
        if window.row is not None:  # the window is a run, so it takes the name that the record gives it
            row |= {name: record[name][window.row] for name in ("series", "run", "effective_samples", "drift")}
            row["friction_error"] = record.sampling_error[window.row]
        rows.append(row)
    return pd.DataFrame(rows)


def bombardelli_table(runs: pd.DataFrame, scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """Return each scenario's band about each test's mean λ. With no fitted run, all the kept runs count."""
    has_fit = runs.in_fit.groupby(runs.test).transform("any")
    is_counted = runs.in_fit | (~has_fit & (runs.exclusion == ""))
    rows = []
    for test, friction in runs.friction_factor.where(is_counted).groupby(runs.test, sort=False):
        observed = {"observed_min": friction.min(), "observed_mean": friction.mean(), "observed_max": friction.max()}
        for scenario in scenarios:
            low, high = bombardelli_band(observed["observed_mean"], scenario)
            errors = {"head_error": scenario.head, "velocity_error": scenario.velocity}
            rows.append({"test": test, **errors, **observed, "low": low, "high": high})
    return Bombardelli.gathered([pd.DataFrame(rows)])


def bombardelli_band(friction: Values, scenario: Scenario) -> tuple[Values, Values]:
    """Return the limits of λ by eqs. 39 and 40, dλ/λ = dh/h - 2 dV/V, with both errors at their worst."""
    half_width = scenario.head + 2 * scenario.velocity
    return friction * max(1 - half_width, 0), friction * (1 + half_width)
