"""Calibration curves, from an instrument's raw reading to the quantity that it measures."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.polynomial import Polynomial

from rugosity.hydraulics.arrays import Array, Values


@dataclass(frozen=True)
class PowerLaw:
    """A negative reading gives a negative value, so that a Venturi's noise at rest averages to no discharge."""

    coefficient: float
    exponent: float = 1.0
    range: tuple[float, float] = (-math.inf, math.inf)

    def __call__(self, raw: Values) -> Array:
        return np.asarray(self.coefficient * np.copysign(np.abs(raw) ** self.exponent, raw))

    def raw_at_zero(self, near: float) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class JoinedPowers:
    """A power law between each pair of points, continued past the ends."""

    raw: Array
    values: Array

    @property
    def range(self) -> tuple[float, float]:
        return self.raw[0], self.raw[-1]

    def __call__(self, raw: Values) -> Array:
        exponents = np.diff(np.log(self.values)) / np.diff(np.log(self.raw))
        piece = np.clip(np.searchsorted(self.raw, raw) - 1, 0, len(exponents) - 1)
        return self.values[piece] * (raw / self.raw[piece]) ** exponents[piece]


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """A least-squares line or parabola.

    >>> FittedCurve.through(np.array([4.0, 20.0]), np.array([0.0, 10.0]), degree=1)(12).round(9)
    np.float64(5.0)
    """

    raw: Array
    values: Array
    polynomial: Polynomial

    @classmethod
    def through(cls, raw: Array, values: Array, degree: int) -> Self:
        return cls(raw, values, Polynomial.fit(raw, values, degree))

    def __call__(self, raw: Values) -> Array:
        return np.asarray(self.polynomial(raw))

    def raw_at_zero(self, near: float) -> float:
        """Return the raw reading at which the quantity is zero. A parabola has two, and the nearer one is returned."""
        roots = self.polynomial.roots().real
        return float(roots[np.argmin(np.abs(roots - near))])

    @property
    def range(self) -> tuple[float, float]:
        return self.raw.min(), self.raw.max()

    @property
    def is_one_way(self) -> bool:
        """Whether it rises, or falls, over all of its range."""
        return bool(np.ptp(self.values) and np.prod(self.polynomial.deriv()(self.range)) >= 0)

    @property
    def residuals(self) -> Array:
        return self.values - self(self.raw)

    @property
    def freedom(self) -> int:
        return len(self.raw) - len(self.polynomial.coef)

    @property
    def scatter(self) -> float:
        """The standard deviation of the points about the curve. It is zero if the curve passes through them all."""
        exact = not self.freedom or np.abs(self.residuals).max() < 1e-9 * np.ptp(self.values)
        return 0.0 if exact else math.sqrt(np.sum(self.residuals**2) / self.freedom)

    def mistaken(self, deviations: float) -> Iterator[Self]:
        """Yield the curve with each of its independent errors, which make up the fit's covariance (JCGM 100, H.3)."""
        shift, scale = self.polynomial.mapparms()
        design = np.vander(shift + scale * self.raw, len(self.polynomial.coef), increasing=True)
        for error in deviations * self.scatter * np.linalg.inv(np.linalg.qr(design, mode="r")).T:
            yield replace(self, polynomial=Polynomial(self.polynomial.coef + error, self.polynomial.domain))
