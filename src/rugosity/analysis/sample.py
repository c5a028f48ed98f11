"""The measurement model: from a test's readings, and a guess at their errors, to each run's flow."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rugosity.analysis.propagation import NO_ERRORS, Scenario, Source
from rugosity.campaign import Test
from rugosity.config.values import Error
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TURBULENT_LIMIT
from rugosity.hydraulics.sections import Geometry
from rugosity.records.record import Record
from rugosity.records.taps import sized

ASSUMED_TEMPERATURE = Error(standard=10 / math.sqrt(3), distribution="uniform")  # 10 to 30 °C
EXTRA_THICKNESS = "extra thickness"  # a scenario's key: metres added to the lining that is sought
LEAST_FRACTION = 0.05  # of a reading, that the far tail of an error may leave
UNITS = {"discharge": "m3/s", "viscosity": "m2/s", "temperature": "K", "slope": "1"}  # the others are in m

Errors = Callable[..., Values]


class Flow(NamedTuple):
    """Each value broadcasts to (draws, runs)."""

    discharge: Array
    velocity: Array
    reynolds: Array
    gradient: Array
    friction: Array  # NaN where the head does not fall
    diameter: Array  # 4R
    floor_share: Array


@dataclass(frozen=True)
class Sample:
    """A test with its record, or with some of its runs."""

    test: Test
    record: Record

    def take(self, runs: Any) -> "Sample":
        return replace(self, record=self.record.take(runs))

    @cached_property
    def measured(self) -> Flow:
        return Flow(*np.broadcast_arrays(*self.flow()))

    @cached_property
    def in_fit(self) -> Array:
        flow = self.measured
        return (self.record.excluded == "") & (flow.reynolds >= TURBULENT_LIMIT) & (flow.friction > 0)

    def flow(self, scenario: Scenario = NO_ERRORS) -> Flow:
        """The runs as they would be if the readings had these errors."""
        gravity, flume = self.test.rig.gravity, self.test.section.shape == "flume"

        def error(name: str, nominal: Values = 1.0) -> Values:
            """This source's error in SI. `nominal` is what a relative one is a fraction of."""
            source = self.sources.get(name)
            if source is None or source.key not in scenario:
                return 0.0
            return scenario[source.key] * (source.uncertainty * (nominal if source.relative else 1))

        with np.errstate(all="ignore"):
            heads = self._heads(error)
            depth = sum(heads) / len(heads) if flume else None
            geometry = self._geometry(error, scenario.get(EXTRA_THICKNESS, 0.0), depth)
            discharge = self._discharge(error, geometry.area)
            velocity, diameter = discharge / geometry.area, geometry.hydraulic_diameter
            if flume:  # the total head at each station
                heads = [y + (velocity * depth / y) ** 2 / (2 * gravity) for y in heads]
            gradient = self._gradient(error, heads)
            # A drawn error may swallow a small head loss. That draw then lies in the lowest tail.
            falling = np.maximum(gradient, 1e-3 * self.measured.gradient) if scenario else gradient
            friction = np.where(falling > 0, 2 * gravity * diameter * falling / velocity**2, np.nan)
            reynolds = velocity * diameter / self._viscosity(error)
        return Flow(discharge, velocity, reynolds, gradient, friction, diameter, geometry.floor_share)

    def _heads(self, error: Errors) -> list[Array]:
        """The head at each station. Errors are in what the gauges read, and the zero's is in the whole fall."""
        record, flume = self.record, self.test.section.shape == "flume"
        along = record.positions - record.positions.mean(axis=1, keepdims=True)
        tilt = -along / np.ptp(along, axis=1, keepdims=True) if along.shape[1] > 1 else np.ones_like(along)
        fall = np.ptp(record.heads, axis=1) / math.sqrt(record.gauges)  # shared out among the gauges
        heads = []
        for tap, read in enumerate(record.heads.T):
            own = error(f"head {tap}", (read if flume else fall) / record.magnification) / np.sqrt(record.readings)
            heads.append(read + (error("zero") * tilt[:, tap] + own) * record.magnification)
        return [np.maximum(depth, 1e-6) for depth in heads] if flume else heads

    def _gradient(self, error: Errors, heads: list[Array]) -> Values:
        """The least-squares fall per metre. Heads are taken from the last, so that level taps give exactly zero."""
        record = self.record
        bed = record.slope + error("slope", record.slope) if record.above_invert else 0.0
        if len(heads) == 1:
            return bed
        along = record.positions - record.positions.mean(axis=1, keepdims=True)
        weights, span = -along / np.sum(along**2, axis=1, keepdims=True), np.ptp(along, axis=1)
        fall = sum(weights[:, tap] * (head - heads[-1]) for tap, head in enumerate(heads[:-1]))
        return bed + fall / (1 + error("tap_spacing", span) / span)

    def _discharge(self, error: Errors, area: Values) -> Array:
        record = self.record
        read = record.flow * area if record.flow_is_velocity else record.flow
        own = error("discharge per run", read) / read + record.weir_gain * error("weir_head per run")
        shared = error("discharge", read) / read + record.weir_gain * error("weir_head")
        return read * np.maximum(1 + shared + own / np.sqrt(record.readings), LEAST_FRACTION)

    def _viscosity(self, error: Errors) -> Array:
        record = self.record
        viscosity = np.maximum(
            record.viscosity + error("viscosity", record.viscosity), LEAST_FRACTION * record.viscosity
        )
        if "temperature" not in self.sources:
            return viscosity
        drawn = np.clip(record.temperature + error("temperature"), -5, 100)
        return viscosity * (water.viscosity(drawn) / water.viscosity(record.temperature))

    def _geometry(self, error: Errors, extra: Values, depth: Values) -> Geometry:
        test = self.test
        section = sized(test.section, self.record.size)
        oversize = error("size", section.size)
        linings = {}
        for zone, name in (("floor", test.floor), ("walls", test.walls)):
            given = test.lining(name).thickness
            linings[zone] = given.value + error(f"thickness of {name}", given.value) if given else 0.0
            linings[zone] = linings[zone] + (extra if name == test.material else 0.0)
        if section.shape == "rectangular":  # one gauge, so the same error in both sides
            section = replace(section, width=section.width + oversize, height=section.height + oversize)
        else:
            section = section.scaled(1 + oversize / section.size)
        return section.geometry(**linings, depth=depth)

    @property
    def rig_name(self) -> str:
        """Tests with one rig name share their errors. By default, tests with equal sections do."""
        section = self.test.section
        given = {
            name: value for name, value in vars(section).items() if isinstance(value, float) and "floor" not in name
        }
        sizes = [self.record.sizes, *(f"{name} {value:.9g}" for name, value in given.items())]
        return self.test.rig.rig or ", ".join([section.shape, *filter(None, sizes)])

    @cached_property
    def idle_errors(self) -> dict[str, str]:
        """The errors that do not bear on this record, each with the reason."""
        record = self.record
        reasons = {
            "tap_spacing": record.heads.shape[1] == 1 and "there is one station",
            "temperature": record.water_basis != "temperature" and "the viscosity is not from a given temperature",
            "weir_head": all(column.role != "weir_head" for column in record.columns) and "no weir is read",
            "slope": not record.above_invert and "the heads are on a common datum",
        }
        return {name: reason for name, reason in reasons.items() if reason}

    @cached_property
    def sources(self) -> dict[str, Source]:
        """The declared errors that bear on this record, by the name that `flow` knows them under."""
        return {name: source for name, source in self._sources() if source.uncertainty}

    def _sources(self) -> Iterator[tuple[str, Source]]:
        test, record = self.test, self.record
        for name, error in test.rig.uncertainty.shared:
            if error and name not in self.idle_errors:
                yield (name, declared(f"rig/{self.rig_name}/{name}", name, self.rig_name, error, UNITS.get(name, "m")))
        if record.water_basis == "assumed":
            key = f"test/{test.name}/temperature"
            yield "temperature", declared(key, "assumed temperature", test.name, ASSUMED_TEMPERATURE, "K")
        for lining in dict.fromkeys((test.floor, test.walls)):
            thickness = test.lining(lining).thickness
            if thickness and thickness.uncertainty:
                name = f"thickness of {lining}"
                yield name, declared(f"lining/{name}", name, "", thickness.uncertainty, "m")
        for name, error in test.rig.uncertainty.per_run:
            if error and name not in self.idle_errors:
                if record.readings.max(initial=1) > 1:  # the mean of several uniform errors is near normal
                    error = error.model_copy(update={"distribution": "normal"})
                label = f"{name} per run"
                for local in [f"head {tap}" for tap in range(record.gauges)] if name == "head" else [label]:
                    source = declared(f"test/{test.name}/{local}", label, test.name, error, UNITS.get(name, "m"))
                    yield local, replace(source, per_run=True)


def declared(key: str, name: str, owner: str, error: Error, unit: str) -> Source:
    return Source(key, name, owner, error.standard, "1" if error.relative else unit, error.relative, error.distribution)
