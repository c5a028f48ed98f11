"""A record with a row for each station: which rows make a run, and those rows as one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, SupportsIndex

import numpy as np
import pandas as pd

from rugosity.campaign.roles import FLOW_READINGS, OF_A_STATION, ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault
from rugosity.reading.columns import Column
from rugosity.reading.headers import Header, words
from rugosity.reading.names import Names, with_exclusions
from rugosity.reading.notes import MOST_FAULTS, Notes
from rugosity.reading.readings import Places, Readings
from rugosity.reading.repeats import SAME_RUN, refuse_mixed
from rugosity.rounding import length_text

MOST_STATIONS = 2000  # of one run
SAME_DEPTH = 0.02  # of it, between the depth that is written and that which the levels give


class Survey(NamedTuple):
    """The stations of each run."""

    first_rows: Array  # of each run, among those that were read
    of_rows: Array  # the run of each of those rows
    numbers: Mapping[str, Array]  # by role: (runs, stations) from upstream, with NaN where a run lacks one
    are_aligned: bool  # whether a station has the same place in every run


def with_runs(read: Readings) -> Readings:
    """Name the runs, if the file does not. A run's flow need stand on only one of its rows, and the bed in one run."""
    if "station" not in read:
        return read
    if "run" not in read and not read.test.rig.files:
        read = replace(read, names=with_exclusions(read.test, read.names._replace(run=_numbered(read))))
    runs, values = _groups(read.names), dict(read.values)
    for column in read.columns.numbers:
        own = pd.Series(values[column.header])
        if column.role == "bed":
            has_none = own.groupby(runs).transform("count") == 0
            values[column.header] = own.mask(has_none, own.groupby(read["station"]).ffill()).to_numpy()
        elif column.role not in (*OF_A_STATION, "width", "diameter"):
            values[column.header] = own.groupby(runs).ffill().groupby(runs).bfill().to_numpy()
    return replace(read, values=values)


def _groups(names: Names) -> Array:
    return pd.MultiIndex.from_arrays([names.series, names.run]).factorize()[0]


def _numbered(read: Readings) -> Array:
    """Rows with one flow and one slope are one run, until their distances start again."""
    flows = {role: read.carried(role, None) for role in (*FLOW_READINGS, "time", "slope") if role in read}
    table = pd.DataFrame({"series": read.names.series, **flows, "station": read["station"]})
    keys = ["series", *flows]
    if 2 * len(table.drop_duplicates(keys)) > len(table):  # the flow was read anew at each station
        keys = ["series"]
    alike = table.groupby(keys, dropna=False).ngroup()
    steps = table.station.groupby(alike).diff()
    starts_again = steps * np.sign(steps).groupby(alike).transform("sum") < 0
    table["survey"] = starts_again.groupby(alike).cumsum()
    return (table.groupby([*keys, "survey"], sort=False, dropna=False).ngroup() + 1).astype(str).to_numpy(object)


def by_run(read: Readings, notes: Notes) -> tuple[Readings, Survey]:
    """A row for each run, with the mean of its rows' numbers."""
    runs = _groups(read.names)
    first_rows = np.unique(runs, return_index=True)[1]
    is_excluded = np.bincount(runs, read.names.exclusion == "") == 0
    _check_rows(read, runs, notes)
    if (marked := (read.names.exclusion != "") & ~is_excluded[runs]).any():
        notes.note(
            "rows",
            f"Left out, as marked: the stations in {read.where(marked)}.",
            "To leave out a run, mark all its rows.",
        )
    counted = ~(read.left_out | marked | np.isnan(read["station"]))

    def means(values: Mapping[Header, Array]) -> dict[Header, Array]:
        table = pd.DataFrame(dict(enumerate(values.values()))).where(pd.Series(counted | is_excluded[runs]), axis=0)
        return dict(zip(values, table.groupby(runs).mean().to_numpy().T, strict=True))

    names = Names(*(own[first_rows] for own in read.names))
    counts = np.bincount(runs, counted)
    of_runs = replace(
        read,
        names=names._replace(exclusion=np.where(is_excluded, names.exclusion, "")),
        places=_FirstRows(read.places, first_rows),
        raw=means(read.raw),
        values=means(read.values),
        left_out=(counts == 0) & ~is_excluded,
    )
    is_uniform_flow = counts.max() == 1 and read.columns.roles.keys() & set(OF_A_STATION) == {"station", "depth"}
    for run in np.flatnonzero((counts == 1) & ~is_excluded & (not is_uniform_flow))[:MOST_FAULTS]:
        problem = f"run {names.run[run]!r} has only this station, and needs two or more"
        remedy = "Give all the rows of a run one name in a column `run`, and one flow. Or exclude this run."
        notes.refuse(read.fault(np.argmax(counted & (runs == run)), "station", problem, remedy))
    if counts.max() > MOST_STATIONS:
        problem = f"a run is over the limit of {MOST_STATIONS:,} stations"
        notes.refuse(read.fault(None, "station", problem, "Average them over short lengths."))
    notes.raise_faults()
    return of_runs, Survey(first_rows, runs, *_side_by_side(read, runs, counted))


def _side_by_side(read: Readings, runs: Array, counted: Array) -> tuple[dict[str, Array], bool]:
    """Each place has a column, where the runs share their places. Otherwise each run's are simply in order."""
    rows, positions = np.flatnonzero(counted), read["station"][counted]
    places, columns = np.unique(positions, return_inverse=True)
    most = np.bincount(runs[rows], minlength=1).max()
    if not (are_aligned := most > 1 and len(places) <= 2 * most):
        columns = pd.Series(positions).groupby(runs[rows]).rank(method="first").to_numpy(int) - 1
    size, found = read.test.section.needs[0], {}
    for role in (role for role in (*OF_A_STATION, size) if role in read):
        values = read.carried(role, None) if role == size else read[role]
        found[role] = np.full((runs.max() + 1, columns.max(initial=0) + 1), np.nan)
        found[role][runs[rows], columns] = values[rows]
    return found, bool(are_aligned)


def _check_rows(read: Readings, runs: Array, notes: Notes) -> None:
    table = pd.DataFrame({"run": runs, "station": read["station"]})[read.usable].dropna()
    for row in table.index[table.duplicated()][: MOST_FAULTS + 1]:
        problem = f"run {read.names.run[row]!r} has this station twice"
        remedy = "Correct its distance, or keep one row. If it is of another run, add a column `run` or `series`."
        notes.refuse(read.fault(row, "station", problem, remedy))
    for role in (role for role in (*FLOW_READINGS, "slope") if role in read and role != "volume_end"):
        fraction, allowed = ROLES[role].agree if role == "slope" else (SAME_RUN, 0)
        values = np.where(read.usable, read.carried(role, None), np.nan)
        if role == "slope" or "time" not in read:
            refuse_mixed(read, role, values, runs, fraction, allowed, "Correct it, or give the row another run.", notes)
    if "level" in read and "bed" in read and read.test.free_surface:
        datum = read.test.rig.datum.value if read.test.rig.datum else 0.0
        flows = read[next(role for role in FLOW_READINGS if role in read)] != 0
        for row in np.flatnonzero((read["level"] + datum <= read["bed"]) & read.usable & flows)[: MOST_FAULTS + 1]:
            remedy = "Check both readings and their units. Levels must grow upward, from one datum."
            notes.refuse(read.fault(row, "level", "the water's level is not above the bed", remedy))
    notes.raise_faults()


def refuse_other_depths(read: Readings, unused: Mapping[Column, Array], notes: Notes) -> None:
    """A column of depths beside the water's and the bed's levels must be their difference."""
    if not (read.test.free_surface and "level" in read and "bed" in read) or "depth" in read.test.rig.columns:
        return
    for column, depths in unused.items():
        header = column.header
        is_depth = header.roles(header.unit).get("depth") and not {"normal", "yn"} & set(words(header.name))
        if is_depth and column.unit.kind == "length" and len(depths) == len(read):
            excess = pd.Series(read["level"] - read["bed"] - depths)[read.usable].median()
            if abs(excess) > SAME_DEPTH * np.nanmedian(depths):
                problem = f"the water's level less the bed's differs from this depth by {length_text(abs(excess))}"
                lines = read.test.paste("columns: {depth: null}", "# or columns: {bed: null}")
                notes.refuse(read.places.fault(problem, f"Correct it, or say which is not used:{lines}", None, header))


@dataclass(frozen=True)
class _FirstRows:
    """The places of the runs."""

    places: Places
    rows: Array

    @property
    def file(self) -> str:
        return self.places.file

    @property
    def lines(self) -> Array:
        return self.places.lines[self.rows]

    def place(self, row: SupportsIndex) -> str:
        return self.places.place(self.rows[row])

    def written(self, row: SupportsIndex, header: Header) -> str:
        return self.places.written(self.rows[row], header)

    def fault(self, problem: str, remedy: str, row: SupportsIndex | None, header: Header | None) -> Fault:
        return self.places.fault(problem, remedy, None if row is None else self.rows[row], header)
