"""Convert between a model and its prototype at a Froude scale. The model then has a lower Re than the prototype."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from rugosity.design.conduit import ROUGHEST, VISCOSITY, ConduitFlow, head_loss
from rugosity.hydraulics.arrays import Values, checked
from rugosity.hydraulics.friction import GRAVITY, STANDARD, TURBULENT_LIMIT, Law, friction_factor, relative_roughness
from rugosity.hydraulics.sections import Section

DISCHARGE_POWER = 2.5  # of the scale


@dataclass(frozen=True)
class Scaled:
    """A model and its prototype. Their head losses are those over one metre."""

    model: ConduitFlow
    prototype: ConduitFlow
    scale_effect: Values  # the model's λ over the prototype's, minus one

    def warnings(self) -> list[str]:
        return _warnings(self.model, self.prototype)


@dataclass(frozen=True)
class ModelLining:
    """The lining that gives a model the λ of its prototype."""

    roughness: Values  # NaN if even a smooth model is too rough, or if the model's flow is not turbulent
    smooth_model: ConduitFlow
    prototype: ConduitFlow

    def mismatch(self, roughness: Values, law: Law = STANDARD) -> Values:
        """Return the λ of a model with this lining over the prototype's λ, minus one."""
        relative = np.minimum(roughness / self.smooth_model.hydraulic_diameter, ROUGHEST)
        return friction_factor(self.smooth_model.reynolds, relative, law) / self.prototype.friction_factor - 1

    def warnings(self) -> list[str]:
        return _warnings(self.smooth_model, self.prototype)


def _warnings(model: ConduitFlow, prototype: ConduitFlow) -> list[str]:
    if np.any(model.reynolds < TURBULENT_LIMIT):
        return [
            "The flow in the model is not turbulent, so it does not represent the prototype.",
            *prototype.warnings(),
        ]
    return prototype.warnings()


def to_prototype(
    section: Section | Values,
    discharge: Values,
    roughness: Values,
    scale: float,
    *,
    floor_roughness: Values | None = None,
    model_viscosity: Values = VISCOSITY,
    local_losses: Values = 0.0,
    viscosity: Values = VISCOSITY,
    gravity: float = GRAVITY,
    law: Law = STANDARD,
    floor_law: Law | None = None,
) -> Scaled:
    """Return the prototype of a model with this section, discharge and roughness.

    `scale` is 50 for 1:50, and `viscosity` is the prototype's. The other keywords are those of `head_loss`.
    """
    checked("scale", scale, zero=False)
    checked("discharge", discharge, zero=False)
    flow_in = partial(head_loss, length=1.0, local_losses=local_losses, gravity=gravity, law=law, floor_law=floor_law)
    model = flow_in(section, discharge, roughness, floor_roughness=floor_roughness, viscosity=model_viscosity)
    prototype = flow_in(
        _scaled(section, scale),
        model.discharge * scale**DISCHARGE_POWER,
        model.roughness * scale,
        floor_roughness=None if floor_roughness is None else np.multiply(floor_roughness, scale),
        viscosity=viscosity,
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
    local_losses: Values = 0.0,
    viscosity: Values = VISCOSITY,
    gravity: float = GRAVITY,
    law: Law = STANDARD,
    floor_law: Law | None = None,
) -> ModelLining:
    """Return the one lining that gives a model the λ of a prototype with this section, discharge and roughness."""
    checked("scale", scale, zero=False)
    checked("discharge", discharge, zero=False)
    flow_in = partial(head_loss, length=1.0, local_losses=local_losses, gravity=gravity, law=law, floor_law=floor_law)
    prototype = flow_in(section, discharge, roughness, floor_roughness=floor_roughness, viscosity=viscosity)
    model_discharge = prototype.discharge / scale**DISCHARGE_POWER
    smooth_model = flow_in(_scaled(section, 1 / scale), model_discharge, 0.0, viscosity=model_viscosity)
    relative = relative_roughness(smooth_model.reynolds, prototype.friction_factor, law)
    return ModelLining(relative * smooth_model.hydraulic_diameter, smooth_model, prototype)


def _scaled(section: Section | Values, factor: float) -> Section | Values:
    return section.scaled(factor) if isinstance(section, Section) else np.multiply(section, factor)
