"""What worked in release 1.0.0 still works, and gives the same numbers."""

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

RELEASE = Path(__file__).parent / "1.0.0"
COMMANDS = json.loads((RELEASE / "commands.json").read_text(encoding="utf-8"))
TABLES = sorted(path.stem for path in (RELEASE / "example/tables").iterdir())
CLOSE = {"check_dtype": False, "rtol": 1e-5, "atol": 1e-9}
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
    if table == "findings":  # whose wording is free to change, and which now has a row for each cause
        still_said = {(test, row.topic) for row in now.itertuples() for test in str(row.tests).split("; ")}
        of_runs = then[then.topic.isin(["entrance", "beyond-chart", "outlier", "thickness", "largest-source"])]
        assert len(of_runs) and set(zip(of_runs.test, of_runs.topic, strict=True)) <= still_said
        return
    if table == "design":  # whose best and worst now span the laws
        ends = [rows.pivot(index="test", columns="case", values="head_loss_m") for rows in (then, now)]
        assert then.empty or ((ends[1].best < 1.01 * ends[0].best) & (ends[1].worst > 0.99 * ends[0].worst)).all()
        then, now = (rows[rows.case == "mean"] for rows in (then, now))
    ends = [column for column in then if re.search("_(low|high)(_m)?$", column)]
    pd.testing.assert_frame_equal(now[list(then)].drop(columns=ends), then.drop(columns=ends), **CLOSE)
    for low in (column for column in ends if "_low" in column):
        # A fit's interval moves with the draws alone. A run's may also widen, to hold the scatter.
        high = low.replace("_low", "_high")
        growth = ((now[high] - now[low]) / (then[high] - then[low])).astype(float)
        assert list(growth.isna()) == list(then[high].isna()) and not (growth < 0.95).any()
        assert "run" in then or not (growth > 1.05).any()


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
    if "--campaign" in line and "cases" in then:  # whose best and worst now span the laws
        best, worst = (
            now["cases"][end]["friction_factor"] / then["cases"][end]["friction_factor"] for end in ("best", "worst")
        )
        assert best < 1.005 and worst > 0.995 and now["cases"]["worst"].keys() >= then["cases"]["worst"].keys()
        then = then | {"cases": {"mean": then["cases"]["mean"]}}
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
    since = re.compile("^tests/|windows|laws|series|comparisons|transition|profile|moody-wide|figures/bombardelli")
    new = {name for name in hashes(bench).keys() - then if not since.search(name)}
    assert new == {"latex/runs.kept-1.tex", "figures/notes.txt"} and then <= hashes(bench).keys()
    assert not [name for name in (".work", ".receipts", ".manifest.json", "logs/tickets") if (results / name).exists()]
