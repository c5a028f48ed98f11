"""The interval of any quantity in each single run."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rugosity.analysis.curve import Curve
from rugosity.analysis.measurement import Flow, Measurement
from rugosity.analysis.propagation import MOST_DRAWN_RUNS, STEP, Errors, Estimate, Propagation, Source, Transition
from rugosity.analysis.scatter import LARGEST_SHIFT, leftover_scatter
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TRANSITIONS

VALUES_AT_ONCE = 4_000_000  # draws × runs kept for their quantiles


def own_residuals(measurement: Measurement, chosen: Array) -> Array:
    """ln λ less the curve that fits these runs of the record by themselves. NaN for the others.

    A composite's known zone may come from another test. Here it takes whichever of a few values fits best, as does
    a free j.
    """
    test, residuals = measurement.record.test, np.full(len(chosen), np.nan)
    flow = measurement.measured if chosen.all() else Flow(*(values[chosen] for values in measurement.measured))
    measured = np.log(flow.friction)
    transitions = [TRANSITIONS[test.rig.fit.law]] if test.rig.fit.law in TRANSITIONS else [0, 2, 4, 7, 11, 15, 20]
    curve = Curve.of(test, flow, Transition(transitions[0]))
    start, given = curve.first_guess(measured), test.linings[test.known].roughness
    knowns = [given.value] if given else start * np.array([0, 0.03, 0.1, 0.3, 1, 2, 4] if test.composite else [0])
    known, transition = (np.reshape(grid, (-1, 1)) for grid in np.meshgrid(knowns, np.array(transitions, float)))
    tried = replace(curve, known=known, transition=transition).residuals_of_refit(measured, start)
    residuals[chosen] = tried[np.argmin(np.sum(tried**2, axis=1))]
    return residuals


def _leftover(measurement: Measurement) -> float:
    """The runs' scatter about their curve, less what their declared or logged errors explain."""
    in_fit, friction = measurement.in_fit, measurement.measured.friction
    own = [measurement.flow({s.key: STEP}).friction / friction - 1 for s in measurement.sources.values() if s.per_run]
    errors = np.linalg.norm(np.reshape(own, (-1, len(friction))), axis=0) / STEP
    return leftover_scatter(own_residuals(measurement, in_fit)[in_fit], errors[in_fit])


def run_intervals(
    measurement: Measurement,
    quantities: Callable[[Flow, Errors], Sequence[Array]],
    estimates: Sequence[Estimate] = (),
) -> Array:
    """The interval of each of the quantities in each run: (quantities, 2, runs).

    A run's own error is the declared or logged one, made up to the runs' scatter where that is larger.
    """
    test, runs = measurement.record.test, len(measurement.record)
    sources = list(measurement.sources.values())
    spread, key = 0.0, f"test/{test.name}/run scatter"
    if (freedom := int(np.count_nonzero(measurement.in_fit)) - 1) > 0:
        spread = _leftover(measurement)
        if spread or not any(source.per_run for source in sources):
            sources.append(Source(key, "scatter", test.name, spread, distribution="t", freedom=freedom))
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
