"""The energy line and the water surface along each run, as measured and as fitted, for the figure `profile`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rugosity.analysis.measurement.model import Measurement
from rugosity.hydraulics.arrays import Array


class Profile(NamedTuple):
    """Each array is (runs, places), in metres."""

    position: Array
    bed: Array
    level: Array  # of the water surface, or of the water in a piezometer
    head: Array  # the total head


@np.errstate(all="ignore")
def measured_profile(measurement: Measurement) -> Profile:
    """Return the stations as they were read, even those that the fit leaves out. One that a run lacks is NaN."""
    complete = replace(measurement, faulty_stations=None)
    stations = complete.stations
    runs = complete.run_state({})
    levels = runs.bed + runs.heads * runs.height_per_depth
    fields = np.broadcast_arrays(stations.positions, runs.bed, levels, complete.energy_line.total_heads)
    return Profile(*map(stations.to_record_layout, fields))


@np.errstate(all="ignore")
def fitted_profile(measurement: Measurement) -> Profile:
    """Return the fitted line from the first station that is used to the last."""
    line = measurement.energy_line
    gradient = measurement.measured.gradient
    losses, bed = measurement.route.for_drawing(measurement.run_state({}))
    head_at_start = measurement.stations.mean_on_line(line.heads + gradient * line.equivalent_lengths)
    head = head_at_start - gradient * losses.equivalent_lengths - losses.known_losses

    # The last place is given twice, so that local losses with no known place are drawn as a step there.
    def with_last_repeated(values: Array) -> Array:
        values = np.broadcast_to(values, head.shape)
        return np.vstack([values, values[-1]]).T

    head_at_end = head_at_start - gradient * line.equivalent_lengths[-1] - line.known_losses[-1]
    total_head = np.vstack([head, head_at_end]).T
    level = total_head - with_last_repeated(losses.velocity_heads)
    return Profile(with_last_repeated(losses.positions), with_last_repeated(bed), level, total_head)
