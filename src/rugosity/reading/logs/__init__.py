"""A logger's samples in, a row of means for each run out. `reader.read_logs` lists the steps."""
