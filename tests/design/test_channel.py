import json
import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scalar
from pytest import approx

from rugosity import design
from rugosity.design import Section

WATER = {"viscosity": 1e-6}
SHAPES = {
    "trapezoid": (Section("trapezoidal", width=2, side_slope=1.5), partial(scalar.trapezoid, 2, 1.5)),
    "circle": (Section("circular", diameter=3, floor_angle=2), partial(scalar.circle, 3, floor_angle=2)),
    "tunnel": (Section("d-shaped", width=3), partial(scalar.d_shape, 3)),
    "culvert": (Section("rectangular", width=2, height=3), partial(scalar.trapezoid, 2, 0)),
}


@pytest.fixture
def ask(cli):
    return lambda line: json.loads(cli("design", *line.split(), "--json").out)


@pytest.mark.parametrize("floor", [None, 2e-4])
@pytest.mark.parametrize("shape", SHAPES)
def test_depth_and_discharge_match_the_scalar_solution(shape, floor):
    section, wetted = SHAPES[shape]
    depths = pd.Series([0.2, 1.0, 2.5], list("abc"))
    discharges = depths.map(lambda depth: scalar.uniform_discharge(wetted(depth), 1e-3, 5e-3, floor))
    forward = design.discharge_at_depth(section, depths, 5e-3, 1e-3, floor_roughness=floor, **WATER)
    back = design.normal_depth(section, discharges, 5e-3, 1e-3, floor_roughness=floor, **WATER)
    pd.testing.assert_series_equal(forward.discharge, discharges, rtol=1e-9)
    pd.testing.assert_series_equal(back.depth, depths, rtol=1e-9)


def test_the_handbooks_trapezoid(ask):
    area, perimeter, _ = scalar.trapezoid(20 * 0.3048, 1, 3 * 0.3048)
    roughness = design.convert(4 * area / perimeter, 360 * 0.3048**3 / area, manning_n=0.015).roughness
    section = "--shape trapezoidal --width 20ft --side-slope 1"
    found = ask(f"depth {section} --discharge 360cfs --slope 0.000853 --roughness {roughness}")
    assert (found["normal_depth_m"] / 0.3048, found["critical_depth_m"] / 0.3048) == approx((3, 2.08), abs=5e-3)


def test_just_over_the_full_pipes_discharge_there_are_two_depths_and_then_none(ask, cli):
    full = scalar.uniform_discharge(scalar.circle(1, 1), 1e-3, 1e-3)
    line = "depth --diameter 1m --slope 1:1000 --roughness 1mm --viscosity 1e-6 --discharge"
    found = ask(f"{line} {1.03 * full}")
    depths = found["normal_depth_m"], found["upper_normal_depth_m"]
    carried = [scalar.uniform_discharge(scalar.circle(1, depth), 1e-3, 1e-3) for depth in depths]
    assert carried == approx([1.03 * full] * 2)
    assert depths[0] < 0.938 < depths[1]
    assert "upper_normal_depth_m" not in ask(f"{line} {0.99 * full}")
    refused = cli("design", *line.split(), 1.1 * full)
    assert refused.status == 2
    assert "at a depth of 0.94" in refused.err
    assert np.isnan(design.normal_depth(1.0, [full, 1.1 * full], 1e-3, 1e-3).depth).tolist() == [False, True]


def test_a_flat_roof_has_one_depth_and_may_hide_the_critical_one():
    culvert, wetted = SHAPES["culvert"]
    flow = scalar.uniform_discharge(wetted(2.99), 1e-3, 1e-3)
    assert design.normal_depth(culvert, flow, 1e-3, 1e-3, **WATER).depth == approx(2.99)
    assert math.isnan(design.normal_depth(culvert, flow, 1e-3, 1e-3, upper=True, **WATER).depth)
    critical = design.critical_depth(culvert, np.array([10, 100]))
    assert critical == approx([(25 / scalar.G) ** (1 / 3), math.nan], nan_ok=True)


def test_the_papers_tunnel_is_sized_part_full_with_two_linings(ask):
    linings = "--shape d-shaped --slope 0.2% --roughness 46mm --floor-roughness 2mm --viscosity 1e-6"
    width = ask(f"size {linings} --discharge 100 --fill 75%")["width_m"]
    assert scalar.uniform_discharge(scalar.d_shape(width, 0.75 * width), 0.002, 0.046, 0.002) == approx(100)
    assert ask(f"discharge {linings} --width {width} --depth {0.75 * width}")["discharge_m3_s"] == approx(100)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("discharge --diameter 1 --depth 0.5", "--slope and --depth"),
        ("discharge --diameter 1 --depth 0.5 --slope 0.01 --length 4", "--slope and --depth"),
        ("discharge --diameter 1 --depth 1.5 --slope 0.01", "section's height"),
        ("discharge --shape flume --width 1 --head-loss 1 --length 4", "cannot flow full"),
        ("depth --diameter 1 --discharge 1 --slope 0", "slope must be positive"),
        ("depth --shape custom --area 1 --perimeter 4 --discharge 1 --slope 0.01", "its shape"),
        ("size --discharge 1 --slope 0.01 --fill 75", "75%"),
    ],
)
def test_what_cannot_be_answered_is_refused(cli, line, words):
    outcome = cli("design", *line.split(), "--roughness", "1mm")
    assert outcome.status == 2
    assert words in outcome.err
