"""The prototype's conduit, and the flow in it with a test's linings scaled up."""

from dataclasses import dataclass, replace

from rugosity import design
from rugosity.campaign.config.schema import Prototype
from rugosity.campaign.config.test import Test
from rugosity.design.cases import Linings
from rugosity.design.channel import Channel
from rugosity.design.conduit import ConduitFlow, ageing
from rugosity.design.similarity import Scaled
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Values
from rugosity.hydraulics.sections import Section


@dataclass(frozen=True)
class PrototypeConduit:
    """Its methods take the linings as they were tested, and scale them up."""

    prototype: Prototype
    test: Test
    model_viscosity: float

    @property
    def roughness_factor(self) -> float:
        """The factor on each tested K, for the scale and for ageing."""
        return self.test.scale * float(ageing(self.prototype.years))

    @property
    def slope(self) -> float | None:
        """The slope that the config gives the prototype, or else the rig's, since a Froude model has the same one."""
        if self.prototype.slope:
            return self.prototype.slope
        rig_slope = self.test.rig.slope
        return rig_slope if rig_slope and 0 < rig_slope < 1 else None

    @property
    def unlined_section(self) -> Section:
        if self.prototype.section:
            return self.prototype.section.build()
        if not self.test.section.has_size:
            raise ValueError("its size changes from run to run, so `prototype` needs a `section`")
        return self.test.section.scaled(self.test.scale)

    def lined_section(self, linings: Linings) -> Section:
        return self.unlined_section.inside(*self._thicknesses(linings))

    def flowing_full(self, linings: Linings, discharge: Values | None = None) -> ConduitFlow:
        """Return the flow at this discharge. Without one, return the flow that the prototype's head loss drives."""
        prototype = self.prototype
        solve = design.discharge if discharge is None else design.head_loss
        given = prototype.head if discharge is None else discharge
        assert given is not None
        return solve(
            self.lined_section(linings),
            given,
            length=prototype.length,
            local_losses=prototype.local_losses,
            viscosity=water.viscosity(prototype.temperature),
            gravity=self.test.rig.gravity,
            **linings.keywords(self.test.rig.law, self.test.composite, self.roughness_factor),
        )

    def channel(self, linings: Linings) -> Channel:
        """Return the prototype with a free surface."""
        return self._channel(linings, 1.0, self.roughness_factor, water.viscosity(self.prototype.temperature))

    def compared_with_model(self, linings: Linings, discharge: Values, depth: Values | None = None) -> Scaled:
        """Return the flow in the new prototype and in its Froude model. Without a `depth`, both flow full."""
        scale = self.test.scale
        model_discharge = discharge / scale**2.5
        if depth is None:
            return design.to_prototype(
                self.lined_section(linings).scaled(1 / scale),
                model_discharge,
                scale=scale,
                model_viscosity=self.model_viscosity,
                viscosity=water.viscosity(self.prototype.temperature),
                gravity=self.test.rig.gravity,
                **linings.keywords(self.test.rig.law, self.test.composite),
            )
        without_ageing = replace(self, prototype=self.prototype.model_copy(update={"years": 0.0}))
        prototype = without_ageing.channel(linings).flow(depth, discharge)
        model = self._channel(linings, 1 / scale, 1.0, self.model_viscosity).flow(depth / scale, model_discharge)
        return Scaled(model, prototype, model.friction_factor / prototype.friction_factor - 1)

    def _thicknesses(self, linings: Linings) -> tuple[Values, Values]:
        if self.prototype.section:  # that is already the size inside the linings
            return 0.0, 0.0
        return self.test.scale * linings.floor_thickness, self.test.scale * linings.walls_thickness

    def _channel(self, linings: Linings, size_factor: float, roughness_factor: float, viscosity: float) -> Channel:
        assert self.slope
        floor, walls = self._thicknesses(linings)
        return Channel.of(
            self.unlined_section.scaled(size_factor),
            self.slope,
            viscosity=viscosity,
            gravity=self.test.rig.gravity,
            thickness=(size_factor * floor, size_factor * walls),
            **linings.keywords(self.test.rig.law, self.test.composite, roughness_factor),
        )
