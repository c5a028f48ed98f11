"""Bombardelli's worst-case band, for comparison with the paper."""

from collections.abc import Sequence

import pandas as pd

from rugosity.campaign.config.schema import Scenario
from rugosity.hydraulics.arrays import Values
from rugosity.results.schemas import Bombardelli


def bombardelli_table(runs: pd.DataFrame, scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """Each scenario's band (eq. 40) about each test's mean λ: of the runs in the fit, or else of all that are kept."""
    has_fit = runs.in_fit.groupby(runs.test).transform("any")
    observed = runs.friction_factor.where(runs.in_fit | (~has_fit & (runs.exclusion == "")))
    rows = []
    for test, friction in observed.groupby(runs.test, sort=False):
        seen = {"observed_min": friction.min(), "observed_mean": friction.mean(), "observed_max": friction.max()}
        for scenario in scenarios:
            low, high = band(seen["observed_mean"], scenario)
            errors = {"head_error": scenario.head, "velocity_error": scenario.velocity}
            rows.append({"test": test, **errors, **seen, "low": low, "high": high})
    return Bombardelli.gathered([pd.DataFrame(rows)])


def band(friction: Values, scenario: Scenario) -> tuple[Values, Values]:
    """Eqs. 39 and 40, dλ/λ = dh/h - 2 dV/V, with both errors at their worst."""
    reach = scenario.head + 2 * scenario.velocity
    return friction * max(1 - reach, 0), friction * (1 + reach)
