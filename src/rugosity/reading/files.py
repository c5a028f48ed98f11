"""Read a file or a DataFrame as grids of cells. A file's format is known from its content, and not from its name."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from rugosity.campaign.config.rig import SEPARATORS, Reading
from rugosity.messages import IN_USE, Fault, InputError
from rugosity.reading.cells import IF_NOT_A_RECORD, MOST_BYTES, MOST_CELLS, Grid, as_cell, check_extent, too_large
from rugosity.reading.numbers import Cell, looks_numeric
from rugosity.text import decode

LONGEST_LINE = 5_000_000  # characters
LONGEST_CELL = 1_000_000_000
_BYTES_PER_LINE = 1000  # that are read for the first lines of a log
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: +[(\[][^)\]]*[)\]])?)')  # a unit in brackets stays with its name
_GAP_IN_PROSE = re.compile(r"(?<=[^\W\d])[,;]? | (?=[^\W\d])")
_NUMERIC_CELL = re.compile(r" *-?\d\S*( \d\S*)? *$")


def read_file(path: Path, rig: Reading) -> list[Grid]:
    """Return one grid for a text file, or a grid for each sheet of a workbook."""
    raw = _first_bytes(path, MOST_BYTES + 1)
    if len(raw) > MOST_BYTES:
        raise too_large(str(path), "50 MB")
    if raw.startswith(_WORKBOOK_SIGNATURES):
        from rugosity.reading.workbook import read_sheets  # slow to load

        return read_sheets(raw, str(path), rig.sheet)
    text, encoding = _decode(raw, str(path), rig)
    return [_read_text(text, encoding, str(path), rig)]


def is_workbook(path: Path) -> bool:
    return _first_bytes(path, 4).startswith(_WORKBOOK_SIGNATURES)


def read_start(path: Path, rig: Reading, lines: int) -> tuple[Grid, str]:
    """Return the first lines of a text file of any size, and the file's encoding."""
    size = _BYTES_PER_LINE * lines
    raw = _first_bytes(path, size)
    if len(raw) == size:
        raw = raw[: raw.rfind(b"\n") // 2 * 2]  # an even length keeps the characters of UTF-16 whole
    text, encoding = _decode(raw, str(path), rig)
    start = "\n".join(text.split("\n")[:lines])
    return _read_text(start, encoding, str(path), rig), encoding


def read_frame(frame: pd.DataFrame, name: str) -> list[Grid]:
    """Read a DataFrame as its CSV would be read. A named index is a column. Headers that pandas made up are empty."""
    if not isinstance(frame, pd.DataFrame):
        problem = f"the record is a {type(frame).__name__}, which cannot be read"
        raise InputError(Fault(name, problem, "Give a DataFrame, or the path of a file."))
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    rows = []
    if not isinstance(frame.columns, pd.RangeIndex):
        for level in range(frame.columns.nlevels):
            rows.append([re.sub(r"^Unnamed: \d+.*", "", str(label)) for label in frame.columns.get_level_values(level)])
    rows += frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return [Grid.of(name, "DataFrame", [list(map(as_cell, row)) for row in rows])]


def _first_bytes(path: Path, count: int) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(count)
    except OSError as error:
        remedy = IN_USE if isinstance(error, PermissionError) else "Check the path."
        raise InputError(Fault(str(path), f"cannot be read: {error.strerror}", remedy)) from None


def _decode(raw: bytes, file: str, rig: Reading) -> tuple[str, str]:
    """Return the text and its encoding."""
    problem = "the file is neither text nor a workbook"
    remedy = f"Save the readings as CSV or XLSX, or give their `encoding`, such as utf-16-le. {IF_NOT_A_RECORD}"
    try:
        text, encoding = decode(raw, rig.encoding)
    except UnicodeError:
        if rig.encoding:
            problem = f"the file is not {rig.encoding} text"
        raise InputError(Fault(file, problem, remedy)) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(Fault(file, problem, remedy, line))
    return text, encoding


def _read_text(text: str, encoding: str, file: str, rig: Reading) -> Grid:
    text_without_end = text.rstrip()
    check_extent(file, text_without_end.count("\n") + 1)
    lines = text_without_end.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise too_large(file, f"{LONGEST_LINE:,} characters in a line")
    separator = SEPARATORS[rig.separator] if rig.separator else _detect_separator(lines)
    if separator == " ":
        rows = dict(enumerate(map(_split_on_spaces, lines), start=1))
    elif text.count(separator) > MOST_CELLS:
        raise too_large(file, f"{MOST_CELLS:,} cells")
    else:
        rows = dict(split_rows((line + "\n" for line in lines), separator, file))
    separator_name = next(name for name, mark in SEPARATORS.items() if mark == separator)
    grid = Grid.of(file, f"{encoding} text, separated by {separator_name}s", list(rows.values()), list(rows))
    return replace(grid, separator=separator)


def _detect_separator(lines: list[str]) -> str:
    """Ask CleverCSV. Prose would mislead it, so it sees only rows of numbers and the line above them."""
    from clevercsv import Detector  # slow to load

    typed = [line[:2000] for line in lines[:400] if line and not line.startswith("#")]
    squeezed = [re.sub(" +", " ", line).strip(" ") for line in typed]
    numeric_rows = [row for row, line in enumerate(squeezed) if re.search(r"\d\W+\d", line)]
    header_rows = [row - 1 for row in numeric_rows if row > 0 and row - 1 not in numeric_rows]
    sample = [squeezed[row] for row in header_rows[-1:] + numeric_rows[-50:]] or squeezed
    text = _GAP_IN_PROSE.sub("", "\n".join(sample))
    dialect = Detector().detect(text, delimiters=list(SEPARATORS.values()), method="consistency")
    if not dialect or not dialect.delimiter:
        return ","
    if dialect.delimiter == "\t" and header_rows:  # a header that was typed by hand may have spaces in place of tabs
        header = typed[header_rows[-1]]
        columns = squeezed[header_rows[-1] + 1].count("\t") + 1
        if "\t" not in header and len(_split_on_spaces(header)) == columns:
            return " "
    return dialect.delimiter


def _split_on_spaces(line: str) -> Sequence[Cell]:
    line = line.strip()
    if line.startswith("#") and not any(map(looks_numeric, line.split())):
        line = line.lstrip("# ")  # NumPy writes its header as a comment
    widely_spaced = re.split(r"\s{2,}|\t", line)
    if len(widely_spaced) > 1 and not looks_numeric(line.split()[-1]):
        return widely_spaced  # a header whose names contain single spaces
    return [quoted or word for quoted, word in _WORD.findall(line)]


def split_rows(lines: Iterable[str], separator: str, file: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number of the line on which each row starts, and the row's cells. The lines must keep their ends."""
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    first_line = 1
    for row in reader:
        if reader.line_num > first_line and any(_contains_rows(cell, separator) for cell in row):
            raise open_quote(file, first_line)
        yield first_line, [cell.strip() for cell in row]
        first_line = reader.line_num + 1


def _contains_rows(cell: str, separator: str) -> bool:
    """Tell whether a quoted cell has rows of readings in it. If so, its quote was a ditto mark or meant inches."""
    for line in cell.split("\n")[1:]:
        numbers = [part for part in line.split(separator) if _NUMERIC_CELL.match(part)]
        if len(numbers) > 1:
            return True
    return False


def open_quote(file: str, line: int) -> InputError:
    problem = "a quotation mark is not closed in this line, so the rows below would be read as one cell"
    remedy = "Close the quotation mark, or remove it. In place of a ditto mark, write `idem`."
    return InputError(Fault(file, problem, remedy, line))
