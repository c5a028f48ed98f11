"""Group repeated readings into runs. The readings of a run must agree, and an outlier among them is left out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rugosity.campaign.roles import HEADS, ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.messages import as_yaml, listed
from rugosity.reading.checks import without_flow
from rugosity.reading.fluid import scale
from rugosity.reading.notes import MOST_FAULTS, Notes
from rugosity.reading.readings import Readings

SAME_DISCHARGE = 0.10  # the fraction by which the discharges of one run's readings may differ
SAME_HEAD_LOSS = 0.10  # the fraction by which a head loss may differ from the run's median, at the same discharge
MOST_WIDENING = 3.0  # a tolerance is never widened by more than this factor
LEAST_FOR_SCATTER = 5  # readings, for their own scatter to widen the tolerance
OUTLIER_DISTANCE = 5 * 1.4826  # five standard deviations, in median absolute deviations
MOST_OUTLIERS = 0.34  # of a run's discharges. If more of them lie apart, they belong to another run


class Runs:
    """Groups some of the rows into runs. Adjacent rows with the same name are one run."""

    def __init__(self, read: Readings, rows: Array) -> None:
        series = read.names.series[rows]
        names = read.names.run[rows]
        starts_run = np.concatenate([[True], (series[1:] != series[:-1]) | (names[1:] != names[:-1])])
        self.rows = rows
        self.numbers = np.cumsum(starts_run) - 1  # the run that each of these rows belongs to
        self._starts = np.flatnonzero(starts_run)
        self.first_rows = rows[self._starts]

    def __len__(self) -> int:
        return len(self.first_rows)

    def mean(self, values: Array) -> Array:
        """Return each run's mean. NaN, which an excluded run may hold, does not count."""
        sums, counts = self._sums_and_counts(values[self.rows].astype(float))
        return sums / counts

    def scatter(self, values: Array) -> Array:
        """Return each run's standard deviation. It is NaN for a run with one reading."""
        deviations = values[self.rows] - self.mean(values)[self.numbers]
        sums, counts = self._sums_and_counts(deviations**2)
        return np.sqrt(sums / np.where(counts > 1, counts - 1, np.nan))

    def _sums_and_counts(self, values: Array) -> tuple[Array, Array]:
        sums = np.add.reduceat(np.nan_to_num(values), self._starts)
        counts = np.add.reduceat(~np.isnan(values), self._starts, dtype=int)
        return sums, counts


def _in_groups(values: Array, groups: Array, statistic: str) -> Array:
    """Return, for each value, this statistic of its group. NaN does not count."""
    return pd.Series(values).groupby(groups).transform(statistic).to_numpy()


def _find_outliers(values: Array, groups: Array, tolerance: Array, may_differ: Array | bool) -> tuple[Array, Array]:
    """Mark the values that are too far from their group's median. Also mark the pairs that differ but are averaged.

    If two readings disagree, nothing shows which is right, so both are outliers. But some pairs may truly differ, such
    as an inlet's and an outlet's temperature. `may_differ` gives those pairs the widest tolerance.
    """
    distance = np.abs(values - _in_groups(values, groups, "median"))
    count = _in_groups(values, groups, "count")
    widest = MOST_WIDENING * tolerance
    from_scatter = np.clip(OUTLIER_DISTANCE * _in_groups(distance, groups, "median"), tolerance, widest)
    allowed = np.where(count >= LEAST_FOR_SCATTER, from_scatter, tolerance)
    is_tolerated_pair = (count == 2) & may_differ
    outliers = distance > np.where(is_tolerated_pair, widest, allowed)
    return outliers, is_tolerated_pair & (distance > tolerance) & ~outliers


def _report_outliers(read: Readings, quantity: str, outliers: Array, differing_pairs: Array, notes: Notes) -> None:
    remedy = "Correct the wrong reading. If it is a mark for no reading, list it under `missing`."
    if outliers.any():
        text = f"A reading of {quantity} in {read.where(outliers)} is far from its repeats, so it is left out."
        notes.warn("rows", text, remedy)
    if differing_pairs.any():
        text = f"Two readings of {quantity} disagree in {read.where(differing_pairs)}. Their mean is used."
        notes.warn("rows", text, remedy)


def without_outlying_cells(read: Readings, notes: Notes) -> Readings:
    """Where a role has several columns, leave out each cell that is far from the others in its row."""
    values = dict(read.values)
    left_out = read.left_out.copy()
    for key, columns in read.columns.roles.items():
        if len(columns) == 1 or not columns[0].unit_name:
            continue
        role = ROLES[columns[0].role]
        cells = read.side_by_side(columns)
        cells[~read.usable] = np.nan
        rows = np.repeat(np.arange(len(read)), len(columns))
        relative, absolute = role.agree
        medians = _in_groups(cells.ravel(), rows, "median")
        tolerance = relative * np.abs(medians) + absolute + 2 * head_resolution(read, [key])
        at_rest = without_flow(read) | read.names.at_rest  # where each gauge shows its own zero reading
        outliers, differing = _find_outliers(cells.ravel(), rows, tolerance, at_rest[rows] | role.carried)
        outliers = outliers.reshape(cells.shape)
        differing = differing.reshape(cells.shape)

        for column, is_outlier in zip(columns, outliers.T, strict=True):
            values[column.header] = np.where(is_outlier, np.nan, values[column.header])
        has_outlier: Array = outliers.sum(axis=1) > 0
        has_no_cell_left: Array = has_outlier & (outliers | np.isnan(cells)).all(axis=1)
        left_out |= has_no_cell_left
        headers = list(dict.fromkeys(repr(column.header.text) for column in columns))
        _report_outliers(read, listed(headers, last="or"), has_outlier, differing.sum(axis=1) > 0, notes)
        if has_no_cell_left.any() and has_no_cell_left[read.usable & ~at_rest].all():
            problem = f"the readings of {listed(headers)} disagree in every run, so they cannot be averaged"
            line = f"columns: {{{key}: {as_yaml(columns[0].header.text)}}}"
            remedy = "Check their units, or name the one column to use:" + read.test.paste(line)
            notes.refuse(read.fault(None, key, problem, remedy))
            notes.raise_faults()
    return replace(read, values=values, left_out=left_out)


def head_resolution(read: Readings, roles: list[str]) -> float:
    """Return the finest step that these heads were written with, in metres of the fluid. It is 0 for other roles."""
    steps = []
    for role in set(roles):
        for column in read.columns.roles[role]:
            if column.role in HEADS:
                typical = np.nanmedian(np.nan_to_num(read.raw[column.header], posinf=0))
                one_step_apart = np.array([typical, typical + read.steps.get(column.header, 0)])
                step_in_si = np.ptp(column.in_si(one_step_apart))
                steps.append(step_in_si * np.ravel(scale(read.test, column, read.fluid))[0])
    return float(min(steps, default=0))


def group_into_runs(read: Readings, flowing: Array, discharge: Array, gauge_roles: list[str], notes: Notes) -> Runs:
    """Group the rows that `flowing` marks, and leave out each row that holds an outlier."""
    runs = Runs(read, np.flatnonzero(flowing))
    _refuse_reused_names(read, runs, notes)
    if len(runs) == len(runs.rows):
        return runs
    groups = np.full(len(read), -1)
    groups[runs.rows] = runs.numbers
    compared = flowing & read.usable

    remedy = "Correct the reading, or give the row a name of its own. If every row is a run, write:"
    remedy += read.test.paste("columns: {run: null}")
    for role in ("diameter", "width", "length", "slope"):
        if role in read:
            refuse_mixed_run(read, role, np.where(compared, read.carried(role), np.nan), groups, remedy, notes)

    discharge = np.where(compared, discharge, np.nan)
    median_discharge = _in_groups(discharge, groups, "median")
    outliers, no_pairs = _find_outliers(discharge, groups, SAME_DISCHARGE * median_discharge, may_differ=False)
    outliers &= _in_groups(np.where(compared, outliers, np.nan), groups, "mean") < MOST_OUTLIERS
    _report_outliers(read, "the discharge", outliers, no_pairs, notes)
    refuse_mixed_run(read, "run", np.where(outliers, np.nan, discharge), groups, remedy, notes)
    notes.raise_faults()

    # In a full conduit only the differences between taps matter. A head loss varies twice as much as the discharge.
    datum = read[gauge_roles[-1]] if len(gauge_roles) > 1 and not read.test.free_surface else 0
    median_loss = np.abs(_in_groups(np.where(compared, read[gauge_roles[0]] - datum, np.nan), groups, "median"))
    relative_tolerance = SAME_HEAD_LOSS + 2 * np.abs(discharge / median_discharge - 1)
    head_tolerance = median_loss * relative_tolerance + 2 * head_resolution(read, gauge_roles)
    quantities = {role: (read[role] - datum, head_tolerance) for role in gauge_roles}
    if "temperature" in read:
        _, degrees = ROLES["temperature"].agree
        quantities["temperature"] = read.carried("temperature"), np.full(len(read), degrees)
    for role, (values, tolerance) in quantities.items():
        values = np.where(compared & ~outliers, values, np.nan)
        new_outliers, differing = _find_outliers(values, groups, tolerance, may_differ=role == "temperature")
        _report_outliers(read, repr(read.column(role).header.text), new_outliers, differing, notes)
        outliers |= new_outliers

    if not (flowing & ~outliers).any():
        notes.refuse(read.fault(None, "run", "the repeated readings disagree in every run", remedy))
        notes.raise_faults()
    return Runs(read, np.flatnonzero(flowing & ~outliers))


def _refuse_reused_names(read: Readings, runs: Runs, notes: Notes) -> None:
    names = read.names
    first_rows: dict[tuple[str, str], int] = {}
    for row in runs.first_rows:
        earlier = first_rows.setdefault((names.series[row], names.run[row]), row)
        if earlier != row and len(notes.faults) <= MOST_FAULTS:
            problem = f"the name {names.run[row]!r} is already used by the run in {read.places.place(earlier)}"
            remedy = "Rename this run. If the names start again in each series, name the column of the series:"
            notes.refuse(read.fault(row, "run", problem, remedy + read.test.paste("columns: {series: HEADER}")))


def refuse_mixed_run(read: Readings, role: str, values: Array, groups: Array, remedy: str, notes: Notes) -> None:
    """Refuse the first row of each run whose value is too far from those above it.

    The role `run` stands for the discharge, and places the message at the run's name.
    """
    relative, absolute = (SAME_DISCHARGE, 0.0) if role == "run" else ROLES[role].agree
    least = _in_groups(values, groups, "cummin")
    most = _in_groups(values, groups, "cummax")
    rows = np.flatnonzero(most - least > (relative + 1e-12) * np.abs(least) + absolute)
    _, first_in_each_run = np.unique(groups[rows], return_index=True)
    for row in rows[first_in_each_run][: MOST_FAULTS + 1]:
        if role == "run":
            difference = f"its discharge differs from the run's others by {100 * (most[row] / least[row] - 1):.0f} %"
        else:
            difference = f"its {role.replace('_', ' ')} differs from that of the run's other rows"
        problem = f"this row belongs to run {read.names.run[row]!r}, but {difference}"
        notes.refuse(read.fault(row, role, problem, remedy))
