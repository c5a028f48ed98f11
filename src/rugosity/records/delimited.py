"""Text files: find the separator, and split the lines into cells."""

import csv
import re
from collections.abc import Sequence

from rugosity.messages import Fault, InputError
from rugosity.records.cells import looks_numeric
from rugosity.records.grid import HEADER_ROOM, MOST_CELLS, Cell, Grid, check_extent, too_large
from rugosity.text import decode

LONGEST_LINE = 5_000_000
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_WORD = re.compile(r'"([^"]*)"|(\S+(?: +[(\[][^)\]]*[)\]])?)')  # a unit in brackets stays with its name


def read_text(raw: bytes, file: str, encoding: str | None) -> Grid:
    try:
        text, encoding = decode(raw, encoding)
    except UnicodeError:
        remedy = "Save it as UTF-8, or name its encoding in the config, as in encoding: cp1252."
        raise InputError(Fault(file, "the text cannot be decoded", remedy)) from None
    if "\0" in text:
        remedy = "Save the readings as CSV or XLSX, or set the file aside with a leading _ in its name."
        raise InputError(
            Fault(file, "this is neither text nor a workbook", remedy, text.count("\n", 0, text.index("\0")) + 1)
        )
    text = text.rstrip()
    check_extent(file, text.count("\n") + 1)
    lines = text.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise too_large(file, f"{LONGEST_LINE:,} characters in a line")
    sample = [line[:20_000] for line in lines[: 2 * HEADER_ROOM] if not line.startswith("#")]
    separator = max(SEPARATORS, key=lambda candidate: _evidence(sample, candidate))
    if separator != " " and text.count(separator) > MOST_CELLS:
        raise too_large(file, f"{MOST_CELLS:,} cells")
    form = f"{encoding} text, separated by {SEPARATORS[separator]}"
    if separator == " ":
        return Grid(file, [_split_on_spaces(line) for line in lines], range(1, len(lines) + 1), form, None, " ")
    return Grid(file, *_split(lines, separator, file), form, None, separator)


def _evidence(lines: list[str], separator: str) -> tuple[int, int]:
    """The right separator leaves the most cells that are whole numbers."""
    if separator == " ":
        rows = [line.split() for line in lines if not re.search(r"[;|]|,\s|\S,\S*,", line)]
    else:
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines]
    rows = [row for row in rows if len(row) > 1]
    numbers = [sum(map(looks_numeric, row)) for row in rows]
    if separator == " ":  # spaces also stand in titles, dates and remarks, so they must do clearly better
        marked = sum(bool(re.search(r"[\t;|]", line)) for line in lines) > len(lines) / 2
        return (0 if marked else sum(n - 1 for n in numbers if n > 1) + sum(n > 1 for n in numbers) // 2), 0
    return sum(numbers) * (1 if separator == "," else 3), len(rows)


def _split_on_spaces(line: str) -> Sequence[Cell]:
    line = line.strip()
    if line.startswith("#") and not any(map(looks_numeric, line.split())):
        line = line.lstrip("# ")  # NumPy writes its header as a comment
    wide = re.split(r"\s{2,}|\t", line)
    if len(wide) > 1 and not any(looks_numeric(word) for word in line.split()[-1:]):
        return wide  # a header whose names hold single spaces
    return [quoted or word for quoted, word in _WORD.findall(line)]


def _split(lines: list[str], separator: str, file: str) -> tuple[list[Sequence[Cell]], list[int]]:
    rows: list[Sequence[Cell]] = []
    starts = []
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            # A quoted cell may span lines, but one that holds rows of readings is a quote left open.
            if reader.line_num > start and any(_holds_readings(cell, separator) for cell in row):
                raise csv.Error
            rows.append([cell.strip() for cell in row])
            starts.append(start)
            start = reader.line_num + 1
    except csv.Error:
        problem = "a quotation mark opens a cell that does not end"
        raise InputError(Fault(file, problem, "Close the quotes, or remove them.", start)) from None
    return rows, starts


def _holds_readings(cell: str, separator: str) -> bool:
    return any(sum(map(looks_numeric, line.split(separator))) > 1 for line in cell.split("\n")[1:])
