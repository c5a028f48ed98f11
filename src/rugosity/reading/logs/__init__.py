"""A logger's samples in, a row of means for each run out. `reading/reader.py` lists the steps."""
