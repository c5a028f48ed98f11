"""Each row's heads and where they were taken, whichever gauges gave them."""

from dataclasses import dataclass

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, listed
from rugosity.reading import instruments
from rugosity.reading.headers import words
from rugosity.reading.notes import Notes
from rugosity.reading.quantities import Quantities
from rugosity.reading.record import sized
from rugosity.units import spelling

_MERCURY = {"mercury", "mercurio", "hg"}
_MANOMETER = {"deflection", "deflexion", "manometer", "manometro"}


@dataclass(frozen=True)
class Gauges:
    keys: list[str]  # their roles, from upstream to downstream
    heads: Array  # (rows, gauges), as they were read
    positions: Array  # (rows, stations): one head loss spans two stations
    slope: Array
    above_invert: bool

    @property
    def fall(self) -> Array:
        return self.heads[:, 0] - (self.heads[:, -1] if len(self.keys) > 1 else 0)


def read_gauges(read: Quantities, size: Array, notes: Notes) -> Gauges:
    test, free_surface = read.test, read.test.free_surface
    if keys := read.columns.taps:
        positions = _positions(read, size, notes)
        order = np.argsort(positions[0])
        keys, positions = [keys[i] for i in order], positions[:, order]
    elif "head_loss" in read:
        keys, positions = ["head_loss"], np.column_stack([np.zeros(len(read)), _span(read, size, notes)])
    else:
        keys, positions = ["depth"], np.zeros((len(read), 1))
    slope, above_invert = read.carried("slope", test.rig.slope), free_surface or test.rig.heads == "above-invert"
    if free_surface and "depth" not in read and (test.rig.heads != "above-invert" or not read.columns.taps):
        remedy = "Add a depth column or, if the taps read the depth, say so:" + test.paste("heads: above-invert")
        notes.refuse(read.fault(None, None, "the water's depth is not known", remedy))
        notes.raise_faults()
    if above_invert and np.isnan(slope).all() and not notes.faults:
        problem = (
            "a free surface needs the bed's slope" if free_surface else "heads above the invert need the bed's slope"
        )
        notes.refuse(read.fault(None, None, problem, "Add a slope column, or give it:" + test.paste("slope: 0.001")))
    _check_manometer(read, keys, slope, notes)
    return Gauges(keys, np.column_stack([read[key] for key in keys]), positions, slope, above_invert)


def station_heads(read: Quantities, gauges: Gauges, zeros: Array, flowing: Array, notes: Notes) -> Array:
    """The head at each station, less its zero. With a free surface, the depth."""
    heads = gauges.heads - zeros
    if gauges.keys == ["head_loss"]:
        heads = np.column_stack([heads, np.zeros(len(heads))])
    if not read.test.free_surface:
        return heads
    if "depth" in read and gauges.keys != ["depth"]:  # levels of the surface, about a mean depth
        on_datum = read.test.rig.heads == "common-datum"
        rise = heads + gauges.slope[:, None] * (gauges.positions - gauges.positions[:, -1:]) * on_datum
        heads = read["depth"][:, None] + rise - rise.mean(axis=1, keepdims=True)
    for row in np.flatnonzero((heads <= 0).any(axis=1) & flowing):
        role = "depth" if "depth" in read else gauges.keys[0]
        notes.refuse(read.fault(row, role, "water flows with no depth", "Correct the reading, or exclude the run."))
    return np.where(heads > 0, heads, np.nan)


def _positions(read: Quantities, size: Array, notes: Notes) -> Array:
    """Taps placed in De are placed by the bare section: a lining does not move them."""
    test, metre = read.test, np.ones(len(read))
    taps, diameter = list(test.rig.taps.values()), metre
    if any(tap.in_diameters for tap in taps):
        if test.section.is_open:
            notes.refuse(
                Fault.in_config(test.key("taps"), "an open flume has no De", "Give each distance as a length.")
            )
            notes.raise_faults()
        diameter = metre * sized(test.section, size).geometry().equivalent_diameter
    positions = np.column_stack([tap.distance * (diameter if tap.in_diameters else metre) for tap in taps])
    if len(taps) < 2 or len(set(positions[0])) < len(taps):
        remedy = "Give two or more taps, each at its own distance. One column of head loss takes `length` instead."
        notes.refuse(Fault.in_config(test.key("taps"), "these taps give no gradient", remedy))
        notes.raise_faults()
    return positions


def _span(read: Quantities, size: Array, notes: Notes) -> Array:
    test, header = read.test, read.columns.roles["head_loss"][0].header
    span = read.carried("length", test.rig.length)
    if not np.isnan(span).all():
        return span
    if len(test.rig.taps) != 2:
        remedy = "Give the distance between its two taps:" + test.paste("length: 4 m", "# or columns: {length: HEADER}")
        notes.refuse(read.fault(None, "head_loss", "the span of this head loss is not known", remedy))
        notes.raise_faults()
    span = np.ptp(_positions(read, size, notes), axis=1)
    text = f"{header.text!r} is taken over the {span[0]:.4g} m between the config's two taps, for want of a `length`."
    notes.warn("taps", text, "Set it for this test to confirm or change that.")
    return span


def _check_manometer(read: Quantities, keys: list[str], slope: Array, notes: Notes) -> None:
    """Say how deflections were converted. Refuse one whose liquid is not known, or whose slope would count twice."""
    test, columns = read.test, [column for key in keys for column in read.columns.roles[key]]
    deflecting = [column for column in columns if instruments.manometer_of(test, column)]
    if meter := test.rig.manometer if deflecting else None:
        factor = np.mean(instruments.magnification(meter, read.water.density))
        names = listed(repr(column.header.text) for column in deflecting)
        notes.note("manometer", f"Each mm of deflection in {names} is {factor:.4g} mm of water.")
        if meter.under == "water" and test.rig.heads == "above-invert" and np.nan_to_num(slope).any():
            problem = "a manometer under water already holds the slope, which `heads: above-invert` adds again"
            if keys == ["head_loss"]:
                notes.refuse(Fault.in_config(test.key("heads"), problem, "Write heads: common-datum."))
            else:
                notes.warn(
                    "manometer",
                    f"Unless each tap has a tube of its own at its own height, {problem}.",
                    "If so, write `heads: common-datum`.",
                )
    for key in keys if not test.rig.manometer else ():
        for column in read.columns.roles[key]:
            unit, spoken = spelling(column.unit_name), set(words(column.header.name))
            if unit.endswith("hg"):
                text = f"{column.header.text!r} is read as a pressure. If it is the deflection of mercury under water"
                return notes.warn(
                    "manometer",
                    f"{text}, the loss is 7 % less.",
                    "Then add `manometer: {liquid: mercury, under: water}`.",
                )
            if unit in ("mm", "cm", "m", "in") and spoken & (_MERCURY | (_MANOMETER if key == "head_loss" else set())):
                line = "manometer: {liquid: mercury, under: water}    # water columns: {liquid: water, under: air}"
                return notes.refuse(
                    read.fault(None, key, "the manometer's liquid is not known", f"Name it:{test.paste(line)}")
                )
