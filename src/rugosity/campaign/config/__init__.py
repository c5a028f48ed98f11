"""config.yaml, read and validated. `schema` and `rig` list its keys."""
