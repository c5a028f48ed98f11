"""Numbers and stopwatch times, from a column of cells as they were typed.

A column is worked on as one text with a line for each cell, since what `1,250` means depends on the others.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.units import HOURS_MINUTES, HOURS_MINUTES_SECONDS, MINUTES_SECONDS, Unit, common_unit, spelling

Cell = str | float  # a float only where a workbook stored a number
Cells = Sequence[Cell] | Array
NOT_A_NUMBER = math.inf  # stands for a cell that holds something else; NaN is an empty cell

_PLAIN = r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?"
_EITHER = r"([-+]?[1-9][0-9]{{0,2}})[{}]([0-9]{{3}})"  # 1,250: a decimal, or thousands?
_GROUPED = r"([-+]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]+))?"
_CLOCK = r"(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:[.,][0-9]+)?)"
_NUMERIC = re.compile(f"(?:{_GROUPED}|{_PLAIN}|{_CLOCK})(?<!,)")
_WITH_UNIT = re.compile(r"(.*?[0-9]) ?([^0-9\s.,:].*)")
CHAINAGE = re.compile(r"[Kk]?(\d+) ?\+ ?(\d{2,3}(?:[.,]\d+)?)")  # 1+250 is 1250 m, and 12+50 is 1250 ft
LOGGERS_MARKS = (-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -99999, -999999)  # for no reading
LARGEST = 1e30  # past which a cell is taken as no number
_OTHER = {".": ",", ",": "."}


class Percent(float):
    """A workbook's cell that shows this fraction as a percentage."""


class Numbers(NamedTuple):
    values: Array
    doubts: dict[int, tuple[str, str]]  # by position: what is ambiguous about a cell, and the config line


def tidy(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_NUMERIC.fullmatch(tidy(cell)))


def is_reading(cell: Cell) -> bool:
    return cell != "" and (looks_numeric(cell) or unit_in(cell) is not None)


def is_missing(cell: Cell) -> bool:
    """Whether the cell says that there is no value."""
    return bool(re.fullmatch(r"n/?a|nan|null|none|\?+|#\w.*", str(cell), re.IGNORECASE))


def matching(cells: Array, marks: list[str]) -> Array:
    """Which cells are one of these, as text in any case or as a number."""
    texts = np.isin([as_name(cell).casefold() for cell in cells], [as_name(mark).casefold() for mark in marks])
    return texts | np.isin(read_numbers(cells, None, None, set()).values, numbers_among(marks))


def numbers_among(marks: list[str]) -> Array:
    numbers = read_numbers(marks, None, ".", set()).values
    return numbers[np.isfinite(numbers)]


def unit_in(cell: Cell) -> str | None:
    """The unit typed beside a number."""
    if isinstance(cell, str) and len(cell) < 60 and (found := _WITH_UNIT.fullmatch(tidy(cell))):
        return found[2] if looks_numeric(found[1]) and common_unit(found[2]) else None
    return None


def as_name(cell: Cell) -> str:
    """A run's or a series' name as it was typed. A workbook's 7 is not 7.0."""
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(cell.split())


def as_lines(cells: Iterable[Cell]) -> str:
    """The typed cells, a line each. A stored number's line is empty."""
    return tidy("\n".join([cell.replace("\n", " ") if isinstance(cell, str) else "" for cell in cells]))


def _line(pattern: str) -> re.Pattern[str]:
    return re.compile(f"^(?:{pattern})$", re.MULTILINE)


def decimal_marks(text: str) -> set[str]:
    """The decimal marks that these lines prove to be in use."""
    plain = {mark for mark in ".," if _line(f"(?=.*[{mark}])(?!{_EITHER.format(mark)}$){_PLAIN}").search(text)}
    grouped = {decimal or _OTHER.get(group) for _, group, decimal, _ in _line(f"(?!{_PLAIN}$){_GROUPED}").findall(text)}
    return plain | {mark for mark in ".," if mark in grouped}


def read_numbers(cells: Cells, unit: Unit | None, declared: str | None, in_file: set[str]) -> Numbers:
    """`declared` is the config's decimal mark, and `in_file` those that the file's other columns prove."""
    text = as_lines(cells)
    for name in {name for _, name in _line(f"(?!{_PLAIN}$){_WITH_UNIT.pattern}").findall(text)}:
        if unit and common_unit(name) == unit:
            text = re.sub(rf"(?m)(?<=[0-9]) ?{re.escape(name)}$", "", text)
    either = {mark: _line(_EITHER.format(mark)) for mark in ".,"}
    meanings = {mark: _meaning(mark, text, declared, in_file) for mark in ".," if either[mark].search(text)}
    doubts: dict[int, tuple[str, str]] = {}
    for mark, meaning in meanings.items():
        if meaning is None:
            doubts |= {n: _doubt(line, in_file) for n, line in enumerate(text.split("\n")) if either[mark].match(line)}
        text = either[mark].sub({"decimal": r"\1.\2e0", "thousands": r"\1\2", None: "?"}[meaning], text)
    text = _line(_GROUPED).sub(lambda found: f"{found[1].replace(found[2], '')}.{found[4] or 0}", text)
    text = _line("").sub("nan", _line(f"(?!{_PLAIN}$).+").sub("inf", text)).replace(",", ".")
    values = np.array(text.split("\n")[: len(cells)], float)
    stored = [position for position, cell in enumerate(cells) if isinstance(cell, float)]
    values[stored] = [cells[position] for position in stored]
    return Numbers(values, doubts)


def _meaning(mark: str, text: str, declared: str | None, in_file: set[str]) -> str | None:
    """What this mark is in a cell such as 1,250: decimal, thousands, or None if nothing settles it."""
    if declared:
        return "decimal" if mark == declared else "thousands"
    own = decimal_marks(text)
    if own == {mark}:
        return "decimal"
    if own == {_OTHER[mark]} and _line(f"(?=.*[{mark}])(?!{_PLAIN}$){_GROUPED}").search(text):
        return "thousands"
    if own or _OTHER[mark] in in_file:
        return None
    # With no proof either way a point is decimal, unless 980 stands beside 1.250.
    return "decimal" if mark in in_file or (mark == "." and not _line("[0-9]{3}").search(text)) else None


def _doubt(text: str, in_file: set[str]) -> tuple[str, str]:
    """The likelier decimal mark is the one that the file's other cells have."""
    is_comma = in_file == {","} if len(in_file) == 1 else "," in text
    mark, other = ("comma", "point") if is_comma else ("point", "comma")
    readings = f"{text.replace(',', '.')} or {re.sub('[.,]', '', text)}"
    return f"{text} could be {readings}", f"decimal: {mark}    # or {other}"


def has_clock(cells: Iterable[Cell]) -> bool:
    return bool(_line(_CLOCK).search(as_lines(cells)))


def read_clock(cells: Cells, unit_name: str, header: str) -> Numbers:
    """Seconds, from the cells that hold minutes:seconds or hours:minutes:seconds. NaN for the others.

    A spreadsheet stores a typed 1:30 as 01:30:00, so a column of whole minutes could be either.
    """
    unit = spelling(unit_name)
    clocks = {n: found for n, line in enumerate(as_lines(cells).split("\n")) if (found := re.fullmatch(_CLOCK, line))}
    values, doubts = np.full(len(cells), np.nan), {}
    whole_minutes = all(not clock[1] or clock[3] == "00" for clock in clocks.values())
    for position, clock in clocks.items():
        hours, minutes, seconds = int(clock[1] or 0), int(clock[2]), float(clock[3].replace(",", "."))
        values[position] = 3600 * hours + 60 * minutes + seconds
        if not clock[1]:
            values[position] *= 60 if unit in HOURS_MINUTES or common_unit(unit) == common_unit("h") else 1
        elif seconds == 0 and values[position] and (whole_minutes or hours):
            if unit in MINUTES_SECONDS:
                values[position] /= 60
            elif unit not in (*HOURS_MINUTES, *HOURS_MINUTES_SECONDS):
                doubts[position] = (
                    f"{hours}:{minutes:02} is stored as {hours} h {minutes} min ({values[position]:g} s), "
                    f"but could be a stopwatch's {hours} min {minutes} s ({values[position] / 60:g} s)",
                    f'units: {{{header}: "min:s"}}    # or "h:min"',
                )
    return Numbers(values, doubts)


def resolution(cells: Cells) -> float:
    """One unit of the last decimal that the column was written with."""
    text = as_lines(f"{cell:.12g}" if isinstance(cell, float) else cell for cell in cells[:1000])
    parts = (number.lower().replace(",", ".").partition("e") for number in _line(_PLAIN).findall(text))
    steps = [10.0 ** (min(int(power or 0), 99) - len(digits.partition(".")[2])) for digits, _, power in parts]
    return min(steps, default=0.0)
