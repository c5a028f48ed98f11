"""K against the tests' properties."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy.stats import linregress, t
from support import PIPE, campaign, errors, pipe_record, said

import rugosity

RIG = {"section": {"shape": "circular", "diameter": 0.0525}, "length": 4, "water": {"viscosity": 1e-6}}
DATES = ["2020-01-01", "2021-01-01", "2022-01-01", "2024-01-01"]
YEARS = np.array([0, 366, 731, 1461]) / 365.25


def analysed(folder, roughnesses, properties, **shared):
    records = {f"t{number}": pipe_record(own) for number, own in enumerate(roughnesses)}
    tests = {name: {"properties": {"p": own}} for name, own in zip(records, properties, strict=True)}
    keys = {"tests": tests, "trends": "p", "fit": {"law": "colebrook", "zero": False}, "uncertainty": errors(**shared)}
    return rugosity.analyse(campaign(folder, "", **records), RIG | keys)


def test_the_ratio_to_a_length_holds_a_shared_error_whole(tmp_path):
    results = analysed(
        tmp_path, [1e-3, 1.5e-3, 2e-3, 2.5e-3], ["0.5 mm", "0.75 mm", "0.1 cm", "1.25 mm"], discharge="6 %"
    )
    found, tests = results.trends.iloc[0], results.materials
    assert found.value == approx(2, rel=1e-3)
    assert np.log(found.high / found.low) == approx(
        np.log(tests.roughness_high_m / tests.roughness_low_m).mean(), rel=0.12
    )
    assert len(results.plot("trend-p", Figure().subplots())) > 8


def test_a_shared_error_cancels_in_the_growth(tmp_path):
    grown = 1e-3 * np.exp(0.1 * YEARS)
    results = analysed(tmp_path, grown, DATES, discharge="4 %")
    found, tests = results.trends.iloc[0], results.materials
    assert (found.value, found.unit) == (approx(0.1, rel=2e-3), "per year")
    if_not_shared = np.log(tests.roughness_high_m / tests.roughness_low_m).mean() / np.linalg.norm(YEARS - YEARS.mean())
    assert found.high - found.low < if_not_shared / 3


def test_tests_that_scatter_about_the_trend_widen_it(tmp_path):
    scattered = 1e-3 * np.exp(0.1 * YEARS + [0.6, -0.7, -0.4, 0.5])
    results, line = analysed(tmp_path, scattered, DATES), linregress(YEARS, np.log(scattered))
    found = results.trends.iloc[0]
    assert found.value == approx(line.slope, abs=1e-3)
    assert 1.96 < (found.high - found.low) / (2 * line.stderr) < t.ppf(0.975, 2)  # the spread has a prior
    assert len(results.plot("trend-p", Figure().subplots())) > 8


def test_tests_of_one_size_have_the_interval_of_their_joint_fit(tmp_path):
    records = {"a": pipe_record(1e-3), "b": pipe_record(1.5e-3)}
    tests = {name: {"material": "sand", "properties": {"p": "1 mm"}} for name in records}
    results = rugosity.analyse(campaign(tmp_path, "", **records), RIG | {"tests": tests, "trends": "p"})
    joint = 1000 * results.joint[["roughness_m", "roughness_low_m", "roughness_high_m"]].iloc[0]
    assert list(results.trends[["value", "low", "high"]].iloc[0]) == approx(list(joint), rel=0.08)


def test_a_bound_is_left_out_and_named(tmp_path):
    results = analysed(tmp_path, [0, 1e-3], DATES[:2])
    assert np.isnan(results.trends.value[0])
    assert "leaves out t0" in said(results, "comparison").text.sum()
    assert results.plot("trend-p", Figure().subplots())


@pytest.mark.parametrize(
    ("properties", "words"),
    [
        ("{p: 03/04/2024}", "is not a date"),
        ("{p: 2024}", "'p' gives no trend"),
        ("{p: 0 mm}", "'p' gives no trend"),
        ("{q: 1 mm}", "no test has the property 'p'"),
    ],
)
def test_a_faulty_property_is_refused(tmp_path, properties, words):
    with pytest.raises(rugosity.InputError, match=words):
        rugosity.analyse(
            campaign(tmp_path, f"{PIPE}trends: p\ntests: {{a: {{properties: {properties}}}}}", a=pipe_record())
        )
