"""The λ of a test's runs as a function of the roughness that is sought, and its least-squares fit."""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from rugosity.analysis.sample import Flow
from rugosity.campaign import Test
from rugosity.hydraulics import composite
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import Colebrook, colebrook, colebrook_slope, signed_roughness

ROUGHEST = 2.0  # K/4R. Colebrook's formula has no solution past 3.7
MOST_STEPS = 40


@dataclass(frozen=True)
class Curve:
    reynolds: Array
    diameter: Values  # 4R
    law: Colebrook
    known_share: Values = None  # of the perimeter, for a composite
    known: Values = 0.0  # that zone's K
    model: str = "marengo"

    @classmethod
    def of(cls, test: Test, flow: Flow, known: Values = 0.0, model: str = "marengo") -> "Curve":
        share = {"all": None, "walls": flow.floor_share, "floor": 1 - flow.floor_share}[test.zone]
        return cls(flow.reynolds, flow.diameter, test.rig.law, share, known, model)

    def at(self, roughness: Values, settled: float = composite.SETTLED) -> tuple[Array, Array]:
        """ln λ, and its derivative with respect to K.

        Below K = 0 the curve goes on as a straight line. No such K is reported, but it lets a fit and
        its interval cross zero, where a bounded fit would have no standard error.
        """
        relative = np.minimum(np.maximum(roughness, 0) / self.diameter, ROUGHEST)
        if self.known_share is None:
            friction = colebrook(self.reynolds, relative, self.law)
            slope = colebrook_slope(self.reynolds, relative, friction, self.law)
        else:
            known = np.minimum(self.known / self.diameter, ROUGHEST)
            zones = [(self.known_share, known), (1 - self.known_share, relative)]
            if self.model == "marengo":
                friction, slope = composite.case2(self.reynolds, zones, self.law, settled)[:2]
            else:
                friction, slope = composite.classical(self.model, self.reynolds, zones, self.law)
        slope = slope / self.diameter
        return np.log(friction) + np.minimum(roughness, 0) * slope, slope

    def friction(self, roughness: Values) -> Array:
        return np.exp(self.at(np.maximum(roughness, 0))[0])

    def viscous_scale(self) -> float:
        """About the K at which roughness and viscosity count alike. ln λ is near linear in ln(K + this)."""
        return float(np.median(np.atleast_2d(65 * self.diameter / self.reynolds)[0]))

    def first_guess(self, log_friction: Array) -> float:
        each = signed_roughness(self.reynolds, np.exp(log_friction), self.law) * self.diameter
        return max(float(np.median(each)), 0.0)

    def rows(self, chosen: Array) -> "Curve":
        """The curve of these draws alone."""
        arrays = {name: value for name, value in vars(self).items() if np.ndim(value) == 2 and len(value) > 1}
        return replace(self, **{name: value[chosen] for name, value in arrays.items()})


def fit(curve: Curve, log_friction: Array) -> float:
    """The K that minimises the squared residuals of ln λ. It may be negative: see `Curve.at`."""
    import lmfit  # slow to load, and `rugosity reduce` does without

    scale = curve.viscous_scale()
    largest = ROUGHEST * float(np.max(curve.diameter))

    def roughness(parameters: lmfit.Parameters) -> float:
        return min(scale * np.sinh(np.clip(parameters["u"].value - 1, -40, 40)), largest)

    def residuals(parameters: lmfit.Parameters) -> Array:
        return curve.at(roughness(parameters))[0] - log_friction

    def jacobian(parameters: lmfit.Parameters) -> Array:
        value = roughness(parameters)
        return (curve.at(value)[1] * np.hypot(scale, value))[:, None]

    # u - 1 = asinh(K/scale). MINPACK sizes its first step by u, which therefore must not start at zero.
    start = lmfit.create_params(u=1 + np.arcsinh(curve.first_guess(log_friction) / scale))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Using UFloat")  # lmfit's own standard error is zero for a perfect fit
        return float(roughness(lmfit.minimize(residuals, start, Dfun=jacobian, xtol=1e-13, ftol=1e-15).params))


def refit(
    curve: Curve, log_friction: Array, start: float, weights: Array | None = None, settled: float = 1e-11
) -> Array:
    """The same fit for many rows of data at once, by Gauss-Newton: (rows, 1).

    A row is done when its step moves ln λ by less than `settled`.
    """
    parts: tuple[Values, ...] = (curve.reynolds, curve.known, curve.known_share, log_friction, weights)
    shape = np.broadcast_shapes((1, 1), *(np.shape(part) for part in parts))
    target = np.broadcast_to(log_friction, shape)
    scale, largest = curve.viscous_scale(), ROUGHEST * np.max(curve.diameter)
    roughness = np.full((shape[0], 1), start, dtype=float)
    active = np.arange(shape[0])
    for _ in range(MOST_STEPS):
        now = roughness[active]
        model, slope = curve.rows(active).at(now, max(settled, composite.SETTLED))
        weighted = slope if weights is None else slope * weights[active]
        step = (weighted * (target[active] - model)).sum(axis=1, keepdims=True)
        step /= (weighted * slope).sum(axis=1, keepdims=True)
        size = np.maximum(now, 0) + scale
        curved = now + size * np.expm1(np.clip(step / size, -3, 3))
        roughness[active] = np.minimum(np.where(now > 0, curved, np.minimum(now + step, 20 * scale)), largest)
        moved = np.abs(roughness[active] - now)[:, 0] * slope.mean(axis=1)
        active = active[moved > settled]
        if not len(active):
            break
    return roughness
