"""Flags that stand for keys of the config."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from rugosity.campaign.config.document import Document, read_document
from rugosity.campaign.config.load import ConfigFile, validated


def rig_overrides(options: Namespace) -> dict[str, Any]:
    """The flags for a plain pipe."""
    given = {
        "section": options.diameter and {"shape": "circular", "diameter": options.diameter},
        "length": options.length,
        "water": options.temperature and {"temperature": options.temperature},
    }
    return {key: value for key, value in given.items() if value}


def config_with(path: Path | None, overrides: dict[str, Any], test: str) -> ConfigFile:
    """The overrides win over the test's own keys too."""
    document = read_document(path) if path else Document()
    content = _overridden(document.content, overrides)
    tests = content.get("tests")
    if isinstance(tests, dict) and isinstance(tests.get(test), dict):
        errors = {group: v for group, v in overrides.get("uncertainty", {}).items() if isinstance(v, dict)}
        tests[test] = _overridden(tests[test], overrides | {"uncertainty": errors})
    replaced = set(overrides) - {"uncertainty", "fit"}
    return validated(Document(content, {k: place for k, place in document.places.items() if not replaced & set(k[:1])}))


def _overridden(block: object, overrides: dict[str, Any]) -> dict[str, Any]:
    """Uncertainties and the keys of `fit` are replaced one by one, and any other key as a whole."""
    found = dict(block) if isinstance(block, dict) else {}
    for key, value in overrides.items():
        by_key = key in ("uncertainty", "shared", "per_run", "fit")
        found[key] = _overridden(found.get(key), value) if by_key else value
    return found
