"""How `plan` and `design` print an answer, and how they refuse a value."""

import functools
import json
import math
from argparse import Namespace
from collections.abc import Callable, Mapping

from rugosity.cli import say
from rugosity.messages import Fault, InputError, wrapped

Command = Callable[[Namespace], None]


def refusing_bad_values(command: Command) -> Command:
    """Report a ValueError from the library as bad input, and not with a traceback."""

    @functools.wraps(command)
    def guarded(options: Namespace) -> None:
        try:
            command(options)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(Fault("rugosity", str(error))) from None
        except ArithmeticError:
            problem = "these values give a number that is too large or too small to calculate with"
            raise InputError(Fault("rugosity", problem, "Check them and their units.")) from None

    return guarded


def print_answer(
    options: Namespace, content: Mapping[str, object], text: str, warnings: list[str] | None = None
) -> None:
    """Print the content as JSON if --json is given, and the text otherwise."""
    if warnings is not None:
        content = {**content, "warnings": warnings}
    print(json.dumps(_without_nan(content), indent=2, ensure_ascii=False) if options.json else text)
    for warning in warnings or []:
        say(wrapped(warning, "warning: "))


def _without_nan(value: object) -> object:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
