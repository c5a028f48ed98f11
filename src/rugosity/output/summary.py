"""The short summary that a run prints."""

from rugosity.analysis.gather import Tables
from rugosity.campaign import Campaign
from rugosity.messages import aligned, counted, listed, wrapped
from rugosity.output.formatted import interval_basis, materials_table, missing

MOST_TESTS, MOST_WARNINGS = 40, 8


def grouped_warnings(tables: Tables) -> list[tuple[list[str], str]]:
    """Each distinct warning with the tests that it is about, in order. Faults of a record come before diagnostics."""
    findings = tables["findings"]
    warnings = findings[(findings.level == "warning") & (findings.topic != "missing")]
    late = warnings.topic.isin(["reynolds", "order", "series", "slope", "held-out", "blind"]) & (warnings.test != "")
    ordered = warnings.loc[late.sort_values(kind="stable").index]
    return [([test for test in rows.test if test], text) for text, rows in ordered.groupby("text", sort=False)]


def summary(campaign: Campaign, tables: Tables) -> str:
    table = materials_table(campaign, tables, labelled=False)
    lines = [
        f"{campaign.settings.title}: {counted(len(campaign.tests), 'test')}, {counted(len(tables['runs']), 'run')}",
        "",
        aligned([table.header, *table.rows[:MOST_TESTS]], table.align),
        *(
            [f"and {len(table.rows) - MOST_TESTS} more in results/tables/materials.csv"]
            if table.rows[MOST_TESTS:]
            else []
        ),
        "",
        wrapped(interval_basis(tables["materials"])),
        *([wrapped(missing(campaign))] if campaign.faults else []),
    ]
    warnings = grouped_warnings(tables)
    if warnings:
        lines += ["", "Warnings"]
    for tests, text in warnings[:MOST_WARNINGS]:
        about = "every test" if len(tests) == len(campaign.tests) > 1 else listed(tests, most=3)
        lines.append(wrapped(f"{about}: {text}" if tests else text, "- "))
    if warnings[MOST_WARNINGS:]:
        lines.append(f"- and {len(warnings) - MOST_WARNINGS} more in results/tables/findings.csv")
    return "\n".join(lines) + "\n"
