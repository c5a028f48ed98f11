"""The measurement model: from a record, and a guess at its errors, to each run's flow.

`Measurement.perturbed` differentiates it. Every interval and budget starts from there, so a new source of error is
added to errors.py and to `Measurement.flow`, and nowhere else.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from rugosity.analysis.errors import Source, coverage_factor, sources_of
from rugosity.analysis.mixed_model import Sizes
from rugosity.analysis.roughness import Estimate
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import fall_per_length, friction_factor, froude
from rugosity.hydraulics.outline import FULL
from rugosity.hydraulics.sections import Geometry
from rugosity.reading.record import Record

STEP = 1e-5  # of a standard deviation, for derivatives
OFFSET_STEP = 1e-9  # metres
LEAST_SHARE = 1e-9  # of the wetted perimeter, for a zone to be wet
SHIFTED = ("friction", "reynolds", "diameter")  # the fields of a Flow that a sensor's error moves

Errors = Mapping[str, float]  # in standard deviations, by the key of their source
ErrorOf = Callable[[str, Values], Values]  # from a source's name, and the value that it is of, to its error in SI


class Flow(NamedTuple):
    discharge: Array
    velocity: Array
    reynolds: Array
    gradient: Array
    friction: Array  # NaN where the head does not fall
    diameter: Array  # 4R
    floor_share: Array

    def take(self, runs: Array | slice) -> "Flow":
        return Flow(*(values[..., runs] for values in self))


class Changes(NamedTuple):
    """How a quantity changes in each run."""

    per_log_friction: Array  # for a unit of ln λ
    per_offset: Array  # for a metre more of fall, or of a flume's one depth
    systematic: Array  # (sources, runs), for one standard deviation of each source that all runs share
    per_run: Array  # the same for the others

    @property
    def random(self) -> Array:
        return np.linalg.norm(self.per_run, axis=0)

    def take(self, runs: Array) -> "Changes":
        return Changes(*(values[..., runs] for values in self))

    def error_of_each(self, sizes: Sizes) -> Array:
        """The quantity's standard uncertainty in each run."""
        unknown = np.hypot(
            math.hypot(sizes.scatter, sizes.series) * self.per_log_friction, sizes.offset * self.per_offset
        )
        return np.sqrt(np.sum(self.systematic**2, axis=0) + self.random**2 + unknown**2)

    def error_of_mean(self, own_error: float, offset: float) -> float:
        """That of its mean over the runs. `own_error` is the part of the level's error that no other test shares."""
        random = np.linalg.norm(self.random) / len(self.random)
        own = own_error * self.per_log_friction.mean()
        return math.hypot(*self.systematic.mean(axis=1), max(random, abs(own)), offset * self.per_offset.mean())


@dataclass(frozen=True)
class Perturbed:
    """The runs in several rows: as measured, with a higher λ, with an offset, and then with each source's error."""

    flow: Flow
    systematic: list[Source]
    per_run: list[Source]

    @property
    def measured(self) -> Flow:
        return Flow(*(np.atleast_2d(values)[0] for values in self.flow))

    def changes(self, rows: Array) -> Changes:
        """`rows` is any quantity that was computed from `flow`."""
        with np.errstate(invalid="ignore"):
            differences = rows[1:] - rows[0]
        differences[~np.isfinite(differences)] = 0
        differences[1] *= STEP / OFFSET_STEP
        differences /= STEP
        return Changes(differences[0], differences[1], *np.split(differences[2:], [len(self.systematic)]))

    def rows_of(self, estimate: Estimate) -> Array:
        """A roughness from elsewhere, as a column with its value in each row."""
        sizes = dict(zip((source.key for source in estimate.sources), estimate.contributions, strict=True))
        steps = [STEP * sizes.get(source.key, 0.0) for source in [*self.systematic, *self.per_run]]
        return estimate.value + np.array([0, 0, 0, *steps])[:, None]

    def take(self, runs: Array) -> "Perturbed":
        return self if runs.all() else Perturbed(self.flow.take(runs), self.systematic, self.per_run)


@dataclass(frozen=True)
class Measurement:
    record: Record
    unused_taps: Array | None = None  # (runs, stations)
    doubts: Mapping[Source, Array] = field(default_factory=dict)  # further errors, as what each does to ln λ
    offset: float = 0.0  # by how much the gauges overstate the fall, in metres
    misreading: Values = 0.0  # by how much each run overstates its gradient, or a flume's one depth

    def flow(self, errors: Errors | None = None, extra_fall: float = 0.0) -> Flow:
        """The runs as they would be if the readings had these errors. λ = 8gRI/V² is the paper's eq. 6."""
        errors, gravity = errors or {}, self.record.test.rig.gravity

        def error(name: str, nominal: Values) -> Values:
            source = self.sources.get(name)
            if source is None or source.key not in errors:
                return 0.0
            return errors[source.key] * source.uncertainty * (nominal if source.relative else 1)

        with np.errstate(all="ignore"):
            heads = self._heads(error, extra_fall - self.offset)
            wetted = self._wetted(error)
            geometry = wetted(self._mean_over_taps(heads) if self.record.test.free_surface else FULL)
            discharge = self._discharge(error, geometry.area)
            velocity, diameter = discharge / geometry.area, geometry.hydraulic_diameter
            heads = self._with_velocity_heads(heads, discharge, wetted)
            gradient = self._gradient(error, heads, velocity**2 / (2 * gravity))
            friction = np.where(gradient > 0, 2 * gravity * diameter * gradient / velocity**2, np.nan)  # eq. 6
            reynolds = velocity * diameter / self._viscosity(error)
            fields = np.broadcast_arrays(
                discharge, velocity, reynolds, gradient, friction, diameter, geometry.floor_share
            )
            return self._with_observed_errors(Flow(*fields), errors)

    @cached_property
    def measured(self) -> Flow:
        return self.flow()

    @cached_property
    def sources(self) -> dict[str, Source]:
        return sources_of(self.record) | {source.key: source for source in self.doubts}

    def perturbed(self, *estimates: Estimate | None) -> Perturbed:
        """With a row for each source of the record's errors, and of these estimates' errors."""
        every = [*(source for estimate in estimates if estimate for source in estimate.sources), *self.sources.values()]
        sources = {source.key: source for source in every}.values()
        systematic = [source for source in sources if not source.per_run]
        per_run = [source for source in sources if source.per_run]
        measured, own_keys = self.measured, {source.key for source in self.sources.values()}
        moved = (*SHIFTED, "floor_share") if self.record.test.composite else SHIFTED
        rows = {name: np.tile(getattr(measured, name), (3 + len(sources), 1)) for name in moved}

        def put(row: int, flow: Flow) -> None:
            for name in moved:
                rows[name][row] = getattr(flow, name)

        rows["friction"][1] *= math.exp(STEP)
        put(2, self.flow(extra_fall=OFFSET_STEP))
        for row, source in enumerate([*systematic, *per_run], start=3):
            if source.key in own_keys:
                put(row, self.flow({source.key: STEP}))
        return Perturbed(measured._replace(**rows), systematic, per_run)

    @cached_property
    def per_offset(self) -> Array:
        """The change in each run's ln λ for a metre more of fall, or of a flume's one depth."""
        return np.log(self.flow(extra_fall=OFFSET_STEP).friction / self.measured.friction) / OFFSET_STEP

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
    def depth(self) -> Array:
        """The mean over the stations. NaN without a free surface."""
        if not self.record.test.free_surface:
            return np.full(len(self.record), np.nan)
        return self._mean_over_taps(self.record.heads)

    @property
    def froude(self) -> Array:
        test, flow = self.record.test, self.measured
        if not test.free_surface:
            return self.depth
        surface = self.record.section.top_width(*test.thicknesses, self.depth)
        return froude(flow.velocity, flow.discharge / flow.velocity, surface, test.rig.gravity)

    @property
    def total_heads(self) -> Array:
        """(runs, stations), less any part that is the same at every station or that the bed's slope gives."""
        wetted = self._wetted(lambda name, nominal: 0.0)
        return self._with_velocity_heads(self.record.heads, self.measured.discharge, wetted)

    @cached_property
    def _used_taps(self) -> Array:
        return np.ones(self.record.heads.shape, bool) if self.unused_taps is None else ~self.unused_taps

    def _mean_over_taps(self, values: Array) -> Array:
        return np.mean(values, axis=1, where=self._used_taps)

    @cached_property
    def _upstream(self) -> Array:
        """How far each tap is upstream of the middle of the taps. Zero for a tap that is not used."""
        positions = self.record.positions
        return (self._mean_over_taps(positions)[:, None] - positions) * self._used_taps

    @cached_property
    def span(self) -> Array:
        """From the first tap that is used to the last."""
        return np.ptp(self._upstream, axis=1)

    def _heads(self, error: ErrorOf, extra_fall: float) -> Array:
        """(runs, stations). Errors are in what the gauges read, and that of the zero is in the whole fall."""
        record, magnification = self.record, self.record.setup.magnification
        offset = error("zero", 1.0) * magnification + extra_fall
        if record.heads.shape[1] > 1:
            heads = record.heads + offset * self._upstream / self.span[:, None]
        else:
            heads = record.heads + np.reshape(offset - self.misreading, (-1, 1))
        for tap in range(record.setup.gauges):
            # A relative error is of the depth, or of the fall shared out among the gauges.
            nominal = record.heads[:, tap] if record.test.free_surface else self._fall_per_gauge
            reading = error(f"head {tap} per run", nominal / magnification) / np.sqrt(record["readings"])
            heads[:, tap] += (reading + error(f"head {tap} at rest", 1.0)) * magnification
        return np.maximum(heads, 1e-6) if record.test.free_surface else heads

    @cached_property
    def _fall_per_gauge(self) -> Array:
        return np.ptp(self.record.heads, axis=1) / math.sqrt(self.record.setup.gauges)

    def _with_velocity_heads(self, heads: Array, discharge: Array, wetted: Callable[[Values], Geometry]) -> Array:
        """Only under a free surface does the velocity differ between stations."""
        if not self.record.test.free_surface or heads.shape[1] == 1:
            return heads
        areas = np.column_stack([wetted(depth).area for depth in heads.T])
        pressure_heads = heads / np.hypot(1, self.record["slope"])[:, None]  # a depth is at right angles to the bed
        return pressure_heads + (discharge[:, None] / areas) ** 2 / (2 * self.record.test.rig.gravity)

    def _gradient(self, error: ErrorOf, heads: Array, velocity_head: Array) -> Array:
        """The least-squares fall per metre. Heads are taken from the last, so that level taps give exactly zero."""
        record = self.record
        slope = record["slope"] + error("slope", record["slope"]) if record.setup.above_invert else np.zeros(1)
        bed = fall_per_length(slope)
        if heads.shape[1] == 1:
            return bed
        if fitting := record.test.rig.local_losses:  # whose place is not known, so only the end taps count
            lost = (fitting.value + error("local_losses", fitting.value)) * velocity_head
            fall = (heads[:, 0] - heads[:, -1] - lost) / self.span
        else:
            fall = np.sum(self._upstream * (heads - heads[:, -1:]), axis=1) / np.sum(self._upstream**2, axis=1)
        return bed + (fall - self.misreading) / (1 + error("tap_spacing", self.span) / self.span)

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

    def _wetted(self, error: ErrorOf) -> Callable[[Values], Geometry]:
        """The section inside its linings, at any depth."""
        test, section = self.record.test, self.record.section

        def thickness(lining: str) -> Values:
            given = test.linings[lining].thickness
            return given.value + error(f"thickness of {lining}", given.value) if given else 0.0

        banks = section.dimensions.get("side_slope", 0.0)
        actual = section.mismeasured(error("size", section.size), error("side_slope", banks))
        return partial(actual.geometry, thickness(test.floor), thickness(test.walls))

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
