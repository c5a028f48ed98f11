"""How head is lost along a route, in terms of one reference section.

Friction on the lining that is sought counts as an *equivalent length* of that section, so that the total head plus the
other losses falls along a straight line. That length depends a little on K, and `refined` brings it up to date.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from rugosity.analysis.stations import Stations
from rugosity.campaign.config.reaches import SAME_PLACE, Reach
from rugosity.campaign.config.test import Test
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.backwater import newton_step
from rugosity.hydraulics.composite import Zone, case2
from rugosity.hydraulics.friction import LAMINAR_LIMIT, colebrook, froude
from rugosity.hydraulics.outline import FULL
from rugosity.hydraulics.sections import Geometry, Section

STEPS = 24  # of a backwater curve, over all the stations. An interval under a twelfth of them stays straight
MOST_TRIES, SETTLED, LARGEST_CHANGE = 15, 1e-7, 0.2  # for that curve; the last two are fractions of a depth
ROUGHEST = 2.0  # K/4R. Colebrook's formula has no solution past 3.7

ErrorOf = Callable[[str, Values], Values]  # from a source's name, and the value that it is of, to its error in SI
Walls = Mapping[str, tuple[Values, float]]  # each lining's K and j


@dataclass(frozen=True)
class Conduit:
    """A test's sections and linings as they would be with some errors."""

    test: Test
    error: ErrorOf

    def thickness(self, lining: str) -> Values:
        given = self.test.linings[lining].thickness
        return given.value + self.error(f"thickness of {lining}", given.value) if given else 0.0

    def wetted(self, section: Section, depth: Values = FULL, reach: Reach | None = None) -> Geometry:
        """Inside the linings of this reach, or of the reference section."""
        lined = reach or self.test
        banks = section.dimensions.get("side_slope", 0.0)
        actual = section.mismeasured(self.error("size", section.size), self.error("side_slope", banks))
        return actual.geometry(self.thickness(lined.floor), self.thickness(lined.walls), depth)


class Runs(NamedTuple):
    """As they would be with the same errors. Arrays of stations are (stations, runs)."""

    conduit: Conduit
    reference: Geometry
    discharge: Array
    viscosity: Array
    walls: Walls
    heads: Array  # as they were read: depths under a free surface
    bed: Array  # the level that each is taken from
    upright: Values  # the height of a metre of depth, which is at right angles to the bed

    def velocity_head(self, wetted: Geometry) -> Array:
        return (self.discharge / wetted.area) ** 2 / (2 * self.conduit.test.rig.gravity)

    def reynolds(self, wetted: Geometry) -> Array:
        return 4 * self.discharge / (wetted.perimeter * self.viscosity)

    def slope_per_friction(self, wetted: Geometry) -> Array:
        """The friction slope for λ = 1."""
        return self.velocity_head(wetted) / wetted.hydraulic_diameter

    def friction(self, wetted: Geometry, reach: Reach | None = None) -> Array:
        """λ with the linings of this reach, or of the reference section."""
        test, reynolds = self.conduit.test, self.reynolds(wetted)
        turbulent, lined = np.maximum(reynolds, LAMINAR_LIMIT), reach or test
        zones = []
        for lining, share in ((lined.floor, wetted.floor_share), (lined.walls, 1 - wetted.floor_share)):
            roughness, transition = self.walls[lining]
            zones.append(Zone(share, np.minimum(roughness / wetted.hydraulic_diameter, ROUGHEST), transition))
        if lined.floor == lined.walls:
            found = colebrook(turbulent, zones[0].roughness, test.rig.law.with_transition(zones[0].transition))
        else:
            found = case2(turbulent, zones, test.rig.law)[0]
        return np.where(self.reynolds(self.reference) < LAMINAR_LIMIT, 64 / reynolds, found)

    def friction_ratio(self, wetted: Geometry, reach: Reach | None = None) -> Array:
        """Over λ of the reference section."""
        return np.nan_to_num(self.friction(wetted, reach) / self.friction(self.reference), nan=1.0)


class Line(NamedTuple):
    """At some places along a route: (places, runs), in metres."""

    positions: Array
    lengths: Array  # equivalent ones, from any start
    other_losses: Array  # from the same start: local losses, and the friction of the reaches that are known
    velocity_heads: Array


@dataclass(frozen=True)
class InSeries:
    """Reaches that flow full. A plain pipe is one reach."""

    stations: Stations
    ratios: tuple[Values, ...] = ()  # each reach's λ over that of the reference section

    @property
    def is_plain(self) -> bool:
        return not self.stations.record.test.reaches

    def line(self, runs: Runs, positions: Array | None = None) -> Line:
        """At the stations, or at these positions. One at the start of a reach is upstream of its local losses."""
        test, error = runs.conduit.test, runs.conduit.error
        positions = self.stations.positions if positions is None else positions
        if self.is_plain:
            return Line(positions, positions, np.zeros((1, 1)), runs.velocity_head(runs.reference)[None])
        lengths, losses, velocity_heads = np.zeros((3, len(positions), len(runs.discharge)))
        for number, reach in enumerate(test.reaches):
            wetted = runs.conduit.wetted(reach.section, reach=reach)
            is_reached = positions > reach.start + SAME_PLACE
            covered = np.clip(positions, reach.start, reach.end) - reach.start
            per_friction = covered * runs.slope_per_friction(wetted)
            if test.material in (reach.floor, reach.walls):
                ratio = self.ratios[number] if self.ratios else 1.0
                lengths += ratio * per_friction / runs.slope_per_friction(runs.reference)
            else:
                losses += runs.friction(wetted, reach) * per_friction
            if fitting := reach.local_losses:
                coefficient = fitting.value + error(f"local_losses {number}", fitting.value)
                losses += is_reached * coefficient * runs.velocity_head(wetted)
            velocity_heads = np.where(is_reached | (number == 0), runs.velocity_head(wetted), velocity_heads)
        return Line(positions, lengths, losses, velocity_heads)

    def refined(self, runs: Runs) -> Self:
        reaches = runs.conduit.test.reaches
        ratios = [runs.friction_ratio(runs.conduit.wetted(reach.section, reach=reach), reach) for reach in reaches]
        return replace(self, ratios=tuple(ratios))

    def in_detail(self, runs: Runs) -> tuple[Line, Array]:
        """For a drawing: the line on both sides of each reach's start, and each place's bed."""
        first, last = self.stations.positions[[0, -1]]
        starts = [reach.start + side for reach in runs.conduit.test.reaches for side in (0, 2 * SAME_PLACE)]
        positions = np.clip(np.array([-math.inf, *starts, math.inf])[:, None], first, last)
        return self.line(runs, positions), np.full(positions.shape, np.nan)


@dataclass(frozen=True)
class Gradual:
    """A section that changes gradually, as it does under a free surface or in a taper.

    It is followed over points between each station and the next. Their arrays are (points, intervals, runs).
    """

    stations: Stations
    ratios: Values = 1.0  # each point's λ over that of the reference section, as a multiple of what Manning's law gives
    bends: Values = 0.0  # its depth, less that on the straight line between the stations
    is_curved: Array | bool = False  # for each interval, whether the depth follows a backwater curve
    is_supercritical: Array | bool = False

    is_plain = False

    @cached_property
    def _steps(self) -> Array:
        """In each interval of each run."""
        shares = np.diff(self.stations.positions, axis=0) / self.stations.span
        return np.fmax(STEPS * shares + 1e-9, 1).astype(int)

    @cached_property
    def _fractions(self) -> Array:
        return np.linspace(0, 1, self._steps.max() + 1)[:, None, None]

    def _between(self, values: Array) -> Array:
        values = np.broadcast_to(values, self.stations.positions.shape)
        return values[:-1] + self._fractions * np.diff(values, axis=0)

    @cached_property
    def _section(self) -> Section:
        sizes = {name: self._between(values) for name, values in self.stations.sizes.items()}
        return self.stations.record.section.changed(dict(sizes))

    def _step(self, runs: Runs, depths: Array, is_supercritical: Array) -> Array:
        bed = self._between(runs.bed - runs.bed[-1])

        def heads_at(tried: Array) -> tuple[Array, Array]:
            wetted = runs.conduit.wetted(self._section, tried)
            total = bed + tried * runs.upright + runs.velocity_head(wetted)
            return total, self.ratios * _by_manning(runs, wetted)

        return newton_step(depths, is_supercritical, heads_at)

    def _depths(self, runs: Runs) -> Values:
        """Errors are small, so one more step of Newton's method follows them."""
        if not runs.conduit.test.free_surface:
            return FULL
        depths = self._between(runs.heads) + self.bends
        if not np.any(self.is_curved):
            return depths
        return depths + np.where(self.is_curved, self._step(runs, depths, np.asarray(self.is_supercritical)), 0)

    def _at_points(self, runs: Runs) -> Line:
        wetted, positions = (
            runs.conduit.wetted(self._section, self._depths(runs)),
            self._between(self.stations.positions),
        )
        weights = self.ratios * _by_manning(runs, wetted) / _by_manning(runs, runs.reference)
        lengths = np.zeros(positions.shape)
        lengths[1:] = np.cumsum((weights[:-1] + weights[1:]) / 2 * np.diff(positions, axis=0), axis=0)
        lengths += np.cumsum(lengths[-1], axis=0) - lengths[-1]
        return Line(positions, lengths, np.zeros(positions.shape), runs.velocity_head(wetted))

    def line(self, runs: Runs) -> Line:
        return Line(*(np.concatenate([values[0], values[-1, -1:]]) for values in self._at_points(runs)))

    def refined(self, runs: Runs) -> Self:
        route = self._with_curves(runs) if runs.conduit.test.free_surface and len(self._fractions) > 2 else self
        wetted = runs.conduit.wetted(self._section, route._depths(runs))
        by_manning = np.cbrt(runs.reference.hydraulic_diameter / wetted.hydraulic_diameter)
        return replace(route, ratios=runs.friction_ratio(wetted) / by_manning)

    def _with_curves(self, runs: Runs) -> Self:
        """Where no backwater curve joins two stations, as across the critical depth, a straight line does."""
        test, straight = runs.conduit.test, self._between(runs.heads)

        def froude_at(depths: Array) -> Array:
            area, surface = (
                runs.conduit.wetted(self._section, depths).area,
                self._section.top_width(*test.thicknesses, depths),
            )
            return froude(runs.discharge / area, area, surface, test.rig.gravity)

        is_supercritical, depths = froude_at(straight)[[0, -1]].mean(axis=0) > 1, straight + self.bends
        for _ in range(MOST_TRIES):
            change = np.clip(self._step(runs, depths, is_supercritical) / depths, -LARGEST_CHANGE, LARGEST_CHANGE)
            depths = depths * (1 + change)
            is_settled = (np.abs(change) < SETTLED).all(axis=0)
            if (is_settled | np.isnan(change).any(axis=0) | (self._steps == 1)).all():
                break
        keeps_its_side = ((froude_at(depths)[1:-1] > 1) == is_supercritical).all(axis=0)
        is_curved = is_settled & keeps_its_side & (self._steps > 1)
        bends = np.where(is_curved, depths - straight, 0)
        return replace(self, bends=bends, is_curved=is_curved, is_supercritical=is_supercritical)

    def in_detail(self, runs: Runs) -> tuple[Line, Array]:
        """For a drawing: the line at every point, and each point's bed."""

        def in_a_row(values: Array) -> Array:
            return values.swapaxes(0, 1).reshape(-1, values.shape[-1])

        return Line(*map(in_a_row, self._at_points(runs))), in_a_row(self._between(runs.bed))


def _by_manning(runs: Runs, wetted: Geometry) -> Array:
    """In proportion to the friction slope, if λ went with R^(-1/3). It nearly does, so errors hardly move `ratios`."""
    return runs.slope_per_friction(wetted) / np.cbrt(wetted.hydraulic_diameter)


Route = InSeries | Gradual


def route_of(stations: Stations) -> Route:
    is_gradual = stations.record.test.free_surface or stations.sizes
    return Gradual(stations) if is_gradual and len(stations.positions) > 1 else InSeries(stations)
