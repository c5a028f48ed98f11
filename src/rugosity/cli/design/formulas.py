"""`rugosity design convert`, `laws`, `monomial`, `hills`, `chart` and `materials`: the older formulas and charts."""

import math
import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from rugosity import design
from rugosity.cli import say
from rugosity.cli.arguments import parse_range
from rugosity.cli.design.case_table import number_text
from rugosity.cli.design.flags import RoughnessRange, parse_roughness, read_constants, read_section, read_viscosity
from rugosity.cli.printing import print_answer, refusing_bad_values
from rugosity.design.conduit import BEYOND_CHART_WARNING, refuse_laminar
from rugosity.design.monomials import TORRENT_VISCOSITY, Monomial, Range
from rugosity.hydraulics.friction import CHART_LIMIT, STANDARD, TURBULENT_LIMIT
from rugosity.messages import aligned, listed
from rugosity.rounding import figures, percent

if TYPE_CHECKING:
    from rugosity.output.figures.page import Drawn, Page

FORMULA_LIMIT = 0.5e-3  # m: the formula of 1979 is for a K from here up, and that of 1983 for a K up to here
DIAMETERS_OF_1966 = (0.68, 10.0)  # m
FIGURE_FORMATS = ("pdf", "svg", "png")


class Conditions(NamedTuple):
    """What a monomial is fitted to and judged over."""

    roughness: float
    diameters: Range
    velocities: Range
    viscosity: float


@refusing_bad_values
def convert(options: Namespace) -> None:
    diameter = _hydraulic_diameter(options)
    measures = design.convert(
        diameter,
        options.velocity,
        roughness=options.roughness,
        friction_factor=options.friction_factor,
        manning_n=options.manning,
        strickler=options.strickler,
        chezy_c=options.chezy,
        **read_constants(options)._asdict(),
    )
    content = {"hydraulic_diameter_m": diameter, "velocity_m_s": options.velocity, **vars(measures)}
    content["roughness_m"] = content.pop("roughness")
    rows = [
        ["Roughness K (mm)", number_text(1000 * content["roughness_m"])],
        ["Friction factor λ", number_text(content["friction_factor"])],
        ["Manning's n", number_text(content["manning_n"])],
        ["Strickler's 1/n", number_text(content["strickler"])],
        ["Chézy's C", number_text(content["chezy_c"])],
    ]
    headline = (
        f"These values are equivalent only at 4R = {diameter:.4g} m and V = {options.velocity:.4g} m/s "
        f"(Re = {measures.reynolds:,.0f}):"
    )
    found = []
    if math.isnan(measures.roughness):
        found.append("No K is given. Either this λ is under the smooth-pipe curve, or the flow is not turbulent.")
    if measures.reynolds < TURBULENT_LIMIT:
        found.append("Re is under 4000, so the flow may not be turbulent. Manning's n does not apply there.")
    if measures.roughness > CHART_LIMIT * diameter:
        found.append(BEYOND_CHART_WARNING)
    print_answer(options, content, f"{headline}\n\n{aligned(rows, 'lr')}", found)


@refusing_bad_values
def laws(options: Namespace) -> None:
    diameter = _hydraulic_diameter(options)
    exact = design.convert(diameter, options.velocity, roughness=options.roughness, **read_constants(options)._asdict())
    relative_roughness = options.roughness / diameter
    by_law = {}
    rows = [["Law", "λ", "Difference", "", "Range"]]
    for name, law in design.LAWS.items():
        with warnings.catch_warnings(action="ignore", category=design.RangeWarning):
            friction = float(law(exact.reynolds, relative_roughness))
        error = friction / float(exact.friction_factor) - 1
        in_range = bool(law.holds(exact.reynolds, relative_roughness))
        by_law[name] = {
            "friction_factor": friction,
            "error": error,
            "in_range": in_range,
            "range": law.range,
            "worst_error": law.worst,
            "source": law.source,
        }
        difference = percent(error, True) if friction > 0 else ""
        rows.append([name, figures(friction, 4), difference, "" if in_range else "outside", law.range])
    headline = (
        f"At Re = {exact.reynolds:,.0f} and K/4R = {relative_roughness:.3g}, the exact λ is "
        f"{number_text(float(exact.friction_factor))}. The laws below are as Torrent (1966) gives them."
    )
    content = {"reynolds": exact.reynolds, "friction_factor": exact.friction_factor, "laws": by_law}
    print_answer(options, content, f"{headline}\n\n{aligned(rows, 'lrrll')}")


def _hydraulic_diameter(options: Namespace) -> float:
    """Return the section's 4R. Refuse to turn a K into a λ if the flow is laminar and the section is not a circle."""
    section = read_section(options)
    geometry = section.geometry()
    if options.roughness is not None and not section.is_circle and options.velocity > 0:
        discharge = options.velocity * geometry.area
        refuse_laminar(design.head_loss(section, discharge, 0.0, 1.0, viscosity=read_viscosity(options)))
    return float(geometry.hydraulic_diameter)


@refusing_bad_values
def monomial(options: Namespace) -> None:
    conditions, verdict = _read_conditions(options)
    formulas = {}
    rows = [["Formula", "B", "b", "c", "m", "M", "n", "Worst error"]]
    for name, formula in _monomials_for(conditions, options).items():
        m, M, n = formula.gradient_form
        coefficients = {"B": formula.B, "b": formula.b, "c": formula.c, "m": m, "M": M, "n": n}
        worst_error = formula.worst_error(*conditions)
        formulas[name] = {**{key: float(value) for key, value in coefficients.items()}, "worst_error": worst_error}
        rows.append([name, *(figures(float(value), 5) for value in coefficients.values()), percent(worst_error)])

    roughness, (smallest, largest), (slowest, fastest), viscosity = conditions
    headline = (
        f"The formulas are V = B d^b i^c and 1000 i = V^m/(M d^n) in SI, for K = {1000 * roughness:g} mm and "
        f"ν = {1e6 * viscosity:.4g} mm²/s.\n"
        f"The error is that of the gradient against Colebrook's law, for d from {smallest:g} to {largest:g} m and "
        f"V from {slowest:g} to {fastest:g} m/s."
    )
    found = []
    if "1966" in formulas and (smallest < DIAMETERS_OF_1966[0] or largest > DIAMETERS_OF_1966[1]):
        found.append("The 1966 formula was made for d from 0.68 to 10 m, and this range goes beyond that.")
    content = {"roughness_m": roughness, **formulas["minimax"], "formulas": formulas, **verdict}
    print_answer(options, content, f"{headline}\n\n{aligned(rows, 'lrrrrrrr')}", found)


@refusing_bad_values
def hills(options: Namespace) -> None:
    from rugosity.output.figures.design_charts import error_hills

    conditions, _ = _read_conditions(options)
    formulas = _monomials_for(conditions, options)
    name = options.formula or ("yours" if "yours" in formulas else "minimax")
    if name not in formulas:
        raise ValueError(f"the {name} formula does not apply to this roughness. Use {listed(formulas, last='or')}")
    _write_figure(options.output, lambda page: error_hills(page, formulas[name], *conditions))


def _read_conditions(options: Namespace) -> tuple[Conditions, dict[str, str]]:
    """Return the conditions of a monomial, and the verdict on the test if --roughness names one."""
    roughness, verdict = _read_roughness(options)
    if roughness.best != roughness.worst:
        say(
            "warning: A monomial is for one roughness, so the mean K is used. For the best and the worst case, "
            f"repeat the command with {1000 * roughness.best:.3g}mm and {1000 * roughness.worst:.3g}mm."
        )
    diameters = _parse_limits(options.diameters, "length")
    velocities = _parse_limits(options.velocities, "velocity")
    return Conditions(roughness.mean, diameters, velocities, read_viscosity(options, TORRENT_VISCOSITY)), verdict


def _read_roughness(options: Namespace) -> tuple[RoughnessRange, dict[str, str]]:
    if not options.campaign:
        return parse_roughness(options.roughness, []), {}
    from rugosity.cli.design.campaign import open_results, worst_verdict  # slow to load

    tested = open_results(options.campaign).linings
    if options.roughness not in tested:
        return parse_roughness(options.roughness, tested), {}
    lining = tested[options.roughness]
    lining.check_usable(for_a_model=False)
    for text in lining.warnings():
        say(f"warning: {text}")
    # The monomials follow the standard constants, so a K that was fitted with others is converted.
    factor = STANDARD.rough / lining.constants.rough
    return RoughnessRange(*(factor * value for value in lining.roughness)), worst_verdict([lining])


def _parse_limits(text: str, kind: str) -> Range:
    values = parse_range(text, kind)
    if len(values) != 2:
        raise ValueError(f"the range {text} must have two values. Write it as in 0.2m..3m")
    return values[0], values[1]


def _monomials_for(conditions: Conditions, options: Namespace) -> dict[str, Monomial]:
    """Return each formula that applies to this roughness, by its name."""
    roughness = conditions.roughness
    formulas = {"minimax": design.fit_monomial(*conditions).monomial}
    if roughness > 0:
        formulas["1966"] = Monomial.of_1966(roughness)
    if roughness >= FORMULA_LIMIT:
        formulas["1979"] = Monomial.of_1979(roughness)
    if 0 < roughness <= FORMULA_LIMIT:
        formulas["1983"] = Monomial.of_1983(roughness)
    if material := design.MATERIALS.get(options.roughness.lower()):
        formulas["table"] = material.monomial
    if numbers := options.velocity_form or options.gradient_form:
        if min(numbers) <= 0:
            raise ValueError("the three numbers of a monomial must be positive")
        formulas["yours"] = Monomial(*numbers) if options.velocity_form else Monomial.from_gradient_form(*numbers)
    return formulas


@refusing_bad_values
def chart(options: Namespace) -> None:
    from rugosity.output.figures.design_charts import rectilinear

    tests = []
    viscosity = TORRENT_VISCOSITY
    law = STANDARD
    if options.campaign:
        from rugosity.cli.design.campaign import open_results

        results = open_results(options.campaign)
        fitted_runs = results.table("runs").query("in_fit")
        for test in results.table("materials").itertuples():
            runs = fitted_runs[fitted_runs.test == test.test]
            if math.isnan(test.roughness_m) or runs.roughness_m.isna().all():
                say(f"warning: {test.test} is left out, because it has no fitted K.")
                continue
            roughness = test.roughness_m if test.zone == "all" else runs.roughness_m.mean()
            tests.append((test.test, list(runs.hydraulic_diameter_m / roughness), list(runs.friction_factor)))
        if len(fitted_runs):
            viscosity = fitted_runs.viscosity_m2_s.mean()
            law = next(iter(results.linings.values())).constants
    _write_figure(options.output, lambda page: rectilinear(page, tests, viscosity, law))


def _write_figure(path: Path, draw: "Callable[[Page], Drawn]") -> None:
    from rugosity.campaign.config.figures import Look  # slow to load
    from rugosity.output.figures.page import Page

    extension = path.suffix.lower().removeprefix(".")
    if extension not in FIGURE_FORMATS:
        raise ValueError(f"the format of {path} is not known. End the name in .pdf, .svg or .png")
    drawn, images = Page(Look()).rendered(draw, [extension])
    path.write_bytes(images[extension])
    print(f"{path}: {drawn.caption}")


def materials(options: Namespace) -> None:
    content = {}
    rows = [["Material", "K (mm)", "Description in Torrent (1979)"]]
    for name, material in design.MATERIALS.items():
        content[name] = {"roughness_m": material.roughness, "description": material.description}
        rows.append([name, f"{1000 * material.roughness:g}", material.description])
    print_answer(options, content, aligned(rows, "lrl"))
