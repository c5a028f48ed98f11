"""Instruments, zero readings, runs and flags. The expected values are worked out from the method's equations."""

import math

import numpy as np
import pandas as pd
import pytest
import scalar
from pytest import approx
from support import FLOWS, PIPE, TAPS, campaign, losses, pipe_record, record

from rugosity import InputError, analyse

AREA = math.pi * 0.0525**2 / 4
WEIR = PIPE + "weir: {type: v-notch, angle: 90 deg}\n"
RATING = PIPE + "weir: {type: rating, coefficient: 0.2, exponent: 2, range: [5 cm, 20 cm]}\n"


@pytest.mark.parametrize(
    ("columns", "cells", "config", "discharge"),
    [
        ("velocity (m/s)", "1", PIPE, AREA),
        ("Volume (L),Time (min)", "180,1.5", PIPE, 0.002),
        ("Volumen (L),Tiempo", "181,1:30.5", PIPE, 0.002),
        ("Start volume (m3),End volume (m3),t (s)", "12.1,12.3,100", PIPE, 0.002),
        ("Mass (kg),t (s)", "59.8924,30", PIPE, 0.002),
        ("Flow (kg/s)", "1.996414", PIPE, 0.002),
        ("weir (cm)", "10", RATING, 0.002),
        ("weir (cm)", "13", RATING + "zero: {weir: 3 cm}", 0.002),
        ("weir (cm)", "10", PIPE + "weir: {type: rating, points: [[5 cm, 0.5 L/s], [20 cm, 8 L/s]]}", 0.002),
        (
            "weir (cm)",
            "5",
            PIPE + "weir: {type: rectangular, width: 0.1, crest_height: 0.25}",
            0.6186 * 0.295246 * 0.0512**1.5,
        ),
    ],
)
def test_each_instrument_gives_the_discharge(reduce, columns, cells, config, discharge):
    assert reduce(f"{columns},hf (mm)\n{cells},100", config).discharge_m3_s[0] == approx(discharge, rel=2e-5)


@pytest.mark.parametrize(
    ("columns", "cells", "config", "gradient"),
    [
        ("dp_kPa", "0.978907", PIPE, 0.025),
        ("hL (mmH2O)", "100", PIPE, 0.025),
        ("hf (mm)", "10", PIPE + "manometer: mercury", 0.0025 * (13546 / 998.207 - 1)),
        ("hf (mmHg)", "10", PIPE + "manometer: {liquid: mercury}", 0.0025 * (13546 / 998.207 - 1)),
        ("dp (mmHg)", "10", PIPE, 1333.22 / 998.207 / 9.80665 / 4),
        ("hf (mm)", "200", PIPE + "manometer: 1.59", 0.05 * (1590 / 998.207 - 1)),
        ("h1 (mm),h2 (mm),slope (%)", "360,300,1", TAPS + "heads: above-invert", 0.025),
        ("h1 (mm),h2 (mm),slope (%)", "400,300,1", TAPS, 0.025),
        ("h1 (mm),h2 (mm)", "403,301", TAPS + "zero: {h1: 3 mm, h2: 1 mm}", 0.025),
        ("h1 (mm),h2 (mm)", "362,300", TAPS + "heads: above-invert\nslope: 1:100\nzero: {h1: 2 mm}", 0.025),
        (
            "h1 (mm),h2 (mm)",
            "362,300",
            TAPS + "heads: above-invert\nslope: 1:100\nzero: {h1: 202 mm, h2: 240 mm}",
            0.025,
        ),
        (
            "c (m),a (m),b (m)",
            "0.200,0.380,0.345",
            TAPS.replace("h1: 3 m, h2: 7 m", "b: 4 m, a: 3 m, c: 7 m"),
            0.045769,
        ),
    ],
)
def test_each_kind_of_gauge_gives_the_gradient(reduce, columns, cells, config, gradient):
    assert reduce(f"Q (L/s),{columns}\n2,{cells}", config).gradient[0] == approx(gradient, rel=2e-5)


def test_mercury_that_may_be_a_deflection_is_refused_and_the_offered_line_makes_it_a_pressure(reduce):
    content = "Q (L/s),hf (inHg)\n2,0.4"
    message = reduce(content, refused=True)
    assert "manometer: {liquid: mercury, under: water}" in message
    line = message.partition("for a pressure: ")[2]
    assert reduce(content, PIPE + line).gradient[0] == approx(0.4 * 3386.39 / 998.207 / 9.80665 / 4, rel=2e-5)


def test_one_head_under_the_crown_is_refused_until_the_conduit_is_declared_full(reduce):
    content = "Q (L/s),h1 (mm),h2 (mm)\n2,100,40"
    config = TAPS + "heads: above-invert\nslope: 0.01\n"
    assert "column C 'h2 (mm)': heads in line 2 lie under the crown" in reduce(content, config, refused=True)
    assert reduce(content, config + "flow: full").gradient[0] == approx(0.025, rel=2e-5)


def test_millimetres_are_not_metres(reduce):
    velocity = 10 / 3600 / (math.pi * 0.06**2)
    config = "section: {shape: circular, diameter: 120 mm}\nlength: 10\nwater: {viscosity: 1.022e-6}"
    runs = reduce(f"Q (m3/h),hf (m)\n10,{0.04688 * 10 / 0.12 * velocity**2 / 19.6133}", config)
    assert runs.roughness_m[0] == approx(0.002, rel=1e-3)


def test_a_zero_offset_is_not_roughness(tmp_path):
    discharges = np.array([0, 0.5, 0.75, 1, 1.5, 2, 3]) / 1e3
    head_losses = np.array([2.0, 9.0, 16.8, 27.3, 56.4, 96.2, 208.1]) / 1e3
    content = record(discharges, head_losses)
    tables = analyse(campaign(tmp_path, PIPE.replace("viscosity: 1e-6", "temperature: 20"), pipe=content))
    assert tables.materials.roughness_m[0] == approx(0.15e-3, rel=0.01)
    assert tables.findings.text.str.contains("2 mm from 'head_loss'").any()


def test_still_water_above_the_invert_does_not_cancel_the_slope(reduce):
    runs = reduce("Q (L/s),h1 (mm),h2 (mm)\n0,202,240\n2,362,300", TAPS + "heads: above-invert\nslope: 0.01")
    assert list(runs.gradient) == approx([0.025])


def test_still_water_that_contradicts_the_slope_is_refused_and_either_remedy_gives_the_roughness():
    depths = np.array([0.08, 0.12, 0.16])
    discharges = [scalar.uniform_discharge(scalar.trapezoid(0.4, 0, depth), 0.002, 2e-3, None) for depth in depths]
    table = pd.DataFrame({"Q (m3/s)": [0, *discharges], "y1 (m)": [0.1, *depths], "y2 (m)": [0.108, *depths]})
    config = {
        "section": {"shape": "flume", "width": 0.4},
        "taps": {"y1": 4, "y2": 8},
        "heads": "above-invert",
        "slope": 0.002,
        "water": {"viscosity": 1e-6},
        "uncertainty": {"draws": 0},
    }
    with pytest.raises(InputError, match="2 mm out of level"):
        analyse({"a": table}, config | {"slope": 0.0025})
    assert analyse({"a": table}, config).materials.roughness_m[0] == approx(2e-3, rel=1e-3)

    with_offsets = table + np.array([0, -0.002, 0.002])
    with pytest.raises(InputError, match=r"zero: \{y1 \(m\): -2 mm, y2 \(m\): 2 mm\}"):
        analyse({"a": with_offsets}, config)
    corrected = analyse({"a": with_offsets[1:]}, config | {"zero": {"y1 (m)": "-2 mm", "y2 (m)": "2 mm"}})
    assert corrected.materials.roughness_m[0] == approx(2e-3, rel=1e-3)


@pytest.mark.parametrize("rest", ["zero,50,2", "0,50,2", "1a,50,0"])
def test_a_row_at_rest_gives_the_weirs_zero_reading(reduce, rest):
    runs = reduce(f"run,weir (mm),hf (mm)\n{rest}\n1,150,102\n2,170,202", RATING)
    assert list(runs.discharge_m3_s) == approx([0.002, 0.00288])


def test_a_row_at_rest_serves_only_the_rows_after_it(reduce):
    runs = reduce("Q (L/s),hf (mm)\n2,100\n0,4\n0,2\n3,203")
    assert list(runs.gradient) == approx([0.025, 0.05])
    assert "no zero reading for the runs above" in runs.attrs["said"]


def test_the_viscosity_comes_from_the_waters_temperature(reduce):
    bare = PIPE.partition("water")[0]
    runs = reduce("Q (L/s),hf (mm),T (degF)\n2,94,50\n3,200,\n4,350,86", bare + "water: {temperature: 20}")
    assert list(runs.viscosity_m2_s * 1e6) == approx([1.30629, 1.30629, 0.80071], rel=1e-4)
    assumed = reduce("Q (L/s),hf (mm),Air temperature (C)\n2,94,35", bare)
    assert assumed.viscosity_m2_s[0] == approx(1.0034e-6, rel=1e-4)
    assert "20 °C is assumed" in assumed.attrs["said"]


def test_readings_are_averaged_and_exclusions_stay_visible(reduce):
    content = (
        "series,run,Q (L/s),hf (mm),exclude\nA,1,2.0,93,\n,,2.1,95,\n,2,3,?,air in the tap\nB,1,2,94,no\n,2,3,200,"
    )
    runs = reduce(content, PIPE + "tests: {pipe: {exclude: [{run: 1, series: B, reason: cold}]}}")
    assert list(zip(runs.series, runs.run, runs.readings, runs.exclusion, runs.in_fit, strict=True)) == [
        ("A", "1", 2, "", True),
        ("A", "2", 1, "air in the tap", False),
        ("B", "1", 1, "cold", False),
        ("B", "2", 1, "", True),
    ]
    assert (runs.discharge_m3_s[0], runs.head_loss_sd_m[0]) == approx((0.00205, 0.001 * 2**0.5))
    assert "Say which" in reduce(content, PIPE + "tests: {pipe: {exclude: [1]}}", refused=True)
    assert "no run '9'" in reduce(content, PIPE + "tests: {pipe: {exclude: [9]}}", refused=True)


def test_two_repeats_that_disagree_are_both_left_out(reduce):
    runs = reduce("run,Q (L/s),hf (mm)\n1,2,93\n1,2,95\n2,3,206\n2,3,260")
    assert list(runs.gradient) == approx([0.094 / 4])
    assert "'hf (mm)' in line 4 and line 5 is far from its repeats" in runs.attrs["said"]


def test_two_gauges_may_differ_at_rest_but_not_in_every_run(reduce):
    config = PIPE + "columns: {head_loss: [a, b]}"
    assert list(reduce("Q (L/s),a (mm),b (mm)\n0,7,1\n2,101,95", config).gradient) == approx([0.094 / 4])
    assert "columns: {head_loss: a (mm)}" in reduce("Q (L/s),a (mm),b (mm)\n2,94,124\n3,206,270", config, refused=True)


def taps_record(positions, bump):
    heads = np.outer(losses() / 4, positions[-1] - np.array(positions)) + bump
    rows = [",".join(map(str, [q, *row])) for q, row in zip(FLOWS, heads, strict=True)]
    taps = ", ".join(f"t{i}: {x}" for i, x in enumerate(positions))
    header = "Q (m3/s)," + ",".join(f"t{i} (m)" for i in range(len(positions)))
    return "\n".join([header, *rows]), PIPE.replace("length: 4 m", f"taps: {{{taps}}}")


@pytest.mark.parametrize(
    ("flag", "arguments", "runs", "words"),
    [
        ("head-not-falling", [pipe_record(factor=[1, -1, 1, 0, 1])], [1, 3], "runs 2 and 4"),
        ("under-smooth", [pipe_record(0, factor=0.7)], range(5), "under the smooth-pipe curve"),
        ("outlier", [pipe_record(factor=[1, 1.01, 1.2, 0.99, 1])], [2], "In run 3"),
        ("beyond-chart", [pipe_record(0.004)], range(5), "0.05"),
        ("weir-range", ["weir (mm),hf (mm)\n50,16.1\n72.6,94.2", WEIR], [0], "range"),
        ("entrance", taps_record([0.3, 4], 0), range(5), "still developing"),
        ("tap-off-line", taps_record([3, 4, 5, 7], [0, 0, 0.03, 0]), range(5), "'t2 (m)'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_flags_mark_their_runs_and_are_said_once(reduce, flag, arguments, runs, words):
    table = reduce(*arguments)
    assert list(table.index[table["flags"].str.contains(flag)]) == list(runs)
    assert table.attrs["said"].count(words) == 1


def test_a_coarse_reading_is_flagged(reduce):
    assert list(reduce("Q (L/s),hf (mm)\n0.5,7\n2,94")["flags"]) == ["near-resolution", ""]


def test_a_clean_record_has_no_flags(reduce):
    runs = reduce(*taps_record([3, 4, 5, 7], 0))
    assert set(runs["flags"]) == {""}
    assert not runs.attrs["said"]


def test_a_plain_pipe_needs_no_config(cli, tmp_path):
    (tmp_path / "p.csv").write_text(pipe_record())
    outcome = cli("reduce", tmp_path / "p.csv", "--diameter", "52.5mm", "--length", "4m", "--temperature", "20")
    assert outcome.status == 0
    assert len(outcome.out.splitlines()) == 6
    assert "52.5 mm in the config" in cli("reduce", tmp_path / "p.csv", "--diameter", "52.5", "--length", "4").err


def test_a_record_in_a_campaign_takes_its_config(cli, tmp_path):
    outcome = cli("reduce", campaign(tmp_path, PIPE, a=pipe_record()) / "data/a.csv")
    assert outcome.status == 0
    assert len(outcome.out.splitlines()) == 6


def test_two_ways_of_giving_the_discharge_are_compared(reduce):
    assert "differ by 25 %" in reduce("weir (mm),Q (L/s),hf (mm)\n72.6,2.5,94", WEIR, refused=True)
    assert "apart in line 3" in reduce("Q (L/s),V (m/s),hf (mm)\n2,.924,94\n3,1.52,205\n4,1.848,360").attrs["said"]


def test_an_unclear_zero_reading_gives_a_warning(reduce):
    content = "run,weir (mm),hf (mm)\n1,12,0\n2,72.6,94"
    assert "warning: The taps are level" in reduce(content, WEIR).attrs["said"]
    assert reduce(content, WEIR + "zero: {weir_head: 0}").discharge_m3_s[1] == approx(0.001998, rel=1e-3)
    assert "truly at rest" in reduce("Q (L/s),hf (mm)\n0,200\n3.6,294\n4.4,435").attrs["said"]
