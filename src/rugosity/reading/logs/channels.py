"""The columns that are logged, and the signals that they make."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import FLOW_READINGS, METERED
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.calibration import PowerLaw
from rugosity.reading.columns import Column, Columns
from rugosity.reading.fluid import WATER_COLUMN


@dataclass(frozen=True)
class Channels:
    test: Test
    columns: Columns  # those of the logs alone

    @property
    def gauged(self) -> list[Column]:
        return self.columns.gauged

    @cached_property
    def meters(self) -> list[Column]:
        return [column for column in self.gauged if column.role in METERED]

    def label(self, role: str) -> str:
        """The header of a logged column of text. Empty if there is none."""
        return next((c.header.text for c in self.columns.roles.get(role, [])), "")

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
    return values * (column.unit.factor / (WATER_COLUMN if column.unit.kind == "pressure" else 1))  # taps are compared
