"""Save and load the tables, and each test's record, rows and fit."""

import csv
import io
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import pandas as pd
from pydantic import ConfigDict, TypeAdapter

from rugosity.analysis.fitting.fit import Fit, FittedLining
from rugosity.analysis.fitting.joint import JointFit
from rugosity.campaign.campaign import Campaign
from rugosity.files import Content, slugs
from rugosity.reading.record import Record, Setup
from rugosity.results.saved.tidy import csv_pieces, from_csv
from rugosity.results.schemas import SCHEMAS, RecordRuns, Tables, dtypes
from rugosity.text import unescaped

Value = TypeVar("Value")


@cache
def _adapter(kind: type) -> TypeAdapter:
    # pydantic accepts a config for a dataclass only if the dataclass is a part of another type, hence `| None`.
    config = ConfigDict(ser_json_inf_nan="strings", arbitrary_types_allowed=True)
    return TypeAdapter(cast(type, kind | None), config=config)


def to_json(kind: type, value: object, indent: int | None = None) -> bytes:
    return _adapter(kind).dump_json(value, indent=indent)


def load_json(kind: type[Value], path: str | Path) -> Value:
    return _adapter(cast(type, kind)).validate_json(Path(path).read_bytes())


def folder_of(campaign: Campaign, test: str) -> str:
    return f"results/tests/{campaign.slugs[test]}"


def record_contents(record: Record) -> tuple[Content, Content]:
    """Return the contents of record.csv and of record.json."""
    return csv_pieces(record.table), to_json(Setup, record.setup, indent=1)


def load_record(campaign: Campaign, test: str, stem: str = "") -> Record:
    """Load a test's record from results/, or from the .csv and .json files that have this stem."""
    stem = stem or f"{folder_of(campaign, test)}/record"
    table = from_csv(f"{stem}.csv", dtypes(RecordRuns))
    return Record(campaign.tests[test], table, load_json(Setup, f"{stem}.json"))


def fit_path(campaign: Campaign, tests: list[str]) -> str:
    """Return the path of one test's fit, or of the joint fit of several tests of one lining."""
    if len(tests) == 1:
        return f"{folder_of(campaign, tests[0])}/fit.json"
    first = campaign.tests[tests[0]]
    lining = campaign.specimens_for(first, first.material)
    return f"results/linings/{slugs(campaign.repeated)[lining]}/fit.json"


def fit_files(
    campaign: Campaign, fits: Mapping[str, Fit], joint: Mapping[str, JointFit]
) -> Iterator[tuple[str, Content]]:
    for name, fit in fits.items():
        yield fit_path(campaign, [name]), to_json(Fit, fit)
    for lining, joint_fit in joint.items():
        yield fit_path(campaign, campaign.specimens[lining]), to_json(JointFit, joint_fit)


def load_fit(campaign: Campaign, test: str) -> Fit:
    return load_json(Fit, fit_path(campaign, [test]))


def load_lining(campaign: Campaign, tests: list[str], folder: Path) -> FittedLining:
    return load_json(FittedLining, folder / fit_path(campaign, tests))


def load_table(path: str | Path) -> pd.DataFrame:
    """Load one table. The name of its file says which table it is."""
    return from_csv(path, dtypes(SCHEMAS[Path(path).stem]))


def load_tables() -> Tables:
    return Tables(**{name: load_table(f"results/tables/{name}.csv") for name in SCHEMAS})


def rows_of_each(campaign: Campaign, tests: list[str], table: str) -> Iterator[tuple[str, Content]]:
    """Yield a file for each of these tests, with that test's rows of a saved table.

    The rows are copied as text, which is much quicker than pandas when there are many tests.
    """
    texts = {name: io.StringIO() for name in tests}
    writers = {name: csv.writer(text, lineterminator="\n") for name, text in texts.items()}
    with Path(table).open(encoding="utf-8", newline="") as stream:
        rows = csv.reader(stream)
        header = next(rows)
        for writer in writers.values():
            writer.writerow(header)
        for row in rows:
            writers[unescaped(row[0])].writerow(row)
    for name, text in texts.items():
        yield f"{folder_of(campaign, name)}/{Path(table).name}", text.getvalue()
