"""`rugosity run` with the real workflow, in separate processes."""

import json
import os
import re
import shlex
import shutil
import time
from pathlib import Path

import processes
import pytest
from pytest import approx
from support import PIPE, QUICK, campaign, command, edit, example, hashes, pipe_record, roughness_in

import rugosity
from rugosity.bundle import ROOT
from rugosity.results.saved.tidy import from_csv, to_csv
from rugosity.results.schemas import SCHEMAS, RecordRuns, dtypes

PIPE_WITH_FLOOR = PIPE.replace("}", ", floor_angle: 2}", 1)
NO_FIGURES = "figures: {only: []}\nuncertainty: {draws: 500}\n"


def tables(folder, **options):
    outcome = command("run", folder, "--", "tables", **options)
    assert outcome.status == 0, outcome.err
    return roughness_in(folder)


def test_the_reference_campaign(tmp_path, reference):
    """To save time, the standard figures are drawn only as SVG. One extra figure has every default format."""
    only_svg = ("figures:\n", "figures:\n  formats: svg\n")
    every_format = ("figure-3: {", "figure-3: {formats: [pdf, svg, png], ")
    folder = example(tmp_path, only_svg, every_format)
    results = folder / "results"
    outcome = command("run", folder)
    assert outcome.status == 0
    assert "7 tests, 103 runs" in outcome.out
    assert "13.3" in outcome.out
    assert 1000 * roughness_in(folder)["acrylic+plastic"] == approx(1.9248, abs=1e-4)
    first = hashes(folder)
    released = (ROOT / "tests/released/1.0.0/example/files.txt").read_text().split()
    assert {name for name in released if not name.endswith((".pdf", ".png"))} <= set(first)
    assert {"figures/figure-3.pdf", "figures/figure-3.png"} <= set(first)
    assert {"tests/carpet/record.csv", "tests/carpet/runs.csv"} <= set(first)
    in_memory = {f"tables/{name}.csv": to_csv(getattr(reference, name)) for name in SCHEMAS}
    assert {name: (results / name).read_text(encoding="utf-8") for name in in_memory} == in_memory
    provenance = json.loads((results / "provenance.json").read_text())
    assert provenance["outputs"]["results/report.html"] == first["report.html"]
    assert provenance["settings"]["tests"]["carpet"]["gravity"] == 9.81
    assert command("verify", folder).status == 0
    RecordRuns.validate(from_csv(results / "tests/carpet/record.csv", dtypes(RecordRuns)))
    own_rows = reference.case1[reference.case1.test == "acrylic+carpet"]
    assert (results / "tests/acrylic+carpet/case1.csv").read_text(encoding="utf-8") == to_csv(own_rows)

    # results/ names no user, computer or folder, so it can be sent to a journal.
    private = re.compile(rb"Host:|User:|" + re.escape(bytes(tmp_path)) + b"|" + re.escape(bytes(ROOT)))
    for path in filter(Path.is_file, results.rglob("*")):
        assert not private.search(path.read_bytes()), path


def test_a_file_dropped_in_and_removed(tmp_path):
    folder = campaign(tmp_path, PIPE_WITH_FLOOR + QUICK, acrylic=pipe_record(5e-5))
    results = folder / "results"
    assert command("run", folder, "--cores", 1).status == 0
    first = hashes(folder)
    untouched = (results / "figures/linings/acrylic-moody.svg").stat().st_mtime_ns

    (folder / "data/acrylic+steel.csv").write_text(pipe_record(5e-4))
    (results / "figures/linings/mine.txt").write_text("mine")
    assert "acrylic+steel.csv is new" in command("verify", folder).err
    assert command("run", folder, "--cores", 1).status == 0
    for name in (
        "tables/case2.csv",
        "figures/moody.svg",
        "latex/materials.tex",
        "report.html",
        "figures/composites/acrylic+steel-zones.csv",
    ):
        assert "steel" in (results / name).read_text(encoding="utf-8")
    assert (results / "figures/linings/acrylic-moody.svg").stat().st_mtime_ns == untouched

    (folder / "data/acrylic+steel.csv").unlink()
    assert command("run", folder, "--cores", 1).status == 0
    after = hashes(folder)
    assert after.pop("figures/linings/mine.txt")
    assert after == first
    assert not list(results.rglob("*steel*"))


def test_changes_are_noticed_without_dates_or_snakemakes_records(tmp_path):
    folder = campaign(tmp_path / "c", PIPE + QUICK, a=pipe_record(1e-4))
    assert tables(folder)["a"] == approx(1e-4)
    for roughness in (2e-4, 1e-4):  # and back again
        (folder / "data/a.csv").write_text(pipe_record(roughness))
        os.utime(folder / "data/a.csv", (1e9, 1e9))
        shutil.rmtree(folder / ".snakemake")
        assert command("verify", folder).status == 1
        assert tables(folder)["a"] == approx(roughness)
    edit(folder / "config.yaml", "4 m", "4.1 m")
    assert tables(folder)["a"] < 0.95e-4

    stamp = (folder / "results/tables/runs.csv").stat().st_mtime_ns
    (folder / "data/a.csv").touch()
    shutil.rmtree(folder / ".snakemake")
    tables(folder)
    assert (folder / "results/tables/runs.csv").stat().st_mtime_ns == stamp
    newer = tmp_path / "newer"
    shutil.copytree(rugosity.__path__[0], newer / "src/rugosity")
    for name in ("Snakefile", "workflow", "profiles"):
        (newer / name).symlink_to(ROOT / name)
    edit(newer / "src/rugosity/__init__.py", rugosity.__version__, "99.0")
    tables(folder, env=os.environ | {"PYTHONPATH": str(newer / "src")})
    assert (folder / "results/tables/runs.csv").stat().st_mtime_ns != stamp


@pytest.mark.parametrize(
    ("name", "message", "folders_left"),
    [("a.csv", "line 3, column A", set()), ("x+b.csv", "x: {roughness:", {"tests"})],
)
def test_bad_input_leaves_no_result_looking_current(tmp_path, name, message, folders_left):
    tables(campaign(tmp_path, PIPE_WITH_FLOOR + QUICK, a=pipe_record()))
    (tmp_path / "data" / name).write_text(pipe_record(flows=[0.002]) + "-1,1\n")
    outcome = command("run", tmp_path)
    assert outcome.status == 2
    assert message in outcome.err
    assert {path.split("/")[0] for path in hashes(tmp_path)} == folders_left


def test_keep_going_reduces_the_rest_and_says_what_is_missing(tmp_path):
    records = {"good": pipe_record(), "bad": "", "worse": "Q,h\n1,2", "bad+b": pipe_record()}
    campaign(tmp_path, PIPE_WITH_FLOOR + QUICK, **records)
    refused = command("run", tmp_path)
    assert all(f"{name}.csv" in refused.err for name in ("bad", "worse", "bad+b"))
    assert hashes(tmp_path) == {}
    outcome = command("run", tmp_path, "--keep-going", "--cores", 1)
    assert outcome.status == 2
    assert list(roughness_in(tmp_path).index) == ["good"]
    texts = [
        (tmp_path / "results" / name).read_text(encoding="utf-8")
        for name in ("report.html", "latex/materials.tex", "figures/moody.txt")
    ]
    assert all("bad, bad+b and worse" in text for text in [outcome.out, *texts])
    assert command("verify", tmp_path).status == 1
    made = (tmp_path / "results/report.html").stat().st_mtime_ns
    assert "Going on" in command("run", tmp_path, "--", "tables", "-k", "--config", "mine=1").err
    assert (tmp_path / "results/report.html").stat().st_mtime_ns == made
    loss = "design loss --roughness good --diameter 1 --discharge 1 --length 1 --campaign"
    assert command(*loss.split(), tmp_path).status == 0


def run_on_a_cluster(folder, queue):
    """Run the campaign with the executor cluster-generic, and return the names of the rules that it submitted.

    Submitting a job only puts its script in a queue. This function is the cluster: it runs each job in a new process.
    """
    queue.touch()
    submit = queue.with_name("submit")
    submit.write_text(f'#!/bin/sh\necho "$1" >> "{queue}"\necho 1\n')
    submit.chmod(0o755)
    executor = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", submit]
    options = ["--jobs", 4, "--seconds-between-status-checks", 1]
    main = processes.start("rugosity", ["run", "--", *executor, *options], folder)
    scripts = []
    try:
        while main.is_alive():
            for script in queue.read_text().splitlines()[len(scripts) :]:
                scripts.append(Path(script))
                run_job(Path(script), folder)
            time.sleep(0.01)
    finally:
        main.kill()
    assert main.exitcode == 0
    return {script.name.split(".")[1] for script in scripts}


def run_job(script, folder):
    """A job's script ends with `python -m snakemake ARGUMENTS && touch FINISHED || (touch FAILED; exit 1)`."""
    job = re.search(r" -m snakemake (.*) && touch (.*) \|\| ", script.read_text())
    status, _, err = processes.run("snakemake", shlex.split(job[1]), folder)
    assert status == 0, err
    Path(*shlex.split(job[2])).touch()


@pytest.mark.slow
def test_odd_names_other_cores_and_a_cluster_give_the_same_bytes(tmp_path):
    records = {'it\'s {a} "tubería" $x': pipe_record(factor=[1, 1.01, 0.99, 1, 1.02])}
    config = PIPE + "uncertainty: {shared: {size: 0.2 mm}, draws: 500}\nfigures: {only: [moody, budget]}"
    odd = campaign(tmp_path / "año {2} 'x' \"y\"", config, **records)
    (odd / "matplotlibrc").write_text("font.size: 20\nlines.markersize: 20\n")
    assert command("run", odd, "--cores", 1, env=os.environ | {"TZ": "Asia/Tokyo", "PYTHONHASHSEED": "1"}).status == 0
    assert {"figures/moody.pdf", "figures/moody.svg", "figures/moody.png"} <= set(hashes(odd))

    plain = campaign(tmp_path / "plain", config, **records)
    submitted = run_on_a_cluster(plain, tmp_path / "queue")
    assert {"validate", "fit", "tabulate", "draw_batch", "report"} <= submitted
    assert hashes(plain) == hashes(odd)


def test_an_edited_result_is_noticed_and_kept(tmp_path):
    campaign(tmp_path, PIPE + NO_FIGURES, a=pipe_record())
    (tmp_path / "results").mkdir()
    (tmp_path / "results/report.html").write_text("from before")
    assert command("run", tmp_path, "--cores", 1).status == 0
    first = hashes(tmp_path)
    edit(tmp_path / "results/tables/runs.csv", "test", "mine")
    assert "runs.csv has been edited" in command("verify", tmp_path).err
    assert command("run", tmp_path, "--cores", 1).status == 0
    assert first.items() <= hashes(tmp_path).items()
    assert command("verify", tmp_path).status == 0
    assert (tmp_path / "results/tables/runs.kept-1.csv").read_text().startswith("mine")
    assert (tmp_path / "results/report.kept-1.html").read_text() == "from before"


def test_edits_and_damage_are_noticed_with_the_tables_alone(tmp_path):
    results = campaign(tmp_path, PIPE + QUICK, a=pipe_record()) / "results"
    tables(tmp_path)
    first = hashes(tmp_path)
    edit(results / "tables/materials.csv", "fitted", "mine")
    assert "materials.csv has been edited" in command("verify", tmp_path).err
    (results / "tests/a/fit.json").write_text("{")
    (results / "report.html").write_text("my own")
    tables(tmp_path)
    assert first.items() < hashes(tmp_path).items()
    assert (results / "report.kept-1.html").read_text() == "my own"

    edit(tmp_path / "config.yaml", "4 m", "4.1 m")
    before = hashes(tmp_path)
    assert "dry-run" in command("run", tmp_path, "--", "-np", "tables").out
    assert hashes(tmp_path) == before
