"""A validated record: one entry for each run, in SI, with zeros subtracted."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from rugosity.hydraulics.arrays import Array


@dataclass(frozen=True)
class ColumnUse:
    header: str
    role: str
    unit: str


@dataclass(frozen=True)
class Record:
    series: Array
    run: Array
    line: Array  # of the run's first reading
    excluded: Array  # the reason, or empty
    readings: Array  # how many were averaged
    flow: Array  # the discharge; the velocity if `flow_is_velocity`
    flow_scatter: Array  # standard deviation among the run's readings, as a fraction
    weir_gain: Array  # d ln Q / d(weir head); zero without a weir
    outside_rating: Array
    heads: Array  # (runs, taps). One head loss stands as [loss, 0]; a flume's heads are depths
    fall_scatter: Array  # standard deviation among the run's readings
    positions: Array  # (runs, taps)
    slope: Array  # of the bed; NaN if not given
    size: Array  # the section's diameter or width; NaN unless a column gives it
    temperature: Array
    viscosity: Array
    density: Array

    flow_is_velocity: bool = False
    gauges: int = 1  # how many of the columns of `heads` were read
    above_invert: bool = False
    placed: bool = False  # whether `positions` are distances from the inlet
    resolution: float = 0.0  # of the heads as they were written
    magnification: float = 1.0  # metres of water for each metre that a manometer reads
    sizes: str = ""  # those that a column gives, which tell one rig from another
    water_basis: str = "given"  # of the viscosity: given, temperature or assumed
    columns: tuple[ColumnUse, ...] = ()

    def __len__(self) -> int:
        return len(self.flow)

    def take(self, runs: Any) -> "Record":
        """The record of these runs alone."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: v[runs] for name, v in values.items() if isinstance(v, np.ndarray)})

    def name_of(self, position: int) -> str:
        """A run's name, with its series where the name alone would not do."""
        run = self.run[position]
        return f"{run} ({self.series[position]})" if np.count_nonzero(self.run == run) > 1 else str(run)
