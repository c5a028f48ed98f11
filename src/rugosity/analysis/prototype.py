"""The config's `prototype`: each test's linings, carried to a full-size conduit."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.analysis.fit import Fit, FittedLining
from rugosity.analysis.linings import best_fit, surfaces, with_draws
from rugosity.analysis.rating import rating_of_prototype
from rugosity.analysis.roughness import Roughness
from rugosity.analysis.tunnel import Tunnel
from rugosity.campaign.campaign import Campaign
from rugosity.design.cases import CASES, Case, Linings, UncertainLinings, stacked
from rugosity.design.channel import ChannelFlow
from rugosity.design.conduit import ROUGHEST, ConduitFlow, ageing_doubts
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import LAW_NAMES, law_name
from rugosity.progress import progress


class Designed(NamedTuple):
    """One test's prototype."""

    cases: pd.DataFrame  # its rows of design.csv
    by_law: dict[str, dict[str, object]]  # its head loss and capacity under each law's best fit
    cautions: list[str]
    ageing_doubts: list[str]
    rating: pd.DataFrame  # its rows of rating.csv


class Prototypes(NamedTuple):
    designed: dict[str, Designed]
    refused: dict[str, str]  # why a test has none


def design_prototypes(
    campaign: Campaign, fits: Mapping[str, Fit], linings: Mapping[str, FittedLining], runs: pd.DataFrame
) -> Prototypes:
    """`linings` has the fit of each lining."""
    found, prototype = Prototypes({}, {}), campaign.settings.prototype
    viscosities = runs.groupby("test").viscosity_m2_s.mean()
    for name, test in progress(campaign.tests.items(), "Designing prototypes"):
        if prototype and (roughness := fits[name].roughness):
            try:
                tunnel = Tunnel(prototype, test, viscosities[name])
                known = linings.get(campaign.specimens_for(test, test.known))
                found.designed[name] = _design(tunnel, campaign, roughness, known)
            except ValueError as error:
                found.refused[name] = str(error)
    return found


class _Sized(NamedTuple):
    cases: list[Case]
    flow: ConduitFlow  # in each of them
    columns: dict[str, Values]  # of design.csv, that only this way of flowing has
    cautions: list[str]


def _design(tunnel: Tunnel, campaign: Campaign, roughness: Roughness, known: FittedLining | None) -> Designed:
    """A closed conduit is designed full, and also with a free surface if it has a slope."""
    prototype, test, is_open = tunnel.prototype, tunnel.test, tunnel.bare.is_open
    if is_open and not (tunnel.slope and prototype.discharge):
        raise ValueError("its section is open, so `prototype` needs a `slope` and a `discharge`, or a closed `section`")
    zones = with_draws(*surfaces(campaign, test, roughness, known), test.intervals)
    by_law: dict[str, dict[str, object]] = {}
    if is_open:
        cases, flow, columns, cautions = _with_free_surface(tunnel, zones)
    else:
        best_fits = [best_fit(*surfaces(campaign, test, roughness, known, law)) for law in LAW_NAMES]
        each = stacked([zones.mean, *best_fits])
        capacities = np.asarray(tunnel.full(each).discharge) if prototype.head else np.full(len(best_fits) + 1, np.nan)
        losses = np.asarray(tunnel.full(each, prototype.discharge or capacities).head_loss)
        cases, flow, columns, cautions = _flowing_full(tunnel, zones, capacities[0])
        for law, loss, capacity in zip(LAW_NAMES, losses[1:], capacities[1:], strict=True):
            if not roughness.under(law).is_bound:  # or its best fit is only noise
                by_law[law] = {"head_loss_m": loss, "capacity_m3_s": capacity}
    if tunnel.slope and tunnel.bare.outline_is_known and not is_open:
        try:
            part_full = _with_free_surface(tunnel, zones)
            columns, cautions = columns | part_full.columns, cautions + part_full.cautions
        except ValueError as error:
            cautions = [*cautions, f"It is not designed with a free surface, since {error}."]
    linings = _linings_of(cases)
    model = tunnel.beside_its_model(linings, flow.discharge, flow.depth if isinstance(flow, ChannelFlow) else None)
    sought, other = (linings.floor, linings.walls) if test.zone == "floor" else (linings.walls, linings.floor)
    transitions = np.asarray(linings.floor_transition if test.zone == "floor" else linings.walls_transition)
    table = {
        "test": test.name,
        "case": CASES,
        "scale": test.scale,
        "size_m": tunnel.bare.size,
        "roughness_m": tunnel.growth * sought,
        "discharge_m3_s": flow.discharge,
        "velocity_m_s": flow.velocity,
        "reynolds": flow.reynolds,
        "friction_factor": flow.friction_factor,
        "manning_n": flow.manning_n,
        "head_loss_m": flow.head_loss * (prototype.length if is_open else 1),
        "scale_effect": model.scale_effect,
        "law": [roughness.named_law or law_name(j) for j in transitions],
        "roughness_known_m": tunnel.growth * other if test.composite else math.nan,
        "pass_probability": [case.passes for case in cases],
    }
    rating = rating_of_prototype(tunnel, linings, float(np.broadcast_to(flow.discharge, 3)[1]))
    doubts = ageing_doubts(tunnel.growth * np.maximum(sought, other), prototype.years)
    return Designed(pd.DataFrame(table | columns), by_law, [*cautions, *model.warnings()], doubts, rating)


def _flowing_full(tunnel: Tunnel, zones: UncertainLinings, mean_capacity: float) -> _Sized:
    prototype = tunnel.prototype

    def cases_at(discharge: Values) -> list[Case]:
        def loss(linings: Linings) -> Array:
            most = ROUGHEST * tunnel.section(linings).geometry().hydraulic_diameter / tunnel.growth
            return np.asarray(tunnel.full(linings.within(most), discharge).head_loss)

        return zones.cases(loss, prototype.head if prototype.discharge else None)

    # Which law loses most depends on the flow, so the capacity has ends of its own.
    at_capacity = cases_at(mean_capacity) if prototype.head else []
    cases = cases_at(prototype.discharge) if prototype.discharge else at_capacity
    capacity = tunnel.full(_linings_of(at_capacity)).discharge if at_capacity else math.nan
    flow = tunnel.full(_linings_of(cases), prototype.discharge)
    return _Sized(cases, flow, {"capacity_m3_s": capacity}, flow.warnings())


def _with_free_surface(tunnel: Tunnel, zones: UncertainLinings) -> _Sized:
    """The flow is an open section's at the design discharge, and a closed one's at its capacity."""
    discharge, is_open = tunnel.prototype.discharge, tunnel.bare.is_open

    def flow_with(linings: Linings) -> ChannelFlow:
        channel = tunnel.channel(linings)
        return channel.normal(discharge) if is_open and discharge else channel.at_capacity()

    def loss(linings: Linings) -> Array:
        channel = tunnel.channel(linings)
        return channel.gradient(mean.depth if is_open else mean.fill * channel.crown, mean.discharge)

    mean = flow_with(zones.mean)
    cases = zones.cases(loss)
    flow, channel = flow_with(_linings_of(cases)), tunnel.channel(_linings_of(cases))
    columns: dict[str, Values] = {"slope": tunnel.slope or np.nan}
    if not is_open:
        columns |= {"free_surface_capacity_m3_s": flow.discharge, "free_surface_depth_m": flow.depth}
    normal = channel.normal(discharge) if discharge else flow
    cautions = [text if is_open else f"Part full: {text}" for text in normal.warnings()]
    if discharge:
        columns["normal_depth_m"] = normal.depth
        if np.isnan(normal.depth).any():
            cautions.append("Its discharge is more than a free surface carries.")
    if is_open and (tunnel.prototype.local_losses or tunnel.prototype.head_loss):
        cautions.append("Its flow is uniform, so `local_losses` and `head_loss` are not used.")
    return _Sized(cases, flow, columns, cautions)


def _linings_of(cases: list[Case]) -> Linings:
    return stacked([case.linings for case in cases])
