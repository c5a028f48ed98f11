"""Compares two sets of results: their headline numbers, their records and their settings."""

import csv
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from rugosity.messages import Fault, InputError, aligned, listed, wrapped
from rugosity.output.headlines import SOURCES, Headline, Headlines, Quantities, headlines

_SYMBOLS = {"roughness": "K", "manning_n": "n"}
_SUFFIX = re.compile("_(interval|best|worst)$")
_MAIN_QUANTITIES = ("roughness", "ratio", "value")  # all that is shown of a name that only one side has


class Snapshot(BaseModel):
    """The headline numbers of some results, and what provenance.json says that they were made from."""

    numbers: Headlines
    inputs: dict[str, str] = {}
    settings: dict[str, object] = {}
    versions: dict[str, str] = {}

    @classmethod
    def read(cls, results: Path) -> "Snapshot":
        paths = {name: results / f"tables/{name}.csv" for name in SOURCES}
        provenance_path = results / "provenance.json"
        try:
            texts = {name: path.read_text(encoding="utf-8-sig") for name, path in paths.items() if path.is_file()}
            numbers = headlines(texts)
            if "" in numbers or not numbers:
                raise ValueError("the tables name no test")
            provenance = json.loads(provenance_path.read_bytes()) if provenance_path.is_file() else {}
            return cls.model_validate({**provenance, "numbers": numbers})
        except (ValueError, TypeError, csv.Error):
            problem = "these results cannot be read, because their files are not as rugosity wrote them"
            raise InputError(Fault(str(results), problem, "Run the campaign again, or name another folder.")) from None


class ChangedNumber(NamedTuple):
    name: str
    quantity: str
    old: str | None
    new: str | None
    unit: str


class ChangedSetting(NamedTuple):
    key: str
    old: object
    new: object


class Changes(NamedTuple):
    numbers: list[ChangedNumber]
    records: dict[str, str]  # by path: changed, new or gone
    settings: list[ChangedSetting]
    has_provenance: bool


def changes(old: Snapshot, new: Snapshot) -> Changes:
    numbers = list(_changed_numbers(old.numbers, new.numbers))
    if not (old.inputs and new.inputs):
        return Changes(numbers, {}, [], has_provenance=False)
    settings = list(_differences(old.versions.get("rugosity"), new.versions.get("rugosity"), "rugosity"))
    settings += _changed_settings(old.settings, new.settings)
    return Changes(numbers, _changed_records(old.inputs, new.inputs), settings, has_provenance=True)


def _differing_keys(old: Mapping[str, object], new: Mapping[str, object]) -> list[str]:
    return [key for key in {**new, **old} if old.get(key) != new.get(key)]


def _changed_numbers(old: Headlines, new: Headlines) -> Iterator[ChangedNumber]:
    for name in _differing_keys(old, new):
        before = old.get(name, {})
        after = new.get(name, {})
        for quantity in _differing_keys(before, after):
            if quantity.endswith(("_low", "_high")):  # the interval shows both limits
                continue
            unit = (after.get(quantity) or before[quantity]).unit
            yield ChangedNumber(name, quantity, _text(before.get(quantity)), _text(after.get(quantity)), unit)


def _text(number: Headline | None) -> str | None:
    return number.text if number else None


def _changed_records(old: Mapping[str, str], new: Mapping[str, str]) -> dict[str, str]:
    """Compare the hashes of the input files. The config is compared by its settings instead."""
    records = {}
    for path in _differing_keys(old, new):
        if path not in old:
            records[path] = "new"
        elif path not in new:
            records[path] = "gone"
        else:
            records[path] = "changed"
    records.pop("config.yaml", None)
    return records


def _changed_settings(old: dict[str, object], new: dict[str, object]) -> list[ChangedSetting]:
    """Name a change at the top of the config once, and not again for every test that inherits it."""
    inherited = list(_differences(old | {"tests": {}}, new | {"tests": {}}))
    changed = list(inherited)
    old_tests = old.get("tests")
    new_tests = new.get("tests")
    if isinstance(old_tests, dict) and isinstance(new_tests, dict):
        for test in [test for test in new_tests if test in old_tests]:
            for setting in _differences(old_tests[test], new_tests[test]):
                if setting not in inherited:
                    changed.append(setting._replace(key=f"tests.{test}.{setting.key}"))
    return changed


def _differences(old: object, new: object, key: str = "") -> Iterator[ChangedSetting]:
    """Compare nested settings. A block that only one side has counts as one difference."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old = dict(enumerate(old, start=1))
        new = dict(enumerate(new, start=1))
    if isinstance(old, dict) and isinstance(new, dict):
        for name in _differing_keys(old, new):
            yield from _differences(old.get(name), new.get(name), f"{key}.{name}" if key else name)
    elif old != new and not (old in (None, {}, []) and new in (None, {}, [])):
        yield ChangedSetting(key, old, new)


def described(old: Snapshot, new: Snapshot, most: int | None = None) -> str:
    """Describe the changes in words, with at most `most` numbers, records and settings."""
    found = changes(old, new)
    if found.numbers:
        lines = ["These numbers differ. Intervals, or best and worst cases, are in brackets."]
        lines += _indented(_number_lines(found.numbers, old.numbers, new.numbers), most)
    else:
        lines = ["No printed number differs."]
    if found.records:
        records = [f"{path} ({change})" for path, change in found.records.items()]
        lines.append(wrapped(f"These records differ: {listed(records, most=most or len(records))}."))
    if found.settings:
        lines.append("These settings differ (in SI units):")
        lines += _indented(
            [f"{key}: {_value(before)} → {_value(after)}" for key, before, after in found.settings], most
        )
    if not found.has_provenance:
        lines.append("The records and the settings cannot be compared, because provenance.json is missing.")
    elif not (found.records or found.settings):
        lines.append("The records and the settings are the same.")
    return "\n".join(lines)


def _number_lines(numbers: list[ChangedNumber], old: Headlines, new: Headlines) -> list[str]:
    """Give each changed quantity one line, which also has its interval or its best and worst cases."""
    rows = []
    for name, quantity in dict.fromkeys((number.name, _SUFFIX.sub("", number.quantity)) for number in numbers):
        before = old.get(name, {})
        after = new.get(name, {})
        if (before and after) or quantity in _MAIN_QUANTITIES:
            label = _SYMBOLS.get(quantity, quantity.replace("_", " "))
            rows.append([name, label, _with_range(before, quantity), "→", _with_range(after, quantity)])
    return aligned(rows, "lllll").split("\n") if rows else []


def _with_range(numbers: Quantities, quantity: str) -> str:
    value = numbers.get(quantity)
    text = f"{value.text} {value.unit}".strip() if value else "none"
    if interval := numbers.get(f"{quantity}_interval"):
        return f"{text} ({interval.text})"
    best = _text(numbers.get(f"{quantity}_best")) or "none"
    worst = _text(numbers.get(f"{quantity}_worst")) or "none"
    return text if best == worst else f"{text} ({best} to {worst})"


def _value(setting: object) -> str:
    """Write a setting on one line, much as it would be typed in the config."""
    if setting is None:
        return "not given"
    if isinstance(setting, dict) and setting.get("distribution") == "normal":  # a standard uncertainty
        return f"{100 * setting['standard']:.10g} %" if setting["relative"] else _value(setting["standard"])
    if isinstance(setting, float):
        return f"{setting:.10g}"
    if isinstance(setting, list):
        return "[" + ", ".join(map(_value, setting)) + "]"
    if isinstance(setting, dict):
        return "{" + ", ".join(f"{key}: {_value(item)}" for key, item in setting.items()) + "}"
    return str(setting).lower() if isinstance(setting, bool) else str(setting)


def _indented(lines: list[str], most: int | None) -> list[str]:
    if most and len(lines) > most:
        lines = [*lines[:most], f"and {len(lines) - most} more"]
    return [f"  {line}" for line in lines]
