"""Whether a roughness can be trusted: good, check or poor, with the reason and what to do."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rugosity.analysis.effects import fraction_of
from rugosity.analysis.fitted import FittedLining
from rugosity.findings.errors import largest_source
from rugosity.findings.topics import NOT_OF_K, topic_of
from rugosity.messages import Finding

WIDE, TOO_WIDE = 2.5, 4.0  # the upper end of K's interval over its lower end
GRAVE = 0.5  # an effect on K, if it also reaches past the interval


class Verdict(NamedTuple):
    verdict: str
    verdict_reason: str
    verdict_remedy: str = ""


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
    if any(own.topic == "interval-basis" for own in findings):
        return Verdict("good", "no fault is found, but its interval lacks the rig's errors", "Declare them")
    return Verdict("good", "no fault is found")
