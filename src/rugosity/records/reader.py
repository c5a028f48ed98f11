"""Read one test's file: find the table, bind its columns, validate, convert and average."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rugosity.campaign import Test
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.sections import SHAPES
from rugosity.messages import Fault, Finding, InputError, listed
from rugosity.records import cells, instruments
from rugosity.records.columns import Binder, Column
from rugosity.records.flows import compare_flows, read_flows
from rugosity.records.layout import find_table
from rugosity.records.names import number_runs, read_names
from rugosity.records.readings import MOST_FAULTS, Readings
from rugosity.records.record import ColumnUse, Record
from rugosity.records.rows import sort_rows
from rugosity.records.taps import read_taps


@dataclass(frozen=True)
class Reading:
    """A record, and how its file was understood."""

    record: Record
    findings: list[Finding]
    form: str
    ignored: dict[str, Array]  # the other columns, as numbers for each run where they hold any


def read_record(test: Test) -> Reading:
    readings = _find_readings(test)
    with np.errstate(all="ignore"):
        record, first_rows = _convert(readings)
    used = {column.header.index for column in readings.columns.all}
    ignored = {
        header.text: readings.parse(Column("", header)).values[first_rows] if len(readings) <= 10_000 else np.array([])
        for header in readings.table.headers
        if header.index not in used
    }
    grid = readings.table.grid
    return Reading(record, readings.findings, f"{grid.form}; header in {grid.place(readings.table.top)}", ignored)


def _find_readings(test: Test) -> Readings:
    table = find_table(test)
    nothing = table.fault("there are no readings under the header", "Add a row for each run.")
    if all(map(table.is_empty, table.headers)):
        raise InputError(nothing)
    readings = Readings(test, table, Binder(table, test).bind())
    for text in readings.columns.warnings:
        readings.say("warning", "columns", text)
    sort_rows(readings)
    if not readings.rows:
        raise InputError(*readings.faults[:MOST_FAULTS] or [nothing])
    return readings


def _convert(readings: Readings) -> tuple[Record, Array]:
    """The record, and the position of each run's first reading."""
    test = readings.test
    names = read_names(readings)
    usable = (names.excluded == "").to_numpy()
    readings.validate(~usable, names.at_rest.to_numpy(bool))
    water = instruments.read_water(readings)
    slope = readings.carried_down("slope", test.rig.slope)
    size = _size(readings)
    taps = read_taps(readings, size, slope, water.density)
    flow, rest, weir_gain, outside_rating = read_flows(readings, names, taps.fall, water.density)
    heads = taps.corrected(readings, rest, usable, water.density)

    names = names[~rest]
    numbers = number_runs(readings, names, flow[~rest])
    if readings.faults:
        faults = sorted(readings.faults, key=lambda fault: (fault.line or 0, fault.column or ""))
        more = [Fault(str(test.path), "there are more faults", "Mend these first.")] if faults[MOST_FAULTS:] else []
        raise InputError(*faults[:MOST_FAULTS], *more)
    if names.empty:
        raise InputError(readings.table.fault("no row has any flow", "Add a row for each run."))
    if readings.columns.other_flows:
        compare_flows(readings, flow, size, heads, water.density)

    def mean(values: Array) -> Array:
        averaged = pd.DataFrame(values[~rest]).groupby(numbers).mean().to_numpy()
        return averaged if values.ndim == 2 else averaged[:, 0]

    def scatter(values: Array) -> Array:
        return pd.Series(values[~rest]).groupby(numbers).std().to_numpy()

    first = np.flatnonzero(np.diff(numbers, prepend=-1))
    rows = names.index.to_numpy()[first]
    reasons = names.excluded.mask(names.excluded == "").groupby(numbers).first().fillna("")
    grid = readings.table.grid
    record = Record(
        series=names.series.to_numpy(object)[first],
        run=names.run.to_numpy(object)[first],
        line=np.array([grid.lines[0 if grid.turned else readings.rows[row]] for row in rows]),
        excluded=reasons.to_numpy(object),
        readings=np.bincount(numbers),
        flow=mean(flow),
        flow_scatter=scatter(flow) / mean(flow),
        weir_gain=mean(weir_gain),
        outside_rating=mean(outside_rating) > 0,
        heads=mean(heads),
        fall_scatter=scatter(heads[:, 0] - (heads[:, -1] if heads.shape[1] > 1 else 0)),
        positions=mean(taps.positions),
        slope=mean(slope),
        size=mean(size),
        temperature=mean(water.temperature),
        viscosity=mean(water.viscosity),
        density=mean(water.density),
        flow_is_velocity="velocity" in readings,
        gauges=len(taps.gauges),
        above_invert=taps.above_invert,
        placed=bool(readings.columns.taps),
        resolution=min(cells.resolution(readings.typed(g)) * g.unit.factor for g in taps.gauges) * taps.scale,
        magnification=instruments.deflection_factor(readings, taps.gauges[0], water.density),
        sizes=listed(f"{value:.6g} m" for value in np.unique(size[~np.isnan(size)])),
        water_basis=water.basis,
        columns=tuple(
            ColumnUse(column.header.text, column.role, column.unit_name)
            for column in [*readings.columns.roles.values(), *(g for g in taps.gauges if g.role == "tap")]
        ),
    )
    return record, rows


def _size(readings: Readings) -> Array:
    """The section's size in each row, where a column gives it."""
    role = SHAPES[readings.test.section.shape][0]
    if role not in readings:
        return np.full(len(readings), np.nan)
    given = getattr(readings.test.section, role)
    size = readings.carried_down(role, given)
    if given and not np.allclose(size, given, rtol=1e-3):
        text = f"The column {readings.columns.roles[role].header.text!r} gives the {role}, in place of the config's."
        readings.say("warning", "columns", f"{text} To ignore it, set `columns: {{{role}: null}}`.")
    return size
