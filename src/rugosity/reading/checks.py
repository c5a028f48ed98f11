"""Step 6: check every number, and leave out the rows that lack one."""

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
from rugosity.reading.names import check_entries
from rugosity.reading.notes import MOST_FAULTS, Notes
from rugosity.reading.numbers import LARGEST
from rugosity.reading.readings import Readings

LIKE_WATER = 0.05  # a fluid whose density is this near to water's, as sea water's is, may take water's viscosity


def check_readings(read: Readings, notes: Notes) -> Readings:
    """A faulty number is refused, unless its run is excluded. Either way it becomes NaN."""
    check_entries(read.test, read.names, read.places.file, notes)
    values = {header: own.copy() for header, own in read.values.items()}
    is_named_rest = read.names.at_rest
    for column in read.columns.gauged:  # a row at rest needs no time, and one that is named so needs no flow either
        own = values[column.header]
        if column.role == "time":
            own[own == 0] = np.where((without_flow(read) | is_named_rest)[own == 0], np.nan, 0)
        elif column.role in (*FLOW_READINGS, "volume_start") and column.role != "weir_head":
            own[is_named_rest & (np.isnan(own) | (own < 0))] = 0

    faulty = np.zeros(len(read), bool)
    limits = {column: _limits(read, column) for column in read.columns.all if column.unit_name}
    for column, row in _failures(values, limits):
        if read.usable[row] and len(notes.faults) < 10 * MOST_FAULTS:
            notes.refuse(_cell_fault(read, column, row))
        values[column.header][row], faulty[row] = np.nan, True
    read = replace(read, values=values)

    keys = [key for key, own in read.columns.roles.items() if own[0] in read.columns.gauged]
    lacking = np.any([np.isnan(read[key]) for key in keys], axis=0) & read.usable & ~faulty
    lacking &= ~(without_flow(read) | is_named_rest)
    _name_lacking(read, lacking, notes)
    _check_fluid(read, notes)
    if read.fluid.is_gas:
        _refuse_heights_of_gas(read, notes)
    return replace(read, left_out=lacking)


def without_flow(read: Readings) -> Array:
    """The rows whose flow reads exactly zero."""
    if "volume_start" in read:
        return np.isfinite(read["volume_end"]) & (read["volume_end"] == read["volume_start"])
    role = next(role for role in FLOW_READINGS if role in read)
    return (read[role] == 0) & (role != "weir_head")


def _limits(read: Readings, column: Column) -> Limits:
    """Those of a temperature are water's, and do not hold where the fluid's properties are given."""
    is_given = all(role in read or getattr(read.test.rig.water, role) for role in ("viscosity", "density"))
    if column.unit.kind == "angle" or (column.role == "temperature" and is_given):
        return Limits()
    return ROLES[column.role].limits


@cache
def _schema(limits: tuple[Limits, ...]) -> pa.DataFrameSchema:
    ranges = [pa.Check.in_range(max(own.low, -LARGEST), min(own.high, LARGEST)) for own in limits]
    return pa.DataFrameSchema({str(at): pa.Column(float, check, nullable=True) for at, check in enumerate(ranges)})


def _failures(values: Mapping[Header, Array], limits: Mapping[Column, Limits]) -> Iterator[tuple[Column, int]]:
    """The column and the row of each value that is no number, or is outside its role's limits."""
    columns = list(limits)
    table = pd.DataFrame({str(at): values[column.header] for at, column in enumerate(columns)})
    try:
        # Whatever pandera's environment variables say, a record is checked.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            _schema(tuple(limits.values())).validate(table, lazy=True, inplace=True)
    except pa.errors.SchemaErrors as errors:
        for at, row in errors.failure_cases.sort_values("index")[["column", "index"]].itertuples(index=False):
            yield columns[int(at)], row


def _cell_fault(read: Readings, column: Column, row: int) -> Fault:
    written, limits = read.places.written(row, column.header), _limits(read, column)
    problem, remedy = f"{written!r} {limits.problem}", limits.remedy
    if abs(read.values[column.header][row]) > LARGEST:
        problem = f"{written!r} is not a number"
        remedy = "Write the reading alone or exclude the run, or list the mark under `missing`."
    return read.places.fault(problem, remedy, row, column.header)


def _name_lacking(read: Readings, lacking: Array, notes: Notes) -> None:
    """One note for the file. It is a warning if a whole run is lost to a mark, which could be a slip."""
    if not lacking.any():
        return
    runs = pd.MultiIndex.from_arrays([read.names.series, read.names.run])
    lost = lacking & ~runs.isin(runs[~lacking])
    marks = {
        read.places.written(row, column.header)
        for column in read.columns.gauged
        for row in np.flatnonzero(lost & np.isnan(read.values[column.header]))[:100]
    }
    text = f"Left out, since a reading is empty or is a mark for none: {read.where(lacking)}."
    if lost.any():
        text += f" No reading is left of run {listed(dict.fromkeys(read.names.run[lost]))}."
    if marks - {""}:
        notes.warn("rows", text, f"Check that {listed(map(repr, sorted(marks - {''})))} means no reading.")
    else:
        notes.note("rows", text)


def needs_density(read: Readings) -> bool:
    return any(
        column.unit.kind in ("pressure", "mass", "mass flow") or column.unit_name.lower().endswith("h2o")
        for column in read.columns.gauged
    )


def _check_fluid(read: Readings, notes: Notes) -> None:
    """Another fluid must not take one of water's properties in silence."""
    test, fluid, given = read.test, read.fluid, read.test.rig.water
    if "reynolds" in read:
        return
    lines = "water: {viscosity: VALUE m2/s, density: VALUE kg/m3}"
    density, viscosity = float(np.median(fluid.density)), float(np.median(fluid.viscosity))
    is_like_water = 0.9 * water.viscosity(water.WARMEST) < viscosity < 1.1 * water.viscosity(water.COLDEST)
    if fluid.basis != "given" and abs(density / 1000 - 1) > LIKE_WATER:
        problem = f"the fluid's density, {density:.4g} kg/m³, is not water's, and its viscosity is not known"
        notes.refuse(read.fault(None, None, problem, "Give both:" + test.paste(lines)))
    elif needs_density(read) and not (is_like_water or given.density or "density" in read):
        problem = f"the fluid's viscosity, {viscosity:.3g} m²/s, is not water's, and its density is not known"
        notes.refuse(read.fault(None, None, problem, "Give both:" + test.paste(lines)))
    elif fluid.basis == "assumed":
        text = "No temperature or viscosity is given, so water at 20 °C is assumed. The interval allows for 5 to 30 °C."
        notes.note("water", text, "Add a temperature column, or `water: {temperature: 18}`.")
    elif fluid.is_water and given.viscosity and given.temperature is not None:
        of_water = water.viscosity(given.temperature)
        if abs(given.viscosity / of_water - 1) > 0.05:
            text = f"The config's `viscosity` is used, though its `temperature` would give {1e6 * of_water:.3g} mm²/s."
            notes.warn("water", text, "Remove one of them.")


def _refuse_heights_of_gas(read: Readings, notes: Notes) -> None:
    """No gauge shows millimetres of a gas."""
    for column in read.columns.gauged:
        is_small_length = column.role in HEADS and column.unit.kind == "length" and column.unit.factor < 0.1
        if is_small_length and gauge_magnification(read.test, column, read.fluid) == 1:
            lines = read.test.paste("manometer: {liquid: water, under: air}    # or its relative_density")
            problem = "a gas flows, so this is the height of a manometer's liquid"
            notes.refuse(read.places.fault(problem, f"Name that liquid:{lines}", None, column.header))
