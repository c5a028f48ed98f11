"""Sizes, spans, slopes and temperatures that a file states outside its table, as in `D = 52.5 mm`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rugosity.records.cells import Grid, column_letter
from rugosity.records.headers import resembles
from rugosity.records.numbers import as_name, tidy
from rugosity.roles import ROLES
from rugosity.units import common_unit

_STATED = re.compile(
    r"(?P<label>[^\W\d][^\d=:,;(\[]{0,40}?)\s*(?:[(\[](?P<before>[^)\]]*)[)\]])?\s*(?P<sign>[=:]?)\s*"
    r"(?<![\w.])(?P<number>\d+(?:[.,]\d+)?)(?![\d:/]) ?(?P<after>[^\s\d,;)]*)"
)


class Statement(NamedTuple):
    role: str
    number: float
    unit: str  # empty if none is given
    where: str  # the cell, and its text


def statements(grid: Grid) -> Iterator[Statement]:
    """A label and its number may share a cell, or the number may stand beside or under the label."""
    cells, words = grid.cells, grid.words
    for row, column in np.argwhere(words)[:2000]:
        text = as_name(cells[row, column])[:300]
        right = [as_name(cell) for cell in cells[row, column + 1 : column + 3]]
        if grid.numbers[row, column + 1 : column + 2].any():
            text = f"{text.rstrip('=: ')} = {' '.join(right)}"
        elif list(grid.numbers[row + 1 : row + 3, column]) in ([True], [True, False]):
            text = f"{text} = {as_name(cells[row + 1, column])}"
        if grid.separator == " ":
            text = " ".join(map(as_name, cells[row])) if column == 0 else ""
        for found in _STATED.finditer(tidy(text.replace("º", "°"))):
            name = next((name for name in (found["before"], found["after"].rstrip(".")) if common_unit(name or "")), "")
            unit = common_unit(name)
            for role in resembles(found["label"], ending=True):
                if unit.kind in ROLES[role].kinds if unit else found["sign"]:
                    where = f"{found[0].strip()!r} in {column_letter(grid.letters[column])}{grid.lines[row]}"
                    yield Statement(role, float(found["number"].replace(",", ".")), name, where)
