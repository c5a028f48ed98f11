"""Fit the tests of a campaign in order: a test with known linings comes after the tests that give their roughness."""

from collections.abc import Mapping
from dataclasses import replace

from rugosity.analysis.fitting.contradictions import PhysicalCheck
from rugosity.analysis.fitting.fit import Fit, Fits, FittedLining, fit_test
from rugosity.analysis.fitting.joint import JointFit, fit_jointly
from rugosity.analysis.measurement.errors import UncertainLength, instruments_owner
from rugosity.analysis.screening.runs import Screened
from rugosity.campaign.campaign import Campaign
from rugosity.messages import InputError
from rugosity.progress import progress

JointFits = Mapping[str, JointFit]  # by the name of the lining


def fit_single_linings(campaign: Campaign, tests: Mapping[str, Screened]) -> dict[str, Fit]:
    """Fit the tests that have only one lining."""
    names = [name for name, test in campaign.tests.items() if not test.known_linings]
    return {name: fit_test(tests[name]) for name in progress(names, "Fitting linings")}


def fit_repeated_linings(campaign: Campaign, fits: Fits) -> dict[str, JointFit]:
    """Make the joint fit of each lining that was tested several times, if all of its tests are among these fits."""
    ready = [lining for lining in campaign.repeated if _are_all_fitted(campaign.specimens[lining], fits)]
    return {lining: _joint_fit(campaign, lining, fits) for lining in ready}


def fit_composites(
    campaign: Campaign, tests: Mapping[str, Screened], earlier_fits: Fits, earlier_joint: JointFits
) -> tuple[dict[str, Fit], dict[str, JointFit]]:
    """Fit the tests that have several linings, in one section or in reaches. Return all the fits of the campaign.

    Such a test may itself give the roughness of a lining that a later test needs.
    """
    fits = dict(earlier_fits)
    joint = dict(earlier_joint)
    linings = fits_of_linings(campaign, fits, joint)
    remaining = [name for name in campaign.in_order() if name not in fits]
    for name in progress(remaining, "Fitting composites"):
        fits[name] = _fit_with_known_linings(campaign, tests[name], linings)
        test = campaign.tests[name]
        lining = campaign.specimens_for(test, test.material)
        specimens = campaign.specimens[lining]
        if specimens == [name]:
            linings[lining] = fits[name]
        elif name in specimens and _are_all_fitted(specimens, fits):
            joint[lining] = _joint_fit(campaign, lining, fits)
            linings[lining] = joint[lining]
    return fits, {lining: joint[lining] for lining in campaign.repeated}


def fits_of_linings(campaign: Campaign, fits: Fits, joint: JointFits) -> dict[str, FittedLining]:
    """Return the fit of each lining that has one so far. That is its joint fit, or the fit of its only test."""
    linings: dict[str, FittedLining] = {}
    for lining, names in campaign.specimens.items():
        if len(names) == 1 and names[0] in fits:
            linings[lining] = fits[names[0]]
    return linings | dict(joint)


def _are_all_fitted(names: list[str], fits: Fits) -> bool:
    return all(name in fits for name in names)


def _joint_fit(campaign: Campaign, lining: str, fits: Fits) -> JointFit:
    names = campaign.specimens[lining]
    return fit_jointly(lining, [fits[name] for name in names], instruments_owner(campaign.tests[names[0]]))


def _fit_with_known_linings(campaign: Campaign, screened: Screened, linings: Mapping[str, FittedLining]) -> Fit:
    """Each known lining has the roughness that the config gives it, or else the roughness of its own fit."""
    test = screened.measurement.record.test
    known = {}
    for name in test.known_linings:
        given = campaign.given_roughness(name)
        if given:
            known[name] = UncertainLength.given_roughness(name, given)
            continue
        lining = linings[campaign.specimens_for(test, name)]
        if lining.is_withheld:
            return replace(Fit.without_roughness(screened), is_withheld=True, checks=[PhysicalCheck("known-test")])
        if lining.roughness is None:
            raise InputError(campaign.unknown_lining(test, name, "; its own test has no turbulent run"))
        known[name] = lining.roughness.linearised()
    known_zone = known[test.known] if test.composite else None
    return replace(fit_test(screened.with_known_linings(known), known_zone), linings=known)
