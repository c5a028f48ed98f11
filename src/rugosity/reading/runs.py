"""Step 8: the table of numbers as a record, less its zeros, with each run's readings averaged."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.hydraulics.arrays import Array, mean_across
from rugosity.hydraulics.outline import FULL
from rugosity.messages import listed
from rugosity.reading.flows import compare_flows, read_flows
from rugosity.reading.fluid import gauge_magnification
from rugosity.reading.heads import read_gauges, station_heads
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.record import ColumnUse, Record, Setup, sized, station_columns
from rugosity.reading.repeats import head_step, runs_of
from rugosity.reading.stations import slope_of
from rugosity.reading.surface import check_surface
from rugosity.reading.surveys import Survey, by_run
from rugosity.reading.zeros import corrects_the_bed, gauge_zeros, rest_readings


class RowUses(NamedTuple):
    """Where a record's numbers stand among the rows that were read."""

    runs: Array  # the row of each run's first reading
    zeros: Array  # for each row, whether it is at rest and counts as such


def make_record(read: Readings, notes: Notes) -> tuple[Record, RowUses]:
    if "station" not in read:
        return _make_record(read, None, notes)
    of_runs, survey = by_run(read, notes)
    record, rows = _make_record(of_runs, survey, notes)
    return record, RowUses(survey.first_rows[rows.runs], rows.zeros[survey.of_rows])


def _make_record(read: Readings, survey: Survey | None, notes: Notes) -> tuple[Record, RowUses]:
    test, fluid, size = read.test, read.fluid, _size(read)
    gauges = read_gauges(read, survey, sized(test.section, size), notes)
    section = sized(test.section, size).changed({name: mean_across(own) for name, own in gauges.sizes.items()})
    flow, rest, weir_gain, outside_rating = read_flows(read, section, gauges, notes)
    zeros, zero_rows = gauge_zeros(read, gauges, flow, rest, notes)
    slope, of_gauges = gauges.slope, np.nan_to_num(zeros)
    if corrects_the_bed(read, gauges, rest):
        gauges = replace(gauges, levels=(0 if gauges.levels is None else gauges.levels) - of_gauges)
        of_gauges = 0 * of_gauges
    if test.free_surface and gauges.levels is not None and not gauges.above_invert:
        slope = slope_of(gauges.levels, gauges.positions)
    heads = station_heads(read, gauges, of_gauges, read.usable & ~rest, notes)
    if (rest | read.left_out).all():
        empty = next((key for key in gauges.keys if np.isnan(read[key]).all()), None)
        remedy = "This column has no reading. Fill it in, or remove its tap." if empty else "Add a row for each run."
        notes.refuse(read.fault(None, empty, "no row has both a flow and its heads", remedy))
        notes.raise_faults()
    runs = runs_of(read, ~rest & ~read.left_out, flow, gauges.keys, notes)
    check_surface(read, section, gauges, heads, read.usable & ~rest, notes)
    notes.raise_faults()
    if read.columns.other_flows:
        depth = mean_across(heads) if test.free_surface else FULL
        compare_flows(read, flow, section.geometry(depth=depth).area, notes)
        notes.raise_faults()

    reasons = read.names.exclusion[runs.rows]
    exclusion = np.full(len(runs.first), "", object)
    exclusion[runs.numbers[reasons != ""][::-1]] = reasons[reasons != ""][::-1]  # the first that a reading gives
    mean_flow, nothing = runs.mean(flow), np.full(len(runs.first), np.nan)
    table = {
        "series": read.names.series[runs.first],
        "run": read.names.run[runs.first],
        "line": read.places.lines[runs.first],
        "exclusion": exclusion,
        "readings": np.bincount(runs.numbers),
        "discharge_m3_s": nothing if "velocity" in read else mean_flow,
        "velocity_m_s": mean_flow if "velocity" in read else nothing,
        "flow_scatter": runs.scatter(flow) / mean_flow,
        "weir_gain": runs.mean(weir_gain),
        "outside_rating": runs.mean(outside_rating) > 0,
        "outside_calibration": runs.mean(_outside_calibration(read)) > 0,
        "head_loss_sd_m": runs.scatter(heads[:, 0] - (heads[:, -1] if heads.shape[1] > 1 else 0)),
        "slope": runs.mean(slope),
        "size_m": runs.mean(size),
        "temperature_c": runs.mean(fluid.temperature),
        "viscosity_m2_s": runs.mean(fluid.viscosity),
        "density_kg_m3": runs.mean(fluid.density),
        **station_columns("head", runs.mean(heads)),
        **station_columns("position", runs.mean(gauges.positions)),
    }
    for name, own in {"bed": gauges.levels, **gauges.sizes}.items():
        if own is not None:
            table |= station_columns(name, runs.mean(own))
    taps = gauges.keys if read.columns.taps else []  # from upstream
    in_order = [*(key for key in read.columns.roles if key not in taps), *taps]
    setup = Setup(
        file=read.places.file,
        columns=tuple(
            ColumnUse(column.header.text, column.role, column.unit_name, bool(column.calibration))
            for key in in_order
            for column in read.columns.roles[key]
        ),
        gauges=len(gauges.keys) if gauges.has_span else 0,
        above_invert=gauges.above_invert,
        still=gauges.still,
        placed=gauges.is_placed,
        resolution=head_step(read, gauges.keys),
        magnification=gauge_magnification(test, read.columns.roles[gauges.keys[0]][0], fluid),
        sizes=listed(f"{value:.6g} m" for value in np.unique(size[~np.isnan(size)])),
        water_basis="given" if "reynolds" in read else fluid.basis,
        zero_was_read=not np.isnan(zeros[runs.rows]).any(),
        rest_readings=0 if read.columns.zeros else rest_readings(zero_rows),
    )
    return Record(test, pd.DataFrame(table, copy=False), setup), RowUses(runs.first, zero_rows)


@np.errstate(all="ignore")
def record_of(read: Readings) -> Record:
    """That of readings which differ only slightly from some that gave a record."""
    return make_record(read, Notes())[0]


def _size(read: Readings) -> Array:
    """The section's size in each row, where a column gives it."""
    section, role = read.test.section, read.test.section.needs[0]
    if role not in read:
        return np.full(len(read), np.nan)
    return read.carried(role, float(section.size) if section.has_size else None)


def _outside_calibration(read: Readings) -> Array:
    """The rows with a raw reading outside its calibration's points."""
    outside = np.zeros(len(read), bool)
    for column in read.columns.all:
        if column.calibration:
            raw, (low, high) = read.raw[column.header], column.calibration.curve.range
            outside |= np.isfinite(raw) & ((raw < low) | (raw > high))
    return outside
