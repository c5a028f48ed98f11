"""Find the head over a weir and the discharge that it gives, and check the limits of the weir's formula."""

import math

import numpy as np

from rugosity.campaign.config import rig
from rugosity.hydraulics import weirs
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.calibration import JoinedPowers, PowerLaw
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stations import Gauges
from rugosity.reading.zeros import DRY, from_rest, given_zero, report_zeros
from rugosity.rounding import as_read

NEARLY_LEVEL = 0.05  # of the median head loss


def weir_discharge(weir: rig.Weir, head: Array, gravity: float) -> Array:
    if weir.angle:
        return weirs.v_notch(head, weir.angle, gravity)
    if weir.width and weir.crest_height:
        return weirs.rehbock(head, weir.width, weir.crest_height, gravity)
    return _rating(weir)(head)


def _rating(weir: rig.Weir) -> JoinedPowers | PowerLaw:
    """Return the rating curve that the laboratory measured for its weir."""
    if weir.points:
        return JoinedPowers(*np.transpose(weir.points))
    assert weir.coefficient
    assert weir.exponent
    return PowerLaw(weir.coefficient, weir.exponent)


def weir_range(weir: rig.Weir) -> tuple[float, float]:
    """Return the lowest and the highest head for which the weir's formula or rating holds."""
    if weir.range:
        return min(weir.range), max(weir.range)
    if weir.angle:
        return weirs.V_NOTCH_HEADS
    if weir.crest_height:
        lowest, highest = weirs.REHBOCK_HEADS
        return lowest, min(highest, weir.crest_height)
    return _rating(weir).range


def check_weir(weir: rig.Weir, notes: Notes) -> None:
    """Warn of a weir whose shape is outside the limits of its formula."""
    if weir.type == "rating":
        return
    remedy = "Calibrate the weir, and give the result with `type: rating`."
    if weir.angle:
        narrowest, widest = weirs.V_NOTCH_ANGLES
        angle = round(math.degrees(weir.angle), 9)
        if not narrowest <= angle <= widest:
            text = (
                f"The notch's angle is {angle:.3g}°, but its formula holds only from {narrowest:g} to {widest:g}°. "
                "The discharges may be wrong."
            )
            notes.warn("weir", text, remedy)
    if weir.range:  # the user has checked the formula over this range of heads
        return
    least_sizes = weirs.V_NOTCH_LEAST if weir.angle else weirs.REHBOCK_LEAST
    for key, least in least_sizes.items():
        size = getattr(weir, key)
        if size and size < least:
            text = (
                f"The weir's `{key}`, {size:g} m, is under the {least:g} m that its formula needs. "
                "The discharges may be wrong by several per cent."
            )
            notes.warn("weir", text, remedy)


def head_over_weir(read: Readings, gauges: Gauges, notes: Notes) -> tuple[Array, Array]:
    """Return the weir's reading less its zero reading, and a mask of the rows at rest."""
    reading = read["weir_head"]
    zero = given_zero(read, "weir_head")
    if zero is not None:
        notes.note("zero", f"The config's `zero` of {as_read(zero[0])} is subtracted from the weir's head.")
        head = reading - zero
        return head, (np.abs(head) < DRY) | read.names.at_rest

    at_rest = (np.abs(reading) < DRY) | read.names.at_rest
    guessed = _looks_at_rest(read, gauges) & ~at_rest
    if guessed.any():
        row = np.argmax(guessed)
        text = (
            f"The taps are level in {read.places.place(row)}, so the water is taken to be at rest. "
            f"That row's {as_read(reading[row])} is used as the weir's zero reading."
        )
        remedy = "To confirm this, name the run `zero`. If the water was flowing, write `zero: {weir_head: 0}`."
        notes.warn("zero", text, remedy)
    at_rest = (at_rest | guessed) & read.usable
    zeros = from_rest(reading[:, None], at_rest, read.names.series, read.moments)
    report_zeros(read, zeros, at_rest, ["the weir's head"], notes)
    return reading - np.nan_to_num(zeros[:, 0]), at_rest


def _looks_at_rest(read: Readings, gauges: Gauges) -> Array:
    """Mark the rows that have the lowest weir reading and level heads. A hook gauge need not read zero at rest.

    Under a free surface a slow run may look level too, so there the run must also be named 0.
    """
    head_loss = gauges.head_difference
    if gauges.from_bed:
        head_loss = head_loss + (gauges.bed[:, 0] - gauges.bed[:, -1])
    head_loss = np.abs(head_loss)
    is_level = (read.names.run == "0") & (head_loss <= NEARLY_LEVEL * np.median(np.nan_to_num(head_loss)))
    if not read.test.free_surface:
        is_level |= head_loss < 1e-9
    reading = read["weir_head"]
    is_lowest = reading < np.nanmin(reading, initial=np.inf) + DRY
    return is_lowest & is_level
