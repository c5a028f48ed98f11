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
    rows, seen = materials.set_index("test"), set()
    for test in campaign.tests.values():
        given = campaign.given_roughness(test.known) if test.composite and test.known not in seen else None
        seen |= {test.known} if given else set()
        own = [rows.loc[alone.name] for alone in campaign.tested_alone.get(test.known, [])] if given else []
        if (
            given
            and own
            and all(given.value > 3 * row.roughness_high_m or 3 * given.value < row.roughness_low_m for row in own)
        ):
            why = f"far from the {millimetres(own[0].roughness_best_m)} of its own test"
        elif given and not own and given.value > 0.1 * (test.section.size or math.inf):
            why = "over a tenth of the section"
        else:
            continue
        text = (
            f"The config gives {test.known} a roughness of {millimetres(given.value)}, {why}: check its unit, since "
            "a bare number is metres."
        )
        yield Finding("", "warning", "given-roughness", text)


def _shaped(name: str, *pieces: pd.DataFrame) -> pd.DataFrame:
    table = pd.concat(pieces, ignore_index=True) if pieces else pd.DataFrame()
    return table.reindex(columns=TABLES[name].columns) if name in TABLES else table
