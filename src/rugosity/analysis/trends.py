"""K against a property of the tests: its ratio to a length, or its growth with the date."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from rugosity.analysis.comparison import NOTHING
from rugosity.analysis.fit import FittedLining
from rugosity.analysis.roughness import Draws, Roughness
from rugosity.campaign.campaign import Campaign
from rugosity.campaign.config.properties import Property
from rugosity.hydraulics.arrays import Array

PER_YEAR = "per year"


def trends_table(campaign: Campaign, fits: Mapping[str, FittedLining]) -> pd.DataFrame:
    """A test with no K, or with only a bound, takes no part. A trend that then has too few tests has no value."""
    rows = []
    for name in campaign.settings.trends:
        known = campaign.property_of_each(name)
        found = {test: own for test in known if (own := fits[test].roughness) and not own.is_bound}
        is_date = any(own.is_date for own in known.values())
        row: dict[str, object] = {"property": name, "unit": PER_YEAR if is_date else "", "tests": "; ".join(found)}
        if len({known[test] for test in found}) > is_date:
            row |= _trend(campaign, name, found, [known[test] for test in found])
        rows.append(row)
    return pd.DataFrame(rows)


def _trend(
    campaign: Campaign, name: str, found: Mapping[str, Roughness], known: Sequence[Property]
) -> dict[str, float]:
    """By least squares on ln K, in each draw. Tests share their draws, so a shared error moves them together."""
    settings, places, is_date = campaign.settings.uncertainty, np.array([own.value for own in known]), known[0].is_date
    terms = np.column_stack([places - places.mean(), np.ones(len(known))]) if is_date else np.ones((len(known), 1))
    divisors = np.array([1 / campaign.tests[test].scale for test in found]) if is_date else places
    draws, solver = Draws.of(settings), np.linalg.pinv(terms)
    best = np.log([own.value for own in found.values()] / divisors)
    drawn = np.log(np.maximum([own.draw(draws)[0] for own in found.values()], NOTHING) / divisors[:, None])
    values = solver[0] @ drawn
    if freedom := len(known) - terms.shape[1]:
        scatter = _further_scatter(best, drawn, np.eye(len(known)) - terms @ solver, freedom)
        values += scatter * np.linalg.norm(solver[0]) * stdtrit(freedom, ndtr(draws.normal(f"trend/{name}")))
    tail, value = (1 - settings.level) / 2, solver[0] @ best
    low, high = np.quantile(values, [tail, 1 - tail])
    ends = np.array([value, min(low, value), max(high, value)])
    return dict(zip(("value", "low", "high"), (ends if is_date else np.exp(ends)).tolist(), strict=True))


def _further_scatter(best: Array, drawn: Array, to_residuals: Array, freedom: int) -> float:
    """That of the tests' ln K about the trend, beyond what their own errors explain."""
    errors = np.clip(drawn - best[:, None], -3, 3)  # a draw of K = 0 would explain anything
    expected = np.mean(np.sum((to_residuals @ errors) ** 2, axis=0))
    return math.sqrt(max(np.sum((to_residuals @ best) ** 2) - expected, 0) / freedom)
