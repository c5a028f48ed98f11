"""The flags of `reduce` and `plan` that replace keys of the config."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

from rugosity.campaign.config.document import Document, read_document
from rugosity.campaign.config.load import ConfigFile, validated

MERGED_BLOCKS = ("uncertainty", "shared", "per_run", "fit")  # any other key is replaced as a whole


def rig_keys(options: Namespace) -> dict[str, object]:
    """Return the keys that --diameter, --length and --temperature stand for."""
    keys: dict[str, object] = {}
    if options.diameter:
        keys["section"] = {"shape": "circular", "diameter": options.diameter}
    if options.length:
        keys["length"] = options.length
    if options.temperature:
        keys["water"] = {"temperature": options.temperature}
    return keys


def config_with(path: Path | None, keys: Mapping[str, object], test: str) -> ConfigFile:
    """Read the config, and replace these keys both at its top and in the entry of this test."""
    document = read_document(path) if path else Document()
    content = _with_keys(document.content, keys)
    tests = content.get("tests")
    if isinstance(tests, dict) and isinstance(tests.get(test), dict):
        tests[test] = _with_keys(tests[test], keys)
    # A replaced key does not come from the file, so a message about it must not name a line.
    replaced = set(keys) - set(MERGED_BLOCKS)
    places = {key: place for key, place in document.places.items() if replaced.isdisjoint(key[:1])}
    return validated(Document(content, places))


def _with_keys(block: object, keys: Mapping[str, object]) -> dict[str, object]:
    result = dict(block) if isinstance(block, dict) else {}
    for key, value in keys.items():
        if key in MERGED_BLOCKS and isinstance(value, dict):
            result[key] = _with_keys(result.get(key), value)
        else:
            result[key] = value
    return result
