"""Records in, numbers out. api.py calls these in the paper's order, and findings/ puts them into words."""
