"""Fit one test, and keep what the tables, the findings and the figures need from that fit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.analysis.fitting.budget import Term, budget_of_test
from rugosity.analysis.fitting.contradictions import PhysicalCheck, check_laminar_runs, check_turbulent_runs
from rugosity.analysis.fitting.diagnostics import Diagnosis, diagnose
from rugosity.analysis.fitting.estimator import Offset, Solution
from rugosity.analysis.fitting.outliers import estimate_without_outliers
from rugosity.analysis.fitting.priors import SMOOTH_CURVE_ERROR
from rugosity.analysis.fitting.roughness import Roughness
from rugosity.analysis.measurement.curve import FrictionCurve
from rugosity.analysis.measurement.errors import Deviations, UncertainLength, coverage_factor
from rugosity.analysis.measurement.flow import MEASURED_ROW, Flag, PerturbedFlow, StoredArray
from rugosity.analysis.measurement.model import Measurement
from rugosity.analysis.screening.runs import Screened
from rugosity.hydraulics.friction import LAW_NAMES, TURBULENT_LIMIT, manning

BARELY_WET = 0.25  # of the largest share of the perimeter that the zone has in any run
CURVE_POINTS = 40
FEWEST_FOR_SCATTER = 3  # runs


class Interval(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


class Misfit(NamedTuple):
    """Two columns of laws.csv."""

    residual_rms: float
    misfit_rms: float


class SeriesFit(NamedTuple):
    """A row of series.csv."""

    series: str
    runs: int
    roughness_m: float
    roughness_low_m: float
    roughness_high_m: float


@dataclass(frozen=True)
class MoodyCurve:
    """λ at the fitted K, and at the two limits of K's interval."""

    is_continuous: bool  # False if the runs lie on no single curve, so that there is a value for each run instead
    reynolds: StoredArray
    fitted: StoredArray
    low: StoredArray
    high: StoredArray


@dataclass(frozen=True)
class FittedRuns:
    """Each array has a value for every run of the record. Any zero offset that the fit found is taken out."""

    friction: StoredArray
    diameter: StoredArray
    residuals: StoredArray  # of ln λ. A run that is left out is compared with the other runs of its series
    weights: StoredArray  # zero for a run that is not fitted


@dataclass(frozen=True, kw_only=True)
class FittedLining:
    """What the fit of one test and a joint fit have in common. The workflow saves it as fit.json."""

    name: str
    runs: int
    roughness: Roughness | None = None  # None if there is no run to fit, or if K is withheld
    is_withheld: bool = False
    budget: list[Term] = field(default_factory=list)
    manning: Interval = field(default_factory=Interval)
    residual_rms: float = math.nan
    diagnoses: list[Diagnosis] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Fit(FittedLining):
    """The fit of one test."""

    in_fit: StoredArray  # True for each run that is fitted
    flags: list[Flag]
    linings: dict[str, UncertainLength] = field(default_factory=dict)  # the roughness of each known lining
    known: UncertainLength | None = None  # that of a composite section's known zone
    checks: list[PhysicalCheck] = field(default_factory=list)
    deviations: Deviations = field(default_factory=Deviations)
    offset: Offset | None = None  # only if the runs show one
    each_run: FittedRuns | None = None
    curve: MoodyCurve | None = None
    misfits: dict[str, Misfit] = field(default_factory=dict)  # by law
    series: list[SeriesFit] = field(default_factory=list)

    @classmethod
    def without_roughness(cls, screened: Screened) -> "Fit":
        name = screened.measurement.record.test.name
        return cls(name=name, runs=int(screened.usable.sum()), in_fit=screened.usable, flags=screened.flags)

    @property
    def transition(self) -> float:
        """The j of the fitted law. Without a K, it is Colebrook's."""
        return self.roughness.transition if self.roughness else 0.0

    def without_offset(self, measurement: Measurement) -> Measurement:
        return replace(measurement, offset=self.offset.value) if self.offset else measurement


Fits = Mapping[str, Fit]  # by the name of the test


def fit_test(screened: Screened, known: UncertainLength | None = None) -> Fit:
    """Fit one lining by eq. 21, or a composite section by Case II. `known` is the roughness of its known zone."""
    as_read = screened.measurement.perturbed(known)
    fit = replace(Fit.without_roughness(screened), known=known)
    laminar_check = check_laminar_runs(screened, as_read)
    checks = [laminar_check] if laminar_check else []
    if not fit.runs:
        return replace(fit, checks=checks)

    solution = estimate_without_outliers(screened, known)
    outliers = screened.usable & ~solution.runs
    flags = [*fit.flags, Flag("outlier", outliers)] if outliers.any() else fit.flags
    corrected = solution.measurement.perturbed(known) if solution.offset_is_found else as_read
    turbulent_check = check_turbulent_runs(solution, as_read, corrected, known)
    if turbulent_check:
        checks.append(turbulent_check)
    fit = replace(fit, runs=int(solution.runs.sum()), in_fit=solution.runs, flags=flags, checks=checks)
    if any(check.has_failed for check in checks):
        return replace(fit, is_withheld=True)

    deviations = solution.deviations
    offset = None
    if solution.offset_is_found:  # it has been taken out, so only its uncertainty is left in the runs
        offset = Offset(solution.measurement.offset, solution.offset.error)
        deviations = deviations._replace(offset=offset.error)
    misfits = _misfits(solution, known)
    return replace(
        fit,
        roughness=solution.roughness,
        budget=budget_of_test(solution),
        manning=_mean_manning(solution, corrected.take(solution.runs), known, deviations),
        residual_rms=misfits[solution.roughness.law].residual_rms,
        diagnoses=diagnose(solution, known),
        deviations=deviations if fit.runs >= FEWEST_FOR_SCATTER else deviations._replace(scatter=0.0),
        offset=offset,
        each_run=_fitted_runs(solution, known),
        curve=_fitted_curve(solution, screened, known),
        misfits=misfits,
        series=_series_fits(solution, deviations),
    )


def _fitted_runs(solution: Solution, known: UncertainLength | None) -> FittedRuns:
    record = solution.measurement.record
    flow = solution.measurement.measured
    roughness = solution.roughness
    curve = FrictionCurve.of(record.test, flow._replace(reynolds=np.maximum(flow.reynolds, TURBULENT_LIMIT)), known)
    residuals = np.log(flow.friction) - curve.log_friction(roughness.value, roughness.transition)
    if solution.model.series.any() and not solution.runs.all():
        series_medians = pd.Series(residuals).where(solution.runs).groupby(record["series"]).transform("median")
        residuals = np.where(solution.runs, residuals, residuals - series_medians.fillna(0))
    weights = np.zeros(len(record))
    weights[solution.runs] = solution.precision
    return FittedRuns(flow.friction, flow.diameter, residuals, weights)


def _fitted_curve(solution: Solution, screened: Screened, known: UncertainLength | None) -> MoodyCurve:
    """The curve and its limits are those of the best j alone."""
    roughness = solution.roughness
    low, high = replace(roughness, by_transition=[roughness.best], named_law="fitted").interval
    roughnesses = np.array([[roughness.value], [low], [high]])
    test = solution.measurement.record.test
    flow = solution.measurement.measured.take(solution.runs)
    as_read = screened.measurement.measured.take(solution.runs)

    if np.ptp(flow.diameter) < 1e-9 and not solution.offset_is_found:
        lowest, highest = as_read.reynolds.min(), as_read.reynolds.max()
        margin = max((highest / lowest) ** 0.1, 1.04)
        reynolds = np.geomspace(max(lowest / margin, TURBULENT_LIMIT), highest * margin, CURVE_POINTS)
        curve = FrictionCurve.of(test, flow.take(slice(1))._replace(reynolds=reynolds), known)
        return MoodyCurve(True, reynolds, *curve.friction(roughnesses, roughness.transition))

    # The figures show the runs as they were read, so any offset is put back into the fitted values.
    friction = FrictionCurve.of(test, flow, known).friction(roughnesses, roughness.transition)
    return MoodyCurve(False, as_read.reynolds, *(as_read.friction / flow.friction * friction))


def _misfits(solution: Solution, known: UncertainLength | None) -> dict[str, Misfit]:
    """The misfit is the part of the unexplained residuals that follows a parabola in ln Re."""
    flow = solution.measurement.measured.take(solution.runs)
    curve = FrictionCurve.of(solution.measurement.record.test, flow, known)
    log_reynolds = np.log(flow.reynolds / flow.reynolds.mean())
    powers = np.column_stack([log_reynolds, log_reynolds**2])
    powers -= powers.mean(axis=0)
    misfits = {}
    for law in LAW_NAMES:
        roughness = solution.roughness.under(law)
        residuals = np.log(flow.friction) - curve.log_friction(roughness.value, roughness.transition)
        parabola = powers @ np.linalg.lstsq(powers, solution.unexplained[roughness.best_index], rcond=1e-6)[0]
        misfits[law] = Misfit(math.sqrt(np.mean(residuals**2)), math.sqrt(np.mean(parabola**2)))
    return misfits


def _mean_manning(
    solution: Solution, runs: PerturbedFlow, known: UncertainLength | None, deviations: Deviations
) -> Interval:
    """Return the mean of Manning's n for the unknown zone, with its confidence interval."""
    test = solution.measurement.record.test
    best = solution.roughness.best
    flow = runs.flow
    curve = FrictionCurve.of(test, runs, known)
    inverse = curve.invert(flow.friction, best.transition)
    zone_diameter = flow.diameter * inverse.unknown_friction / flow.friction
    values = np.asarray(manning(inverse.unknown_friction, zone_diameter, test.rig.gravity))

    is_counted = np.ones(values.shape[1], bool)
    if curve.known_share is not None:
        is_counted = inverse.roughness[MEASURED_ROW] > -1e-12  # Case I gives the zone a K
        if not test.section.is_open:  # in a zone that is barely wet, Case I magnifies every error
            share = 1 - curve.known_share[MEASURED_ROW]
            is_counted &= share >= BARELY_WET * share.max()
    if not is_counted.any():
        return Interval()

    mean = float(values[MEASURED_ROW, is_counted].mean())
    error = runs.sensitivities(values).take(is_counted).uncertainty_of_mean(best.unshared_error, deviations.offset)
    factor = math.exp(min(coverage_factor(test.intervals.level) * error / mean, 10))
    return Interval(mean, mean / factor, mean * factor)


def _series_fits(solution: Solution, deviations: Deviations) -> list[SeriesFit]:
    """The level of one series is the test's level, plus the weighted mean of that series' residuals."""
    model = solution.model
    roughness = solution.roughness
    best = roughness.best
    table = best.table
    names = pd.unique(solution.measurement.record["series"][solution.runs])
    if len(names) == 1:
        return [SeriesFit(names[0], len(model.series), roughness.reported, *roughness.interval)]

    weights = solution.precision * solution.slope
    weights /= (model.series_sums @ (weights * solution.slope))[model.series]
    levels = np.maximum(best.level + model.series_sums @ (weights * solution.residuals), table.smooth_level)

    patterns = np.column_stack([model.patterns, deviations.offset * model.per_offset])
    systematic_variances = np.sum((model.series_sums @ (weights[:, None] * patterns)) ** 2, axis=1)
    random_variances = model.series_sums @ (weights**2 * (model.random**2 + deviations.scatter**2))
    law_error = best.contributions[-1]
    half_widths = coverage_factor(roughness.confidence) * np.sqrt(
        systematic_variances + law_error**2 + random_variances
    )

    is_bound = levels - table.smooth_level < np.maximum(half_widths, SMOOTH_CURVE_ERROR)
    values = np.where(is_bound, np.nan, table.roughness(levels))
    lows = np.where(is_bound, 0, table.roughness(levels - half_widths))
    highs = table.roughness(np.maximum(levels + half_widths, table.smooth_level + SMOOTH_CURVE_ERROR))
    return list(map(SeriesFit, names, np.bincount(model.series).tolist(), values, lows, highs))
