"""One roughness for a lining that was tested several times: least squares again, on the specimens' ln K."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtrc, softmax

from rugosity.analysis.budget import budget
from rugosity.analysis.diagnostics import SIGNIFICANT, Diagnosis
from rugosity.analysis.errors import Source, of_scale
from rugosity.analysis.fit import Fit, FittedLining, Interval, fit_in_campaign
from rugosity.analysis.mixed_model import half_cauchy
from rugosity.analysis.roughness import TABLE_PLACES, Roughness, Table, UnderLaw
from rugosity.analysis.screening import Screened
from rugosity.campaign.campaign import Campaign, joint_name
from rugosity.hydraulics.arrays import Array
from rugosity.progress import progress

BETWEEN_SPECIMENS = 0.2  # of ln K: the usual difference
SPREADS, SPREAD_PRIORS = np.array(half_cauchy(BETWEEN_SPECIMENS, 100)).T
WORTH_SAYING = 0.02  # a spread of K


@dataclass(frozen=True, kw_only=True)
class JointFit(FittedLining):
    """Its roughness is that of the material: the mean of all the specimens that could have been tested."""

    tested: tuple[float, float] = (math.nan, math.nan)  # the interval for the mean of those that were


def fit_jointly(lining: str, fits: Sequence[Fit], instruments: str) -> JointFit:
    """A test that has no K, or whose K is withheld, takes no part. `instruments` is the owner of their usual ones."""
    name, fitted = joint_name(lining), [fit for fit in fits if fit.roughness]
    specimens, runs = [fit.roughness for fit in fitted if fit.roughness], [fit.runs for fit in fitted]
    if not specimens:
        return JointFit(name=name, runs=sum(fit.runs for fit in fits), is_withheld=any(fit.is_withheld for fit in fits))
    joint = JointFit(
        name=name,
        runs=sum(runs),
        manning=Interval(*np.average([fit.manning for fit in fitted], axis=0, weights=runs).tolist()),
        residual_rms=math.sqrt(np.average([fit.residual_rms**2 for fit in fitted], weights=runs)),
    )
    if len(specimens) == 1 or all(own.is_bound for own in specimens):  # bounds cannot be averaged
        highest = int(np.argmax([own.interval[1] for own in specimens]))
        chosen = specimens[highest]
        return replace(joint, roughness=chosen, budget=fitted[highest].budget, tested=chosen.interval)

    sources = {source.key: source for own in specimens for source in [*own.sources, own.own]}
    table = _table(specimens)
    pooled = [_pooled(specimens, law, list(sources), table) for law in range(len(specimens[0].by_transition))]
    spread = Source.of_test(name, "specimens", math.nan, "scatter", len(specimens) - 1)
    roughness = replace(
        specimens[0], by_transition=[under for under, _ in pooled], sources=list(sources.values()), own=spread
    )
    of_tested = [replace(under, spreads=0 * under.spreads) for under in roughness.by_transition]
    diagnosis = pooled[roughness.best_index][1]
    size_owners = {source.owner for source in sources.values() if source.name == "size"}
    own_term = replace(spread, uncertainty=diagnosis.effect), roughness.best.own_error
    return replace(
        joint,
        roughness=roughness,
        budget=budget(roughness, [own_term], {name, instruments, *(size_owners if len(size_owners) == 1 else ())}),
        diagnoses=[diagnosis],
        tested=replace(roughness, by_transition=of_tested).interval,
    )


def fit_alone(campaign: Campaign, tests: Mapping[str, Screened]) -> dict[str, Fit]:
    """The tests of one lining."""
    names = [name for name, test in campaign.tests.items() if not test.known_linings]
    return {name: fit_in_campaign(campaign, tests[name], {}) for name in progress(names, "Fitting linings")}


def fit_repeated(campaign: Campaign, fits: Mapping[str, Fit]) -> dict[str, JointFit]:
    """By lining, for those whose tests are all among these fits."""
    ready = [lining for lining in campaign.repeated if fits.keys() >= set(campaign.specimens[lining])]
    return {lining: _fit_specimens(campaign, lining, fits) for lining in ready}


def _fit_specimens(campaign: Campaign, lining: str, fits: Mapping[str, Fit]) -> JointFit:
    names = campaign.specimens[lining]
    return fit_jointly(lining, [fits[name] for name in names], of_scale(campaign.tests[names[0]]))


def fit_the_rest(
    campaign: Campaign, tests: Mapping[str, Screened], alone: Mapping[str, Fit], joint: Mapping[str, JointFit]
) -> tuple[dict[str, Fit], dict[str, JointFit]]:
    """Every fit. A test with several linings is fitted once the others are known, and may then give its own."""
    fits, joint = dict(alone), dict(joint)
    linings = fits_of_linings(campaign, fits, joint)
    for name in progress([name for name in campaign.in_order() if name not in fits], "Fitting composites"):
        fits[name] = fit_in_campaign(campaign, tests[name], linings)
        lining = campaign.specimens_for(campaign.tests[name], campaign.tests[name].material)
        specimens = campaign.specimens[lining]
        if specimens == [name]:
            linings[lining] = fits[name]
        elif name in specimens and fits.keys() >= set(specimens):
            linings[lining] = joint[lining] = _fit_specimens(campaign, lining, fits)
    return fits, {lining: joint[lining] for lining in campaign.repeated}


def fits_of_linings(
    campaign: Campaign, fits: Mapping[str, Fit], joint: Mapping[str, JointFit]
) -> dict[str, FittedLining]:
    """Of each that has one so far: its joint fit, or that of its one test."""
    single = {
        lining: fits[names[0]] for lining, names in campaign.specimens.items() if names[0] in fits and not names[1:]
    }
    return {**single, **joint}


def _table(specimens: Sequence[Roughness]) -> Table:
    """A joint fit's level is ln(K + knee). The knee is far under every K, unless some specimen may be smooth."""
    bounds = [own.interval[1] for own in specimens if own.is_bound]
    knee = min(bounds) / 2 if bounds else 1e-6 * min(own.value for own in specimens)
    largest = max(own.best.table.largest for own in specimens)
    return Table(knee, largest, math.log(knee) + TABLE_PLACES * math.log1p(largest / knee))


def _pooled(specimens: Sequence[Roughness], law: int, keys: list[str], table: Table) -> tuple[UnderLaw, Diagnosis]:
    """Under the j of this index, for each size that the spread of the specimens may have."""
    levels, patterns = _levels(specimens, law, keys, table.knee)
    # In the eigenvectors of the specimens' covariance, a spread only adds to each variance.
    variances, vectors = np.linalg.eigh(patterns @ patterns.T)
    precisions = 1 / (np.maximum(variances, 1e-12) + np.append(SPREADS, 0)[:, None] ** 2)  # the last has no spread
    ones, turned = vectors.sum(axis=0), levels @ vectors
    information = precisions @ ones**2
    means = precisions @ (ones * turned) / information
    chi_square = np.sum(precisions * (turned - means[:, None] * ones) ** 2, axis=1)
    log_evidence = (np.log(precisions).sum(axis=1) - np.log(information) - chi_square) / 2
    chances = softmax(log_evidence[:-1] + np.log(SPREAD_PRIORS))

    # No weight is negative, or the mean could lie outside all the specimens.
    weights = np.maximum((precisions[:-1] * ones) @ vectors.T, 0)
    weights /= weights.sum(axis=1, keepdims=True)
    under = UnderLaw(
        transition=specimens[0].by_transition[law].transition,
        log_evidence=sum(own.by_transition[law].log_evidence for own in specimens),
        table=table,
        chances=chances,
        centres=weights @ levels,
        spreads=SPREADS * np.linalg.norm(weights, axis=1),
        contributions=chances @ weights @ patterns,
    )
    freedom, spread = len(levels) - 1, float(chances @ SPREADS)
    chance = float(chdtrc(freedom, chi_square[-1]))
    return under, Diagnosis("specimens", spread, chance, freedom, chance < SIGNIFICANT and spread > WORTH_SAYING)


def _levels(specimens: Sequence[Roughness], law: int, keys: list[str], knee: float) -> tuple[Array, Array]:
    """Each specimen's ln(K + knee), and its change for one standard deviation of each source."""
    columns = {key: column for column, key in enumerate(keys)}
    levels, patterns = np.zeros(len(specimens)), np.zeros((len(specimens), len(keys)))
    for row, specimen in enumerate(specimens):
        under = specimen.by_transition[law]
        ends = np.maximum([under.level - under.error, under.level + under.error], under.table.levels[0])
        gain = np.ptp(np.log(under.table.roughness(ends) + knee)) / np.ptp(ends)
        own_columns = [columns[source.key] for source in [*specimen.sources, specimen.own]]
        levels[row] = math.log(under.value + knee)
        patterns[row, own_columns] = gain * np.append(under.contributions, under.own_error)
    return levels, patterns
