"""Find the sizes and other settings that a file states outside its table, as in `D = 52.5 mm`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rugosity.campaign.roles import ROLES
from rugosity.hydraulics.arrays import Array
from rugosity.reading.cells import Grid, column_letter
from rugosity.reading.headers import KNOWN_NAMES, NOT_READINGS, match_keys, plain_text, short_phrases, split_unit, words
from rugosity.reading.numbers import as_name, plain_characters, read_numbers
from rugosity.units import Unit, common_unit

MOST_CELLS_SEARCHED = 2000
_SETTINGS = ("diameter", "width", "length", "temperature", "slope", "viscosity", "density")
# The kinds of unit and the names of each setting in which a file may contradict the config.
SETTING_KINDS = {role: ROLES[role].kinds for role in _SETTINGS} | {"zero": ("length", "pressure")}
_SETTING_NAMES = {role: KNOWN_NAMES[role] | match_keys(ROLES[role].hints) for role in _SETTINGS}
_SETTING_NAMES["zero"] = {"zero", "cero", "offset"}
# Words that show that a size belongs to another part of the rig.
OTHER_THING = re.compile(
    r"\b(outside|outer|external|exterior|ext|od|tank|tanque|deposito|weir|vertedor|vertedero|throat|grain|particle|"
    r"sediment|roughness|rugosidad|thickness|espesor|total|overall|from|inlet|position|unc|tolerance|side|bank|"
    r"equivalent|manometer|flowmeter|venturi|orifice|nozzle|sump|reservoir|group|grupo|mercury|solids?)\b"
)
_NOT_WATER_TEMPERATURE = re.compile(r"\b(time|tiempo|dew|bulb|rocio)\b")
SIZE_IN_TITLE = "size in a title"  # the role of a length that has no label, as in `Iron 65 mm`

_STATEMENT = re.compile(
    r"(?P<label>[^\W\d][^\d=:,;(\[]{0,40}?)\s*(?:[(\[](?P<before>[^)\]]*)[)\]])?\s*(?P<sign>[=:]?)\s*"
    r"(?<![\w.])(?P<number>(?:(?<=[=:] )-)?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?)(?![\d:/]) ?"
    r"(?P<after>(?:[^\s\d,;)][^\s,;)]*)?)"
)


class Statement(NamedTuple):
    role: str
    numbers: tuple[float, ...]  # two, if a number such as 1,200 can be read in two ways
    unit: str  # empty if none is given
    where: str  # its text and its cell
    line: int
    letter: int
    scope: str = ""  # the part of a test that it is about, such as one of the logs

    @property
    def kind(self) -> str:
        unit = common_unit(self.unit)
        return unit.kind if unit else ""

    @property
    def in_si(self) -> Array:
        unit = common_unit(self.unit) or Unit("", 1)
        values = np.array(self.numbers) * unit.factor + unit.offset
        return np.tan(values) if unit.kind == "angle" else values


def possible_settings(name: str, last_words_only: bool = False) -> list[str]:
    """Return the settings that some words of this name could mean."""
    name_words = words(name)
    is_fluid_property = "density" in name_words or "viscosity" in name_words  # `air density` is a setting too
    if NOT_READINGS.search(" ".join(name_words[-3:])) and not is_fluid_property:
        return []
    if last_words_only:
        phrases = {"".join(name_words[-count:]) for count in (1, 2, 3)}
    else:  # a single letter means little in a long name
        phrases = {phrase for phrase in short_phrases(name_words) if len(phrase) > 1 or len(name_words) < 3}
    roles = [role for role, names in _SETTING_NAMES.items() if phrases & names]
    return [role for role in roles if not is_about_another_thing(role, " ".join(name_words[-4:]))]


def is_about_another_thing(role: str, text: str) -> bool:
    """Tell whether the text says that a size is of another part of the rig, or that a `t` is not the water's."""
    pattern = _NOT_WATER_TEMPERATURE if role == "temperature" else OTHER_THING
    return bool(pattern.search(plain_text(text)))


def statements(grid: Grid) -> Iterator[Statement]:
    """Yield each setting that the cells state. Its number may be in the label's cell, beside it or under it."""
    for row, column in np.argwhere(grid.words)[:MOST_CELLS_SEARCHED]:
        text = _with_labels_first(_label_and_number(grid, row, column))
        line = int(grid.lines[row])
        letter = int(grid.letters[column])
        for match in _STATEMENT.finditer(text):
            possible_units = (match["before"] or "", match["after"].rstrip("."))
            unit_name = next((name for name in possible_units if common_unit(name)), "")
            for role in _roles_stated(match, common_unit(unit_name)):
                numbers = {read_numbers([match["number"]], None, mark, set()).values[0] for mark in ".,"}
                where = f"{match[0].strip()!r} in {column_letter(letter)}{line}"
                yield Statement(role, tuple(sorted(numbers)), unit_name, where, line, letter)


def _label_and_number(grid: Grid, row: int, column: int) -> str:
    """Return a cell's text, joined to a number that stands beside it or under it."""
    if grid.separator == " ":
        return " ".join(map(as_name, grid.cells[row])) if column == 0 else ""
    text = as_name(grid.cells[row, column])[:300]
    if grid.numbers[row, column + 1 : column + 2].any():
        number_and_unit = " ".join(map(as_name, grid.cells[row, column + 1 : column + 3]))
        return f"{text.rstrip('=: ')} = {number_and_unit}"
    numbers_below = list(grid.numbers[row + 1 : row + 3, column])
    has_one_number_below = numbers_below in ([True], [True, False])
    if has_one_number_below or (numbers_below == [True, True] and split_unit(text)[1]):
        return f"{text} = {as_name(grid.cells[row + 1, column])}"
    return text


def _with_labels_first(text: str) -> str:
    """Rewrite the usual short forms as a label without digits, followed by a plain number.

    >>> [_with_labels_first(text) for text in ("Ø50 mm", "50 mm bore", "S0 = 1:100")]
    ['Ø 50 mm', '; bore 50 mm', 'So = 0.01 m/m']
    """
    text = plain_characters(text.replace("º", "°"))
    text = re.sub(r"(?i)([øφ])(?=\d)", r"\1 ", text)
    text = re.sub(
        r"(?i)([\d.,]+ ?(?:mm|cm|in))\s+(?:de )?(bore|diameter|di[aá]metro|ID)\b(?! *[=:\d])", r"; \2 \1", text
    )
    text = re.sub(r"\b([Ss])_?0\b", r"\1o", text)
    return re.sub(r"(?<![\d:/])1(?:[:/]| in )([1-9]\d+)(?![\d:/])", lambda ratio: f"{1 / int(ratio[1]):.4g} m/m", text)


def _roles_stated(match: re.Match[str], unit: Unit | None) -> list[str]:
    """Return the settings that a label and its number could state."""
    text = match.string
    label = match["label"]
    roles = possible_settings(label, last_words_only=True)
    if not roles:
        ends_a_title = not match["sign"] and match.end() == len(text)
        if ends_a_title and unit and unit.kind == "length" and not OTHER_THING.search(plain_text(label)):
            roles = [SIZE_IN_TITLE]
    elif unit:
        roles = [role for role in roles if unit.kind in SETTING_KINDS[role]]
    elif not match["sign"]:  # with no unit and no sign, only a whole word for the slope counts, as in `Slope 0.01`
        roles = [role for role in roles if role == "slope" and len(words(label)[-1]) > 3]
    if ":" in text:  # as in `Venturi: D = 40 mm`
        clause = re.split("[,;]", text[: match.end("label")])[-1][-40:]
        roles = [role for role in roles if not is_about_another_thing(role, clause)]
    return roles


def is_sheet_of_notes(sheet: Grid) -> bool:
    return not sheet.numeric_rows.any()


def on_sheets_of_notes(sheets: list[Grid], sheet_of_readings: Grid) -> list[Statement]:
    """Return the settings that a workbook states on its sheets of notes."""
    stated = []
    for sheet in sheets:
        if sheet.sheet != sheet_of_readings.sheet and is_sheet_of_notes(sheet):
            stated += [found._replace(where=f"{found.where} of sheet {sheet.sheet!r}") for found in statements(sheet)]
    return stated


class _Distance(NamedTuple):
    """How far a statement is from a table. Distances are compared field by field."""

    empty_rows: int
    columns: int
    is_below: bool  # a statement between two tables goes with the table under it
    rows: int


def statements_about(table: Grid, tables: list[Grid], sheet: Grid) -> list[Statement]:
    """Return the statements that are nearest to this one of the sheet's tables.

    A statement that stands apart at the top of the sheet holds for each table that does not state that setting.
    """
    empty_lines = sheet.lines[~sheet.filled.any(axis=1)]

    def distance(statement: Statement, grid: Grid) -> _Distance:
        nearest_line = int(np.clip(statement.line, grid.lines[0], grid.lines[-1]))
        nearest_letter = int(np.clip(statement.letter, grid.letters[0], grid.letters[-1]))
        upper, lower = sorted([statement.line, nearest_line])
        return _Distance(
            empty_rows=int(np.count_nonzero((empty_lines > upper) & (empty_lines < lower))),
            columns=abs(statement.letter - nearest_letter),
            is_below=statement.line > nearest_line,
            rows=lower - upper,
        )

    stated = list(statements(sheet))
    nearest = [found for found in stated if distance(found, table) <= min(distance(found, other) for other in tables)]
    top_table = min(tables, key=lambda other: other.lines[0])
    at_top = [found for found in stated if found.line < top_table.lines[0] and distance(found, top_table).empty_rows]
    nearest_roles = {found.role for found in nearest}
    return nearest + [found for found in at_top if found.role not in nearest_roles]
