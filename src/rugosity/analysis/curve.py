"""The model that is fitted: ln λ of a test's runs, as a function of the roughness that is sought."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from rugosity.analysis import least_squares
from rugosity.analysis.least_squares import SETTLED
from rugosity.analysis.measurement import Flow
from rugosity.config.test import Test
from rugosity.hydraulics import composite
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import Colebrook, colebrook, colebrook_slope, signed_roughness

ROUGHEST = 2.0  # K/4R. Colebrook's formula has no solution past 3.7


@dataclass(frozen=True)
class Curve:
    """Colebrook's law (eq. 21) for one lining, and Case II for two."""

    reynolds: Array
    diameter: Values  # 4R
    law: Colebrook
    known_share: Values | None = None  # of the perimeter, for a composite
    known: Values = 0.0  # that zone's K
    rule: str = "marengo"  # one of composite.MODELS

    @classmethod
    def of(cls, test: Test, flow: Flow, known: Values = 0.0, rule: str = "marengo") -> Self:
        share = {"all": None, "walls": flow.floor_share, "floor": 1 - flow.floor_share}[test.zone]
        return cls(flow.reynolds, flow.diameter, test.rig.law, share, known, rule)

    def at(self, roughness: Values, settled: float = composite.LAST_STEP) -> tuple[Array, Array]:
        """ln λ, and its derivative with respect to K.

        Below K = 0 the curve goes on as a straight line. No such K is reported, but it lets a fit and
        its interval cross zero, where a bounded fit would have no standard error.
        """
        if self.known_share is None:
            relative = self._relative(roughness)
            friction = colebrook(self.reynolds, relative, self.law)
            slope = colebrook_slope(self.reynolds, relative, friction, self.law)
        elif self.rule == "marengo":
            friction, slope = composite.case2(self.reynolds, self.zones(roughness), self.law, settled)[:2]
        else:
            friction, slope = composite.classical(self.rule, self.reynolds, self.zones(roughness), self.law)
        slope = slope / self.diameter
        return np.log(friction) + np.minimum(roughness, 0) * slope, slope

    def zones(self, roughness: Values) -> composite.Zones:
        """A composite's known zone, then the one that is sought."""
        assert self.known_share is not None
        return [(self.known_share, self._relative(self.known)), (1 - self.known_share, self._relative(roughness))]

    def _relative(self, roughness: Values) -> Array:
        return np.minimum(np.maximum(roughness, 0) / self.diameter, ROUGHEST)

    def friction(self, roughness: Values) -> Array:
        return np.exp(self.at(np.maximum(roughness, 0))[0])

    def first_guess(self, log_friction: Array) -> float:
        each = signed_roughness(self.reynolds, np.exp(log_friction), self.law) * self.diameter
        return max(float(np.median(each)), 0.0)

    def fit(self, log_friction: Array) -> dict[str, least_squares.Parameter]:
        """The parameters that minimise the squared residuals of ln λ. K may be negative: see `at`."""
        # MINPACK sizes its first step by the start, which therefore must not be tiny.
        start = min(max(self.first_guess(log_friction), 0.01 * self._viscous_scale), 0.9 * self._largest)
        found = least_squares.fit(self, log_friction, {"roughness": start})
        return found | {"roughness": replace(found["roughness"], value=min(found["roughness"].value, self._largest))}

    def refit(self, log_friction: Array, start: float, weights: Array | None = None, settled: float = SETTLED) -> Array:
        """K for each row of runs: (rows, 1)."""
        return least_squares.refit(self, log_friction, {"roughness": start}, weights, settled)["roughness"]

    # What least_squares asks of a model.

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(np.shape(self.reynolds), np.shape(self.known), np.shape(self.diameter))

    def evaluate(self, parameters: Mapping[str, Values], settled: float = SETTLED) -> tuple[Array, dict[str, Array]]:
        log_friction, slope = self.at(parameters["roughness"], max(settled, composite.LAST_STEP))
        return log_friction, {"roughness": slope}

    def rows(self, chosen: Array) -> Self:
        drawn = {name: value for name, value in vars(self).items() if np.ndim(value) == 2 and len(value) > 1}
        return replace(self, **{name: value[chosen] for name, value in drawn.items()})

    def stepped(self, name: str, now: Array, step: Array) -> Array:
        """ln λ is near linear in ln(K + the viscous scale), so a positive K steps in that."""
        size = np.maximum(now, 0) + self._viscous_scale
        curved = now + size * np.expm1(np.clip(step / size, -3, 3))
        return np.minimum(np.where(now > 0, curved, np.minimum(now + step, 20 * self._viscous_scale)), self._largest)

    @cached_property
    def _viscous_scale(self) -> float:
        """About the K at which roughness and viscosity count alike."""
        return float(np.median(np.atleast_2d(65 * self.diameter / self.reynolds)[0]))

    @cached_property
    def _largest(self) -> float:
        return ROUGHEST * float(np.max(self.diameter))
