"""The sizes and other settings that a file states outside its table, as in `D = 52.5 mm`."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from rugosity.campaign.roles import ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.reading.cells import Grid, column_letter
from rugosity.reading.headers import NAMES, NOT_READINGS, key, split_unit, words
from rugosity.reading.numbers import as_name, read_numbers, tidy
from rugosity.units import Unit, common_unit

# The settings that a file may contradict, and the kinds of their units.
KINDS = {role: ROLES[role].kinds[:1] for role in ("diameter", "width", "length", "temperature")}
KINDS |= {role: ROLES[role].kinds for role in ("slope", "viscosity", "density")} | {"zero": ("length", "pressure")}
_NAMES = {role: NAMES[role] | set(map(key, ROLES[role].hints.split(","))) for role in KINDS if role != "zero"}
_NAMES["zero"] = {"zero", "cero", "offset"}
OTHER_THING = re.compile(
    r"\b(outside|outer|external|exterior|ext|od|tank|tanque|deposito|weir|vertedor|vertedero|throat|grain|particle|"
    r"sediment|roughness|rugosidad|thickness|espesor|total|overall|from|inlet|position|unc|tolerance|side|bank|"
    r"equivalent|manometer|flowmeter|venturi|orifice|nozzle|sump|reservoir|group|grupo|mercury|solids?)\b"
)
OTHER_TEMPERATURE = re.compile(r"\b(time|tiempo|dew|bulb|rocio)\b")
UNNAMED = "a length that ends a title, as in `Iron 65 mm`"  # in place of a role

_STATED = re.compile(
    r"(?P<label>[^\W\d][^\d=:,;(\[]{0,40}?)\s*(?:[(\[](?P<before>[^)\]]*)[)\]])?\s*(?P<sign>[=:]?)\s*"
    r"(?<![\w.])(?P<number>(?:(?<=[=:] )-)?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)(?![\d:/]) ?"
    r"(?P<after>(?:[^\s\d,;)][^\s,;)]*)?)"
)
_REWORDED: dict[str, str | Callable[[re.Match[str]], str]] = {  # into a label, and then its number
    r"(?i)([øφ])(?=\d)": r"\1 ",
    r"(?i)([\d.,]+ ?(?:mm|cm|in))\s+(?:de )?(bore|diameter|di[aá]metro|ID)\b(?! *[=:\d])": r"; \2 \1",
    r"\b([Ss])_?0\b": r"\1o",
    r"(?<![\d:/])1(?:[:/]| in )([1-9]\d+)(?![\d:/])": lambda found: f"{1 / int(found[1]):.4g} m/m",
}


def resembles(name: str, ending: bool = False) -> list[str]:
    """The settings that some words of a name could mean; or that its last words could."""
    spoken = words(name)
    if NOT_READINGS.search(" ".join(spoken[-3:])) and not {"density", "viscosity"} & set(spoken):
        return []
    ends = [len(spoken)] if ending else range(1, len(spoken) + 1)
    phrases = {"".join(spoken[start:end]) for end in ends for start in range(max(end - 3, 0), end)}
    phrases = {phrase for phrase in phrases if len(phrase) > 1 or ending or len(spoken) < 3}
    roles, last_words = [role for role, names in _NAMES.items() if phrases & names], " ".join(spoken[-4:])
    return [role for role in roles if not names_another(role, last_words)]


def names_another(role: str, text: str) -> bool:
    """Whether these words say that a size is of some other part of the rig, or that a `t` is not the water's."""
    return bool((OTHER_TEMPERATURE if role == "temperature" else OTHER_THING).search(" ".join(words(text))))


class Statement(NamedTuple):
    role: str
    numbers: tuple[float, ...]  # two, where 1,200 could be either
    unit: str  # empty if none is given
    where: str  # its text and its cell
    line: int
    letter: int
    scope: str = ""  # the part of a test that it is about, such as one of its logs

    @property
    def kind(self) -> str:
        return (common_unit(self.unit) or Unit("", 1)).kind

    @property
    def in_si(self) -> Array:
        unit = common_unit(self.unit) or Unit("", 1)
        values = np.array(self.numbers) * unit.factor + unit.offset
        return np.tan(values) if unit.kind == "angle" else values


def statements(grid: Grid) -> Iterator[Statement]:
    """A label and its number may share a cell, or the number may stand beside or under the label."""
    for row, column in np.argwhere(grid.words)[:2000]:
        text = tidy(_with_its_number(grid, row, column).replace("º", "°"))
        for pattern, replacement in _REWORDED.items():
            text = re.sub(pattern, replacement, text)
        line, letter = int(grid.lines[row]), int(grid.letters[column])
        for found in _STATED.finditer(text):
            name = next((name for name in (found["before"], found["after"].rstrip(".")) if common_unit(name or "")), "")
            unit = common_unit(name)
            bare = unit and unit.kind == "length" and not found["sign"] and found.end() == len(text)
            bare = bare and not OTHER_THING.search(" ".join(words(found["label"])))
            for role in resembles(found["label"], ending=True) or ([UNNAMED] if bare else []):
                if names_another(role, re.split("[,;]", text[: found.end("label")])[-1][-40:]) and ":" in text:
                    continue  # as in `Venturi: D = 40 mm`
                needs_no_unit = found["sign"] or (role == "slope" and len(words(found["label"])[-1]) > 3)
                if role == UNNAMED or (unit.kind in KINDS[role] if unit else needs_no_unit):
                    numbers = {read_numbers([found["number"]], None, mark, set()).values[0] for mark in ".,"}
                    where = f"{found[0].strip()!r} in {column_letter(letter)}{line}"
                    yield Statement(role, tuple(sorted(numbers)), name, where, line, letter)


def is_sheet_of_notes(sheet: Grid) -> bool:
    return not (sheet.numbers.sum(axis=1) > 1).any()


def on_sheets_of_notes(sheets: list[Grid], own: Grid) -> list[Statement]:
    """In a workbook whose readings are on the sheet `own`."""
    others = [sheet for sheet in sheets if sheet.sheet != own.sheet and is_sheet_of_notes(sheet)]
    return [s._replace(where=f"{s.where} of sheet {sheet.sheet!r}") for sheet in others for s in statements(sheet)]


def _with_its_number(grid: Grid, row: int, column: int) -> str:
    text = as_name(grid.cells[row, column])[:300]
    under = list(grid.numbers[row + 1 : row + 3, column])
    if grid.separator == " ":
        return " ".join(map(as_name, grid.cells[row])) if column == 0 else ""
    if grid.numbers[row, column + 1 : column + 2].any():
        return f"{text.rstrip('=: ')} = {' '.join(map(as_name, grid.cells[row, column + 1 : column + 3]))}"
    if under in ([True], [True, False]) or (under == [True, True] and split_unit(text)[1]):
        return f"{text} = {as_name(grid.cells[row + 1, column])}"
    return text


def statements_about(table: Grid, tables: list[Grid], sheet: Grid) -> list[Statement]:
    """Of a sheet with these tables: those nearest to this one and, for the other roles, those at the sheet's top."""
    blank = sheet.lines[~sheet.filled.any(axis=1)]

    def distance(found: Statement, other: Grid) -> tuple[int, int, bool, int]:
        """Empty rows part a remark from a table. With none, it goes with the table under it."""
        edge = int(np.clip(found.line, other.lines[0], other.lines[-1]))
        between = np.count_nonzero((blank > min(found.line, edge)) & (blank < max(found.line, edge)))
        aside = abs(found.letter - int(np.clip(found.letter, other.letters[0], other.letters[-1])))
        return int(between), aside, found.line > edge, abs(found.line - edge)

    stated = list(statements(sheet))
    own = [found for found in stated if distance(found, table) <= min(distance(found, other) for other in tables)]
    first = min(tables, key=lambda other: other.lines[0])
    general = [found for found in stated if found.line < first.lines[0] and distance(found, first)[0]]
    return own + [found for found in general if found.role not in {mine.role for mine in own}]
