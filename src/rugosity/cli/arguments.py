"""The parts that the parsers are built from, and the kinds of value that flags take."""

import argparse
import re
from collections.abc import Callable
from typing import TypeAlias

from rugosity.units import parse_side_slope, quantity, split_quantity

MOST_COUNT = 100_000
Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_command(commands: Commands, name: str, handler: str, text: str) -> argparse.ArgumentParser:
    """Add a subcommand. `handler` is `module:function`, where the module lies in rugosity.cli."""
    description = f"{text[0].upper()}{text[1:]}."
    # Flags cannot be abbreviated, so that a new flag never breaks a script.
    parser = commands.add_parser(name, help=text, description=description, allow_abbrev=False)
    parser._negative_number_matcher = re.compile(r"-\.?\d")  # so that -1mm is a value, and not a flag
    parser.set_defaults(handler=handler)
    return parser


def add_json_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON, for scripts")


def quantity_of(kind: str) -> Callable[[str], float]:
    """Return an argument type that converts a quantity of this kind to SI."""

    def parse(text: str) -> float:
        try:
            return parse_side_slope(text) if kind == "side slope" else quantity(text, kind)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def count(text: str) -> int:
    if not text.isdigit() or not 1 <= int(text) <= MOST_COUNT:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to {MOST_COUNT}")
    return int(text)


def parse_range(text: str, kind: str) -> list[float]:
    """Return the values of `0.1mm..0.5mm` or `0.1..0.5mm` in SI. A bare number takes the unit of the last value."""
    values = []
    parts = text.split("..")
    _, last_unit = split_quantity(parts[-1])
    for part in parts:
        _, unit = split_quantity(part)
        values.append(quantity(part if unit else f"{part} {last_unit}", kind))
    if values != sorted(values):
        raise ValueError(f"the range {text} is in the wrong order. Write the smallest value first")
    return values
