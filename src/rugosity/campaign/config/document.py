"""A config as it was typed: text, lists and mappings, with the place of every key.

No scalar is converted here, so `007`, `no` and `1:50` reach the schema unchanged.
"""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.constructor import DuplicateKeyError, RoundTripConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, SequenceNode

from rugosity.messages import Fault, InputError, Key
from rugosity.text import decode

MOST_BYTES = 1_000_000
MOST_VALUES = 200_000  # counting each use of an alias
MOST_DEPTH = 20


class Place(NamedTuple):
    file: str
    line: int | None = None
    column: str | None = None


@dataclass(frozen=True)
class Document:
    content: dict[str, Any] = field(default_factory=dict)
    places: dict[Key, Place] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)  # of the bytes that it was read from, by path

    def __or__(self, other: "Document") -> "Document":
        """With each top-level key of the other in place of this one's."""
        kept = {key: place for key, place in self.places.items() if not key or key[0] not in other.content}
        return Document(self.content | other.content, other.places | kept, self.hashes | other.hashes)

    def only(self, *names: str) -> "Document":
        """These top-level keys alone."""
        return Document({name: self.content[name] for name in names}, self.places)

    def fault(self, key: Key, problem: str, remedy: str = "") -> Fault:
        """A fault at this key or, if it was not written, at the nearest one above it."""
        written = next((key[:n] for n in range(len(key), 0, -1) if key[:n] in self.places), ())
        file, line, column = self.places.get(written, Place(""))
        name = ".".join(part for part in (written or key) if isinstance(part, str))
        return Fault(file, f"{name}: {problem}" if name else problem, remedy, line, column)


class _ScalarsAsText(RoundTripConstructor):
    def flatten_mapping(self, node: MappingNode) -> object:
        """Several `<<` in one block are taken as one list of them."""
        merges = [pair for pair in node.value if pair[0].tag == "tag:yaml.org,2002:merge"]
        if merges[1:]:
            bases = [base for _, value in merges for base in (value.value if value.id == "sequence" else [value])]
            node.value = [pair for pair in node.value if pair not in merges]
            node.value.insert(0, (merges[0][0], SequenceNode("tag:yaml.org,2002:seq", bases, node.start_mark)))
        return super().flatten_mapping(node)


for _kind in ("bool", "int", "float", "timestamp", "value"):
    _ScalarsAsText.add_constructor(f"tag:yaml.org,2002:{_kind}", lambda _, node: node.value)


def read_document(path: Path) -> Document:
    file, yaml = str(path), YAML()
    yaml.Constructor = _ScalarsAsText
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(Fault(file, "the config is over the limit of 1 MB", "Split the campaign."))
        raw = path.read_bytes()
        # Past a line's indentation, a tab or a word processor's space is a space.
        text = re.sub(r"(?<=\S) *\t+", " ", decode(raw)[0].replace("\u00a0", " "))
        document = document_of(yaml.load(text) or {}, file)
        return replace(document, hashes={path.as_posix(): hashlib.sha256(raw).hexdigest()})
    except FileNotFoundError:
        remedy = "Check the path, or start a campaign with `rugosity init DIR`."
        raise InputError(Fault(file, "there is no such file", remedy)) from None
    except MarkedYAMLError as error:
        raise InputError(_syntax_fault(error, text, file)) from None
    except (OSError, UnicodeError, YAMLError, AssertionError) as error:
        reason = getattr(error, "strerror", None) or "it is not plain YAML"
        raise InputError(Fault(file, f"cannot be read: {reason}", "Save it as UTF-8 text.")) from None
    except RecursionError:
        raise _too_much(file) from None


def document_of(given: object, file: str) -> Document:
    """From what YAML or a Python program gave. `file` names it in messages."""
    places: dict[Key, Place] = {(): Place(file)}
    values = count()

    def plain(value: object, key: Key) -> object:
        if next(values) > MOST_VALUES or len(key) > MOST_DEPTH:
            raise _too_much(file)
        lines = getattr(getattr(value, "lc", None), "data", None) or {}
        for name, (line, column, *_) in lines.items():
            places[*key, name] = Place(file, line + 1, str(column + 1))
        if isinstance(value, Mapping):
            places.update({(*key, str(name)): Place(file) for name in value if not lines})
            return {str(name): plain(item, (*key, str(name))) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [plain(item, (*key, index)) for index, item in enumerate(value)]
        return None if value is None else re.sub(r"^[“‘](.*)[”’]$", r"\1", str(value))  # a word processor's quotes

    content = plain(given, ())
    if not isinstance(content, dict):
        raise InputError(Fault(file, "keys and values are expected here", "Write them as key: value.", 1))
    return Document(content, places)


def _too_much(file: str) -> InputError:
    problem = f"with its aliases the config is over the limit of {MOST_VALUES:,} values or {MOST_DEPTH} levels"
    return InputError(Fault(file, problem, "Write the settings out plainly."))


def _syntax_fault(error: MarkedYAMLError, text: str, file: str) -> Fault:
    mark = error.problem_mark or error.context_mark
    typed = "".join(text.split("\n")[mark.line : mark.line + 1])
    problem = f"this is not valid YAML ({error.problem})"
    remedy = "Check the indentation and brackets, and put quotes round text that holds : # [ ] { } or a comma."
    if isinstance(error, DuplicateKeyError):
        name = typed[mark.column :].partition(":")[0]
        problem, remedy = (
            f"{name!r} is written twice in one block",
            "Move the second's lines under the first, or keep one.",
        )
    elif "\t" in typed:
        remedy = "Indent with spaces, not tabs."
    elif typed.startswith("```"):
        remedy = "Remove the ``` code fence."
    return Fault(file, problem, remedy, mark.line + 1, str(mark.column + 1))
