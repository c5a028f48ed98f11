"""The config's `prototype`: each test's linings, carried to a full-size conduit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity import design
from rugosity.analysis.fitted import Fit, FittedLining
from rugosity.analysis.span import Case, Linings, best_fit, span, stacked, surfaces
from rugosity.campaign import Campaign
from rugosity.config.schema import Prototype
from rugosity.config.test import Test
from rugosity.design.cases import CASES
from rugosity.design.conduit import ROUGHEST, ConduitFlow, ageing, ageing_doubts
from rugosity.design.similarity import Scaled
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.sections import Section


class Designed(NamedTuple):
    """One test's prototype."""

    cases: pd.DataFrame  # its rows of design.csv
    by_law: pd.DataFrame  # its head loss and capacity under each law's best fit
    cautions: list[str]
    ageing_doubts: list[str]


class Prototypes(NamedTuple):
    designed: dict[str, Designed]
    refused: dict[str, str]  # why a test has none


def design_prototypes(
    campaign: Campaign, fits: Mapping[str, Fit | None], linings: Mapping[str, FittedLining | None], runs: pd.DataFrame
) -> Prototypes:
    """`linings` are the fits of those that were tested alone."""
    found, prototype = Prototypes({}, {}), campaign.settings.prototype
    viscosities = runs.groupby("test").viscosity_m2_s.mean()
    for name, test in campaign.tests.items():
        if prototype and (fit := fits[name]):
            try:
                tunnel = _Tunnel(prototype, test, viscosities[name])
                found.designed[name] = _design(tunnel, campaign, fit, linings.get(test.known))
            except ValueError as error:
                found.refused[name] = str(error)
    return found


@dataclass(frozen=True)
class _Tunnel:
    prototype: Prototype
    test: Test
    model_viscosity: float

    @property
    def growth(self) -> float:
        """Of each K, by the scale and with age."""
        return self.prototype.scale * float(ageing(self.prototype.years))

    def section(self, linings: Linings) -> Section:
        """One that the config gives is the size inside its linings."""
        if self.prototype.section:
            return self.prototype.section.build()
        if self.test.section.free_surface or not self.test.section.has_size:
            raise ValueError("its section is open or has no one size, so `prototype` needs a `section`")
        return self.test.section.inside(linings.floor_thickness, linings.walls_thickness).scaled(self.prototype.scale)

    def flow(self, linings: Linings, discharge: Values | None = None) -> ConduitFlow:
        """At this discharge or, without one, at the prototype's head."""
        prototype, law = self.prototype, self.test.rig.law
        solve, given = (design.discharge, prototype.head_loss) if discharge is None else (design.head_loss, discharge)
        assert given is not None
        return solve(
            self.section(linings),
            given,
            self.growth * linings.walls,
            prototype.length,
            floor_roughness=self.growth * linings.floor if self.test.composite else None,
            local_losses=prototype.local_losses,
            viscosity=water.viscosity(prototype.temperature),
            gravity=self.test.rig.gravity,
            law=law.with_transition(linings.walls_transition),
            floor_law=law.with_transition(linings.floor_transition),
        )

    def beside_its_model(self, linings: Linings, discharge: Values) -> Scaled:
        """With the linings as they were tested, before any ageing."""
        scale, law = self.prototype.scale, self.test.rig.law
        return design.to_prototype(
            self.section(linings).scaled(1 / scale),
            discharge / scale**2.5,
            linings.walls,
            scale,
            floor_roughness=linings.floor if self.test.composite else None,
            model_viscosity=self.model_viscosity,
            viscosity=water.viscosity(self.prototype.temperature),
            gravity=self.test.rig.gravity,
            law=law.with_transition(linings.walls_transition),
            floor_law=law.with_transition(linings.floor_transition),
        )


def _design(tunnel: _Tunnel, campaign: Campaign, fit: Fit, known: FittedLining | None) -> Designed:
    prototype, test, zones = tunnel.prototype, tunnel.test, surfaces(campaign, tunnel.test, fit, known)

    def cases_at(discharge: Values) -> list[Case]:
        def loss(linings: Linings) -> Array:
            most = ROUGHEST * tunnel.section(linings).geometry().hydraulic_diameter / tunnel.growth
            return np.asarray(tunnel.flow(linings.within(most), discharge).head_loss)

        return span(*zones, loss, test.intervals, prototype.discharge and prototype.head_loss)

    # Which law loses most depends on the flow, so the capacity has ends of its own.
    at_capacity = cases_at(tunnel.flow(best_fit(*zones)).discharge) if prototype.head_loss else []
    cases = cases_at(prototype.discharge) if prototype.discharge else at_capacity
    linings = stacked([case.linings for case in cases])
    flow = tunnel.flow(linings, prototype.discharge)
    capacity = tunnel.flow(stacked([case.linings for case in at_capacity])).discharge if at_capacity else math.nan
    model = tunnel.beside_its_model(linings, flow.discharge)
    sought, other = (linings.floor, linings.walls) if test.zone == "floor" else (linings.walls, linings.floor)
    table = {
        "test": test.name,
        "case": CASES,
        "scale": prototype.scale,
        "size_m": prototype.section.build().size if prototype.section else test.section.size * prototype.scale,
        "roughness_m": tunnel.growth * sought,
        "discharge_m3_s": flow.discharge,
        "velocity_m_s": flow.velocity,
        "reynolds": flow.reynolds,
        "friction_factor": flow.friction_factor,
        "manning_n": flow.manning_n,
        "head_loss_m": flow.head_loss,
        "capacity_m3_s": capacity,
        "scale_effect": model.scale_effect,
        "law": [case.floor_law if test.zone == "floor" else case.walls_law for case in cases],
        "roughness_known_m": tunnel.growth * other if test.composite else math.nan,
        "pass_probability": [case.passes for case in cases],
    }
    under_each = stacked([best_fit(*surfaces(campaign, test, fit, known, law)) for law in fit.laws])
    by_law = pd.DataFrame(index=list(fit.laws))
    by_law["head_loss_m"] = tunnel.flow(under_each, prototype.discharge).head_loss
    by_law["capacity_m3_s"] = tunnel.flow(under_each).discharge if prototype.head_loss else math.nan
    by_law[[under.roughness.bounded for under in fit.laws.values()]] = math.nan  # whose best fit is only noise
    doubts = ageing_doubts(tunnel.growth * np.maximum(sought, other), prototype.years)
    return Designed(pd.DataFrame(table), by_law, [*flow.warnings(), *model.warnings()], doubts)
