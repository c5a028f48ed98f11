"""The measurement model: from a test's readings, and a guess at their errors, to each run's flow."""

import math
from collections.abc import Iterator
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
_UNITS = {"discharge": "m3/s", "viscosity": "m2/s", "temperature": "K", "slope": "1"}  # the others are in m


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
        record, gravity = self.record, self.test.rig.gravity

        def error(name: str, nominal: Values = 1.0) -> Values:
            source = self.sources.get(name)
            if source is None or source.key not in scenario:
                return 0.0
            return scenario[source.key] * (source.uncertainty * (nominal if source.relative else 1))

        with np.errstate(all="ignore"):
            # The zero is an error in the fall from the first tap to the last.
            taps = record.heads.shape[1]
            along = record.positions - record.positions.mean(axis=1, keepdims=True)
            span = np.ptp(record.positions, axis=1)
            fall = np.ptp(record.heads, axis=1) if self.test.section.shape != "flume" else None
            heads = [
                record.heads[:, tap]
                + error("zero") * (-along[:, tap] / span if taps > 1 else 1)
                + error(f"head {tap}", record.heads[:, tap] if fall is None else fall / math.sqrt(record.gauges))
                / np.sqrt(record.readings)
                for tap in range(taps)
            ]
            depths = [np.maximum(head, 1e-6) for head in heads] if fall is None else None
            depth = sum(depths) / taps if depths else None
            geometry = self._geometry(error, scenario.get(EXTRA_THICKNESS, 0.0), depth)

            read = record.flow * geometry.area if record.flow_is_velocity else record.flow
            each = error("discharge per run", read) / read + record.weir_gain * error("weir_head per run")
            shared = error("discharge", read) / read + record.weir_gain * error("weir_head")
            discharge = read * np.maximum(1 + shared + each / np.sqrt(record.readings), 0.05)
            velocity = discharge / geometry.area

            if depths:  # the energy slope
                heads = [y + (velocity * depth / y) ** 2 / (2 * gravity) for y in depths]
            gradient = 0.0 * velocity
            if taps > 1:
                weights = -along / np.sum(along**2, axis=1, keepdims=True)
                # Taken from the last head, so that level taps give exactly zero.
                gradient = sum(weights[:, tap] * (heads[tap] - heads[-1]) for tap in range(taps - 1))
                gradient = gradient / (1 + error("tap_spacing", span) / span)
            if record.above_invert:
                gradient = gradient + record.slope + error("slope", record.slope)

            viscosity = record.viscosity * np.maximum(1 + error("viscosity", record.viscosity) / record.viscosity, 0.05)
            if "temperature" in self.sources:
                warmer = np.clip(record.temperature + error("temperature"), -5, 100)
                viscosity = viscosity * (water.viscosity(warmer) / water.viscosity(record.temperature))
            diameter = geometry.hydraulic_diameter
            # A drawn error may swallow a small head loss. That draw then lies in the lowest tail.
            falling = np.maximum(gradient, 1e-3 * self.measured.gradient) if scenario else gradient
            friction = np.where(falling > 0, 2 * gravity * diameter * falling / velocity**2, np.nan)
            reynolds = velocity * diameter / viscosity
        return Flow(discharge, velocity, reynolds, gradient, friction, diameter, geometry.floor_share)

    def _geometry(self, error: Any, extra: Values, depth: Values) -> Geometry:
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

    @cached_property
    def sources(self) -> dict[str, Source]:
        """The declared errors that bear on this record, by the name that `flow` knows them under."""
        return {name: source for name, source in self._sources() if source.uncertainty}

    def _sources(self) -> Iterator[tuple[str, Source]]:
        test, record = self.test, self.record
        bears = {
            "tap_spacing": record.heads.shape[1] > 1,
            "temperature": record.water_basis == "temperature",
            "weir_head": any(column.role == "weir_head" for column in record.columns),
            "slope": record.above_invert,
        }
        for name, error in test.rig.uncertainty.shared:
            if error and bears.get(name, True):
                yield (name, declared(f"rig/{test.rig_name}/{name}", name, test.rig_name, error, _UNITS.get(name, "m")))
        if record.water_basis == "assumed":
            key = f"test/{test.name}/temperature"
            yield "temperature", declared(key, "assumed temperature", test.name, ASSUMED_TEMPERATURE, "K")
        for lining in dict.fromkeys((test.floor, test.walls)):
            thickness = test.lining(lining).thickness
            if thickness and thickness.uncertainty:
                name = f"thickness of {lining}"
                yield name, declared(f"lining/{name}", name, "", thickness.uncertainty, "m")
        for name, error in test.rig.uncertainty.per_run:
            if error and bears.get(name, True):
                if record.readings.max(initial=1) > 1:  # the mean of several uniform errors is near normal
                    error = error.model_copy(update={"distribution": "normal"})
                label = f"{name} per run"
                for local in [f"head {tap}" for tap in range(record.gauges)] if name == "head" else [label]:
                    source = declared(f"test/{test.name}/{local}", label, test.name, error, _UNITS.get(name, "m"))
                    yield local, replace(source, per_run=True)


def declared(key: str, name: str, owner: str, error: Error, unit: str) -> Source:
    return Source(key, name, owner, error.standard, "1" if error.relative else unit, error.relative, error.distribution)
