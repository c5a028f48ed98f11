"""A config as it was typed: text, lists and mappings, with the line and column of every key.

No value is converted here, so `007`, `no` and `1:50` reach the schema unchanged.
"""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedBase
from ruamel.yaml.constructor import DuplicateKeyError, RoundTripConstructor
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, SequenceNode

from rugosity.messages import Fault, InputError, Key
from rugosity.text import decode

MAX_BYTES = 1_000_000
MAX_VALUES = 200_000  # each use of an alias counts again
MAX_DEPTH = 20
YAML_TAG = "tag:yaml.org,2002:"


class Place(NamedTuple):
    file: str
    line: int | None = None
    column: str | None = None


@dataclass(frozen=True)
class Document:
    content: dict[str, Any] = field(default_factory=dict)  # not yet validated, so it can have any shape
    places: dict[Key, Place] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each file that was read, by its path

    def __or__(self, other: "Document") -> "Document":
        """Return a document in which each top-level key of `other` replaces the same key of this one."""
        kept = {key: place for key, place in self.places.items() if not key or key[0] not in other.content}
        return Document(self.content | other.content, other.places | kept, self.hashes | other.hashes)

    def only(self, *names: str) -> "Document":
        """Return a document that has only these top-level keys."""
        return Document({name: self.content[name] for name in names}, self.places)

    def fault(self, key: Key, problem: str, remedy: str = "") -> Fault:
        """Return an error at this key. If the key was not written, the error is at the nearest block above it."""
        written = key
        while written and written not in self.places:
            written = written[:-1]
        place = self.places.get(written, Place(""))
        name = ".".join(part for part in (written or key) if isinstance(part, str))
        return Fault(place.file, f"{name}: {problem}" if name else problem, remedy, place.line, place.column)


class _ScalarsAsText(RoundTripConstructor):
    def flatten_mapping(self, node: MappingNode) -> object:
        """Accept several `<<` keys in one block, by joining them into one `<<` with a list."""
        merges = [(key, value) for key, value in node.value if key.tag == f"{YAML_TAG}merge"]
        if len(merges) > 1:
            bases: list[Node] = []
            for _, value in merges:
                bases += value.value if isinstance(value, SequenceNode) else [value]
            merge_key = merges[0][0]
            joined = (merge_key, SequenceNode(f"{YAML_TAG}seq", bases, node.start_mark))
            node.value = [joined, *(pair for pair in node.value if pair not in merges)]
        return super().flatten_mapping(node)


for _kind in ("bool", "int", "float", "timestamp", "value"):
    _ScalarsAsText.add_constructor(YAML_TAG + _kind, lambda _, node: node.value)


def read_document(path: Path) -> Document:
    file = str(path)
    yaml = YAML()
    yaml.Constructor = _ScalarsAsText
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(Fault(file, "the config is over the limit of 1 MB", "Split the campaign into several."))
        raw = path.read_bytes()
        text, _ = decode(raw)
        text = text.replace("\N{NO-BREAK SPACE}", " ")
        text = re.sub(r"(?<=\S) *\t+", " ", text)  # a tab is allowed anywhere except in the indentation
        document = document_of(yaml.load(text) or {}, file)
        return replace(document, hashes={path.as_posix(): hashlib.sha256(raw).hexdigest()})
    except FileNotFoundError:
        remedy = "Check the path, or start a campaign with `rugosity init DIR`."
        raise InputError(Fault(file, "there is no such file", remedy)) from None
    except OSError as error:
        remedy = "Check that it is a file, and that you may open it."
        raise InputError(Fault(file, f"the config cannot be read ({error.strerror})", remedy)) from None
    except MarkedYAMLError as error:
        raise InputError(_syntax_fault(error, text, file)) from None
    except (UnicodeError, YAMLError, AssertionError):
        raise InputError(Fault(file, "the config cannot be read as YAML", "Save it as plain UTF-8 text.")) from None
    except RecursionError:
        raise _too_large(file) from None


def document_of(given: object, file: str) -> Document:
    """Make a document from parsed YAML, or from a program's dict. `file` is its name in messages."""
    places: dict[Key, Place] = {(): Place(file)}
    values_seen = count()

    def as_typed(value: object, key: Key) -> object:
        if next(values_seen) > MAX_VALUES or len(key) > MAX_DEPTH:
            raise _too_large(file)
        positions = value.lc.data if isinstance(value, CommentedBase) else None
        if positions:
            for name, (line, column, *_) in positions.items():
                places[*key, name] = Place(file, line + 1, str(column + 1))
        elif isinstance(value, Mapping):
            for name in value:
                places[*key, str(name)] = Place(file)
        if isinstance(value, Mapping):
            return {str(name): as_typed(item, (*key, str(name))) for name, item in value.items()}
        if isinstance(value, list | tuple):
            return [as_typed(item, (*key, index)) for index, item in enumerate(value)]
        if value is None:
            return None
        return re.sub(r"^[“‘](.*)[”’]$", r"\1", str(value))  # YAML does not remove a word processor's quotes

    content = as_typed(given, ())
    if not isinstance(content, dict):
        raise InputError(Fault(file, "a config must consist of keys and values", "Write each as `key: value`.", 1))
    return Document(content, places)


def _too_large(file: str) -> InputError:
    problem = f"the config is over the limit of {MAX_VALUES:,} values or {MAX_DEPTH} levels of nesting"
    return InputError(Fault(file, problem, "Each use of an alias (*name) counts again, so use fewer aliases."))


def _syntax_fault(error: MarkedYAMLError, text: str, file: str) -> Fault:
    mark = error.problem_mark or error.context_mark
    lines = text.split("\n")
    line = lines[mark.line] if mark.line < len(lines) else ""
    problem = f"this is not valid YAML ({error.problem})"
    if isinstance(error, DuplicateKeyError):
        name = line[mark.column :].partition(":")[0]
        problem = f"{name!r} is written twice in one block"
        remedy = "Write the key once, and put all of its lines under it."
    elif "\t" in line:
        remedy = "Indent with spaces, not tabs."
    elif line.startswith("```"):
        remedy = "Remove the line that starts with ```."
    else:
        remedy = "Check the indentation and the brackets. Put quotes around text that contains : # [ ] { } or a comma."
    return Fault(file, problem, remedy, mark.line + 1, str(mark.column + 1))
