"""Step 6: the quantities as a validated record, less their zeros, with each run's readings averaged."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.campaign.roles import ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.outline import FULL
from rugosity.messages import listed
from rugosity.reading import instruments
from rugosity.reading.flows import compare_flows, read_flows
from rugosity.reading.heads import Gauges, read_gauges, station_heads
from rugosity.reading.notes import MOST_FAULTS, Notes
from rugosity.reading.numbers import resolution
from rugosity.reading.quantities import Quantities
from rugosity.reading.record import ColumnUse, Record, Setup, sized, station_columns
from rugosity.reading.surface import check_surface
from rugosity.reading.zeros import gauge_zeros, rest_readings

SAME_RUN = 0.10  # the most that the discharges of one run's readings may differ
_MEND_STRAY = "Correct it, give the row a name of its own, or list its mark under `missing`."


class Runs:
    """The rows that flow, in stretches of one name."""

    def __init__(self, read: Quantities, rows: Array) -> None:
        series, run = read.names.series[rows], read.names.run[rows]
        opens = np.concatenate([[True], (series[1:] != series[:-1]) | (run[1:] != run[:-1])])
        self.rows, self.starts, self.numbers = rows, np.flatnonzero(opens), np.cumsum(opens) - 1
        self.first = rows[self.starts]

    def mean(self, values: Array) -> Array:
        """Of those that are not NaN, as in an excluded run they may be."""
        own = values[self.rows].astype(float)
        counts = np.add.reduceat(~np.isnan(own), self.starts, dtype=int)
        return np.add.reduceat(np.nan_to_num(own), self.starts) / counts

    def scatter(self, values: Array) -> Array:
        squares = (values[self.rows] - self.mean(values)[self.numbers]) ** 2
        counts = np.add.reduceat(~np.isnan(squares), self.starts, dtype=int)
        return np.sqrt(np.add.reduceat(np.nan_to_num(squares), self.starts) / np.where(counts > 1, counts - 1, np.nan))


class Places(NamedTuple):
    """Where a record's numbers stand among the rows that were read."""

    runs: Array  # the row of each run's first reading
    zeros: Array  # for each row, whether it is at rest and counts as such


def make_record(read: Quantities, notes: Notes) -> tuple[Record, Places]:
    test, water = read.test, read.water
    size = _size(read, notes)
    gauges = read_gauges(read, size, notes)
    flow, rest, weir_gain, outside_rating = read_flows(read, gauges.fall, notes)
    zeros, zero_rows = gauge_zeros(read, gauges, flow, rest, notes)
    heads = station_heads(read, gauges, np.nan_to_num(zeros), read.usable & ~rest, notes)
    if (rest | read.missing).all():
        notes.refuse(read.fault(None, None, "no row has any flow", "Add a row for each run."))
        notes.raise_faults()
    runs = Runs(read, np.flatnonzero(~rest & ~read.missing))
    _refuse_returning_names(read, runs, notes)
    _refuse_mixed_flows(read, runs, flow, notes)
    _name_missing(read, runs, notes)
    section = sized(test.section, size)
    check_surface(read, section, gauges, heads, read.usable & ~rest, notes)
    notes.raise_faults()
    if read.columns.other_flows:
        depth = heads.mean(axis=1) if test.free_surface else FULL
        compare_flows(read, flow, section.geometry(depth=depth).area, notes)
        notes.raise_faults()
    step = _resolution(read, gauges)
    _check_agreement(read, runs, gauges, step, notes)

    reasons = read.names.exclusion[runs.rows]
    exclusion = np.full(len(runs.first), "", object)
    exclusion[runs.numbers[reasons != ""][::-1]] = reasons[reasons != ""][::-1]  # the first that a reading gives
    mean_flow, nothing = runs.mean(flow), np.full(len(runs.first), np.nan)
    table = {
        "series": read.names.series[runs.first],
        "run": read.names.run[runs.first],
        "line": read.body.lines[0 * runs.first if read.body.turned else runs.first],
        "exclusion": exclusion,
        "readings": np.bincount(runs.numbers),
        "discharge_m3_s": nothing if "velocity" in read else mean_flow,
        "velocity_m_s": mean_flow if "velocity" in read else nothing,
        "flow_scatter": runs.scatter(flow) / mean_flow,
        "weir_gain": runs.mean(weir_gain),
        "outside_rating": runs.mean(outside_rating) > 0,
        "outside_calibration": runs.mean(read.outside_calibration()) > 0,
        "head_loss_sd_m": runs.scatter(heads[:, 0] - (heads[:, -1] if heads.shape[1] > 1 else 0)),
        "slope": runs.mean(gauges.slope),
        "size_m": runs.mean(size),
        "temperature_c": runs.mean(water.temperature),
        "viscosity_m2_s": runs.mean(water.viscosity),
        "density_kg_m3": runs.mean(water.density),
        **station_columns("head", runs.mean(heads)),
        **station_columns("position", runs.mean(gauges.positions)),
    }
    meter = instruments.manometer_of(test, read.columns.roles[gauges.keys[0]][0])
    taps = gauges.keys if read.columns.taps else []  # from upstream
    order = [*(key for key in read.columns.roles if key not in taps), *taps]
    setup = Setup(
        file=read.body.file,
        columns=tuple(
            ColumnUse(c.header.text, c.role, c.unit_name, bool(c.calibration))
            for key in order
            for c in read.columns.roles[key]
        ),
        gauges=len(gauges.keys),
        above_invert=gauges.above_invert,
        placed=bool(read.columns.taps),
        resolution=step,
        magnification=float(np.mean(instruments.magnification(meter, water.density))) if meter else 1.0,
        sizes=listed(f"{value:.6g} m" for value in np.unique(size[~np.isnan(size)])),
        water_basis=water.basis,
        zero_was_read=not np.isnan(zeros[runs.rows]).any(),
        rest_readings=0 if test.rig.zero else rest_readings(zero_rows),
    )
    return Record(test, pd.DataFrame(table, copy=False), setup), Places(runs.first, zero_rows)


def _size(read: Quantities, notes: Notes) -> Array:
    """The section's size in each row, where a column gives it."""
    section, role = read.test.section, read.test.section.needs[0]
    if role not in read:
        return np.full(len(read), np.nan)
    size = read.carried(role, float(section.size) if section.has_size else None)
    if section.has_size and not np.allclose(size, section.size, rtol=1e-3):
        text = f"The column {read.columns.roles[role][0].header.text!r} gives the {role}, in place of the config's."
        notes.warn("columns", text, f"To ignore it, set `columns: {{{role}: null}}`.")
    return size


def _resolution(read: Quantities, gauges: Gauges) -> float:
    """The finest step that the heads were written with, in metres of water."""
    steps = []
    for column in (column for key in gauges.keys for column in read.columns.roles[key]):
        step = resolution(read.body.cells[:, column.header.index])
        if column.calibration:
            raw = np.nanmedian(np.nan_to_num(read.parser.typed(column, True).values, posinf=0))
            step = float(abs(column.calibration.curve(raw + step) - column.calibration.curve(raw)))
        steps.append(step * column.unit.factor * np.ravel(instruments.scale(read.test, column, read.water.density))[0])
    return float(min(steps))


def _refuse_returning_names(read: Quantities, runs: Runs, notes: Notes) -> None:
    names = read.names
    first_rows: dict[tuple[str, str], int] = {}
    for row in runs.first if "run" in read.columns.roles else ():
        earlier = first_rows.setdefault((names.series[row], names.run[row]), row)
        if earlier != row and len(notes.faults) <= MOST_FAULTS:
            problem = f"run {names.run[row]!r} returns here, after {read.body.place(earlier)}"
            remedy = "Give it a name of its own. If the numbers start again in each series, name that column:"
            notes.refuse(read.fault(row, "run", problem, remedy + read.test.paste("columns: {series: HEADER}")))


def _refuse_mixed_flows(read: Quantities, runs: Runs, flow: Array, notes: Notes) -> None:
    kept = np.where(read.usable, flow, np.nan)[runs.rows]
    ratios = np.fmax.reduceat(kept, runs.starts) / np.fmin.reduceat(kept, runs.starts)
    for number in np.flatnonzero(ratios > 1 + SAME_RUN + 1e-12)[: MOST_FAULTS + 1]:
        own = kept[runs.numbers == number]
        spread = np.fmax.accumulate(own) / np.fmin.accumulate(own) - 1
        at = int(np.argmax(spread > SAME_RUN))
        row = runs.rows[runs.starts[number] + at]
        problem = (
            f"this row counts as a reading of run {read.names.run[row]!r}, "
            f"but its discharge differs from the run's others by {100 * spread[at]:.0f} %"
        )
        notes.refuse(read.fault(row, "run", problem, "Give the row a name of its own, or correct the reading."))


def _name_missing(read: Quantities, runs: Runs, notes: Notes) -> None:
    """A note, unless a whole run is lost."""
    names, rows = read.names, np.flatnonzero(read.missing)
    if not len(rows):
        return
    text = f"Left out for a mark under `missing`: {listed(map(read.body.place, rows))}."
    left = set(zip(names.series[runs.first], names.run[runs.first], strict=True))
    if lost := [names.run[row] for row in rows if (names.series[row], names.run[row]) not in left]:
        notes.warn("rows", f"{text} No reading is left of run {listed(dict.fromkeys(lost))}.", "Check that mark.")
    else:
        notes.note("rows", text)


def _check_agreement(read: Quantities, runs: Runs, gauges: Gauges, step: float, notes: Notes) -> None:
    """Warn of a reading far from its run's others, and of a cell far from those that it is averaged with."""
    explained = np.zeros(0, int)  # the rows whose size, slope or water differs, as their heads then will
    for key, columns in sorted(read.columns.roles.items(), key=lambda own: not ROLES[own[1][0].role].carried):
        if key not in read:
            continue
        role, parts = ROLES[columns[0].role], read.parts[key]
        values, size = read.carried(key, None) if role.carried else read[key], np.abs(read[key])
        if key in read.columns.taps and not read.test.free_surface:  # only their differences matter
            values, size = values - gauges.heads[:, -1], np.abs(gauges.fall)
        allowed = role.agree[1] + 2 * step * (key in gauges.keys)
        far = (np.abs(parts - read[key][:, None]) > (role.agree[0] * size + allowed)[:, None]).any(axis=1) & read.usable
        if far.any():
            text = f"{listed(repr(column.header.text) for column in columns)} are averaged, though they disagree in"
            notes.warn(
                "rows",
                f"{text} {listed(map(read.body.place, np.flatnonzero(far)))}.",
                "Correct the cell, or list its mark under `missing`.",
            )
        if len(runs.first) < len(runs.rows) and (role.carried or key in gauges.keys):  # flows have a check of their own
            rows = _strays(
                runs, np.where(read.usable, values, np.nan), values if role.carried else size, role.agree[0], allowed
            )
            rows = np.setdiff1d(rows, explained)
            if len(rows):
                explained = np.union1d(explained, rows) if role.carried else explained
                named = listed(f"{read.body.place(row)} (run {read.names.run[row]})" for row in rows)
                text = f"{columns[0].header.text!r} is far from its run's other readings in {named}"
                notes.warn("rows", f"{text}, and is averaged with them.", _MEND_STRAY)


def _strays(runs: Runs, values: Array, size: Array, fraction: float, allowed: float) -> Array:
    """The rows too far from their run's median. Many readings that scatter widely may go up to three times as far."""

    def median(own: Array) -> Array:
        return pd.Series(own).groupby(runs.numbers).transform("median").to_numpy()

    distance = np.abs(values[runs.rows] - median(values[runs.rows]))
    limit = fraction * np.abs(median(size[runs.rows])) + allowed
    spread = 5 * 1.4826 * median(distance) * (np.bincount(runs.numbers) >= 5)[runs.numbers]
    return runs.rows[distance > np.clip(spread, limit, 3 * limit)]
