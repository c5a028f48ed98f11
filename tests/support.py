"""Campaigns to test with. Their readings come from benchmarks/scalar.py, never from rugosity."""

import hashlib
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import scalar

from rugosity.bundle import EXAMPLE, ROOT
from rugosity.pipeline import numbers, store
from rugosity.pipeline.jobs import open_plan
from rugosity.pipeline.plan import GATHERED

SAMPLES = Path(__file__).parent / "samples"
PIPE = "section: {shape: circular, diameter: 52.5 mm}\nlength: 4 m\nwater: {viscosity: 1e-6}\n"
TAPS = PIPE.replace("length: 4 m", "taps: {h1: 3 m, h2: 7 m}")
FLOWS = np.linspace(0.002, 0.0052, 5)
QUICK = "figures: {formats: [svg]}\nuncertainty: {draws: 500}\n"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def command(*arguments, **options):
    done = subprocess.run(
        [sys.executable, "-m", "rugosity", *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    return Outcome(done.returncode, done.stdout, done.stderr)


def losses(roughness=1.5e-4, flows=FLOWS, diameter=0.0525):
    return np.array([4 * scalar.pipe_gradient(q, diameter, roughness) for q in flows])


def record(flows, loss, **columns):
    return pd.DataFrame({**columns, "discharge [m3/s]": flows, "head_loss [m]": loss}).to_csv(index=False)


def pipe_record(roughness=1.5e-4, flows=FLOWS, factor=1.0, **columns):
    return record(flows, losses(roughness, flows) * factor, **columns)


def campaign(folder, config, **records):
    (folder / "data").mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(config, encoding="utf-8")
    for name, content in records.items():
        (folder / "data" / f"{name}.csv").write_text(content, encoding="utf-8")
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


def analyse(folder):
    """The workflow's numerical stages in their order, without Snakemake."""
    with chdir(folder):
        plan = open_plan({})
        for job in plan.reduce.values():
            numbers.reduce(plan, job)
        for composite in (False, True):
            for name, job in plan.fit.items():
                if plan.campaign.tests[name].composite == composite:
                    numbers.fit(plan, job)
            for job in plan.joint.values() if not composite else ():
                numbers.joint(plan, job)
        numbers.gather(plan)
        return store.load(GATHERED)["tables"]


def said(tables, topic, test=None):
    rows = tables["findings"]
    return rows[(rows.topic == topic) & ((rows.test == test) if test else True)]


def hashes(folder):
    """Of every result that a user sees."""
    files = [path.relative_to(folder / "results") for path in (folder / "results").rglob("*") if path.is_file()]
    shown = [path for path in files if not path.parts[0].startswith((".", "logs"))]
    return {str(path): hashlib.sha256((folder / "results" / path).read_bytes()).hexdigest() for path in shown}
