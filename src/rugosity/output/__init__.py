"""Draws and writes what the analysis computed: figures, formatted tables and the report."""
