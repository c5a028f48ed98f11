"""The uncertainty budget of a roughness (JCGM 100): what each source of error contributes to the uncertainty of K."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from rugosity.analysis.fitting.estimator import Solution
from rugosity.analysis.fitting.roughness import Roughness
from rugosity.analysis.measurement.errors import ASSUMED, FROM_THE_LAW, Source, instruments_owner, owner_of

NEGLIGIBLE_SHARE = 1e-6  # of the variance

Contribution = tuple[Source, float]  # a source, and the change that one standard deviation of it makes


@dataclass(frozen=True)
class Term:
    """One row of a budget. Sources with the same name and owner, such as several gauges, make one term."""

    source: Source
    is_from_elsewhere: bool  # whether it belongs to another test or another rig
    contribution: float  # metres of K for one standard deviation
    share: float  # of the variance

    @property
    def label(self) -> str:
        name = f"assumed {self.source.name}" if self.source.basis == ASSUMED else self.source.name
        return f"{name} ({self.source.owner})" if self.is_from_elsewhere else name


def budget_of_test(solution: Solution) -> list[Term]:
    record = solution.measurement.record
    test = record.test
    model = solution.model
    weights = solution.weights

    unshared: list[Contribution] = []
    for source, pattern in zip(solution.random_sources, solution.sensitivities.per_run, strict=True):
        unshared.append((source, math.copysign(np.linalg.norm(weights * pattern), weights @ pattern)))

    deviations = solution.deviations
    offset_name = "datum" if test.fits_datum else "offset"
    estimated_sources = [
        Source.of_test(test.name, "scatter", deviations.scatter, "scatter", freedom=max(len(weights) - 1, 1)),
        Source.of_test(test.name, "series", deviations.series, "scatter", freedom=max(int(model.series.max()), 1)),
        Source.of_test(test.name, offset_name, deviations.offset, "scatter" if solution.offset_is_found else ASSUMED),
    ]
    unshared += zip(estimated_sources, deviations * model.sensitivity_to_deviations(weights), strict=True)

    # The bends count under "shape of the law", which is the roughness's last source.
    bends = model.patterns[:, len(solution.sensitivities.systematic) :]
    unshared.append((solution.roughness.sources[-1], float(np.linalg.norm(weights @ bends))))

    owners = {test.name, owner_of(record, "size"), instruments_owner(test)}
    return make_budget(solution.roughness, unshared, owners)


def make_budget(roughness: Roughness, unshared: Iterable[Contribution], owners: Collection[str]) -> list[Term]:
    """Return the terms, with the largest first.

    `unshared` are the contributions to the level that the roughness does not list by source. A source whose owner is
    not among `owners` is shown with its owner's name.
    """
    best = roughness.best
    in_level = [*zip(roughness.sources, best.contributions, strict=True), *unshared]
    in_metres = [(source, size * best.roughness_per_level / source.widening) for source, size in in_level]
    in_metres.append(_choice_of_law(roughness))

    merged: dict[tuple[str, str], Contribution] = {}  # by name, and by any owner that must be shown
    for source, size in in_metres:
        key = source.name, "" if source.owner in owners else source.owner
        if key not in merged:
            merged[key] = source, float(size)
            continue
        first, size_so_far = merged[key]
        if first.uncertainty != source.uncertainty:
            first = replace(first, uncertainty=math.nan)
        merged[key] = first, math.hypot(size, size_so_far)

    variance = sum(size**2 for _, size in merged.values())
    terms = [Term(source, bool(owner), size, size**2 / variance) for (_, owner), (source, size) in merged.items()]
    terms = [term for term in terms if term.share > NEGLIGIBLE_SHARE]
    return sorted(terms, key=lambda term: -term.share)


def _choice_of_law(roughness: Roughness) -> Contribution:
    """Return the root mean square distance of j, and of K, from their best values, over the allowed laws."""
    probabilities = roughness.transition_probabilities(roughness.named_law)
    transitions = np.array([distribution.transition for distribution in roughness.by_transition])
    values = np.array([distribution.value for distribution in roughness.by_transition])
    transition_spread = math.sqrt(probabilities @ (transitions - roughness.transition) ** 2)
    roughness_spread = math.sqrt(probabilities @ (values - roughness.value) ** 2)
    return Source.of_test("", "transition", transition_spread, FROM_THE_LAW), roughness_spread
