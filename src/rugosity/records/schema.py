"""What each column of readings must satisfy, in SI, as a pandera schema."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd
import pandera.pandas as pa

from rugosity.hydraulics import water

_MEND = "Correct the reading, or exclude the run."
# By the name of each check: what is wrong with a cell that fails it, and the remedy.
VERDICTS = {
    "number": ("is not a number", "Write the reading alone, or exclude the run."),
    "not negative": ("is negative", _MEND),
    "positive": ("is not more than zero", _MEND),
    "slope": ("is steeper than 1 in 1", "Give the slope as a fraction, or its unit as %."),
    "liquid": ("is outside 0 to 60 °C", "Check the reading, and whether its unit is degC, degF or K."),
}
_NUMBER = pa.Check(lambda values: np.abs(values) < 1e30, error="number")
_AMOUNTS = ("discharge", "velocity", "volume", "mass", "volume_start", "volume_end")
_CHECKS = {
    **{role: [pa.Check.ge(0, error="not negative")] for role in _AMOUNTS},
    **{role: [pa.Check.gt(0, error="positive")] for role in ("time", "diameter", "width")},
    "slope": [pa.Check.in_range(-1, 1, error="slope")],
    "temperature": [pa.Check.in_range(water.COLDEST - 1e-9, water.WARMEST + 1e-9, error="liquid")],
}


def failures(
    readings: pd.DataFrame, roles: dict[str, str], optional: Collection[str]
) -> Iterator[tuple[str, int, tuple[str, str] | None]]:
    """Every faulty cell: its column, its row and its first verdict, which is None for an empty cell."""
    columns = {
        name: pa.Column(float, [_NUMBER, *_CHECKS.get(role, [])], nullable=role in optional)
        for name, role in roles.items()
    }
    try:
        pa.DataFrameSchema(columns).validate(readings, lazy=True)
    except pa.errors.SchemaErrors as errors:
        cases = errors.failure_cases.sort_values("check_number").drop_duplicates(["column", "index"])
        for name, row, check in cases.sort_values("index")[["column", "index", "check"]].itertuples(index=False):
            yield name, row, VERDICTS.get(check)
