"""The short summary that a run prints, and that a notebook shows."""

from rugosity.campaign.campaign import Campaign
from rugosity.messages import aligned, counted, wrapped
from rugosity.output.formatted import comparisons_table, interval_basis, missing, roughness_table, trends_table
from rugosity.output.order import as_presented
from rugosity.output.templates import render
from rugosity.results.findings.topics import topic_of
from rugosity.results.schemas import Tables

MOST_TESTS, MOST_WARNINGS = 40, 5


def summary(campaign: Campaign, tables: Tables, place: str = "results/tables/{}.csv") -> str:
    """`place` says where a whole table is to be found."""
    campaign, tables = as_presented(campaign, tables)
    table = roughness_table(campaign, tables, labelled=False, verdicts=True)
    lines = [_heading(campaign, tables), "", aligned([table.header, *table.rows[:MOST_TESTS]], table.align)]
    if more := table.rows[MOST_TESTS:]:
        lines.append(f"and {len(more)} more in {place.format('materials')}")
    lines += ["", wrapped(interval_basis(tables.materials))]
    for other in (comparisons_table(campaign, tables, labelled=False), trends_table(campaign, tables)):
        lines += ["", aligned([other.header, *other.rows[:MOST_TESTS]], other.align)] if other.rows else []
    if campaign.faults:
        lines.append(wrapped(missing(campaign)))
    if warnings := _warnings(tables, place):
        lines += ["", "Warnings", *(wrapped(text, "- ") for text in warnings)]
    return "\n".join(lines) + "\n"


def summary_html(campaign: Campaign, tables: Tables) -> str:
    campaign, tables = as_presented(campaign, tables)
    table, warnings = roughness_table(campaign, tables, labelled=False, verdicts=True), _warnings(tables, "results.{}")
    return render("summary.html", heading=_heading(campaign, tables), table=table, most=MOST_TESTS, warnings=warnings)


def _heading(campaign: Campaign, tables: Tables) -> str:
    return f"{campaign.settings.title}: {counted(len(campaign.tests), 'test')}, {counted(len(tables.runs), 'run')}"


def _warnings(tables: Tables, place: str) -> list[str]:
    """The gravest, and every doubt of how a file was read."""
    rows = tables.findings[(tables.findings.level == "warning") & (tables.findings.topic != "missing")]
    shown = [
        f"{row.test}: {row.text} {row.remedy}".removeprefix(": ")
        for number, row in enumerate(rows.itertuples())
        if number < MOST_WARNINGS or topic_of(row.topic).misreading
    ][:MOST_TESTS]
    more = len(rows) - len(shown)
    return [*shown, f"and {more} more in {place.format('findings')}"] if more else shown
