"""Friction factors and roughness from a hydraulics laboratory's readings. Start at `analyse`, in api.py."""

import lazy_loader

__version__ = "2.0.0"

# The public names are in __init__.pyi. Each loads on first use, so that the command line starts quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
