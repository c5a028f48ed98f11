"""What is left out, what is withheld, and each test's verdict."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import scalar
from matplotlib.figure import Figure
from pytest import approx
from support import errors, losses, said

from rugosity import InputError, analyse
from rugosity.campaign.config.figures import FOLDERS

FLOWS = np.linspace(0.002, 0.0052, 10)
PIPE = {"section": {"shape": "circular", "diameter": 0.0525}, "length": 4, "water": {"viscosity": 1e-6}}
DECLARED = {"uncertainty": errors(discharge="0.5 %", per_run={"head": "0.5 mm"})}


def readings(factor=1.0, roughness=1.5e-4, flows=FLOWS, **columns):
    return pd.DataFrame({"Q (m3/s)": flows, "hf (m)": losses(roughness, flows) * factor, **columns})


def wrong_in(runs, factor):
    return np.where(np.isin(np.arange(1, 11), runs), factor, 1.0)


def assert_right(results, left_out):
    assert list(results.runs.run[~results.runs.in_fit]) == list(map(str, left_out))
    assert results.materials.roughness_m[0] == approx(1.5e-4, rel=1e-3)


def test_the_reference_campaign_says_what_matters_first(reference):
    findings = reference.findings
    warnings = findings[findings.level == "warning"]
    assert list(warnings.topic) == ["slope", "entrance", "beyond-chart"] == list(findings.topic[:3])
    assert warnings.tests[0].count("; ") == 6
    assert (warnings.remedy != "").all()
    assert all(rows.effect.dropna().is_monotonic_decreasing for _, rows in findings.groupby("level"))


@pytest.mark.parametrize(
    ("runs", "factor"), [*product([[1], [5], [10], [3, 4]], [0.1, 0.8, 1.8]), ([1, 6, 10], 0.1), ([1, 6, 10], 1.8)]
)
def test_outliers_are_left_out_even_where_they_hide_each_other(runs, factor):
    assert_right(analyse({"a": readings(wrong_in(runs, factor))}, PIPE), runs)


def test_many_slight_outliers_count_as_scatter():
    results = analyse({"a": readings(wrong_in([1, 6, 10], 0.8))}, PIPE)
    assert results.materials.roughness_low_m[0] < 1.5e-4 < results.materials.roughness_high_m[0]
    assert said(results, "scatter").level.item() == "warning"


def test_an_outlier_is_named_with_its_size_its_expected_value_and_its_remark():
    frame = readings(wrong_in([5], 1.5), operator="Ana", notes=[""] * 4 + ["air in the tube"] + [""] * 5)
    results = analyse({"a": frame}, PIPE)
    (found,) = said(results, "outlier").itertuples()
    expected = 1000 * losses(flows=FLOWS)[4]
    assert found.level == "warning"
    assert f"{1.5 * expected:.0f} mm instead of {expected:.0f} mm. Its remark is “air in the tube”." in found.text
    assert "`keep: [{run: 5}]`" in found.text
    assert results.runs["flags"][4] == "outlier"


def test_keep_overrules_the_fit_and_must_name_a_run():
    frames = {"a": readings(wrong_in([5], 1.5))}
    results = analyse(frames, PIPE | {"tests": {"a": {"keep": [{"run": 5}]}}})
    assert results.runs.in_fit.all()
    assert results.materials.roughness_low_m[0] < 1.5e-4 < 0.95 * results.materials.roughness_m[0]
    with pytest.raises(InputError, match=r"tests\.a\.keep.*no run '50'"):
        analyse(frames, PIPE | {"tests": {"a": {"keep": [{"run": 50}]}}})


def test_a_long_record_loses_its_outliers_and_little_else():
    random = np.random.default_rng(1)
    frame = readings().loc[np.tile(range(10), 300)].reset_index(drop=True)
    is_outlier = random.random(3000) < 0.01
    frame["hf (m)"] *= random.normal(1, 0.01, 3000) * np.where(is_outlier, random.choice([0.5, 1.3, 10], 3000), 1)
    left_out = ~analyse({"a": frame}, PIPE).runs.in_fit
    assert left_out[is_outlier].all()
    assert left_out[~is_outlier].sum() <= 2


@pytest.mark.parametrize("column", ["hf (m)", "Q (m3/s)"])
def test_runs_at_a_gauges_full_scale_are_left_out(column):
    frame = readings()
    frame[column] = frame[column].clip(upper=frame[column][5:7].mean())
    results = analyse({"a": frame}, PIPE)
    assert_right(results, [7, 8, 9, 10])
    assert said(results, "full-scale").level.item() == "warning"


def test_a_gauge_at_full_scale_may_still_jitter():
    frame = readings()
    frame.loc[6:, "hf (m)"] = frame["hf (m)"][5:7].mean() + np.array([4e-4, -4e-4, 3e-4, -2e-4])
    assert_right(analyse({"a": frame}, PIPE), [7, 8, 9, 10])


def test_a_constant_head_and_repeated_runs_are_not_taken_for_full_scale():
    flows = np.append(FLOWS, [FLOWS[-1]] * 2)
    frame = pd.DataFrame({"Q (m3/s)": flows, "h1 (m)": 1.0, "h2 (m)": 1 - losses(flows=flows)})
    assert_right(analyse({"a": frame}, PIPE | {"length": None, "taps": {"h1": 5, "h2": 9}}), [])


def with_taps(count, faulty, runs=slice(None), by=0.15):
    heads = 1 - np.outer(losses(flows=FLOWS), np.linspace(0, 1, count))
    heads[runs, faulty] += by * losses(flows=FLOWS)[runs]
    frame = pd.DataFrame(heads, columns=[f"h{tap} (m)" for tap in range(count)]).assign(**{"Q (m3/s)": FLOWS})
    return {"a": frame}, PIPE | {
        "length": None,
        "taps": {f"h{tap}": at for tap, at in enumerate(np.linspace(5, 9, count))},
    }


@pytest.mark.parametrize(("count", "faulty", "runs"), [(4, 0, slice(None)), (4, 2, slice(None)), (5, 4, slice(3, 4))])
def test_the_one_tap_off_the_line_of_three_others_is_left_out(count, faulty, runs):
    frames, config = with_taps(count, faulty, runs)
    results = analyse(frames, config)
    assert_right(results, [])
    assert f"'h{faulty} (m)'" in said(results, "tap-off-line").text.item()
    assert list(results.runs.index[results.runs["flags"] == "tap-off-line"]) == list(range(10))[runs]
    kept = analyse(frames, config | {"tests": {"a": {"keep": [4]}}}).runs
    assert list(np.flatnonzero(~np.isclose(kept.gradient, results.runs.gradient))) == [3]


def test_a_blocked_end_tap_is_not_taken_for_swapped_taps():
    assert_right(analyse(*with_taps(5, 4, by=2.0)), [])


@pytest.mark.parametrize(("faulty", "by"), list(product([0, 1, 2], [0.05, 0.07, 0.15])))
def test_of_three_taps_any_may_be_the_faulty_one(faulty, by):
    frames, config = with_taps(3, faulty, by=by)
    row = analyse(frames, config | DECLARED).materials.iloc[0]
    assert row.roughness_low_m < 1.5e-4 < row.roughness_high_m
    assert row.verdict != "good" or by == 0.05


def laminar(flows, factor=1.0):
    return pd.DataFrame({"Q (m3/s)": flows, "hf (m)": factor * 128e-6 * 4 * flows / (np.pi * scalar.G * 0.0525**4)})


def test_laminar_runs_are_left_out_until_the_config_says_so_or_keeps_them():
    frames = {"a": pd.concat([laminar(np.array([2e-4, 2.5e-4])), readings()])}
    results = analyse(frames, PIPE)
    assert_right(results, [1, 2])
    assert "runs 1 and 2" in said(results, "still-laminar").text.item()
    assert said(analyse(frames, PIPE | {"fit": {"reynolds": [7000, 1e9]}}), "still-laminar").empty
    assert analyse(frames, PIPE | {"tests": {"a": {"keep": [1, 2]}}}).runs.in_fit.all()


def test_laminar_runs_off_their_line_withhold_k_unless_their_errors_explain_it():
    slow = np.array([3e-5, 4e-5, 5e-5, 7e-5])
    results = analyse({"a": pd.concat([laminar(slow, (52.5 / 48) ** 4), readings()])}, PIPE)
    assert results.materials.status[0] == "withheld"
    assert "48.0 mm instead of 52.5" in said(results, "laminar").text.item()
    for misread in (np.array([3e-4, 1e-4, 5e-4, 2e-4]), 2e-3):  # a coarse gauge, and an offset
        frame = laminar(slow)
        frame["hf (m)"] += misread
        assert analyse({"a": pd.concat([frame, readings()])}, PIPE).materials.status[0] == "fitted"


def test_one_mistyped_laminar_run_does_not_withhold_k():
    slow = laminar(np.array([3e-5, 4e-5, 5e-5, 7e-5]), np.array([1, 1, 1, 10]))
    assert analyse({"a": pd.concat([slow, readings()])}, PIPE).materials.roughness_m[0] == approx(1.5e-4, rel=1e-3)


def test_runs_that_follow_no_curve_withhold_k_unless_they_are_kept():
    frames = {"a": readings(np.array([1, 10, 1]), flows=FLOWS[::4])}
    assert analyse(frames, PIPE).materials.verdict_reason[0] == "the runs do not follow one curve"
    assert analyse(frames, PIPE | {"tests": {"a": {"keep": [2]}}}).materials.status[0] != "withheld"


def test_a_withheld_test_flags_its_outlier_but_warns_only_of_the_main_cause():
    results = analyse({"a": readings(0.7 * wrong_in([4], 3), roughness=0)}, PIPE)
    assert results.materials.status[0] == "withheld"
    assert "outlier" in results.runs["flags"][3]
    assert results.findings.query("level == 'warning'").topic.tolist() == ["under-smooth"]


def test_an_outlier_in_the_slowest_run_does_not_pass_for_an_offset():
    frame = readings(np.array([1.3, 1, 1, 1, 1]), flows=np.linspace(0.001, 0.0052, 5))
    assert_right(analyse({"a": frame}, PIPE | DECLARED), [1])


@pytest.mark.parametrize("seed", range(12))
def test_an_offset_that_another_law_imitates_never_withholds_k(seed):
    frame = readings(flows=np.linspace(0.001, 0.0052, 10))
    frame["hf (m)"] += np.random.default_rng(seed).normal(-4e-3, 5e-4, 10)
    shared = {"size": "0.2 mm", "discharge": "1 %", "zero": "0.3 mm"}
    row = analyse({"a": frame}, PIPE | {"uncertainty": {"shared": shared}}).materials.iloc[0]
    assert row.roughness_low_m < 1.5e-4 < row.roughness_high_m


def test_a_step_that_imitates_a_law_is_not_good():
    frame = readings(wrong_in([6, 7, 8, 9, 10], 1.08), flows=np.linspace(0.001, 0.0052, 10))
    assert analyse({"a": frame}, PIPE | DECLARED).materials.verdict[0] == "check"


@pytest.mark.parametrize("law", ["colebrook", "sand-grain"])
def test_k_lies_between_those_of_its_series_under_any_law(law):
    flows = np.linspace(0.001, 0.0052, 10)
    frame = pd.concat([readings(roughness=size, flows=flows, series=str(size)) for size in (1.5e-4, 2e-4)])
    results = analyse({"a": frame}, PIPE | DECLARED | {"fit": {"law": law}})
    assert results.series.roughness_m.min() < results.materials.roughness_m[0] < results.series.roughness_m.max()


def test_a_withheld_test_has_its_runs_and_figures_and_no_number_of_its_own():
    results = analyse({"a": readings(0.75, 0)}, PIPE | {"prototype": {"length": 100, "discharge": 0.01}})
    row = results.materials.iloc[0]
    assert (row.status, row.verdict) == ("withheld", "poor")
    assert row.filter(regex="^roughness|^manning").isna().all()
    assert results.design.empty
    assert results.laws.empty
    assert results.series.empty
    assert results.runs.friction_factor.notna().all()
    assert "25 % under the smooth-pipe curve" in said(results, "under-smooth").text.item()
    for name in FOLDERS["linings"]:
        assert results.plot(name, Figure().subplots(), test="a")


def test_a_flagged_run_counts_for_less():
    depths = np.array([0.05, 0.1, 0.15, 0.2, 0.285])  # the last is over 90 % full
    flows = [scalar.uniform_discharge(scalar.circle(0.3, depth), 0.002, 5e-4) for depth in depths]
    config = {
        "section": {"shape": "circular", "diameter": 0.3},
        "flow": "part-full",
        "slope": 0.002,
        "water": PIPE["water"],
    }
    misread = np.array(flows) * [1, 1, 1, 1, 0.98]
    results = analyse({"a": pd.DataFrame({"Q (m3/s)": misread, "depth (m)": depths})}, config | DECLARED)
    assert results.runs.in_fit.all()
    assert results.materials.roughness_m[0] == approx(5e-4, rel=0.015)  # with equal weights it is 4 % higher


def two_zeros(series=""):
    """The zero rises by 1 mm in each run."""
    frame = pd.DataFrame(
        {"Q (m3/s)": [0, *FLOWS, 0], "hf (m)": np.array([0, *losses(flows=FLOWS), 0]) + np.arange(12) / 1e3}
    )
    return frame.assign(series=series)


def test_a_zero_is_interpolated_within_a_series_that_closes_at_rest():
    assert_right(analyse({"a": two_zeros()}, PIPE), [])
    next_day = two_zeros("Tuesday").assign(**{"hf (m)": lambda frame: frame["hf (m)"] - 0.02})
    for frames in ([two_zeros("Monday"), next_day], [two_zeros(), next_day.assign(series="")]):
        runs = analyse({"a": pd.concat(frames)}, PIPE).runs
        assert list(runs.gradient * 4) == approx([*losses(flows=FLOWS)] * 2)


def test_a_cause_that_tests_share_gives_one_finding():
    frames = {"a": readings(), "b": readings(), "c": readings()}
    results = analyse(frames, PIPE | {"water": {}, "tests": {"c": {"water": {"temperature": 20}}}})
    (water,) = said(results, "water").itertuples()
    assert (water.test, water.tests) == ("", "a; b")
    assert water.text.startswith("a and b: ")


@pytest.mark.parametrize(
    ("frame", "keys", "verdict", "reason"),
    [
        (readings(), DECLARED, "good", "no problem"),
        (readings(), {}, "check", "assumed"),
        (readings(roughness=0), DECLARED, "good", "hydraulically smooth"),
        (readings(roughness=0), {}, "check", "hydraulically smooth, but"),
        (
            readings(roughness=5e-5, flows=FLOWS[-3:]),
            {"uncertainty": errors(discharge="15 %")},
            "poor",
            "too large to show any roughness",
        ),
        (readings(wrong_in([2], 2)), DECLARED, "check", "outlier"),
        (readings(roughness=2e-3)[-1:], DECLARED, "check", "one run"),
        (readings(0.7, roughness=0), DECLARED, "poor", "under the smooth-pipe curve"),
        (laminar(np.array([2e-5, 4e-5])), DECLARED, "poor", "no run"),
    ],
)
def test_each_verdict_has_its_reason(frame, keys, verdict, reason):
    (row,) = analyse({"a": frame}, PIPE | keys).materials.itertuples()
    assert row.verdict == verdict
    assert reason in row.verdict_reason


def test_a_composite_shares_the_warning_about_the_test_of_its_floor():
    config = PIPE | DECLARED | {"section": PIPE["section"] | {"floor_angle": 2}}
    reasons = [
        analyse({"a": readings(factor), "a+b": readings()}, config).materials.verdict_reason[1]
        for factor in (1.0, wrong_in([2], 2))
    ]
    assert "no problem" in reasons[0]
    assert "known lining" in reasons[1]


def test_a_flag_on_runs_outside_the_fit_leaves_the_verdict_good():
    frame = (
        pd.concat([laminar(np.array([8e-5])), readings()])
        .rename(columns={"hf (m)": "h1 (m)"})
        .assign(**{"h2 (m)": 0.0})
    )
    results = analyse({"a": frame}, PIPE | DECLARED | {"length": None, "taps": {"h1": 3, "h2": 7}})
    assert (said(results, "entrance").level.item(), results.materials.verdict[0]) == ("note", "good")
