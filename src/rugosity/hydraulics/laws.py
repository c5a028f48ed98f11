"""Every friction law besides Colebrook's own, in one table.

A law's range is the one in which it was measured to stay within `worst` of Colebrook. The tests repeat that
measurement.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rugosity.hydraulics.arrays import Array, Values, checked, like
from rugosity.hydraulics.friction import CHART_LIMIT, LAMINAR_LIMIT, WIDE_CHANNEL, colebrook, friction_factor


class RangeWarning(UserWarning):
    """A formula was used outside the range in which it holds."""


@dataclass(frozen=True)
class FrictionLaw:
    """Call it with Re and K/4R for Darcy's λ.

    >>> round(LAWS["haaland"](1e5, 1e-4), 6)
    0.018265
    """

    name: str
    source: str
    formula: Callable[[Array, Array], Array]  # λ from Re and K/4R
    worst: float  # the largest difference from the exact λ within the range
    reynolds: tuple[float, float] = (4e3, 1e8)
    moody: tuple[float, float] = (0, math.inf)  # Re √λ K/4R
    inverse: Callable[[Array, Array], Array] | None = None  # K/4R from Re and 1/√λ

    @property
    def range(self) -> str:
        text = f"Re {self.reynolds[0]:,.0f} to {self.reynolds[1]:,.0f}"
        low, high = self.moody
        if low:
            return f"{text}, Re √λ K/d over {low:g}"
        if high < math.inf:
            return f"{text}, Re √λ K/d under {high:g}"
        return text

    def holds(self, reynolds: ArrayLike, relative_roughness: ArrayLike = 0.0) -> Array:
        re = np.asarray(reynolds, float)
        roughness = np.asarray(relative_roughness, float)
        moody = re * np.sqrt(friction_factor(re, roughness)) * roughness
        inside = (re >= self.reynolds[0]) & (re <= self.reynolds[1]) & (roughness <= CHART_LIMIT)
        return inside & (moody >= self.moody[0]) & (moody <= self.moody[1])

    def __call__(self, reynolds: ArrayLike, relative_roughness: ArrayLike = 0.0) -> Values:
        re, roughness = np.broadcast_arrays(
            checked("reynolds", reynolds, zero=False), checked("relative_roughness", relative_roughness)
        )
        if not np.all(self.holds(re, roughness)):
            warnings.warn(f"{self.name} is used outside its range: {self.range}", RangeWarning, stacklevel=2)
        with np.errstate(all="ignore"):
            result = self.formula(re, roughness)
        return like(np.where((result > 0) & np.isfinite(result), result, np.nan), reynolds, relative_roughness)

    def roughness(self, reynolds: Array, friction: Array) -> Array:
        """Return the K/4R at which this law gives that λ, or NaN if there is none."""
        assert self.inverse, f"{self.name} cannot be solved for K"
        with np.errstate(all="ignore"):
            found = self.inverse(reynolds, friction**-0.5)
        return np.where(found > 0, found, np.nan)


def _blasius(re: Array) -> Array:
    return 0.3164 * re**-0.25


def _nikuradse_smooth(re: Array) -> Array:
    return 0.0032 + 0.221 * re**-0.237


def _fully_rough(roughness: Array) -> Array:
    return (-2 * np.log10(roughness / 3.7)) ** -2


def _supino_smooth(re: Array, roughness: Array) -> Array:
    smooth = np.where(re <= 8e4, _blasius(re), _nikuradse_smooth(re))
    return smooth + 0.17 * smooth**2 * re * roughness


def _supino_rough(re: Array, roughness: Array) -> Array:
    return _fully_rough(roughness) * (1 + 16.2 / (re * roughness))


def _citrini(re: Array, roughness: Array) -> Array:
    return _fully_rough(roughness) * (1 + 8 / (re * roughness))


def _cao(re: Array, roughness: Array) -> Array:
    """V = 4 √(2gRi) log(13.8 R/K) - 8.07 ν/K, in which √(2gRi) = V √λ / 2."""
    return ((1 + 8.07 / (re * roughness)) / (2 * np.log10(13.8 / 4 / roughness))) ** 2


def _wide_channel(re: Array, roughness: Array) -> Array:
    """This is meant to differ from the law for pipes, which it does by 2.5 to 9.7 %."""
    return colebrook(re, roughness, WIDE_CHANNEL)


_SMOOTH = (0, 0.1)
_TORRENT = "as given by Torrent (1966)"
_TABLE = [
    FrictionLaw("poiseuille", f"Poiseuille, {_TORRENT}", lambda re, e: 64 / re, 0.0, (0, LAMINAR_LIMIT - 1)),
    FrictionLaw("blasius", f"Blasius, {_TORRENT}", lambda re, e: _blasius(re), 0.029, (4e3, 1e5), _SMOOTH),
    FrictionLaw(
        "nikuradse-smooth", f"Nikuradse, {_TORRENT}", lambda re, e: _nikuradse_smooth(re), 0.032, (6e4, 3.2e6), _SMOOTH
    ),
    FrictionLaw(
        "karman-prandtl", f"Kármán and Prandtl, {_TORRENT}", lambda re, e: colebrook(re, 0.0), 0.004, moody=_SMOOTH
    ),
    FrictionLaw(
        "nikuradse-rough",
        f"Nikuradse, {_TORRENT}",
        lambda re, e: _fully_rough(e),
        0.022,
        moody=(200, math.inf),
        inverse=lambda re, x: 3.7 * 10 ** (-x / 2),
    ),
    FrictionLaw("supino-smooth", f"Supino, {_TORRENT}", _supino_smooth, 0.031, (2e4, 3.2e6), (0, 1)),
    FrictionLaw("supino-rough", f"Supino, {_TORRENT}", _supino_rough, 0.025, moody=(20, math.inf)),
    FrictionLaw("citrini", f"Citrini, {_TORRENT}", _citrini, 0.028, moody=(70, math.inf)),
    FrictionLaw("cao", f"Cao, {_TORRENT}", _cao, 0.047, moody=(30, math.inf)),
    FrictionLaw("wide-channel", "Torrent (1966), for wide channels", _wide_channel, 0.097),
    FrictionLaw(
        "haaland",
        "Haaland (1983)",
        lambda re, e: (-1.8 * np.log10((e / 3.7) ** 1.11 + 6.9 / re)) ** -2,
        0.015,
        inverse=lambda re, x: 3.7 * (10 ** (-x / 1.8) - 6.9 / re) ** (1 / 1.11),
    ),
    FrictionLaw(
        "churchill",
        "Churchill (1973)",
        lambda re, e: (-2 * np.log10(e / 3.7 + (7 / re) ** 0.9)) ** -2,
        0.035,
        inverse=lambda re, x: 3.7 * (10 ** (-x / 2) - (7 / re) ** 0.9),
    ),
    FrictionLaw(
        "swamee-jain",
        "Swamee and Jain (1976)",
        lambda re, e: (-2 * np.log10(e / 3.7 + 5.74 / re**0.9)) ** -2,
        0.034,
        inverse=lambda re, x: 3.7 * (10 ** (-x / 2) - 5.74 / re**0.9),
    ),
]
LAWS = {law.name: law for law in _TABLE}
TORRENT_LAWS = {name: law for name, law in LAWS.items() if "Torrent" in law.source}
