"""An answer of `rugosity design` in its best, mean and worst case, as text or JSON."""

from argparse import Namespace
from typing import Any, NamedTuple

import numpy as np

from rugosity import design
from rugosity.cli.answers import answer
from rugosity.cli.linings import Asked
from rugosity.design.cases import CASES, Linings
from rugosity.hydraulics.arrays import Values
from rugosity.hydraulics.sections import Section
from rugosity.messages import aligned, wrapped
from rugosity.rounding import figures

# How each key of the JSON is shown: its name, and the factor to that unit.
SHOWN = {
    "diameter_m": ("Diameter (m)", 1),
    "width_m": ("Width (m)", 1),
    "side_slope": ("Side slope", 1),
    "height_m": ("Height (m)", 1),
    "area_m2": ("Area (m²)", 1),
    "perimeter_m": ("Perimeter (m)", 1),
    "roughness_m": ("Roughness K (mm)", 1000),
    "floor_roughness_m": ("Floor's K (mm)", 1000),
    "transition": ("Transition j", 1),
    "floor_transition": ("Floor's j", 1),
    "discharge_m3_s": ("Discharge (m³/s)", 1),
    "depth_m": ("Depth (m)", 1),
    "normal_depth_m": ("Normal depth (m)", 1),
    "upper_normal_depth_m": ("Upper normal depth (m)", 1),
    "critical_depth_m": ("Critical depth (m)", 1),
    "fill": ("Depth over height (%)", 100),
    "free_surface_capacity_m3_s": ("Most with a free surface (m³/s)", 1),
    "froude": ("Froude number", 1),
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


class Solved(NamedTuple):
    linings: Linings  # in the three cases
    flow: design.ConduitFlow
    lead: str
    values: dict[str, Any]
    notes: list[str]


def values_of(
    flow: design.ConduitFlow, sized: Section, keywords: dict[str, Any], growth: Values = 1.0
) -> dict[str, Any]:
    """`growth` takes the keywords' roughness to the flow's."""
    values = {name + {"area": "_m2", "side_slope": ""}.get(name, "_m"): getattr(sized, name) for name in sized.needs}
    values |= {"hydraulic_diameter_m": flow.hydraulic_diameter, "roughness_m": flow.roughness}
    transitions = {"transition": keywords["law"].transition}
    if keywords["floor_roughness"] is not None:
        values["floor_roughness_m"] = growth * keywords["floor_roughness"]
        transitions["floor_transition"] = keywords["floor_law"].transition
    values |= transitions if any(map(np.any, transitions.values())) else {}
    values |= {"discharge_m3_s": flow.discharge, "velocity_m_s": flow.velocity}
    return values | {name: getattr(flow, name) for name in ("reynolds", "friction_factor", "manning_n", "gradient")}


def show_cases(
    options: Namespace, asked: Asked, lead: str, values: dict[str, Any], warnings: list[str], **more: Any
) -> None:
    cases = {case: {key: float(np.broadcast_to(v, 3)[i]) for key, v in values.items()} for i, case in enumerate(CASES)}
    same = str(cases["best"]) == str(cases["worst"])
    shown = ["mean"] if same else list(CASES)
    rows = [
        [SHOWN[key][0], *(figures(SHOWN[key][1] * cases[case][key], 4) or "none" for case in shown)]
        for key in SHOWN
        if key in values
    ]
    law, viscosity = asked.constants["law"], asked.constants["viscosity"]
    basis = f"With ν = {1e6 * viscosity:.4g} mm²/s and Colebrook's constants {law.rough:g} and {law.smooth:g}."
    if "transition" in values:
        basis += " j is 0 under Colebrook's law, and 11 for uniform sand."
    if asked.verdict:
        basis += " The verdict on the tested roughness is {verdict}: {verdict_reason}.".format(**asked.verdict)
    table = aligned(rows if same else [["", *shown], *rows], "l" + "r" * len(shown))
    constants = {"viscosity_m2_s": viscosity, "colebrook_rough": law.rough, "colebrook_smooth": law.smooth}
    answer(
        options,
        cases["mean"] | more | asked.verdict | constants | {"cases": cases},
        f"{wrapped(lead)}\n\n{table}\n\n{wrapped(basis)}",
        [*asked.notes, *warnings],
    )


def mean_of(values: Values) -> float:
    """Of the three cases."""
    return float(np.broadcast_to(values, 3)[1])


def spread(values: Any, unit: str) -> str:
    best, mean, worst = (figures(value, 4) or "none" for value in np.broadcast_to(values, 3))
    text = mean if mean == "none" else f"{mean} {unit}"
    return text if best == worst else f"{text} ({best} at best, {worst} at worst)"
