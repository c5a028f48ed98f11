"""The table of numbers by role. A table by hand and a log both become one, and every later step starts from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, SupportsIndex

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array, mean_across
from rugosity.messages import Fault, listed
from rugosity.reading.columns import Column, Columns
from rugosity.reading.fluid import Fluid, fluid_of, scale
from rugosity.reading.headers import Header
from rugosity.reading.names import Names


class Places(Protocol):
    """Where each row comes from, for messages."""

    @property
    def file(self) -> str: ...

    @property
    def lines(self) -> Array: ...

    def place(self, row: SupportsIndex) -> str: ...

    def written(self, row: SupportsIndex, header: Header) -> str: ...

    def fault(self, problem: str, remedy: str, row: SupportsIndex | None, header: Header | None) -> Fault: ...


@dataclass(frozen=True)
class Readings:
    """A row is one of a table's, or the mean of one of a log's windows. NaN is no reading."""

    test: Test
    columns: Columns
    names: Names
    places: Places
    raw: Mapping[Header, Array]  # as the instrument gave them
    values: Mapping[Header, Array]  # calibrated, and in SI
    steps: Mapping[Header, float]  # the last digit that each column of heads is written with, as a raw number
    left_out: Array  # the rows that lack a reading, or have a wild one
    moments: Array | None = None  # each row's time in one log

    def __len__(self) -> int:
        return len(self.left_out)

    def __contains__(self, role: str) -> bool:
        return role in self.columns.roles

    def __getitem__(self, role: str) -> Array:
        """The mean of the role's columns. Heads are in metres of the flowing fluid."""
        return self.mean_of(self.columns.roles[role])

    def parts(self, columns: list[Column]) -> Array:
        """(rows, columns)."""
        return np.column_stack([self.values[own.header] * scale(self.test, own, self.fluid) for own in columns])

    def mean_of(self, columns: list[Column]) -> Array:
        return mean_across(self.parts(columns))

    def carried(self, role: str, default: float | None) -> Array:
        """A setting that is written only where it changes. Without any, it is NaN."""
        return carried_down(self[role] if role in self else np.full(len(self), np.nan), default)

    @cached_property
    def fluid(self) -> Fluid:
        def column(role: str, default: float | None) -> Array:
            parts = [self.values[own.header] for own in self.columns.roles.get(role, [])]
            return carried_down(mean_across(np.column_stack(parts or [np.full(len(self), np.nan)])), default)

        given = self.test.rig.water
        is_dynamic = any(own.unit.kind == "dynamic viscosity" for own in self.columns.roles.get("viscosity", []))
        temperature, density = column("temperature", given.temperature), column("density", given.density)
        return fluid_of(given, temperature, density, column("viscosity", None), is_dynamic)

    @cached_property
    def usable(self) -> Array:
        return (self.names.exclusion == "") & ~self.left_out

    def shifted(self, changes: Mapping[Header, Array]) -> "Readings":
        """With these added to the values."""
        moved = {header: self.values[header] + change for header, change in changes.items()}
        return replace(self, values={**self.values, **moved})

    def where(self, rows: Array) -> str:
        """The places of the rows that this marks."""
        return listed(map(self.places.place, np.flatnonzero(rows)))

    def fault(self, row: SupportsIndex | None, role: str | None, problem: str, remedy: str) -> Fault:
        header = self.columns.roles[role][0].header if role in self.columns.roles else None
        return self.places.fault(problem, remedy, row, header)


def carried_down(values: Array, default: float | None) -> Array:
    """Each NaN takes the value above it. Those above the first value take the default, or else that value."""
    known = values[~np.isnan(values)]
    if default is None:
        default = known[0] if len(known) else np.nan
    return np.append(known, default)[np.cumsum(~np.isnan(values)) - 1]


def about_zero(flows: Array, signals: Array | None = None) -> Array:
    """The least flows, where they are under a tenth of the next and their signals are under 2 % of the greatest.

    A signal is what the sensor feels, as a Venturi's difference is. By default it is the flow itself.
    """
    sizes = np.where(np.isfinite(flows), np.abs(flows), np.nan)
    felt = sizes if signals is None else np.abs(signals)
    ranked = np.sort(sizes[~np.isnan(sizes)])
    gaps = np.flatnonzero(10 * ranked[:-1] < ranked[1:])
    gaps = gaps[gaps < np.count_nonzero(felt < 0.02 * np.nanmax(felt, initial=0))]
    return sizes <= ranked[gaps[-1]] if len(gaps) else sizes == 0
