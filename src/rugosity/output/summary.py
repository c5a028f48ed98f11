"""The short summary that a run prints and that a notebook shows."""

import pandas as pd

from rugosity.campaign.campaign import Campaign
from rugosity.messages import aligned, counted, listed, wrapped
from rugosity.output.report import render_html, with_full_stop
from rugosity.output.tables import (
    Formatted,
    comparisons_table,
    describe_intervals,
    describe_missing_tests,
    fits_in_order,
    in_display_order,
    roughness_table,
    trends_table,
)
from rugosity.results.findings.topics import topic_of
from rugosity.results.schemas import Tables

MAX_ROWS = 40  # of any table or list in the summary
MAX_WARNINGS = 5  # apart from those about how a file was read
IN_PYTHON = "results.{}"


def summary(campaign: Campaign, tables: Tables, place: str = "results/tables/{}.csv") -> str:
    """Write the summary as plain text. `place` says where a whole table is, with {} for the table's name."""
    campaign, tables = in_display_order(campaign, tables)
    fits = fits_in_order(campaign, tables)
    table = _as_text(_table_with_verdicts(campaign, tables, fits))
    if len(fits) > MAX_ROWS:
        table += "\n" + _more(len(fits) - MAX_ROWS, "row", place.format("materials"))
    paragraphs = [_heading(campaign, tables), table, wrapped(describe_intervals(campaign, tables.materials))]
    for other in (comparisons_table(campaign, tables, labelled=False), trends_table(campaign, tables)):
        if other.rows:
            paragraphs.append(_as_text(other))
    if campaign.faults:
        paragraphs.append(wrapped(describe_missing_tests(campaign)))
    for title, items in _lists(fits, tables.findings, place).items():
        paragraphs.append("\n".join([title, *(wrapped(item, "- ") for item in items)]))
    return "\n\n".join(paragraphs) + "\n"


def summary_html(campaign: Campaign, tables: Tables) -> str:
    campaign, tables = in_display_order(campaign, tables)
    fits = fits_in_order(campaign, tables)
    more = _more(len(fits) - MAX_ROWS, "row", IN_PYTHON.format("materials")) if len(fits) > MAX_ROWS else ""
    return render_html(
        "summary.html",
        heading=_heading(campaign, tables),
        table=_table_with_verdicts(campaign, tables, fits),
        more=more,
        lists=_lists(fits, tables.findings, IN_PYTHON),
    )


def _heading(campaign: Campaign, tables: Tables) -> str:
    return f"{campaign.settings.title}: {counted(len(campaign.tests), 'test')}, {counted(len(tables.runs), 'run')}"


def _table_with_verdicts(campaign: Campaign, tables: Tables, fits: pd.DataFrame) -> Formatted:
    table = roughness_table(campaign, tables, labelled=False)
    rows = [[*cells, verdict] for cells, verdict in zip(table.rows, fits.verdict, strict=True)]
    return Formatted(table.caption, [*table.header, "Verdict"], table.align + "l", rows[:MAX_ROWS])


def _as_text(table: Formatted) -> str:
    return aligned([table.header, *table.rows[:MAX_ROWS]], table.align)


def _lists(fits: pd.DataFrame, findings: pd.DataFrame, place: str) -> dict[str, list[str]]:
    """Return the lists that end the summary, by their titles."""
    corrections = findings[findings.topic.isin(["fitted-zero", "fitted-datum"])].head(MAX_ROWS)
    lists = {
        "Verdicts": _verdicts(fits.head(MAX_ROWS)),
        "Corrections": [_with_test(row.test, row.text) for row in corrections.itertuples()],
        "Warnings": _warnings(findings, place),
    }
    return {title: items for title, items in lists.items() if items}


def _verdicts(fits: pd.DataFrame) -> list[str]:
    """Give each reason and its remedy once, for all the tests that have it."""
    items = []
    for (verdict, reason, remedy), rows in fits.groupby(["verdict", "verdict_reason", "verdict_remedy"], sort=False):
        text = f"{listed(rows.test, most=MAX_ROWS)} ({verdict}): {with_full_stop(reason)} {with_full_stop(remedy)}"
        items.append(text.rstrip())
    return items


def _warnings(findings: pd.DataFrame, place: str) -> list[str]:
    """Return the most serious warnings, and every warning that a file may have been misread."""
    warnings = findings[(findings.level == "warning") & (findings.topic != "missing")]
    items = []
    for index, row in enumerate(warnings.itertuples()):
        if index < MAX_WARNINGS or topic_of(row.topic).may_be_misread:
            items.append(_with_test(row.test, f"{row.text} {row.remedy}".rstrip()))
    items = items[:MAX_ROWS]
    if len(items) < len(warnings):
        items.append(_more(len(warnings) - len(items), "warning", place.format("findings")))
    return items


def _with_test(test: str, text: str) -> str:
    """A finding about several tests has no `test`, and names them in its text."""
    return f"{test}: {text}" if test else text


def _more(count: int, noun: str, place: str) -> str:
    return f"See {place} for {counted(count, f'more {noun}')}."
