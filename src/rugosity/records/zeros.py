"""What the gauges read with the water at rest, from the config or from rows of the record."""

import numpy as np
import pandas as pd

from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError, listed
from rugosity.records.columns import Column
from rugosity.records.instruments import head_per_unit
from rugosity.records.readings import Readings
from rugosity.units import find_unit, quantity, split_quantity

DRY = 0.005  # m: a weir or a flume with less water than this over its zero is not flowing


def given_zero(readings: Readings, column: Column, density: Array) -> Array | None:
    """The column's zero from the config, in metres of water."""
    if column.header.index not in readings.columns.zeros:
        return None
    name, text = readings.columns.zeros[column.header.index]
    try:
        number, unit_name = split_quantity(text)
        if number and not unit_name and column.unit.factor != 1:
            raise ValueError(
                f"a bare number is SI, but the column is in {column.unit_name}. Write {text} {column.unit_name}"
            )
        unit = find_unit(unit_name) if unit_name else column.unit
        kind = "pressure" if unit and unit.kind == "pressure" else "length"
        return quantity(text, kind) * head_per_unit(readings, column, kind, density)
    except ValueError as error:
        raise InputError(Fault.in_config(readings.test.key("zero", name), str(error))) from None


def from_rest(values: Array, rest: Array) -> Array:
    """For each row, the mean of the last unbroken rows at rest above it. NaN before the first."""
    frame = pd.DataFrame(np.where(rest[:, None], values, np.nan))
    blocks = np.cumsum(rest & ~np.concatenate([[False], rest[:-1]]))
    return frame.groupby(blocks).transform("mean").ffill().to_numpy()


def weir_zero(readings: Readings, names: pd.DataFrame, fall: Array, density: Array) -> tuple[Array, Array]:
    """The rows at rest, and the head over the weir."""
    column, reading = readings.columns.roles["weir_head"], readings["weir_head"]
    given = given_zero(readings, column, density)
    rest = np.abs(reading - (0 if given is None else given)) < DRY
    rest |= names.at_rest.to_numpy(bool)
    if given is not None:
        readings.say("note", "zero", f"The config's zero, {_mm(given[0])}, is subtracted from the weir's head.")
        return rest, reading - given
    # A hook gauge does not read zero at rest, so a row with no such name is known by its level taps.
    lowest = reading < np.nanmin(reading, initial=np.inf) + DRY
    level = np.abs(fall) <= np.where(names.typed == "0", 0.05 * np.median(np.abs(np.nan_to_num(fall))), 0)
    if (guessed := lowest & level & ~rest).any():
        text = (
            f"The taps are level in {readings.place(np.argmax(guessed))}, so its {_mm(reading[guessed][0])} is taken "
            "as the weir's zero. To confirm that, name the run `zero`; if water flowed, give `zero: {weir_head: 0}`."
        )
        readings.say("warning", "zero", text)
    rest = (rest | guessed) & (names.excluded == "").to_numpy()
    zero = from_rest(reading[:, None], rest)
    _report(readings, zero, rest, ["the weir's head"])
    return rest, reading - np.nan_to_num(zero[:, 0])


def tap_zeros(
    readings: Readings, gauges: list[Column], heads: Array, drop: Array, rest: Array, density: Array
) -> Array:
    """What to subtract from each gauge. `drop` is what still water would add to each, for the bed's slope."""
    flume = readings.test.section.free_surface and (
        readings.test.rig.heads == "above-invert" or gauges[0].role == "depth"
    )
    labels = [repr(gauge.header.name) for gauge in gauges]
    given = [given_zero(readings, gauge, density) for gauge in gauges]
    if any(zero is not None for zero in given):
        zeros = np.column_stack([np.zeros(len(readings)) if zero is None else zero for zero in given])
        parts = listed(f"{_mm(zero)} from {label}" for zero, label in zip(zeros[0], labels, strict=True))
        unused = " The rows at rest are not used." if rest.any() else ""
        readings.say("note", "zero", f"The config's zero is subtracted: {parts}.{unused}")
        # Readings of still water that fills the conduit hold the slope already. Small offsets do not.
        if not flume and len(gauges) > 1 and zeros.min() > 4 * DRY:
            return zeros - drop[:1]
        return zeros
    read = rest & ~np.isnan(heads).any(axis=1)
    dry = flume & (np.abs(heads).max(axis=1, keepdims=True) < DRY)
    level = heads - drop
    if len(gauges) > 1:  # only their differences are errors
        level = level - (level.mean(axis=1, keepdims=True) if flume else level[:, -1:])
    elif flume:
        for position in np.flatnonzero(read & ~dry[:, 0]).tolist():
            remedy = "Remove the row if it is still water. If it is the gauge's reading on the dry bed, say so:"
            line = f"zero: {{depth: {_mm(heads[position, 0])}}}"
            readings.refuse(position, gauges[0], "there is a depth but no flow", remedy + readings.test.paste(line))
    zeros = from_rest(np.where(dry, heads, level), read)
    _report(readings, zeros, rest, labels)
    falls = np.ptp(heads - drop, axis=1) if len(gauges) > 1 else np.abs(heads[:, 0])
    if (
        not flume
        and (large := read & (falls > 0.5 * np.median(np.nan_to_num(falls[~rest]) if (~rest).any() else np.inf))).any()
    ):
        text = (
            f"There is no flow in {readings.place(np.argmax(large))}, yet its heads differ as a run's do: is it "
            "truly at rest?"
        )
        readings.say("warning", "zero", text)
    return np.nan_to_num(zeros)


def _report(readings: Readings, zeros: Array, rest: Array, labels: list[str]) -> None:
    if not rest.any():
        return
    differs = np.concatenate([[True], (zeros[1:] != zeros[:-1]).any(axis=1)])
    changes = np.flatnonzero(differs & ~np.isnan(zeros[:, 0]))
    steps = [
        f"from {readings.place(row)} on, "
        + listed(f"{_mm(zero)} from {label}" for zero, label in zip(zeros[row], labels, strict=True))
        for row in changes[:6]
    ]
    at_rest = listed(readings.place(row) for row in np.flatnonzero(rest))
    more = "; and so on" if len(changes) > 6 else ""
    if steps:
        text = f"The water is at rest in {at_rest}, so a zero is subtracted: {'; '.join(steps)}{more}."
        readings.say("note", "zero", text)
    if (np.isnan(zeros[:, 0]) & ~rest).any():
        text = f"The water is at rest in {at_rest}, which gives no zero for the runs above"
        text = text if steps else f"The water is at rest in {at_rest}, which is not a run and gives no zero"
        readings.say("warning", "zero", f"{text}. Put a full row at rest first, or give `zero` in the config.")


def _mm(length: float) -> str:
    return f"{round(1000 * length, 6) + 0.0:.5g} mm"
