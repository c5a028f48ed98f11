"""Write a table as CSV at full precision, and read it back exactly."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from rugosity.text import FORMULA, unescaped

ROWS_AT_ONCE = 2000
_EXACT_FLOATS = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}  # the default from pandas 3.1 on


def to_csv(table: pd.DataFrame) -> str:
    return "".join(csv_pieces(table))


def csv_pieces(table: pd.DataFrame) -> Iterator[str]:
    """Yield the CSV text in pieces, to save memory. Text that a spreadsheet would run gets a leading apostrophe."""
    text_columns = [name for name, dtype in table.dtypes.items() if dtype.kind == "O"]
    for start in range(0, max(len(table), 1), ROWS_AT_ONCE):  # an empty table still has its header
        rows = _with_text_changed(table.iloc[start : start + ROWS_AT_ONCE], text_columns, _escaped)
        yield rows.to_csv(index=False, header=start == 0, lineterminator="\n")


def from_csv(path: str | Path, dtypes: Mapping[str, type]) -> pd.DataFrame:
    """Return exactly the table that was written. A column that is not in `dtypes` holds numbers."""
    with Path(path).open(encoding="utf-8", newline="") as stream:
        header = stream.readline().strip().split(",")
        types = {name: dtypes.get(name, float) for name in header}
        empty_is_nan = {name: [""] for name in header if types[name] is float}
        table = pd.read_csv(
            stream, names=header, dtype=types, keep_default_na=False, na_values=empty_is_nan, **_EXACT_FLOATS
        )
    return _with_text_changed(table, [name for name in header if types[name] is str], unescaped)


def _escaped(text: str) -> str:
    return f"'{text}" if FORMULA.match(text) else text


def _with_text_changed(table: pd.DataFrame, columns: Iterable[str], change: Callable[[str], str]) -> pd.DataFrame:
    """Apply a change to the text in these columns. For speed, only a column that really changes is copied."""
    for name in columns:
        cells = table[name].tolist()
        changes = {cell: change(cell) for cell in set(cells) if isinstance(cell, str)}
        if any(old != new for old, new in changes.items()):
            table = table.assign(**{name: [changes.get(cell, cell) for cell in cells]})
    return table
