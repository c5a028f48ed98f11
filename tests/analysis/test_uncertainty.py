import json
import math

import coverage_study
import GTC
import numpy as np
import pytest
import scalar
from pytest import approx
from scipy import stats
from support import FLOWS, PIPE, campaign, losses, pipe_record, record, said

from rugosity import analyse
from rugosity.analysis.propagation import Propagation, Source
from rugosity.config.schema import Uncertainty

DECLARED = """uncertainty:
  shared: {size: 0.2 mm, tap_spacing: 5 mm, zero: {tolerance: 1 mm}, discharge: 1 %, viscosity: 2 %}
  per_run: {head: 0.5 mm, discharge: 0.5 %}
"""
TUNNEL = "section: {shape: d-shaped, width: 0.1}\nlength: 1\nwater: {viscosity: 1e-6}\n"
SCATTER = np.array([1.01, 0.98, 1.02, 0.995, 0.99])


def tunnel(walls, floor=None):
    flows = np.linspace(0.006, 0.02, 5)
    return record(
        flows, [scalar.gradient(q, 0.0025 * (2 + math.pi / 2), 0.05 * (4 + math.pi), walls, 0.1, floor) for q in flows]
    )


def width(tables, row=0):
    return math.log(tables.materials.roughness_high_m[row] / tables.materials.roughness_low_m[row])


def test_jcgm_101_sum_of_four_uniform_errors():
    sources = [Source(name, name, "", 1.0, distribution="uniform") for name in "abcd"]
    propagation = Propagation(Uncertainty(draws=400_000), sources, 1)

    def total(scenario):
        return [sum(scenario.values())]

    assert propagation.simulate(total)[0].std() == approx(2.00, abs=0.005)
    assert propagation.intervals(total)[0].ravel() == approx([-3.88, 3.88], abs=0.015)
    assert propagation.linear_intervals(total)[0].ravel() == approx([-3.92, 3.92], abs=0.001)


def test_the_linear_budget_against_gtc(tmp_path):
    """With one run, the fitted K is Colebrook's closed form, which GTC differentiates by itself."""
    flow, loss = FLOWS[2], losses()[2]
    errors = {
        "size": 2e-4,
        "tap_spacing": 5e-3,
        "zero": 1e-3 / math.sqrt(3),
        "discharge": 0.01,
        "viscosity": 0.02,
        "head per run": 5e-4,
        "discharge per run": 0.005,
    }
    e = {name: GTC.ureal(0, u) for name, u in errors.items()}
    d = 0.0525 + e["size"]
    velocity = flow * (1 + e["discharge"] + e["discharge per run"]) / (math.pi * d**2 / 4)
    friction = 2 * scalar.G * d * (loss + e["zero"] + e["head per run"]) / (4 + e["tap_spacing"]) / velocity**2
    x, re = 1 / GTC.sqrt(friction), velocity * d / (1e-6 * (1 + e["viscosity"]))
    log_k = GTC.log(3.7 * d * (GTC.pow(10, -x / 2) - 2.51 * x / re))
    tables = analyse(campaign(tmp_path, PIPE + DECLARED, a=record([flow], [loss])))
    budget = tables.budget.set_index("source")
    assert dict(budget.sensitivity) == approx({name: GTC.reporting.sensitivity(log_k, e[name]) for name in e}, rel=1e-5)
    assert dict(budget.share) == approx({name: (GTC.component(log_k, e[name]) / log_k.u) ** 2 for name in e}, rel=1e-4)
    assert tables.materials.roughness_linear_high_m[0] == approx(1.5e-4 * math.exp(1.959964 * log_k.u), rel=1e-5)
    assert width(tables) == approx(2 * 1.96 * log_k.u, rel=0.03)
    run = tables.runs.iloc[0]
    assert run.friction_factor_high - run.friction_factor_low == approx(2 * 1.96 * friction.u, rel=0.02)
    assert "the section's size" in said(tables, "largest-source").text.item()


@pytest.mark.parametrize("series", [None, "AABBC"])
def test_with_nothing_declared_the_interval_is_students(tmp_path, series):
    """At one discharge the fit is the mean of ln λ, whose interval is in every textbook."""
    factor = np.array([1.05, 1.04, 1.0, 0.99, 0.95, 0.96]) if series else np.append(SCATTER, 1)
    flows, columns = np.full(6, 0.004), {"series": list("AABBCC")} if series else {}
    tables = analyse(campaign(tmp_path, PIPE, a=pipe_record(flows=flows, factor=factor, **columns)))
    units = np.log(factor).reshape(3, 2).mean(axis=1) if series else np.log(factor)
    row = tables.materials.iloc[0]
    found = [
        math.log(losses(k, [0.004])[0] / losses(1.5e-4, [0.004])[0])
        for k in (row.roughness_low_m, row.roughness_high_m)
    ]
    assert found == approx(stats.t.interval(0.95, len(units) - 1, units.mean(), stats.sem(units)), abs=1e-7)
    assert row.interval_basis == "scatter" and "leaves out" in said(tables, "interval-basis").text.item()


def test_scatter_is_not_counted_twice(tmp_path):
    content = pipe_record(factor=SCATTER)
    bare, small, large = (
        analyse(campaign(tmp_path / str(i), PIPE + extra, a=content))
        for i, extra in enumerate(
            ["", "uncertainty: {per_run: {discharge: 0.5 %}}", "uncertainty: {per_run: {discharge: 3 %}}"]
        )
    )
    assert width(small) == width(bare) < width(large)
    assert (list(small.budget.source), list(large.budget.source)) == (["scatter"], ["discharge per run"])


def test_repeated_readings_average_their_errors(reduce):
    config = PIPE + "uncertainty: {per_run: {discharge: 1 %}}"
    runs = reduce("run,Q (L/s),hf (mm)\n1,2,94\n" + "2,2,94\n" * 4, config)
    assert list(np.log(runs.friction_factor_high / runs.friction_factor_low)) == approx([0.0784, 0.0392], rel=0.03)


def test_an_assumed_temperature_widens_the_interval(tmp_path):
    bare, content = PIPE.partition("water")[0], pipe_record(2e-5, factor=SCATTER**0.2)
    given, assumed = (
        analyse(campaign(tmp_path / n, c, a=content))
        for n, c in (("a", bare + "water: {temperature: 20}"), ("b", bare))
    )
    assert width(assumed) > 2 * width(given) and assumed.budget.source[0] == "assumed temperature"


def test_a_shared_rig_error_cancels_in_the_blind_check_and_separate_rigs_do_not(tmp_path):
    records = {"a": tunnel(5e-5), "b": tunnel(2e-3), "a+b": tunnel(2e-3, 5e-5)}
    config = TUNNEL + "uncertainty: {shared: {discharge: 1 %}}\n"
    one, two = (
        analyse(campaign(tmp_path / n, config + extra, **records))
        for n, extra in (("one", ""), ("two", "tests: {a+b: {rig: other}}"))
    )
    highs = [tables.checks.bias_high.max() for tables in (one, two)]
    assert highs[0] < 0.003 and highs[1] == approx(1.96 * 0.02 * math.sqrt(2), rel=0.08)
    assert width(one, 1) < width(two, 1)


def test_a_given_roughness_and_a_thickness_have_their_own_errors(tmp_path):
    linings = (
        "materials:\n  a: {roughness: {value: 0.05 mm, uncertainty: 0.01 mm}}\n  b: {thickness: {value: 0, "
        "uncertainty: 0.2 mm}}"
    )
    tables = analyse(campaign(tmp_path, TUNNEL + linings, **{"a+b": tunnel(2e-3, 5e-5)}))
    budget = tables.budget.set_index("source")
    assert (budget.sensitivity[["roughness of a", "thickness of b"]] < 0).all()
    assert width(tables) == approx(2 * 1.96 * np.hypot.reduce(budget.contribution_m) / 2e-3, rel=0.03)
    assert (tables.case1.roughness_walls_high_m > 2.05e-3).all()


def test_draws_depend_on_the_seed_and_not_on_other_tests(tmp_path):
    def interval(name, extra="", **others):
        tables = analyse(campaign(tmp_path / name, PIPE + DECLARED + extra, m=pipe_record(), **others))
        return tables.materials.set_index("test").roughness_high_m["m"]

    assert interval("alone") == interval("more", a=pipe_record(1e-3)) != interval("seed", "  seed: 2")
    assert interval("linear", "  draws: 0") == approx(interval("alone"), rel=0.01)
    assert interval("level", "  level: 68 %") < interval("alone")


def test_a_lopsided_interval_is_said_to_disagree_with_the_budget(tmp_path):
    tables = analyse(campaign(tmp_path, PIPE + DECLARED, near=pipe_record(1.6e-5), rough=pipe_record(2e-3)))
    assert list(said(tables, "methods-disagree").test) == ["near"]


@pytest.mark.parametrize(
    "setting",
    [
        "uncertainty: {shared: {size: 20 mm}}",
        "uncertainty: {shared: {discharge: 0.01}}",
        "materials: {pipe: {thickness: 2}}",
    ],
)
def test_an_error_that_could_close_the_conduit_is_refused(reduce, setting):
    assert "config.yaml, line 4" in reduce(pipe_record(), PIPE + setting, refused=True)


@pytest.mark.parametrize("name", list(coverage_study.STUDIES)[:4])
def test_coverage(name):
    """A quick version of `make validate`. With 120 campaigns, 95 % falls outside these limits once in 200."""
    covered = sum(coverage_study.one_campaign(coverage_study.STUDIES[name], 500, seed)[0] for seed in range(120))
    assert 107 <= covered <= 119


def test_a_plan_foretells_the_interval_and_the_smallest_roughness(cli, tmp_path):
    campaign(tmp_path, PIPE + DECLARED, a=pipe_record())
    outcome = cli("plan", tmp_path, "--roughness", "0.15mm", "--discharge", "2..5.2L/s", "--runs", 5, "--json")
    plan = json.loads(outcome.out)
    smallest = plan["smallest_roughness_m"]
    rows = analyse(
        campaign(tmp_path, PIPE + DECLARED, b=pipe_record(0.9 * smallest), c=pipe_record(1.1 * smallest))
    ).materials
    assert (plan["roughness_low_m"], plan["roughness_high_m"]) == approx(
        (rows.roughness_low_m[0], rows.roughness_high_m[0]), rel=0.01
    )
    assert list(rows.status[1:]) == ["upper bound", "fitted"]


@pytest.mark.parametrize(("errors", "best"), [(("2mm", "0.1%"), "size"), (("0.01mm", "3%"), "flow")])
def test_a_plan_names_what_helps_most(cli, errors, best):
    rig = "--diameter 52.5mm --length 4m --roughness 0.5mm --discharge 2L/s 5L/s"
    outcome = cli("plan", *rig.split(), "--size-error", errors[0], "--discharge-error", errors[1])
    assert f"help most is a gauge of {best}" in outcome.out
    assert cli("plan", *rig.split()).status == 2


def test_a_manometers_errors_are_in_its_deflection(reduce):
    config = PIPE + "manometer: mercury\nuncertainty: {shared: {zero: 0.3 mm}, per_run: {head: 0.4 mm}}"
    runs = reduce("Q (L/s),hf (mm)\n4,30", config)
    assert runs.friction_factor_high[0] / runs.friction_factor[0] - 1 == approx(1.96 * 0.5 / 30, rel=0.03)


def test_a_plan_counts_the_slopes_error_above_the_invert(cli, tmp_path):
    config = PIPE + "heads: above-invert\nslope: 0.01\nuncertainty: {shared: {slope: 0.0005}}"
    row = analyse(campaign(tmp_path, config, a=record(FLOWS, losses() - 0.04))).materials.iloc[0]
    plan = json.loads(
        cli("plan", tmp_path, *["--roughness", "0.15mm", "--discharge", "2..5.2L/s", "--runs", "5", "--json"]).out
    )
    assert plan["roughness_high_m"] == approx(row.roughness_high_m, rel=0.005) and row.roughness_high_m > 1.55e-4
