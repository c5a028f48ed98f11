"""Numbers and stopwatch times, from cells as they were typed."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.records.grid import Cell
from rugosity.units import HOURS_MINUTES, HOURS_MINUTES_SECONDS, MINUTES_SECONDS, Unit, common_unit, spelling

_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,250: a decimal, or thousands?
_GROUPED = re.compile(r"([-+]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)([.,])([0-9]+))?")
_CLOCK = re.compile(r"(?:([0-9]+):)?([0-9]+):([0-5][0-9](?:[.,][0-9]+)?)")
_WITH_UNIT = re.compile(r"(.*?[0-9]) ?([^0-9\s.,:].*)")
_OTHER = {".": ",", ",": "."}

NOT_A_NUMBER = math.inf  # stands for a cell that holds something else; NaN is an empty cell


class Numbers(NamedTuple):
    values: Array
    doubts: dict[int, tuple[str, str]]  # by position: what is ambiguous about a cell, and the config line


def tidy(text: str) -> str:
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")


def looks_numeric(cell: Cell) -> bool:
    if isinstance(cell, float):
        return True
    text = tidy(cell.strip())
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text) or _CLOCK.fullmatch(text)) and text[-1] != ","


def is_reading(cell: Cell) -> bool:
    return looks_numeric(cell) or unit_in(cell) is not None


def is_missing(cell: Cell) -> bool:
    """Whether the cell says that there is no value."""
    return bool(re.fullmatch(r"n/?a|nan|null|none|\?+|#\w.*", str(cell), re.IGNORECASE))


def as_name(cell: Cell) -> str:
    """A run's or a series' name as it was typed. A workbook's 7 is not 7.0."""
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(cell.split())


def unit_in(cell: Cell) -> str | None:
    """The unit typed beside a number."""
    if isinstance(cell, str) and not looks_numeric(cell) and (found := _WITH_UNIT.fullmatch(tidy(cell))):
        return found[2] if looks_numeric(found[1]) and common_unit(found[2]) else None
    return None


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks = set()
    for text in {tidy(cell) for cell in cells if isinstance(cell, str)}:
        if _PLAIN.fullmatch(text):
            if not _EITHER.fullmatch(text):
                marks |= {mark for mark in ".," if mark in text}
        elif (grouped := _GROUPED.fullmatch(text)) and (mark := grouped[3] or _OTHER.get(grouped[2])):
            marks.add(mark)
    return marks


def read_numbers(cells: Sequence[Cell], unit: Unit, declared: str | None, in_file: set[str]) -> Numbers:
    """A column's numbers. `declared` is the config's decimal mark, `in_file` those that the file proves."""
    bare = {cell: _without_unit(cell, unit) for cell in set(cells) if isinstance(cell, str)}
    texts = set(bare.values())
    meaning = {mark: _meaning(mark, texts, declared, in_file) for mark in ".," if _has_either(mark, texts)}
    known = {cell: _number(text, meaning) for cell, text in bare.items()}
    values = [known[cell] if isinstance(cell, str) else cell for cell in cells]
    doubts = {}
    for position in (p for p, value in enumerate(values) if value is None):
        text = bare[str(cells[position])]
        mark = "comma" if "," in text else "point"
        doubts[position] = (
            f"{text} could be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}",
            f"decimal: {mark}    # or {'point' if mark == 'comma' else 'comma'}, if it marks thousands",
        )
    return Numbers(np.array([NOT_A_NUMBER if value is None else value for value in values], float), doubts)


def _without_unit(cell: str, unit: Unit) -> str:
    text = tidy(cell)
    if not _PLAIN.fullmatch(text) and (name := unit_in(text)) and common_unit(name) == unit:
        return text.removesuffix(name).strip()
    return text


def _has_either(mark: str, texts: set[str]) -> bool:
    return any(mark in text and _EITHER.fullmatch(text) for text in texts)


def _meaning(mark: str, texts: set[str], declared: str | None, in_file: set[str]) -> str | None:
    """What this mark is in a cell such as 1,250: decimal, thousands, or None if nothing settles it."""
    if declared:
        return "decimal" if mark == declared else "thousands"
    own = decimal_marks(texts)
    if own == {mark}:
        return "decimal"
    if own == {_OTHER[mark]} and any(mark in t and not _PLAIN.fullmatch(t) and _GROUPED.fullmatch(t) for t in texts):
        return "thousands"
    if own or _OTHER[mark] in in_file:
        return None
    if mark in in_file:
        return "decimal"
    # With no proof either way a point is decimal, unless 980 stands beside 1.250.
    hundreds = any(len(text) == 3 and text.isdigit() for text in texts)
    return "decimal" if mark == "." and not hundreds else None


def _number(text: str, meaning: dict[str, str | None]) -> float | None:
    if not text:
        return math.nan
    if meaning and _EITHER.fullmatch(text):
        mark = text[-4]
        return float(text.replace(mark, "." if meaning[mark] == "decimal" else "")) if meaning[mark] else None
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    return NOT_A_NUMBER


def is_clock(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_CLOCK.fullmatch(tidy(cell)))


def read_clock(cells: Sequence[Cell], unit_name: str, header: str) -> Numbers:
    """Seconds, from the cells that hold minutes:seconds or hours:minutes:seconds. NaN for the others.

    A spreadsheet stores a typed 1:30 as 01:30:00, so a column of whole minutes could be either.
    """
    unit = spelling(unit_name)
    found = [_CLOCK.fullmatch(tidy(cell)) if isinstance(cell, str) else None for cell in cells]
    values, doubts = np.full(len(cells), np.nan), {}
    whole_minutes = all(not clock or not clock[1] or clock[3] == "00" for clock in found)
    for position, clock in enumerate(found):
        if not clock:
            continue
        hours, minutes, seconds = int(clock[1] or 0), int(clock[2]), float(clock[3].replace(",", "."))
        values[position] = 3600 * hours + 60 * minutes + seconds
        if not clock[1]:
            values[position] *= 60 if unit in HOURS_MINUTES or common_unit(unit) == common_unit("h") else 1
        elif seconds == 0 and values[position] and (whole_minutes or hours):
            if unit in MINUTES_SECONDS and (hours or whole_minutes):
                values[position] /= 60
            elif unit not in (*HOURS_MINUTES, *HOURS_MINUTES_SECONDS):
                doubts[position] = (
                    f"{hours}:{minutes:02} is stored as {hours} h {minutes} min ({values[position]:g} s), "
                    f"but could be a stopwatch's {hours} min {minutes} s ({values[position] / 60:g} s)",
                    f'units: {{{header}: "min:s"}}    # or "h:min"',
                )
    return Numbers(values, doubts)


def resolution(cells: Sequence[Cell]) -> float:
    """One unit of the last decimal that the column was written with."""
    texts = (f"{cell:.12g}" if isinstance(cell, float) else tidy(cell).lower() for cell in cells[:1000])
    steps = []
    for text in texts:
        if _PLAIN.fullmatch(text):
            digits, _, exponent = text.replace(",", ".").partition("e")
            steps.append(10.0 ** (min(int(exponent or 0), 99) - len(digits.partition(".")[2])))
    return min(steps, default=0.0)
