"""What the workflow's rules call. `plan` names every file, and `jobs.run` makes them."""
