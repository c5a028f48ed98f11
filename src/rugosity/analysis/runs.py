"""One record, reduced: the rows of runs.csv. Nothing here depends on another test."""

import numpy as np
import pandas as pd

from rugosity.analysis.flags import flag_column
from rugosity.analysis.laminar import still_laminar
from rugosity.analysis.measurement import Flow, Measurement
from rugosity.analysis.propagation import Errors
from rugosity.analysis.regression import with_own_zero
from rugosity.analysis.run_intervals import roughness_interval, run_intervals
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TURBULENT_LIMIT, chezy, manning, regime, signed_roughness
from rugosity.hydraulics.laws import LAWS
from rugosity.records.record import Record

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


def reduce_runs(record: Record) -> pd.DataFrame:
    """Each run's λ from its gradient (eq. 6), and its K_Cb from that λ (eq. 21), with their intervals."""
    rig, measurement = record.test.rig, Measurement(record)
    flow = measurement.flow()  # eq. 6
    signed = signed_roughness(flow.reynolds, flow.friction, rig.law)  # eq. 21
    regimes = np.where(still_laminar(measurement), "laminar", regime(flow.reynolds, flow.friction, signed))
    relative = np.where(np.isin(regimes, ["transitional", "rough"]), signed, np.nan)

    def friction_and_roughness(drawn: Flow, _: Errors) -> list[Array]:
        return [drawn.friction, signed_roughness(drawn.reynolds, drawn.friction, rig.law) * drawn.diameter]

    friction_ends, roughness_ends = run_intervals(measurement, friction_and_roughness)
    friction_low, friction_high = np.where(flow.friction > 0, friction_ends, np.nan)
    low, high = roughness_interval(roughness_ends, (flow.reynolds >= TURBULENT_LIMIT) & (flow.friction > 0))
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
            "friction_factor": flow.friction,
            "friction_factor_low": friction_low,
            "friction_factor_high": friction_high,
            "manning_n": manning(flow.friction, flow.diameter, rig.gravity),
            "chezy_c": chezy(flow.friction, rig.gravity),
            "regime": regimes.astype(object),
            "roughness_m": relative * flow.diameter,
            "roughness_low_m": low,
            "roughness_high_m": high,
            "roughness_reynolds": flow.reynolds * np.sqrt(flow.friction / 8) * relative,
            **{name: np.where(relative > 0, found * flow.diameter, np.nan) for name, found in compared.items()},
            "hydraulic_diameter_m": measurement.measured.diameter,
            "depth_m": measurement.depth,
            "froude": measurement.froude,
            "slope": record["slope"],
            "temperature_c": np.nan if record.setup.water_basis == "given" else record["temperature_c"],
            "viscosity_m2_s": record["viscosity_m2_s"],
            "readings": np.maximum(record["readings"], record["samples"] if record.setup.windows else 0),
            "discharge_sd_m3_s": record["flow_scatter"] * flow.discharge,
            "head_loss_sd_m": record["head_loss_sd_m"],
            "in_fit": measurement.in_fit,
            "exclusion": record["exclusion"],
            "flags": flag_column(with_own_zero(measurement)),
        },
        copy=False,
    )
