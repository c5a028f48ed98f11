"""Area and wetted perimeter of each shape, inside its linings."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rugosity.hydraulics.arrays import Values

# The dimensions that each shape needs. The first is its size.
SHAPES = {
    "circular": ("diameter",),
    "d-shaped": ("width",),
    "horseshoe": ("diameter",),
    "rectangular": ("width", "height"),
    "flume": ("width",),
    "custom": ("area", "perimeter"),
}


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
    """A cross-section, in metres and radians. Dimensions may be arrays.

    >>> round(Section("d-shaped", width=0.133).geometry().hydraulic_diameter, 6)
    0.133
    """

    shape: str
    diameter: Values = None
    width: Values = None
    height: Values = None
    floor_angle: Values = None  # circular: the angle at the centre that the floor's lining spans
    area: Values = None
    perimeter: Values = None
    floor_width: Values = None

    def check(self, without: tuple[str, ...] = ()) -> None:
        """Refuse a section that cannot exist. The dimensions in `without` may be missing."""
        if self.shape not in SHAPES:
            raise ValueError(f"{self.shape!r} is not a shape. Use one of {', '.join(SHAPES)}")
        needed = SHAPES[self.shape]
        allowed = (*needed, *{"circular": ["floor_angle"], "custom": ["floor_width"]}.get(self.shape, []))
        for name, value in vars(self).items():
            if value is None and name in needed and name not in without:
                raise ValueError(f"a {self.shape} section needs its {name}. Give {' and '.join(needed)}")
            if value is not None and name != "shape":
                if name not in allowed:
                    raise ValueError(f"a {self.shape} section has no {name}. Give {', '.join(allowed)}")
                if np.any(np.asarray(value) <= 0):
                    raise ValueError(f"the {name} must be positive")
        if self.floor_angle is not None and np.any(self.floor_angle >= 2 * math.pi):
            raise ValueError("floor_angle must be under a full turn. Write degrees as in 120 deg")
        if self.shape == "custom":
            # 1 % of room for a circle whose area and perimeter were rounded.
            if np.any(4 * math.pi * self.area > 1.01 * self.perimeter**2):
                raise ValueError("no closed section has this much area for its perimeter. Check their units")
            if self.floor_width is not None and np.any(self.floor_width >= self.perimeter):
                raise ValueError("floor_width must be less than the perimeter, of which it is a part")

    @property
    def size(self) -> Values:
        """The diameter or width; for a custom section, its equivalent diameter."""
        if self.shape == "custom":
            return np.sqrt(4 * self.area / math.pi)
        return getattr(self, SHAPES[self.shape][0])

    @property
    def has_floor(self) -> bool:
        given = self.floor_angle is not None or self.floor_width is not None
        return given or self.shape not in ("circular", "custom")

    def scaled(self, factor: Values) -> "Section":
        """The same shape, larger by this factor."""
        powers = {"diameter": 1, "width": 1, "height": 1, "perimeter": 1, "floor_width": 1, "area": 2}
        given = {name: value for name, value in vars(self).items() if name in powers and value is not None}
        return replace(self, **{name: np.multiply(value, factor ** powers[name]) for name, value in given.items()})

    def geometry(self, floor: Values = 0.0, walls: Values = 0.0, depth: Values = None) -> Geometry:
        """The wetted section inside linings of these thicknesses. A flume needs the water's depth."""
        match self.shape:
            case "circular":
                angle = 0.0 if self.floor_angle is None else self.floor_angle
                low, high = self.diameter / 2 - floor, self.diameter / 2 - walls
                rest = 2 * math.pi - angle
                return Geometry((angle * low**2 + rest * high**2) / 2, angle * low + rest * high, angle * low)
            case "d-shaped":
                radius, side = self.width / 2 - walls, self.width / 2 - floor
                area = 2 * radius * side + math.pi / 2 * radius**2
                return Geometry(area, 2 * side + (2 + math.pi) * radius, 2 * radius)
            case "horseshoe":
                return _horseshoe(self.diameter, floor, walls)
            case "rectangular":
                width, height = self.width - 2 * walls, self.height - floor - walls
                return Geometry(width * height, 2 * (width + height), width)
            case "flume":
                width = self.width - 2 * walls
                return Geometry(width * depth, width + 2 * depth, width)
        # Of a custom section only A and P are known: Steiner's rule for a convex outline.
        share = 0.0 if self.floor_width is None else self.floor_width / self.perimeter
        mean = share * floor + (1 - share) * walls
        perimeter = self.perimeter - 2 * math.pi * mean
        return Geometry(self.area - self.perimeter * mean + math.pi * mean**2, perimeter, share * perimeter)


def _horseshoe(diameter: Values, floor: Values, walls: Values) -> Geometry:
    """A half circle of radius r, over sides and a floor of radius 2r centred at (∓r, 0) and (0, r)."""
    r = diameter / 2
    roof, side, bottom = r - walls, diameter - walls, diameter - floor
    # The right-hand corner (x, y), where the side's circle meets the floor's.
    total = (side**2 - bottom**2) / diameter  # x + y
    x = (total - r + np.sqrt(2 * side**2 - (total + r) ** 2)) / 2
    y = total - x
    side_angle, floor_angle = np.arcsin(-y / side), np.arcsin(x / bottom)
    # Below the springline: two circular sectors, less their triangles with the section's centre.
    lower = side**2 * side_angle + r * y + bottom**2 * floor_angle - r * x
    arc = 2 * bottom * floor_angle
    return Geometry(math.pi / 2 * roof**2 + lower, math.pi * roof + 2 * side * side_angle + arc, arc)
