"""Validate a config, and turn the schema's errors into faults with a line and a remedy."""

import re
import typing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from rugosity.config.document import Key, Places, read_document
from rugosity.config.rig import TestSettings
from rugosity.config.schema import Config
from rugosity.messages import Fault, InputError, suggest


@dataclass(frozen=True)
class ConfigFile:
    """The settings, and where each one was written."""

    settings: Config
    file: str = "config.yaml"
    places: Places = field(default_factory=dict)

    def fault(self, key: Key, problem: str, remedy: str = "") -> Fault:
        return _fault(self.file, self.places, key, problem, remedy)


def load_config(path: Path | None, overrides: dict[str, Any] | None = None, test: str = "") -> ConfigFile:
    """Read the config. Overrides come from the command line, and win over the test's own keys too."""
    content, places = read_document(path) if path else ({}, {})
    file = str(path or "")
    if overrides and isinstance(content, dict):
        content = _overridden(content, overrides)
        tests = content.get("tests")
        if isinstance(tests, dict) and isinstance(tests.get(test), dict):
            errors = {k: v for k, v in overrides.get("uncertainty", {}).items() if isinstance(v, dict)}
            tests[test] = _overridden(tests[test], overrides | {"uncertainty": errors})
        replaced = set(overrides) - {"uncertainty"}
        places = {key: place for key, place in places.items() if not set(key[:1]) & replaced}
    try:
        return ConfigFile(Config.model_validate(content), file, places)
    except ValidationError as error:
        faults = [_fault(file, places, item["loc"], *_explain(item)) for item in error.errors()]
        raise InputError(*sorted(faults, key=lambda fault: fault.line or 0)) from None


def _overridden(block: Any, overrides: dict[str, Any]) -> dict[str, Any]:
    """Uncertainties are replaced one by one, and any other key as a whole."""
    block = dict(block) if isinstance(block, dict) else {}
    for key, value in overrides.items():
        block[key] = _overridden(block.get(key), value) if key in ("uncertainty", "shared", "per_run") else value
    return block


def _fault(file: str, places: Places, key: Key, problem: str, remedy: str) -> Fault:
    written = max((key[:n] for n in range(len(key) + 1) if key[:n] in places), key=len, default=None)
    line, column = places[written] if written is not None else (None, None)
    name = ".".join(str(part) for part in (written or key) if isinstance(part, str))
    return Fault(file, f"{name}: {problem}" if name else problem, remedy, line, (column and str(column)) or None)


def _explain(error: Any) -> tuple[str, str]:
    kind, key, given, context = error["type"], error["loc"], error["input"], error.get("ctx", {})
    bounds = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
    if kind == "extra_forbidden":
        if given is None and re.match(r"\d", key[-1]):
            return "a decimal comma splits the value in two here", "Write the number with a point."
        if len(key) == 1 and key[0] in TestSettings.model_fields:
            return "this key belongs to one test", "Move it under tests: NAME, the record's name."
        return "unknown key", suggest(key[-1], _keys_at(key[:-1]))
    if kind == "literal_error":
        what = "unknown key" if key[-1] == "[key]" else f"{given!r} is not allowed"
        return what, suggest(str(given), re.findall(r"'([^']*)'", context["expected"]))
    if kind == "missing":
        return (f"{key[-1]} is missing", "Add it.") if isinstance(key[-1], str) else ("too few values", "Give two.")
    if kind == "value_error":
        problem, _, remedy = str(context["error"]).partition(". ")
        return problem, remedy and remedy.rstrip(".") + "."
    for bound, words in bounds.items():
        if bound in context:
            remedy = "Correct it, or add its unit: a bare number is SI, °C or a fraction."
            return f"{given} is out of range: it must be {words} {context[bound]:g}", remedy
    if kind in ("model_type", "dict_type"):
        return "keys and values are expected here", "Write them as key: value, with a space after the colon."
    if kind in ("list_type", "tuple_type"):
        return "a list is expected here", "Write it as [first, second]."
    if kind == "string_type":
        return "one piece of text is expected here", "Write it, in quotes if it holds brackets or a comma."
    return error["msg"].replace("Input", repr(given)), "Correct the value."


def _keys_at(key: Key) -> list[str]:
    """The keys that the block at this place accepts."""
    model: Any = Config
    parts = iter(key)
    for part in parts:
        kind = model.model_fields[part].annotation
        if typing.get_origin(kind) in (dict, list):
            next(parts)  # a name or a position
        model = next(k for k in (kind, *typing.get_args(kind)) if isinstance(k, type) and issubclass(k, BaseModel))
    return list(model.model_fields)
