"""How far a doubt about some runs could move a test's K."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rugosity.analysis.fitted import Fit
from rugosity.analysis.measurement import EXTRA_ZERO, Measurement
from rugosity.analysis.roughness import Roughness
from rugosity.hydraulics.arrays import Array, Values
from rugosity.records.record import Record


def fraction_of(roughness: Roughness, change: float) -> float:
    """This change over K, or over the bound where there is no K."""
    return abs(change) / (roughness.high if roughness.bounded else roughness.estimate.value)


@dataclass(frozen=True)
class Effects:
    """Each is a fraction of K, from the fit repeated. NaN without a fit."""

    record: Record
    fit: Fit | None = None

    @cached_property
    def measurement(self) -> Measurement:
        return Measurement(self.record, self.fit.zero if self.fit else None)

    def of_shift(self, shift: Values) -> float:
        """If each run's ln λ is too high by this much."""
        return self._refitted(np.broadcast_to(shift, len(self.record))[self.measurement.in_fit], 1.0)

    def of_doubt(self, size: float) -> float:
        """If all are too high or too low."""
        return float(np.mean([self.of_shift(size), self.of_shift(-size)]))

    def of_leaving_out(self, runs: Array, most: float = 0.5) -> float:
        """NaN for more than this share of the fit, which the others then cannot vouch for."""
        chosen = runs[self.measurement.in_fit]
        return (
            self._refitted(0.0, ~chosen) if 0 < chosen.sum() <= min(most * len(chosen), len(chosen) - 1) else math.nan
        )

    def of_freeing_zero(self) -> float:
        """If the taps' zero were fitted with K."""
        moved = self.measurement.flow({EXTRA_ZERO: 1e-8}).friction / self.measurement.measured.friction
        return self._refitted(0.0, 1.0, np.log(moved[self.measurement.in_fit]) / 1e-8)

    def _refitted(self, shift: Values, kept: Values, zero_gain: Array | None = None) -> float:
        if not self.fit:
            return math.nan
        runs, best = self.measurement.take(self.measurement.in_fit), self.fit.roughness.estimate.value
        curve = replace(self.fit.curve(runs), zero_gain=zero_gain)
        found = curve.refit(np.log(runs.measured.friction) - shift, best, kept * self.fit.weights, 1e-6)
        return fraction_of(self.fit.roughness, max(float(found[0, 0]), 0.0) - best)
