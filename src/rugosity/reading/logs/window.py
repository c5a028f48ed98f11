"""One window of a log: which of its samples are sound, and how steady they are."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault
from rugosity.reading.columns import Column
from rugosity.reading.logs.channels import Channels
from rugosity.reading.logs.samples import Samples
from rugosity.reading.logs.signals import faults, trend

LEAST_SAMPLES = 3
UNSTEADY = 0.2  # of a signal's level: a window that changes by more is a ramp
AT_REST = "zero"  # the name of a window without flow


class Course(NamedTuple):
    level: float
    spread: float
    change: float


@dataclass(eq=False)
class Window:
    channels: Channels
    samples: Samples
    part: slice
    series: str = ""
    run: str = ""
    settling: int = 0  # samples that were dropped before it
    by_hand: bool = False
    at_rest: bool = False
    is_named_at_rest: bool = False
    amid_rest: bool = False  # whether it is the only part of its run in which water flows
    mixes: tuple[str, ...] = ()  # the places of its plateaus, if it has several

    @property
    def times(self) -> tuple[float, float]:
        ends = self.samples.time[self.part]
        return (float(ends[0]), float(ends[-1])) if len(ends) else (np.nan, np.nan)

    @property
    def place(self) -> str:
        return f"{seconds(self.times[0])} to {seconds(self.times[1])}"

    @cached_property
    def masks(self) -> dict[str, Array]:
        """The samples that are left out, each for the first of these reasons that any gauge gives."""
        values = [self.samples.values[column.header.text][self.part] for column in self.channels.gauged]
        missing = np.logical_or.reduce([np.isnan(own) for own in values])
        dropouts, spikes = np.logical_or.reduce([faults(own) for own in values])
        if len(self.channels.columns.taps) > 1:  # the taps' shared noise may hide a spike in one of them
            signals = self.channels.signals(self.samples.within(self.part))
            spikes |= np.logical_or.reduce([faults(signal)[1] for signal in signals])
        return {"missing": missing, "dropouts": dropouts & ~missing, "spikes": spikes & ~(missing | dropouts)}

    @cached_property
    def kept(self) -> Array:
        return ~np.logical_or.reduce(list(self.masks.values()))

    @cached_property
    def gauges(self) -> dict[str, Array]:
        """The raw samples that count, by header."""
        values = self.samples.within(self.part)
        return {column.header.text: values[column.header.text][self.kept] for column in self.channels.gauged}

    def readings(self, column: Column) -> Array:
        """The same of any column. A temperature or a slope may be logged less often, and has masks of its own."""
        if column.header.text in self.gauges:
            return self.gauges[column.header.text]
        own = self.samples.values[column.header.text][self.part]
        own = own[~np.isnan(own)]
        has_zeros = column.role == "temperature" and not own.all()
        if has_zeros and np.nanmax(np.abs(self.samples.values[column.header.text]), initial=0):
            own = own[own != 0]  # what some loggers write between its readings
        return own[~np.logical_or(*faults(own))]

    @cached_property
    def courses(self) -> list[Course]:
        """Of each signal that must hold steady."""
        return [Course(float(s.mean()), float(s.std()), trend(s)) for s in self.channels.signals(self.gauges)]

    @property
    def level(self) -> float:
        """Of the flow where that is logged, and otherwise of the head."""
        return self.courses[0].level

    def is_ramp(self, scales: list[float]) -> bool:
        """`scales` are the signals' largest levels, since one that is near zero is no measure of its own change."""
        if not self.kept.any():
            return False
        pairs = zip(self.courses, scales, strict=True)
        return any(abs(own.change) > UNSTEADY * max(abs(own.level), 0.05 * scale) for own, scale in pairs)

    @property
    def line(self) -> int:
        return int(self.samples.lines[min(self.part.start, len(self.samples) - 1)])

    def fault(self, problem: str, remedy: str) -> Fault:
        return Fault(self.samples.file, problem, remedy, self.line)


def seconds(time: float) -> str:
    return f"{time:.6f}".rstrip("0").rstrip(".") + " s"
