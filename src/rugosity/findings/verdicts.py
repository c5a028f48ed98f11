"""Whether a roughness can be trusted: good, check or poor, with the reason and what to do."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from rugosity.analysis.effects import fraction_of
from rugosity.analysis.fitted import FittedLining
from rugosity.campaign import Campaign, joint_name
from rugosity.findings.errors import largest_source
from rugosity.findings.ranking import rank, weighed
from rugosity.findings.topics import NOT_OF_K, topic_of
from rugosity.messages import Finding, listed

WIDE, TOO_WIDE = 2.5, 4.0  # the upper end of K's interval over its lower end
GRAVE = 0.5  # an effect on K, if it also reaches past the interval

Fits = Mapping[str, FittedLining | None]


class Verdict(NamedTuple):
    verdict: str
    verdict_reason: str
    verdict_remedy: str = ""


def judge_all(
    campaign: Campaign, fits: Fits, linings: Fits, findings: Mapping[str, list[Finding]]
) -> dict[str, Verdict]:
    """Of each test and each joint fit. `linings` are the fits of those that were tested alone."""

    def of(*names: str) -> list[Finding]:
        return sorted((own for name in names for own in findings.get(name, [])), key=rank)

    verdicts = {}
    for name, test in campaign.tests.items():
        of_known = _inherited(fits[name], linings.get(test.known), of(*campaign.known_from(test)))
        verdicts[name] = judge(fits[name], sorted([*of(name), *of_known], key=rank))
    for lining in campaign.repeated:
        verdicts[joint_name(lining)] = judge(linings[lining], of(joint_name(lining), *campaign.tested_alone[lining]))
    return verdicts


def judge(fit: FittedLining | None, findings: Sequence[Finding]) -> Verdict:
    """`findings` are the test's own, in order."""
    warnings = [own for own in findings if own.level == "warning" and own.topic not in NOT_OF_K]
    gravest = topic_of(warnings[0].topic if warnings else "no-roughness")
    if fit is None:
        return Verdict("poor", gravest.reason, gravest.action)
    found = fit.roughness
    if found.bounded and warnings and gravest.explains:
        return Verdict("poor", gravest.reason, gravest.action)
    if found.bounded:
        return Verdict("poor", "it cannot be told from smooth", "Quote the bound, or use more flow")
    reach = fraction_of(found, found.high - found.low) / 2
    if grave := [topic_of(own.topic) for own in warnings if own.effect > GRAVE and not own.effect < reach]:
        return Verdict("poor", grave[0].reason, grave[0].action)
    factor = found.high / found.low if found.low else math.nan
    wide = Verdict(
        "poor" if factor > TOO_WIDE else "check", f"its interval spans a factor of {factor:.1f}", largest_source(fit)
    )
    if factor > TOO_WIDE or (factor > WIDE and not warnings):
        return wide
    if warnings:
        return Verdict("check", gravest.reason, gravest.action)
    return _good(fit, findings, reach)


def _good(fit: FittedLining, findings: Sequence[Finding], reach: float) -> Verdict:
    """With what the runs cannot vouch for."""
    limits = {}
    if not fit.law_is_named and any(own.topic == "law" and own.effect > reach for own in findings):
        limits["another law gives another K"] = "quote K with its law"
    if any(own.topic == "interval-basis" for own in findings):
        limits["its interval lacks the rig's errors"] = "declare those errors"
    if not limits:
        return Verdict("good", "no fault is found")
    remedy = listed(limits.values())
    return Verdict("good", f"no fault is found, but {listed(limits)}", remedy[0].upper() + remedy[1:])


def _inherited(fit: FittedLining | None, known: FittedLining | None, of_known: Sequence[Finding]) -> list[Finding]:
    """For a composite's verdict: the warnings on the tests of its known zone, by how far its K leans on that."""
    if not (fit and known):
        return []
    leaning = next((abs(own.effect) for own in fit.diagnoses if own.against == "known_roughness"), math.nan)
    leaning = math.nan if known.roughness.bounded else leaning
    warnings = [own for own in of_known if own.level == "warning" and own.topic not in NOT_OF_K]
    return [weighed(replace(own, topic="known-test", effect=own.effect * leaning), fit) for own in warnings]
