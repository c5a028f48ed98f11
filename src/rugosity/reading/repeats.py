"""The readings that are averaged into one run. They must agree, and a wild one is left out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rugosity.campaign.roles import HEADS, ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.reading.fluid import scale
from rugosity.reading.notes import MOST_FAULTS, Notes
from rugosity.reading.readings import Readings

SAME_RUN = 0.10  # the most that the discharges of one run's readings may differ
WILD = 3.0  # times as far as readings may usually lie apart
_OF_THE_CONDUIT = ("diameter", "width", "length", "slope")


class Runs:
    """Some rows, in stretches of one name."""

    def __init__(self, read: Readings, rows: Array) -> None:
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


def _in_groups(values: Array, groups: Array, statistic: str) -> Array:
    """For each value, this statistic of its group. NaN does not count."""
    return pd.Series(values).groupby(groups).transform(statistic).to_numpy()


def _far_from_the_others(values: Array, groups: Array, limit: Array) -> tuple[Array, Array]:
    """The values that are wild, and the pairs that merely disagree: of two, neither can be blamed.

    Five or more values that scatter widely are allowed more than the limit.
    """
    distance, count = np.abs(values - _in_groups(values, groups, "median")), _in_groups(values, groups, "count")
    spread = np.where(count >= 5, 5 * 1.4826 * _in_groups(distance, groups, "median"), 0)
    wild = distance > np.where(count > 2, np.clip(spread, limit, WILD * limit), WILD * limit)
    return wild, (distance > limit) & (count == 2) & ~wild


def _name_strays(read: Readings, what: str, wild: Array, disagreeing: Array, notes: Notes) -> None:
    remedy = "Correct the reading, or list its mark under `missing`."
    if wild.any():
        notes.warn("rows", f"Left out, as far from its repeats: a reading of {what} in {read.where(wild)}.", remedy)
    if disagreeing.any():
        notes.warn("rows", f"Two readings of {what} disagree in {read.where(disagreeing)}, and are averaged.", remedy)


def without_wild_cells(read: Readings, notes: Notes) -> Readings:
    """Where a role has several columns, each cell is compared with the others in its row."""
    values, left_out = dict(read.values), read.left_out.copy()
    for key, columns in read.columns.roles.items():
        if len(columns) > 1 and columns[0].unit_name:
            parts, (fraction, allowed) = read.parts(columns), ROLES[columns[0].role].agree
            parts[~read.usable] = np.nan
            rows = np.repeat(np.arange(len(read)), len(columns))
            limit = fraction * np.abs(_in_groups(parts.ravel(), rows, "median")) + allowed + 2 * head_step(read, [key])
            wild, disagreeing = (own.reshape(parts.shape) for own in _far_from_the_others(parts.ravel(), rows, limit))
            for column, own in zip(columns, wild.T, strict=True):
                values[column.header] = np.where(own, np.nan, values[column.header])
            left_out |= wild.any(axis=1) & (wild | np.isnan(parts)).all(axis=1)
            what = " and ".join(dict.fromkeys(repr(column.header.text) for column in columns))
            _name_strays(read, what, wild.sum(axis=1) > 0, disagreeing.sum(axis=1) > 0, notes)
    return replace(read, values=values, left_out=left_out)


def head_step(read: Readings, keys: list[str]) -> float:
    """The finest step that these heads were written with, in metres of the fluid. Zero for other roles."""
    steps = []
    for column in (column for key in set(keys) for column in read.columns.roles[key] if column.role in HEADS):
        middle = np.nanmedian(np.nan_to_num(read.raw[column.header], posinf=0))
        change = np.ptp(column.in_si(np.array([middle, middle + read.steps.get(column.header, 0)])))
        steps.append(change * np.ravel(scale(read.test, column, read.fluid))[0])
    return float(min(steps, default=0))


def runs_of(read: Readings, flowing: Array, flow: Array, gauges: list[str], notes: Notes) -> Runs:
    """The rows that flow, less those with a wild reading. `gauges` are the heads' roles, from upstream."""
    runs = Runs(read, np.flatnonzero(flowing))
    _refuse_returning_names(read, runs, notes)
    if len(runs.first) == len(runs.rows):
        return runs
    groups = np.full(len(read), -1)
    groups[runs.rows] = runs.numbers

    def counted(values: Array) -> Array:
        return np.where(flowing & read.usable, values, np.nan)

    remedy = "Correct the reading, or give the row a name of its own. If every row is a run, say so:"
    remedy += read.test.paste("columns: {run: null}")
    for role in _OF_THE_CONDUIT:
        if role in read:
            refuse_mixed(read, role, counted(read.carried(role, None)), groups, *ROLES[role].agree, remedy, notes)
    usual_flow = _in_groups(counted(flow), groups, "median")
    left_out = _far_from_the_others(counted(flow), groups, SAME_RUN * usual_flow)[0]
    left_out &= _in_groups(counted(left_out), groups, "mean") < 0.34  # more than a third of them are other runs
    _name_strays(read, "the flow", left_out, np.zeros_like(left_out), notes)
    refuse_mixed(read, "run", counted(np.where(left_out, np.nan, flow)), groups, SAME_RUN, 0, remedy, notes)
    notes.raise_faults()

    # Between closed taps only the differences matter. A loss may differ twice as much as the flow does.
    datum = read[gauges[-1]] if len(gauges) > 1 and not read.test.free_surface else 0
    size = np.abs(_in_groups(counted(read[gauges[0]] - datum), groups, "median"))
    limit = size * (0.1 + 2 * np.abs(flow / usual_flow - 1)) + 2 * head_step(read, gauges)
    compared = {key: (read[key] - datum, limit) for key in gauges}
    if "temperature" in read:
        compared["temperature"] = read.carried("temperature", None), np.full(len(read), ROLES["temperature"].agree[1])
    for key, (values, own_limit) in compared.items():
        wild, disagreeing = _far_from_the_others(counted(np.where(left_out, np.nan, values)), groups, own_limit)
        _name_strays(read, repr(read.columns.roles[key][0].header.text), wild, disagreeing, notes)
        left_out |= wild
    if not (flowing & ~left_out).any():
        notes.refuse(read.fault(None, "run", "the readings of each run disagree", "Give each run a name of its own."))
        notes.raise_faults()
    return Runs(read, np.flatnonzero(flowing & ~left_out))


def _refuse_returning_names(read: Readings, runs: Runs, notes: Notes) -> None:
    names = read.names
    first_rows: dict[tuple[str, str], int] = {}
    for row in runs.first:
        earlier = first_rows.setdefault((names.series[row], names.run[row]), row)
        if earlier != row and len(notes.faults) <= MOST_FAULTS:
            problem = f"run {names.run[row]!r} returns here, after {read.places.place(earlier)}"
            remedy = "Give it a name of its own. If the numbers start again in each series, name that column:"
            notes.refuse(read.fault(row, "run", problem, remedy + read.test.paste("columns: {series: HEADER}")))


def refuse_mixed(
    read: Readings, role: str, values: Array, groups: Array, fraction: float, allowed: float, remedy: str, notes: Notes
) -> None:
    """Of each run, the first row that differs too much from those above it."""
    least, most = _in_groups(values, groups, "cummin"), _in_groups(values, groups, "cummax")
    rows = np.flatnonzero(most - least > (fraction + 1e-12) * np.abs(least) + allowed)
    for row in rows[np.unique(groups[rows], return_index=True)[1]][: MOST_FAULTS + 1]:
        problem = f"this row counts as a reading of run {read.names.run[row]!r}, but its "
        if role == "run":
            problem += f"discharge differs from the run's others by {100 * (most[row] / least[row] - 1):.0f} %"
        else:
            problem += f"{role.replace('_', ' ')} differs from that of the run's other rows"
        notes.refuse(read.fault(row, role, problem, remedy))
