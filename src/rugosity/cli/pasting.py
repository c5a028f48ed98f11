"""The lines of config that many faults offer, as one `tests:` block."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import yaml

from rugosity.campaign.config.rig import BY_ENTRY
from rugosity.messages import TESTS_BLOCK, Fault, as_yaml

_TEST_LINE = re.compile(r"^ {6}(?=\S)", re.MULTILINE)
_COMMENT = re.compile(r"(?:^ +| {4})(# .*)$", re.MULTILINE)


def without_lines(fault: Fault) -> Fault:
    remedy, block, _ = fault.remedy.partition(TESTS_BLOCK)
    return replace(fault, remedy=f"{remedy} see the lines below.") if block else fault


def one_tests_block(faults: Iterable[Fault], written: Mapping[str, Any]) -> str:
    """With the entries that are `written` in the config already. Empty if no fault offers any line."""
    entries = {name: deepcopy(entry) or {} for name, entry in written.items()}
    comments: dict[str, dict[str, None]] = defaultdict(dict)
    offered = [text for fault in faults for text in _TEST_LINE.split(fault.remedy.partition(TESTS_BLOCK)[2])[1:]]
    for text in offered:
        ((name, keys),) = yaml.load(text, yaml.BaseLoader).items()  # every value stays as it was typed
        entries[name] = _merged(entries.get(name, {}), keys or {})
        comments[name] |= dict.fromkeys(_COMMENT.findall(text))
    lines = ["tests:"]
    for name, entry in entries.items():
        lines += [f"  {as_yaml(name)}:", *(f"    {as_yaml(key)}: {_on_one_line(own)}" for key, own in entry.items())]
        lines += [f"    {comment}" for comment in comments[name]]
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
