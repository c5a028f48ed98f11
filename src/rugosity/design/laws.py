"""The friction laws that Torrent (1966) discusses, and conversions among measures of roughness.

Each law's range is the one in which it was measured to stay within `worst` of Colebrook. The tests
repeat that measurement.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rugosity.design.conduit import ROUGHEST, VISCOSITY
from rugosity.hydraulics import friction
from rugosity.hydraulics.arrays import Array, Values, checked, like
from rugosity.hydraulics.friction import CHART_LIMIT, GRAVITY, STANDARD, Colebrook, colebrook


class RangeWarning(UserWarning):
    """A formula was used outside the range in which it holds."""


@dataclass(frozen=True)
class Law:
    """Call it with Re and K/4R for Darcy's λ."""

    name: str
    source: str
    formula: Callable[[Array, Array], Array]
    worst: float  # the largest difference from the exact λ within the range
    reynolds: tuple[float, float] = (4e3, 1e8)
    moody: tuple[float, float] = (0, math.inf)  # Re √λ K/4R

    @property
    def range(self) -> str:
        text = f"Re {self.reynolds[0]:,.0f} to {self.reynolds[1]:,.0f}"
        low, high = self.moody
        return text + (f", Re √λ K/d over {low:g}" if low else f", Re √λ K/d under {high:g}" if high < math.inf else "")

    def holds(self, reynolds: Values, relative_roughness: Values = 0.0) -> Values:
        re, roughness = np.asarray(reynolds, float), np.asarray(relative_roughness, float)
        moody = re * np.sqrt(friction.friction_factor(re, roughness)) * roughness
        inside = (re >= self.reynolds[0]) & (re <= self.reynolds[1]) & (roughness <= CHART_LIMIT)
        return inside & (moody >= self.moody[0]) & (moody <= self.moody[1])

    def __call__(self, reynolds: Values, relative_roughness: Values = 0.0) -> Values:
        re, roughness = np.broadcast_arrays(
            checked("reynolds", reynolds, zero=False), checked("relative_roughness", relative_roughness)
        )
        if not np.all(self.holds(re, roughness)):
            warnings.warn(f"{self.name} is used outside its range: {self.range}", RangeWarning, stacklevel=2)
        with np.errstate(all="ignore"):
            result = self.formula(re, roughness)
        return like(np.where((result > 0) & np.isfinite(result), result, np.nan), reynolds, relative_roughness)


def _blasius(re: Array) -> Array:
    return 0.3164 * re**-0.25


def _nikuradse_smooth(re: Array) -> Array:
    return 0.0032 + 0.221 * re**-0.237


def _fully_rough(roughness: Array) -> Array:
    return (-2 * np.log10(roughness / 3.7)) ** -2


def _supino_smooth(re: Array, roughness: Array) -> Array:
    smooth = np.where(re <= 8e4, _blasius(re), _nikuradse_smooth(re))
    return smooth + 0.17 * smooth**2 * re * roughness


def _cao(re: Array, roughness: Array) -> Array:
    """V = 4 √(2gRi) log(13.8 R/K) - 8.07 ν/K, in which √(2gRi) = V √λ / 2."""
    return ((1 + 8.07 / (re * roughness)) / (2 * np.log10(13.8 / 4 / roughness))) ** 2


_SMOOTH = (0, 0.1)
_TORRENT = "as given by Torrent (1966)"
LAWS = {
    law.name: law
    for law in (
        Law("poiseuille", f"Poiseuille, {_TORRENT}", lambda re, e: 64 / re, 0.0, (0, friction.LAMINAR_LIMIT - 1)),
        Law("blasius", f"Blasius, {_TORRENT}", lambda re, e: _blasius(re), 0.029, (4e3, 1e5), _SMOOTH),
        Law(
            "nikuradse-smooth",
            f"Nikuradse, {_TORRENT}",
            lambda re, e: _nikuradse_smooth(re),
            0.032,
            (6e4, 3.2e6),
            _SMOOTH,
        ),
        Law(
            "karman-prandtl", f"Kármán and Prandtl, {_TORRENT}", lambda re, e: colebrook(re, 0.0), 0.004, moody=_SMOOTH
        ),
        Law("nikuradse-rough", f"Nikuradse, {_TORRENT}", lambda re, e: _fully_rough(e), 0.022, moody=(200, math.inf)),
        Law("supino-smooth", f"Supino, {_TORRENT}", _supino_smooth, 0.031, (2e4, 3.2e6), (0, 1)),
        Law(
            "supino-rough",
            f"Supino, {_TORRENT}",
            lambda re, e: _fully_rough(e) * (1 + 16.2 / (re * e)),
            0.025,
            moody=(20, math.inf),
        ),
        Law(
            "citrini",
            f"Citrini, {_TORRENT}",
            lambda re, e: _fully_rough(e) * (1 + 8 / (re * e)),
            0.028,
            moody=(70, math.inf),
        ),
        Law("cao", f"Cao, {_TORRENT}", _cao, 0.047, moody=(30, math.inf)),
        # Meant to differ from a pipe's law, by 2.5 to 9.7 %.
        Law(
            "wide-channel",
            "Torrent (1966), for wide channels",
            lambda re, e: colebrook(re, e, Colebrook(12.2 / 4, 3.04)),
            0.097,
        ),
    )
}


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
    roughness: Values = None,
    friction_factor: Values = None,
    manning_n: Values = None,
    strickler: Values = None,
    chezy_c: Values = None,
    viscosity: Values = VISCOSITY,
    gravity: float = GRAVITY,
    law: Colebrook = STANDARD,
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
