"""Tidy CSV at full precision."""

import re

import pandas as pd

_FORMULA = re.compile(r"(?![-+]?\d+(\.\d+)?$)\s*[-=+@]|[\t\r]")  # but not a name such as -1


def to_csv(table: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        escaped = {text: f"'{text}" for text in table[name].unique() if isinstance(text, str) and _FORMULA.match(text)}
        if escaped:
            table[name] = table[name].replace(escaped)
    return str(table.to_csv(index=False, lineterminator="\n"))
