"""From instruments' readings to discharge, heads and the water's properties."""

import math
from typing import NamedTuple

import numpy as np

from rugosity.config.rig import LIQUIDS, Manometer, Weir
from rugosity.hydraulics import water, weirs
from rugosity.hydraulics.arrays import Array
from rugosity.messages import InputError, listed
from rugosity.records.columns import Column
from rugosity.records.headers import words
from rugosity.records.readings import Readings
from rugosity.records.record import WaterBasis
from rugosity.units import spelling

_MERCURY = {"mercury", "mercurio", "hg"}
_MANOMETER = {"deflection", "deflexion", "manometer", "manometro"}


class Water(NamedTuple):
    temperature: Array
    viscosity: Array
    density: Array
    basis: WaterBasis


def read_water(readings: Readings) -> Water:
    given = readings.test.rig.water
    measured = "temperature" in readings and not np.isnan(readings["temperature"]).all()
    temperature = readings.carried_down("temperature", given.temperature)
    known = measured or given.temperature is not None
    if not known:
        temperature = np.full(len(readings), water.USUAL_TEMPERATURE)
    density = np.full(len(readings), given.density) if given.density else water.density(temperature)
    if given.viscosity:
        if measured:
            text = "The config's viscosity is used, not the one that the temperature column gives."
            readings.say("warning", "water", f"{text} To use the column, set `water: {{}}` for this test.")
        return Water(temperature, np.full(len(readings), given.viscosity), density, "given")
    if not known:
        text = "No temperature or viscosity is given, so water at 20 °C is assumed."
        readings.say("warning", "water", f"{text} Add a temperature column, or `water: {{temperature: 18}}`.")
    return Water(temperature, water.viscosity(temperature), density, "temperature" if known else "assumed")


def metered_flow(columns: dict[str, Column], values: dict[str, Array], density: Array) -> Array:
    """Discharge by any way but a weir; or the velocity, where that is what was read."""
    if "discharge" in values:
        return values["discharge"] / (density if columns["discharge"].unit.kind == "mass flow" else 1)
    if "velocity" in values:
        return values["velocity"]
    if "volume_start" in values:
        volume = values["volume_end"] - values["volume_start"]
    else:
        volume = values["volume"] if "volume" in values else values["mass"] / density
    return np.where(volume == 0, 0, volume / values["time"])


def weir_of(readings: Readings) -> Weir:
    if weir := readings.test.rig.weir:
        return weir
    remedy = "Describe it:" + readings.test.paste("weir: {type: v-notch, angle: 90 deg}")
    readings.refuse(None, readings.columns.roles["weir_head"], "the config describes no weir", remedy)
    raise InputError(*readings.faults)


def weir_discharge(weir: Weir, head: Array, gravity: float) -> Array:
    if weir.angle:
        return weirs.v_notch(head, weir.angle, gravity)
    if weir.width and weir.crest_height:
        return weirs.rehbock(head, weir.width, weir.crest_height, gravity)
    if weir.points:
        return weirs.rating_table(head, *np.transpose(weir.points))
    assert weir.coefficient and weir.exponent
    return weir.coefficient * head**weir.exponent


def weir_range(weir: Weir) -> tuple[float, float]:
    """The heads for which the weir's formula or rating holds."""
    if weir.range:
        return min(weir.range), max(weir.range)
    if weir.points:
        return weir.points[0][0], weir.points[-1][0]
    if weir.crest_height:
        return weirs.REHBOCK_HEADS[0], min(weirs.REHBOCK_HEADS[1], weir.crest_height)
    return weirs.V_NOTCH_HEADS if weir.angle else (0, math.inf)


def magnification(meter: Manometer, density: Array) -> Array:
    """Metres of the flowing water for each metre of deflection."""
    liquid = 1000 * meter.relative_density if meter.relative_density else LIQUIDS.get(meter.liquid or "", density)
    return np.abs(liquid - (density if meter.under == "water" else LIQUIDS["air"])) / density


def deflection_factor(readings: Readings, column: Column, density: Array) -> float:
    """The same for a column, or 1 if it is not a manometer's."""
    deflects = column.unit.kind == "length" or spelling(column.unit_name).endswith("hg")
    return float(np.mean(head_per_unit(readings, column, "length", density))) if deflects else 1.0


def head_per_unit(readings: Readings, column: Column, kind: str, density: Array) -> Array:
    """Metres of the flowing water for each metre or pascal that a gauge reads."""
    rig = readings.test.rig
    meter = rig.manometer if column.role in ("tap", "head_loss") and not readings.test.section.free_surface else None
    unit = spelling(column.unit_name)
    mercury = unit.endswith("hg")
    if kind == "pressure" and not (mercury and meter):
        return 1 / (density * rig.gravity)
    if not meter or (meter.liquid != "air" and unit.endswith(("h2o", "ca", "wc", "wg", "water", "agua"))):
        return np.ones_like(density)
    factor = magnification(meter, density)
    return factor / 133322.387415 if kind == "pressure" else factor  # mmHg is then a deflection in mm


def check_gauges(readings: Readings, gauges: list[Column], density: Array) -> None:
    """Say how deflections were converted, and refuse one whose liquid is not known."""
    column = gauges[0]
    if (factor := deflection_factor(readings, column, density)) != 1:
        names = listed(repr(gauge.header.text) for gauge in gauges)
        readings.say("note", "manometer", f"Each mm of deflection in {names} is {factor:.4g} mm of water.")
    if readings.test.rig.manometer:
        return
    unit, spoken = spelling(column.unit_name), set(words(column.header.name))
    deflects = spoken & _MERCURY or (column.role == "head_loss" and spoken & _MANOMETER)
    if unit.endswith("hg"):
        readings.say(
            "warning",
            "manometer",
            f"{column.header.text!r} is read as a pressure. If it is the deflection of mercury under water, "
            "the loss is 7 % less: add `manometer: {liquid: mercury, under: water}`.",
        )
    elif deflects and unit in ("mm", "cm", "m", "in"):
        line = "manometer: {liquid: mercury, under: water}    # water columns: {liquid: water, under: air}"
        readings.refuse(None, column, "the manometer's liquid is not known", "Name it:" + readings.test.paste(line))
