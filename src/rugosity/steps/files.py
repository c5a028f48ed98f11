"""Records, fits and tables as the files that pass between rules. All can be opened, and none can run code."""

import io
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ConfigDict, TypeAdapter

from rugosity.analysis.fit import Fit
from rugosity.config.test import Test
from rugosity.output.tidy import from_csv, to_csv
from rugosity.records.record import Record, Setup
from rugosity.schemas import SCHEMAS, RecordRuns, Tables, dtypes
from rugosity.steps.ledger import Contents

_JSON = ConfigDict(ser_json_inf_nan="strings", arbitrary_types_allowed=True)
_SETUP: TypeAdapter[Setup | None] = TypeAdapter(Setup | None, config=_JSON)
_FIT: TypeAdapter[Fit | None] = TypeAdapter(Fit | None, config=_JSON)


def table_text(name: str, table: pd.DataFrame) -> str:
    return to_csv(SCHEMAS[name].arranged(table))


def load_table(name: str, path: str) -> pd.DataFrame:
    return from_csv(path, dtypes(SCHEMAS[name]))


def load_tables(paths: Sequence[str]) -> Tables:
    """Each is known by its file's name."""
    return Tables(**{Path(path).stem: load_table(Path(path).stem, path) for path in paths})


def record_files(record: Record, table: str, setup: str) -> Contents:
    return {table: to_csv(record.table), setup: _SETUP.dump_json(record.setup, indent=1)}


def load_record(test: Test, table: str, setup: str) -> Record:
    found = _SETUP.validate_json(Path(setup).read_bytes())
    return Record(test, from_csv(table, dtypes(RecordRuns)), found or Setup())


def fit_files(fit: Fit | None, summary: str, draws: str) -> Contents:
    """A test with no turbulent run has `null` for its fit."""
    drawn, stream = fit.roughness.estimate.draws if fit else None, io.BytesIO()
    np.savez(stream, roughness_m=np.zeros(0) if drawn is None else drawn[:, 0])
    return {
        summary: _FIT.dump_json(fit, indent=1, exclude={"roughness": {"estimate": {"draws"}}}),
        draws: stream.getvalue(),
    }


def load_fit(summary: str | None = None, draws: str | None = None) -> Fit | None:
    fit = _FIT.validate_json(Path(summary).read_bytes()) if summary else None
    if fit is None or draws is None:
        return fit
    with np.load(draws) as stored:
        drawn = stored["roughness_m"][:, None]
    estimate = replace(fit.roughness.estimate, draws=drawn if len(drawn) else None)
    return replace(fit, roughness=replace(fit.roughness, estimate=estimate))
