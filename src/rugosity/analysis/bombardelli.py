"""Bombardelli's worst-case band: dλ/λ = dh/h - 2 dV/V."""

from collections.abc import Sequence

import pandas as pd

from rugosity.config.schema import Scenario
from rugosity.hydraulics.arrays import Values


def band(friction: Values, head_error: float, velocity_error: float) -> tuple[Values, Values]:
    reach = head_error + 2 * velocity_error
    return friction * max(1 - reach, 0), friction * (1 + reach)


def bombardelli_table(test: str, runs: pd.DataFrame, scenarios: Sequence[Scenario]) -> pd.DataFrame:
    """The band about the mean λ of the runs in the fit or, if there are none, of those not excluded."""
    observed = runs.friction_factor[runs.in_fit if runs.in_fit.any() else runs.exclusion == ""]
    rows = [
        (
            test,
            s.head,
            s.velocity,
            observed.min(),
            observed.mean(),
            observed.max(),
            *band(observed.mean(), s.head, s.velocity),
        )
        for s in scenarios
    ]
    columns = ["test", "head_error", "velocity_error", "observed_min", "observed_mean", "observed_max", "low", "high"]
    return pd.DataFrame(rows, columns=columns)
