"""Rating curves: the head that a conduit loses at each discharge, in its best, mean and worst case."""

import numpy as np
import pandas as pd

from rugosity.analysis.errors import coverage_factor
from rugosity.analysis.fit import Fit
from rugosity.analysis.flow import STEP
from rugosity.analysis.measurement import Errors, Measurement
from rugosity.analysis.tunnel import Tunnel
from rugosity.design.cases import CASES, Linings
from rugosity.hydraulics.arrays import Array
from rugosity.reading.record import Record

FRACTIONS = np.arange(2, 26)[:, None] / 20  # of the design discharge, or of the greatest that was measured


def _rows(test: str, conduit: str, discharges: Array, **columns: Array) -> pd.DataFrame:
    """Each of the `columns` is (discharges, cases)."""
    keys = {"test": test, "conduit": conduit, "case": np.tile(CASES, len(discharges))}
    numbers = {name: np.broadcast_to(values, (len(discharges), 3)).ravel() for name, values in columns.items()}
    return pd.DataFrame({**keys, "discharge_m3_s": np.repeat(discharges, 3), **numbers})


def _in_order(cases: Array) -> Array:
    """The cases were chosen at one discharge, and may change places at another."""
    return np.column_stack([cases.min(axis=1), cases[:, 1], cases.max(axis=1)])


def rating_of_prototype(tunnel: Tunnel, cases: Linings, discharge: float) -> pd.DataFrame:
    """An open channel loses the fall of its bed, and is rated by its depth."""
    discharges, name = FRACTIONS * discharge, tunnel.test.name
    if tunnel.bare.is_open:
        flow = tunnel.channel(cases).normal(discharges)
        losses, depths = np.asarray(flow.head_loss) * tunnel.prototype.length, _in_order(np.asarray(flow.depth))
        return _rows(name, "prototype", discharges, head_loss_m=losses, normal_depth_m=depths)
    losses = _in_order(np.asarray(tunnel.full(cases, discharges).head_loss))
    return _rows(name, "prototype", discharges, head_loss_m=losses)


def rating_as_tested(record: Record, fit: Fit) -> pd.DataFrame:
    """Of a test's own reaches, from its first station to its last.

    An error of their sizes, or of a known lining, has moved K the other way, and so it cancels here.
    """
    assert fit.roughness
    test, sought, fitted = record.test, fit.roughness.linearised(), record.take(fit.in_fit)
    measurement = Measurement(fitted, fit.linings)
    discharges = FRACTIONS[:, 0] * measurement.measured.discharge.max()
    rated = Measurement(fitted.take(np.full(len(discharges), np.argmax(fitted.span))), fit.linings)

    def log_loss(errors: Errors) -> Array:
        runs, roughness = rated.runs(errors)._replace(discharge=discharges), max(sought.with_errors(errors), 0)
        return np.log(rated.expected_losses(runs, roughness, fit.transition)[-1])

    mean = log_loss({})
    changes = [(log_loss({source.key: STEP}) - mean) / STEP for source in sought.sources]
    half_width = coverage_factor(test.intervals.level) * np.linalg.norm(changes, axis=0)
    return _rows(test.name, "tested", discharges, head_loss_m=np.exp(mean[:, None] + np.outer(half_width, [-1, 0, 1])))
