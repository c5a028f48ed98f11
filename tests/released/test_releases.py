"""The records, configs, results folders and documented programs of releases 1.0.0 and 1.1.0 still work.

Files, columns, keys and measured values must stay. A fitted K and its interval may differ, since the estimator does.
"""

import json
import re
import shlex
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import yaml
from pytest import approx
from support import command, hashes

import rugosity
from rugosity.campaign.config.load import load_config

FIRST = Path(__file__).parent / "1.0.0"
SECOND = Path(__file__).parent / "1.1.0"
COMMANDS = {
    line: answer
    for release in (FIRST, SECOND)
    for line, answer in json.loads((release / "commands.json").read_text(encoding="utf-8")).items()
}
TABLES = sorted(path.stem for path in (FIRST / "example/tables").iterdir())
CLOSE = {"check_dtype": False, "rtol": 1e-5, "atol": 1e-9}
# These releases took a slope as a sine, and not as a rise over a run. That moves λ by about S², and K by 10 S².
SLOPING = {"rtol": 1e-4}
AT_STATIONS = "gravel+glass"  # they reduced it at its mean depth, and not along the backwater curve
ROWS_MAY_CHANGE = ("findings", "budget", "diagnostics")
FITTED_TABLES = ("materials", "joint", "residuals", "case2", "checks", "design")
OLD_METHOD = "\nfit: {law: colebrook, weights: equal, zero: false}\n"
DESIGN = ["design", "loss", "--roughness", "pipe", "--diameter", "1", "--discharge", "1", "--length", "1", "--json"]
pytestmark = pytest.mark.xdist_group("released")


def unpack_bench(release, folder):
    with zipfile.ZipFile(release / "bench.zip") as archive:
        archive.extractall(folder)
    return folder / "bench"


@pytest.fixture(scope="module")
def campaigns(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    unpack_bench(FIRST, folder)
    for name in ("example", "flume"):
        shutil.copytree(FIRST / name, folder / name, ignore=shutil.ignore_patterns("tables"))
    for name in ("example", "flume", "bench"):
        outcome = command("run", folder / name, "--", "tables")
        assert outcome.status == 0, outcome.err
    return folder


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("name", ["example", "flume"])
def test_each_table_keeps_its_columns_and_values(campaigns, name, table):
    then = pd.read_csv(FIRST / name / f"tables/{table}.csv")
    now = pd.read_csv(campaigns / name / f"results/tables/{table}.csv")
    assert [column for column in now if column in then] == list(then)
    if table in ROWS_MAY_CHANGE:
        return
    names = [column for column in ("test", "series", "run", "check", "model", "case") if column in then]
    kept = names if table in FITTED_TABLES else measured_columns(then)
    at_stations = then.get("test", pd.Series(index=then.index)) == AT_STATIONS
    close = CLOSE | (SLOPING if name == "flume" else {})
    pd.testing.assert_frame_equal(now[kept][~at_stations], then[kept][~at_stations], **close)
    pd.testing.assert_frame_equal(now[names], then[names], **close)


def measured_columns(table):
    return [column for column in table if not re.search("_(low|high)(_m)?$|flags", column)]


@pytest.mark.parametrize("name", ["example", "flume"])
def test_each_roughness_lies_in_its_old_interval_and_the_old_method_gives_it_back(campaigns, tmp_path, name):
    then = pd.read_csv(FIRST / name / "tables/materials.csv")
    now = pd.read_csv(campaigns / name / "results/tables/materials.csv")
    assert now.roughness_m.between(then.roughness_low_m, then.roughness_high_m).all()
    config = (FIRST / name / "config.yaml").read_text(encoding="utf-8")
    config = config.replace("data/published", f"{FIRST / name}/data/published") + OLD_METHOD
    (tmp_path / "old.yaml").write_text(config, encoding="utf-8")
    again = rugosity.analyse(campaigns / name, tmp_path / "old.yaml").materials
    same_method = then.test != AT_STATIONS
    assert list(again.roughness_m[same_method]) == approx(list(then.roughness_m[same_method]), rel=2e-3)


@pytest.mark.parametrize("name", ["logged", "forms"])
def test_the_records_of_1_1_0_give_the_same_runs_and_nearly_the_same_roughness(name):
    results = rugosity.analyse(SECOND / name)
    then = {path.stem: pd.read_csv(path) for path in (SECOND / name / "tables").iterdir()}
    for table, rows in then.items():
        now = getattr(results, table)
        assert [column for column in now if column in rows] == list(rows)
    columns = ["test", "discharge_m3_s", "reynolds", "gradient", "friction_factor", "roughness_m", "in_fit"]
    pd.testing.assert_frame_equal(results.runs[columns], then["runs"][columns], **CLOSE | SLOPING)
    assert list(results.windows.start_s) == approx(list(then["windows"].start_s))
    assert list(results.materials.roughness_m) == approx(list(then["materials"].roughness_m), rel=0.02)
    assert list(results.comparisons.ratio) == approx(list(then["comparisons"].ratio), rel=0.02)


def test_the_example_of_1_1_0_keeps_each_roughness_in_its_old_interval(tmp_path):
    shutil.copytree(FIRST / "example/data", tmp_path / "data")
    shutil.copy(SECOND / "example/config.yaml", tmp_path)
    then = pd.read_csv(SECOND / "example/tables/materials.csv")
    now = rugosity.analyse(tmp_path).materials
    assert list(now.test) == list(then.test)
    assert now.roughness_m.between(then.roughness_low_m, then.roughness_high_m).all()


def test_the_blank_config_of_1_1_0_takes_each_config_of_its_manual(tmp_path):
    blank = yaml.safe_load((SECOND / "blank/config.yaml").read_text(encoding="utf-8"))
    for text in (SECOND / "configs.yaml").read_text(encoding="utf-8").split("---")[1:]:
        other_keys = {key: value for key, value in blank.items() if key not in yaml.safe_load(text)}
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(other_keys) + text, encoding="utf-8")
        load_config(tmp_path / "config.yaml")


def assert_has_keys(now, then):
    if isinstance(then, dict):
        for key in then.keys() - {
            "budget",
            "transition",
        }:  # these depend on the errors and the laws that the fit allows
            assert_has_keys(now[key], then[key])


def assert_holds(now, then, tolerance):
    """Assert that every key and number of the old answer is in the new one. Only the warnings may change."""
    if isinstance(then, dict):
        for key in then.keys() - {"warnings"}:
            assert_holds(now[key], then[key], tolerance)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair, tolerance)
    else:
        assert now == (approx(then, rel=tolerance, abs=1e-9) if isinstance(then, float) else then)


@pytest.mark.parametrize("line", COMMANDS)
def test_each_documented_command_gives_its_answer(campaigns, cli, monkeypatch, line):
    monkeypatch.chdir(campaigns)
    outcome = cli(*shlex.split(line), "--json")
    assert outcome.status == 0, outcome.err
    now, then = json.loads(outcome.out), COMMANDS[line]
    if "--campaign" in line or line.startswith("plan"):
        assert_has_keys(now, then)
        assert now["roughness_m"] == approx(then["roughness_m"], rel=0.02)
    else:
        assert_holds(now, then, (SLOPING if "--slope" in line else CLOSE)["rtol"])


@pytest.mark.parametrize(
    "line",
    [
        "check example",
        "verify example",
        "reduce example/data/acrylic.csv",
        "reduce flume/data/sand+glass.csv --config flume/config.yaml",
        "reduce bench/data/pipe.csv --diameter 52.5mm --length 4m --temperature 18",
        "design hills --roughness 0.5mm --formula 1983 -o hills.pdf",
        "design chart --campaign example -o chart.pdf",
    ],
)
def test_the_other_documented_commands_succeed(campaigns, cli, monkeypatch, line):
    monkeypatch.chdir(campaigns)
    outcome = cli(*line.split())
    assert outcome.status == 0, outcome.err
    assert outcome.out


@pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda release: release.name)
def test_old_results_can_be_compared_but_a_design_analyses_the_campaign_again(tmp_path, cli, campaigns, release):
    bench = unpack_bench(release, tmp_path)
    before = hashes(bench)
    assert cli("verify", bench).status == 1
    compared = cli("diff", bench / "results", campaigns / "bench", "--json")
    assert {number["name"] for number in json.loads(compared.out)["numbers"]} == {"pipe"}

    outcome = cli(*DESIGN, "--campaign", bench)
    assert "analysed now" in outcome.err
    expected = rugosity.analyse(bench).materials.iloc[0]
    cases = json.loads(outcome.out)["cases"]
    assert cases["mean"]["roughness_m"] == approx(expected.roughness_m)
    assert cases["worst"]["roughness_m"] == approx(expected.roughness_high_m, rel=0.02)
    assert hashes(bench) == before


def test_a_results_folder_of_1_0_0_is_taken_over(tmp_path, cli):
    bench = unpack_bench(FIRST, tmp_path)
    then = set(hashes(bench))
    assert "rugosity 1.0.0" in cli("verify", bench).err
    (bench / "results/latex/runs.tex").write_text("mine")
    (bench / "results/figures/notes.txt").write_text("mine too")
    (bench / "Snakefile").write_text('from rugosity.pipeline import jobs\n\ninclude: "workflow/rules/common.smk"\n')
    assert command("run", bench).status == 0
    assert cli("verify", bench).status == 0
    added_since = re.compile(
        "^tests/|campaign.json|windows|laws|series|comparisons|rating|trends|values|transition|profile|moody-wide"
        "|figures/bombardelli"
    )
    new = {name for name in hashes(bench).keys() - then if not added_since.search(name)}
    assert new == {"latex/runs.kept-1.tex", "figures/notes.txt"}
    assert then <= hashes(bench).keys()


def test_a_results_folder_of_1_1_0_is_taken_over_under_the_snakefile_of_its_manual(tmp_path, cli):
    bench = unpack_bench(SECOND, tmp_path)
    shutil.copy(SECOND / "include.smk", bench / "Snakefile")
    assert command("run", bench, "--", "results/millimetres.csv", "all").status == 0
    assert cli("verify", bench).status == 0
    assert not [name for name in hashes(bench) if ".kept-" in name]
    assert pd.read_csv(bench / "results/millimetres.csv").roughness_mm[0] == approx(0.15, rel=0.02)


def test_the_module_of_the_manual_of_1_1_0_still_replaces_the_config_and_the_record(tmp_path, cli):
    bench = unpack_bench(SECOND, tmp_path)
    (bench / "Snakefile").write_text("import rugosity\n\n" + (SECOND / "module.smk").read_text())
    shutil.copytree(bench / "data", bench / "clean")
    then = pd.read_csv(bench / "results/tables/runs.csv")
    assert "Run the campaign again first" in cli(*DESIGN, "--campaign", bench).err  # config.yaml would give another K
    assert command("run", bench, "--", "tables").status == 0
    now = pd.read_csv(bench / "results/tables/runs.csv")
    assert list(now.gradient) == approx(list(then.gradient * 4 / 4.02))
    roughness = pd.read_csv(bench / "results/tables/materials.csv").roughness_m[0]
    assert json.loads(cli(*DESIGN, "--campaign", bench).out)["roughness_m"] == approx(roughness)
