"""Runs that are killed or locked out, and disks that cannot be written to."""

import contextlib
import os
import pty
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import processes
import pytest
from support import PIPE, QUICK, campaign, command, hashes, pipe_record, snakemake

from rugosity import InputError
from rugosity.results.saved.manifest import WORK, Entry, Manifest, publish

# A run is killed as soon as such a file appears. They are in the order in which a run makes them.
WHILE_MAKING_TABLES = [
    pytest.param(".snakemake/incomplete/*", marks=pytest.mark.slow),
    "results/tests/a/record.csv",
    pytest.param("results/tables/runs.csv", marks=pytest.mark.slow),
]
AFTER_THE_TABLES = [
    pytest.param("results/summary.txt", marks=pytest.mark.slow),
    "results/figures/linings/*",
    pytest.param("results/latex/*", marks=pytest.mark.slow),
]


def start_run(folder, err=os.devnull):
    campaign(folder, PIPE + QUICK, a=pipe_record())
    return processes.start("rugosity", ["run", "--cores", 1], folder, err=err)


def wait_for(folder, pattern, process):
    while not any(folder.glob(pattern)):
        assert process.is_alive() or any(folder.glob(pattern)), f"the run ended before {pattern}"
        time.sleep(0.002)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = campaign(tmp_path_factory.mktemp("calm"), PIPE + QUICK, a=pipe_record())
    assert command("run", folder, "--cores", 1).status == 0
    return hashes(folder)


def kill_a_run(folder, moment):
    process = start_run(folder)
    wait_for(folder, moment, process)
    os.killpg(process.pid, signal.SIGKILL)
    process.join()


@pytest.mark.xdist_group("undisturbed")
@pytest.mark.parametrize("moment", WHILE_MAKING_TABLES)
def test_a_killed_run_recovers_its_tables(tmp_path, undisturbed, moment):
    kill_a_run(tmp_path, moment)
    outcome = command("run", tmp_path, "--cores", 1, "--", "tables")
    assert outcome.status == 0, outcome.err
    recovered = hashes(tmp_path)
    del recovered["provenance.json"]  # it lists only the tables
    assert recovered.items() <= undisturbed.items()
    assert recovered.keys() >= {name for name in undisturbed if name.startswith(("tests/", "tables/"))}


@pytest.mark.xdist_group("undisturbed")
@pytest.mark.parametrize("moment", AFTER_THE_TABLES)
def test_a_killed_run_recovers_its_figures_and_documents(tmp_path, undisturbed, moment):
    kill_a_run(tmp_path, moment)
    outcome = command("run", tmp_path, "--cores", 1)
    assert outcome.status == 0, outcome.err
    assert hashes(tmp_path) == undisturbed


@pytest.mark.xdist_group("undisturbed")
def test_other_runs_are_refused_while_the_first_works_and_shows_its_progress(tmp_path, undisturbed):
    screen, terminal = pty.openpty()
    process = start_run(tmp_path, err=os.ttyname(terminal))
    wait_for(tmp_path, ".snakemake/rugosity/stamps", process)
    os.close(terminal)
    os.kill(process.pid, signal.SIGSTOP)
    try:
        second = command("run", tmp_path)
        plain = snakemake(tmp_path, "tables")
    finally:
        os.kill(process.pid, signal.SIGCONT)
    assert second.status == 2
    assert "Another rugosity run" in second.err
    assert plain.status == 1
    assert "is working in this folder" in plain.err

    shown = b""
    with contextlib.suppress(OSError):
        while text := os.read(screen, 4096):
            shown += text
    process.join()
    assert process.exitcode == 0
    assert hashes(tmp_path) == undisturbed
    assert b"\rRunning steps: " in shown
    assert b"\n" not in shown
    assert "steps (100%) done" in (tmp_path / ".snakemake/rugosity/snakemake.log").read_text()
    assert "Nothing to be done" in command("run", tmp_path, "--verbose").err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("size=64k", "disk is full"),
        pytest.param("size=600k", "disk is full", marks=pytest.mark.slow),
        ("ro", "read-only"),
    ],
)
def test_a_disk_that_cannot_be_written_to(tmp_path, options, words):
    """The disk is a small file system, in a mount namespace that ends with this test."""
    private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"], capture_output=True).returncode:
        pytest.skip("mount namespaces are not available")
    (campaign(tmp_path, PIPE + QUICK, a=pipe_record()) / "results").mkdir()
    script = f'mount -t tmpfs -o {options} tmpfs results && exec "$0" -m rugosity run --cores 1'
    done = subprocess.run([*private, "sh", "-c", script, sys.executable], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2, done.stderr
    assert words in done.stderr
    assert "Traceback" not in done.stderr


def test_a_result_that_another_program_holds_is_named_and_the_others_are_removed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(WORK).mkdir(parents=True)
    for name in ("a.xlsx", "b.csv"):
        publish(Entry(job=name), [(f"results/{name}", "old"), (f"results/{name}.txt", "old")])
    unlink = Path.unlink

    def refusing(path, missing_ok=False):
        if path.name == "a.xlsx":
            raise PermissionError
        unlink(path, missing_ok)

    with monkeypatch.context() as excel:
        excel.setattr(Path, "unlink", refusing)
        with pytest.raises(InputError, match=r"a\.xlsx: this result is out of date.*close it"):
            Manifest().keep_only([])
    assert set(hashes(tmp_path)) == {"a.xlsx"}
    Manifest().keep_only([])
    assert hashes(tmp_path) == {}
