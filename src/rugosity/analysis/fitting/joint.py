"""One roughness for a lining that was tested several times.

Each test is one *specimen*. The method is generalised least squares again, on the specimens' ln K, so that the errors
which they share are not averaged away. The spread between specimens is not known, and has a prior.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, softmax

from rugosity.analysis.fitting.budget import make_budget
from rugosity.analysis.fitting.diagnostics import SIGNIFICANCE, Diagnosis
from rugosity.analysis.fitting.fit import Fit, FittedLining, Interval
from rugosity.analysis.fitting.priors import SPECIMEN_SPREAD_PROBABILITIES, SPECIMEN_SPREADS
from rugosity.analysis.fitting.roughness import TABLE_POSITIONS, LevelDistribution, LevelTable, Roughness
from rugosity.analysis.measurement.errors import Source
from rugosity.campaign.campaign import joint_name
from rugosity.hydraulics.arrays import Array

LEAST_SPREAD = 0.02  # of ln K. A smaller spread between specimens is not reported


@dataclass(frozen=True, kw_only=True)
class JointFit(FittedLining):
    """Its roughness is that of the material: the mean of all the specimens that could have been tested."""

    tested_interval: tuple[float, float] = (math.nan, math.nan)  # for the mean of only those that were tested


def fit_jointly(lining: str, fits: Sequence[Fit], instruments_owner: str) -> JointFit:
    """A test without a K takes no part. `instruments_owner` names the instruments that the tests usually share."""
    name = joint_name(lining)
    fitted = [fit for fit in fits if fit.roughness]
    if not fitted:
        return JointFit(name=name, runs=sum(fit.runs for fit in fits), is_withheld=any(fit.is_withheld for fit in fits))
    specimens = [fit.roughness for fit in fits if fit.roughness]
    runs = [fit.runs for fit in fitted]
    joint = JointFit(
        name=name,
        runs=sum(runs),
        manning=Interval(*np.average([fit.manning for fit in fitted], axis=0, weights=runs).tolist()),
        residual_rms=math.sqrt(np.average([fit.residual_rms**2 for fit in fitted], weights=runs)),
    )
    if len(specimens) == 1 or all(specimen.is_bound for specimen in specimens):  # upper bounds cannot be averaged
        highest = int(np.argmax([specimen.interval[1] for specimen in specimens]))
        roughness = specimens[highest]
        return replace(joint, roughness=roughness, budget=fitted[highest].budget, tested_interval=roughness.interval)

    sources: dict[str, Source] = {}
    for specimen in specimens:
        sources |= {source.key: source for source in [*specimen.sources, specimen.unshared_source]}
    table = _joint_table(specimens)
    transitions = range(len(specimens[0].by_transition))
    distributions, diagnoses = zip(
        *(_pool(specimens, index, list(sources), table) for index in transitions), strict=True
    )
    spread = Source.of_test(name, "specimens", math.nan, "scatter", freedom=len(specimens) - 1)
    roughness = replace(
        specimens[0], by_transition=list(distributions), sources=list(sources.values()), unshared_source=spread
    )
    diagnosis = diagnoses[roughness.best_index]

    owners = {name, instruments_owner}
    conduits = {source.owner for source in sources.values() if source.name == "size"}
    if len(conduits) == 1:
        owners |= conduits
    spread_contribution = replace(spread, uncertainty=diagnosis.effect), roughness.best.unshared_error
    without_spread = [replace(each, deviations=np.zeros_like(each.deviations)) for each in distributions]
    return replace(
        joint,
        roughness=roughness,
        budget=make_budget(roughness, [spread_contribution], owners),
        diagnoses=[diagnosis],
        tested_interval=replace(roughness, by_transition=without_spread).interval,
    )


def _joint_table(specimens: Sequence[Roughness]) -> LevelTable:
    """The level of a joint fit is ln(K + knee). The knee is far below every K, unless some specimen may be smooth."""
    bounds = [specimen.interval[1] for specimen in specimens if specimen.is_bound]
    knee = min(bounds) / 2 if bounds else 1e-6 * min(specimen.value for specimen in specimens)
    largest = max(specimen.best.table.largest for specimen in specimens)
    return LevelTable(knee, largest, math.log(knee) + TABLE_POSITIONS * math.log1p(largest / knee))


def _pool(
    specimens: Sequence[Roughness], index: int, keys: list[str], table: LevelTable
) -> tuple[LevelDistribution, Diagnosis]:
    """Combine the specimens under j number `index`, for each spread that they may have. Also test for a spread."""
    levels, patterns = _specimen_levels(specimens, index, keys, table.knee)

    # Rotate to the eigenvectors of the specimens' covariance. There, a spread only adds to each variance.
    variances, vectors = np.linalg.eigh(patterns @ patterns.T)
    rotated_ones = vectors.sum(axis=0)
    rotated_levels = levels @ vectors
    spreads = np.append(SPECIMEN_SPREADS, 0)  # the last row, with no spread, is only for the test
    precisions = 1 / (np.maximum(variances, 1e-12) + spreads[:, None] ** 2)
    information = precisions @ rotated_ones**2
    means = precisions @ (rotated_ones * rotated_levels) / information
    chi_square = np.sum(precisions * (rotated_levels - means[:, None] * rotated_ones) ** 2, axis=1)
    log_evidence = (np.log(precisions).sum(axis=1) - np.log(information) - chi_square) / 2
    probabilities = softmax(log_evidence[:-1] + np.log(SPECIMEN_SPREAD_PROBABILITIES))

    # With a negative weight, the mean could lie outside all the specimens.
    weights = np.maximum((precisions[:-1] * rotated_ones) @ vectors.T, 0)
    weights /= weights.sum(axis=1, keepdims=True)
    distribution = LevelDistribution(
        transition=specimens[0].by_transition[index].transition,
        log_evidence=sum(specimen.by_transition[index].log_evidence for specimen in specimens),
        table=table,
        probabilities=probabilities,
        means=weights @ levels,
        deviations=SPECIMEN_SPREADS * np.linalg.norm(weights, axis=1),
        contributions=probabilities @ weights @ patterns,
    )

    freedom = len(specimens) - 1
    spread = float(probabilities @ SPECIMEN_SPREADS)
    p_value = float(chdtrc(freedom, chi_square[-1]))
    is_found = p_value < SIGNIFICANCE and spread > LEAST_SPREAD
    return distribution, Diagnosis("specimens", spread, p_value, freedom, is_found)


def _specimen_levels(specimens: Sequence[Roughness], index: int, keys: list[str], knee: float) -> tuple[Array, Array]:
    """Return each specimen's ln(K + knee), and its change for one standard deviation of each source in `keys`."""
    column_of = {key: column for column, key in enumerate(keys)}
    levels = np.zeros(len(specimens))
    patterns = np.zeros((len(specimens), len(keys)))
    for row, specimen in enumerate(specimens):
        fitted = specimen.by_transition[index]
        levels[row] = math.log(fitted.value + knee)
        # Convert the errors from the specimen's level to the joint level, by the slope over one standard deviation.
        limits = np.maximum([fitted.level - fitted.error, fitted.level + fitted.error], fitted.table.smooth_level)
        slope = np.ptp(np.log(fitted.table.roughness(limits) + knee)) / np.ptp(limits)
        columns = [column_of[source.key] for source in [*specimen.sources, specimen.unshared_source]]
        patterns[row, columns] = slope * np.append(fitted.contributions, fitted.unshared_error)
    return levels, patterns
