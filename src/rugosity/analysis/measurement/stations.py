"""The stations that each run uses, and the straight line that is fitted through their heads."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rugosity.campaign.config.rig import STATION_SIZES
from rugosity.hydraulics.arrays import Array
from rugosity.reading.record import Record


@dataclass(frozen=True)
class Stations:
    """The arrays here are (stations, runs), with the stations in order from upstream.

    Runs may use different numbers of stations. A run with fewer is padded with copies of its last station, which have
    no weight. So row 0 is always a run's first station, and row -1 is always its last.
    """

    record: Record
    left_out: Array | None = None  # (runs, stations), in the record's layout: True for a faulty station

    @cached_property
    def _is_used(self) -> Array:
        is_used = ~np.isnan(self.record.positions)
        if self.left_out is not None:
            is_used &= ~self.left_out
        return is_used.T

    @cached_property
    def count(self) -> Array:
        """The number of stations in each run."""
        return self._is_used.sum(axis=0)

    @cached_property
    def _index_in_record(self) -> Array:
        used_first = np.argsort(~self._is_used, axis=0, kind="stable")
        rows = np.minimum(np.arange(len(self._is_used))[:, None], self.count - 1)
        return np.take_along_axis(used_first, rows, axis=0)

    def _from_record_layout(self, values: Array) -> Array:
        if self._is_used.all():
            return values.T
        return np.take_along_axis(values.T, self._index_in_record, axis=0)

    def to_record_layout(self, values: Array) -> Array:
        """Return the values as (runs, stations), with NaN for a station that is not used."""
        result = np.full(self._is_used.T.shape, np.nan)
        result[self._is_used.T] = values.T[self.is_real.T]
        return result

    @cached_property
    def is_real(self) -> Array:
        """False for the padding."""
        return np.arange(len(self._is_used))[:, None] < self.count

    @cached_property
    def is_on_line(self) -> Array:
        """True for the stations that the line is fitted to.

        If a local loss lies at an unknown place between the stations, only the first and the last can be used.
        """
        if not self.record.test.has_unplaced_losses:
            return self.is_real
        is_at_an_end = (self.positions == self.positions[0]) | (self.positions == self.positions[-1])
        return self.is_real & is_at_an_end

    @cached_property
    def positions(self) -> Array:
        return self._from_record_layout(self.record.positions)

    @cached_property
    def span(self) -> Array:
        """The distance from each run's first station to its last."""
        return self.positions[-1] - self.positions[0]

    @cached_property
    def heads(self) -> Array:
        return self._from_record_layout(self.record.heads)

    @cached_property
    def bed(self) -> Array:
        """The level that each head is measured from, without the fall that the bed slope gives."""
        levels = self.record.at_stations("bed")
        return np.zeros((1, 1)) if levels is None else self._from_record_layout(levels)

    @cached_property
    def is_still(self) -> Array:
        """True for a station in still water, which has no velocity head."""
        if not self.record.setup.still:
            return np.zeros((1, 1), bool)
        return np.isin(self._index_in_record, self.record.setup.still)

    @cached_property
    def sizes(self) -> dict[str, Array]:
        """The dimensions of the section that differ from station to station."""
        sizes = {name: self.record.at_stations(name) for name in STATION_SIZES}
        return {name: self._from_record_layout(values) for name, values in sizes.items() if values is not None}

    def mean(self, values: Array) -> Array:
        return np.sum(values * self.is_real, axis=0) / self.count

    def mean_on_line(self, values: Array) -> Array:
        return np.sum(values * self.is_on_line, axis=0) / self.is_on_line.sum(axis=0)

    def upstream_of_middle(self, lengths: Array) -> Array:
        """Return how far each station lies upstream of the middle of the line. It is zero for those not on the line."""
        return (self.mean_on_line(lengths) - lengths) * self.is_on_line

    def fit_gradient(self, lengths: Array, heads: Array) -> Array:
        """Return the head loss per metre in each run, by least squares."""
        upstream = self.upstream_of_middle(lengths)
        above_last = heads - heads[-1]  # so that equal heads give exactly zero
        return np.sum(upstream * above_last, axis=0) / np.sum(upstream**2, axis=0)

    @cached_property
    def head_loss_pattern(self) -> Array:
        """What one more metre of head loss adds to the head at each station. A flume's only depth takes all of it."""
        if len(self.positions) == 1:
            return np.ones((1, 1))
        return (self.mean(self.positions) - self.positions) / self.span

    @cached_property
    def gauge_patterns(self) -> list[Array]:
        """One or two patterns of error over the stations, which replace the independent errors of all the gauges.

        However many gauges there are, their errors change λ only through the gradient and the mean depth. So there is
        one pattern for each of those. The squares of a pattern add up to one.
        """
        gauges = self.record.setup.gauges
        if gauges == 0:
            return []
        if gauges == 1:  # the record holds that gauge's reading as the first station's head
            return [np.eye(len(self.positions), 1)]
        upstream = self.upstream_of_middle(self.positions)
        for_gradient = np.where(self.is_real, upstream, upstream.min(axis=0)) / np.linalg.norm(upstream, axis=0)
        if not self.record.test.free_surface:
            return [for_gradient]
        return [for_gradient, 1 / np.sqrt(self.count)]

    @cached_property
    def gauge_reading(self) -> Array:
        """What a gauge's percentage error is a percentage of: the depth, or the gauge's share of the head loss."""
        setup = self.record.setup
        if self.record.test.free_surface:
            return self.heads
        head_loss = np.ptp(self.bed + self.heads, axis=0)
        return head_loss / math.sqrt(setup.gauges) / setup.magnification
