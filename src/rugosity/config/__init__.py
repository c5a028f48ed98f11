"""config.yaml, read and validated. `schema` lists its keys."""

from rugosity.config.load import ConfigFile, load_config

__all__ = ["ConfigFile", "load_config"]
