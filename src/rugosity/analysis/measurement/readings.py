"""The measured quantities of a record, as they would be with some errors added.

This is the only place where a source of error meets the quantity that it acts on. Each call of `errors.error_in` names
one of the quantities that campaign/error_sources.py lists.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rugosity.analysis.measurement.errors import Source
from rugosity.analysis.measurement.stations import Stations
from rugosity.campaign.config.reaches import Reach
from rugosity.campaign.config.test import Test
from rugosity.hydraulics import water
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.composite import Zone, case2
from rugosity.hydraulics.friction import LAMINAR_LIMIT, colebrook, fall_per_length
from rugosity.hydraulics.outline import FULL
from rugosity.hydraulics.sections import Geometry, Section
from rugosity.reading.record import Record

ROUGHEST = 2.0  # the largest K/4R that is tried. Colebrook's formula has no solution past 3.7
LEAST_DEPTH = 1e-6  # metres

Roughnesses = Mapping[str, tuple[Values, float]]  # each lining's K and j, by its name


@dataclass(frozen=True)
class AppliedErrors:
    """Some errors that are supposed to be in a record's readings."""

    record: Record
    sizes: Sequence[tuple[Source, float]] = ()  # each source, with its error in standard deviations

    def error_in(self, quantity: str, value: Values) -> Values:
        """Return the sum of the errors that act on this quantity, in SI. A relative error is a fraction of `value`."""
        total: Values = 0.0
        for source, size in self.sizes:
            if source.acts_on != quantity:
                continue
            error: Values = size * source.uncertainty
            if source.relative:
                error = error * value
            if source.per_run:  # repeated readings average their random errors
                error = error / np.sqrt(self.record["readings"])
            total = total + error
        return total

    def with_error(self, quantity: str, value: Values) -> Values:
        """Return the value with its errors."""
        return value + self.error_in(quantity, value)

    def wetted(self, section: Section, depth: Values = FULL, reach: Reach | None = None) -> Geometry:
        """Return the wetted section inside the linings of this reach, or inside those of the reference section."""
        lined = reach or self.record.test
        size_error = self.error_in("size", section.size)
        side_slope_error = self.error_in("side_slope", section.dimensions.get("side_slope", 0.0))
        actual = section.with_errors(size_error, side_slope_error)
        return actual.geometry(self._thickness(lined.floor), self._thickness(lined.walls), depth)

    def _thickness(self, lining: str) -> Values:
        given = self.record.test.linings[lining].thickness
        return self.with_error(f"thickness of {lining}", given.value) if given else 0.0


class RunState(NamedTuple):
    """All that is known of each run before its λ is computed. The arrays of the stations are (stations, runs)."""

    errors: AppliedErrors
    reference: Geometry  # the wetted reference section
    discharge: Array
    viscosity: Array
    roughnesses: Roughnesses
    heads: Array  # as they were read. Under a free surface they are depths
    bed: Array  # the level that each head is measured from
    height_per_depth: Values  # a depth is at right angles to the bed, so this is the cosine of the bed's angle
    bed_gradient: Array  # how far the bed falls for each metre along it
    length_factor: Values  # on all distances, for the error of the tap spacing

    @property
    def test(self) -> Test:
        return self.errors.record.test

    def with_unknown_lining(self, roughness: Values, transition: float) -> "RunState":
        return self._replace(roughnesses={**self.roughnesses, self.test.material: (roughness, transition)})

    def velocity_head(self, wetted: Geometry) -> Array:
        return (self.discharge / wetted.area) ** 2 / (2 * self.test.rig.gravity)

    def reynolds(self, wetted: Geometry) -> Array:
        return 4 * self.discharge / (wetted.perimeter * self.viscosity)

    def gradient_per_friction(self, wetted: Geometry) -> Array:
        """Return V²/(2g·4R), which is the friction slope for λ = 1."""
        return self.velocity_head(wetted) / wetted.hydraulic_diameter

    def friction(self, wetted: Geometry, reach: Reach | None = None) -> Array:
        """Return the λ that the linings of this reach give, or those of the reference section."""
        lined = reach or self.test
        law = self.test.rig.law
        reynolds = self.reynolds(wetted)
        floor = self._zone(lined.floor, wetted.floor_share, wetted)
        if lined.floor == lined.walls:
            floor_law = law.with_transition(floor.transition)
            turbulent = colebrook(np.maximum(reynolds, LAMINAR_LIMIT), floor.roughness, floor_law)
        else:
            walls = self._zone(lined.walls, 1 - wetted.floor_share, wetted)
            turbulent = case2(np.maximum(reynolds, LAMINAR_LIMIT), [floor, walls], law)[0]
        return np.where(self.reynolds(self.reference) < LAMINAR_LIMIT, 64 / reynolds, turbulent)

    def friction_ratio(self, wetted: Geometry, reach: Reach | None = None) -> Array:
        """Return the λ of this section, divided by that of the reference section."""
        return np.nan_to_num(self.friction(wetted, reach) / self.friction(self.reference), nan=1.0)

    def _zone(self, lining: str, share: Values, wetted: Geometry) -> Zone:
        roughness, transition = self.roughnesses[lining]
        return Zone(share, np.minimum(roughness / wetted.hydraulic_diameter, ROUGHEST), transition)


def run_state(stations: Stations, errors: AppliedErrors, offset: Values, roughnesses: Roughnesses) -> RunState:
    """Add the errors to the readings. `offset` is added to the head loss, or to the depths if the datum is fitted."""
    record = stations.record
    test = record.test
    heads = _heads(stations, errors, offset)
    reference = errors.wetted(record.section, stations.mean(heads) if test.free_surface else FULL)
    bed_gradient = fall_per_length(errors.with_error("slope", record["slope"]))

    bed = stations.bed
    height_per_depth: Values = 1.0
    length_factor: Values = 1.0
    if len(stations.positions) > 1:
        length_factor = errors.with_error("tap_spacing", stations.span) / stations.span
        if record.setup.above_invert:
            bed = bed + bed_gradient * (stations.positions[-1] - stations.positions) * length_factor
            if test.free_surface:
                height_per_depth = 1 / np.hypot(1, record["slope"])

    return RunState(
        errors=errors,
        reference=reference,
        discharge=_discharge(record, errors, reference.area),
        viscosity=_viscosity(record, errors),
        roughnesses=roughnesses,
        heads=heads,
        bed=bed,
        height_per_depth=height_per_depth,
        bed_gradient=bed_gradient,
        length_factor=length_factor,
    )


def _heads(stations: Stations, errors: AppliedErrors, offset: Values) -> Array:
    """An error is stated in what a gauge shows. A manometer shows less than the head, by its `magnification`."""
    record = stations.record
    magnification = record.setup.magnification
    measured_loss = stations.heads[0] - stations.heads[-1] if len(stations.heads) > 1 else stations.heads[0]
    extra_loss = errors.error_in("head_loss", measured_loss / magnification) * magnification
    extra_depth = errors.error_in("depth", stations.heads)
    if record.test.fits_datum:
        extra_depth = extra_depth + offset
    else:
        extra_loss = extra_loss + offset

    heads = stations.heads + extra_loss * stations.head_loss_pattern + extra_depth
    for number, pattern in enumerate(stations.gauge_patterns):
        heads += errors.error_in(f"gauge_reading {number}", stations.gauge_reading) * pattern * magnification
    return np.maximum(heads, LEAST_DEPTH) if record.test.free_surface else heads


def _discharge(record: Record, errors: AppliedErrors, area: Values) -> Array:
    measured = record["velocity_m_s"] * area if record.setup.headers("velocity") else record["discharge_m3_s"]
    relative_error_from_weir = record["weir_gain"] * errors.error_in("weir_head", 1.0)
    return measured * (1 + relative_error_from_weir) + errors.error_in("discharge", measured)


def _viscosity(record: Record, errors: AppliedErrors) -> Array:
    viscosity = np.asarray(errors.with_error("viscosity", record["viscosity_m2_s"]))
    warming = errors.error_in("temperature", 1.0)
    if not np.any(warming):
        return viscosity
    temperature = record["temperature_c"]
    return viscosity * water.viscosity(temperature + warming) / water.viscosity(temperature)
