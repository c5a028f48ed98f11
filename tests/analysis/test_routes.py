"""Backwater curves, reaches in series, the bed's datum, scales and rating curves, against scalar.py."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scalar
import simulated
from matplotlib.figure import Figure
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support import campaign, command, errors, said

import rugosity

WATER = {"water": {"viscosity": 1e-6, "density": 1000}}
FLUME = WATER | {"section": {"shape": "flume", "width": 0.4}, "solve": "floor", "fit": {"law": "colebrook"}}
FLOWS = np.array([0.02, 0.03, 0.04])


def survey(places, slope=0.002, fraction=1.2, widening=0.0, bed=3e-3):
    """The depth at the control is this fraction of the normal one."""
    rows = []
    for flow in FLOWS:
        depth = fraction * scalar.normal_depth(flow, 0.4, slope, bed)
        depths = scalar.backwater(flow, 0.4, slope, bed, depth, places, widening=widening)
        rows += [(flow, slope, x, y, 0.4 + widening * x) for x, y in zip(places, depths, strict=True)]
    table = pd.DataFrame(rows, columns=["Q (m3/s)", "slope", "x (m)", "depth (m)", "width (m)"])
    return table if widening else table.drop(columns="width (m)")


def of_bed(table, **keys):
    return rugosity.analyse({"bed+smooth": table}, FLUME | keys)


CURVES = {
    "drawdown": {"places": [0, 10], "fraction": 0.8},
    "long backwater": {"places": [0, 60], "fraction": 1.5},
    "three stations": {"places": [0, 3, 10], "fraction": 0.8},
    "rapid and rising": {"places": [0, 8], "slope": 0.03, "fraction": 0.7},
    "rapid and falling": {"places": [0, 8], "slope": 0.03, "fraction": 1.2},
    "taper": {"places": [0, 4, 8, 12], "widening": -0.01, "fraction": 1.5},
    "two groups": {"places": [*np.linspace(0, 0.6, 7), *np.linspace(19.4, 20, 7)], "fraction": 0.75},
    "a group and a far station": {"places": [*np.linspace(0, 1.2, 13), 20], "fraction": 0.75},
    "dense": {"places": np.linspace(0, 10, 40), "fraction": 0.75, "widening": 0.01},
}


@pytest.mark.parametrize("curve", CURVES)
def test_gradually_varied_flow_gives_each_runs_roughness(curve):
    assert list(of_bed(survey(**CURVES[curve])).case1.roughness_floor_m) == approx([3e-3] * 3, rel=5e-3)


@pytest.mark.parametrize("curve", ["drawdown", "long backwater", "three stations"])
def test_distances_that_increase_upstream_are_refused(curve):
    table = survey(**CURVES[curve])
    table["x (m)"] = table["x (m)"].max() - table["x (m)"]
    with pytest.raises(rugosity.InputError, match="give them a minus sign"):
        of_bed(table)
    table["x (m)"] *= -1
    assert of_bed(table).materials.roughness_m[0] == approx(3e-3, rel=5e-3)


def test_two_depths_in_a_trapezoid_are_joined_by_a_backwater_curve():
    case = Path(__file__).parents[1] / "cases/channels/trapezoid-bed"

    def miss(roughness, litres, slope, upstream, downstream):
        def rise(_, y):
            area, perimeter, bed = scalar.trapezoid(0.2, 1.5, y[0])
            friction = scalar.gradient(litres / 1000, area, perimeter, 0.0, bed, roughness, 1.0034e-6)
            return (slope - friction) / (1 - (litres / 1000) ** 2 * (0.2 + 3 * y[0]) / (scalar.G * area**3))

        return solve_ivp(rise, (10, 4), [downstream / 1000], rtol=1e-8, atol=1e-11).y[0, -1] - upstream / 1000

    rows = pd.read_csv(case / "data/gravel+smooth.csv").to_numpy()
    expected = [brentq(miss, 5e-3, 7e-3, tuple(row), xtol=1e-8) for row in rows]
    assert np.mean(expected) == approx(6.11e-3, abs=1e-5)
    assert list(rugosity.analyse(case).case1.roughness_floor_m) == approx(expected, rel=1e-4)


def test_the_bed_has_its_own_radius_and_shear_velocity():
    results = of_bed(survey([0, 10], fraction=1.0))
    bed, runs = results.case1, results.runs
    shares = [
        scalar.zone(r.reynolds, r.friction_factor, 3e-3 / r.hydraulic_diameter_m) / r.friction_factor
        for r in runs.itertuples()
    ]
    assert list(bed.hydraulic_radius_floor_m) == approx(list(shares * runs.hydraulic_diameter_m / 4), rel=1e-4)
    assert list(bed.shear_velocity_floor_m_s) == approx(
        list(np.sqrt(scalar.G * bed.hydraulic_radius_floor_m * 0.002)), rel=1e-4
    )


def test_the_error_of_two_depths_is_that_of_solving_again():
    table, keys = survey([0, 30], fraction=0.8)[:2], {"uncertainty": errors({"head": 1e-4}), "datum": 0}
    keys["fit"] = {"zero": False}
    run = of_bed(table, **keys).runs.iloc[0]
    moved = [of_bed(table.assign(**{"depth (m)": table["depth (m)"] + step}), **keys).runs for step in 1e-4 * np.eye(2)]
    expected = np.linalg.norm([np.log(own.friction_factor[0] / run.friction_factor) for own in moved])
    assert np.log(run.friction_factor_high / run.friction_factor) == approx(
        1.96 * expected, rel=0.06
    )  # the ratios of λ are held


def test_a_noisy_survey_through_the_critical_depth_gives_a_roughness_with_a_wider_interval():
    table = survey(np.linspace(0, 12, 60), slope=0.005, fraction=1.05)
    wavy = table.assign(**{"depth (m)": table["depth (m)"] + np.random.default_rng(2).normal(0, 5e-3, len(table))})
    results = of_bed(wavy)
    assert results.runs["flags"].str.contains("near-critical").all()
    assert results.materials.roughness_low_m[0] < 3e-3 < results.materials.roughness_high_m[0]
    assert "stations per run" in set(results.budget.source)
    assert said(results, "tap-off-line").empty


def test_a_station_is_judged_against_the_curve():
    table = survey(np.linspace(0, 10, 6), fraction=0.8)
    assert said(of_bed(table), "tap-off-line").empty
    table.loc[table["x (m)"] == 4, "depth (m)"] += 0.012
    results = of_bed(table)
    assert "The station at 4 m is off the energy line" in said(results, "tap-off-line").text.item()
    assert results.materials.roughness_m[0] == approx(3e-3, rel=5e-3)


@pytest.mark.parametrize("stations", [4, 6])
def test_noise_that_is_not_declared_makes_no_station_faulty(stations):
    table, random = survey(np.linspace(0, 10, stations), fraction=1.0), np.random.default_rng(3)
    table = pd.concat([table.assign(series=name) for name in "abc"], ignore_index=True)
    for _ in range(4):
        noisy = table.assign(**{"depth (m)": table["depth (m)"] + random.normal(0, 2e-3, len(table))})
        assert said(of_bed(noisy), "tap-off-line").empty


def test_a_run_with_a_jump_is_left_out():
    table = survey([0, 5, 10])
    table.loc[0, "depth (m)"] = 0.03
    assert list(of_bed(table).runs["flags"].str.contains("jump")) == [True, False, False]


def test_the_datum_is_fitted_given_or_uncertain():
    depths = np.geomspace(0.06, 0.25, 8)
    flows = [scalar.uniform_discharge(scalar.trapezoid(0.4, 0, depth), 0.004, 0.0, 0.04) for depth in depths]
    table = pd.DataFrame({"Q (m3/s)": flows, "slope": 0.004, "depth (m)": depths - 0.005})
    at_stations = pd.concat([table.assign(**{"x (m)": x}) for x in (0, 3, 6)])
    for record in (table, at_stations):
        fitted = of_bed(record, fit={"datum": True, "law": "colebrook"}).materials.iloc[0]
        assert (fitted.roughness_m, fitted.datum_m) == approx((0.04, 0.005), rel=0.02)
    assumed = of_bed(table, fit={"zero": False})
    assert assumed.budget.set_index("source").uncertainty["assumed datum"] == approx(
        0.15 * assumed.case1.roughness_floor_m.median(), rel=0.1
    )
    given = of_bed(table, datum={"value": "5 mm", "uncertainty": "2 mm"})
    assert given.budget.set_index("source").uncertainty["datum"] == 0.002


TUNNEL_FLOWS = np.linspace(20, 60, 5)
REACHES = [
    (1000, scalar.circle(4.8, 4.8), 1e-4, None, 0.35),
    (1500, scalar.d_shape(6, 6), 0.03, 6e-4, 0.2),
    (500, scalar.circle(5, 5), 0.03, None, 0),
]
ROUTE = WATER | {
    "materials": {"concrete": {"roughness": 6e-4}, "steel": {"roughness": 1e-4}},
    "fit": {"law": "colebrook"},
    "taps": {"lake": {"at": 0, "still": True}, "P": {"at": 1200, "elevation": 570}, "shaft": 3000},
    "reaches": [
        {"length": 1000, "section": {"shape": "circular", "diameter": 4.8}, "material": "steel", "local_losses": 0.35},
        {"length": 1500, "section": {"shape": "d-shaped", "width": 6}, "floor": "concrete", "local_losses": 0.2},
        {"length": 500, "section": {"shape": "circular", "diameter": 5}},
    ],
}


def field_test(flows=TUNNEL_FLOWS):
    total, velocity_heads = np.array([scalar.heads_along(q, REACHES, [1200, 3000]) for q in flows]).swapaxes(0, 1)
    gauge, shaft = (615 + total - velocity_heads).T
    return pd.DataFrame({"Q (m3/s)": flows, "lake (m)": 615.0, "P (kPa)": (gauge - 570) * scalar.G, "shaft (m)": shaft})


def steel_pipe():
    flows = np.linspace(0.002, 0.006, 6)
    return pd.DataFrame({"Q (m3/s)": flows, "hf (m)": [4 * scalar.pipe_gradient(q, 0.05, 1e-4) for q in flows]})


def test_reaches_give_the_roughness_at_the_first_that_has_it_and_their_rating():
    results = rugosity.analyse({"rock": field_test()}, ROUTE)
    assert list(results.case1.roughness_walls_m) == approx([0.03] * 5, rel=1e-5)
    assert results.runs.hydraulic_diameter_m[0] == approx(6)
    rating = results.rating.pivot(index="discharge_m3_s", columns="case", values="head_loss_m")
    assert list(rating["mean"]) == approx(
        [-scalar.heads_along(q, REACHES, [3000])[0, 0] for q in rating.index], rel=1e-4
    )
    assert results.runs.head_loss_m.iloc[-1] == approx(rating["mean"][60.0], rel=1e-4)
    # Only the flowmeter's assumed 1.5 % counts much, since an error of size cancels in the same tunnel.
    assert rating.worst[60.0] / rating["mean"][60.0] == approx(np.exp(1.96 * 2 * 0.015), rel=0.02)


def test_a_short_reference_reach_with_little_of_the_lining_gives_the_same_roughness_and_error():
    """Its λ hardly follows K, while that of the next reach does."""
    reaches = [(100, scalar.d_shape(6, 6), 6e-4, 0.03, 0), (2900, scalar.circle(5, 5), 0.03, None, 0)]
    heads = [np.subtract(*scalar.heads_along(q, reaches, [0, 3000])) for q in TUNNEL_FLOWS]
    table = pd.DataFrame(np.column_stack([TUNNEL_FLOWS, heads]), columns=["Q (m3/s)", "a (m)", "b (m)"])
    first = {"length": 100, "section": {"shape": "d-shaped", "width": 6}, "walls": "concrete"}
    keys = ROUTE | {"taps": {"a": 0, "b": 3000}, "reaches": [first, ROUTE["reaches"][2] | {"length": 2900}]}
    results = rugosity.analyse({"rock": table}, keys | {"uncertainty": errors(discharge="0.5 %")})
    assert list(results.case1.roughness_floor_m) == approx([0.03] * 5, rel=1e-5)
    faster = rugosity.analyse({"rock": table * [1.005, 1, 1]}, keys).case1.roughness_floor_m.mean()
    assert results.budget.set_index("source").contribution_m["discharge"] == approx(0.03 - faster, rel=0.05)


def test_an_outlet_loses_the_velocity_head_of_the_last_reach():
    taps = ROUTE["taps"] | {"shaft": {"at": 3000, "still": True}}
    results = rugosity.analyse({"rock": field_test()}, ROUTE | {"taps": taps, "local_losses": 1})
    assert list(results.case1.roughness_walls_m) == approx([0.03] * 5, rel=1e-5)


def test_the_head_loss_spans_an_end_station_that_is_left_out():
    places = {"a": 1100, "b": 1600, "c": 2100, "d": 2600, "e": 3000}
    total, moving = np.array([scalar.heads_along(q, REACHES, [*places.values()]) for q in TUNNEL_FLOWS]).swapaxes(0, 1)
    table = pd.DataFrame(total - moving + [0, 0, 0, 0, 0.8], columns=[f"{name} (m)" for name in places])
    results = rugosity.analyse({"rock": table.assign(**{"Q (m3/s)": TUNNEL_FLOWS})}, ROUTE | {"taps": places})
    assert len(said(results, "tap-off-line")) == 1
    assert list(results.runs.head_loss_m) == approx(list(total[:, 0] - total[:, -1]), rel=0.01)


def test_a_row_at_rest_and_a_zero_of_still_water_hold_the_elevations():
    rest = pd.DataFrame([[0, 615, 45 * scalar.G, 615]], columns=field_test().columns)
    offset = pd.concat([rest, field_test()]) + np.array([0, 0, 0.5, -0.08])
    zero = {"lake": "615 m", "P": f"{45 * scalar.G + 0.5} kPa", "shaft": "614.92 m"}
    for table, keys in ((offset, {}), (offset[1:], {"zero": zero})):
        assert rugosity.analyse({"rock": table}, ROUTE | keys).materials.roughness_m[0] == approx(0.03, rel=1e-4)


def test_a_known_lining_may_come_from_its_own_test_and_brings_its_error():
    pipe = {"section": {"shape": "circular", "diameter": 0.05}, "length": 4}
    keys = {"materials": {"concrete": {"roughness": 6e-4}}, "tests": {"steel": pipe}}
    results = rugosity.analyse({"rock": field_test(), "steel": steel_pipe()}, ROUTE | keys)
    assert list(results.materials.roughness_m) == approx([0.03, 1e-4], rel=1e-3)
    assert list(results.case1.roughness_walls_m) == approx([0.03] * 5, rel=1e-3)
    assert "scatter (steel)" in set(results.budget.source[results.budget.test == "rock"])

    def with_steel(roughness):
        materials = ROUTE["materials"] | {"steel": {"roughness": roughness}}
        return rugosity.analyse(
            {"rock": field_test().drop(columns="P (kPa)")},
            ROUTE | {"materials": materials, "taps": {"lake": {"at": 0, "still": True}, "shaft": 3000}},
        )

    budget = with_steel({"value": 1e-4, "uncertainty": 1e-5}).budget.set_index("source")
    assert budget.contribution_m["roughness of steel"] == approx(
        0.03 - with_steel(1.1e-4).materials.roughness_m[0], rel=0.1
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"materials": {"concrete": {"roughness": 6e-4}}}, "a reach's lining, 'steel', is unknown"),
        ({"taps": ROUTE["taps"] | {"shaft": 3100}}, "the station at 3100 m is outside the reaches"),
        ({"taps": ROUTE["taps"] | {"shaft": 1200}}, "two of these taps are at one place"),
        ({"taps": {"lake": 0, "shaft": 900}}, "no reach between the stations is lined with 'rock'"),
        ({"taps": ROUTE["taps"] | {"lake": {"at": 0, "elevation": 0}, "P": 1200}}, "this one has none"),
        ({"taps": ROUTE["taps"] | {"P": {"elevation": 570}}}, "this tap has no position"),
        ({"taps": ROUTE["taps"] | {"shaft": {"at": 3000, "still": True}}}, "the loss of its outlet is not given"),
        ({"reaches": [ROUTE["reaches"][1] | {"length": 3000, "local_losses": None}]}, "its intake is not given"),
        ({"local_losses": 0.35}, "Move it to the reach"),
        ({"taps": ROUTE["taps"] | {"lake": 0}}, "the first station may be still water"),
        ({"flow": "part-full"}, "reaches are for a conduit that flows full"),
        ({"reaches": [*ROUTE["reaches"][:2], {"length": 500}]}, "this reach has no section"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_faulty_route_is_refused(keys, words):
    with pytest.raises(rugosity.InputError) as refusal:
        rugosity.analyse({"rock": field_test()}, ROUTE | keys)
    assert words in str(refusal.value)


def test_two_tests_that_need_each_other_are_refused():
    keys = {"section": {"shape": "d-shaped", "width": 0.05}, "length": 4}
    with pytest.raises(rugosity.InputError, match="need each other's K"):
        rugosity.analyse({"a+b": steel_pipe(), "b+a": steel_pipe()}, keys)


def model_and_field(**keys):
    gradients = [simulated.tunnel_gradient(0.15, 0.03 / 40, None, scalar.colebrook, 1e-6, q) for q in FLOWS]
    model = pd.DataFrame({"Q (m3/s)": FLOWS, "hf (m)": 4 * np.array(gradients)})
    tests = {"model": {"section": {"shape": "d-shaped", "width": 0.15}, "length": 4, "material": "rock"}}
    keys |= {"tests": tests | {"field": {"material": "rock"} | keys.pop("field", {})}, "compare": ["model", "field"]}
    prototype = {"scale": "1:40", "length": 3000, "discharge": 50}
    return rugosity.analyse({"model": model, "field": field_test()}, ROUTE | {"prototype": prototype} | keys)


def test_a_model_and_its_tunnel_are_compared_at_full_size_and_not_averaged():
    results = model_and_field()
    assert dict(results.design.groupby("test").size_m.first()) == approx({"model": 6, "field": 6})
    assert results.joint.empty
    found = results.compare("model", "field")
    assert found.ratio == approx(1, rel=1e-3)
    assert found.low < 0.75  # the two do not share a flowmeter
    assert results.comparisons.ratio[0] == found.ratio
    at_design = results.rating.query("conduit == 'prototype' and discharge_m3_s == 50")
    assert list(at_design.head_loss_m) == approx(list(results.design.head_loss_m))


def test_a_prototype_of_absurd_size_is_refused():
    with pytest.raises(rugosity.InputError, match="at 1:40, field would be 240 m across"):
        model_and_field(field={"scale": "1:40"})


def test_two_field_tests_get_a_joint_fit_that_a_design_takes_by_name(cli, tmp_path):
    config = ROUTE | {"tests": {name: {"material": "rock"} for name in "ab"}, "uncertainty": {"draws": 500}}
    records = {"a": field_test(), "b": field_test(TUNNEL_FLOWS + 3)}
    campaign(tmp_path, json.dumps(config), **{name: table.to_csv(index=False) for name, table in records.items()})
    assert command("run", tmp_path, "--", "tables").status == 0
    joint = pd.read_csv(tmp_path / "results/tables/joint.csv").iloc[0]
    assert (joint.material, joint.runs, joint.roughness_m) == ("rock", 10, approx(0.03, rel=1e-3))
    asked = ["--roughness", "rock", "--diameter", "5m", "--discharge", "40m3/s", "--length", "1km", "--json"]
    answer = json.loads(cli("design", "loss", "--campaign", tmp_path, *asked).out)
    assert answer["cases"]["mean"]["head_loss_m"] == approx(1000 * scalar.pipe_gradient(40, 5, 0.03), rel=1e-3)


def test_a_plan_may_have_reaches(cli, tmp_path):
    campaign(tmp_path, json.dumps(ROUTE | {"tests": {"rock": {}}}))
    asked = ["--test", "rock", "--roughness", "30mm", "--discharge", "20..60m3/s", "--runs", "5", "--json"]
    planned = json.loads(cli("plan", tmp_path, *asked).out)
    found = rugosity.analyse({"rock": field_test()}, ROUTE).materials.iloc[0]
    assert (planned["roughness_low_m"], planned["roughness_high_m"]) == approx(
        (found.roughness_low_m, found.roughness_high_m), rel=0.05
    )


def test_the_example_tunnel_holds_its_truth_and_is_drawn(cli, tmp_path):
    assert cli("init", tmp_path, "--tunnel").status == 0
    results = rugosity.analyse(tmp_path)
    assert results.materials.roughness_low_m[0] < 0.03 < results.materials.roughness_high_m[0]
    assert "warning" not in set(results.findings.level)
    assert len(results.plot("rating", Figure().subplots())) > 2
    assert "Steel" in [
        artist.get_text() for artist in results.plot("profile", Figure().subplots()) if hasattr(artist, "get_text")
    ]
