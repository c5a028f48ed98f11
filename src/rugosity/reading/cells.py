"""A sheet or a text file as a grid of cells, and the limits on its size."""

import datetime
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, SupportsIndex

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError
from rugosity.reading.numbers import Cell, is_reading

MOST_BYTES = 50_000_000
MOST_ROWS = 1_000_000
MOST_COLUMNS = 16_384  # as in a spreadsheet
MOST_CELLS = 20_000_000  # in the rectangle up to the last row and column


class Void(str):
    """A workbook's cell that counts as empty, although it holds an error or a formula."""

    holds = ""  # in words


class MergedText(str):
    """A copy of a merged cell's text, in one of the other cells that it covers."""


class MergedNumber(float):
    """A copy of a merged cell's number, in one of the columns to its right."""


ERROR_CELL = Void()
ERROR_CELL.holds = "a spreadsheet error"
UNCALCULATED_CELL = Void()
UNCALCULATED_CELL.holds = "a formula with no stored value"

RESAVE = "Open the workbook in a spreadsheet program, correct any errors, and save it."
IF_NOT_A_RECORD = "If this file is not a record, start its name with _ and it will be skipped."


@dataclass(frozen=True, eq=False)
class Grid:
    file: str
    form: str  # how the file was read, in words
    cells: Array  # (rows, columns), with "" for an empty cell
    numbers: Array  # True where a cell holds a number, with or without a unit
    widths: Array  # how many cells each row had as it was typed
    lines: Array  # the line of the file on which each row starts
    letters: Array  # each column's place in the file, from zero. Like `lines`, it skips a workbook's long gaps
    sheet: str | None = None
    hidden: bool = False
    separator: str | None = None
    turned: bool = False  # if transposed: `lines` then goes with the columns, and `letters` with the rows

    @classmethod
    def of(cls, file: str, form: str, rows: Sequence[Sequence[Cell]], lines: Sequence[int] | None = None) -> Self:
        widths = np.array([len(row) for row in rows], int)
        width = widths.max(initial=0)
        check_extent(file, len(rows), width)
        cells = np.full((len(rows), width), "", object)
        cells[np.arange(width) < widths[:, None]] = np.array([cell for row in rows for cell in row], object)
        numbers = np.vectorize(is_reading, [bool])(cells)
        return cls(file, form, cells, numbers, widths, np.array(lines or range(1, len(rows) + 1)), np.arange(width))

    @cached_property
    def filled(self) -> Array:
        return self.cells != ""

    @property
    def words(self) -> Array:
        """Mark the cells that hold text."""
        return self.filled & ~self.numbers

    @property
    def numeric_rows(self) -> Array:
        """Mark the rows that hold two or more numbers."""
        return self.numbers.sum(axis=1) > 1

    @property
    def text_rows(self) -> Array:
        """Mark the rows that hold two or more cells of text."""
        return self.words.sum(axis=1) > 1

    def part(self, rows: Array | slice, columns: Array | slice = slice(None)) -> Self:
        lines, letters = (columns, rows) if self.turned else (rows, columns)
        return replace(
            self,
            cells=self.cells[rows][:, columns],
            numbers=self.numbers[rows][:, columns],
            widths=self.widths[rows],
            lines=self.lines[lines],
            letters=self.letters[letters],
        )

    def transposed(self) -> Self:
        widths = np.full(self.cells.shape[1], len(self.cells))
        return replace(self, cells=self.cells.T, numbers=self.numbers.T, widths=widths, turned=not self.turned)

    @property
    def range(self) -> str:
        first, last = (f"{column_letter(self.letters[end])}{self.lines[end]}" for end in (0, -1))
        return f"{first}:{last}"

    def overlaps(self, other: "Grid") -> bool:
        return bool(np.isin(self.lines, other.lines).any() and np.isin(self.letters, other.letters).any())

    def place(self, row: SupportsIndex) -> str:
        """Say where a row of readings is in the file."""
        return f"column {column_letter(self.letters[row])}" if self.turned else f"line {self.lines[row]}"

    def label(self, column: SupportsIndex) -> str:
        """Return the name of a column that has no header: its letter, or its line in a transposed table."""
        return str(self.lines[column]) if self.turned else column_letter(self.letters[column])

    def fault(
        self,
        problem: str,
        remedy: str,
        row: SupportsIndex | None = None,
        column: SupportsIndex | None = None,
        header: str = "",
    ) -> Fault:
        """Return a problem with its place in the file. `header` is the text of the column's header."""
        if self.turned:
            row, column = column, row
        line = None if row is None else int(self.lines[row])
        column_name = "" if column is None else column_letter(self.letters[column])
        if header and header != column_name:
            column_name = f"{column_name} {header!r}".strip()
        file = f"{self.file}, sheet {self.sheet!r}" if self.sheet else self.file
        return Fault(file, problem, remedy, line, column_name or None)


def as_cell(value: object) -> Cell:
    """Return a stored value as a number, or as the text that a CSV export would show."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.strip())
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
    return str(value).removesuffix(" 00:00:00")


def column_letter(index: int) -> str:
    """
    >>> column_letter(0), column_letter(27), column_index("AB")
    ('A', 'AB', 27)
    """
    last = chr(ord("A") + index % 26)
    return last if index < 26 else column_letter(index // 26 - 1) + last


def column_index(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def too_large(file: str, limit: str) -> InputError:
    remedy = "Split the file, or keep only the readings. If it is a logger's text file, set `log`, which allows more."
    return InputError(Fault(file, f"the file is over the limit of {limit}", remedy))


def check_extent(file: str, rows: int, columns: int = 1) -> None:
    if rows > MOST_ROWS + 1:  # one more, for the header
        raise too_large(file, "a million rows")
    if columns > MOST_COLUMNS:
        raise too_large(file, f"{MOST_COLUMNS:,} columns")
    if rows * columns > MOST_CELLS:
        raise too_large(file, f"{MOST_CELLS:,} cells, including the empty ones up to its last row and column")
