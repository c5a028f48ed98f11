"""Several tests together: whose errors are whose, joint fits, comparisons and the prototype."""

import json
import math

import numpy as np
import pytest
import scalar
from pytest import approx
from scipy.stats import norm, t
from support import FLOWS, PIPE, campaign, command, errors, losses, pipe_record, record, said

from rugosity import analyse

MATERIAL = {"material": "m"}
SCATTER = 1 + np.array([0.004, -0.006, 0.003, 0.002, -0.003])
METER = f"uncertainty: {json.dumps(errors(discharge='1 %'))}\n"
PLAIN = "fit: {law: colebrook, zero: false}\n"


def width(rows):
    return np.log(rows.roughness_high_m / rows.roughness_low_m).to_numpy()


def two_bores(folder, x="", y=""):
    section = "section: {shape: circular, diameter: 60 mm}"
    config = PIPE + METER + PLAIN + f"tests: {{x: {{material: m, {x}}}, y: {{material: m, {section}, {y}}}}}"
    return analyse(
        campaign(folder, config, x=pipe_record(), y=record(1.4 * FLOWS, losses(flows=1.4 * FLOWS, diameter=0.06)))
    )


def test_one_meter_is_not_averaged_over_pipes_and_two_are(tmp_path):
    own = "uncertainty: {shared: {discharge: 1 %}}"
    for keys, gain in ((("", ""), 1), (("rig: x", "rig: y"), 0.5**0.5), ((own, ""), 0.5**0.5)):
        results = two_bores(tmp_path, *keys)
        tested = math.log(results.joint.roughness_tested_high_m[0] / results.joint.roughness_tested_low_m[0])
        assert tested == approx(gain * width(results.materials).mean(), rel=0.04)


def test_many_specimens_that_differ_give_students_interval_in_ln_k(tmp_path):
    sizes = {f"s{number}": size for number, size in enumerate(np.random.default_rng(1).lognormal(-8, 0.25, 12))}
    config = PIPE + PLAIN + f"uncertainty: {json.dumps(errors())}\ntests: {json.dumps(dict.fromkeys(sizes, MATERIAL))}"
    results = analyse(campaign(tmp_path, config, **{name: pipe_record(size) for name, size in sizes.items()}))
    row, levels = results.joint.iloc[0], np.log(list(sizes.values()))
    expected = np.exp(t.interval(0.95, 11, levels.mean(), levels.std(ddof=1) / math.sqrt(12)))
    assert (row.roughness_low_m, row.roughness_high_m) == approx(expected, rel=0.01)
    assert row.roughness_tested_low_m < np.exp(levels.mean()) < row.roughness_tested_high_m < 1.01 * row.roughness_m
    assert results.diagnostics.query("against == 'specimens'").found.item()


def test_a_joint_fit_is_a_bound_only_if_a_test_is(tmp_path):
    config = PIPE + METER + "tests: {x: {material: m}, y: {material: m}}"
    for sizes, status in (((5e-5, 4e-4), "fitted"), ((0, 0), "upper bound"), ((0, 1e-4), "upper bound")):
        records = {name: pipe_record(k, factor=SCATTER) for name, k in zip("xy", sizes, strict=True)}
        row = analyse(campaign(tmp_path, config, **records)).joint.iloc[0]
        assert row.status == status
        assert row.roughness_high_m > max(sizes)


def test_smooth_specimens_keep_their_highest_bound_and_their_verdict(tmp_path):
    config = PIPE + METER + "tests: {x: {material: m}, y: {material: m}}"
    results = analyse(campaign(tmp_path, config, x=pipe_record(0), y=pipe_record(0, flows=0.7 * FLOWS)))
    assert results.joint.roughness_high_m[0] == results.materials.roughness_high_m.max()
    assert results.joint.verdict_reason[0] == "the lining is hydraulically smooth"


def test_a_coarse_test_counts_little(tmp_path):
    config = PIPE + "uncertainty: {draws: 4000, shared: {size: 0.2 mm}}\n"
    config += "tests: {x: {material: m}, y: {material: m, section: {shape: circular, diameter: 15 mm}}}"
    small = record(FLOWS / 12, losses(1.7e-4, FLOWS / 12, 0.015) * SCATTER)
    results = analyse(campaign(tmp_path, config, x=pipe_record(factor=SCATTER), y=small))
    assert 1.5e-4 < results.joint.roughness_m[0] < math.sqrt(1.5e-4 * 1.7e-4)


@pytest.mark.parametrize("draws", [0, 4000])
def test_shared_errors_cancel_in_a_ratio(tmp_path, draws):
    config = PIPE + f"uncertainty: {{draws: {draws}, shared: {{size: 0.2 mm, discharge: 1 %}}}}\n"
    records = {
        name: pipe_record(k, factor=SCATTER) for name, k in (("clean", 1.5e-4), ("fouled", 1.9e-4), ("glass", 0))
    }
    results = analyse(
        campaign(tmp_path, config + "compare: [[clean, fouled], [glass, clean], [clean, fould]]", **records)
    )
    found, rows = results.compare("clean", "fouled"), results.materials
    assert rows.roughness_high_m[0] > rows.roughness_low_m[1]
    assert 1.1 < found.low < 1.9 / 1.5 < found.high < 1.5
    assert list(results.comparisons.iloc[0]) == ["clean", "fouled", found.ratio, found.low, found.high]
    bound = results.comparisons.iloc[1]
    assert math.isnan(bound.ratio)
    assert bound.ratio_low > 1
    assert bound.ratio_high == math.inf
    assert "Did you mean 'fouled'?" in said(results, "config").text.item()
    with pytest.raises(ValueError, match="Did you mean 'clean'"):
        results.compare("claen", "fouled")


def test_the_reference_campaign_says_what_either_law_does(reference):
    laws = reference.laws.set_index(["test", "law"])
    assert not laws.rejected.any()
    assert list(reference.comparisons["first"]) == ["carpet", "plastic", "sandpaper"]
    for test in ("acrylic", "sandpaper"):
        assert laws.capacity_m3_s[test, "sand-grain"] < laws.capacity_m3_s[test, "colebrook"]
        assert "The interval covers both laws" in said(reference, "law", test).text.item()
    assert list(reference.design.query("test == 'acrylic'").law) == ["colebrook", "colebrook", "sand-grain"]


PROTOTYPE = "prototype: {scale: 20, length: 100 m, discharge: 5 m3/s, head_loss: 4.3 m}\n"


def full_size(roughness, bore=0.0525):
    return 100 * scalar.pipe_gradient(5, 20 * bore, 20 * roughness, viscosity=1.0034e-6)


def test_a_named_law_gives_the_interval_and_the_chance_of_passing(tmp_path):
    config = PIPE + METER + PROTOTYPE.replace("4.3", f"{1.02 * full_size(1.5e-4)}") + PLAIN
    results = analyse(campaign(tmp_path, config, a=pipe_record()))
    row, cases = results.materials.iloc[0], results.design
    expected = [full_size(k) for k in (row.roughness_low_m, 1.5e-4, row.roughness_high_m)]
    assert list(cases.head_loss_m) == approx(expected, rel=3e-3)
    chance = norm.cdf(1.96 * 0.02 / (expected[2] / expected[1] - 1))
    assert list(cases.pass_probability) == approx([chance] * 3, abs=0.01)


def test_a_thick_linings_prototype_is_similar_and_its_error_cancels_in_part(tmp_path):
    config = PIPE + PROTOTYPE + PLAIN + f"uncertainty: {json.dumps(errors())}\n"
    config += "materials: {a: {thickness: {value: 3 mm, uncertainty: 0.2 mm}}}"
    results = analyse(campaign(tmp_path, config, a=record(FLOWS, losses(1e-3, diameter=0.0465))))
    best, mean, worst = results.design.head_loss_m
    assert mean == approx(full_size(1e-3, 0.0465), rel=1e-4)
    assert 0.99 * mean < best < worst < 1.01 * mean
    assert width(results.materials)[0] > 0.3


def test_the_design_command_agrees_with_the_campaigns_prototype(tmp_path, cli):
    config = "section: {shape: circular, diameter: 52.5 mm, floor_angle: 120 deg}\n" + PIPE.partition("\n")[2]
    config += METER + PROTOTYPE.replace("scale: 20", "section: {shape: circular, diameter: 1 m, floor_angle: 120 deg}")
    config += "tests: {x: {material: a}, y: {material: a}}"
    records = {"x": pipe_record(factor=SCATTER), "y": pipe_record(1.6e-4, factor=SCATTER), "a+b": pipe_record(4e-4)}
    assert command("run", campaign(tmp_path, config, **records), "--", "tables").status == 0
    flags = [
        "design",
        "loss",
        "--diameter",
        "1m",
        "--floor-angle",
        "120deg",
        "--length",
        "100",
        "--discharge",
        "5",
        "--head-loss",
        "4.3",
        "--json",
    ]
    results = analyse(tmp_path)
    for name in ("a+b", "x"):
        cases, rows = json.loads(cli(*flags, "--campaign", tmp_path, "--roughness", name).out)["cases"], results.design
        for key in ("head_loss_m", "pass_probability"):
            assert [case[key] for case in cases.values()] == approx(list(rows[key][rows.test == name]))
    sand = json.loads(cli(*flags, "--campaign", tmp_path, "--roughness", "x", "--law", "sand-grain").out)
    assert sand["head_loss_m"] == approx(results.laws.query("test == 'x'").head_loss_m.iloc[1])
    joint = json.loads(cli(*flags, "--campaign", tmp_path, "--roughness", "a", "--floor-roughness", "1..2mm").out)
    assert (joint["roughness_m"], joint["cases"]["worst"]["floor_roughness_m"]) == approx(
        (*results.joint.roughness_m, 2e-3)
    )
    ranged = ["--campaign", tmp_path, "--roughness", "x", "--floor-roughness", "0..50mm"]
    cases = json.loads(cli(*flags, *ranged).out)["cases"].values()
    assert (
        [round(case["pass_probability"]) for case in cases]
        == [case["head_loss_m"] < 4.3 for case in cases]
        == [1, 0, 0]
    )
    assert cli(*flags, "--roughness", "1mm").status == 2


def test_the_capacity_has_its_own_ends_far_from_the_design_discharge(tmp_path):
    config = PIPE + METER + "prototype: {scale: 20, length: 100 m, head_loss: 4 m"
    both, alone = (analyse(campaign(tmp_path, config + key, a=pipe_record())) for key in (", discharge: 0.02}", "}"))
    assert list(both.design.capacity_m3_s) == approx(list(alone.design.capacity_m3_s))
    assert both.design.capacity_m3_s.is_monotonic_decreasing
    assert both.design.head_loss_m.is_monotonic_increasing


def test_a_withheld_specimen_takes_no_part_and_a_withheld_floor_withholds_its_composite(tmp_path):
    config = PIPE.replace("52.5 mm", "52.5 mm, floor_angle: 120 deg") + "tests: {x: {material: m}, y: {material: m}}"
    impossible = pipe_record(0, factor=0.7)
    records = {"x": pipe_record(), "y": impossible, "f": impossible, "f+m": pipe_record(), "m+w": pipe_record()}
    results = analyse(campaign(tmp_path, config + "\n" + PROTOTYPE, **records))
    rows = results.materials.set_index("test")
    assert list(rows.index[rows.status == "withheld"]) == ["f", "f+m", "y"]
    assert (results.joint.roughness_m[0], rows.roughness_m["m+w"]) == approx((1.5e-4, 1.5e-4))
    assert set(results.design.test) == {"x", "m+w"}
    assert results.joint.verdict[0] == "check"
