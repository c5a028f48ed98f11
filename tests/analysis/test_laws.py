"""Transition laws, and the keys of the fit."""

import json
import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
import scalar
from matplotlib.figure import Figure
from pytest import approx
from scipy.optimize import least_squares
from support import errors, said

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


@pytest.mark.parametrize(("j", "law"), [(0, "colebrook"), (11, "sand-grain"), (5, "fitted"), (19, "fitted")])
def test_each_law_gives_back_its_own_lining(j, law):
    read = losses(law=partial(scalar.afzal, j=j))
    results = analyse(WIDE, read, fit={"law": law, "zero": False}, uncertainty=errors())
    row = results.materials.iloc[0]
    assert (row.law, row.transition, row.roughness_m) == (law, j, approx(1.5e-4, rel=1e-5))
    assert list(results.runs.roughness_m) == approx(list(analyse(WIDE, read).runs.roughness_m), nan_ok=True)


@pytest.mark.parametrize(("truth", "law"), [(scalar.colebrook, "colebrook"), (scalar.nikuradse, "sand-grain")])
def test_the_runs_choose_their_law(truth, law):
    results = analyse(WIDE, losses(roughness=3e-4, law=truth))
    row, laws = results.materials.iloc[0], results.laws.set_index("law")
    assert (row.law, row.roughness_m) == (law, approx(3e-4, rel=0.08))
    assert row.law_probability == laws.probability[law] > 0.9
    assert laws.probability.sum() == approx(1)
    assert list(laws.rejected[:2]) == [law != "colebrook", law != "sand-grain"]
    assert "warning" not in set(results.findings.level)


def test_the_interval_spans_the_laws_that_a_short_range_allows():
    flows = np.linspace(0.003, 0.0032, 6)
    results = analyse(flows, losses(flows, law=scalar.nikuradse), uncertainty=errors(per_run={"discharge": "1 %"}))
    row, laws = results.materials.iloc[0], results.laws
    assert row.roughness_low_m < laws.roughness_m[0] < laws.roughness_m[1] < row.roughness_high_m
    assert laws.roughness_high_m[0] < 1.5e-4 < row.roughness_high_m


def test_a_named_law_is_kept_and_the_runs_may_reject_it():
    results = analyse(WIDE, losses(roughness=3e-4, law=scalar.nikuradse), fit={"law": "colebrook"})
    assert results.materials.law[0] == "colebrook"
    assert said(results, "law").level.item() == "warning"


def test_a_plan_names_a_flow_that_tells_the_laws_apart(cli):
    flags = "plan --diameter 52.5mm --length 4m --roughness 0.15mm --runs 6 --json --discharge 3..4L/s"
    more = np.append(NARROW, [json.loads(cli(*flags.split()).out)["deciding_discharge_m3_s"]] * 6)
    known_zero = {"shared": {"zero": "0.3 mm"}}
    assert not analyse(NARROW, losses(NARROW), uncertainty=known_zero).laws.rejected[1]
    assert analyse(more, losses(more), uncertainty=known_zero).laws.rejected[1]


def test_a_plan_says_beforehand_whether_the_laws_can_be_told(cli):
    flags = "plan --diameter 52.5mm --length 4m --roughness 0.15mm --head-error 0.2mm --json --discharge"
    narrow, wide = (json.loads(cli(*flags.split(), flows).out) for flows in ("3..3.3L/s", "0.8..6L/s"))
    assert (narrow["tells_laws_apart"], wide["tells_laws_apart"]) == (False, True)
    rough = json.loads(cli(*flags.replace("0.15mm", "3mm").split(), "5..6L/s").out)
    assert rough["deciding_discharge_m3_s"] is None or rough["deciding_discharge_m3_s"] <= 0.012


@pytest.mark.parametrize("law", ["sand-grain", "fitted"])
def test_a_smooth_wall_is_a_bound_under_every_law(law):
    results = analyse(WIDE, losses(roughness=0) * (1 + 0.005 * NOISE), fit={"law": law}, uncertainty={"draws": 500})
    assert results.materials.status[0] == "upper bound"
    assert results.laws.roughness_m.isna().all()
    assert 0 < results.laws.roughness_high_m[0] < results.laws.roughness_high_m[1] < 1.5e-4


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
    results, ax = (
        analyse(WIDE, losses(roughness=3e-4, law=scalar.nikuradse), fit={"weights": "equal"}),
        Figure().subplots(),
    )
    results.plot("transition", ax)
    curve, (along, values) = ax.lines[2].get_data(), ax.lines[3].get_data()
    assert values.max() == approx(2.14, abs=0.06)
    assert values[-1] == approx(1.74, abs=0.06)
    assert values == approx(np.interp(along, *curve), abs=0.12)


def test_equal_weights_are_plain_least_squares():
    read = losses() + 4e-4 * NOISE
    found = least_squares(lambda k: np.log(losses(WIDE, k[0] / 1000) / read), [0.15], xtol=1e-14)
    results = analyse(WIDE, read, fit={"law": "colebrook", "weights": "equal", "zero": False})
    assert results.materials.roughness_m[0] == approx(found.x[0] / 1000, rel=1e-4)


def test_by_default_a_coarse_run_counts_for_less():
    flows = np.geomspace(0.0003, 0.0055, 12)
    read = losses(flows) + 1e-3 * (flows == flows[0])  # a third of that run's loss
    weighted, equal = (analyse(flows, read, fit={"weights": weights}).materials for weights in ("errors", "equal"))
    assert weighted.runs[0] == 12
    assert abs(weighted.roughness_m[0] / 1.5e-4 - 1) < 0.015 < abs(equal.roughness_m[0] / 1.5e-4 - 1)


@pytest.mark.parametrize("offset", [0.006, -0.004, 0.03])
def test_a_fitted_zero_against_scipy(offset):
    read = losses() * (1 + 0.002 * NOISE) + offset
    found = least_squares(lambda p: np.log(losses(WIDE, p[0] / 1000) / (read - p[1])), [0.15, offset], xtol=1e-14)
    row = analyse(WIDE, read, fit={"zero": True, "weights": "equal"}).materials.iloc[0]
    assert row.roughness_m == approx(found.x[0] / 1000, rel=1e-3)
    assert abs(row.zero_m - offset) < row.zero_error_m < 1e-3
    assert row.manning_n == approx(analyse(WIDE, read - offset).materials.manning_n[0], rel=1e-3)


@pytest.mark.parametrize("offset", [0.004, -0.003, 0.02])
def test_an_unread_offset_is_found_unless_the_config_rules_it_out(offset):
    row = analyse(WIDE, losses() + offset).materials.iloc[0]
    assert (row.runs, row.roughness_m, row.zero_m) == (12, approx(1.5e-4, rel=0.01), approx(offset, rel=0.05))
    assert math.isnan(analyse(WIDE, losses() + offset, fit={"zero": False}).materials.zero_m[0])


@pytest.mark.parametrize("noisy", ["Q (m3/s)", "head_loss (m)"])
def test_the_noise_of_a_long_record_is_not_taken_for_an_offset(noisy):
    readings = frame(np.tile(NARROW, 2000), np.tile(losses(NARROW), 2000))
    readings[noisy] *= np.random.default_rng(1).normal(1, 0.01, len(readings))
    row = rugosity.analyse({"a": readings}, RIG).materials.iloc[0]
    assert row.roughness_low_m < 1.5e-4 < row.roughness_high_m
    assert not abs(row.zero_m) > 0.01  # taken from the readings themselves, its pattern gives metres


def test_a_flumes_one_depth_has_a_zero_too():
    flows = np.linspace(0.004, 0.04, 6)
    depths = pd.DataFrame(
        {"Q (m3/s)": flows, "depth (m)": [scalar.normal_depth(q, 0.4, 0.002, 2e-3) + 0.003 for q in flows]}
    )
    keys = {"section": {"shape": "flume", "width": 0.4}, "slope": 0.002, "solve": "floor", "fit": {"zero": True}}
    results = rugosity.analyse({"bed+smooth": depths}, keys | {"water": RIG["water"]})
    assert (results.materials.roughness_m[0], results.materials.zero_m[0]) == approx((2e-3, 0.003), rel=1e-3)
    assert list(results.case1.roughness_floor_m) == approx([2e-3] * 6, rel=1e-3)


def test_one_flow_cannot_tell_a_free_zero_from_the_roughness():
    row = analyse([0.003] * 4, losses([0.003] * 4) * (1 + 0.002 * NOISE[:4]), fit={"zero": True}).materials.iloc[0]
    assert (row.status, row.verdict) == ("upper bound", "poor")
    assert row.roughness_high_m > 1.5e-4


def test_a_known_fitting_and_its_uncertainty():
    read, plain = losses() + 0.4 * (WIDE / AREA) ** 2 / (2 * scalar.G), {"weights": "equal"}
    results = analyse(WIDE, read, local_losses={"value": 0.4, "uncertainty": 0.01}, fit=plain)
    moved = [analyse(WIDE, read, local_losses=value, fit=plain).materials.roughness_m[0] for value in (0.39, 0.41)]
    assert results.materials.roughness_m[0] == approx(1.5e-4, rel=1e-6)
    assert results.budget.set_index("source").contribution_m["local_losses"] == approx(
        (moved[0] - moved[1]) / 2, rel=5e-3
    )


def test_runs_outside_the_limits_of_re_are_left_out_and_named():
    results = analyse(WIDE, losses() * np.where(WIDE < 0.001, 2, 1), fit={"reynolds": [25000, "1e9"]})
    assert (results.materials.runs[0], results.materials.roughness_m[0]) == (9, approx(1.5e-4))
    assert "runs 1, 2 and 3" in said(results, "reynolds-range").text.item()


def test_mannings_interval_and_each_series_own_roughness():
    flows, read = np.tile(NARROW, 2), np.concatenate([losses(NARROW), losses(NARROW, 2e-4)])
    results = analyse(flows, read, {"series": np.repeat(["x", "y"], 6)})
    assert list(results.series.roughness_m) == approx([1.5e-4, 2e-4], rel=2e-3)
    assert list(results.series.runs) == [6, 6]
    assert (results.series.roughness_low_m < results.series.roughness_m).all()
    row = analyse(NARROW, losses(NARROW), uncertainty=errors(discharge="1 %"), fit={"zero": False}).materials.iloc[0]
    assert (row.manning_n / row.manning_n_low, row.manning_n_high / row.manning_n) == approx((1.0198, 1.0198), rel=5e-4)


@pytest.mark.parametrize("gap", [1, 2])
def test_a_fitting_may_stand_in_any_gap_of_five_taps(gap):
    lost = 0.4 * (WIDE / AREA) ** 2 / (2 * scalar.G)
    heads = {f"h{tap} (m)": 1 - losses() * tap / 4 - lost * (tap >= gap) for tap in range(5)}
    keys = {"length": None, "taps": {f"h{tap}": 5 + tap for tap in range(5)}, "local_losses": 0.4}
    results = rugosity.analyse({"a": pd.DataFrame({"Q (m3/s)": WIDE} | heads)}, RIG | keys)
    assert results.materials.roughness_m[0] == approx(1.5e-4)
    assert said(results, "tap-off-line").empty


def test_a_change_that_only_the_law_makes_is_not_shown_as_one():
    frames = {
        name: frame(flows, losses(flows, 2e-4, scalar.afzal) * (1 + 0.002 * NOISE[:6]))
        for name, flows in (("x", np.linspace(0.002, 0.0026, 6)), ("y", np.linspace(0.0055, 0.007, 6)))
    }
    found = rugosity.analyse(frames, RIG).compare("x", "y")
    assert found.low < 1 < found.high
    assert rugosity.analyse(frames, RIG | {"fit": {"law": "colebrook"}}).compare("x", "y").low > 1
