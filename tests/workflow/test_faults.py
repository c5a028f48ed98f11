"""Kills, locks, and disks that cannot be written to."""

import contextlib
import os
import pty
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import PIPE, QUICK, campaign, command, hashes, pipe_record

from rugosity import InputError
from rugosity.results.saved.manifest import WORK, Entry, Manifest, publish

# Each of these appears later in a run than the one before.
MOMENTS = [
    ".snakemake/incomplete/*",
    "results/tests/a/record.csv",
    "results/tables/runs.csv",
    "results/summary.txt",
    "results/figures/linings/*",
    "results/latex/*",
]


def start(folder, **options):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    words = [sys.executable, "-m", "rugosity", "run", folder, "--cores", "1"]
    return subprocess.Popen(words, start_new_session=True, **options)


def wait_for(folder, pattern, process):
    while not any(folder.glob(pattern)):
        assert process.poll() is None or any(folder.glob(pattern)), f"the run ended before {pattern}"
        time.sleep(0.002)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = campaign(tmp_path_factory.mktemp("calm"), PIPE + QUICK, a=pipe_record())
    assert command("run", folder, "--cores", 1).status == 0
    return hashes(folder)


@pytest.mark.xdist_group("undisturbed")
@pytest.mark.parametrize("moment", MOMENTS)
def test_a_killed_run_recovers_by_itself(tmp_path, undisturbed, moment):
    process = start(campaign(tmp_path, PIPE + QUICK, a=pipe_record()))
    wait_for(tmp_path, moment, process)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    before_figures = moment in MOMENTS[:3]
    outcome = command("run", tmp_path, "--cores", 1, *["--", "tables"] * before_figures)
    assert outcome.status == 0, outcome.err
    recovered = hashes(tmp_path)
    if before_figures:
        del recovered["provenance.json"]  # which lists the tables alone
    assert recovered.items() <= undisturbed.items() if before_figures else recovered == undisturbed
    assert recovered.keys() >= {name for name in undisturbed if name.startswith(("tests/", "tables/"))}


@pytest.mark.xdist_group("undisturbed")
def test_a_second_run_is_refused_while_the_first_lives_and_shows_its_progress(tmp_path, undisturbed):
    screen, terminal = pty.openpty()
    process = start(campaign(tmp_path, PIPE + QUICK, a=pipe_record()), stderr=terminal)
    os.close(terminal)
    wait_for(tmp_path, ".snakemake/rugosity/stamps", process)
    process.send_signal(signal.SIGSTOP)
    second = command("run", tmp_path)
    process.send_signal(signal.SIGCONT)
    assert second.status == 2 and "Another rugosity run" in second.err
    shown = b""
    with contextlib.suppress(OSError):
        while text := os.read(screen, 4096):
            shown += text
    assert process.wait() == 0 and hashes(tmp_path) == undisturbed
    assert b"\rRunning steps: " in shown and b"\n" not in shown
    assert "steps (100%) done" in (tmp_path / ".snakemake/rugosity/snakemake.log").read_text()
    assert "Nothing to be done" in command("run", tmp_path, "--verbose").err


@pytest.mark.parametrize(
    ("options", "words"), [("size=64k", "disk is full"), ("size=600k", "disk is full"), ("ro", "read-only")]
)
def test_a_disk_that_cannot_be_written_to(tmp_path, options, words):
    """On a small file system of the test's own, in a mount namespace that ends with it."""
    private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"], capture_output=True).returncode:
        pytest.skip("mount namespaces are not available")
    (campaign(tmp_path, PIPE + QUICK, a=pipe_record()) / "results").mkdir()
    script = f'mount -t tmpfs -o {options} tmpfs results && exec "$0" -m rugosity run --cores 1'
    done = subprocess.run([*private, "sh", "-c", script, sys.executable], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and words in done.stderr and "Traceback" not in done.stderr, done.stderr


def test_a_result_that_another_program_holds_is_named_and_the_others_go(tmp_path, monkeypatch):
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
        with pytest.raises(InputError, match=r"a\.xlsx: out of date.*close it"):
            Manifest().keep_only([])
    assert set(hashes(tmp_path)) == {"a.xlsx"}
    Manifest().keep_only([])
    assert hashes(tmp_path) == {}
