"""The `rugosity` command. The module of a subcommand is loaded only when that subcommand is run."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from rugosity.cli.parser import build_parser
from rugosity.messages import InputError, error_message

# Exit statuses.
DIFFERENT = 1
BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    command = words[0] if words else ""
    for_snakemake = []
    if command == "run" and "--" in words:
        split = words.index("--")
        for_snakemake = words[split + 1 :]
        words = words[:split]
    options = build_parser(with_design=command == "design").parse_args(words)
    options.snakemake = for_snakemake
    module, function = options.handler.split(":")
    try:
        handler = getattr(import_module(f"rugosity.cli.{module}"), function)
        return handler(options) or 0
    except BrokenPipeError:  # a program such as `head` has stopped reading the output
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        say(error_message(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        say("The command was interrupted. Run it again to continue.")
        return INTERRUPTED


def say(text: str) -> None:
    """Print a message. Messages go to standard error, and results to standard output."""
    print(text, file=sys.stderr)
