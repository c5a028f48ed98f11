import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import PIPE, command, pipe_record

from rugosity.bundle import EXAMPLE, ROOT


def test_a_wheel_runs_outside_the_checkout_and_ships_no_dropped_in_file(tmp_path):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    (source / "data/private.csv").write_text("mine")
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert not [name for name in wheel.namelist() if "private" in name]
        wheel.extractall(tmp_path / "Ana María")
    installed = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "Ana María")}, "cwd": tmp_path}
    for arguments in (
        ["init", "c", "--example"],
        ["init", "f", "--flume"],
        ["check", "c"],
        ["run", "f", "--", "tables"],
    ):
        outcome = command(*arguments, **installed)
        assert outcome.status == 0, outcome.err
    assert all((tmp_path / "c" / name).read_bytes() == (ROOT / name).read_bytes() for name in EXAMPLE)
    assert "Ana María/rugosity/bundled" in (tmp_path / "f/.snakemake/rugosity/snakemake.log").read_text("utf-8")


def test_init_gives_a_record_to_fill_in_and_never_overwrites(cli, tmp_path):
    assert cli("init", tmp_path).status == 0
    assert "no readings" in cli("check", tmp_path).err
    with (tmp_path / "data/pipe.csv").open("a") as stream:
        stream.write("1,2.0,94,18\n")
    assert cli("init", tmp_path).status == cli("init", tmp_path, "--example").status == 2
    assert cli("check", tmp_path).status == 0
    assert len(list((tmp_path / "data").iterdir())) == 1


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", "numpy pint pydantic"),
        ("design loss --diameter 1m --discharge 2m3/s --roughness 1mm --length 1km", "pandas pydantic scipy.optimize"),
        ("reduce a.csv --config a.yaml", "openpyxl python_calamine snakemake"),
    ],
)
def test_quick_commands_load_no_library_that_they_do_not_need(tmp_path, arguments, unwanted):
    (tmp_path / "a.csv").write_text(pipe_record())
    (tmp_path / "a.yaml").write_text(PIPE)
    outcome = command(*arguments.split(), cwd=tmp_path, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.split("|")[-1].strip() for line in outcome.err.splitlines()}
    assert outcome.status == 0
    assert "rugosity.cli" in loaded
    assert not loaded & set(unwanted.split())
