"""How often the 95 % interval holds the true roughness, over simulated campaigns: `make validate`.

Each campaign has its own true rig, drawn from the declared errors, and goes from CSV to interval through
the same code as a user's. The truth comes from scalar.py, so Colebrook's law is taken as true.
"""

import math
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scalar

from rugosity.analysis.propagation import NO_ZONE
from rugosity.analysis.regression import regress, runs_to_fit
from rugosity.analysis.roughness import estimate_roughness
from rugosity.discovery import open_campaign
from rugosity.validation import validate_campaign

WIDTH, SPAN, VISCOSITY = 0.133, 3.0, 1e-6
CONFIG = f"""
section: {{shape: d-shaped, width: {WIDTH}}}
taps: {{h1: 5 m, h2: 8 m}}
water: {{viscosity: {VISCOSITY}}}
uncertainty:
  shared: {{size: 0.3 mm, tap_spacing: 2 mm, zero: 0.3 mm, discharge: 1 %, viscosity: 2 %}}
  per_run: {{head: 0.5 mm, discharge: 0.5 %}}
"""


class Study(NamedTuple):
    roughness: float
    floor: float | None = None  # makes it a composite, whose floor is also tested alone
    series: int = 1
    between: float = 0.0  # the standard deviation of a series' offset in ln λ
    declared: bool = True
    may_cover_more: bool = False


STUDIES = {
    "rough lining, 1 mm": Study(1e-3),
    "nearly smooth lining, 0.025 mm": Study(2.5e-5),
    "composite, 1.5 mm over a fitted floor": Study(1.5e-3, floor=4e-5),
    "8 series that differ by 4 %": Study(1e-3, series=8, between=0.04),
    "3 series that differ by 4 %": Study(1e-3, series=3, between=0.04, may_cover_more=True),
    "scatter alone, nothing declared": Study(1e-3, declared=False),
    "smooth within the errors, 0.004 mm": Study(4e-6, may_cover_more=True),
}


def write_record(path, study, rig, random, roughness, floor=None):
    size, spacing, zero, rating, viscosity = rig
    b = (WIDTH + size) / 2
    section = (b * b * (2 + math.pi / 2), b * (4 + math.pi))
    lines = ["series,discharge [m3/s],h1 [m],h2 [m]"]
    for series in range(study.series):
        offset = math.exp(random.normal(0, study.between))
        for discharge in np.linspace(0.016, 0.026, max(15 // study.series, 3)):
            gradient = scalar.gradient(discharge, *section, roughness, 2 * b, floor, VISCOSITY * (1 + viscosity))
            upper, lower = random.normal(0, 5e-4, 2) + np.array([gradient * offset * (SPAN + spacing) + zero, 0])
            lines.append(f"S{series},{discharge / (1 + rating + random.normal(0, 0.005)):.8f},{upper:.7f},{lower:.7f}")
    path.write_text("\n".join(lines))


def one_campaign(study, draws, seed):
    """Whether the interval holds the truth, and whether it is only a bound."""
    random = np.random.default_rng([2020, seed])
    rig = random.normal(0, [3e-4, 2e-3, 3e-4, 0.01, 0.02]) * study.declared
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "data").mkdir()
        config = CONFIG if study.declared else CONFIG.partition("  shared")[0]
        (folder / "config.yaml").write_text(f"{config}  draws: {draws}\n  seed: {seed}\n")
        write_record(folder / "data/a.csv", study, rig, random, study.floor or study.roughness)
        if study.floor:
            write_record(folder / "data/a+b.csv", study, rig, random, study.roughness, study.floor)
        known = NO_ZONE
        for test, record in validate_campaign(open_campaign(folder)).items():
            result = estimate_roughness(regress(runs_to_fit(record), known), test)
            known = result.estimate
    return result.low <= study.roughness <= result.high, result.bounded


def main(campaigns=2000, draws=4000):
    print(f"{campaigns} campaigns each, {draws} draws; coverage ± its standard error\n")
    failed = False
    with ProcessPoolExecutor() as pool:
        for name, study in STUDIES.items():
            results = pool.map(partial(one_campaign, study, draws), range(campaigns), chunksize=25)
            covered, bounded = np.mean(list(results), axis=0)
            good = 0.93 <= covered <= (1 if study.may_cover_more else 0.97)
            failed |= not good
            error = math.sqrt(covered * (1 - covered) / campaigns)
            print(
                f"{name:40} {100 * covered:5.1f} ± {100 * error:.1f} %  bounds {100 * bounded:3.0f} %  "
                f"{'ok' if good else 'FAILED'}",
                flush=True,
            )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
