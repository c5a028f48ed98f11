"""`rugosity design loss`, `discharge`, `size` and `depth`, for a full conduit or a free surface."""

from argparse import Namespace
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rugosity import design
from rugosity.cli.design.case_table import cases_text, flow_values, mean_case, print_cases
from rugosity.cli.design.flags import read_section
from rugosity.cli.design.request import Request, has_thickness, largest_draw, read_request
from rugosity.cli.printing import refusing_bad_values
from rugosity.design.cases import Linings
from rugosity.design.channel import Channel, ChannelFlow
from rugosity.design.conduit import ConduitFlow, NoSolution, ageing, ageing_warnings, refuse_laminar
from rugosity.hydraulics.arrays import Values
from rugosity.hydraulics.sections import Section


class Solution(NamedTuple):
    """The answer to a problem, in the three cases."""

    linings: Linings
    flow: ConduitFlow
    headline: str
    values: dict[str, Values]  # by their keys in the JSON
    warnings: list[str]


@refusing_bad_values
def conduit(options: Namespace) -> None:
    _check_flags(options)
    request = read_request(options)
    section = read_section(options, only_proportions=options.problem == "size")
    growth = float(ageing(options.years))
    solve = _solve_full if options.slope is None else _solve_free_surface
    linings, flow, headline, values, warnings = solve(options, section, request, growth)

    warnings += ageing_warnings(growth * np.maximum(linings.walls, linings.floor), options.years)
    if has_thickness(linings):
        warnings.append("The tested lining has a thickness. The sizes here are those inside the lining.")
    is_concrete = options.concrete or "concrete" in f"{options.roughness} {options.floor_roughness}"
    print_cases(options, request, headline, values, [*warnings, *flow.warnings(is_concrete)])


def _check_flags(options: Namespace) -> None:
    """Check that `discharge` or `size` has the flags of a full conduit or those of a free surface, but not both."""
    if options.problem not in ("discharge", "size"):
        return
    level = "depth" if options.problem == "discharge" else "fill"
    given = {name for name in ("head_loss", "length", "slope", level) if getattr(options, name) is not None}
    if given not in ({"head_loss", "length"}, {"slope", level}):
        raise ValueError(
            f"give --head-loss and --length for a full conduit, or --slope and --{level} for a free surface"
        )
    if options.slope is None:
        return
    if options.local_losses:
        raise ValueError("uniform flow has no local losses. Leave out --local-losses")
    if level == "depth" and options.discharge:
        raise ValueError("--slope and --depth already fix the discharge. Leave out --discharge")
    if level == "fill" and not 0 < options.fill <= 1:
        raise ValueError("--fill is the depth over the height, so it must be from 0 to 1. Write it as 75% or 0.75")


def _solve_full(options: Namespace, section: Section, request: Request, growth: float) -> Solution:
    length_and_losses = {"length": options.length, "local_losses": options.local_losses}

    def solve(linings: Linings) -> ConduitFlow:
        keywords = request.keywords(linings, growth)
        if options.problem == "size":
            return design.size(options.discharge, options.head_loss, section=section, **length_and_losses, **keywords)
        if options.problem == "discharge":
            return design.discharge(section, options.head_loss, **length_and_losses, **keywords)
        return design.head_loss(section, options.discharge, **length_and_losses, **keywords)

    wants_probability = options.problem != "size" and options.discharge and options.head_loss
    if wants_probability and not request.has_draws:
        raise ValueError(
            "--discharge and --head-loss together ask for a probability, which needs a test of --campaign. "
            "Name a test in --roughness, or leave out one of the two flags"
        )

    linings = request.without_draws
    flow = solve(linings)
    if not section.is_circle:
        refuse_laminar(flow)
    if request.has_draws:
        # The draws are ranked by their head loss at the mean case's size and discharge.
        mean_section = _at_size(section, mean_case(flow.size))
        discharge = options.discharge or mean_case(flow.discharge)

        def head_loss(drawn: Linings) -> Values:
            keywords = request.keywords(drawn.within(largest_draw(mean_section) / growth), growth)
            return design.head_loss(mean_section, discharge, **length_and_losses, **keywords).head_loss

        linings, probabilities = request.cases(head_loss, options.head_loss)
        flow = solve(linings)

    values = flow_values(flow, _at_size(section, flow.size), request.keywords(linings, growth))
    values["local_loss_m"] = flow.local_loss
    values["head_loss_m"] = flow.head_loss
    if wants_probability:
        values["pass_probability"] = probabilities
    return Solution(linings, flow, _headline(options.problem, section, flow), values, [])


def _solve_free_surface(options: Namespace, section: Section, request: Request, growth: float) -> Solution:
    def solve(linings: Linings) -> tuple[Channel, ChannelFlow]:
        channel = Channel.of(section, options.slope, **request.keywords(linings, growth))
        if options.problem == "size":
            flow = channel.sized_for(options.discharge, options.fill)
            return replace(channel, section=_at_size(section, flow.size)), flow
        if options.problem == "discharge":
            return channel, channel.at_depth(options.depth)
        flow = channel.normal(options.discharge)
        if np.isnan(flow.depth).all():
            raise NoSolution(_explain_missing_depth(channel))
        return channel, flow

    linings = request.without_draws
    channel, flow = solve(linings)
    if request.has_draws:
        # The draws are ranked by their gradient at the mean case's size, depth and discharge.
        mean_section = _at_size(section, mean_case(flow.size)) if options.problem == "size" else section
        depth = float(np.fmin(mean_case(flow.depth), mean_section.crown()))
        discharge = mean_case(flow.discharge)

        def gradient(drawn: Linings) -> Values:
            return Channel.of(mean_section, options.slope, **request.keywords(drawn, growth)).gradient(depth, discharge)

        linings, _ = request.cases(gradient)
        channel, flow = solve(linings)
    refuse_laminar(flow)

    values = flow_values(flow, channel.section, request.keywords(linings, growth))
    values["normal_depth_m" if options.problem == "depth" else "depth_m"] = flow.depth
    values["critical_depth_m"] = channel.critical_depth(flow.discharge)
    values["froude"] = flow.froude
    values["flow_area_m2"] = flow.area
    if not section.is_open:
        values["fill"] = flow.fill
        values["free_surface_capacity_m3_s"] = channel.at_capacity().discharge
    if options.problem != "depth":
        return Solution(linings, flow, _headline(options.problem, section, flow), values, [])

    upper_depth = channel.normal(flow.discharge, upper=True).depth
    if not np.isnan(upper_depth).all():
        values["upper_normal_depth_m"] = upper_depth
    return Solution(linings, flow, _depths_headline(values), values, _capacity_warnings(channel, flow))


def _at_size(section: Section, size: Values) -> Section:
    return section.scaled(size / section.size)


def _headline(problem: str, section: Section, flow: ConduitFlow) -> str:
    if problem == "loss":
        return f"The head loss is {cases_text(flow.head_loss, 'm')}."
    if problem == "discharge":
        return f"The discharge is {cases_text(flow.discharge, 'm³/s')}."
    size_name = section.needs[0] if section.outline_is_known else "equivalent diameter"
    return f"The {size_name} is {cases_text(flow.size, 'm')}."


def _depths_headline(values: dict[str, Values]) -> str:
    text = f"The normal depth is {cases_text(values['normal_depth_m'], 'm')}."
    if np.isnan(values["critical_depth_m"]).all():
        text += " The critical depth would lie above the roof."
    else:
        text += f" The critical depth is {cases_text(values['critical_depth_m'], 'm')}."
    if "upper_normal_depth_m" in values:
        text += f" A second normal depth lies near the crown, at {cases_text(values['upper_normal_depth_m'], 'm')}."
    return text


def _capacity_warnings(channel: Channel, flow: ChannelFlow) -> list[str]:
    warnings = []
    if np.isnan(flow.depth).any():
        warnings.append("In the rougher cases, the conduit cannot carry this discharge with a free surface.")
    if not channel.section.is_open and np.any(channel.gradient(np.inf, flow.discharge) > channel.bed_gradient):
        warnings.append(
            "The full conduit carries less than this discharge on this slope. "
            "If the water touches the crown, it will back up."
        )
    return warnings


def _explain_missing_depth(channel: Channel) -> str:
    if channel.section.is_open:
        return "no credible depth carries this discharge. Check the units: a bare number is SI"
    capacity = channel.at_capacity()
    return (
        f"with a free surface this conduit carries at most {cases_text(capacity.discharge, 'm³/s')}, at a depth of "
        f"{mean_case(capacity.depth):.4g} m. A larger discharge fills it, so use `rugosity design loss`"
    )
