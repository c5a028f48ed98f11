"""A plain, slow solution of the method, one run at a time. It shares no code with rugosity.

The tests and benchmarks take their expected values and their simulated campaigns from it.
"""

import math

import numpy as np
from scipy.optimize import brentq

G = 9.80665
EXACT = {"xtol": 1e-300, "rtol": 1e-15}


def colebrook(reynolds, roughness):
    return brentq(lambda x: x + 2 * math.log10(roughness / 3.7 + 2.51 * x / reynolds), 0.1, 50, **EXACT) ** -2


def afzal(reynolds, roughness, j=11):
    def residual(x):
        felt = roughness * math.exp(-j * x * math.sqrt(8) / (reynolds * roughness)) if roughness else 0
        return x + 2 * math.log10(felt / 3.7 + 2.51 * x / reynolds)

    return brentq(residual, 0.1, 50, **EXACT) ** -2


def nikuradse(reynolds, roughness):
    """Uniform sand, by the straight lines that he drew through his runs (1933). They owe nothing to Afzal's law."""

    def residual(x):
        log_plus = math.log10(reynolds * roughness / (x * math.sqrt(8)))
        line = np.interp(log_plus, [0.55, 0.85, 1.15, 1.83], [1.805, 2.14, 2.14, 1.74]) + 2 * min(log_plus - 0.55, 0)
        return x + 2 * math.log10(2 * roughness) - line

    return brentq(residual, 0.1, 50, **EXACT) ** -2


def zone(reynolds, friction, roughness, j=0):
    """A zone's λ, where it moves at the mean velocity and so has Rᵢ/R = λᵢ/λ."""

    def residual(x):
        radius = 1 / (x * x * friction)
        felt = roughness * math.exp(-j * x * math.sqrt(8) / (reynolds * roughness)) if roughness else 0
        return x + 2 * math.log10(felt / radius / 3.7 + 2.51 * x / (reynolds * radius))

    return brentq(residual, 0.01, 50, **EXACT) ** -2


def case1(reynolds, friction, share, known):
    other = (friction - share * zone(reynolds, friction, known)) / (1 - share)
    radius, x = other / friction, other**-0.5
    return 3.7 * radius * (10 ** (-x / 2) - 2.51 * x / (reynolds * radius))


def case2(reynolds, zones):
    """Each zone is its share, its K/4R and perhaps its j."""
    return brentq(lambda f: f - sum(share * zone(reynolds, f, *own) for share, *own in zones), 1e-3, 3, **EXACT)


def gradient(discharge, area, perimeter, roughness, floor=0.0, floor_roughness=None, viscosity=1e-6, law=colebrook):
    diameter, velocity = 4 * area / perimeter, discharge / area
    reynolds = velocity * diameter / viscosity
    if floor_roughness is None:
        friction = law(reynolds, roughness / diameter)
    else:
        share = floor / perimeter
        friction = case2(reynolds, [(share, floor_roughness / diameter), (1 - share, roughness / diameter)])
    return friction * velocity**2 / (2 * G * diameter)


def pipe_gradient(discharge, diameter, roughness, viscosity=1e-6, law=colebrook):
    return gradient(discharge, math.pi * diameter**2 / 4, math.pi * diameter, roughness, viscosity=viscosity, law=law)


def flume_gradient(discharge, width, depth, bed, walls=0.0, viscosity=1e-6):
    return gradient(discharge, width * depth, width + 2 * depth, walls, width, bed, viscosity)


def normal_depth(discharge, width, slope, bed, viscosity=1e-6):
    return brentq(
        lambda y: flume_gradient(discharge, width, y, bed, 0.0, viscosity) - bed_gradient(slope), 0.02, 1.0, **EXACT
    )


def backwater(discharge, width, slope, bed, depth, stations, viscosity=1e-6, widening=0.0):
    """Depths at the stations, by the equation of gradually varied flow.

    `depth` is at the last station, or in supercritical flow at the first. `width` is at 0, and grows by `widening`.
    """
    from scipy.integrate import solve_ivp

    def froude_squared(x, y):
        return discharge**2 / (G * (width + widening * x) ** 2 * y**3)

    def rise(x, y):
        here, squared = width + widening * x, froude_squared(x, y[0])
        friction = flume_gradient(discharge, here, y[0], bed, 0.0, viscosity)
        return (bed_gradient(slope) - friction + squared * y[0] * widening / here) / (
            1 / math.hypot(1, slope) - squared
        )

    order = 1 if froude_squared(stations[0], depth) > 1 else -1
    places = np.array(stations)[::order]
    return solve_ivp(rise, places[[0, -1]], [depth], t_eval=places, rtol=1e-8, atol=1e-10).y[0][::order]


def heads_along(discharge, reaches, places, viscosity=1e-6):
    """The total head and the velocity head at each place, under that at the inlet.

    A reach is its length, its area, perimeter and floor, the K of its walls and its floor, and its local losses.
    """
    found = []
    for place in places:
        start, lost = 0.0, 0.0
        for length, (area, perimeter, floor), walls, of_floor, losses in reaches:
            if place > start or start == 0:
                velocity_head = (discharge / area) ** 2 / (2 * G)
                lost += losses * velocity_head * (place > start)
                lost += min(place - start, length) * gradient(
                    discharge, area, perimeter, walls, floor, of_floor, viscosity
                )
            start += length
        found.append((-lost, velocity_head))
    return np.array(found).T


# The area, the wetted perimeter and the floor's part of it at a depth, by each shape's textbook formulas.


def trapezoid(width, side_slope, depth):
    return (width + side_slope * depth) * depth, width + 2 * depth * math.hypot(1, side_slope), width


def circle(diameter, depth, floor_angle=0.0):
    angle = 2 * math.acos(1 - 2 * depth / diameter)
    return diameter**2 * (angle - math.sin(angle)) / 8, diameter * angle / 2, diameter * min(angle, floor_angle) / 2


def d_shape(width, depth):
    area, perimeter, _ = circle(width, max(depth, width / 2))
    upright = min(depth, width / 2)
    return area - math.pi * width**2 / 8 + width * upright, perimeter - math.pi * width / 2 + width + 2 * upright, width


def bed_gradient(slope):
    """A slope is a rise over a run, and gravity pulls along the bed with the sine of its angle."""
    return math.sin(math.atan(slope))


def uniform_discharge(wetted, slope, walls, floor=None, viscosity=1e-6):
    """`wetted` is from one of those three."""
    area, perimeter, bed = wetted
    fall = bed_gradient(slope)
    return brentq(lambda q: gradient(q, area, perimeter, walls, bed, floor, viscosity) - fall, 0.02 * area, 30 * area)
