"""The measurement model: from a record, and a guess at its errors, to each run's flow at its reference section.

`Measurement.perturbed` differentiates it. Every interval and budget starts from there, so a new source of error is
added to errors.py and to `Measurement.runs`, and nowhere else.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rugosity.analysis.curve import Curve
from rugosity.analysis.errors import Source, coverage_factor, datum_source, sources_of
from rugosity.analysis.flow import OFFSET_STEP, STEP, Flow, Perturbed
from rugosity.analysis.roughness import Estimate
from rugosity.analysis.route import ROUGHEST, Conduit, ErrorOf, Line, Route, Runs, Walls, route_of
from rugosity.analysis.stations import Stations
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TRANSITIONS, fall_per_length, friction_factor, froude
from rugosity.hydraulics.outline import FULL
from rugosity.reading.record import Record

LEAST_SHARE = 1e-9  # of the wetted perimeter, for a zone to be wet
SHIFTED = ("friction", "reynolds", "diameter")  # the fields of a Flow that a sensor's error moves
MOST_PASSES, SETTLED = 20, 1e-7  # for a route's equivalent lengths; and in ln λ
MOST_FEEDBACK = 0.9  # nearer to 1, a step of the secant method would have no bound

Errors = Mapping[str, float]  # in standard deviations, by the key of their source


class Balance(NamedTuple):
    """The heads that one straight line is fitted to: (stations, runs), in metres."""

    lengths: Array  # equivalent ones, of the reference section
    total_heads: Array
    other_losses: Array  # up to each station

    @property
    def heads(self) -> Array:
        """As they would be with no other loss than the friction of the lining that is sought."""
        return self.total_heads + self.other_losses


class _Solved(NamedTuple):
    route: Route  # with each run's own K
    friction: Array  # the λ that gives that K
    feedback: Array  # by how much the ln λ that comes out follows the one that was put in


@dataclass(frozen=True)
class Measurement:
    record: Record
    known: Mapping[str, Estimate] = field(
        default_factory=dict
    )  # by lining. Another is as the config gives it, or smooth
    unused_taps: Array | None = None  # (runs, stations)
    doubts: Mapping[Source, Array] = field(default_factory=dict)  # further errors, as what each does to ln λ
    offset: float = 0.0  # by how much the gauges overstate the fall, or the depths, in metres
    misreading: Values = 0.0  # by how much each run overstates its gradient, or a flume's one depth

    def flow(self, errors: Errors | None = None, extra_offset: float = 0.0) -> Flow:
        """The runs as they would be if the readings had these errors."""
        with np.errstate(all="ignore"):
            runs = self.runs(errors or {}, extra_offset)
            flow = self._flow(self.route, runs)
            if self.record.test.reaches:  # errors are small, so one more pass follows them
                _, friction, feedback = self._solved
                flow = self._flow(self._refined(self.route, runs, flow._replace(friction=friction)), runs)
                # Further passes would each add `feedback` times the change of the one before. This is their sum.
                factor = np.nan_to_num((flow.friction / friction) ** (feedback / (1 - feedback)), nan=1.0)
                flow = flow._replace(friction=factor * flow.friction, gradient=factor * flow.gradient)
            return self._with_observed_errors(flow, errors or {})

    def _flow(self, route: Route, runs: Runs) -> Flow:
        """λ = 8gRI/V² is the paper's eq. 6."""
        stations, section = self.stations, runs.reference
        if len(stations.positions) == 1:  # the flow is uniform
            gradient = self._bed_gradient(runs.conduit.error)
        else:
            balance = self._balance(route.line(runs), runs)
            gradient = stations.fall_per_metre(balance.lengths, balance.heads) - self.misreading
        friction = np.where(gradient > 0, gradient / runs.slope_per_friction(section), np.nan)  # eq. 6
        velocity, reynolds = runs.discharge / section.area, runs.reynolds(section)
        fields = runs.discharge, velocity, reynolds, gradient, friction, section.hydraulic_diameter, section.floor_share
        return Flow(*np.broadcast_arrays(*fields))

    def _balance(self, line: Line, runs: Runs) -> Balance:
        stations, error = self.stations, runs.conduit.error
        total_heads = runs.bed + runs.heads * runs.upright + line.velocity_heads * ~stations.is_still
        other_losses = line.other_losses
        if fitting := self.record.test.rig.local_losses:  # which lie somewhere before the last station
            head = line.velocity_heads[-1] if self.record.test.reaches else runs.velocity_head(runs.reference)
            lost = (fitting.value + error("local_losses", fitting.value)) * head
            other_losses = other_losses + lost * (stations.positions == stations.positions[-1])
        return Balance(line.lengths * self._stretch(error), total_heads, other_losses)

    def expected_losses(self, runs: Runs, roughness: Values, transition: float) -> Array:
        """From the first station to each, if the lining that is sought has this K and j."""
        runs = runs._replace(walls={**runs.walls, self.record.test.material: (roughness, transition)})
        balance = self._balance(self.route.refined(runs).line(runs), runs)
        gradient = runs.friction(runs.reference) * runs.slope_per_friction(runs.reference)
        lost = gradient * balance.lengths + balance.other_losses
        return lost - lost[0]

    @cached_property
    def measured(self) -> Flow:
        return self.flow()

    @cached_property
    @np.errstate(all="ignore")
    def balance(self) -> Balance:
        runs = self.runs({})
        return Balance(*np.broadcast_arrays(*self._balance(self.route.line(runs), runs)))

    @cached_property
    def stations(self) -> Stations:
        return Stations(self.record, self.unused_taps)

    @property
    def route(self) -> Route:
        route = route_of(self.stations)
        return route if route.is_plain else self._solved.route

    @cached_property
    @np.errstate(all="ignore")
    def _solved(self) -> _Solved:
        """The equivalent lengths give λ, λ gives K, and K gives those lengths. The secant method closes that circle."""
        route, runs, feedback = route_of(self.stations), self.runs({}), np.zeros(len(self.record))
        flow = self._flow(route, runs)
        tried, found = [np.log(flow.friction)], []
        for _ in range(MOST_PASSES):
            route = self._refined(route, runs, flow._replace(friction=np.exp(tried[-1])))
            found.append(np.log(self._flow(route, runs).friction))
            if self.record.test.reaches and len(found) > 1:  # along one reach, the circle closes by itself
                moved = tried[-1] - tried[-2]
                feedback = np.where(np.abs(moved) > 10 * SETTLED, (found[-1] - found[-2]) / moved, feedback)
                feedback = np.minimum(np.nan_to_num(feedback), MOST_FEEDBACK)
            step = (found[-1] - tried[-1]) / (1 - feedback)
            if not (np.abs(step) > SETTLED).any():
                break
            tried.append(tried[-1] + np.clip(step, -0.5, 0.5))
        return _Solved(route, np.exp(tried[len(found) - 1]), feedback)

    def _refined(self, route: Route, runs: Runs, flow: Flow) -> Route:
        sought = self._own_roughness(flow, runs.walls), self._transition
        return route.refined(runs._replace(walls={**runs.walls, self.record.test.material: sought}))

    @property
    def _transition(self) -> float:
        """How λ changes along a route hardly depends on the law, so it is the config's or else Colebrook's."""
        return TRANSITIONS.get(self.record.test.rig.fit.law or "", 0.0)

    def _own_roughness(self, flow: Flow, walls: Walls) -> Array:
        test = self.record.test
        known = Estimate(float(walls[test.known][0]), walls[test.known][1]) if test.composite else None
        curve = Curve.of(test, flow, known)
        return np.clip(np.nan_to_num(curve.solved(flow.friction, self._transition)[0]), 0, ROUGHEST * flow.diameter)

    @cached_property
    def linings(self) -> dict[str, Estimate]:
        """All but the one that is sought."""
        test = self.record.test
        given = {
            name: Estimate.given(f"roughness of {name}", test.linings[name].roughness) for name in test.known_linings
        }
        return given | dict(self.known)

    @cached_property
    def _own_sources(self) -> dict[str, Source]:
        return sources_of(self.record) | {source.key: source for source in self.doubts}

    @cached_property
    def sources(self) -> dict[str, Source]:
        """By the names under which `runs` asks for them."""
        test = self.record.test
        if not test.free_surface or test.fits_datum:
            return self._own_sources
        if test.floor == test.material:
            with np.errstate(all="ignore"):
                of_runs = self._own_roughness(self.measured, self._walls({}))
            of_runs = of_runs[self.record.kept & (self.measured.friction > 0)]
            of_bed = float(np.median(of_runs)) if len(of_runs) else 0.0
        else:
            of_bed = self.linings[test.floor].value
        return self._own_sources | datum_source(test, of_bed)

    def perturbed(self, *estimates: Estimate | None) -> Perturbed:
        """With a row for each source of the record's errors, and of these estimates' errors."""
        of_reaches = self.linings.values() if self.record.test.reaches else ()
        own = [*(source for lining in of_reaches for source in lining.sources), *self.sources.values()]
        every = [*(source for estimate in estimates if estimate for source in estimate.sources), *own]
        sources = {source.key: source for source in every}.values()
        systematic = [source for source in sources if not source.per_run]
        per_run = [source for source in sources if source.per_run]
        measured, own_keys = self.measured, {source.key for source in own}
        moved = (*SHIFTED, "floor_share") if self.record.test.composite else SHIFTED
        rows = {name: np.tile(getattr(measured, name), (3 + len(sources), 1)) for name in moved}

        def put(row: int, flow: Flow) -> None:
            for name in moved:
                rows[name][row] = getattr(flow, name)

        rows["friction"][1] *= math.exp(STEP)
        put(2, self.flow(extra_offset=OFFSET_STEP))
        for row, source in enumerate([*systematic, *per_run], start=3):
            if source.key in own_keys:
                put(row, self.flow({source.key: STEP}))
        return Perturbed(measured._replace(**rows), systematic, per_run)

    @cached_property
    def per_offset(self) -> Array:
        """The change in each run's ln λ for a metre more of fall, or of depth."""
        return np.log(self.flow(extra_offset=OFFSET_STEP).friction / self.measured.friction) / OFFSET_STEP

    def less(self, residuals: Array) -> "Measurement":
        """With readings that would make each run's ln λ about so much lower."""
        if self.record.heads.shape[1] > 1:
            return replace(self, misreading=-self.measured.gradient * np.expm1(-residuals))
        # Near a crown λ stops rising with the depth, and no other depth would do.
        depth = self.depth - self.offset
        steps = np.divide(residuals, self.per_offset, out=np.zeros(len(depth)), where=self.per_offset * depth > 1)
        return replace(self, misreading=np.clip(steps, -0.1 * depth, 0.1 * depth))

    def is_dry(self, zone: str) -> Array:
        """In each run. Shallow water in a curved floor does not reach the walls."""
        floor = self.measured.floor_share
        return {"floor": floor, "walls": 1 - floor, "all": np.ones_like(floor)}[zone] < LEAST_SHARE

    @cached_property
    def over_smooth(self) -> Array:
        """Each run's λ over that of a smooth conduit."""
        return self.measured.friction / friction_factor(self.measured.reynolds, 0, self.record.test.rig.law)

    @property
    @np.errstate(all="ignore")
    def depth(self) -> Array:
        """That of the reference section, which is the mean over the stations. NaN without a free surface."""
        if not self.record.test.free_surface:
            return np.full(len(self.record), np.nan)
        return self.stations.mean(self.stations.heads)

    @property
    @np.errstate(all="ignore")
    def head_loss(self) -> Array:
        """The fall of total head from the first station to the last. NaN where no span is read."""
        if len(self.stations.positions) == 1 or not self.record.setup.gauges:
            return np.full(len(self.record), np.nan)
        measured = self.balance.total_heads[0] - self.balance.total_heads[-1]
        if self.unused_taps is None:
            return measured
        every = replace(self, unused_taps=None)  # where an end station is left out, the fitted line stands for it
        roughness = self._own_roughness(self.measured, self._walls({}))
        fitted = every.expected_losses(every.runs({}), roughness, self._transition)[-1]
        return np.where(self.stations.span < every.stations.span, fitted, measured)

    @np.errstate(all="ignore")
    def froude(self, at_stations: bool = False) -> Array:
        """That of the reference section, or of each station."""
        test, section, depth = self.record.test, self.record.section, self.depth
        if not test.free_surface:
            return depth
        if at_stations:
            section, depth = section.changed(dict(self.stations.sizes)), self.stations.heads
        area, surface = section.geometry(*test.thicknesses, depth).area, section.top_width(*test.thicknesses, depth)
        return froude(self.measured.discharge / area, area, surface, test.rig.gravity)

    def error_of(self, errors: Errors) -> ErrorOf:
        def error(name: str, nominal: Values) -> Values:
            source = self.sources.get(name) if errors else None  # `sources` itself needs the runs with no errors
            if source is None or source.key not in errors:
                return 0.0
            return errors[source.key] * source.uncertainty * (nominal if source.relative else 1)

        return error

    def runs(self, errors: Errors, extra_offset: float = 0.0) -> Runs:
        """The readings, with these errors."""
        record, test, stations, error = self.record, self.record.test, self.stations, self.error_of(errors)
        conduit, heads = Conduit(test, error), self._heads(error, extra_offset - self.offset)
        reference = conduit.wetted(record.section, stations.mean(heads) if test.free_surface else FULL)
        bed, upright = stations.bed, np.ones(1)
        if record.setup.above_invert and len(stations.positions) > 1:
            upstream = (stations.positions[-1] - stations.positions) * self._stretch(error)
            bed = bed + self._bed_gradient(error) * upstream
            upright = 1 / np.hypot(1, record["slope"]) if test.free_surface else upright
        discharge, viscosity = self._discharge(error, reference.area), self._viscosity(error)
        return Runs(conduit, reference, discharge, viscosity, self._walls(errors), heads, bed, upright)

    def _walls(self, errors: Errors) -> Walls:
        walls = {}
        for name, lining in self.linings.items():
            transition = self._transition if lining.transition is None else lining.transition
            walls[name] = lining.with_errors(errors), transition
        return walls

    def _stretch(self, error: ErrorOf) -> Array:
        return 1 + error("tap_spacing", self.stations.span) / self.stations.span

    def _bed_gradient(self, error: ErrorOf) -> Array:
        return fall_per_length(self.record["slope"] + error("slope", self.record["slope"]))

    def _heads(self, error: ErrorOf, offset: float) -> Array:
        """Errors are in what the gauges read. That of the zero is in the whole fall, and the datum's in every depth."""
        record, stations, magnification = self.record, self.stations, self.record.setup.magnification
        in_fall, in_depth = error("zero", 1.0) * magnification, error("datum", 1.0)
        if len(stations.positions) == 1:
            heads = stations.heads + (in_fall + in_depth + offset - self.misreading)
        elif record.test.fits_datum:
            heads = stations.heads + in_fall * self._tilt + offset
        else:
            heads = stations.heads + (in_fall + offset) * self._tilt + in_depth
        for number, pattern in enumerate(self._gauge_patterns):
            reading = error(f"head {number} per run", self._gauge_reading) / np.sqrt(record["readings"])
            heads += (reading + error(f"head {number} at rest", 1.0)) * pattern * magnification
        return np.maximum(heads, 1e-6) if record.test.free_surface else heads

    @cached_property
    def _tilt(self) -> Array:
        """What a metre more of fall adds to each station."""
        positions = self.stations.positions
        return (self.stations.mean(positions) - positions) / self.stations.span

    @cached_property
    def _gauge_patterns(self) -> list[Array]:
        """However many gauges there are, their errors tell only through their fall and, of depths, their mean.

        So those two patterns stand for them all. The squares of each add up to one.
        """
        stations, gauges = self.stations, self.record.setup.gauges
        if gauges < 2:  # one gauge gives the first station's head
            return [np.eye(len(stations.positions), 1)] if gauges else []
        upstream = stations.about_middle(stations.positions)
        fall = np.where(stations.is_real, upstream, upstream.min(axis=0)) / np.linalg.norm(upstream, axis=0)
        return [fall, 1 / np.sqrt(stations.count)] if self.record.test.free_surface else [fall]

    @cached_property
    def _gauge_reading(self) -> Array:
        """What a relative error is of: the depth, or the fall shared out among the gauges."""
        stations, setup = self.stations, self.record.setup
        if self.record.test.free_surface:
            return stations.heads
        return np.ptp(stations.bed + stations.heads, axis=0) / math.sqrt(setup.gauges) / setup.magnification

    def _discharge(self, error: ErrorOf, area: Values) -> Array:
        record, gain = self.record, self.record["weir_gain"]
        read = record["velocity_m_s"] * area if record.setup.headers("velocity") else record["discharge_m3_s"]
        random = error("discharge per run", read) / read + gain * error("weir_head per run", 1.0)
        shared = error("discharge", read) / read + gain * (error("weir_head", 1.0) + error("weir_head at rest", 1.0))
        return read * (1 + shared + random / np.sqrt(record["readings"]))

    def _viscosity(self, error: ErrorOf) -> Array:
        nominal, temperature = self.record["viscosity_m2_s"], self.record["temperature_c"]
        viscosity = nominal + error("viscosity", nominal)
        if warmer := error("temperature", 1.0):
            return viscosity * water.viscosity(temperature + warmer) / water.viscosity(temperature)
        return viscosity

    def _with_observed_errors(self, flow: Flow, errors: Errors) -> Flow:
        """Those of the sensors and the doubts, which are known only by what they do to the flow."""
        record, level = self.record, self.record.test.intervals.level
        for number, sensor in enumerate(record.setup.errors, start=1):
            if sensor.key in errors:
                freedom = np.nan_to_num(record["freedom"], nan=math.inf) if sensor.per_run else sensor.freedom
                size = errors[sensor.key] * coverage_factor(level, freedom) / coverage_factor(level)
                factors = {name: 1 + size * record[f"error_{number}_{name}"] for name in SHIFTED}
                flow = flow._replace(**{name: getattr(flow, name) * factors[name] for name in SHIFTED})
        for source, pattern in self.doubts.items():
            flow = flow._replace(friction=flow.friction * (1 + errors.get(source.key, 0.0) * pattern))
        return flow
