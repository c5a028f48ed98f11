"""The `rugosity` command. Each subcommand's module is loaded only when it is asked for."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from rugosity.cli.parser import build_parser
from rugosity.messages import InputError, trouble

BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    words = list(sys.argv[1:] if arguments is None else arguments)
    split = words.index("--") if words[:1] == ["run"] and "--" in words else len(words)
    options = build_parser().parse_args(words[:split])
    options.snakemake = words[split + 1 :]
    module, function = options.handler.split(":")
    try:
        return getattr(import_module(f"rugosity.cli.{module}"), function)(options) or 0
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        say(trouble(error))
    except KeyboardInterrupt:
        say("Interrupted. Run it again to go on.")
        return 130
    return BAD_INPUT


def say(text: str) -> None:
    print(text, file=sys.stderr)
