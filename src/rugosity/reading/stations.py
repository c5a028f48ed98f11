"""Describe a record's stations: where they are, what their heads are measured from, and any sizes of their own."""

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

SAME_SLOPE = 0.3  # the fraction by which the slope of a surveyed bed may differ from the given slope
_STILL_WATER_WORDS = {"reservoir", "lake", "forebay", "headpond", "embalse", "lago"}


@dataclass(frozen=True)
class Gauges:
    """What the gauges read, and where. A station that a survey's run lacks is NaN.

    A head is measured either from a common datum or, if `from_bed` is true, from its own station's bed or gauge. The
    height of that bed is the sum of two parts, and either may be absent: the station's entry in `levels`, and the
    fall that the slope gives if `adds_slope` is true.
    """

    roles: list[str]  # the role of each gauge's column, from upstream to downstream
    heads: Array  # (rows, gauges), before any zero reading is subtracted
    positions: Array  # (rows, stations). One column of head loss is one gauge between two stations
    slope: Array
    adds_slope: bool
    from_bed: bool = False
    levels: Array | None = None  # (rows, stations)
    has_spacing: bool = True  # false if a gradient is given. It then stands as the head loss over one metre
    is_placed: bool = False  # whether the positions are distances from the inlet
    sizes: Mapping[str, Array] = field(default_factory=dict)  # the sizes that differ from station to station
    still: tuple[int, ...] = ()  # the stations that are in still water

    @property
    def head_difference(self) -> Array:
        """The first gauge's head less the last gauge's, or the head of the only gauge."""
        if len(self.roles) == 1:
            return self.heads[:, 0]
        return self.heads[:, 0] - self.heads[:, -1]

    @property
    def bed(self) -> Array:
        """The height of the bed at each station."""
        distance_to_last = np.fmax.reduce(self.positions, axis=1, keepdims=True) - self.positions
        gradient = fall_per_length(self.slope)[:, None] if self.adds_slope else 0
        height = gradient * distance_to_last
        return height if self.levels is None else height + self.levels


def slope_of(levels: Array, positions: Array) -> Array:
    """Return the least-squares slope of each row's levels. It is positive if they fall downstream."""
    upstream = mean_across(positions)[:, None] - positions
    return mean_across(upstream * levels) / mean_across(upstream**2)


def with_tap_settings(read: Readings, gauges: Gauges, notes: Notes) -> Gauges:
    """Add what the config says about each tap: its sizes, its level, and whether it is in still water."""
    test = read.test
    if read.columns.taps:
        names = [role.removeprefix("tap ") for role in gauges.roles]
    else:
        names = sorted(test.rig.taps, key=lambda name: test.rig.taps[name].distance)
    for name in names:
        _check_tap(read, name, notes)
    notes.raise_faults()

    taps = [test.rig.taps[name] for name in names]
    each_row = np.ones((len(read), 1))
    sizes = {}
    for size in STATION_SIZES:
        tap_sizes = np.array([tap.sizes.get(size, np.nan) for tap in taps])
        if not np.isnan(tap_sizes).all():
            default = read.carried(size)[:, None] if size in read else test.section.dimensions.get(size, np.nan)
            sizes[size] = each_row * np.where(np.isnan(tap_sizes), default, tap_sizes)
    still = tuple(number for number, tap in enumerate(taps) if tap.still)
    gauges = replace(gauges, is_placed=True, sizes=sizes, still=still)
    if all(tap.level is None for tap in taps):
        return gauges

    levels = each_row * [tap.level or 0.0 for tap in taps]
    heads = gauges.heads
    if test.free_surface and not gauges.from_bed:  # turn the water's levels into depths
        heads = heads - levels
    return replace(gauges, heads=heads, levels=levels, from_bed=True, adds_slope=False)


def _check_tap(read: Readings, name: str, notes: Notes) -> None:
    test = read.test
    tap = test.rig.taps[name]
    foreign_sizes = [size for size in tap.sizes if size not in test.section.needs]
    any_has_level = any(other.level is not None for other in test.rig.taps.values())
    reads_pressure = bool(read.columns.taps) and read.column(f"tap {name}").unit.kind == "pressure"
    needs_level = any_has_level and (test.free_surface or reads_pressure or test.rig.heads == "above-invert")

    if foreign_sizes:
        problem = f"a {test.section.shape} section has no {foreign_sizes[0]}"
        remedy = f"Give the tap's {listed(test.section.needs, last='or')} instead."
    elif tap.sizes and test.reaches:
        problem = "this tap has sizes of its own, but `reaches` already gives its section"
        remedy = "Remove the tap's sizes."
    elif test.free_surface and (tap.still or tap.elevation is not None):
        problem = "`still` and `elevation` are only for a conduit that flows full"
        remedy = "Use only stations that are in the channel, and give a station's level as `bed`."
    elif tap.bed is not None and not test.free_surface:
        problem = "`bed` is only for a channel with a free surface"
        remedy = "Use `elevation` for the level that this tap's head is measured from."
    elif tap.level is not None and not read.columns.taps:
        problem = "this tap has a level, but a column of head loss does not depend on the taps' levels"
        remedy = "Remove the level, or give each tap a column of its own."
    elif tap.level is None and needs_level:
        key = "bed" if test.free_surface else "elevation"
        problem = f"other taps have their `{key}`, but this one has none"
        remedy = f"Give this tap's `{key}`, even if it is 0 m."
    else:
        return
    notes.refuse(Fault.in_config(test.key("taps", name), problem, remedy))


def survey_gauges(read: Readings, survey: Survey, slope: Array, notes: Notes) -> Gauges:
    test = read.test
    positions = survey.numbers["station"]
    levels = survey.numbers.get("bed")
    role = "depth" if "depth" in survey.numbers else "level"
    heads = survey.numbers[role]
    if role == "level" and levels is not None and test.free_surface:
        heads = heads - levels
    elif role == "depth" and "level" in survey.numbers:
        levels = survey.numbers["level"] - heads
    from_bed = test.free_surface or levels is not None or test.rig.heads == "above-invert"

    reads_pressure = read.column(role).unit.kind == "pressure"
    if reads_pressure and not from_bed and not test.states_heads and np.nan_to_num(slope).any():
        problem = "the conduit slopes, so the head loss depends on the heights of the pressure gauges"
        lines = test.paste(
            "heads: DATUM",
            "# above-invert, if each gauge is at the height of its tap. The slope is then added",
            "# common-datum, if the gauges are all at one height",
        )
        notes.refuse(read.fault(None, role, problem, f"Say where the gauges are:{lines}"))
    adds_slope = from_bed if levels is None else _is_read_from_tilted_rails(read, levels, positions, slope, notes)
    if not survey.are_aligned and read.names.at_rest.any():
        problem = "the stations differ from run to run, so these rows at rest cannot give their zero readings"
        notes.refuse(read.fault(np.argmax(read.names.at_rest), "station", problem, "Remove the rows at rest."))

    roles = [role] * positions.shape[1]
    sizes = _varying_sizes(survey, test.section.needs[0])
    return Gauges(roles, heads, positions, slope, adds_slope, from_bed, levels, is_placed=True, sizes=sizes)


def _varying_sizes(survey: Survey, name: str) -> dict[str, Array]:
    """Return the width or the diameter of each station, if it changes along a run."""
    if name not in survey.numbers:
        return {}
    sizes = survey.numbers[name]
    largest_change = np.nanmax(np.abs(sizes / mean_across(sizes)[:, None] - 1))
    return {name: sizes} if largest_change > 1e-9 else {}


def _is_read_from_tilted_rails(read: Readings, levels: Array, positions: Array, slope: Array, notes: Notes) -> bool:
    """Tell whether the levels were read from rails that tilt with the flume, so that the slope must be added."""
    test = read.test
    if not np.nan_to_num(slope).any():
        return False
    if test.states_heads:
        return test.rig.heads == "above-invert"
    levels_show_the_slope = np.nanmedian(np.abs(slope_of(levels, positions) / slope - 1)) < SAME_SLOPE
    if "bed" in read or not levels_show_the_slope:
        problem = "both the bed's levels and a slope are given, so the bed's fall could be counted twice"
        lines = test.paste(
            "heads: DATUM",
            "# common-datum, if the levels are from a horizontal datum. The slope is then not used",
            "# above-invert, if they are from rails that tilt with the flume. The slope is then added",
        )
        role = "bed" if "bed" in read else "level"
        notes.refuse(read.fault(None, role, problem, f"Say what the levels are measured from:{lines}"))
        notes.raise_faults()
    return False


def check_route(read: Readings, gauges: Gauges, notes: Notes) -> None:
    """Refuse stations that do not fit the reaches, the still water or the kind of discharge reading."""
    if "velocity" in read and (read.test.reaches or gauges.sizes or "station" in read):
        problem = "the velocity changes from station to station, so one velocity cannot describe a run"
        remedy = "Give the discharge instead, which is the same at every station."
        notes.refuse(read.fault(None, "velocity", problem, remedy))
    _check_end_losses(read, gauges, notes)
    _refuse_undeclared_still_water(read, gauges, notes)
    if read.test.reaches:
        _check_reaches(read, gauges, notes)


def _check_reaches(read: Readings, gauges: Gauges, notes: Notes) -> None:
    test = read.test
    first = np.nanmin(gauges.positions)
    last = np.nanmax(gauges.positions)
    end = test.reaches[-1].end
    between_stations = [
        reach for reach in test.reaches if reach.start < last - SAME_PLACE and reach.end > first + SAME_PLACE
    ]
    if not gauges.is_placed:
        problem = "it is not known where along the reaches the head loss was measured"
        remedy = "Give the two taps' distances under `taps`, in place of `length`."
    elif first < -SAME_PLACE or last > end + SAME_PLACE:
        outside = first if first < 0 else last
        problem = f"the station at {outside:g} m is outside the reaches, which run from 0 to {end:g} m"
        remedy = "Correct the station's distance, or the lengths of the reaches."
    elif not any(test.material in (reach.floor, reach.walls) for reach in between_stations):
        problem = f"no reach between the stations is lined with {test.material!r}, so its roughness cannot be found"
        remedy = "Correct the stations' distances, or the linings of the reaches."
    else:
        return
    notes.refuse(Fault.in_config(test.key("reaches"), problem, remedy))


def _check_end_losses(read: Readings, gauges: Gauges, notes: Notes) -> None:
    """Refuse still water at either end without its local loss, because that loss would count as friction."""
    test = read.test
    last_station = gauges.positions.shape[1] - 1
    intake_loss = test.reaches[0].local_losses if test.reaches else test.rig.local_losses
    if 0 in gauges.still and not intake_loss:
        key = (*test.key("reaches"), 0) if test.reaches else test.key("taps")
        problem = "the first station is still water, but the loss of its intake is not given"
        remedy = "That loss would count as friction. Give `local_losses`, even if it is 0. An intake has 0.1 to 0.5."
        notes.refuse(Fault.in_config(key, problem, remedy))
    elif last_station in gauges.still and not test.rig.local_losses:
        problem = "the last station is still water, but the loss of its outlet is not given"
        remedy = "That loss would count as friction. Give its coefficient, even if it is 0:"
        lines = test.paste("local_losses: 1    # for an abrupt outlet")
        notes.refuse(Fault.in_config(test.key("taps"), problem, remedy + lines))
    elif test.reaches and test.rig.local_losses and last_station not in gauges.still:
        problem = "with `reaches`, this key is the loss of an outlet, but the last station is not still water"
        notes.refuse(Fault.in_config(test.key("local_losses"), problem, "Move it to the reach that has the loss."))


def _refuse_undeclared_still_water(read: Readings, gauges: Gauges, notes: Notes) -> None:
    """Refuse a first station whose place or name suggests a reservoir, unless the config says whether it is one."""
    test = read.test
    role = gauges.roles[0]
    tap = test.rig.taps.get(role.removeprefix("tap "))
    is_undeclared = tap.still is None if tap else "station" in read
    is_before_intake = test.reaches and test.reaches[0].local_losses and np.nanmin(gauges.positions) < SAME_PLACE
    is_named_still = _STILL_WATER_WORDS & set(words(role)) and not test.rig.local_losses and not test.free_surface
    if is_undeclared and (is_before_intake or is_named_still):
        problem = "the first station may be still water, which has no velocity head"
        remedy = "Write `still: true` or `still: false` in its entry under `taps`. Each station needs its own column."
        notes.refuse(read.fault(None, role, problem, remedy))
