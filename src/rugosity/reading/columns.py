"""The columns that are read: each one's role, its unit and any calibration."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rugosity.campaign.roles import ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.reading.calibrations import Calibration
from rugosity.reading.headers import Header
from rugosity.reading.record import KeyUse
from rugosity.units import Unit


@dataclass(frozen=True)
class Column:
    role: str
    header: Header
    unit_name: str = ""  # empty for text
    unit: Unit = field(default=Unit("ratio", 1.0))
    calibration: Calibration | None = None  # from its cells to that unit

    def calibrated(self, raw: Array) -> Array:
        return self.calibration.curve(raw) if self.calibration else raw

    def in_si(self, raw: Array) -> Array:
        """From the numbers as they were written. An angle becomes a rise over a run."""
        values = self.calibrated(raw) * self.unit.factor + self.unit.offset
        if self.unit.kind == "angle":
            values = np.tan(np.clip(values, -np.pi / 2, np.pi / 2))
        return np.where(np.isfinite(raw), values, raw)


Roles = dict[str, list[Column]]  # a tap's key is `tap NAME`


@dataclass(frozen=True)
class Columns:
    """A role has several columns where the config lists them, or one header is merged over them."""

    roles: Roles
    other_flows: list[Roles]  # further ways in which the file gives the flow, to compare with the one in use
    zeros: dict[Header, str]  # each one's key under the config's `zero`
    where: dict[str, Header]
    uses: dict[tuple[str, str], KeyUse]  # of the config's entries that name a header

    @cached_property
    def all(self) -> list[Column]:
        """In the order in which they stand."""
        columns = [column for own in self.roles.values() for column in own]
        return sorted(columns, key=lambda column: (column.header.logged, column.header.index))

    @cached_property
    def numbers(self) -> list[Column]:
        """All that hold numbers, with those of the other flows."""
        compared = [column for flow in self.other_flows for own in flow.values() for column in own]
        return list({column.header: column for column in [*self.all, *compared] if column.unit_name}.values())

    @cached_property
    def gauged(self) -> list[Column]:
        """Those without which a row is of no use: the flow and the heads."""
        return [column for column in self.all if ROLES[column.role].kinds and not ROLES[column.role].carried]

    @cached_property
    def taps(self) -> list[str]:
        return [key for key in self.roles if key.startswith("tap ")]

    def unused(self, headers: list[Header]) -> list[Header]:
        used = {*(column.header for column in self.all), *self.where.values()}
        return [header for header in headers if header not in used]

    def only(self, logged: bool) -> "Columns":
        """Those of the logs, or those of the readings by hand."""

        def kept(roles: Roles) -> Roles:
            found = {key: [column for column in own if column.header.logged == logged] for key, own in roles.items()}
            return {key: own for key, own in found.items() if own}

        where = {name: header for name, header in self.where.items() if header.logged == logged}
        return replace(self, roles=kept(self.roles), other_flows=list(map(kept, self.other_flows)), where=where)
