"""Merge the lines of config that the problems of many tests offer into one `tests:` block, for `rugosity check`."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import PurePath

import yaml

from rugosity.campaign.config.rig import BY_ENTRY
from rugosity.messages import TESTS_BLOCK, Fault, as_yaml

Entry = dict[str, object]  # the keys under one test's name

START_OF_TEST = re.compile(r"^ {6}(?=\S)", re.MULTILINE)  # in the lines that a remedy offers
COMMENT = re.compile(r"(?:^ +| {4})(# .*)$", re.MULTILINE)
MOST_REPEATS = 2  # a comment that more tests have is printed only once


def without_config_lines(fault: Fault) -> Fault:
    remedy, block, _ = fault.remedy.partition(TESTS_BLOCK)
    return replace(fault, remedy=f"{remedy.removesuffix(':')} (see below).") if block else fault


def merged_tests_block(faults: Iterable[Fault], written: Mapping[str, Entry | None], files: Mapping[str, str]) -> str:
    """Return the offered lines together with the entries that are `written` in the config already.

    `files` has the file of each test. The result is empty if no fault offers a line.
    """
    offers = list(_offered_entries(faults))
    if not offers:
        return ""
    entries = {name: entry or {} for name, entry in written.items()}
    comments: dict[str, list[str]] = defaultdict(list)
    for text in offers:
        name, keys = yaml.load(text, yaml.BaseLoader).popitem()  # BaseLoader keeps every value as it was typed
        keys = keys or {}
        present_file = entries.get(name, {}).get("file") or files.get(name)
        if "file" in keys and present_file and PurePath(str(present_file)).name != PurePath(keys["file"]).name:
            name = f"{name} ({PurePath(keys['file']).stem})"  # another file has a test of this name
        entries[name] = _merged(entries.get(name, {}), keys)
        comments[name] = list(dict.fromkeys([*comments[name], *COMMENT.findall(text)]))

    counts = Counter(comment for test_comments in comments.values() for comment in test_comments)
    common = [comment for comment, count in counts.items() if count > MOST_REPEATS]
    lines = ["tests:"]
    lines += [f"  # For several tests: {comment.removeprefix('# ')}" for comment in common]
    for name, entry in entries.items():
        lines.append(f"  {as_yaml(name)}:")
        lines += [f"    {as_yaml(key)}: {_on_one_line(value)}" for key, value in entry.items()]
        lines += [f"    {comment}" for comment in comments[name] if comment not in common]
    return "\n".join(lines)


def _offered_entries(faults: Iterable[Fault]) -> Iterator[str]:
    """Yield the YAML that each fault offers for each test."""
    for fault in faults:
        _, _, block = fault.remedy.partition(TESTS_BLOCK)
        yield from START_OF_TEST.split(block)[1:]


def _merged(old: Entry, new: Entry) -> Entry:
    merged = old | new
    for key in (*BY_ENTRY, "log"):
        old_block = old.get(key)
        new_block = new.get(key)
        if isinstance(old_block, dict) and isinstance(new_block, dict):
            merged[key] = _merged(old_block, new_block)
    return merged


def _on_one_line(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_yaml(key)}: {_on_one_line(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_on_one_line, value)) + "]"
    return "null" if value in (None, "null") else as_yaml(str(value))
