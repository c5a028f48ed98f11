"""Compare the roughnesses of several tests: comparisons.csv has their ratios, and trends.csv their trends.

The intervals come from random draws of each K. Tests use the same draws for an error that they share, so such an error
moves all their K together, and cancels where it should.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.special import softmax

from rugosity.analysis.draws import Draws
from rugosity.analysis.fitting.fit import FittedLining
from rugosity.analysis.fitting.priors import SPECIMEN_SPREAD_PROBABILITIES, SPECIMEN_SPREADS
from rugosity.analysis.fitting.roughness import Roughness
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.campaign.config.schema import Uncertainty
from rugosity.hydraulics.arrays import Array

PER_YEAR = "per year"
LEAST_ROUGHNESS = 1e-12  # metres. It replaces a draw of K = 0, which has no logarithm
SAME_CONDUIT_SPREAD = 0.25  # the usual scatter of one conduit about its trend, relative to that of different specimens


@dataclass(frozen=True)
class Comparison:
    """The second K divided by the first, at full size, with its confidence interval.

    If either K is only an upper bound, the ratio is NaN, and the interval is open at 0 or at infinity.
    """

    ratio: float
    low: float
    high: float


def compare(campaign: Campaign, fits: Mapping[str, FittedLining], first: str, second: str) -> Comparison:
    """`fits` holds each fit under the name of its test, of its lining, or of its joint fit."""
    first_roughness = fits[first].roughness
    second_roughness = fits[second].roughness
    assert first_roughness
    assert second_roughness
    as_tested = _ratio(first_roughness, second_roughness, campaign.settings.uncertainty)
    factor = campaign.scale_of(second) / campaign.scale_of(first)
    return Comparison(*(factor * value for value in as_tested))


def comparisons_table(campaign: Campaign, fits: Mapping[str, FittedLining]) -> pd.DataFrame:
    with_roughness = {name for name, fit in fits.items() if fit.roughness}
    rows = []
    for first, second in _pairs_to_compare(campaign):
        if first in with_roughness and second in with_roughness:
            comparison = compare(campaign, fits, first, second)
            rows.append((first, second, comparison.ratio, comparison.low, comparison.high))
    return pd.DataFrame(rows, columns=["first", "second", "ratio", "ratio_low", "ratio_high"])


def _pairs_to_compare(campaign: Campaign) -> list[tuple[str, str]]:
    """List the config's pairs. Then pair each composite test with the test of its unknown lining alone."""
    pairs = list(campaign.settings.compare)
    for test in campaign.composites:
        alone = campaign.tested_alone(test)
        if len(alone) == 1:
            pairs.append((alone[0], test.name))
        elif alone:
            pairs.append((joint_name(campaign.specimens_for(test, test.material)), test.name))
    return list(dict.fromkeys(pairs))


def _ratio(first: Roughness, second: Roughness, settings: Uncertainty) -> tuple[float, float, float]:
    if first.is_bound or second.is_bound:
        first_low, first_high = first.interval
        second_low, second_high = second.interval
        return math.nan, second_low / first_high, second_high / first_low if first_low else math.inf
    draws = Draws.of(settings)
    return _with_interval(second.value / first.value, _drawn(second, draws) / _drawn(first, draws), settings.level)


def _drawn(roughness: Roughness, draws: Draws) -> Array:
    return np.maximum(roughness.draw(draws)[0], LEAST_ROUGHNESS)


def _with_interval(value: float, drawn: Array, confidence: float) -> tuple[float, float, float]:
    """Return the value and its two limits. The interval always includes the value."""
    tail = (1 - confidence) / 2
    low, high = np.quantile(drawn, [tail, 1 - tail]).tolist()
    return value, min(low, value), max(high, value)


def trends_table(campaign: Campaign, fits: Mapping[str, FittedLining]) -> pd.DataFrame:
    """Give the ratio of K to each length among the config's `trends`, and the growth of ln K with each date.

    A test with no K, or with only an upper bound, takes no part. A trend with too few tests has no value.
    """
    settings = campaign.settings.uncertainty
    rows = []
    for name in campaign.settings.trends:
        properties = campaign.property_of_each(name)
        is_date = any(given.is_date for given in properties.values())
        roughnesses = {}
        for test in properties:
            roughness = fits[test].roughness
            if roughness and not roughness.is_bound:
                roughnesses[test] = roughness
        fitted = list(roughnesses.values())
        values = np.array([properties[test].value for test in roughnesses])
        ones = np.ones((len(fitted), 1))

        result = np.full(3, np.nan)
        if is_date and len(set(values)) > 1:
            scales = np.array([campaign.tests[test].scale for test in roughnesses])
            terms = np.column_stack([values - values.mean(), ones])
            result = _first_coefficient(fitted, scales, terms, SAME_CONDUIT_SPREAD * SPECIMEN_SPREADS, settings)
        elif fitted and not is_date:
            result = np.exp(_first_coefficient(fitted, 1 / values, ones, SPECIMEN_SPREADS, settings))
        rows.append((name, *result, PER_YEAR if is_date else "", "; ".join(roughnesses)))
    return pd.DataFrame(rows, columns=["property", "value", "low", "high", "unit", "tests"])


def _first_coefficient(
    roughnesses: Sequence[Roughness], factors: Array, terms: Array, spreads: Array, settings: Uncertainty
) -> Array:
    """Regress ln(factor × K) on the columns of `terms`, and return the first coefficient with its two limits.

    `spreads` are the possible standard deviations of the tests about the trend, beyond their own errors.
    """
    draws = Draws.of(settings)
    weights = np.linalg.pinv(terms)[0]
    best = np.log(factors * [roughness.value for roughness in roughnesses])
    drawn = np.log(factors[:, None] * [_drawn(roughness, draws) for roughness in roughnesses])
    coefficients = weights @ drawn
    if len(roughnesses) > terms.shape[1]:
        chosen = draws.choose("trend/spread", _spread_probabilities(best, drawn, terms, spreads))
        coefficients += spreads[chosen] * np.linalg.norm(weights) * draws.normal("trend/scatter")
    return np.array(_with_interval(weights @ best, coefficients, settings.level))


def _spread_probabilities(best: Array, drawn: Array, terms: Array, spreads: Array) -> Array:
    """Return the probability of each spread, given how far the tests lie from their trend."""
    contrasts = null_space(terms.T).T  # the combinations of the tests that the trend cannot explain
    errors = contrasts @ np.clip(drawn - best[:, None], -3, 3)  # without the limit, a draw of K = 0 explains anything
    variances, vectors = np.linalg.eigh(np.atleast_2d(np.cov(errors)))
    residuals = contrasts @ best @ vectors
    total_variances = np.maximum(variances, 1e-12) + spreads[:, None] ** 2
    log_likelihood = -np.sum(residuals**2 / total_variances + np.log(total_variances), axis=1) / 2
    return softmax(np.log(SPECIMEN_SPREAD_PROBABILITIES) + log_likelihood)
