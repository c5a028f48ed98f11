"""The problems of `rugosity design` that have a free surface: depth, and discharge or size on a slope."""

from argparse import Namespace
from dataclasses import replace

import numpy as np

from rugosity.cli.cases import Solved, mean_of, spread, values_of
from rugosity.cli.linings import Asked
from rugosity.design.cases import Linings
from rugosity.design.channel import Channel, ChannelFlow
from rugosity.design.conduit import NoSolution
from rugosity.hydraulics.sections import Section


def with_free_surface(options: Namespace, shape: Section, asked: Asked, growth: float) -> Solved:
    if options.fill is not None and not 0 < options.fill <= 1:
        raise ValueError("--fill is the depth over the height. Write it as 75% or 0.75")

    def solve(linings: Linings) -> tuple[Channel, ChannelFlow]:
        channel = Channel.of(shape, options.slope, **asked.keywords(linings, growth))
        if options.problem == "size":
            flow = channel.sized_for(options.discharge, options.fill)
            return replace(channel, section=shape.scaled(flow.size / shape.size)), flow
        if options.problem == "discharge":
            return channel, channel.at_depth(options.depth)
        flow = channel.normal(options.discharge)
        if np.isnan(flow.depth).all():
            raise NoSolution(_too_much(channel))
        return channel, flow

    linings = asked.typed
    channel, flow = solve(linings)
    if asked.has_draws:
        section = shape.scaled(mean_of(flow.size) / shape.size) if options.problem == "size" else shape
        depth, rate = float(np.fmin(mean_of(flow.depth), section.crown())), mean_of(flow.discharge)
        linings, _ = asked.cases(
            lambda own: Channel.of(section, options.slope, **asked.keywords(own, growth)).gradient(depth, rate)
        )
        channel, flow = solve(linings)

    upper, critical = channel.normal(flow.discharge, upper=True).depth, channel.critical_depth(flow.discharge)
    values = values_of(flow, channel.section, asked.keywords(linings), growth)
    values |= {"normal_depth_m" if options.problem == "depth" else "depth_m": flow.depth}
    values |= {"critical_depth_m": critical, "froude": flow.froude, "flow_area_m2": flow.area}
    if not shape.is_open:
        values |= {"fill": flow.fill, "free_surface_capacity_m3_s": channel.at_capacity().discharge}
    if options.problem == "size":
        return Solved(linings, flow, f"The {shape.needs[0]} is {spread(flow.size, 'm')}.", values, [])
    if options.problem == "discharge":
        return Solved(linings, flow, f"The discharge is {spread(flow.discharge, 'm³/s')}.", values, [])

    lead = f"The normal depth is {spread(flow.depth, 'm')}, and the critical depth "
    lead += "lies above the roof." if np.isnan(critical).all() else f"{spread(critical, 'm')}."
    notes = ["In some cases the conduit cannot carry this with a free surface."] if np.isnan(flow.depth).any() else []
    if not np.isnan(upper).all():
        values["upper_normal_depth_m"] = upper
        lead += f" A second normal depth lies near the crown, at {spread(upper, 'm')}."
    if not shape.is_open and np.any(channel.gradient(np.inf, flow.discharge) > channel.fall):
        notes.append("This is more than the conduit carries full on this slope, so it would back up if it sealed.")
    return Solved(linings, flow, lead, values, notes)


def _too_much(channel: Channel) -> str:
    if channel.section.is_open:
        return "no credible depth carries this discharge. Check the units: a bare number is SI"
    most = channel.at_capacity()
    return (
        f"with a free surface this conduit carries at most {spread(most.discharge, 'm³/s')}, at a depth of "
        f"{mean_of(most.depth):.4g} m. For more it flows full: see `rugosity design loss`"
    )
