"""A window is the stretch of a log that is averaged for one run, or for one zero reading."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS, METERED
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.calibration import PowerLaw
from rugosity.messages import Fault
from rugosity.reading.columns import Column, Columns
from rugosity.reading.fluid import WATER_COLUMN
from rugosity.reading.logs.plateaus import NEAR_ZERO
from rugosity.reading.logs.samples import Samples
from rugosity.reading.logs.signals import dropouts_and_spikes, trend

LEAST_SAMPLES = 3  # in a window
UNSTEADY = 0.2  # of a signal's level: a window that changes by more is not one run
AT_REST = "zero"  # the name of a window in which the water is at rest


@dataclass(frozen=True)
class Channels:
    """The columns of a test that are logged."""

    test: Test
    columns: Columns

    @property
    def gauges(self) -> list[Column]:
        """The columns that give the discharge and the heads."""
        return self.columns.gauged

    @cached_property
    def flowmeters(self) -> list[Column]:
        return [column for column in self.gauges if column.role in METERED]

    def header_of(self, role: str) -> str:
        """Return the header of the column with this role, or an empty text if it is not logged."""
        columns = self.columns.roles.get(role)
        return columns[0].header.text if columns else ""

    def signals(self, values: Mapping[str, Array]) -> list[Array]:
        """Return the signals that must be steady during a run. The discharge is the first, if it is logged.

        Several taps give one signal, the head loss from the first to the last. A free surface adds the first depth.
        """
        by_role = {}
        for role, (column, *_) in self.columns.roles.items():
            if column in self.gauges:
                by_role[role] = linear_signal(column, values[column.header.text])
        signals = [by_role.pop(role) for role in FLOW_READINGS if role in by_role]
        heads = [by_role.pop(tap) for tap in sorted(by_role.keys() & self.columns.taps, key=self._distance)]
        if len(heads) > 1:
            signals.append(heads[0] - heads[-1])
        if len(heads) == 1 or (heads and self.test.free_surface):
            signals.append(heads[0])
        return [*signals, *by_role.values()] or [values[self.gauges[0].header.text]]

    def _distance(self, tap: str) -> float:
        return self.test.rig.taps[tap.removeprefix("tap ")].distance


def linear_signal(column: Column, raw: Array) -> Array:
    """Return samples in proportion to what the sensor measures. For a Venturi, that is the difference in pressure."""
    values = raw
    if column.calibration:
        curve = column.calibration.curve
        values = replace(curve, exponent=1.0)(raw) if isinstance(curve, PowerLaw) else curve(raw)
    if column.role != "tap":
        return values
    # Taps are subtracted from each other, so all are brought to metres of water.
    return values * (column.unit.factor / WATER_COLUMN if column.unit.kind == "pressure" else column.unit.factor)


class Statistics(NamedTuple):
    """A summary of one signal within a window."""

    level: float  # the mean
    spread: float  # the standard deviation
    change: float  # from the start to the end, or 0 if noise could explain it


@dataclass(eq=False)
class Window:
    channels: Channels
    samples: Samples  # of the whole log
    part: slice
    series: str = ""
    run: str = ""
    settling: int = 0  # how many samples before it were left out
    from_config: bool = False
    at_rest: bool = False
    is_named_at_rest: bool = False  # by the user, in the log, the file's name or the config
    pump_starts_or_stops: bool = False  # if so, the window is the part of its run in which water flows
    mixed_plateaus: tuple[str, ...] = ()  # their places, if the window holds plateaus at very different levels

    @property
    def times(self) -> tuple[float, float]:
        """The times of its first sample and its last."""
        time = self.samples.time[self.part]
        return (float(time[0]), float(time[-1])) if len(time) else (np.nan, np.nan)

    @property
    def place(self) -> str:
        return self.samples.place(self.part)

    @property
    def line(self) -> int:
        return int(self.samples.lines[min(self.part.start, len(self.samples) - 1)])

    def fault(self, problem: str, remedy: str) -> Fault:
        return Fault(self.samples.file, problem, remedy, self.line)

    @cached_property
    def left_out(self) -> dict[str, Array]:
        """The samples that are left out, by reason. Each counts under the first reason that any gauge gives."""
        values = self.samples.within(self.part)
        gauges = [values[column.header.text] for column in self.channels.gauges]
        missing = np.logical_or.reduce([np.isnan(gauge) for gauge in gauges])
        dropouts, spikes = np.logical_or.reduce([dropouts_and_spikes(gauge) for gauge in gauges])
        if len(self.channels.columns.taps) > 1:  # noise that the taps share may hide a spike in one of them
            for signal in self.channels.signals(values):
                spikes |= dropouts_and_spikes(signal)[1]
        return {"missing": missing, "dropouts": dropouts & ~missing, "spikes": spikes & ~(missing | dropouts)}

    @cached_property
    def kept(self) -> Array:
        return ~np.logical_or.reduce(list(self.left_out.values()))

    @property
    def kept_count(self) -> int:
        return int(np.count_nonzero(self.kept))

    @cached_property
    def gauge_readings(self) -> dict[str, Array]:
        """The raw samples of each gauge that are kept, by header."""
        values = self.samples.within(self.part)
        return {column.header.text: values[column.header.text][self.kept] for column in self.channels.gauges}

    def readings(self, column: Column) -> Array:
        """Return the raw samples of a column that are kept.

        A setting such as the temperature may be logged less often than the gauges, so it is screened on its own.
        """
        if column.header.text in self.gauge_readings:
            return self.gauge_readings[column.header.text]
        whole_column = self.samples.values[column.header.text]
        values = whole_column[self.part]
        values = values[~np.isnan(values)]
        if column.role == "temperature" and not values.all() and np.nanmax(np.abs(whole_column), initial=0):
            values = values[values != 0]  # some loggers write 0 between the readings
        dropouts, spikes = dropouts_and_spikes(values)
        return values[~(dropouts | spikes)]

    @cached_property
    def statistics(self) -> list[Statistics]:
        """One summary for each of the signals that must be steady."""
        signals = self.channels.signals(self.gauge_readings)
        return [Statistics(float(signal.mean()), float(signal.std()), trend(signal)) for signal in signals]

    @property
    def levels(self) -> Array:
        return np.array([signal.level for signal in self.statistics])

    @property
    def level(self) -> float:
        """The level of the discharge, or of the head if the discharge is not logged."""
        return self.statistics[0].level

    def is_ramp(self, scales: Array) -> bool:
        """Return whether any signal changes too much. `scales` are the highest levels of the signals in the test."""
        if not self.kept.any():
            return False
        changes = np.abs([signal.change for signal in self.statistics])
        return bool((changes > UNSTEADY * np.maximum(np.abs(self.levels), NEAR_ZERO * scales)).any())
