"""What `plan` and `design` share: turning flags into values, and printing an answer."""

import functools
import json
import math
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from rugosity.cli import say
from rugosity.cli.tested import Row, constants_in
from rugosity.design.conduit import VISCOSITY
from rugosity.hydraulics import water
from rugosity.hydraulics.friction import GRAVITY, STANDARD, Colebrook
from rugosity.hydraulics.sections import Section
from rugosity.messages import Fault, InputError, wrapped


def refusing(command: Callable[[Namespace], None]) -> Callable[[Namespace], None]:
    """The library refuses a bad value with ValueError, which on the command line is bad input."""

    @functools.wraps(command)
    def guarded(options: Namespace) -> None:
        try:
            command(options)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(Fault("rugosity", str(error))) from None
        except ArithmeticError:
            raise InputError(Fault("rugosity", "these values give numbers out of all range", "Check them.")) from None

    return guarded


def section_of(options: Namespace, **defaults: float) -> Section:
    sizes = {name: getattr(options, name, None) for name in vars(Section("")) if name != "shape"}
    section = Section(options.shape, **defaults | {name: value for name, value in sizes.items() if value is not None})
    section.check()
    return section


def viscosity_of(temperature: float | None, viscosity: float | None, default: float) -> float:
    if temperature is not None and not water.COLDEST <= temperature <= water.WARMEST:
        raise ValueError(f"{temperature:g} °C is outside 0 to 60 °C. Give --viscosity instead")
    if viscosity is not None and not 0 < viscosity < 1e-2:
        raise ValueError(f"a viscosity of {viscosity:g} m²/s is not credible. Give its unit, as in 1.3mm2/s")
    return viscosity or (default if temperature is None else water.viscosity(temperature))


def constants_of(options: Namespace, tested: Row | None = None) -> dict[str, Any]:
    """A campaign's K goes with the constants that it was fitted with."""
    law = constants_in(tested) if tested else STANDARD
    if options.gravity is not None and not 9.7 <= options.gravity <= 10:
        raise ValueError("--gravity must be from 9.7 to 10 m/s²")
    return {
        "viscosity": viscosity_of(options.temperature, options.viscosity, VISCOSITY),
        "gravity": options.gravity or GRAVITY,
        "law": Colebrook(*options.colebrook) if options.colebrook else law,
    }


def answer(options: Namespace, content: dict[str, Any], text: str, warnings: list[str] | None = None) -> None:
    content = content if warnings is None else content | {"warnings": warnings}
    print(json.dumps(_without_nan(content), indent=2, ensure_ascii=False) if options.json else text)
    for warning in warnings or []:
        say(wrapped(warning, "warning: "))


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
