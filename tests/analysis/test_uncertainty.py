import json
import math

import coverage_study
import GTC
import numpy as np
import pandas as pd
import pytest
import scalar
from pandera.config import config_context
from pytest import approx
from scipy.integrate import quad
from scipy.stats import multivariate_normal, sem, t
from support import FLOWS, PIPE, campaign, errors, losses, pipe_record, record

from rugosity import analyse
from rugosity.analysis.fitting.mixed_model import MixedModel
from rugosity.analysis.measurement.errors import Deviations

DECLARED = """uncertainty:
  shared: {size: 0.2 mm, tap_spacing: 5 mm, zero: {tolerance: 1 mm}, discharge: 1 %, viscosity: 2 %}
  per_run: {head: 0.5 mm, discharge: 0.5 %}
"""
TUNNEL = "section: {shape: d-shaped, width: 0.1}\nlength: 1\nwater: {viscosity: 1e-6}\n"
PLAIN = "fit: {law: colebrook, zero: false}\n"
SCATTER = np.array([1.01, 0.98, 1.02, 0.995, 0.99])


def tunnel(walls, floor=None):
    flows = np.linspace(0.006, 0.02, 5)
    return record(
        flows, [scalar.gradient(q, 0.0025 * (2 + math.pi / 2), 0.05 * (4 + math.pi), walls, 0.1, floor) for q in flows]
    )


def only(**declared):
    """The config's lines for these errors and no others, under Colebrook's law."""
    return f"{PLAIN}uncertainty: {json.dumps(errors(**declared))}\n"


def width(tables, row=0):
    return math.log(tables.materials.roughness_high_m[row] / tables.materials.roughness_low_m[row])


def test_the_mixed_model_against_generalised_least_squares_with_the_whole_covariance():
    random = np.random.default_rng(1)
    own, series, patterns, per_offset = (
        random.uniform(0.5, 2, 9),
        np.arange(9) % 3,
        random.normal(size=(9, 4)),
        random.normal(size=9),
    )
    residuals, slope, sizes = random.normal(size=9), random.uniform(0.5, 1.5, 9), Deviations(0.7, 1.3, 0.4)
    covariance = np.diag(own**2 + 0.7**2) + patterns @ patterns.T
    covariance += 1.3**2 * ((series[:, None] == series) - 1 / 3)  # the three series' offsets sum to zero
    covariance += 0.4**2 * np.outer(per_offset, per_offset)
    weights = np.linalg.solve(covariance, slope) / (slope @ np.linalg.solve(covariance, slope))
    model = MixedModel(own, series, patterns, per_offset)
    found = model.solve(residuals[None], slope[None], *([(size, 1.0)] for size in sizes))
    assert found.value.item() == approx(weights @ residuals)
    assert found.variance.item() == approx(weights @ covariance @ weights + 1.3**2 / 3)
    assert found.contributions.ravel() == approx(weights @ patterns)
    assert model.weights(slope, sizes) == approx(weights)
    assert model.variance_of(weights, np.array(sizes)) == approx(weights @ (covariance + 1.3**2 / 3) @ weights)

    density = multivariate_normal(cov=covariance).pdf
    evidence = quad(lambda value: density(residuals - value * slope), -30, 30)[0]
    assert found.log_weights.item() == approx(math.log(evidence / math.sqrt(2 * math.pi)))

    wide = np.linalg.inv(covariance + 1e7 * np.outer(slope, slope))  # the value is one more unknown of each prediction
    assert model.studentised_residuals(residuals, slope, sizes) == approx(
        np.abs(wide @ residuals) / np.sqrt(np.diag(wide)), rel=1e-4
    )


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
    tables = analyse(campaign(tmp_path, PIPE + PLAIN + DECLARED, a=record([flow], [loss])))
    budget = tables.budget.set_index("source").loc[list(e)]
    assert dict(budget.sensitivity) == approx({name: GTC.reporting.sensitivity(log_k, e[name]) for name in e}, rel=5e-3)
    shares = budget.share / budget.share.sum()
    assert dict(shares) == approx({name: (GTC.component(log_k, e[name]) / log_k.u) ** 2 for name in e}, rel=1e-4)
    run = tables.runs.iloc[0]
    assert run.friction_factor_high - run.friction_factor_low == approx(2 * 1.96 * friction.u, rel=0.002)
    assert math.log(run.roughness_high_m / run.roughness_low_m) == approx(2 * 1.96 * log_k.u, rel=0.02)


def test_errors_that_are_not_declared_are_assumed_and_a_declared_zero_means_none(tmp_path):
    results = analyse(campaign(tmp_path, PIPE + "uncertainty: {shared: {size: 0.1 mm, viscosity: 0}}", a=pipe_record()))
    budget = results.budget.set_index("source").uncertainty
    expected = {"size": 1e-4, "assumed tap_spacing": 0.001, "assumed discharge": 0.015, "assumed zero": 3e-4}
    expected |= {"assumed head per run": 5e-4, "assumed discharge per run": 0.005}
    assert dict(budget[list(expected)]) == approx(expected)
    assert not budget.index.str.contains("viscosity").any()
    assert "assumed errors" in results.materials.interval_basis[0]


def test_an_assumed_head_error_is_a_pressure_and_is_no_less_than_the_rounding(tmp_path):
    def head_error(config, content):
        return (
            analyse(campaign(tmp_path, config, a=content))
            .budget.set_index("source")
            .uncertainty["assumed head per run"]
        )

    assert head_error(PIPE.replace("1e-6", "1e-6, density: 800"), pipe_record()) == approx(5e-4 * 998.2 / 800, rel=1e-4)
    assert head_error(PIPE, "Q (L/s),hf (cm)\n2,9\n3,21\n4,36\n5,56") == approx(0.01 / math.sqrt(12))


def test_a_row_at_rest_is_a_reading_of_its_own_test(tmp_path):
    def ratio_width(rests):
        content = record(np.append([0] * rests, FLOWS / 3), np.append([0] * rests, losses(flows=FLOWS / 3)))
        results = analyse(campaign(tmp_path, PIPE + only(per_run={"head": "1 mm"}), a=content, b=content))
        found, budget = results.compare("a", "b"), results.budget.query("source == 'reading at rest'")
        assert list(budget.uncertainty) == approx([1e-3 / math.sqrt(rests)] * 2 if rests else [])
        return found.high / found.low

    assert ratio_width(0) < ratio_width(4) < ratio_width(1)


def test_scatter_beyond_the_declared_errors_widens_the_interval_as_students_t_would(tmp_path):
    """At one discharge the fit is the mean of ln λ, whose interval is in every textbook."""
    factor, flows = np.exp(0.03 * np.random.default_rng(2).normal(size=20)), np.full(20, 0.004)
    row = analyse(campaign(tmp_path, PIPE + only(), a=pipe_record(flows=flows, factor=factor))).materials.iloc[0]
    found = [
        math.log(losses(k, [0.004])[0] / losses(1.5e-4, [0.004])[0])
        for k in (row.roughness_low_m, row.roughness_high_m)
    ]
    assert found == approx(t.interval(0.95, 19, np.log(factor).mean(), sem(np.log(factor))), abs=0.001)


def test_repeated_readings_average_their_errors(reduce):
    config = PIPE + only(per_run={"discharge": "1 %"})
    runs = reduce("run,Q (L/s),hf (mm)\n1,2,94\n" + "2,2,94\n" * 4, config)
    assert list(np.log(runs.friction_factor_high / runs.friction_factor_low)) == approx([0.0784, 0.0392], rel=0.03)


def test_an_assumed_temperature_widens_the_interval(tmp_path):
    bare, content = PIPE.partition("water")[0], pipe_record(5e-5, factor=SCATTER**0.2)
    given, assumed = (
        analyse(campaign(tmp_path / n, c, a=content))
        for n, c in (
            ("a", bare + only(discharge="0.5 %") + "water: {temperature: 20}"),
            ("b", bare + only(discharge="0.5 %")),
        )
    )
    assert width(assumed) > 1.1 * width(given)
    assert assumed.budget.set_index("source").uncertainty["assumed temperature"] == approx(25 / math.sqrt(12))


def test_a_shared_rig_error_cancels_in_the_blind_check_and_separate_rigs_do_not(tmp_path):
    records = {"a": tunnel(5e-5), "b": tunnel(2e-3), "a+b": tunnel(2e-3, 5e-5)}
    config = TUNNEL + only(discharge="1 %")
    one, two = (
        analyse(campaign(tmp_path / n, config + extra, **records))
        for n, extra in (("one", ""), ("two", "tests: {a+b: {rig: other}}"))
    )
    highs = [tables.checks.bias_high.max() for tables in (one, two)]
    assert highs[0] < 0.007
    assert highs[1] == approx(1.96 * 0.02 * math.sqrt(2), rel=0.08)
    assert width(one, 1) < width(two, 1)


def test_a_given_roughness_and_a_thickness_have_their_own_errors(tmp_path):
    linings = (
        "materials:\n  a: {roughness: {value: 0.05 mm, uncertainty: 0.01 mm}}\n  b: {thickness: {value: 0, "
        "uncertainty: 0.2 mm}}"
    )
    tables = analyse(campaign(tmp_path, TUNNEL + only() + linings, **{"a+b": tunnel(2e-3, 5e-5)}))
    budget = tables.budget.set_index("source")
    assert (budget.sensitivity[["roughness of a", "thickness of b"]] < 0).all()
    assert width(tables) == approx(2 * 1.96 * np.hypot.reduce(budget.contribution_m) / 2e-3, rel=0.05)
    assert (tables.case1.roughness_walls_high_m > 2.05e-3).all()


def test_an_interval_needs_no_draws_and_a_ratio_depends_on_the_seed_alone(tmp_path):
    def intervals(name, extra="", **others):
        results = analyse(
            campaign(tmp_path / name, PIPE + DECLARED + extra, m=pipe_record(), n=pipe_record(2e-4), **others)
        )
        return results.materials.set_index("test").roughness_high_m["m"], results.compare("m", "n").high

    alone, seeded, undrawn = intervals("alone"), intervals("seed", "  seed: 2"), intervals("none", "  draws: 0")
    assert intervals("more", a=pipe_record(1e-3)) == alone
    assert seeded[0] == undrawn[0] == alone[0]
    assert seeded[1] != alone[1]
    assert undrawn[1] == approx(alone[1], rel=0.02)
    assert intervals("68", "  level: 68 %")[0] < alone[0] < intervals("999", "  level: 99.9 %")[0]


def test_too_few_draws_for_the_level_are_refused(reduce):
    assert "at least 10000" in reduce(pipe_record(), PIPE + "uncertainty: {level: 99.9 %, draws: 2000}", refused=True)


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


@pytest.mark.parametrize("name", ["nothing-declared", "unread-zero", "mistyped-of-5", "sand-wide"])
@pytest.mark.slow
def test_coverage(name):
    """A quick version of `make validate`. With a coverage of 95 %, fewer than 25 of 30 cover once in 300 tries."""
    with config_context(validation_enabled=False):
        assert sum(coverage_study.one_campaign(name, seed)[0] for seed in range(30)) >= 25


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


@pytest.mark.parametrize(("errors", "best"), [(("2mm", "0.1%"), "sizes"), (("0.01mm", "3%"), "discharge")])
def test_a_plan_names_what_helps_most(cli, errors, best):
    rig = "--diameter 52.5mm --length 4m --roughness 0.5mm --discharge 2L/s 5L/s"
    outcome = cli("plan", *rig.split(), "--size-error", errors[0], "--discharge-error", errors[1])
    assert f"help most is half the error in the {best}" in outcome.out
    assert "take ordinary values" in outcome.out


def test_a_manometers_errors_are_in_its_deflection(reduce):
    config = PIPE + "manometer: mercury\n" + only(zero="0.3 mm", per_run={"head": "0.4 mm"})
    runs = reduce("Q (L/s),hf (mm)\n4,30", config)
    assert runs.friction_factor_high[0] / runs.friction_factor[0] - 1 == approx(1.96 * 0.5 / 30, rel=0.03)


def test_a_plan_counts_the_slopes_error_above_the_invert(cli, tmp_path):
    config = PIPE + "heads: above-invert\nslope: 0.01\nuncertainty: {shared: {slope: 0.0005, zero: 0.3 mm}}"
    row = analyse(campaign(tmp_path, config, a=record(FLOWS, losses() - 0.04))).materials.iloc[0]
    plan = json.loads(
        cli("plan", tmp_path, *["--roughness", "0.15mm", "--discharge", "2..5.2L/s", "--runs", "5", "--json"]).out
    )
    assert plan["roughness_high_m"] == approx(row.roughness_high_m, rel=0.005)
    assert row.roughness_high_m > 1.55e-4


def test_a_loss_coefficient_without_an_uncertainty_is_not_exact():
    """A fifth of 0.5 velocity heads is an error of 0.1 D/L in λ, which the fully rough law turns into one of K."""
    flows = np.linspace(0.004, 0.008, 5)
    velocity_heads = (flows / (np.pi / 4 * 0.0525**2)) ** 2 / (2 * scalar.G)
    frame = pd.DataFrame({"Q (m3/s)": flows, "hf (m)": losses(2e-3, flows) + 0.5 * velocity_heads})
    config = {"section": {"shape": "circular", "diameter": 0.0525}, "length": 4, "water": {"viscosity": 1e-6}}

    def budget(local_losses):
        keys = {"local_losses": local_losses, "fit": {"law": "colebrook"}}
        return analyse({"a": frame}, config | keys).budget.set_index("source").contribution_m

    friction = (2 * np.log10(3.7 * 0.0525 / 2e-3)) ** -2
    expected = 2e-3 * np.log(10) / 4 * friction**-1.5 * 0.1 * 0.0525 / 4
    assert budget(0.5)["assumed local_losses"] == approx(expected, rel=0.02)
    assert not budget({"value": 0.5, "uncertainty": 0}).index.str.contains("local_losses").any()


def test_a_known_roughness_without_an_uncertainty_is_not_exact():
    """The floor is 30 % rougher than the config says. The walls' interval must still include their true K."""
    section = {"shape": "circular", "diameter": 0.0525, "floor_angle": "180 deg"}
    flows = np.linspace(0.002, 0.0052, 5)
    frames = {"floor+walls": pd.DataFrame({"Q (m3/s)": flows, "hf (m)": losses(1.3e-3, flows)})}
    config = {
        "section": section,
        "length": 4,
        "water": {"viscosity": 1e-6},
        "uncertainty": errors(),
        "fit": "colebrook",
    }

    def walls(floor):
        return analyse(frames, config | {"materials": {"floor": {"roughness": floor}}}).materials.iloc[0]

    assumed = walls("1 mm")
    assert assumed.roughness_low_m < 1.3e-3 < assumed.roughness_high_m
    assert "roughness of floor" in assumed.verdict_remedy
    assert walls({"value": "1 mm", "uncertainty": 0}).roughness_low_m > 1.3e-3
