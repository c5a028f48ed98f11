"""Cross-sections. Each shape is a class that computes its own geometry, so no other code depends on the shape.

To add a shape, add a subclass of `Section` to this file, as `DShaped` shows. Give it its name in the config, a `title`,
the dimensions that it `needs` from among the fields of `Section`, and its `outline`. The config, the commands, the fit
and the figures then accept it.
"""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from rugosity.hydraulics.arrays import Values
from rugosity.hydraulics.outline import FULL, Arc, Outline, Roof, Straight

NEAR_CROWN = 0.9  # of a closed section's height. Above this depth, waves may seal the conduit

SHAPES: dict[str, type["Section"]] = {}  # by name. Each subclass of Section adds itself


class Geometry(NamedTuple):
    area: Values
    perimeter: Values
    floor: Values  # the floor's part of the perimeter

    @property
    def hydraulic_diameter(self) -> Values:
        """4R, the diameter in the friction laws."""
        return 4 * self.area / self.perimeter

    @property
    def equivalent_diameter(self) -> Values:
        """De, the diameter of a circle of this area. It is used only for the positions of the taps."""
        return np.sqrt(4 * self.area / math.pi)

    @property
    def floor_share(self) -> Values:
        return self.floor / self.perimeter


@dataclass(frozen=True)
class Section:
    """A cross-section, in metres and radians. Its dimensions may be arrays.

    `Section(shape, ...)` returns an instance of that shape's subclass. In the methods, `floor` and `walls` are the
    thicknesses of the linings, and `depth` is measured from the lined invert.

    >>> round(float(Section("d-shaped", width=0.133).geometry().hydraulic_diameter), 6)
    0.133
    """

    shape: str
    diameter: Values | None = None
    width: Values | None = None
    height: Values | None = None
    floor_angle: Values | None = None  # the angle at a circle's centre that the floor's lining spans
    area: Values | None = None
    perimeter: Values | None = None
    floor_width: Values | None = None
    side_slope: Values | None = None  # the banks' run for a unit rise

    title: ClassVar[str]  # as it appears in a sentence
    needs: ClassVar[tuple[str, ...]] = ()  # the dimensions that must be given. The first is the section's `size`
    floor_key: ClassVar[str | None] = None  # for a shape with no natural floor, the dimension that marks one out
    may_be_zero: ClassVar[tuple[str, ...]] = ()  # all other dimensions must be positive
    is_open: ClassVar[bool] = False  # True for a channel with no roof
    outline_is_known: ClassVar[bool] = True
    is_circle: ClassVar[bool] = False  # only a circle has λ = 64/Re exactly in laminar flow

    def __init_subclass__(cls, name: str) -> None:
        SHAPES[name] = cls

    def __new__(cls, shape: str = "", *_: Values | None, **__: Values | None) -> "Section":
        return super().__new__(SHAPES.get(shape, cls))

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        """Return the right half of the boundary inside the linings, from the invert upward: see outline.py.

        The outline of an open section ends at the water surface. That of a closed one does not depend on the depth.
        """
        raise NotImplementedError

    def geometry(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Geometry:
        """Return the wetted section inside the linings."""
        pieces = [(piece.zone, piece.under(depth)) for piece in self.outline(floor, walls, depth)]
        return Geometry(
            area=2 * sum(wet.area for _, wet in pieces),
            perimeter=2 * sum(wet.length for zone, wet in pieces if zone != "step"),
            floor=2 * sum(wet.length for zone, wet in pieces if zone == "floor"),
        )

    def top_width(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Values:
        return 2 * sum(piece.under(depth).surface for piece in self.outline(floor, walls, depth))

    def crown(self, floor: Values = 0.0, walls: Values = 0.0) -> Values:
        """Return the height of the roof above the lined invert. It is infinite for an open section."""
        return math.inf if self.is_open else self.outline(floor, walls)[-1].top

    @property
    def dimensions(self) -> dict[str, Values]:
        """The dimensions that are given."""
        return {name: value for name, value in vars(self).items() if name != "shape" and value is not None}

    @property
    def size(self) -> Values:
        """The diameter or width."""
        return self.dimensions[self.needs[0]]

    @property
    def has_size(self) -> bool:
        """False if the config leaves the size to a column of the record."""
        return self.needs[0] in self.dimensions

    @property
    def has_floor(self) -> bool:
        return self.floor_key is None or self.floor_key in self.dimensions

    def room(self, depth: Values) -> Values:
        """Return the least distance across the section at this depth, which the linings must fit into."""
        return self.size

    def changed(self, dimensions: dict[str, Values]) -> Self:
        return type(self)(self.shape, **self.dimensions | dimensions)

    def sized(self, size: Values) -> Self:
        """Return the section with this diameter or width, and with its other dimensions unchanged."""
        return self.changed({self.needs[0]: size})

    def scaled(self, factor: Values) -> Self:
        """Return the same shape, larger by this factor."""
        powers = {"area": 2, "floor_angle": 0, "side_slope": 0}
        scaled = {name: np.multiply(value, factor ** powers.get(name, 1)) for name, value in self.dimensions.items()}
        return self.changed(scaled)

    def inside(self, floor: Values, walls: Values) -> "Section":
        """Return the section that is left inside the linings, for a conduit that flows full."""
        if not (np.any(floor) or np.any(walls)):
            return self
        area, perimeter, width = self.geometry(floor, walls)
        return Section("custom", area=area, perimeter=perimeter, floor_width=width if self.has_floor else None)

    def with_errors(self, size: Values, side_slope: Values = 0.0) -> Self:
        """Return the section with these errors added to its size and to the slope of any banks."""
        return self.scaled(1 + size / self.size)

    def check(self, without: tuple[str, ...] = ()) -> None:
        """Refuse a section that cannot exist. The dimensions in `without` may be missing."""
        if self.shape not in SHAPES:
            raise ValueError(f"{self.shape!r} is not a shape. Use one of {', '.join(SHAPES)}")
        allowed = list(self.needs)
        if self.floor_key and self.floor_key not in allowed:
            allowed.append(self.floor_key)
        for name, value in self.dimensions.items():
            if name not in allowed:
                raise ValueError(f"a {self.shape} section has no {name}. Give {', '.join(allowed)}")
            if name in self.may_be_zero and np.any(np.less(value, 0)):
                raise ValueError(f"the {name} must be zero or more")
            if name not in self.may_be_zero and np.any(np.less_equal(value, 0)):
                raise ValueError(f"the {name} must be positive")
        for name in self.needs:
            if name not in (*self.dimensions, *without):
                raise ValueError(f"a {self.shape} section needs its {name}. Give {' and '.join(self.needs)}")


class Circular(Section, name="circular"):
    title = "circular section"
    needs = ("diameter",)
    floor_key = "floor_angle"
    is_circle = True

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        centre = self.size / 2 - floor
        joint = self.dimensions.get("floor_angle", 0.0) / 2 - math.pi / 2
        below = Arc("floor", 0.0, centre, self.size / 2 - floor, end=joint)
        above = Arc("walls", 0.0, centre, self.size / 2 - walls, start=joint)
        return [below, Straight("step", *below.point(joint), *above.point(joint)), above]

    def check(self, without: tuple[str, ...] = ()) -> None:
        super().check(without)
        if np.any(self.dimensions.get("floor_angle", 0) >= 2 * math.pi):
            raise ValueError(
                "floor_angle must be under 360 degrees. A bare number is radians, so write it as in 120 deg"
            )


class DShaped(Section, name="d-shaped"):
    """A flat floor, walls half as high as it is wide, and a half circle: the paper's tunnel."""

    title = "D-shaped section"
    needs = ("width",)

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        radius = self.size / 2 - walls
        springline = self.size / 2 - floor  # the height at which the walls meet the roof
        return [*_floor_and_wall(radius, springline), Arc("walls", x=0.0, y=springline, radius=radius, start=0.0)]


class Horseshoe(Section, name="horseshoe"):
    """A half circle of radius r as the roof, over sides and a floor that are arcs of radius 2r.

    Each side is centred at the opposite end of the half circle, and the floor is centred at the crown.
    """

    title = "horseshoe section"
    needs = ("diameter",)

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        r = self.size / 2
        side = 2 * r - walls  # the radii inside the linings
        bottom = 2 * r - floor
        springline = r - floor
        # The corner where the side's circle meets the floor's, from the section's centre.
        x_plus_y = (side**2 - bottom**2) / (2 * r)
        x = (x_plus_y - r + np.sqrt(2 * side**2 - (x_plus_y + r) ** 2)) / 2
        y = x_plus_y - x
        return [
            Arc("floor", 0.0, bottom, bottom, end=-np.arccos(x / bottom)),
            Arc("walls", -r, springline, side, start=np.arcsin(y / side), end=0.0),
            Arc("walls", 0.0, springline, r - walls, start=0.0),
        ]


class Rectangular(Section, name="rectangular"):
    title = "rectangular section"
    needs = ("width", "height")

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        half_width = self.size / 2 - walls
        height = self.dimensions["height"] - floor - walls
        return [*_floor_and_wall(half_width, height), Roof("walls", half_width, height, 0.0, height)]

    def room(self, depth: Values) -> Values:
        return np.minimum(self.size, self.dimensions["height"])

    def with_errors(self, size: Values, side_slope: Values = 0.0) -> Self:
        """One instrument measured the width and the height, so both have its error."""
        return replace(self, width=self.size + size, height=self.dimensions["height"] + size)


class Flume(Section, name="flume"):
    title = "rectangular flume"
    needs = ("width",)
    is_open = True

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        return _floor_and_wall(self.size / 2 - walls, depth)


class Trapezoidal(Section, name="trapezoidal"):
    """Its size is the width of its bed, which is zero for a V."""

    title = "trapezoidal channel"
    needs = ("width", "side_slope")
    floor_key = "width"
    may_be_zero = needs
    is_open = True

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        """A bank's lining is measured at right angles to it. The two may meet above the bed, and form the invert."""
        run = self.dimensions["side_slope"]
        half = np.maximum(self.size / 2 + run * floor - walls * np.hypot(1, run), 0)
        return [Straight("floor", 0.0, 0.0, half, 0.0), Straight("walls", half, 0.0, half + run * depth, depth)]

    @property
    def has_floor(self) -> bool:
        return not (self.has_size and np.any(self.size == 0))

    def room(self, depth: Values) -> Values:
        return self.top_width(depth=depth)

    def with_errors(self, size: Values, side_slope: Values = 0.0) -> Self:
        return replace(
            self, width=self.size + size, side_slope=np.maximum(self.dimensions["side_slope"] + side_slope, 0)
        )

    def check(self, without: tuple[str, ...] = ()) -> None:
        super().check(without)
        if self.has_size and np.any(self.size + self.dimensions["side_slope"] == 0):
            raise ValueError("the width and the side_slope are both zero, so the channel has no area. Give one of them")


class Custom(Section, name="custom"):
    """A section that is known only by its area and perimeter. Its size is its equivalent diameter."""

    title = "custom section"
    needs = ("area", "perimeter")
    floor_key = "floor_width"
    outline_is_known = False

    @property
    def size(self) -> Values:
        return self.geometry().equivalent_diameter

    def room(self, depth: Values) -> Values:
        return self.geometry().hydraulic_diameter

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        """This is only for drawing. It is a circle with the same area, and the same share of floor."""
        angle = 2 * math.pi * self.geometry().floor_share
        return Circular("circular", diameter=self.size, floor_angle=angle).outline(floor, walls)

    def geometry(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Geometry:
        """The linings are taken off by Steiner's formula, which holds for any convex outline."""
        if np.any(depth != FULL):
            raise ValueError("a custom section can only flow full, because its outline is not known")
        area = self.dimensions["area"]
        perimeter = self.dimensions["perimeter"]
        share = self.dimensions.get("floor_width", 0.0) / perimeter
        thickness = share * floor + (1 - share) * walls
        lined_area = area - perimeter * thickness + math.pi * thickness**2
        lined_perimeter = perimeter - 2 * math.pi * thickness
        return Geometry(lined_area, lined_perimeter, share * lined_perimeter)

    def check(self, without: tuple[str, ...] = ()) -> None:
        super().check(without)
        area, perimeter, floor = self.geometry()
        if np.any(4 * math.pi * area > 1.01 * perimeter**2):  # with room for a circle's rounded figures
            raise ValueError("no closed section has this much area for its perimeter. Check their units")
        if np.any(floor >= perimeter):
            raise ValueError("floor_width must be less than the perimeter, of which it is a part")


def _floor_and_wall(half_width: Values, height: Values) -> Outline:
    """Return the right half of a flat floor, and the upright wall at its end."""
    return [Straight("floor", 0.0, 0.0, half_width, 0.0), Straight("walls", half_width, 0.0, half_width, height)]
