"""Calibrations, which turn volts, milliamps and hertz into discharges and heads."""

import logger
import numpy as np
import pandas as pd
import pytest
from GTC import type_a
from pytest import approx
from support import NO_ERRORS, PIPE, campaign, said

import rugosity

FLOWS = np.array([1.5, 2, 2.5, 3, 3.5, 4])
LOSSES = logger.loss(FLOWS)
VOLTS = np.linspace(0.5, 3, 6)
HEADS = 200 * (VOLTS - 0.5) + [0.9, -1.4, 0.3, 1.1, -1.6, 0.7]
BENCH = {"points": [[volts, f"{head} mm"] for volts, head in zip(VOLTS, HEADS, strict=True)]}
RECORD = pd.DataFrame({"Q (L/s)": FLOWS, "dp (V)": 0.5 + LOSSES / 200})


def analyse(frame=RECORD, **keys):
    return rugosity.analyse({"a": frame}, logger.CONFIG | keys)


@pytest.mark.parametrize(
    ("content", "config"),
    [
        ("Q (mA),hf (mm)\n7.2,94", "calibration: {Q: {points: [[4 mA, 0], [20 mA, 36 m3/h]]}}"),
        ("Q (L/min),hf (mm)\n4,94", "tests: {pipe: {calibration: {discharge: {coefficient: 0.5 L/s}}}}"),
        ("Q,hf (mm)\n4,94", "calibration: {Q: {coefficient: 0.001, exponent: 0.5}}"),
        ("Q,hf (mm)\n3,94", "calibration: {Q: {points: [[0, 0.5 L/s], [2, 1.3 L/s], [5, 4 L/s]], degree: 2}}"),
        ("Q (L/s),dp (V)\n2,4.06", "calibration: {dp: {points: [[5, 0 mm], [4, 10 cm]]}}"),
        ("Q (mA),hf (mm)\n3.99,6\n7.2,100", "calibration: {Q: {points: [[4, 0 L/s], [20, 10 L/s]]}}"),
        ("Q (L/s),hf (mm)\n2,94", "calibration: {Q: {coefficient: 9 L/s}}\ntests: {pipe: {calibration: {Q: null}}}"),
    ],
)
def test_each_form_of_calibration_gives_the_same_run(reduce, content, config):
    runs = reduce(content, PIPE + config)
    assert (*runs.discharge_m3_s, *runs.gradient * 4) == approx((0.002, 0.094))
    assert not runs["flags"][0]


def test_taps_and_a_temperature_can_be_calibrated(reduce):
    config = "section: {shape: circular, diameter: 52.5 mm}\ntaps: {a: 3 m, b: 7 m}\ncalibration:\n"
    config += "  a: {coefficient: 100 mm}\n  b: {coefficient: 50 mm}\n  T: {points: [[0, 32 degF], [10, 100 degC]]}"
    runs = reduce("Q (L/s),a (V),b (V),T (V)\n2,3.94,6,1.5", config)
    assert (runs.gradient[0] * 4, runs.temperature_c[0]) == approx((0.094, 15))


def test_the_scatter_of_the_points_gives_the_error_of_gtcs_line():
    plain = {"weights": "equal", "zero": False}
    results = analyse(calibration={"dp": BENCH}, fit=plain)
    line = type_a.line_fit(VOLTS, HEADS)
    heads = [line.intercept + line.slope * volts for volts in RECORD["dp (V)"]]
    assert list(results.runs.gradient * 4000) == approx([head.x for head in heads])

    # K goes with a weighted mean of ln λ. Each run's weight comes from moving its head alone.
    def roughness(heads):
        return analyse(pd.DataFrame({"Q (L/s)": FLOWS, "hf (mm)": heads}), fit=plain).materials.roughness_m[0]

    best = np.array([head.x for head in heads])
    weights = [(roughness(best + 1e-3 * step) - roughness(best)) / 1e-3 for step in np.eye(6)]
    expected = sum(weight * head for weight, head in zip(weights, heads, strict=True))
    row = results.budget.set_index("source").loc["calibration of dp"]
    assert (row.contribution_m, row.degrees_of_freedom, row.type) == (approx(expected.u, rel=0.02), 4, "A")


def test_a_calibrations_error_widens_the_interval_and_is_common_to_all_tests():
    alone = analyse(calibration={"dp": BENCH}).materials.iloc[0]
    assert "calibrations" in alone.interval_basis
    width_from_scatter = alone.roughness_scatter_high_m - alone.roughness_scatter_low_m
    assert alone.roughness_high_m - alone.roughness_low_m > 1.5 * width_from_scatter
    keys = {"calibration": {"dp": BENCH}, "tests": {name: {"material": "m", "rig": name} for name in "ab"}}
    budget = rugosity.analyse({"a": RECORD, "b": RECORD}, logger.CONFIG | keys).budget
    sizes = budget.query("source == 'calibration of dp'").set_index("test").contribution_m
    assert sizes["m (joint)"] == approx(sizes["a"], rel=0.01)


def test_a_row_at_rest_cancels_the_error_of_the_intercept():
    rest = pd.concat([pd.DataFrame({"Q (L/s)": [0], "dp (V)": [0.5]}), RECORD])
    runs = analyse(rest, calibration={"dp": BENCH}, uncertainty=NO_ERRORS, fit={"zero": False}).runs
    widths = runs.friction_factor_high / runs.friction_factor_low
    assert np.ptp(widths) < 1e-4
    assert widths[0] > 1.01


def test_a_reading_outside_the_points_is_flagged_and_a_wrong_point_is_named():
    results = analyse(calibration={"dp": {"points": [[0.8, "60 mm"], [1.4, "150 mm"], [1.5, "200 mm"], [2, "300 mm"]]}})
    assert list(results.runs["flags"].str.contains("calibration-range")) == [True, False, False, False, False, True]
    assert "Check the point at 1.4" in said(results, "calibration").query("level == 'warning'").text.item()


@pytest.mark.parametrize(
    "content",
    [
        "V,head (mm)\n0.5,0\n3,500",
        "Banco 2\nV;carga\n;cm\n0,5;0\n1,5;20\n\n3;50\nfirmado",
        "V\tp (kPa)\n.5\t0\n3\t4.8945",
    ],
)
def test_a_file_of_points_in_data_is_not_read_as_a_test(tmp_path, content):
    campaign(tmp_path, PIPE + "calibration: {dp: data/bench.csv}", a=RECORD.to_csv(index=False), bench=content)
    assert list(rugosity.analyse(tmp_path).materials.roughness_m) == approx([logger.ROUGHNESS], rel=2e-3)


@pytest.mark.parametrize(
    ("calibration", "points", "words"),
    [
        ("", "", "calibration: {dp (V): {points:"),
        ("{dp: {points: [[1, 0 mm]]}}", "", "line 4, column 15: calibration.dp: a line needs 2"),
        ("{dp: {points: [[1, 0 mm], [2, 9 mm], [3, 1 mm]], degree: 2}}", "", "turns back"),
        ("{dp: {points: [[1, 0 mm], [2, 9 kPa]]}}", "", "units do not agree"),
        ("{dp: {points: [[0 mm, 1 V], [9 mm, 2 V]]}}", "", "'V' is not a unit"),
        ("{dp: {coefficient: 3 L/s}}\ncolumns: {head_loss: dp}", "", "calibration.dp: 'L/s' is not a unit of length"),
        ("{dp: {coefficient: 200 mm, degree: 2}}", "", "do not describe a calibration"),
        ("{dp: {coeficient: 200 mm}}", "", "Did you mean 'coefficient'?"),
        ("{dp: {points: [[1 mV, 0 mm], [2 mV, 9 mm]]}}", "", "raw readings are in mV, but 'dp (V)' is in V"),
        ("{dp: {file: data/_p.csv}}", "mA,h (mm)\n4,0\n20,9", "raw readings are in mA"),
        ("{dp: {points: [[0,5, 0 mm], [2, 9 mm]]}}", "", "Write decimals with a point"),
        ("{dp: {coefficient: 200}}", "", "the calibration of 'dp (V)' in mm"),
        ("{dp: {file: data/none.csv}}", "", "none.csv: cannot be read"),
        ("{dp: {file: data/_p.csv}}", "head (mm),V\n0,1\n9,2", "line 1, column B: the quantity has no unit"),
        ("{dp: {file: data/_p.csv}}", "n,V,h (mm)\n1,1,0\n2,2,9", "numbers in columns A, B and C"),
        ("{dp: {file: data/_p.csv}}", "V,h (mm)\n1,0\n2,9O\n3,180", "line 3, column B: '9O' is not a number"),
    ],
)
def test_a_calibration_with_a_problem_is_refused(tmp_path, calibration, points, words):
    campaign(tmp_path, PIPE + f"calibration: {calibration}", a=RECORD.to_csv(index=False), _p=points)
    with pytest.raises(rugosity.InputError) as error:
        rugosity.analyse(tmp_path)
    assert words in str(error.value)


def test_a_calibration_that_fits_no_column_is_refused():
    with pytest.raises(rugosity.InputError, match=r"calibration\.venturi: this entry is not used"):
        analyse(calibration={"dp": BENCH, "venturi": {"coefficient": "1 L/s"}})


def test_a_calibration_of_a_column_that_is_already_converted_is_refused():
    for calibration in ({"discharge": {"coefficient": "2 L/s"}}, {"Q": {"points": [["0 V", 0], ["5 V", "10 L/s"]]}}):
        with pytest.raises(rugosity.InputError, match="seems to be in L/s already"):
            analyse(calibration={"dp": BENCH} | calibration)
