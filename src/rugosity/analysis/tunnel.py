"""The prototype's conduit, with any of a test's linings scaled up and put in it."""

from dataclasses import dataclass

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
class Tunnel:
    prototype: Prototype
    test: Test
    model_viscosity: float

    @property
    def growth(self) -> float:
        """Of each K, by the scale and with age."""
        return self.test.scale * float(ageing(self.prototype.years))

    @property
    def slope(self) -> float | None:
        """A Froude model has its prototype's."""
        of_rig = self.test.rig.slope
        return self.prototype.slope or (of_rig if of_rig and 0 < of_rig < 1 else None)

    @property
    def bare(self) -> Section:
        if self.prototype.section:
            return self.prototype.section.build()
        if not self.test.section.has_size:
            raise ValueError("its section has no one size, so `prototype` needs a `section`")
        return self.test.section.scaled(self.test.scale)

    def thickness(self, linings: Linings) -> tuple[Values, Values]:
        """A section that the config gives is the size inside its linings."""
        scale = 0.0 if self.prototype.section else self.test.scale
        return scale * linings.floor_thickness, scale * linings.walls_thickness

    def section(self, linings: Linings) -> Section:
        return self.bare.inside(*self.thickness(linings))

    def full(self, linings: Linings, discharge: Values | None = None) -> ConduitFlow:
        """At this discharge or, without one, at the prototype's head."""
        prototype = self.prototype
        solve, given = (design.discharge, prototype.head) if discharge is None else (design.head_loss, discharge)
        assert given is not None
        return solve(
            self.section(linings),
            given,
            length=prototype.length,
            local_losses=prototype.local_losses,
            viscosity=water.viscosity(prototype.temperature),
            gravity=self.test.rig.gravity,
            **linings.keywords(self.test.rig.law, self.test.composite, self.growth),
        )

    def channel(self, linings: Linings, as_model: bool = False) -> Channel:
        """Its model has the linings as they were tested, before any ageing."""
        assert self.slope
        shrink = 1 / self.test.scale if as_model else 1.0
        floor, walls = self.thickness(linings)
        return Channel.of(
            self.bare.scaled(shrink),
            self.slope,
            viscosity=self.model_viscosity if as_model else water.viscosity(self.prototype.temperature),
            gravity=self.test.rig.gravity,
            thickness=(shrink * floor, shrink * walls),
            **linings.keywords(self.test.rig.law, self.test.composite, 1.0 if as_model else self.growth),
        )

    def beside_its_model(self, linings: Linings, discharge: Values, depth: Values | None = None) -> Scaled:
        """Flowing full, unless it has a `depth`. With the linings as they were tested."""
        scale = self.test.scale
        if depth is not None:
            new = Tunnel(self.prototype.model_copy(update={"years": 0.0}), self.test, self.model_viscosity)
            model = self.channel(linings, as_model=True).flow(depth / scale, discharge / scale**2.5)
            prototype = new.channel(linings).flow(depth, discharge)
            return Scaled(model, prototype, model.friction_factor / prototype.friction_factor - 1)
        return design.to_prototype(
            self.section(linings).scaled(1 / scale),
            discharge / scale**2.5,
            scale=scale,
            model_viscosity=self.model_viscosity,
            viscosity=water.viscosity(self.prototype.temperature),
            gravity=self.test.rig.gravity,
            **linings.keywords(self.test.rig.law, self.test.composite),
        )
