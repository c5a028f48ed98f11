"""One record, reduced: the rows of runs.csv."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from rugosity.analysis.curve import Curve
from rugosity.analysis.errors import coverage_factor
from rugosity.analysis.fit import Fit
from rugosity.analysis.flow import Perturbed
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.mixed_model import Sizes
from rugosity.analysis.roughness import Estimate
from rugosity.analysis.screening import Screened
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TURBULENT_LIMIT, chezy, manning, regime, signed_roughness
from rugosity.hydraulics.laws import LAWS
from rugosity.progress import progress
from rugosity.reading.record import Record
from rugosity.results.schemas import Runs

# The formulas that the paper sets beside Colebrook's, by their columns.
COMPARED_LAWS = {
    "roughness_nikuradse_m": LAWS["nikuradse-rough"],
    "roughness_haaland_m": LAWS["haaland"],
    "roughness_churchill_m": LAWS["churchill"],
    "roughness_swamee_m": LAWS["swamee-jain"],
}


def windows_table(record: Record) -> pd.DataFrame:
    """The rows of windows.csv. A run has the name that the record gives it."""
    rows = []
    for window in record.setup.windows:
        row = {"test": record.test.name, **vars(window), "masked": window.missing + window.dropouts + window.spikes}
        del row["shift_s"], row["row"]
        if (at := window.row) is not None:
            row |= {name: record[name][at] for name in ("series", "run", "effective_samples", "drift")}
            row["friction_error"] = record.sampling_error[at]
        rows.append(row)
    return pd.DataFrame(rows)


def _friction_interval(test: Test, friction: Array, error: Array) -> Array:
    """(2, runs), for this standard uncertainty of ln λ."""
    half_width = np.minimum(coverage_factor(test.intervals.level) * error, 10)
    return friction * np.exp([-half_width, half_width])


@np.errstate(all="ignore")
def roughness_interval(test: Test, runs: Perturbed, known: Estimate | None, transition: float, sizes: Sizes) -> Array:
    """Of each run's own K. It is taken in ln λ, and so is lopsided. It is empty if even its upper end is smooth."""
    flow, curve = runs.flow, Curve.of(test, runs, known)
    own = np.maximum(curve.solved(flow.friction, transition)[0][0], 0)
    residuals = np.log(flow.friction) - curve.log_friction(own, transition)
    ends = _friction_interval(test, flow.friction[0], runs.changes(residuals).error_of_each(sizes))
    low, high = Curve.of(test, runs.measured, known).solved(ends, transition)[0]
    exists = (flow.reynolds[0] >= TURBULENT_LIMIT) & (high > 0)
    return np.where(exists, [np.fmax(low, 0), high], np.nan)


def reduce_tests(campaign: Campaign, tests: Mapping[str, Screened], fits: Mapping[str, Fit]) -> pd.DataFrame:
    """runs.csv."""
    names = progress(campaign.tests, "Reducing runs")
    return Runs.gathered(reduce_runs(tests[name].beside(fits[name].linings).measurement, fits[name]) for name in names)


def reduce_runs(measurement: Measurement, fit: Fit) -> pd.DataFrame:
    """Each run's λ from its gradient (eq. 6), and its K_Cb from that λ (eq. 21), with their intervals.

    The runs stay as they were read. So an offset that the `fit` has found counts as one of their errors.
    """
    record, test, rig = measurement.record, measurement.record.test, measurement.record.test.rig
    flow, runs = measurement.measured, measurement.perturbed()  # eq. 6
    signed = signed_roughness(flow.reynolds, flow.friction, rig.law)  # eq. 21
    regimes, flags = regime(flow.reynolds, flow.friction, signed).astype(object), np.full(len(record), "", object)
    for flag in fit.flags:
        flags[flag.runs] += f";{flag.name}"
        if flag.name == "still-laminar":
            regimes[flag.runs] = "laminar"
    relative = np.where((regimes == "transitional") | (regimes == "rough"), signed, np.nan)

    sizes = fit.sizes._replace(offset=math.hypot(*fit.offset)) if fit.offset else fit.sizes
    error = runs.changes(np.log(runs.flow.friction)).error_of_each(sizes)
    friction_low, friction_high = _friction_interval(test, flow.friction, error)
    low, high = roughness_interval(test, runs, None, 0.0, sizes)
    weight = record["density_kg_m3"] * rig.gravity
    compared = {name: law.roughness(flow.reynolds, flow.friction) for name, law in COMPARED_LAWS.items()}
    return pd.DataFrame(
        {
            **record.keys,
            "discharge_m3_s": flow.discharge,
            "velocity_m_s": flow.velocity,
            "reynolds": flow.reynolds,
            "gradient": flow.gradient,
            "shear_pa": np.where(flow.gradient > 0, weight * flow.diameter / 4 * flow.gradient, np.nan),
            "shear_velocity_m_s": flow.velocity * np.sqrt(flow.friction / 8),
            "friction_factor": flow.friction,
            "friction_factor_low": friction_low,
            "friction_factor_high": friction_high,
            "manning_n": manning(flow.friction, flow.diameter, rig.gravity),
            "chezy_c": chezy(flow.friction, rig.gravity),
            "regime": regimes,
            "roughness_m": relative * flow.diameter,
            "roughness_low_m": low,
            "roughness_high_m": high,
            "roughness_reynolds": flow.reynolds * np.sqrt(flow.friction / 8) * relative,
            **{name: np.where(relative > 0, found * flow.diameter, np.nan) for name, found in compared.items()},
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
            "flags": [names[1:] for names in flags],
            "head_loss_m": measurement.head_loss,
        },
        copy=False,
    )
