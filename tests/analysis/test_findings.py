"""One finding for each cause, ranked by its effect on K, and each test's verdict."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import false_discovery_control
from support import losses, said

from rugosity import analyse
from rugosity.analysis.diagnostics import Diagnosis
from rugosity.findings.diagnoses import FALSE_ALARMS, least_chance

FLOWS = np.linspace(0.002, 0.0052, 10)
PIPE = {"section": {"shape": "circular", "diameter": 0.0525}, "length": 4, "water": {"viscosity": 1e-6}}
LOOSE = {"uncertainty": {"shared": {"discharge": "2 %"}, "draws": 0}}
TIGHT = {"uncertainty": {"shared": {"discharge": "0.2 %"}, "draws": 0}}


def readings(factor=1.0, roughness=1.5e-4):
    return pd.DataFrame({"Q (m3/s)": FLOWS, "hf (m)": losses(roughness, FLOWS) * factor})


def test_the_reference_campaign_says_what_matters_first(reference):
    findings = reference.findings
    warnings = findings[findings.level == "warning"]
    assert list(warnings.topic) == ["slope", "blind", "entrance", "beyond-chart"] == list(findings.topic[:4])
    assert warnings.tests[0].count("; ") == 6 and (findings.remedy != "").all()
    assert all(rows.effect.dropna().is_monotonic_decreasing for _, rows in findings.groupby("level"))
    assert warnings.effect[1] == approx(1 - 11.962 / 13.293, abs=0.003)  # carpet alone, against carpet as walls
    assert "blind" in repr(reference) and "outlier" not in repr(reference)
    assert list(reference.materials.query("verdict == 'poor'").test) == ["acrylic", "acrylic+sandpaper"]


def test_an_outliers_effect_is_that_of_excluding_it_and_is_weighed_against_the_interval():
    frames = {"a": readings(np.where(np.arange(10) == 4, 1.12, 1))}
    tight, loose = (analyse(frames, PIPE | errors) for errors in (TIGHT, LOOSE))
    (outlier,) = said(tight, "outlier").itertuples()
    assert outlier.effect == approx(1 - 1.5e-4 / tight.materials.roughness_m[0], rel=1e-3)
    assert (outlier.level, tight.materials.verdict[0]) == ("warning", "check")
    assert (said(loose, "outlier").level.item(), loose.materials.verdict[0]) == ("note", "good")


def test_a_cause_that_tests_share_is_said_once():
    results = analyse(
        {"a": readings(), "b": readings(), "c": readings()},
        PIPE | {"water": {}, "tests": {"c": {"water": {"temperature": 20}}}},
    )
    (water,) = said(results, "water").itertuples()
    assert (water.test, water.tests) == ("", "a; b") and water.text.startswith("a and b: ")
    assert list(results.materials.verdict) == ["check", "check", "good"]


@pytest.mark.parametrize(
    ("frame", "verdict", "reason"),
    [
        (readings(), "good", "no fault"),
        (readings()[:1], "check", "one run"),
        (readings(roughness=0), "poor", "from smooth"),
        (readings(0.7, roughness=0), "poor", "under the smooth curve"),
        (pd.DataFrame({"Q (L/s)": [0.02, 0.04], "hf (mm)": [0.044, 0.088]}), "poor", "no run"),
    ],
)
def test_each_verdict_has_its_reason(frame, verdict, reason):
    (row,) = analyse({"a": frame}, PIPE | TIGHT).materials.itertuples()
    assert row.verdict == verdict and reason in row.verdict_reason and bool(row.verdict_remedy) == (verdict != "good")


def test_many_questions_are_allowed_for_as_scipy_does():
    chances = np.random.default_rng(1).uniform(size=40) ** 4
    counts = least_chance(Diagnosis("order", 0.0, p) for p in [*chances, np.nan])
    assert list(chances <= counts) == list(false_discovery_control(chances) <= FALSE_ALARMS)
    assert 0 < sum(chances <= counts) < sum(chances < FALSE_ALARMS)


def test_a_zero_that_a_short_range_hides_has_its_whole_effect():
    flows = np.linspace(0.0026, 0.0032, 10)
    frame = pd.DataFrame({"Q (m3/s)": flows, "hf (m)": losses(1e-4, flows) + 0.02})
    results = analyse({"a": frame}, PIPE | LOOSE)
    (row,), (trend,) = results.materials.itertuples(), said(results, "reynolds").itertuples()
    assert trend.effect == approx(1 - 1e-4 / row.roughness_m, rel=0.15)
    assert trend.level == "warning" and row.verdict != "good"


def test_a_composite_shares_the_doubt_on_the_test_of_its_floor():
    config = PIPE | TIGHT | {"section": PIPE["section"] | {"floor_angle": 3}}
    verdicts = [
        analyse({"a": readings(factor), "a+b": readings()}, config).materials.verdict_reason[1]
        for factor in (1.0, 1 + 0.02 / losses(flows=FLOWS))
    ]
    assert "no fault" in verdicts[0] and "known zone" in verdicts[1]


def test_a_flag_on_runs_outside_the_fit_leaves_the_verdict_good():
    laminar = pd.DataFrame({"Q (m3/s)": [8e-5], "hf (m)": [128e-6 * 4 * 8e-5 / (np.pi * 9.80665 * 0.0525**4)]})
    frame = pd.concat([laminar, readings()]).rename(columns={"hf (m)": "h1 (m)"}).assign(**{"h2 (m)": 0.0})
    results = analyse({"a": frame}, PIPE | TIGHT | {"length": None, "taps": {"h1": 3, "h2": 7}})
    assert (said(results, "entrance").level.item(), results.materials.verdict[0]) == ("note", "good")


def test_a_slight_outlier_is_not_named_in_another_tests_warning():
    frames = {name: readings(np.where(np.arange(10) == 4, size, 1)) for name, size in (("a", 1.6), ("b", 1.06))}
    outliers = said(analyse(frames, PIPE | LOOSE), "outlier")
    assert list(zip(outliers.test, outliers.level, strict=True)) == [("a", "warning"), ("b", "note")]
