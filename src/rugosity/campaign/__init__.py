"""The config, and which files are tests. No record is opened here."""
