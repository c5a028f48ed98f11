"""Each row's flow, whichever instrument gave it, and the rows in which the water is at rest."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rugosity.campaign.roles import FLOW_READINGS
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.sections import Section
from rugosity.messages import as_yaml
from rugosity.reading.checks import without_flow
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.stations import Gauges
from rugosity.reading.weirs import check_weir, weir_discharge, weir_range
from rugosity.reading.zeros import weir_zero

FLOWS_AGREE = 0.02  # between two ways of giving the flow in one file
METER_OFFSET = 0.01  # of the least flow: a larger reading at rest is named


class Flows(NamedTuple):
    flow: Array  # the discharge, or the velocity where that is what was read
    rest: Array
    weir_gain: Array  # d ln Q / d(weir head)
    outside_rating: Array


def read_flows(read: Readings, section: Section, gauges: Gauges, notes: Notes) -> Flows:
    if "weir_head" in read:
        return _over_weir(read, gauges, notes)
    if "reynolds" in read:
        wetted = section.geometry(*read.test.thicknesses)
        flow = read["reynolds"] * read.fluid.viscosity / wetted.hydraulic_diameter * wetted.area
    else:
        flow = _metered({role: read[role] for role in (*FLOW_READINGS, "volume_start", "time") if role in read}, read)
    for row in np.flatnonzero((flow < 0) & read.usable):
        problem = "the meter reads less at the end than at the start"
        notes.refuse(read.fault(row, "volume_end", problem, "Correct the readings, or exclude the run."))
    rest = (without_flow(read) | read.names.at_rest) & read.usable
    _check_named_rests(read, flow, np.abs(gauges.fall), rest, notes)
    return Flows(np.where(flow > 0, flow, np.nan), rest, np.zeros(len(read)), np.zeros(len(read), bool))


def _check_named_rests(read: Readings, flow: Array, fall: Array, rest: Array, notes: Notes) -> None:
    """A row that is named as at rest is a zero, unless both its flow and its heads are those of a run."""
    runs = read.usable & ~rest
    least_flow, least_fall = (np.nanmin(values[runs], initial=math.inf) for values in (flow, fall))
    flowing = rest & (flow > least_flow / 2) & (fall > least_fall / 4)
    for row in np.flatnonzero(flowing):
        problem = f"run {read.names.run[row]!r} is named as at rest, and water flows in it"
        notes.refuse(read.fault(row, "run", problem, "Rename it, or exclude it."))
    if (off := rest & (flow > METER_OFFSET * least_flow)).any():
        text = f"The flowmeter does not read zero at rest in {read.where(off)}. That is not subtracted from the flows."
        notes.warn("zero", text, "If it is an offset of the meter, correct it with a `calibration`.")


def _metered(values: Mapping[str, Array], read: Readings) -> Array:
    if "discharge" in values or "velocity" in values:
        return values["discharge" if "discharge" in values else "velocity"]
    if "volume_start" in values:
        volume = values["volume_end"] - values["volume_start"]
    else:
        volume = values["volume"] if "volume" in values else values["mass"] / read.fluid.density
    return np.where(volume == 0, 0, volume / values["time"])


def _over_weir(read: Readings, gauges: Gauges, notes: Notes) -> Flows:
    weir, gravity = read.test.rig.weir, read.test.rig.gravity
    if weir is None:
        remedy = "Describe it:" + read.test.paste("weir: {type: v-notch, angle: 90 deg}")
        notes.refuse(read.fault(None, "weir_head", "the config describes no weir", remedy))
        notes.raise_faults()
    assert weir
    check_weir(weir, notes)
    rest, head = weir_zero(read, gauges, notes)
    for row in np.flatnonzero((head <= 0) & ~rest & read.usable):
        remedy = "Correct the reading or the weir's zero, or exclude the run."
        notes.refuse(read.fault(row, "weir_head", "the water is below the weir's crest", remedy))
    head = np.where(head > 0, head, np.nan)
    flow = weir_discharge(weir, head, gravity)
    gain = np.log(weir_discharge(weir, head + 1e-7, gravity) / flow) / 1e-7
    low, high = weir_range(weir)
    return Flows(flow, rest & read.usable, gain, (head < low - 1e-12) | (head > high + 1e-12))


def compare_flows(read: Readings, flow: Array, area: Values, notes: Notes) -> None:
    """A file that gives the flow in two ways must agree with itself, or say which to use."""
    used = next(read.columns.roles[role][0] for role in FLOW_READINGS if role in read)
    for columns in read.columns.other_flows:
        other_flow = _metered({role: read.mean_of(own) for role, own in columns.items()}, read)
        gaps = np.abs(other_flow * (area if "velocity" in columns else 1) / flow - 1)
        gap = np.median(gaps[np.isfinite(gaps)]) if np.isfinite(gaps).any() else 0
        role, (other, *_) = next(iter(columns.items()))
        if gap > FLOWS_AGREE:
            problem = f"the flow by {used.header.text!r} and by {other.header.text!r} differs by {100 * gap:,.0f} %"
            lines = (
                f"columns: {{{used.role}: {as_yaml(used.header.text)}}}",
                f"# or columns: {{{role}: {as_yaml(other.header.text)}}}",
            )
            remedy = "Check their units and the section, or name the one to use:" + read.test.paste(*lines)
            notes.refuse(read.places.fault(problem, remedy, None, other.header))
        elif (apart := gaps > 2.5 * FLOWS_AGREE).any():
            text = f"{used.header.text!r}, which is used, and {other.header.text!r} give flows over 5 % apart"
            notes.warn("columns", f"{text} in {read.where(apart)}.", "Correct the one that is wrong.")
