"""Read one test's file: find the table, bind its columns, validate, convert and average."""

import numpy as np
import pandas as pd

from rugosity.campaign import Origin
from rugosity.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, listed
from rugosity.records import cells, instruments
from rugosity.records.columns import Binder, Column
from rugosity.records.flows import compare_flows, read_flows
from rugosity.records.headers import Header
from rugosity.records.layout import find_table
from rugosity.records.names import number_runs, read_names
from rugosity.records.readings import MOST_FAULTS, Readings
from rugosity.records.record import ColumnUse, Record, Setup, station_columns
from rugosity.records.rows import sort_rows
from rugosity.records.taps import read_taps
from rugosity.schemas import RecordRuns


def read_record(test: Test, origin: Origin) -> tuple[Record, dict[str, Array]]:
    """The record, and the numbers in each column that it ignores."""
    readings = _find_readings(test, origin)
    with np.errstate(all="ignore"):
        record, first_rows = _convert(readings)
    ignored = _ignored(readings) if len(readings) <= 10_000 else []
    return record, {header.text: readings.parse(Column("", header)).values[first_rows] for header in ignored}


def _ignored(readings: Readings) -> list[Header]:
    used = {column.header.index for column in readings.columns.all}
    return [header for header in readings.table.headers if header.index not in used]


def _find_readings(test: Test, origin: Origin) -> Readings:
    table = find_table(test, origin)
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
        more = [Fault(faults[-1].file, "there are more faults", "Mend these first.")] if faults[MOST_FAULTS:] else []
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
    by_velocity, nothing = "velocity" in readings, np.full(len(rows), np.nan)
    table = {
        "series": names.series.to_numpy(object)[first],
        "run": names.run.to_numpy(object)[first],
        "line": np.array([grid.lines[0 if grid.turned else readings.rows[row]] for row in rows]),
        "exclusion": reasons.to_numpy(object),
        "readings": np.bincount(numbers),
        "discharge_m3_s": nothing if by_velocity else mean(flow),
        "velocity_m_s": mean(flow) if by_velocity else nothing,
        "flow_scatter": scatter(flow) / mean(flow),
        "weir_gain": mean(weir_gain),
        "outside_rating": mean(outside_rating) > 0,
        "head_loss_sd_m": scatter(heads[:, 0] - (heads[:, -1] if heads.shape[1] > 1 else 0)),
        "slope": mean(slope),
        "size_m": mean(size),
        "temperature_c": mean(water.temperature),
        "viscosity_m2_s": mean(water.viscosity),
        "density_kg_m3": mean(water.density),
        **station_columns("head", mean(heads)),
        **station_columns("position", mean(taps.positions)),
    }
    used = [*readings.columns.roles.values(), *(gauge for gauge in taps.gauges if gauge.role == "tap")]
    setup = Setup(
        file=grid.file,
        form=f"{grid.form}; header in {grid.place(readings.table.top)}",
        columns=(
            *(ColumnUse(column.header.text, column.role, column.unit_name) for column in used),
            *(ColumnUse(header.text, "ignored") for header in _ignored(readings)),
        ),
        gauges=len(taps.gauges),
        above_invert=taps.above_invert,
        placed=bool(readings.columns.taps),
        resolution=min(cells.resolution(readings.typed(g)) * g.unit.factor for g in taps.gauges) * taps.scale,
        magnification=instruments.deflection_factor(readings, taps.gauges[0], water.density),
        sizes=listed(f"{value:.6g} m" for value in np.unique(size[~np.isnan(size)])),
        water_basis=water.basis,
        findings=tuple(readings.findings),
    )
    return Record(test, RecordRuns.validate(pd.DataFrame(table), inplace=True), setup), rows


def _size(readings: Readings) -> Array:
    """The section's size in each row, where a column gives it."""
    role = readings.test.section.needs[0]
    if role not in readings:
        return np.full(len(readings), np.nan)
    given = getattr(readings.test.section, role)
    size = readings.carried_down(role, given)
    if given and not np.allclose(size, given, rtol=1e-3):
        text = f"The column {readings.columns.roles[role].header.text!r} gives the {role}, in place of the config's."
        readings.say("warning", "columns", f"{text} To ignore it, set `columns: {{{role}: null}}`.")
    return size
