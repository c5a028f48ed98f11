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
