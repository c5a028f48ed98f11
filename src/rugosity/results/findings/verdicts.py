"""Whether a roughness can be trusted: good, check or poor, with the reason and what to do."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rugosity.analysis.errors import ASSUMED, OF_THE_LAW
from rugosity.analysis.fit import Fit, FittedLining
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.messages import Finding
from rugosity.results.findings.fit import is_smooth, remedy_for
from rugosity.results.findings.ranking import rank
from rugosity.results.findings.topics import NOT_OF_K, topic_of

WIDE, TOO_WIDE = 2.5, 4.0  # the upper end of K's interval over its lower end


class Verdict(NamedTuple):
    verdict: str
    verdict_reason: str
    verdict_remedy: str = ""


def judge_all(
    campaign: Campaign, fits: Mapping[str, Fit], linings: Mapping[str, FittedLining], findings: Iterable[Finding]
) -> dict[str, Verdict]:
    """Of each test and each joint fit. `linings` has the fit of each lining."""
    topics = defaultdict(list)  # of each test's warnings, with the gravest first
    for name, fit in fits.items():
        topics[name] = [miss.topic for miss in fit.misses if miss.is_impossible] if fit.runs else ["no-roughness"]
    for finding in sorted(findings, key=rank):
        if finding.level == "warning" and finding.topic not in NOT_OF_K:
            topics[finding.test].append(finding.topic)
    verdicts = {}
    for name in campaign.in_order():
        topics[name] += ["known-test" for known in campaign.known_from(campaign.tests[name]) if topics[known]]
        verdicts[name] = judge(fits[name], topics[name])
    for lining in campaign.repeated:
        names = campaign.specimens[lining]
        taking_part = [name for name in names if fits[name].roughness] or names
        of_tests = [topic for name in taking_part for topic in topics[name]]
        verdicts[joint_name(lining)] = judge(linings[lining], of_tests)
    return verdicts


def judge(fit: FittedLining, topics: Sequence[str]) -> Verdict:
    """`topics` are those of the warnings that bear on it, with the gravest first."""
    gravest, roughness = topic_of(topics[0] if topics else "no-roughness"), fit.roughness
    if roughness is None:
        return Verdict("poor", gravest.reason, gravest.action)
    if roughness.is_bound and not is_smooth(roughness):
        return Verdict("poor", "its errors hide any roughness", remedy_for(fit.budget[0]))
    low, high = roughness.interval
    factor = high / low if low else 1.0
    wide = f"its interval spans a factor of {factor:.1f}", remedy_for(fit.budget[0])
    if factor > TOO_WIDE:
        return Verdict("poor", *wide)
    if topics:
        return Verdict("check", gravest.reason, gravest.action)
    largest = next(term for term in fit.budget if term.source.basis != OF_THE_LAW and term.source.name != "specimens")
    if largest.source.basis == ASSUMED:
        smooth = "it is hydraulically smooth, but " if roughness.is_bound else ""
        return Verdict("check", f"{smooth}its largest error is assumed", remedy_for(largest))
    if roughness.law == "fitted" and not roughness.named_law:  # which a fault in the readings can imitate
        return Verdict("check", "the runs follow neither usual law", "Check the zero, and any change of gauge or range")
    if factor > WIDE:
        return Verdict("check", *wide)
    if roughness.is_bound:
        return Verdict("good", "it is hydraulically smooth", "Quote the bound")
    return Verdict("good", "no fault is found")
