"""The straight and curved pieces that bound a section, and how much of each lies under water.

A section is symmetric, so its outline is only the right half. It is a list of pieces in order from the invert to the
top. x is measured from the axis, and y from the lined invert.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from rugosity.hydraulics.arrays import Array, Values

FULL = math.inf  # the depth in a conduit that flows full
Zone = Literal["floor", "walls", "step"]  # a step joins linings of unequal thickness, and belongs to neither


class Submerged(NamedTuple):
    """The part of one piece that lies under water."""

    area: Values  # between the piece and the axis
    length: Values
    surface: Values  # x where the water's surface meets the piece; zero if it does not


class Straight(NamedTuple):
    """A straight line from (x0, y0) to (x1, y1)."""

    zone: Zone
    x0: Values
    y0: Values
    x1: Values
    y1: Values

    def under(self, depth: Values) -> Submerged:
        run = self.x1 - self.x0
        rise = self.y1 - self.y0
        if depth is FULL:  # the general case below gives the same, but more slowly
            return Submerged(rise * (self.x0 + self.x1) / 2, np.hypot(run, rise), 0.0)
        is_level = rise == 0
        divisor = np.where(is_level, 1.0, rise)

        def x_at(y: Values) -> Values:
            return self.x0 + run * (y - self.y0) / divisor

        wet_start = np.minimum(self.y0, depth)
        wet_end = np.minimum(self.y1, depth)
        wet_fraction = np.where(is_level, depth >= self.y0, (wet_end - wet_start) / divisor)
        area = (wet_end - wet_start) * (x_at(wet_start) + x_at(wet_end)) / 2
        meets_surface = (self.y0 < depth) != (self.y1 < depth)
        surface = np.sign(rise) * x_at(np.maximum(wet_start, wet_end))  # a step that goes down counts as negative
        return Submerged(area, wet_fraction * np.hypot(run, rise), np.where(meets_surface, surface, 0.0))

    @property
    def top(self) -> Values:
        return self.y1

    def points(self) -> Array:
        return np.array([[self.x0, self.y0], [self.x1, self.y1]])


class Roof(Straight):
    """A flat roof, which is wet only if the conduit flows full."""

    def under(self, depth: Values) -> Submerged:
        return Submerged(0.0, np.where(depth == FULL, self.x0 - self.x1, 0.0), 0.0)


class Arc(NamedTuple):
    """An arc about the centre (x, y). Its angles are in radians above the horizontal, from -π/2 up to π/2."""

    zone: Zone
    x: Values
    y: Values
    radius: Values
    start: Values = -math.pi / 2
    end: Values = math.pi / 2

    def under(self, depth: Values) -> Submerged:
        surface_angle = math.pi / 2 if depth is FULL else np.arcsin(np.clip((depth - self.y) / self.radius, -1, 1))
        wet_end = np.clip(surface_angle, self.start, self.end)
        wet_angle = wet_end - self.start
        right_of_centre = self.radius**2 * (wet_angle + (np.sin(2 * wet_end) - np.sin(2 * self.start)) / 2) / 2
        left_of_centre = self.x * self.radius * (np.sin(wet_end) - np.sin(self.start))
        meets_surface = (self.start < surface_angle) & (surface_angle <= self.end)
        surface = np.where(meets_surface, self.point(wet_end)[0], 0.0)
        return Submerged(right_of_centre + left_of_centre, self.radius * wet_angle, surface)

    @property
    def top(self) -> Values:
        return self.point(self.end)[1]

    def point(self, angle: Values) -> tuple[Values, Values]:
        return self.x + self.radius * np.cos(angle), self.y + self.radius * np.sin(angle)

    def points(self) -> Array:
        return np.column_stack(self.point(np.linspace(self.start, self.end, 40)))


Outline = list[Straight | Arc]
