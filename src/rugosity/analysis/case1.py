"""Case I for each run of a composite test: the rows of case1.csv."""

import numpy as np
import pandas as pd

from rugosity.analysis.curve import Curve
from rugosity.analysis.fitted import Fit
from rugosity.analysis.measurement import Flow, Measurement
from rugosity.analysis.propagation import NO_ERRORS, Errors, Estimate, Transition
from rugosity.analysis.run_intervals import roughness_interval, run_intervals
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.composite import case1
from rugosity.hydraulics.friction import TURBULENT_LIMIT, manning, possible
from rugosity.records.record import Record


def solve_case1(record: Record, known: Estimate, fit: Fit | None) -> pd.DataFrame:
    """From each run's λ and the known zone's K: both zones' λ (eqs. 22 and 29), and the other zone's K (eq. 23).

    The `fit` gives the law, and any zero.
    """
    test, measurement = record.test, Measurement(record, fit.zero if fit else None)
    transition = Transition(fit.laws[fit.law].transition if fit else 0.0)
    flow = measurement.measured

    def solve(flow: Flow, errors: Errors) -> Array:
        curve = Curve.of(test, flow, transition, known, errors)
        return case1(flow.reynolds, flow.friction, curve.zones(0.0)[:1], curve.law)

    signed, of_known, of_sought = solve(flow, NO_ERRORS)
    dry = measurement.is_dry(test.zone)
    signed, of_sought = np.where(dry, np.nan, [signed, of_sought])
    unknown = np.isnan(of_sought) | measurement.is_dry(test.known_zone)
    friction = {
        test.known_zone: np.where(dry, flow.friction, np.where(unknown, np.nan, of_known)),
        test.zone: of_sought,
    }
    roughness = {test.known_zone: known.value, test.zone: possible(signed, flow.reynolds) * flow.diameter}
    (ends,) = run_intervals(measurement, lambda drawn, errors: [solve(drawn, errors)[0] * drawn.diameter], [known])
    low, high = roughness_interval(ends, (flow.reynolds >= TURBULENT_LIMIT) & (flow.friction > 0) & ~dry)
    columns = {
        **record.keys,
        "perimeter_share_floor": flow.floor_share,
        "area_share_floor": np.minimum(flow.floor_share * friction["floor"] / flow.friction, 1),
        f"roughness_{test.zone}_low_m": low,
        f"roughness_{test.zone}_high_m": high,
        "in_fit": measurement.in_fit,
    }
    for zone in ("floor", "walls"):
        diameter = flow.diameter * friction[zone] / flow.friction  # the zone's own 4R
        columns |= {
            f"friction_factor_{zone}": friction[zone],
            f"shear_{zone}_pa": record["density_kg_m3"] * friction[zone] * flow.velocity**2 / 8,
            f"shear_velocity_{zone}_m_s": flow.velocity * np.sqrt(friction[zone] / 8),
            f"manning_n_{zone}": manning(friction[zone], diameter, test.rig.gravity),
            f"roughness_{zone}_m": roughness[zone],
        }
    return pd.DataFrame(columns)
