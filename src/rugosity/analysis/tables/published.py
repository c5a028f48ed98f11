"""Compare this campaign's runs with a table of earlier results: published.csv."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.rig import Rig
from rugosity.campaign.config.schema import EarlierResults
from rugosity.campaign.config.values import Tolerance
from rugosity.messages import Fault, InputError, suggest
from rugosity.reading.cells import Grid
from rugosity.reading.files import read_file
from rugosity.reading.numbers import as_lines, as_name, decimal_marks, read_numbers
from rugosity.results.schemas import KEYS, Case1, Runs, dtypes, full_column_name
from rugosity.text import unescaped

DEFAULT_TOLERANCE = Tolerance(size=1e-3, relative=True)
MOST_FAULTS_IN_COLUMN = 10


class EarlierTable(NamedTuple):
    """The earlier results. Their columns have been renamed to those of runs.csv and case1.csv."""

    rows: pd.DataFrame
    tolerances: dict[str, Tolerance]  # for each column that is compared


def compare_published(campaign: Campaign, runs: pd.DataFrame, case1: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """Return published.csv, and the number of earlier rows whose tests are not in this campaign."""
    settings = campaign.settings.published
    if settings is None:
        return pd.DataFrame(), 0
    earlier, tolerances = read_published(campaign, settings)
    is_in_campaign = earlier.test.isin(campaign.tests)
    earlier = earlier[is_in_campaign]

    computed = runs.merge(case1.drop(columns="in_fit"), on=KEYS, how="left")
    keys = [key for key in KEYS if key in earlier]
    ambiguous = computed[computed.duplicated(keys) & computed.test.isin(earlier.test)]
    if len(ambiguous):
        problem = f"the test {ambiguous.test.iloc[0]} has a run {ambiguous.run.iloc[0]!r} in more than one series"
        raise InputError(Fault(settings.file, problem, "Add a column `series` to this table, to say which is meant."))
    matched = earlier[keys].merge(computed, on=keys, how="left")

    tables = [_compare_column(matched, name, earlier[name], tolerance) for name, tolerance in tolerances.items()]
    return pd.concat(tables).sort_index(kind="stable"), int((~is_in_campaign).sum())


def _compare_column(matched: pd.DataFrame, name: str, earlier: pd.Series, tolerance: Tolerance) -> pd.DataFrame:
    published = earlier.to_numpy()
    computed = matched[name].to_numpy(float)
    with np.errstate(all="ignore"):
        difference = computed / published - 1 if tolerance.relative else computed - published
    difference[computed == published] = 0  # even if both are zero
    is_met = np.abs(difference) <= tolerance.size * (1 + 1e-9)
    table = matched[KEYS].assign(
        quantity=name,
        published=published,
        computed=computed,
        difference=difference,
        tolerance=tolerance.size,
        relative=tolerance.relative,
        status=np.select([np.isnan(computed), is_met], ["no value", "met"], "not met"),
        met=is_met,
    )
    return table[~np.isnan(published)]


def read_published(campaign: Campaign, settings: EarlierResults) -> EarlierTable:
    headers, body = _find_table(campaign.folder / settings.file)
    numeric = {name for name, kind in (dtypes(Runs) | dtypes(Case1)).items() if kind in (float, int)}
    header_of = {}  # by the name of the column in runs.csv or case1.csv
    for header in headers:
        name = full_column_name(header, numeric)
        if name:
            header_of[name] = header
    if not header_of:
        problem = "the earlier table has no column that can be compared"
        raise InputError(campaign.config.fault(("published",), problem, "Name its columns as in runs.csv."))

    tolerances = {}
    for key, tolerance in settings.tolerances.items():
        name = full_column_name(key, numeric)
        if name is None or name not in header_of:
            problem = "this is not a column of both the earlier table and the results"
            remedy = suggest(key, header_of.values())
            raise InputError(campaign.config.fault(("published", "tolerances", key), problem, remedy))
        tolerances[name] = tolerance
    tolerances = tolerances or dict.fromkeys(header_of, DEFAULT_TOLERANCE)
    rows = _read_columns(headers, body, [header_of[name] for name in tolerances])
    return EarlierTable(rows.rename(columns={header: name for name, header in header_of.items()}), tolerances)


def _find_table(path: Path) -> tuple[list[str], Grid]:
    """Return the headers, and the rows under them."""
    for grid in read_file(path, Rig()):
        for number, row in enumerate(grid.cells[:200]):
            headers = [as_name(cell).lower() for cell in row]
            if "test" in headers and "run" in headers:
                is_under_header = np.arange(len(grid.cells)) > number
                return headers, grid.part(is_under_header & grid.filled.any(axis=1))
    problem = "the earlier results have no columns named `test` and `run`"
    raise InputError(Fault(str(path), problem, "Add those two columns, as in runs.csv.", line=1))


def _read_columns(headers: list[str], body: Grid, numeric: list[str]) -> pd.DataFrame:
    """Read the columns that name a run, and these columns of numbers, which must be in SI."""
    cells = {header: body.cells[:, headers.index(header)] for header in [*KEYS, *numeric] if header in headers}
    names = {key: [unescaped(as_name(cell)) for cell in cells[key]] for key in KEYS if key in cells}
    table = pd.DataFrame(names, dtype=str)
    marks = decimal_marks(as_lines(cell for header in numeric for cell in cells[header]))
    faults = []
    for header in numeric:
        table[header] = read_numbers(cells[header], None, None, marks).values
        for row in np.flatnonzero(np.isinf(table[header]))[:MOST_FAULTS_IN_COLUMN]:
            problem = f"{cells[header][row]!r} is not a plain number"
            remedy = "Write it in SI units with a decimal point, or leave the cell empty."
            faults.append(body.fault(problem, remedy, row, headers.index(header), header))
    if faults:
        raise InputError(*faults)
    return table
