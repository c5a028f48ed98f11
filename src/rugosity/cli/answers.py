"""What `plan` and `design` share: turning flags into values, and printing an answer."""

import csv
import functools
import json
import math
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rugosity.cli import say
from rugosity.design.conduit import VISCOSITY
from rugosity.hydraulics import water
from rugosity.hydraulics.friction import GRAVITY, STANDARD, Colebrook
from rugosity.hydraulics.sections import Section
from rugosity.messages import Fault, InputError, listed, wrapped

Row = dict[str, str]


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


def law_of(tested: Row) -> Colebrook:
    """The results of release 1.0.0 have no transition, and are all Colebrook's."""
    return Colebrook(*(float(tested.get(key, 0)) for key in ("colebrook_rough", "colebrook_smooth", "transition")))


def constants_of(options: Namespace, tested: Row | None = None) -> dict[str, Any]:
    """A campaign's K goes with the constants that it was fitted with."""
    law = law_of(tested) if tested else STANDARD
    if options.gravity is not None and not 9.7 <= options.gravity <= 10:
        raise ValueError("--gravity must be from 9.7 to 10 m/s²")
    return {
        "viscosity": viscosity_of(options.temperature, options.viscosity, VISCOSITY),
        "gravity": options.gravity or GRAVITY,
        "law": Colebrook(options.colebrook[0], options.colebrook[1], law.transition) if options.colebrook else law,
    }


def read_results(folder: Path, table: str) -> list[Row]:
    path = folder / "results" / "tables" / f"{table}.csv"
    if not path.is_file():
        raise InputError(Fault(str(path), "there are no results", f"Run `rugosity run {folder}` first."))
    with path.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def tested_linings(folder: Path | None) -> dict[str, Row]:
    """A campaign's fitted rows, by test and by lining. Outdated ones are refused."""
    if folder is None:
        return {}
    from rugosity.steps.status import Status  # slow to load, and only --campaign needs it

    rows = [row for row in read_results(folder, "materials") if row["roughness_best_m"]]
    status, again = Status(folder), f"Run `rugosity run {folder}` first."
    receipts = status.of_tables()
    if changes := status.changed_inputs(receipts) + status.changed_outputs(receipts, "results/tables/"):
        raise InputError(
            Fault(str(folder), f"the campaign has changed since its results were made. {changes[0]}", again)
        )
    doubts = status.changed_code()
    if not any(receipt.inputs for receipt in receipts):
        doubts = ["Nothing tells whether the campaign has changed since these tables were made."]
    if status.last.overlay:
        doubts.append(f"The results take {listed(status.last.overlay)} from another config than config.yaml.")
    for text in doubts:
        say(wrapped(f"{text} `rugosity run {folder}` makes them anew.", "warning: "))
    alone = {row["material"]: row for row in rows if row["zone"] == "all"}
    joint = {row["material"]: row for row in read_results(folder, "joint") if row["roughness_best_m"]}
    return alone | {row["test"]: row for row in rows} | joint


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
