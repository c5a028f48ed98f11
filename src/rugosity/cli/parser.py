"""The commands and their flags. Nothing slow is imported here, so that --help is quick."""

from argparse import ArgumentParser
from pathlib import Path

from rugosity import __version__
from rugosity.cli.arguments import Commands, add_command, add_json_flag, count, quantity_of

TEMPLATES = {
    "flume": "write a synthetic campaign in an open flume, with a survey",
    "logged": "write a synthetic log in volts, with its calibration",
    "tunnel": "write a synthetic field test of a tunnel with three reaches",
}
PLAN_ERRORS = {
    "--size-error": "the systematic error of the section's size, as in 0.2mm",
    "--spacing-error": "the systematic error of the tap spacing, as in 2mm",
    "--zero-error": "the systematic error of the zero reading, as in 0.3mm",
    "--discharge-error": "the systematic error of the discharge, as in 1%%",
    "--head-error": "the random error of each reading of head, as in 0.5mm",
}


def build_parser(with_design: bool) -> ArgumentParser:
    """Return the parser. The flags of `design` need numpy, so they are added only on request."""
    parser = ArgumentParser(
        prog="rugosity",
        description="Turn a hydraulics laboratory's readings into friction factors, roughness and Moody diagrams.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rugosity {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for add in (_add_init, _add_check, _add_run, _add_reduce, _add_verify, _add_diff, _add_plan):
        add(commands)
    design = commands.add_parser(
        "design",
        help="size a conduit or a channel for a known roughness",
        description="Write each quantity with its unit, as in 1.3m or 2m3/s. A number without a unit is SI.",
        allow_abbrev=False,
    )
    if with_design:
        from rugosity.cli.design.parser import add_design_commands

        add_design_commands(design.add_subparsers(required=True, metavar="PROBLEM"))
    return parser


def _add_init(commands: Commands) -> None:
    parser = add_command(commands, "init", "init:init", "start a campaign, without overwriting any file")
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder for the new campaign")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument(
        "--example", action="store_true", help="write the reference campaign of Marengo, Aldama and Romero (2020)"
    )
    for name, text in TEMPLATES.items():
        kind.add_argument(f"--{name}", dest="template", action="store_const", const=name, default="blank", help=text)


def _add_check(commands: Commands) -> None:
    parser = add_command(commands, "check", "check:check", "show how each file was read, and list every problem")
    _add_folder(parser)
    parser.add_argument(
        "--test", metavar="NAME", help="show this test in detail (default: all, if there are 3 or fewer)"
    )


def _add_run(commands: Commands) -> None:
    parser = add_command(commands, "run", "run:run", "make the tables, the figures and the report")
    parser.epilog = "Anything after -- goes to Snakemake. `rugosity run -- tables` makes only the CSV tables."
    _add_folder(parser)
    parser.add_argument(
        "--cores", "-c", type=_cores, default="all", metavar="N", help="the number of cores to use (default: all)"
    )
    parser.add_argument("--keep-going", "-k", action="store_true", help="leave out the tests that have problems")
    parser.add_argument("--verbose", "-v", action="store_true", help="show Snakemake's own output")


def _cores(text: str) -> int | str:
    return text if text == "all" else count(text)


def _add_reduce(commands: Commands) -> None:
    parser = add_command(commands, "reduce", "reduce:reduce", "print the rows of runs.csv for one record")
    parser.add_argument("file", type=Path, metavar="FILE", help="the record")
    _add_rig_flags(parser)


def _add_verify(commands: Commands) -> None:
    _add_folder(add_command(commands, "verify", "verify:verify", "tell whether the results still match their inputs"))


def _add_diff(commands: Commands) -> None:
    parser = add_command(commands, "diff", "diff:diff", "show which results differ between two campaigns, and why")
    parser.epilog = "The exit status is 1 if a printed number differs, and 0 if none does."
    parser.add_argument("old", type=Path, metavar="OLD", help="a campaign, or its results folder")
    parser.add_argument(
        "new", nargs="?", default=Path(), type=Path, metavar="NEW", help="the one to compare (default: this folder)"
    )
    add_json_flag(parser)


def _add_plan(commands: Commands) -> None:
    text = "predict the confidence interval of K for a planned test, and show what would narrow it"
    parser = add_command(commands, "plan", "plan:plan", text)
    length = quantity_of("length")
    _add_folder(parser)
    _add_rig_flags(parser)
    parser.add_argument("--test", metavar="NAME", help="use the rig and the linings of this test, as in acrylic+steel")
    parser.add_argument("--roughness", required=True, type=length, metavar="K", help="the expected K, as in 0.15mm")
    parser.add_argument("--discharge", required=True, nargs="+", metavar="Q", help="the range, as in 1L/s..5L/s")
    parser.add_argument("--runs", type=count, default=10, metavar="N", help="the number of runs (default: 10)")
    parser.add_argument(
        "--law", choices=("colebrook", "sand-grain"), help="the lining's transition law (default: the config's)"
    )
    parser.add_argument("--floor-roughness", type=length, metavar="K", help="the K of a composite section's known zone")
    errors = parser.add_argument_group("standard uncertainties")
    for flag, text in PLAN_ERRORS.items():
        errors.add_argument(flag, metavar="U", help=text)
    add_json_flag(parser)


def _add_folder(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", default=Path(), type=Path, metavar="DIR", help="the campaign (default: this folder)"
    )


def _add_rig_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="YAML", help="a config that describes the rig")
    parser.add_argument("--diameter", help="the diameter of a plain pipe, as in 52.5mm")
    parser.add_argument("--length", help="the tap spacing, as in 4m")
    parser.add_argument("--temperature", help="the water's temperature, in °C unless you give a unit")
