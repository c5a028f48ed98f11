"""Surveys, which have a row for each station, in the many forms that people write them in."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import PIPE, campaign, losses, workbook

import rugosity

CASES = Path(__file__).parents[1] / "cases/stations"
FLUME = "section: {shape: flume, width: 0.4 m}\nwater: {temperature: 20}\nsolve: floor\nuncertainty: {draws: 0}\n"
FILES = 'files: "{test}/{run}.csv"\n'
DEPTHS = pd.read_csv(CASES / "a-row-for-each-station/data/gravel+smooth.csv")
LEVELS = pd.read_csv(CASES / "water-and-bed-levels/data/gravel+smooth.csv")
Q = "Q (L/s)"
X = "x (m)"
DEPTH = "depth (mm)"
LEVEL = "water level (mm)"
BED = "bed level (mm)"
IS_FIRST = ~DEPTHS.run.duplicated()
TILT = 1.5 * DEPTHS[X]  # mm, by which rails that tilt with the flume raise each level


def analysed(folder, table, config=""):
    return rugosity.analyse(campaign(folder, FLUME + config, **{"gravel+smooth": table.to_csv(index=False)}))


def changed(table, row, column, value):
    table = table.astype({column: object})
    table.loc[row, column] = value
    return table


FORMS = {
    "no run names": (DEPTHS.drop(columns="run"), ""),
    "the discharge written once": (
        DEPTHS.assign(**{name: DEPTHS[name].where(IS_FIRST) for name in ("run", Q, "slope")}),
        "",
    ),
    "the discharge written once, with no run names": (
        DEPTHS.drop(columns="run").assign(**{Q: DEPTHS[Q].where(IS_FIRST)}),
        "",
    ),
    "a discharge at each station": (DEPTHS.drop(columns="run").assign(**{Q: DEPTHS[Q] + 1e-4 * (DEPTHS[X] - 6)}), ""),
    "sorted by station": (DEPTHS.sort_values(X, kind="stable"), ""),
    "sorted by station, with no run names": (DEPTHS.sort_values(X, kind="stable").drop(columns="run"), ""),
    "from downstream": (DEPTHS[::-1], ""),
    "some stations missing": (DEPTHS.drop([0, 4, 17, 30, 31]), ""),
    "a reading missing": (changed(DEPTHS, 3, DEPTH, "-"), ""),
    "other stations in each run": (DEPTHS.assign(**{X: DEPTHS[X] + 0.01 * DEPTHS.run}), ""),
    "stations with names": (DEPTHS.assign(station=DEPTHS[X] - 1), ""),
    "chainages": (DEPTHS.assign(**{X: [f"0+{x:06.2f}" for x in DEPTHS[X]]}), ""),
    "Spanish": (
        LEVELS.set_axis(
            ["ensayo", "Gasto (l/s)", "Cadenamiento (m)", "Nivel del agua (mm)", "Cota del fondo (mm)"], axis=1
        ),
        "",
    ),
    "symbols": (LEVELS.set_axis(["Run", Q, "Distance from inlet (m)", "WSE (mm)", "z (mm)"], axis=1), ""),
    "the bed surveyed once": (LEVELS.assign(**{BED: LEVELS[BED].where(LEVELS.run == 1)}), ""),
    "levels and depths": (DEPTHS.assign(**{LEVEL: LEVELS[LEVEL]}), ""),
    "a width on each row": (DEPTHS.assign(**{"b (m)": 0.4, "V (m/s)": DEPTHS[Q] / 0.4 / DEPTHS[DEPTH]}), ""),
    "a horizontal datum": (LEVELS, "slope: 0.0015\nheads: common-datum"),
    "tilting rails": (
        LEVELS.assign(**{name: LEVELS[name] + TILT for name in (LEVEL, BED)}),
        "slope: 0.0015\nheads: above-invert",
    ),
    "from the grains' tops": (LEVELS.assign(**{BED: LEVELS[BED] + 4}), "datum: 4 mm"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_roughness(tmp_path, form):
    results = analysed(tmp_path, *FORMS[form])
    assert results.materials.runs[0] == 6
    assert results.materials.roughness_m[0] == approx(6e-3, rel=3e-3)
    assert set(results.findings.topic[results.findings.level == "warning"]) <= {"rows"}


REFUSALS = {
    "line 4, column D 'x (m)': run '1' has this station twice": (changed(DEPTHS, 2, X, 3), ""),
    "line 5, column D 'water level (mm)': the water's level is not above": (changed(LEVELS, 3, LEVEL, 150), ""),
    "run '2' has only this station": (DEPTHS.drop(range(10, 18)), ""),
    "its discharge differs": (changed(DEPTHS, 4, Q, 41), ""),
    "its slope differs": (changed(DEPTHS, 4, "slope", 0.003), ""),
    "both the bed's levels and a slope": (LEVELS, "slope: 0.0015"),
    "the bed slope is not known": (DEPTHS.drop(columns="slope"), ""),
    "no column for the level of the bed": (LEVELS.drop(columns=BED), ""),
    "no column for the water's level or its depth": (DEPTHS.rename(columns={DEPTH: "h (mm)"}), ""),
    "looks like a distance along the conduit": (DEPTHS.rename(columns={X: "Ort (m)"}), ""),
    "and looks like a distance": (DEPTHS.rename(columns={X: "distance from weir"}), ""),
    "the depth changes steadily": (DEPTHS.assign(**{X: "S" + DEPTHS[X].astype(str)}).rename(columns={X: "Punkt"}), ""),
    "differs from this depth by 20": (LEVELS.assign(**{DEPTH: LEVELS[LEVEL] - LEVELS[BED] - 20}), ""),
    "no unit is given for 'x'": (DEPTHS.rename(columns={X: "x"}), ""),
    "distances must increase downstream": (LEVELS.assign(**{X: 12 - LEVELS[X]}), ""),
    "the depths of this still water differ by only 0 mm": (
        pd.concat([DEPTHS[:9].assign(run="zero", **{Q: 0, DEPTH: 6}), DEPTHS]),
        "",
    ),
    "the velocity changes from station to station": (DEPTHS.rename(columns={Q: "V (cm/s)"}), ""),
}


@pytest.mark.parametrize("words", REFUSALS)
def test_a_survey_with_a_problem_is_refused(tmp_path, words):
    with pytest.raises(rugosity.InputError) as refusal:
        analysed(tmp_path, *REFUSALS[words])
    assert words in str(refusal.value)


def test_a_mark_excludes_a_station_and_the_config_excludes_a_run(tmp_path):
    table = changed(DEPTHS, 4, DEPTH, 9).assign(exclude=np.where(DEPTHS.index == 4, "x", ""))
    results = analysed(tmp_path, table, "tests: {gravel+smooth: {exclude: 3}}")
    assert list(results.runs.in_fit) == [True, True, False, True, True, True]
    assert results.materials.roughness_m[0] == approx(6e-3, rel=3e-3)


def test_a_new_run_begins_where_the_distances_start_again(tmp_path):
    first = DEPTHS[:9].drop(columns="run")
    results = analysed(tmp_path, pd.concat([first[:-1:2], first[1::2], first]))
    assert list(results.case1.roughness_floor_m) == approx([6e-3] * 3, rel=0.01)


def test_repeated_depths_that_only_scatter_are_averaged(tmp_path):
    depths = np.repeat([80.0, 100, 120], 6) + np.random.default_rng(1).normal(0, 2, 18)
    table = pd.DataFrame({"run": np.repeat([1, 2, 3], 6), Q: np.repeat([15, 21, 27], 6), "slope": 0.002, DEPTH: depths})
    assert list(analysed(tmp_path, table).runs.depth_m) == approx(list(depths.reshape(3, 6).mean(axis=1) / 1000))


def test_still_water_corrects_the_slope_of_a_survey_and_leaves_its_depths(tmp_path):
    still = DEPTHS[:9].assign(run="zero", **{Q: 0, DEPTH: 100 + TILT[:9]})
    depths = pd.concat([still, DEPTHS])
    tilted = depths.drop(columns="slope")
    on_rails = tilted.assign(**{BED: 50, LEVEL: 50 + tilted[DEPTH]}).drop(columns=DEPTH)
    for table in (depths.assign(slope=0.001), on_rails):
        assert analysed(tmp_path, table).materials.roughness_m[0] == approx(6e-3, rel=3e-3)


def test_a_survey_of_still_water_corrects_the_rails(tmp_path):
    sag = 3 * np.sin((DEPTHS[X] - 2) / 5)
    still = DEPTHS[:9].assign(run="zero", **{Q: 0, DEPTH: 100 + TILT[:9] + sag[:9] - sag[:9].mean()})
    table = pd.concat([still, DEPTHS.assign(**{DEPTH: DEPTHS[DEPTH] + sag - sag[:9].mean()})])
    results = analysed(tmp_path, table.rename(columns={DEPTH: LEVEL}), "heads: above-invert")
    assert results.materials.roughness_m[0] == approx(6e-3, rel=3e-3)


def test_a_sheet_for_each_run_is_refused(reduce):
    sheets = {f"Run {run}": [list(rows), *rows.to_numpy().tolist()] for run, rows in DEPTHS.groupby("run")}
    message = reduce(workbook(**sheets), FLUME.replace("solve", "#"), refused=True)
    assert "a survey for each run, but a test reads one sheet" in message


def survey_files(folder, with_sheet=True):
    sheet = {"gravel+smooth": LEVELS[["run", Q]][IS_FIRST].to_csv(index=False)} if with_sheet else {}
    (campaign(folder, FLUME + FILES, **sheet) / "data/gravel+smooth").mkdir()
    for run, rows in LEVELS.groupby("run"):
        rows = rows.drop(columns=["run", Q] if with_sheet else "run")
        if run == 2:
            rows = rows.assign(**{"x (cm)": 100 * rows[X]}).drop(columns=X)
        rows.to_csv(folder / f"data/gravel+smooth/{run}.csv", index=False)
    return folder


@pytest.mark.parametrize("with_sheet", [True, False])
def test_each_file_has_its_own_columns_and_units(tmp_path, with_sheet):
    found = rugosity.analyse(survey_files(tmp_path, with_sheet)).materials
    assert found.runs[0] == 6
    assert found.roughness_m[0] == approx(6e-3, rel=3e-3)


def test_a_problem_in_a_runs_file_is_reported_with_that_file(cli, tmp_path):
    path = survey_files(tmp_path) / "data/gravel+smooth/4.csv"
    changed(pd.read_csv(path), 2, LEVEL, "2O1").to_csv(path, index=False)
    assert "4.csv, line 4, column B 'water level (mm)': '2O1' is not a number" in cli("check", tmp_path).err
    path.unlink()
    assert "gravel+smooth.csv, line 5, column A 'run': run '4' has no file" in cli("check", tmp_path).err
    campaign(tmp_path, FLUME + FILES + "tests: {gravel+smooth: {exclude: 4}}")
    assert rugosity.analyse(tmp_path).materials.runs[0] == 5


@pytest.mark.parametrize("pressures", [False, True])
def test_a_row_of_piezometers_gives_the_roughness(reduce, pressures):
    flows = np.repeat([0.002, 0.003, 0.004], 5)
    places = np.tile([3.0, 4, 5, 6, 7], 3)
    heads = 2 - losses(flows=flows) / 4 * places
    elevations = 0.1 * places
    columns = {"p (Pa)": 1000 * 9.80665 * (heads - elevations), "z (m)": elevations} if pressures else {"h (m)": heads}
    table = pd.DataFrame({"Q (m3/s)": flows, X: places, **columns})
    runs = reduce(table.to_csv(index=False), PIPE.replace("length: 4 m\n", "").replace("1e-6", "1e-6, density: 1000"))
    assert list(runs.roughness_m) == approx([1.5e-4] * 3, rel=1e-6)


def test_piezometers_beside_elevations_or_a_slope_need_the_key_heads(reduce):
    flows = np.repeat([0.002, 0.003, 0.004], 5)
    places = np.tile([3.0, 4, 5, 6, 7], 3)
    heads = 2 - losses(flows=flows) / 4 * places + 0.01 * places
    config = PIPE.replace("length: 4 m\n", "")
    table = pd.DataFrame({"Q (m3/s)": flows, X: places, "pressure head (m)": heads, "elevation (m)": 1 - 0.01 * places})
    assert "heads: DATUM" in reduce(table.to_csv(index=False), config, refused=True)
    runs = reduce(table.to_csv(index=False), config + "heads: above-invert\n")
    assert list(runs.roughness_m) == approx([1.5e-4] * 3, rel=1e-6)
    pressures = table.iloc[:, :2].assign(**{"p (kPa)": 9.8 * heads, "slope": 0.01})
    assert "the conduit slopes" in reduce(pressures.to_csv(index=False), config, refused=True)


def test_head_losses_at_several_places_are_not_averaged(reduce):
    content = "Q (L/s),x (m),hf (mm)\n2,1,23\n2,2,47\n2,4,94\n3,1,52\n3,2,104\n3,4,208"
    assert "looks like a distance" in reduce(content, refused=True)
