"""The command line's grammar. It imports nothing heavy, so that --help is quick."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rugosity import __version__
from rugosity.units import parse_side_slope, quantity

SHAPES = ("circular", "d-shaped", "horseshoe", "rectangular", "custom")
OPEN_SHAPES = ("flume", "trapezoidal")
LAWS = ("colebrook", "sand-grain", "fitted")


def typed(kind: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            return parse_side_slope(text) if kind == "side slope" else quantity(text, kind)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def count(text: str) -> int:
    if not text.isdigit() or not 1 <= int(text) <= 100_000:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 100000")
    return int(text)


class Parser(argparse.ArgumentParser):
    """Flags cannot be abbreviated, so that a later release may add one. `-1mm` is a value, not a flag."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, allow_abbrev=False)
        self._negative_number_matcher = re.compile(r"-\.?\d")


def command(commands: Any, name: str, handler: str, text: str) -> Parser:
    parser: Parser = commands.add_parser(name, help=text, description=text[0].upper() + text[1:] + ".")
    parser.set_defaults(handler=handler)
    return parser


def build_parser() -> Parser:
    parser = Parser(
        prog="rugosity",
        description="From a hydraulics laboratory's readings to friction factors, roughness and Moody diagrams.",
    )
    parser.add_argument("--version", action="version", version=f"rugosity {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    folder: dict[str, Any] = {
        "nargs": "?",
        "default": Path(),
        "type": Path,
        "metavar": "DIR",
        "help": "the campaign (default: here)",
    }

    init = command(commands, "init", "init:init", "start a campaign, without overwriting anything")
    init.add_argument("folder", type=Path, metavar="DIR")
    kind = init.add_mutually_exclusive_group()
    kind.add_argument("--example", action="store_true", help="the reference campaign of Marengo, Aldama and Romero")
    kind.add_argument("--flume", action="store_true", help="a small synthetic campaign in an open flume")
    kind.add_argument("--logged", action="store_true", help="a small synthetic log in volts, with its calibration")

    command(commands, "check", "check:check", "say how each file was understood, and list every fault").add_argument(
        "folder", **folder
    )

    run = command(commands, "run", "run:run", "make the tables, the figures and the report")
    run.epilog = "Anything after -- goes to Snakemake. `rugosity run -- tables` makes the CSV tables alone."
    run.add_argument("folder", **folder)
    run.add_argument(
        "--cores",
        "-c",
        type=lambda text: text if text == "all" else count(text),
        default="all",
        metavar="N",
        help="default: all",
    )
    run.add_argument("--keep-going", "-k", action="store_true", help="reduce the good files even if some are bad")
    run.add_argument("--verbose", "-v", action="store_true", help="show Snakemake's own output")

    reduce = command(commands, "reduce", "reduce:reduce", "print one record's rows of runs.csv")
    reduce.add_argument("file", type=Path, metavar="FILE")
    _rig_flags(reduce)

    command(commands, "verify", "verify:verify", "tell whether the results still match their inputs").add_argument(
        "folder", **folder
    )

    plan = command(commands, "plan", "plan:plan", "give the interval to expect of a campaign, and what would narrow it")
    plan.add_argument("folder", **folder)
    _rig_flags(plan)
    plan.add_argument(
        "--test", default="plan", metavar="NAME", help="use this test's rig and linings, as in acrylic+steel"
    )
    plan.add_argument("--roughness", required=True, type=typed("length"), help="the K that you expect, as in 0.15mm")
    plan.add_argument("--discharge", required=True, nargs="+", metavar="Q", help="the range, as in 1L/s..5L/s")
    plan.add_argument("--runs", type=count, default=10, help="default: 10")
    plan.add_argument("--law", choices=LAWS[:2], help="the lining's transition law. Default: the config's")
    plan.add_argument("--floor-roughness", type=typed("length"), help="the known zone's K, for a composite")
    for flag, example in (
        ("size", "0.2mm"),
        ("spacing", "2mm"),
        ("zero", "0.3mm"),
        ("discharge", "1%%"),
        ("head", "0.5mm, of each reading"),
    ):
        plan.add_argument(f"--{flag}-error", metavar="U", help=f"a standard uncertainty, as in {example}")
    plan.add_argument("--json", action="store_true", help="for scripts")

    design = commands.add_parser(
        "design",
        help="size a conduit from a roughness",
        description="Quantities take units, as in 1.3m or 2m3/s. A bare number is SI.",
    )
    _design_commands(design.add_subparsers(required=True, metavar="PROBLEM"))
    return parser


def _rig_flags(parser: Parser) -> None:
    parser.add_argument("--config", type=Path, metavar="YAML", help="a config that describes the rig")
    parser.add_argument("--diameter", help="of a plain pipe, as in 52.5mm")
    parser.add_argument("--length", help="between its two taps, as in 4m")
    parser.add_argument("--temperature", help="of the water, in °C unless a unit is given")


def _design_commands(commands: Any) -> None:
    problems = {
        "loss": ("the head loss at a discharge", "discharge", "length"),
        "discharge": ("the discharge that a head drives, or that flows at a depth on a slope",),
        "size": ("the size that carries a discharge with a head, or part full on a slope", "discharge"),
        "depth": ("the normal and the critical depth of a discharge", "discharge", "slope"),
        "prototype": ("from a model's section, discharge and roughness to its prototype's", "discharge"),
        "model": (
            "from a prototype's section, discharge and roughness to the lining that its model needs",
            "discharge",
        ),
    }
    chance = "with --campaign: gives the probability that the head drives the discharge"
    full = dict.fromkeys(("head-loss", "length"), "of a conduit that flows full")
    slope = {"slope": "the bed's, for a free surface: 0.002, 0.2%% or 1:500"}
    optional = {
        "loss": {"head-loss": chance},
        "discharge": full | {"discharge": chance} | slope | {"depth": "of the water, with --slope"},
        "size": full | slope | {"fill": "the depth over the height, as in 75%%, with --slope"},
    }
    kinds = {"discharge": "discharge", "slope": "ratio", "fill": "ratio"}
    for name, (text, *required) in problems.items():
        scales = name in ("prototype", "model")
        parser = command(commands, name, f"design:{name if scales else 'conduit'}", text)
        parser.set_defaults(
            problem=name, slope=None, depth=None, fill=None, head_loss=None, length=None, local_losses=0
        )
        for flag, said in (dict.fromkeys(required) | optional.get(name, {})).items():
            parser.add_argument(
                f"--{flag}", required=flag in required, type=typed(kinds.get(flag, "length")), help=said
            )
        _section_flags(parser, open_too=name in ("discharge", "depth"))
        _roughness_flags(parser)
        parser.add_argument(
            "--floor-roughness", metavar="K", help="the floor's, in a composite section; --roughness is then the walls'"
        )
        parser.add_argument("--law", choices=LAWS, help="default: Colebrook's, or all that a campaign's runs allow")
        if name in optional:
            parser.add_argument(
                "--local-losses",
                type=typed("ratio"),
                default=0.0,
                metavar="C",
                help="the sum of the coefficients of V²/2g",
            )
        if not scales:
            parser.add_argument("--years", type=typed("ratio"), default=0.0, help="of ageing, by K = K₀ exp(0.05 t)")
            parser.add_argument("--concrete", action="store_true", help="the lining is concrete")
        else:
            parser.add_argument("--scale", required=True, help="the Froude scale, as in 1:50")
            parser.add_argument("--model-temperature", type=typed("temperature"), help="default: as the prototype's")
        _water_flags(parser)

    convert = command(
        commands, "convert", "formulas:convert", "among K, λ, Manning, Strickler and Chézy, at a size and a velocity"
    )
    laws = command(commands, "laws", "formulas:laws", "λ by each friction law of 1966, against Colebrook")
    measure = convert.add_mutually_exclusive_group(required=True)
    measure.add_argument("--roughness", type=typed("length"))
    for flag in ("friction-factor", "manning", "strickler", "chezy"):
        measure.add_argument(f"--{flag}", type=typed("ratio"))
    laws.add_argument("--roughness", type=typed("length"), default=0.0, help="default: smooth")
    for parser in (convert, laws):
        _section_flags(parser)
        parser.add_argument("--velocity", required=True, type=typed("velocity"))
        _water_flags(parser)

    monomial = command(
        commands,
        "monomial",
        "formulas:monomial",
        "Torrent's monomial formulas and the minimax one, with their worst errors",
    )
    hills = command(commands, "hills", "formulas:hills", "draw a monomial's error against Colebrook")
    for parser in (monomial, hills):
        _roughness_flags(parser)
        parser.add_argument("--diameters", default="0.2m..3m", metavar="RANGE", help="default: 0.2m..3m")
        parser.add_argument("--velocities", default="0.5m/s..4m/s", metavar="RANGE", help="default: 0.5m/s..4m/s")
        own = parser.add_mutually_exclusive_group()
        own.add_argument(
            "--velocity-form", nargs=3, type=typed("ratio"), metavar=("B", "b", "c"), help="your own V = B d^b i^c"
        )
        own.add_argument(
            "--gradient-form",
            nargs=3,
            type=typed("ratio"),
            metavar=("m", "M", "n"),
            help="your own 1000 i = V^m/(M d^n)",
        )
        _water_flags(parser, "Torrent's 1.3e-6 m²/s", constants=False)
    hills.add_argument(
        "--formula", choices=["minimax", "1966", "1979", "1983", "table"], help="default: your own, or else minimax"
    )
    chart = command(commands, "chart", "formulas:chart", "draw the rectilinear chart, with a campaign's runs on it")
    chart.add_argument("--campaign", type=Path, metavar="DIR")
    for parser in (hills, chart):
        parser.add_argument("--output", "-o", required=True, type=Path, metavar="FILE", help="a .pdf, .svg or .png")
    command(commands, "materials", "formulas:materials", "list the materials of Torrent's table").add_argument(
        "--json", action="store_true"
    )


def _section_flags(parser: Parser, open_too: bool = False) -> None:
    group = parser.add_argument_group("section")
    group.add_argument("--shape", choices=SHAPES + OPEN_SHAPES * open_too, default="circular", help="default: circular")
    for flag in ("diameter", "width", "height", "floor-angle", "area", "perimeter", "floor-width"):
        group.add_argument(f"--{flag}", type=typed({"floor-angle": "angle", "area": "area"}.get(flag, "length")))
    if open_too:
        group.add_argument("--side-slope", type=typed("side slope"), help="the banks' run for a unit rise, as in 1.5")


def _roughness_flags(parser: Parser) -> None:
    parser.add_argument(
        "--roughness",
        required=True,
        metavar="K",
        help="0.5mm, 0.3mm..1mm, one of `design materials`, or a test of --campaign",
    )
    parser.add_argument("--campaign", type=Path, metavar="DIR", help="a campaign that has been run")


def _water_flags(parser: Parser, default: str = "water at 20 °C", constants: bool = True) -> None:
    water = parser.add_mutually_exclusive_group()
    water.add_argument("--temperature", type=typed("temperature"), help=f"default: {default}")
    water.add_argument("--viscosity", type=typed("viscosity"))
    if constants:
        parser.add_argument("--gravity", type=typed("acceleration"), help="default: 9.80665")
        parser.add_argument(
            "--colebrook",
            nargs=2,
            type=typed("ratio"),
            metavar=("ROUGH", "SMOOTH"),
            help="default: 3.7 2.51, or the campaign's",
        )
    parser.add_argument("--json", action="store_true", help="for scripts")
