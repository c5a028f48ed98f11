"""The measurement model: from a record, and a guess at its errors, to each run's flow.

The runs, the budget, the Monte Carlo and `rugosity plan` all go through `Measurement.flow`, so a new source of
error is added here once.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from rugosity.analysis.least_squares import Parameter
from rugosity.analysis.propagation import NO_ERRORS, Errors, Source, coverage_factor
from rugosity.analysis.scatter import LARGEST_SHIFT
from rugosity.config.values import Accuracy
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TURBULENT_LIMIT, friction_factor, froude
from rugosity.hydraulics.outline import FULL
from rugosity.hydraulics.sections import Geometry
from rugosity.records.record import Record

ASSUMED_TEMPERATURE = Accuracy(standard=10 / math.sqrt(3), distribution="uniform")  # 10 to 30 °C
EXTRA_THICKNESS = "extra thickness"  # a key of Errors: metres added to the lining that is sought
EXTRA_ZERO = "extra zero"  # another: metres of water added to the fall
OF_THE_SECTION = ("size", "side_slope", "tap_spacing", "local_losses")  # the errors that are no instrument's
LEAST_FRACTION = 0.05  # of a reading, that the far tail of an error may leave
LEAST_SHARE = 1e-9  # of the wetted perimeter, for a zone to be wet
SHIFTED = ("friction", "reynolds", "diameter")  # the fields of a Flow that a sensor's error moves
UNITS = {"discharge": "m3/s", "viscosity": "m2/s", "temperature": "K"}  # else m
UNITS |= dict.fromkeys(("slope", "side_slope", "local_losses"), "1")

# From a source's name, and what a relative error would be a fraction of, to its error in SI.
ErrorOf = Callable[[str, Values], Values]


class Flow(NamedTuple):
    """Each value broadcasts to (draws, runs)."""

    discharge: Array
    velocity: Array
    reynolds: Array
    gradient: Array
    friction: Array  # NaN where the head does not fall
    diameter: Array  # 4R
    floor_share: Array


class _Taps(NamedTuple):
    """Where the stations stand. Each has a column for every run, or one for all."""

    tilts: Array  # each head's part in an error of the whole fall
    weights: Array  # each head's in the least-squares gradient
    span: Array  # from the first station to the last


@dataclass(frozen=True)
class Measurement:
    record: Record
    zero: Parameter | None = None  # the taps' offset, in metres of water, where a fit has found it

    def flow(self, errors: Errors = NO_ERRORS) -> Flow:
        """The runs as they would be if the readings had these errors. λ = 8gRI/V² is the paper's eq. 6."""
        gravity, free_surface = self.record.test.rig.gravity, self.record.test.free_surface

        def error(name: str, nominal: Values) -> Values:
            source = self.sources.get(name)
            if source is None or source.key not in errors:
                return 0.0
            return errors[source.key] * (source.uncertainty * (nominal if source.relative else 1))

        with np.errstate(all="ignore"):
            heads = self._heads(error, errors.get(EXTRA_ZERO, 0.0) - (self.zero.value if self.zero else 0.0))
            wetted = self._wetted(error, errors.get(EXTRA_THICKNESS, 0.0))
            geometry = wetted(sum(heads) / len(heads) if free_surface else FULL)
            discharge = self._discharge(error, geometry.area)
            velocity, diameter = discharge / geometry.area, np.asarray(geometry.hydraulic_diameter)
            if free_surface and heads[1:]:  # the total head at each station
                heads = [y + (discharge / wetted(y).area) ** 2 / (2 * gravity) for y in heads]
            gradient = self._gradient(error, heads, velocity**2 / (2 * gravity))
            # A drawn error may swallow a small head loss. That draw then lies in the lowest tail.
            falling = np.maximum(gradient, 1e-3 * self.measured.gradient) if errors else gradient
            friction = np.where(falling > 0, 2 * gravity * diameter * falling / velocity**2, np.nan)  # eq. 6
            reynolds = velocity * diameter / self._viscosity(error)
            flow = Flow(discharge, velocity, reynolds, gradient, friction, diameter, np.asarray(geometry.floor_share))
            return self._with_sensor_errors(flow, errors)

    @cached_property
    def measured(self) -> Flow:
        """The flow with no errors, as one value for each run."""
        return Flow(*np.broadcast_arrays(*self.flow()))

    @cached_property
    def in_fit(self) -> Array:
        if self.zero:  # it is found from the runs that are in the fit without it
            return self.as_read.in_fit
        turbulent = (self.measured.reynolds >= TURBULENT_LIMIT) & (self.measured.friction > 0)
        return self.record.kept & turbulent & self.in_range & ~self.is_dry(self.record.test.zone)

    def is_dry(self, zone: str) -> Array:
        """In each run. Shallow water in a curved floor does not reach the walls."""
        floor = self.measured.floor_share
        return {"floor": floor, "walls": 1 - floor, "all": 1 + 0 * floor}[zone] < LEAST_SHARE

    @property
    def as_read(self) -> "Measurement":
        """Without any fitted zero."""
        return Measurement(self.record) if self.zero else self

    @property
    def in_range(self) -> Array:
        low, high = self.record.test.rig.fit.reynolds or (0, math.inf)
        return ~((self.measured.reynolds < low) | (self.measured.reynolds > high))

    @property
    def over_smooth(self) -> Array:
        """Each run's λ over that of a smooth conduit."""
        return self.measured.friction / friction_factor(self.measured.reynolds, 0, self.record.test.rig.law)

    @property
    def depth(self) -> Array:
        """The mean over the stations. NaN without a free surface."""
        return self.record.heads.mean(axis=1) * (1 if self.record.test.free_surface else np.nan)

    @property
    def froude(self) -> Array:
        test, flow = self.record.test, self.measured
        if not test.free_surface:
            return self.depth
        surface = self.record.section.top_width(*test.thicknesses, self.depth)
        return froude(flow.velocity, flow.discharge / flow.velocity, surface, test.rig.gravity)

    def take(self, runs: Array | slice) -> "Measurement":
        whole = len(self.record["run"][runs]) == len(self.record)
        return self if whole else replace(self, record=self.record.take(runs))

    def _with_sensor_errors(self, flow: Flow, errors: Errors) -> Flow:
        for number, own in enumerate(self.record.setup.errors, start=1):
            if own.key in errors:
                size = errors[own.key] * (self._allowance if own.per_run else 1)
                shifts = {name: size * self.record[f"error_{number}_{name}"] for name in SHIFTED}
                factors = {name: np.exp(np.clip(shifts[name], -LARGEST_SHIFT, LARGEST_SHIFT)) for name in SHIFTED}
                flow = flow._replace(**{name: getattr(flow, name) * factors[name] for name in SHIFTED})
        return flow

    @cached_property
    def _allowance(self) -> Array:
        """A logged run's error is drawn as a normal one, widened to reach as far as its own Student's t."""
        level = self.record.test.intervals.level
        return np.nan_to_num(coverage_factor(level, self.record["freedom"]) / coverage_factor(level, math.inf), nan=1)

    @cached_property
    def _taps(self) -> _Taps:
        positions = self.record.positions
        positions = positions[:1] if (positions == positions[:1]).all() else positions
        along = (positions.mean(axis=1, keepdims=True) - positions).T
        span = np.ptp(along, axis=0)
        return _Taps(along / span if len(along) > 1 else np.ones_like(along), along / np.sum(along**2, axis=0), span)

    def _heads(self, error: ErrorOf, extra: Values) -> list[Array]:
        """The head at each station. Errors are in what the gauges read, and the zero's is in the whole fall."""
        record, depths, magnification = self.record, self.record.test.free_surface, self.record.setup.magnification
        zero, gain = error("zero", 1.0) * magnification + extra, magnification / np.sqrt(record["readings"])
        fall = np.ptp(record.heads, axis=1) / math.sqrt(record.setup.gauges)  # shared out among the gauges
        heads = []
        for tap, (read, tilt) in enumerate(zip(record.heads.T, self._taps.tilts, strict=True)):
            own = error(f"head {tap}", (read if depths else fall) / magnification)
            heads.append(read + zero * tilt + own * gain)
        return [np.maximum(depth, 1e-6) for depth in heads] if depths else heads

    def _gradient(self, error: ErrorOf, heads: list[Array], velocity_head: Array) -> Array:
        """The least-squares fall per metre. Heads are taken from the last, so that level taps give exactly zero."""
        record = self.record
        bed = record["slope"] + error("slope", record["slope"]) if record.setup.above_invert else np.zeros(1)
        if len(heads) == 1:
            return bed
        weights, span = self._taps.weights, self._taps.span
        if fitting := record.test.rig.local_losses:  # whose place is not known, so only the end taps count
            lost = (fitting.value + error("local_losses", fitting.value)) * velocity_head
            fall = (heads[0] - heads[-1] - lost) / span
        else:
            fall = sum(weights[tap] * (head - heads[-1]) for tap, head in enumerate(heads[:-1]))
        return bed + fall / (1 + error("tap_spacing", span) / span)

    def _discharge(self, error: ErrorOf, area: Values) -> Array:
        record = self.record
        read = record["velocity_m_s"] * area if record.setup.headers("velocity") else record["discharge_m3_s"]
        own = error("discharge per run", read) / read + record["weir_gain"] * error("weir_head per run", 1.0)
        shared = error("discharge", read) / read + record["weir_gain"] * error("weir_head", 1.0)
        return read * np.maximum(1 + shared + own / np.sqrt(record["readings"]), LEAST_FRACTION)

    def _viscosity(self, error: ErrorOf) -> Array:
        nominal, temperature = self.record["viscosity_m2_s"], self.record["temperature_c"]
        viscosity = np.maximum(nominal + error("viscosity", nominal), LEAST_FRACTION * nominal)
        if "temperature" not in self.sources:
            return viscosity
        drawn = np.clip(temperature + error("temperature", 1.0), -5, 100)
        return viscosity * (water.viscosity(drawn) / water.viscosity(temperature))

    def _wetted(self, error: ErrorOf, extra: Values) -> Callable[[Values], Geometry]:
        """The section inside its linings, at any depth."""
        test, section = self.record.test, self.record.section

        def thickness(lining: str) -> Values:
            given = test.linings[lining].thickness
            measured = given.value + error(f"thickness of {lining}", given.value) if given else 0.0
            return measured + (extra if lining == test.material else 0.0)

        banks = section.dimensions.get("side_slope", 0.0)
        actual = section.mismeasured(error("size", section.size), error("side_slope", banks))
        return partial(actual.geometry, thickness(test.floor), thickness(test.walls))

    def owner_of(self, error: str) -> str:
        """Tests share a declared error if it has one owner. That is empty for an instrument of the whole campaign."""
        test = self.record.test
        if test.rig.rig:
            return test.rig.rig
        if error not in OF_THE_SECTION:
            return test.name if test.owns("uncertainty", "shared", error) else ""
        if error == "local_losses" and test.owns(error):
            return test.name
        sizes = [f"{name} {value:.9g}" for name, value in test.section.dimensions.items() if "floor" not in name]
        return ", ".join(filter(None, [test.section.shape, self.record.setup.sizes, *sizes]))

    @cached_property
    def idle(self) -> set[str]:
        """The kinds of error that do not bear on this record."""
        setup = self.record.setup
        bears = {
            "size": np.any(self.record.section.size),
            "side_slope": "side_slope" in self.record.section.dimensions,
            "tap_spacing": self.record.heads.shape[1] > 1,
            "temperature": setup.water_basis == "temperature",
            "weir_head": setup.headers("weir_head"),
            "slope": setup.above_invert,
            "local_losses": self.record.heads.shape[1] > 1,
            "zero": self.zero is None,
        }
        return {name for name in bears if not bears[name]}

    @cached_property
    def sources(self) -> dict[str, Source]:
        """The declared errors that bear on this record, by the name that `flow` knows them under."""
        return {name: source for name, source in self._sources() if source.uncertainty}

    def _sources(self) -> Iterator[tuple[str, Source]]:
        test, setup, fitting = self.record.test, self.record.setup, self.record.test.rig.local_losses
        for name, accuracy in [*test.rig.uncertainty.shared, ("local_losses", fitting and fitting.uncertainty)]:
            if accuracy and name not in self.idle:
                owner = self.owner_of(name)
                yield name, declared(f"rig/{owner}/{name}", name, owner, accuracy, UNITS.get(name, "m"))
        if self.zero:
            size = self.zero.standard_error / setup.magnification
            yield "zero", Source(f"test/{test.name}/fitted zero", "fitted zero", test.name, size, "m", basis="scatter")
        if setup.water_basis == "assumed":
            key = f"test/{test.name}/temperature"
            assumed = declared(key, "assumed temperature", test.name, ASSUMED_TEMPERATURE, "K")
            yield "temperature", replace(assumed, basis="assumed temperature")
        for lining, given in test.linings.items():
            if given.thickness and given.thickness.uncertainty:
                name = f"thickness of {lining}"
                yield name, declared(f"lining/{name}", name, "", given.thickness.uncertainty, "m")
        for own in setup.errors:
            owner = test.name if own.key.startswith("test/") else ""
            kind = "normal" if own.per_run else "t"
            found = Source(own.key, own.name, owner, own.uncertainty, own.unit, own.unit == "1", kind, own.freedom)
            yield own.key, replace(found, per_run=own.per_run, basis="logged samples" if owner else "calibrations")
        for name, accuracy in test.rig.uncertainty.per_run:
            if accuracy and name not in self.idle:
                if self.record["readings"].max(initial=1) > 1:  # the mean of several uniform errors is near normal
                    accuracy = accuracy.model_copy(update={"distribution": "normal"})
                label = f"{name} per run"
                for local in [f"head {tap}" for tap in range(setup.gauges)] if name == "head" else [label]:
                    source = declared(f"test/{test.name}/{local}", label, test.name, accuracy, UNITS.get(name, "m"))
                    yield local, replace(source, per_run=True)


def declared(key: str, name: str, owner: str, accuracy: Accuracy, unit: str) -> Source:
    unit = "1" if accuracy.relative else unit
    return Source(key, name, owner, accuracy.standard, unit, accuracy.relative, accuracy.distribution)
