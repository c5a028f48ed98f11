"""The curve that is fitted: the λ of a test's runs, as a function of the unknown roughness."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from rugosity.analysis.measurement.errors import UncertainLength
from rugosity.analysis.measurement.flow import Flow, PerturbedFlow
from rugosity.analysis.measurement.readings import ROUGHEST
from rugosity.campaign.config.test import Test
from rugosity.hydraulics import composite
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.composite import Zone
from rugosity.hydraulics.friction import Colebrook, colebrook, signed_roughness


class Inverse(NamedTuple):
    roughness: Array  # K of the unknown zone. It is negative for a run under the smooth-pipe curve
    known_friction: Array  # λ of the known zone
    unknown_friction: Array  # λ of the unknown zone


@dataclass(frozen=True)
class FrictionCurve:
    """A transition law (eq. 21) for one lining, or the paper's Case II for two."""

    reynolds: Array
    diameter: Array  # 4R
    constants: Colebrook
    # In a composite section, these describe the known zone.
    known_share: Array | None = None  # of the wetted perimeter
    known_roughness: Values = 0.0
    known_transition: float | None = None  # its j. Without one, it follows the law of the unknown zone

    @classmethod
    def of(cls, test: Test, runs: Flow | PerturbedFlow, known: UncertainLength | None) -> Self:
        """`known` is the roughness of the known zone. Without it, the section is taken to have one lining."""
        flow = runs.flow if isinstance(runs, PerturbedFlow) else runs
        if known is None:
            return cls(flow.reynolds, flow.diameter, test.rig.law)
        share = flow.floor_share if test.known_zone == "floor" else 1 - flow.floor_share
        roughness = runs.in_each_row(known) if isinstance(runs, PerturbedFlow) else known.value
        return cls(flow.reynolds, flow.diameter, test.rig.law, share, roughness, known.transition)

    def friction(self, roughness: Values, transition: Values, rule: str = "marengo") -> Array:
        """Return λ for this K and j. `rule` is one of composite.MODELS."""
        if self.known_share is None:
            return colebrook(self.reynolds, self._relative(roughness), self.constants.with_transition(transition))
        zones = [self._known_zone(transition), Zone(1 - self.known_share, self._relative(roughness), transition)]
        if rule == "marengo":
            return composite.case2(self.reynolds, zones, self.constants)[0]
        return composite.classical(rule, self.reynolds, zones, self.constants)

    def log_friction(self, roughness: Values, transition: Values, rule: str = "marengo") -> Array:
        return np.log(self.friction(roughness, transition, rule))

    def invert(self, friction: Array, transition: float) -> Inverse:
        """Find the K that gives each run this λ. In a composite section, this is the paper's Case I."""
        law = self.constants.with_transition(transition)
        if self.known_share is None:
            return Inverse(signed_roughness(self.reynolds, friction, law) * self.diameter, friction, friction)
        known_zones = [self._known_zone(transition)]
        relative, known_friction, unknown_friction = composite.case1(self.reynolds, friction, known_zones, law)
        return Inverse(relative * self.diameter, known_friction, unknown_friction)

    def _known_zone(self, unknown_transition: Values) -> Zone:
        assert self.known_share is not None
        transition = unknown_transition if self.known_transition is None else self.known_transition
        return Zone(self.known_share, self._relative(self.known_roughness), transition)

    def _relative(self, roughness: Values) -> Array:
        return np.minimum(roughness / self.diameter, ROUGHEST)
