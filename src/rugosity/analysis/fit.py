"""One roughness for all the turbulent runs of a test, or of a lining that was tested several times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rugosity.analysis.diagnostics import Diagnosis, diagnose
from rugosity.analysis.least_squares import Parameter
from rugosity.analysis.measurement import declared
from rugosity.analysis.propagation import Estimate, Source
from rugosity.analysis.regression import NO_ZONE, Regression, runs_to_fit
from rugosity.analysis.roughness import Roughness, estimate_roughness
from rugosity.analysis.scatter import scatter_within
from rugosity.campaign import Campaign
from rugosity.config.test import Test
from rugosity.config.values import Measured
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import TURBULENT_LIMIT
from rugosity.messages import InputError
from rugosity.records.record import Record


@dataclass(frozen=True)
class Fit:
    name: str
    parameters: dict[str, Parameter]  # as lmfit found them, with K signed
    roughness: Roughness  # as it is reported
    known_roughness: float  # of a composite's known zone
    tests: int
    series: int
    above_smooth: float  # the mean of ln(measured λ / λ with K = 0)
    scatter: Source | None  # the observed random error, whether or not it is in the interval
    declared_scatter: float  # the rms in ln λ that the declared per-run errors would give
    residual_sd: float  # the standard deviation of ln λ about the fit, with K signed
    within_series: float  # the standard deviation of ln λ about its series' mean residual
    diagnoses: list[Diagnosis]
    residuals: list[float]  # of ln λ, for each run in the fit


def fit_roughness(records: Sequence[Record], known: Estimate = NO_ZONE) -> Fit | None:
    """Least squares on ln λ: by Colebrook (eq. 21) for one lining, and by Case II beside a `known` zone.

    Several records of one lining give its joint fit. None if no run is turbulent.
    """
    measurements = runs_to_fit(records)
    if not measurements:
        return None
    regression = Regression(fit_name(records), measurements, known)
    return Fit(
        name=regression.name,
        parameters=regression.parameters,
        roughness=estimate_roughness(regression),
        known_roughness=known.value,
        tests=len(measurements),
        series=int(regression.series.max()) + 1,
        above_smooth=regression.above_smooth,
        scatter=regression.scatter,
        declared_scatter=regression.declared_scatter,
        residual_sd=float(np.std(regression.signed_residuals)),
        within_series=math.sqrt(scatter_within(regression.series, regression.residuals)),
        diagnoses=list(diagnose(regression)),
        residuals=regression.residuals.tolist(),
    )


def fit_name(records: Sequence[Record]) -> str:
    test = records[0].test
    return test.name if len(records) == 1 else f"{test.material} (joint)"


def known_zone(campaign: Campaign, test: Test, tested: Fit | None) -> Estimate:
    """A composite's known roughness: the config's or, failing that, the fit of that lining `tested` alone."""
    if not test.composite:
        return NO_ZONE
    if given := campaign.given_roughness(test.known):
        return given_estimate(test.known, given)
    if tested is None:
        raise InputError(campaign.unknown_zone(test))
    return tested.roughness.estimate


def given_estimate(lining: str, given: Measured) -> Estimate:
    """A roughness from the config, with its error."""
    estimate = Estimate(f"given/{lining}", given.value)
    if not given.uncertainty:
        return estimate
    source = declared(f"lining/roughness of {lining}", f"roughness of {lining}", "", given.uncertainty, "m")
    size = source.uncertainty * (given.value if source.relative else 1)
    return replace(estimate, sources=(source,), contributions=(size,))


def fitted_curves(record: Record, fit: Fit) -> tuple[bool, dict[str, Array]]:
    """Re, and λ at the fitted K and at the ends of its interval; and whether these are continuous curves.

    Where 4R changes from run to run, as in a flume, no single curve exists, and the values are the runs' own.
    """
    curve = Regression(fit.name, runs_to_fit([record]), Estimate("", fit.known_roughness), fit.parameters).curve
    continuous = bool(np.ptp(curve.diameter) < 1e-9)
    if continuous:
        least, most = curve.reynolds.min(), curve.reynolds.max()
        room = max((most / least) ** 0.1, 1.04)
        reynolds = np.geomspace(max(least / room, TURBULENT_LIMIT), most * room, 40)
        share = None if curve.known_share is None else float(np.mean(curve.known_share))
        curve = replace(curve, reynolds=reynolds, diameter=float(np.mean(curve.diameter)), known_share=share)
    ends = {"fitted": fit.roughness.estimate.value, "low": fit.roughness.low, "high": fit.roughness.high}
    return continuous, {"reynolds": curve.reynolds} | {name: curve.friction(value) for name, value in ends.items()}
