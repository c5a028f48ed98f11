"""A campaign and its results as files in results/. All can be opened, and none can run code."""
