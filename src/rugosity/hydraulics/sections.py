"""Cross-sections. Each shape is a class that answers for its own geometry, so nothing else asks what shape it is."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from rugosity.hydraulics.arrays import Values
from rugosity.hydraulics.outline import FULL, Arc, Outline, Roof, Straight

NEAR_CROWN = 0.9  # of a closed section's height. Past it, waves may seal the conduit


class Geometry(NamedTuple):
    area: Values
    perimeter: Values
    floor: Values  # the floor's part of the perimeter

    @property
    def hydraulic_diameter(self) -> Values:
        """4R, which friction uses."""
        return 4 * self.area / self.perimeter

    @property
    def equivalent_diameter(self) -> Values:
        """De, the diameter of a circle of this area. It only places the taps."""
        return np.sqrt(4 * self.area / math.pi)

    @property
    def floor_share(self) -> Values:
        return self.floor / self.perimeter


@dataclass(frozen=True)
class Section:
    """A cross-section, in metres and radians. Dimensions may be arrays. The shape's name picks its class.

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

    title: ClassVar[str]
    needs: ClassVar[tuple[str, ...]] = ()  # its dimensions, with its size first
    floor_key: ClassVar[str | None] = None  # the dimension that marks out a floor, where the shape has none
    may_be_zero: ClassVar[tuple[str, ...]] = ()
    is_open: ClassVar[bool] = False
    outline_is_known: ClassVar[bool] = True
    is_circle: ClassVar[bool] = False

    def __new__(cls, shape: str = "", *_: Values | None, **__: Values | None) -> "Section":
        return super().__new__(SHAPES.get(shape, cls))

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        """The boundary inside linings of these thicknesses. An open section's ends at the water's surface."""
        raise NotImplementedError

    def geometry(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Geometry:
        """The wetted section inside linings of these thicknesses, with the water this deep over the lined invert."""
        pieces = [(piece.zone, piece.under(depth)) for piece in self.outline(floor, walls, depth)]
        return Geometry(
            area=2 * sum(wet.area for _, wet in pieces),
            perimeter=2 * sum(wet.length for zone, wet in pieces if zone != "step"),
            floor=2 * sum(wet.length for zone, wet in pieces if zone == "floor"),
        )

    def top_width(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Values:
        return 2 * sum(piece.under(depth).surface for piece in self.outline(floor, walls, depth))

    def crown(self, floor: Values = 0.0, walls: Values = 0.0) -> Values:
        """Its height over the lined invert. An open section's is infinite."""
        return math.inf if self.is_open else self.outline(floor, walls)[-1].top

    @property
    def dimensions(self) -> dict[str, Values]:
        """Those that are given."""
        return {name: value for name, value in vars(self).items() if name != "shape" and value is not None}

    @property
    def size(self) -> Values:
        """The diameter or width."""
        return self.dimensions[self.needs[0]]

    @property
    def has_size(self) -> bool:
        """False while a record's column has yet to give it."""
        return self.needs[0] in self.dimensions

    @property
    def has_floor(self) -> bool:
        return self.floor_key is None or self.floor_key in self.dimensions

    def room(self, depth: Values) -> Values:
        """What linings have to fit in, with the water this deep."""
        return self.size

    def changed(self, dimensions: dict[str, Values]) -> Self:
        return type(self)(self.shape, **self.dimensions | dimensions)

    def sized(self, size: Values) -> Self:
        """With this diameter or width, and its other dimensions as they are."""
        return self.changed({self.needs[0]: size})

    def scaled(self, factor: Values) -> Self:
        """The same shape, larger by this factor."""
        powers = {"area": 2, "floor_angle": 0, "side_slope": 0}
        return self.changed(
            {name: np.multiply(v, factor ** powers.get(name, 1)) for name, v in self.dimensions.items()}
        )

    def inside(self, floor: Values, walls: Values) -> "Section":
        """What linings of these thicknesses leave of a conduit that flows full."""
        if not (np.any(floor) or np.any(walls)):
            return self
        area, perimeter, width = self.geometry(floor, walls)
        return Section("custom", area=area, perimeter=perimeter, floor_width=width if self.has_floor else None)

    def mismeasured(self, size: Values, side_slope: Values = 0.0) -> Self:
        """As it truly is, if these were gauged too small by so much."""
        return self.scaled(1 + size / self.size)

    def check(self, without: tuple[str, ...] = ()) -> None:
        """Refuse a section that cannot exist. The dimensions in `without` may be missing."""
        if self.shape not in SHAPES:
            raise ValueError(f"{self.shape!r} is not a shape. Use one of {', '.join(SHAPES)}")
        allowed = list(dict.fromkeys([*self.needs, *filter(None, [self.floor_key])]))
        for name, value in self.dimensions.items():
            if name not in allowed:
                raise ValueError(f"a {self.shape} section has no {name}. Give {', '.join(allowed)}")
            if np.any(np.less(value, 0) if name in self.may_be_zero else np.less_equal(value, 0)):
                raise ValueError(f"the {name} must be {'zero or more' if name in self.may_be_zero else 'positive'}")
        for name in self.needs:
            if name not in (*self.dimensions, *without):
                raise ValueError(f"a {self.shape} section needs its {name}. Give {' and '.join(self.needs)}")


class Circular(Section):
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
            raise ValueError("floor_angle must be under a full turn. Write degrees as in 120 deg")


class DShaped(Section):
    """A flat floor, walls half as high as it is wide, and a half circle: the paper's tunnel."""

    title = "D-shaped section"
    needs = ("width",)

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        radius, springline = self.size / 2 - walls, self.size / 2 - floor
        return [*_trough(radius, springline), Arc("walls", 0.0, springline, radius, start=0.0)]


class Horseshoe(Section):
    """A half circle of radius r, over sides and a floor of radius 2r, centred at its ends and at its crown."""

    title = "horseshoe section"
    needs = ("diameter",)

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        r = self.size / 2
        side, bottom, springline = 2 * r - walls, 2 * r - floor, r - floor
        # The corner where the side's circle meets the floor's, from the section's centre.
        x_plus_y = (side**2 - bottom**2) / (2 * r)
        x = (x_plus_y - r + np.sqrt(2 * side**2 - (x_plus_y + r) ** 2)) / 2
        y = x_plus_y - x
        return [
            Arc("floor", 0.0, bottom, bottom, end=-np.arccos(x / bottom)),
            Arc("walls", -r, springline, side, start=np.arcsin(y / side), end=0.0),
            Arc("walls", 0.0, springline, r - walls, start=0.0),
        ]


class Rectangular(Section):
    title = "rectangular section"
    needs = ("width", "height")

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        half, height = self.size / 2 - walls, self.dimensions["height"] - floor - walls
        return [*_trough(half, height), Roof("walls", half, height, 0.0, height)]

    def room(self, depth: Values) -> Values:
        return np.minimum(self.size, self.dimensions["height"])

    def mismeasured(self, size: Values, side_slope: Values = 0.0) -> Self:
        """One gauge measured both sides, so both have its error."""
        return replace(self, width=self.size + size, height=self.dimensions["height"] + size)


class Flume(Section):
    title = "rectangular flume"
    needs = ("width",)
    is_open = True

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        return _trough(self.size / 2 - walls, depth)


class Trapezoidal(Section):
    """Its size is the width of its bed, which a V has none of."""

    title = "trapezoidal channel"
    needs = ("width", "side_slope")
    floor_key = "width"
    may_be_zero = needs
    is_open = True

    def outline(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Outline:
        """A bank's lining is measured square to it. Where the two meet above the bed, they make the invert."""
        run = self.dimensions["side_slope"]
        half = np.maximum(self.size / 2 + run * floor - walls * np.hypot(1, run), 0)
        return [Straight("floor", 0.0, 0.0, half, 0.0), Straight("walls", half, 0.0, half + run * depth, depth)]

    @property
    def has_floor(self) -> bool:
        return not (self.has_size and np.any(self.size == 0))

    def room(self, depth: Values) -> Values:
        return self.top_width(depth=depth)

    def mismeasured(self, size: Values, side_slope: Values = 0.0) -> Self:
        return replace(
            self, width=self.size + size, side_slope=np.maximum(self.dimensions["side_slope"] + side_slope, 0)
        )

    def check(self, without: tuple[str, ...] = ()) -> None:
        super().check(without)
        if self.has_size and np.any(self.size + self.dimensions["side_slope"] == 0):
            raise ValueError("upright banks on a bed of no width hold no water. Give a width or a side_slope")


class Custom(Section):
    """Known only by its area and perimeter. Its size is its equivalent diameter."""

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
        """For a drawing: a circle of the same area, with the floor's share of the perimeter."""
        angle = 2 * math.pi * self.geometry().floor_share
        return Circular("circular", diameter=self.size, floor_angle=angle).outline(floor, walls)

    def geometry(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = FULL) -> Geometry:
        """Inside its linings by Steiner's rule, which holds for any convex outline."""
        if np.any(depth != FULL):
            raise ValueError("a custom section is known only when it flows full")
        area, perimeter = self.dimensions["area"], self.dimensions["perimeter"]
        share = self.dimensions.get("floor_width", 0.0) / perimeter
        mean = share * floor + (1 - share) * walls
        lined = perimeter - 2 * math.pi * mean
        return Geometry(area - perimeter * mean + math.pi * mean**2, lined, share * lined)

    def check(self, without: tuple[str, ...] = ()) -> None:
        super().check(without)
        area, perimeter, floor = self.geometry()
        if np.any(4 * math.pi * area > 1.01 * perimeter**2):  # with room for a circle's rounded figures
            raise ValueError("no closed section has this much area for its perimeter. Check their units")
        if np.any(floor >= perimeter):
            raise ValueError("floor_width must be less than the perimeter, of which it is a part")


def _trough(half_width: Values, height: Values) -> Outline:
    """A flat floor between upright walls."""
    return [Straight("floor", 0.0, 0.0, half_width, 0.0), Straight("walls", half_width, 0.0, half_width, height)]


SHAPES: dict[str, type[Section]] = {
    "circular": Circular,
    "d-shaped": DShaped,
    "horseshoe": Horseshoe,
    "rectangular": Rectangular,
    "flume": Flume,
    "trapezoidal": Trapezoidal,
    "custom": Custom,
}
