"""The errors that a record brings with it, as what one standard deviation of each does to every run's flow.

Each is found by reading the record again with that error in it. So it may be of any column, and whatever cancels
against a zero does.
"""

from dataclasses import replace

import numpy as np

from rugosity.analysis.measurement import SHIFTED, Measurement
from rugosity.campaign.roles import METERED
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.calibration import FittedCurve
from rugosity.reading.headers import Header
from rugosity.reading.readings import Readings
from rugosity.reading.record import Record, SensorError
from rugosity.reading.runs import record_of
from rugosity.units import SI

STEP = 1e-3  # of a standard deviation


def relative_changes(record: Record, changed: Record, step: float) -> dict[str, Array]:
    """Of each field of the runs' flow, for a unit of this step. Zero where a run has no value."""
    before, after = Measurement(record).measured._asdict(), Measurement(changed).measured._asdict()
    with np.errstate(all="ignore"):
        return {name: np.nan_to_num((after[name] / before[name] - 1) / step, posinf=0, neginf=0) for name in before}


def with_error(record: Record, error: SensorError, changes: dict[str, Array]) -> Record:
    errors = (*record.setup.errors, error)
    columns = {f"error_{len(errors)}_{name}": changes.get(name, 0.0) for name in SHIFTED}
    return replace(record.changed(**columns), setup=replace(record.setup, errors=errors))


def _recalibrated(read: Readings, identity: str, curve: FittedCurve) -> dict[Header, Array]:
    """How the readings would change with this curve in place of that calibration's. No flow stays no flow."""
    changes = {}
    for column in read.columns.all:
        own = column.calibration
        if own and isinstance(own.curve, FittedCurve) and own.identity == identity:
            raw, other = read.raw[column.header], replace(column, calibration=replace(own, curve=curve))
            is_still = (read.values[column.header] == 0) & (column.role in METERED)
            changes[column.header] = np.where(is_still, 0, other.in_si(raw) - column.in_si(raw))
    return changes


def with_calibration_errors(record: Record, read: Readings) -> Record:
    """A fitted line has two independent errors, and a parabola three."""
    fitted = {
        column.calibration.identity: (column.calibration, column.calibration.curve, column.unit)
        for column in reversed(read.columns.all)
        if column.calibration and isinstance(column.calibration.curve, FittedCurve) and column.calibration.curve.scatter
    }
    for identity, (calibration, curve, unit) in fitted.items():
        for number, mistaken in enumerate(curve.mistaken(STEP)):
            error = SensorError(
                key=f"calibration/{identity}/{number}",
                name=f"calibration of {calibration.name}",
                uncertainty=curve.scatter * unit.factor,
                unit=SI[unit.kind],
                freedom=curve.freedom,
            )
            changed = record_of(read.shifted(_recalibrated(read, identity, mistaken)))
            record = with_error(record, error, relative_changes(record, changed, STEP))
    return record
