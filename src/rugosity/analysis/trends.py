"""K against a property of the tests: its ratio to a length, or its growth with the date.

Both are by least squares on ln K, in each draw. Tests share their draws, so a shared error moves them together.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.special import softmax

from rugosity.analysis.comparison import NOTHING
from rugosity.analysis.fit import FittedLining
from rugosity.analysis.joint import SPREAD_PRIORS, SPREADS
from rugosity.analysis.roughness import Draws, Roughness
from rugosity.campaign.campaign import Campaign
from rugosity.hydraulics.arrays import Array

PER_YEAR = "per year"
OF_ONE_CONDUIT = 0.25  # how far its tests usually lie from their trend, against different specimens from theirs


def fit_trends(campaign: Campaign, fits: Mapping[str, FittedLining]) -> pd.DataFrame:
    """A test with no K, or with only a bound, takes no part. A trend that then has too few tests has no value."""
    rows = []
    for name in campaign.settings.trends:
        known = campaign.property_of_each(name)
        found = {test: own for test in known if (own := fits[test].roughness) and not own.is_bound}
        places, values = np.array([known[test].value for test in found]), np.full(3, np.nan)
        is_date = any(own.is_date for own in known.values())
        if is_date and len(set(places)) > 1:
            scales = np.array([campaign.tests[test].scale for test in found])
            terms = np.column_stack([places - places.mean(), np.ones(len(found))])
            values = _first_coefficient(campaign, found, scales, terms, OF_ONE_CONDUIT * SPREADS)
        elif found and not is_date:
            values = np.exp(_first_coefficient(campaign, found, 1 / places, np.ones((len(found), 1)), SPREADS))
        rows.append((name, *values, PER_YEAR if is_date else "", "; ".join(found)))
    return pd.DataFrame(rows, columns=["property", "value", "low", "high", "unit", "tests"])


def _first_coefficient(
    campaign: Campaign, found: Mapping[str, Roughness], factors: Array, terms: Array, spreads: Array
) -> Array:
    """With the ends of its interval, in the regression of ln(factor × K) on these terms."""
    settings, weights = campaign.settings.uncertainty, np.linalg.pinv(terms)[0]
    draws = Draws.of(settings)
    best = np.log(factors * [own.value for own in found.values()])
    drawn = np.log(factors[:, None] * np.maximum([own.draw(draws)[0] for own in found.values()], NOTHING))
    values = weights @ drawn
    if len(found) > terms.shape[1]:
        chosen = draws.choose("trend/spread", _chances_of_spreads(best, drawn, terms, spreads))
        values += spreads[chosen] * np.linalg.norm(weights) * draws.normal("trend/scatter")
    tail, value = (1 - settings.level) / 2, weights @ best
    low, high = np.quantile(values, [tail, 1 - tail])
    return np.array([value, min(low, value), max(high, value)])


def _chances_of_spreads(best: Array, drawn: Array, terms: Array, spreads: Array) -> Array:
    """Of each spread that the tests may have about their trend, beyond their own errors."""
    contrasts = null_space(terms.T).T  # what the trend leaves unexplained
    errors = contrasts @ np.clip(drawn - best[:, None], -3, 3)  # a draw of K = 0 would explain anything
    variances, vectors = np.linalg.eigh(np.atleast_2d(np.cov(errors)))
    with_spread, residuals = np.maximum(variances, 1e-12) + spreads[:, None] ** 2, contrasts @ best @ vectors
    return softmax(np.log(SPREAD_PRIORS) - np.sum(residuals**2 / with_spread + np.log(with_spread), axis=1) / 2)
