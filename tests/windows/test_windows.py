"""Behaviour that differs on Windows. `make test-windows` runs these under Wine, in a console."""

import json
import subprocess
import sys

import pytest
from pytest import approx
from support import PIPE, QUICK, campaign, command, edit, hashes, pipe_record, roughness_in

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="these are for Windows: see make test-windows")


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "Ana María"


def test_the_example_runs_in_a_console(folder):
    assert command("init", folder, "--example").status == 0
    with open("CONOUT$", "w") as console:  # noqa: PTH123
        done = subprocess.run([sys.executable, "-m", "rugosity", "run", folder], stdout=console, stderr=console)
    assert done.returncode == 0
    assert 1000 * roughness_in(folder)["acrylic+plastic"] == approx(1.9248, abs=1e-4)
    assert {"report.html", "figures/linings/carpet-moody.pdf"} <= set(hashes(folder))
    assert "data/carpet.csv" in json.loads((folder / "results/provenance.json").read_bytes())["inputs"]
    assert command("verify", folder).status == 0


def test_a_logged_campaign(folder):
    assert command("init", folder, "--logged").status == command("run", folder).status == 0
    assert roughness_in(folder)["pipe"] == approx(1.5e-4, rel=0.05)
    assert "figures/logs/pipe-traces.png" in hashes(folder)
    assert command("verify", folder).status == 0


def test_an_open_workbook_and_a_name_in_another_case(folder):
    assert command("run", campaign(folder, PIPE + QUICK, pipe=pipe_record())).status == 0
    first = hashes(folder)
    edit(folder / "config.yaml", "4 m", "4.1 m")
    with (folder / "results/tables.xlsx").open("rb"):
        refused = command("run", folder)
    assert refused.status == 2
    assert "tables.xlsx" in refused.err
    assert "close it" in refused.err
    assert set(hashes(folder)) == {"tables.xlsx"}

    assert command("run", folder, "--", "tables").status == command("run", folder).status == 0
    (folder / "data/pipe.csv").rename(folder / "moved").rename(folder / "data/Pipe.csv")  # Wine needs two steps
    renamed = command("run", folder)
    assert renamed.status == 0
    assert "kept" not in renamed.err
    assert set(hashes(folder)) == {name.replace("pipe", "Pipe") for name in first}
