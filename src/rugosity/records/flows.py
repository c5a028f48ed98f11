"""A record's flow in each row, whichever instrument gave it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.sections import FULL
from rugosity.hydraulics.weirs import V_NOTCH_ANGLES
from rugosity.messages import InputError, as_yaml, listed
from rugosity.records import instruments, zeros
from rugosity.records.readings import Readings
from rugosity.records.record import sized

FLOWS_AGREE = 0.02  # between two ways of giving the flow in one file


class Flows(NamedTuple):
    flow: Array  # the discharge, or the velocity where that is what was read
    rest: Array
    weir_gain: Array  # d ln Q / d(weir head)
    outside_rating: Array


def read_flows(readings: Readings, names: pd.DataFrame, fall: Array, density: Array) -> Flows:
    roles = readings.columns.roles
    usable = (names.excluded == "").to_numpy()
    if "weir_head" not in readings:
        flow = instruments.metered_flow(roles, {r: readings[r] for r in roles if roles[r].unit_name}, density)
        for position in np.flatnonzero((flow < 0) & usable):
            problem = "the meter reads less at the end than at the start"
            readings.refuse(position, roles["volume_end"], problem, "Correct the readings, or exclude the run.")
        return Flows(np.where(flow > 0, flow, np.nan), readings.without_flow() & usable, *np.zeros((2, len(readings))))
    weir, gravity = instruments.weir_of(readings), readings.test.rig.gravity
    rest, head = zeros.weir_zero(readings, names, fall, density)
    for position in np.flatnonzero((head <= 0) & ~rest & usable):
        remedy = "Correct the reading or the weir's zero, or exclude the run."
        readings.refuse(position, roles["weir_head"], "the water is below the weir's crest", remedy)
    head = np.where(head > 0, head, np.nan)
    flow = instruments.weir_discharge(weir, head, gravity)
    gain = np.log(instruments.weir_discharge(weir, head + 1e-7, gravity) / flow) / 1e-7
    low, high = instruments.weir_range(weir)
    narrowest, widest = V_NOTCH_ANGLES
    if weir.angle and not narrowest - 1e-9 <= np.degrees(weir.angle) <= widest + 1e-9:
        text = (
            f"The notch's angle, {np.degrees(weir.angle):.3g}°, is outside the {narrowest:g} to {widest:g}° of its "
            "formula."
        )
        readings.say("warning", "weir", text)
    return Flows(flow, rest & usable, gain, 1.0 * ((head < low - 1e-12) | (head > high + 1e-12)))


def compare_flows(readings: Readings, flow: Array, size: Array, heads: Array, density: Array) -> None:
    """A file that gives the flow in two ways must agree with itself, or say which to use."""
    test, roles = readings.test, readings.columns.roles
    used = next(roles[r] for r in ("discharge", "weir_head", "volume_start", "volume", "mass") if r in roles)
    for columns in readings.columns.other_flows:
        other = instruments.metered_flow(columns, {r: readings.parse(c).values for r, c in columns.items()}, density)
        if "velocity" in columns:
            depth = heads.mean(axis=1) if test.section.free_surface else FULL
            other = other * sized(test.section, size).geometry(depth=depth).area
        gaps = np.abs(other / flow - 1)
        gap = np.median(gaps[np.isfinite(gaps)]) if np.isfinite(gaps).any() else 0
        if gap > FLOWS_AGREE:
            role, column = next(iter(columns.items()))
            problem = f"the flow by {used.header.text!r} and by {column.header.text!r} differs by {100 * gap:,.0f} %"
            lines = (
                f"columns: {{{used.role}: {as_yaml(used.header.text)}}}",
                f"# or columns: {{{role}: {as_yaml(column.header.text)}}}",
            )
            raise InputError(
                readings.table.fault(
                    problem, "Check their units, or name the one to use:" + test.paste(*lines), column.header
                )
            )
        if len(rows := np.flatnonzero(gaps > 2.5 * FLOWS_AGREE)):
            headers = f"{used.header.text!r}, which is used, and {next(iter(columns.values())).header.text!r}"
            readings.say(
                "warning", "columns", f"{headers} give flows over 5 % apart in {listed(map(readings.place, rows))}."
            )
