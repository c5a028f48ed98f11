"""Tidy CSV at full precision, and the way back from it."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from rugosity.text import FORMULA, unescaped

ROWS_AT_ONCE = 2000
_EXACT = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}  # since then it is the default


def to_csv(table: pd.DataFrame) -> str:
    return "".join(csv_pieces(table))


def csv_pieces(table: pd.DataFrame) -> Iterator[str]:
    """Some rows at a time. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    for start in range(0, len(table) or 1, ROWS_AT_ONCE):
        rows = table.iloc[start : start + ROWS_AT_ONCE]
        escaped = {
            name: {text: f"'{text}" for text in set(column.tolist()) if isinstance(text, str) and FORMULA.match(text)}
            for name, column in rows.items()
            if column.dtype.kind == "O"
        }
        yield _replaced(rows, escaped).to_csv(index=False, header=not start, lineterminator="\n")


def from_csv(path: str | Path, dtypes: Mapping[str, type]) -> pd.DataFrame:
    """Exactly the table that was written. A column that `dtypes` does not name holds numbers."""
    with Path(path).open(encoding="utf-8", newline="") as stream:
        kinds = {name: dtypes.get(name, float) for name in stream.readline().strip().split(",")}
        gaps = {name: [""] for name, kind in kinds.items() if kind is float}
        options = {"dtype": kinds, "keep_default_na": False, "na_values": gaps, **_EXACT}
        table = pd.read_csv(stream, names=list(kinds), **options)
    bare = {
        name: {text: unescaped(text) for text in table[name].tolist() if text[:1] == "'"}
        for name in table
        if kinds[name] is str
    }
    return _replaced(table, bare)


def _replaced(table: pd.DataFrame, texts: Mapping[str, Mapping[str, str]]) -> pd.DataFrame:
    changed = {name: [new.get(text, text) for text in table[name]] for name, new in texts.items() if new}
    return table.assign(**changed) if changed else table
