"""The config, and which files are tests. This package opens no record."""
