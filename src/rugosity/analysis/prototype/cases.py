"""The best, mean and worst case of the config's `prototype`, with the linings of each test."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.analysis.fitting.fit import Fits, FittedLining
from rugosity.analysis.fitting.roughness import Roughness
from rugosity.analysis.prototype.conduit import PrototypeConduit
from rugosity.analysis.prototype.linings import best_fit, surfaces, with_draws
from rugosity.analysis.prototype.rating import rating_of_prototype
from rugosity.campaign.campaign import Campaign
from rugosity.design.cases import CASES, Case, Linings, UncertainLinings, stacked
from rugosity.design.channel import Channel, ChannelFlow
from rugosity.design.conduit import ROUGHEST, ConduitFlow, ageing_warnings
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import LAW_NAMES, law_name
from rugosity.progress import progress


class PrototypeDesign(NamedTuple):
    """The prototype with one test's linings."""

    cases: pd.DataFrame  # its rows of design.csv
    rating: pd.DataFrame  # its rows of rating.csv
    by_law: dict[str, dict[str, object]]  # its columns of laws.csv: the head loss and the capacity under each law
    notes: list[str]
    warnings: list[str]


class Prototypes(NamedTuple):
    designed: dict[str, PrototypeDesign]  # by test
    refused: dict[str, str]  # the reason why a test has no design


class _Flows(NamedTuple):
    """The result for one way of flowing: full, or with a free surface."""

    cases: list[Case]
    flow: ConduitFlow  # with a value for each case
    columns: dict[str, Values]  # those columns of design.csv that only this way of flowing has
    notes: list[str]


def design_prototypes(
    campaign: Campaign, fits: Fits, linings: Mapping[str, FittedLining], runs: pd.DataFrame
) -> Prototypes:
    """`linings` has the fit of each lining."""
    prototypes = Prototypes({}, {})
    settings = campaign.settings.prototype
    if settings is None:
        return prototypes
    viscosities = runs.groupby("test").viscosity_m2_s.mean()
    for name, test in progress(campaign.tests.items(), "Designing prototypes"):
        roughness = fits[name].roughness
        if roughness is None:
            continue
        conduit = PrototypeConduit(settings, test, viscosities[name])
        known_fit = linings.get(campaign.specimens_for(test, test.known))
        try:
            prototypes.designed[name] = _design(conduit, campaign, roughness, known_fit)
        except ValueError as error:
            prototypes.refused[name] = str(error)
    return prototypes


def _design(
    conduit: PrototypeConduit, campaign: Campaign, roughness: Roughness, known_fit: FittedLining | None
) -> PrototypeDesign:
    prototype = conduit.prototype
    test = conduit.test
    uncertain = with_draws(*surfaces(campaign, test, roughness, known_fit), test.intervals)
    by_law: dict[str, dict[str, object]] = {}
    if conduit.unlined_section.is_open:
        if not (conduit.slope and prototype.discharge):
            raise ValueError("its section is open, so `prototype` needs a `slope` and a `discharge`")
        flows = _with_free_surface(conduit, uncertain)
    else:
        flows = _closed_conduit(conduit, uncertain)
        laws = [law for law in LAW_NAMES if not roughness.under(law).is_bound]  # a bound's best fit is only noise
        by_law = _under_each_law(
            conduit, {law: best_fit(*surfaces(campaign, test, roughness, known_fit, law)) for law in laws}
        )

    flow = flows.flow
    linings = _linings_of(flows.cases)
    scaled = conduit.compared_with_model(linings, flow.discharge, flow.depth if isinstance(flow, ChannelFlow) else None)
    walls = conduit.roughness_factor * linings.walls
    floor = conduit.roughness_factor * linings.floor
    floor_is_unknown = test.zone == "floor"
    transitions = np.asarray(linings.floor_transition if floor_is_unknown else linings.walls_transition)
    columns = {
        "test": test.name,
        "case": CASES,
        "scale": test.scale,
        "size_m": conduit.unlined_section.size,
        "roughness_m": floor if floor_is_unknown else walls,
        "discharge_m3_s": flow.discharge,
        "velocity_m_s": flow.velocity,
        "reynolds": flow.reynolds,
        "friction_factor": flow.friction_factor,
        "manning_n": flow.manning_n,
        "head_loss_m": flow.head_loss,
        "scale_effect": scaled.scale_effect,
        "law": [roughness.named_law or law_name(transition) for transition in transitions],
        "pass_probability": [case.passes for case in flows.cases],
        **flows.columns,
    }
    if test.composite:
        columns["roughness_known_m"] = walls if floor_is_unknown else floor

    mean_discharge = float(np.broadcast_to(flow.discharge, len(CASES))[CASES.index("mean")])
    return PrototypeDesign(
        cases=pd.DataFrame(columns),
        rating=rating_of_prototype(conduit, linings, mean_discharge),
        by_law=by_law,
        notes=[*flows.notes, *scaled.warnings()],
        warnings=ageing_warnings(np.maximum(walls, floor), prototype.years),
    )


def _under_each_law(conduit: PrototypeConduit, linings: Mapping[str, Linings]) -> dict[str, dict[str, object]]:
    if not linings:
        return {}
    prototype = conduit.prototype
    all_laws = stacked(list(linings.values()))
    capacities = np.full(len(linings), np.nan)
    if prototype.head:
        capacities = np.asarray(conduit.flowing_full(all_laws).discharge)
    losses = np.asarray(conduit.flowing_full(all_laws, prototype.discharge or capacities).head_loss)
    return {law: {"head_loss_m": losses[n], "capacity_m3_s": capacities[n]} for n, law in enumerate(linings)}


def _closed_conduit(conduit: PrototypeConduit, uncertain: UncertainLinings) -> _Flows:
    """A closed conduit is designed to flow full. If it has a slope, it also gets the columns of a free surface."""
    full = _flowing_full(conduit, uncertain)
    if not (conduit.slope and conduit.unlined_section.outline_is_known):
        return full
    try:
        part_full = _with_free_surface(conduit, uncertain)
    except ValueError as error:
        return full._replace(notes=[*full.notes, f"There is no result with a free surface, because {error}."])
    return full._replace(columns=full.columns | part_full.columns, notes=full.notes + part_full.notes)


def _flowing_full(conduit: PrototypeConduit, uncertain: UncertainLinings) -> _Flows:
    prototype = conduit.prototype

    def cases_at(discharge: Values) -> list[Case]:
        def head_loss(linings: Linings) -> Array:
            diameter = conduit.lined_section(linings).geometry().hydraulic_diameter
            possible = linings.within(ROUGHEST * diameter / conduit.roughness_factor)
            return np.asarray(conduit.flowing_full(possible, discharge).head_loss)

        return uncertain.cases(head_loss, prototype.head if prototype.discharge else None)

    # Which law loses the most head depends on the discharge. So the capacity has its own best and worst case.
    cases = []
    capacity: Values = math.nan
    if prototype.head:
        cases = cases_at(conduit.flowing_full(uncertain.mean).discharge)
        capacity = conduit.flowing_full(_linings_of(cases)).discharge
    if prototype.discharge:
        cases = cases_at(prototype.discharge)
    flow = conduit.flowing_full(_linings_of(cases), prototype.discharge)
    return _Flows(cases, flow, {"capacity_m3_s": capacity}, flow.warnings())


def _with_free_surface(conduit: PrototypeConduit, uncertain: UncertainLinings) -> _Flows:
    """The cases of an open section are chosen at the design discharge, and those of a closed one at its capacity."""
    prototype = conduit.prototype
    discharge = prototype.discharge
    is_open = conduit.unlined_section.is_open

    def design_flow(channel: Channel) -> ChannelFlow:
        return channel.normal(discharge) if is_open and discharge else channel.at_capacity()

    mean = design_flow(conduit.channel(uncertain.mean))

    def friction_slope(linings: Linings) -> Array:
        channel = conduit.channel(linings)
        return channel.gradient(mean.depth if is_open else mean.fill * channel.crown, mean.discharge)

    cases = uncertain.cases(friction_slope)
    channel = conduit.channel(_linings_of(cases))
    flow = design_flow(channel)
    normal = channel.normal(discharge) if discharge else flow

    columns: dict[str, Values] = {"slope": conduit.slope or np.nan}
    if is_open:
        columns["head_loss_m"] = flow.head_loss * prototype.length  # a uniform flow is given for one metre
        notes = normal.warnings()
        if prototype.local_losses or prototype.head_loss:
            notes.append("The flow is taken as uniform, so `local_losses` and `head_loss` are not used.")
    else:
        columns["free_surface_capacity_m3_s"] = flow.discharge
        columns["free_surface_depth_m"] = flow.depth
        notes = [f"Part full: {text}" for text in normal.warnings()]
    if discharge:
        columns["normal_depth_m"] = normal.depth
        if np.isnan(normal.depth).any():
            notes.append("The design discharge is more than the conduit can carry with a free surface.")
    return _Flows(cases, flow, columns, notes)


def _linings_of(cases: list[Case]) -> Linings:
    return stacked([case.linings for case in cases])
