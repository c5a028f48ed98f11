"""The stations of a record: where they are, what their heads are taken from, and any sizes of their own."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rugosity.campaign.config.reaches import SAME_PLACE
from rugosity.campaign.config.rig import STATION_SIZES
from rugosity.hydraulics.arrays import Array, mean_across
from rugosity.hydraulics.friction import fall_per_length
from rugosity.messages import Fault, listed
from rugosity.reading.headers import words
from rugosity.reading.notes import Notes
from rugosity.reading.readings import Readings
from rugosity.reading.surveys import Survey

SAME_SLOPE = 0.3  # of it, between the slope that is given and that of the surveyed bed
_STILL_WATER = {"reservoir", "lake", "forebay", "headpond", "embalse", "lago"}


@dataclass(frozen=True)
class Gauges:
    """Arrays of stations are (rows, stations), with NaN where a run of a survey lacks one."""

    keys: list[str]  # their roles, from upstream to downstream
    heads: Array  # (rows, gauges), as they were read
    positions: Array  # one head loss spans two stations
    slope: Array
    above_invert: bool  # whether the slope gives a part of the fall
    from_bed: bool = False  # whether each head is taken from its own station's bed or gauge
    has_span: bool = True  # without one, a gradient stands as the loss over one metre
    is_placed: bool = False  # whether the positions are distances from the inlet
    levels: Array | None = None  # of each station's bed or gauge, where they have their own
    sizes: Mapping[str, Array] = field(default_factory=dict)  # those of the section's that they have of their own
    still: tuple[int, ...] = ()

    @property
    def fall(self) -> Array:
        return self.heads[:, 0] - (self.heads[:, -1] if len(self.keys) > 1 else 0)

    @property
    def bed(self) -> Array:
        """How high it is at each station."""
        upstream = np.fmax.reduce(self.positions, axis=1, keepdims=True) - self.positions
        by_slope = fall_per_length(self.slope)[:, None] if self.above_invert else 0
        return by_slope * upstream + (0 if self.levels is None else self.levels)


def slope_of(levels: Array, positions: Array) -> Array:
    """Of each row's bed, by least squares."""
    upstream = mean_across(positions)[:, None] - positions
    return mean_across(upstream * levels) / mean_across(upstream**2)


def at_taps(read: Readings, gauges: Gauges, notes: Notes) -> Gauges:
    """With what the config says of each tap besides its place."""
    test, section = read.test, read.test.section
    names = [key.removeprefix("tap ") for key in gauges.keys if key in read.columns.taps]
    names = names or sorted(test.rig.taps, key=lambda name: test.rig.taps[name].distance)
    taps, rows = [test.rig.taps[name] for name in names], np.ones((len(read), 1))
    for name in names:
        if problem := _problem_of_tap(read, name):
            notes.refuse(Fault.in_config(test.key("taps", name), *problem))
    notes.raise_faults()

    sizes = {}
    for size in (size for size in STATION_SIZES if any(size in tap.sizes for tap in taps)):
        usual = read.carried(size, None)[:, None] if size in read else section.dimensions.get(size, np.nan)
        own = np.array([tap.sizes.get(size, np.nan) for tap in taps])
        sizes[size] = rows * np.where(np.isnan(own), usual, own)
    still = tuple(number for number, tap in enumerate(taps) if tap.still)
    gauges = replace(gauges, is_placed=True, sizes=sizes, still=still)
    if all(tap.level is None for tap in taps):
        return gauges
    levels = rows * [tap.level or 0.0 for tap in taps]
    heads = gauges.heads - levels if test.free_surface and not gauges.from_bed else gauges.heads
    return replace(gauges, heads=heads, levels=levels, from_bed=True, above_invert=False)


def _problem_of_tap(read: Readings, name: str) -> tuple[str, str] | None:
    test, tap, others = read.test, read.test.rig.taps[name], read.test.rig.taps.values()
    if foreign := [size for size in tap.sizes if size not in test.section.needs]:
        return (
            f"a {test.section.shape} section has no {foreign[0]}",
            f"Give its {listed(test.section.needs, last='or')}.",
        )
    if tap.sizes and test.reaches:
        return "the reaches give this tap its section", "Remove its own sizes."
    if test.free_surface and (tap.still or tap.elevation is not None):
        return (
            "`still` and `elevation` are for a conduit that flows full",
            "Use stations in the channel, with any `bed`.",
        )
    if tap.bed is not None and not test.free_surface:
        return "`bed` is for a channel with a free surface", "Give the level that its head is read from as `elevation`."
    if tap.level is not None and not read.columns.taps:
        return "one head loss does not depend on this level", "Remove it, or give each tap a column."
    if tap.level is None and any(other.level is not None for other in others):
        is_pressure = read.columns.taps and read.columns.roles[f"tap {name}"][0].unit.kind == "pressure"
        if test.free_surface or is_pressure or test.rig.heads == "above-invert":
            key = "bed" if test.free_surface else "elevation"
            return f"other taps have their `{key}`, and this one has none", "Give it, even if it is 0 m."
    return None


def surveyed(read: Readings, survey: Survey, slope: Array, notes: Notes) -> Gauges:
    test, numbers = read.test, survey.numbers
    positions, levels = numbers["station"], numbers.get("bed")
    role = "depth" if "depth" in numbers else "level"
    heads = numbers[role]
    if test.free_surface and role == "level" and levels is not None:
        heads = heads - levels
    elif "level" in numbers and role == "depth":
        levels = numbers["level"] - heads
    from_bed = test.free_surface or levels is not None or test.rig.heads == "above-invert"
    is_pressure = read.columns.roles[role][0].unit.kind == "pressure"
    if is_pressure and not (from_bed or test.states_heads) and np.nan_to_num(slope).any():
        lines = test.paste(
            "heads: DATUM",
            "# above-invert, if each gauge is at the height of its tap. The slope is then added",
            "# common-datum, if the gauges are all at one height",
        )
        notes.refuse(read.fault(None, role, "the conduit slopes", f"Say where these pressures were read:{lines}"))
    by_slope = from_bed if levels is None else _is_tilted(read, levels, positions, slope, notes)
    size = test.section.needs[0]
    varies = size in numbers and np.nanmax(np.abs(numbers[size] / mean_across(numbers[size])[:, None] - 1)) > 1e-9
    sizes, keys = {size: numbers[size]} if varies else {}, [role] * positions.shape[1]
    if not survey.are_aligned and read.names.at_rest.any():
        problem = "these stations are not those of the runs, so they can give no zero"
        notes.refuse(read.fault(np.argmax(read.names.at_rest), "station", problem, "Remove these rows."))
    return Gauges(keys, heads, positions, slope, by_slope, from_bed, is_placed=True, levels=levels, sizes=sizes)


def _is_tilted(read: Readings, levels: Array, positions: Array, slope: Array, notes: Notes) -> bool:
    """Whether the levels were read from rails that tilt with the flume, so that its slope must be added to them."""
    test = read.test
    if not np.nan_to_num(slope).any():
        return False
    if test.states_heads:
        return test.rig.heads == "above-invert"
    if "bed" in read or not np.nanmedian(np.abs(slope_of(levels, positions) / slope - 1)) < SAME_SLOPE:
        lines = test.paste(
            "heads: DATUM",
            "# common-datum, if the levels are from a horizontal datum. The slope is then not used",
            "# above-invert, if they are from rails that tilt with the flume. The slope is then added",
        )
        problem = "both the bed's levels and a slope are given"
        notes.refuse(read.fault(None, "bed" if "bed" in read else "level", problem, f"Say what they are from:{lines}"))
        notes.raise_faults()
    return False


def check_route(read: Readings, gauges: Gauges, notes: Notes) -> None:
    test = read.test
    if "velocity" in read and (test.reaches or gauges.sizes or "station" in read):
        remedy = "Give the discharge, which is the same at every station."
        notes.refuse(read.fault(None, "velocity", "the velocity differs along this route", remedy))
    _check_still_water(read, gauges, notes)
    if not test.reaches:
        return
    if not gauges.is_placed:
        remedy = "Give the two taps' distances under `taps`, in place of `length`."
        return notes.refuse(
            Fault.in_config(test.key("reaches"), "the head loss has no place among the reaches", remedy)
        )
    first, last = np.nanmin(gauges.positions), np.nanmax(gauges.positions)
    sought = [reach for reach in test.reaches if test.material in (reach.floor, reach.walls)]
    if first < -SAME_PLACE or last > test.reaches[-1].end + SAME_PLACE:
        outside, end = first if first < 0 else last, test.reaches[-1].end
        problem = f"the station at {outside:g} m is outside the reaches, which run from 0 to {end:g} m"
        notes.refuse(Fault.in_config(test.key("reaches"), problem, "Correct its distance, or their lengths."))
    elif not any(reach.start < last - SAME_PLACE and reach.end > first + SAME_PLACE for reach in sought):
        problem = f"no reach between the stations is lined with {test.material!r}, whose roughness is sought"
        notes.refuse(Fault.in_config(test.key("reaches"), problem, "Correct the stations' distances, or the linings."))


def _check_still_water(read: Readings, gauges: Gauges, notes: Notes) -> None:
    """The loss of an intake or an outlet must not count as friction, nor still water be given a velocity."""
    test, own_losses = read.test, read.test.rig.local_losses
    has_outlet = gauges.positions.shape[1] - 1 in gauges.still
    of_intake = test.reaches[0].local_losses if test.reaches else own_losses
    intake_key = (*test.key("reaches"), 0) if test.reaches else test.key("taps")
    if 0 in gauges.still and not of_intake:
        problem = "the first station is still water, and the loss of its intake is not given"
        notes.refuse(Fault.in_config(intake_key, problem, "Give `local_losses`, even as 0. An intake has 0.1 to 0.5."))
    elif has_outlet and not own_losses:
        problem = "the last station is still water, and the loss of its outlet is not given"
        remedy = "Give it, even as 0:" + test.paste("local_losses: 1    # for an abrupt outlet")
        notes.refuse(Fault.in_config(test.key("taps"), problem, remedy))
    elif test.reaches and own_losses and not has_outlet:
        problem = "beside reaches this is the loss of an outlet, and the last station is not still water"
        notes.refuse(Fault.in_config(test.key("local_losses"), problem, "Move it to the reach that it belongs to."))

    first = test.rig.taps.get(gauges.keys[0].removeprefix("tap "))
    is_before_intake = test.reaches and of_intake and np.nanmin(gauges.positions) < SAME_PLACE
    is_named_still = _STILL_WATER & set(words(gauges.keys[0])) and not (own_losses or test.free_surface)
    if (is_before_intake or is_named_still) and (first.still is None if first else "station" in read):
        remedy = "Give its tap `still: true` or `still: false`. That needs a column for each station."
        notes.refuse(read.fault(None, gauges.keys[0], "the first station may be still water", remedy))
