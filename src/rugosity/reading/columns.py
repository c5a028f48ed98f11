"""The columns that are read: each one's role, its unit and any calibration."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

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
    unit_name: str = ""  # empty for a column of text, or if the unit is not known
    unit: Unit = field(default=Unit("ratio", 1.0))
    calibration: Calibration | None = None  # turns the numbers in the cells into that unit

    def calibrated(self, raw: Array) -> Array:
        return self.calibration.curve(raw) if self.calibration else raw

    def in_si(self, raw: Array) -> Array:
        """Convert the numbers as they were written. An angle becomes a slope, which is its tangent."""
        values = self.calibrated(raw) * self.unit.factor + self.unit.offset
        if self.unit.kind == "angle":
            values = np.tan(np.clip(values, -np.pi / 2, np.pi / 2))
        return np.where(np.isfinite(raw), values, raw)


# A role has several columns if the config lists them, or if one header is merged over them. A tap's key is `tap NAME`.
Roles = dict[str, list[Column]]


@dataclass(frozen=True)
class Columns:
    roles: Roles
    other_flows: list[Roles]  # other ways in which the file gives the discharge, to check the one that is used
    zeros: dict[Header, str]  # each column's entry under the config's `zero`
    where: dict[str, Header]  # the column for each entry under the config's `where`
    uses: dict[tuple[str, str], KeyUse]  # how each config entry that names a header was used

    @cached_property
    def all(self) -> list[Column]:
        """Return the columns that have a role, in the order of the file."""
        columns = chain.from_iterable(self.roles.values())
        return sorted(columns, key=lambda column: (column.header.logged, column.header.index))

    @cached_property
    def numbers(self) -> list[Column]:
        """Return the columns that hold numbers, including those that only check the discharge."""
        columns = list(self.all)
        for roles in self.other_flows:
            columns += chain.from_iterable(roles.values())
        return list({column.header: column for column in columns if column.unit_name}.values())

    @cached_property
    def gauged(self) -> list[Column]:
        """Return the columns that every run must fill: those that give the discharge and the heads."""
        return [column for column in self.all if ROLES[column.role].kinds and not ROLES[column.role].carried]

    @cached_property
    def taps(self) -> list[str]:
        return [key for key in self.roles if key.startswith("tap ")]

    def unused(self, headers: list[Header]) -> list[Header]:
        used = {column.header for column in self.all} | set(self.where.values())
        return [header for header in headers if header not in used]

    def only(self, logged: bool) -> "Columns":
        """Keep only the columns of the logs, or only those of the readings by hand."""

        def select(roles: Roles) -> Roles:
            selected: Roles = {}
            for key, columns in roles.items():
                for column in columns:
                    if column.header.logged == logged:
                        selected.setdefault(key, []).append(column)
            return selected

        where = {name: header for name, header in self.where.items() if header.logged == logged}
        return replace(self, roles=select(self.roles), other_flows=list(map(select, self.other_flows)), where=where)
