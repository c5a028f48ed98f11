"""`rugosity design prototype` and `model`, which convert between the two at a Froude scale."""

import math
from argparse import Namespace

from rugosity import design
from rugosity.cli.design.case_table import cases_text, flow_values, mean_case, print_cases
from rugosity.cli.design.flags import read_constants, read_section, water_viscosity
from rugosity.cli.design.request import Request, has_thickness, largest_draw, read_request
from rugosity.cli.printing import refusing_bad_values
from rugosity.design.cases import Linings
from rugosity.design.conduit import refuse_laminar
from rugosity.design.similarity import ModelLining, Scaled
from rugosity.hydraulics.arrays import Values
from rugosity.rounding import length_text, percent
from rugosity.units import parse_scale


@refusing_bad_values
def prototype(options: Namespace) -> None:
    request = read_request(options, for_a_model=True)
    section = read_section(options)
    scale = parse_scale(options.scale)
    viscosity = _model_viscosity(options, request)

    def scale_up(linings: Linings) -> Scaled:
        inside = section.inside(linings.floor_thickness, linings.walls_thickness)
        keywords = request.keywords(linings)
        return design.to_prototype(inside, options.discharge, scale=scale, model_viscosity=viscosity, **keywords)

    linings, _ = request.cases(lambda drawn: scale_up(drawn.within(largest_draw(section))).prototype.head_loss)
    scaled = scale_up(linings)
    if not section.is_circle:
        refuse_laminar(scaled.prototype)
    values = flow_values(scaled.prototype, section.scaled(scale), request.keywords(linings, growth=scale))
    values["model_reynolds"] = scaled.model.reynolds
    values["model_friction_factor"] = scaled.model.friction_factor
    values["scale_effect"] = scaled.scale_effect

    headline = f"At 1:{scale:g} the prototype's roughness is {cases_text(1000 * scaled.prototype.roughness, 'mm')}."
    effect = mean_case(scaled.scale_effect)
    if not math.isnan(effect):
        headline += f" At the model's Re, λ differs from the prototype's by {percent(effect, True)}."
    warnings = scaled.warnings()
    if has_thickness(linings):
        warnings.insert(0, "The tested lining has a thickness. It is scaled up, and subtracted from the sizes here.")
    print_cases(options, request, headline, values, warnings)


@refusing_bad_values
def model(options: Namespace) -> None:
    request = read_request(options)
    section = read_section(options)
    scale = parse_scale(options.scale)
    viscosity = _model_viscosity(options, request)

    def head_loss(drawn: Linings) -> Values:
        keywords = request.keywords(drawn.within(largest_draw(section)))
        return design.head_loss(section, options.discharge, length=1.0, **keywords).head_loss

    linings, _ = request.cases(head_loss)
    keywords = request.keywords(linings)
    needed = design.to_model(section, options.discharge, scale=scale, model_viscosity=viscosity, **keywords)
    if not section.is_circle:
        refuse_laminar(needed.prototype)
    values = flow_values(needed.prototype, section, keywords)
    values["model_discharge_m3_s"] = needed.smooth_model.discharge
    values["model_reynolds"] = needed.smooth_model.reynolds
    values["smooth_model_friction_factor"] = needed.smooth_model.friction_factor
    values["model_roughness_m"] = needed.roughness

    roughness = mean_case(needed.roughness)
    if math.isnan(roughness):
        headline = f"At 1:{scale:g} no lining gives the model the prototype's λ."
    else:
        headline = f"At 1:{scale:g} the model needs a roughness of {length_text(roughness)} to match the prototype's λ."
    smooth_excess = mean_case(needed.smooth_model.friction_factor / needed.prototype.friction_factor) - 1
    if smooth_excess > 0:
        headline += f" Even in a smooth model, λ is {percent(smooth_excess)} too high."
    mismatches = _mismatch_of_each_lining(options, request, needed)
    nearest = min(mismatches, key=lambda name: abs(mismatches[name]), default=None)
    if nearest:
        headline += f" The nearest tested lining is {nearest}, whose λ differs by {percent(mismatches[nearest], True)}."
    more_keys = {
        "smooth_is_too_rough": smooth_excess > 0,
        "nearest_lining": nearest,
        "nearest_lining_error": mismatches[nearest] if nearest else None,
    }
    print_cases(options, request, headline, values, needed.warnings(), more_keys)


def _model_viscosity(options: Namespace, request: Request) -> float:
    if options.model_temperature is None:
        return request.constants.viscosity
    return water_viscosity(options.model_temperature)


def _mismatch_of_each_lining(options: Namespace, request: Request, needed: ModelLining) -> dict[str, float]:
    """Return the fraction by which the model's λ would be wrong with each tested lining. A laminar model has none."""
    if math.isnan(mean_case(needed.smooth_model.friction_factor)):
        return {}
    mismatches = {}
    for name, lining in request.tested.items():
        if lining.has_roughness and not lining.is_composite:
            law = read_constants(options, lining.constants).law.with_transition(lining.row.transition)
            mismatches[name] = mean_case(needed.mismatch(lining.roughness.mean, law))
    return mismatches
