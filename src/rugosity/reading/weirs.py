"""The discharge over the weir that the config describes, and the limits of its formula."""

import math

import numpy as np

from rugosity.campaign.config import rig
from rugosity.hydraulics import weirs
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.calibration import JoinedPowers, PowerLaw
from rugosity.reading.notes import Notes

_RATE_IT = "Rate the weir, and use `type: rating`."


def weir_discharge(weir: rig.Weir, head: Array, gravity: float) -> Array:
    if weir.angle:
        return weirs.v_notch(head, weir.angle, gravity)
    if weir.width and weir.crest_height:
        return weirs.rehbock(head, weir.width, weir.crest_height, gravity)
    return _rating(weir)(head)


def _rating(weir: rig.Weir) -> JoinedPowers | PowerLaw:
    """The laboratory's own."""
    if weir.points:
        return JoinedPowers(*np.transpose(weir.points))
    assert weir.coefficient and weir.exponent
    return PowerLaw(weir.coefficient, weir.exponent)


def weir_range(weir: rig.Weir) -> tuple[float, float]:
    """The heads for which the weir's formula or rating holds."""
    if weir.range:
        return min(weir.range), max(weir.range)
    if weir.angle:
        return weirs.V_NOTCH_HEADS
    if weir.crest_height:
        return weirs.REHBOCK_HEADS[0], min(weirs.REHBOCK_HEADS[1], weir.crest_height)
    return _rating(weir).range


def check_weir(weir: rig.Weir, notes: Notes) -> None:
    """A `range` of heads says that the user has rated the weir."""
    if weir.type == "rating":
        return
    narrowest, widest = weirs.V_NOTCH_ANGLES
    if weir.angle and not narrowest - 1e-9 <= (angle := math.degrees(weir.angle)) <= widest + 1e-9:
        notes.warn(
            "weir",
            f"The notch's angle, {angle:.3g}°, is outside the {narrowest:g} to {widest:g}° of its formula.",
            _RATE_IT,
        )
    for key, least in (weirs.V_NOTCH_LEAST if weir.angle else weirs.REHBOCK_LEAST).items():
        if (size := getattr(weir, key)) and size < least and not weir.range:
            text = f"The weir's `{key}`, {size:g} m, is under the {least:g} m that its formula needs"
            notes.warn("weir", f"{text}, so its discharge may be off by several per cent.", _RATE_IT)
