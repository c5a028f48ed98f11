"""The short summary that a run prints, and that a notebook shows."""

import pandas as pd

from rugosity.campaign import Campaign
from rugosity.messages import aligned, counted, listed, wrapped
from rugosity.output.formatted import comparisons_table, interval_basis, missing, roughness_table
from rugosity.output.templates import render
from rugosity.schemas import Tables

MOST_TESTS, MOST_WARNINGS = 40, 8
OF_READING = ("config", "columns", "rows", "sheets", "units", "zero", "manometer", "taps", "weir", "unit-doubt", "flow")


def grouped_warnings(findings: pd.DataFrame) -> list[tuple[list[str], str]]:
    """Each distinct warning with the tests that it is about, in order. Doubts of how files were read come first."""
    warnings = findings[(findings.level == "warning") & (findings.topic != "missing")]
    late = warnings.topic.isin(["reynolds", "order", "series", "slope", "held-out", "blind"]) & (warnings.test != "")
    ordered = warnings.loc[(late * 1 - warnings.topic.isin(OF_READING) * 1).sort_values(kind="stable").index]
    return [([test for test in rows.test if test], text) for text, rows in ordered.groupby("text", sort=False)]


def summary(campaign: Campaign, tables: Tables, place: str = "results/tables/{}.csv") -> str:
    """`place` says where a whole table is to be found."""
    table = roughness_table(campaign, tables, labelled=False)
    lines = [_heading(campaign, tables), "", aligned([table.header, *table.rows[:MOST_TESTS]], table.align)]
    if more := table.rows[MOST_TESTS:]:
        lines.append(f"and {len(more)} more in {place.format('materials')}")
    lines += ["", wrapped(interval_basis(tables.materials))]
    if (ratios := comparisons_table(campaign, tables, labelled=False)).rows:
        lines += ["", aligned([ratios.header, *ratios.rows[:MOST_TESTS]], ratios.align)]
    if campaign.faults:
        lines.append(wrapped(missing(campaign)))
    if warnings := _warnings(campaign, tables, place):
        lines += ["", "Warnings", *(wrapped(text, "- ") for text in warnings)]
    return "\n".join(lines) + "\n"


def summary_html(campaign: Campaign, tables: Tables) -> str:
    table, warnings = roughness_table(campaign, tables, labelled=False), _warnings(campaign, tables, "results.{}")
    return render("summary.html", heading=_heading(campaign, tables), table=table, most=MOST_TESTS, warnings=warnings)


def _heading(campaign: Campaign, tables: Tables) -> str:
    return f"{campaign.settings.title}: {counted(len(campaign.tests), 'test')}, {counted(len(tables.runs), 'run')}"


def _warnings(campaign: Campaign, tables: Tables, place: str) -> list[str]:
    warnings, lines = grouped_warnings(tables.findings), []
    doubts = tables.findings[tables.findings.topic.isin(OF_READING) & (tables.findings.level == "warning")]
    most = min(max(MOST_WARNINGS, doubts.text.nunique()), MOST_TESTS)
    for tests, text in warnings[:most]:
        about = "every test" if len(tests) == len(campaign.tests) > 1 else listed(tests, most=3)
        lines.append(f"{about}: {text}" if tests else text)
    if more := warnings[most:]:
        lines.append(f"and {len(more)} more in {place.format('findings')}")
    return lines
