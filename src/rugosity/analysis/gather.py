"""Join the tests' rows into the campaign's tables, and add what only the whole campaign shows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from rugosity.analysis.checks import compare_models
from rugosity.analysis.diagnostics import slope_trend
from rugosity.analysis.lining import Analysis
from rugosity.analysis.prototype import design_table
from rugosity.analysis.published import compare
from rugosity.campaign import Campaign
from rugosity.messages import Finding
from rugosity.rounding import millimetres
from rugosity.tables import TABLES

Tables = dict[str, pd.DataFrame]


def join(parts: Iterable[Analysis]) -> tuple[Tables, list[Finding]]:
    """Every table, with its own columns even where it has no rows."""
    pieces: dict[str, list[pd.DataFrame]] = defaultdict(list)
    findings = []
    for part in parts:
        findings += part.findings
        for name, table in part.tables.items():
            pieces[name] += [table] if len(table) else []
    return {name: _shaped(name, *pieces[name]) for name in [*TABLES, "curves"]}, findings


def gather(campaign: Campaign, parts: Iterable[Analysis]) -> Tables:
    tables, findings = join(parts)
    closed = [name for name, test in campaign.tests.items() if test.section.shape != "flume"]
    pooled = list(slope_trend(tables["residuals"][tables["residuals"].test.isin(closed)]))
    if pooled:
        tables["diagnostics"] = _shaped("diagnostics", tables["diagnostics"], pd.DataFrame(pooled))
    published, compared = compare(campaign, tables["runs"], tables["case1"])
    design, designed = design_table(campaign, tables["materials"], tables["runs"])
    missing = [
        Finding(name, "warning", "missing", "This test is missing from every result: its input has faults.")
        for name in sorted(campaign.faults)
    ]
    overall = [
        *(diagnosis.finding for diagnosis in pooled),
        *compare_models(tables["checks"]),
        *_doubtful_roughnesses(campaign, tables["materials"]),
        *compared,
        *designed,
    ]
    tables["findings"] = _shaped(
        "findings", pd.DataFrame([vars(finding) for finding in [*missing, *overall, *findings]])
    )
    return tables | {"published": _shaped("published", published), "design": _shaped("design", design)}


def _doubtful_roughnesses(campaign: Campaign, materials: pd.DataFrame) -> Iterator[Finding]:
    """A roughness in the config that the campaign itself makes hard to believe, as one without its unit would be."""
    rows = materials.set_index("test")
    for lining, test in {test.known: test for test in campaign.tests.values() if test.composite}.items():
        if not (given := campaign.given_roughness(lining)):
            continue
        own = rows.loc[[alone.name for alone in campaign.tested_alone.get(lining, [])]]
        far = (given.value > 3 * own.roughness_high_m) | (3 * given.value < own.roughness_low_m)
        if far.all() if len(own) else given.value > 0.1 * (test.section.size or math.inf):
            why = "far from that of its own test" if len(own) else "over a tenth of the section"
            text = f"The config gives {lining} a roughness of {millimetres(given.value)}, {why}"
            yield Finding("", "warning", "given-roughness", f"{text}: check its unit, since a bare number is metres.")


def _shaped(name: str, *pieces: pd.DataFrame) -> pd.DataFrame:
    table = pd.concat(pieces, ignore_index=True) if pieces else pd.DataFrame()
    return table.reindex(columns=TABLES[name].columns) if name in TABLES else table
