"""Judge whether a roughness can be trusted: good, check or poor, with the reason and what to do."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rugosity.analysis.fitting.fit import Fits, FittedLining
from rugosity.analysis.measurement.errors import ASSUMED, FROM_THE_LAW
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.messages import Finding
from rugosity.results.findings.fit import is_smooth, remedy_for
from rugosity.results.findings.ranking import rank
from rugosity.results.findings.topics import NOT_ABOUT_K, topic_of

# Limits on the upper end of K's interval, divided by its lower end.
WIDE = 2.5
TOO_WIDE = 4.0


class Verdict(NamedTuple):
    """Three columns of materials.csv and joint.csv."""

    verdict: str
    verdict_reason: str
    verdict_remedy: str = ""


def judge_all(
    campaign: Campaign, fits: Fits, linings: Mapping[str, FittedLining], findings: Iterable[Finding]
) -> dict[str, Verdict]:
    """Return the verdict on each test and on each joint fit. `linings` has the fit of each lining."""
    topics = defaultdict(list)  # of each test's warnings, with the most important first
    for name, fit in fits.items():
        topics[name] = [str(check.topic) for check in fit.checks if check.has_failed] if fit.runs else ["no-roughness"]
    for finding in sorted(findings, key=rank):
        if finding.level == "warning" and finding.topic not in NOT_ABOUT_K:
            topics[finding.test].append(finding.topic)

    verdicts = {}
    for name in campaign.in_order():
        if any(topics[known] for known in campaign.known_from(campaign.tests[name])):
            topics[name].append("known-test")
        verdicts[name] = _judge(fits[name], topics[name])
    for lining in campaign.repeated:
        names = campaign.specimens[lining]
        taking_part = [name for name in names if fits[name].roughness] or names
        their_topics = [topic for name in taking_part for topic in topics[name]]
        verdicts[joint_name(lining)] = _judge(linings[lining], their_topics)
    return verdicts


def _judge(fit: FittedLining, topics: Sequence[str]) -> Verdict:
    """`topics` are those of the fit's warnings, with the most important first."""
    first_warning = topic_of(topics[0] if topics else "no-roughness")
    roughness = fit.roughness
    if roughness is None:
        return Verdict("poor", first_warning.reason, first_warning.remedy)
    if roughness.is_bound and not is_smooth(roughness):
        return Verdict("poor", "the errors are too large to show any roughness", remedy_for(fit.budget[0]))

    low, high = roughness.interval
    factor = high / low if low else 1.0
    is_wide = f"the upper limit of K is {factor:.1f} times the lower"
    if factor > TOO_WIDE:
        return Verdict("poor", is_wide, remedy_for(fit.budget[0]))
    if topics:
        return Verdict("check", first_warning.reason, first_warning.remedy)

    largest = next(term for term in fit.budget if term.source.basis != FROM_THE_LAW and term.source.name != "specimens")
    if largest.source.basis == ASSUMED:
        reason = "the largest source of uncertainty has an assumed value"
        if roughness.is_bound:
            reason = f"the lining is hydraulically smooth, but {reason}"
        return Verdict("check", reason, remedy_for(largest))
    if roughness.law == "fitted" and not roughness.named_law:  # an error in the readings can imitate such a law
        remedy = "Check the zero reading, and any change of gauge or range"
        return Verdict("check", "the runs follow neither of the usual transition laws", remedy)
    if factor > WIDE:
        return Verdict("check", is_wide, remedy_for(fit.budget[0]))
    if roughness.is_bound:
        return Verdict("good", "the lining is hydraulically smooth", "Quote K as an upper bound")
    return Verdict("good", "no problem was found")
