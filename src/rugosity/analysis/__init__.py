"""Records in, tables and findings out: runs, fits, checks and uncertainty."""
