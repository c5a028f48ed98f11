"""What differs between two sets of results: the headline numbers, the records and the settings."""

import csv
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from rugosity.messages import Fault, InputError, listed, wrapped
from rugosity.output.headlines import SOURCES, Headline, Headlines, headlines

_SPOKEN = {"roughness": "K", "roughness_interval": "interval", "manning_n": "n", "manning_n_interval": "n's interval"}


class Snapshot(BaseModel):
    """All but the numbers are as provenance.json has them, and are empty without that file."""

    numbers: Headlines
    inputs: dict[str, str] = {}
    settings: dict[str, Any] = {}
    versions: dict[str, str] = {}

    @classmethod
    def read(cls, results: Path) -> "Snapshot":
        paths, provenance = {name: results / f"tables/{name}.csv" for name in SOURCES}, results / "provenance.json"
        try:
            texts = {name: path.read_text(encoding="utf-8-sig") for name, path in paths.items() if path.is_file()}
            numbers = headlines(texts)
            if "" in numbers or not numbers:
                raise ValueError
            made_from = json.loads(provenance.read_bytes()) if provenance.is_file() else {}
            return cls.model_validate({**made_from, "numbers": numbers})
        except (ValueError, TypeError, csv.Error):
            problem = "these are not results as rugosity wrote them"
            raise InputError(Fault(str(results), problem, "Run the campaign again, or name another folder.")) from None


class Number(NamedTuple):
    name: str
    quantity: str
    old: str | None
    new: str | None
    unit: str


class Setting(NamedTuple):
    key: str
    old: Any
    new: Any


class Changes(NamedTuple):
    numbers: list[Number]
    records: dict[str, str]  # by path: changed, new or gone
    settings: list[Setting]
    causes_are_known: bool


def changes(old: Snapshot, new: Snapshot) -> Changes:
    numbers = [*_numbers(old.numbers, new.numbers)]
    if not (old.inputs and new.inputs):
        return Changes(numbers, {}, [], causes_are_known=False)
    records = {
        path: "changed" if before and after else "new" if after else "gone"
        for path, before, after in _differing(old.inputs, new.inputs)
        if path != "config.yaml"
    }
    release = _differing(*({"rugosity": own.versions.get("rugosity")} for own in (old, new)))
    return Changes(numbers, records, [*release, *_settings(old.settings, new.settings)], causes_are_known=True)


def _differing(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Setting]:
    return [Setting(key, old.get(key), new.get(key)) for key in {**new, **old} if old.get(key) != new.get(key)]


def _numbers(old: Headlines, new: Headlines) -> Iterator[Number]:
    """The interval stands for its two ends."""
    for name in {**new, **old}:
        for quantity, before, after in _differing(old.get(name, {}), new.get(name, {})):
            if not quantity.endswith(("_low", "_high")):
                own: Headline = after or before
                yield Number(name, quantity, before and before.text, after and after.text, own.unit)


def _settings(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Setting]:
    """Each test has all its settings in force. One that it only takes from the top of the config is named once."""
    of_campaign = _differing(*(dict(_flat({**own, "tests": {}})) for own in (old, new)))
    yield from of_campaign
    for test in (test for test in new.get("tests", {}) if test in old.get("tests", {})):
        for own in _differing(*(dict(_flat(settings["tests"][test])) for settings in (old, new))):
            if own not in of_campaign:
                yield own._replace(key=f"tests.{test}.{own.key}")


def _flat(block: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(block, list) and any(isinstance(item, dict) for item in block):
        block = dict(enumerate(block, start=1))
    if isinstance(block, dict):
        for name, inner in block.items():
            yield from _flat(inner, f"{key}.{name}" if key else str(name))
    elif block != []:
        yield key, block


def described(found: Changes, most: int | None = None) -> str:
    """With up to `most` lines of numbers, and as many of settings."""
    by_name: dict[str, list[Number]] = {}
    for number in found.numbers:
        by_name.setdefault(number.name, []).append(number)
    lines = ["Numbers that differ:" if by_name else "No printed number differs."]
    lines += _first([f"{name}: {_of_one(numbers)}" for name, numbers in by_name.items()], most)
    if found.records:
        named = (f"{path} ({change})" for path, change in found.records.items())
        lines.append(wrapped(f"Records that differ: {listed(named, most=most or len(found.records))}."))
    if found.settings:
        lines.append("Settings that differ, in SI:")
        lines += _first([f"{own.key}: {_typed(own.old)} → {_typed(own.new)}" for own in found.settings], most)
    if not found.causes_are_known:
        lines.append("Without provenance.json, the records and the settings cannot be compared.")
    elif not (found.records or found.settings):
        lines.append("The records and the settings are the same.")
    return "\n".join(lines)


def _of_one(numbers: list[Number]) -> str:
    """Of a test that is new or gone, K says enough."""
    if any(own.quantity == "runs" and not (own.old and own.new) for own in numbers):
        numbers = numbers[:1]
    return "; ".join(
        f"{_SPOKEN.get(own.quantity, own.quantity.replace('_', ' '))} {own.old or 'none'} → {own.new or 'none'}"
        + f" {own.unit}" * bool(own.unit and own.new)
        for own in numbers
    )


def _typed(value: Any) -> str:
    return (
        "none"
        if value is None
        else f"{value:.10g}"
        if isinstance(value, float)
        else json.dumps(value, ensure_ascii=False)
    )


def _first(lines: list[str], most: int | None) -> list[str]:
    more = [f"and {len(lines) - most} more"] if most and len(lines) > most else []
    return [wrapped(line, "- ") for line in [*lines[:most], *more]]
