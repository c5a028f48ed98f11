"""What a fit finds. These are what the workflow keeps in fit.json."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from rugosity.analysis.curve import Curve
from rugosity.analysis.diagnostics import Diagnosis
from rugosity.analysis.least_squares import Parameter
from rugosity.analysis.manning import Manning
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.propagation import Estimate, Source, Transition
from rugosity.analysis.regression import runs_to_fit
from rugosity.analysis.roughness import Roughness
from rugosity.analysis.transition import Decider, Misfit
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TRANSITIONS, TURBULENT_LIMIT
from rugosity.records.record import Record

# A list in the file, and an array in memory, where a list takes four times the room.
ByRun = Annotated[Array, PlainValidator(lambda own: np.array(own, float)), PlainSerializer(lambda own: own.tolist())]


@dataclass(frozen=True)
class UnderLaw:
    roughness: Roughness
    residual_rms: float
    misfit: Misfit

    @property
    def transition(self) -> float:
        own = self.roughness.estimate.transition
        return own.value if own else 0.0


@dataclass(frozen=True)
class FittedLining:
    """What a test's fit and a joint fit have in common."""

    name: str
    runs: int
    laws: dict[str, UnderLaw]
    law: str  # that of the result
    law_is_named: bool  # by the config
    manning: Manning
    diagnoses: list[Diagnosis]

    @property
    def roughness(self) -> Roughness:
        return self.laws[self.law].roughness

    @property
    def standing(self) -> list[str]:
        """The laws that a design must allow for. A free j counts once the runs tell enough to reject a fixed one."""
        if self.law_is_named:
            return [self.law]
        left = [law for law, under in self.laws.items() if not under.misfit.rejects]
        return list(TRANSITIONS) if set(TRANSITIONS) <= set(left) else left or list(self.laws)


class OfSeries(NamedTuple):
    series: str
    runs: int
    roughness_m: float  # NaN for an upper bound
    roughness_low_m: float
    roughness_high_m: float


@dataclass(frozen=True)
class Fit(FittedLining):
    parameters: dict[str, Parameter]  # as lmfit found them, with K signed
    known_roughness: float  # of a composite's known zone
    known_transition: float | None
    series: list[OfSeries]
    above_smooth: float  # the mean of ln(measured λ / λ with K = 0)
    scatter: Source | None  # the observed random error, whether or not it is in the interval
    declared_scatter: float  # the rms in ln λ that the declared per-run errors would give
    within_series: float  # the standard deviation of ln λ about its series' mean residual
    residuals: ByRun  # of ln λ, for each run in the fit
    weights: ByRun  # of those runs
    zero_widening: float  # how many times a fitted zero widens K's random error, or would
    zero_would_do: bool  # whether the result's law would stand if the taps' zero were free
    weights_narrowing: float  # K's standard error under `weights: errors`, over that under these
    wide_channel: float  # K under the constants for wide channels. NaN without a free surface
    decider: Decider | None  # the flow that would tell Colebrook's law from the sand grains'

    @property
    def zero(self) -> Parameter | None:
        return self.parameters.get("zero")

    def curve(self, measurement: Measurement, law: str | None = None) -> Curve:
        """Of these runs, under the result's law or another."""
        own = None if self.known_transition is None else Transition(self.known_transition)
        known, transition = Estimate("", self.known_roughness, transition=own), self.laws[law or self.law].transition
        return Curve.of(measurement.record.test, measurement.measured, Transition(transition), known)


def fitted_curves(record: Record, fit: Fit) -> tuple[bool, dict[str, Array]]:
    """Re, and λ at the fitted K and at the ends of its interval; and whether these are continuous curves.

    Where 4R changes from run to run, as in a flume, no single curve exists, and the values are the runs' own. So they
    are with a fitted zero, which they then hold as the runs do.
    """
    as_read, corrected = runs_to_fit(record), runs_to_fit(record, fit.zero)
    assert as_read and corrected
    curve = fit.curve(corrected)
    reynolds, offset = as_read.measured.reynolds, as_read.measured.friction / corrected.measured.friction
    if continuous := bool(np.ptp(curve.diameter) < 1e-9 and not fit.zero):
        room = max((reynolds.max() / reynolds.min()) ** 0.1, 1.04)
        reynolds = np.geomspace(max(reynolds.min() / room, TURBULENT_LIMIT), reynolds.max() * room, 40)
        curve, offset = curve.over(reynolds), np.ones(40)
    ends = {"fitted": fit.roughness.estimate.value, "low": fit.roughness.low, "high": fit.roughness.high}
    return continuous, {"reynolds": reynolds} | {name: offset * curve.friction(value) for name, value in ends.items()}
