"""A test's record after it has been read and checked: a row for each run, and how those runs were measured."""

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

# What an entry of the config did for one test.
KeyUse = Literal[
    "unused",  # it had no effect
    "absent",  # it names a header that the file lacks
    "used",
    "exact",  # it was used, and it names a header exactly
    "overruling",  # it replaced the unit of a header that it does not name exactly
]


@dataclass(frozen=True)
class ColumnUse:
    """How one column of the file was understood."""

    header: str
    role: str  # or "ignored"
    unit: str = ""
    calibration: str = ""  # how it is calibrated, in words


@dataclass(frozen=True)
class SensorError:
    """An error that the data themselves show, such as the scatter of a calibration or of a log's samples.

    The record's columns `error_N_…` say what the Nth of these errors does to each run.
    """

    key: str  # the same in all the tests that have this error in common
    name: str
    uncertainty: float  # the standard uncertainty that the budget shows
    unit: str = "1"
    freedom: float = math.inf  # the degrees of freedom
    per_run: bool = False  # true for a random error, and false for a systematic one


@dataclass(frozen=True)
class LoggedWindow:
    """A part of a log that was averaged. schemas.Windows describes the fields that have no comment."""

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
    shift_s: float  # added to the log's time, it gives the time of the traces
    row: int | None = None  # the record's row, if the window is a run


@dataclass(frozen=True)
class Trace:
    """One logged column, calibrated and thinned for drawing."""

    name: str
    role: str
    unit: str
    time: list[float]  # NaN between two logs
    low: list[float]  # the least and the greatest sample around each time
    high: list[float]
    masked_time: list[float]  # the times and the values of the samples that were left out
    masked: list[float]  # NaN for a missing sample
    means: list[float]  # one for each window, before any zero reading is subtracted


@dataclass(frozen=True)
class Setup:
    """The facts that hold for all the runs of a record."""

    file: str = ""
    form: str = ""  # how the file was read, in words
    columns: tuple[ColumnUse, ...] = ()
    gauges: int = 1  # how many heads were read in each run: 1 for a head loss, and 0 for a gradient or a λ
    above_invert: bool = False  # whether the bed's fall, found from the slope, must be added to the heads
    still: tuple[int, ...] = ()  # the stations that are in still water, counted from 0
    placed: bool = False  # whether the positions are distances from the inlet, and not just a tap spacing
    resolution: float = 0.0  # the last written digit of the heads, in metres of the fluid
    magnification: float = 1.0  # metres of the fluid for each metre that a gauge reads
    sizes: str = ""  # the section's sizes in words, if a column gives them. They tell one rig from another
    water_basis: WaterBasis = "given"
    zero_was_read: bool = False  # whether every run has a zero reading, from a row at rest or from the config
    rest_readings: int = 0  # how many rows at rest are averaged into one zero reading
    keys: dict[str, KeyUse] = field(default_factory=dict)  # what entries of the config did for this test
    findings: tuple[Finding, ...] = ()  # the notes and warnings from reading the record
    errors: tuple[SensorError, ...] = ()
    windows: tuple[LoggedWindow, ...] = ()  # empty unless the record is made from logs
    traces: tuple[Trace, ...] = ()

    def headers(self, *roles: str) -> list[str]:
        """Return the headers of the columns that have any of these roles."""
        return [column.header for column in self.columns if column.role in roles]


@dataclass(frozen=True, eq=False)
class Record:
    """A test's runs in SI. Their zero readings are subtracted, and their repeated readings are averaged."""

    test: Test
    table: pd.DataFrame  # schemas.RecordRuns describes its columns
    setup: Setup

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, column: str) -> Array:
        return self._arrays[column]

    @cached_property
    def _arrays(self) -> dict[str, Array]:
        """The columns as plain arrays. The analysis reads them very often, which would be slow with pandas."""
        return {name: column.to_numpy() for name, column in self.table.items()}

    @cached_property
    def _stations(self) -> dict[str, Array]:
        count = sum(column.startswith("position_") for column in self._arrays)
        quantities = {}
        for name in ("head", "position", "bed", *STATION_SIZES):
            if _column_name(name, 1) in self._arrays:
                columns = [self[_column_name(name, station)] for station in range(1, count + 1)]
                quantities[name] = np.column_stack(columns)
        return quantities

    def at_stations(self, name: str) -> Array | None:
        """Return the `bed` level or a size as (runs, stations), or None if the stations have no values of their own."""
        return self._stations.get(name)

    @property
    def heads(self) -> Array:
        """The heads as (runs, stations), with NaN where a run lacks a station. Under a free surface they are depths."""
        return self._stations["head"]

    @property
    def positions(self) -> Array:
        """The distances along the conduit as (runs, stations), from upstream to downstream."""
        return self._stations["position"]

    @property
    def span(self) -> Array:
        """The distance from each run's first station to its last."""
        return np.fmax.reduce(self.positions, axis=1) - np.fmin.reduce(self.positions, axis=1)

    @cached_property
    def kept(self) -> Array:
        """Marks the runs that the user has not excluded."""
        return self["exclusion"] == ""

    @property
    def sampling_error(self) -> Array:
        """The relative standard uncertainty of each run's λ that comes from the scatter of its logged samples."""
        for number, error in enumerate(self.setup.errors, start=1):
            if error.per_run:
                return self[f"error_{number}_friction"]
        return np.zeros(len(self))

    @cached_property
    def section(self) -> Section:
        """The reference section. If the stations have sizes of their own, it takes their mean."""
        means = {name: mean_across(values) for name, values in self._stations.items() if name in STATION_SIZES}
        return sized(self.test.section, self["size_m"]).changed(dict(means))

    @property
    def keys(self) -> dict[str, str | Array]:
        """The columns that name each run in a table of results."""
        return {"test": self.test.name, "series": self["series"], "run": self["run"]}

    def take(self, runs: Array | slice) -> "Record":
        """Return a record of these runs alone."""
        return replace(self, table=self.table.iloc[runs])

    def changed(self, **columns: Values) -> "Record":
        """Return a record in which these columns are added or replaced."""
        return replace(self, table=pd.DataFrame({**self.table, **columns}, copy=False))

    def name_of(self, position: int) -> str:
        """Return a run's name, with its series if another run has the same name."""
        run = self["run"][position]
        if np.count_nonzero(self["run"] == run) > 1:
            return f"{run} ({self['series'][position]})"
        return str(run)

    def fault(self, position: int, header: str, problem: str, remedy: str) -> Fault:
        return Fault(self.setup.file, problem, remedy, int(self["line"][position]), repr(header))


def station_columns(name: str, values: Array) -> dict[str, Array]:
    """Split an array of (runs, stations) into the record's columns, such as `head_1_m` and `head_2_m`."""
    return {_column_name(name, station): column for station, column in enumerate(values.T, start=1)}


def _column_name(name: str, station: int) -> str:
    return f"{name}_{station}" if name == "side_slope" else f"{name}_{station}_m"


def sized(section: Section, size: Array) -> Section:
    """Return the section with each row's size, if a column gives one."""
    return section if np.isnan(size).all() else section.sized(size)
