"""How head is lost along a conduit whose section changes, in terms of one reference section.

The friction of the unknown lining is expressed as an *equivalent length*: the length of the reference section that
would lose the same head. All other losses are known. So the total head plus those losses, plotted against the
equivalent length, is a straight line, and its gradient gives λ. In a plain pipe, the equivalent length is the distance.

The equivalent lengths depend a little on K. A route's `refined` method brings them up to date with a new K.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from rugosity.analysis.measurement.readings import RunState
from rugosity.analysis.measurement.stations import Stations
from rugosity.campaign.config.reaches import SAME_PLACE
from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.backwater import newton_step
from rugosity.hydraulics.friction import froude
from rugosity.hydraulics.outline import FULL
from rugosity.hydraulics.sections import Geometry, Section

# A backwater curve has this many steps from the first station to the last. Two stations that are less than two steps
# apart are joined by a straight line.
STEPS = 24
MOST_ITERATIONS = 15
TOLERANCE = 1e-7  # of a depth
LARGEST_CHANGE = 0.2  # of a depth, in one iteration


class Losses(NamedTuple):
    """The terms of the energy equation at some places along a route. Each array is (places, runs), in metres."""

    positions: Array
    equivalent_lengths: Array  # from an arbitrary start
    known_losses: Array  # from the same start: local losses, and the friction of the reaches with known linings
    velocity_heads: Array


@dataclass(frozen=True)
class ReachesInSeries:
    """A route of reaches that flow full. A plain pipe is a single reach."""

    stations: Stations
    friction_ratios: tuple[Values, ...] = ()  # each reach's λ, divided by that of the reference section

    @property
    def is_plain(self) -> bool:
        return not self.stations.record.test.reaches

    def at_stations(self, runs: RunState) -> Losses:
        return self._at(runs, self.stations.positions)

    def for_drawing(self, runs: RunState) -> tuple[Losses, Array]:
        """Return the losses on both sides of each reach's start, and the bed's level there, which is not known."""
        first, last = self.stations.positions[[0, -1]]
        places = [-math.inf]
        for reach in runs.test.reaches:
            places += [reach.start, reach.start + 2 * SAME_PLACE]
        positions = np.clip(np.array([*places, math.inf])[:, None], first, last)
        return self._at(runs, positions), np.full(positions.shape, np.nan)

    def refined(self, runs: RunState) -> Self:
        ratios = []
        for reach in runs.test.reaches:
            wetted = runs.errors.wetted(reach.section, reach=reach)
            ratios.append(runs.friction_ratio(wetted, reach))
        return replace(self, friction_ratios=tuple(ratios))

    def _at(self, runs: RunState, positions: Array) -> Losses:
        """A position at the very start of a reach is upstream of that reach's local losses."""
        if self.is_plain:
            return Losses(positions, positions, np.zeros((1, 1)), runs.velocity_head(runs.reference)[None])
        lengths, known_losses, velocity_heads = np.zeros((3, len(positions), len(runs.discharge)))
        for number, reach in enumerate(runs.test.reaches):
            wetted = runs.errors.wetted(reach.section, reach=reach)
            is_past_start = positions > reach.start + SAME_PLACE
            distance_in_reach = np.clip(positions, reach.start, reach.end) - reach.start
            loss_per_friction = distance_in_reach * runs.gradient_per_friction(wetted)
            if runs.test.material in (reach.floor, reach.walls):
                ratio = self.friction_ratios[number] if self.friction_ratios else 1.0
                lengths += ratio * loss_per_friction / runs.gradient_per_friction(runs.reference)
            else:
                known_losses += runs.friction(wetted, reach) * loss_per_friction
            if reach.local_losses:
                coefficient = runs.errors.with_error(f"local_losses {number}", reach.local_losses.value)
                known_losses += np.where(is_past_start, coefficient * runs.velocity_head(wetted), 0)
            velocity_heads = np.where(is_past_start | (number == 0), runs.velocity_head(wetted), velocity_heads)
        return Losses(positions, lengths, known_losses, velocity_heads)


@dataclass(frozen=True)
class GraduallyVaried:
    """A route whose wetted section changes gradually, as it does under a free surface or in a taper.

    Each interval between two stations is divided by points. Their arrays are (points, intervals, runs).
    """

    stations: Stations
    manning_corrections: Values = 1.0  # the true friction slope at each point, divided by `_manning_gradient`
    curvature: Values = 0.0  # each point's depth, less the depth on a straight line between the two stations
    is_curved: Array | bool = False  # for each interval, whether the depth follows a backwater curve
    is_supercritical: Array | bool = False

    is_plain = False

    def at_stations(self, runs: RunState) -> Losses:
        # The stations are the first point of each interval, and the last point of the last interval.
        return Losses(*(np.concatenate([values[0], values[-1, -1:]]) for values in self._at_points(runs)))

    def for_drawing(self, runs: RunState) -> tuple[Losses, Array]:
        """Return the losses at every point, and the bed's level there."""

        def end_to_end(values: Array) -> Array:
            return values.swapaxes(0, 1).reshape(-1, values.shape[-1])

        return Losses(*map(end_to_end, self._at_points(runs))), end_to_end(self._interpolated(runs.bed))

    def refined(self, runs: RunState) -> Self:
        route = self
        if runs.test.free_surface and len(self._fractions) > 2:
            route = self._with_backwater_curves(runs)
        wetted = runs.errors.wetted(self._section, route._depths(runs))
        ratio_by_manning = np.cbrt(runs.reference.hydraulic_diameter / wetted.hydraulic_diameter)
        return replace(route, manning_corrections=runs.friction_ratio(wetted) / ratio_by_manning)

    @cached_property
    def _steps(self) -> Array:
        """The number of steps in each interval of each run."""
        shares = np.diff(self.stations.positions, axis=0) / self.stations.span
        return np.fmax(STEPS * shares + 1e-9, 1).astype(int)

    @cached_property
    def _fractions(self) -> Array:
        """Where the points lie in an interval, from 0 to 1."""
        return np.linspace(0, 1, self._steps.max() + 1)[:, None, None]

    def _interpolated(self, at_stations: Array) -> Array:
        values = np.broadcast_to(at_stations, self.stations.positions.shape)
        return values[:-1] + self._fractions * np.diff(values, axis=0)

    @cached_property
    def _section(self) -> Section:
        sizes = {name: self._interpolated(values) for name, values in self.stations.sizes.items()}
        return self.stations.record.section.changed(dict(sizes))

    def _at_points(self, runs: RunState) -> Losses:
        wetted = runs.errors.wetted(self._section, self._depths(runs))
        positions = self._interpolated(self.stations.positions)
        gradients = self.manning_corrections * _manning_gradient(runs, wetted)
        relative_gradients = gradients / _manning_gradient(runs, runs.reference)

        # Integrate within each interval by the trapezoid rule. Then add the lengths of the intervals upstream.
        steps = (relative_gradients[:-1] + relative_gradients[1:]) / 2 * np.diff(positions, axis=0)
        lengths = np.zeros(positions.shape)
        lengths[1:] = np.cumsum(steps, axis=0)
        lengths += np.cumsum(lengths[-1], axis=0) - lengths[-1]
        return Losses(positions, lengths, np.zeros(positions.shape), runs.velocity_head(wetted))

    def _depths(self, runs: RunState) -> Values:
        if not runs.test.free_surface:
            return FULL
        depths = self._interpolated(runs.heads) + self.curvature
        if not np.any(self.is_curved):
            return depths
        # The curves were solved without errors. Those are small, so one more iteration is enough to follow them.
        correction = self._depth_correction(runs, depths, np.asarray(self.is_supercritical))
        return depths + np.where(self.is_curved, correction, 0)

    def _depth_correction(self, runs: RunState, depths: Array, is_supercritical: Array) -> Array:
        bed = self._interpolated(runs.bed - runs.bed[-1])

        def head_and_gradient(trial_depths: Array) -> tuple[Array, Array]:
            wetted = runs.errors.wetted(self._section, trial_depths)
            total_head = bed + trial_depths * runs.height_per_depth + runs.velocity_head(wetted)
            return total_head, self.manning_corrections * _manning_gradient(runs, wetted)

        return newton_step(depths, is_supercritical, head_and_gradient)

    def _with_backwater_curves(self, runs: RunState) -> Self:
        """Where no backwater curve joins two stations, as across the critical depth, a straight line is kept."""
        test = runs.test

        def froude_at(depths: Array) -> Array:
            area = runs.errors.wetted(self._section, depths).area
            top_width = self._section.top_width(*test.thicknesses, depths)
            return froude(runs.discharge / area, area, top_width, test.rig.gravity)

        straight = self._interpolated(runs.heads)
        is_supercritical = froude_at(straight)[[0, -1]].mean(axis=0) > 1
        depths = straight + self.curvature
        for _ in range(MOST_ITERATIONS):
            change = self._depth_correction(runs, depths, is_supercritical) / depths
            change = np.clip(change, -LARGEST_CHANGE, LARGEST_CHANGE)
            depths = depths * (1 + change)
            has_converged = (np.abs(change) < TOLERANCE).all(axis=0)
            has_failed = np.isnan(change).any(axis=0)
            if (has_converged | has_failed | (self._steps == 1)).all():
                break
        keeps_its_regime = ((froude_at(depths)[1:-1] > 1) == is_supercritical).all(axis=0)
        is_curved = has_converged & keeps_its_regime & (self._steps > 1)
        curvature = np.where(is_curved, depths - straight, 0)
        return replace(self, curvature=curvature, is_curved=is_curved, is_supercritical=is_supercritical)


def _manning_gradient(runs: RunState, wetted: Geometry) -> Array:
    """Return the friction slope by Manning's law, apart from a constant factor.

    That law is nearly right, so the correction to it need not be computed again for each error.
    """
    return runs.gradient_per_friction(wetted) / np.cbrt(wetted.hydraulic_diameter)


Route = ReachesInSeries | GraduallyVaried


def route_of(stations: Stations) -> Route:
    section_varies = stations.record.test.free_surface or stations.sizes
    if section_varies and len(stations.positions) > 1:
        return GraduallyVaried(stations)
    return ReachesInSeries(stations)
