"""A file that leaves K unclear is refused, with lines that resolve it either way. A correct file is not refused."""

import os
import re
import textwrap

import logger
import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import PIPE, TAPS, campaign, command, pipe_record, workbook

import rugosity

WARM = PIPE.replace("viscosity: 1e-6", "temperature: 20")
SLOPING = TAPS + "heads: above-invert\nslope: 0.001\n"
FLUME = "section: {shape: flume, width: 0.4 m}\nslope: 0.002\nwater: {temperature: 20}\n"
CLEAN = "Q (L/s),hf (mm)\n2.0,94\n2.8,180\n3.6,294\n4.4,435\n"
HEADS = "Q (L/s),h1 (mm),h2 (mm)\n2,390,300\n2.8,476,300\n3.6,590,300\n4.4,731,300\n"
DEPTHS = "Q (L/s),depth (mm)\n10.254,60\n16.967,84\n24.437,108\n32.461,132\n"


def with_column(header, cells, content=CLEAN):
    cells = [cells] * 4 if isinstance(cells, str) else cells
    return "".join(f"{row},{cell}\n" for row, cell in zip(content.splitlines(), [header, *cells], strict=True))


DIAMETER = "hydraulic_diameter_m", 0.0504
SPACING = "gradient", 0.094 / 5
COLD = "viscosity_m2_s", 1.3063e-6  # IAPWS, at 10 °C
STEEPER = "slope", 0.01
CONFLICTS = [
    (with_column("Ø int. (mm)", "50.4"), PIPE, DIAMETER),
    (with_column("D (mm)", "50.4"), PIPE, DIAMETER),
    (with_column("Innendurchmesser (cm)", "5.04"), PIPE, DIAMETER),
    (with_column("Di", "50.4"), PIPE, DIAMETER),
    (with_column("radio (mm)", "25.2"), PIPE, DIAMETER),
    (with_column("A (cm2)", "19.9504"), PIPE, DIAMETER),
    ("D = 50.4 mm\n" + CLEAN, PIPE, DIAMETER),
    ("Tubería Ø50.4 mm\n" + CLEAN, PIPE, DIAMETER),
    ("Steel of 50.4 mm bore\n" + CLEAN, PIPE, DIAMETER),
    (with_column("D = 50.4 mm", ""), PIPE, DIAMETER),
    (with_column("D (mm)", "50.4"), PIPE + "table: A1:B5\n", DIAMETER),
    (",Q (L/s),hf (mm)\nD = 50.4 mm,2,94\n,2.8,180", PIPE, DIAMETER),
    ("Iron 65 mm\n" + CLEAN, PIPE, ("hydraulic_diameter_m", 0.065)),
    (with_column("Longitud (m)", ["5", "", "", ""]), PIPE, SPACING),
    ("Longitud (cm),500\n\n" + CLEAN, PIPE, SPACING),
    ("Tap spacing = 5 m\n" + HEADS, TAPS, ("gradient", 0.09 / 5)),
    (with_column("bath (°F)", "50"), WARM, COLD),
    (with_column("T (degC)", "10"), PIPE, COLD),
    (with_column("nu (mm2/s)", "1.3063"), PIPE, COLD),
    ("Temperatura,Operador\n10,Ana\n" + CLEAN, WARM, COLD),
    ("nu = 1.3063e-6 m2/s\n" + CLEAN, WARM, COLD),
    (with_column("offset (mm)", "3"), PIPE, ("gradient", 0.091 / 4)),
    ("Zero = -3 mm\n" + CLEAN, PIPE + "zero: {hf: 1 mm}\n", ("gradient", 0.097 / 4)),
    (with_column("inclinación", "0.01", HEADS), SLOPING, STEEPER),
    ("Slope 1:100\n" + HEADS, SLOPING, STEEPER),
    ("Bed slope = 1/100\n" + HEADS, SLOPING, STEEPER),
    ("S0 = 0.01\n" + HEADS, SLOPING, STEEPER),
    ("Slope 0.01\n" + HEADS, SLOPING, STEEPER),
    ("Nominal diameter = 50 mm\nInternal diameter = 50.4 mm\n" + CLEAN, PIPE, DIAMETER),
    ("Pipe length = 4 m\nDistance between taps = 5 m\n" + CLEAN, PIPE, SPACING),
    ("Viscosity = 1.3059 cP\n" + CLEAN, PIPE.replace("1e-6", "1e-6, density: 999.7"), COLD),
    (with_column("nu x 10^6 (m2/s)", "1.3063"), PIPE, COLD),
]


def lines_of(message):
    return textwrap.dedent(re.search(r"(?s)\n( {4}tests:.*)", message)[1])


@pytest.mark.parametrize(("content", "config", "stated"), CONFLICTS, ids=lambda value: str(value)[:40])
def test_a_contradiction_is_refused_and_is_resolved_either_way(reduce, content, config, stated):
    column, value = stated
    lines = lines_of(reduce(content, config, refused=True))
    assert reduce(content, config + lines)[column][0] == approx(value, rel=1e-4)
    other_way = re.search(r"if the config is right: (.*)", lines)[1]
    as_configured = reduce(content, f"{config}tests: {{pipe: {{{other_way}}}}}")
    assert as_configured[column][0] != approx(value, rel=1e-2)


@pytest.mark.parametrize(
    ("content", "config"),
    [
        (with_column("wall correction factor", "0.94", DEPTHS), FLUME),
        (with_column("Chezy C", ["47", "48.2", "49.4", "50.6"], DEPTHS), FLUME),
        (with_column("grain size (mm)", "100", DEPTHS), FLUME),
        (with_column("u(D) (mm)", "0.1"), PIPE),
        (with_column("D unc (mm)", "0.1"), PIPE),
        (with_column("OD (mm)", "60.3"), PIPE),
        (with_column("nominal diameter (mm)", "50"), PIPE),
        (with_column("ID", ["1", "2", "3", "4"]), PIPE),
        (with_column("K", "0.5"), WARM),
        (with_column("L/D", "76.2"), PIPE),
        (with_column("Dew point (°C)", "9"), WARM),
        (with_column("Equivalent length (m)", "5.2"), PIPE),
        (with_column("Sump depth (mm)", "40"), PIPE),
        ("Venturi: D = 40 mm\nManometer tube diameter 6 mm\nAveraging time t = 30\n" + CLEAN, WARM),
        (with_column("Nu", "40"), WARM),
        (with_column("PTemp (degC)", "31"), WARM),
        (with_column("offset", "1"), PIPE),
        (with_column("pipe", ["1.1", "1.5", "1.9", "2.3"]), PIPE),
        (with_column("lining", ["PVC", "pvc", "idem", ""]), PIPE),
        (with_column("hf (m/m)", ["0.0235", "0.045", "0.0735", "0.109"]), PIPE),
        (with_column("T (degC)", ["19", "20", "21", "23"]), PIPE),
        (with_column("S", ["0.0235", "0.045", "0.0735", "0.109"], HEADS), SLOPING),
        ("PVC 50 mm\n" + CLEAN, PIPE),
        ("Pipe length = 9 m\n" + HEADS, TAPS),
        ("Total length: 12 m\nWall thickness = 3 mm\n" + CLEAN, PIPE),
    ],
    ids=lambda value: value[:50],
)
def test_what_only_sounds_like_a_setting_is_ignored(reduce, content, config):
    assert "warning" not in reduce(content, config).attrs["said"]


@pytest.mark.parametrize(
    ("content", "config", "entry", "column", "in_file", "in_config"),
    [
        (with_column("slope", "0.01", HEADS), SLOPING, "slope: 0.002", "slope", 0.01, 0.002),
        (with_column("T (degC)", "10"), WARM, "water: {temperature: 30}", "temperature_c", 10, 30),
    ],
    ids=["slope", "temperature"],
)
def test_a_column_replaces_a_general_setting_but_not_a_tests_own(
    reduce, content, config, entry, column, in_file, in_config
):
    assert reduce(content, config)[column][0] == approx(in_file)
    message = reduce(content, f"{config}tests: {{pipe: {{{entry}}}}}", refused=True)
    to_use, to_ignore = re.findall(r"columns: \{.*\}", message)
    assert reduce(content, f"{config}tests: {{pipe: {{{entry}, {to_use}}}}}")[column][0] == approx(in_file)
    assert reduce(content, f"{config}tests: {{pipe: {{{entry}, {to_ignore}}}}}")[column][0] == approx(in_config)


def test_a_calculated_gradient_is_not_taken_as_the_bed_slope(reduce):
    content = with_column("slope", ["0.0225", "0.044", "0.0725", "0.108"], HEADS)  # (h1 - h2) / 4 m
    lines = lines_of(reduce(content, SLOPING, refused=True))
    assert reduce(content, SLOPING + lines).gradient[0] == approx(0.090 / 4 + 0.001, rel=1e-4)


def test_a_guessed_header_is_refused_if_another_column_fits(reduce):
    content = "Bypass flow (L/s),FT-101 (L/s),hf (mm)\n0.5,2,94"
    assert "this column or 'FT-101 (L/s)' is the discharge" in reduce(content, refused=True)
    assert reduce(content, PIPE + "columns: {discharge: FT-101}").discharge_m3_s[0] == approx(0.002)


def test_a_column_that_is_already_converted_is_not_calibrated_again(reduce):
    config = PIPE + "calibration: {head_loss: {points: [[0, 0 mm], [10, 30 mm]]}}\n"
    lines = lines_of(reduce(CLEAN, config, refused=True))
    assert reduce(CLEAN, config + lines).gradient[0] == approx(0.094 / 4)


def test_a_setting_that_the_config_lacks_is_offered_from_the_file(reduce):
    message = reduce("D = 50.4 mm, L = 5 m\n" + CLEAN, "section: {shape: circular}\n", refused=True)
    assert "section: {shape: circular, diameter: 50.4 mm}" in message
    assert "length: 5 m" in message


@pytest.mark.parametrize(
    ("content", "config", "words"),
    [
        (CLEAN.replace("L/s", "ton/h"), PIPE, "short_ton/h}    # or tonne/h"),
        ("Q (ML/s),hf (mm)\n2000,94", PIPE, "mL/s}    # or megaliter/s"),
        ("Q (ML/day),hf (mm)\n0.1728,94", PIPE, "megaliter/day}    # or mL/day"),
        ("V (L),t (min.seg),hf (mm)\n200,1.4,94", PIPE, "6.40 may be 400 s"),
        ("V,t (s),hf (mm)\n44,100,94", PIPE + "units: {V: gal}", "imperial_gallon"),
        (with_column("Tubo", ["1", "2", "1", "2"]), PIPE, "where: {Tubo: 1}"),
        (with_column("Coating", ["none", "epoxy", "tar", "zinc"]), PIPE, "where: {Coating: tar}"),
        (CLEAN + "Pipe 2 (PVC)\n2.0,80", PIPE, "line 6: a second table"),
        (f"Steel\n{CLEAN}\nBrass\n{CLEAN}", PIPE, "have titles of their own"),
        ("run,L (m),Q (L/s),hf (mm)\n1,4,2,94\n1,3,2,70", PIPE + "columns: {length: L}", "its length differs"),
        ("run,Q (L/s),hf (mm)\ncero,2,94\n1,2.8,180", PIPE, "'cero' means that the water is at rest"),
        ("Q (L/s),deflection (mmHg)\n2,7.5", PIPE, "the manometer's liquid is not known"),
        (with_column("Depth of flow (mm)", ["20", "25", "30", "35"]), PIPE, "flow: part-full"),
        ("h1 zero = 308 mm\n" + HEADS, TAPS, "zero: {h1 (mm): VALUE, h2 (mm): VALUE}"),
        ("Q (L/s),head loss (Pa/m)\n2,230", PIPE, "head loss (Pa/m): UNIT"),
        ("V (m/s),dp (Pa)\n10,130\n15,280\n20,490", WARM, "credible with air as the fluid"),
        ("Air density = 1 kg/m3\nV (m/s),dp (Pa)\n10,130", PIPE.replace("1e-6", "1.5e-5, density: 1.2"), "1 kg/m3"),
        (CLEAN, PIPE + "zero: {Q: 3 mm}", "is not read as a head"),
    ],
    ids=lambda value: value[-30:],
)
def test_other_unclear_files_are_refused(reduce, content, config, words):
    assert words in reduce(content, config, refused=True)


@pytest.mark.parametrize(
    ("entry", "other_file"),
    [
        ("units: {Gasto: L/min}", "Gasto,hf (mm)\n120,94"),
        ("zero: {dh: 3 mm}", "Q (L/s),dh (mm)\n2,97"),
        ("columns: {temperature: Tank}", "Q (L/s),hf (mm),Tank (C)\n2,94,20"),
    ],
)
def test_an_entry_must_fit_a_header_of_some_file(tmp_path, entry, other_file):
    with pytest.raises(rugosity.InputError, match=r"line 4.*is not used.*'head_loss \[m\]'"):
        rugosity.analyse(campaign(tmp_path, PIPE + entry, a=pipe_record()))
    assert set(rugosity.analyse(campaign(tmp_path, PIPE + entry, b=other_file)).runs.test) == {"a", "b"}


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("1,2,94\n1,2,940\n1,2,94", "'hf (mm)' in line 3"),
        ("1,2,94\n1,2,-9999\n1,2,94", "missing: line 3"),
        ("1,2,94\n1,2,94\n1,20,94", "the discharge in line 4"),
        ("1,2,94\n2,3,206\n2,3,20.6", "'hf (mm)' in line 3 and line 4"),
    ],
)
def test_an_outlier_among_repeats_is_left_out_and_named(reduce, rows, named):
    runs = reduce("run,Q (L/s),hf (mm)\n" + rows)
    assert list(runs.discharge_m3_s) == approx([0.002])
    assert list(runs.gradient) == approx([0.0235])
    assert named in runs.attrs["said"]


def test_an_outlier_among_several_columns_is_left_out(reduce):
    runs = reduce("V (L),a (s),b (s),c (s),hf (mm)\n200,99,10.0,101,94", PIPE + "columns: {time: [a, b, c]}")
    assert runs.discharge_m3_s[0] == approx(0.002)
    assert "far from its repeats" in runs.attrs["said"]


def test_empty_readings_give_one_note(reduce):
    said = reduce(CLEAN + "5,\n,700\n6,\n").attrs["said"]
    assert said.count("\n") == 1
    assert "note: These rows are left out, because a reading is missing: line 6, line 7 and line 8" in said


def test_a_unit_is_suggested_only_for_what_is_impossible(reduce):
    stream = "section: {shape: flume, width: 6 m}\nslope: 0.04\nwater: {temperature: 10}\n"
    depths = np.array([0.2, 0.3, 0.45])
    flows = 6 * depths * (6 * depths / (6 + 2 * depths)) ** (2 / 3) * np.sqrt(0.04) / 0.11  # Manning
    runs = reduce(pd.DataFrame({"Q (m3/s)": flows, "depth (m)": depths}).to_csv(index=False), stream)
    assert list(runs.manning_n) == approx([0.11] * 3, rel=1e-3)
    assert "credible" not in runs.attrs["said"]
    assert "credible" not in reduce(pipe_record(0.015)).attrs["said"]
    assert "K of 0.8 times the diameter" in reduce(pipe_record(0.042), refused=True)


def test_equal_depths_are_no_weirs_zero_and_a_row_named_zero_is(reduce):
    config = FLUME + "taps: {a: 4, b: 8}\nheads: above-invert\nweir: {type: rating, coefficient: 1.4, exponent: 2.5}"
    rows = "1,140,60,60\n2,171,84,84"
    flows = 1.4 * np.array([0.14, 0.171]) ** 2.5
    assert list(reduce(f"run,weir (mm),a (mm),b (mm)\n{rows}", config).discharge_m3_s) == approx(flows)
    content = "run,weir (mm),a (mm),b (mm)\nzero,30,20,28\n1,170,60,60\n2,201,84,84"
    assert list(reduce(content, config).discharge_m3_s) == approx(flows)


def test_a_row_named_zero_may_show_a_trace_of_flow(reduce):
    runs = reduce("run,Q (L/s),hf (mm)\nzero,0.01,5\n1,2.0,99\n2,2.8,185")
    assert list(runs.gradient * 4) == approx([0.094, 0.18])


@pytest.mark.parametrize(
    "variable", [{"PANDERA_VALIDATION_ENABLED": "False"}, {"PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY"}]
)
def test_panderas_environment_does_not_turn_off_the_checks(tmp_path, variable):
    folder = campaign(tmp_path, WARM, a=with_column("T (degC)", "68"))
    outcome = command("check", folder, env=os.environ | variable)
    assert outcome.status == 2
    assert "outside 0 to 60" in outcome.err


@pytest.mark.parametrize("pointed", ["", "sheet: Data"])
def test_a_sheet_of_notes_may_contradict_the_config(reduce, pointed):
    rows = [line.split(",") for line in CLEAN.splitlines()]
    raw = workbook(Setup=[["Diameter", 50.4, "mm"], ["Length", 4, "m"]], Data=rows)
    assert "of sheet 'Setup' gives the diameter as 50.4 mm" in reduce(raw, PIPE + pointed, refused=True)


@pytest.mark.parametrize(
    ("columns", "remark", "words"),
    [
        ({"L (m)": np.repeat([4, 4, 3], 400)}, "", "gives the tap spacing as 3 m to 4 m"),
        ({"notes": np.repeat(["", "", "D = 50.4 mm"], 400)}, "", "gives the diameter as 50.4 mm"),
        ({}, "D = 50.4 mm", "gives the diameter as 50.4 mm"),
        ({"D (mm)": np.repeat([52.5, 50.4], [1000, 200])}, "", "the diameter changes within this run"),
    ],
)
def test_the_whole_of_a_log_is_checked_as_a_table_is(reduce, columns, remark, words):
    log = logger.log(np.random.default_rng(1), [2, 3, 4], 400).assign(**columns).to_csv(index=False)
    assert words in reduce(f"D = 52.5 mm\n{log}{remark}", PIPE + "log: {time: t}", refused=True)


def test_a_later_log_may_state_another_size(cli, tmp_path):
    (campaign(tmp_path, PIPE + 'log: {time: t, files: "{test}/{run}.csv"}') / "data/pipe").mkdir()
    for run, diameter in ((2, 52.5), (3, 50.4)):
        log = logger.log(np.random.default_rng(1), [run], 100).to_csv(index=False)
        (tmp_path / f"data/pipe/{run}.csv").write_text(f"# D = {diameter} mm\n{log}")
    assert "of 3.csv gives the diameter as 50.4 mm" in cli("check", tmp_path).err


@pytest.mark.parametrize("header", ["Darcy f", "f (Darcy)", "lambda_m", "4f"])
def test_a_named_friction_factor_has_no_unit(reduce, header):
    runs = reduce(
        f"Re (10^4),{header}\n2,0.0312\n4,0.0289", f"{PIPE}columns: {{reynolds: Re, friction_factor: {header}}}"
    )
    assert (runs.reynolds[0], runs.friction_factor[0]) == approx((2e4, 0.0312))


def test_another_fluid_may_be_hotter_than_waters_tables(reduce):
    runs = reduce(with_column("T (degC)", "70"), PIPE.replace("1e-6", "4e-6, density: 850"))
    assert runs.viscosity_m2_s[0] == 4e-6
