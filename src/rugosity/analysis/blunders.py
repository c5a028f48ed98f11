"""Leave out the runs that are more likely blunders than not."""

import math

import numpy as np

from rugosity.analysis.estimator import Solution, estimate
from rugosity.analysis.roughness import Estimate
from rugosity.analysis.screening import Screened
from rugosity.hydraulics.arrays import Array

BLUNDER_DENSITY = 0.005  # one run in a hundred is a blunder, anywhere within ±1 of ln λ
LITTLE_SCATTER = 0.005  # of ln λ. A blunder widens the fitted scatter, and would hide behind it
SUSPICIOUS = 3.5  # standard deviations from what the other runs predict
HOPELESS = 8.0  # of the log odds. The search ends when it has fallen so far behind its best
FEWEST_LEFT = 3


def without_blunders(screened: Screened, known: Estimate | None) -> Solution:
    """The most probable solution, as ever more of the suspects are left out.

    One blunder can hide another. So the search goes on past a step that does not pay, up to a third of the runs.
    """
    usable = int(screened.usable.sum())
    most = min(usable // 3, usable - FEWEST_LEFT)
    best = solution = estimate(screened.measurement, screened.usable, known)

    def log_odds(tried: Solution) -> float:
        return tried.log_evidence + (usable - tried.runs.sum()) * math.log(BLUNDER_DENSITY)

    while (room := most - (usable - solution.runs.sum())) > 0 and log_odds(solution) > log_odds(best) - HOPELESS:
        tried = []
        # A long record loses several runs in a step, so that the steps are few.
        for suspects in _suspects(screened, solution, min(1 + usable // 20, room)):
            runs = solution.runs.copy()
            runs[np.flatnonzero(runs)[list(suspects)]] = False
            tried.append(estimate(screened.measurement, runs, known))
        if not tried:
            break
        solution = max(tried, key=log_odds)
        best = max(best, solution, key=log_odds)
    return best


def _suspects(screened: Screened, solution: Solution, most: int) -> list[tuple[int, ...]]:
    """The sets of the fitted runs to try leaving out."""
    may_go = ~screened.vouched_for[solution.runs]

    def worst(distances: Array) -> tuple[int, ...]:
        furthest = np.argsort(-distances)[:most]
        return tuple(sorted(furthest[distances[furthest] > 0.7 * distances.max()]))

    # The logarithm stretches the error of a small loss that was read too low, so such a run is judged by its ratio.
    unstretched = np.where(solution.residuals < 0, np.expm1(solution.residuals), solution.residuals)
    with_offset = unstretched + solution.measurement.offset * solution.model.per_offset
    sizes = solution.sizes._replace(scatter=LITTLE_SCATTER)
    surprises = may_go * solution.model.surprises(with_offset, solution.slope, sizes)
    found = [worst(surprises)] if surprises.max() > SUSPICIOUS else []
    if solution.offset_is_found:  # a blunder can pass for an offset, and then surprises nobody
        as_read, corrected = (
            own.measured.friction[solution.runs] for own in (screened.measurement, solution.measurement)
        )
        residuals = solution.residuals + np.log(as_read / corrected)
        found.append(worst(may_go * np.abs(residuals - np.median(residuals))))
    return [suspects for suspects in dict.fromkeys(found) if suspects]
