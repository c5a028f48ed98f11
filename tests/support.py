"""Campaigns to test with. Their readings come from benchmarks/scalar.py, never from rugosity."""

import hashlib
import io
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import openpyxl
import pandas as pd
import processes
import pytest
import scalar

from rugosity.bundle import EXAMPLE, ROOT

SAMPLES = Path(__file__).parent / "samples"
PIPE = "section: {shape: circular, diameter: 52.5 mm}\nlength: 4 m\nwater: {viscosity: 1e-6}\n"
TAPS = PIPE.replace("length: 4 m", "taps: {h1: 3 m, h2: 7 m}")
FLOWS = np.linspace(0.002, 0.0052, 5)
NO_ERRORS = {
    "shared": dict.fromkeys(["size", "tap_spacing", "zero", "discharge", "viscosity", "slope"], 0),
    "per_run": {"head": 0, "discharge": 0},
}
QUICK = "figures: {formats: [svg], only: [moody, zones]}\nuncertainty: {draws: 500}\n"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def command(*arguments, **options):
    """`rugosity …` in a process of its own. With options for subprocess, that is a fresh Python."""
    if not options and sys.platform != "win32":
        return _forked("rugosity", arguments, Path.cwd())
    words = [sys.executable, "-m", "rugosity", *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, encoding="utf-8", **options)
    assert "Traceback" not in done.stderr, done.stderr
    return Outcome(done.returncode, done.stdout, done.stderr)


def snakemake(folder, *arguments):
    """Plain Snakemake, on the folder's own Snakefile or else on rugosity's."""
    own = [] if (folder / "Snakefile").exists() else ["--snakefile", ROOT / "Snakefile"]
    profile = ["--workflow-profile", ROOT / "profiles/default", "--cores", 2]
    return _forked("snakemake", [*arguments, *own, *profile], folder)


def _forked(program, arguments, folder):
    outcome = Outcome(*processes.run(program, arguments, folder))
    assert "Traceback" not in outcome.err, outcome.err
    return outcome


def need(*programs):
    found = next(filter(None, map(shutil.which, programs)), None)
    return found or pytest.skip(f"{programs[0]} is not installed")


def roughness_in(folder):
    return pd.read_csv(folder / "results/tables/materials.csv").set_index("test").roughness_m


def losses(roughness=1.5e-4, flows=FLOWS, diameter=0.0525):
    return np.array([4 * scalar.pipe_gradient(q, diameter, roughness) for q in flows])


def record(flows, loss, **columns):
    return pd.DataFrame({**columns, "discharge [m3/s]": flows, "head_loss [m]": loss}).to_csv(index=False)


def pipe_record(roughness=1.5e-4, flows=FLOWS, factor=1.0, **columns):
    return record(flows, losses(roughness, flows) * factor, **columns)


def workbook(**sheets):
    """A sheet's first item may be a function, which is given the finished sheet to format."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows[callable(rows[0]) :]:
            sheet.append(row)
        if callable(rows[0]):
            rows[0](sheet)
    book.save(stream)
    return stream.getvalue()


def campaign(folder, config, **records):
    (folder / "data").mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(config, encoding="utf-8")
    for name, content in records.items():
        (folder / "data" / f"{name}.csv").write_text(content, encoding="utf-8", newline="")
    return folder


def example(folder, *changes):
    for name in EXAMPLE:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    for old, new in changes:
        edit(folder / "config.yaml", old, new)
    return folder


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def errors(per_run=(), **shared):
    """The config's `uncertainty` with these errors, and no others."""
    return {"shared": NO_ERRORS["shared"] | shared, "per_run": NO_ERRORS["per_run"] | dict(per_run), "draws": 4000}


def said(tables, topic, test=None):
    """With each remedy after its text, as they are shown."""
    rows = tables.findings.assign(text=tables.findings.text + " " + tables.findings.remedy)
    return rows[(rows.topic == topic) & rows.tests.map(lambda names: not test or test in names.split("; "))]


def hashes(folder):
    """Of every result that a user sees."""
    files = [path.relative_to(folder / "results") for path in (folder / "results").rglob("*") if path.is_file()]
    shown = [path for path in files if not path.parts[0].startswith((".", "logs"))]
    return {path.as_posix(): hashlib.sha256((folder / "results" / path).read_bytes()).hexdigest() for path in shown}
