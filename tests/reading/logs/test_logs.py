"""From a logger's files to runs."""

import re
import textwrap

import logger
import numpy as np
import pandas as pd
import pytest
import scalar
from matplotlib.figure import Figure
from pytest import approx
from support import NO_ERRORS, PIPE, campaign, command, pipe_record, said, workbook

import rugosity

FLOWS = [2, 3, 4]
TIMED = PIPE + "log: {time: t}\nuncertainty: {draws: 0}\n"
FILES = PIPE + 'log: {files: "{test}/{run}.csv", time: t}\nuncertainty: {draws: 0}\n'


def log(flows=FLOWS, seed=1, **kind):
    return logger.log(np.random.default_rng(seed), flows, **{"samples": 200, "settling": 5, "spread": 0.005} | kind)


def analyse(frame, **keys):
    return rugosity.analyse({"a": frame}, logger.CONFIG | {"log": {"time": "t"}, "uncertainty": {"draws": 0}} | keys)


def warnings(results):
    return " ".join(results.findings.query("level == 'warning'").text)


def assert_right(results, flows=FLOWS):
    assert list(1000 * results.runs.discharge_m3_s) == approx(flows, rel=3e-3)
    assert list(results.runs.friction_factor) == approx(logger.friction(np.array(flows)), rel=6e-3)


def refusal(folder):
    with pytest.raises(rugosity.InputError) as error:
        rugosity.analyse(folder)
    return str(error.value)


def stamped(frame, form, rate=10):
    stamps = pd.Timestamp("2025-03-31 23:59:30") + pd.to_timedelta(np.arange(len(frame)) / rate, "s")
    return frame.assign(**{"t (s)": stamps.strftime(form)}).rename(columns={"t (s)": "t"})


def labview(frame, restarts=False, timed=True):
    lines = [
        "LabVIEW Measurement\t",
        "Writer_Version\t2",
        "Separator\tTab",
        "Time\t10:00:00,1",
        "***End_of_Header***",
        "",
    ]
    for start in range(0, len(frame), 150):
        lines += ["Channels\t2\t\t", "Samples\t150\t150\t", "Date\t2025/03/05\t2025/03/05\t", "Y_Unit_Label\tL/s\tmm\t"]
        lines += [
            "X_Dimension\tTime\tTime\t",
            "X0\t0,0E+0\t0,0E+0\t",
            "Delta_X\t0,1\t0,1\t",
            "***End_of_Header***\t\t\t",
        ]
        lines.append("X_Value\tQ\thf\tComment")
        segment_start = start / 10 if restarts else 0
        for time, discharge, head_loss in frame[start : start + 150].to_numpy():
            time_cell = f"{time - segment_start:.6f}" if timed else ""
            lines.append(f"{time_cell}\t{discharge:.6f}\t{head_loss:.6f}".replace(".", ","))
        lines.append("")
    return "\r\n".join(lines)


def csv(frame, **options):
    return frame.to_csv(**{"index": False, "float_format": "%.4f"} | options)


def rows_of(frame):
    return [list(frame), *frame.to_numpy().tolist()]


FORMS = {
    "Spanish": (lambda f: csv(f, sep=";", decimal=",").replace("hf", "pérdida").encode("cp1252"), "time: t"),
    "UTF-16": (lambda f: csv(f, sep="\t").encode("utf-16"), "time: t"),
    "spaces and settings": (
        lambda f: "Rate 10\nGain 2\n\n" + csv(f, sep=" ", header=["t", "Q[L/s]", "hf[mm]"]),
        "time: t",
    ),
    "cut short": (lambda f: csv(f) + "6", "time: t"),
    "a header again and a remark": (lambda f: csv(f[:300]) + csv(f[300:]) + "\nend of log\n", "time: t"),
    "milliseconds": (
        lambda f: csv(f.rename(columns={"t (s)": "t (ms)"}).assign(**{"t (ms)": f.index * 100})),
        "time: t",
    ),
    "a rate": (lambda f: csv(f.drop(columns="t (s)")), "rate: 10 Hz"),
    "no header": (
        lambda f: csv(f, header=False),
        "header: false, time: A, columns: {discharge: B, head_loss: C}, units: {B: L/s, C: mm}",
    ),
    "ISO stamps": (lambda f: csv(stamped(f, "%Y-%m-%dT%H:%M:%S.%f")), "time: t"),
    "coarse stamps, day first": (lambda f: csv(stamped(f, "%d/%m/%Y %H:%M:%S")), "time: t"),
    "a clock past midnight": (lambda f: csv(stamped(f, "%I:%M:%S.%f %p")), "time: t"),
    "a comma before the milliseconds": (lambda f: csv(stamped(f, "%Y-%m-%d %H:%M:%S,%f"), sep=";"), "time: t"),
    "ISO dates with AM and PM": (lambda f: csv(stamped(f, "%Y-%m-%d %I:%M:%S.%f %p")), "time: t"),
    "ISO stamps with a Z": (lambda f: csv(stamped(f, "%Y-%m-%dT%H:%M:%S.%fZ")), "time: t"),
    "a clock with a Z": (lambda f: csv(stamped(f, "%H:%M:%S.%fZ")), "time: t"),
    "ending in NUL bytes": (lambda f: csv(f) + "\0" * 700, "time: t"),
    "UTF-16 ending in NUL bytes": (lambda f: csv(f).encode("utf-16") + b"\0" * 700, "time: t"),
    "names over units, under settings": (
        lambda f: "Operator,Ana\nSite,Bench two\nt,Q,hf\ns,L/s,mm\n" + csv(f, header=False),
        "time: t",
    ),
    "the time's unit in the config": (
        lambda f: csv(f.rename(columns={"t (s)": "t"}).assign(t=f.index * 100)),
        "time: t, units: {t: ms}",
    ),
    "a note on two lines": (lambda f: csv(f.assign(note=["valve\nopened", *[""] * 599])), "time: t"),
    "LabVIEW with Delta_X alone": (lambda f: labview(f, timed=False), "time: X_Value"),
    "LabVIEW with names in brackets": (
        lambda f: labview(f).replace("\thf\t", "\tdp (Filtered)\t"),
        "time: X_Value, columns: {head_loss: dp (Filtered)}",
    ),
    "LabVIEW": (labview, "time: X_Value"),
    "LabVIEW, each segment from 0": (lambda f: labview(f, restarts=True), "time: X_Value"),
    "LabVIEW without times": (lambda f: labview(f, timed=False), "rate: 10 Hz"),
    "a workbook": (lambda f: workbook(a=rows_of(f)), "time: t"),
    "a workbook with columns far apart": (
        lambda f: workbook(a=[[*row[:2], *[None] * 31, *row[2:]] for row in rows_of(f.assign(aux=900))]),
        "time: t",
    ),
    "a workbook's far range": (
        lambda f: workbook(a=[["title"], *[[]] * 98, *([None] * 52 + row for row in rows_of(f))]),
        "time: t, table: 'BA100:BC700'",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_log_in_any_form_gives_the_same_windows(tmp_path, form):
    save, keys = FORMS[form]
    frame = log().round(4)
    folder = campaign(tmp_path, TIMED.replace("time: t", keys))
    content = save(frame)
    (folder / "data/a.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
    results = rugosity.analyse(folder)
    columns = ["start_s", "end_s", "kept", "friction_error"]
    assert_right(results)
    pd.testing.assert_frame_equal(results.windows[columns], analyse(frame).windows[columns], rtol=1e-4)
    assert not warnings(results)


@pytest.mark.parametrize("keys", ["time: t", "rate: 10 Hz"])
def test_a_workbooks_empty_rows_count_as_those_of_a_text_file(tmp_path, keys):
    frame = log([*FLOWS, 5]).round(4)
    if "rate" in keys:
        frame = frame.drop(columns="t (s)")
    rows = rows_of(frame)
    rows[201:201] = [[]] * 200
    folder = campaign(tmp_path, TIMED.replace("time: t", keys + ", table: 'A1:C801'"))
    (folder / "data/a.dat").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    from_text = rugosity.analyse(folder)
    (folder / "data/a.dat").write_bytes(workbook(a=rows))
    results = rugosity.analyse(folder)
    assert_right(results)
    pd.testing.assert_frame_equal(results.windows, from_text.windows)


@pytest.mark.parametrize("slow", [1, 2])
def test_labview_channels_at_two_rates_are_matched_by_their_times(tmp_path, slow):
    frame = log(samples=400)
    lines = []
    for start in range(0, len(frame), 600):
        steps = ["0.1", "0.1"]
        steps[slow - 1] = "0.2"
        lines += ["Y_Unit_Label\tL/s\tmm", "\t".join(["Delta_X", *steps]), "***End_of_Header***", "X_Value\tQ\thf"]
        cells = frame[start : start + 600].round(4).to_numpy().astype(str)
        cells[:, slow] = [*cells[::2, slow], *[""] * 300]
        lines += ["\t".join(["", *row[1:]]) for row in cells]
    folder = campaign(tmp_path, TIMED.replace(": t", ": X_Value"), a="\n".join(["LabVIEW Measurement\t", *lines]))
    assert_right(rugosity.analyse(folder))


def test_a_short_log_may_end_in_nul_bytes(tmp_path):
    content = csv(log(samples=60, settling=0, spread=0.002).assign(run=np.repeat([1, 2, 3], 60))) + "\0" * 333
    assert_right(rugosity.analyse(campaign(tmp_path, TIMED, a=content)))


@pytest.mark.parametrize("label", ["None", "NA", "null", "nan"])
def test_a_label_stays_a_label(tmp_path, label):
    frame = log([2, 3, 4, 5]).assign(run=np.repeat([label, "b", "c", "d"], 200))
    assert list(rugosity.analyse(campaign(tmp_path, TIMED, a=csv(frame))).runs.run) == [label, "b", "c", "d"]


@pytest.mark.parametrize("gaps", [[(150, 160)], [(250, 330)], [(100, 130), (200, 260), (400, 440)]])
def test_a_plateau_that_dropouts_break_is_one_run(gaps):
    frame = log(samples=600, spread=0.01)
    for start, stop in gaps:
        frame.loc[600 + start : 600 + stop, "Q (L/s)"] = 0
    results = analyse(frame)
    assert_right(results)
    assert results.windows.dropouts[1] >= gaps[-1][1] - gaps[-1][0]


def test_a_venturis_low_run_is_not_taken_as_at_rest():
    frame = log([0.6, 2, 5], settling=0, spread=0.001)
    frame = frame.assign(throat=(frame.pop("Q (L/s)") / 0.6) ** 2)
    keys = {"columns": {"discharge": "throat"}, "calibration": {"throat": {"coefficient": "0.6 L/s", "exponent": 0.5}}}
    assert_right(analyse(frame, **keys), [0.6, 2, 5])


def test_a_stretch_marked_zero_is_a_zero_however_large_the_offset():
    frame = log([0, *FLOWS], zero=150, settling=0).assign(run=np.repeat(["zero", "1", "2", "3"], 200))
    assert_right(analyse(frame))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("D = 49 mm\n" + csv(log()), "diameter: 49 mm"),
        (csv(log().assign(**{"ID (mm)": 49})), "columns: {diameter: ID (mm)}"),
        (csv(log().assign(lining=np.repeat(["pvc", "pvc", "iron"], 200))), "where: {lining: iron}"),
        (csv(log().assign(**{"depth (mm)": 30})), "flow: part-full"),
        (csv(log()).replace("L/s", "gal/min"), "two meanings"),
        (csv(log().assign(note=np.where(np.arange(600) % 100 == 50, "x", ""))).replace("x", '"'), "line 52: a quot"),
        (csv(log().assign(note=[*[""] * 400, "x", *[""] * 199])).replace("x", '"'), "line 402: a quotation"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_log_that_contradicts_the_config_is_refused_as_a_table_is(tmp_path, content, words):
    assert words in refusal(campaign(tmp_path, TIMED, a=content))


def test_missing_samples_and_outliers_are_left_out_and_counted():
    frame = log(settling=0).astype(object)
    frame.loc[[50, 60, 70, 80], "hf (mm)"] = [-9999, "NAN", None, 777]
    frame.loc[[250, 251, 252], "Q (L/s)"] = 0
    frame.loc[[450, 451], "hf (mm)"] = 5000
    results = analyse(frame, missing=[777])
    assert_right(results)
    counts = results.windows[["missing", "dropouts", "spikes", "masked"]]
    assert counts.to_numpy().tolist() == [[4, 0, 0, 4], [0, 3, 0, 3], [0, 0, 2, 2]]
    assert list(results.runs.readings) == list(results.windows.kept)


def test_each_sample_is_calibrated_before_it_is_averaged():
    frame = log([0, 2, 3, 4], settling=0)
    pulsing = frame["Q (L/s)"] * (1 + 0.2 * (-1) ** frame.index)
    throat = np.sign(pulsing) * (pulsing / 0.6) ** 2 + 0.05  # with a transducer that is off zero
    keys = {"columns": {"discharge": "throat"}, "calibration": {"throat": {"coefficient": "0.6 L/s", "exponent": 0.5}}}
    assert_right(analyse(frame.drop(columns="Q (L/s)").assign(throat=throat), **keys))


def test_a_zero_that_drifts_is_followed_and_reported():
    frame = log([0, *FLOWS, 0], zero=6)
    frame["hf (mm)"] += np.linspace(0, 8, len(frame))
    results = analyse(frame)
    assert_right(results)
    assert "The zero drifts. The zero readings from 0 s to" in warnings(results)
    assert list(results.windows.use[::4]) == ["zero", "zero"]
    assert_right(analyse(log([*FLOWS, 0], zero=6)))


def test_a_flowmeters_reading_at_rest_is_subtracted():
    frame = log([0, *FLOWS])
    results = analyse(frame.assign(**{"Q (L/s)": frame["Q (L/s)"] - 0.04}))
    assert_right(results)
    assert "'Q (L/s)' reads 2 % of its reading in the lowest run" in warnings(results)


def test_a_runs_interval_allows_for_correlation_and_enters_the_fit():
    results = analyse(log([3], samples=6000, spread=0.02, correlation=0.9), uncertainty=NO_ERRORS, fit={"zero": False})
    expected = 0.02 * np.sqrt(5 * 19 / 6000)  # of λ, which goes with h/Q²
    run = results.runs.iloc[0]
    fit = results.materials.iloc[0]
    assert results.windows.friction_error[0] == approx(expected, rel=0.25)
    assert np.log(run.friction_factor_high / run.friction_factor_low) == approx(4 * expected, rel=0.25)
    assert fit.roughness_low_m < run.roughness_low_m < run.roughness_high_m < fit.roughness_high_m
    assert fit.interval_basis == "scatter and logged samples"


def test_noise_that_the_taps_share_is_no_error():
    frame = log(settling=0)
    surge = 500 + 40 * logger.noise(np.random.default_rng(2), len(frame), 0.9)
    taps = frame.assign(**{"a (mm)": frame["hf (mm)"] + surge, "b (mm)": surge}).drop(columns="hf (mm)")
    errors = analyse(taps, taps={"a": 3, "b": 7}).windows.friction_error
    assert list(errors) == approx(list(analyse(frame).windows.friction_error), rel=0.02)


def test_a_flume_with_a_weir_and_a_thermometer_that_is_logged_seldom():
    random = np.random.default_rng(3)
    depths = np.repeat([0.06, 0.08, 0.1], 200)
    flows = [
        scalar.brentq(lambda q, y=y: scalar.flume_gradient(q, 0.4, y, 1e-3, 1e-3) - 0.002, 1e-3, 1)
        for y in depths[::200]
    ]
    frame = pd.DataFrame(
        {
            "weir (m)": (np.repeat(flows, 200) / 1.4) ** 0.4 + random.normal(0, 3e-4, 600),
            "depth (m)": depths + random.normal(0, 5e-4, 600),
            "T (degC)": np.where(np.arange(600) % 10, np.nan, 20.2),
        }
    )
    keys = {"section": {"shape": "flume", "width": 0.4}, "slope": 0.002, "log": {"rate": 5}}
    results = rugosity.analyse({"a": frame}, keys | {"weir": {"type": "rating", "coefficient": 1.4, "exponent": 2.5}})
    assert results.materials.roughness_m[0] == approx(1e-3, rel=0.03)
    assert not results.windows.masked.any()
    assert list(results.runs.temperature_c) == approx([20.2] * 3)


def test_a_run_that_drifts_or_is_too_short_is_flagged():
    frame = log(settling=0).assign(run=np.repeat(list("abc"), 200))
    frame.loc[:199, "hf (mm)"] *= np.linspace(0.98, 1.02, 200)
    frame.loc[200:399, "hf (mm)"] *= 1 + 0.02 * np.cos(np.linspace(0, 2 * np.pi, 200) - 0.1 * np.pi)
    results = analyse(frame, log={"time": "t", "skip": 0})
    assert list(results.runs["flags"]) == ["drifting", "too-short", ""]
    assert results.windows.drift[0] == approx(0.04, rel=0.15)


def test_a_column_marks_the_runs_and_skip_gives_their_settling():
    frame = log([0, *FLOWS], zero=5).assign(step=np.repeat([0, 7, 8, 9], 200))
    results = analyse(frame, columns={"run": "step"}, log={"time": "t", "skip": "5 s"})
    assert_right(results)
    assert list(results.runs.run) == list("789")
    assert list(results.windows.start_s) == [5, 25, 45, 65]
    assert_right(analyse(frame.rename(columns={"step": "run"}).assign(**{"t (s)": np.tile(np.arange(200), 4)})))
    assert_right(analyse(frame.drop(columns="step").assign(No=frame.index)))


@pytest.mark.parametrize("config", [TIMED, FILES], ids=["one log", "a log for each run"])
def test_the_windows_that_check_prints_can_be_pasted_and_edited(cli, tmp_path, config):
    frame = log([0, *FLOWS], zero=5, dropouts=0.01)
    folder = campaign(tmp_path, config, a=csv(frame)) if config == TIMED else with_logs(tmp_path, config, frame)
    before = rugosity.analyse(folder)
    printed = cli("check", folder).out
    lines = textwrap.dedent(printed[printed.index("    tests:") :].partition("\n\n")[0])
    campaign(folder, config + lines)
    after = rugosity.analyse(folder)
    pd.testing.assert_frame_equal(after.runs, before.runs)
    campaign(folder, config + re.sub(r"(run: 2, start: )[\d.]+", r"\g<1>55", lines))
    assert rugosity.analyse(folder).windows.set_index("run").start_s["2"] == 55


def with_logs(folder, config, frame, test="a", names=("zero", "1", "2", "3")):
    campaign(folder, config)
    for number, name in enumerate(names):
        path = folder / "data" / test / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(csv(frame[200 * number : 200 * (number + 1)]))
    return folder


def test_a_folder_is_a_test_beside_hand_readings_and_a_calibrations_file(tmp_path):
    config = FILES + "tests: {a: {calibration: {hf: data/bench/hf.csv}}}"
    folder = with_logs(tmp_path, config, log([0, *FLOWS], zero=5), names=("cero", "2", "9", "10"))
    campaign(folder, config, hand=pipe_record())
    (folder / "data/bench").mkdir()
    (folder / "data/bench/hf.csv").write_text("raw,h (mm)\n0,0\n500,500")
    (folder / "data/a/4.txt").write_text("t,Q\n1,2")
    results = rugosity.analyse(folder)
    assert dict(results.materials.set_index("test").roughness_m) == approx({"a": 1.5e-4, "hand": 1.5e-4}, rel=0.02)
    assert list(results.windows.run) == ["cero", "2", "9", "10"]
    assert "data/a/4.txt" in warnings(results)


def test_a_sheet_is_joined_to_its_logs_by_series_and_run(cli, tmp_path):
    config = FILES.replace("{run}", "{series}/{run}")
    names = ("mon/01", "mon/02", "tue/01", "tue/05")
    folder = with_logs(tmp_path, config, log([*FLOWS, 5]).drop(columns="Q (L/s)"), names=names)
    campaign(folder, config, a="series,run,Q (L/s),exclude\nmon,1,1.99,\n,1,2.01,\n,2,3,\ntue,1,4,\n,2,5,no file")
    results = rugosity.analyse(folder)
    assert list(results.runs.friction_factor[:3]) == approx(logger.friction(np.array(FLOWS)), rel=3e-3)
    assert list(results.runs.in_fit) == [True, True, True, False]
    assert "tue/05.csv" in warnings(results)
    assert cli("reduce", folder / "data/a").out == cli("reduce", folder / "data/a.csv").out != ""
    campaign(folder, config, a="series,run,Q (L/s)\nmon,1,2\nmon,3,3")
    assert "a.csv, line 3, column B 'run': run '3' has no file. Add data/a/mon/3.csv" in refusal(folder)


def test_a_sheet_may_give_only_temperatures_and_a_log_only_one_column(tmp_path):
    names = ("zero", "low", "mid", "high")
    config = FILES.replace("water: {viscosity: 1e-6}\n", "")
    folder = campaign(
        with_logs(tmp_path, config, log([0, *FLOWS], zero=5), names=names), config, a="run,T (C)\nhigh,21\nlow,19\nmid,"
    )
    runs = rugosity.analyse(folder).runs
    assert list(runs.temperature_c) == [21, 19, 19]
    assert runs.gradient[1] * 4000 == approx(logger.loss(2), rel=3e-3)
    for name, loss in zip(names, logger.loss(np.array([0, *FLOWS])), strict=True):
        (folder / f"data/a/{name}.csv").write_text("\n".join([f"{loss / 100:.5f}"] * 30))
    keys = "rate: 1 Hz, header: false, columns: {head_loss: A}, calibration: {A: {coefficient: 100 mm}}"
    campaign(folder, FILES.replace("time: t", keys), a="run,Q (L/s)\nlow,2\nmid,3\nhigh,4")
    assert_right(rugosity.analyse(folder))


@pytest.mark.parametrize("flows", [[0, 3, 3, 0], [0, 0, 0, 3], [3, 0, 0, 0]])
def test_a_run_in_which_the_pump_starts_or_stops_is_its_flowing_part(tmp_path, flows):
    folder = with_logs(tmp_path, FILES, log([2, 2]), names=["1"])
    (folder / "data/a/2.csv").write_text(csv(log(flows)))
    results = rugosity.analyse(folder)
    assert_right(results, [2, 3])
    assert not warnings(results)
    assert "only a part of run 2" in said(results, "windows").text.item()


def test_a_marked_run_may_include_water_at_rest_and_end_early():
    frame = log([0, 2, 0, 0, 3, 0, 4, 0], zero=5)
    assert_right(analyse(frame.assign(run=np.repeat([1, 2, 3, 0], [600, 600, 160, 240]))))


def test_a_run_with_two_discharges_is_refused_and_so_is_such_a_window():
    frame = log([2, 3])
    with pytest.raises(rugosity.InputError, match=r"run '1' holds steady parts that differ by over 20 %, from \d"):
        analyse(frame.assign(run=1))
    with pytest.raises(rugosity.InputError, match="holds steady parts that differ"):
        analyse(frame, log={"time": "t", "windows": [[5, 35]]})


MARKS = np.repeat([0, 1, 0, 2, 0, 3], [240, 160, 40, 160, 40, 160])
WITHOUT_MARK_0 = {"a": {"exclude": [{"run": 0, "reason": "between runs"}]}}


def test_a_name_that_marks_the_time_between_runs_must_be_excluded():
    with pytest.raises(rugosity.InputError, match=r"(?s)'0' marks 3 separate stretches.*exclude: "):
        analyse(log([1, *FLOWS]).assign(run=MARKS))


@pytest.mark.parametrize(("mark", "tests"), [("0", WITHOUT_MARK_0), ("", {})], ids=["excluded", "empty"])
def test_water_at_rest_between_marked_runs_is_the_zero_reading(mark, tests):
    frame = log([0, *FLOWS], settling=10, zero=15).assign(run=np.where(MARKS == 0, mark, MARKS.astype(str)))
    runs = analyse(frame, tests=tests).runs.query("in_fit")
    assert list(runs.discharge_m3_s * 1000) == approx(FLOWS, rel=3e-3)
    assert list(runs.friction_factor) == approx(logger.friction(np.array(FLOWS)), rel=6e-3)


def test_a_name_that_marks_only_water_at_rest_can_be_excluded():
    frame = log([0, *FLOWS], settling=0).assign(run=np.repeat([0, 1, 2, 3], 200))
    assert "excluded, so they give no zero reading" in warnings(analyse(frame, tests=WITHOUT_MARK_0))


def test_a_flowmeter_that_drops_out_between_marked_runs_gives_no_zero_reading():
    frame = log([2, 2, 3, 4], settling=0).assign(run=np.repeat(["1", "", "2", "3"], 200))
    frame.loc[200:399, "Q (L/s)"] = 0
    results = analyse(frame)
    assert_right(results)
    assert list(results.windows.use) == ["run", "run", "run"]


def test_a_short_zero_reading_beside_long_runs_is_used():
    frame = log(np.repeat([0, *FLOWS], [1, 80, 80, 80]), samples=30, settling=0, zero=15)
    assert_right(analyse(frame))


def test_a_few_samples_at_rest_get_a_warning():
    frame = log([0, *FLOWS], settling=0)[194:].assign(**{"t (s)": np.arange(606) / 10})
    assert "seems to be at rest from 0 s to 0.5 s" in warnings(analyse(frame))


def test_a_flowmeter_has_its_zero_from_the_same_logs_as_the_heads(tmp_path):
    frame = log([0, 0, *FLOWS], settling=0, zero=5)
    frame["Q (L/s)"] += np.repeat([0.005, 0.015, 0.01, 0.01, 0.01], 200)
    folder = with_logs(tmp_path, FILES, frame, names=("zero_after", "zero_before", "1", "2", "3"))
    results = rugosity.analyse(folder)
    raw = frame["Q (L/s)"].to_numpy().reshape(5, -1).mean(axis=1)
    assert list(1000 * results.runs.discharge_m3_s) == approx(raw[2:] - raw[:2].mean(), abs=1e-4)
    assert "The zero drifts" in said(results, "zero-drift").text.item()
    campaign(folder, FILES + "tests: {a: {exclude: [{run: zero_before, reason: air}]}}")
    runs = rugosity.analyse(folder).runs.query("in_fit")
    assert list(1000 * runs.discharge_m3_s) == approx(raw[2:] - raw[0], abs=1e-4)


def test_each_series_has_its_own_zero_or_gets_a_warning(tmp_path):
    config = FILES.replace("{run}", "{series}/{run}")
    frame = log([0, 2, 0, 3, 4], settling=0)
    frame["hf (mm)"] += np.repeat([5, 5, -7, -7, -7], 200)
    folder = with_logs(tmp_path, config, frame, names=("a/zero", "a/1", "b/zero", "b/1", "c/1"))
    for sheet in ({}, {"a": "series,run,T (C)\na,1,20\nb,1,20\nc,1,20"}):
        results = rugosity.analyse(campaign(folder, config, **sheet))
        assert_right(results)
        assert "no log at rest in series 'c'" in warnings(results)


def test_a_meter_that_is_dead_for_a_run_gives_no_zero():
    frame = log([0, 2, 2.5, 3, 4], settling=0, zero=5)
    frame.loc[400:599, "Q (L/s)"] = 0
    results = analyse(frame)
    assert_right(results)
    assert results.windows.use[2] == "unused"
    assert said(results, "zero-drift").empty


@pytest.mark.parametrize("between", [np.nan, 0])
def test_a_temperature_that_is_logged_late_and_seldom_is_used(tmp_path, between):
    frame = log([*FLOWS, 5])
    frame["T (degC)"] = np.where((frame.index > 350) & (frame.index % 20 == 0), 12.5, between)
    config = TIMED.replace("water: {viscosity: 1e-6}", "water: {temperature: 12}")
    assert list(rugosity.analyse(campaign(tmp_path, config, a=csv(frame))).runs.temperature_c) == [12, 12.5, 12.5, 12.5]


def test_a_column_that_the_first_log_lacks_gets_a_warning(tmp_path):
    folder = with_logs(tmp_path, FILES, log(), names="12")
    (folder / "data/a/3.csv").write_text(csv(log([4]).assign(**{"T (degC)": 12})))
    assert "'T (degC)' in" in warnings(rugosity.analyse(folder))


@pytest.mark.parametrize("top", [0.8, 1.0])
def test_a_gauge_at_the_end_of_its_range_is_refused(top):
    with pytest.raises(rugosity.InputError, match=r"'hf \(mm\)' stays at one value in run 3"):
        analyse(log().clip(upper=top * logger.loss(4)))


def test_the_lines_for_a_stuck_gauge_exclude_its_run_or_keep_it(tmp_path):
    folder = campaign(tmp_path, TIMED, a=csv(log().clip(upper=0.97 * logger.loss(4))))
    lines = textwrap.dedent(refusal(folder).partition("\n")[2])
    results = rugosity.analyse(campaign(folder, TIMED + lines))
    assert results.materials.roughness_m[0] == approx(logger.ROUGHNESS, rel=0.02)
    results = rugosity.analyse(campaign(folder, TIMED + lines.replace("exclude", "keep")))
    assert results.runs.in_fit.all()


def test_a_coarse_gauge_is_not_taken_as_stuck():
    assert not warnings(analyse(log().round({"hf (mm)": 0, "Q (L/s)": 2})))


def test_single_pulses_are_refused():
    frame = log()
    frame["Q (L/s)"] = np.diff(np.floor(np.cumsum(frame["Q (L/s)"] / 4.2)), prepend=0)
    with pytest.raises(rugosity.InputError, match="too few pulses"):
        analyse(frame, calibration={"Q": {"coefficient": "4.2 L/s"}})


RAMP = log(np.linspace(1, 4, 1500), samples=1, spread=0.02)
LATE = np.outer(np.arange(600) < 200, [0, 0, 1, 0]) > 0
SWAPPED = log().iloc[[*range(100), 101, 100, *range(102, 600)]]


@pytest.mark.parametrize(
    ("content", "config", "words"),
    [
        (csv(RAMP), TIMED, "the log has no steady part"),
        (csv(RAMP.assign(run=1)), TIMED, "run '1' has no steady part"),
        (csv(SWAPPED), TIMED, "line 103, column 't (s)': the time runs backwards here, by 0.1 s"),
        (csv(log([0, 2])), PIPE, "look like a logger's samples"),
        (labview(log()), PIPE, "log: {time: X_Value}"),
        (csv(log()), TIMED.replace("time: t", "time: clock"), "log.time: a.csv has no column 'clock'"),
        (
            csv(log().drop(columns="t (s)")),
            TIMED.replace("time: t", "skip: 1"),
            "not clear which column holds the time",
        ),
        (csv(log(), header=False), TIMED, "the log has no header"),
        (
            csv(log(), decimal=",", quoting=3, escapechar=" ").replace(" ,", ","),
            TIMED,
            "more cells than the header's 3",
        ),
        (csv(log()), TIMED.replace("t}", "t, windows: [[70, 80]]}"), "The log runs from 0 s to 59.9 s"),
        (csv(log()), TIMED.replace("t}", "t, windows: [[0, 9], [8, 19]]}"), "overlap"),
        (csv(log().assign(run=1)), TIMED.replace("t}", "t, skip: 2 min}"), "run '1' has 0 samples after its settling"),
        (csv(log().assign(**{"hf (mm)": None})), TIMED, "column 'hf (mm)': this column holds no readings"),
        (csv(log().assign(run=np.arange(600) // 200).mask(LATE)), TIMED, "0 samples with a reading of 'hf (mm)'"),
        (csv(log()[:300]) + csv(log()[300:]).replace("L/s", "L/min"), TIMED, "line 302, column 'Q (L/s)': the header"),
        (csv(log()[:300]) + csv(log().iloc[300:, [0, 2, 1]]), TIMED, "the header is repeated here, but with 'hf (mm)'"),
        ("\tcm".join(labview(log()).rsplit("\tmm", 1)), TIMED.replace(": t", ": X_Value"), "but with 'cm'"),
        (csv(log()), TIMED.replace("t}", "t, files: a.csv}"), "this is not a pattern of files"),
        ("run,Q (L/s)\n1,2", FILES, "no file matches data/a/{run}.csv"),
        ("t (s),Q (L/s),hf (mm)\n", TIMED, "the log has no samples"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_log_that_cannot_be_averaged_is_refused(tmp_path, content, config, words):
    assert words in refusal(campaign(tmp_path, config, a=content))


def test_samples_without_the_key_are_refused_until_the_config_says(tmp_path):
    for frame in (log([3], samples=400), stamped(log([3]), "%H:%M:%S"), log([3], samples=400).drop(columns="t (s)")):
        assert "log: {" in refusal(campaign(tmp_path, PIPE + "uncertainty: {draws: 0}\n", a=csv(frame)))
    assert len(rugosity.analyse(campaign(tmp_path, TIMED + "tests: {a: {log: false}}")).runs) == 400


def test_a_log_over_the_limit_is_refused_unread(tmp_path):
    with (campaign(tmp_path, TIMED) / "data/a.csv").open("wb") as stream:
        stream.truncate(1_000_000_001)
    assert "over the limit of 1 GB" in refusal(tmp_path)


def test_the_thinned_traces_keep_a_spike_and_shade_the_windows():
    frame = log(samples=20_000)
    frame.loc[31_234, "hf (mm)"] = 400
    results = analyse(frame)
    axes = Figure().subplots(2)
    results.plot("traces", axes, test="a")
    time, values = axes[1].lines[0].get_data()
    assert len(time) < 2000
    assert time[np.nanargmax(values)] == approx(3123, abs=10)
    assert np.nanmax(values) == 400
    spans = [path.vertices[:, 0] for path in axes[1].collections[0].get_paths()]
    assert [span.min() for span in spans] == approx(list(results.windows.start_s))


def test_the_example_in_one_command_and_a_changed_log_remakes_its_own_test_alone(cli, tmp_path):
    assert cli("init", "--logged", tmp_path).status == 0
    with (tmp_path / "config.yaml").open("a") as config:
        config.write('  draws: 500\nfigures: {formats: svg}\ntests: {b: {log: {files: "b/{run}.csv"}}}\n')
    lines = (tmp_path / "data/pipe.csv").read_text().splitlines()
    (tmp_path / "data/b").mkdir()
    for run, start in (("zero", 2), ("1", 550), ("2", 950)):
        (tmp_path / f"data/b/{run}.csv").write_text("\n".join([lines[1], *lines[start : start + 90]]))
    outcome = command("run", tmp_path)
    results = tmp_path / "results"
    assert outcome.status == 0, outcome.err
    assert "synthetic" in outcome.out
    row = pd.read_csv(results / "tables/materials.csv").set_index("test").loc["pipe"]
    assert row.roughness_m == approx(1.5e-4, rel=0.03)
    assert (pd.read_csv(results / "tables/findings.csv").query("test == 'pipe'").level == "note").all()
    page = (results / "report.html").read_text(encoding="utf-8")
    assert all(name in page for name in ("logs/pipe-traces", "logs/b-traces", "calibrations/dp", "Effective"))
    assert len(pd.read_csv(results / "tests/pipe/record.csv")) == 6

    before = {
        path: path.stat().st_mtime_ns for path in [*results.glob("tests/*/record.*"), *results.glob("figures/logs/*")]
    }
    (tmp_path / "data/b/3.csv").write_text("\n".join([lines[1], *lines[1160:1250]]))
    assert "data/b/3.csv is new" in cli("verify", tmp_path).err
    assert command("run", tmp_path, "--", "tables").status == 0
    kept = {path for path in before if path.exists() and path.stat().st_mtime_ns == before[path]}
    assert kept == {path for path in before if "pipe" in str(path.relative_to(results))}
    (tmp_path / "data/bench/dp.csv").write_text("V,h (mm)\n0.5,0\n5,721")
    assert "data/bench/dp.csv has changed" in cli("verify", tmp_path).err
