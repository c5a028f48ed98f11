"""Work out what a file's columns and remarks claim about a setting, such as the diameter or the temperature.

A claim counts only if its name, its unit and its values all fit the setting. So a `C` of 55 is no temperature.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rugosity.campaign.roles import HEADS, ROLES
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array
from rugosity.reading.columns import Column
from rugosity.reading.fluid import WATER_COLUMN
from rugosity.reading.headers import NOT_READINGS, plain_text
from rugosity.reading.readings import Readings
from rugosity.reading.stated_settings import (
    OTHER_THING,
    SETTING_KINDS,
    SIZE_IN_TITLE,
    Statement,
    is_about_another_thing,
    possible_settings,
)
from rugosity.units import USUAL, find_unit

SIZES = ("diameter", "width", "length")
FLUID_PROPERTIES = ("temperature", "viscosity", "density")  # the keys under `water`
LARGEST_RATIO = 10.0  # to the setting. A value further away is something else, such as the setting's uncertainty
NOMINAL_TOLERANCE = 0.2  # between a pipe's nominal size and its diameter
TEMPERATURE_TOLERANCE = 2.0  # °C, which change the viscosity by about 5 %
ZERO_TOLERANCE = 0.005  # of the smallest head loss
_PRECISE_NAME = re.compile(r"(?i)\b(taps?|tomas|span|inner|inside|internal|interior|interno|bore|id)\b")
_UNCERTAINTY = re.compile(r"\b(u|err(or)?|unc\w*|sd|std|sigma)\b")
_PROPERTY_OF_KIND = {"viscosity": "viscosity", "dynamic viscosity": "viscosity", "density": "density"}


class Claim(NamedTuple):
    """What a column or a remark says that a setting is."""

    role: str
    values: dict[str, Array]  # in SI, for each unit that the numbers may be in
    source: str  # in words
    column: Column | None = None  # if that column could be used in place of the setting
    is_nominal: bool = False
    is_nameless: bool = False  # if only its unit and its value suggest the setting
    scope: str = ""

    @property
    def precision(self) -> int:
        """Rank how clearly the setting is named: `Distance between taps` ranks above `Length`."""
        if self.is_nominal or self.is_nameless:
            return 0
        return 2 if _PRECISE_NAME.search(self.source) else 1


def claim_of_statement(read: Readings, statement: Statement) -> Claim:
    if statement.role == SIZE_IN_TITLE:
        values = {statement.unit: statement.in_si[:1]}
        return Claim("diameter", values, statement.where, is_nominal=True, is_nameless=True)
    if statement.unit:
        by_unit = {statement.unit: _as_setting(read, statement.in_si, statement.kind)}
    elif statement.role == "zero":
        by_unit = {}
    else:
        by_unit = _in_usual_units(statement.role, statement.in_si)
    values = {}
    for unit, numbers in by_unit.items():  # 1,200 gives two numbers, and either may be meant
        values |= {f"{unit} {position}": np.array([number]) for position, number in enumerate(numbers)}
    is_nominal = "nominal" in statement.where.lower()
    return Claim(statement.role, values, statement.where, is_nominal=is_nominal, scope=statement.scope)


def claims_of_used_columns(read: Readings) -> Iterator[Claim]:
    for role in ("diameter", "width", "viscosity", "temperature", "slope"):
        if role in read and np.isfinite(read[role]).any():
            column = read.columns.roles[role][0]
            yield Claim(role, {column.unit_name: read[role][np.isfinite(read[role])]}, _source(column), column)


def claims_of_unused_column(read: Readings, column: Column, values: Array) -> Iterator[Claim]:
    header = column.header
    kind = column.unit.kind if column.unit_name else ""
    name = plain_text(header.name)
    if kind in _PROPERTY_OF_KIND and not OTHER_THING.search(name):
        if values.std() < 0.2 * values.mean() and not _UNCERTAINTY.search(name):
            yield _claim_about_fluid(read, column, values)
        return
    is_quotient = re.search(r"\w/\w", header.name)  # such as L/D
    if header.by_letter or is_quotient or NOT_READINGS.search(name):
        return

    if kind:
        roles = [role for role in possible_settings(header.name) if kind in SETTING_KINDS[role]]
    else:
        roles = [role for role in possible_settings(header.name) if role != "zero"]
    if not roles and not is_about_another_thing(kind, name):
        yield from _claims_without_name(read, column, values)
    changes_often = len(set(values)) > max(1, len(values) // 2)
    for role in roles:
        if role == "slope" and _may_be_gradient(read, values, kind):
            continue
        if role in SIZES and changes_often and not kind:  # a column such as `ID` may number the runs
            continue
        by_unit = {column.unit_name: _as_setting(read, values, kind)} if kind else _in_usual_units(role, values)
        yield Claim(role, by_unit, _source(column), column, is_nominal="nominal" in name)


def _claim_about_fluid(read: Readings, column: Column, values: Array) -> Claim:
    """Take any column in a unit of viscosity or density as a claim, whatever its name is."""
    role = _PROPERTY_OF_KIND[column.unit.kind]
    has_power_of_ten = re.search("10|[eE]-?[0-9]", column.header.name)
    if has_power_of_ten:
        return Claim(role, _in_usual_units(role, values), _source(column), replace(column, unit_name=""))
    return Claim(role, {column.unit_name: _as_setting(read, values, column.unit.kind)}, _source(column), column)


def _claims_without_name(read: Readings, column: Column, values: Array) -> Iterator[Claim]:
    """Yield the claims of a column whose name is no setting's. It may imply a setting, or be in another language."""
    section = read.test.section
    kind = column.unit.kind
    source = _source(column)
    is_constant = len(values) > 2 and np.ptp(values) == 0
    is_another_dimension = any(np.allclose(values, size) for size in list(section.dimensions.values())[1:])
    if kind == "length" and plain_text(column.header.name) in ("radius", "radio"):
        yield Claim("diameter", {"m": 2 * values}, source, is_nameless=not is_constant)
    elif kind == "area" and is_constant and section.has_size and not read.test.free_surface:
        sizes = section.size * np.sqrt(np.abs(values) / section.geometry().area)
        yield Claim(section.needs[0], {"m": sizes}, source, is_nameless=True)
    elif kind == "temperature" and len(column.unit_name) > 1:  # a lone C may be Chézy's, and a lone K a coefficient
        yield Claim("temperature", {column.unit_name: values}, source, column)
    elif kind == "length" and is_constant and not is_another_dimension:
        for role in (section.needs[0], "length"):
            yield Claim(role, {column.unit_name: values}, source, column, is_nameless=True)


def _source(column: Column) -> str:
    return f"the column {column.header.text!r}"


def _may_be_gradient(read: Readings, values: Array, kind: str) -> bool:
    """A column such as S or I that changes with each run, beside a head loss, is a result and not the bed slope."""
    has_head_loss = bool(read.columns.taps) or "head_loss" in read
    return has_head_loss and kind != "angle" and len(set(values)) > max(2, len(values) // 2)


def _in_usual_units(role: str, numbers: Array) -> dict[str, Array]:
    """Convert numbers that have no unit to SI, once for each unit that is usual for this setting."""
    units = {name: find_unit(name) for name in USUAL[SETTING_KINDS[role][0]]}
    return {name: numbers * unit.factor + unit.offset for name, unit in units.items() if unit}


def _as_setting(read: Readings, values: Array, kind: str) -> Array:
    """Convert a pressure to a head of water, and a dynamic viscosity to a kinematic one."""
    if kind == "pressure":
        return values / WATER_COLUMN
    if kind == "dynamic viscosity":
        return values / np.median(read.fluid.density)
    return values


def likeliest_unit(read: Readings, claim: Claim, setting: float) -> str | None:
    """Return the unit in which the claim fits this setting best, or None if the claim is about something else."""
    low, high = _credible_range(read, claim, setting)
    medians = {unit: float(np.median(values)) for unit, values in claim.values.items()}
    credible = [unit for unit, median in medians.items() if low <= abs(median) < high]
    fractions = [unit for unit in credible if unit.startswith("m/m")]  # a slope with no unit is most likely a fraction
    return min(fractions or credible, key=lambda unit: abs(medians[unit] - setting), default=None)


def _credible_range(read: Readings, claim: Claim, setting: float) -> tuple[float, float]:
    """Return the range, in SI, in which a value could be this setting. `setting` is NaN if the config has none."""
    has_unit = len(claim.values) <= 2
    if claim.role in SIZES and math.isnan(setting):
        return (1e-4, 1e5) if has_unit and not claim.is_nameless else (0.0, 0.0)
    if claim.is_nameless:
        ratio = 2.0 if claim.is_nominal else 1 + NOMINAL_TOLERANCE
        return setting / ratio, setting * ratio
    if claim.role == "length" and read.columns.taps and not claim.column:
        # A stated length that reaches the last tap may be the length of the whole conduit.
        taps = read.test.rig.taps.values()
        last_tap = max(tap.distance for tap in taps)
        if last_tap > 1.01 * setting and not any(tap.in_diameters for tap in taps):
            return setting / LARGEST_RATIO, last_tap
    if claim.role == "viscosity" and has_unit:
        return 1e-7, 1e-2
    ranges = {
        "slope": (1e-7, 1.0),
        "temperature": (water.COLDEST, water.WARMEST),
        "density": (setting / 2, setting * 2),
        "zero": (0.0, 1.0),
    }
    return ranges.get(claim.role, (setting / LARGEST_RATIO, setting * LARGEST_RATIO))


def agrees(read: Readings, claim: Claim, setting: float) -> bool:
    """Tell whether the claim, in any of its possible units, is close enough to the setting."""
    tolerance = _tolerance(read, claim, setting)
    for values in claim.values.values():
        if claim.role in FLUID_PROPERTIES:  # these change a little from run to run
            values = np.median(values, keepdims=True)
        is_close = np.abs(values - setting) <= tolerance
        # A column that is used may give several sizes, and the config's size need only be one of them.
        if is_close.all() or (claim.role in read and is_close.any()):
            return True
    return False


def _tolerance(read: Readings, claim: Claim, setting: float) -> float:
    if claim.role == "zero":
        heads = [read[key] for key in keys_of_heads(read)]
        head_loss = heads[0] - heads[-1] if len(heads) > 1 else heads[0]
        return ZERO_TOLERANCE * np.nanmin(np.abs(head_loss[head_loss != 0]), initial=math.inf)
    if claim.role == "temperature":
        return TEMPERATURE_TOLERANCE
    relative, absolute = ROLES[claim.role].agree
    if claim.is_nominal:
        relative = NOMINAL_TOLERANCE
    return relative * abs(setting) + absolute


def keys_of_heads(read: Readings) -> list[str]:
    return [key for key, columns in read.columns.roles.items() if columns[0].role in HEADS]
