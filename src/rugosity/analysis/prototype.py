"""The config's `prototype`: each test's roughness, carried to a full-size conduit."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rugosity import design
from rugosity.campaign import Campaign
from rugosity.config.schema import Prototype
from rugosity.config.test import Test
from rugosity.design.cases import cases_of
from rugosity.hydraulics import water


class Prototypes(NamedTuple):
    tables: list[pd.DataFrame]  # each test's rows of design.csv
    cautions: dict[str, list[str]]  # by test
    refused: dict[str, str]  # why a test has no rows


def design_prototypes(campaign: Campaign, materials: pd.DataFrame, runs: pd.DataFrame) -> Prototypes:
    found, prototype = Prototypes([], {}, {}), campaign.settings.prototype
    if prototype is None:
        return found
    viscosities = runs.groupby("test").viscosity_m2_s.mean()
    for row in materials[materials.runs > 0].to_dict("records"):
        name = row["test"]
        try:
            table, found.cautions[name] = _cases(prototype, campaign.tests[name], row, viscosities[name])
            found.tables.append(table)
        except ValueError as error:
            found.refused[name] = str(error)
    return found


def _cases(
    prototype: Prototype, test: Test, row: dict[str, Any], model_viscosity: float
) -> tuple[pd.DataFrame, list[str]]:
    scale, cases = prototype.scale, cases_of(row)
    if not prototype.section and (test.section.free_surface or not test.section.has_size):
        raise ValueError("its section is open or has no one size, so `prototype` needs a `section`")
    section = prototype.section.build() if prototype.section else test.section.scaled(scale)
    zones = {test.zone: np.array(list(cases.values())) * scale, test.known_zone: row["roughness_known_m"] * scale}
    walls, floor = (zones["walls"], zones["floor"]) if test.composite else (zones["all"], None)
    constants: dict[str, Any] = {
        "viscosity": water.viscosity(prototype.temperature),
        "gravity": test.rig.gravity,
        "law": test.rig.law,
    }
    conduit: dict[str, Any] = constants | {
        "roughness": design.aged(walls, prototype.years),
        "floor_roughness": None if floor is None else design.aged(floor, prototype.years),
        "length": prototype.length,
        "local_losses": prototype.local_losses,
    }
    capacity = design.discharge(section, prototype.head_loss, **conduit) if prototype.head_loss else None
    flow = design.head_loss(section, prototype.discharge, **conduit) if prototype.discharge else capacity
    assert flow
    # The scale effect is that of the lining as tested, before any ageing.
    model = design.to_prototype(
        section.scaled(1 / scale), flow.discharge / scale**2.5, walls / scale, scale,
        floor_roughness=None if floor is None else floor / scale, model_viscosity=model_viscosity, **constants,
    )  # fmt: skip
    table = {
        "test": test.name,
        "case": list(cases),
        "scale": scale,
        "size_m": flow.size,
        "roughness_m": design.aged(zones[test.zone], prototype.years),
        "discharge_m3_s": flow.discharge,
        "velocity_m_s": flow.velocity,
        "reynolds": flow.reynolds,
        "friction_factor": flow.friction_factor,
        "manning_n": flow.manning_n,
        "head_loss_m": flow.head_loss,
        "capacity_m3_s": capacity.discharge if capacity else math.nan,
        "scale_effect": model.scale_effect,
    }
    return pd.DataFrame(table), [*flow.warnings(), *model.warnings()]
