"""Read numbers and stopwatch times from a column of cells as they were typed.

What `1,250` means depends on the other cells. So a column is handled as one text, with a line for each cell.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.units import HOURS_MINUTES, HOURS_MINUTES_SECONDS, MINUTES_SECONDS, Unit, common_unit, spelling

Cell = str | float  # a float only where a workbook stored a number
Cells = Sequence[Cell] | Array
NOT_A_NUMBER = math.inf  # the value of a cell that holds text. An empty cell is NaN

_PLAIN = r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
_AMBIGUOUS = r"([-+]?[1-9][0-9]{{0,2}})[{}]([0-9]{{3}})"  # as 1,250 is. The braces take the mark
_GROUPED = r"([-+]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]+))?"  # 1,250.5
_CLOCK = r"(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:[.,][0-9]+)?)"
_NUMERIC = re.compile(f"(?:{_GROUPED}|{_PLAIN}|{_CLOCK})(?<!,)")
_WITH_UNIT = re.compile(r"(.*?[0-9]) ?([^0-9\s.,:].*)")
CHAINAGE = re.compile(r"[Kk]?(\d+) ?\+ ?(\d{2,3}(?:[.,]\d+)?)")  # 1+250 is 1250 m, and 12+50 is 1250 ft
LOGGERS_MARKS = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -99999, -999999)  # which mean no reading
LARGEST = 1e30  # a larger value is not taken as a number
_OTHER_MARK = {".": ",", ",": "."}


class Percent(float):
    """A workbook's cell that shows this fraction as a percentage."""


class Numbers(NamedTuple):
    values: Array
    unclear_cells: dict[
        int, tuple[str, str]
    ]  # for each ambiguous cell: the problem, and the line of config that resolves it


def plain_characters(text: str) -> str:
    """Replace typographic digits, spaces and minus signs with the plain ones."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_NUMERIC.fullmatch(plain_characters(cell)))


def is_reading(cell: Cell) -> bool:
    """Tell whether the cell holds a number or a time, with or without a unit."""
    return cell != "" and (looks_numeric(cell) or unit_in(cell) is not None)


def is_missing(cell: Cell) -> bool:
    """Tell whether the cell says that there is no value."""
    return bool(re.fullmatch(r"n/?a|nan|null|none|\?+|#\w.*", str(cell), re.IGNORECASE))


def matching(cells: Array, marks: list[str]) -> Array:
    """Mark the cells that equal one of these marks, either as text in any case or as a number."""
    texts = np.isin([as_name(cell).casefold() for cell in cells], [as_name(mark).casefold() for mark in marks])
    return texts | np.isin(read_numbers(cells, None, None, set()).values, numbers_among(marks))


def numbers_among(marks: list[str]) -> Array:
    numbers = read_numbers(marks, None, ".", set()).values
    return numbers[np.isfinite(numbers)]


def unit_in(cell: Cell) -> str | None:
    """Return the unit that is typed after the number in a cell."""
    if not isinstance(cell, str) or len(cell) >= 60:
        return None
    match = _WITH_UNIT.fullmatch(plain_characters(cell))
    if match and looks_numeric(match[1]) and common_unit(match[2]):
        return match[2]
    return None


def first_unit_in(cells: Cells) -> str | None:
    """Return the first unit that is typed after a number, near the top of a column."""
    return next((unit for unit in map(unit_in, cells[:50]) if unit), None)


def as_name(cell: Cell) -> str:
    """Return a cell as it was typed. A workbook's 7 stays 7, and does not become 7.0."""
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(cell.split())


def as_lines(cells: Iterable[Cell]) -> str:
    """Join the cells into one text, with a line for each. The line of a number that a workbook stored is empty."""
    return plain_characters("\n".join([cell.replace("\n", " ") if isinstance(cell, str) else "" for cell in cells]))


def _whole_line(pattern: str) -> re.Pattern[str]:
    return re.compile(f"^(?:{pattern})$", re.MULTILINE)


def decimal_marks(text: str) -> set[str]:
    """Return the decimal marks that these lines prove to be in use."""
    marks = set()
    for mark in ".,":
        if _whole_line(f"(?=.*[{mark}])(?!{_AMBIGUOUS.format(mark)}$){_PLAIN}").search(text):
            marks.add(mark)
    for _, thousands_mark, decimal_mark, _ in _whole_line(f"(?!{_PLAIN}$){_GROUPED}").findall(text):
        if decimal_mark:
            marks.add(decimal_mark)
        elif thousands_mark in _OTHER_MARK:
            marks.add(_OTHER_MARK[thousands_mark])
    return marks


def read_numbers(cells: Cells, unit: Unit | None, declared: str | None, in_file: set[str]) -> Numbers:
    """Read a column, whose cells may repeat its unit.

    `declared` is the config's decimal mark. `in_file` has the decimal marks that the file's other columns prove.
    """
    text = as_lines(cells)
    if unit:
        text = _without_unit(text, unit)
    ambiguous = {mark: _whole_line(_AMBIGUOUS.format(mark)) for mark in ".,"}
    meanings = {mark: _meaning(mark, text, declared, in_file) for mark in ".," if ambiguous[mark].search(text)}
    unclear_cells = {}
    for mark, meaning in meanings.items():
        if meaning == "unclear":
            for position, line in enumerate(text.split("\n")):
                if ambiguous[mark].match(line):
                    unclear_cells[position] = _ask_for_decimal_mark(line, in_file)
        # The e0 keeps the next step from taking the point as a thousands mark.
        replacement = {"decimal": r"\1.\2e0", "thousands": r"\1\2", "unclear": "?"}[meaning]
        text = ambiguous[mark].sub(replacement, text)
    text = _whole_line(_GROUPED).sub(_without_thousands_marks, text)
    text = _whole_line(f"(?!{_PLAIN}$).+").sub(str(NOT_A_NUMBER), text)
    text = _whole_line("").sub("nan", text)
    values = np.array(text.replace(",", ".").split("\n")[: len(cells)], float)
    stored = [position for position, cell in enumerate(cells) if isinstance(cell, float)]
    values[stored] = [cells[position] for position in stored]
    return Numbers(values, unclear_cells)


def _without_unit(text: str, unit: Unit) -> str:
    typed_units = {name for _, name in _whole_line(f"(?!{_PLAIN}$){_WITH_UNIT.pattern}").findall(text)}
    for name in typed_units:
        if common_unit(name) == unit:
            text = re.sub(rf"(?m)(?<=[0-9]) ?{re.escape(name)}$", "", text)
    return text


def _without_thousands_marks(match: re.Match[str]) -> str:
    whole, thousands_mark, _, decimals = match.groups()
    return f"{whole.replace(thousands_mark, '')}.{decimals or 0}"


def _meaning(
    mark: str, text: str, declared: str | None, in_file: set[str]
) -> Literal["decimal", "thousands", "unclear"]:
    """Decide what this mark means in a cell such as 1,250."""
    if declared:
        return "decimal" if mark == declared else "thousands"
    in_column = decimal_marks(text)
    if in_column == {mark}:
        return "decimal"
    if in_column == {_OTHER_MARK[mark]} and _whole_line(f"(?=.*[{mark}])(?!{_PLAIN}$){_GROUPED}").search(text):
        return "thousands"
    if in_column or _OTHER_MARK[mark] in in_file:
        return "unclear"
    if mark in in_file:
        return "decimal"
    # Without any proof, a point is a decimal point, unless a number such as 980 stands beside 1.250.
    return "decimal" if mark == "." and not _whole_line("[0-9]{3}").search(text) else "unclear"


def _ask_for_decimal_mark(cell: str, in_file: set[str]) -> tuple[str, str]:
    """Return the problem and the line of config, which suggests the mark that the file's other cells have."""
    is_comma = in_file == {","} if len(in_file) == 1 else "," in cell
    line = "decimal: comma    # or point" if is_comma else "decimal: point    # or comma"
    return f"{cell} could be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}", line


def has_clock(cells: Iterable[Cell]) -> bool:
    return bool(_whole_line(_CLOCK).search(as_lines(cells)))


def read_clock(cells: Cells, unit_name: str, header: str) -> Numbers:
    """Return the seconds of each cell that holds minutes:seconds or hours:minutes:seconds, and NaN for the others.

    A spreadsheet stores a typed 1:30 as 01:30:00. So a time whose seconds are zero may be 60 times too long.
    """
    unit = spelling(unit_name)
    matches = [re.fullmatch(_CLOCK, line) for line in as_lines(cells).split("\n")]
    clocks = {position: match for position, match in enumerate(matches) if match}
    all_are_whole_minutes = all(clock[3] == "00" for clock in clocks.values() if clock[1])
    values = np.full(len(cells), np.nan)
    unclear_cells = {}
    for position, clock in clocks.items():
        hours = int(clock[1] or 0)
        minutes = int(clock[2])
        seconds = float(clock[3].replace(",", "."))
        total = 3600 * hours + 60 * minutes + seconds
        if clock[1] is None:
            if unit in HOURS_MINUTES or common_unit(unit) == common_unit("h"):
                total *= 60
        elif seconds == 0 and total > 0 and (all_are_whole_minutes or hours > 0):
            if unit in MINUTES_SECONDS:
                total /= 60
            elif unit not in (*HOURS_MINUTES, *HOURS_MINUTES_SECONDS):
                problem = (
                    f"{hours}:{minutes:02} is stored as {hours} h {minutes} min ({total:g} s), "
                    f"but could be a stopwatch's {hours} min {minutes} s ({total / 60:g} s)"
                )
                unclear_cells[position] = problem, f'units: {{{header}: "min:s"}}    # or "h:min"'
        values[position] = total
    return Numbers(values, unclear_cells)


def resolution(cells: Cells) -> float:
    """Return one unit of the last decimal place that the column was written with."""
    text = as_lines(f"{cell:.12g}" if isinstance(cell, float) else cell for cell in cells[:1000])
    steps = []
    for number in _whole_line(_PLAIN).findall(text):
        digits, _, exponent = number.lower().replace(",", ".").partition("e")
        decimals = digits.partition(".")[2]
        steps.append(10.0 ** (min(int(exponent or 0), 99) - len(decimals)))
    return min(steps, default=0.0)
