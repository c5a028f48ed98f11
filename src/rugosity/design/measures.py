"""Conversions among the measures of resistance: K, λ, Manning's n, Strickler's 1/n and Chézy's C."""

from dataclasses import dataclass

import numpy as np

from rugosity.design.conduit import ROUGHEST, VISCOSITY
from rugosity.hydraulics import friction
from rugosity.hydraulics.arrays import Values, checked, like
from rugosity.hydraulics.friction import GRAVITY, STANDARD, Law


@dataclass(frozen=True)
class Measures:
    """One resistance in each of its measures. They agree only at this size and velocity."""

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
    """From exactly one measure to all five, at a stated 4R and velocity.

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
    given = [(name, value) for name, value in measures.items() if value is not None]
    if len(given) != 1:
        raise ValueError(f"give exactly one of {', '.join(measures)}")
    ((name, typed),) = given
    value = checked(name, typed, zero=name == "roughness")
    diameter = checked("hydraulic_diameter", hydraulic_diameter, zero=False)
    re = diameter * checked("velocity", velocity, zero=False) / checked("viscosity", viscosity, zero=False)
    checked("gravity", gravity, zero=False)
    sixth_root = (diameter / 4) ** (1 / 6)
    factor = {
        "roughness": lambda: friction.friction_factor(re, value / diameter, law),
        "friction_factor": lambda: value,
        "manning_n": lambda: 8 * gravity * (value / sixth_root) ** 2,
        "strickler": lambda: 8 * gravity / (value * sixth_root) ** 2,
        "chezy_c": lambda: 8 * gravity / value**2,
    }[name]()
    k = value if name == "roughness" else friction.relative_roughness(re, factor, law) * diameter
    if np.any(k > ROUGHEST * diameter):
        raise ValueError(
            f"this {name} makes the roughness larger than the conduit. Check its unit, and that n is not 1/n"
        )
    n = friction.manning(factor, diameter, gravity)
    results = np.broadcast_arrays(re, k, factor, n, 1 / n, friction.chezy(factor, gravity))
    return Measures(*(like(np.array(result), hydraulic_diameter, velocity, typed, viscosity) for result in results))


def rough_strickler(hydraulic_diameter: Values, roughness: Values) -> Values:
    """Torrent's 1/n = 18 R^(-1/6) log(3.7 d/K), for fully rough flow."""
    diameter = checked("hydraulic_diameter", hydraulic_diameter, zero=False)
    checked("roughness over hydraulic_diameter", np.divide(roughness, diameter), below=ROUGHEST)
    result = 18 * (diameter / 4) ** (-1 / 6) * np.log10(3.7 * diameter / checked("roughness", roughness, zero=False))
    return like(result, hydraulic_diameter, roughness)
