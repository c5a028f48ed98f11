"""Carry the fitted roughnesses to a full-size conduit: design.csv and rating.csv. Start at cases.py."""
