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
MOST_CELLS = 20_000_000  # in the rectangle that a table spans


class Void(str):
    """A workbook's cell that counts as empty, though something stands in it."""

    holds = ""


class Spread(str):
    """The text of a merged cell, in the other cells that it spans."""


class SpreadNumber(float):
    """The same for a number, in the cells to its right."""


ERROR, UNSTORED = Void(), Void()
ERROR.holds, UNSTORED.holds = "a spreadsheet error", "a formula with no stored value"
RESAVE = "Open the workbook in a spreadsheet program, mend any errors, and save it."


@dataclass(frozen=True, eq=False)
class Grid:
    file: str
    form: str  # how the file was read, in words
    cells: Array  # (rows, columns), with "" for an empty cell
    numbers: Array  # which of them hold a reading
    widths: Array  # how many cells each row had as it was typed
    lines: Array  # the line of the file on which each row starts
    letters: Array  # each column's place in the file, from zero. Both skip a workbook's long gaps
    sheet: str | None = None
    hidden: bool = False
    separator: str | None = None
    turned: bool = False  # if so, `lines` goes with the columns and `letters` with the rows

    @classmethod
    def of(cls, file: str, form: str, rows: Sequence[Sequence[Cell]], lines: Sequence[int] | None = None) -> Self:
        widths = np.array([len(row) for row in rows], int)
        check_extent(file, len(rows), width := widths.max(initial=0))
        cells = np.full((len(rows), width), "", object)
        cells[np.arange(width) < widths[:, None]] = np.array([cell for row in rows for cell in row], object)
        numbers = np.vectorize(is_reading, [bool])(cells)
        return cls(file, form, cells, numbers, widths, np.array(lines or range(1, len(rows) + 1)), np.arange(width))

    @cached_property
    def filled(self) -> Array:
        return self.cells != ""

    @property
    def words(self) -> Array:
        return self.filled & ~self.numbers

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
        """Where a row of readings is in the file."""
        return f"column {column_letter(self.letters[row])}" if self.turned else f"line {self.lines[row]}"

    def label(self, column: SupportsIndex) -> str:
        """What a column goes by when it has no header."""
        return str(self.lines[column]) if self.turned else column_letter(self.letters[column])

    def fault(
        self, problem: str, remedy: str, row: SupportsIndex | None = None, column: int | None = None, header: str = ""
    ) -> Fault:
        across, down = (row, column) if self.turned else (column, row)
        letter = "" if across is None else column_letter(self.letters[across])
        name = f"{letter} {header!r}".strip() if header and header != letter else letter
        file = self.file + (f", sheet {self.sheet!r}" if self.sheet else "")
        return Fault(file, problem, remedy, None if down is None else int(self.lines[down]), name or None)


def as_cell(value: object) -> Cell:
    """A stored value as a number, or as the text that a CSV export would show."""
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
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    return 26 * (column_index(letters[:-1]) + 1) + ord(letters[-1].upper()) - ord("A") if letters else -1


def too_large(file: str, limit: str) -> InputError:
    remedy = (
        "Split it, or keep only the cells that hold readings. A logger's samples in text may be larger, with `log`."
    )
    return InputError(Fault(file, f"the file is over the limit of {limit}", remedy))


def check_extent(file: str, rows: int, columns: int = 1) -> None:
    if rows > MOST_ROWS + 1:  # and a header
        raise too_large(file, "a million rows")
    if columns > MOST_COLUMNS:
        raise too_large(file, f"{MOST_COLUMNS:,} columns")
    if rows * columns > MOST_CELLS:
        raise too_large(file, f"{MOST_CELLS:,} cells, counting the empty ones up to its last row and column")
