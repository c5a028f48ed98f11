"""The grammar of `rugosity design`."""

from pathlib import Path
from typing import Any

from rugosity.cli.arguments import LAWS, Parser, command, typed

SHAPES = ("circular", "d-shaped", "horseshoe", "rectangular", "custom")
OPEN_SHAPES = ("flume", "trapezoidal")


def add_design_commands(commands: Any) -> None:
    _problems(commands)
    _formulas(commands)


def _problems(commands: Any) -> None:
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


def _formulas(commands: Any) -> None:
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
