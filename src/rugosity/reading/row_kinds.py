"""Tell what a row under the header holds: a run, a summary, a remark, a setting or something else."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from enum import Enum
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.reading.cells import UNCALCULATED_CELL, MergedNumber, MergedText, Void
from rugosity.reading.columns import Columns
from rugosity.reading.headers import plain_text
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import Cell, as_name, is_missing, is_reading, looks_numeric, read_numbers
from rugosity.reading.table import Table, filled_cells, headers_of, roles_in

_SUMMARY = re.compile(
    r"(grand |overall |valor )?"
    r"(?:(?P<whole_word>averages?|avg|mean|totals?|totales|promedios?|valor medio|standard deviation|desviacion|stdev)"
    r"|ave|sum|suma|prom|sd|std|desv)( [a-z]+| all \w+| \d+ \d+)?"
)
_SUMMARY_OR_RUN = re.compile(r"median?|max|min|maxim(um|o)|minim(um|o)")  # a run may be named so, by its discharge
_TITLE = re.compile(r"(pipe|tube|specimen|material|lining|tubo|tuberia|conducto|revestimiento)( \w+){0,4}")
_ERROR_TEXT = re.compile(r"#(DIV/0!|N/A|N/D|NAME\?|NULL!|NUM!|REF!|VALUE!|¡\w+.*!|¿NOMBRE\?)")

Statistics = tuple[Callable[..., ArrayLike], ...]
_MEAN_OR_SUM: Statistics = (np.mean, np.sum)
_STANDARD_DEVIATIONS: Statistics = (np.std, partial(np.std, ddof=1))
# How closely a row must match a statistic of the rows above it.
_LABELLED_TOLERANCE = 0.03
_UNLABELLED_TOLERANCE = 0.006
_MOST_ROWS_SUMMED = 10_000


class RowKind(Enum):
    """Each value completes the sentence "The row holds …"."""

    RUN = "a run"
    EMPTY = "nothing"
    SETTINGS = "only settings"
    REMARK = "a remark"
    NO_READINGS = "no readings"
    HEADER = "the header again"
    SECOND_TABLE = "the start of a second table"
    SUMMARY = "a summary"
    UNLABELLED_SUMMARY = "the sum or the mean of the rows above"
    SUMMARY_OR_RUN = "a name that usually marks a summary"
    STRUCK_OUT = "numbers that are struck out with #"
    MERGED = "one number merged over all its readings"
    ERROR = "a spreadsheet error"
    UNCALCULATED = "a formula with no stored value"


class RowClassifier:
    def __init__(self, test: Test, table: Table, columns: Columns, notes: Notes) -> None:
        self.grid = table.grid
        self.notes = notes
        self.has_range = bool(test.rig.table)
        self.excluded_names = {entry.run for entry in test.rig.exclude}
        self.header_rows = [filled_cells(row) for row in self.grid.cells[table.top : table.start]]

        first_column = {role: of_role[0].header.index for role, of_role in columns.roles.items()}
        self.run_column = first_column.get("run")
        self.exclude_column = first_column.get("exclude")
        self.setting_roles = {column.header.index: column.role for column in columns.all if ROLES[column.role].carried}
        self.reading_columns = [column.header.index for column in columns.gauged]
        self.needs_only_name = not self.reading_columns and "run" in first_column  # logs give all the readings
        if self.needs_only_name:
            self.reading_columns = [first_column["run"]]

        first_rows = range(table.start, len(self.grid.cells))[:2000]
        names = [name for name in map(self._name, first_rows) if name]
        self.names_are_words = len([name for name in names if not re.search(r"\d", name)]) > len(names) / 2
        self.name_patterns = Counter(map(_name_pattern, names))

        self.is_merged = np.zeros(len(self.grid.cells), bool)
        if self.grid.sheet and len(self.reading_columns) > 1 and not self.grid.turned:
            is_copy = np.vectorize(lambda cell: isinstance(cell, MergedNumber), [bool])
            self.is_merged = is_copy(self.grid.cells[:, self.reading_columns[1:]]).all(axis=1)
        self.has_all_readings = np.all(self.grid.numbers[:, self.reading_columns], axis=1)
        self.is_plain_run = self.has_all_readings & ~self.grid.words.any(axis=1) & ~self.is_merged

    def kind(self, row: int, runs_above: list[int]) -> RowKind:
        if self.is_plain_run[row]:
            return RowKind.RUN
        cells = filled_cells(self.grid.cells[row].tolist())
        readings = self.grid.cells[row, self.reading_columns].tolist()
        name = self._name(row)
        if cells and cells in self.header_rows:
            return RowKind.HEADER
        if self._is_summary(row, runs_above):
            return RowKind.SUMMARY
        errors = [cell for cell in readings if isinstance(cell, Void) or _ERROR_TEXT.fullmatch(str(cell))]
        if errors and not self._may_be_excluded(row) and not any(map(is_reading, readings)):
            return RowKind.UNCALCULATED if errors[0] is UNCALCULATED_CELL else RowKind.ERROR
        if not cells:
            return RowKind.EMPTY
        if self.is_merged[row]:
            return RowKind.MERGED
        labels = readings if name and self.names_are_words else [name or cells[0], *readings]
        if _find_label(labels, _SUMMARY_OR_RUN):
            return RowKind.SUMMARY_OR_RUN
        if self.needs_only_name and name:
            return RowKind.RUN

        typed = _without_merged_copies(cells)
        is_one_text = len(typed) == 1 and not is_reading(typed[0]) and not is_missing(typed[0])
        if is_one_text or not filled_cells(readings):
            return self._kind_without_readings(row, runs_above)
        if self._is_struck_out(row, cells[0]):
            return RowKind.STRUCK_OUT if any(map(is_reading, cells)) else RowKind.REMARK
        if not any(map(is_reading, cells)) and _names_a_reading(cells):
            return RowKind.SECOND_TABLE
        return RowKind.RUN

    def _kind_without_readings(self, row: int, runs_above: list[int]) -> RowKind:
        cells = filled_cells(self.grid.cells[row].tolist())
        typed = _without_merged_copies(cells)
        name = self._name(row)
        readings_are_empty = not self.grid.filled[row, self.reading_columns].any()
        if readings_are_empty and self._may_be_excluded(row):
            return RowKind.RUN  # an excluded run stays in the tables
        if not name and self.settings(row):
            return RowKind.SETTINGS
        is_between_runs = runs_above and self.has_all_readings[row : row + 6].any()
        if is_between_runs and len(typed) == 1 and _find_label(typed, _TITLE):
            return RowKind.REMARK if self.has_range else RowKind.SECOND_TABLE
        was_meant_as_run = any(map(looks_numeric, cells)) or (name and len(typed) == len(cells))
        return RowKind.NO_READINGS if readings_are_empty and was_meant_as_run else RowKind.REMARK

    def settings(self, row: int) -> dict[int, Cell]:
        """Return the row's cells that also hold for the runs below, such as a series, a slope or a size."""
        settings = {}
        for column, role in self.setting_roles.items():
            cell = self.grid.cells[row, column]
            if is_reading(cell) or (cell and role == "series"):
                settings[column] = cell
        return settings

    def _name(self, row: int) -> str:
        return "" if self.run_column is None else as_name(self.grid.cells[row, self.run_column])

    def _may_be_excluded(self, row: int) -> bool:
        has_mark = self.exclude_column is not None and self.grid.filled[row, self.exclude_column]
        return bool(has_mark or self._name(row) in self.excluded_names)

    def _is_summary(self, row: int, runs_above: list[int]) -> bool:
        """Trust a label in place of the name or a reading. Elsewhere, it may be a remark or someone's initials."""
        if _find_label([self._name(row), *self.grid.cells[row, self.reading_columns]], _SUMMARY):
            return True
        cells = filled_cells(self.grid.cells[row].tolist())
        label = _find_label(cells, _SUMMARY)
        if label is None:
            return False
        starts_the_row = _find_label(cells[:1], _SUMMARY) is not None
        if not self.has_all_readings[row] or (starts_the_row and label["whole_word"]):
            return starts_the_row
        statistics = _STANDARD_DEVIATIONS if label[0].startswith(("sd", "st", "desv")) else _MEAN_OR_SUM
        return self._is_statistic(row, runs_above, statistics, _LABELLED_TOLERANCE)

    def ends_with_summary(self, runs: list[int]) -> bool:
        """Tell whether the last of these rows has no run's number, and is the sum or the mean of the others."""
        if not 4 <= len(runs) <= _MOST_ROWS_SUMMED:
            return False
        *above, last = runs
        if self._name(last)[-1:].isdigit():
            return False
        values = self._readings(above)
        if not np.isfinite(values).all():
            return False
        # If the readings hardly change, a real run could equal their mean.
        changes_much = np.ptp(values, axis=1) > 0.3 * np.abs(values).mean(axis=1)
        if np.count_nonzero(changes_much) < 2:
            return False
        return self._is_statistic(last, above, _MEAN_OR_SUM, _UNLABELLED_TOLERANCE)

    def _is_statistic(self, row: int, above: list[int], statistics: Statistics, tolerance: float) -> bool:
        """Tell whether each reading in a row is a statistic of all the runs above, or of those since the last gap."""
        if not 2 <= len(above) <= _MOST_ROWS_SUMMED:
            return False
        values = self._readings([*above, row])
        after_last_gap = np.flatnonzero(np.diff(above) > 1).max(initial=-1) + 1
        for first in (0, min(after_last_gap, len(above) - 2)):
            for statistic in statistics:
                with np.errstate(invalid="ignore"):
                    if np.allclose(values[:, -1], statistic(values[:, first:-1], axis=1), rtol=tolerance, atol=0):
                        return True
        return False

    def _readings(self, rows: list[int]) -> Array:
        """Return the numbers in these rows, with the shape (columns, rows)."""
        columns = self.grid.cells[rows].T[self.reading_columns]
        return np.array([read_numbers(cells, None, None, set()).values for cells in columns])

    def _is_struck_out(self, row: int, first_cell: Cell) -> bool:
        """`#3` is struck out among the runs 1, 2 and 4. Among `#1` and `#2` it is a name."""
        if not str(first_cell).startswith("#") or _ERROR_TEXT.fullmatch(str(first_cell)):
            return False
        name = self._name(row)
        if first_cell != name or " " in name:
            return True
        usual_pattern, count = self.name_patterns.most_common(1)[0]
        if usual_pattern.startswith("#") and count == self.name_patterns.total():
            return False
        if self.name_patterns[_name_pattern(name[1:])] and (count > 1 or self.name_patterns.total() < 3):
            return True
        text = f"{name!r} in {self.grid.place(row)} starts with #, but it is read as a run."
        self.notes.warn("rows", text, "To leave the run out, list it under `exclude`.")
        return False


def _find_label(cells: Sequence[Cell], pattern: re.Pattern[str]) -> re.Match[str] | None:
    for cell in cells:
        if isinstance(cell, str) and cell[:1].isalpha() and len(cell) < 60:
            match = pattern.fullmatch(plain_text(cell))
            if match:
                return match
    return None


def _without_merged_copies(cells: list[Cell]) -> list[Cell]:
    return [cell for cell in cells if not isinstance(cell, MergedText)]


def _names_a_reading(cells: list[Cell]) -> bool:
    """Tell whether any cell is a header with a unit, such as `Q (L/s)`."""
    with_units = [header for header in headers_of([cells]) if header.unit]
    return any(ROLES[role].kinds for role in roles_in(with_units))


def _name_pattern(name: str) -> str:
    """
    >>> _name_pattern("#R12")
    '#a9'
    """
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", name))
