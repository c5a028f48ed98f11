"""The flags for the section, the water, the constants and a typed roughness, and the values that they stand for."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from typing import NamedTuple

from rugosity.cli.arguments import parse_range, quantity_of
from rugosity.design.conduit import VISCOSITY, with_any_size
from rugosity.design.monomials import MATERIALS
from rugosity.hydraulics import water
from rugosity.hydraulics.friction import GRAVITY, STANDARD, Colebrook
from rugosity.hydraulics.sections import SHAPES, Section
from rugosity.messages import listed, suggest

MOST_VISCOSITY = 1e-2  # m²/s: a larger value points to a missing unit


class Constants(NamedTuple):
    viscosity: float
    gravity: float
    law: Colebrook


class RoughnessRange(NamedTuple):
    best: float
    mean: float
    worst: float


def shapes_by_size(shapes: Iterable[str] = SHAPES) -> dict[str, list[str]]:
    """Return the name of each size that these shapes take, with the shapes that take it."""
    found: dict[str, list[str]] = {}
    for name in shapes:
        shape = SHAPES[name]
        for size in dict.fromkeys([*shape.needs, shape.floor_key]):
            if size:
                found.setdefault(size, []).append(name)
    return found


def kind_of_size(size: str) -> str:
    """Return the kind of quantity that a size is. The last word of its name tells that."""
    last_word = size.rpartition("_")[2]
    return {"angle": "angle", "area": "area", "slope": "side slope"}.get(last_word, "length")


def add_section_flags(parser: ArgumentParser, allow_open: bool = False) -> None:
    shapes = [name for name, shape in SHAPES.items() if allow_open or not shape.is_open]
    group = parser.add_argument_group("section")
    group.add_argument("--shape", choices=shapes, default=shapes[0], help=f"the shape (default: {shapes[0]})")
    for size, users in shapes_by_size(shapes).items():
        text = f"the {size.replace('_', ' ')} of a {listed(users, last='or')} section"
        group.add_argument(f"--{size.replace('_', '-')}", type=quantity_of(kind_of_size(size)), help=text)


def read_section(options: Namespace, only_proportions: bool = False) -> Section:
    sizes = {name: getattr(options, name, None) for name in shapes_by_size()}
    section = Section(options.shape, **{name: value for name, value in sizes.items() if value is not None})
    if only_proportions:
        section = with_any_size(section)
    section.check()
    return section


def add_water_flags(parser: ArgumentParser, default: str = "20 °C") -> None:
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "--temperature",
        type=quantity_of("temperature"),
        metavar="T",
        help=f"the water's temperature (default: {default})",
    )
    group.add_argument("--viscosity", type=quantity_of("viscosity"), help="the kinematic viscosity, as in 1.3mm2/s")


def add_constant_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--gravity", type=quantity_of("acceleration"), help=f"g (default: {GRAVITY} m/s²)")
    parser.add_argument(
        "--colebrook",
        nargs=2,
        type=quantity_of("ratio"),
        metavar=("ROUGH", "SMOOTH"),
        help=f"the constants of Colebrook's law (default: {STANDARD.rough} {STANDARD.smooth}, or those of the test)",
    )


def water_viscosity(temperature: float) -> float:
    if not water.COLDEST <= temperature <= water.WARMEST:
        raise ValueError(f"the temperature {temperature:g} °C is outside 0 to 60 °C. Give --viscosity instead")
    return water.viscosity(temperature)


def read_viscosity(options: Namespace, default: float = VISCOSITY) -> float:
    if options.temperature is not None:
        return water_viscosity(options.temperature)
    if options.viscosity is None:
        return default
    if not 0 < options.viscosity < MOST_VISCOSITY:
        raise ValueError(f"a viscosity of {options.viscosity:g} m²/s is not credible. Give its unit, as in 1.3mm2/s")
    return options.viscosity


def read_constants(options: Namespace, default_law: Colebrook = STANDARD) -> Constants:
    if options.gravity is not None and not 9.7 <= options.gravity <= 10:
        raise ValueError("--gravity must be from 9.7 to 10 m/s²")
    law = Colebrook(*options.colebrook) if options.colebrook else default_law
    return Constants(read_viscosity(options), options.gravity or GRAVITY, law)


def parse_roughness(text: str, tested_names: Iterable[str]) -> RoughnessRange:
    """Return the K that a value, a range or the name of a material stands for."""
    if text.lower() == "smooth":
        values = [0.0]
    elif text.lower() in MATERIALS:
        values = [MATERIALS[text.lower()].roughness]
    elif text.lstrip("+-.")[:1].isdigit():
        values = parse_range(text, "length")
    else:
        remedy = suggest(text, [*tested_names, *MATERIALS])
        raise ValueError(f"{text!r} is not a roughness, a material or a test of --campaign. {remedy}")
    if len(values) > 3:
        raise ValueError(f"the range {text} has too many values. Write best..worst, or best..mean..worst")
    mean = values[1] if len(values) == 3 else (values[0] + values[-1]) / 2
    return RoughnessRange(values[0], mean, values[-1])
