"""Snakemake's own config, from --configfile, --config or a module, as a document to lay over config.yaml.

Snakemake's reader turns `007` into 7 and `1:50` into 110, and merges its files key by key at every depth. So its
files are read again here, and only what they do not explain is taken from its `config`.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import yaml
from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

from rugosity.config.document import Document, document_of, read_document
from rugosity.config.load import ConfigFile, validated
from rugosity.config.schema import Config
from rugosity.messages import nearest

Spellings = dict[tuple[str, str], str]  # by a key's name and the repr of a misread value: that value as typed


def configure(config: Mapping[str, object], files: Sequence[str]) -> tuple[ConfigFile, dict[str, object]]:
    """The settings in force, and those of their keys that are not as config.yaml has them."""
    over, own = _overlay(config, files), Path("config.yaml")
    base = read_document(own) if own.exists() or not over.content else Document()
    over = over.only(*(key for key, value in over.content.items() if value != base.content.get(key)))
    return validated(base | over), over.content


def _overlay(config: Mapping[str, object], files: Sequence[str]) -> Document:
    """Keys that are neither ours nor a slip for one are left to the user's own rules."""
    typed = Document()
    merged: dict[str, object] = {}
    for file in files:
        typed |= read_document(Path(file))
        update_config(merged, load_configfile(file))
    keys = [key for key in config if nearest(str(key), Config.model_fields, 0.8)]
    from_files = [key for key in keys if key in merged and config[key] == merged[key]]
    spellings = dict(_spellings(typed.content))
    others = {key: _retyped(config[key], key, spellings) for key in keys if key not in from_files}
    return typed.only(*from_files) | document_of(others, "Snakemake's config")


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
