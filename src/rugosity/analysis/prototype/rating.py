"""Rating curves: the head loss of a conduit at each discharge, in its best, mean and worst case."""

import numpy as np
import pandas as pd

from rugosity.analysis.fitting.fit import Fit
from rugosity.analysis.measurement.errors import Errors, coverage_factor
from rugosity.analysis.measurement.flow import STEP
from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.prototype.conduit import PrototypeConduit
from rugosity.design.cases import CASES, Linings
from rugosity.hydraulics.arrays import Array, Values
from rugosity.reading.record import Record

FRACTIONS = np.arange(2, 26) / 20  # from 0.1 to 1.25 times the design discharge, or the greatest measured discharge


def rating_of_prototype(conduit: PrototypeConduit, cases: Linings, design_discharge: float) -> pd.DataFrame:
    """An open channel in uniform flow always loses the fall of its bed, so it is rated by its depth."""
    discharges = FRACTIONS * design_discharge
    name = conduit.test.name
    if conduit.unlined_section.is_open:
        flow = conduit.channel(cases).normal(discharges[:, None])
        head_loss = np.asarray(flow.head_loss) * conduit.prototype.length
        return _rows(name, "prototype", discharges, head_loss_m=head_loss, normal_depth_m=_in_order(flow.depth))
    head_loss = _in_order(conduit.flowing_full(cases, discharges[:, None]).head_loss)
    return _rows(name, "prototype", discharges, head_loss_m=head_loss)


def rating_as_tested(record: Record, fit: Fit) -> pd.DataFrame:
    """Rate a test's own reaches, from its first station to its last.

    An error in their sizes, or in a known lining, has already moved K in the opposite direction. So it cancels here.
    """
    assert fit.roughness
    test = record.test
    roughness = fit.roughness.linearised()
    fitted = record.take(fit.in_fit)
    discharges = FRACTIONS * Measurement(fitted, fit.linings).measured.discharge.max()
    longest_run = np.argmax(fitted.span)
    measurement = Measurement(fitted.take(np.full(len(discharges), longest_run)), fit.linings)

    def log_head_loss(errors: Errors) -> Array:
        runs = measurement.run_state(errors)._replace(discharge=discharges)
        losses = measurement.expected_losses(runs, max(roughness.with_errors(errors), 0), fit.transition)
        return np.log(losses[-1])

    mean = log_head_loss({})
    contributions = [(log_head_loss({source.key: STEP}) - mean) / STEP for source in roughness.sources]
    half_width = coverage_factor(test.intervals.level) * np.linalg.norm(contributions, axis=0)
    head_loss = np.exp(np.column_stack([mean - half_width, mean, mean + half_width]))
    return _rows(test.name, "tested", discharges, head_loss_m=head_loss)


def _in_order(values: Values) -> Array:
    """The best and the worst case were chosen at one discharge, and may change places at another."""
    cases = np.asarray(values)
    return np.column_stack([cases.min(axis=1), cases[:, 1], cases.max(axis=1)])


def _rows(test: str, conduit: str, discharges: Array, **columns: Array) -> pd.DataFrame:
    """Each of the `columns` is (discharges, cases)."""
    shape = len(discharges), len(CASES)
    return pd.DataFrame(
        {
            "test": test,
            "conduit": conduit,
            "case": np.tile(CASES, len(discharges)),
            "discharge_m3_s": np.repeat(discharges, len(CASES)),
            **{name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()},
        }
    )
