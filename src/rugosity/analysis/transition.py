"""Which transition law a test's runs follow: whether they reject one, the j that fits best, and what would decide."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, fdtri

from rugosity.analysis.propagation import Source, Transition, coverage_factor
from rugosity.analysis.regression import Regression
from rugosity.analysis.scatter import scatter_within, within_groups
from rugosity.hydraulics.arrays import Array
from rugosity.hydraulics.friction import MOST_TRANSITION, TURBULENT_LIMIT

TOLERATED = 0.02  # rms in ln λ: no real lining follows a law more closely
BY_CHANCE = 0.01
LEAST_RUNS, MOST_RUNS = 4, 2000  # to judge a law by; and to search for j in
CLEAR_MISS = 0.025  # rms in ln λ
FURTHER = 1.2  # times outside the flows that were run
PLAUSIBLE = 2.0  # standard deviations of the shared errors together


class Misfit(NamedTuple):
    rms: float  # of the part of the residuals that follows Re, and that no plausible shared error explains
    rejects: bool


def misfit(regression: Regression, with_zero: bool = False) -> Misfit:
    """Whether the runs bend away from this law by more than is tolerated, and more than chance would make them.

    The bend is the part of the residuals that a polynomial in ln Re explains, beyond what K does. What plausible shared
    errors leave of its sum of squares is set against n·TOLERATED², plus the most that noise would give by the F test.
    `with_zero` lets the taps be off by any amount.
    """
    log_reynolds, runs = np.log(regression.curve.reynolds), len(regression.series)
    if runs < LEAST_RUNS or np.ptp(log_reynolds) < 1e-6:
        return Misfit(0.0, False)
    scale = 1 / np.hypot(regression.run_errors, TOLERATED / 2)
    scale /= np.sqrt(np.mean(scale**2))
    by_series = np.ptp(within_groups(regression.series, log_reynolds)) > 0.25 * np.ptp(log_reynolds)

    def levelled(*columns: Array) -> Array:
        """Series that each span some flows may stand at levels of their own."""
        own = [within_groups(regression.series, c) + c.mean() if by_series else c for c in columns]
        return np.reshape(own, (len(own), runs)).T * scale[:, None]

    free = levelled(regression.slopes, *([regression.zero_gain] if with_zero or regression.with_zero else []))
    along = (log_reynolds - log_reynolds.mean()) / np.ptp(log_reynolds)
    degree = 3 if runs > 9 else 2 if runs > 5 else 1
    powers = [along**power - np.mean(along**power) for power in range(1, degree + 1)]
    # Orthonormal columns, of which the first span what is fitted and the rest the bend.
    basis = np.linalg.qr(np.column_stack([free / np.abs(free).max(axis=0), levelled(*powers)]))[0]
    freedom = runs - basis.shape[1] - (int(regression.series.max()) if by_series else 0)
    if freedom < 1:
        return Misfit(0.0, False)
    residuals, bends = levelled(regression.signed_residuals)[:, 0], basis[:, free.shape[1] :]
    noise = np.sum((residuals - basis @ (basis.T @ residuals)) ** 2) / freedom
    declared = np.mean((scale * regression.run_errors) ** 2)
    by_chance = max(noise * degree * fdtri(degree, freedom, 1 - BY_CHANCE), declared * chdtri(degree, BY_CHANCE))
    left = _unexplained(bends.T @ residuals, bends.T @ levelled(*_shared_changes(regression)))
    return Misfit(math.sqrt(left / runs), bool(left > runs * TOLERATED**2 + by_chance))


def _shared_changes(regression: Regression) -> list[Array]:
    return [change for source, change in regression.changes.items() if not source.per_run]


def _unexplained(bend: Array, changes: Array) -> float:
    """The least |bend - changes·e|² for errors with |e| ≤ PLAUSIBLE. `changes` has a column for each.

    That is a ridge regression, with the least ridge that keeps the errors so small.
    """
    if not changes.any():
        return float(bend @ bend)
    directions, sizes, _ = np.linalg.svd(changes, full_matrices=False)
    ridges = sizes[0] ** 2 * np.geomspace(1e-6, 1e6, 241)[:, None]
    errors = sizes * (directions.T @ bend) / (sizes**2 + ridges)
    left = np.sum((bend - (errors * sizes) @ directions.T) ** 2, axis=1)
    return float(left[np.linalg.norm(errors, axis=1) <= PLAUSIBLE].min(initial=bend @ bend))


def fit_transition(near: Regression) -> Transition:
    """The j that leaves the least squares, with K fitted anew for each; and how far it could be from that.

    Its range is that of the profile likelihood, in which the shared errors count. `near` is a fit under any law.
    """
    if (runs := len(near.series)) > MOST_RUNS:
        some = slice(None, None, math.ceil(runs / MOST_RUNS))
        near = Regression(near.measurement.take(some), near.known, near.transition, near.weights[some], near.with_zero)

    def residuals(tried: Array) -> Array:
        curve = replace(near.curve, transition=tried[:, None])
        found = curve.residuals_of_refit(near.measured, curve.first_guess(near.measured), near.weights)
        return found * np.sqrt(near.weights)

    tried = np.linspace(0, MOST_TRANSITION, 31)
    profile = residuals(tried)
    best = _least(tried, np.sum(profile**2, axis=1))
    close = np.linspace(max(best - 0.5, 0), min(best + 0.5, MOST_TRANSITION), 11)
    best = _least(close, np.sum(residuals(close) ** 2, axis=1))
    low, high = _likely(near, tried, profile)
    factor = float(coverage_factor(near.test.intervals.level, math.inf))
    below, above = max(best - low, 0) / factor, max(high - best, 0) / factor
    source = Source(f"test/{near.test.name}/transition", "transition", near.test.name, (below + above) / 2, "")
    return Transition(best, replace(source, basis="scatter") if source.uncertainty else None, below, above)


def _least(tried: Array, squares: Array) -> float:
    """By a parabola through the three lowest. Where the runs do not feel j at all, the least that was tried."""
    at = int(np.argmax(squares <= squares.min() * (1 + 1e-9) + 1e-20))
    if at in (0, len(tried) - 1):
        return float(tried[at])
    before, middle, after = squares[at - 1 : at + 2]
    return float(
        tried[at] + (tried[1] - tried[0]) * np.clip((before - after) / (before - 2 * middle + after) / 2, -1, 1)
    )


def _likely(near: Regression, tried: Array, profile: Array) -> tuple[float, float]:
    """The least and the greatest j that these rows of weighted residuals r allow.

    The evidence against each is rᵀ(noise + DᵀD)⁻¹r, where D holds what the shared errors do beyond moving K.
    """
    root, squares = np.sqrt(near.weights), np.sum(profile**2, axis=1)
    if (freedom := len(root) - len(near.parameters) - 1) < 1:
        return 0.0, MOST_TRANSITION
    noise = max(squares.min() / freedom, np.mean((root * near.run_errors) ** 2), 1e-12)
    free = np.linalg.qr(np.column_stack([near.slopes, *[near.zero_gain] * near.with_zero]) * root[:, None])[0]
    changes = np.reshape(_shared_changes(near), (-1, len(root))) * root
    changes -= changes @ free @ free.T
    pulls = changes @ profile.T
    explained = np.sum(pulls * np.linalg.solve(changes @ changes.T + noise * np.eye(len(changes)), pulls), axis=0)
    evidence = (squares - explained) / noise
    finely = np.linspace(0, MOST_TRANSITION, 601)
    allowed = evidence.min() + coverage_factor(near.test.intervals.level, freedom) ** 2
    likely = finely[np.interp(finely, tried, evidence) <= allowed]
    return float(likely.min(initial=MOST_TRANSITION)), float(likely.max(initial=0))


class Decider(NamedTuple):
    discharge: float
    reynolds: float
    needs_finer_gauges: bool  # for the small loss at that flow


def deciding_flow(first: Regression, second: Regression) -> Decider | None:
    """The nearest flow at which as many runs again would make the wrong one of two laws miss by a clear margin."""
    flow = first.measurement.measured
    reynolds = np.geomspace(TURBULENT_LIMIT, 100 * flow.reynolds.max(), 300)
    (one, slopes), (other, other_slopes) = (own.curve.over(reynolds).at(own.best) for own in (first, second))
    # The wrong law's K would move to share the gap between the new runs and the old.
    shares = [
        fit.slopes.mean() / np.hypot(fit.slopes.mean(), new) for fit, new in ((first, slopes), (second, other_slopes))
    ]
    rms = np.abs(one - other) * np.minimum(*shares) / math.sqrt(2)
    # A gauge's errors grow as the loss shrinks.
    slowest = int(np.argmin(flow.reynolds))
    zero = first.measurement.sources.get("zero")
    gauges = math.hypot(first.run_errors[slowest], PLAUSIBLE * first.changes[zero][slowest] if zero else 0)
    scatter = math.sqrt(scatter_within(first.series, first.signed_residuals))
    distance = np.maximum(flow.reynolds.min() / reynolds, reynolds / flow.reynolds.max())
    for finer, doubt in ((False, np.hypot(scatter, gauges * (flow.reynolds[slowest] / reynolds) ** 2)), (True, 0.0)):
        if (decides := (rms > CLEAR_MISS + doubt / 2) & (distance > FURTHER)).any():
            found = float(reynolds[decides][np.argmin(distance[decides])])
            return Decider(found * float(np.mean(flow.discharge / flow.reynolds)), found, finer)
    return None
