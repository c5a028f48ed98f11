"""Step 1: a file or a DataFrame as grids of cells. A file is known by what it holds, and not by its name."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from rugosity.campaign.config.rig import SEPARATORS, Reading
from rugosity.messages import IN_USE, Fault, InputError
from rugosity.reading.cells import MOST_BYTES, MOST_CELLS, Grid, as_cell, check_extent, too_large
from rugosity.reading.numbers import Cell, looks_numeric
from rugosity.text import decode

LONGEST_LINE = 5_000_000
LONGEST_CELL = 1_000_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_WORD = re.compile(r'"([^"]*)"|(\S+(?: +[(\[][^)\]]*[)\]])?)')  # a unit in brackets stays with its name
_PROSE_GAP = re.compile(r"(?<=[^\W\d])[,;]? | (?=[^\W\d])")


def read_file(path: Path, rig: Reading) -> list[Grid]:
    """A text file's one grid, or a workbook's sheets: the one that the rig names, or else all."""
    raw = _bytes(path, MOST_BYTES + 1)
    if len(raw) > MOST_BYTES:
        raise too_large(str(path), "50 MB")
    if raw.startswith(_WORKBOOK_MARKS):
        from rugosity.reading.workbook import read_sheets  # slow to load

        return read_sheets(raw, str(path), rig.sheet)
    return [_read_text(*_decoded(raw, str(path), rig), str(path), rig)]


def is_workbook(path: Path) -> bool:
    return _bytes(path, 4).startswith(_WORKBOOK_MARKS)


def read_start(path: Path, rig: Reading, lines: int) -> tuple[Grid, str]:
    """The first lines of a text file of any size, and its encoding."""
    raw = _bytes(path, size := 1000 * lines)
    if len(raw) == size:
        raw = raw[: raw.rfind(b"\n") // 2 * 2]  # whole characters, in UTF-16 too
    text, encoding = _decoded(raw, str(path), rig)
    return _read_text("\n".join(text.split("\n")[:lines]), encoding, str(path), rig), encoding


def _bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(most)
    except OSError as error:
        remedy = IN_USE if isinstance(error, PermissionError) else "Check the path."
        raise InputError(Fault(str(path), f"cannot be read: {error.strerror}", remedy)) from None


def read_frame(frame: pd.DataFrame, name: str) -> list[Grid]:
    """As its CSV would be. A named index counts as a column, and the headers that pandas makes up do not count."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(Fault(name, f"this is a {type(frame).__name__}", "Give a DataFrame, or a file's path."))
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    levels = range(0 if isinstance(frame.columns, pd.RangeIndex) else frame.columns.nlevels)
    rows = [[re.sub(r"^Unnamed: \d+.*", "", str(h)) for h in frame.columns.get_level_values(n)] for n in levels]
    rows += frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return [Grid.of(name, "DataFrame", [list(map(as_cell, row)) for row in rows])]


def _decoded(raw: bytes, file: str, rig: Reading) -> tuple[str, str]:
    remedy = (
        "Save the readings as CSV or XLSX, or give the config their `encoding`, such as utf-16-le or mac_roman. "
        "If this file is not a record, set it aside with a leading _ in its name."
    )
    try:
        text, encoding = decode(raw, rig.encoding)
    except UnicodeError:
        problem = f"this is not {rig.encoding} text" if rig.encoding else "this is neither text nor a workbook"
        raise InputError(Fault(file, problem, remedy)) from None
    if (nul := text.find("\0")) >= 0:
        raise InputError(Fault(file, "this is neither text nor a workbook", remedy, text.count("\n", 0, nul) + 1))
    return text, encoding


def _read_text(text: str, encoding: str, file: str, rig: Reading) -> Grid:
    check_extent(file, text.rstrip().count("\n") + 1)
    lines = text.rstrip().split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise too_large(file, f"{LONGEST_LINE:,} characters in a line")
    separator = SEPARATORS[rig.separator] if rig.separator else _separator(lines)
    if separator != " " and text.count(separator) > MOST_CELLS:
        raise too_large(file, f"{MOST_CELLS:,} cells")
    if separator == " ":
        rows = dict(enumerate(map(_split_on_spaces, lines), start=1))
    else:
        rows = dict(split_rows((line + "\n" for line in lines), separator, file))
    name = next(name for name, mark in SEPARATORS.items() if mark == separator)
    grid = Grid.of(file, f"{encoding} text, separated by {name}s", list(rows.values()), list(rows))
    return replace(grid, separator=separator)


def _separator(lines: list[str]) -> str:
    """CleverCSV is shown rows of numbers and the line above them, without the gaps in prose that would mislead it."""
    from clevercsv import Detector  # slow to load, and a job that draws does without

    lines_kept = [line[:2000] for line in lines[:400] if line[:1] not in "#"]
    start = [re.sub(" +", " ", line).strip(" ") for line in lines_kept]
    numeric = [at for at, line in enumerate(start) if re.search(r"\d\W+\d", line)]
    header = [at - 1 for at in numeric if at and at - 1 not in numeric][-1:]
    sample = "\n".join([start[at] for at in header + numeric[-50:]] or start)
    marks = list(SEPARATORS.values())
    dialect = Detector().detect(_PROSE_GAP.sub("", sample), delimiters=marks, method="consistency")
    separator = (dialect and dialect.delimiter) or ","
    if separator == "\t" and header and "\t" not in (names := lines_kept[header[0]]):  # typed by hand, with spaces
        return " " if len(_split_on_spaces(names)) == start[header[0] + 1].count("\t") + 1 else separator
    return separator


def _split_on_spaces(line: str) -> Sequence[Cell]:
    line = line.strip()
    if line.startswith("#") and not any(map(looks_numeric, line.split())):
        line = line.lstrip("# ")  # NumPy writes its header as a comment
    wide = re.split(r"\s{2,}|\t", line)
    if len(wide) > 1 and not looks_numeric(line.split()[-1]):
        return wide  # a header whose names hold single spaces
    return [quoted or word for quoted, word in _WORD.findall(line)]


def split_rows(lines: Iterable[str], separator: str, file: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line on which it starts. The lines keep their ends."""
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_CELL))
    reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1
    for row in reader:
        # A quoted cell may span lines. But if it holds rows of readings, its quote was a ditto mark or meant inches.
        if reader.line_num > start:
            for line in (line for cell in row for line in cell.split("\n")[1:]):
                if sum(bool(re.match(r" *-?\d\S*( \d\S*)? *$", cell)) for cell in line.split(separator)) > 1:
                    raise open_quote(file, start)
        yield start, [cell.strip() for cell in row]
        start = reader.line_num + 1


def open_quote(file: str, line: int) -> InputError:
    problem = "a quotation mark opens a cell that takes in the rows below it"
    return InputError(Fault(file, problem, "Close the quotes, or remove them. For a ditto mark, write idem.", line))
