"""From all that was noticed in each test to one finding for each cause, with the gravest first."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from rugosity.analysis.effects import fraction_of
from rugosity.analysis.fitted import FittedLining
from rugosity.findings.topics import CERTAIN, SYMPTOMS, TOPICS, topic_of
from rugosity.messages import Finding, listed

SMALL = 1 / 3  # of half the width of K's interval
OUTWEIGHS = 5.0  # times the effect of its supposed cause, past which a symptom stands by itself
GROSS = 0.15  # of K. An outlier of such effect has itself widened the interval that it would be weighed against
SLIGHT = 0.005  # of K, however narrow its interval


def by_cause(findings: Iterable[Finding], fits: Mapping[str, FittedLining | None]) -> dict[str, list[Finding]]:
    """Each test's, in order: a symptom joins its cause, and a warning of small effect is made a note."""
    by_test = defaultdict(list)
    for finding in findings:
        by_test[finding.test].append(finding)
    return {
        test: sorted((weighed(finding, fits.get(test)) for finding in _without_symptoms(own)), key=rank)
        for test, own in by_test.items()
    }


def weighed(finding: Finding, fit: FittedLining | None) -> Finding:
    if finding.topic == "outlier" and finding.effect > GROSS:
        return finding
    reach = fraction_of(fit.roughness, fit.roughness.high - fit.roughness.low) / 2 if fit else math.nan
    return replace(finding, level="note") if finding.effect < SLIGHT or finding.effect < SMALL * reach else finding


def _without_symptoms(findings: list[Finding]) -> list[Finding]:
    for name in TOPICS:
        cause = next((own for own in findings if (own.topic, own.level) == (name, "warning")), None)
        if cause and (symptoms := [own for own in findings if _is_symptom(own, cause)]):
            explained = _with_symptoms(cause, [own for own in symptoms if own.level == "warning"])
            findings = [explained if own is cause else own for own in findings if own not in symptoms]
    return findings


def _is_symptom(finding: Finding, cause: Finding) -> bool:
    stands_alone = cause.topic not in CERTAIN and finding.effect > OUTWEIGHS * cause.effect
    return finding.topic in TOPICS[cause.topic].explains and not stands_alone


def _with_symptoms(cause: Finding, symptoms: list[Finding]) -> Finding:
    """It takes the largest of their effects, unless its own is not known."""
    if not math.isnan(cause.effect):
        cause = replace(cause, effect=float(np.nanmax([own.effect for own in (cause, *symptoms)])))
    shown = [SYMPTOMS[own.topic].format(own.brief) for own in symptoms if own.topic in SYMPTOMS]
    return replace(cause, text=f"{cause.text} That may also be why {listed(shown)}.") if shown else cause


def rank(finding: Finding) -> tuple[bool, float]:
    """By effect. One that is not known counts as the largest if a number may be misread, and else as the least."""
    unknown = math.inf if topic_of(finding.topic).misreading and finding.level == "warning" else -1.0
    return finding.level == "note", -(unknown if math.isnan(finding.effect) else finding.effect)


def findings_table(by_test: Mapping[str, list[Finding]], tests: int) -> pd.DataFrame:
    """The rows of findings.csv. `tests` is how many the campaign has."""
    causes = defaultdict(list)
    for finding in (finding for own in by_test.values() for finding in own):
        level = finding.level if finding.brief else ""  # with figures of its own, a slight case is told apart
        causes[finding.topic, finding.general or finding.text, finding.remedy, level].append(finding)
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
