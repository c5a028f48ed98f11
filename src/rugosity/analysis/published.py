"""This campaign's values against a table of earlier results."""

from pathlib import Path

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
from rugosity.results.paper_columns import ENDINGS
from rugosity.results.schemas import KEYS, Case1, Runs, dtypes
from rugosity.text import unescaped

DEFAULT = Tolerance(size=1e-3, relative=True)


def compare_published(campaign: Campaign, runs: pd.DataFrame, case1: pd.DataFrame) -> tuple[pd.DataFrame, int]:
    """The rows of published.csv, and how many earlier rows are of tests that this campaign lacks."""
    settings = campaign.settings.published
    if settings is None:
        return pd.DataFrame(), 0
    theirs, names, tolerances = read_published(campaign, settings)
    ours = runs.merge(case1.drop(columns="in_fit"), on=KEYS, how="left")
    elsewhere = int((~theirs.test.isin(campaign.tests)).sum())
    theirs = theirs[theirs.test.isin(campaign.tests)]
    keys = [key for key in KEYS if key in theirs]
    if (twice := ours.duplicated(keys) & ours.test.isin(theirs.test)).any():
        problem = f"run {ours.run[twice].iloc[0]!r} of {ours.test[twice].iloc[0]} is in more than one series"
        raise InputError(Fault(settings.file, problem, "Add a series column to this table."))
    matched = theirs[keys].merge(ours, on=keys, how="left")
    tables = []
    for column, tolerance in tolerances.items():
        published, computed = theirs[column].to_numpy(), matched[names[column]].to_numpy(float)
        with np.errstate(all="ignore"):
            difference = np.where(
                computed == published, 0, computed / published - 1 if tolerance.relative else computed - published
            )
        status = np.select(
            [np.isnan(computed), np.abs(difference) <= tolerance.size * (1 + 1e-9)], ["no value", "met"], "not met"
        )
        table = matched[KEYS].assign(
            quantity=names[column], published=published, computed=computed, difference=difference,
            tolerance=tolerance.size, relative=tolerance.relative, status=status, met=status == "met",
        )  # fmt: skip
        tables.append(table[~np.isnan(published)])
    return pd.concat(tables).sort_index(kind="stable"), elsewhere


def read_published(
    campaign: Campaign, settings: EarlierResults
) -> tuple[pd.DataFrame, dict[str, str], dict[str, Tolerance]]:
    """The earlier values, our name for each of their columns, and the tolerance of each."""
    columns, body = _earlier_table(campaign.folder / settings.file)
    ours = {name for name, kind in (dtypes(Runs) | dtypes(Case1)).items() if kind in (float, int)}
    names = {column: column + end for column in columns for end in reversed(ENDINGS) if column + end in ours}
    if not names:
        problem = "the earlier table has no column of ours"
        raise InputError(campaign.config.fault(("published",), problem, "Name its columns as in runs.csv."))
    theirs = {ours: column for column, ours in names.items()} | {column: column for column in names}
    for name in settings.tolerances.keys() - theirs.keys():
        problem = "the earlier table and ours do not both have this column"
        raise InputError(campaign.config.fault(("published", "tolerances", name), problem, suggest(name, names)))
    tolerances = {theirs[name]: tolerance for name, tolerance in settings.tolerances.items()}
    tolerances = tolerances or dict.fromkeys(names, DEFAULT)
    return _values(columns, body, list(tolerances)), names, tolerances


def _earlier_table(path: Path) -> tuple[list[str], Grid]:
    """Its columns' names, and its rows."""
    for grid in read_file(path, Rig()):
        for top, row in enumerate(grid.cells[:200]):
            columns = [as_name(cell).lower() for cell in row]
            if {"test", "run"} <= set(columns):
                return columns, grid.part(grid.filled.any(axis=1) & (np.arange(len(grid.cells)) > top))
    raise InputError(
        Fault(str(path), "the earlier results have no columns named test and run", "Add them, as in runs.csv.", 1)
    )


def _values(columns: list[str], body: Grid, numeric: list[str]) -> pd.DataFrame:
    """The keys and these columns, in SI as they stand."""
    cells = {name: body.cells[:, columns.index(name)] for name in [*KEYS, *numeric] if name in columns}
    table = pd.DataFrame(
        {key: [unescaped(as_name(cell)) for cell in cells[key]] for key in KEYS if key in cells}, dtype=str
    )
    marks, faults = decimal_marks(as_lines(cell for name in numeric for cell in cells[name])), []
    for name in numeric:
        table[name] = read_numbers(cells[name], None, None, marks).values
        for row in np.flatnonzero(np.isinf(table[name]))[:10]:
            remedy = "Write it in SI with a decimal point, or leave the cell empty."
            faults.append(
                body.fault(f"{cells[name][row]!r} is not a plain number", remedy, row, columns.index(name), name)
            )
    if faults:
        raise InputError(*faults)
    return table
