"""What users' programs rely on in releases 1.0.0 and 1.1.0 still holds: the files, columns, keys and measured values.

A fitted K or an interval may change, since those of the older releases could be wrong.
"""

import json
import re
import shlex
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx
from support import command, hashes

import rugosity

RELEASE = Path(__file__).parent / "1.0.0"
COMMANDS = json.loads((RELEASE / "commands.json").read_text(encoding="utf-8"))
TABLES = sorted(path.stem for path in (RELEASE / "example/tables").iterdir())
CLOSE = {"check_dtype": False, "rtol": 1e-5, "atol": 1e-9}
# A slope was a sine, and is now a rise over a run. That moves λ by about S², and K ten times as much.
SLOPING = {"rtol": 1e-4}
AT_STATIONS = "gravel+glass"  # whose λ was that of the mean depth, and now follows the backwater curve
ROWS_MAY_CHANGE = ("findings", "budget", "diagnostics")
FITTED_TABLES = ("materials", "joint", "residuals", "case2", "checks", "design")
OLD_METHOD = "\nfit: {law: colebrook, weights: equal, zero: false}\n"
pytestmark = pytest.mark.xdist_group("released")


@pytest.fixture(scope="module")
def campaigns(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released")
    with zipfile.ZipFile(RELEASE / "bench.zip") as archive:
        archive.extractall(folder)
    for name in ("example", "flume"):
        shutil.copytree(RELEASE / name, folder / name, ignore=shutil.ignore_patterns("tables"))
    for name in ("example", "flume", "bench"):
        outcome = command("run", folder / name, "--", "tables")
        assert outcome.status == 0, outcome.err
    return folder


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("name", ["example", "flume"])
def test_each_table_keeps_its_columns_and_values(campaigns, name, table):
    then = pd.read_csv(RELEASE / name / f"tables/{table}.csv")
    now = pd.read_csv(campaigns / name / f"results/tables/{table}.csv")
    assert [column for column in now if column in then] == list(then)
    if table in ROWS_MAY_CHANGE:
        return
    names = [column for column in ("test", "series", "run", "check", "model", "case") if column in then]
    measured = [column for column in then if not re.search("_(low|high)(_m)?$|flags", column)]
    kept = names if table in FITTED_TABLES else measured
    at_stations = then.get("test", pd.Series(index=then.index)) == AT_STATIONS
    close = CLOSE | (SLOPING if name == "flume" else {})
    pd.testing.assert_frame_equal(now[kept][~at_stations], then[kept][~at_stations], **close)
    pd.testing.assert_frame_equal(now[names], then[names], **close)


@pytest.mark.parametrize("name", ["example", "flume"])
def test_each_roughness_lies_in_its_old_interval_and_the_old_method_gives_it_back(campaigns, tmp_path, name):
    then = pd.read_csv(RELEASE / name / "tables/materials.csv")
    now = pd.read_csv(campaigns / name / "results/tables/materials.csv")
    assert now.roughness_m.between(then.roughness_low_m, then.roughness_high_m).all()
    config = (RELEASE / name / "config.yaml").read_text(encoding="utf-8")
    (tmp_path / "old.yaml").write_text(
        config.replace("data/published", f"{RELEASE / name}/data/published") + OLD_METHOD, encoding="utf-8"
    )
    again = rugosity.analyse(campaigns / name, tmp_path / "old.yaml").materials
    same_method = then.test != AT_STATIONS
    assert list(again.roughness_m[same_method]) == approx(list(then.roughness_m[same_method]), rel=2e-3)


def assert_has_keys(now, then):
    if isinstance(then, dict):
        for key in then.keys() - {"budget"}:  # whose keys are the sources that count
            assert_has_keys(now[key], then[key])


def assert_holds(now, then):
    """Every key and number that was printed then is printed now. Sentences are free to change."""
    if isinstance(then, dict):
        for key in then.keys() - {"warnings"}:
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == (approx(then, rel=1e-5, abs=1e-9) if isinstance(then, float) else then)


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
        assert_holds(now, then)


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
    assert outcome.status == 0 and outcome.out, outcome.err


def test_a_results_folder_is_taken_over(tmp_path, cli):
    with zipfile.ZipFile(RELEASE / "bench.zip") as archive:
        archive.extractall(tmp_path)
    bench, results = tmp_path / "bench", tmp_path / "bench/results"
    then = set(hashes(bench))
    assert "rugosity 1.0.0" in cli("verify", bench).err
    served = cli(
        *[
            "design",
            "loss",
            "--roughness",
            "pipe",
            "--diameter",
            "1",
            "--discharge",
            "1",
            "--length",
            "1",
            "--campaign",
        ],
        bench,
    )
    assert served.status == 0 and "rugosity 1.0.0" in served.err

    (results / "latex/runs.tex").write_text("mine")
    (results / "figures/notes.txt").write_text("mine too")
    (bench / "Snakefile").write_text('from rugosity.pipeline import jobs\n\ninclude: "workflow/rules/common.smk"\n')
    assert command("run", bench).status == cli("verify", bench).status == 0
    since = re.compile(
        "^tests/|campaign.json|windows|laws|series|comparisons|rating|trends|values|transition|profile|moody-wide"
        "|figures/bombardelli"
    )
    new = {name for name in hashes(bench).keys() - then if not since.search(name)}
    assert new == {"latex/runs.kept-1.tex", "figures/notes.txt"} and then <= hashes(bench).keys()


def test_a_results_folder_of_1_1_0_serves_a_design_and_is_taken_over(tmp_path, cli):
    with zipfile.ZipFile(RELEASE.parent / "1.1.0/bench.zip") as archive:
        archive.extractall(tmp_path)
    bench = tmp_path / "bench"
    then = pd.read_csv(bench / "results/tables/materials.csv").iloc[0]
    flags = "design loss --roughness pipe --diameter 1 --discharge 1 --length 1 --json --campaign"
    cases = json.loads(cli(*flags.split(), bench).out)["cases"]
    assert [case["roughness_m"] for case in cases.values()] == approx(
        [then.roughness_low_m, then.roughness_m, then.roughness_high_m]
    )
    assert command("run", bench).status == 0
    assert cli("verify", bench).status == 0
    assert not [name for name in hashes(bench) if ".kept-" in name]
