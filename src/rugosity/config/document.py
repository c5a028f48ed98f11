"""YAML as plain text, lists and mappings, with the place of every key.

No scalar is converted here, so `007`, `no` and `1:50` reach the schema as they were typed.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from rugosity.messages import Fault, InputError
from rugosity.text import decode

Key = tuple[str | int, ...]
Places = dict[Key, tuple[int, int]]

MOST_BYTES = 1_000_000
MOST_VALUES = 200_000  # counting each use of an alias
MOST_DEPTH = 20

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


def read_document(path: Path) -> tuple[Any, Places]:
    file = str(path)
    try:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(Fault(file, "the config is over the limit of 1 MB", "Split the campaign."))
        text = decode(path.read_bytes())[0].replace("\u00a0", " ")
        _check_depth(text, file)
        root = yaml.compose(text, _Loader)
    except FileNotFoundError:
        remedy = "Check the path, or start a campaign with `rugosity init DIR`."
        raise InputError(Fault(file, "there is no such file", remedy)) from None
    except (OSError, UnicodeError, yaml.reader.ReaderError) as error:
        reason = getattr(error, "strerror", None) or "it is not plain text"
        raise InputError(Fault(file, f"cannot be read: {reason}", "Save it as UTF-8 text.")) from None
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_fault(error, text, file)) from None
    reader = _Reader(file)
    content = reader.read(root, ()) if root else {}
    if reader.faults:
        raise InputError(*reader.faults)
    return content, reader.places


def _check_depth(text: str, file: str) -> None:
    """The parser recurses in C, where too deep a document would crash it."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, _Loader)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MOST_DEPTH or count > 2 * MOST_VALUES:
            raise InputError(_too_much(file, event.start_mark))


def _too_much(file: str, mark: Any) -> Fault:
    problem = f"with its aliases the config is over the limit of {MOST_VALUES:,} values or {MOST_DEPTH} levels"
    return Fault(file, problem, "Write the settings out plainly.", mark.line + 1, str(mark.column + 1))


def _syntax_fault(error: yaml.MarkedYAMLError, text: str, file: str) -> Fault:
    mark = error.problem_mark or error.context_mark
    line, column = (mark.line, mark.column) if mark else (0, 0)
    typed = "".join(text.split("\n")[line : line + 1])
    remedy = "Check the indentation and brackets, and put quotes round text that holds : # [ ] { } or a comma."
    if "\t" in typed:
        remedy = "Indent with spaces, not tabs."
    elif typed.startswith("```"):
        remedy = "Remove the ``` code fence."
    return Fault(file, f"this is not valid YAML ({error.problem})", remedy, line + 1, str(column + 1))


class _Reader:
    def __init__(self, file: str) -> None:
        self.file = file
        self.places: Places = {}
        self.faults: list[Fault] = []
        self.count = 0

    def read(self, node: yaml.Node, key: Key, depth: int = 0) -> Any:
        self.count += 1
        if self.count > MOST_VALUES or depth > MOST_DEPTH:
            raise InputError(_too_much(self.file, node.start_mark))
        self.places.setdefault(key, _place(node))
        if isinstance(node, yaml.SequenceNode):
            return [self.read(item, (*key, i), depth + 1) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth + 1)
        if not getattr(node, "style", None) and node.value in ("", "~", "null"):
            return None
        return re.sub(r"^[“‘](.*)[”’]$", r"\1", node.value)  # a word processor's quotes

    def _mapping(self, node: yaml.Node, key: Key, depth: int) -> dict[str, Any]:
        content: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for name_node, value in node.value:
            name, (line, column) = name_node.value, _place(name_node)
            if not isinstance(name, str):
                self.faults.append(Fault(self.file, "a key must be text", "Quote it.", line, str(column)))
            elif name in content:
                problem = f"{name!r} is written twice, first on line {self.places[*key, name][0]}"
                self.faults.append(Fault(self.file, problem, "Join the two, or keep one.", line, str(column)))
            elif name == "<<":
                for base in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    merged = self.read(base, key, depth)
                    inherited = (merged if isinstance(merged, dict) else {name: merged}) | inherited
            else:
                self.places[*key, name] = (line, column)
                content[name] = self.read(value, (*key, name), depth)
        return inherited | content


def _place(node: yaml.Node) -> tuple[int, int]:
    return node.start_mark.line + 1, node.start_mark.column + 1
