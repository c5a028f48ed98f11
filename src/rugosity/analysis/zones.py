"""Case I for each run of a composite test: the rows of case1.csv."""

import numpy as np
import pandas as pd

from rugosity.analysis.curve import Curve
from rugosity.analysis.propagation import NO_ERRORS, Estimate, Scenario
from rugosity.analysis.runs import identity, roughness_interval, run_intervals
from rugosity.analysis.sample import Flow, Sample
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.composite import case1
from rugosity.hydraulics.friction import TURBULENT_LIMIT, manning, possible


def case1_table(sample: Sample, known: Estimate) -> pd.DataFrame:
    test, flow, gravity = sample.test, sample.measured, sample.test.rig.gravity

    def solve(flow: Flow, scenario: Scenario) -> Array:
        zone = (Curve.of(test, flow).known_share, known.at(scenario) / flow.diameter)
        return case1(flow.reynolds, flow.friction, [zone], test.rig.law)

    signed, *solved = solve(flow, NO_ERRORS)
    turbulent = (flow.reynolds >= TURBULENT_LIMIT) & (flow.friction > 0)
    (ends,) = run_intervals(sample, 1, lambda f, scenario: [solve(f, scenario)[0] * f.diameter], [known])
    friction = dict(zip((test.known_zone, test.zone), solved, strict=True))
    friction[test.known_zone] = np.where(np.isnan(friction[test.zone]), np.nan, friction[test.known_zone])
    roughness = {test.known_zone: known.value, test.zone: possible(signed, flow.reynolds) * flow.diameter}
    low, high = roughness_interval(ends, turbulent)
    columns = {
        **identity(sample),
        "perimeter_share_floor": flow.floor_share,
        "area_share_floor": flow.floor_share * friction["floor"] / flow.friction,
        f"roughness_{test.zone}_low_m": low,
        f"roughness_{test.zone}_high_m": high,
        "in_fit": sample.in_fit,
    }
    for zone in ("floor", "walls"):
        columns |= {
            f"friction_factor_{zone}": friction[zone],
            f"shear_{zone}_pa": sample.record.density * friction[zone] * flow.velocity**2 / 8,
            f"shear_velocity_{zone}_m_s": flow.velocity * np.sqrt(friction[zone] / 8),
            f"manning_n_{zone}": manning(friction[zone], flow.diameter * friction[zone] / flow.friction, gravity),
            f"roughness_{zone}_m": roughness[zone],
        }
    return pd.DataFrame(columns)
