"""Sections, water and weirs."""

import math

import numpy as np
import pytest
from chemicals import iapws95_rho, mu_IAPWS
from pytest import approx
from scipy.integrate import cumulative_trapezoid

from rugosity.hydraulics import water, weirs
from rugosity.hydraulics.calibration import JoinedPowers
from rugosity.hydraulics.sections import Section

X = np.linspace(-0.5, 0.5, 400_001)


def circle(radius, x=0.0, y=0.0, upper=True):
    return y + (1 if upper else -1) * np.sqrt(np.maximum(radius**2 - (X - x) ** 2, 0))


def outline(shape, floor, walls):
    """The top and the bottom of a section of unit size, from the curves that bound it."""
    r = 0.5 - walls
    if shape == "circular":
        return circle(r), circle(r, upper=False)
    if shape == "d-shaped":
        return circle(r), np.full_like(X, floor - 0.5)
    if shape == "rectangular":
        return np.full_like(X, 0.7 - walls), np.full_like(X, floor)
    sides = [circle(1 - walls, x, upper=False) for x in (-0.5, 0.5)]
    return circle(r), np.max([*sides, circle(1 - floor, y=0.5, upper=False)], axis=0)


@pytest.mark.parametrize(
    ("section", "floor", "walls"),
    [
        (Section("circular", diameter=1), 0.02, 0.02),
        *(
            (s, *t)
            for t in [(0, 0), (0.01, 0.04), (0.05, 0)]
            for s in [
                Section("d-shaped", width=1),
                Section("horseshoe", diameter=1),
                Section("rectangular", width=1, height=0.7),
            ]
        ),
    ],
)
def test_geometry_against_numerical_integration(section, floor, walls):
    inside = np.abs(X) <= 0.5 - walls + 1e-12
    x, (top, bottom) = X[inside], (curve[inside] for curve in outline(section.shape, floor, walls))
    length = sum(np.hypot(np.diff(x), np.diff(curve)).sum() for curve in (top, bottom)) + 2 * (top - bottom)[0]
    found = section.geometry(floor, walls)
    assert (found.area, found.perimeter) == approx((np.trapezoid(top - bottom, x), length), rel=1e-5)


def test_the_methods_table_of_sections():
    tunnel, horseshoe = Section("d-shaped", width=0.133).geometry(), Section("horseshoe", diameter=2).geometry()
    assert (tunnel.equivalent_diameter, tunnel.hydraulic_diameter, tunnel.floor_share) == approx(
        (0.141794, 0.133, 2 / (4 + math.pi)), abs=1e-6
    )
    assert horseshoe == approx((4 * 0.829323, 2 * (math.pi / 2 + 4 * 0.424031), 4 * 0.424031), rel=2e-6)
    assert Section("circular", diameter=1, floor_angle=math.pi / 2).geometry().floor_share == approx(0.25)
    assert Section("flume", width=0.4).geometry(walls=0.01, depth=0.1) == approx((0.038, 0.58, 0.38))
    assert Section("custom", area=math.pi, perimeter=2 * math.pi).geometry(0.1, 0.1)[:2] == approx(
        (0.81 * math.pi, 1.8 * math.pi)
    )


def test_water_is_within_a_thousandth_of_iapws():
    for celsius in np.linspace(0.01, 60, 31):
        density = iapws95_rho(celsius + 273.15, 101325)
        assert water.density(celsius) == approx(density, rel=2e-5)
        assert water.viscosity(celsius) == approx(mu_IAPWS(celsius + 273.15, density) / density, rel=1e-3)
    assert 1e6 * water.viscosity(np.array([5, 10, 20, 30])) == approx([1.51822, 1.30629, 1.00340, 0.80071], rel=1e-4)


def test_weirs():
    assert weirs.v_notch(0.2, math.pi / 2, 9.80665) == approx(0.02469, abs=1e-5)
    assert weirs.rehbock(0.1, 0.5, 0.4, 9.80665) == approx(0.62275 * 2.952460 * 0.5 * 0.1012**1.5, rel=1e-6)
    heads = np.array([0.05, 0.1, 0.2])
    assert JoinedPowers(heads, 1.4 * heads**2.5)(np.array([0.03, 0.15, 0.3])) == approx(
        1.4 * np.array([0.03, 0.15, 0.3]) ** 2.5
    )


@pytest.mark.parametrize("depth", [0.03, 0.3, 0.55, 0.9])
@pytest.mark.parametrize("shape", ["circular", "d-shaped", "horseshoe"])
def test_geometry_at_a_depth_against_numerical_integration(shape, depth):
    section = Section(shape, **{"width" if shape == "d-shaped" else "diameter": 1})
    top, bottom = (curve + 0.5 for curve in outline(shape, 0, 0))
    wet = bottom < depth
    x, roof, bed = X[wet], np.minimum(top, depth)[wet], bottom[wet]
    under_roof = (top[wet] < depth)[1:]
    roofed = np.hypot(np.diff(x), np.diff(roof))
    length = np.hypot(np.diff(x), np.diff(bed)).sum() + roofed[under_roof | (top[wet] < depth)[:-1]].sum()
    found = section.geometry(depth=depth)
    assert (found.area, found.perimeter) == approx(
        (np.trapezoid(roof - bed, x), length + 2 * (roof - bed)[0]), rel=1e-4
    )
    assert section.top_width(depth=depth) == approx(np.diff(x)[~under_roof].sum(), rel=1e-4)


def test_a_part_full_circle_by_its_formulas():
    angle, pipe = 2 * math.acos(1 - 2 * 0.24 / 0.6), Section("circular", diameter=0.6)
    assert pipe.geometry(depth=0.24)[:2] == approx((0.6**2 * (angle - math.sin(angle)) / 8, 0.6 * angle / 2))
    assert pipe.top_width(depth=0.24) == approx(0.6 * math.sin(angle / 2))
    with pytest.raises(ValueError, match="full"):
        Section("custom", area=1, perimeter=4).geometry(depth=0.5)


LINED = [
    Section("circular", diameter=1, floor_angle=2),
    Section("d-shaped", width=1),
    Section("horseshoe", diameter=1),
    Section("rectangular", width=1.4, height=1),
    Section("trapezoidal", width=0.4, side_slope=1.5),
]


@pytest.mark.parametrize("linings", [(0, 0), (0.04, 0.01), (0.01, 0.04)])
@pytest.mark.parametrize("section", LINED, ids=lambda section: section.shape)
def test_the_area_is_the_integral_of_the_top_width(section, linings):
    depths = np.linspace(0, 0.85, 200_001)
    areas = cumulative_trapezoid(section.top_width(*linings, depths), depths)
    assert section.geometry(*linings, depths[2000::2000]).area == approx(areas[1999::2000], rel=1e-3, abs=1e-5)


def test_a_curved_roof_tends_to_the_full_section_and_a_flat_one_stays_dry():
    for section in LINED[:3]:
        assert section.crown(0.04, 0.01) == approx(0.95)
        assert section.geometry(0.04, 0.01, 0.95 - 1e-10) == approx(section.geometry(0.04, 0.01), rel=1e-4)
    assert LINED[3].geometry(depth=1).perimeter == approx(LINED[3].geometry().perimeter - 1.4)
