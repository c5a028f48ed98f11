"""The subcommands of `rugosity design`, and their flags."""

from argparse import ArgumentParser
from pathlib import Path

from rugosity.cli.arguments import Commands, add_command, add_json_flag, quantity_of
from rugosity.cli.design.flags import add_constant_flags, add_section_flags, add_water_flags
from rugosity.hydraulics.friction import LAW_NAMES

NUMBER = quantity_of("ratio")
# The kind of each quantity that states a problem, and its help.
QUANTITIES = {
    "--discharge": ("discharge", "the discharge, as in 2m3/s"),
    "--head-loss": ("length", "the available head of a conduit that flows full"),
    "--length": ("length", "the length of a conduit that flows full"),
    "--slope": ("ratio", "the slope of the bed under a free surface, as in 0.002, 0.2%% or 1:500"),
    "--depth": ("length", "the depth of the water; goes with --slope"),
    "--fill": ("ratio", "the depth over the section's height, as in 75%%; goes with --slope"),
    "--velocity": ("velocity", "the mean velocity"),
}
MEASURES = {
    "--friction-factor": "Darcy's λ",
    "--manning": "Manning's n",
    "--strickler": "Strickler's 1/n",
    "--chezy": "Chézy's C",
}


def add_design_commands(commands: Commands) -> None:
    _add_conduit_commands(commands)
    _add_scale_commands(commands)
    _add_conversion_commands(commands)
    _add_monomial_commands(commands)

    chart = add_command(commands, "chart", "design.formulas:chart", "draw Torrent's rectilinear chart")
    chart.add_argument("--campaign", type=Path, metavar="DIR", help="also draw the runs of this campaign")
    _add_output_flag(chart)
    materials = add_command(commands, "materials", "design.formulas:materials", "list Torrent's materials and their K")
    add_json_flag(materials)


def _add_conduit_commands(commands: Commands) -> None:
    def add(problem: str, text: str, required: list[str], optional: list[str]) -> ArgumentParser:
        parser = add_command(commands, problem, "design.conduit:conduit", text)
        parser.set_defaults(problem=problem, slope=None, fill=None, head_loss=None, local_losses=0.0)
        _add_quantities(parser, required, required=True)
        _add_quantities(parser, optional, required=False)
        if "--head-loss" in optional:
            parser.add_argument(
                "--local-losses", type=NUMBER, default=0.0, metavar="C", help="the sum of the coefficients of V²/2g"
            )
        add_section_flags(parser, allow_open=problem in ("discharge", "depth"))
        _add_lining_flags(parser)
        parser.add_argument("--years", type=NUMBER, default=0.0, help="age the lining, by K = K₀ exp(0.05 t)")
        parser.add_argument("--concrete", action="store_true", help="the lining is concrete, with a limit of 3 m/s")
        return parser

    loss = add("loss", "find the head loss of a full conduit", ["--discharge", "--length"], ["--head-loss"])
    discharge = add(
        "discharge",
        "find the discharge of a full conduit, or that of uniform flow at a depth",
        [],
        ["--head-loss", "--length", "--discharge", "--slope", "--depth"],
    )
    add(
        "size",
        "find the size of a conduit that flows full or part full",
        ["--discharge"],
        ["--head-loss", "--length", "--slope", "--fill"],
    )
    add("depth", "find the normal depth and the critical depth", ["--discharge", "--slope"], [])
    loss.epilog = discharge.epilog = (
        "With a test of --campaign, give both --discharge and --head-loss for the probability that the head is enough."
    )


def _add_scale_commands(commands: Commands) -> None:
    texts = {
        "prototype": "scale up a model's section, discharge and roughness to its prototype",
        "model": "find the lining that a model needs, from its prototype's section, discharge and roughness",
    }
    for name, text in texts.items():
        parser = add_command(commands, name, f"design.scale:{name}", text)
        _add_quantities(parser, ["--discharge"], required=True)
        parser.add_argument("--scale", required=True, help="the Froude scale, as in 1:50")
        add_section_flags(parser)
        _add_lining_flags(parser)
        parser.add_argument(
            "--model-temperature",
            type=quantity_of("temperature"),
            metavar="T",
            help="the temperature of the model's water (default: the same water as in the prototype)",
        )


def _add_conversion_commands(commands: Commands) -> None:
    convert = add_command(
        commands,
        "convert",
        "design.formulas:convert",
        "convert between K, λ, Manning's n, Strickler's 1/n and Chézy's C",
    )
    measure = convert.add_mutually_exclusive_group(required=True)
    measure.add_argument("--roughness", type=quantity_of("length"), metavar="K", help="the roughness, as in 0.5mm")
    for flag, text in MEASURES.items():
        measure.add_argument(flag, type=NUMBER, help=text)

    laws = add_command(commands, "laws", "design.formulas:laws", "compare the friction laws of 1966 with Colebrook's")
    laws.add_argument(
        "--roughness", type=quantity_of("length"), default=0.0, metavar="K", help="the roughness (default: smooth)"
    )
    for parser in (convert, laws):
        _add_quantities(parser, ["--velocity"], required=True)
        add_section_flags(parser)
        add_water_flags(parser)
        add_constant_flags(parser)
        add_json_flag(parser)


def _add_monomial_commands(commands: Commands) -> None:
    monomial = add_command(
        commands, "monomial", "design.formulas:monomial", "list the formulas V = B d^b i^c, with their worst errors"
    )
    hills = add_command(commands, "hills", "design.formulas:hills", "draw a monomial's error against Colebrook's law")
    for parser in (monomial, hills):
        _add_roughness_flags(parser)
        for flag, default in (("--diameters", "0.2m..3m"), ("--velocities", "0.5m/s..4m/s")):
            parser.add_argument(flag, default=default, metavar="RANGE", help=f"the range to cover (default: {default})")
        formula = parser.add_mutually_exclusive_group()
        formula.add_argument(
            "--velocity-form", nargs=3, type=NUMBER, metavar=("B", "b", "c"), help="add your own V = B d^b i^c"
        )
        formula.add_argument(
            "--gradient-form", nargs=3, type=NUMBER, metavar=("m", "M", "n"), help="add your own 1000 i = V^m/(M d^n)"
        )
        add_water_flags(parser, default="Torrent's viscosity of 1.3e-6 m²/s")
        add_json_flag(parser)
    hills.add_argument(
        "--formula",
        choices=["minimax", "1966", "1979", "1983", "table"],
        help="the formula to draw (default: your own if you give one, or else minimax)",
    )
    _add_output_flag(hills)


def _add_quantities(parser: ArgumentParser, flags: list[str], required: bool) -> None:
    for flag in flags:
        kind, text = QUANTITIES[flag]
        parser.add_argument(flag, required=required, type=quantity_of(kind), help=text)


def _add_roughness_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--roughness",
        required=True,
        metavar="K",
        help="a value (0.5mm), a range (0.3..1mm), a name from `design materials`, or a test or lining of --campaign",
    )
    parser.add_argument("--campaign", type=Path, metavar="DIR", help="the campaign whose tests give the roughness")


def _add_lining_flags(parser: ArgumentParser) -> None:
    _add_roughness_flags(parser)
    parser.add_argument(
        "--floor-roughness", metavar="K", help="the floor's K in a composite section; --roughness is then the walls' K"
    )
    parser.add_argument(
        "--law", choices=LAW_NAMES, help="the transition law (default: colebrook, or every law that a test allows)"
    )
    add_water_flags(parser)
    add_constant_flags(parser)
    add_json_flag(parser)


def _add_output_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--output", "-o", required=True, type=Path, metavar="FILE", help="the .pdf, .svg or .png file to write"
    )
