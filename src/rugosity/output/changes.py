"""What differs between two sets of results: the headline numbers, the records and the settings."""

import csv
import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from rugosity.messages import Fault, InputError, aligned, listed, wrapped
from rugosity.output.headlines import SOURCES, Headline, Headlines, headlines

_SPOKEN = {"roughness": "K", "manning_n": "n"}
_ENDINGS = re.compile("_(interval|low|high|best|worst)$")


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


class Difference(NamedTuple):
    key: str
    old: Any
    new: Any


class Changes(NamedTuple):
    numbers: list[Number]
    records: dict[str, str]  # by path: changed, new or gone
    settings: list[Difference]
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


def _differing(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[Difference]:
    return [Difference(key, old.get(key), new.get(key)) for key in {**new, **old} if old.get(key) != new.get(key)]


def _numbers(old: Headlines, new: Headlines) -> Iterator[Number]:
    """The interval stands for its two ends."""
    for name in {**new, **old}:
        for quantity, before, after in _differing(old.get(name, {}), new.get(name, {})):
            if not quantity.endswith(("_low", "_high")):
                texts = (own.text if own else None for own in (before, after))
                yield Number(name, quantity, next(texts), next(texts), (after or before).unit)


def _settings(old: dict[str, Any], new: dict[str, Any]) -> Iterator[Difference]:
    """Each test has all its settings in force. One that it only takes from the top of the config is named once."""
    of_campaign = list(_within(old | {"tests": {}}, new | {"tests": {}}))
    yield from of_campaign
    for test in (test for test in new.get("tests", {}) if test in old.get("tests", {})):
        for own in _within(old["tests"][test], new["tests"][test]):
            if own not in of_campaign:
                yield own._replace(key=f"tests.{test}.{own.key}")


def _within(old: Any, new: Any, key: str = "") -> Iterator[Difference]:
    """A block that only one of them has is one difference."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old, new = (dict(enumerate(own, start=1)) for own in (old, new))
    if isinstance(old, dict) and isinstance(new, dict):
        for name, before, after in _differing(old, new):
            yield from _within(before, after, f"{key}.{name}" if key else name)
    elif not (old in (None, {}, []) and new in (None, {}, [])):
        yield Difference(key, old, new)


def described(old: Snapshot, new: Snapshot, most: int | None = None) -> str:
    """With up to `most` lines of numbers, and as many of settings."""
    found, rows = changes(old, new), []
    for name, quantity in dict.fromkeys((own.name, _ENDINGS.sub("", own.quantity)) for own in found.numbers):
        before, after = old.numbers.get(name, {}), new.numbers.get(name, {})
        if (before and after) or quantity in ("roughness", "ratio", "value"):  # of a new test, K says enough
            spoken = _SPOKEN.get(quantity, quantity.replace("_", " "))
            rows.append([name, spoken, _with_range(before, quantity), "→", _with_range(after, quantity)])
    lines = ["No printed number differs."]
    if found.numbers:
        lines = ["Numbers that differ, with their intervals or their best and worst cases:"]
        lines += _first(aligned(rows, "lllll").split("\n"), most) if rows else []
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


def _with_range(numbers: Mapping[str, Headline], quantity: str) -> str:
    value, interval, best, worst = (numbers.get(quantity + end) for end in ("", "_interval", "_best", "_worst"))
    text = f"{value.text} {value.unit}".strip() if value else "none"
    if interval:
        return f"{text} ({interval.text})"
    return text if best == worst else f"{text} ({' to '.join(own.text if own else 'none' for own in (best, worst))})"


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
    return [f"  {line}" for line in [*lines[:most], *more]]
