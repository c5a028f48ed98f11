"""The checks before a fit: is the record possible, and which runs and stations can be used? Start at runs.py."""
