"""Turn a test's files into a record of runs in SI. reader.py lists the steps."""
