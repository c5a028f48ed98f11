"""rugosity design convert, laws, monomial, hills, chart and materials"""

import warnings
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rugosity import design
from rugosity.cli import say
from rugosity.cli.answers import answer, constants_of, refusing, section_of, viscosity_of
from rugosity.cli.tested import constants_in, read_results, tested_linings, verdict_of
from rugosity.design.cases import typed_cases, typed_range
from rugosity.design.monomials import TORRENT_VISCOSITY, Monomial
from rugosity.hydraulics.friction import CHART_LIMIT, STANDARD, TURBULENT_LIMIT
from rugosity.messages import aligned
from rugosity.rounding import figures, percent


@refusing
def convert(options: Namespace) -> None:
    diameter = section_of(options).geometry().hydraulic_diameter
    given = {
        "roughness": options.roughness,
        "friction_factor": options.friction_factor,
        "manning_n": options.manning,
        "strickler": options.strickler,
        "chezy_c": options.chezy,
    }
    found = vars(design.convert(diameter, options.velocity, **given, **constants_of(options)))
    rows = [
        ["Roughness K (mm)", figures(1000 * found["roughness"], 4) or "none"],
        ["Friction factor λ", figures(found["friction_factor"], 4)],
        ["Manning's n", figures(found["manning_n"], 4)],
        ["Strickler's 1/n", figures(found["strickler"], 4)],
        ["Chézy's C", figures(found["chezy_c"], 4)],
    ]
    lead = (
        f"At 4R = {diameter:.4g} m and V = {options.velocity:.4g} m/s (Re = {found['reynolds']:,.0f}), and only there:"
    )
    content = {"hydraulic_diameter_m": diameter, "velocity_m_s": options.velocity} | found
    content["roughness_m"] = content.pop("roughness")
    doubts = {
        "No roughness gives this λ, or none has any effect on it.": rows[0][1] == "none",
        "Under Re = 4000 the flow is not surely turbulent, and Manning's n does not apply.": found["reynolds"]
        < TURBULENT_LIMIT,
        "K/4R is past 0.05, where Moody's chart ends.": found["roughness"] > CHART_LIMIT * diameter,
    }
    answer(options, content, f"{lead}\n\n{aligned(rows, 'lr')}", [text for text, holds in doubts.items() if holds])


@refusing
def laws(options: Namespace) -> None:
    diameter = section_of(options).geometry().hydraulic_diameter
    exact = design.convert(diameter, options.velocity, roughness=options.roughness, **constants_of(options))
    point = (exact.reynolds, options.roughness / diameter)
    found: dict[str, dict[str, Any]] = {}
    with warnings.catch_warnings(action="ignore", category=design.RangeWarning):
        for name, law in design.LAWS.items():
            value = law(*point)
            found[name] = {
                "friction_factor": value,
                "error": value / exact.friction_factor - 1,
                "in_range": bool(law.holds(*point)),
                "range": law.range,
                "worst_error": law.worst,
                "source": law.source,
            }
    rows = [["Law", "λ", "Difference", "", "Range"]] + [
        [
            name,
            figures(law["friction_factor"], 4),
            percent(law["error"], True) if law["friction_factor"] > 0 else "",
            "" if law["in_range"] else "outside",
            law["range"],
        ]
        for name, law in found.items()
    ]
    lead = (
        f"At Re = {point[0]:,.0f} and K/4R = {point[1]:.3g}, the exact λ is "
        f"{figures(float(exact.friction_factor), 4)}. The laws are as Torrent (1966) gives them."
    )
    answer(
        options,
        {"reynolds": point[0], "friction_factor": exact.friction_factor, "laws": found},
        f"{lead}\n\n{aligned(rows, 'lrrll')}",
    )


def _monomials(options: Namespace) -> tuple[dict[str, Monomial], tuple[Any, ...], dict[str, str]]:
    """Each formula that applies; the roughness, ranges and viscosity to judge them over; and any test's verdict."""
    tested = tested_linings(options.campaign)
    cases = typed_cases(options.roughness, tested)
    verdict, notes = verdict_of([tested[options.roughness]] if options.roughness in tested else [])
    for note in notes:
        say(f"warning: {note}")
    roughness = cases["mean"]
    if cases["best"] != cases["worst"]:
        say(
            f"warning: a monomial is for one roughness, here the mean. Repeat with {cases['best']:.3g} and "
            f"{cases['worst']:.3g} m."
        )
    ranges = [tuple(typed_range(options.diameters, "length")), tuple(typed_range(options.velocities, "velocity"))]
    if any(len(ends) != 2 for ends in ranges):
        raise ValueError("a range has two ends. Write it as in 0.2m..3m")
    case: tuple[Any, ...] = (
        roughness,
        *ranges,
        viscosity_of(options.temperature, options.viscosity, TORRENT_VISCOSITY),
    )
    found = {"minimax": design.fit_monomial(*case).monomial}
    if roughness > 0:
        found["1966"] = Monomial.of_1966(roughness)
        found |= {"1979": Monomial.of_1979(roughness)} if roughness >= 0.5e-3 else {}
        found |= {"1983": Monomial.of_1983(roughness)} if roughness <= 0.5e-3 else {}
    if options.roughness.lower() in design.MATERIALS:
        found["table"] = design.MATERIALS[options.roughness.lower()].monomial
    if own := options.velocity_form or options.gradient_form:
        if min(own) <= 0:
            raise ValueError("a monomial's three numbers must be positive")
        found["yours"] = Monomial(*own) if options.velocity_form else Monomial.from_gradient_form(*own)
    return found, case, verdict


@refusing
def monomial(options: Namespace) -> None:
    found, case, verdict = _monomials(options)
    formulas = {
        name: dict(
            zip(
                ("B", "b", "c", "m", "M", "n", "worst_error"),
                map(float, (f.B, f.b, f.c, *f.gradient_form, f.worst_error(*case))),
                strict=True,
            )
        )
        for name, f in found.items()
    }
    rows = [["Formula", *"BbcmMn", "Worst error"]] + [
        [name, *(figures(f[key], 5) for key in "BbcmMn"), percent(f["worst_error"])] for name, f in formulas.items()
    ]
    lead = (
        f"V = B d^b i^c, or 1000 i = V^m/(M d^n), in SI, for K = {1000 * case[0]:g} mm and ν = {1e6 * case[3]:.4g} "
        "mm²/s.\n"
        f"Errors are in the gradient, against Colebrook, over d = {case[1][0]:g} to {case[1][1]:g} m and V = "
        f"{case[2][0]:g} to {case[2][1]:g} m/s."
    )
    outside = (
        ["The 1966 formula was made for d from 0.68 to 10 m."]
        if "1966" in found and (case[1][0] < 0.68 or case[1][1] > 10)
        else []
    )
    answer(
        options,
        {"roughness_m": case[0], **formulas["minimax"], "formulas": formulas, **verdict},
        f"{lead}\n\n{aligned(rows, 'lrrrrrrr')}",
        outside,
    )


@refusing
def hills(options: Namespace) -> None:
    from rugosity.output.design_charts import error_hills

    found, case, _ = _monomials(options)
    name = options.formula or ("yours" if "yours" in found else "minimax")
    if name not in found:
        raise ValueError(f"the {name} formula is not for this roughness. Use one of {', '.join(found)}")
    _draw(options.output, lambda page: error_hills(page, found[name], *case))


@refusing
def chart(options: Namespace) -> None:
    from rugosity.output.design_charts import rectilinear

    tests, viscosity, law = [], TORRENT_VISCOSITY, STANDARD
    if options.campaign:
        tested = tested_linings(options.campaign)
        runs = [run for run in read_results(options.campaign, "runs") if run["in_fit"] == "True"]
        for row in read_results(options.campaign, "materials"):
            own = [run for run in runs if run["test"] == row["test"]]
            each = [float(run["roughness_m"]) for run in own if run["roughness_m"]]
            if not (row["roughness_m"] and each):
                say(f"warning: {row['test']} is left out, since it has no fitted roughness.")
                continue
            roughness = float(row["roughness_m"]) if row["zone"] == "all" else sum(each) / len(each)
            tests.append(
                (
                    row["test"],
                    [float(r["hydraulic_diameter_m"]) / roughness for r in own],
                    [float(r["friction_factor"]) for r in own],
                )
            )
        if runs:
            viscosity = sum(float(run["viscosity_m2_s"]) for run in runs) / len(runs)
            law = constants_in(next(iter(tested.values())))
    _draw(options.output, lambda page: rectilinear(page, tests, viscosity, law))


def _draw(path: Path, draw: Callable[[Any], Any]) -> None:
    from rugosity.campaign.config.figures import Look
    from rugosity.output.page import Page

    extension = path.suffix.lower()[1:]
    if extension not in ("pdf", "svg", "png"):
        raise ValueError(f"{path} is not a figure's name. End it in .pdf, .svg or .png")
    drawn, images = Page(Look()).rendered(draw, [extension])
    path.write_bytes(images[extension])
    print(f"{path}: {drawn.caption}")


def materials(options: Namespace) -> None:
    rows = [[name, f"{1000 * m.roughness:g}", m.description] for name, m in design.MATERIALS.items()]
    content = {name: {"roughness_m": m.roughness, "description": m.description} for name, m in design.MATERIALS.items()}
    answer(options, content, aligned([["Material", "K (mm)", "From Torrent (1979)"], *rows], "lrl"))
