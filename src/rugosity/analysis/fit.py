"""One roughness for all the turbulent runs of a test, under each transition law."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rugosity.analysis.curve import Curve
from rugosity.analysis.diagnostics import Diagnosis, diagnose
from rugosity.analysis.least_squares import Parameter
from rugosity.analysis.manning import Manning, mean_manning
from rugosity.analysis.measurement import Measurement, declared
from rugosity.analysis.propagation import NO_ZONE, Estimate, Source, Transition
from rugosity.analysis.regression import Regression, regress, runs_to_fit
from rugosity.analysis.roughness import Roughness, estimate_roughness
from rugosity.analysis.scatter import scatter_within
from rugosity.analysis.transition import Decider, Misfit, deciding_flow, fit_transition, misfit
from rugosity.campaign import Campaign
from rugosity.config.test import Test
from rugosity.config.values import Measured
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TRANSITIONS, TURBULENT_LIMIT
from rugosity.messages import InputError
from rugosity.records.record import Record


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
    residuals: list[float]  # of ln λ, for each run in the fit
    zero_widening: float  # how many times a fitted zero widens K's random error, or would
    zero_would_do: bool  # whether the result's law would stand if the taps' zero were free
    weights_narrowing: float  # K's standard error under `weights: errors`, over that under these
    decider: Decider | None  # the flow that would tell Colebrook's law from the sand grains'

    @property
    def zero(self) -> Parameter | None:
        return self.parameters.get("zero")

    def curve(self, measurement: Measurement, law: str | None = None) -> Curve:
        """Of these runs, under the result's law or another."""
        own = None if self.known_transition is None else Transition(self.known_transition)
        known, transition = Estimate("", self.known_roughness, transition=own), self.laws[law or self.law].transition
        return Curve.of(measurement.record.test, measurement.measured, Transition(transition), known)


def fit_roughness(record: Record, known: Estimate = NO_ZONE) -> Fit | None:
    """Least squares on ln λ: by eq. 21 for one lining, and by Case II beside a `known` zone. None without a run."""
    if not (measurement := runs_to_fit(record)):
        return None
    settings, name = record.test.rig.fit, record.test.name
    fits = {law: regress(measurement, known, Transition(j)) for law, j in TRANSITIONS.items()}
    fits["fitted"] = _with_free_transition(measurement, min(fits.values(), key=_rms))
    misfits = {law: misfit(regression) for law, regression in fits.items()}
    laws = {}
    for law, regression in fits.items():
        drawn = law in (*TRANSITIONS, settings.law) or any(own.rejects for own in misfits.values())
        roughness = estimate_roughness(regression, f"fit/{name}/{law}", drawn)
        laws[law] = UnderLaw(roughness, _rms(regression), misfits[law])
    result = fits[settings.law]
    return Fit(
        name=name,
        runs=len(result.residuals),
        laws=laws,
        law=settings.law,
        law_is_named=settings.names_law,
        manning=mean_manning(result),
        diagnoses=list(diagnose(result)),
        parameters=result.parameters | ({"zero": result.zero} if result.zero else {}),
        known_roughness=known.value,
        known_transition=known.transition.value if known.transition else None,
        series=list(_each_series(result, laws[settings.law].roughness)),
        above_smooth=result.above_smooth,
        scatter=result.scatter,
        declared_scatter=math.sqrt(np.mean(result.run_errors**2)),
        within_series=math.sqrt(scatter_within(result.series, result.residuals)),
        residuals=result.residuals.tolist(),
        zero_widening=result.zero_widening if settings.zero else math.nan,
        zero_would_do=misfits[settings.law].rejects and not misfit(result, with_zero=True).rejects,
        weights_narrowing=_standard_error(result, result.best_weights) / _standard_error(result, result.weights),
        decider=deciding_flow(*(fits[law] for law in TRANSITIONS)),
    )


def _with_free_transition(measurement: Measurement, near: Regression) -> Regression:
    for _ in range(2 if near.with_zero or np.ptp(near.weights) else 1):  # which themselves change with j
        near = regress(measurement, near.known, fit_transition(near))
    return near


def _rms(regression: Regression) -> float:
    return math.sqrt(np.mean(regression.residuals**2))


def _standard_error(regression: Regression, weights: Array) -> float:
    influence = regression.influence(weights)
    shared = sum((influence @ change) ** 2 for source, change in regression.changes.items() if not source.per_run)
    return math.sqrt(shared + influence**2 @ regression.run_variances)


def _each_series(whole: Regression, roughness: Roughness) -> Iterator[OfSeries]:
    """With the whole test's law and zero."""
    measurement = replace(whole.measurement, zero=whole.zero)
    for number in range(whole.series.max() + 1):
        runs, own = measurement.take(whole.series == number), roughness
        if whole.series.any():
            own = estimate_roughness(regress(runs, whole.known, whole.transition, may_fit_zero=False), "", drawn=False)
        value = math.nan if own.bounded else own.estimate.value
        yield OfSeries(runs.record["series"][0], len(runs.record), value, own.low, own.high)


def known_zone(campaign: Campaign, test: Test, tested: FittedLining | None) -> Estimate:
    """A composite's known roughness: the config's or, failing that, the fit of that lining `tested` alone."""
    if not test.composite:
        return NO_ZONE
    if given := campaign.given_roughness(test.known):
        return given_estimate("roughness", test.known, given)
    if tested is None:
        raise InputError(campaign.unknown_zone(test))
    return tested.roughness.estimate


def given_estimate(quantity: str, lining: str, given: Measured) -> Estimate:
    """A lining's roughness or thickness from the config, with its error."""
    name = f"{quantity} of {lining}"
    estimate = Estimate(f"given/{name}", given.value)
    if not given.uncertainty:
        return estimate
    source = declared(f"lining/{name}", name, "", given.uncertainty, "m")
    size = source.uncertainty * (given.value if source.relative else 1)
    return replace(estimate, sources=(source,), contributions=(size,))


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
