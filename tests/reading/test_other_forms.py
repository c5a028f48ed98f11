"""Other fluids, gradients, steep slopes and runs that were already reduced. The truth comes from `fluids`."""

import math

import fluids
import numpy as np
import pandas as pd
import pytest
import scalar
from pytest import approx

import rugosity

DIAMETER = 0.0525
SPACING = 4.0
K = 1.5e-4
G = 9.80665
AREA = math.pi * DIAMETER**2 / 4
PIPE = {"section": {"shape": "circular", "diameter": DIAMETER}, "uncertainty": {"draws": 2000}}
AIR = {"viscosity": 1.51e-5, "density": 1.204}
SPEEDS = np.linspace(6, 30, 6)


def friction(reynolds):
    return np.array([fluids.friction.Colebrook(number, K / DIAMETER) for number in reynolds])


def pressure_loss(speeds, viscosity, density):
    """Return the loss of pressure between the taps, in Pa."""
    return friction(speeds * DIAMETER / viscosity) * SPACING / DIAMETER * density * speeds**2 / 2


def fit(columns, **keys):
    return rugosity.analyse({"a": pd.DataFrame(columns)}, PIPE | keys).materials.iloc[0]


def refusal(columns, **keys):
    with pytest.raises(rugosity.InputError) as error:
        fit(columns, **keys)
    return str(error.value)


@pytest.mark.parametrize(
    ("header", "pascals", "keys"),
    [
        ("dp (Pa)", 1, {}),
        ("dp (mmH2O)", G, {}),
        ("dp (inH2O)", 25.4 * G, {}),
        ("dp (mm)", (998.207 - 1.204) * G / 1000, {"manometer": {"liquid": "water", "under": "air"}}),
        ("dp (mm)", (826 - 1.204) * G / 1000, {"manometer": 0.826}),
        ("hf (m)", 1.204 * G, {}),
    ],
)
def test_air_on_any_gauge_gives_one_roughness_and_a_similar_interval(header, pascals, keys):
    found = fit({"V (m/s)": SPEEDS, header: pressure_loss(SPEEDS, **AIR) / pascals}, length=SPACING, water=AIR, **keys)
    assert found.roughness_m == approx(K, rel=2e-3)
    assert 0.4 * K < found.roughness_low_m < K < found.roughness_high_m < 2 * K


@pytest.mark.parametrize(
    ("header", "speeds", "water", "words"),
    [
        ("dp (Pa)", 2.6 * SPEEDS, AIR, "the gas's pressure falls by 7"),
        ("dp (mm)", SPEEDS / 3, AIR, "the height of a manometer's liquid"),
        ("dp (Pa)", SPEEDS, {"density": 1.204}, "its viscosity is not known"),
        ("dp (Pa)", SPEEDS, {"viscosity": 1.51e-5}, "its density is not known"),
    ],
)
def test_a_gas_that_cannot_be_reduced_is_refused(header, speeds, water, words):
    assert words in refusal({"V (m/s)": speeds, header: pressure_loss(speeds, **AIR)}, length=SPACING, water=water)


@pytest.mark.parametrize(
    ("header", "factor"),
    [("nu (m2/s)", 1), ("viscosity (cSt)", 1e6), ("μ (mPa s)", 1e3), ("dynamic viscosity (Pa·s)", 1)],
)
def test_each_run_may_have_its_own_viscosity_and_density(header, factor):
    speeds = SPEEDS / 5
    viscosity = np.linspace(9e-6, 4e-6, 6)
    density = np.linspace(880, 850, 6)
    cells = factor * viscosity * (density if "Pa" in header else 1)
    columns = {"Q (kg/s)": speeds * AREA * density, "dp (Pa)": pressure_loss(speeds, viscosity, density), header: cells}
    assert fit(columns | {"ρ (kg/m3)": density}, length=SPACING).roughness_m == approx(K, rel=1e-3)


@pytest.mark.parametrize(("unit", "factor"), [("m/km", 1000), ("mm/m", 1000), ("m/m", 1), ("%", 100)])
def test_a_gradient_needs_no_length(unit, factor):
    speeds = SPEEDS / 10
    columns = {"Q (m3/s)": speeds * AREA, f"head loss ({unit})": factor * pressure_loss(speeds, 1e-6, 1) / G / SPACING}
    for keys in ({}, {"length": 7}):
        assert fit(columns, water={"viscosity": 1e-6}, **keys).roughness_m == approx(K, rel=1e-3)


@pytest.mark.parametrize(("role", "share"), [("friction_factor", 1), ("fanning", 0.25)])
def test_reynolds_and_a_friction_factor_over_any_range(role, share):
    reynolds = np.geomspace(5e3, 3e7, 12)
    frame = pd.DataFrame({"Re": reynolds, "f": share * friction(reynolds)})
    results = rugosity.analyse({"a": frame}, PIPE | {"columns": {"reynolds": "Re", role: "f"}})
    assert results.materials.roughness_m[0] == approx(K, rel=1e-3)
    assert list(results.runs.reynolds) == approx(reynolds)
    assert list(results.runs.friction_factor) == approx(friction(reynolds))
    assert "warning" not in set(results.findings.level)


def test_reduced_runs_are_taken_only_when_both_columns_are_named():
    reynolds = np.geomspace(2e4, 3e5, 6)
    columns = {"Re": reynolds, "f": friction(reynolds) / 4}
    assert "columns: {reynolds: HEADER, friction_factor: HEADER}" in refusal(columns)
    with pytest.raises(rugosity.InputError, match="one friction factor"):
        rugosity.analyse({"a": pd.DataFrame(columns)}, PIPE | {"columns": {"reynolds": "Re"}})
    results = rugosity.analyse(
        {"a": pd.DataFrame(columns)}, PIPE | {"columns": {"reynolds": "Re", "friction_factor": "f"}}
    )
    assert results.materials.status[0] == "withheld"
    assert results.findings.remedy.str.contains("Fanning").any()


@pytest.mark.parametrize(
    ("keys", "column"),
    [
        ({"slope": "1:3"}, {}),
        ({"slope": "18.43495 deg"}, {}),
        ({}, {"slope (%)": 100 / 3}),
        ({}, {"slope (deg)": 18.43495}),
        ({}, {"slope": "1:3"}),
    ],
)
def test_a_steep_slope_is_a_rise_over_a_run(keys, column):
    depths = np.linspace(0.01, 0.03, 5)
    flows = [scalar.uniform_discharge(scalar.trapezoid(0.4, 0, depth), 1 / 3, 2e-3) for depth in depths]
    flume = {"section": {"shape": "flume", "width": 0.4}, "water": {"viscosity": 1e-6}}
    found = fit({"Q (m3/s)": flows, "depth (m)": depths, **column}, **flume, **keys)
    assert found.roughness_m == approx(2e-3, rel=1e-4)


def test_a_vertical_pipe_is_given_by_its_angle():
    speeds = SPEEDS / 10
    lower = 1 + SPACING - pressure_loss(speeds, 1e-6, 1) / G
    keys = {"taps": {"a": 3, "b": 7}, "heads": "above-invert", "slope": "90 deg", "water": {"viscosity": 1e-6}}
    assert fit({"V (m/s)": speeds, "a (m)": 1.0, "b (m)": lower}, **keys).roughness_m == approx(K, rel=1e-3)
