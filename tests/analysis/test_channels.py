"""Trapezoids and part-full conduits. Their readings come from each shape's textbook formulas, in scalar.py."""

import json
import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scalar
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar
from support import NO_ERRORS, campaign, said

from rugosity import InputError, analyse

SLOPE, FEET = 0.002, 0.3048
RIG = {"slope": SLOPE, "water": {"viscosity": 1e-6}, "uncertainty": {"draws": 0}}
TRAPEZOID = RIG | {"section": {"shape": "trapezoidal", "width": 0.2, "side_slope": 1.5}}
SEWER = RIG | {"section": {"shape": "circular", "diameter": 0.3, "floor_angle": "120 deg"}, "flow": "part-full"}
TUNNEL = RIG | {"section": {"shape": "d-shaped", "width": 0.3}, "flow": "part-full"}
DEPTHS = np.linspace(0.09, 0.25, 5)
trapezoid, sewer = partial(scalar.trapezoid, 0.2, 1.5), partial(scalar.circle, 0.3, floor_angle=2 * math.pi / 3)


def uniform(wetted, walls, floor=None, depths=DEPTHS):
    flows = [scalar.uniform_discharge(wetted(depth), SLOPE, walls, floor) for depth in depths]
    return pd.DataFrame({"Q (m3/s)": flows, "depth (m)": depths})


def roughness(frame, config, name="a"):
    return analyse({name: frame}, config).materials.roughness_m[0]


def refusal(frame, config, name="a"):
    with pytest.raises(InputError) as error:
        analyse({name: frame}, config)
    return str(error.value)


def test_the_handbooks_trapezoid_and_circle_give_their_n():
    section = {"shape": "trapezoidal", "width": "20 ft", "side_slope": 1}
    frame = pd.DataFrame({"Q (cfs)": 360, "depth (ft)": [3, 2.08]})
    runs = analyse({"a": frame}, RIG | {"section": section, "slope": 0.000853}).runs
    assert (runs.manning_n[0], runs.froude[1]) == (approx(0.015, rel=3e-3), approx(1, abs=5e-3))
    config = SEWER | {"section": {"shape": "circular", "diameter": 0.6}, "slope": "1:400"}
    runs = analyse({"a": pd.DataFrame({"Q (m3/s)": [0.10, 0.31], "depth (m)": [0.24, 0.6]})}, config).runs
    assert list(runs.manning_n) == [approx(0.013, rel=0.05), approx(0.013, rel=0.016)]  # their Q has two figures


def test_upright_banks_are_the_flume_and_a_bed_may_have_no_width():
    frame, errors = uniform(partial(scalar.trapezoid, 0.2, 0), 2e-3), {"shared": {"size": 1e-3}, "draws": 0}
    sections = {"shape": "trapezoidal", "width": 0.2, "side_slope": 0}, {"shape": "flume", "width": 0.2}
    one, other = (analyse({"a": frame}, RIG | {"section": own, "uncertainty": errors}) for own in sections)
    pd.testing.assert_frame_equal(one.runs, other.runs)
    config = RIG | {"section": {"shape": "trapezoidal", "width": 0, "side_slope": 2}, "uncertainty": errors}
    v = analyse({"a": uniform(partial(scalar.trapezoid, 0, 2), 2e-3)}, config)
    assert v.materials.roughness_m[0] == approx(2e-3)
    assert "no width" in said(v, "idle-error").text.item()
    assert "floor" in refusal(frame, config, "a+smooth")


def test_a_backwater_takes_each_stations_own_area():
    def depths(discharge, last):
        def rise(_, y):
            area, perimeter, _ = sewer(y[0])
            froude_squared = discharge**2 * 2 * math.sqrt(y[0] * (0.3 - y[0])) / (scalar.G * area**3)
            return (SLOPE - scalar.gradient(discharge, area, perimeter, 1e-3)) / (1 - froude_squared)

        return solve_ivp(rise, (8, 4), [last], t_eval=[8, 6, 4], rtol=1e-10, atol=1e-12).y[0][::-1]

    rows = [[q, *depths(q, y)] for q, y in ((0.012, 0.12), (0.022, 0.17), (0.035, 0.22))]
    config = SEWER | {"taps": {"y1": 4, "y2": 6, "y3": 8}, "heads": "above-invert", "uncertainty": NO_ERRORS}
    frame = pd.DataFrame(rows, columns=["Q (m3/s)", "y1 (m)", "y2 (m)", "y3 (m)"])
    assert roughness(frame, config) == approx(1e-3, rel=5e-3)  # R and V of the mean depth are good to second order


def test_linings_narrow_the_section_under_a_free_surface():
    lined = {"materials": {"a": {"thickness": "10 mm"}}}
    bed = 0.2 + 2 * 0.01 * (1.5 - math.hypot(1, 1.5))
    assert roughness(uniform(partial(scalar.trapezoid, bed, 1.5), 2e-3), TRAPEZOID | lined) == approx(2e-3)
    runs = analyse({"a": uniform(partial(scalar.circle, 0.28), 2e-3)}, SEWER | lined).runs
    area, surface = scalar.circle(0.28, 0.09)[0], 2 * math.sqrt(0.09 * 0.19)
    assert list(runs.roughness_m) == approx([2e-3] * 5)
    assert runs.froude[0] == approx(runs.velocity_m_s[0] / math.sqrt(scalar.G * area / surface))


def test_a_dry_zone_gives_no_roughness_and_says_so():
    frame = uniform(sewer, 3e-3, 0.0, [0.05, 0.0749, 0.12, 0.18, 0.24])  # the floor's arc ends at 75 mm
    errors = {"uncertainty": {"per_run": {"head": "1 mm"}, "draws": 500}}
    results = analyse({"smooth+rock": frame}, SEWER | errors)
    assert (results.materials.runs[0], results.materials.roughness_m[0]) == (3, approx(3e-3))
    assert results.case1.roughness_walls_m.tolist() == approx([math.nan, math.nan, 3e-3, 3e-3, 3e-3], nan_ok=True)
    assert results.case1.roughness_walls_high_m[:2].isna().all()
    assert results.case1.area_share_floor[0] == 1
    assert "In runs 1 and 2" in said(results, "dry-zone").text.item()
    assert analyse({"smooth+rock": frame[:2]}, SEWER).materials.status[0] == "no turbulent runs"
    bed = analyse({"rock+smooth": uniform(sewer, 0.0, 3e-3, [0.05, 0.12, 0.2])}, SEWER | {"solve": "floor"}).case1
    assert list(bed.roughness_floor_m) == approx([3e-3] * 3)
    assert math.isnan(bed.friction_factor_walls[0])


def test_the_side_slopes_error_is_what_a_steeper_bank_would_do():
    config = TRAPEZOID | {"uncertainty": {"shared": {"side_slope": 0.001}, "draws": 0}}
    budget = analyse({"a": uniform(trapezoid, 2e-3)}, config).budget.set_index("source")
    misread = roughness(uniform(partial(scalar.trapezoid, 0.2, 1.499), 2e-3), TRAPEZOID)
    assert budget.contribution_m["side_slope"] == approx(misread - 2e-3, rel=0.01)


@pytest.mark.parametrize("typed", ["1:2", "2:1", "30 deg", "50 %"])
def test_a_side_slope_that_reads_two_ways_is_refused(typed):
    section = TRAPEZOID["section"] | {"side_slope": typed}
    assert "run for a unit rise" in refusal(uniform(trapezoid, 2e-3), RIG | {"section": section})


def test_heads_under_the_crown_need_flow():
    frame = uniform(sewer, 6e-4).rename(columns={"depth (m)": "y1 (m)"}).assign(**{"y2 (m)": DEPTHS})
    config = RIG | {"section": SEWER["section"], "taps": {"y1": 4, "y2": 8}, "heads": "above-invert"}
    assert "flow: part-full" in refusal(frame, config)
    assert roughness(frame, config | {"flow": "part-full", "uncertainty": NO_ERRORS}) == approx(6e-4)
    assert said(analyse({"a": frame[3:]}, config | {"flow": "full"}), "flow").empty
    mixed = frame.copy()
    mixed.loc[1:, ["y1 (m)", "y2 (m)"]] += 0.3
    assert "line 2 lie under the crown" in refusal(mixed, config)
    as_pressure = frame[3:].rename(columns=lambda name: name.replace("(m)", "(kPa)")) * [1, 9.8, 9.8]
    assert "flow: part-full" in refusal(as_pressure, config)
    assert "flow: part-full" in refusal(uniform(sewer, 6e-4), RIG | {"section": SEWER["section"]})


def test_water_past_the_crown_is_refused_and_near_it_flagged():
    frame = uniform(sewer, 6e-4, depths=[0.15, 0.27, 0.28])
    assert analyse({"a": frame}, SEWER).runs["flags"].tolist() == ["", "", "near-crown"]
    frame.loc[2, "depth (m)"] = 0.31
    assert "line 4, column B 'depth (m)': the water is 310 mm deep" in refusal(frame, SEWER)
    assert roughness(frame, SEWER | {"tests": {"a": {"exclude": 3}}}) == approx(6e-4)
    assert "cannot flow full" in refusal(frame, TRAPEZOID | {"flow": "full"})
    assert "its shape" in refusal(frame, SEWER | {"section": {"shape": "custom", "area": 1, "perimeter": 4}})


def test_a_channels_own_worked_columns_are_not_taken_for_its_size():
    frame = uniform(trapezoid, 2e-3)
    assert "water's surface" in refusal(frame.assign(**{"B (m)": 0.2 + 3 * DEPTHS}), TRAPEZOID)
    assert "1.5 would be used" in refusal(frame.assign(**{"side slope": 2}), TRAPEZOID)
    with_area = uniform(sewer, 6e-4).assign(**{"A (m2)": [sewer(depth)[0] for depth in DEPTHS]})
    assert said(analyse({"a": with_area}, SEWER), "columns").empty


def test_a_wide_channel_under_either_constants():
    depths = np.array([0.1, 0.15, 0.2])
    radius = 1000 * depths / (1000 + 2 * depths)
    shear = np.sqrt(8 * scalar.G * radius * scalar.bed_gradient(SLOPE))
    velocity = -2 * shear * np.log10(3e-3 / (12.2 * radius) + 3.04e-6 / (4 * radius * shear))
    frame = pd.DataFrame({"V (m/s)": velocity, "depth (m)": depths})
    results = analyse({"a": frame}, RIG | {"section": {"shape": "flume", "width": 1000}})
    assert results.materials.roughness_m[0] == approx(3.66e-3, abs=1e-5)
    wide = {"section": {"shape": "flume", "width": 1000}, "colebrook": {"rough": 3.05, "smooth": 3.04}}
    assert roughness(frame, RIG | wide) == approx(3e-3)
    assert repr(results).count("95 % interval") == 2  # K's, and Manning's n's


def test_a_logged_sewer():
    steps = uniform(sewer, 6e-4).loc[np.repeat(range(5), 200)]
    log = steps * np.random.default_rng(1).normal(1, 0.003, steps.shape)
    results = analyse({"a": log}, SEWER | {"log": {"rate": "2 Hz"}})
    assert (results.materials.runs[0], results.materials.roughness_m[0]) == (5, approx(6e-4, rel=0.02))


def test_a_plan_gives_the_interval_that_such_runs_get(cli, tmp_path):
    config = SEWER | {
        "uncertainty": {"shared": {"discharge": "1 %", "size": "1 mm", "zero": "0.3 mm"}, "per_run": {"head": "1 mm"}}
    }
    frame = uniform(sewer, 6e-4, depths=[0.1, 0.22])
    asked = ["plan", campaign(tmp_path, json.dumps(config)), "--roughness", 6e-4, "--runs", 2, "--json", "--discharge"]
    plan, found = json.loads(cli(*asked, *frame["Q (m3/s)"]).out), analyse({"a": frame}, config).materials
    assert (plan["roughness_low_m"], plan["roughness_high_m"]) == approx(
        (found.roughness_low_m[0], found.roughness_high_m[0]), rel=1e-4
    )
    assert "carries at most" in cli(*asked, 0.02, 0.2).err


def test_the_prototype_flows_with_a_free_surface():
    def carried(wetted, depth, floor):
        return scalar.uniform_discharge(wetted(depth), SLOPE, 0.04, floor, 1.0034e-6)

    prototype, tunnel = {"scale": 20, "length": 500, "discharge": 50}, partial(scalar.d_shape, 6.0)
    frame = uniform(partial(scalar.d_shape, 0.3), 2e-3, 0.0)
    row = analyse({"smooth+rock": frame}, TUNNEL | {"prototype": prototype}).design.set_index("case").loc["mean"]
    most = minimize_scalar(lambda depth: -carried(tunnel, depth, 0.0), bounds=(3, 6))
    assert (row.free_surface_capacity_m3_s, row.free_surface_depth_m) == approx((-most.fun, most.x), rel=1e-4)
    assert row.normal_depth_m == approx(brentq(lambda depth: carried(tunnel, depth, 0.0) - 50, 1, 5), rel=1e-4)

    errors = {"uncertainty": {"shared": {"discharge": "1 %"}, "draws": 500}}
    rows = analyse({"a": uniform(trapezoid, 2e-3)}, TRAPEZOID | errors | {"prototype": prototype}).design
    assert carried(partial(scalar.trapezoid, 4, 1.5), rows.normal_depth_m[1], None) == approx(50, rel=1e-4)
    assert list(rows.head_loss_m) == approx([500 * scalar.bed_gradient(SLOPE)] * 3)
    assert (rows.normal_depth_m.diff()[1:] > 0).all()


def test_a_zone_that_is_barely_wet_does_not_spoil_its_n():
    frame = uniform(sewer, 2e-3, 3e-4, [0.076, 0.1, 0.13, 0.16, 0.19, 0.22])
    config = SEWER | {"materials": {"f": {"roughness": 3e-4}}}
    exact = analyse({"f+w": frame}, config).materials.manning_n[0]
    frame.loc[0, "depth (m)"] += 0.0005
    assert analyse({"f+w": frame}, config).materials.manning_n[0] == approx(exact) == approx(0.01347, rel=2e-3)


def test_gauges_with_a_zero_hide_neither_the_crown_nor_a_dry_bed():
    frame = uniform(sewer, 6e-4).rename(columns={"depth (m)": "y1 (m)"}).assign(**{"y2 (m)": DEPTHS})
    config = RIG | {"section": SEWER["section"], "taps": {"y1": 4, "y2": 8}, "heads": "above-invert"}
    assert "flow: part-full" in refusal(frame + np.array([0, 0.4, 0.4]), config | {"zero": {"y1": 0.4, "y2": 0.4}})
    with_dry_bed = pd.concat([frame[:1] * 0, frame]) + np.array([0, 0.006, 0.006])
    assert "zero: {y1 (m): 6 mm, y2 (m): 6 mm}" in refusal(with_dry_bed, config | {"flow": "part-full"})


def test_a_prototype_says_what_a_free_surface_cannot_carry():
    prototype = {"scale": 20, "length": 500, "discharge": 200}
    results = analyse({"a": uniform(sewer, 6e-4)}, SEWER | {"prototype": prototype})
    assert results.design.normal_depth_m.isna().all()
    assert "more than the conduit can carry with a free surface" in said(results, "prototype").text.sum()
