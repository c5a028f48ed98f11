"""Validate a config, and turn the schema's errors into faults with a line and a remedy."""

import re
import typing
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from rugosity.campaign.config.document import Document, read_document
from rugosity.campaign.config.rig import TestSettings
from rugosity.campaign.config.schema import Config
from rugosity.messages import Fault, InputError, Key, suggest


@dataclass(frozen=True)
class ConfigFile:
    """The settings, and the document that they were written in."""

    settings: Config
    document: Document

    def fault(self, key: Key, problem: str, remedy: str = "") -> Fault:
        return self.document.fault(key, problem, remedy)

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Give a file and a line to the faults that name only a key."""
        try:
            yield
        except InputError as error:
            placed = (f if f.key is None else self.fault(f.key, f.problem, f.remedy) for f in error.faults)
            raise InputError(*placed) from None


def load_config(path: Path) -> ConfigFile:
    return validated(read_document(path))


def validated(document: Document) -> ConfigFile:
    try:
        return ConfigFile(Config.model_validate(document.content), document)
    except ValidationError as error:
        faults = [document.fault(item["loc"], *_explain(item)) for item in error.errors()]
        raise InputError(*sorted(faults, key=lambda fault: fault.line or 0)) from None


def _explain(error: ErrorDetails) -> tuple[str, str]:
    kind, key, given, context = error["type"], error["loc"], error["input"], error.get("ctx", {})
    bounds = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
    if kind == "extra_forbidden":
        if given is None and re.match(r"\d", str(key[-1])):
            return "a decimal comma splits the value in two here", "Write the number with a point."
        if len(key) == 1 and key[0] in TestSettings.model_fields:
            return "this key belongs to one test", "Move it under tests: NAME, the record's name."
        return "unknown key", suggest(str(key[-1]), _keys_at(key[:-1]))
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
    if kind == "too_long":
        return (
            "too many values",
            f"Give {context['max_length']}. Write decimals with a point, not a comma.",
        )
    if kind in ("bool_parsing", "bool_type"):
        return f"{given!r} is not allowed", "Write true or false."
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
        model = next(_models_in(kind))
    return list(model.model_fields)


def _models_in(kind: object) -> Iterator[type[BaseModel]]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        yield kind
    for inner in typing.get_args(kind):
        yield from _models_in(inner)
