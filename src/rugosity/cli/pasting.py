"""The lines of config that many faults offer, as one `tests:` block."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import yaml

from rugosity.campaign.config.rig import BY_ENTRY
from rugosity.messages import TESTS_BLOCK, Fault, as_yaml

_TEST_LINE = re.compile(r"^ {6}(?=\S)", re.MULTILINE)
_COMMENT = re.compile(r"(?:^ +| {4})(# .*)$", re.MULTILINE)


def without_lines(fault: Fault) -> Fault:
    remedy, block, _ = fault.remedy.partition(TESTS_BLOCK)
    return replace(fault, remedy=f"{remedy} see below.") if block else fault


def one_tests_block(faults: Iterable[Fault], written: Mapping[str, Any], files: Mapping[str, str]) -> str:
    """With the entries that are `written` in the config already. Empty if no fault offers any line.

    `files` has the name of each test's file. A comment that many tests have is given once.
    """
    entries = {name: deepcopy(entry) or {} for name, entry in written.items()}
    comments: dict[str, dict[str, None]] = defaultdict(dict)
    offered = [text for fault in faults for text in _TEST_LINE.split(fault.remedy.partition(TESTS_BLOCK)[2])[1:]]
    for text in offered:
        ((name, keys),) = yaml.load(text, yaml.BaseLoader).items()  # every value stays as it was typed
        keys, taken_by = keys or {}, entries.get(name, {}).get("file") or files.get(name)
        if "file" in keys and taken_by and PurePath(taken_by).name != PurePath(keys["file"]).name:
            name = f"{name} ({PurePath(keys['file']).stem})"
        entries[name] = _merged(entries.get(name, {}), keys)
        comments[name] |= dict.fromkeys(_COMMENT.findall(text))
    counts = Counter(comment for own in comments.values() for comment in own)
    common = [comment for comment, count in counts.items() if count > 2]
    lines = ["tests:", *(f"  # For each of several tests: {comment[2:]}" for comment in common)]
    for name, entry in entries.items():
        lines += [f"  {as_yaml(name)}:", *(f"    {as_yaml(key)}: {_on_one_line(own)}" for key, own in entry.items())]
        lines += [f"    {comment}" for comment in comments[name] if comment not in common]
    return "\n".join(lines) if offered else ""


def _merged(entry: dict[str, Any], keys: dict[str, Any]) -> dict[str, Any]:
    both = {key: _merged(entry[key], keys[key]) for key in (*BY_ENTRY, "log") if _are_blocks(entry, keys, key)}
    return entry | keys | both


def _are_blocks(first: dict[str, Any], second: dict[str, Any], key: str) -> bool:
    return isinstance(first.get(key), dict) and isinstance(second.get(key), dict)


def _on_one_line(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_yaml(key)}: {_on_one_line(own)}" for key, own in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_on_one_line, value)) + "]"
    return "null" if value in (None, "null") else as_yaml(str(value))
