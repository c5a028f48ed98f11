"""The stations that each run uses, and the straight line that is fitted through their heads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rugosity.campaign.config.rig import STATION_SIZES
from rugosity.hydraulics.arrays import Array
from rugosity.reading.record import Record


@dataclass(frozen=True)
class Stations:
    """Its arrays are (stations, runs), from upstream. A run with fewer stations repeats its last, with no weight."""

    record: Record
    unused: Array | None = None  # (runs, stations), as the record has them

    @cached_property
    def _is_used(self) -> Array:
        surveyed = ~np.isnan(self.record.positions)
        return (surveyed if self.unused is None else surveyed & ~self.unused).T

    @cached_property
    def count(self) -> Array:
        return self._is_used.sum(axis=0)

    @cached_property
    def _places(self) -> Array:
        """Of each, among the record's stations."""
        rank = np.minimum(np.arange(len(self._is_used))[:, None], self.count - 1)
        return np.take_along_axis(np.argsort(~self._is_used, axis=0, kind="stable"), rank, axis=0)

    def _packed(self, values: Array) -> Array:
        return values.T if self._is_used.all() else np.take_along_axis(values.T, self._places, axis=0)

    def as_in_record(self, values: Array) -> Array:
        """(runs, stations), with NaN for a station that is not used."""
        found = np.full(self._is_used.T.shape, np.nan)
        found[self._is_used.T] = values.T[self.is_real.T]
        return found

    @cached_property
    def is_real(self) -> Array:
        """False where a last station is only repeated."""
        return np.arange(len(self._is_used))[:, None] < self.count

    @cached_property
    def is_on_line(self) -> Array:
        """Where local losses have no known place, only the two end stations can be put on one line."""
        if not self.record.test.has_unplaced_losses:
            return self.is_real
        return self.is_real & ((self.positions == self.positions[0]) | (self.positions == self.positions[-1]))

    @cached_property
    def positions(self) -> Array:
        return self._packed(self.record.positions)

    @cached_property
    def span(self) -> Array:
        return self.positions[-1] - self.positions[0]

    @cached_property
    def heads(self) -> Array:
        return self._packed(self.record.heads)

    @cached_property
    def bed(self) -> Array:
        """The level that each head is taken from, apart from any fall that the slope gives."""
        levels = self.record.at_stations("bed")
        return np.zeros((1, 1)) if levels is None else self._packed(levels)

    @cached_property
    def is_still(self) -> Array:
        if not self.record.setup.still:
            return np.zeros((1, 1), bool)
        return np.isin(self._places, self.record.setup.still)

    @cached_property
    def sizes(self) -> dict[str, Array]:
        """Those of the section's that the stations have of their own."""
        found = {name: self.record.at_stations(name) for name in STATION_SIZES}
        return {name: self._packed(values) for name, values in found.items() if values is not None}

    def mean(self, values: Array) -> Array:
        return np.sum(values * self.is_real, axis=0) / self.count

    def about_middle(self, lengths: Array) -> Array:
        """How far each station is upstream of the middle of those on the line. Zero for the others."""
        middle = np.sum(lengths * self.is_on_line, axis=0) / self.is_on_line.sum(axis=0)
        return (middle - lengths) * self.is_on_line

    def fall_per_metre(self, lengths: Array, heads: Array) -> Array:
        """By least squares. Heads are taken from the last, so that level ones give exactly zero."""
        upstream = self.about_middle(lengths)
        return np.sum(upstream * (heads - heads[-1]), axis=0) / np.sum(upstream**2, axis=0)
