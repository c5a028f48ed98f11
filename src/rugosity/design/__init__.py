"""Design with a known roughness: head loss, discharge, size, depth, scale models and older formulas. Units are SI."""

from rugosity.design.channel import critical_depth, discharge_at_depth, normal_depth
from rugosity.design.conduit import ConduitFlow, NoSolution, aged, discharge, head_loss, size
from rugosity.design.measures import convert, rough_strickler
from rugosity.design.monomials import MATERIALS, Monomial, fit_monomial
from rugosity.design.similarity import to_model, to_prototype
from rugosity.hydraulics.laws import TORRENT_LAWS as LAWS
from rugosity.hydraulics.laws import RangeWarning
from rugosity.hydraulics.sections import Section

__all__ = [
    "LAWS",
    "MATERIALS",
    "ConduitFlow",
    "Monomial",
    "NoSolution",
    "RangeWarning",
    "Section",
    "aged",
    "convert",
    "critical_depth",
    "discharge",
    "discharge_at_depth",
    "fit_monomial",
    "head_loss",
    "normal_depth",
    "rough_strickler",
    "size",
    "to_model",
    "to_prototype",
]
