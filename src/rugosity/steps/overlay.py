"""The config in force in the workflow: config.yaml, under a module's config, --configfile and --config.

Snakemake's reader turns `007` into 7 and `1:50` into 110. So its files are read again here, and a value that
reaches us through its `config` is put back as it was typed.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import yaml
from snakemake.workflow import Workflow

from rugosity.config.document import Document, document_of, read_document
from rugosity.config.load import ConfigFile, validated
from rugosity.config.schema import Config
from rugosity.messages import nearest

Spellings = dict[tuple[str, str], str]  # by a key's name and the repr of a misread value: that value as typed


class Configured(NamedTuple):
    config: ConfigFile
    replaced: dict[str, object]  # the keys that are not as config.yaml has them
    files: list[str]  # the other files that Snakemake read
    foreign: list[str]  # keys that are neither rugosity's nor a slip for one, and are left to the user's own rules


def configure(workflow: Workflow, config: Mapping[str, object]) -> Configured:
    paths = {file: Path(os.path.relpath(file)) for file in workflow.configfiles}
    typed = {file: read_document(path) for file, path in paths.items()}
    spellings = dict(_spellings([document.content for document in typed.values()]))
    over = document_of(_retyped(config, "", spellings), "Snakemake's config")
    for file in workflow.overwrite_configfiles:
        over |= typed[file]
    over |= document_of(workflow.config_settings.config or {}, "--config")
    ours = [key for key in over.content if nearest(key, Config.model_fields, 0.8)]
    base = read_document(Path("config.yaml")) if Path("config.yaml").exists() or not ours else Document()
    replaced = over.only(*(key for key in ours if over.content[key] != base.content.get(key)))
    files = sorted({path.as_posix() for path in paths.values()} - {"config.yaml"})
    return Configured(validated(base | replaced), replaced.content, files, [k for k in over.content if k not in ours])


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
