"""What is recomputed, and what `verify` says, when the files are not as a run expects them."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
from pathlib import Path

import filelock
import pytest
from pytest import approx
from support import PIPE, campaign, command, edit, hashes, pipe_record, roughness_in

from rugosity import InputError
from rugosity.bundle import ROOT
from rugosity.results.saved.manifest import refuse_if_changed
from rugosity.steps import drawing
from rugosity.versions import versions

CONFIG = PIPE + "figures: {formats: [svg], only: [moody]}\nuncertainty: {draws: 500}\n"
pytestmark = pytest.mark.xdist_group("truth")


def tables(folder, **options):
    outcome = command("run", folder, "--", "tables", **options)
    assert outcome.status == 0, outcome.err
    return roughness_in(folder)


@pytest.fixture(scope="module")
def reduced(tmp_path_factory):
    folder = campaign(tmp_path_factory.mktemp("reduced"), CONFIG, a=pipe_record(1.5e-4), b=pipe_record(2e-4))
    tables(folder)
    return folder


@pytest.fixture
def bench(reduced, tmp_path):
    """A campaign whose tables are made."""
    return Path(shutil.copytree(reduced, tmp_path / "bench"))


@pytest.mark.parametrize("saved", ["data/a.csv", "config.yaml"])
@pytest.mark.slow
def test_a_file_saved_during_a_run_fails_verify_and_is_read_by_the_next(bench, cli, saved):
    (bench / "data/a.csv").write_text(pipe_record(3e-4))
    read = hashlib.sha256((bench / saved).read_bytes()).hexdigest()
    (bench / "new").write_text({"data/a.csv": pipe_record(6e-4), "config.yaml": CONFIG.replace("4 m", "3 m")}[saved])
    (bench / "Snakefile").write_text(
        "import shutil, rugosity\nfrom rugosity import steps\n\ninclude: rugosity.SNAKEFILE\n\nfit = steps.fit\n"
        f"steps.fit = lambda *files: (shutil.copy('new', {saved!r}), fit(*files))\n"
    )
    outcome = command("run", bench, "--", "tables")
    assert f"{saved} has changed" in outcome.err
    assert not outcome.out
    assert roughness_in(bench)["a"] == approx(3e-4)
    assert json.loads((bench / "results/provenance.json").read_bytes())["inputs"][saved] == read
    assert cli("verify", bench).status == 1
    (bench / "Snakefile").unlink()
    assert tables(bench)["a"] > 5e-4


def test_a_file_saved_while_it_is_being_read_stops_the_job(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("new")
    with pytest.raises(InputError, match=r"a\.csv: this file was saved while"):
        refuse_if_changed({str(path): hashlib.sha256(b"old").hexdigest()})


@pytest.mark.parametrize("content", ["", '{"job": 3}\n[', None])
def test_damaged_bookkeeping_hides_no_edit_and_renames_nothing(bench, content):
    for path in [bench / "results/.manifest.jsonl", *(bench / ".snakemake/rugosity/records").iterdir()]:
        if content is None:
            path.unlink()
        else:
            path.write_text(content)
    (bench / "data/a.csv").write_text(pipe_record(3e-4))
    assert list(tables(bench)) == approx([3e-4, 2e-4])
    assert not list(bench.rglob("*.kept-*"))


def test_a_copy_without_its_hidden_files_verifies_and_is_taken_over(reduced, tmp_path, cli):
    copy = shutil.copytree(reduced, tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    assert cli("verify", copy).status == 0
    tables(copy)
    assert hashes(copy) == hashes(reduced)


def test_a_copy_from_another_time_zone_and_names_that_snakemake_would_refuse(bench):
    (bench / "data/a.csv").write_text(pipe_record(3e-4))
    (bench / "data/steel <old>.csv").write_text(pipe_record(4e-4))
    for path in bench.rglob("*"):
        os.utime(path, (time.time() + 7200,) * 2)
    outcome = command("run", bench, "--", "results/tables/materials.csv")
    assert outcome.status == 0, outcome.err
    assert roughness_in(bench).to_dict() == approx({"a": 3e-4, "b": 2e-4, "steel <old>": 4e-4})


def test_only_a_changed_record_is_read_again(bench):
    (bench / "data/a.csv").write_text(pipe_record(3e-4))
    before = (bench / "results/tests/b/record.csv").stat().st_mtime_ns
    assert command("run", bench, "--", "tables", "-n").out.count("rule validate:") == 1
    tables(bench)
    assert (bench / "results/tests/b/record.csv").stat().st_mtime_ns == before


def test_a_composites_figures_follow_the_test_of_its_floor(tmp_path):
    config = CONFIG.replace("mm}", "mm, floor_angle: 2}").replace("[moody]", "[zones]")
    campaign(tmp_path, config, a=pipe_record(5e-5), **{"a+b": pipe_record(5e-4)})
    figure = tmp_path / "results/figures/composites/a+b-zones.csv"
    assert command("run", tmp_path).status == 0
    before = figure.read_text()
    (tmp_path / "data/a.csv").write_text(pipe_record(2e-4))
    assert command("run", tmp_path).status == 0
    assert figure.read_text() != before


def test_deleting_the_output_says_nothing_untrue(bench, cli):
    (bench / "data/a.csv").write_text(pipe_record(3e-4))
    outcome = command("run", bench, "--", "tables", "--delete-all-output")
    assert outcome == (0, "", "")
    assert not (bench / "results/tables/materials.csv").exists()
    assert cli("verify", bench).status == 1


def test_every_dependency_is_named_and_an_upgrade_recomputes(bench, tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert {re.match(r"[\w.-]+", line)[0] for line in project["dependencies"]} <= set(versions())
    metadata = tmp_path / "newer/pint-99.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: pint\nVersion: 99\n")
    newer = {"env": os.environ | {"PYTHONPATH": str(metadata.parent)}}
    assert f"pint {versions()['pint']}, not 99" in command("verify", bench, **newer).err
    before = (bench / "results/tests/a/record.csv").stat().st_mtime_ns
    tables(bench, **newer)
    assert (bench / "results/tests/a/record.csv").stat().st_mtime_ns != before
    assert json.loads((bench / "results/provenance.json").read_bytes())["versions"]["pint"] == "99"


@pytest.mark.parametrize("name", ["report.html", "figures", "figures/moody.svg", "figures/linings/a-moody.svg"])
@pytest.mark.slow
def test_a_broken_link_is_named(bench, name):
    link = bench / "results" / name
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to("nowhere")
    outcome = command("run", bench)
    assert outcome.status == 2
    assert f"results/{name}: this is a link to something that does not exist" in outcome.err


def test_an_unusable_cache_folder_is_named(bench, cli, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: bench / "config.yaml" / name)
    outcome = cli("run", bench)
    assert outcome.status == 2
    assert "cache folder cannot be used" in outcome.err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to a limit of memory")
@pytest.mark.slow
def test_a_figure_too_large_for_memory_is_named(bench):
    edit(bench / "config.yaml", "[svg]", "[png], dpi: 1200, size: 600 mm")
    script = 'ulimit -v 2000000 && exec "$0" -m rugosity run --cores 1'
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    done = subprocess.run(["sh", "-c", script, sys.executable], cwd=bench, env=environment, capture_output=True)
    assert done.returncode == 2
    assert b"too large for the memory" in done.stderr
    assert b"Traceback" not in done.stderr


def test_a_report_after_the_run_takes_the_lock(bench):
    with filelock.FileLock(bench / ".snakemake/rugosity/run.lock"):
        outcome = command("run", bench, "--", "--report", "report.zip", "--report-after-run")
    assert "Another rugosity run" in outcome.err


def test_a_test_whose_folder_gets_another_name(bench):
    if (bench / "data/A.csv").exists():
        pytest.skip("this file system ignores the case of names")
    (bench / "data/A.csv").write_text(pipe_record(3e-4))
    assert tables(bench).to_dict() == approx({"A": 3e-4, "a": 1.5e-4, "b": 2e-4})


def test_a_config_file_that_changes_nothing_yet_is_an_input(bench, cli):
    (bench / "mine.yaml").write_text("colour: red\n")
    assert command("run", bench, "--", "tables", "--configfile", "mine.yaml").status == 0
    (bench / "mine.yaml").write_text("length: 3 m\n")
    assert "mine.yaml has changed" in cli("verify", bench).err


def test_a_missing_file_of_the_config_says_that_the_results_are_old(bench):
    edit(bench / "config.yaml", "figures:", "published: {file: none.csv}\nfigures:")
    outcome = command("run", bench)
    assert outcome.status == 2
    assert "out of date. Nothing was removed" in outcome.err


@pytest.mark.slow
def test_results_copied_over_others_are_known_by_their_provenance(bench, reduced, tmp_path):
    (bench / "data/a.csv").write_text(pipe_record(3e-4))
    assert command("run", bench, "--", "results/report.html").status == 0
    older = shutil.copytree(reduced, tmp_path / "older")
    shutil.copytree(bench, older, ignore=shutil.ignore_patterns(".*"), dirs_exist_ok=True)
    assert tables(older)["a"] == approx(3e-4)
    assert [path.name for path in older.rglob("*.kept-*")] == ["provenance.kept-1.json"]


def test_a_batch_that_outlives_its_run_writes_no_old_figure(bench, monkeypatch):
    def while_the_next_run_removes_the_results(*arguments):
        Path("results/campaign.json").unlink()
        return {"results/figures/moody.svg": "old"}

    monkeypatch.chdir(bench)
    monkeypatch.setattr(drawing, "figure_files", while_the_next_run_removes_the_results)
    with pytest.raises(InputError):
        drawing.draw_batch("1-of-1")
    assert not Path("results/figures/moody.svg").exists()
