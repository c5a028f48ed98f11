"""The rows of the tables of results, computed from the fits. results/schemas.py defines their columns."""
