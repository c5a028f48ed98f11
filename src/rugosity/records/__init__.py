"""A laboratory's file in, a validated record in SI out. `reader.read_record` lists the steps."""
