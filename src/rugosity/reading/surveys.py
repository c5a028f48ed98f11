"""Read a survey, which has a row for each station: find the rows of each run, and merge them into one row."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, SupportsIndex

import numpy as np
import pandas as pd

from rugosity.campaign.roles import FLOW_READINGS, STATION_ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault
from rugosity.reading.columns import Column
from rugosity.reading.headers import Header, words
from rugosity.reading.notes import MOST_FAULTS, Notes
from rugosity.reading.readings import Places, Readings
from rugosity.reading.repeats import refuse_mixed_run
from rugosity.reading.run_names import Names, with_exclusions
from rugosity.rounding import length_text

MOST_STATIONS = 2000  # in one run
SAME_DEPTH = 0.02  # the fraction by which a written depth may differ from the depth that the levels give


class Survey(NamedTuple):
    """The stations of each run."""

    first_rows: Array  # the row of each run's first station
    run_of_row: Array  # the number of the run that each row belongs to
    numbers: Mapping[str, Array]  # by role: (runs, stations) from upstream, with NaN where a run lacks a station
    are_aligned: bool  # whether each column of those arrays is the same place in every run


def complete_survey(read: Readings) -> Readings:
    """Name a survey's runs if the file does not, and fill in what is written only once.

    The discharge and the settings may be on just one row of a run. The bed's levels may be in just the first run.
    """
    if "station" not in read:
        return read
    if "run" not in read and not read.test.rig.files:
        names = read.names._replace(run=_invent_run_names(read))
        read = replace(read, names=with_exclusions(read.test, names))
    runs = _run_numbers(read.names)
    values = dict(read.values)
    for column in read.columns.numbers:
        cells = pd.Series(values[column.header])
        if column.role == "bed":
            run_has_no_bed = cells.groupby(runs).transform("count") == 0
            from_earlier_run = cells.groupby(read["station"]).ffill()
            values[column.header] = cells.mask(run_has_no_bed, from_earlier_run).to_numpy()
        elif column.role not in (*STATION_ROLES, "width", "diameter"):
            values[column.header] = cells.groupby(runs).ffill().groupby(runs).bfill().to_numpy()
    return replace(read, values=values)


def _run_numbers(names: Names) -> Array:
    numbers, _ = pd.MultiIndex.from_arrays([names.series, names.run]).factorize()
    return numbers


def _invent_run_names(read: Readings) -> Array:
    """Number the runs from 1. Rows with one discharge and one slope are one run, until their distances start again."""
    settings = {role: read.carried(role) for role in (*FLOW_READINGS, "time", "slope") if role in read}
    table = pd.DataFrame({"series": read.names.series, **settings, "station": read["station"]})
    keys = ["series", *settings]
    if len(table.drop_duplicates(keys)) > len(table) / 2:  # the discharge was read again at each station
        keys = ["series"]
    groups = table.groupby(keys, dropna=False).ngroup()
    steps = table.station.groupby(groups).diff()
    usual_direction = np.sign(steps).groupby(groups).transform("sum")
    starts_again = steps * usual_direction < 0
    table["restarts"] = starts_again.groupby(groups).cumsum()
    numbers = table.groupby([*keys, "restarts"], sort=False, dropna=False).ngroup() + 1
    return numbers.astype(str).to_numpy(object)


def merge_stations(read: Readings, notes: Notes) -> tuple[Readings, Survey]:
    """Return readings with one row for each run, which is the mean of its rows, and the stations of each run."""
    runs = _run_numbers(read.names)
    _check_rows(read, runs, notes)
    is_excluded_row = read.names.exclusion != ""
    is_excluded_run = np.bincount(runs, ~is_excluded_row) == 0
    is_excluded_station = is_excluded_row & ~is_excluded_run[runs]
    if is_excluded_station.any():
        text = f"These stations are excluded, but the rest of their run is used: {read.where(is_excluded_station)}."
        notes.note("rows", text, "To exclude a whole run, mark all its rows.")
    is_used = ~read.left_out & ~is_excluded_station & ~np.isnan(read["station"])
    counts = np.bincount(runs, is_used)
    _check_station_counts(read, runs, is_used, is_excluded_run, notes)

    def run_means(values: Mapping[Header, Array]) -> dict[Header, Array]:
        table = pd.DataFrame(dict(enumerate(values.values())))
        table = table.where(pd.Series(is_used | is_excluded_run[runs]), axis=0)
        return dict(zip(values, table.groupby(runs).mean().to_numpy().T, strict=True))

    _, first_rows = np.unique(runs, return_index=True)
    names = Names(*(field[first_rows] for field in read.names))
    merged = replace(
        read,
        names=names._replace(exclusion=np.where(is_excluded_run, names.exclusion, "")),
        places=_RunPlaces(read.places, first_rows),
        raw=run_means(read.raw),
        values=run_means(read.values),
        left_out=(counts == 0) & ~is_excluded_run,
    )
    numbers, are_aligned = _stations_side_by_side(read, runs, is_used)
    return merged, Survey(first_rows, runs, numbers, are_aligned)


def _check_station_counts(read: Readings, runs: Array, is_used: Array, is_excluded_run: Array, notes: Notes) -> None:
    counts = np.bincount(runs, is_used)
    has_only_depths = "depth" in read and "level" not in read and "bed" not in read
    is_uniform_flow = counts.max() == 1 and has_only_depths
    if not is_uniform_flow:
        for run in np.flatnonzero((counts == 1) & ~is_excluded_run)[:MOST_FAULTS]:
            row = np.argmax(is_used & (runs == run))
            problem = f"run {read.names.run[row]!r} has only this station, but a run of a survey needs two or more"
            remedy = "Give all the rows of a run the same discharge and the same name, or exclude this run."
            notes.refuse(read.fault(row, "station", problem, remedy))
    if counts.max() > MOST_STATIONS:
        problem = f"a run has {counts.max():,.0f} stations, which is over the limit of {MOST_STATIONS:,}"
        notes.refuse(read.fault(None, "station", problem, "Average the stations over short lengths."))
    notes.raise_faults()


def _stations_side_by_side(read: Readings, runs: Array, is_used: Array) -> tuple[dict[str, Array], bool]:
    """Return each role's values as (runs, stations), and whether the stations are aligned.

    If the runs mostly use the same places, each place gets a column. Otherwise each run's stations are just in order.
    """
    used_runs = runs[is_used]
    positions = read["station"][is_used]
    places, columns = np.unique(positions, return_inverse=True)
    most_stations = np.bincount(used_runs, minlength=1).max()
    are_aligned = bool(most_stations > 1 and len(places) <= 2 * most_stations)
    if not are_aligned:
        columns = pd.Series(positions).groupby(used_runs).rank(method="first").to_numpy(int) - 1

    size_role = read.test.section.needs[0]
    numbers = {}
    for role in (*STATION_ROLES, size_role):
        if role in read:
            values = read.carried(role) if role == size_role else read[role]
            numbers[role] = np.full((runs.max() + 1, columns.max(initial=0) + 1), np.nan)
            numbers[role][used_runs, columns] = values[is_used]
    return numbers, are_aligned


def _check_rows(read: Readings, runs: Array, notes: Notes) -> None:
    table = pd.DataFrame({"run": runs, "station": read["station"]})[read.usable].dropna()
    for row in table.index[table.duplicated()][: MOST_FAULTS + 1]:
        problem = f"run {read.names.run[row]!r} has this station twice"
        remedy = "Correct the distance, or keep one row. If the row is from another run, add a column `run`."
        notes.refuse(read.fault(row, "station", problem, remedy))

    # A volume or a mass may differ from row to row, if its time does too.
    constant_roles = ["slope"] if "time" in read else [*FLOW_READINGS, "slope"]
    for role in constant_roles:
        if role in read:
            values = np.where(read.usable, read.carried(role), np.nan)
            refuse_mixed_run(read, role, values, runs, "Correct the reading, or move the row to another run.", notes)

    if "level" in read and "bed" in read and read.test.free_surface:
        datum = read.test.rig.datum.value if read.test.rig.datum else 0.0
        is_dry = read["level"] + datum <= read["bed"]
        flowing = read.usable & (read[read.discharge_role] != 0)
        for row in np.flatnonzero(is_dry & flowing)[: MOST_FAULTS + 1]:
            remedy = "Check both readings and their units. Both levels must be measured upward from the same datum."
            notes.refuse(read.fault(row, "level", "the water's level is not above the bed", remedy))
    notes.raise_faults()


def refuse_conflicting_depths(read: Readings, unused: Mapping[Column, Array], notes: Notes) -> None:
    """Refuse an unused column of depths that is not the water's level less the bed's level."""
    has_both_levels = read.test.free_surface and "level" in read and "bed" in read
    if not has_both_levels or "depth" in read.test.rig.columns:
        return
    for column, depths in unused.items():
        header = column.header
        is_depth = header.roles(header.unit).get("depth") and column.unit.kind == "length"
        is_normal_depth = {"normal", "yn"} & set(words(header.name))
        if not is_depth or is_normal_depth or len(depths) != len(read):
            continue
        difference = abs(pd.Series(read["level"] - read["bed"] - depths)[read.usable].median())
        if difference > SAME_DEPTH * np.nanmedian(depths):
            problem = f"the water's level less the bed's level differs from this depth by {length_text(difference)}"
            lines = read.test.paste("columns: {depth: null}", "# or columns: {bed: null}")
            remedy = f"Correct the readings, or say which column to ignore:{lines}"
            notes.refuse(read.places.fault(problem, remedy, None, header))


@dataclass(frozen=True)
class _RunPlaces:
    """Places each run at the row of its first station."""

    places: Places
    first_rows: Array

    @property
    def file(self) -> str:
        return self.places.file

    @property
    def lines(self) -> Array:
        return self.places.lines[self.first_rows]

    def place(self, row: SupportsIndex) -> str:
        return self.places.place(self.first_rows[row])

    def written(self, row: SupportsIndex, header: Header) -> str:
        return self.places.written(self.first_rows[row], header)

    def fault(self, problem: str, remedy: str, row: SupportsIndex | None, header: Header | None) -> Fault:
        return self.places.fault(problem, remedy, None if row is None else self.first_rows[row], header)
