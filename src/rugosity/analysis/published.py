"""This campaign's values against a table of earlier results."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from rugosity.analysis.flags import mostly_one
from rugosity.campaign import Campaign
from rugosity.config.values import Tolerance
from rugosity.messages import Fault, Finding, InputError, counted, listed, suggest
from rugosity.records.earlier import read_earlier
from rugosity.tables import KEYS, TABLES

DEFAULT = Tolerance(size=1e-3, relative=True)
_ENDINGS = ("", "_m", "_m3_s", "_m_s", "_pa", "_floor")  # an earlier table may leave these off our names


def compare(campaign: Campaign, runs: pd.DataFrame, case1: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    settings = campaign.settings.published
    if settings is None:
        return pd.DataFrame(), []
    theirs, names, tolerances = read_published(campaign, campaign.folder / settings.file)
    ours = runs.merge(case1.drop(columns="in_fit").astype(dict.fromkeys(KEYS, runs.test.dtype)), on=KEYS, how="left")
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
    findings = list(_describe([table for table in tables if len(table)]))
    if elsewhere:
        findings.append(
            Finding(
                "",
                "warning",
                "published",
                f"Not compared: {counted(elsewhere, 'row')} of the earlier results, of tests that are not in this "
                "campaign.",
            )
        )
    return pd.concat(tables).sort_index(kind="stable"), findings


def read_published(campaign: Campaign, path: Path) -> tuple[pd.DataFrame, dict[str, str], dict[str, Tolerance]]:
    """The earlier values, our name for each of their columns, and the tolerance of each."""
    earlier = read_earlier(path)
    ours = {*TABLES["runs"].columns, *TABLES["case1"].columns} - {*KEYS, "regime", "in_fit", "exclusion", "flags"}
    names = {
        column: column + ending
        for column in earlier.columns
        for ending in reversed(_ENDINGS)
        if column + ending in ours
    }
    tolerances = _tolerances(campaign, names)
    return earlier.table(list(tolerances)), names, tolerances


def _tolerances(campaign: Campaign, names: dict[str, str]) -> dict[str, Tolerance]:
    """By the earlier table's own column names. With none given, every column that we also have."""
    assert campaign.settings.published
    theirs = {ours: column for column, ours in names.items()} | {column: column for column in names}
    found = {}
    for name, tolerance in campaign.settings.published.tolerances.items():
        if name not in theirs:
            remedy = suggest(name, names) if names else "Name its columns as in runs.csv."
            raise InputError(
                campaign.config.fault(
                    ("published", "tolerances", name), "the earlier table and ours do not both have this column", remedy
                )
            )
        found[theirs[name]] = tolerance
    if not names:
        raise InputError(
            campaign.config.fault(
                ("published",), "the earlier table has no column of ours", "Name its columns as in runs.csv."
            )
        )
    return found or dict.fromkeys(names, DEFAULT)


def _describe(tables: list[pd.DataFrame]) -> Iterator[Finding]:
    """One sentence for all the quantities that are met throughout, and one for each of the others."""
    if whole := [table.quantity.iloc[0] for table in tables if table.met.all()]:
        yield Finding("", "note", "published", f"The earlier results are met in every run for {listed(whole)}.")
    for table in (table for table in tables if not table.met.all()):
        first = table.iloc[0]
        within = f"{100 * first.tolerance:g} %" if first.relative else f"{first.tolerance:g}"
        text = (
            f"The earlier {first.quantity} is met within {within} in {table.met.sum()} of {counted(len(table), 'run')}"
        )
        for status, verdict in (("not met", "it is not met"), ("no value", "this campaign has no value")):
            by_test = table[table.status == status].groupby("test")
            if where := listed(f"{test} ({listed(rows.run, most=6)})" for test, rows in by_test):
                text += f"; {verdict} in {where}"
        if "friction" in first.quantity and mostly_one(table.computed / table.published / 4):
            text += "; it is a quarter of ours, and so likely Fanning's factor"
        yield Finding("", "note", "published", text + ".")
