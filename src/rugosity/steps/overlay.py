"""The config in force in the workflow. A module's config, --configfile and --config replace keys of config.yaml.

Snakemake's YAML reader turns `007` into 7 and `1:50` into 110. So Snakemake's config files are read again here, and
each value that comes through its `config` is changed back to what was typed.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import yaml

from rugosity.campaign.campaign import VERY_SIMILAR
from rugosity.campaign.config.document import Document, document_of, read_document
from rugosity.campaign.config.schema import Config
from rugosity.messages import nearest

# The text that was typed, by the name of its key and the repr of the number that Snakemake read from it.
TypedNumbers = dict[tuple[str, str], str]


class Overlay(NamedTuple):
    document: Document
    replaced_keys: list[str]  # those whose value is not the one in config.yaml
    other_keys: list[str]  # those that are not rugosity's, and are left for the user's rules


def overlay(
    config: Mapping[str, object], files: list[Path], option_files: list[Path], option_values: Mapping[str, object]
) -> Overlay:
    """Lay Snakemake's `config` over config.yaml.

    `files` are all of Snakemake's config files. The last two arguments come from --configfile and --config.
    """
    documents = {file: read_document(file) for file in files}
    typed = _typed_numbers([document.content for document in documents.values()])
    overrides = document_of(_as_typed(config, "", typed), "Snakemake's config")
    for file in option_files:
        overrides |= documents[file]
    overrides |= document_of(option_values, "--config")

    # A misspelling of one of rugosity's keys counts as rugosity's, so that it is reported.
    our_keys = [key for key in overrides.content if nearest(key, Config.model_fields, VERY_SIMILAR)]
    other_keys = [key for key in overrides.content if key not in our_keys]
    main_file = Path("config.yaml")
    base = Document() if our_keys and not main_file.exists() else read_document(main_file)
    replaced_keys = [key for key in our_keys if overrides.content[key] != base.content.get(key)]
    in_force = base | overrides.only(*replaced_keys)
    for document in documents.values():
        in_force.hashes.update(document.hashes)
    return Overlay(in_force, replaced_keys, other_keys)


def _typed_numbers(value: object, key: str = "") -> TypedNumbers:
    """Find each text, among the keys and the values, that Snakemake's reader would turn into a number."""
    typed: TypedNumbers = {}
    if isinstance(value, dict):
        for name, item in value.items():
            typed |= _typed_numbers(name)
            typed |= _typed_numbers(item, name)
    elif isinstance(value, list):
        for item in value:
            typed |= _typed_numbers(item, key)
    elif isinstance(value, str):
        with suppress(yaml.YAMLError, ValueError):
            number = yaml.safe_load(value)
            if isinstance(number, int | float):
                typed[key, repr(number)] = value
    return typed


def _as_typed(value: object, key: str, typed: TypedNumbers) -> object:
    if isinstance(value, Mapping):
        block = {}
        for name, item in value.items():
            typed_name = str(_as_typed(name, "", typed))
            block[typed_name] = _as_typed(item, typed_name, typed)
        return block
    if isinstance(value, list):
        return [_as_typed(item, key, typed) for item in value]
    return typed.get((key, repr(value)), value)
