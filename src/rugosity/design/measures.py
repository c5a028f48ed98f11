"""Conversions among the measures of resistance: K, λ, Manning's n, Strickler's 1/n and Chézy's C."""

from dataclasses import dataclass

import numpy as np

from rugosity.design.conduit import ROUGHEST, VISCOSITY
from rugosity.hydraulics import friction
from rugosity.hydraulics.arrays import Array, Values, checked, like
from rugosity.hydraulics.friction import GRAVITY, STANDARD, Law


@dataclass(frozen=True)
class Measures:
    """One resistance in all five measures. They are equivalent only at this size and velocity."""

    reynolds: Values
    roughness: Values  # NaN where no roughness gives this λ
    friction_factor: Values
    manning_n: Values
    strickler: Values
    chezy_c: Values


def convert(
    hydraulic_diameter: Values,
    velocity: Values,
    *,
    roughness: Values | None = None,
    friction_factor: Values | None = None,
    manning_n: Values | None = None,
    strickler: Values | None = None,
    chezy_c: Values | None = None,
    viscosity: Values = VISCOSITY,
    gravity: float = GRAVITY,
    law: Law = STANDARD,
) -> Measures:
    """Convert exactly one measure to all five, at this 4R and velocity.

    >>> round(convert(3.4, 1.5, roughness=0.25e-3, viscosity=1.3e-6).manning_n, 5)
    0.01197
    """
    measures = {
        "roughness": roughness,
        "friction_factor": friction_factor,
        "manning_n": manning_n,
        "strickler": strickler,
        "chezy_c": chezy_c,
    }
    given = {name: value for name, value in measures.items() if value is not None}
    if len(given) != 1:
        raise ValueError(f"give exactly one of {', '.join(measures)}")
    name, argument = given.popitem()
    value = checked(name, argument, zero=name == "roughness")
    diameter = checked("hydraulic_diameter", hydraulic_diameter, zero=False)
    reynolds = diameter * checked("velocity", velocity, zero=False) / checked("viscosity", viscosity, zero=False)
    checked("gravity", gravity, zero=False)

    if name == "roughness":
        roughness = value
        friction_factor = friction.friction_factor(reynolds, roughness / diameter, law)
    else:
        friction_factor = _to_friction_factor(name, value, diameter, gravity)
        roughness = friction.relative_roughness(reynolds, friction_factor, law) * diameter
    if np.any(roughness > ROUGHEST * diameter):
        raise ValueError(
            f"this {name} means a roughness that is larger than the conduit. "
            "Check its unit, and that Manning's n and Strickler's 1/n are not mixed up"
        )
    manning_n = friction.manning(friction_factor, diameter, gravity)
    chezy_c = friction.chezy(friction_factor, gravity)
    results = np.broadcast_arrays(reynolds, roughness, friction_factor, manning_n, 1 / manning_n, chezy_c)
    return Measures(*(like(np.array(result), hydraulic_diameter, velocity, argument, viscosity) for result in results))


def _to_friction_factor(measure: str, value: Array, hydraulic_diameter: Array, gravity: float) -> Array:
    sixth_root = (hydraulic_diameter / 4) ** (1 / 6)
    if measure == "manning_n":
        return 8 * gravity * (value / sixth_root) ** 2
    if measure == "strickler":
        return 8 * gravity / (value * sixth_root) ** 2
    if measure == "chezy_c":
        return 8 * gravity / value**2
    return value


def rough_strickler(hydraulic_diameter: Values, roughness: Values) -> Values:
    """Return Torrent's 1/n = 18 R^(-1/6) log(3.7 d/K), for fully rough flow."""
    diameter = checked("hydraulic_diameter", hydraulic_diameter, zero=False)
    checked("roughness over hydraulic_diameter", np.divide(roughness, diameter), below=ROUGHEST)
    result = 18 * (diameter / 4) ** (-1 / 6) * np.log10(3.7 * diameter / checked("roughness", roughness, zero=False))
    return like(result, hydraulic_diameter, roughness)
