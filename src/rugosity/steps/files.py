"""Records, fits and tables as the files that pass between rules. All can be opened, and none can run code."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import ConfigDict, TypeAdapter

from rugosity.analysis.fitted import Fit, FittedLining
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
    return {table: csv_pieces(record.table), setup: _SETUP.dump_json(record.setup, indent=1)}


def load_record(test: Test, table: str, setup: str) -> Record:
    found = _SETUP.validate_json(Path(setup).read_bytes())
    return Record(test, from_csv(table, dtypes(RecordRuns)), found or Setup())


def fit_files(fit: Fit | JointFit | None, summary: str, draws: str) -> Contents:
    """A test with no turbulent run has `null` for its fit. The draws of K are by law."""
    drawn = {law: under.roughness.estimate.draws for law, under in fit.laws.items()} if fit else {}
    columns: dict[str, Any] = {law: own[:, 0] for law, own in drawn.items() if own is not None}
    np.savez(stream := io.BytesIO(), **columns)
    without_draws = {"laws": {"__all__": {"roughness": {"estimate": {"draws"}}}}}
    text = _FITS[type(fit) if fit else Fit].dump_json(fit, indent=1, exclude=without_draws)
    return {summary: text, draws: stream.getvalue()}


def load_fit(kind: type[Kind], summary: str | Path | None = None, draws: str | Path | None = None) -> Kind | None:
    fit: Kind | None = _FITS[kind].validate_json(Path(summary).read_bytes()) if summary else None
    if fit and draws:
        with np.load(draws) as stored:
            for law, drawn in stored.items():
                found = fit.laws[law].roughness
                found = replace(found, estimate=replace(found.estimate, draws=drawn[:, None]))
                fit.laws[law] = replace(fit.laws[law], roughness=found)
    return fit
