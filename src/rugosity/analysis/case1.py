"""Case I for each run of a composite test: the rows of case1.csv."""

import numpy as np
import pandas as pd

from rugosity.analysis.curve import Curve
from rugosity.analysis.fit import Fit
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.roughness import Estimate
from rugosity.analysis.runs import roughness_interval
from rugosity.hydraulics.friction import manning, possible


def solve_case1(measurement: Measurement, fit: Fit) -> pd.DataFrame:
    """From each run's λ and the known zone's K: both zones' λ (eqs. 22 and 29), and the other zone's K (eq. 23).

    The `fit` gives the law, the known zone and any offset.
    """
    measurement = fit.less_offset(measurement)
    record, test, flow = measurement.record, measurement.record.test, measurement.measured
    known = fit.known or Estimate(np.nan)
    curve, dry = Curve.of(test, flow, known), measurement.is_dry(test.zone)
    with np.errstate(all="ignore"):
        signed, of_known, of_sought = np.where(dry, np.nan, curve.solved(flow.friction, fit.transition))
    of_known[np.isnan(of_sought) | measurement.is_dry(test.known_zone)] = np.nan
    friction = {test.known_zone: np.where(dry, flow.friction, of_known), test.zone: of_sought}
    roughness = {
        test.known_zone: known.value,
        test.zone: possible(signed / flow.diameter, flow.reynolds) * flow.diameter,
    }
    low, high = roughness_interval(test, measurement.perturbed(known), known, fit.transition, fit.sizes)
    floor_share = np.minimum(flow.floor_share * friction["floor"] / flow.friction, 1)
    columns = {
        **record.keys,
        "perimeter_share_floor": flow.floor_share,
        "area_share_floor": floor_share,
        f"roughness_{test.zone}_low_m": np.where(dry, np.nan, low),
        f"roughness_{test.zone}_high_m": np.where(dry, np.nan, high),
        "in_fit": fit.in_fit,
    }
    area = flow.discharge / flow.velocity
    columns |= {"area_floor_m2": area * floor_share, "area_walls_m2": area * (1 - floor_share)}
    for zone in ("floor", "walls"):
        diameter = flow.diameter * friction[zone] / flow.friction  # the zone's own 4R
        columns |= {
            f"friction_factor_{zone}": friction[zone],
            f"shear_{zone}_pa": record["density_kg_m3"] * friction[zone] * flow.velocity**2 / 8,
            f"shear_velocity_{zone}_m_s": flow.velocity * np.sqrt(friction[zone] / 8),
            f"manning_n_{zone}": manning(friction[zone], diameter, test.rig.gravity),
            f"roughness_{zone}_m": roughness[zone],
            f"hydraulic_radius_{zone}_m": diameter / 4,
        }
    return pd.DataFrame(columns)
