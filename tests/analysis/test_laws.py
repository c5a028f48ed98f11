"""Transition laws, and the keys of the fit."""

import json
import math
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scalar
from matplotlib.figure import Figure
from pytest import approx
from scipy.optimize import least_squares
from scipy.stats import t
from support import said

import rugosity

RIG = {"section": {"shape": "circular", "diameter": 0.0525}, "length": 4, "water": {"viscosity": 1e-6}}
WIDE, NARROW = np.geomspace(0.0006, 0.008, 12), np.linspace(0.003, 0.004, 6)
NOISE = np.random.default_rng(4).normal(size=12)
AREA = math.pi * 0.0525**2 / 4


def losses(flows=WIDE, roughness=1.5e-4, law=scalar.colebrook):
    return np.array([4 * scalar.pipe_gradient(q, 0.0525, roughness, law=law) for q in flows])


def frame(flows, loss, **columns):
    return pd.DataFrame({"Q (m3/s)": flows, "head_loss (m)": loss, **columns})


def analyse(flows, loss, columns=(), **keys):
    keys["uncertainty"] = {"draws": 0} | keys.get("uncertainty", {})
    return rugosity.analyse({"a": frame(flows, loss, **dict(columns))}, RIG | keys)


@pytest.mark.parametrize(("j", "law"), [(0, "colebrook"), (11, "sand-grain"), (5.4, "fitted"), (19.3, "fitted")])
def test_each_law_gives_back_its_own_lining(j, law):
    results = analyse(WIDE, losses(law=partial(scalar.afzal, j=j)), fit={"law": law}, uncertainty={"draws": 500})
    row, laws = results.materials.iloc[0], results.laws.set_index("law")
    assert (row.law, row.transition, row.roughness_m) == (law, approx(j, abs=0.01), approx(1.5e-4, rel=2e-4))
    assert laws.transition["fitted"] == approx(j, abs=0.01) and not laws.rejected[law]
    assert laws.rejected["colebrook" if j else "sand-grain"]
    assert list(results.runs.roughness_m) == approx(
        list(analyse(WIDE, results.runs.gradient * 4).runs.roughness_m), nan_ok=True
    )


def test_nikuradses_sand_rejects_colebrook_and_gives_its_grain_size():
    results = analyse(WIDE, losses(roughness=3e-4, law=scalar.nikuradse))
    laws = results.laws.set_index("law")
    assert list(laws.rejected) == [True, False, False] and laws.roughness_m["sand-grain"] == approx(3e-4, rel=0.08)
    assert said(results, "law").level.item() == "warning" and laws.roughness_m["colebrook"] < 2.5e-4


def test_a_declared_zero_has_its_say_before_a_law_is_rejected():
    bent = losses() - 0.002
    results = analyse(WIDE, bent)
    assert results.laws.rejected[0] and "`fit: {zero: true}`" in said(results, "law").text.item()
    assert not analyse(WIDE, bent, uncertainty={"shared": {"zero": "1.5 mm"}}).laws.rejected[0]


def test_runs_that_cannot_tell_name_a_flow_that_does():
    results = analyse(NARROW, losses(NARROW))
    assert not results.laws.rejected.any()
    flow = float(re.search(r"near ([\d.]+) L/s", said(results, "law").text.item())[1]) / 1000
    more = np.concatenate([NARROW, flow * np.linspace(0.97, 1.03, 6)])
    assert list(analyse(more, losses(more)).laws.rejected) == [False, True, False]


def test_a_plan_says_beforehand_whether_the_laws_can_be_told(cli):
    flags = "plan --diameter 52.5mm --length 4m --roughness 0.15mm --head-error 0.2mm --json --discharge"
    narrow, wide = (json.loads(cli(*flags.split(), flows).out) for flows in ("3..4L/s", "0.8..6L/s"))
    assert (narrow["tells_laws_apart"], wide["tells_laws_apart"]) == (False, True)
    assert 0.0008 < narrow["deciding_discharge_m3_s"] < 0.003


@pytest.mark.parametrize("law", ["sand-grain", "fitted"])
def test_a_smooth_wall_is_a_bound_under_every_law(law):
    results = analyse(WIDE, losses(roughness=0) * (1 + 0.005 * NOISE), fit={"law": law}, uncertainty={"draws": 500})
    assert results.materials.status[0] == "upper bound" and results.laws.roughness_m.isna().all()
    assert 0 < results.laws.roughness_high_m[0] < results.laws.roughness_high_m[1] < 1e-4


def test_each_zone_of_a_composite_has_its_own_law_and_k_plus():
    width, flows = 0.133, np.geomspace(0.004, 0.03, 8)
    area, share = width**2 / 4 * (2 + math.pi / 2), 2 / (4 + math.pi)

    def test(*zones):
        friction = np.array(
            [scalar.case2(q / area * width / 1e-6, [(b, k / width, j) for b, k, j in zones]) for q in flows]
        )
        return frame(flows, 4 * friction * (flows / area) ** 2 / (2 * scalar.G * width))

    frames = {
        "steel": test((1, 1e-4, 0)),
        "sand": test((1, 3e-4, 11)),
        "steel+sand": test((share, 1e-4, 0), (1 - share, 3e-4, 11)),
    }
    keys = {"section": {"shape": "d-shaped", "width": width}, "fit": {"law": "sand-grain"}, "uncertainty": {"draws": 0}}
    results = rugosity.analyse(frames, RIG | keys | {"tests": {"steel": {"fit": {"law": "colebrook"}}}})
    assert list(results.materials.roughness_m) == approx([3e-4, 1e-4, 3e-4], rel=1e-6)
    assert list(results.case1.roughness_walls_m) == approx([3e-4] * 8, rel=1e-6)
    assert results.checks.query("model == 'marengo'").rms.max() < 1e-6


def test_the_figure_puts_runs_on_nikuradses_own_lines():
    results, ax = analyse(WIDE, losses(roughness=3e-4, law=scalar.nikuradse)), Figure().subplots()
    results.plot("transition", ax)
    curve, (along, values) = ax.lines[2].get_data(), ax.lines[3].get_data()
    assert values.max() == approx(2.14, abs=0.06) and values[-1] == approx(1.74, abs=0.06)
    assert values == approx(np.interp(along, *curve), abs=0.12)


def test_weights_are_those_of_the_declared_errors():
    flows = np.geomspace(0.0004, 0.0055, 12)
    read, errors = losses(flows) + 4e-4 * NOISE, {"per_run": {"head": "0.5 mm"}}
    found = least_squares(lambda k: np.log(losses(flows, k[0] / 1000) / read) * read / 5e-4, [0.15], xtol=1e-14)
    weighted, equal = (analyse(flows, read, uncertainty=errors, fit={"weights": w}) for w in ("errors", "equal"))
    assert weighted.materials.roughness_m[0] == approx(found.x[0] / 1000, rel=1e-5)
    assert weighted.budget.contribution_m.item() == approx(1e-3 / np.linalg.norm(found.jac), rel=0.01)
    assert "weights: errors" in said(equal, "weights").text.item() and said(weighted, "weights").empty


def test_scatter_beyond_the_declared_errors_evens_the_weights_and_widens_each_run():
    read, errors = losses() * (1 + 0.03 * NOISE), {"per_run": {"head": "0.01 mm"}}
    weighted, bare = analyse(WIDE, read, uncertainty=errors, fit={"weights": "errors"}), analyse(WIDE, read)
    assert weighted.materials.roughness_m[0] == approx(bare.materials.roughness_m[0], rel=1e-3)
    assert list(weighted.runs.friction_factor_high) == approx(list(bare.runs.friction_factor_high), rel=1e-3)


@pytest.mark.parametrize("offset", [0.006, -0.004, 0.03])
def test_a_fitted_zero_against_scipy(offset):
    read = losses() * (1 + 0.002 * NOISE) + offset
    found = least_squares(lambda p: np.log(losses(WIDE, p[0] / 1000) / (read - p[1])), [0.15, offset], xtol=1e-14)
    error = math.sqrt(np.linalg.inv(found.jac.T @ found.jac)[0, 0] * 2 * found.cost / 10) / 1000
    row = analyse(WIDE, read, fit={"zero": True}).materials.iloc[0]
    assert (row.roughness_m, row.zero_m) == approx((found.x[0] / 1000, found.x[1]), rel=1e-4)
    assert row.roughness_high_m - row.roughness_low_m == approx(2 * t.ppf(0.975, 10) * error, rel=0.01)
    assert row.manning_n == approx(analyse(WIDE, read - offset).materials.manning_n[0], rel=1e-3)


def test_a_flumes_one_depth_has_a_zero_too():
    flows = np.linspace(0.004, 0.04, 6)
    depths = pd.DataFrame(
        {"Q (m3/s)": flows, "depth (m)": [scalar.normal_depth(q, 0.4, 0.002, 2e-3) + 0.003 for q in flows]}
    )
    keys = {"section": {"shape": "flume", "width": 0.4}, "slope": 0.002, "solve": "floor", "fit": {"zero": True}}
    results = rugosity.analyse({"bed+smooth": depths}, keys | {"water": RIG["water"]})
    assert (results.materials.roughness_m[0], results.materials.zero_m[0]) == approx((2e-3, 0.003), rel=1e-4)
    assert list(results.case1.roughness_floor_m) == approx([2e-3] * 6, rel=1e-4)


@pytest.mark.parametrize(
    ("flows", "words"), [(NARROW[:4], "too alike to tell the zero well"), ([0.003] * 4, "No zero")]
)
def test_flows_that_are_too_alike_for_a_zero(flows, words):
    results = analyse(flows, losses(flows) * (1 + 0.002 * NOISE[:4]), fit={"zero": True})
    assert words in said(results, "fitted-zero").query("level == 'warning'").text.item()


def test_a_known_fitting_and_its_uncertainty():
    read = losses() + 0.4 * (WIDE / AREA) ** 2 / (2 * scalar.G)
    results = analyse(WIDE, read, local_losses={"value": 0.4, "uncertainty": 0.01})
    moved = [analyse(WIDE, read, local_losses=value).materials.roughness_m[0] for value in (0.39, 0.41)]
    assert results.materials.roughness_m[0] == approx(1.5e-4, rel=1e-6)
    assert results.budget.contribution_m[0] == approx((moved[0] - moved[1]) / 2, rel=1e-3)


def test_laminar_runs_name_the_bore_that_they_need():
    slow = np.array([3e-5, 5e-5, 7e-5])
    for bore, level in ((0.0525, "note"), (0.05, "warning")):
        found = said(analyse(slow, 128 * 1e-6 * 4 * slow / (math.pi * scalar.G * bore**4)), "laminar")
        assert found.level.item() == level and ("50.0 mm in place of 52.5" in found.text.item()) == (bore == 0.05)


def test_runs_outside_the_limits_of_re_are_left_out_and_named():
    results = analyse(WIDE, losses() * np.where(WIDE < 0.001, 2, 1), fit={"reynolds": [25000, "1e9"]})
    assert (results.materials.runs[0], results.materials.roughness_m[0]) == (9, approx(1.5e-4))
    assert "runs 1, 2 and 3" in said(results, "reynolds-range").text.item()


def test_mannings_interval_and_each_series_own_roughness():
    flows, read = np.tile(NARROW, 2), np.concatenate([losses(NARROW), losses(NARROW, 2e-4)])
    results = analyse(flows, read, {"series": np.repeat(["x", "y"], 6)})
    assert list(results.series.roughness_m) == approx([1.5e-4, 2e-4]) and list(results.series.runs) == [6, 6]
    row = analyse(NARROW, losses(NARROW), uncertainty={"shared": {"discharge": "1 %"}}).materials.iloc[0]
    assert (row.manning_n / row.manning_n_low, row.manning_n / row.manning_n_high) == approx((1.0196, 0.9804), rel=1e-5)


def test_a_smooth_pipes_bound_under_sand_is_the_same_by_either_method():
    errors = {"shared": {"discharge": "0.3 %"}, "per_run": {"head": "0.2 mm"}}
    for sign in (1, -1):
        read = losses(roughness=0) * (1 + 0.005 * sign * NOISE)
        drawn, linear = (analyse(WIDE, read, uncertainty=errors | {"draws": n}).laws for n in (2000, 0))
        assert drawn.roughness_high_m[1] == approx(linear.roughness_high_m[1], rel=0.1)


def test_the_error_of_a_fitted_zero_follows_the_declared_ones():
    keys = {"fit": {"zero": True}, "uncertainty": {"per_run": {"head": "0.5 mm"}}}
    results = analyse(WIDE, losses() + 0.005, **keys)

    def zero(read):
        return least_squares(lambda p: np.log(losses(WIDE, p[0] / 1000) / (read - p[1])), [0.15, 0.005]).x[1]

    pulls = [(zero(losses() + 0.005 + 1e-4 * one) - 0.005) * 5 for one in np.eye(12)]
    assert results.materials.zero_error_m[0] == approx(np.linalg.norm(pulls), rel=0.03)
    assert not any(flag in "".join(results.runs["flags"]) for flag in ("outlier", "under-smooth"))


@pytest.mark.parametrize("gap", [1, 2])
def test_a_fitting_may_stand_in_any_gap_of_five_taps(gap):
    lost = 0.4 * (WIDE / AREA) ** 2 / (2 * scalar.G)
    heads = {f"h{tap} (m)": 1 - losses() * tap / 4 - lost * (tap >= gap) for tap in range(5)}
    keys = {"length": None, "taps": {f"h{tap}": 5 + tap for tap in range(5)}, "local_losses": 0.4}
    results = rugosity.analyse({"a": pd.DataFrame({"Q (m3/s)": WIDE} | heads)}, RIG | keys)
    assert results.materials.roughness_m[0] == approx(1.5e-4) and said(results, "tap-off-line").empty


def test_a_change_that_only_the_law_makes_is_doubted():
    frames = {
        name: frame(flows, losses(flows, 2e-4, scalar.afzal) * (1 + 0.002 * NOISE[:6]))
        for name, flows in (("x", np.linspace(0.002, 0.0026, 6)), ("y", np.linspace(0.0055, 0.007, 6)))
    }
    keys = {"compare": ["x", "y"], "tests": {name: {"material": "m"} for name in frames}, "uncertainty": {"draws": 0}}
    results = rugosity.analyse(frames, RIG | keys)
    found = said(results, "comparison")
    assert (
        found.level.item() == "warning" and "sand-grain law, which the runs allow, it is not shown" in found.text.item()
    )
    assert "They agree under the sand-grain law" in said(results, "specimens").text.item()


def test_a_new_campaign_weighs_its_runs(cli, tmp_path):
    assert cli("init", tmp_path).status == 0
    frame(WIDE, losses()).to_csv(tmp_path / "data/pipe.csv", index=False)
    assert "no `uncertainty.per_run` is declared" in said(rugosity.analyse(tmp_path), "weights").text.item()
