"""Find the fluid's properties, and convert what a gauge reads to metres of that fluid."""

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

MERCURY_COLUMN = 133322.387415  # Pa for each metre, as the unit mmHg defines it
WATER_COLUMN = 9806.65  # Pa for each metre, as the unit mmH2O defines it
DENSEST_GAS = 100.0  # kg/m³


class Fluid(NamedTuple):
    """The fluid's properties in each row."""

    temperature: Array
    viscosity: Array  # kinematic
    density: Array
    basis: WaterBasis

    @property
    def is_water(self) -> bool:
        return water.is_its_density(self.density)

    @property
    def is_gas(self) -> bool:
        return bool(np.median(self.density) < DENSEST_GAS)


def fluid_of(given: rig.Water, temperature: Array, density: Array, viscosity: Array, is_dynamic: bool) -> Fluid:
    """Take water's value for each property that is NaN. A column of viscosities wins over the config's viscosity."""
    basis: WaterBasis = "assumed" if np.isnan(temperature).all() else "temperature"
    temperature = np.nan_to_num(temperature, nan=water.USUAL_TEMPERATURE)
    density = np.where(np.isnan(density), water.density(temperature), density)
    if not np.isnan(viscosity).all():
        kinematic = viscosity / density if is_dynamic else viscosity
        return Fluid(temperature, kinematic, density, "given")
    if given.viscosity:
        return Fluid(temperature, np.full(len(density), given.viscosity), density, "given")
    return Fluid(temperature, water.viscosity(temperature), density, basis)


def scale(test: Test, column: Column, fluid: Fluid, kind: str | None = None) -> Values:
    """Return the factor that turns a head in SI into metres of the fluid, or takes the density out of a reading.

    Give `kind` for a reading whose unit is of another kind than the column's, as a zero reading's may be.
    """
    kind = kind or column.unit.kind
    if kind in ("mass flow", "dynamic viscosity"):
        return 1 / fluid.density
    if column.role not in HEADS or kind == "ratio":
        return 1.0

    manometer = manometer_of(test, column)
    specific_weight = fluid.density * test.rig.gravity
    if kind == "pressure":
        if manometer and column.unit.kind == "pressure":  # a manometer's mmHg is a deflection in mm
            return magnification(manometer, fluid.density) / MERCURY_COLUMN
        return 1 / specific_weight
    if manometer:
        return magnification(manometer, fluid.density)
    if is_water_column(column.unit_name) and not fluid.is_water:
        return WATER_COLUMN / specific_weight
    return 1.0


def gauge_magnification(test: Test, column: Column, fluid: Fluid) -> float:
    """Return the metres of fluid for each metre that this gauge reads. A pressure gauge reads metres of water."""
    if manometer := manometer_of(test, column):
        return float(np.mean(magnification(manometer, fluid.density)))
    reads_pressure = column.unit.kind == "pressure" or is_water_column(column.unit_name)
    if reads_pressure and not fluid.is_water:
        return float(np.mean(WATER_COLUMN / (fluid.density * test.rig.gravity)))
    return 1.0


def is_mercury_unit(column: Column) -> bool:
    return spelling(column.unit_name).endswith("hg")


def manometer_of(test: Test, column: Column) -> rig.Manometer | None:
    """Return the rig's manometer if this column holds its deflections."""
    manometer = test.rig.manometer
    if not manometer or column.role not in ("tap", "head_loss", "level") or test.free_surface:
        return None
    if manometer.liquid != "air" and is_water_column(column.unit_name):  # the user has converted the deflections
        return None
    return manometer if column.unit.kind == "length" or is_mercury_unit(column) else None


def magnification(manometer: rig.Manometer, density: Array) -> Array:
    """Return the metres of flowing fluid for each metre of deflection.

    If a liquid flows, `water` in the manometer's settings means that liquid. If a gas flows, the gas fills the space
    above the manometer's liquid.
    """
    is_gas = np.median(density) < DENSEST_GAS
    liquid_density: Values
    if manometer.relative_density:
        liquid_density = 1000 * manometer.relative_density
    elif manometer.liquid and manometer.liquid in rig.LIQUIDS:
        liquid_density = rig.LIQUIDS[manometer.liquid]
    elif is_gas:
        liquid_density = water.density(water.USUAL_TEMPERATURE)
    else:
        liquid_density = density
    density_above = density if is_gas or manometer.under == "water" else rig.LIQUIDS["air"]
    return np.abs(liquid_density - density_above) / density
