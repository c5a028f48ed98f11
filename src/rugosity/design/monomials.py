"""Monomial formulas, V = B d^b i^c: Torrent's of 1966, 1979 and 1983, and the best one for a range."""

import math
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rugosity.design.conduit import head_loss
from rugosity.hydraulics.arrays import Array, Values, checked, like
from rugosity.hydraulics.friction import TURBULENT_LIMIT
from rugosity.hydraulics.laws import RangeWarning

TORRENT_VISCOSITY = 1.3e-6  # m²/s, water at 10 °C
DIAMETERS = (0.2, 3.0)  # m: the range of Torrent's tables
VELOCITIES = (0.5, 4.0)  # m/s: the range of Torrent's tables
FIT_POINTS = 41  # along each side of the grid that a monomial is fitted on
CHECK_POINTS = 161  # along each side of the grid that its worst error is found on

Range = tuple[float, float]


@dataclass(frozen=True)
class Monomial:
    """The formula V = B d^b i^c in SI, with d = 4R. Its gradient form is 1000 i = V^m / (M d^n)."""

    B: Values
    b: Values
    c: Values = 0.5

    @classmethod
    def from_gradient_form(cls, m: Values, M: Values, n: Values) -> "Monomial":
        return cls((1000 * M) ** (1 / m), n / m, 1 / m)

    @property
    def gradient_form(self) -> tuple[Values, Values, Values]:
        """Return (m, M, n)."""
        return 1 / self.c, self.B ** (1 / self.c) / 1000, self.b / self.c

    @classmethod
    def from_radius_form(cls, B: Values, b: Values) -> "Monomial":
        """Return the monomial V = B R^b √i, which is the form of the 1966 article."""
        return cls(B / 4**b, b)

    @property
    def radius_form(self) -> tuple[Values, Values]:
        """Return (B, b) of V = B R^b i^c."""
        return self.B * 4**self.b, self.b

    @classmethod
    def of_1966(cls, roughness: Values, b: Values | None = None) -> "Monomial":
        """Return the formula of 1966, which is for R from 0.17 to 2.5 m and Re over 1e4.

        For quick work, Torrent fixes b at 0.6 for concrete and at 0.587 for steel.
        """
        log_metres = _log(roughness)
        if b is None:
            b = 0.5 + np.log10((1.57 - log_metres) / (0.57 - log_metres))
        return cls.from_radius_form(21 - 18 * log_metres, b)

    @classmethod
    def of_manning(cls, manning_n: Values) -> "Monomial":
        """Return the formula of 1966 for a Manning's n from a handbook."""
        B = 10 + 0.8 / like(checked("manning_n", manning_n, zero=False, below=1), manning_n)
        return cls.from_radius_form(B, 0.5 + np.log10((B + 7.26) / (B - 10.74)))

    @classmethod
    def of_1979(cls, roughness: Values) -> "Monomial":
        """Return the formula of 1979, which is for K of 0.5 mm or more."""
        log_mm = _log(roughness) + 3
        _warn_if(log_mm < math.log10(0.5) - 1e-9, "the 1979 formula is for K of 0.5 mm or more")
        return cls(31.5 - 8.5 * log_mm, 0.5 + np.log10((4.57 - log_mm) / (3.57 - log_mm)))

    @classmethod
    def of_1983(cls, roughness: Values) -> "Monomial":
        """Return the formula of 1983, which is for K of 0.5 mm or less."""
        ln_mm = (_log(roughness) + 3) * math.log(10)
        _warn_if(ln_mm > math.log(0.5) + 1e-9, "the 1983 formula is for K of 0.5 mm or less")
        ln_ratio = math.log(1.636) - ln_mm
        c = 0.4968 + np.maximum(math.log(2.9936) - ln_mm, 0) ** 1.4968 / 299.36
        return cls(29 + 4.96 * ln_ratio, 1 / 1.636 + ln_ratio**2 / 1150, c)

    def velocity(self, diameter: Values, gradient: Values) -> Values:
        result = self.B * checked("diameter", diameter) ** self.b * checked("gradient", gradient) ** self.c
        return like(result, diameter, gradient)

    def gradient(self, diameter: Values, velocity: Values) -> Values:
        at_unit_gradient = self.B * checked("diameter", diameter, zero=False) ** self.b
        return like((checked("velocity", velocity) / at_unit_gradient) ** (1 / self.c), diameter, velocity)

    def equivalent_diameter(self, other: "Monomial", diameter: Values, gradient: Values) -> Values:
        """Return the diameter at which the other lining carries the same discharge at the same gradient."""
        relative_discharge = self.velocity(diameter, gradient) * np.square(diameter)
        return (relative_discharge / other.velocity(1.0, gradient)) ** (1 / (2 + other.b))

    def error(
        self, roughness: Values, diameter: Values, velocity: Values, viscosity: float = TORRENT_VISCOSITY
    ) -> Values:
        """Return the relative error of this formula's gradient, against Colebrook's law."""
        return self.gradient(diameter, velocity) / _exact_gradient(roughness, diameter, velocity, viscosity) - 1

    def worst_error(
        self,
        roughness: float,
        diameters: Range = DIAMETERS,
        velocities: Range = VELOCITIES,
        viscosity: float = TORRENT_VISCOSITY,
    ) -> float:
        d, v = grid(diameters, velocities, CHECK_POINTS)
        return float(np.abs(self.error(roughness, d, v, viscosity)).max())


class MonomialFit(NamedTuple):
    monomial: Monomial
    worst_error: float  # the largest relative error of the gradient


def fit_monomial(
    roughness: float, diameters: Range = DIAMETERS, velocities: Range = VELOCITIES, viscosity: float = TORRENT_VISCOSITY
) -> MonomialFit:
    """Return the monomial whose largest error in the gradient is least. In logarithms, this is a linear programme."""
    from scipy.optimize import linprog  # slow to load

    d, v = (values.ravel() for values in grid(diameters, velocities, FIT_POINTS))
    if d.min() * v.min() / viscosity < TURBULENT_LIMIT:
        raise ValueError("a monomial is for turbulent flow, but these ranges go under Re = 4000. Start them higher")
    exact = np.log(_exact_gradient(roughness, d, v, viscosity))
    # The model is ln i = intercept + m ln V - n ln d. Minimise `worst`, with -worst <= model - exact <= worst.
    ones = np.ones((len(d), 1))
    terms = np.column_stack([ones, np.log(v), -np.log(d)])
    constraints = np.block([[terms, -ones], [-terms, -ones]])
    limits = np.concatenate([exact, -exact])
    intercept, m, n, worst = linprog([0, 0, 0, 1], constraints, limits, bounds=(None, None)).x
    # Equal errors in ln i are not quite equal in i. The factor cosh makes them equal.
    monomial = Monomial.from_gradient_form(float(m), math.cosh(worst) / math.exp(intercept) / 1000, float(n))
    return MonomialFit(monomial, monomial.worst_error(roughness, diameters, velocities, viscosity))


def grid(diameters: Range, velocities: Range, points: int) -> tuple[Array, ...]:
    for name, (low, high) in (("diameters", diameters), ("velocities", velocities)):
        if not 0 < low < high:
            raise ValueError(f"the range of {name} must go from a positive value to a larger one")
    return np.meshgrid(np.geomspace(*diameters, points), np.geomspace(*velocities, points))


def _exact_gradient(roughness: Values, diameter: Values, velocity: Values, viscosity: float) -> Values:
    discharge = np.multiply(velocity, np.square(diameter)) * math.pi / 4
    return head_loss(diameter, discharge, roughness, 1.0, viscosity=viscosity).gradient


def _log(roughness: Values) -> Values:
    return like(np.log10(checked("roughness", roughness, zero=False, below=1)), roughness)


def _warn_if(outside: Values, text: str) -> None:
    if np.any(outside):
        warnings.warn(text, RangeWarning, stacklevel=3)


class Material(NamedTuple):
    description: str
    roughness: float
    monomial: Monomial  # (B, b, c), as Torrent prints them
    gradient_form: tuple[float, float, float] | None  # (m, M, n) as printed. They may not agree with (B, b, c)


# Torrent (1979), "Entre el sosiego y la turbulencia".
MATERIALS = {
    "pvc": Material("PVC and other plastics", 0.0125e-3, Monomial(53.1, 0.631, 0.539), (1.854, 1.58, 1.169)),
    "fibre-cement": Material(
        "fibre cement and drawn steel", 0.025e-3, Monomial(50.0, 0.627, 0.532), (1.878, 1.55, 1.177)
    ),
    "asphalted-steel": Material(
        "asphalted steel or cast iron", 0.1e-3, Monomial(43.0, 0.618, 0.518), (1.930, 1.42, 1.193)
    ),
    "spun-concrete": Material("spun concrete", 0.25e-3, Monomial(38.4, 0.614, 0.510), (1.961, 1.28, 1.204)),
    "welded-steel": Material(
        "welded steel and new cast iron", 0.5e-3, Monomial(34.8, 0.613, 0.505), (1.980, 1.13, 1.213)
    ),
    "precast-concrete": Material("precast concrete of the best finish", 0.5e-3, Monomial(34.0, 0.600), None),
    "in-situ-concrete": Material("well-finished in-situ concrete", 1e-3, Monomial(31.5, 0.607), (1.992, 0.98, 1.220)),
    "rough-concrete": Material("poorly finished concrete", 2e-3, Monomial(28.9, 0.616), (2.000, 0.84, 1.230)),
}
