"""From all that was noticed in each test to one row for each cause, with the gravest first."""

import math
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from rugosity.messages import Finding, listed
from rugosity.results.findings.topics import topic_of


def rank(finding: Finding) -> tuple[bool, float]:
    """By effect. One that is not known counts as the largest if a number may be misread, and else as the least."""
    unknown = math.inf if topic_of(finding.topic).misreading and finding.level == "warning" else -1.0
    return finding.level == "note", -(unknown if math.isnan(finding.effect) else finding.effect)


def findings_table(findings: Iterable[Finding], tests: int) -> pd.DataFrame:
    """The rows of findings.csv. `tests` is how many the campaign has."""
    causes = defaultdict(list)
    for finding in findings:
        causes[finding.topic, finding.general or finding.text, finding.remedy, finding.level].append(finding)
    rows = []
    for own in sorted((sorted(own, key=rank) for own in causes.values()), key=lambda own: rank(own[0])):
        first, names = own[0], list(dict.fromkeys(finding.test for finding in own))
        rows.append(
            {
                "test": "" if names[1:] else first.test,
                "level": first.level,
                "topic": first.topic,
                "text": _of_several(own, len(names) == tests) if names[1:] else first.text,
                "effect": first.effect,
                "remedy": first.remedy,
                "tests": "; ".join(sorted(names)),
            }
        )
    return pd.DataFrame(rows)


def _of_several(findings: list[Finding], is_every_test: bool) -> str:
    first = findings[0]
    if first.brief:
        return f"{first.general}: {listed((f'{own.test} ({own.brief})' for own in findings), most=7)}."
    text = f"{first.general}." if len({own.text for own in findings}) > 1 else first.text
    return f"{'Every test' if is_every_test else listed(sorted({own.test for own in findings}))}: {text}"
