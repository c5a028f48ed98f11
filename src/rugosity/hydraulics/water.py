"""Liquid water at atmospheric pressure, from its temperature in °C."""

from typing import TypeVar

import numpy as np

from rugosity.hydraulics.arrays import Array

FloatOrArray = TypeVar("FloatOrArray", float, Array)

COLDEST, WARMEST = 0.0, 60.0  # the range tested against IAPWS
USUAL_TEMPERATURE = 20.0
LIGHTEST, DENSEST = 980.0, 1001.0  # kg/m³: a fluid outside these is not fresh water


def density(temperature: FloatOrArray) -> FloatOrArray:
    """In kg/m³, by Kell (1975), doi:10.1021/je60064a005."""
    t = temperature
    top = 999.83952 + t * (
        16.945176 + t * (-7.9870401e-3 + t * (-46.170461e-6 + t * (105.56302e-9 - t * 280.54253e-12)))
    )
    return top / (1 + 16.87985e-3 * t)


def is_its_density(densities: Array) -> bool:
    return bool(LIGHTEST <= np.median(densities) <= DENSEST)


def viscosity(temperature: FloatOrArray) -> FloatOrArray:
    """Kinematic, in m²/s, by Pátek and others (2009), doi:10.1063/1.3043575."""
    t = (temperature + 273.15) / 300
    dynamic = 280.68 * t**-1.9 + 511.45 * t**-7.7 + 61.131 * t**-19.6 + 0.45903 * t**-40.0
    return dynamic * 1e-6 / density(temperature)
