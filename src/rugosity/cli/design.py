"""rugosity design loss, discharge, size, depth, prototype and model"""

import math
from argparse import Namespace

import numpy as np

from rugosity import design
from rugosity.cli.answers import constants_of, refusing, section_of, viscosity_of
from rugosity.cli.cases import Solved, mean_of, show_cases, spread, values_of
from rugosity.cli.depths import with_free_surface
from rugosity.cli.linings import Asked, ask
from rugosity.cli.tested import transition_of
from rugosity.design.cases import Linings, cases_of
from rugosity.design.conduit import ROUGHEST, ageing, ageing_doubts
from rugosity.design.similarity import Scaled
from rugosity.hydraulics.arrays import Values
from rugosity.hydraulics.sections import SHAPES, Section
from rugosity.rounding import length_text, percent
from rugosity.units import parse_scale


def _roughest(section: Section) -> float:
    return 0.5 * ROUGHEST * float(np.min(section.geometry().hydraulic_diameter))


@refusing
def conduit(options: Namespace) -> None:
    _check_flags(options)
    asked, growth = ask(options), float(ageing(options.years))
    one_size = options.problem == "size" and len(needs := SHAPES[options.shape].needs) == 1
    shape = section_of(options, **dict.fromkeys(needs, 1.0) if one_size else {})  # for `size`, only its proportions
    solve = _flowing_full if options.slope is None else with_free_surface
    linings, flow, lead, values, notes = solve(options, shape, asked, growth)
    notes += ageing_doubts(np.maximum(flow.roughness, values.get("floor_roughness_m", 0)), options.years)
    if np.any(linings.walls_thickness + linings.floor_thickness):
        notes.append("The tested lining has a thickness. The section that is given here is taken as that inside it.")
    concrete = options.concrete or "concrete" in f"{options.roughness} {options.floor_roughness}"
    show_cases(options, asked, lead, values, [*notes, *flow.warnings(concrete)])


def _check_flags(options: Namespace) -> None:
    """`discharge` and `size` are each asked in one of two ways."""
    if options.problem not in ("discharge", "size"):
        return
    level = "depth" if options.problem == "discharge" else "fill"
    given = {name for name in ("head_loss", "length", "slope", level) if getattr(options, name) is not None}
    if given not in ({"head_loss", "length"}, {"slope", level}):
        raise ValueError(
            f"give --head-loss and --length for a full conduit, or --slope and --{level} for a free surface"
        )
    if options.slope is not None and (options.local_losses or (level == "depth" and options.discharge)):
        raise ValueError("uniform flow has no --local-losses, and a depth gives its own --discharge. Leave that out")


def _flowing_full(options: Namespace, shape: Section, asked: Asked, growth: float) -> Solved:
    reach = {"length": options.length, "local_losses": options.local_losses}

    def solve(linings: Linings) -> design.ConduitFlow:
        keywords = asked.keywords(linings, growth) | reach
        if options.problem == "size":
            return design.size(options.discharge, options.head_loss, section=shape, **keywords)
        if options.problem == "discharge":
            return design.discharge(shape, options.head_loss, **keywords)
        return design.head_loss(shape, options.discharge, **keywords)

    def loss(linings: Linings) -> Values:
        keywords = asked.keywords(linings.within(_roughest(section) / growth), growth) | reach
        return design.head_loss(section, options.discharge or mean_of(typed.discharge), **keywords).head_loss

    asks_chance = options.problem != "size" and options.discharge and options.head_loss
    if asks_chance and not asked.has_draws:
        raise ValueError("a probability needs a campaign's draws. Name one of its tests, or leave out the other flag")
    typed = solve(asked.typed)
    section = shape.scaled(mean_of(typed.size) / shape.size)
    linings, passes = asked.cases(loss, options.head_loss)
    flow = solve(linings) if asked.has_draws else typed
    values = values_of(flow, shape.scaled(flow.size / shape.size), asked.keywords(linings), growth)
    values |= {"local_loss_m": flow.local_loss, "head_loss_m": flow.head_loss}
    dimension = shape.needs[0] if shape.outline_is_known else "equivalent diameter"
    lead = {
        "size": f"The {dimension} is {spread(flow.size, 'm')}.",
        "discharge": f"The discharge is {spread(flow.discharge, 'm³/s')}.",
        "loss": f"The head loss is {spread(flow.head_loss, 'm')}.",
    }[options.problem]
    if asks_chance:
        values["pass_probability"] = passes
    return Solved(linings, flow, lead, values, [])


@refusing
def prototype(options: Namespace) -> None:
    asked, section, scale = ask(options), section_of(options), parse_scale(options.scale)
    viscosity, notes = viscosity_of(options.model_temperature, None, asked.constants["viscosity"]), []

    def scaled_up(linings: Linings) -> Scaled:
        inside = section.inside(linings.floor_thickness, linings.walls_thickness)
        return design.to_prototype(
            inside, options.discharge, scale=scale, model_viscosity=viscosity, **asked.keywords(linings)
        )

    linings, _ = asked.cases(lambda own: scaled_up(own.within(_roughest(section))).prototype.head_loss)
    scaled = scaled_up(linings)
    values = values_of(scaled.prototype, section.scaled(scale), asked.keywords(linings), scale)
    values |= {
        "model_reynolds": scaled.model.reynolds,
        "model_friction_factor": scaled.model.friction_factor,
        "scale_effect": scaled.scale_effect,
    }
    if np.any(linings.walls_thickness + linings.floor_thickness):
        notes.append("The section is taken as bare. The tested lining's thickness is scaled, and taken out of it.")
    lead = (
        f"At 1:{scale:g} the prototype's roughness is {spread(1000 * scaled.prototype.roughness, 'mm')}. "
        f"At the model's lower Re, λ differs from the prototype's by {percent(mean_of(scaled.scale_effect), True)}."
    )
    show_cases(options, asked, lead, values, [*notes, *scaled.warnings()])


@refusing
def model(options: Namespace) -> None:
    asked, section, scale = ask(options), section_of(options), parse_scale(options.scale)

    def loss(linings: Linings) -> Values:
        keywords = asked.keywords(linings.within(_roughest(section)))
        return design.head_loss(section, options.discharge, length=1.0, **keywords).head_loss

    keywords = asked.keywords(asked.cases(loss)[0])
    viscosity = viscosity_of(options.model_temperature, None, keywords["viscosity"])
    needed = design.to_model(section, options.discharge, scale=scale, model_viscosity=viscosity, **keywords)
    smooth, wanted = needed.smooth_model, mean_of(needed.prototype.friction_factor)
    values = values_of(needed.prototype, section, keywords)
    values |= {"model_discharge_m3_s": smooth.discharge, "model_reynolds": smooth.reynolds}
    values |= {"smooth_model_friction_factor": smooth.friction_factor, "model_roughness_m": needed.roughness}
    too_rough = bool(mean_of(smooth.friction_factor) > wanted)
    roughness = mean_of(needed.roughness)
    lead = f"At 1:{scale:g} the model needs a roughness of {length_text(roughness)} to match the prototype's λ."
    if math.isnan(roughness):
        lead = f"At 1:{scale:g} no lining matches the prototype's λ."
    if too_rough:
        lead += f" Even a smooth model is too rough, by {percent(mean_of(smooth.friction_factor) / wanted - 1)}."
    errors = {}
    for name, row in asked.tested.items():
        if row["zone"] == "all" and row["roughness_best_m"]:
            law = constants_of(options, row)["law"].with_transition(transition_of(row))
            errors[name] = mean_of(needed.mismatch(cases_of(row)["mean"], law))
    nearest = min(errors, key=lambda name: abs(errors[name]), default=None)
    if nearest:
        lead += f" Of the tested linings {nearest} comes nearest, with λ off by {percent(errors[nearest], True)}."
    more = {
        "smooth_is_too_rough": too_rough,
        "nearest_lining": nearest,
        "nearest_lining_error": errors.get(nearest or ""),
    }
    show_cases(options, asked, lead, values, needed.warnings(), **more)
