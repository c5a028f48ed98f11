"""A test's validated record: a row for each run, and how those were measured."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from rugosity.campaign.config.rig import STATION_SIZES
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array, Values, mean_across
from rugosity.hydraulics.sections import Section
from rugosity.messages import Fault, Finding

WaterBasis = Literal["given", "temperature", "assumed"]  # where the viscosity comes from
# An entry of the config may name a header that is absent, name one exactly, or overrule the unit of one that it only
# stands for.
KeyUse = Literal["unused", "absent", "used", "exact", "overruling"]


@dataclass(frozen=True)
class ColumnUse:
    header: str
    role: str  # or "ignored"
    unit: str = ""
    calibrated: bool = False


@dataclass(frozen=True)
class SensorError:
    """One that the readings themselves show. The record's columns `error_N_…` say what the Nth does to each run."""

    key: str
    name: str
    uncertainty: float  # as the budget shows it
    unit: str = "1"
    freedom: float = math.inf
    per_run: bool = False


@dataclass(frozen=True)
class LoggedWindow:
    """Its fields are those of schemas.Windows."""

    series: str
    run: str
    use: str
    file: str
    start_s: float
    end_s: float
    settling: int
    kept: int
    missing: int
    dropouts: int
    spikes: int
    shift_s: float  # from its log's time to that of the traces
    row: int | None = None  # of the record, for a run


@dataclass(frozen=True)
class Trace:
    """One logged column, calibrated and thinned."""

    name: str
    role: str
    unit: str
    time: list[float]  # NaN between two logs
    low: list[float]
    high: list[float]
    masked_time: list[float]
    masked: list[float]  # NaN for a missing sample
    means: list[float]  # of each window, before any zero is subtracted


@dataclass(frozen=True)
class Setup:
    """What holds for the whole record."""

    file: str = ""
    form: str = ""  # how the file was read, in words
    columns: tuple[ColumnUse, ...] = ()
    gauges: int = 1  # how many of the stations' heads were read. None were, where a gradient or λ is given
    above_invert: bool = False
    still: tuple[int, ...] = ()  # the stations that are still water, counted from zero
    placed: bool = False  # whether the positions are distances from the inlet
    resolution: float = 0.0  # of the heads as they were written
    magnification: float = 1.0  # metres of the fluid for each metre that a gauge reads
    sizes: str = ""  # those that a column gives, which tell one rig from another
    water_basis: WaterBasis = "given"
    zero_was_read: bool = False  # for every run: at rest, or in the config
    rest_readings: int = 0  # how many rows at rest are averaged into a zero
    keys: dict[str, KeyUse] = field(default_factory=dict)  # how some keys of the config bear on it
    findings: tuple[Finding, ...] = ()  # from reading it
    errors: tuple[SensorError, ...] = ()
    windows: tuple[LoggedWindow, ...] = ()  # if it is made from logs
    traces: tuple[Trace, ...] = ()

    def headers(self, *roles: str) -> list[str]:
        return [column.header for column in self.columns if column.role in roles]


@dataclass(frozen=True, eq=False)
class Record:
    test: Test
    table: pd.DataFrame  # as schemas.RecordRuns defines it
    setup: Setup

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, column: str) -> Array:
        return self._arrays[column]

    @cached_property
    def _arrays(self) -> dict[str, Array]:
        """The Monte Carlo reads these thousands of times, which pandas would make slow."""
        return {name: column.to_numpy() for name, column in self.table.items()}

    @cached_property
    def _stations(self) -> dict[str, Array]:
        count = sum(column.startswith("position_") for column in self._arrays)
        names = [name for name in ("head", "position", "bed", *STATION_SIZES) if _column(name, 1) in self._arrays]
        return {name: np.column_stack([self[_column(name, n)] for n in range(1, count + 1)]) for name in names}

    def at_stations(self, name: str) -> Array | None:
        """(runs, stations): their `bed`, or one of their sizes. None unless they have their own."""
        return self._stations.get(name)

    @property
    def heads(self) -> Array:
        """(runs, stations). NaN at a station that a run lacks."""
        return self._stations["head"]

    @property
    def positions(self) -> Array:
        return self._stations["position"]

    @property
    def span(self) -> Array:
        """From each run's first station to its last."""
        return np.fmax.reduce(self.positions, axis=1) - np.fmin.reduce(self.positions, axis=1)

    @cached_property
    def kept(self) -> Array:
        """The runs that are not excluded."""
        return self["exclusion"] == ""

    @property
    def sampling_error(self) -> Array:
        """The standard error that each run's logged samples give λ, as a fraction."""
        numbers = [number for number, error in enumerate(self.setup.errors, start=1) if error.per_run]
        return self[f"error_{numbers[0]}_friction"] if numbers else np.zeros(len(self))

    @cached_property
    def section(self) -> Section:
        """The reference section. It has the mean of any sizes that the stations have."""
        own = {name: mean_across(values) for name, values in self._stations.items() if name in STATION_SIZES}
        return sized(self.test.section, self["size_m"]).changed(dict(own))

    @property
    def keys(self) -> dict[str, str | Array]:
        """The columns that name each run in a table of results."""
        return {"test": self.test.name, "series": self["series"], "run": self["run"]}

    def take(self, runs: Array | slice) -> "Record":
        """The record of these runs alone."""
        return replace(self, table=self.table.iloc[runs])

    def changed(self, **columns: Values) -> "Record":
        return replace(self, table=pd.DataFrame({**self.table, **columns}, copy=False))

    def name_of(self, position: int) -> str:
        """A run's name, with its series where the name alone would not do."""
        run = self["run"][position]
        return f"{run} ({self['series'][position]})" if np.count_nonzero(self["run"] == run) > 1 else str(run)

    def fault(self, position: int, header: str, problem: str, remedy: str) -> Fault:
        return Fault(self.setup.file, problem, remedy, int(self["line"][position]), repr(header))


def station_columns(name: str, values: Array) -> dict[str, Array]:
    """A record's columns for these heads, positions, beds or sizes."""
    return {_column(name, station): column for station, column in enumerate(values.T, start=1)}


def _column(name: str, station: int) -> str:
    return f"{name}_{station}" if name == "side_slope" else f"{name}_{station}_m"


def sized(section: Section, size: Array) -> Section:
    """The section with the size of each row, where a column gives one."""
    return section if np.isnan(size).all() else section.sized(size)
