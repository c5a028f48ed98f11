"""The measurement model: each run's flow, and how far each source of error moves it. Start at model.py."""
