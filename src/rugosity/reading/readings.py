"""The table of numbers by role. A table filled in by hand and a log both become one, and later steps start from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, SupportsIndex

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS
from rugosity.hydraulics.arrays import Array, mean_across
from rugosity.messages import Fault, listed
from rugosity.reading.columns import Column, Columns
from rugosity.reading.fluid import Fluid, fluid_of, scale
from rugosity.reading.headers import Header
from rugosity.reading.run_names import Names

# A discharge counts as zero if the next larger one is this many times as large,
GAP_ABOVE_ZERO = 10
# and if its signal is under this fraction of the greatest signal.
LARGEST_ZERO_SIGNAL = 0.02


class Places(Protocol):
    """Tells a message where in the user's files a row comes from."""

    @property
    def file(self) -> str: ...

    @property
    def lines(self) -> Array: ...

    def place(self, row: SupportsIndex) -> str:
        """Return the row's place in words, such as "line 4"."""

    def written(self, row: SupportsIndex, header: Header) -> str:
        """Return the cell as it stands in the file."""

    def fault(self, problem: str, remedy: str, row: SupportsIndex | None, header: Header | None) -> Fault: ...


@dataclass(frozen=True)
class Readings:
    """Each row is a row of a table, or the mean of one window of a log. NaN means that there is no reading."""

    test: Test
    columns: Columns
    names: Names
    places: Places
    raw: Mapping[Header, Array]  # as the instrument gave them
    values: Mapping[Header, Array]  # calibrated, and in SI
    steps: Mapping[Header, float]  # the last written digit of each column of heads, in the column's own unit
    left_out: Array  # marks the rows that lack a reading or hold an outlier
    moments: Array | None = None  # each row's time, if all the rows come from one log

    def __len__(self) -> int:
        return len(self.left_out)

    def __contains__(self, role: str) -> bool:
        return role in self.columns.roles

    def __getitem__(self, role: str) -> Array:
        """Return the mean of the role's columns. Heads are in metres of the flowing fluid."""
        return self.mean_of(self.columns.roles[role])

    def column(self, role: str) -> Column:
        """Return the first of the role's columns."""
        return self.columns.roles[role][0]

    def side_by_side(self, columns: list[Column]) -> Array:
        """Return the values of these columns, with the shape (rows, columns)."""
        scaled = [self.values[column.header] * scale(self.test, column, self.fluid) for column in columns]
        return np.column_stack(scaled)

    def mean_of(self, columns: list[Column]) -> Array:
        return mean_across(self.side_by_side(columns))

    def carried(self, role: str, default: float | None = None) -> Array:
        """Return a setting that is written only where it changes. It is NaN if it has no column and no default."""
        values = self[role] if role in self else np.full(len(self), np.nan)
        return _carried_down(values, default)

    @property
    def discharge_role(self) -> str:
        """The role of the reading that gives the discharge, such as `weir_head` or `volume`."""
        return next(role for role in FLOW_READINGS if role in self)

    @cached_property
    def fluid(self) -> Fluid:
        given = self.test.rig.water
        temperature = self._fluid_property("temperature", given.temperature)
        density = self._fluid_property("density", given.density)
        viscosity = self._fluid_property("viscosity", None)
        is_dynamic = any(column.unit.kind == "dynamic viscosity" for column in self.columns.roles.get("viscosity", []))
        return fluid_of(given, temperature, density, viscosity, is_dynamic)

    def _fluid_property(self, role: str, default: float | None) -> Array:
        """Do what `carried` does, but without scaling the values, since that needs the fluid."""
        values = np.full(len(self), np.nan)
        if role in self:
            values = mean_across(np.column_stack([self.values[column.header] for column in self.columns.roles[role]]))
        return _carried_down(values, default)

    @cached_property
    def usable(self) -> Array:
        """Marks the rows that are neither excluded nor left out."""
        return (self.names.exclusion == "") & ~self.left_out

    def shifted(self, changes: Mapping[Header, Array]) -> "Readings":
        """Return the readings with these changes added to their values."""
        moved = {header: self.values[header] + change for header, change in changes.items()}
        return replace(self, values={**self.values, **moved})

    def where(self, rows: Array) -> str:
        """Return the places of the marked rows in words, such as "line 3 and line 5"."""
        return listed(map(self.places.place, np.flatnonzero(rows)))

    def fault(self, row: SupportsIndex | None, role: str | None, problem: str, remedy: str) -> Fault:
        header = self.column(role).header if role and role in self else None
        return self.places.fault(problem, remedy, row, header)


def _carried_down(values: Array, default: float | None) -> Array:
    """Fill each NaN with the value above it. Rows above the first value take the default, or else that first value."""
    is_known = ~np.isnan(values)
    known = values[is_known]
    if default is None:
        default = known[0] if len(known) else np.nan
    return np.concatenate([[default], known])[np.cumsum(is_known)]


def about_zero(flows: Array, signals: Array | None = None) -> Array:
    """Mark the discharges that are so far below all the others that the water must be at rest.

    A signal is what the sensor measures, such as a Venturi's pressure difference. By default it is the discharge.
    """
    sizes = np.where(np.isfinite(flows), np.abs(flows), np.nan)
    signal_sizes = sizes if signals is None else np.abs(signals)
    weak_signals = np.count_nonzero(signal_sizes < LARGEST_ZERO_SIGNAL * np.nanmax(signal_sizes, initial=0))
    ranked = np.sort(sizes[~np.isnan(sizes)])
    gaps = np.flatnonzero(GAP_ABOVE_ZERO * ranked[:-1] < ranked[1:])
    gaps = gaps[gaps < weak_signals]
    if len(gaps) == 0:
        return sizes == 0
    return sizes <= ranked[gaps[-1]]
