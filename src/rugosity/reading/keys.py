"""How the rig's keys bear on one record: those that it does not use, and a weir outside its formula's limits."""

import math

import numpy as np

from rugosity.hydraulics import weirs
from rugosity.reading.instruments import manometer_of
from rugosity.reading.notes import Notes
from rugosity.reading.quantities import Quantities
from rugosity.reading.record import KeyUse, Record

_RATE_IT = "Rate the weir, and use `type: rating`."


def key_uses(read: Quantities, record: Record) -> dict[str, KeyUse]:
    """A key at the top of the config may be meant for other files, so only the campaign can tell if it is idle."""
    test, rig = read.test, read.test.rig
    span = np.ptp(record.positions, axis=1)
    bears = {
        "taps": read.columns.taps or ("head_loss" in read and not rig.length and "length" not in read),
        "length": "head_loss" in read or np.allclose(span, rig.length or 0, 1e-3, 0),
        "weir": "weir_head" in read,
        "manometer": any(manometer_of(test, column) for column in read.columns.all),
        "sheet": read.body.sheet,
    }
    uses: dict[tuple[str, ...], KeyUse] = {
        (key,): "used" if bears[key] else "unused" for key in bears if getattr(rig, key)
    }
    uses |= read.columns.uses.items()
    return {".".join(map(str, test.key(*key))): use for key, use in uses.items()}


def check_weir(read: Quantities, notes: Notes) -> None:
    """A `range` of heads says that the user has rated the weir."""
    weir = read.test.rig.weir
    if "weir_head" not in read or weir is None or weir.type == "rating":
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
