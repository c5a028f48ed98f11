"""The kinds of argument that the commands take."""

import argparse
import re
from collections.abc import Callable
from typing import Any

from rugosity.units import parse_side_slope, quantity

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
