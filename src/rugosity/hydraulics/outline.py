"""The straight and curved pieces that bound a section, and how much of each lies under water.

A section is symmetric, so only its right half is described: from the invert upward, with x from the axis and y
from the lined invert.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from rugosity.hydraulics.arrays import Array, Values

FULL = math.inf  # the depth in a conduit that flows full
Zone = Literal["floor", "walls", "step"]  # a step joins linings of unequal thickness, and belongs to neither


class Submerged(NamedTuple):
    area: Values  # between the piece and the axis
    length: Values
    surface: Values  # x where the water's surface meets the piece; zero if it does not


class Straight(NamedTuple):
    zone: Zone
    x0: Values
    y0: Values
    x1: Values
    y1: Values

    def under(self, depth: Values) -> Submerged:
        run, rise = self.x1 - self.x0, self.y1 - self.y0
        if depth is FULL:  # only a shortcut
            return Submerged(rise * (self.x0 + self.x1) / 2, np.hypot(run, rise), 0.0)
        start, end = np.minimum(self.y0, depth), np.minimum(self.y1, depth)
        divisor = np.where(rise == 0, 1.0, rise)
        wet = np.where(rise == 0, depth >= self.y0, (end - start) / divisor)
        x_start, x_end, x_surface = (
            self.x0 + run * (y - self.y0) / divisor for y in (start, end, np.maximum(start, end))
        )
        crossing = np.sign(rise) * ((self.y0 < depth) != (self.y1 < depth))  # a step may go down
        return Submerged((end - start) * (x_start + x_end) / 2, wet * np.hypot(run, rise), crossing * x_surface)

    @property
    def top(self) -> Values:
        return self.y1

    def points(self) -> Array:
        return np.array([[self.x0, self.y0], [self.x1, self.y1]])


class Roof(Straight):
    """A flat one, which a free surface never wets."""

    def under(self, depth: Values) -> Submerged:
        return Submerged(0.0, (depth == FULL) * (self.x0 - self.x1), 0.0)


class Arc(NamedTuple):
    """About the centre (x, y), between two angles from the horizontal."""

    zone: Zone
    x: Values
    y: Values
    radius: Values
    start: Values = -math.pi / 2
    end: Values = math.pi / 2

    def under(self, depth: Values) -> Submerged:
        level = math.pi / 2 if depth is FULL else np.arcsin(np.clip((depth - self.y) / self.radius, -1, 1))
        angle = np.clip(level, self.start, self.end)
        beside_centre = self.radius**2 * (angle - self.start + (np.sin(2 * angle) - np.sin(2 * self.start)) / 2) / 2
        area = beside_centre + self.x * self.radius * (np.sin(angle) - np.sin(self.start))
        met = (self.start < level) & (level <= self.end)
        return Submerged(area, self.radius * (angle - self.start), met * self.point(angle)[0])

    @property
    def top(self) -> Values:
        return self.point(self.end)[1]

    def point(self, angle: Values) -> tuple[Values, Values]:
        return self.x + self.radius * np.cos(angle), self.y + self.radius * np.sin(angle)

    def points(self) -> Array:
        return np.column_stack(self.point(np.linspace(self.start, self.end, 40)))


Outline = list[Straight | Arc]
