"""rugosity design loss, discharge, size, prototype and model"""

import math
from argparse import Namespace
from typing import Any

import numpy as np

from rugosity import design
from rugosity.cli.answers import (
    Row,
    answer,
    constants_of,
    read_results,
    refusing,
    section_of,
    tested_linings,
    viscosity_of,
)
from rugosity.design.cases import CASES, cases_of, typed_cases
from rugosity.hydraulics.arrays import Values
from rugosity.hydraulics.sections import SHAPES, Section
from rugosity.messages import aligned, wrapped
from rugosity.rounding import figures, millimetres, percent
from rugosity.units import parse_scale

CAVEATS = ("beyond-chart", "reynolds", "under-smooth")  # findings that put a K in doubt at another size
# How each key of the JSON is shown: its name, and the factor to that unit.
SHOWN = {
    "diameter_m": ("Diameter (m)", 1),
    "width_m": ("Width (m)", 1),
    "height_m": ("Height (m)", 1),
    "area_m2": ("Area (m²)", 1),
    "perimeter_m": ("Perimeter (m)", 1),
    "roughness_m": ("Roughness K (mm)", 1000),
    "floor_roughness_m": ("Floor's K (mm)", 1000),
    "discharge_m3_s": ("Discharge (m³/s)", 1),
    "velocity_m_s": ("Velocity (m/s)", 1),
    "reynolds": ("Reynolds number", 1),
    "friction_factor": ("Friction factor λ", 1),
    "manning_n": ("Manning's n", 1),
    "gradient": ("Gradient (m/km)", 1000),
    "local_loss_m": ("Local losses (m)", 1),
    "head_loss_m": ("Head loss (m)", 1),
    "model_discharge_m3_s": ("Model's discharge (m³/s)", 1),
    "model_reynolds": ("Model's Re", 1),
    "model_friction_factor": ("Model's λ", 1),
    "smooth_model_friction_factor": ("A smooth model's λ", 1),
    "model_roughness_m": ("K that the model needs (mm)", 1000),
    "scale_effect": ("Scale effect (% of λ)", 100),
}


def _linings(options: Namespace) -> tuple[dict[str, Any], dict[str, Row], list[str]]:
    """The keywords that give the roughness in each case and the water; the tested linings; and notes."""
    tested = tested_linings(options.campaign)
    walls, floor = (tested.get(text) for text in (options.roughness, options.floor_roughness))
    keywords, notes = constants_of(options, walls or floor), []
    for name in ("roughness", "floor_roughness"):
        text = getattr(options, name)
        keywords[name] = text and np.array(list(typed_cases(text, tested).values()))
    if walls and walls["zone"] != "all" and not options.floor_roughness:  # a composite test brings both its zones
        zones = [keywords["roughness"], np.full(3, float(walls["roughness_known_m"]))]
        keywords["roughness"], keywords["floor_roughness"] = zones if walls["zone"] == "walls" else zones[::-1]
        notes.append(f"{walls['test']} is composite, so both its linings are used. For one all round, give its K.")
    for row in filter(None, (walls, floor)):
        if row["status"] == "upper bound":
            notes.append(f"{row['test']} has only an upper bound, which is the worst case.")
        findings = read_results(options.campaign, "findings")
        doubts = [
            f["text"] for f in findings if (f["test"], f["level"]) == (row["test"], "warning") and f["topic"] in CAVEATS
        ]
        notes += [f"In the test {row['test']}: {text}" for text in doubts]
    return keywords, tested, notes


def _values(flow: design.ConduitFlow, section: Section, floor: Any) -> dict[str, Any]:
    sized = section.scaled(flow.size / section.size)
    values = {f"{name}_m{'2' if name == 'area' else ''}": getattr(sized, name) for name in section.needs}
    values |= {"hydraulic_diameter_m": flow.hydraulic_diameter, "roughness_m": flow.roughness}
    values |= {} if floor is None else {"floor_roughness_m": floor}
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
    table = aligned(rows if same else [["", *shown], *rows], "l" + "r" * len(shown))
    constants = {"viscosity_m2_s": keywords["viscosity"], "colebrook_rough": law.rough, "colebrook_smooth": law.smooth}
    answer(
        options, cases["mean"] | more | constants | {"cases": cases}, f"{wrapped(lead)}\n\n{table}\n\n{basis}", warnings
    )


def _mean(values: Values) -> float:
    """Of the three cases."""
    return float(np.asarray(values)[1])


def _spread(values: Any, unit: str) -> str:
    best, mean, worst = (figures(value, 4) for value in values)
    return f"{mean} {unit}".strip() + ("" if best == worst else f" ({best} at best, {worst} at worst)")


@refusing
def conduit(options: Namespace) -> None:
    keywords, _, notes = _linings(options)
    for name in ("roughness", "floor_roughness"):
        keywords[name] = None if keywords[name] is None else design.aged(keywords[name], options.years)
    keywords |= {"length": options.length, "local_losses": options.local_losses}
    if options.problem == "size":  # the dimensions give only the proportions
        section = section_of(
            options, **dict.fromkeys(needs, 1.0) if len(needs := SHAPES[options.shape].needs) == 1 else {}
        )
        flow = design.size(options.discharge, options.head_loss, section=section, **keywords)
        name = section.needs[0] if section.outline_is_known else "equivalent diameter"
        lead = f"The {name} is {_spread(flow.size, 'm')}."
    elif options.problem == "discharge":
        flow = design.discharge(section := section_of(options), options.head_loss, **keywords)
        lead = f"The discharge is {_spread(flow.discharge, 'm³/s')}."
    else:
        flow = design.head_loss(section := section_of(options), options.discharge, **keywords)
        lead = f"The head loss is {_spread(flow.head_loss, 'm')}."
    values = _values(flow, section, keywords["floor_roughness"]) | {
        "local_loss_m": flow.local_loss,
        "head_loss_m": flow.head_loss,
    }
    concrete = options.concrete or "concrete" in f"{options.roughness} {options.floor_roughness}"
    _answer(options, lead, values, keywords, [*notes, *flow.warnings(concrete)])


@refusing
def prototype(options: Namespace) -> None:
    keywords, _, notes = _linings(options)
    section, scale = section_of(options), parse_scale(options.scale)
    viscosity = viscosity_of(options.model_temperature, None, keywords["viscosity"])
    scaled = design.to_prototype(section, options.discharge, scale=scale, model_viscosity=viscosity, **keywords)
    floor = keywords["floor_roughness"]
    values = _values(scaled.prototype, section, None if floor is None else floor * scale)
    values |= {
        "model_reynolds": scaled.model.reynolds,
        "model_friction_factor": scaled.model.friction_factor,
        "scale_effect": scaled.scale_effect,
    }
    lead = (
        f"At 1:{scale:g} the prototype's roughness is {_spread(1000 * scaled.prototype.roughness, 'mm')}. "
        f"At the model's lower Re, λ differs from the prototype's by {percent(_mean(scaled.scale_effect), True)}."
    )
    _answer(options, lead, values, keywords, [*notes, *scaled.warnings()])


@refusing
def model(options: Namespace) -> None:
    keywords, tested, notes = _linings(options)
    section, scale = section_of(options), parse_scale(options.scale)
    viscosity = viscosity_of(options.model_temperature, None, keywords["viscosity"])
    needed = design.to_model(section, options.discharge, scale=scale, model_viscosity=viscosity, **keywords)
    smooth, wanted = needed.smooth_model, _mean(needed.prototype.friction_factor)
    values = _values(needed.prototype, section, keywords["floor_roughness"])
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
