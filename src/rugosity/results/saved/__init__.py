"""A campaign and its results, as files in results/. They are all plain text, so loading one cannot run code."""
