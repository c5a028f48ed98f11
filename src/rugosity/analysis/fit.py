"""One test's fit, and all that is read from it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from rugosity.analysis.blunders import without_blunders
from rugosity.analysis.budget import Term, budget_of_test
from rugosity.analysis.curve import Curve
from rugosity.analysis.diagnostics import Diagnosis, diagnose
from rugosity.analysis.errors import coverage_factor
from rugosity.analysis.estimator import NEAR_SMOOTH, Offset, Solution
from rugosity.analysis.flow import Flag, Perturbed
from rugosity.analysis.impossible import Miss, check_laminar, check_turbulent
from rugosity.analysis.measurement import Measurement
from rugosity.analysis.mixed_model import Sizes
from rugosity.analysis.roughness import Estimate, Roughness, Stored
from rugosity.analysis.screening import Screened
from rugosity.campaign.campaign import Campaign
from rugosity.hydraulics.friction import LAW_NAMES, TURBULENT_LIMIT, manning
from rugosity.messages import InputError

BARELY_WET = 0.25  # of the largest share of the perimeter that the zone has in any run
CURVE_POINTS = 40


class Interval(NamedTuple):
    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


class Misfit(NamedTuple):
    residual_rms: float
    misfit_rms: float  # of the part that follows Re, and that the systematic errors do not explain


class OfSeries(NamedTuple):
    series: str
    runs: int
    roughness_m: float  # NaN for an upper bound
    roughness_low_m: float
    roughness_high_m: float


class FittedCurve(NamedTuple):
    """λ at the fitted K and at the ends of its interval. It is given run by run where no one curve exists."""

    is_continuous: bool
    reynolds: Stored
    fitted: Stored
    low: Stored
    high: Stored


class FittedRuns(NamedTuple):
    """Each array has a value for every run of the record. Any offset that the fit found is taken out."""

    friction: Stored
    diameter: Stored
    residuals: Stored  # of ln λ. For a run that is left out, they are from the curve of its series
    weights: Stored  # zero for a run that is not fitted


@dataclass(frozen=True, kw_only=True)
class FittedLining:
    """What a test's fit and a joint fit have in common. The workflow keeps it in fit.json."""

    name: str
    runs: int
    roughness: Roughness | None = None  # None if there is no run to fit, or if K is withheld
    is_withheld: bool = False
    budget: list[Term] = field(default_factory=list)
    manning: Interval = Interval()  # noqa: RUF009
    residual_rms: float = math.nan
    diagnoses: list[Diagnosis] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Fit(FittedLining):
    in_fit: Stored
    flags: list[Flag]
    linings: dict[str, Estimate] = field(default_factory=dict)  # those that are known
    known: Estimate | None = None  # the one of them that is a composite's other zone
    misses: list[Miss] = field(default_factory=list)
    sizes: Sizes = Sizes()  # noqa: RUF009  # of the errors that each run has, beyond those of its sources
    offset: Offset | None = None  # if the runs show one
    each_run: FittedRuns | None = None
    curve: FittedCurve | None = None
    misfits: dict[str, Misfit] = field(default_factory=dict)  # by law
    series: list[OfSeries] = field(default_factory=list)

    @property
    def transition(self) -> float:
        """The j of its law. Without a K, that is Colebrook's."""
        return self.roughness.transition if self.roughness else 0.0

    def less_offset(self, measurement: Measurement) -> Measurement:
        return replace(measurement, offset=self.offset.value) if self.offset else measurement


def fit_in_campaign(campaign: Campaign, screened: Screened, others: Mapping[str, FittedLining]) -> Fit:
    """Each known lining takes the roughness that the config gives it, or else that of its fit among the `others`."""
    test, linings = screened.measurement.record.test, {}
    for name in test.known_linings:
        if given := campaign.given_roughness(name):
            linings[name] = Estimate.given(f"roughness of {name}", given)
        elif (other := others[campaign.specimens_for(test, name)]).roughness:
            linings[name] = other.roughness.linearised()
        elif other.is_withheld:
            return replace(_unfitted(screened), is_withheld=True, misses=[Miss("known-test")])
        else:
            raise InputError(campaign.unknown_lining(test, name, "; its own test has no turbulent run"))
    return replace(
        fit_test(screened.beside(linings), linings.get(test.known) if test.composite else None), linings=linings
    )


def _unfitted(screened: Screened) -> Fit:
    name, usable = screened.measurement.record.test.name, screened.usable
    return Fit(name=name, runs=int(usable.sum()), in_fit=usable, flags=screened.flags)


def fit_test(screened: Screened, known: Estimate | None = None) -> Fit:
    """By eq. 21 for one lining, and by Case II beside a `known` zone."""
    perturbed = screened.measurement.perturbed(known)
    laminar = check_laminar(screened, perturbed)
    fit = replace(_unfitted(screened), known=known, misses=[laminar] if laminar else [])
    if not fit.runs:
        return fit
    solution = without_blunders(screened, known)
    corrected = solution.measurement.perturbed(known) if solution.offset_is_found else perturbed
    misses = [miss for miss in (laminar, check_turbulent(solution, perturbed, corrected, known)) if miss]
    blunders = screened.usable & ~solution.runs
    flags = [*fit.flags, Flag("outlier", blunders)] if blunders.any() else fit.flags
    fit = replace(fit, runs=int(solution.runs.sum()), in_fit=solution.runs, flags=flags, misses=misses)
    if any(miss.is_impossible for miss in misses):
        return replace(fit, is_withheld=True)

    sizes = solution.sizes._replace(offset=solution.offset.error) if solution.offset_is_found else solution.sizes
    misfits = dict(_misfits(solution, known))
    return replace(
        fit,
        roughness=solution.roughness,
        budget=budget_of_test(solution),
        manning=_mean_manning(solution, corrected.take(solution.runs), known, sizes),
        residual_rms=misfits[solution.roughness.law].residual_rms,
        diagnoses=list(diagnose(solution, known)),
        sizes=sizes if fit.runs > 2 else sizes._replace(scatter=0.0),  # so few runs show no scatter
        offset=Offset(solution.measurement.offset, solution.offset.error) if solution.offset_is_found else None,
        each_run=_each_run(solution, known),
        curve=_fitted_curve(solution, screened, known),
        misfits=misfits,
        series=list(_each_series(solution, sizes)),
    )


def _each_run(solution: Solution, known: Estimate | None) -> FittedRuns:
    record, flow, best = solution.measurement.record, solution.measurement.measured, solution.roughness.best
    curve = Curve.of(record.test, flow._replace(reynolds=np.maximum(flow.reynolds, TURBULENT_LIMIT)), known)
    residuals = np.log(flow.friction) - curve.log_friction(best.value, best.transition)
    weights = np.zeros(len(record))
    weights[solution.runs] = solution.precision
    if solution.model.series.any() and not solution.runs.all():
        of_series = pd.Series(residuals).where(solution.runs).groupby(record["series"]).transform("median")
        residuals = np.where(solution.runs, residuals, residuals - of_series.fillna(0))
    return FittedRuns(flow.friction, flow.diameter, residuals, weights)


def _fitted_curve(solution: Solution, screened: Screened, known: Estimate | None) -> FittedCurve:
    """Under the result's law. With an offset, the values hold it as the runs do."""
    roughness, test = solution.roughness, solution.measurement.record.test
    flow, as_read = (own.measured.take(solution.runs) for own in (solution.measurement, screened.measurement))
    reynolds, with_offset = as_read.reynolds, as_read.friction / flow.friction
    if is_continuous := bool(np.ptp(flow.diameter) < 1e-9 and not solution.offset_is_found):
        margin = max((reynolds.max() / reynolds.min()) ** 0.1, 1.04)
        reynolds = np.geomspace(max(reynolds.min() / margin, TURBULENT_LIMIT), reynolds.max() * margin, CURVE_POINTS)
        flow, with_offset = flow.take(slice(1))._replace(reynolds=reynolds), np.ones(1)
    ends = replace(roughness, by_transition=[roughness.best], named_law="fitted").interval
    values = Curve.of(test, flow, known).friction(np.array([[roughness.value, *ends]]).T, roughness.transition)
    return FittedCurve(is_continuous, reynolds, *(with_offset * values))


def _misfits(solution: Solution, known: Estimate | None) -> Iterator[tuple[str, Misfit]]:
    """The bend is the part of the residuals that a parabola in ln Re explains."""
    flow, roughness = solution.measurement.measured.take(solution.runs), solution.roughness
    curve = Curve.of(solution.measurement.record.test, flow, known)
    along = np.log(flow.reynolds / flow.reynolds.mean())
    powers = np.column_stack([along - along.mean(), along**2 - np.mean(along**2)])
    for law in LAW_NAMES:
        under = roughness.under(law)
        residuals = np.log(flow.friction) - curve.log_friction(under.value, under.transition)
        bend = powers @ np.linalg.lstsq(powers, solution.unexplained[under.best_index], rcond=1e-6)[0]
        yield law, Misfit(math.sqrt(np.mean(residuals**2)), math.sqrt(np.mean(bend**2)))


def _mean_manning(solution: Solution, runs: Perturbed, known: Estimate | None, sizes: Sizes) -> Interval:
    """Of the zone that is sought. In a composite, over the runs in which Case I gives that zone a K."""
    test, best = solution.measurement.record.test, solution.roughness.best
    curve, flow = Curve.of(test, runs, known), runs.flow
    roughness, _, friction = curve.solved(flow.friction, best.transition)
    values = np.asarray(manning(friction, flow.diameter * friction / flow.friction, test.rig.gravity))
    counted = np.ones(len(values[0]), bool)
    if curve.known_share is not None:
        share = 1 - curve.known_share[0]  # in a zone that is barely wet, Case I magnifies every error
        counted = (roughness[0] > -1e-12) & (test.section.is_open | (share >= BARELY_WET * share.max()))
    if not counted.any():
        return Interval()
    value = float(values[0, counted].mean())
    error = runs.changes(values).take(counted).error_of_mean(best.own_error, sizes.offset)
    factor = math.exp(min(coverage_factor(test.intervals.level) * error / value, 10))
    return Interval(value, value / factor, value * factor)


def _each_series(solution: Solution, sizes: Sizes) -> Iterator[OfSeries]:
    """The level of each series alone is the test's, plus the weighted mean of that series' residuals."""
    model, roughness, best = solution.model, solution.roughness, solution.roughness.best
    names = pd.unique(solution.measurement.record["series"][solution.runs])
    if len(names) == 1:
        yield OfSeries(names[0], len(model.series), roughness.reported, *roughness.interval)
        return
    weights = solution.precision * solution.slope
    weights /= (model.in_series @ (weights * solution.slope))[model.series]
    levels = np.maximum(best.level + model.in_series @ (weights * solution.residuals), best.table.levels[0])
    patterns = np.column_stack([model.patterns, sizes.offset * model.per_offset])
    variances = np.sum((model.in_series @ (weights[:, None] * patterns)) ** 2, axis=1) + best.contributions[-1] ** 2
    variances += model.in_series @ (weights**2 * (model.random**2 + sizes.scatter**2))
    half_widths = coverage_factor(roughness.coverage) * np.sqrt(variances)
    is_bound = levels - best.table.levels[0] < np.maximum(half_widths, NEAR_SMOOTH)
    values = np.where(is_bound, np.nan, best.table.roughness(levels))
    lows = np.where(is_bound, 0, best.table.roughness(levels - half_widths))
    highs = best.table.roughness(np.maximum(levels + half_widths, best.table.levels[0] + NEAR_SMOOTH))
    yield from map(OfSeries, names, np.bincount(model.series).tolist(), values, lows, highs)
