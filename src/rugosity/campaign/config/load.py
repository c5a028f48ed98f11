"""Validate a config, and turn pydantic's errors into plain messages that give a line and a remedy."""

import re
import typing
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from rugosity.campaign.config.document import Document, read_document
from rugosity.campaign.config.rig import TestSettings
from rugosity.campaign.config.schema import Config
from rugosity.messages import Fault, InputError, Key, suggest

BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}  # by pydantic's names for them


@dataclass(frozen=True)
class ConfigFile:
    """The settings, and the document in which they were written."""

    settings: Config
    document: Document

    def fault(self, key: Key, problem: str, remedy: str = "") -> Fault:
        return self.document.fault(key, problem, remedy)

    @contextmanager
    def placing(self) -> Iterator[None]:
        """Add the config's file and line to each error that is raised here with only a key (`Fault.in_config`)."""
        try:
            yield
        except InputError as error:
            raise InputError(*map(self._placed, error.faults)) from None

    def _placed(self, fault: Fault) -> Fault:
        return fault if fault.key is None else self.fault(fault.key, fault.problem, fault.remedy)


def load_config(path: Path) -> ConfigFile:
    return validated(read_document(path))


def validated(document: Document) -> ConfigFile:
    """Return the settings in a document, or raise all of its errors in the order of their lines."""
    try:
        return ConfigFile(Config.model_validate(document.content), document)
    except ValidationError as error:
        faults = [document.fault(details["loc"], *_explain(details)) for details in error.errors()]
        raise InputError(*sorted(faults, key=lambda fault: fault.line or 0)) from None


def _explain(error: ErrorDetails) -> tuple[str, str]:
    """Return the problem and the remedy for one of pydantic's errors."""
    key = error["loc"]
    given = error["input"]
    context = error.get("ctx", {})
    match error["type"]:
        case "value_error":  # our validators raise ValueError("the problem. The remedy")
            problem, _, remedy = str(context["error"]).partition(". ")
            return problem, f"{remedy.rstrip('.')}." if remedy else ""
        case "extra_forbidden":
            return _explain_unknown_key(key, given)
        case "literal_error":
            problem = "this is an unknown key" if key[-1] == "[key]" else f"{given!r} is not allowed here"
            choices = re.findall(r"'([^']*)'", context["expected"])
            return problem, suggest(str(given), choices)
        case "missing" if isinstance(key[-1], str):
            return f"the key `{key[-1]}` is missing", "Add it."
        case "missing":
            return "this list has too few values", "Give two, as in [first, second]."
        case "greater_than" | "greater_than_equal" | "less_than" | "less_than_equal":
            ((bound, limit),) = context.items()
            remedy = "Correct the value or its unit. A bare number is read as SI, as °C or as a fraction."
            return f"{given} is out of range, because it must be {BOUNDS[bound]} {limit:g}", remedy
        case "too_long":
            remedy = f"Give at most {context['max_length']}. Write decimals with a point, not a comma."
            return "this list has too many values", remedy
        case "too_short" | "string_too_short":
            return "this value is empty", "Give a value, or remove the key."
        case "string_too_long":
            return "this text is too long", f"Use at most {context['max_length']} characters."
        case "model_type" | "dict_type":
            return "keys and values are expected here", "Write each as `key: value`, with a space after the colon."
        case "list_type" | "tuple_type":
            return "a list is expected here", "Write it as [first, second]."
        case "string_type":
            return "one piece of text is expected here", "Put quotes around text that contains brackets or a comma."
        case "bool_parsing" | "bool_type":
            return f"{given!r} is not allowed here", "Write true or false."
        case "int_parsing" | "int_type" | "int_from_float":
            return f"{given!r} is not a whole number", "Write it with digits only."
        case "float_parsing" | "float_type" | "finite_number":
            return f"{given!r} is not a plain number", "Write it with a decimal point and without a unit, as in 1.5."
    return f"{given!r} is not allowed here", "Correct the value."


def _explain_unknown_key(key: Key, given: object) -> tuple[str, str]:
    name = str(key[-1])
    if given is None and name[:1].isdigit():  # YAML reads {diameter: 52,5 mm} as `diameter: 52` and a key `5 mm`
        return "a decimal comma splits the value in two here", "Write the number with a decimal point."
    if len(key) == 1 and name in TestSettings.model_fields:
        return "this key belongs to one test", "Move it under `tests: NAME:`, where NAME is the name of the record."
    for parent in ("uncertainty", "water", "fit", "section"):
        if parent in _allowed_keys(key[:-1]) and name in _allowed_keys((parent,)):
            return f"this key belongs under `{parent}`", "Put it there, and indent it by two more spaces."
    return "this is an unknown key", suggest(name, _allowed_keys(key[:-1]))


def _allowed_keys(block: Key) -> list[str]:
    """Return the keys that a block of the config accepts."""
    model: type[BaseModel] = Config
    parts = iter(block)
    for part in parts:
        annotation = model.model_fields[str(part)].annotation
        if typing.get_origin(annotation) in (dict, list):
            next(parts)  # skip the user's name for the entry, or its position in the list
        model = next(_models_in(annotation))
    return list(model.model_fields)


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from _models_in(inner)
