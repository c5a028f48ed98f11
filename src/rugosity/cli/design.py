"""rugosity design loss, discharge, size, prototype and model"""

import math
from argparse import Namespace
from typing import Any

import numpy as np

from rugosity import design
from rugosity.cli.answers import answer, constants_of, refusing, section_of, viscosity_of
from rugosity.cli.linings import Chosen, choose
from rugosity.design.cases import CASES, cases_of
from rugosity.design.conduit import ROUGHEST, ageing, ageing_doubts
from rugosity.design.similarity import Scaled
from rugosity.hydraulics.arrays import Values
from rugosity.hydraulics.sections import SHAPES, Section
from rugosity.messages import aligned, wrapped
from rugosity.rounding import figures, millimetres, percent
from rugosity.units import parse_scale

# How each key of the JSON is shown: its name, and the factor to that unit.
SHOWN = {
    "diameter_m": ("Diameter (m)", 1),
    "width_m": ("Width (m)", 1),
    "height_m": ("Height (m)", 1),
    "area_m2": ("Area (m²)", 1),
    "perimeter_m": ("Perimeter (m)", 1),
    "roughness_m": ("Roughness K (mm)", 1000),
    "floor_roughness_m": ("Floor's K (mm)", 1000),
    "transition": ("Transition j", 1),
    "floor_transition": ("Floor's j", 1),
    "discharge_m3_s": ("Discharge (m³/s)", 1),
    "velocity_m_s": ("Velocity (m/s)", 1),
    "reynolds": ("Reynolds number", 1),
    "friction_factor": ("Friction factor λ", 1),
    "manning_n": ("Manning's n", 1),
    "gradient": ("Gradient (m/km)", 1000),
    "local_loss_m": ("Local losses (m)", 1),
    "head_loss_m": ("Head loss (m)", 1),
    "pass_probability": ("Probability that it passes (%)", 100),
    "model_discharge_m3_s": ("Model's discharge (m³/s)", 1),
    "model_reynolds": ("Model's Re", 1),
    "model_friction_factor": ("Model's λ", 1),
    "smooth_model_friction_factor": ("A smooth model's λ", 1),
    "model_roughness_m": ("K that the model needs (mm)", 1000),
    "scale_effect": ("Scale effect (% of λ)", 100),
}


def _values(flow: design.ConduitFlow, sized: Section, keywords: dict[str, Any], growth: Values = 1.0) -> dict[str, Any]:
    """`growth` takes the keywords' roughness to the flow's."""
    values = {f"{name}_m{'2' if name == 'area' else ''}": getattr(sized, name) for name in sized.needs}
    values |= {"hydraulic_diameter_m": flow.hydraulic_diameter, "roughness_m": flow.roughness}
    transitions = {"transition": keywords["law"].transition}
    if keywords["floor_roughness"] is not None:
        values["floor_roughness_m"] = growth * keywords["floor_roughness"]
        transitions["floor_transition"] = keywords.get("floor_law", keywords["law"]).transition
    values |= transitions if any(map(np.any, transitions.values())) else {}
    values |= {"discharge_m3_s": flow.discharge, "velocity_m_s": flow.velocity}
    return values | {name: getattr(flow, name) for name in ("reynolds", "friction_factor", "manning_n", "gradient")}


def _answer(
    options: Namespace, lead: str, values: dict[str, Any], keywords: dict[str, Any], warnings: list[str], **more: Any
) -> None:
    cases = {case: {key: float(np.broadcast_to(v, 3)[i]) for key, v in values.items()} for i, case in enumerate(CASES)}
    same = str(cases["best"]) == str(cases["worst"])
    shown = ["mean"] if same else list(CASES)
    rows = [
        [SHOWN[key][0], *(figures(SHOWN[key][1] * cases[case][key], 4) or "none" for case in shown)]
        for key in SHOWN
        if key in values
    ]
    law = keywords["law"]
    basis = (
        f"With ν = {1e6 * keywords['viscosity']:.4g} mm²/s and Colebrook's constants {law.rough:g} and {law.smooth:g}."
    )
    basis += " j is 0 under Colebrook's law, and 11 for uniform sand." * ("transition" in values)
    table = aligned(rows if same else [["", *shown], *rows], "l" + "r" * len(shown))
    constants = {"viscosity_m2_s": keywords["viscosity"], "colebrook_rough": law.rough, "colebrook_smooth": law.smooth}
    answer(
        options,
        cases["mean"] | more | constants | {"cases": cases},
        f"{wrapped(lead)}\n\n{table}\n\n{wrapped(basis)}",
        warnings,
    )


def _mean(values: Values) -> float:
    """Of the three cases."""
    return float(np.asarray(values)[1])


def _spread(values: Any, unit: str) -> str:
    best, mean, worst = (figures(value, 4) for value in values)
    return f"{mean} {unit}".strip() + ("" if best == worst else f" ({best} at best, {worst} at worst)")


def _roughest(section: Section) -> float:
    return 0.5 * ROUGHEST * float(np.min(section.geometry().hydraulic_diameter))


@refusing
def conduit(options: Namespace) -> None:
    chosen, growth = choose(options), float(ageing(options.years))
    one_size = options.problem == "size" and len(needs := SHAPES[options.shape].needs) == 1
    shape = section_of(options, **dict.fromkeys(needs, 1.0) if one_size else {})  # for `size`, only its proportions

    def aged(linings: Chosen) -> dict[str, Any]:
        zones = {name: linings.keywords[name] for name in ("roughness", "floor_roughness")}
        grown = {name: None if roughness is None else growth * roughness for name, roughness in zones.items()}
        return linings.keywords | grown | {"length": options.length, "local_losses": options.local_losses}

    def solve(linings: Chosen) -> design.ConduitFlow:
        if options.problem == "size":
            return design.size(options.discharge, options.head_loss, section=shape, **aged(linings))
        if options.problem == "discharge":
            return design.discharge(shape, options.head_loss, **aged(linings))
        return design.head_loss(shape, options.discharge, **aged(linings))

    flow, asks_chance = solve(chosen), options.problem != "size" and options.discharge and options.head_loss
    if chosen.stored:
        section, rate = shape.scaled(_mean(flow.size) / shape.size), options.discharge or _mean(flow.discharge)
        chosen = chosen.spanned(
            lambda linings: design.head_loss(section, rate, **aged(linings)).head_loss,
            _roughest(section) / growth,
            options.head_loss,
        )
        flow = solve(chosen)
    elif asks_chance:
        raise ValueError("a probability needs a campaign's draws. Name one of its tests, or leave out the other flag")
    values = _values(flow, shape.scaled(flow.size / shape.size), chosen.keywords, growth)
    values |= {"local_loss_m": flow.local_loss, "head_loss_m": flow.head_loss}
    dimension = shape.needs[0] if shape.outline_is_known else "equivalent diameter"
    lead = {
        "size": f"The {dimension} is {_spread(flow.size, 'm')}.",
        "discharge": f"The discharge is {_spread(flow.discharge, 'm³/s')}.",
        "loss": f"The head loss is {_spread(flow.head_loss, 'm')}.",
    }[options.problem]
    if asks_chance:
        values["pass_probability"] = np.array(chosen.passes)
    notes = [
        *chosen.notes,
        *ageing_doubts(np.maximum(flow.roughness, values.get("floor_roughness_m", 0)), options.years),
    ]
    if any(map(np.any, chosen.thickness)):
        notes.append("The tested lining has a thickness. The section that is given here is taken as that inside it.")
    concrete = options.concrete or "concrete" in f"{options.roughness} {options.floor_roughness}"
    _answer(options, lead, values, chosen.keywords, [*notes, *flow.warnings(concrete)])


@refusing
def prototype(options: Namespace) -> None:
    chosen, section, scale = choose(options), section_of(options), parse_scale(options.scale)
    viscosity = viscosity_of(options.model_temperature, None, chosen.keywords["viscosity"])

    def scaled_up(linings: Chosen) -> Scaled:
        keywords = linings.keywords | {"scale": scale, "model_viscosity": viscosity}
        return design.to_prototype(linings.inside(section), options.discharge, **keywords)

    chosen = chosen.spanned(lambda linings: scaled_up(linings).prototype.head_loss, _roughest(section))
    scaled, keywords, notes = scaled_up(chosen), chosen.keywords, chosen.notes
    values = _values(scaled.prototype, section.scaled(scale), keywords, scale)
    values |= {
        "model_reynolds": scaled.model.reynolds,
        "model_friction_factor": scaled.model.friction_factor,
        "scale_effect": scaled.scale_effect,
    }
    if any(map(np.any, chosen.thickness)):
        notes = [*notes, "The section is taken as bare. The tested lining's thickness is scaled, and taken out of it."]
    lead = (
        f"At 1:{scale:g} the prototype's roughness is {_spread(1000 * scaled.prototype.roughness, 'mm')}. "
        f"At the model's lower Re, λ differs from the prototype's by {percent(_mean(scaled.scale_effect), True)}."
    )
    _answer(options, lead, values, keywords, [*notes, *scaled.warnings()])


@refusing
def model(options: Namespace) -> None:
    section, scale = section_of(options), parse_scale(options.scale)
    chosen = choose(options).spanned(
        lambda linings: design.head_loss(section, options.discharge, length=1.0, **linings.keywords).head_loss,
        _roughest(section),
    )
    keywords, tested, notes = chosen.keywords, chosen.tested, chosen.notes
    viscosity = viscosity_of(options.model_temperature, None, keywords["viscosity"])
    needed = design.to_model(section, options.discharge, scale=scale, model_viscosity=viscosity, **keywords)
    smooth, wanted = needed.smooth_model, _mean(needed.prototype.friction_factor)
    values = _values(needed.prototype, section, keywords)
    values |= {"model_discharge_m3_s": smooth.discharge, "model_reynolds": smooth.reynolds}
    values |= {"smooth_model_friction_factor": smooth.friction_factor, "model_roughness_m": needed.roughness}
    too_rough = bool(_mean(smooth.friction_factor) > wanted)
    roughness = _mean(needed.roughness)
    lead = f"At 1:{scale:g} the model needs a roughness of {millimetres(roughness)} to match the prototype's λ."
    if math.isnan(roughness):
        lead = f"At 1:{scale:g} no lining matches the prototype's λ."
    if too_rough:
        lead += f" Even a smooth model is too rough, by {percent(_mean(smooth.friction_factor) / wanted - 1)}."
    linings = {name: row for name, row in tested.items() if row["zone"] == "all"}
    errors = {
        name: _mean(needed.mismatch(cases_of(row)["mean"], constants_of(options, row)["law"]))
        for name, row in linings.items()
    }
    nearest = min(errors, key=lambda name: abs(errors[name]), default=None)
    if nearest:
        lead += f" Of the tested linings {nearest} comes nearest, with λ off by {percent(errors[nearest], True)}."
    more = {
        "smooth_is_too_rough": too_rough,
        "nearest_lining": nearest,
        "nearest_lining_error": errors.get(nearest or ""),
    }
    _answer(options, lead, values, keywords, [*notes, *needed.warnings()], **more)
