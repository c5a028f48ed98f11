"""Turn each calibration in the config into a curve with a unit."""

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

POOR_SCATTER = 0.02  # of the calibration's range. A larger scatter suggests that a point is wrong
_SHAPES = {1: "line", 2: "parabola"}  # by degree
_FILE_FORM = "Give two columns under a header: the raw reading, then the quantity with its unit, as in `V,head (mm)`."


@dataclass(frozen=True)
class Calibration:
    name: str  # its key in the config
    curve: PowerLaw | FittedCurve
    unit_name: str  # the unit of the curve's values. It is empty for SI
    raw_unit: str = ""  # the unit of the raw readings, if the points give one

    def corrects(self, unit: Unit | None) -> bool:
        """Tell whether this is just a factor near 1 on readings in this unit, as a flowmeter's certificate gives."""
        if unit is None or not isinstance(self.curve, PowerLaw):
            return False
        is_factor_near_one = self.curve.exponent == 1 and 0.5 < self.curve.coefficient < 2
        keeps_unit = not self.unit_name or find_unit(self.unit_name) == unit
        return is_factor_near_one and keeps_unit

    @property
    def identity(self) -> str:
        """A hash of the points. Tests whose calibrations have the same points have one systematic error in common."""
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
        name: load_calibration(name, settings, test.key("calibration", name), folder)
        for name, settings in test.rig.calibration.items()
        if settings
    }


def load_calibration(name: str, settings: CalibrationSettings, key: Key, folder: Path) -> Calibration:
    if settings.coefficient:
        coefficient, unit_name = split_quantity(settings.coefficient)
        return Calibration(name, PowerLaw(coefficient, settings.exponent), unit_name)

    points = _points_in_file(folder / settings.file) if settings.file else _points_in_config(settings.points or [], key)
    if len(set(points.raw)) <= settings.degree:
        problem = f"a {_SHAPES[settings.degree]} needs {settings.degree + 1} points with different raw readings"
        raise InputError(Fault.in_config(key, problem, "Add more points."))
    curve = FittedCurve.through(points.raw, points.values, settings.degree)
    if not curve.is_one_way:
        problem = "the fitted curve is flat, or it turns back between its points, so it cannot convert the readings"
        raise InputError(Fault.in_config(key, problem, "Check each point. The raw reading must come first."))
    return Calibration(name, curve, points.unit_name, points.raw_unit)


def _points_in_config(points: list[tuple[str, str]], key: Key) -> _Points:
    """Convert the quantities to the first unit that they give. If any has a unit, only a zero may go without one."""
    raw = [split_quantity(reading) for reading, _ in points]
    quantities = [split_quantity(quantity) for _, quantity in points]
    raw_units = {name for _, name in raw if name}
    first_name = next((name for _, name in quantities if name), "")
    first_unit = find_unit(first_name) if first_name else None

    problem = "the points' units do not agree"
    remedy = "Write each point as `[4, 0 L/s]`. Use one unit for all the raw readings, and give each quantity a unit."
    mixed_units = InputError(Fault.in_config((*key, "points"), problem, remedy))
    if len(raw_units) > 1:
        raise mixed_units
    values = []
    for number, name in quantities:
        if first_name and number and not name:
            raise mixed_units
        if name in ("", first_name):
            values.append(number)
            continue
        unit = find_unit(name)
        if not unit or not first_unit or unit.kind != first_unit.kind:
            raise mixed_units
        values.append((number * unit.factor + unit.offset - first_unit.offset) / first_unit.factor)
    return _Points(np.array([number for number, _ in raw]), np.array(values), first_name, max(raw_units, default=""))


def _points_in_file(path: Path) -> _Points:
    sheets = [sheet for sheet in read_file(path, Reading()) if sheet.numbers.any() and not sheet.hidden]
    if len(sheets) != 1 or sheets[0].numbers.sum(axis=1).max() < 2:
        raise InputError(Fault(str(path), "the file must hold exactly one table of calibration points", _FILE_FORM))
    grid = sheets[0]
    rows_with_pairs = np.flatnonzero(grid.numbers.sum(axis=1) > 1)
    first_row = rows_with_pairs[0]
    columns = np.flatnonzero(grid.numbers[rows_with_pairs].any(axis=0))
    if len(columns) != 2:
        problem = f"there are numbers in columns {listed(map(grid.label, columns))}, but a calibration has two columns"
        raise InputError(grid.fault(problem, _FILE_FORM))
    raw_column, quantity_column = columns.tolist()

    table = header_above(grid, first_row, [], logged=True)
    headers = table.headers if table else []
    unit_names = {header.index: header.unit or signal_unit(header.rows[-1]) or "" for header in headers}
    unit_name = unit_names.get(quantity_column, "")
    unit = find_unit(unit_name) if unit_name else None
    if not unit:
        problem = "the quantity has no unit, or its unit is not known"
        raise InputError(grid.fault(problem, _FILE_FORM, max(first_row - 1, 0), quantity_column))

    rows = np.flatnonzero(grid.numbers[:, columns].any(axis=1))
    points = grid.part(rows[rows >= first_row])
    raw = _read_column(points, raw_column, None)
    values = _read_column(points, quantity_column, unit)
    return _Points(raw, values, unit_name, unit_names.get(raw_column, ""))


def _read_column(points: Grid, column: int, unit: Unit | None) -> Array:
    marks = decimal_marks(as_lines(points.cells.ravel()))
    values, ambiguous = read_numbers(points.cells[:, column], unit, None, marks)
    if np.isfinite(values).all():
        return values
    row = int(np.argmin(np.isfinite(values)))
    problem = ambiguous[row][0] if row in ambiguous else f"{as_name(points.cells[row, column])!r} is not a number"
    raise InputError(points.fault(problem, "Write the number with a decimal point, or remove the row.", row, column))


def in_words(calibration: Calibration, unit_name: str) -> str:
    """Return the words that can follow "is calibrated"."""
    curve = calibration.curve
    if isinstance(curve, PowerLaw):
        power = f" to the power {curve.exponent:g}" if curve.exponent != 1 else ""
        return f"as {curve.coefficient:g} {unit_name} times its reading{power}"
    return f"by a {_SHAPES[curve.polynomial.degree()]} through {len(curve.raw)} points"


def describe_calibration(calibration: Calibration, header: Header, unit_name: str, notes: Notes) -> None:
    """Say how a column was calibrated, and warn if the calibration's points scatter widely."""
    curve = calibration.curve
    fitted = f"{header.text!r} is calibrated {in_words(calibration, unit_name)}."
    if isinstance(curve, PowerLaw):
        notes.note("calibration", fitted)
        return

    scatter = f"{curve.scatter:.2g} {unit_name}"
    if not curve.scatter:
        text = f"{fitted} The points show no scatter, so they say nothing about the calibration's error."
        notes.note("calibration", text, "Declare that error under `uncertainty.shared`.")
    elif curve.scatter < POOR_SCATTER * np.ptp(curve.values):
        notes.note("calibration", f"{fitted} The points scatter by {scatter}.")
    else:
        worst = curve.raw[np.argmax(np.abs(curve.residuals))]
        text = f"{fitted} The points scatter by {scatter}, which is over 2 % of their range, so one may be wrong."
        notes.warn("calibration", text, f"Check the point at {worst:g}, and look at the calibration's figure.")
