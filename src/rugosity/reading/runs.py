"""Turn the table of numbers into a record: subtract the zero readings, and average the readings of each run."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.hydraulics.arrays import Array, mean_across
from rugosity.hydraulics.outline import FULL
from rugosity.messages import listed
from rugosity.reading.calibrations import in_words
from rugosity.reading.crown import check_crown
from rugosity.reading.flows import Flows, compare_discharges, read_flows
from rugosity.reading.fluid import gauge_magnification
from rugosity.reading.heads import read_gauges, station_heads
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.record import ColumnUse, Record, Setup, sized, station_columns
from rugosity.reading.repeats import Runs, group_into_runs, head_resolution
from rugosity.reading.stations import Gauges, slope_of
from rugosity.reading.surveys import Survey, merge_stations
from rugosity.reading.zeros import corrects_the_bed, gauge_zeros, readings_per_zero


class RowUses(NamedTuple):
    """Links a record to the rows of the readings that it was made from."""

    runs: Array  # the row of each run's first reading
    zeros: Array  # marks the rows at rest


def make_record(read: Readings, notes: Notes) -> tuple[Record, RowUses]:
    if "station" not in read:
        return _make_record(read, None, notes)
    merged, survey = merge_stations(read, notes)
    record, rows = _make_record(merged, survey, notes)
    return record, RowUses(survey.first_rows[rows.runs], rows.zeros[survey.run_of_row])


@np.errstate(all="ignore")
def record_of(read: Readings) -> Record:
    """Make a record without reporting any findings. This is for readings that were checked and then slightly moved."""
    record, _ = make_record(read, Notes())
    return record


def _make_record(read: Readings, survey: Survey | None, notes: Notes) -> tuple[Record, RowUses]:
    test = read.test
    section = sized(test.section, _size_in_each_row(read))
    gauges = read_gauges(read, survey, section, notes)
    section = section.changed({name: mean_across(sizes) for name, sizes in gauges.sizes.items()})
    flows = read_flows(read, section, gauges, notes)
    flowing = read.usable & ~flows.at_rest

    zeros, zero_rows = gauge_zeros(read, gauges, flows.discharge, flows.at_rest, notes)
    subtracted = np.nan_to_num(zeros)
    if corrects_the_bed(read, gauges, flows.at_rest):
        levels = 0 if gauges.levels is None else gauges.levels
        gauges = replace(gauges, levels=levels - subtracted)
        subtracted = np.zeros_like(subtracted)
    heads = station_heads(read, gauges, subtracted, flowing, notes)

    is_run = ~flows.at_rest & ~read.left_out  # an excluded run stays in the record
    if not is_run.any():
        _refuse_empty_record(read, gauges, notes)
    runs = group_into_runs(read, is_run, flows.discharge, gauges.roles, notes)
    check_crown(read, section, gauges, heads, flowing, notes)
    notes.raise_faults()
    if read.columns.other_flows:
        depth = mean_across(heads) if test.free_surface else FULL
        compare_discharges(read, flows.discharge, section.geometry(depth=depth).area, notes)
        notes.raise_faults()

    table = _table_of_runs(read, runs, flows, gauges, heads)
    setup = _setup(read, gauges, zeros[runs.rows], zero_rows)
    return Record(test, table, setup), RowUses(runs.first_rows, zero_rows)


def _refuse_empty_record(read: Readings, gauges: Gauges, notes: Notes) -> None:
    empty_role = next((role for role in gauges.roles if np.isnan(read[role]).all()), None)
    remedy = "This column is empty. Fill it in, or remove its tap." if empty_role else "Add a row for each run."
    notes.refuse(read.fault(None, empty_role, "no row has both a discharge and all its heads", remedy))
    notes.raise_faults()


def _table_of_runs(read: Readings, runs: Runs, flows: Flows, gauges: Gauges, heads: Array) -> pd.DataFrame:
    mean_flow = runs.mean(flows.discharge)
    not_read = np.full(len(runs), np.nan)
    head_loss = heads[:, 0] - heads[:, -1] if heads.shape[1] > 1 else heads[:, 0]
    slope = gauges.slope
    if read.test.free_surface and gauges.levels is not None and not gauges.adds_slope:
        slope = slope_of(gauges.levels, gauges.positions)
    columns = {
        "series": read.names.series[runs.first_rows],
        "run": read.names.run[runs.first_rows],
        "line": read.places.lines[runs.first_rows],
        "exclusion": _reasons_for_exclusion(read, runs),
        "readings": np.bincount(runs.numbers),
        "discharge_m3_s": not_read if "velocity" in read else mean_flow,
        "velocity_m_s": mean_flow if "velocity" in read else not_read,
        "flow_scatter": runs.scatter(flows.discharge) / mean_flow,
        "weir_gain": runs.mean(flows.weir_gain),
        "outside_rating": runs.mean(flows.outside_rating) > 0,
        "outside_calibration": runs.mean(_outside_calibration(read)) > 0,
        "head_loss_sd_m": runs.scatter(head_loss),
        "slope": runs.mean(slope),
        "size_m": runs.mean(_size_in_each_row(read)),
        "temperature_c": runs.mean(read.fluid.temperature),
        "viscosity_m2_s": runs.mean(read.fluid.viscosity),
        "density_kg_m3": runs.mean(read.fluid.density),
    }
    at_stations = {"head": heads, "position": gauges.positions, "bed": gauges.levels, **gauges.sizes}
    for name, values in at_stations.items():
        if values is not None:
            columns |= station_columns(name, runs.mean(values))
    return pd.DataFrame(columns, copy=False)


def _reasons_for_exclusion(read: Readings, runs: Runs) -> Array:
    """Return, for each run, the first reason that any of its rows gives. It is empty for a run that is kept."""
    row_reasons = read.names.exclusion[runs.rows]
    reasons = np.full(len(runs), "", object)
    for row in np.flatnonzero(row_reasons != ""):
        run = runs.numbers[row]
        reasons[run] = reasons[run] or row_reasons[row]
    return reasons


def _setup(read: Readings, gauges: Gauges, zeros_of_runs: Array, zero_rows: Array) -> Setup:
    taps = gauges.roles if read.columns.taps else []  # these are listed last, from upstream
    other_roles = [role for role in read.columns.roles if role not in taps]
    columns = [column for role in [*other_roles, *taps] for column in read.columns.roles[role]]
    uses = []
    for column in columns:
        calibration = in_words(column.calibration, column.unit_name) if column.calibration else ""
        uses.append(ColumnUse(column.header.text, column.role, column.unit_name, calibration))
    sizes = _size_in_each_row(read)
    return Setup(
        file=read.places.file,
        columns=tuple(uses),
        gauges=len(gauges.roles) if gauges.has_spacing else 0,
        above_invert=gauges.adds_slope,
        still=gauges.still,
        placed=gauges.is_placed,
        resolution=head_resolution(read, gauges.roles),
        magnification=gauge_magnification(read.test, read.column(gauges.roles[0]), read.fluid),
        sizes=listed(f"{size:.6g} m" for size in np.unique(sizes[~np.isnan(sizes)])),
        water_basis="given" if "reynolds" in read else read.fluid.basis,
        zero_was_read=not np.isnan(zeros_of_runs).any(),
        rest_readings=0 if read.columns.zeros else readings_per_zero(zero_rows),
    )


def _size_in_each_row(read: Readings) -> Array:
    """Return the section's diameter or width in each row. It is NaN unless a column gives it."""
    section = read.test.section
    role = section.needs[0]
    if role not in read:
        return np.full(len(read), np.nan)
    return read.carried(role, float(section.size) if section.has_size else None)


def _outside_calibration(read: Readings) -> Array:
    """Mark the rows with a raw reading outside the range of its calibration's points."""
    outside = np.zeros(len(read), bool)
    for column in read.columns.all:
        if column.calibration:
            raw = read.raw[column.header]
            low, high = column.calibration.curve.range
            outside |= np.isfinite(raw) & ((raw < low) | (raw > high))
    return outside
