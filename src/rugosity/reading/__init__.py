"""From a file to a record of runs in SI. Start at reader.py."""
