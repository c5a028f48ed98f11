"""Check each number against its limits, leave out the rows that lack a number, and check the fluid's properties."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.config import ValidationDepth, config_context

from rugosity.campaign.roles import FLOW_READINGS, HEADS, ROLES, Limits
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, listed
from rugosity.reading.columns import Column
from rugosity.reading.fluid import gauge_magnification
from rugosity.reading.headers import Header
from rugosity.reading.notes import MOST_FAULTS, Notes
from rugosity.reading.numbers import LARGEST
from rugosity.reading.readings import Readings
from rugosity.reading.run_names import check_entries

LIKE_WATER = 0.05  # a fluid whose density is this near to water's, such as sea water, may take water's viscosity
SAME_VISCOSITY = 0.05  # how far the config's viscosity may be from the one that its temperature gives
MOST_ROWS_QUOTED = 100  # of the rows that lack a reading


def check_readings(read: Readings, notes: Notes) -> Readings:
    """Refuse each impossible number, unless its run is excluded. In both cases the number becomes NaN."""
    check_entries(read.test, read.names, read.places.file, notes)
    values = _completed_at_rest(read)
    has_error = np.zeros(len(read), bool)
    limits = {column: _limits(read, column) for column in read.columns.all if column.unit_name}
    for column, row in _outside_limits(values, limits):
        if read.usable[row] and len(notes.faults) < 10 * MOST_FAULTS:
            notes.refuse(_cell_fault(read, column, row))
        values[column.header][row] = np.nan
        has_error[row] = True
    read = replace(read, values=values)

    needed_roles = [role for role in read.columns.roles if read.column(role) in read.columns.gauged]
    has_gap = np.any([np.isnan(read[role]) for role in needed_roles], axis=0)
    at_rest = without_flow(read) | read.names.at_rest
    incomplete = has_gap & read.usable & ~has_error & ~at_rest
    _report_incomplete_rows(read, incomplete, notes)
    _check_fluid(read, notes)
    if read.fluid.is_gas:
        _refuse_heights_of_gas(read, notes)
    return replace(read, left_out=incomplete)


def without_flow(read: Readings) -> Array:
    """Mark the rows whose discharge reads exactly zero. A weir never counts, because its gauge has its own zero."""
    if "volume_start" in read:
        return np.isfinite(read["volume_end"]) & (read["volume_end"] == read["volume_start"])
    role = read.discharge_role
    return (read[role] == 0) & (role != "weir_head")


def _completed_at_rest(read: Readings) -> dict[Header, Array]:
    """Copy the values, and excuse the rows at rest. They need no time, and one that is named so needs no discharge."""
    values = {header: numbers.copy() for header, numbers in read.values.items()}
    for column in read.columns.gauged:
        numbers = values[column.header]
        if column.role == "time":
            at_rest = without_flow(read) | read.names.at_rest
            numbers[at_rest & (numbers == 0)] = np.nan
        elif column.role in (*FLOW_READINGS, "volume_start") and column.role != "weir_head":
            numbers[read.names.at_rest & (np.isnan(numbers) | (numbers < 0))] = 0
    return values


def _limits(read: Readings, column: Column) -> Limits:
    """Return a column's limits. A temperature has none if the fluid's properties do not come from it."""
    fluid_is_given = all(role in read or getattr(read.test.rig.water, role) for role in ("viscosity", "density"))
    if column.unit.kind == "angle" or (column.role == "temperature" and fluid_is_given):
        return Limits()
    return ROLES[column.role].limits


@cache
def _schema(all_limits: tuple[Limits, ...]) -> pa.DataFrameSchema:
    columns = {}
    for position, limits in enumerate(all_limits):
        in_range = pa.Check.in_range(max(limits.low, -LARGEST), min(limits.high, LARGEST))
        columns[str(position)] = pa.Column(float, in_range, nullable=True)
    return pa.DataFrameSchema(columns)


def _outside_limits(values: Mapping[Header, Array], limits: Mapping[Column, Limits]) -> Iterator[tuple[Column, int]]:
    """Yield the column and the row of each value that is outside its limits or is not a number."""
    columns = list(limits)
    table = pd.DataFrame({str(position): values[column.header] for position, column in enumerate(columns)})
    try:
        # A record is always checked, even if an environment variable switches pandera off.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            _schema(tuple(limits.values())).validate(table, lazy=True, inplace=True)
    except pa.errors.SchemaErrors as errors:
        failures = errors.failure_cases.sort_values("index")
        for position, row in zip(failures["column"], failures["index"], strict=True):
            yield columns[int(position)], row


def _cell_fault(read: Readings, column: Column, row: int) -> Fault:
    written = read.places.written(row, column.header)
    if abs(read.values[column.header][row]) > LARGEST:
        remedy = "Write only the number, or exclude the run. If this is a mark for no reading, list it under `missing`."
        return read.places.fault(f"{written!r} is not a number", remedy, row, column.header)
    limits = _limits(read, column)
    return read.places.fault(f"{written!r} {limits.problem}", limits.remedy, row, column.header)


def _report_incomplete_rows(read: Readings, incomplete: Array, notes: Notes) -> None:
    """Give one note for the file. Warn if a mark costs a whole run, because the mark could be a typing error."""
    if not incomplete.any():
        return
    runs = pd.MultiIndex.from_arrays([read.names.series, read.names.run])
    in_lost_run = incomplete & ~runs.isin(runs[~incomplete])
    marks = set()
    for column in read.columns.gauged:
        rows = np.flatnonzero(in_lost_run & np.isnan(read.values[column.header]))
        marks |= {read.places.written(row, column.header) for row in rows[:MOST_ROWS_QUOTED]}
    marks.discard("")

    text = f"These rows are left out, because a reading is missing: {read.where(incomplete)}."
    if in_lost_run.any():
        text += f" No reading is left of run {listed(dict.fromkeys(read.names.run[in_lost_run]))}."
    if marks:
        notes.warn("rows", text, f"Check that {listed(map(repr, sorted(marks)))} means that there is no reading.")
    else:
        notes.note("rows", text)


def needs_density(read: Readings) -> bool:
    """Tell whether any head or discharge must be converted with the fluid's density."""
    return any(
        column.unit.kind in ("pressure", "mass", "mass flow") or column.unit_name.lower().endswith("h2o")
        for column in read.columns.gauged
    )


def _check_fluid(read: Readings, notes: Notes) -> None:
    """Refuse to give another fluid one of water's properties, and say when water's properties are assumed."""
    if "reynolds" in read:
        return
    given = read.test.rig.water
    density = float(np.median(read.fluid.density))
    viscosity = float(np.median(read.fluid.viscosity))
    has_water_density = abs(density / 1000 - 1) <= LIKE_WATER
    has_water_viscosity = 0.9 * water.viscosity(water.WARMEST) < viscosity < 1.1 * water.viscosity(water.COLDEST)
    density_is_given = given.density or "density" in read
    give_both = "Give both properties:" + read.test.paste("water: {viscosity: VALUE m2/s, density: VALUE kg/m3}")

    if read.fluid.basis != "given" and not has_water_density:
        problem = f"a fluid with a density of {density:.4g} kg/m³ is not water, so its viscosity is not known"
        notes.refuse(read.fault(None, None, problem, give_both))
    elif needs_density(read) and not has_water_viscosity and not density_is_given:
        problem = f"a fluid with a viscosity of {viscosity:.3g} m²/s is not water, so its density is not known"
        notes.refuse(read.fault(None, None, problem, give_both))
    elif read.fluid.basis == "assumed":
        text = "No temperature or viscosity is given, so water at 20 °C is assumed. The interval allows for 5 to 30 °C."
        notes.note("water", text, "Add a temperature column, or write `water: {temperature: 18}` with your own value.")
    elif read.fluid.is_water and given.viscosity and given.temperature is not None:
        expected = water.viscosity(given.temperature)
        if abs(given.viscosity / expected - 1) > SAME_VISCOSITY:
            text = (
                f"The config's `viscosity` is {1e6 * given.viscosity:.3g} mm²/s, but its `temperature` would give "
                f"{1e6 * expected:.3g} mm²/s. The `viscosity` is used."
            )
            notes.warn("water", text, "Remove the key that is wrong.")


def _refuse_heights_of_gas(read: Readings, notes: Notes) -> None:
    """Refuse a head in mm, cm or inches that has no manometer, because no gauge shows such a height of a gas."""
    for column in read.columns.gauged:
        is_small_length = column.role in HEADS and column.unit.kind == "length" and column.unit.factor < 0.1
        if is_small_length and gauge_magnification(read.test, column, read.fluid) == 1:
            problem = "the fluid is a gas, so this column must be the height of a manometer's liquid"
            line = "manometer: {liquid: water, under: air}    # or give the liquid's relative_density"
            notes.refuse(read.places.fault(problem, "Name that liquid:" + read.test.paste(line), None, column.header))
