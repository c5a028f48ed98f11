"""The measurement model: from a record's readings to each run's friction factor λ.

`Measurement.flow` computes λ with any errors added to the readings. `Measurement.perturbed` calls it once for each
source of error, and every confidence interval and uncertainty budget starts from those derivatives.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rugosity.analysis.measurement.curve import FrictionCurve
from rugosity.analysis.measurement.errors import (
    Errors,
    Source,
    UncertainLength,
    coverage_factor,
    datum_errors,
    sources_of,
)
from rugosity.analysis.measurement.flow import (
    FIRST_SOURCE_ROW,
    FRICTION_ROW,
    OFFSET_ROW,
    OFFSET_STEP,
    STEP,
    Flow,
    PerturbedFlow,
)
from rugosity.analysis.measurement.readings import ROUGHEST, AppliedErrors, Roughnesses, RunState, run_state
from rugosity.analysis.measurement.route import Route, route_of
from rugosity.analysis.measurement.stations import Stations
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TRANSITIONS, friction_factor, froude
from rugosity.reading.record import Record

LEAST_WET_SHARE = 1e-9  # of the perimeter. A zone with less is dry
MOVED_BY_ERRORS = ("friction", "reynolds", "diameter")  # the fields of a Flow that are differentiated

# For the iteration that finds a route's equivalent lengths.
MOST_ITERATIONS = 20
TOLERANCE = 1e-7  # of ln λ
LARGEST_STEP = 0.5  # of ln λ
MOST_FEEDBACK = 0.9  # with a feedback near 1, a step of the secant method would have no limit


class EnergyLine(NamedTuple):
    """The points that a straight line is fitted to in each run. Each array is (stations, runs), in metres."""

    equivalent_lengths: Array
    total_heads: Array
    known_losses: Array  # upstream of each station

    @property
    def heads(self) -> Array:
        """The total heads as they would be if the only loss were the friction of the unknown lining."""
        return self.total_heads + self.known_losses


class _SolvedRoute(NamedTuple):
    route: Route  # refined with each run's own K
    friction: Array  # the λ that gives that K
    feedback: Array  # the change in the ln λ that the route gives, for a unit change in the ln λ that refined it


@dataclass(frozen=True)
class Measurement:
    record: Record
    # The roughness of known linings, by name. One that is missing here is as the config gives it, or else smooth.
    known: Mapping[str, UncertainLength] = field(default_factory=dict)
    faulty_stations: Array | None = None  # (runs, stations): True for one that is left out
    # Errors that the screening adds, each with what one standard deviation does to every run's ln λ.
    extra_errors: Mapping[Source, Array] = field(default_factory=dict)
    # The zero offset: by how many metres the gauges overstate the head loss. With only one depth, or with a fitted
    # datum, it is by how much they overstate the depths.
    offset: float = 0.0
    misreading: Values = 0.0  # by how much each run overstates its gradient or its only depth: see `without_residuals`

    @cached_property
    def measured(self) -> Flow:
        return self.flow({})

    @np.errstate(all="ignore")
    def flow(self, errors: Errors, extra_offset: float = 0.0) -> Flow:
        """Return the flow as it would be if the readings had these errors."""
        runs = self.run_state(errors, extra_offset)
        flow = self._flow_along(self.route, runs)
        if self.record.test.reaches:
            flow = self._with_reaches_refined(flow, runs)
        return self._with_observed_errors(flow, errors)

    def perturbed(self, *lengths: UncertainLength | None) -> PerturbedFlow:
        """Compute the flow once for each source of error, with a small error from that source.

        `lengths` are roughnesses from elsewhere that will be used with the result. Their sources get rows too.
        """
        test = self.record.test
        moving_flow = list(self.sources)
        if test.reaches:  # the friction of the known reaches is a part of the measurement
            moving_flow = [source for lining in self.linings.values() for source in lining.sources] + moving_flow
        from_elsewhere = [source for length in lengths if length for source in length.sources]
        sources = {source.key: source for source in from_elsewhere + moving_flow}.values()
        systematic = [source for source in sources if not source.per_run]
        per_run = [source for source in sources if source.per_run]

        names = (*MOVED_BY_ERRORS, "floor_share") if test.composite else MOVED_BY_ERRORS
        row_count = FIRST_SOURCE_ROW + len(sources)
        rows = {name: np.tile(getattr(self.measured, name), (row_count, 1)) for name in names}

        def fill(row: int, flow: Flow) -> None:
            for name in names:
                rows[name][row] = getattr(flow, name)

        rows["friction"][FRICTION_ROW] *= math.exp(STEP)
        fill(OFFSET_ROW, self.flow({}, extra_offset=OFFSET_STEP))
        keys_moving_flow = {source.key for source in moving_flow}
        for row, source in enumerate(systematic + per_run, start=FIRST_SOURCE_ROW):
            if source.key in keys_moving_flow:
                fill(row, self.flow({source.key: STEP}))
        return PerturbedFlow(self.measured._replace(**rows), systematic, per_run)

    @cached_property
    def sources(self) -> list[Source]:
        """The record's sources of error, without those of the known linings' roughness."""
        test = self.record.test
        sources = [*sources_of(self.record), *self.extra_errors]
        if test.free_surface and not test.fits_datum:
            sources += datum_errors(test, self._bed_roughness())
        return sources

    @cached_property
    def linings(self) -> dict[str, UncertainLength]:
        """The roughness of every known lining."""
        test = self.record.test
        from_config = {
            name: UncertainLength.given_roughness(name, test.linings[name].roughness) for name in test.known_linings
        }
        return from_config | dict(self.known)

    @cached_property
    def stations(self) -> Stations:
        return Stations(self.record, self.faulty_stations)

    @property
    def route(self) -> Route:
        route = route_of(self.stations)
        return route if route.is_plain else self._solved_route.route

    @cached_property
    @np.errstate(all="ignore")
    def energy_line(self) -> EnergyLine:
        return EnergyLine(*np.broadcast_arrays(*self._energy_line(self.route, self.run_state({}))))

    def run_state(self, errors: Errors, extra_offset: float = 0.0) -> RunState:
        """Return the readings with these errors added, and with the zero offset taken out."""
        # `sources` itself needs the flow without errors, so it must not be asked for in that case.
        sizes = [(source, errors[source.key]) for source in self.sources if source.key in errors] if errors else []
        offset: Values = extra_offset - self.offset
        if self._has_one_station:
            offset = offset - self.misreading
        return run_state(self.stations, AppliedErrors(self.record, sizes), offset, self._known_roughnesses(errors))

    def expected_losses(self, runs: RunState, roughness: Values, transition: float) -> Array:
        """Return the head loss from the first station to each station, if the unknown lining has this K and j."""
        runs = runs.with_unknown_lining(roughness, transition)
        line = self._energy_line(self.route.refined(runs), runs)
        gradient = runs.friction(runs.reference) * runs.gradient_per_friction(runs.reference)
        losses = gradient * line.equivalent_lengths + line.known_losses
        return losses - losses[0]

    def without_residuals(self, residuals: Array) -> "Measurement":
        """Return the measurement with its heads changed so that each run's ln λ is lower by about this much."""
        if not self._has_one_station:
            return replace(self, misreading=-self.measured.gradient * np.expm1(-residuals))
        depth = self.depth - self.offset
        rises_with_depth = self.per_offset * depth > 1  # near a crown λ does not, and no depth would give that λ
        change = np.divide(residuals, self.per_offset, out=np.zeros(len(depth)), where=rises_with_depth)
        return replace(self, misreading=np.clip(change, -0.1 * depth, 0.1 * depth))

    @cached_property
    def per_offset(self) -> Array:
        """The change in each run's ln λ for one metre of zero offset."""
        with_offset = self.flow({}, extra_offset=OFFSET_STEP)
        return np.log(with_offset.friction / self.measured.friction) / OFFSET_STEP

    @cached_property
    def ratio_to_smooth(self) -> Array:
        """Each run's λ, divided by that of a smooth conduit."""
        return self.measured.friction / friction_factor(self.measured.reynolds, 0, self.record.test.rig.law)

    @np.errstate(all="ignore")
    def scatter_about_one_roughness(self, runs: Array) -> float:
        """Return the standard deviation of these runs' ln λ about the curve of their median K. It needs three runs."""
        if runs.sum() < 3:
            return math.nan
        state = self.run_state({})
        roughness = np.median(self._roughness_of_each_run(self.measured, state.roughnesses)[runs])
        expected = state.with_unknown_lining(roughness, self._transition).friction(state.reference)
        return float(np.std(np.log(self.measured.friction / expected)[runs], ddof=1))

    def is_dry(self, zone: str) -> Array:
        """Say for each run whether the water misses this zone, as shallow water in a curved floor misses the walls."""
        floor = self.measured.floor_share
        shares = {"floor": floor, "walls": 1 - floor, "all": np.ones_like(floor)}
        return shares[zone] < LEAST_WET_SHARE

    @property
    @np.errstate(all="ignore")
    def depth(self) -> Array:
        """The depth of the reference section, which is the mean over the stations. It is NaN in a full conduit."""
        if not self.record.test.free_surface:
            return np.full(len(self.record), np.nan)
        return self.stations.mean(self.stations.heads)

    @property
    @np.errstate(all="ignore")
    def head_loss(self) -> Array:
        """The loss of total head from the first station to the last. It is NaN unless two stations were read."""
        if self._has_one_station or not self.record.setup.gauges:
            return np.full(len(self.record), np.nan)
        measured = self.energy_line.total_heads[0] - self.energy_line.total_heads[-1]
        if self.faulty_stations is None:
            return measured
        # Where the first or the last station is left out, the fitted line is extended to it.
        complete = replace(self, faulty_stations=None)
        roughness = self._roughness_of_each_run(self.measured, self._known_roughnesses({}))
        extended = complete.expected_losses(complete.run_state({}), roughness, self._transition)[-1]
        return np.where(self.stations.span < complete.stations.span, extended, measured)

    @np.errstate(all="ignore")
    def froude(self, at_stations: bool = False) -> Array:
        """Return the Froude number of the reference section, or of each station. It is NaN in a full conduit."""
        test = self.record.test
        if not test.free_surface:
            return np.full(len(self.record), np.nan)
        section = self.record.section.changed(dict(self.stations.sizes)) if at_stations else self.record.section
        depth = self.stations.heads if at_stations else self.depth
        area = section.geometry(*test.thicknesses, depth).area
        top_width = section.top_width(*test.thicknesses, depth)
        return froude(self.measured.discharge / area, area, top_width, test.rig.gravity)

    @property
    def _has_one_station(self) -> bool:
        return len(self.stations.positions) == 1

    @property
    def _transition(self) -> float:
        """The j for following a route. It hardly matters there, so it is the config's or else Colebrook's."""
        return TRANSITIONS.get(self.record.test.rig.fit.law or "", 0.0)

    def _flow_along(self, route: Route, runs: RunState) -> Flow:
        if self._has_one_station:  # the flow is uniform
            gradient = runs.bed_gradient
        else:
            line = self._energy_line(route, runs)
            gradient = self.stations.fit_gradient(line.equivalent_lengths, line.heads) - self.misreading
        section = runs.reference
        friction = gradient / runs.gradient_per_friction(section)  # λ = 8gRI/V², the paper's eq. 6
        fields = np.broadcast_arrays(
            runs.discharge,
            runs.discharge / section.area,
            runs.reynolds(section),
            gradient,
            np.where(gradient > 0, friction, np.nan),
            section.hydraulic_diameter,
            section.floor_share,
        )
        return Flow(*fields)

    def _energy_line(self, route: Route, runs: RunState) -> EnergyLine:
        test = self.record.test
        stations = self.stations
        losses = route.at_stations(runs)
        velocity_heads = np.where(stations.is_still, 0, losses.velocity_heads)
        total_heads = runs.bed + runs.heads * runs.height_per_depth + velocity_heads
        known_losses = losses.known_losses
        if test.rig.local_losses:  # these lie somewhere upstream of the last station
            coefficient = runs.errors.with_error("local_losses", test.rig.local_losses.value)
            velocity_head = losses.velocity_heads[-1] if test.reaches else runs.velocity_head(runs.reference)
            is_last = stations.positions == stations.positions[-1]
            known_losses = known_losses + np.where(is_last, coefficient * velocity_head, 0)
        return EnergyLine(losses.equivalent_lengths * runs.length_factor, total_heads, known_losses)

    @cached_property
    @np.errstate(all="ignore")
    def _solved_route(self) -> _SolvedRoute:
        """The equivalent lengths give λ, λ gives K, and K gives those lengths. Solve that by the secant method."""
        route = route_of(self.stations)
        runs = self.run_state({})
        flow = self._flow_along(route, runs)
        feedback = np.zeros(len(self.record))
        guesses = [np.log(flow.friction)]
        results = []
        for _ in range(MOST_ITERATIONS):
            friction = np.exp(guesses[-1])
            route = self._refined(route, runs, flow._replace(friction=friction))
            results.append(np.log(self._flow_along(route, runs).friction))
            if self.record.test.reaches and len(results) > 1:  # along a single reach, plain iteration is quick enough
                last_step = guesses[-1] - guesses[-2]
                secant = (results[-1] - results[-2]) / last_step
                feedback = np.where(np.abs(last_step) > 10 * TOLERANCE, secant, feedback)
                feedback = np.minimum(np.nan_to_num(feedback), MOST_FEEDBACK)
            step = (results[-1] - guesses[-1]) / (1 - feedback)
            if not (np.abs(step) > TOLERANCE).any():
                break
            guesses.append(guesses[-1] + np.clip(step, -LARGEST_STEP, LARGEST_STEP))
        return _SolvedRoute(route, friction, feedback)

    def _with_reaches_refined(self, flow: Flow, runs: RunState) -> Flow:
        """The route was solved without errors. Those are small, so one more iteration is enough to follow them."""
        route, friction, feedback = self._solved_route
        flow = self._flow_along(self._refined(route, runs, flow._replace(friction=friction)), runs)
        # Each further iteration would add `feedback` times the change of the one before. This factor is their sum.
        factor = np.nan_to_num((flow.friction / friction) ** (feedback / (1 - feedback)), nan=1.0)
        return flow._replace(friction=factor * flow.friction, gradient=factor * flow.gradient)

    def _refined(self, route: Route, runs: RunState, flow: Flow) -> Route:
        roughness = self._roughness_of_each_run(flow, runs.roughnesses)
        return route.refined(runs.with_unknown_lining(roughness, self._transition))

    def _roughness_of_each_run(self, flow: Flow, known_roughnesses: Roughnesses) -> Array:
        test = self.record.test
        known_zone = None
        if test.composite:
            value, transition = known_roughnesses[test.known]
            known_zone = UncertainLength(float(value), transition)
        roughness = FrictionCurve.of(test, flow, known_zone).invert(flow.friction, self._transition).roughness
        return np.clip(np.nan_to_num(roughness), 0, ROUGHEST * flow.diameter)

    def _known_roughnesses(self, errors: Errors) -> Roughnesses:
        roughnesses = {}
        for name, lining in self.linings.items():
            transition = self._transition if lining.transition is None else lining.transition
            roughnesses[name] = lining.with_errors(errors), transition
        return roughnesses

    @np.errstate(all="ignore")
    def _bed_roughness(self) -> float:
        """Return a first estimate of the bed's K."""
        test = self.record.test
        if test.floor != test.material:
            return self.linings[test.floor].value
        roughness = self._roughness_of_each_run(self.measured, self._known_roughnesses({}))
        roughness = roughness[self.record.kept & (self.measured.friction > 0)]
        return float(np.median(roughness)) if len(roughness) else 0.0

    def _with_observed_errors(self, flow: Flow, errors: Errors) -> Flow:
        """Add the errors of the sensors and of the screening. Only their effect on the flow is known."""
        record = self.record
        confidence = record.test.intervals.level
        for number, sensor in enumerate(record.setup.errors, start=1):
            if sensor.key not in errors:
                continue
            freedom = np.nan_to_num(record["freedom"], nan=math.inf) if sensor.per_run else sensor.freedom
            size = errors[sensor.key] * coverage_factor(confidence, freedom) / coverage_factor(confidence)
            factors = {name: 1 + size * record[f"error_{number}_{name}"] for name in MOVED_BY_ERRORS}
            flow = flow._replace(**{name: getattr(flow, name) * factor for name, factor in factors.items()})
        for source, effect in self.extra_errors.items():
            flow = flow._replace(friction=flow.friction * (1 + errors.get(source.key, 0.0) * effect))
        return flow
