"""What the gauges read with the water at rest, from the config or from rows of the record."""

import numpy as np
import pandas as pd

from rugosity.campaign.roles import FLOW_READINGS
from rugosity.hydraulics.arrays import Array, mean_across
from rugosity.messages import Fault, InputError, listed
from rugosity.reading.fluid import scale
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stations import Gauges
from rugosity.rounding import as_read
from rugosity.units import find_unit, quantity, split_quantity

DRY = 0.005  # m: a weir or a flume with less water than this over its zero is not flowing


def given_zero(read: Readings, role: str) -> Array | None:
    """The config's zero for this role in each row, in metres of the fluid. Each of its columns has its own."""
    columns = read.columns.roles[role]
    if not any(column.header in read.columns.zeros for column in columns):
        return None
    zeros = np.zeros((len(read), len(columns)))
    for index, column in enumerate(columns):
        name = read.columns.zeros.get(column.header)
        text = read.test.rig.zero[name] if name else "0"
        try:
            number, unit_name = split_quantity(text)
            if number and not unit_name and column.unit.factor != 1:
                raise ValueError(
                    f"a bare number is SI, but the column is in {column.unit_name}. Write {text} {column.unit_name}"
                )
            unit = find_unit(unit_name) if unit_name else column.unit
            kind = "pressure" if unit and unit.kind == "pressure" else "length"
            kind = "ratio" if column.unit.kind == "ratio" else kind
            zeros[:, index] = quantity(text, kind) * scale(read.test, column, read.fluid, kind)
        except ValueError as error:
            raise InputError(Fault.in_config(read.test.key("zero", str(name)), str(error))) from None
    return zeros[:, 0] if len(columns) == 1 else mean_across(zeros + 0 * read.parts(columns))


def weir_zero(read: Readings, gauges: Gauges, notes: Notes) -> tuple[Array, Array]:
    """The rows at rest, and the head over the weir."""
    reading, given = read["weir_head"], given_zero(read, "weir_head")
    rest = (np.abs(reading - (0 if given is None else given)) < DRY) | read.names.at_rest
    if given is not None:
        notes.note("zero", f"The config's zero, {as_read(given[0])}, is subtracted from the weir's head.")
        return rest, reading - given
    # A hook gauge does not read zero at rest, so a row with no such name is known by its level heads. Under a free
    # surface a slow run may look level too, and so the row must be named 0.
    fall = np.abs(gauges.fall + (gauges.bed[:, 0] - gauges.bed[:, -1] if gauges.from_bed else 0))
    level = (read.names.run == "0") & (fall <= 0.05 * np.median(np.nan_to_num(fall)))
    level |= (fall < 1e-9) & (not read.test.free_surface)
    lowest = reading < np.nanmin(reading, initial=np.inf) + DRY
    if (guessed := lowest & level & ~rest).any():
        place, zero_read = read.places.place(np.argmax(guessed)), as_read(reading[guessed][0])
        text = f"The taps are level in {place}, so its {zero_read} is taken as the weir's zero."
        notes.warn("zero", text, "To confirm that, name the run `zero`; if water flowed, give `zero: {weir_head: 0}`.")
    rest = (rest | guessed) & read.usable
    zero = from_rest(reading[:, None], rest, read.names.series, read.moments)
    _report(read, zero, rest, ["the weir's head"], notes)
    return rest, reading - np.nan_to_num(zero[:, 0])


def gauge_zeros(read: Readings, gauges: Gauges, flow: Array, rest: Array, notes: Notes) -> tuple[Array, Array]:
    """What to subtract from each gauge in each row, NaN where no zero was read; and the rows that count as at rest."""
    keys, heads, on_invert = gauges.keys, gauges.heads, gauges.from_bed
    depths = read.test.free_surface and (on_invert or keys == ["depth"])
    labels = [repr(read.columns.roles[key][0].header.name) for key in keys]
    drop = -gauges.bed[:, : len(keys)] if on_invert else np.zeros(heads.shape)  # what still water adds, on a slope
    by_key = {key: given_zero(read, key) for key in set(keys)}
    given = [by_key[key] for key in keys]
    if any(zero is not None for zero in given):
        zeros = np.column_stack([np.zeros(len(read)) if zero is None else zero for zero in given])
        parts = listed(
            dict.fromkeys(f"{as_read(zero)} from {label}" for zero, label in zip(zeros[0], labels, strict=True))
        )
        notes.note("zero", f"The config's zero is subtracted: {parts}.")
        if rest.any():
            places = read.where(rest)
            notes.warn(
                "zero",
                f"The water is at rest in {places}, which is not used, since the config gives the `zero`.",
                "Remove whichever is wrong.",
            )
        # Readings of still water that fills the conduit hold the slope already. Small offsets do not.
        are_still = not depths and len(set(keys)) > 1 and zeros.min() > 4 * DRY
        if are_still and gauges.levels is not None:
            are_still = bool(np.ptp(zeros[0] - drop[0]) < np.ptp(zeros[0]))
        return zeros - drop[:1] if are_still else zeros, rest
    level = heads - drop
    if len(keys) > 1:  # only their differences are errors
        level = level - (mean_across(level)[:, None] if depths else level[:, -1:])
    if not depths:
        rest = rest & ~_moving(read, level[:, 0], flow, rest, notes)
    whole = rest & ~np.isnan(heads).any(axis=1)
    dry = depths & (np.abs(heads).max(axis=1, keepdims=True) < DRY)
    for row in np.flatnonzero(whole & ~dry[:, 0]) if depths and len(keys) == 1 else ():
        remedy = "Remove the row if it is still water. If it is the gauge's reading on the dry bed, say so:"
        line = f"zero: {{depth: {as_read(heads[row, 0])}}}"
        notes.refuse(read.fault(row, keys[0], "there is a depth but no flow", remedy + read.test.paste(line)))
    if (
        depths
        and (rows := np.flatnonzero(whole & ~dry[:, 0] & (np.ptp(heads, axis=1) < np.ptp(drop, axis=1) / 2))).size
    ):
        text = (
            f"The depths in {listed(map(read.places.place, rows))} are taken as still water, yet are too alike for that"
        )
        notes.warn("zero", f"{text} on this slope.", "If they were read on the dry bed, give them as `zero` instead.")
    zeros = from_rest(np.where(dry, heads, level), whole, read.names.series, read.moments)
    _report(read, zeros, rest, labels, notes)
    return zeros, rest


def corrects_the_bed(read: Readings, gauges: Gauges, rest: Array) -> bool:
    """Where a survey gives the depths themselves, still water that is not level shows an error in the bed's levels."""
    has_depths = "station" in read and read.test.free_surface and ("depth" in read or "bed" in read)
    return has_depths and not read.columns.zeros and bool((gauges.heads[rest] > DRY).any())


def rest_readings(rest: Array) -> int:
    """How many readings a zero is the mean of: the fewest adjacent rows at rest."""
    edges = np.flatnonzero(np.diff(rest, prepend=False, append=False))
    return int(min(edges[1::2] - edges[::2], default=0))


def _moving(read: Readings, fall: Array, flow: Array, rest: Array, notes: Notes) -> Array:
    """The rows with no flow whose heads plainly differ as a run's do. Those that are in doubt are warned of.

    The loss goes about with Q^1.9, so the runs themselves tell whether a gauge is that far off.
    """
    runs = ~rest & read.usable & np.isfinite(fall * flow)
    if not (runs.any() and rest.any()):
        return np.zeros_like(rest)
    large = rest & (np.abs(fall) > 0.5 * np.abs(fall[runs]).min())
    doubtful, moving = large & (np.abs(fall) > 0.5 * np.median(np.abs(fall[runs]))), np.zeros_like(rest)
    if runs.sum() > 2 and flow[runs].max() > 1.3 * flow[runs].min():
        at_zero = np.polyfit((flow[runs] / flow[runs].max()) ** 1.9, fall[runs], 1, w=flow[runs] ** -1.0)[1]
        refuted = large & (np.abs(at_zero) < 0.5 * np.abs(fall - at_zero))
        doubtful, moving = doubtful | refuted, refuted & ~read.names.at_rest
    flow_header = next(repr(c.header.text) for c in read.columns.all if c.role in FLOW_READINGS)
    for rows, outcome, remedy in (
        (moving, "so it is used neither as a run nor as a zero", "If the water was at rest, name the run `zero`."),
        (doubtful & ~moving, "and it is taken as the zero", "If it was not truly at rest, give its flow or remove it."),
    ):
        if rows.any():
            places = read.where(rows)
            notes.warn(
                "zero",
                f"{flow_header} shows no flow in {places}, yet its heads differ as a run's do, {outcome}.",
                remedy,
            )
    return moving


def from_rest(values: Array, rest: Array, series: Array, moments: Array | None) -> Array:
    """Each row's zero, from the rows at rest. NaN for a row that has none.

    The zero changes evenly from each rest to the next in one log, whose times are known, and in a series that
    closes with a rest. Elsewhere a row takes the last rest above it, since that may open a new day's work.
    """
    if not rest.any():
        return np.full(values.shape, np.nan)
    if moments is not None:
        return _interpolated(values, rest, moments)
    rows = np.arange(len(rest))
    new_series = np.concatenate([[True], series[1:] != series[:-1]])
    stretches = np.cumsum(new_series | np.concatenate([[True], rest[1:] != rest[:-1]]))
    # Adjacent rests are repeated readings of one zero.
    means = pd.DataFrame(np.where(rest[:, None], values, np.nan)).groupby(stretches).transform("mean")
    zeros = means.ffill().to_numpy(copy=True)
    for part in np.split(rows, rows[new_series][1:]):
        if rest[part[-1]]:
            # Between two stretches of runs, adjacent rests close the one and open the other.
            at_an_end = np.isin(stretches[part], stretches[part[[0, -1]]])
            readings = np.where(at_an_end[:, None], zeros[part], values[part])
            zeros[part] = _interpolated(readings, rest[part], part)
    return zeros


def _interpolated(values: Array, rest: Array, moments: Array) -> Array:
    return np.column_stack([np.interp(moments, moments[rest], column[rest]) for column in values.T])


def _report(read: Readings, zeros: Array, rest: Array, labels: list[str], notes: Notes) -> None:
    if not rest.any():
        return
    rests = np.flatnonzero(rest & ~np.isnan(zeros[:, 0]))
    readings = []
    for row in rests[:6]:
        place = f"in {read.places.place(row)}" if read.moments is None else f"at {read.moments[row]:.0f} s"
        parts = [f"{as_read(zero)} from {label}" for zero, label in zip(zeros[row], labels, strict=True)]
        if "station" in read and len(labels) > 1:
            parts = [f"up to {as_read(round(np.abs(zeros[row]).max(), 5))} at a station"]
        readings.append(f"{place}, {listed(parts)}")
    if len(rests) > 6:
        readings.append("and so on")
    at_rest = f"The water is at rest in {read.where(rest)}"
    if readings:
        text = f"{at_rest}, so a zero is subtracted: {'; '.join(readings)}."
        if not np.isin(zeros[~rest & ~np.isnan(zeros[:, 0])], zeros[rests]).all():
            text += " The zero is taken to change evenly from each rest to the next."
        notes.note("zero", text)
    if (np.isnan(zeros[:, 0]) & ~rest).any():
        lack = "gives no zero for the runs above" if readings else "is not a run and gives no zero"
        notes.warn("zero", f"{at_rest}, which {lack}.", "Put a full row at rest first, or give `zero` in the config.")
