"""The config's `prototype`: each test's linings, carried to a full-size conduit."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.analysis.fitted import Fit, FittedLining
from rugosity.analysis.span import Case, Linings, Surface, best_fit, span, stacked, surfaces
from rugosity.analysis.tunnel import Tunnel
from rugosity.campaign import Campaign
from rugosity.design.cases import CASES
from rugosity.design.channel import ChannelFlow
from rugosity.design.conduit import ROUGHEST, ConduitFlow, ageing_doubts
from rugosity.hydraulics.arrays import Array, Values
from rugosity.progress import progress

Zones = tuple[Surface, Surface | None]


class Designed(NamedTuple):
    """One test's prototype."""

    cases: pd.DataFrame  # its rows of design.csv
    by_law: pd.DataFrame  # its head loss and capacity under each law's best fit
    cautions: list[str]
    ageing_doubts: list[str]


class Prototypes(NamedTuple):
    designed: dict[str, Designed]
    refused: dict[str, str]  # why a test has none


def design_prototypes(
    campaign: Campaign, fits: Mapping[str, Fit | None], linings: Mapping[str, FittedLining | None], runs: pd.DataFrame
) -> Prototypes:
    """`linings` are the fits of those that were tested alone."""
    found, prototype = Prototypes({}, {}), campaign.settings.prototype
    viscosities = runs.groupby("test").viscosity_m2_s.mean()
    for name, test in progress(campaign.tests.items(), "Designing prototypes"):
        if prototype and (fit := fits[name]):
            try:
                tunnel = Tunnel(prototype, test, viscosities[name])
                found.designed[name] = _design(tunnel, campaign, fit, linings.get(test.known))
            except ValueError as error:
                found.refused[name] = str(error)
    return found


class _Sized(NamedTuple):
    cases: list[Case]
    flow: ConduitFlow  # in each of them
    columns: dict[str, Values]  # of design.csv, that only this way of flowing has
    cautions: list[str]


def _design(tunnel: Tunnel, campaign: Campaign, fit: Fit, known: FittedLining | None) -> Designed:
    """A closed conduit is designed full, and also with a free surface if it has a slope."""
    prototype, test, zones = tunnel.prototype, tunnel.test, surfaces(campaign, tunnel.test, fit, known)
    is_open, by_law = tunnel.bare.is_open, pd.DataFrame(math.nan, list(fit.laws), ["head_loss_m", "capacity_m3_s"])
    if is_open and not (tunnel.slope and prototype.discharge):
        raise ValueError("its section is open, so `prototype` needs a `slope` and a `discharge`, or a closed `section`")
    cases, flow, columns, cautions = _with_free_surface(tunnel, zones) if is_open else _flowing_full(tunnel, zones)
    if tunnel.slope and tunnel.bare.outline_is_known and not is_open:
        try:
            part_full = _with_free_surface(tunnel, zones)
            columns, cautions = columns | part_full.columns, cautions + part_full.cautions
        except ValueError as error:
            cautions = [*cautions, f"It is not designed with a free surface, since {error}."]
    linings = _linings_of(cases)
    model = tunnel.beside_its_model(linings, flow.discharge, flow.depth if isinstance(flow, ChannelFlow) else None)
    sought, other = (linings.floor, linings.walls) if test.zone == "floor" else (linings.walls, linings.floor)
    table = {
        "test": test.name,
        "case": CASES,
        "scale": prototype.scale,
        "size_m": tunnel.bare.size,
        "roughness_m": tunnel.growth * sought,
        "discharge_m3_s": flow.discharge,
        "velocity_m_s": flow.velocity,
        "reynolds": flow.reynolds,
        "friction_factor": flow.friction_factor,
        "manning_n": flow.manning_n,
        "head_loss_m": flow.head_loss * (prototype.length if is_open else 1),
        "scale_effect": model.scale_effect,
        "law": [case.floor_law if test.zone == "floor" else case.walls_law for case in cases],
        "roughness_known_m": tunnel.growth * other if test.composite else math.nan,
        "pass_probability": [case.passes for case in cases],
    }
    if not is_open:
        under_each = stacked([best_fit(*surfaces(campaign, test, fit, known, law)) for law in fit.laws])
        by_law["head_loss_m"] = tunnel.full(under_each, prototype.discharge).head_loss
        by_law["capacity_m3_s"] = tunnel.full(under_each).discharge if prototype.head else math.nan
        by_law[[under.roughness.bounded for under in fit.laws.values()]] = math.nan  # whose best fit is only noise
    doubts = ageing_doubts(tunnel.growth * np.maximum(sought, other), prototype.years)
    return Designed(pd.DataFrame(table | columns), by_law, [*cautions, *model.warnings()], doubts)


def _flowing_full(tunnel: Tunnel, zones: Zones) -> _Sized:
    prototype = tunnel.prototype

    def cases_at(discharge: Values) -> list[Case]:
        def loss(linings: Linings) -> Array:
            most = ROUGHEST * tunnel.section(linings).geometry().hydraulic_diameter / tunnel.growth
            return np.asarray(tunnel.full(linings.within(most), discharge).head_loss)

        return span(*zones, loss, tunnel.test.intervals, prototype.discharge and prototype.head)

    # Which law loses most depends on the flow, so the capacity has ends of its own.
    at_capacity = cases_at(tunnel.full(best_fit(*zones)).discharge) if prototype.head else []
    cases = cases_at(prototype.discharge) if prototype.discharge else at_capacity
    capacity = tunnel.full(_linings_of(at_capacity)).discharge if at_capacity else math.nan
    flow = tunnel.full(_linings_of(cases), prototype.discharge)
    return _Sized(cases, flow, {"capacity_m3_s": capacity}, flow.warnings())


def _with_free_surface(tunnel: Tunnel, zones: Zones) -> _Sized:
    """The flow is an open section's at the design discharge, and a closed one's at its capacity."""
    discharge, is_open = tunnel.prototype.discharge, tunnel.bare.is_open

    def flow_with(linings: Linings) -> ChannelFlow:
        channel = tunnel.channel(linings)
        return channel.normal(discharge) if is_open and discharge else channel.at_capacity()

    def loss(linings: Linings) -> Array:
        channel = tunnel.channel(linings)
        return channel.gradient(mean.depth if is_open else mean.fill * channel.crown, mean.discharge)

    mean = flow_with(best_fit(*zones))
    cases = span(*zones, loss, tunnel.test.intervals, None)
    flow, channel = flow_with(_linings_of(cases)), tunnel.channel(_linings_of(cases))
    columns: dict[str, Values] = {"slope": channel.slope}
    if not is_open:
        columns |= {"free_surface_capacity_m3_s": flow.discharge, "free_surface_depth_m": flow.depth}
    normal = channel.normal(discharge) if discharge else flow
    cautions = [text if is_open else f"Part full: {text}" for text in normal.warnings()]
    if discharge:
        columns["normal_depth_m"] = normal.depth
        cautions += ["Its discharge is more than a free surface carries."] * bool(np.isnan(normal.depth).any())
    if is_open and (tunnel.prototype.local_losses or tunnel.prototype.head_loss):
        cautions.append("Its flow is uniform, so `local_losses` and `head_loss` are not used.")
    return _Sized(cases, flow, columns, cautions)


def _linings_of(cases: list[Case]) -> Linings:
    return stacked([case.linings for case in cases])
