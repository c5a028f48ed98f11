"""The model that is fitted: ln λ of a test's runs, as a function of the roughness that is sought."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np

from rugosity.analysis import least_squares
from rugosity.analysis.least_squares import SETTLED
from rugosity.analysis.measurement import LEAST_SHARE, Flow
from rugosity.analysis.propagation import COLEBROOK, NO_ERRORS, NO_ZONE, Errors, Estimate, Transition
from rugosity.config.test import Test
from rugosity.hydraulics import composite
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.composite import Zone
from rugosity.hydraulics.friction import Colebrook, colebrook, colebrook_slope, signed_roughness

ROUGHEST = 2.0  # K/4R. Colebrook's formula has no solution past 3.7
V_OVER_SHEAR = 20.0  # V/u*, for a usual λ of 0.02
EVEN = 3.25  # the K⁺ at which the two terms of Colebrook's law are equal
UNFELT = 0.2  # K⁺/j. Up to it a law with a dip is within about 0.1 % of the smooth curve


@dataclass(frozen=True)
class Curve:
    """A transition law (eq. 21) for one lining, and Case II for two."""

    reynolds: Array
    diameter: Values  # 4R
    constants: Colebrook
    transition: Values = 0.0  # j
    known_share: Values | None = None  # of the perimeter, for a composite
    known: Values = 0.0  # that zone's K
    known_transition: Values | None = None  # its j, where it has its own
    rule: str = "marengo"  # one of composite.MODELS
    zero_gain: Array | None = None  # d ln λ / d(the taps' offset), which is then fitted too

    @classmethod
    def of(
        cls,
        test: Test,
        flow: Flow,
        transition: Transition | None = COLEBROOK,
        known: Estimate = NO_ZONE,
        errors: Errors = NO_ERRORS,
    ) -> Self:
        share = {"all": None, "walls": flow.floor_share, "floor": 1 - flow.floor_share}[test.zone]
        if share is not None and test.free_surface:  # a draw may leave dry the zone that is sought
            share = np.minimum(share, 1 - LEAST_SHARE)
        own, of_known = (transition or COLEBROOK).at(errors), known.transition.at(errors) if known.transition else None
        return cls(flow.reynolds, flow.diameter, test.rig.law, own, share, known.at(errors), of_known)

    def over(self, reynolds: Array) -> Self:
        """At these Re, in the runs' mean section."""
        share = None if self.known_share is None else float(np.mean(self.known_share))
        diameter = float(np.mean(self.diameter))
        return replace(self, reynolds=reynolds, diameter=diameter, known_share=share, zero_gain=None)

    @cached_property
    def law(self) -> Colebrook:
        return self.constants.with_transition(self.transition)

    def at(self, roughness: Values, settled: float = composite.LAST_STEP) -> tuple[Array, Array]:
        """ln λ, and its derivative with respect to K.

        Below the `least` K the curve goes on as a straight line. No such K is reported, but it lets a fit and
        its interval cross zero, where a bounded fit would have no standard error.
        """
        log_friction, slope = self._solved(np.maximum(roughness, self.least), settled)
        if not np.count_nonzero(below := roughness < self.least):
            return log_friction, slope
        if np.any(unfelt := below & (self.least > 0)):
            chord = (log_friction - self._solved(0.0)[0]) / np.where(unfelt, self.least, 1)
            slope = np.where(unfelt, np.maximum(chord, 1e-3 * chord.max(axis=-1, keepdims=True)), slope)
        return log_friction + np.minimum(roughness - self.least, 0) * slope, slope

    @cached_property
    def least(self) -> Values:
        """The K that the fastest run starts to feel. Zero under Colebrook's law."""
        if not np.count_nonzero(self.transition):
            return 0.0
        viscous_length = V_OVER_SHEAR * self.diameter / self.reynolds  # ν/u*
        return UNFELT * self.transition * np.min(viscous_length, axis=-1, keepdims=True)

    def _solved(self, roughness: Values, settled: float = composite.LAST_STEP) -> tuple[Array, Array]:
        if self.known_share is None:
            relative = self._relative(roughness)
            friction = colebrook(self.reynolds, relative, self.law)
            slope = colebrook_slope(self.reynolds, relative, friction, self.law)
        elif self.rule == "marengo":
            friction, slope = composite.case2(self.reynolds, self.zones(roughness), self.law, settled)[:2]
        else:
            friction, slope = composite.classical(self.rule, self.reynolds, self.zones(roughness), self.law)
        return np.log(friction), slope / self.diameter

    def zones(self, roughness: Values) -> list[Zone]:
        """A composite's known zone, then the one that is sought."""
        assert self.known_share is not None
        of_known = self.transition if self.known_transition is None else self.known_transition
        return [
            Zone(self.known_share, self._relative(self.known), of_known),
            Zone(1 - self.known_share, self._relative(roughness), self.transition),
        ]

    def sought_zone(self, friction: Array) -> tuple[Array, Array]:
        """For the section's λ: the signed K/4R of the zone that is sought, and its own λ. By Case I in a composite."""
        if self.known_share is None:
            return signed_roughness(self.reynolds, friction, self.law), friction
        signed, _, own = composite.case1(self.reynolds, friction, self.zones(0.0)[:1], self.law)
        return signed, own

    def _relative(self, roughness: Values) -> Array:
        return np.minimum(np.maximum(roughness, 0) / self.diameter, ROUGHEST)

    def friction(self, roughness: Values) -> Array:
        return np.exp(self._solved(roughness)[0])

    def first_guess(self, log_friction: Array) -> float:
        each = signed_roughness(self.reynolds, np.exp(log_friction), self.law) * self.diameter
        return max(float(np.median(each)), 2 * float(np.max(self.least)))

    def fit(self, log_friction: Array, weights: Values = 1.0) -> dict[str, least_squares.Parameter]:
        """The parameters that minimise the squared residuals of ln λ. K may be negative: see `at`."""
        # MINPACK sizes its first step by the start, which therefore must not be tiny.
        start = min(max(self.first_guess(log_friction), 0.01 * self._viscous_scale), 0.9 * self._largest)
        found = least_squares.fit(self, log_friction, self._starting(start), weights)
        return found | {"roughness": replace(found["roughness"], value=min(found["roughness"].value, self._largest))}

    def refit(
        self, log_friction: Array, start: Values, weights: Array | None = None, settled: float = SETTLED
    ) -> Array:
        """K for each row of runs: (rows, 1)."""
        return least_squares.refit(self, log_friction, self._starting(start), weights, settled)["roughness"]

    def residuals_of_refit(self, log_friction: Array, start: float, weights: Array | None = None) -> Array:
        """(rows, runs)."""
        found = least_squares.refit(self, log_friction, self._starting(start), weights, settled=1e-8)
        return log_friction - self.evaluate(found)[0]

    def _starting(self, roughness: Values) -> dict[str, Values]:
        return {"roughness": roughness} | ({} if self.zero_gain is None else {"zero": 0.0})

    # What least_squares asks of a model.

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, (self.reynolds, self.known, self.diameter, self.transition)))

    def evaluate(self, parameters: Mapping[str, Values], settled: float = SETTLED) -> tuple[Array, dict[str, Array]]:
        log_friction, slope = self.at(parameters["roughness"], max(settled, composite.LAST_STEP))
        if self.zero_gain is None:
            return log_friction, {"roughness": slope}
        return log_friction + parameters["zero"] * self.zero_gain, {"roughness": slope, "zero": self.zero_gain}

    def rows(self, chosen: Array) -> Self:
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: v[chosen] for name, v in given.items() if np.ndim(v) == 2 and len(v) > 1})

    def stepped(self, name: str, now: Array, step: Array) -> Array:
        """ln λ is near linear in ln(K + the viscous scale), so a positive K steps in that."""
        if name == "zero":
            return now + step
        size = np.maximum(now, 0) + self._viscous_scale
        curved = now + size * np.expm1(np.clip(step / size, -3, 3))
        return np.minimum(np.where(now > 0, curved, np.minimum(now + step, 20 * self._viscous_scale)), self._largest)

    def steepest(self, name: str, now: Array) -> Values:
        """A law with a dip is flat near the smooth curve, and then goes about with the fourth root of K."""
        if name == "zero" or not np.count_nonzero(self.transition):
            return 0.0
        return 0.25 / (np.abs(now) + self._viscous_scale)

    @cached_property
    def _viscous_scale(self) -> float:
        """About the K at which roughness and viscosity count alike."""
        return EVEN * V_OVER_SHEAR * float(np.atleast_2d(self.diameter / self.reynolds)[0].mean())

    @cached_property
    def _largest(self) -> float:
        return ROUGHEST * float(np.max(self.diameter))
