"""Find each row's discharge, whichever instrument gave it, and the rows in which the water is at rest."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rugosity.campaign.roles import FLOW_READINGS, METERED
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.sections import Section
from rugosity.messages import Fault, as_yaml
from rugosity.reading.checks import without_flow
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stations import Gauges
from rugosity.reading.weirs import check_weir, head_over_weir, weir_discharge, weir_range

# If a file gives the discharge in two ways, they may differ by this much in the median row, and in any one row.
MEDIAN_DIFFERENCE = 0.02
ROW_DIFFERENCE = 0.05
METER_OFFSET = 0.01  # of the least discharge. A larger reading at rest is refused
HEAD_STEP = 1e-7  # m, to differentiate a weir's formula


class Flows(NamedTuple):
    """Each array has one value for each row."""

    discharge: Array  # or the velocity, if that is what was read. It is NaN unless it is positive
    at_rest: Array
    weir_gain: Array  # d ln Q / d(weir head)
    outside_rating: Array  # whether the weir's head is outside the range of its formula


def read_flows(read: Readings, section: Section, gauges: Gauges, notes: Notes) -> Flows:
    if "weir_head" in read:
        return _over_weir(read, gauges, notes)
    if "reynolds" in read:
        wetted = section.geometry(*read.test.thicknesses)
        discharge = read["reynolds"] * read.fluid.viscosity / wetted.hydraulic_diameter * wetted.area
    else:
        values = {role: read[role] for role in (*FLOW_READINGS, "volume_start", "time") if role in read}
        discharge = _metered_discharge(values, read.fluid.density)
    for row in np.flatnonzero((discharge < 0) & read.usable):
        problem = "the meter reads less at the end than at the start"
        notes.refuse(read.fault(row, "volume_end", problem, "Correct the readings, or exclude the run."))
    at_rest = (without_flow(read) | read.names.at_rest) & read.usable
    _check_rows_at_rest(read, discharge, np.abs(gauges.head_difference), at_rest, notes)
    return Flows(
        discharge=np.where(discharge > 0, discharge, np.nan),
        at_rest=at_rest,
        weir_gain=np.zeros(len(read)),
        outside_rating=np.zeros(len(read), bool),
    )


def _check_rows_at_rest(read: Readings, discharge: Array, head_loss: Array, at_rest: Array, notes: Notes) -> None:
    """Refuse a row that is named as at rest if it looks like a run, or if it shows an offset of the flowmeter."""
    flowing = read.usable & ~at_rest
    least_discharge = np.nanmin(discharge[flowing], initial=math.inf)
    least_head_loss = np.nanmin(head_loss[flowing], initial=math.inf)
    like_a_run = (discharge > least_discharge / 2) & (head_loss > least_head_loss / 4)
    for row in np.flatnonzero(at_rest & like_a_run):
        problem = f"the name {read.names.run[row]!r} means that the water is at rest, but the readings show flow"
        notes.refuse(read.fault(row, "run", problem, "Rename the run, or exclude it."))
    with_offset = at_rest & ~like_a_run & (discharge > METER_OFFSET * least_discharge)
    if with_offset.any() and read.discharge_role in METERED:
        notes.refuse(_meter_offset(read, int(np.argmax(with_offset))))


def _meter_offset(read: Readings, row: int) -> Fault:
    column = read.column(read.discharge_role)
    problem = "the flowmeter does not read zero at rest. If it has a zero offset, every discharge is too large"
    if column.calibration:
        return read.fault(row, column.role, problem, "Correct its `calibration`, or exclude this row.")
    readings = read.values[column.header] / column.unit.factor
    offset = readings[row]
    largest = np.nanmax(readings)
    points = f"[[{offset:g}, 0 {column.unit_name}], [{largest:g}, {largest - offset:g} {column.unit_name}]]"
    line = f"calibration: {{{as_yaml(column.header.text)}: {{points: {points}}}}}"
    remedy = "If it has no offset, write 0 in this cell or exclude this row. Otherwise subtract the offset:"
    return read.fault(row, column.role, problem, remedy + read.test.paste(line))


def _metered_discharge(values: Mapping[str, Array], density: Array) -> Array:
    if "discharge" in values:
        return values["discharge"]
    if "velocity" in values:
        return values["velocity"]
    if "volume_start" in values:
        volume = values["volume_end"] - values["volume_start"]
    elif "volume" in values:
        volume = values["volume"]
    else:
        volume = values["mass"] / density
    return np.where(volume == 0, 0, volume / values["time"])


def _over_weir(read: Readings, gauges: Gauges, notes: Notes) -> Flows:
    weir = read.test.rig.weir
    if weir is None:
        problem = "this column is the head over a weir, but the config describes no weir"
        remedy = "Describe the weir, as in:" + read.test.paste("weir: {type: v-notch, angle: 90 deg}")
        notes.refuse(read.fault(None, "weir_head", problem, remedy))
        notes.raise_faults()
    assert weir
    check_weir(weir, notes)
    head, at_rest = head_over_weir(read, gauges, notes)
    for row in np.flatnonzero((head <= 0) & ~at_rest & read.usable):
        remedy = "Correct the reading or the weir's zero reading, or exclude the run."
        notes.refuse(read.fault(row, "weir_head", "the water is below the weir's crest", remedy))

    head = np.where(head > 0, head, np.nan)
    gravity = read.test.rig.gravity
    discharge = weir_discharge(weir, head, gravity)
    gain = np.log(weir_discharge(weir, head + HEAD_STEP, gravity) / discharge) / HEAD_STEP
    lowest, highest = weir_range(weir)
    outside_rating = (head < lowest - 1e-12) | (head > highest + 1e-12)
    return Flows(discharge, at_rest & read.usable, gain, outside_rating)


def compare_discharges(read: Readings, discharge: Array, area: Values, notes: Notes) -> None:
    """Refuse a file that gives the discharge in two ways that disagree. Warn if only a few rows disagree."""
    used = read.column(read.discharge_role)
    for other_way in read.columns.other_flows:
        values = {role: read.mean_of(columns) for role, columns in other_way.items()}
        other_discharge = _metered_discharge(values, read.fluid.density)
        if "velocity" in other_way:
            other_discharge = other_discharge * area
        differences = np.abs(other_discharge / discharge - 1)
        known = differences[np.isfinite(differences)]
        median = np.median(known) if len(known) else 0

        other_role = next(iter(other_way))
        other = other_way[other_role][0].header
        both = f"{used.header.text!r} and {other.text!r}"
        if median > MEDIAN_DIFFERENCE:
            problem = f"{both} give discharges that differ by {100 * median:,.0f} %"
            lines = read.test.paste(
                f"columns: {{{used.role}: {as_yaml(used.header.text)}}}",
                f"# or columns: {{{other_role}: {as_yaml(other.text)}}}",
            )
            remedy = f"Check their units and the section, or name the column to use:{lines}"
            notes.refuse(read.places.fault(problem, remedy, None, other))
        elif (differences > ROW_DIFFERENCE).any():
            places = read.where(differences > ROW_DIFFERENCE)
            text = f"{both} give discharges over 5 % apart in {places}. {used.header.text!r} is used."
            notes.warn("columns", text, "Correct the reading that is wrong.")
