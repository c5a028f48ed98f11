"""The config's calibrations, as curves with a unit."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rugosity.campaign.config.rig import Reading
from rugosity.campaign.config.sensors import CalibrationSettings
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.calibration import FittedCurve, PowerLaw
from rugosity.messages import Fault, InputError, Key, listed
from rugosity.reading.cells import Grid
from rugosity.reading.files import read_file
from rugosity.reading.headers import Header, signal_unit
from rugosity.reading.notes import Notes
from rugosity.reading.numbers import as_lines, as_name, decimal_marks, read_numbers
from rugosity.reading.table import header_above
from rugosity.units import Unit, find_unit, split_quantity

POOR = 0.02  # a scatter of this much of the range suggests a faulty point
_FILE_FORM = "Give two columns under a header: the raw reading, then the quantity with its unit, as in V,head (mm)."


@dataclass(frozen=True)
class Calibration:
    name: str  # its key in the config
    curve: PowerLaw | FittedCurve
    unit_name: str  # of the curve's values. Empty for SI
    raw_unit: str = ""  # where its points give one

    def corrects(self, unit: Unit | None) -> bool:
        """Whether it is only a factor near 1 on readings in this unit, as a flowmeter's certificate gives."""
        is_factor = isinstance(self.curve, PowerLaw) and self.curve.exponent == 1 and 0.5 < self.curve.coefficient < 2
        return bool(is_factor and unit and (not self.unit_name or find_unit(self.unit_name) == unit))

    @property
    def identity(self) -> str:
        """The same wherever the same points are fitted, so that those tests share one error."""
        assert isinstance(self.curve, FittedCurve)
        parts = (self.curve.raw.tolist(), self.curve.values.tolist(), self.curve.freedom, self.unit_name)
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


class _Points(NamedTuple):
    raw: Array
    values: Array
    unit_name: str
    raw_unit: str


def calibrations_of(test: Test, folder: Path) -> dict[str, Calibration]:
    return {
        name: load_calibration(name, given, test.key("calibration", name), folder)
        for name, given in test.rig.calibration.items()
        if given
    }


def load_calibration(name: str, given: CalibrationSettings, key: Key, folder: Path) -> Calibration:
    if given.coefficient:
        coefficient, unit_name = split_quantity(given.coefficient)
        return Calibration(name, PowerLaw(coefficient, given.exponent), unit_name)
    points = _from_file(folder / given.file) if given.file else _from_points(given.points or [], key)
    raw, values, unit_name, raw_unit = points
    if len(set(raw)) <= given.degree:
        problem = f"a {'line' if given.degree == 1 else 'parabola'} needs {given.degree + 1} different raw readings"
        raise InputError(Fault.in_config(key, problem, "Add points."))
    curve = FittedCurve.through(raw, values, given.degree)
    if not curve.is_one_way:
        problem = "the fitted curve is level, or turns back within its points"
        raise InputError(Fault.in_config(key, problem, "Check each point: the raw reading comes first."))
    return Calibration(name, curve, unit_name, raw_unit)


def _from_points(points: list[tuple[str, str]], key: Key) -> _Points:
    """In the first unit that they have. Among points with units, only a zero may go without."""
    raw, typed = ([split_quantity(text) for text in column] for column in zip(*points, strict=True))
    first = next((name for _, name in typed if name), "")
    units = [find_unit(name or first) if first else Unit("", 1) for _, name in typed]
    mixed = len({unit and unit.kind for unit in units}) > 1 or (first and any(n and not name for n, name in typed))
    if mixed or len({name for _, name in raw if name}) > 1:
        remedy = "Write each point as [4, 0 L/s]: the raw readings in one unit, and each quantity with its own."
        raise InputError(Fault.in_config((*key, "points"), "the points' units do not agree", remedy))
    own = (find_unit(first) if first else None) or Unit("", 1)
    values = [(n * u.factor + u.offset - own.offset) / own.factor for (n, _), u in zip(typed, units, strict=True) if u]
    return _Points(np.array([number for number, _ in raw]), np.array(values), first, max(name for _, name in raw))


def _from_file(path: Path) -> _Points:
    sheets = [sheet for sheet in read_file(path, Reading()) if sheet.numbers.any() and not sheet.hidden]
    rows = np.flatnonzero(sheets[0].numbers.sum(axis=1) > 1) if len(sheets) == 1 else np.zeros(0, int)
    if not len(rows):
        raise InputError(Fault(str(path), "this is not one table of points", _FILE_FORM))
    grid = sheets[0]
    used = np.flatnonzero(grid.numbers[rows].any(axis=0))
    if len(used) != 2:
        raise InputError(grid.fault(f"there are numbers in columns {listed(map(grid.label, used))}", _FILE_FORM))
    table = header_above(grid, rows[0], [], logged=True)
    units = {h.index: h.unit or signal_unit(h.rows[-1]) or "" for h in table.headers} if table else {}
    raw_unit, unit_name = (units.get(column, "") for column in used.tolist())
    if not (unit_name and (unit := find_unit(unit_name))):
        raise InputError(grid.fault("the quantity has no unit that is known", _FILE_FORM, max(rows[0] - 1, 0), used[1]))
    points = grid.part(np.flatnonzero(grid.numbers[:, used].any(axis=1) & (np.arange(len(grid.cells)) >= rows[0])))
    return _Points(_column(points, used[0], None), _column(points, used[1], unit), unit_name, raw_unit)


def _column(points: Grid, column: int, unit: Unit | None) -> Array:
    values, doubts = read_numbers(points.cells[:, column], unit, None, decimal_marks(as_lines(points.cells.ravel())))
    for row in np.flatnonzero(~np.isfinite(values))[:1]:
        problem = doubts[row][0] if row in doubts else f"{as_name(points.cells[row, column])!r} is not a number"
        raise InputError(points.fault(problem, "Write it with a decimal point, or remove the row.", row, column))
    return values


def describe_calibration(calibration: Calibration, header: Header, unit_name: str, notes: Notes) -> None:
    curve = calibration.curve
    if isinstance(curve, PowerLaw):
        power = f" to the power {curve.exponent:g}" if curve.exponent != 1 else ""
        text = f"{header.text!r} is calibrated as {curve.coefficient:g} {unit_name} times its reading{power}."
        return notes.note("calibration", text)
    shape = "line" if curve.polynomial.degree() == 1 else "parabola"
    text = f"{header.text!r} is calibrated by a {shape} through {len(curve.raw)} points"
    if not curve.scatter:
        notes.note("calibration", f"{text}.", "They show no scatter, so declare its error under `uncertainty.shared`.")
    elif curve.scatter < POOR * np.ptp(curve.values):
        notes.note("calibration", f"{text}, which scatter by {curve.scatter:.2g} {unit_name}.")
    else:
        worst = curve.raw[np.argmax(np.abs(curve.residuals))]
        text += f", which scatter by {curve.scatter:.2g} {unit_name}, over 2 % of their range"
        notes.warn("calibration", f"{text}.", f"Check the point at {worst:g}, and the calibration's figure.")
