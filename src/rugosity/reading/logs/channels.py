"""Step 2: which of a log's columns, and of its sheet's, has which role."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rugosity.campaign.config.rig import BY_ENTRY, Reading
from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS, METERED, ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.calibration import PowerLaw
from rugosity.messages import Fault
from rugosity.reading.columns import Column, Columns
from rugosity.reading.headers import Header
from rugosity.reading.table import Table

_OF_THE_SHEET = ("sheet", "table", "header", "separator")
WATER = 9800.0  # N/m³, near enough to compare a pressure with a head


def with_log_keys(test: Test) -> Test:
    """With the entries under `log` among the rig's own. A test's win over those of the top's `log`."""
    log = test.rig.log
    assert log
    entries = {
        block: {n: v for n, v in getattr(log, block).items() if test.owns("log", block, n) or not test.owns(block, n)}
        for block in BY_ENTRY
    }
    rig = test.rig.model_copy(update={block: getattr(test.rig, block) | entries[block] for block in BY_ENTRY})
    return replace(test, rig=rig, under_log=frozenset((block, name) for block in BY_ENTRY for name in entries[block]))


def reading_of_logs(test: Test, beside_sheet: bool) -> Reading:
    log = test.rig.log
    assert log
    inherited = [key for key in Reading.model_fields if not (beside_sheet and key in _OF_THE_SHEET)]
    own = {key: getattr(log, key) for key in log.model_fields_set & Reading.model_fields.keys()}
    return Reading.model_construct(**{key: getattr(test.rig, key) for key in inherited} | own)


@dataclass(frozen=True)
class Joined(Table):
    """A sheet's columns and then a log's, as one table."""

    log: Table

    @classmethod
    def of(cls, sheet: Table | None, log: Table, named_by_files: bool) -> "Joined":
        """Where each file is a run, a log's own names for its rows mean nothing."""
        own, offset = (sheet.headers, sheet.grid.cells.shape[1]) if sheet else ([], 0)
        logged = [
            replace(header, index=offset + header.index, logged=True)
            for header in log.headers
            if not (named_by_files and header.roles(header.unit).keys() & {"run", "series"})
        ]
        first = sheet or log
        return cls(first.sheet, first.grid, [*own, *logged], first.top, first.start, first.score, log)

    @property
    def offset(self) -> int:
        """The index of the log's first column."""
        return 0 if self.grid is self.log.grid else self.grid.cells.shape[1]

    def column(self, header: Header) -> Array:
        return self.log.column(self._in_log(header)) if header.logged else super().column(header)

    def fault(self, problem: str, remedy: str, header: Header | None = None) -> Fault:
        if header and header.logged:
            return self.log.fault(problem, remedy, self._in_log(header))
        return super().fault(problem, remedy, header)

    def _in_log(self, header: Header) -> Header:
        return replace(header, index=header.index - self.offset)


@dataclass(frozen=True)
class Channels:
    """The columns that are logged."""

    test: Test
    columns: Columns

    @cached_property
    def numbers(self) -> list[Column]:
        compared = [column for flow in self.columns.other_flows for own in flow.values() for column in own]
        found = {c.header.index: c for c in [*compared, *self.columns.all] if c.header.logged and c.unit_name}
        return [found[index] for index in sorted(found)]

    @cached_property
    def gauged(self) -> list[Column]:
        """Those without which a sample is of no use: the flow and the heads."""
        return [c for c in self.numbers if not ROLES[c.role].carried and c in self.columns.all]

    @property
    def meters(self) -> list[Column]:
        return [column for column in self.gauged if column.role in METERED]

    def label(self, role: str) -> str:
        """The header of a logged column of text. Empty if there is none."""
        return next((c.header.text for c in self.columns.roles.get(role, []) if c.header.logged), "")

    def signals(self, values: Mapping[str, Array]) -> list[Array]:
        """What must hold steady: the flow first, where it is logged. Of several taps, their difference."""
        firsts = {key: own[0] for key, own in self.columns.roles.items() if own[0] in self.gauged}
        by_key = {key: linear(column, values[column.header.text]) for key, column in firsts.items()}
        flows = [by_key.pop(role) for role in FLOW_READINGS if role in by_key]
        taps = [by_key.pop(key) for key in sorted(by_key.keys() & self.columns.taps, key=self._distance)]
        if len(taps) > 1:
            taps = [taps[0] - taps[-1], *(taps[:1] if self.test.free_surface else [])]
        return [*flows, *taps, *by_key.values()] or [values[self.gauged[0].header.text]]

    def _distance(self, key: str) -> float:
        return self.test.rig.taps[key.removeprefix("tap ")].distance


def linear(column: Column, raw: Array) -> Array:
    """In proportion to what the sensor feels, and zero where that is nothing. A Venturi's is its difference."""
    curve = column.calibration.curve if column.calibration else None
    if isinstance(curve, PowerLaw):
        curve = replace(curve, exponent=1.0)
    values = curve(raw) if curve else raw
    if column.role != "tap":
        return values
    return values * (column.unit.factor / (WATER if column.unit.kind == "pressure" else 1))  # taps are compared


def mean_reading(column: Column, raw: Array) -> float:
    """The raw reading that stands for the mean of these samples, each calibrated first."""
    mean = float(np.mean(raw))
    if not column.calibration:
        return mean
    return column.calibration.curve.raw_for(float(np.mean(column.calibration.curve(raw))), near=mean)


def reading_of_nothing(column: Column, near: float) -> float:
    return column.calibration.curve.raw_for(0.0, near) if column.calibration else 0.0
