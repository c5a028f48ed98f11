"""Read and validate config.yaml. The modules `schema` and `rig` list its keys."""
