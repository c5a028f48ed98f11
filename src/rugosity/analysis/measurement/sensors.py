"""The errors that a record's own calibrations show, and what one standard deviation of each does to every run.

The effect is found by making the record again with that error in its readings. So the error may be in any column, and
any part of it that cancels against a zero reading cancels here too.
"""

from dataclasses import replace

import numpy as np

from rugosity.analysis.measurement.model import MOVED_BY_ERRORS, Measurement
from rugosity.campaign.roles import METERED
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.calibration import FittedCurve
from rugosity.reading.headers import Header
from rugosity.reading.readings import Readings
from rugosity.reading.record import Record, SensorError
from rugosity.reading.runs import record_of
from rugosity.units import SI

STEP = 1e-3  # of a standard deviation, for the numerical derivative


def relative_changes(record: Record, changed: Record, step: float) -> dict[str, Array]:
    """Return the relative change in each measured quantity, divided by the step. It is 0 where a run has no value."""
    before = Measurement(record).measured._asdict()
    after = Measurement(changed).measured._asdict()
    with np.errstate(all="ignore"):
        return {name: np.nan_to_num((after[name] / before[name] - 1) / step, posinf=0, neginf=0) for name in before}


def with_error(record: Record, error: SensorError, changes: dict[str, Array]) -> Record:
    """Add an error to the record, with the relative changes that one standard deviation of it causes."""
    errors = (*record.setup.errors, error)
    columns = {f"error_{len(errors)}_{name}": changes.get(name, 0.0) for name in MOVED_BY_ERRORS}
    return replace(record.changed(**columns), setup=replace(record.setup, errors=errors))


def with_calibration_errors(record: Record, readings: Readings) -> Record:
    """Add the errors of each fitted calibration. A line has two independent errors, and a parabola has three."""
    fitted = {}  # columns that are calibrated by the same points share their errors
    for column in reversed(readings.columns.all):
        calibration = column.calibration
        if calibration and isinstance(calibration.curve, FittedCurve) and calibration.curve.scatter:
            fitted[calibration.identity] = (calibration.name, calibration.curve, column.unit)

    for identity, (name, curve, unit) in fitted.items():
        for number, shifted_curve in enumerate(curve.mistaken(STEP)):
            error = SensorError(
                key=f"calibration/{identity}/{number}",
                name=f"calibration of {name}",
                uncertainty=curve.scatter * unit.factor,
                unit=SI[unit.kind],
                freedom=curve.freedom,
            )
            changed = record_of(readings.shifted(_changes_with_curve(readings, identity, shifted_curve)))
            record = with_error(record, error, relative_changes(record, changed, STEP))
    return record


def _changes_with_curve(readings: Readings, identity: str, curve: FittedCurve) -> dict[Header, Array]:
    """Return how the readings change if this curve replaces that calibration's. Water at rest stays at rest."""
    changes = {}
    for column in readings.columns.all:
        calibration = column.calibration
        if calibration and isinstance(calibration.curve, FittedCurve) and calibration.identity == identity:
            raw = readings.raw[column.header]
            recalibrated = replace(column, calibration=replace(calibration, curve=curve))
            at_rest = (readings.values[column.header] == 0) & (column.role in METERED)
            changes[column.header] = np.where(at_rest, 0, recalibrated.in_si(raw) - column.in_si(raw))
    return changes
