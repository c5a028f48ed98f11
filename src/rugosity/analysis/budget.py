"""The uncertainty budget of a roughness (JCGM 100): what each source contributes to its error."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from rugosity.analysis.errors import ASSUMED, OF_THE_LAW, Source, of_scale, owner_of
from rugosity.analysis.estimator import Solution
from rugosity.analysis.roughness import Roughness

NEGLIGIBLE = 1e-6  # of the variance


@dataclass(frozen=True)
class Term:
    """One named source. The gauges of one kind make one term."""

    source: Source
    foreign: bool  # whether it belongs to another test or rig
    contribution: float  # metres of K for one standard deviation
    share: float  # of the variance

    @property
    def label(self) -> str:
        name = f"assumed {self.source.name}" if self.source.basis == ASSUMED else self.source.name
        return f"{name} ({self.source.owner})" if self.foreign else name


def budget_of_test(solution: Solution) -> list[Term]:
    record, model, weights, sizes = solution.measurement.record, solution.model, solution.weights, solution.sizes
    name, terms = record.test.name, []
    for source, pattern in zip(solution.per_run, solution.changes.per_run, strict=True):
        terms.append((source, math.copysign(np.linalg.norm(weights * pattern), weights @ pattern)))
    offset = "datum" if record.test.fits_datum else "offset"
    unknown = [
        Source.of_test(name, "scatter", sizes.scatter, "scatter", max(len(weights) - 1, 1)),
        Source.of_test(name, "series", sizes.series, "scatter", max(int(model.series.max()), 1)),
        Source.of_test(name, offset, sizes.offset, "scatter" if solution.offset_is_found else ASSUMED),
    ]
    terms += zip(unknown, sizes * model.gains(weights), strict=True)
    bends = model.patterns[:, len(solution.changes.systematic) :]
    terms.append((solution.roughness.sources[-1], float(np.linalg.norm(weights @ bends))))
    return budget(solution.roughness, terms, {name, owner_of(record, "size"), of_scale(record.test)})


def budget(roughness: Roughness, own_terms: Iterable[tuple[Source, float]], owners: Collection[str]) -> list[Term]:
    """With the largest first. `own_terms` are in the level, and the sources of these `owners` are not foreign."""
    best = roughness.best
    in_level = [*zip(roughness.sources, best.contributions, strict=True), *own_terms]
    in_metres = [(source, size * best.gain / source.widening) for source, size in in_level]
    in_metres.append(_of_the_law(roughness))

    merged: dict[tuple[str, str], tuple[Source, float]] = {}
    for source, size in in_metres:
        name = source.name, "" if source.owner in owners else source.owner
        if name in merged:
            first, before = merged[name]
            source = first if first.uncertainty == source.uncertainty else replace(first, uncertainty=math.nan)
            size = math.hypot(size, before)
        merged[name] = source, float(size)
    variance = sum(size**2 for _, size in merged.values())
    terms = [Term(source, bool(owner), size, size**2 / variance) for (_, owner), (source, size) in merged.items()]
    return sorted((term for term in terms if term.share > NEGLIGIBLE), key=lambda term: -term.share)


def _of_the_law(roughness: Roughness) -> tuple[Source, float]:
    """How far j, and K with it, lie from the result's under the laws that the runs allow."""
    probabilities = roughness.probabilities(roughness.named_law)
    apart = [
        [under.transition - roughness.transition, under.value - roughness.value] for under in roughness.by_transition
    ]
    in_transition, in_roughness = np.sqrt(probabilities @ np.square(apart))
    return Source.of_test("", "transition", float(in_transition), OF_THE_LAW), in_roughness
