"""Presents the results: the summary, the formatted tables, the figures and the report."""
