"""The fluid's properties, and what a gauge's reading stands for in metres of it."""

from typing import NamedTuple

import numpy as np

from rugosity.campaign.config import rig
from rugosity.campaign.config.test import Test
from rugosity.campaign.roles import HEADS
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array, Values
from rugosity.reading.columns import Column
from rugosity.reading.record import WaterBasis
from rugosity.units import is_water_column, spelling

MERCURY_COLUMN = 133322.387415  # Pa for each metre
WATER_COLUMN = 9806.65
DENSEST_GAS = 100.0  # kg/m³


class Fluid(NamedTuple):
    """In each row."""

    temperature: Array
    viscosity: Array
    density: Array
    basis: WaterBasis

    @property
    def is_water(self) -> bool:
        return water.is_its_density(self.density)

    @property
    def is_gas(self) -> bool:
        return bool(np.median(self.density) < DENSEST_GAS)


def fluid_of(given: rig.Water, temperature: Array, density: Array, viscosity: Array, is_dynamic: bool) -> Fluid:
    """What is not known is NaN, and is taken as water's. A viscosity's column wins over the config's viscosity."""
    basis: WaterBasis = "assumed" if np.isnan(temperature).all() else "temperature"
    temperature = np.nan_to_num(temperature, nan=water.USUAL_TEMPERATURE)
    density = np.where(np.isnan(density), water.density(temperature), density)
    if not np.isnan(viscosity).all():
        return Fluid(temperature, viscosity / density if is_dynamic else viscosity, density, "given")
    if given.viscosity:
        return Fluid(temperature, np.full(len(density), given.viscosity), density, "given")
    return Fluid(temperature, water.viscosity(temperature), density, basis)


def scale(test: Test, column: Column, fluid: Fluid, kind: str | None = None) -> Values:
    """What makes a reading in SI a height of the flowing fluid, or a volume of it each second.

    `kind` is that of the reading's unit, where it is not the column's own.
    """
    kind, meter, weight = kind or column.unit.kind, manometer_of(test, column), fluid.density * test.rig.gravity
    if kind in ("mass flow", "dynamic viscosity"):
        return 1 / fluid.density
    if column.role not in HEADS or kind == "ratio":
        return 1.0
    if kind == "pressure" and meter and column.unit.kind == "pressure":  # with a manometer, mmHg is a deflection in mm
        return magnification(meter, fluid.density) / MERCURY_COLUMN
    if kind == "pressure":
        return 1 / weight
    if meter:
        return magnification(meter, fluid.density)
    return WATER_COLUMN / weight if is_water_column(column.unit_name) and not fluid.is_water else 1.0


def gauge_magnification(test: Test, column: Column, fluid: Fluid) -> float:
    """Metres of the fluid for each metre that this gauge reads. A pressure's errors are given in metres of water."""
    if meter := manometer_of(test, column):
        return float(np.mean(magnification(meter, fluid.density)))
    if not fluid.is_water and (column.unit.kind == "pressure" or is_water_column(column.unit_name)):
        return float(np.mean(WATER_COLUMN / (fluid.density * test.rig.gravity)))
    return 1.0


def manometer_of(test: Test, column: Column) -> rig.Manometer | None:
    """The rig's manometer, if this column is its deflection."""
    meter = test.rig.manometer
    if not meter or column.role not in ("tap", "head_loss", "level") or test.free_surface:
        return None
    is_converted = meter.liquid != "air" and is_water_column(column.unit_name)
    is_length = column.unit.kind == "length" and not is_converted
    return meter if is_length or spelling(column.unit_name).endswith("hg") else None


def magnification(meter: rig.Manometer, density: Array) -> Array:
    """Metres of the flowing fluid for each metre of deflection.

    Where a liquid flows, `water` in a manometer is that liquid. Where a gas flows, it is what stands over the liquid.
    """
    is_gas = np.median(density) < DENSEST_GAS
    own_water = water.density(water.USUAL_TEMPERATURE) if is_gas else density
    liquid = 1000 * meter.relative_density if meter.relative_density else rig.LIQUIDS.get(meter.liquid or "", own_water)
    above = density if is_gas or meter.under == "water" else rig.LIQUIDS["air"]
    return np.abs(liquid - above) / density
