"""Find the zero readings, which are what the gauges show with the water at rest.

They come from the config's `zero`, or else from the rows at rest.
"""

import numpy as np
import pandas as pd

from rugosity.hydraulics.arrays import Array, Values, mean_across
from rugosity.messages import Fault, InputError, as_yaml, listed
from rugosity.reading.columns import Column
from rugosity.reading.fluid import scale
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stations import Gauges, slope_of
from rugosity.rounding import as_read
from rugosity.units import find_unit, quantity, split_quantity

DRY = 0.005  # m. A weir or a flume with less water than this is taken as dry
LARGEST_OFFSET = 0.02  # m. If every tap's `zero` is larger, those values are levels of still water
# Still water contradicts the bed if it is out of level by more than both of these.
TILT_IN_METRES = 0.001
TILT_OF_HEAD_LOSS = 0.05
HEAD_LOSS_EXPONENT = 1.9  # the head loss grows roughly with this power of the discharge
MOST_ZEROS_QUOTED = 6


def given_zero(read: Readings, role: str) -> Array | None:
    """Return the config's zero reading for this role in each row, in metres of the fluid, or None if it has none."""
    columns = read.columns.roles[role]
    if not any(column.header in read.columns.zeros for column in columns):
        return None
    zeros = np.zeros((len(read), len(columns)))
    for index, column in enumerate(columns):
        if name := read.columns.zeros.get(column.header):
            try:
                zeros[:, index] = _parse_zero(read, column, read.test.rig.zero[name])
            except ValueError as error:
                raise InputError(Fault.in_config(read.test.key("zero", name), str(error))) from None
    if len(columns) > 1:  # a row takes the zero readings of only those gauges that it has a reading of
        zeros[np.isnan(read.side_by_side(columns))] = np.nan
    return mean_across(zeros)


def _parse_zero(read: Readings, column: Column, text: str) -> Values:
    number, unit_name = split_quantity(text)
    if number and not unit_name and column.unit.factor != 1:
        raise ValueError(
            f"a bare number is SI, but the column is in {column.unit_name}. Write {text} {column.unit_name}"
        )
    unit = find_unit(unit_name) if unit_name else column.unit
    if column.unit.kind == "ratio":
        kind = "ratio"
    elif unit and unit.kind == "pressure":
        kind = "pressure"
    else:
        kind = "length"
    return quantity(text, kind) * scale(read.test, column, read.fluid, kind)


def gauge_zeros(read: Readings, gauges: Gauges, discharge: Array, at_rest: Array, notes: Notes) -> tuple[Array, Array]:
    """Return what to subtract from each gauge in each row, and a mask of the rows that were truly at rest.

    The first array is (rows, gauges). It is NaN in a row that has no zero reading.
    """
    by_role = {role: given_zero(read, role) for role in set(gauges.roles)}
    if any(zero is not None for zero in by_role.values()):
        given = [by_role[role] for role in gauges.roles]
        zeros = np.column_stack([np.zeros(len(read)) if zero is None else zero for zero in given])
        return _zeros_from_config(read, gauges, zeros, at_rest, notes), at_rest

    are_depths = _are_depths(read, gauges)
    offsets = gauges.heads + _bed_under_gauges(gauges)
    if len(gauges.roles) > 1:  # still water may stand at any level, so only the gauges' differences are errors
        water_level = mean_across(offsets) if are_depths else offsets[:, -1]
        offsets = offsets - water_level[:, None]
    if not are_depths:
        at_rest = at_rest & ~_rows_with_head_loss(read, offsets[:, 0], discharge, at_rest, notes)
    complete = at_rest & ~np.isnan(gauges.heads).any(axis=1)
    if are_depths:
        is_dry = np.abs(gauges.heads).max(axis=1) < DRY
        _check_still_water(read, gauges, offsets, complete & ~is_dry, notes)
        offsets = np.where(is_dry[:, None], gauges.heads, offsets)
    zeros = from_rest(offsets, complete, read.names.series, read.moments)
    report_zeros(read, zeros, at_rest, _gauge_names(read, gauges), notes)
    return zeros, at_rest


def _are_depths(read: Readings, gauges: Gauges) -> bool:
    return read.test.free_surface and (gauges.from_bed or gauges.roles == ["depth"])


def _bed_under_gauges(gauges: Gauges) -> Array:
    """Return what must be added to each gauge's head to put all the heads on a common datum."""
    if gauges.from_bed:
        return gauges.bed[:, : len(gauges.roles)]
    return np.zeros(gauges.heads.shape)


def _gauge_names(read: Readings, gauges: Gauges) -> list[str]:
    return [repr(read.column(role).header.name) for role in gauges.roles]


def _each_subtracted(zeros: Array, names: list[str]) -> str:
    return listed(dict.fromkeys(f"{as_read(zero)} from {name}" for zero, name in zip(zeros, names, strict=True)))


def _zeros_from_config(read: Readings, gauges: Gauges, zeros: Array, at_rest: Array, notes: Notes) -> Array:
    subtracted = _each_subtracted(zeros[0], _gauge_names(read, gauges))
    notes.note("zero", f"The config's `zero` is subtracted: {subtracted}.")
    if at_rest.any():
        text = f"The readings at rest in {read.where(at_rest)} are not used, because the config gives `zero`."
        notes.warn("zero", text, "Remove either the rows at rest or the config's `zero`.")

    # Levels of still water in a full conduit include the bed's fall, which must not be subtracted with them.
    if _are_depths(read, gauges) or len(set(gauges.roles)) == 1 or not zeros.min() > LARGEST_OFFSET:
        return zeros
    on_common_datum = zeros + _bed_under_gauges(gauges)[0]
    if gauges.levels is None or np.ptp(on_common_datum[0]) < np.ptp(zeros[0]):
        return on_common_datum
    return zeros


def _check_still_water(read: Readings, gauges: Gauges, offsets: Array, still: Array, notes: Notes) -> None:
    """Refuse depths at rest that could mean two things. `still` marks the rows at rest that are not dry."""
    if not still.any():
        return
    if len(gauges.roles) == 1:
        for row in np.flatnonzero(still):
            remedy = "If this is still water, remove the row. If it is the gauge's reading on the dry bed, write:"
            lines = read.test.paste(f"zero: {{depth: {as_read(gauges.heads[row, 0])}}}")
            notes.refuse(read.fault(row, gauges.roles[0], "there is a depth but no flow", remedy + lines))
    elif "station" in read:
        _check_still_survey(read, gauges, still, notes)
    else:
        _check_still_taps(read, gauges, offsets, still, notes)


def _follows_the_bed(gauges: Gauges) -> Array:
    """Mark the rows whose depths are too alike for still water over this bed, as readings on the dry bed would be."""
    return np.ptp(gauges.heads, axis=1) < np.ptp(_bed_under_gauges(gauges), axis=1) / 2


def _check_still_survey(read: Readings, gauges: Gauges, still: Array, notes: Notes) -> None:
    rows = np.flatnonzero(still & _follows_the_bed(gauges))
    if len(rows) == 0:
        return
    depths = gauges.heads[rows[0]]
    problem = (
        f"the bed falls by {as_read(round(np.ptp(gauges.bed[rows[0]]), 4))}, but the depths of this still water "
        f"differ by only {as_read(np.ptp(depths))}"
    )
    line = f"zero: {{{gauges.roles[0]}: {as_read(depths.mean())}}}"
    remedy = "Check the slope. If these are readings on the dry bed, remove the rows and write:"
    notes.refuse(read.fault(rows[0], gauges.roles[0], problem, remedy + read.test.paste(line)))


def _check_still_taps(read: Readings, gauges: Gauges, offsets: Array, still: Array, notes: Notes) -> None:
    """Refuse depths of still water that contradict the bed's fall.

    An error in the gauges and an error in the bed's fall make still water look equally tilted. But only the first
    changes the depths, and so the velocity heads. K therefore depends on which of the two it is.
    """
    head_losses = np.ptp(gauges.heads + gauges.bed, axis=1)[read.usable & ~still]
    typical_loss = pd.Series(head_losses).median()
    like_dry_bed = _follows_the_bed(gauges)
    if read.test.rig.heads == "common-datum":  # levels of still water do not depend on the bed
        still = still & like_dry_bed
    tilt = np.abs(slope_of(offsets, gauges.positions)) * np.ptp(gauges.positions, axis=1)
    rows = np.flatnonzero(still & (tilt > np.fmax(TILT_IN_METRES, TILT_OF_HEAD_LOSS * typical_loss) + 1e-9))
    if len(rows) == 0:
        return

    row = rows[0]
    suspect = "the slope" if gauges.levels is None else "a tap's `bed`"
    problem = (
        f"still water is level, but these depths put it {as_read(round(tilt[row], 4))} out of level. "
        f"Either {suspect} is wrong or the gauges have zero offsets, and the two give different values of K"
    )
    zeros = gauges.heads[row] if like_dry_bed[row] else offsets[row]
    entries = [
        f"{as_yaml(read.column(role).header.text)}: {as_read(round(zero, 5))}"
        for role, zero in zip(gauges.roles, zeros, strict=True)
    ]
    remedy = f"Correct {suspect}. If the gauges are the cause, remove this row and write:"
    lines = read.test.paste(f"zero: {{{', '.join(entries)}}}")
    notes.refuse(read.fault(row, gauges.roles[0], problem, remedy + lines))


def corrects_the_bed(read: Readings, gauges: Gauges, at_rest: Array) -> bool:
    """Tell whether still water corrects the bed's levels, and not the gauges.

    It does in a survey that gives the depths themselves, because one gauge then reads all the stations.
    """
    gives_depths = "station" in read and read.test.free_surface and ("depth" in read or "bed" in read)
    return gives_depths and not read.columns.zeros and bool((gauges.heads[at_rest] > DRY).any())


def readings_per_zero(at_rest: Array) -> int:
    """Return the length of the shortest block of adjacent rows at rest, or 0 if there is none."""
    edges = np.flatnonzero(np.diff(at_rest, prepend=False, append=False))
    starts = edges[::2]
    ends = edges[1::2]
    return int(min(ends - starts, default=0))


def _rows_with_head_loss(read: Readings, head_loss: Array, discharge: Array, at_rest: Array, notes: Notes) -> Array:
    """Mark the rows without a discharge in which the water was clearly flowing, as when a meter drops out.

    Extrapolating the runs to no discharge shows what the gauges should read at rest.
    """
    flowing = ~at_rest & read.usable & np.isfinite(head_loss * discharge)
    not_at_rest = np.zeros_like(at_rest)
    if not flowing.any() or not at_rest.any():
        return not_at_rest
    run_losses = head_loss[flowing]
    run_discharges = discharge[flowing]
    is_large = at_rest & (np.abs(head_loss) > np.abs(run_losses).min() / 2)
    is_unclear = is_large & (np.abs(head_loss) > np.median(np.abs(run_losses)) / 2)
    can_extrapolate = len(run_discharges) > 2 and run_discharges.max() > 1.3 * run_discharges.min()
    if can_extrapolate:
        relative_losses = (run_discharges / run_discharges.max()) ** HEAD_LOSS_EXPONENT
        _, expected = np.polyfit(relative_losses, run_losses, 1, w=1 / run_discharges)
        is_contradicted = is_large & (np.abs(expected) < np.abs(head_loss - expected) / 2)
        not_at_rest = is_contradicted & ~read.names.at_rest
        is_unclear = (is_unclear | is_contradicted) & ~not_at_rest

    if not_at_rest.any():
        text = f"There is no discharge in {read.where(not_at_rest)}, but the heads show a head loss."
        remedy = "If the water was at rest, name the run `zero`."
        notes.warn("zero", f"{text} Such a row is used neither as a run nor as a zero reading.", remedy)
    if is_unclear.any():
        text = f"There is no discharge in {read.where(is_unclear)}, but the heads show a head loss."
        remedy = "If the water was not truly at rest, give the discharge or remove the row."
        notes.warn("zero", f"{text} That head loss is taken as the zero reading, and is subtracted.", remedy)
    return not_at_rest


def from_rest(values: Array, at_rest: Array, series: Array, moments: Array | None) -> Array:
    """Return each row's zero readings, taken from the rows at rest. They are NaN in a row that has none.

    The zero reading is interpolated between rows at rest in two cases: in one log, whose times are known, and in a
    series that ends at rest. Otherwise a row takes the last zero reading above it, which may start a new day's work.
    """
    if not at_rest.any():
        return np.full(values.shape, np.nan)
    if moments is not None:
        return _interpolated(values, at_rest, moments)

    starts_series = np.concatenate([[True], series[1:] != series[:-1]])
    starts_or_stops = np.concatenate([[True], at_rest[1:] != at_rest[:-1]])
    blocks = np.cumsum(starts_series | starts_or_stops)
    values_at_rest = pd.DataFrame(np.where(at_rest[:, None], values, np.nan))
    block_means = values_at_rest.groupby(blocks).transform("mean")  # adjacent rows at rest are repeated readings
    zeros = block_means.ffill().to_numpy(copy=True)
    for rows in np.split(np.arange(len(at_rest)), np.flatnonzero(starts_series)[1:]):
        if at_rest[rows[-1]]:
            # A block at rest in the middle of a series is not averaged. Its first row closes the runs above it, and
            # its last row opens the runs below it.
            in_end_block = np.isin(blocks[rows], [blocks[rows[0]], blocks[rows[-1]]])
            readings = np.where(in_end_block[:, None], zeros[rows], values[rows])
            zeros[rows] = _interpolated(readings, at_rest[rows], rows)
    return zeros


def _interpolated(values: Array, at_rest: Array, moments: Array) -> Array:
    return np.column_stack([np.interp(moments, moments[at_rest], column[at_rest]) for column in values.T])


def report_zeros(read: Readings, zeros: Array, at_rest: Array, names: list[str], notes: Notes) -> None:
    """Say what the rows at rest subtract from the gauges with these names, and warn of runs that get nothing."""
    if not at_rest.any():
        return
    has_zero = ~np.isnan(zeros[:, 0])
    zero_rows = np.flatnonzero(at_rest & has_zero)
    if len(zero_rows):
        amounts = [_describe_zero(read, zeros[row], row, names) for row in zero_rows[:MOST_ZEROS_QUOTED]]
        if len(zero_rows) > MOST_ZEROS_QUOTED:
            amounts.append("and so on")
        text = f"The zero readings, with the water at rest, are subtracted from the runs: {'; '.join(amounts)}."
        if not np.isin(zeros[~at_rest & has_zero], zeros[zero_rows]).all():
            text += " The zero reading is taken to change evenly from each row at rest to the next."
        notes.note("zero", text)
    if (~has_zero & ~at_rest).any():
        opening = f"The water is at rest in {read.where(at_rest)}"
        if len(zero_rows):
            text = f"{opening}, but that gives no zero reading for the runs above."
        else:
            text = f"{opening}, but a head is missing there, so no zero reading is subtracted."
        notes.warn("zero", text, "Put a complete row at rest before the first run, or give `zero` in the config.")


def _describe_zero(read: Readings, zeros: Array, row: int, names: list[str]) -> str:
    place = f"in {read.places.place(row)}" if read.moments is None else f"at {read.moments[row]:.0f} s"
    if "station" in read and len(names) > 1:
        return f"{place}, up to {as_read(round(np.abs(zeros).max(), 5))} at a station"
    return f"{place}, {_each_subtracted(zeros, names)}"
