"""The physics, on arrays in SI. Nothing here knows of files, the config or plots."""
