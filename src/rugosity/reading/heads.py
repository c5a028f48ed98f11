"""Each row's heads and where they were taken, whichever gauges gave them."""

from dataclasses import replace

import numpy as np

from rugosity.campaign.roles import FRICTION_FACTORS
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.sections import Section
from rugosity.messages import Fault, listed
from rugosity.reading.columns import Column
from rugosity.reading.fluid import magnification, manometer_of
from rugosity.reading.headers import words
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stations import Gauges, at_taps, check_route, surveyed
from rugosity.reading.surveys import Survey
from rugosity.units import spelling

GAS_FALL = 0.05  # of a gas's pressure. Past it, the gas expands too much to be reduced as a liquid is
ATMOSPHERE, AIR_CONSTANT = 101_325.0, 287.05  # Pa, and J/(kg K)
_MERCURY = {"mercury", "mercurio", "hg"}
_MANOMETER = {"deflection", "deflexion", "manometer", "manometro"}


def read_gauges(read: Readings, survey: Survey | None, section: Section, notes: Notes) -> Gauges:
    test, slope = read.test, read.carried("slope", read.test.rig.slope)
    from_bed, metre = test.rig.heads == "above-invert", np.ones(len(read))
    above_invert = test.free_surface or from_bed
    if survey:
        gauges = surveyed(read, survey, slope, notes)
    elif keys := read.columns.taps:
        positions = tap_positions(read, section, notes)
        order = np.argsort(positions[0])
        keys = [keys[tap] for tap in order]
        heads = np.column_stack([read[key] for key in keys])
        gauges = at_taps(read, Gauges(keys, heads, positions[:, order], slope, above_invert, from_bed), notes)
    elif "reynolds" in read:
        role = next(role for role in FRICTION_FACTORS if role in read)
        diameter = section.geometry(*test.thicknesses).hydraulic_diameter
        velocity = read["reynolds"] * read.fluid.viscosity / diameter
        gradient = FRICTION_FACTORS[role] * read[role] * velocity**2 / (2 * test.rig.gravity * diameter)
        gauges = Gauges([role], gradient[:, None], _ends(metre), slope, above_invert=False, has_span=False)
    elif "head_loss" in read:
        gauges = Gauges(["head_loss"], read["head_loss"][:, None], _ends(metre), slope, above_invert, from_bed)
        gauges = replace(gauges, has_span=False) if is_gradient(read) else _over_span(read, gauges, section, notes)
    else:
        gauges = Gauges(["depth"], read["depth"][:, None], np.zeros((len(read), 1)), slope, above_invert, from_bed)

    if test.free_surface and "depth" not in read and not (gauges.from_bed and gauges.is_placed):
        remedy = "Add a depth column or, if the taps read the depth, say so:" + test.paste("heads: above-invert")
        notes.refuse(read.fault(None, None, "the water's depth is not known", remedy))
        notes.raise_faults()
    if test.rig.local_losses and not gauges.has_span:
        problem = f"{test.name} gives no loss over a span, from which to take them"
        notes.refuse(Fault.in_config(test.key("local_losses"), problem, "Remove this key for that test."))
    if read.fluid.is_gas and gauges.has_span:
        _refuse_expansion(read, gauges, notes)
    check_route(read, gauges, notes)
    _check_manometer(read, list(dict.fromkeys(gauges.keys)), slope, notes)
    return gauges


def is_gradient(read: Readings) -> bool:
    """Whether the head loss is given for each unit of length."""
    return "head_loss" in read and read.columns.roles["head_loss"][0].unit.kind == "ratio"


def _ends(span: Array) -> Array:
    return np.column_stack([np.zeros(len(span)), span])


def _refuse_expansion(read: Readings, gauges: Gauges, notes: Notes) -> None:
    """The gas is taken to be at the atmosphere's pressure, or at that which gives air its density if that is more."""
    fluid = read.fluid
    pressure = np.maximum(ATMOSPHERE, fluid.density * AIR_CONSTANT * (fluid.temperature + 273.15))
    shares = gauges.fall * fluid.density * read.test.rig.gravity / pressure
    for row in np.flatnonzero((shares > GAS_FALL) & read.usable):
        problem = f"the gas's pressure falls by {100 * shares[row]:.1f} %. Past 5 %, it expands too much to give λ"
        notes.refuse(read.fault(row, gauges.keys[0], problem, "Exclude the run, or check the reading's unit."))


def station_heads(read: Readings, gauges: Gauges, zeros: Array, flowing: Array, notes: Notes) -> Array:
    """The head at each station, less its zero. With a free surface, the depth."""
    heads = gauges.heads - zeros
    if heads.shape[1] < gauges.positions.shape[1]:
        heads = np.column_stack([heads, np.zeros(len(heads))])
    if not read.test.free_surface:
        return heads
    if "depth" in read and gauges.keys[0] not in ("depth", "level"):  # levels of the surface, about a mean depth
        rise = heads - gauges.bed if read.test.rig.heads == "common-datum" else heads
        heads = read["depth"][:, None] + rise - rise.mean(axis=1, keepdims=True)
    heads = heads + (read.test.rig.datum.value if read.test.rig.datum else 0.0)
    for row in np.flatnonzero((heads <= 0).any(axis=1) & flowing):
        station = int(np.nanargmin(heads[row]))
        role = "depth" if "depth" in read else gauges.keys[station]
        problem = "water flows with no depth"
        if gauges.is_placed:
            problem += f": its level at {gauges.positions[row, station]:g} m is not above the bed"
        notes.refuse(read.fault(row, role, problem, "Correct the reading, or exclude the run."))
    return np.where(heads > 0, heads, np.nan)


def tap_positions(read: Readings, section: Section, notes: Notes) -> Array:
    """Taps placed in De are placed by the bare section: a lining does not move them."""
    test, metre = read.test, np.ones(len(read))
    taps, diameter = list(test.rig.taps.values()), metre
    if any(tap.in_diameters for tap in taps):
        if test.section.is_open:
            notes.refuse(
                Fault.in_config(test.key("taps"), "an open flume has no De", "Give each distance as a length.")
            )
            notes.raise_faults()
        diameter = metre * section.geometry().equivalent_diameter
    positions = np.column_stack([tap.distance * (diameter if tap.in_diameters else metre) for tap in taps])
    if len(taps) < 2 or len(set(positions[0])) < len(taps):
        problem = "two of these taps are at one place" if taps[1:] else "these taps give no gradient"
        remedy = "Give two or more taps, each at its own distance. One column of head loss takes `length` instead."
        notes.refuse(Fault.in_config(test.key("taps"), problem, remedy))
        notes.raise_faults()
    return positions


def _over_span(read: Readings, gauges: Gauges, section: Section, notes: Notes) -> Gauges:
    test, header = read.test, read.columns.roles["head_loss"][0].header
    span = read.carried("length", test.rig.length)
    if not np.isnan(span).all():
        return replace(gauges, positions=_ends(span))
    positions = np.sort(tap_positions(read, section, notes))
    span = np.ptp(positions, axis=1)
    text = f"{header.text!r} is taken over the {span[0]:.4g} m between the config's two taps, for want of a `length`."
    if test.reaches or any(tap.still or tap.sizes or tap.level is not None for tap in test.rig.taps.values()):
        notes.note("taps", f"{text} It is the difference of their levels.")
        return at_taps(read, replace(gauges, positions=positions), notes)
    notes.warn("taps", text, "Set it for this test to confirm or change that.")
    return replace(gauges, positions=_ends(span))


def _check_manometer(read: Readings, keys: list[str], slope: Array, notes: Notes) -> None:
    """Say how deflections were converted. Refuse one whose liquid is not known, or whose slope would count twice."""
    test, columns = read.test, [column for key in keys for column in read.columns.roles[key]]
    deflecting = [column for column in columns if manometer_of(test, column)]
    if meter := test.rig.manometer if deflecting else None:
        factor = np.mean(magnification(meter, read.fluid.density))
        names = listed(repr(column.header.text) for column in deflecting)
        notes.note("manometer", f"Each mm of deflection in {names} is {factor:.4g} mm of head.")
        if meter.under == "water" and test.rig.heads == "above-invert" and np.nan_to_num(slope).any():
            problem = "a manometer under water already holds the slope, which `heads: above-invert` adds again"
            if keys == ["head_loss"]:
                notes.refuse(Fault.in_config(test.key("heads"), problem, "Write heads: common-datum."))
            else:
                text = f"Unless each tap has a tube of its own at its own height, {problem}."
                notes.warn("manometer", text, "If so, write `heads: common-datum`.")
    if not test.rig.manometer:
        _ask_for_manometer(read, columns, notes)


def _ask_for_manometer(read: Readings, columns: list[Column], notes: Notes) -> None:
    for column in columns:
        unit, spoken = spelling(column.unit_name), set(words(column.header.name))
        is_deflection = spoken & _MERCURY or (spoken & _MANOMETER and column.role == "head_loss")
        if is_deflection and unit.removesuffix("hg") in ("mm", "cm", "m", "in"):
            line = "manometer: {liquid: mercury, under: water}    # water columns: {liquid: water, under: air}"
            remedy = "Name it:" + read.test.paste(line)
            return notes.refuse(read.places.fault("the manometer's liquid is not known", remedy, None, column.header))
        if unit.endswith("hg") and not read.fluid.is_gas:
            text = f"{column.header.text!r} is read as a pressure. If it is the deflection of mercury under water"
            remedy = "Then add `manometer: {liquid: mercury, under: water}`."
            return notes.warn("manometer", f"{text}, the loss is 7 % less.", remedy)
