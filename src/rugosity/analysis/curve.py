"""The model that is fitted: λ of a test's runs, as a function of the roughness that is sought."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rugosity.analysis.flow import Flow, Perturbed
from rugosity.analysis.roughness import Estimate
from rugosity.analysis.route import ROUGHEST
from rugosity.campaign.config.test import Test
from rugosity.hydraulics import composite
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.composite import Zone
from rugosity.hydraulics.friction import Colebrook, colebrook, signed_roughness


@dataclass(frozen=True)
class Curve:
    """A transition law (eq. 21) for one lining, and Case II for two."""

    reynolds: Array
    diameter: Array  # 4R
    constants: Colebrook
    known_share: Array | None = None  # of the perimeter, in a composite
    known: Values = 0.0  # that zone's K
    known_transition: float | None = None  # its j. Without one, it follows the law of the zone that is sought

    @classmethod
    def of(cls, test: Test, runs: Flow | Perturbed, known: Estimate | None) -> Self:
        """Without a `known` zone, the section is taken to have one lining."""
        flow = runs.flow if isinstance(runs, Perturbed) else runs
        if known is None:
            return cls(flow.reynolds, flow.diameter, test.rig.law)
        share = flow.floor_share if test.known_zone == "floor" else 1 - flow.floor_share
        roughness = runs.rows_of(known) if isinstance(runs, Perturbed) else known.value
        return cls(flow.reynolds, flow.diameter, test.rig.law, share, roughness, known.transition)

    def friction(self, roughness: Values, transition: Values, rule: str = "marengo") -> Array:
        """`rule` is one of composite.MODELS."""
        if self.known_share is None:
            return colebrook(self.reynolds, self._relative(roughness), self.constants.with_transition(transition))
        zones = [self._known_zone(transition), Zone(1 - self.known_share, self._relative(roughness), transition)]
        if rule == "marengo":
            return composite.case2(self.reynolds, zones, self.constants)[0]
        return composite.classical(rule, self.reynolds, zones, self.constants)

    def log_friction(self, roughness: Values, transition: Values, rule: str = "marengo") -> Array:
        return np.log(self.friction(roughness, transition, rule))

    def solved(self, friction: Array, transition: float) -> tuple[Array, Array, Array]:
        """For the section's λ: K of the zone that is sought, λ of the known zone, and λ of the sought zone.

        That K is negative under the smooth curve. In a composite this is Case I.
        """
        law = self.constants.with_transition(transition)
        if self.known_share is None:
            return signed_roughness(self.reynolds, friction, law) * self.diameter, friction, friction
        relative, of_known, of_sought = composite.case1(self.reynolds, friction, [self._known_zone(transition)], law)
        return relative * self.diameter, of_known, of_sought

    def _known_zone(self, transition: Values) -> Zone:
        assert self.known_share is not None
        own_transition = transition if self.known_transition is None else self.known_transition
        return Zone(self.known_share, self._relative(self.known), own_transition)

    def _relative(self, roughness: Values) -> Array:
        return np.minimum(roughness / self.diameter, ROUGHEST)
