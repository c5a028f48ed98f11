"""What the instruments' readings stand for: the water's properties, metres of water, and a weir's discharge."""

from typing import NamedTuple

import numpy as np

from rugosity.campaign.config import rig
from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import HEADS
from rugosity.hydraulics import water, weirs
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.calibration import JoinedPowers, PowerLaw
from rugosity.reading.columns import Column
from rugosity.reading.notes import Notes
from rugosity.reading.record import WaterBasis
from rugosity.units import spelling

MERCURY = 133322.387415  # Pa for each metre of it


class WaterProperties(NamedTuple):
    temperature: Array
    viscosity: Array
    density: Array
    basis: WaterBasis


def carried_down(values: Array, default: float | None) -> Array:
    """A column that is written only where it changes. Rows above its first value take the config's, or else that."""
    known = np.flatnonzero(~np.isnan(values))
    first = default if default is not None else values[known[0]] if len(known) else np.nan
    return np.append(values[known], first)[np.cumsum(~np.isnan(values)) - 1]


def read_water(given: rig.Water, column: Array | None, rows: int, notes: Notes) -> WaterProperties:
    """A temperature column wins over the config's temperature, and the config's viscosity over both."""
    measured = np.full(rows, np.nan) if column is None else np.where(np.abs(column - 30) < 30.001, column, np.nan)
    temperature = carried_down(measured, given.temperature)
    known = not np.isnan(temperature).all()
    temperature = temperature if known else np.full(rows, water.USUAL_TEMPERATURE)
    density = np.full(rows, given.density) if given.density else water.density(temperature)
    viscosity = water.viscosity(temperature)
    if given.viscosity:
        if not np.isnan(measured).all():
            text = "The config's viscosity is used, not the one that the temperature column gives."
            notes.warn("water", text, "To use the column, set `water: {}` for this test.")
        elif known and abs(given.viscosity / viscosity[0] - 1) > 0.05:
            text = (
                f"The config's `viscosity` is used, though its `temperature` would give {1e6 * viscosity[0]:.3g} mm²/s."
            )
            notes.warn("water", text, "Remove one of them.")
        return WaterProperties(temperature, np.full(rows, given.viscosity), density, "given")
    if not known:
        text = "No temperature or viscosity is given, so water at 20 °C is assumed. The interval allows for 5 to 30 °C."
        notes.note("water", text, "Add a temperature column, or `water: {temperature: 18}`.")
    return WaterProperties(temperature, viscosity, density, "temperature" if known else "assumed")


def scale(test: Test, column: Column, density: Array, kind: str | None = None) -> Values:
    """What makes a reading in SI a height of the flowing water, or a volume of it each second.

    `kind` is that of the reading's unit, where it is not the column's own.
    """
    kind, meter = kind or column.unit.kind, manometer_of(test, column)
    if kind == "mass flow":
        return 1 / density
    if column.role not in HEADS:
        return 1.0
    if kind == "pressure":  # with a manometer, mmHg is a deflection in mm
        deflects = meter and column.unit.kind == "pressure"
        return magnification(meter, density) / MERCURY if meter and deflects else 1 / (density * test.rig.gravity)
    return magnification(meter, density) if meter else 1.0


def manometer_of(test: Test, column: Column) -> rig.Manometer | None:
    """The rig's manometer, if this column is its deflection."""
    meter, unit = test.rig.manometer, spelling(column.unit_name)
    if not meter or column.role not in ("tap", "head_loss") or test.free_surface:
        return None
    of_water = meter.liquid != "air" and unit.endswith(("h2o", "ca", "wc", "wg", "water", "agua"))
    return meter if (column.unit.kind == "length" and not of_water) or unit.endswith("hg") else None


def magnification(meter: rig.Manometer, density: Array) -> Array:
    """Metres of the flowing water for each metre of deflection."""
    liquid = 1000 * meter.relative_density if meter.relative_density else rig.LIQUIDS.get(meter.liquid or "", density)
    return np.abs(liquid - (density if meter.under == "water" else rig.LIQUIDS["air"])) / density


def weir_discharge(weir: rig.Weir, head: Array, gravity: float) -> Array:
    if weir.angle:
        return weirs.v_notch(head, weir.angle, gravity)
    if weir.width and weir.crest_height:
        return weirs.rehbock(head, weir.width, weir.crest_height, gravity)
    return _rating(weir)(head)


def _rating(weir: rig.Weir) -> JoinedPowers | PowerLaw:
    """The laboratory's own."""
    if weir.points:
        return JoinedPowers(*np.transpose(weir.points))
    assert weir.coefficient and weir.exponent
    return PowerLaw(weir.coefficient, weir.exponent)


def weir_range(weir: rig.Weir) -> tuple[float, float]:
    """The heads for which the weir's formula or rating holds."""
    if weir.range:
        return min(weir.range), max(weir.range)
    if weir.angle:
        return weirs.V_NOTCH_HEADS
    if weir.crest_height:
        return weirs.REHBOCK_HEADS[0], min(weirs.REHBOCK_HEADS[1], weir.crest_height)
    return _rating(weir).range
