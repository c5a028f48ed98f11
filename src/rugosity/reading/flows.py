"""Each row's flow, whichever instrument gave it, and the rows in which the water is at rest."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rugosity.campaign.roles import FLOW_READINGS
from rugosity.hydraulics.arrays import Array, Values
from rugosity.messages import as_yaml, listed
from rugosity.reading import instruments, zeros
from rugosity.reading.notes import Notes
from rugosity.reading.quantities import Quantities, mean_across, without_flow

FLOWS_AGREE = 0.02  # between two ways of giving the flow in one file
DRIFT = 0.05  # of the median flow: what a meter may read in a row that is named as at rest


class Flows(NamedTuple):
    flow: Array  # the discharge, or the velocity where that is what was read
    rest: Array
    weir_gain: Array  # d ln Q / d(weir head)
    outside_rating: Array


def read_flows(read: Quantities, fall: Array, notes: Notes) -> Flows:
    if "weir_head" in read:
        return _over_weir(read, fall, notes)
    flow = _metered({role: read[role] for role in read.table}, read.water.density)
    for row in np.flatnonzero((flow < 0) & read.usable):
        problem = "the meter reads less at the end than at the start"
        notes.refuse(read.fault(row, "volume_end", problem, "Correct the readings, or exclude the run."))
    flowing = flow[(flow > 0) & ~read.names.at_rest]
    drifting = read.names.at_rest & (np.abs(flow) < DRIFT * (np.median(flowing) if len(flowing) else 0))
    rest = (without_flow(read) | drifting) & read.usable
    if len(rows := np.flatnonzero(read.names.at_rest & read.usable & ~rest)):
        places = listed(f"{read.names.run[row]!r} in {read.body.place(row)}" for row in rows)
        notes.warn(
            "zero",
            f"Read as a run and not as a zero, since water flows: {places}.",
            "If the water was at rest, write 0 for its flow.",
        )
    return Flows(np.where(flow > 0, flow, np.nan), rest, np.zeros(len(read)), np.zeros(len(read), bool))


def _metered(values: Mapping[str, Array], density: Array) -> Array:
    if "discharge" in values or "velocity" in values:
        return values["discharge" if "discharge" in values else "velocity"]
    if "volume_start" in values:
        volume = values["volume_end"] - values["volume_start"]
    else:
        volume = values["volume"] if "volume" in values else values["mass"] / density
    return np.where(volume == 0, 0, volume / values["time"])


def _over_weir(read: Quantities, fall: Array, notes: Notes) -> Flows:
    weir, gravity = read.test.rig.weir, read.test.rig.gravity
    if weir is None:
        remedy = "Describe it:" + read.test.paste("weir: {type: v-notch, angle: 90 deg}")
        notes.refuse(read.fault(None, "weir_head", "the config describes no weir", remedy))
        notes.raise_faults()
    assert weir
    rest, head = zeros.weir_zero(read, fall, notes)
    for row in np.flatnonzero((head <= 0) & ~rest & read.usable):
        remedy = "Correct the reading or the weir's zero, or exclude the run."
        notes.refuse(read.fault(row, "weir_head", "the water is below the weir's crest", remedy))
    head = np.where(head > 0, head, np.nan)
    flow = instruments.weir_discharge(weir, head, gravity)
    gain = np.log(instruments.weir_discharge(weir, head + 1e-7, gravity) / flow) / 1e-7
    low, high = instruments.weir_range(weir)
    return Flows(flow, rest & read.usable, gain, (head < low - 1e-12) | (head > high + 1e-12))


def compare_flows(read: Quantities, flow: Array, area: Values, notes: Notes) -> None:
    """A file that gives the flow in two ways must agree with itself, or say which to use."""
    test, density, parser = read.test, read.water.density, read.parser
    used = next(read.columns.roles[role][0] for role in FLOW_READINGS if role in read)
    for columns in read.columns.other_flows:
        values = {
            role: mean_across(
                np.column_stack([parser.read(c).values * instruments.scale(test, c, density) for c in own])
            )
            for role, own in columns.items()
        }
        gaps = np.abs(_metered(values, density) * (area if "velocity" in columns else 1) / flow - 1)
        gap = np.median(gaps[np.isfinite(gaps)]) if np.isfinite(gaps).any() else 0
        role, (other, *_) = next(iter(columns.items()))
        if gap > FLOWS_AGREE:
            problem = f"the flow by {used.header.text!r} and by {other.header.text!r} differs by {100 * gap:,.0f} %"
            lines = (
                f"columns: {{{used.role}: {as_yaml(used.header.text)}}}",
                f"# or columns: {{{role}: {as_yaml(other.header.text)}}}",
            )
            remedy = "Check their units and the section, or name the one to use:" + test.paste(*lines)
            notes.refuse(read.body.fault(problem, remedy, None, other.header.index, other.header.text))
        elif len(rows := np.flatnonzero(gaps > 2.5 * FLOWS_AGREE)):
            headers = f"{used.header.text!r}, which is used, and {other.header.text!r}"
            notes.warn(
                "columns",
                f"{headers} give flows over 5 % apart in {listed(map(read.body.place, rows))}.",
                "Correct the one that is wrong.",
            )
