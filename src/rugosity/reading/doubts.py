"""Step 7: refuse a file that contradicts the config, and give the lines that settle it either way.

A column or a remark counts only if its name, its unit and its values all fit the setting.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import HEADS, ROLES
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, as_yaml, listed
from rugosity.reading.checks import needs_density, without_flow
from rugosity.reading.columns import Column
from rugosity.reading.fluid import WATER_COLUMN
from rugosity.reading.headers import NOT_READINGS, words
from rugosity.reading.heads import is_gradient, tap_positions
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.statements import KINDS, OTHER_THING, UNNAMED, Statement, names_another, resembles
from rugosity.reading.zeros import given_zero
from rugosity.units import USUAL, find_unit

SIZES = ("diameter", "width", "length")
FURTHEST = 10.0  # times a size. Further off is something else, such as that size's uncertainty
NOMINAL = 0.2  # by which a pipe's nominal size may differ from its bore
DEGREES = 2.0  # change the viscosity by about 5 %
_UNITS = {"slope": ("", 1), "temperature": ("degC", 1), "viscosity": ("m2/s", 1), "length": ("m", 1)}
_UNITS |= {"density": ("kg/m3", 1)}
_OF_WATER = ("temperature", "viscosity", "density")  # the keys under `water`
_SPOKEN = {"length": "span of this head loss", "slope": "bed's slope"}
_PRECISE = re.compile(r"(?i)\b(taps?|tomas|span|inner|inside|internal|interior|interno|bore|id)\b")
_OF_A_FLUID = {"viscosity": "viscosity", "dynamic viscosity": "viscosity", "density": "density"}
_ERROR = re.compile(r"\b(u|err(or)?|unc\w*|sd|std|sigma)\b")
_DEPTHS = {"depth", "y", "yn", "tirante", "calado", "profundidad"}
_SIDE_SLOPES = {"side slope", "bank slope", "talud"}


class Claim(NamedTuple):
    """What a column or a remark says that a setting is."""

    role: str
    readings: dict[str, Array]  # in SI, by the unit that it is read in. Without a unit, it may be in any usual one
    source: str  # in words
    column: Column | None = None  # if that column could be used in the setting's place
    is_nominal: bool = False
    is_nameless: bool = False
    scope: str = ""

    @property
    def precision(self) -> int:
        """How plainly it names the setting: `Distance between taps` does so more than `Length` does."""
        if self.is_nominal or self.is_nameless:
            return 0
        return 2 if _PRECISE.search(self.source) else 1


def refuse_contradictions(read: Readings, unused: dict[Column, Array], stated: list[Statement], notes: Notes) -> None:
    """`unused` holds the numbers of the columns that have no role, in SI where they have a unit."""
    unused = {column: finite for column, own in unused.items() if len(finite := own[np.isfinite(own)])}
    of_columns = [claim for column, values in unused.items() for claim in _of_column(read, column, values)]
    _refuse_top_widths(read, notes)
    of_columns += _of_used_columns(read)
    of_remarks = [_of_statement(read, found) for found in stated]
    for role, setting in _settings(read, notes).items():
        columns = [claim for claim in of_columns if claim.role == role and _fitting(read, claim, setting)]
        remarks = [claim for claim in of_remarks if claim.role == role and _fitting(read, claim, setting)]
        if math.isnan(setting):
            notes.refuse(_missing(read, role, [claim for claim in [*columns, *remarks] if not claim.is_nominal]))
            continue
        # A file may state several lengths. One that agrees excuses those that are no more precise.
        agreeing = sorted((own for own in remarks if _agrees(read, own, setting)), key=lambda own: own.precision)
        excusing = {own.scope: own.precision for own in agreeing}
        remarks = [own for own in remarks if role not in read and own.precision > excusing.get(own.scope, -1)]
        for claim in [claim for claim in [*columns, *remarks] if not _agrees(read, claim, setting)][:1]:
            notes.refuse(_contradiction(read, claim, setting))
    for column, values in unused.items():
        _refuse_other_section(read, column, values, notes)
    notes.raise_faults()


def _settings(read: Readings, notes: Notes) -> dict[str, float]:
    """Those that enter the result and that `columns` does not settle. NaN for one that is needed and not given."""
    test, rig, section = read.test, read.test.rig, read.test.section
    found = {}
    size, taps = section.needs[0], rig.taps.values() if read.columns.taps else ()
    has_own_sizes = test.reaches or (taps and all(size in tap.sizes for tap in taps))
    has_own_levels = (
        "bed" in read or {"level", "depth"} <= read.columns.roles.keys() or any(tap.level is not None for tap in taps)
    )
    if size in ROLES and (section.has_size or size not in read) and not has_own_sizes:
        found[size] = float(section.size) if section.has_size else math.nan
    if "head_loss" in read and "length" not in read and not is_gradient(read) and len(rig.taps) != 2:
        found["length"] = rig.length or math.nan
    elif (
        (read.columns.taps or "head_loss" in read)
        and rig.taps
        and "length" not in read
        and section.has_size
        and not test.reaches
    ):
        found["length"] = float(np.ptp(tap_positions(read, section, notes)[0]))
    if (test.free_surface or rig.heads == "above-invert") and not (
        "slope" in read or "reynolds" in read or has_own_levels
    ):
        found["slope"] = math.nan if rig.slope is None else rig.slope
    if "reynolds" not in read:
        found |= _of_the_fluid(read)
        if not (test.owns("zero") or is_gradient(read)) and (read.columns.zeros or not _has_rest(read)):
            zeros = [given_zero(read, key) for key in read.columns.roles if read.columns.roles[key][0].role in HEADS]
            found["zero"] = next((float(zero[0]) for zero in zeros if zero is not None), 0.0)
    is_overruled = rig.water.viscosity and rig.named("temperature")
    settled = rig.columns.keys() - ({"temperature"} if is_overruled else set())
    return {role: value for role, value in found.items() if role not in settled or math.isnan(value)}


def _of_the_fluid(read: Readings) -> dict[str, float]:
    fluid, given = read.fluid, read.test.rig.water.viscosity
    found = {"viscosity": given or float(np.median(fluid.viscosity))} if given or "viscosity" not in read else {}
    if "density" not in read and needs_density(read):
        found["density"] = float(np.median(fluid.density))
    if "viscosity" in read or not fluid.is_water:
        return found
    if not given and "temperature" not in read:
        found["temperature"] = float(fluid.temperature[0])
    elif given and water.viscosity(water.WARMEST) < given < water.viscosity(water.COLDEST):
        temperatures = np.linspace(water.WARMEST, water.COLDEST, 61)
        found["temperature"] = float(np.interp(given, water.viscosity(temperatures), temperatures))
    return found


def _has_rest(read: Readings) -> bool:
    return bool((without_flow(read) | read.names.at_rest).any())


def _in_usual_units(role: str, numbers: Array) -> dict[str, Array]:
    units = {name: find_unit(name) for name in USUAL[KINDS[role][0]]}
    return {name: numbers * unit.factor + unit.offset for name, unit in units.items() if unit}


def _in_kind_of_setting(read: Readings, values: Array, kind: str) -> Array:
    """A pressure as a head of water, and a dynamic viscosity as a kinematic one."""
    return values / {"pressure": WATER_COLUMN, "dynamic viscosity": np.median(read.fluid.density)}.get(kind, 1)


def _of_statement(read: Readings, found: Statement) -> Claim:
    if found.role == UNNAMED:
        return Claim("diameter", {found.unit: found.in_si[:1]}, found.where, is_nominal=True, is_nameless=True)
    if found.unit:
        readings = {found.unit: _in_kind_of_setting(read, found.in_si, found.kind)}
    else:
        readings = {} if found.role == "zero" else _in_usual_units(found.role, found.in_si)
    # 1,200 may be either number.
    each = {f"{name} {at}": own[at : at + 1] for name, own in readings.items() for at in range(len(own))}
    return Claim(found.role, each, found.where, is_nominal="nominal" in found.where.lower(), scope=found.scope)


def _of_column(read: Readings, column: Column, values: Array) -> Iterator[Claim]:
    header, kind = column.header, column.unit.kind if column.unit_name else ""
    spoken, source = " ".join(words(header.name)), f"the column {header.text!r}"
    if kind in _OF_A_FLUID and not OTHER_THING.search(spoken):  # whatever its name, and with any power of ten in that
        readings = {column.unit_name: _in_kind_of_setting(read, values, kind)}
        if re.search("10|[eE]-?[0-9]", header.name):
            readings, column = _in_usual_units(_OF_A_FLUID[kind], values), replace(column, unit_name="")
        if values.std() < 0.2 * values.mean() and not _ERROR.search(spoken):
            yield Claim(_OF_A_FLUID[kind], readings, source, column)
        return
    if header.by_letter or NOT_READINGS.search(spoken) or re.search(r"\w/\w", header.name):  # as L/D is
        return
    is_steady = len(set(values)) <= max(1, len(values) // 2)
    roles = [role for role in resembles(header.name) if kind in KINDS[role] or not (kind or role == "zero")]
    for role in roles:
        if role == "slope" and _is_the_gradient(read, values, kind):
            continue
        if kind or is_steady or role not in SIZES:  # bare numbers that change may be the runs' names
            in_si = _in_kind_of_setting(read, values, kind)
            readings = {column.unit_name: in_si} if kind else _in_usual_units(role, values)
            yield Claim(role, readings, source, column, is_nominal="nominal" in spoken)

    if not roles and not names_another(kind, spoken):
        yield from _of_other_column(read, column, values)


def _of_other_column(read: Readings, column: Column, values: Array) -> Iterator[Claim]:
    """One whose name is no setting's. It may imply one, or be in another language."""
    section, kind, source = read.test.section, column.unit.kind, f"the column {column.header.text!r}"
    is_constant = len(values) > 2 and np.ptp(values) == 0
    is_another_size = any(np.allclose(values, size) for size in list(section.dimensions.values())[1:])
    if kind == "length" and words(column.header.name) in (("radius",), ("radio",)):
        yield Claim("diameter", {"m": 2 * values}, source, is_nameless=not is_constant)
    elif kind == "area" and is_constant and section.has_size and not read.test.free_surface:
        sizes = section.size * np.sqrt(np.abs(values) / section.geometry().area)
        yield Claim(section.needs[0], {"m": sizes}, source, is_nameless=True)
    elif kind == "temperature" and len(column.unit_name) > 1:  # a bare C may be Chézy's, and a K a coefficient
        yield Claim("temperature", {column.unit_name: values}, source, column)
    elif kind == "length" and is_constant and not is_another_size:
        for role in (section.needs[0], "length"):
            yield Claim(role, {column.unit_name: values}, source, column, is_nameless=True)


def _of_used_columns(read: Readings) -> Iterator[Claim]:
    """A size's or a viscosity's column takes the place of the config's, and the config's viscosity of a temperature."""
    for role in ("diameter", "width", "viscosity", "temperature"):
        if role in read and len(values := read[role][np.isfinite(read[role])]):
            column = read.columns.roles[role][0]
            yield Claim(role, {column.unit_name: values}, f"the column {column.header.text!r}", column)


def _is_the_gradient(read: Readings, values: Array, kind: str) -> bool:
    """A column named S or I that changes from run to run, beside two heads, is a result and not the bed's slope."""
    has_two_heads = bool(read.columns.taps) or "head_loss" in read
    return has_two_heads and kind != "angle" and len(set(values)) > max(2, len(values) // 2)


def _fitting(read: Readings, claim: Claim, setting: float) -> list[tuple[str, float]]:
    """The units in which the claim could be this setting, and its value in each. The likeliest comes first."""
    low, high = {
        "slope": (1e-7, 1.0),
        "temperature": (water.COLDEST, water.WARMEST),
        "viscosity": (1e-7, 1e-2) if len(claim.readings) <= 2 else (setting / FURTHEST, setting * FURTHEST),
        "density": (setting / 2, setting * 2),
        "zero": (0.0, 1.0),
    }.get(claim.role, (setting / FURTHEST, setting * FURTHEST))
    if claim.role in SIZES and math.isnan(setting):
        low, high = (math.inf, 0.0) if claim.is_nameless or len(claim.readings) > 2 else (1e-4, 1e5)
    elif claim.is_nameless:
        reach = 2.0 if claim.is_nominal else 1 + NOMINAL
        low, high = setting / reach, setting * reach
    elif claim.role == "length" and read.columns.taps and not claim.column:  # it may be that of the whole conduit
        last = max(tap.distance for tap in read.test.rig.taps.values())
        high = last if last > 1.01 * setting and not any(t.in_diameters for t in read.test.rig.taps.values()) else high
    middles = {name: float(np.median(values)) for name, values in claim.readings.items()}
    fitting = [(name, value) for name, value in middles.items() if low <= abs(value) < high]
    return sorted(fitting, key=lambda own: (not own[0].startswith("m/m"), abs(own[1] - setting)))


def _agrees(read: Readings, claim: Claim, setting: float) -> bool:
    """Whether the difference is too small to matter."""
    if claim.role == "zero":
        heads = [read[key] for key, own in read.columns.roles.items() if own[0].role in HEADS]
        fall = heads[0] - heads[-1] if len(heads) > 1 else heads[0]
        tolerance = 0.005 * np.nanmin(np.abs(fall[fall != 0]), initial=math.inf)
    elif claim.role == "temperature":
        tolerance = DEGREES
    else:
        fraction, allowed = ROLES[claim.role].agree
        tolerance = (NOMINAL if claim.is_nominal else fraction) * abs(setting) + allowed
    for values in claim.readings.values():
        near = np.abs(values - setting) <= tolerance
        if claim.role in _OF_WATER:  # which change a little from run to run
            near = np.abs(np.median(values, keepdims=True) - setting) <= tolerance
        # A column that is used may give several sizes, of which the config's is one.
        if near.any() if claim.role in read else near.all():
            return True
    return False


def _shown(role: str, value: float) -> str:
    unit, factor = _UNITS.get(role, ("mm", 1000))
    return f"{factor * value:.6g} {unit}".strip()


def _line_for(read: Readings, role: str, value: str) -> str:
    """The line of config that gives this setting."""
    rig = read.test.rig
    if role in ("diameter", "width") and rig.section:
        keys = {key: own if key == "shape" else f"{own:.9g}" for key, own in rig.section if own is not None}
        return f"section: {{{', '.join(f'{key}: {own}' for key, own in (keys | {role: value}).items())}}}"
    if role == "zero":
        gauges = [as_yaml(column.header.text) for column in read.columns.gauged if column.role in HEADS]
        value = "VALUE" if gauges[1:] and float(value.split()[0]) else value  # each tap has its own
        return f"zero: {{{', '.join(f'{gauge}: {value}' for gauge in gauges)}}}"
    if role in _OF_WATER:
        kept = ("viscosity", "temperature") if role == "density" else ("density",)
        rest = "".join(f", {key}: {own:.9g}" for key, own in rig.water if key in kept and own is not None)
        return f"water: {{{role}: {value}{rest}}}"
    if role == "length" and read.columns.taps:
        first, *others = sorted(rig.taps, key=lambda name: rig.taps[name].distance)
        if len(others) > 1 or value == "VALUE" or rig.taps[first].in_diameters:
            return "# correct the distances under `taps`"
        start = rig.taps[first].distance
        return f"taps: {{{as_yaml(first)}: {start:g} m, {as_yaml(others[0])}: {start + float(value.split()[0]):g} m}}"
    return f"{role}: {value}"


def _lines_to_use(read: Readings, claim: Claim, setting: float) -> list[str]:
    unit, value = _fitting(read, claim, setting)[0]
    column, role = claim.column, claim.role
    if column is None or role == "zero" or (role == "length" and read.columns.taps):
        origin = f"    # from {claim.source}" if math.isnan(setting) else ""  # a contradiction names it already
        return [_line_for(read, role, _shown(role, value)) + origin]
    lines = [f"columns: {{{role}: {as_yaml(column.header.text)}}}"]
    if not column.unit_name:
        lines.append(f"units: {{{as_yaml(column.header.text)}: {as_yaml(unit)}}}    # check this unit")
    if role == "temperature" and read.test.rig.water.viscosity:
        lines.append("water: {}")
    return lines


def _contradiction(read: Readings, claim: Claim, setting: float) -> Fault:
    role, values = claim.role, claim.readings[_fitting(read, claim, setting)[0][0]]
    given = " to ".join(dict.fromkeys(_shown(role, value) for value in (values.min(), values.max())))
    in_force = f"{_shown(role, setting)} would be used"
    if role == "temperature" and read.test.rig.water.viscosity:
        in_force = f"the config's viscosity is water's at {setting:.0f} degC"
    problem = f"{claim.source} gives the {role} as {given}, and {in_force}"
    otherwise = _line_for(read, role, _shown(role, setting)) if role == "zero" else f"columns: {{{role}: null}}"
    lines = read.test.paste(*_lines_to_use(read, claim, setting), f"# or, if the config is right: {otherwise}")
    return read.places.fault(
        problem, f"Say which is right:{lines}", None, claim.column.header if claim.column else None
    )


def _missing(read: Readings, role: str, claims: list[Claim]) -> Fault:
    problem = f"the {_SPOKEN.get(role, role)} is not known"
    lines = [f"{_line_for(read, role, 'VALUE')}    # with its unit", f"# or columns: {{{role}: HEADER}}"]
    if len({_fitting(read, claim, math.nan)[0][1] for claim in claims}) == 1:
        lines = _lines_to_use(read, claims[0], math.nan)
    elif claims:
        lines[0] = f"{_line_for(read, role, 'VALUE')}    # which? The file has {listed(c.source for c in claims)}"
    return read.fault(None, "head_loss" if role == "length" else None, problem, "Give it:" + read.test.paste(*lines))


def _refuse_top_widths(read: Readings, notes: Notes) -> None:
    """A column named like the section's size may be the width of the water's surface."""
    test, role = read.test, read.test.section.needs[0]
    depths = ["depth"] if "depth" in read else read.columns.taps
    if not (test.free_surface and depths and role in read and test.section.has_size) or test.rig.named(role):
        return
    given, surface = read.carried(role, None), test.section.top_width(depth=np.mean([read[key] for key in depths], 0))
    if np.mean(np.isclose(given, surface, rtol=0.03)) > 0.5 and not np.allclose(given, test.section.size, rtol=1e-3):
        header = as_yaml(read.columns.roles[role][0].header.text)
        lines = f"columns: {{{role}: null}}", f"# or, if it is the section's own: columns: {{{role}: {header}}}"
        problem = "this looks like the width of the water's surface, and not of the section"
        notes.refuse(read.fault(None, role, problem, "If so, leave it out:" + test.paste(*lines)))
        notes.raise_faults()


def _refuse_other_section(read: Readings, column: Column, values: Array, notes: Notes) -> None:
    """A column of side slopes that are not the config's, or of depths in a conduit that is taken as full."""
    test, section, spoken = read.test, read.test.section, words(column.header.name)
    if section.side_slope is not None and " ".join(spoken) in _SIDE_SLOPES and not test.owns("section"):
        if not np.allclose(values, section.side_slope, 0.005):
            problem = f"the side slope is {values[0]:g} here, and {section.side_slope:g} would be used"
            remedy = "Give this test a `section` of its own with the right one. Each side slope needs its own test."
            notes.refuse(read.places.fault(problem, remedy, None, column.header))
    elif _is_depth(test, column) and 0 < values.min() < (np.min(section.crown()) if section.has_size else math.inf):
        lines = test.paste("flow: part-full", "# or, if it ran full: flow: full")
        problem = "these look like depths under the crown, and the conduit is taken as full"
        notes.refuse(read.places.fault(problem, f"Say how it flows:{lines}", None, column.header))


def _is_depth(test: Test, column: Column) -> bool:
    spoken = words(column.header.name)
    is_settled = test.free_surface or test.rig.flow or "depth" in test.rig.columns
    is_other = NOT_READINGS.search(" ".join(spoken)) or OTHER_THING.search(" ".join(spoken))
    return (
        not (is_settled or is_other)
        and column.unit.kind == "length"
        and bool(_DEPTHS & {word.rstrip("0123456789") for word in spoken})
    )
