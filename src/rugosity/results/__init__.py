"""The tables of results, their findings and verdicts, and how they are saved and loaded."""
