"""The ratio of two roughnesses, in which the errors that they share cancel."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rugosity.analysis.fitted import FittedLining
from rugosity.analysis.propagation import Errors, Estimate, Propagation, combine, coverage_factor
from rugosity.analysis.roughness import Roughness
from rugosity.campaign import Campaign, joint_name
from rugosity.config.schema import Uncertainty
from rugosity.hydraulics.arrays import Array


@dataclass(frozen=True)
class Comparison:
    """The second's K over the first's. Where either is only a bound there is no ratio, and one end is 0 or inf."""

    ratio: float
    low: float
    high: float


def compare(first: Roughness, second: Roughness, settings: Uncertainty) -> Comparison:
    if first.bounded or second.bounded:
        low, high = second.low / first.high, second.high / first.low if first.low else math.inf
        return Comparison(math.nan, low, high)
    ratio = second.estimate.value / first.estimate.value
    if first.estimate.key == second.estimate.key:
        return Comparison(ratio, ratio, ratio)
    if not (first.estimate.sources and second.estimate.sources):
        return Comparison(ratio, math.nan, math.nan)
    propagation = Propagation(settings, [], 1, [first.estimate, second.estimate])
    drawn = first.estimate.draws is not None and second.estimate.draws is not None

    def log_ratio(errors: Errors) -> list[Array]:
        one, other = (own.estimate.signed(errors) / own.estimate.value for own in (first, second))
        if drawn:
            return [np.log(np.maximum(other, 1e-9) / np.maximum(one, 1e-9))]
        return [np.asarray(other - one)]  # K is nearer linear in its errors as a logarithm

    (ends,) = (propagation if drawn else propagation.linearly()).intervals(log_ratio)
    ends = ends[:, 0] * _gain_from_both(first.estimate, second.estimate, propagation)
    return Comparison(ratio, *(ratio * np.exp(np.minimum(ends, 100))).tolist())


def _gain_from_both(first: Estimate, second: Estimate, propagation: Propagation) -> float:
    """Two scatters together have more degrees of freedom than the draws of each one's t allow (Welch 1947)."""
    sources, level = propagation.sources, propagation.settings.level
    sizes = np.array(
        [second.signed({s.key: 1}) / second.value - first.signed({s.key: 1}) / first.value for s in sources]
    )
    standard, freedom = combine(sources, sizes)
    apart = np.linalg.norm(sizes * coverage_factor(level, np.array([source.freedom for source in sources])))
    return float(coverage_factor(level, freedom) * standard / apart) if apart else 1.0


def pairs_to_compare(campaign: Campaign) -> list[tuple[str, str]]:
    """Those of the config, then each composite with the lining that it seeks as that was tested alone."""
    pairs = list(campaign.settings.compare)
    for test in campaign.composites:
        if alone := campaign.tested_alone.get(test.material):
            pairs.append((joint_name(test.material) if alone[1:] else alone[0], test.name))
    return list(dict.fromkeys(pairs))


def comparisons_table(campaign: Campaign, fits: Mapping[str, FittedLining | None]) -> pd.DataFrame:
    """`fits` are by test, by lining, and by the name of each joint fit."""
    rows = []
    for first, second in pairs_to_compare(campaign):
        if (one := fits.get(first)) and (other := fits.get(second)):
            found = compare(one.roughness, other.roughness, campaign.settings.uncertainty)
            rows.append((first, second, found.ratio, found.low, found.high))
    return pd.DataFrame(rows, columns=["first", "second", "ratio", "ratio_low", "ratio_high"])
