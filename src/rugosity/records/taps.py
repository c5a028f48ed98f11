"""A record's heads and where they were taken, whichever gauges gave them."""

from dataclasses import dataclass

import numpy as np

from rugosity.hydraulics.arrays import Array
from rugosity.messages import Fault, InputError
from rugosity.records.columns import Column
from rugosity.records.instruments import check_gauges, head_per_unit
from rugosity.records.readings import Readings
from rugosity.records.record import sized
from rugosity.records.zeros import tap_zeros


@dataclass(frozen=True)
class Taps:
    gauges: list[Column]  # from upstream to downstream
    heads: Array  # (rows, gauges), in metres of the flowing water
    positions: Array  # (rows, stations): one head loss spans two stations
    slope: Array
    above_invert: bool
    scale: float  # metres of water for each SI unit of the first gauge

    @property
    def fall(self) -> Array:
        return self.heads[:, 0] - (self.heads[:, -1] if len(self.gauges) > 1 else 0)

    def corrected(self, readings: Readings, rest: Array, usable: Array, density: Array) -> Array:
        """The heads at each station, less their zeros. In a flume, the depths."""
        along = self.positions - self.positions[:, -1:]
        drop = self.slope[:, None] * along if readings.test.rig.heads == "above-invert" else 0 * along
        heads = self.heads - tap_zeros(readings, self.gauges, self.heads, drop[:, : len(self.gauges)], rest, density)
        if self.gauges[0].role == "head_loss":
            heads = np.column_stack([heads, np.zeros(len(heads))])
        if not readings.test.section.free_surface:
            return heads
        column = readings.columns.roles.get("depth", self.gauges[0])
        if self.gauges[0] is not column:  # levels of the surface, about a mean depth
            rise = heads + self.slope[:, None] * along - drop
            heads = readings["depth"][:, None] + rise - rise.mean(axis=1, keepdims=True)
        for position in np.flatnonzero((heads <= 0).any(axis=1) & usable & ~rest):
            readings.refuse(position, column, "water flows with no depth", "Correct the reading, or exclude the run.")
        return np.where(heads > 0, heads, np.nan)


def read_taps(readings: Readings, size: Array, slope: Array, density: Array) -> Taps:
    test, roles = readings.test, readings.columns.roles
    flume = test.section.free_surface
    if readings.columns.taps:
        positions = _positions(readings, size)
        order = np.argsort(positions[0])
        gauges, positions = [list(readings.columns.taps.values())[i] for i in order], positions[:, order]
    elif "head_loss" in roles:
        gauges, positions = ([roles["head_loss"]], np.column_stack([np.zeros(len(readings)), _span(readings, size)]))
    else:
        gauges, positions = [roles["depth"]], np.zeros((len(readings), 1))
    if flume and "depth" not in roles and (test.rig.heads != "above-invert" or gauges[0].role != "tap"):
        remedy = "Add a depth column or, if the taps read the depth, say so:" + test.paste("heads: above-invert")
        raise InputError(readings.table.fault("the flume's depth is not known", remedy))
    above_invert = flume or test.rig.heads == "above-invert"
    if above_invert and np.isnan(slope).all() and not readings.faults:
        problem = "a flume needs the bed's slope" if flume else "heads above the invert need the bed's slope"
        raise InputError(readings.table.fault(problem, "Add a slope column, or give it:" + test.paste("slope: 0.001")))
    check_gauges(readings, gauges, density)
    scales = [head_per_unit(readings, gauge, gauge.unit.kind, density) for gauge in gauges]
    heads = np.column_stack([readings.of(gauge) * scale for gauge, scale in zip(gauges, scales, strict=True)])
    return Taps(gauges, heads, positions, slope, above_invert, float(scales[0][0]))


def _positions(readings: Readings, size: Array) -> Array:
    """Taps placed in De are placed by the bare section: a lining does not move them."""
    test = readings.test
    taps = list(test.rig.taps.values())
    diameter = np.ones(len(readings))
    if any(tap.in_diameters for tap in taps):
        if test.section.free_surface:
            raise InputError(
                Fault.in_config(test.key("taps"), "an open flume has no De", "Give each distance as a length.")
            )
        diameter = diameter * sized(test.section, size).geometry().equivalent_diameter
    positions = np.column_stack(
        [tap.distance * (diameter if tap.in_diameters else np.ones(len(readings))) for tap in taps]
    )
    if len(taps) < 2 or len(set(positions[0])) < len(taps):
        remedy = "Give two or more taps, each at its own distance. One column of head loss takes `length` instead."
        raise InputError(Fault.in_config(test.key("taps"), "these taps give no gradient", remedy))
    return positions


def _span(readings: Readings, size: Array) -> Array:
    test, column = readings.test, readings.columns.roles["head_loss"]
    if test.rig.length:
        return np.full(len(readings), test.rig.length)
    if len(test.rig.taps) != 2:
        remedy = "Give the distance between its two taps:" + test.paste("length: 4 m")
        raise InputError(
            *readings.faults, readings.table.fault("the span of this head loss is not known", remedy, column.header)
        )
    span = np.ptp(_positions(readings, size), axis=1)
    text = f"{column.header.text!r} is taken over the {span[0]:.4g} m between the config's two taps."
    readings.say("warning", "taps", f"{text} Set `length` for this test to confirm or change that.")
    return span
