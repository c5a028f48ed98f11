"""One roughness for all the turbulent runs of a test, under each transition law."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rugosity.analysis.diagnostics import diagnose
from rugosity.analysis.fitted import Fit, FittedLining, OfSeries, UnderLaw
from rugosity.analysis.manning import mean_manning
from rugosity.analysis.measurement import Measurement, declared
from rugosity.analysis.propagation import NO_ZONE, Estimate, Transition
from rugosity.analysis.regression import Regression, regress, runs_to_fit
from rugosity.analysis.roughness import Roughness, estimate_roughness
from rugosity.analysis.scatter import scatter_within
from rugosity.analysis.transition import deciding_flow, fit_transition, misfit
from rugosity.campaign import Campaign
from rugosity.config.test import Test
from rugosity.config.values import Measured
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TRANSITIONS, WIDE_CHANNEL, colebrook, signed_roughness
from rugosity.messages import InputError
from rugosity.records.record import Record

MOST_SERIES = 500  # that are each fitted alone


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
        residuals=result.residuals,
        weights=result.weights,
        zero_widening=result.zero_widening if settings.zero else math.nan,
        zero_would_do=misfits[settings.law].rejects and not misfit(result, with_zero=True).rejects,
        weights_narrowing=_standard_error(result, result.best_weights) / _standard_error(result, result.weights),
        wide_channel=_as_wide_channel(result) if record.test.free_surface else math.nan,
        decider=deciding_flow(*(fits[law] for law in TRANSITIONS)),
    )


def _with_free_transition(measurement: Measurement, near: Regression) -> Regression:
    for _ in range(2 if near.with_zero or np.ptp(near.weights) else 1):  # which themselves change with j
        near = regress(measurement, near.known, fit_transition(near))
    return near


def _as_wide_channel(regression: Regression) -> float:
    """A known zone that was fitted would have been fitted under them too, and so keeps its λ."""
    curve, known = replace(regression.curve, constants=WIDE_CHANNEL), regression.known
    if known.transition:
        ours, wide = (law.with_transition(known.transition.value) for law in (regression.curve.constants, WIDE_CHANNEL))
        friction = colebrook(curve.reynolds, known.value / curve.diameter, ours)
        curve = replace(curve, known=float(np.mean(signed_roughness(curve.reynolds, friction, wide) * curve.diameter)))
    return max(float(curve.refit(regression.measured, regression.best, regression.weights)[0, 0]), 0.0)


def _rms(regression: Regression) -> float:
    return math.sqrt(np.mean(regression.residuals**2))


def _standard_error(regression: Regression, weights: Array) -> float:
    influence = regression.influence(weights)
    shared = sum((influence @ change) ** 2 for source, change in regression.changes.items() if not source.per_run)
    return math.sqrt(shared + influence**2 @ regression.run_variances)


def _each_series(whole: Regression, roughness: Roughness) -> Iterator[OfSeries]:
    """With the whole test's law and zero."""
    measurement = replace(whole.measurement, zero=whole.zero)
    groups = measurement.record.table.groupby("series", sort=False).indices
    for name, rows in groups.items():
        if len(groups) > MOST_SERIES:
            yield OfSeries(name, len(rows), math.nan, math.nan, math.nan)
            continue
        own = roughness
        if len(groups) > 1:
            alone = regress(measurement.take(rows), whole.known, whole.transition, may_fit_zero=False)
            own = estimate_roughness(alone, name, drawn=False)
        yield OfSeries(name, len(rows), math.nan if own.bounded else own.estimate.value, own.low, own.high)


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
