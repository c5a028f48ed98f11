"""The ratio of two roughnesses, in which the errors that they share cancel."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rugosity.analysis.fit import FittedLining
from rugosity.analysis.roughness import Draws, Roughness
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.campaign.config.schema import Uncertainty

NOTHING = 1e-12  # metres, in place of a draw of K = 0


@dataclass(frozen=True)
class Comparison:
    """The second's K over the first's, at full size. With a bound there is no ratio, and one end is 0 or inf."""

    ratio: float
    low: float
    high: float


def compare(campaign: Campaign, fits: Mapping[str, FittedLining], first: str, second: str) -> Comparison:
    """`fits` are by test, by lining, and by the name of each joint fit."""
    one, other = fits[first].roughness, fits[second].roughness
    assert one and other
    found = _as_tested(one, other, campaign.settings.uncertainty)
    factor = campaign.scale_of(second) / campaign.scale_of(first)
    return Comparison(factor * found.ratio, factor * found.low, factor * found.high)


def _as_tested(first: Roughness, second: Roughness, settings: Uncertainty) -> Comparison:
    if first.is_bound or second.is_bound:
        (first_low, first_high), (second_low, second_high) = first.interval, second.interval
        return Comparison(math.nan, second_low / first_high, second_high / first_low if first_low else math.inf)
    ratio, tail = second.value / first.value, (1 - settings.level) / 2
    before, after = (np.maximum(own.draw(Draws.of(settings))[0], NOTHING) for own in (first, second))
    low, high = np.quantile(after / before, [tail, 1 - tail]).tolist()
    return Comparison(ratio, min(low, ratio), max(high, ratio))


def pairs_to_compare(campaign: Campaign) -> list[tuple[str, str]]:
    """Those of the config, then each composite with the lining that it seeks as that was tested alone."""
    pairs = list(campaign.settings.compare)
    for test in campaign.composites:
        if alone := campaign.tested_alone(test):
            pairs.append(
                (joint_name(campaign.specimens_for(test, test.material)) if alone[1:] else alone[0], test.name)
            )
    return list(dict.fromkeys(pairs))


def comparisons_table(campaign: Campaign, fits: Mapping[str, FittedLining]) -> pd.DataFrame:
    roughnesses = {name: fit.roughness for name, fit in fits.items() if fit.roughness}
    rows = []
    for first, second in pairs_to_compare(campaign):
        if first in roughnesses and second in roughnesses:
            found = compare(campaign, fits, first, second)
            rows.append((first, second, found.ratio, found.low, found.high))
    return pd.DataFrame(rows, columns=["first", "second", "ratio", "ratio_low", "ratio_high"])
