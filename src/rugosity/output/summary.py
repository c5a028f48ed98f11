"""The short summary that a run prints, and that a notebook shows."""

import pandas as pd

from rugosity.campaign import Campaign
from rugosity.messages import aligned, counted, listed, wrapped
from rugosity.output.formatted import interval_basis, materials_table, missing
from rugosity.output.templates import render
from rugosity.schemas import Tables

MOST_TESTS, MOST_WARNINGS = 40, 8


def grouped_warnings(findings: pd.DataFrame) -> list[tuple[list[str], str]]:
    """Each distinct warning with the tests that it is about, in order. Faults of a record come before diagnostics."""
    warnings = findings[(findings.level == "warning") & (findings.topic != "missing")]
    late = warnings.topic.isin(["reynolds", "order", "series", "slope", "held-out", "blind"]) & (warnings.test != "")
    ordered = warnings.loc[late.sort_values(kind="stable").index]
    return [([test for test in rows.test if test], text) for text, rows in ordered.groupby("text", sort=False)]


def summary(campaign: Campaign, tables: Tables, place: str = "results/tables/{}.csv") -> str:
    """`place` says where a whole table is to be found."""
    table = materials_table(campaign, tables, labelled=False)
    lines = [_heading(campaign, tables), "", aligned([table.header, *table.rows[:MOST_TESTS]], table.align)]
    if more := table.rows[MOST_TESTS:]:
        lines.append(f"and {len(more)} more in {place.format('materials')}")
    lines += ["", wrapped(interval_basis(tables.materials))]
    if campaign.faults:
        lines.append(wrapped(missing(campaign)))
    if warnings := _warnings(campaign, tables, place):
        lines += ["", "Warnings", *(wrapped(text, "- ") for text in warnings)]
    return "\n".join(lines) + "\n"


def summary_html(campaign: Campaign, tables: Tables) -> str:
    table, warnings = materials_table(campaign, tables, labelled=False), _warnings(campaign, tables, "results.{}")
    return render("summary.html", heading=_heading(campaign, tables), table=table, most=MOST_TESTS, warnings=warnings)


def _heading(campaign: Campaign, tables: Tables) -> str:
    return f"{campaign.settings.title}: {counted(len(campaign.tests), 'test')}, {counted(len(tables.runs), 'run')}"


def _warnings(campaign: Campaign, tables: Tables, place: str) -> list[str]:
    warnings, lines = grouped_warnings(tables.findings), []
    for tests, text in warnings[:MOST_WARNINGS]:
        about = "every test" if len(tests) == len(campaign.tests) > 1 else listed(tests, most=3)
        lines.append(f"{about}: {text}" if tests else text)
    if more := warnings[MOST_WARNINGS:]:
        lines.append(f"and {len(more)} more in {place.format('findings')}")
    return lines
