"""Records, fits and tables as the files that pass between rules. All can be opened, and none can run code."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import pandas as pd
from pydantic import ConfigDict, TypeAdapter

from rugosity.analysis.fit import Fit, FittedLining
from rugosity.analysis.joint import JointFit
from rugosity.config.test import Test
from rugosity.output.tidy import csv_pieces, from_csv
from rugosity.records.record import Record, Setup
from rugosity.schemas import SCHEMAS, RecordRuns, Tables, dtypes
from rugosity.steps.ledger import Contents

_JSON = ConfigDict(ser_json_inf_nan="strings", arbitrary_types_allowed=True)
_SETUP: TypeAdapter[Setup | None] = TypeAdapter(Setup | None, config=_JSON)
_FITS: dict[type, TypeAdapter] = {
    FittedLining: TypeAdapter(FittedLining | None, config=_JSON),
    Fit: TypeAdapter(Fit | None, config=_JSON),
    JointFit: TypeAdapter(JointFit | None, config=_JSON),
}
Kind = TypeVar("Kind", bound=FittedLining)


def table_file(name: str, table: pd.DataFrame) -> Iterator[str]:
    return csv_pieces(SCHEMAS[name].arranged(table))


def load_table(name: str, path: str | None, only: Sequence[str] | None = None) -> pd.DataFrame:
    """Without a path, it has no rows."""
    return from_csv(path, dtypes(SCHEMAS[name]), only) if path else SCHEMAS[name].gathered([])


def load_tables(paths: Sequence[str]) -> Tables:
    """Each is known by its file's name."""
    return Tables(**{Path(path).stem: load_table(Path(path).stem, path) for path in paths})


def record_files(record: Record, table: str, setup: str) -> Contents:
    return {table: csv_pieces(RecordRuns.validate(record.table)), setup: _SETUP.dump_json(record.setup, indent=1)}


def load_record(test: Test, table: str, setup: str) -> Record:
    found = _SETUP.validate_json(Path(setup).read_bytes())
    return Record(test, from_csv(table, dtypes(RecordRuns)), found or Setup())


def fit_file(fit: FittedLining) -> bytes:
    return _FITS[type(fit)].dump_json(fit)


def load_fit(kind: type[Kind], path: str | Path) -> Kind:
    return _FITS[kind].validate_json(Path(path).read_bytes())
