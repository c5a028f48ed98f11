import json
import math
import re

import numpy as np
import pandas as pd
import pytest
import scalar
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx
from support import PIPE as RIG
from support import campaign, command, example, pipe_record

from rugosity import analyse, design
from rugosity.design import Section

SECTIONS = [
    Section("circular", diameter=1.0, floor_angle=2.0),
    Section("d-shaped", width=1.0),
    Section("horseshoe", diameter=1.0),
    Section("rectangular", width=1.0, height=0.6),
    Section("custom", area=0.8, perimeter=3.6, floor_width=1.0),
]
PIPE = "--diameter 1.3m --roughness 0.5mm --length 1km --viscosity 1e-6"


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@pytest.fixture
def answer(cli):
    def run(words):
        outcome = cli("design", *words.split(), "--json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return run


@given(
    st.sampled_from(SECTIONS),
    powers(-2, 1),
    powers(-3.5, 1),
    powers(-6, -1.5),
    st.none() | powers(-6, -1.5),
    st.floats(0, 5),
)
def test_the_three_problems_invert_each_other(unit, size, velocity, walls, floor, local):
    section = unit.scaled(size)
    discharge = velocity * section.geometry().area
    others = {
        "roughness": walls * size,
        "floor_roughness": floor and floor * size,
        "length": 200 * size,
        "local_losses": local,
    }
    flow = design.head_loss(section, discharge, **others)
    assume(abs(flow.reynolds - 2100) > 1e-3)
    assume(flow.reynolds > 2100 or unit.is_circle)
    assert design.discharge(section, flow.head_loss, **others).discharge == approx(discharge, rel=1e-10, abs=0)
    assert design.size(discharge, flow.head_loss, section=unit, **others).size == approx(section.size, rel=1e-10, abs=0)


def test_head_losses_match_the_scalar_solver_and_poiseuille():
    flow = design.head_loss(
        Section("rectangular", width=3, height=2), 12, 0.02, 500, floor_roughness=1e-3, local_losses=1.5, viscosity=1e-6
    )
    assert flow.head_loss == approx(
        500 * scalar.gradient(12, 6, 10, 0.02, 3, 1e-3) + 1.5 * 4 / (2 * scalar.G), rel=1e-12
    )
    assert design.head_loss(0.01, 1e-6, 0, 2, viscosity=1e-6).head_loss == approx(
        128e-12 * 2 / (math.pi * scalar.G * 1e-8)
    )


def test_laminar_flow_has_a_result_only_in_a_full_circle(cli):
    """λ·Re is 56.9 in a square duct and 96 in a wide channel, so 64/Re would be wrong by 12 % or 33 %."""
    duct = Section("rectangular", width=0.01, height=0.01)
    flow = design.head_loss(duct, [1e-5, 1e-4], 0, 2, viscosity=1e-6)
    assert flow.reynolds == approx([1000, 10_000])
    assert flow.head_loss == approx([math.nan, 2 * scalar.gradient(1e-4, 1e-4, 0.04, 0)], nan_ok=True)
    with pytest.raises(design.NoSolution, match="laminar"):
        design.discharge(duct, 0.005, 0, 2)
    with pytest.raises(design.NoSolution, match="laminar"):
        design.normal_depth(Section("flume", width=1), 1e-4, 0, 1e-3)
    for problem in ("loss --discharge 1e-5 --length 2", "convert --velocity 0.1", "depth --discharge 1e-6 --slope 1%"):
        outcome = cli("design", *f"{problem} --shape rectangular --width 1cm --height 1cm --roughness 0".split())
        assert outcome.status == 2
        assert "the flow is laminar" in outcome.err


def test_arrays_series_and_water_at_rest():
    heads = pd.Series([0.0, 1.0, np.nan], index=list("abc"))
    found = design.discharge(0.5, heads, 1e-4, 100).discharge
    assert found["a"] == 0
    assert found["b"] > 0
    assert np.isnan(found["c"])
    assert design.size([[1], [2]], [1, 2, 3], 1e-4, 100).size.shape == (2, 3)
    still = design.head_loss(0.5, 0, 1e-4, 100)
    assert still.head_loss == 0
    assert np.isnan(still.friction_factor)


def test_a_head_in_the_jump_has_no_solution(cli):
    with pytest.raises(design.NoSolution, match="jump"):
        design.size(2100e-6 * math.pi * 0.01 / 4, 0.085, 0, 10, viscosity=1e-6)
    line = "design discharge --diameter 10mm --head-loss 85mm --roughness 0 --length 10 --viscosity 1e-6"
    outcome = cli(*line.split())
    assert outcome.status == 2
    assert f"from {64 / 2100 * 1000 * 0.21**2 / (2 * scalar.G):.4g} m" in outcome.err


def test_the_three_problems_on_the_command_line(answer):
    loss = answer(f"loss {PIPE} --discharge 2m3/s")
    assert loss["head_loss_m"] == approx(1000 * scalar.pipe_gradient(2, 1.3, 5e-4))
    assert loss["warnings"] == []
    assert loss["manning_n"] == approx(0.325 ** (2 / 3) * loss["gradient"] ** 0.5 / loss["velocity_m_s"])
    head = f"--head-loss {loss['head_loss_m']}m"
    assert answer(f"discharge {PIPE} {head}")["discharge_m3_s"] == approx(2)
    assert answer(f"size {PIPE.replace('--diameter 1.3m', '')} {head} --discharge 2000L/s")["diameter_m"] == approx(1.3)


def test_best_mean_and_worst_with_ageing_and_the_velocity_limit(answer):
    cases = answer(f"loss {PIPE} --discharge 2 --roughness 0.2..1mm --years 10")["cases"]
    expected = [1000 * scalar.pipe_gradient(2, 1.3, k * math.exp(0.5)) for k in (2e-4, 6e-4, 1e-3)]
    assert [cases[case]["head_loss_m"] for case in ("best", "mean", "worst")] == approx(expected)
    fast = answer(f"loss {PIPE} --discharge 5 --roughness spun-concrete")
    assert fast["roughness_m"] == 0.25e-3
    assert "concrete lining" in fast["warnings"][0]


@pytest.mark.parametrize(
    "words",
    [
        "--roughness -1mm",
        "--roughness 5",
        "--roughness granite",
        "--roughness 2mm..1mm",
        "--length 0",
        "--length 1kg",
        "--floor-roughness 1mm",
        "--shape d-shaped",
        "--years -1",
    ],
)
def test_bad_requests_are_refused(cli, words):
    outcome = cli("design", *f"loss {PIPE} --discharge 2 {words}".split())
    assert outcome.status == 2
    assert outcome.err
    assert not outcome.out


def test_model_and_prototype(answer):
    up = answer("prototype --diameter 0.1 --discharge 10L/s --roughness 0.2mm --scale 1:25 --viscosity 1e-6")
    re = 0.01 / (math.pi * 0.025) / 1e-6
    model, prototype = scalar.colebrook(re, 2e-3), scalar.colebrook(125 * re, 2e-3)
    assert (up["roughness_m"], up["friction_factor"], up["scale_effect"]) == approx(
        (5e-3, prototype, model / prototype - 1)
    )
    down = answer("model --diameter 2.5 --discharge 31.25 --roughness 5mm --scale 1:25 --viscosity 1e-6")
    assert scalar.colebrook(re, down["model_roughness_m"] / 0.1) == approx(prototype)
    smooth = answer("model --diameter 2.5 --discharge 31.25 --roughness 0.1mm --scale 1:25")
    assert smooth["smooth_is_too_rough"]
    assert smooth["model_roughness_m"] is None


def test_a_campaigns_result_carries_its_interval_and_constants(answer, cli, tmp_path):
    config = RIG + "colebrook: {rough: 3.05}\nfit: {law: colebrook}\nuncertainty: {shared: {size: 0.2 mm}}\n"
    campaign(tmp_path, config, steel=pipe_record(), rust=pipe_record(1e-3))
    assert command("run", tmp_path, "--", "tables").status == 0
    row = pd.read_csv(tmp_path / "results/tables/materials.csv").set_index("test").loc["steel"]
    loss = f"loss {PIPE} --discharge 2 --roughness steel --campaign {tmp_path}"
    found = answer(loss)
    assert [case["roughness_m"] for case in found["cases"].values()] == approx(
        [row.roughness_low_m, row.roughness_m, row.roughness_high_m], rel=0.03
    )
    assert (found["verdict"], found["verdict_reason"]) == (row.verdict, row.verdict_reason)
    assert found["gradient"] == approx(scalar.pipe_gradient(2, 1.3, 1.5e-4))
    assert "analysed now" not in cli("design", *loss.split()).err
    assert answer(f"monomial --roughness steel --campaign {tmp_path}")["roughness_m"] == approx(1.5e-4)
    model = answer(f"model --diameter 1.05 --discharge 5 --roughness 15mm --scale 1:20 --campaign {tmp_path}")
    assert model["nearest_lining"] == "rust"
    assert cli("design", "chart", "--campaign", tmp_path, "-o", tmp_path / "chart.svg").status == 0
    assert "rust" in (tmp_path / "chart.svg").read_text()

    campaign(tmp_path, config, steel=pipe_record(4e-4))  # so the stored results are out of date
    assert answer(loss)["gradient"] == approx(scalar.pipe_gradient(2, 1.3, 4e-4))


def test_linings_that_were_fitted_with_different_constants_are_not_combined(cli, tmp_path):
    config = RIG + "uncertainty: {draws: 0}\ntests: {rust: {colebrook: {rough: 3.05}}}"
    campaign(tmp_path, config, steel=pipe_record(), rust=pipe_record(1e-3))
    loss = f"loss --shape d-shaped --width 1 --discharge 2 --length 100 --campaign {tmp_path}"
    outcome = cli("design", *loss.split(), "--roughness", "steel", "--floor-roughness", "rust")
    assert "different constants" in outcome.err


def test_the_roughness_of_a_scale_model_is_refused_with_the_ranges_to_use(answer, cli, tmp_path):
    config = RIG + "uncertainty: {draws: 500}\nprototype: {scale: 1:20, length: 100, discharge: 5}\n"
    campaign(tmp_path, config, steel=pipe_record())
    full_size = 100 * scalar.pipe_gradient(5, 1.05, 3e-3)
    assert analyse(tmp_path).design.head_loss_m[1] == approx(full_size, rel=1e-5)

    loss = f"loss --diameter 1.05 --discharge 5 --length 100 --campaign {tmp_path} --roughness"
    outcome = cli("design", *loss.split(), "steel")
    assert outcome.status == 2
    scaled, measured = re.findall(r"`(\S+mm)`", outcome.err)
    assert answer(f"{loss} {scaled}")["head_loss_m"] == approx(full_size, rel=1e-3)
    assert answer(f"{loss} {measured}")["roughness_m"] == approx(1.5e-4)
    campaign(tmp_path, config + 'tests: {steel: {scale: "1:1"}}')
    assert answer(f"{loss} steel")["roughness_m"] == approx(1.5e-4)


def test_lists_scale_as_arrays_do():
    scaled = design.to_prototype(Section("d-shaped", width=[0.1, 0.2]), [0.02, 0.03], [1e-3, 2e-3], 50)
    assert scaled.prototype.size == approx([5, 10])
    assert scaled.prototype.roughness == approx([0.05, 0.1])
    assert design.size(2, 1, 1e-3, 100, section=Section("horseshoe")).head_loss == approx(1)


def test_a_composite_test_brings_both_its_linings(answer, tmp_path):
    example(tmp_path)
    found = answer(
        f"prototype --campaign {tmp_path} --roughness acrylic+carpet --scale 1:50 --shape d-shaped --width 0.133 "
        "--discharge 0.02"
    )
    assert (found["roughness_m"], found["floor_roughness_m"]) == approx((50 * 13.293e-3, 50 * 3.87e-5), rel=1e-4)
    assert found["verdict"] == "check"
    assert "The verdict on acrylic+carpet is check" in " ".join(found["warnings"])


def test_a_withheld_roughness_is_refused_although_a_known_material_has_its_name(cli, tmp_path):
    campaign(tmp_path, RIG, **{"spun-concrete": pipe_record(0, factor=0.7), "steel": pipe_record()})
    flags = f"--campaign {tmp_path} --roughness spun-concrete"
    reason = analyse(tmp_path).materials.verdict_reason[0]
    assert "smooth" in reason
    for problem in (f"loss {PIPE} --discharge 2", "monomial"):
        outcome = cli("design", *f"{problem} {flags}".split())
        assert (outcome.status, outcome.out) == (2, "")
        assert reason in outcome.err
    model = f"design model --diameter 1 --discharge 5 --roughness steel --scale 1:20 --campaign {tmp_path}"
    assert cli(*model.split()).status == 0
    assert cli("design", "chart", "--campaign", tmp_path, "-o", tmp_path / "chart.svg").status == 0


def test_stricklers_coefficient_in_place_of_mannings_is_refused(cli):
    assert "1/n" in cli("design", "convert", "--diameter", "1m", "--velocity", "1", "--manning", "80").err
