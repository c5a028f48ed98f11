"""A file as rows of cells, and the limits on its size."""

import datetime
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from rugosity.messages import Fault, InputError

Cell = str | float  # a float only where a workbook stored a number

MOST_BYTES = 50_000_000
MOST_ROWS = 1_000_000
MOST_CELLS = 20_000_000  # in the rectangle that a sheet spans
HEADER_ROOM = 200  # rows that may stand above the readings


@dataclass(frozen=True)
class Grid:
    file: str
    rows: list[Sequence[Cell]]
    lines: Sequence[int]  # the line of the file on which each row starts
    form: str  # how the file was read, in words
    sheet: str | None = None
    separator: str | None = None
    turned: bool = False

    def transposed(self) -> "Grid":
        kept = [(line, row) for line, row in zip(self.lines, self.rows, strict=True) if filled(row)]
        check_extent(self.file, max((len(row) for _, row in kept), default=0), len(kept))
        rows: list[Sequence[Cell]] = list(zip_longest(*(row for _, row in kept), fillvalue=""))
        return replace(self, rows=rows, lines=[line for line, _ in kept], turned=True)

    def place(self, row: int) -> str:
        """Where a row of readings is in the file."""
        return f"column {column_letter(row)}" if self.turned else f"line {self.lines[row]}"

    def fault(
        self, problem: str, remedy: str, row: int | None = None, column: int | None = None, header: str = ""
    ) -> Fault:
        across, down = (row, column) if self.turned else (column, row)
        parts = [column_letter(across) if across is not None else "", header and repr(header)]
        return Fault(
            self.file + (f", sheet {self.sheet!r}" if self.sheet else ""),
            problem,
            remedy,
            None if down is None else self.lines[down],
            " ".join(filter(None, parts)) or None,
        )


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


def filled(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def too_large(file: str, limit: str) -> InputError:
    remedy = "Split it, or keep only the cells that hold readings."
    return InputError(Fault(file, f"the file is over the limit of {limit}", remedy))


def check_extent(file: str, rows: int, columns: int = 1) -> None:
    if rows > MOST_ROWS + 1:  # and a header
        raise too_large(file, "a million rows")
    if rows * columns > MOST_CELLS:
        raise too_large(file, f"{MOST_CELLS:,} cells, counting the empty ones up to its last row and column")
