"""Draws the figures. Only `plan` and `appearance` can be imported without loading matplotlib."""
