"""Print a design in its best, mean and worst case, as a table or as JSON."""

from argparse import Namespace
from collections.abc import Mapping

import numpy as np

from rugosity.cli.design.flags import kind_of_size, shapes_by_size
from rugosity.cli.design.request import DesignKeywords, Request
from rugosity.cli.printing import print_answer
from rugosity.design.cases import CASES
from rugosity.design.conduit import ConduitFlow
from rugosity.hydraulics.arrays import Values
from rugosity.hydraulics.sections import Section
from rugosity.messages import aligned, wrapped
from rugosity.rounding import figures

DIGITS = 4
# For each kind of size: the ending of its key in the JSON, and that of its label in the table.
SIZE_UNITS = {"length": ("_m", " (m)"), "area": ("_m2", " (m²)"), "angle": ("_rad", " (rad)"), "side slope": ("", "")}
# For each key of the JSON that the table shows after the sizes: its label, and the factor from SI to the label's unit.
ROWS = {
    "roughness_m": ("Roughness K (mm)", 1000),
    "floor_roughness_m": ("K of the floor (mm)", 1000),
    "transition": ("Transition j", 1),
    "floor_transition": ("Transition j of the floor", 1),
    "discharge_m3_s": ("Discharge (m³/s)", 1),
    "depth_m": ("Depth (m)", 1),
    "normal_depth_m": ("Normal depth (m)", 1),
    "upper_normal_depth_m": ("Upper normal depth (m)", 1),
    "critical_depth_m": ("Critical depth (m)", 1),
    "fill": ("Depth over height (%)", 100),
    "free_surface_capacity_m3_s": ("Free-surface capacity (m³/s)", 1),
    "froude": ("Froude number", 1),
    "velocity_m_s": ("Velocity (m/s)", 1),
    "reynolds": ("Reynolds number", 1),
    "friction_factor": ("Friction factor λ", 1),
    "manning_n": ("Manning's n", 1),
    "gradient": ("Gradient (m/km)", 1000),
    "local_loss_m": ("Local losses (m)", 1),
    "head_loss_m": ("Head loss (m)", 1),
    "pass_probability": ("Probability that the head is enough (%)", 100),
    "model_discharge_m3_s": ("Discharge of the model (m³/s)", 1),
    "model_reynolds": ("Re of the model", 1),
    "model_friction_factor": ("λ of the model", 1),
    "smooth_model_friction_factor": ("λ of a smooth model", 1),
    "model_roughness_m": ("K that the model needs (mm)", 1000),
    "scale_effect": ("Scale effect (% of λ)", 100),
}


def flow_values(flow: ConduitFlow, section: Section, keywords: DesignKeywords) -> dict[str, Values]:
    """Return the values that every design has, under their keys in the JSON."""
    values = {_size_key(size): section.dimensions[size] for size in section.needs}
    values["hydraulic_diameter_m"] = flow.hydraulic_diameter
    values["roughness_m"] = flow.roughness
    transitions = {"transition": keywords["law"].transition}
    if keywords["floor_roughness"] is not None:
        values["floor_roughness_m"] = keywords["floor_roughness"]
        transitions["floor_transition"] = keywords["floor_law"].transition
    if any(np.any(j) for j in transitions.values()):
        values |= transitions
    return values | {
        "discharge_m3_s": flow.discharge,
        "velocity_m_s": flow.velocity,
        "reynolds": flow.reynolds,
        "friction_factor": flow.friction_factor,
        "manning_n": flow.manning_n,
        "gradient": flow.gradient,
    }


def print_cases(
    options: Namespace,
    request: Request,
    headline: str,
    values: Mapping[str, Values],
    warnings: list[str],
    more_keys: Mapping[str, object] | None = None,
) -> None:
    cases = {}
    for index, case in enumerate(CASES):
        cases[case] = {key: _in_each_case(value)[index] for key, value in values.items()}
    viscosity, _, law = request.constants
    content = {
        **cases["mean"],
        **(more_keys or {}),
        **request.verdict,
        "viscosity_m2_s": viscosity,
        "colebrook_rough": law.rough,
        "colebrook_smooth": law.smooth,
        "cases": cases,
    }
    basis = (
        f"The viscosity is {1e6 * viscosity:.4g} mm²/s, and Colebrook's constants are {law.rough:g} and {law.smooth:g}."
    )
    if "transition" in values:
        basis += " The transition j is 0 under Colebrook's law and 11 under the sand-grain law."
    if request.verdict:
        basis += f" The verdict on the tested K is {request.verdict['verdict']}: {request.verdict['verdict_reason']}."
    text = f"{wrapped(headline)}\n\n{_table(cases)}\n\n{wrapped(basis)}"
    print_answer(options, content, text, [*request.warnings, *warnings])


def _table(cases: Mapping[str, Mapping[str, float]]) -> str:
    """Return a column for each case, or one column if the cases are the same."""
    are_same = np.array_equal(list(cases["best"].values()), list(cases["worst"].values()), equal_nan=True)
    shown = ["mean"] if are_same else CASES
    size_rows = {_size_key(size): (_size_label(size), 1) for size in shapes_by_size()}
    rows = [] if are_same else [["", *shown]]
    for key, (label, factor) in (size_rows | ROWS).items():
        if key in cases["mean"]:
            rows.append([label, *(number_text(factor * cases[case][key]) for case in shown)])
    return aligned(rows, "l" + "r" * len(shown))


def _size_key(size: str) -> str:
    ending, _ = SIZE_UNITS[kind_of_size(size)]
    return size + ending


def _size_label(size: str) -> str:
    _, unit = SIZE_UNITS[kind_of_size(size)]
    return size.replace("_", " ").capitalize() + unit


def _in_each_case(values: Values) -> list[float]:
    return [float(value) for value in np.broadcast_to(values, len(CASES))]


def mean_case(values: Values) -> float:
    return _in_each_case(values)[CASES.index("mean")]


def number_text(value: float) -> str:
    return figures(value, DIGITS) or "none"


def cases_text(values: Values, unit: str) -> str:
    """Return text such as `1.500 m (1.400 at best, 1.600 at worst)`."""
    best, mean, worst = map(number_text, _in_each_case(values))
    text = mean if mean == "none" else f"{mean} {unit}"
    return text if best == worst else f"{text} ({best} at best, {worst} at worst)"
