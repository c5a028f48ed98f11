"""Refuse a file that contradicts the config, and give the lines of config that resolve it either way."""

import math

import numpy as np

from rugosity.campaign.roles import HEADS, ROLES
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array, Values
from rugosity.messages import Fault, as_yaml, listed
from rugosity.reading.checks import needs_density, without_flow
from rugosity.reading.claims import (
    FLUID_PROPERTIES,
    Claim,
    agrees,
    claim_of_statement,
    claims_of_unused_column,
    claims_of_used_columns,
    keys_of_heads,
    likeliest_unit,
)
from rugosity.reading.columns import Column
from rugosity.reading.headers import NOT_READINGS, plain_text, words
from rugosity.reading.heads import is_gradient, tap_positions
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stated_settings import OTHER_THING, Statement
from rugosity.reading.zeros import given_zero

MISSING = math.nan  # the value of a setting that is needed but not given
_SAME_QUANTITY = 0.03  # a column this close to a calculated quantity is taken to be that quantity
_SHOWN_UNITS = {"slope": "", "temperature": "degC", "viscosity": "m2/s", "length": "m", "density": "kg/m3"}
_IN_WORDS = {"length": "tap spacing", "slope": "bed slope", "zero": "zero reading"}
_DEPTH_NAMES = {"depth", "y", "yn", "tirante", "calado", "profundidad"}
_SIDE_SLOPE_NAMES = {"side slope", "bank slope", "talud"}


def refuse_contradictions(read: Readings, unused: dict[Column, Array], stated: list[Statement], notes: Notes) -> None:
    """`unused` holds the numbers of the columns that have no role, in SI if they have a unit."""
    unused = {column: values[np.isfinite(values)] for column, values in unused.items() if np.isfinite(values).any()}
    column_claims: list[Claim] = []
    for column, values in unused.items():
        column_claims += claims_of_unused_column(read, column, values)
    column_claims += claims_of_used_columns(read)
    remark_claims = [claim_of_statement(read, statement) for statement in stated]

    _refuse_top_width_as_size(read, notes)
    settings = _settings_to_check(read, notes)
    _refuse_gradient_as_slope(read, settings.get("length", read.test.rig.length), notes)
    for role, setting in settings.items():
        columns = _claims_about(read, role, setting, column_claims)
        remarks = _claims_about(read, role, setting, remark_claims)
        if math.isnan(setting):
            notes.refuse(_missing_setting(read, role, [claim for claim in columns + remarks if not claim.is_nominal]))
            continue
        remarks = [] if role in read else _most_precise(read, remarks, setting)
        if disagreeing := [claim for claim in columns + remarks if not agrees(read, claim, setting)]:
            notes.refuse(_contradiction(read, disagreeing[0], setting))
    for column, values in unused.items():
        _refuse_other_side_slope(read, column, values, notes)
        _refuse_depths_in_full_conduit(read, column, values, notes)
    notes.raise_faults()


def _claims_about(read: Readings, role: str, setting: float, claims: list[Claim]) -> list[Claim]:
    return [claim for claim in claims if claim.role == role and likeliest_unit(read, claim, setting) is not None]


def _most_precise(read: Readings, remarks: list[Claim], setting: float) -> list[Claim]:
    """Keep the remarks that are more precise than any that agrees with the setting. A file may state many lengths."""
    best_agreeing: dict[str, int] = {}  # the precision, for each scope
    for remark in remarks:
        if agrees(read, remark, setting):
            best_agreeing[remark.scope] = max(remark.precision, best_agreeing.get(remark.scope, -1))
    return [remark for remark in remarks if remark.precision > best_agreeing.get(remark.scope, -1)]


# The settings that the config gives


def _settings_to_check(read: Readings, notes: Notes) -> dict[str, float]:
    """Return the settings that affect the result, except those for which `columns` already says which is right."""
    rig = read.test.rig
    settings = {read.test.section.needs[0]: _size(read), "length": _tap_spacing(read, notes)}
    if "reynolds" not in read:
        settings |= {
            "slope": _slope(read),
            "viscosity": _viscosity(read),
            "density": _density(read),
            "temperature": _temperature(read),
            "zero": _zero(read),
        }
    resolved = set(rig.columns)
    if rig.water.viscosity and rig.named("temperature"):  # the viscosity would be used in place of that column
        resolved.remove("temperature")
    used = {role: value for role, value in settings.items() if value is not None}
    return {role: value for role, value in used.items() if role not in resolved or math.isnan(value)}


# Each of these functions returns None if the config's setting is not used.


def _size(read: Readings) -> float | None:
    section = read.test.section
    role = section.needs[0]
    taps_have_sizes = read.columns.taps and all(role in tap.sizes for tap in read.test.rig.taps.values())
    if role not in ROLES or read.test.reaches or taps_have_sizes:
        return None
    if section.has_size:
        return float(section.size)
    return None if role in read else MISSING


def _tap_spacing(read: Readings, notes: Notes) -> float | None:
    test = read.test
    if "length" in read:
        return None
    if "head_loss" in read and not is_gradient(read) and len(test.rig.taps) != 2:
        return test.rig.length or MISSING
    has_head_loss = read.columns.taps or "head_loss" in read
    if has_head_loss and test.rig.taps and test.section.has_size and not test.reaches:
        return float(np.ptp(tap_positions(read, test.section, notes)[0]))
    return None


def _needs_slope(read: Readings) -> bool:
    rig = read.test.rig
    taps_have_levels = read.columns.taps and any(tap.level is not None for tap in rig.taps.values())
    has_bed_levels = "bed" in read or ("level" in read and "depth" in read) or taps_have_levels
    return (read.test.free_surface or rig.heads == "above-invert") and not has_bed_levels


def _slope(read: Readings) -> float | None:
    if not _needs_slope(read):
        return None
    slope = read.test.rig.slope
    if "slope" in read:
        return slope if read.test.owns("slope") and _is_replaced_by_column(read, "slope") else None
    return MISSING if slope is None else slope


def _is_replaced_by_column(read: Readings, role: str) -> bool:
    """Tell whether no run would use the config's value, which serves only the rows above the column's first value."""
    return bool(np.isfinite(read[role][0]))


def _viscosity(read: Readings) -> float | None:
    if read.test.rig.water.viscosity:
        return read.test.rig.water.viscosity
    return None if "viscosity" in read else float(np.median(read.fluid.viscosity))


def _density(read: Readings) -> float | None:
    return float(np.median(read.fluid.density)) if "density" not in read and needs_density(read) else None


def _temperature(read: Readings) -> float | None:
    """If the config gives a viscosity, return the temperature at which water has that viscosity."""
    given = read.test.rig.water
    if "viscosity" in read or not read.fluid.is_water:
        return None
    if given.viscosity:
        temperatures = np.linspace(water.WARMEST, water.COLDEST, 61)
        viscosities = water.viscosity(temperatures)
        is_credible = viscosities.min() < given.viscosity < viscosities.max()
        return float(np.interp(given.viscosity, viscosities, temperatures)) if is_credible else None
    if "temperature" not in read:
        return float(read.fluid.temperature[0])
    is_for_this_test = read.test.owns("water", "temperature")
    return given.temperature if is_for_this_test and _is_replaced_by_column(read, "temperature") else None


def _zero(read: Readings) -> float | None:
    if read.test.owns("zero") or is_gradient(read):
        return None
    if not read.columns.zeros and (without_flow(read) | read.names.at_rest).any():
        return None  # the rows at rest give it
    zeros = [given_zero(read, key) for key in keys_of_heads(read)]
    return next((float(zero[0]) for zero in zeros if zero is not None), 0.0)


# The messages


def _contradiction(read: Readings, claim: Claim, setting: float) -> Fault:
    role = claim.role
    values = claim.values[likeliest_unit(read, claim, setting) or ""]
    claimed = " to ".join(dict.fromkeys(_with_unit(role, value) for value in (values.min(), values.max())))
    if role == "temperature" and read.test.rig.water.viscosity:
        configured = f"the config's viscosity is that of water at {setting:.0f} degC"
    elif role in read:
        configured = f"the config gives {_with_unit(role, setting)}"
    else:
        configured = f"{_with_unit(role, setting)} would be used"
    problem = f"{claim.source} gives the {_IN_WORDS.get(role, role)} as {claimed}, but {configured}"
    to_keep = _line_to_set(read, role, setting) if role == "zero" else f"columns: {{{role}: null}}"
    lines = read.test.paste(*_lines_to_use(read, claim, setting), f"# or, if the config is right: {to_keep}")
    header = claim.column.header if claim.column else None
    return read.places.fault(problem, f"Say which is right:{lines}", None, header)


def _missing_setting(read: Readings, role: str, claims: list[Claim]) -> Fault:
    template = _line_to_set(read, role, None)
    or_column = f"# or columns: {{{role}: HEADER}}"
    values = {float(np.median(claim.values[likeliest_unit(read, claim, MISSING) or ""])) for claim in claims}
    if len(values) == 1:
        lines = _lines_to_use(read, claims[0], MISSING)
    elif values:
        sources = listed(claim.source for claim in claims)
        lines = [f"{template}    # choose the value: the file has {sources}", or_column]
    else:
        lines = [f"{template}    # with its unit", or_column]
    problem = f"the {_IN_WORDS.get(role, role)} is not known"
    remedy = "Give it in the config:" + read.test.paste(*lines)
    return read.fault(None, "head_loss" if role == "length" else None, problem, remedy)


def _lines_to_use(read: Readings, claim: Claim, setting: float) -> list[str]:
    """Write the lines of config that put the claim in place of the setting."""
    role = claim.role
    column = claim.column
    unit = likeliest_unit(read, claim, setting) or ""
    if column is None or role == "zero" or (role == "length" and read.columns.taps):
        line = _line_to_set(read, role, float(np.median(claim.values[unit])))
        return [f"{line}    # from {claim.source}" if math.isnan(setting) else line]
    lines = [f"columns: {{{role}: {as_yaml(column.header.text)}}}"]
    if not column.unit_name:
        lines.append(f"units: {{{as_yaml(column.header.text)}: {as_yaml(unit)}}}    # check this unit")
    if role == "temperature" and read.test.rig.water.viscosity:
        lines.append("water: {}")
    return lines


def _line_to_set(read: Readings, role: str, value: float | None) -> str:
    """Write the line of config that gives a setting this value. Without a value, the user must fill in VALUE."""
    rig = read.test.rig
    text = "VALUE" if value is None else _with_unit(role, value)
    if role in ("diameter", "width") and rig.section:
        sizes = {key: f"{size:.9g}" for key, size in rig.section if key != "shape" and size is not None}
        return _mapping_line("section", {"shape": rig.section.shape, **sizes, role: text})
    if role == "zero":
        gauges = [as_yaml(column.header.text) for column in read.columns.gauged if column.role in HEADS]
        if len(gauges) > 1 and value != 0:
            text = "VALUE"  # each tap has its own
        return _mapping_line("zero", dict.fromkeys(gauges, text))
    if role in FLUID_PROPERTIES:
        kept = ("viscosity", "temperature") if role == "density" else ("density",)
        others = {key: f"{given:.9g}" for key, given in rig.water if key in kept and given is not None}
        return _mapping_line("water", {role: text, **others})
    if role == "length" and read.columns.taps:
        first, *later = sorted(rig.taps, key=lambda name: rig.taps[name].distance)
        if len(later) > 1 or value is None or rig.taps[first].in_diameters:
            return "# correct the distances under `taps`"
        start = rig.taps[first].distance
        return _mapping_line("taps", {as_yaml(first): f"{start:g} m", as_yaml(later[0]): f"{start + value:g} m"})
    return f"{role}: {text}"


def _mapping_line(key: str, entries: dict[str, str]) -> str:
    return f"{key}: {{{', '.join(f'{name}: {value}' for name, value in entries.items())}}}"


def _with_unit(role: str, value: float) -> str:
    if role in _SHOWN_UNITS:
        return f"{value:.6g} {_SHOWN_UNITS[role]}".strip()
    return f"{1000 * value:.6g} mm"


# Columns that may be another quantity than the config takes them for


def _refuse_top_width_as_size(read: Readings, notes: Notes) -> None:
    """Refuse a column that is named like the section's size, but holds the width of the water's surface."""
    test = read.test
    role = test.section.needs[0]
    depth_keys = ["depth"] if "depth" in read else read.columns.taps
    if not (test.free_surface and depth_keys and role in read and test.section.has_size) or test.rig.named(role):
        return
    sizes = read.carried(role, None)
    top_widths = test.section.top_width(depth=np.mean([read[key] for key in depth_keys], axis=0))
    if _mostly_equal(sizes, top_widths) and not np.allclose(sizes, test.section.size, rtol=1e-3):
        header = as_yaml(read.columns.roles[role][0].header.text)
        lines = test.paste(f"columns: {{{role}: null}}", f"# or, if it is the section's: columns: {{{role}: {header}}}")
        problem = "this column looks like the width of the water's surface, and not of the section"
        notes.refuse(read.fault(None, role, problem, f"If so, leave the column out:{lines}"))
        notes.raise_faults()


def _refuse_gradient_as_slope(read: Readings, spacing: float | None, notes: Notes) -> None:
    """Refuse a column that is named like the bed slope, but holds the gradient that was calculated from the heads."""
    rig = read.test.rig
    if "slope" not in read or rig.named("slope") or not _needs_slope(read):
        return
    spacings = read.carried("length", spacing)
    if read.columns.taps:
        taps = sorted(rig.taps, key=lambda name: rig.taps[name].distance)
        gradients = (read[f"tap {taps[0]}"] - read[f"tap {taps[-1]}"]) / spacings
    elif "head_loss" in read and not read.test.free_surface:
        gradients = read["head_loss"] if is_gradient(read) else read["head_loss"] / spacings
    else:
        return
    slopes = read["slope"]
    changes_with_runs = len(set(slopes[np.isfinite(slopes)])) > 2
    if changes_with_runs and any(_mostly_equal(slopes, gradients + bed_slope) for bed_slope in (0, rig.slope or 0)):
        header = as_yaml(read.columns.roles["slope"][0].header.text)
        lines = read.test.paste("columns: {slope: null}", f"# or, if it is the bed slope: columns: {{slope: {header}}}")
        problem = "this column would be read as the bed slope, but it equals the gradient that the heads give"
        notes.refuse(read.fault(None, "slope", problem, f"If it was calculated from the heads, leave it out:{lines}"))
        notes.raise_faults()


def _mostly_equal(values: Array, expected: Values) -> bool:
    return bool(np.mean(np.isclose(values, expected, rtol=_SAME_QUANTITY)) > 0.5)


def _refuse_other_side_slope(read: Readings, column: Column, values: Array, notes: Notes) -> None:
    side_slope = read.test.section.side_slope
    if side_slope is None or plain_text(column.header.name) not in _SIDE_SLOPE_NAMES or read.test.owns("section"):
        return
    if not np.allclose(values, side_slope, rtol=0.005):
        problem = f"this column gives the side slope as {values[0]:g}, but {side_slope:g} would be used"
        remedy = "Give this test its own `section`, with the right side slope. Each side slope needs its own test."
        notes.refuse(read.places.fault(problem, remedy, None, column.header))


def _refuse_depths_in_full_conduit(read: Readings, column: Column, values: Array, notes: Notes) -> None:
    test = read.test
    if test.free_surface or test.rig.flow or "depth" in test.rig.columns or not _is_named_as_depth(column):
        return
    crown = np.min(test.section.crown()) if test.section.has_size else math.inf
    if 0 < values.min() < crown:
        lines = test.paste("flow: part-full", "# or, if it ran full: flow: full")
        problem = "this column looks like depths under the crown, but the conduit is taken to flow full"
        notes.refuse(read.places.fault(problem, f"Say how the conduit flows:{lines}", None, column.header))


def _is_named_as_depth(column: Column) -> bool:
    name = plain_text(column.header.name)
    if column.unit.kind != "length" or NOT_READINGS.search(name) or OTHER_THING.search(name):
        return False
    return any(word.rstrip("0123456789") in _DEPTH_NAMES for word in words(name))
