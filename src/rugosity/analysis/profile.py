"""Each run's fitted energy line and surface, beside what was read at its stations."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rugosity.analysis.measurement import Measurement
from rugosity.hydraulics.arrays import Array


class Profile(NamedTuple):
    """Each is (runs, places), in metres."""

    position: Array
    bed: Array
    level: Array  # of the surface, or in a piezometer
    head: Array  # total


@np.errstate(all="ignore")
def at_stations(measurement: Measurement) -> Profile:
    """As they were read, with any that the fit leaves out. NaN where a run lacks one."""
    every = replace(measurement, unused_taps=None)
    stations, runs = every.stations, every.runs({})
    values = stations.positions, runs.bed, runs.bed + runs.heads * runs.upright, every.balance.total_heads
    return Profile(*(stations.as_in_record(np.broadcast_to(own, stations.positions.shape)) for own in values))


@np.errstate(all="ignore")
def fitted(measurement: Measurement) -> Profile:
    """From the first station that is used to the last. Local losses that have no place are a step at the end."""
    stations, runs, balance = measurement.stations, measurement.runs({}), measurement.balance
    gradient, (line, bed) = measurement.measured.gradient, measurement.route.in_detail(runs)
    at_start = np.sum(
        (balance.heads + gradient * balance.lengths) * stations.is_on_line, axis=0
    ) / stations.is_on_line.sum(axis=0)
    head = at_start - gradient * line.lengths - line.other_losses
    at_end = at_start - gradient * balance.lengths[-1] - balance.other_losses[-1]
    position, bed, velocity_heads = (
        np.broadcast_to(own, head.shape) for own in (line.positions, bed, line.velocity_heads)
    )
    position, bed, velocity_heads = (np.vstack([own, own[-1]]) for own in (position, bed, velocity_heads))
    head = np.vstack([head, at_end])
    return Profile(position.T, bed.T, (head - velocity_heads).T, head.T)
