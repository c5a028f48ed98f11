"""The config in force in the workflow: config.yaml, under a module's config, --configfile and --config.

Snakemake's reader turns `007` into 7 and `1:50` into 110. So its files are read again here, and a value that
reaches us through its `config` is put back as it was typed.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import yaml

from rugosity.campaign.config.document import Document, document_of, read_document
from rugosity.campaign.config.schema import Config
from rugosity.messages import nearest

Spellings = dict[tuple[str, str], str]  # by a key's name and the repr of a misread value: that value as typed


def overlay(
    config: Mapping[str, object], files: list[Path], given_files: list[Path], given: Mapping[str, object]
) -> tuple[Document, list[str], list[str]]:
    """The config, the keys that are not as config.yaml has them, and those that are left to a user's own rules."""
    typed = {file: read_document(file) for file in files}
    spellings = dict(_spellings([document.content for document in typed.values()]))
    over = document_of(_retyped(config, "", spellings), "Snakemake's config")
    for file in given_files:
        over |= typed[file]
    over |= document_of(given, "--config")
    ours = [key for key in over.content if nearest(key, Config.model_fields, 0.8)]
    base = read_document(Path("config.yaml")) if Path("config.yaml").exists() or not ours else Document()
    replaced = [key for key in ours if over.content[key] != base.content.get(key)]
    document = base | over.only(*replaced)
    for other in typed.values():
        document.hashes.update(other.hashes)
    return document, replaced, [key for key in over.content if key not in ours]


def _spellings(value: object, name: str = "") -> Iterator[tuple[tuple[str, str], str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _spellings(key)
            yield from _spellings(item, key)
    elif isinstance(value, list):
        for item in value:
            yield from _spellings(item, name)
    elif isinstance(value, str):
        with suppress(yaml.YAMLError, ValueError):
            if isinstance(misread := yaml.safe_load(value), int | float):
                yield (name, repr(misread)), value


def _retyped(value: object, name: str, spellings: Spellings) -> object:
    if isinstance(value, Mapping):
        names = {key: str(_retyped(key, "", spellings)) for key in value}
        return {names[key]: _retyped(item, names[key], spellings) for key, item in value.items()}
    if isinstance(value, list):
        return [_retyped(item, name, spellings) for item in value]
    return spellings.get((name, repr(value)), value)
