"""Make findings.csv: one row for each cause, however many tests have it, with the most important first."""

import math
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from rugosity.messages import Finding, listed
from rugosity.results.findings.topics import topic_of


def rank(finding: Finding) -> tuple[bool, float]:
    """Return a key for sorting. Warnings come before notes, and each kind is ordered by its effect on K."""
    effect = finding.effect
    if math.isnan(effect):
        is_serious = finding.level == "warning" and topic_of(finding.topic).may_be_misread
        effect = math.inf if is_serious else -1.0
    return finding.level == "note", -effect


def findings_table(findings: Iterable[Finding], test_count: int) -> pd.DataFrame:
    by_cause = defaultdict(list)
    for finding in findings:
        by_cause[finding.topic, finding.shared_text or finding.text, finding.remedy, finding.level].append(finding)
    groups = [sorted(group, key=rank) for group in by_cause.values()]
    groups.sort(key=lambda group: rank(group[0]))

    rows = []
    for group in groups:
        first = group[0]
        tests = sorted({finding.test for finding in group})
        row = {
            "test": first.test,
            "level": first.level,
            "topic": first.topic,
            "text": first.text,
            "effect": first.effect,
            "remedy": first.remedy,
            "tests": "; ".join(tests),
        }
        if len(tests) > 1:
            row["test"] = ""
            row["text"] = _text_for_several(group, "Every test" if len(tests) == test_count else listed(tests))
        rows.append(row)
    return pd.DataFrame(rows)


def _text_for_several(findings: list[Finding], tests: str) -> str:
    first = findings[0]
    if first.detail:
        details = listed((f"{finding.test} ({finding.detail})" for finding in findings), most=7)
        return f"{first.shared_text}: {details}."
    texts_differ = len({finding.text for finding in findings}) > 1
    return f"{tests}: {first.shared_text}." if texts_differ else f"{tests}: {first.text}"
