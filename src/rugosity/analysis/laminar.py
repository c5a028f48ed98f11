"""Laminar runs in a full circle must give λ = 64/Re, whatever its lining. That tests the rig."""

import math
from typing import NamedTuple

import numpy as np

from rugosity.analysis.measurement import Measurement
from rugosity.analysis.propagation import STEP, coverage_factor
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import LAMINAR_LIMIT, TURBULENT_LIMIT

ON_THE_LINE = 45.0, 110.0  # λ·Re. A smooth conduit's is 160 at Re = 4000, and rises


class LaminarCheck(NamedTuple):
    runs: int
    ratio: float  # of their λ to 64/Re
    doubt: float  # how far its logarithm could be off, by the errors that are known


def still_laminar(measurement: Measurement) -> Array:
    """The runs past Re = 4000 that lie on the laminar line of some usual shape."""
    flow = measurement.measured
    product = flow.friction * flow.reynolds
    on_line = (product > ON_THE_LINE[0]) & (product < ON_THE_LINE[1]) & (flow.reynolds >= TURBULENT_LIMIT)
    others = measurement.over_smooth[(flow.reynolds >= TURBULENT_LIMIT) & (flow.friction > 0) & ~on_line]
    return on_line & (not len(others) or np.median(others) > 0.7)  # or a wrong unit has put turbulent runs there


def check_laminar(whole: Measurement) -> LaminarCheck | None:
    """None without such a run."""
    record = whole.record
    laminar = record.kept & (whole.measured.reynolds < LAMINAR_LIMIT) & (whole.measured.friction > 0)
    if record.test.free_surface or not (record.section.is_circle and laminar.any()):
        return None
    runs = whole.take(laminar)
    flows = {source: runs.flow({source.key: STEP}) for source in runs.sources.values()}
    logs = np.log(runs.measured.friction * runs.measured.reynolds / 64)
    changes = {source: (np.log(flow.friction * flow.reynolds / 64) - logs) / STEP for source, flow in flows.items()}
    fall = runs.measured.gradient * np.ptp(runs.record.positions, axis=1)
    rounding = record.setup.resolution / fall / math.sqrt(12)
    variances = rounding**2 + sum(change**2 for source, change in changes.items() if source.per_run) + 1e-6
    weights = 1 / variances / np.sum(1 / variances)
    level, mean = record.test.intervals.level, float(weights @ logs)
    random = coverage_factor(level, math.inf) * math.sqrt(weights**2 @ variances)
    if len(logs) > 1:
        observed = math.sqrt(weights @ (logs - mean) ** 2 / (len(logs) - 1))
        random = max(random, coverage_factor(level, len(logs) - 1) * observed)
    shared = [coverage_factor(level, s.freedom) * (weights @ change) for s, change in changes.items() if not s.per_run]
    return LaminarCheck(len(logs), math.exp(mean), math.hypot(random, *shared))
