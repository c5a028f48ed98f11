"""Simulated campaigns: the fits recover their truth, and each check notices a model that is broken."""

import json
import math

import numpy as np
import pandas as pd
import pytest
import scalar
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize_scalar
from support import FLOWS, NO_ERRORS, PIPE, campaign, losses, pipe_record, record, said

from rugosity import analyse

THETA = 0.424031039490741
SECTIONS = {  # A, P and the floor's part of it
    "shape: circular, diameter: 0.1, floor_angle: 120 deg": (math.pi / 400, math.pi / 10, math.pi / 30),
    "shape: d-shaped, width: 0.1": (0.0025 * (2 + math.pi / 2), 0.05 * (4 + math.pi), 0.1),
    "shape: horseshoe, diameter: 0.1": (0.00829323, 0.1 * (math.pi / 2 + 4 * THETA), 0.2 * THETA),
    "shape: rectangular, width: 0.12, height: 0.08": (0.0096, 0.4, 0.12),
    "shape: custom, area: 0.008, perimeter: 0.37, floor_width: 0.09": (0.008, 0.37, 0.09),
}
BOX = "shape: rectangular, width: 0.12, height: 0.08"
Q = np.tile(np.linspace(0.006, 0.02, 5), 3)
NOISE = np.exp(np.random.default_rng(3).normal(0, 0.004, 15))
SERIES = np.repeat(["A", "B", "C"], 5)
PLAIN = "fit: {law: colebrook, weights: equal, zero: false}\n"
FLUME = "section: {shape: flume, width: 0.4}\nwater: {viscosity: 1e-6}\nsolve: floor\n"


def rig(section):
    return f"section: {{{section}}}\nlength: 1\nwater: {{viscosity: 1e-6}}\nuncertainty: {{draws: 2000}}\n"


def lined(walls, floor=None, section=BOX, factor=1.0, **columns):
    area, perimeter, width = SECTIONS[section]
    return record(
        Q, factor * np.array([scalar.gradient(q, area, perimeter, walls, width, floor) for q in Q]), **columns
    )


def warned(tables, topic, test=None):
    return "warning" in set(said(tables, topic, test).level)


@pytest.mark.parametrize("section", SECTIONS)
def test_every_shape_recovers_its_roughnesses(tmp_path, section):
    records = {"a": lined(5e-5, None, section), "b": lined(2e-3, None, section), "a+b": lined(2e-3, 5e-5, section)}
    tables = analyse(campaign(tmp_path, rig(section), **records))
    assert list(tables.materials.roughness_m) == approx([5e-5, 2e-3, 2e-3], rel=2e-5)
    assert list(tables.case1.roughness_walls_m) == approx([2e-3] * 15, rel=2e-5)
    assert tables.checks.query("model == 'marengo'").rms.max() < 1e-5
    assert not warned(tables, "blind")
    assert not warned(tables, "reynolds")
    assert not warned(tables, "held-out")


@settings(max_examples=12)
@given(st.floats(-4.7, -2))
def test_a_record_made_from_a_roughness_gives_it_back(tmp_path_factory, power):
    tables = analyse(campaign(tmp_path_factory.mktemp("k"), PIPE + "uncertainty: {draws: 0}", a=pipe_record(10**power)))
    assert [*tables.materials.roughness_m, *tables.runs.roughness_m] == approx([10**power] * 6, rel=1e-7)


def test_smooth_runs_stay_in_the_least_squares(tmp_path):
    factor = np.array([0.9, 1.1, 0.93, 1.08, 1.0])
    tables = analyse(campaign(tmp_path, PIPE + PLAIN, a=pipe_record(1e-5, factor=factor)))
    best = minimize_scalar(
        lambda k: np.sum(np.log(losses(k) / losses(1e-5) / factor) ** 2), bounds=(0, 1e-4), options={"xatol": 1e-13}
    )
    assert "smooth" in set(tables.runs.regime)
    assert tables.materials.runs[0] == 5
    assert tables.materials.roughness_best_m[0] == approx(best.x, rel=1e-3)


@pytest.mark.parametrize("factor", [1.0, 1.015, 0.95, [1.3, 0.9, 1.2, 0.85, 1.1]])
def test_an_upper_bound(tmp_path, factor):
    tables = analyse(campaign(tmp_path, PIPE, a=pipe_record(0, factor=factor)))
    row = tables.materials.iloc[0]
    assert (row.status, row.roughness_low_m) == ("upper bound", 0)
    assert np.isnan(row.roughness_m)
    assert np.mean(np.log(losses(row.roughness_high_m) / losses(0))) > 0.018


def test_no_value_and_the_reason(tmp_path):
    flows = np.array([2e-5, 4e-5, 1.2e-4])
    tables = analyse(campaign(tmp_path, PIPE, a=record(flows, 128e-6 * 4 * flows / (math.pi * scalar.G * 0.0525**4))))
    assert tables.materials.status[0] == "no turbulent runs"
    assert np.isnan(tables.materials.roughness_high_m[0])
    assert list(tables.runs.regime) == ["laminar", "laminar", "critical"]
    assert "3 laminar or critical" in said(tables, "no-roughness").text.item()


def test_one_run_has_a_value_and_an_interval(tmp_path):
    row = analyse(campaign(tmp_path, PIPE, a=pipe_record(flows=FLOWS[:1]))).materials.iloc[0]
    assert row.roughness_low_m < row.roughness_m == approx(1.5e-4)
    assert row.verdict != "good"


def test_a_known_zone_that_explains_all_the_loss(tmp_path):
    tables = analyse(
        campaign(tmp_path, rig(BOX) + "materials: {a: {roughness: 5 mm}}", **{"a+b": lined(1e-5, factor=NOISE)})
    )
    assert tables.materials.status[0] == "withheld"
    assert tables.case1.roughness_walls_m.isna().all()
    assert "Check the roughness of a" in said(tables, "under-smooth").text.item()


def test_thickness_narrows_the_section(tmp_path):
    content = record(Q, [scalar.gradient(q, 0.114 * 0.076, 0.38, 2e-3, 0.114, 5e-5) for q in Q])
    linings = "materials: {a: {roughness: 0.05 mm, thickness: 1 mm}, b: {thickness: 3 mm}}"
    assert analyse(campaign(tmp_path, rig(BOX) + linings, **{"a+b": content})).materials.roughness_m[0] == approx(
        2e-3, rel=1e-7
    )


def test_a_lining_tested_twice_is_fitted_jointly_and_serves_as_the_floor(tmp_path):
    config = (
        rig(BOX)
        + "tests:\n  may: {material: a}\n  pipe: {material: a, length: 4, section: {shape: circular, diameter: 0.0525}}"
    )
    tables = analyse(
        campaign(tmp_path, config, may=lined(1e-4), pipe=pipe_record(1.2e-4), **{"a+b": lined(2e-3, 1e-4)})
    )
    joint = tables.joint.iloc[0]
    assert (joint.material, joint.runs) == ("a", 20)
    assert 1e-4 < joint.roughness_m < 1.2e-4
    assert list(map(float, joint.roughness_by_test_m.split(";"))) == approx([1e-4, 1.2e-4])
    assert set(tables.case1.roughness_floor_m) == {joint.roughness_m}


def test_the_blind_check_notices_walls_that_differ_from_their_own_test(tmp_path):
    records = {"a": lined(5e-5, factor=NOISE), "b": lined(2e-3, factor=NOISE[::-1])}
    tables = analyse(campaign(tmp_path, rig(BOX), **records, **{"a+b": lined(3e-3, 5e-5, factor=NOISE)}))
    errors = tables.checks.query("model == 'marengo'").set_index("check")
    assert warned(tables, "blind")
    assert errors.bias["blind"] < -0.08
    assert errors.rms["fitted"] < 0.01
    assert errors.rms["round-trip"] < 1e-12


def test_the_held_out_check_notices_series_that_differ(tmp_path):
    content = lined(
        2e-3,
        5e-5,
        factor=NOISE * np.repeat([0.95, 1, 1.05], 5),
        series=SERIES,
        slope=np.repeat([0.001, 0.003, 0.005], 5),
    )
    tables = analyse(campaign(tmp_path, rig(BOX) + "materials: {a: {roughness: 0.05 mm}}", **{"a+b": content}))
    held = tables.case2.query("check == 'held-out' and model == 'marengo'").groupby("series").error.mean()
    assert list(held) == approx([1.025 / 0.95 - 1, 0, 0.975 / 1.05 - 1], abs=0.006)
    assert "blind" not in set(tables.case2.check)
    assert tables.diagnostics.set_index("against").effect["slope"] == approx(0.025, abs=0.002)


def test_the_fitted_check_notices_a_lining_that_does_not_follow_colebrook(tmp_path):
    content = lined(2e-3, 5e-5, factor=NOISE * (Q / 0.012) ** 0.1)
    tables = analyse(
        campaign(tmp_path, rig(BOX) + "materials: {a: {roughness: 0.05 mm}}\n" + PLAIN, **{"a+b": content})
    )
    assert tables.checks.query("check == 'fitted'").rms.min() > 0.03
    assert warned(tables, "reynolds")
    assert tables.diagnostics.set_index("against").effect["reynolds"] == approx(0.1 * math.log(2), abs=0.005)


def test_a_drift_in_time_is_noticed(tmp_path):
    assert warned(
        analyse(campaign(tmp_path, rig(BOX), a=lined(1e-3, factor=NOISE * np.linspace(1, 1.05, 15)))), "order"
    )


def test_each_classical_rule_is_fitted_under_itself(tmp_path):
    area, perimeter, _ = SECTIONS[BOX]
    zones = [np.array([scalar.gradient(q, area, perimeter, k) for q in Q]) for k in (5e-5, 6e-3)]
    lotter = (0.3 * zones[0] ** -0.5 + 0.7 * zones[1] ** -0.5) ** -2
    tables = analyse(campaign(tmp_path, rig(BOX), a=lined(5e-5), b=lined(6e-3), **{"a+b": record(Q, lotter)}))
    rms = tables.checks.set_index(["model", "check"]).rms.sort_index()
    assert rms["lotter"].max() < 1e-7
    assert rms["horton"].min() > 1e-3


def test_uniform_flow_in_a_flume_with_a_width_in_each_row(tmp_path):
    rows = [
        (q, w, s, scalar.normal_depth(q, w, s, 2e-3))
        for q, w, s in [(0.01, 0.3, 0.001), (0.02, 0.4, 0.002), (0.04, 0.5, 0.001)]
    ]
    table = pd.DataFrame(rows, columns=["Q (m3/s)", "width (m)", "slope", "depth (m)"])
    tables = analyse(
        campaign(tmp_path, FLUME.replace(", width: 0.4", ""), **{"sand+smooth": table.to_csv(index=False)})
    )
    q, w, slope, y = table.to_numpy().T
    velocity, radius, case1 = q / w / y, w * y / (w + 2 * y), tables.case1
    assert tables.materials.roughness_m[0] == approx(2e-3, rel=1e-7)
    assert tables.materials.zone[0] == "floor"
    assert list(tables.runs.froude) == approx(velocity / np.sqrt(scalar.G * y))
    bed = np.array(
        [
            scalar.zone(4 * r * v / 1e-6, 8 * scalar.G * r * s / v**2, 2e-3 / 4 / r)
            for r, v, s in zip(radius, velocity, slope, strict=True)
        ]
    )
    assert list(case1.shear_floor_pa) == approx(998.207 * bed * velocity**2 / 8, rel=1e-5)
    assert list(case1.shear_velocity_floor_m_s) == approx(velocity * np.sqrt(bed / 8))
    assert list(case1.manning_n_floor) == approx(
        (bed * velocity**2 / (8 * scalar.G * slope)) ** (2 / 3) * slope**0.5 / velocity
    )


@pytest.mark.parametrize("datum", [False, True])
def test_a_backwater_needs_the_energy_slope(tmp_path, datum):
    rows = []
    for q in (0.02, 0.03, 0.04):
        y = scalar.backwater(q, 0.4, 0.002, 2e-3, 1.2 * scalar.normal_depth(q, 0.4, 0.002, 2e-3), [4, 5, 6])
        rows.append([q, y.mean(), *(y + datum * (1 - 0.002 * np.array([4, 5, 6])))])
    content = pd.DataFrame(rows, columns=["Q (m3/s)", "depth (m)", "a (m)", "b (m)", "c (m)"]).to_csv(index=False)
    config = FLUME + "slope: 0.002\ntaps: {a: 4, b: 5, c: 6}\n" + ("" if datum else "heads: above-invert")
    config += f"\nuncertainty: {json.dumps(NO_ERRORS)}"
    tables = analyse(campaign(tmp_path, config, **{"sand+smooth": content}))
    assert tables.materials.roughness_m[0] == approx(2e-3, rel=2e-3)


def test_flow_near_critical_is_flagged(reduce):
    runs = reduce(f"Q (L/s),y (m)\n20,{scalar.normal_depth(0.02, 0.4, 0.004, 1e-3)}", FLUME + "slope: 0.004")
    assert runs["flags"][0] == "near-critical"


def test_the_flume_example_holds_its_truth(cli, tmp_path):
    assert cli("init", tmp_path, "--flume").status == 0
    rows = analyse(tmp_path).materials.set_index("material")
    for name, truth in (("sand", 1.2e-3), ("gravel", 6e-3)):
        assert rows.roughness_low_m[name] < truth < rows.roughness_high_m[name] < 1.5 * truth


def test_a_composites_own_shape_is_not_taken_for_scatter(tmp_path):
    flows = [0.004, 0.01, 0.02, 0.04, 0.08, 0.15]
    rows = "".join(f"\n{q},{scalar.normal_depth(q, 0.4, 0.001, 2e-3)}" for q in flows)
    config = FLUME + f"slope: 0.001\ndatum: 0\nuncertainty: {json.dumps(NO_ERRORS)}"
    runs = analyse(campaign(tmp_path, config, **{"sand+smooth": "Q (m3/s),y (m)" + rows})).runs
    assert list(runs.friction_factor_high) == approx(list(runs.friction_factor), rel=0.005)
    assert set(runs["flags"]) == {""}


def test_a_drift_shows_between_series_that_each_hold_one_discharge(tmp_path):
    flows = np.repeat([0.001, 0.002, 0.004, 0.008], 3) * np.tile([1, 1.001, 0.999], 4)
    content = pipe_record(flows=flows, factor=NOISE[:12] * (flows / 0.003) ** 0.07, series=np.repeat(list("ABCD"), 3))
    tables = analyse(campaign(tmp_path, PIPE + PLAIN, a=content))
    assert tables.diagnostics.effect[0] == approx(0.07 * math.log(2), rel=0.1)
    assert tables.diagnostics.found[0]


def test_a_known_roughness_that_the_data_contradict_is_named(tmp_path):
    config = rig(BOX) + "materials: {a: {roughness: 0.05}}"  # millimetres were meant
    tables = analyse(campaign(tmp_path, config, a=lined(5e-5, factor=NOISE), **{"a+b": lined(2e-3, 5e-5)}))
    assert warned(tables, "given-roughness")
    assert warned(tables, "under-smooth")


def test_a_roughness_is_not_passed_between_different_constants(cli, tmp_path):
    campaign(tmp_path, rig(BOX) + "tests: {a: {colebrook: {rough: 3}}}", a=lined(5e-5), **{"a+b": lined(2e-3, 5e-5)})
    assert "use different constants" in cli("check", tmp_path).err
