"""Friction factors and roughness from a hydraulics laboratory's readings."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

if TYPE_CHECKING:
    from rugosity.hydraulics.composite import infer_zone_roughness, predict_composite_friction
    from rugosity.hydraulics.friction import Colebrook, friction_factor, relative_roughness
    from rugosity.output.moody import MoodyDiagram

__all__ = [
    "Colebrook",
    "MoodyDiagram",
    "friction_factor",
    "infer_zone_roughness",
    "predict_composite_friction",
    "relative_roughness",
]

# Loaded on first use, so that the command line starts without NumPy or matplotlib.
_HOMES = {
    "Colebrook": "hydraulics.friction",
    "MoodyDiagram": "output.moody",
    "friction_factor": "hydraulics.friction",
    "infer_zone_roughness": "hydraulics.composite",
    "predict_composite_friction": "hydraulics.composite",
    "relative_roughness": "hydraulics.friction",
}


def __getattr__(name: str) -> Any:
    if name == "design":
        return import_module("rugosity.design")
    if name not in _HOMES:
        raise AttributeError(f"module 'rugosity' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"rugosity.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "design", "__version__"]
