"""The interval of any quantity in each single run."""

from collections.abc import Callable, Sequence

import numpy as np

from rugosity.analysis.curve import Curve
from rugosity.analysis.measurement import Flow, Measurement
from rugosity.analysis.propagation import MOST_DRAWN_RUNS, Errors, Estimate, Propagation, Source
from rugosity.analysis.scatter import LARGEST_SHIFT
from rugosity.hydraulics.arrays import Array

VALUES_AT_ONCE = 4_000_000  # draws × runs kept for their quantiles


def own_residuals(measurement: Measurement) -> Array:
    """ln λ less the curve that fits this record by itself. NaN for runs outside the fit.

    A composite's known zone may come from another test. Here it then takes whichever of a few values fits best.
    """
    test, in_fit = measurement.record.test, measurement.in_fit
    residuals = np.full(len(in_fit), np.nan)
    if in_fit.any():
        flow = Flow(*(values[in_fit] for values in measurement.measured))
        measured = np.log(flow.friction)
        start = Curve.of(test, flow).first_guess(measured)
        given = test.linings[test.known].roughness
        known = [given.value] if given else start * np.array([0, 0.03, 0.1, 0.3, 1, 2, 4] if test.composite else [0])
        curve = Curve.of(test, flow, np.reshape(known, (-1, 1)))
        tried = measured - curve.at(curve.refit(measured, start))[0]
        residuals[in_fit] = tried[np.argmin(np.sum(tried**2, axis=1))]
    return residuals


def run_intervals(
    measurement: Measurement,
    quantities: Callable[[Flow, Errors], Sequence[Array]],
    estimates: Sequence[Estimate] = (),
) -> Array:
    """The interval of each of the quantities in each run: (quantities, 2, runs).

    A run's own error is the declared one or, with none declared, the runs' scatter about their curve.
    """
    test, runs = measurement.record.test, len(measurement.record)
    sources = list(measurement.sources.values())
    spread, key = 0.0, f"test/{test.name}/run scatter"
    if np.count_nonzero(measurement.in_fit) > 1 and not any(source.per_run for source in sources):
        residuals = own_residuals(measurement)[measurement.in_fit]
        spread = float(np.sqrt(np.sum(residuals**2) / (len(residuals) - 1)))
        sources.append(Source(key, "scatter", test.name, spread, distribution="t", freedom=len(residuals) - 1))
    if not sources:
        return np.full((len(quantities(measurement.measured, {})), 2, runs), np.nan)
    settings = test.intervals
    if runs > MOST_DRAWN_RUNS or (not estimates and [source.key for source in sources] == [key]):
        settings = settings.model_copy(update={"draws": 0})

    def intervals(part: Measurement, start: int) -> list[Array]:
        def model(errors: Errors) -> Sequence[Array]:
            flow = part.flow(errors)
            scattered = flow.friction * np.exp(np.clip(spread * errors.get(key, 0.0), -LARGEST_SHIFT, LARGEST_SHIFT))
            return quantities(flow._replace(friction=scattered), errors)

        count = len(part.record)
        patterns = {source.key: np.ones(count) for source in sources if source.per_run}
        return Propagation(settings, sources, count, estimates, patterns, f"runs from {start}").intervals(model)

    size = max(1, VALUES_AT_ONCE // max(settings.draws, 200))
    parts = [intervals(measurement.take(slice(start, start + size)), start) for start in range(0, runs, size)]
    return np.concatenate(parts, axis=-1)


def roughness_interval(ends: Array, exists: Array) -> Array:
    """Ends that may be negative, as a roughness: from zero, and empty if even the upper end is not positive."""
    with np.errstate(invalid="ignore"):
        return np.where(exists & (ends[1] > 0), np.maximum(ends, 0), np.nan)
