"""Bombardelli's worst-case band, for comparison with the paper."""

from collections.abc import Sequence

import pandas as pd

from rugosity.config.schema import Scenario
from rugosity.hydraulics.arrays import Values


def bombardelli_bands(runs: pd.DataFrame, scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """Each scenario's band (eq. 40) about one test's mean λ: of the runs in the fit, or else of all that are kept."""
    observed = runs.friction_factor[runs.in_fit if runs.in_fit.any() else runs.exclusion == ""]
    seen = {"observed_min": observed.min(), "observed_mean": observed.mean(), "observed_max": observed.max()}
    rows = []
    for scenario in scenarios:
        low, high = band(seen["observed_mean"], scenario)
        errors = {"head_error": scenario.head, "velocity_error": scenario.velocity}
        rows.append({"test": runs.test.iloc[0], **errors, **seen, "low": low, "high": high})
    return pd.DataFrame(rows)


def band(friction: Values, scenario: Scenario) -> tuple[Values, Values]:
    """Eqs. 39 and 40, dλ/λ = dh/h - 2 dV/V, with both errors at their worst."""
    reach = scenario.head + 2 * scenario.velocity
    return friction * max(1 - reach, 0), friction * (1 + reach)
