"""The command line's grammar. It imports nothing heavy, so that --help is quick."""

from pathlib import Path
from typing import Any

from rugosity import __version__
from rugosity.cli.arguments import LAWS, Parser, command, count, typed
from rugosity.cli.design_parser import add_design_commands

SYNTHETIC = {
    "flume": "a small synthetic campaign in an open flume, with a survey",
    "logged": "a small synthetic log in volts, with its calibration",
    "tunnel": "a synthetic field test of a tunnel with three reaches",
}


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
    for name, text in SYNTHETIC.items():
        kind.add_argument(f"--{name}", dest="template", action="store_const", const=name, default="blank", help=text)

    check = command(commands, "check", "check:check", "say how each file was understood, and list every fault")
    check.add_argument("folder", **folder)
    check.add_argument("--test", metavar="NAME", help="show how this test was read. With few tests, all are shown")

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

    diff = command(commands, "diff", "diff:diff", "show which printed numbers differ between two campaigns, and why")
    diff.epilog = "The exit status is 0 if no printed number differs, and 1 if one does."
    diff.add_argument("old", type=Path, metavar="OLD", help="a campaign, or its results folder")
    diff.add_argument("new", nargs="?", default=Path(), type=Path, metavar="NEW", help="another (default: here)")
    diff.add_argument("--json", action="store_true", help="for scripts")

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
    add_design_commands(design.add_subparsers(required=True, metavar="PROBLEM"))
    return parser


def _rig_flags(parser: Parser) -> None:
    parser.add_argument("--config", type=Path, metavar="YAML", help="a config that describes the rig")
    parser.add_argument("--diameter", help="of a plain pipe, as in 52.5mm")
    parser.add_argument("--length", help="between its two taps, as in 4m")
    parser.add_argument("--temperature", help="of the water, in °C unless a unit is given")
