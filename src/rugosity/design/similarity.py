"""Between a model and its prototype at a Froude scale, where Re cannot be kept."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rugosity.design.conduit import ROUGHEST, VISCOSITY, ConduitFlow, head_loss
from rugosity.hydraulics.arrays import Values, checked
from rugosity.hydraulics.friction import STANDARD, TURBULENT_LIMIT, Law, friction_factor, relative_roughness
from rugosity.hydraulics.sections import Section


@dataclass(frozen=True)
class Scaled:
    model: ConduitFlow  # over one metre
    prototype: ConduitFlow
    scale_effect: Values  # the model's λ over the prototype's, less one

    def warnings(self) -> list[str]:
        return _warnings(self.model, self.prototype)


@dataclass(frozen=True)
class Needed:
    roughness: Values  # NaN if even a smooth model is too rough, or the model's flow is not turbulent
    smooth_model: ConduitFlow
    prototype: ConduitFlow

    def mismatch(self, roughness: Values, law: Law = STANDARD) -> Values:
        """The λ of a model with this lining over the prototype's, less one."""
        relative = np.minimum(roughness / self.smooth_model.hydraulic_diameter, ROUGHEST)
        return friction_factor(self.smooth_model.reynolds, relative, law) / self.prototype.friction_factor - 1

    def warnings(self) -> list[str]:
        return _warnings(self.smooth_model, self.prototype)


def _warnings(model: ConduitFlow, prototype: ConduitFlow) -> list[str]:
    slow = ["The model's flow is not turbulent, so it cannot stand for the prototype's."]
    return (slow if np.any(model.reynolds < TURBULENT_LIMIT) else []) + prototype.warnings()


def to_prototype(
    section: Section | Values,
    discharge: Values,
    roughness: Values,
    scale: float,
    *,
    floor_roughness: Values | None = None,
    model_viscosity: Values = VISCOSITY,
    **water: Any,
) -> Scaled:
    """The prototype of a model with this section, discharge and roughness. `scale` is 50 for 1:50.

    Other keywords are those of `head_loss`; `viscosity` is the prototype's.
    """
    checked("scale", scale, zero=False)
    checked("discharge", discharge, zero=False)
    model_water: dict[str, Any] = water | {"viscosity": model_viscosity}
    model = head_loss(section, discharge, roughness, 1.0, floor_roughness=floor_roughness, **model_water)
    floor = None if floor_roughness is None else np.multiply(floor_roughness, scale)
    prototype = head_loss(
        _scaled(section, scale),
        model.discharge * scale**2.5,
        model.roughness * scale,
        1.0,
        floor_roughness=floor,
        **water,
    )
    return Scaled(model, prototype, model.friction_factor / prototype.friction_factor - 1)


def to_model(
    section: Section | Values,
    discharge: Values,
    roughness: Values,
    scale: float,
    *,
    floor_roughness: Values | None = None,
    model_viscosity: Values = VISCOSITY,
    **water: Any,
) -> Needed:
    """The one lining that a model needs to match the λ of a prototype with this section, discharge and roughness."""
    checked("scale", scale, zero=False)
    checked("discharge", discharge, zero=False)
    prototype = head_loss(section, discharge, roughness, 1.0, floor_roughness=floor_roughness, **water)
    model_water: dict[str, Any] = water | {"viscosity": model_viscosity}
    smooth = head_loss(_scaled(section, 1 / scale), prototype.discharge / scale**2.5, 0.0, 1.0, **model_water)
    needed = relative_roughness(smooth.reynolds, prototype.friction_factor, water.get("law", STANDARD))
    return Needed(needed * smooth.hydraulic_diameter, smooth, prototype)


def _scaled(section: Section | Values, factor: float) -> Section | Values:
    return section.scaled(factor) if isinstance(section, Section) else np.multiply(section, factor)
