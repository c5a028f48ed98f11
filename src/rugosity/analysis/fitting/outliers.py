"""Leave out the runs that are more probably outliers than not."""

import math

import numpy as np

from rugosity.analysis.fitting.estimator import Solution, estimate
from rugosity.analysis.measurement.errors import UncertainLength
from rugosity.analysis.screening.runs import Screened
from rugosity.hydraulics.arrays import Array

OUTLIER_DENSITY = 0.005  # the prior: one run in a hundred is an outlier, which may lie anywhere within ±1 of ln λ
SMALL_SCATTER = 0.005  # of ln λ. Suspects are judged against this, since an outlier widens the fitted scatter
SUSPICIOUS = 3.5  # standard deviations from what the other runs predict
GIVE_UP = 8.0  # the search ends when its log odds have fallen this far below the best so far
FEWEST_RUNS_LEFT = 3


def estimate_without_outliers(screened: Screened, known: UncertainLength | None) -> Solution:
    """Leave out more and more of the suspect runs, and return the most probable of those fits.

    One outlier can hide another. So the search continues after a step that makes the fit less probable.
    """
    usable = int(screened.usable.sum())
    fewest_runs = max(usable - usable // 3, FEWEST_RUNS_LEFT)
    most_in_one_step = 1 + usable // 20  # so that a long record needs few steps

    def log_odds(solution: Solution) -> float:
        return solution.log_evidence + (usable - solution.runs.sum()) * math.log(OUTLIER_DENSITY)

    current = estimate(screened.measurement, screened.usable, known)
    best = current
    while current.runs.sum() > fewest_runs and log_odds(current) > log_odds(best) - GIVE_UP:
        most = min(most_in_one_step, current.runs.sum() - fewest_runs)
        candidates = []
        for suspects in _sets_of_suspects(screened, current, most):
            runs = current.runs.copy()
            runs[np.flatnonzero(runs)[list(suspects)]] = False
            candidates.append(estimate(screened.measurement, runs, known))
        if not candidates:
            break
        current = max(candidates, key=log_odds)
        best = max(best, current, key=log_odds)
    return best


def _sets_of_suspects(screened: Screened, solution: Solution, most: int) -> list[tuple[int, ...]]:
    """Return up to two sets of runs to try leaving out. The runs are counted among those that are fitted."""
    must_keep = screened.must_keep[solution.runs]
    sets = []

    # The logarithm exaggerates the error of a small head loss that was read too low, so such a run is judged by ratio.
    residuals = np.where(solution.residuals < 0, np.expm1(solution.residuals), solution.residuals)
    residuals = residuals + solution.measurement.offset * solution.model.per_offset
    deviations = solution.deviations._replace(scatter=SMALL_SCATTER)
    distances = np.where(must_keep, 0, solution.model.studentised_residuals(residuals, solution.slope, deviations))
    if distances.max() > SUSPICIOUS:
        sets.append(_furthest(distances, most))

    if solution.offset_is_found:  # an outlier can be mistaken for an offset, and then it has a small residual
        correction = screened.measurement.measured.friction / solution.measurement.measured.friction
        as_read = solution.residuals + np.log(correction[solution.runs])
        sets.append(_furthest(np.where(must_keep, 0, np.abs(as_read - np.median(as_read))), most))
    return [suspects for suspects in dict.fromkeys(sets) if suspects]


def _furthest(distances: Array, most: int) -> tuple[int, ...]:
    """Return the furthest run, and any others that are nearly as far."""
    furthest = np.argsort(-distances)[:most]
    return tuple(sorted(furthest[distances[furthest] > 0.7 * distances.max()]))
