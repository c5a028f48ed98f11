"""Find each row's heads and their positions, whichever gauges gave them."""

from dataclasses import replace

import numpy as np

from rugosity.campaign.roles import FRICTION_FACTORS
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.sections import Section
from rugosity.messages import Fault, as_yaml, listed
from rugosity.reading.columns import Column
from rugosity.reading.fluid import is_mercury_unit, magnification, manometer_of
from rugosity.reading.headers import words
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stations import Gauges, check_route, survey_gauges, with_tap_settings
from rugosity.reading.surveys import Survey
from rugosity.units import spelling

LARGEST_GAS_LOSS = 0.05  # of the gas's pressure. With a larger loss, the gas cannot be taken as incompressible
ATMOSPHERE = 101_325.0  # Pa
AIR_CONSTANT = 287.05  # J/(kg K)
_MERCURY_WORDS = {"mercury", "mercurio", "hg"}
_MANOMETER_WORDS = {"deflection", "deflexion", "manometer", "manometro"}
_PRESSURE_WORDS = {"p", "dp", "pressure", "presion"}
_MERCURY_MANOMETER = "manometer: {liquid: mercury, under: water}"


def read_gauges(read: Readings, survey: Survey | None, section: Section, notes: Notes) -> Gauges:
    test = read.test
    slope = read.carried("slope", test.rig.slope)
    if survey:
        gauges = survey_gauges(read, survey, slope, notes)
    elif read.columns.taps:
        gauges = _from_taps(read, section, slope, notes)
    elif "reynolds" in read:
        gauges = _from_friction_factor(read, section, slope)
    elif "head_loss" in read:
        gauges = _from_head_loss(read, section, slope, notes)
    else:
        gauges = _gauges(read, ["depth"], np.zeros((len(read), 1)), slope)

    gauges_read_depths = gauges.from_bed and gauges.is_placed
    if test.free_surface and "depth" not in read and not gauges_read_depths:
        remedy = "Add a depth column. If the taps read the depth, write:" + test.paste("heads: above-invert")
        notes.refuse(read.fault(None, None, "the water's depth is not known", remedy))
        notes.raise_faults()
    if test.rig.local_losses and not gauges.has_spacing:
        problem = f"{test.name} gives no head loss between two taps, so the local losses cannot be subtracted"
        notes.refuse(Fault.in_config(test.key("local_losses"), problem, "Remove this key for that test."))
    if read.fluid.is_gas and gauges.has_spacing:
        _refuse_expanding_gas(read, gauges, notes)
    check_route(read, gauges, notes)
    columns = [column for role in dict.fromkeys(gauges.roles) for column in read.columns.roles[role]]
    if test.rig.manometer:
        _check_manometer(read, gauges, columns, notes)
    else:
        _ask_for_manometer(read, columns, notes)
    return gauges


def is_gradient(read: Readings) -> bool:
    """Tell whether the head loss is given for each unit of length."""
    return "head_loss" in read and read.column("head_loss").unit.kind == "ratio"


def _gauges(read: Readings, roles: list[str], positions: Array, slope: Array) -> Gauges:
    """Return the gauges of these columns, with the datum that the config's `heads` gives."""
    heads = np.column_stack([read[role] for role in roles])
    from_bed = read.test.rig.heads == "above-invert"
    return Gauges(roles, heads, positions, slope, adds_slope=from_bed or read.test.free_surface, from_bed=from_bed)


def _two_positions(spacing: Array) -> Array:
    return np.column_stack([np.zeros(len(spacing)), spacing])


def _from_taps(read: Readings, section: Section, slope: Array, notes: Notes) -> Gauges:
    positions = tap_positions(read, section, notes)
    order = np.argsort(positions[0])
    roles = [read.columns.taps[tap] for tap in order]
    return with_tap_settings(read, _gauges(read, roles, positions[:, order], slope), notes)


def _from_friction_factor(read: Readings, section: Section, slope: Array) -> Gauges:
    """Turn Re and λ back into the gradient that the config's fluid would have."""
    role = next(role for role in FRICTION_FACTORS if role in read)
    diameter = section.geometry(*read.test.thicknesses).hydraulic_diameter
    velocity = read["reynolds"] * read.fluid.viscosity / diameter
    gradient = FRICTION_FACTORS[role] * read[role] * velocity**2 / (2 * read.test.rig.gravity * diameter)
    one_metre = _two_positions(np.ones(len(read)))
    return Gauges([role], gradient[:, None], one_metre, slope, adds_slope=False, has_spacing=False)


def _from_head_loss(read: Readings, section: Section, slope: Array, notes: Notes) -> Gauges:
    test = read.test
    gauges = _gauges(read, ["head_loss"], _two_positions(np.ones(len(read))), slope)
    if is_gradient(read):
        return replace(gauges, has_spacing=False)
    spacing = read.carried("length", test.rig.length)
    if not np.isnan(spacing).all():
        return replace(gauges, positions=_two_positions(spacing))

    positions = np.sort(tap_positions(read, section, notes))
    spacing = np.ptp(positions, axis=1)
    header = read.column("head_loss").header.text
    text = f"No `length` is given, so {header!r} is taken over the {spacing[0]:.4g} m between the config's two taps."
    if test.reaches or any(tap.still or tap.sizes or tap.level is not None for tap in test.rig.taps.values()):
        notes.note("taps", f"{text} It is read as the difference between their water levels.")
        return with_tap_settings(read, replace(gauges, positions=positions), notes)
    notes.warn("taps", text, "Give this test a `length` to confirm or change the tap spacing.")
    return replace(gauges, positions=_two_positions(spacing))


def tap_positions(read: Readings, section: Section, notes: Notes) -> Array:
    """Return the taps' distances from the inlet as (rows, taps). A distance in De uses the section without linings."""
    test = read.test
    taps = list(test.rig.taps.values())
    metre = np.ones(len(read))
    diameter = metre
    if any(tap.in_diameters for tap in taps):
        if test.section.is_open:
            problem = "an open channel has no equivalent diameter, so a distance cannot be in De"
            notes.refuse(Fault.in_config(test.key("taps"), problem, "Give each distance as a length."))
            notes.raise_faults()
        diameter = metre * section.geometry().equivalent_diameter
    positions = np.column_stack([tap.distance * (diameter if tap.in_diameters else metre) for tap in taps])
    if len(taps) < 2 or len(set(positions[0])) < len(taps):
        problem = "one tap cannot give a gradient" if len(taps) < 2 else "two of these taps are at one place"
        remedy = "Give two or more taps, each at its own distance. For one column of head loss, give `length` instead."
        notes.refuse(Fault.in_config(test.key("taps"), problem, remedy))
        notes.raise_faults()
    return positions


def station_heads(read: Readings, gauges: Gauges, zeros: Array, flowing: Array, notes: Notes) -> Array:
    """Return the head at each station, less its zero reading. Under a free surface, return the depth."""
    test = read.test
    heads = gauges.heads - zeros
    if heads.shape[1] < gauges.positions.shape[1]:  # a head loss is the upstream head, if the downstream head is 0
        heads = np.column_stack([heads, np.zeros(len(heads))])
    if not test.free_surface:
        return heads

    depths = heads
    if "depth" in read and gauges.roles[0] not in ("depth", "level"):
        # The column of depths gives each run's mean depth, and the gauges show how the depth varies about that mean.
        profile = heads - gauges.bed if test.rig.heads == "common-datum" else heads
        depths = read["depth"][:, None] + profile - profile.mean(axis=1, keepdims=True)
    if test.rig.datum:
        depths = depths + test.rig.datum.value
    for row in np.flatnonzero((depths <= 0).any(axis=1) & flowing):
        station = int(np.nanargmin(depths[row]))
        role = "depth" if "depth" in read else gauges.roles[station]
        place = f" at {gauges.positions[row, station]:g} m" if gauges.is_placed else ""
        problem = f"the water is flowing, but its level{place} is not above the bed"
        notes.refuse(read.fault(row, role, problem, "Correct the reading, or exclude the run."))
    return np.where(depths > 0, depths, np.nan)


def _refuse_expanding_gas(read: Readings, gauges: Gauges, notes: Notes) -> None:
    """The gas's pressure is taken as the atmosphere's, or as that of air with the same density if that is higher."""
    fluid = read.fluid
    pressure = np.maximum(ATMOSPHERE, fluid.density * AIR_CONSTANT * (fluid.temperature + 273.15))
    fraction_lost = gauges.head_difference * fluid.density * read.test.rig.gravity / pressure
    for row in np.flatnonzero((fraction_lost > LARGEST_GAS_LOSS) & read.usable):
        problem = (
            f"the gas's pressure falls by {100 * fraction_lost[row]:.1f} %. "
            "Above 5 %, a gas expands too much to be taken as incompressible"
        )
        notes.refuse(read.fault(row, gauges.roles[0], problem, "Check the reading's unit, or exclude the run."))


def _check_manometer(read: Readings, gauges: Gauges, columns: list[Column], notes: Notes) -> None:
    """Say how the deflections were converted, and check that the slope is not counted twice."""
    test = read.test
    manometer = test.rig.manometer
    headers = [repr(column.header.text) for column in columns if manometer_of(test, column)]
    if not manometer or not headers:
        return
    factor = np.mean(magnification(manometer, read.fluid.density))
    notes.note("manometer", f"Each mm of deflection in {listed(headers)} is {factor:.4g} mm of head.")

    if manometer.under == "water" and test.rig.heads == "above-invert" and np.nan_to_num(gauges.slope).any():
        problem = "a manometer under water already includes the slope, and `heads: above-invert` adds it a second time"
        if gauges.roles == ["head_loss"]:
            notes.refuse(Fault.in_config(test.key("heads"), problem, "Write `heads: common-datum`."))
        else:
            text = f"The head loss may be wrong: {problem}."
            remedy = "Write `heads: common-datum`, unless each tap has its own manometer at the height of that tap."
            notes.warn("manometer", text, remedy)


def _ask_for_manometer(read: Readings, columns: list[Column], notes: Notes) -> None:
    """Refuse a column that may hold a manometer's deflections, for a rig whose config has no manometer."""
    test = read.test
    for column in columns:
        header_words = set(words(column.header.name))
        names_manometer = header_words & _MANOMETER_WORDS and column.role == "head_loss"
        is_height = spelling(column.unit_name).removesuffix("hg") in ("mm", "cm", "m", "in")
        if is_height and (names_manometer or header_words & _MERCURY_WORDS):
            problem = "this column is a deflection, but the manometer's liquid is not known"
            lines = test.paste(f"{_MERCURY_MANOMETER}    # for water columns: {{liquid: water, under: air}}")
            notes.refuse(read.places.fault(problem, f"Name the liquid:{lines}", None, column.header))
            return

    if read.fluid.is_gas or test.free_surface:  # a deflection and a pressure then mean the same
        return
    in_mercury = [column for column in columns if is_mercury_unit(column)]
    ambiguous = [column for column in in_mercury if not _is_stated_pressure(column)]
    if ambiguous:
        problem = (
            f"{ambiguous[0].unit_name} may be a pressure, or the deflection of mercury under water. "
            "A deflection gives 7 % less head loss"
        )
        entries = [f"{as_yaml(each.header.text)}: {{coefficient: {each.unit.factor:.6g} Pa}}" for each in ambiguous]
        lines = test.paste(_MERCURY_MANOMETER, f"# or, for a pressure: calibration: {{{', '.join(entries)}}}")
        notes.refuse(read.places.fault(problem, f"Say which it is:{lines}", None, ambiguous[0].header))
    elif in_mercury:
        text = (
            f"{in_mercury[0].header.text!r} is read as a pressure. "
            "If it is the deflection of mercury under water, the true head loss is 7 % less."
        )
        notes.warn("manometer", text, f"For a deflection, add `{_MERCURY_MANOMETER}`.")


def _is_stated_pressure(column: Column) -> bool:
    """Tell whether the column is a calibrated sensor's, or has a pressure's name such as `dp` or `P1`."""
    header_words = {word.rstrip("0123456789") for word in words(column.header.name)}
    return bool(column.calibration or header_words & _PRESSURE_WORDS)
