"""Gradually varied flow between two stations whose depths are known."""

from collections.abc import Callable

import numpy as np

from rugosity.hydraulics.arrays import Array

DEPTH_STEP = 1e-6  # of a depth, for derivatives


def newton_step(depths: Array, is_supercritical: Array, heads_at: Callable[[Array], tuple[Array, Array]]) -> Array:
    """Return what to add to each depth, so that the total head falls as friction requires. The two ends stay fixed.

    The first axis runs over evenly spaced points, from upstream. `heads_at` returns each point's total head, and its
    friction slope apart from a constant factor, which is found here.

    The equation is dy/dx = (S₀ - S_f + (Fr²/T) ∂A/∂x)/(1 - Fr²), in the form of the standard step method. That is
    stable only away from the control, which is downstream in subcritical flow and upstream in supercritical flow.
    """

    def control_last(values: Array) -> Array:
        return np.where(is_supercritical, values[::-1], values)

    head, slope = map(control_last, heads_at(depths))
    deeper_head, deeper_slope = map(control_last, heads_at(depths * (1 + DEPTH_STEP)))
    step = control_last(depths * DEPTH_STEP)
    head_per_depth = (deeper_head - head) / step
    slope_per_depth = (deeper_slope - slope) / step

    friction = slope[:-1] + slope[1:]  # between each point and the next, by the trapezoid rule
    factor = (head[0] - head[-1]) / friction.sum(axis=0)
    imbalance = head[:-1] - head[1:] - factor * friction
    per_this_depth = (head_per_depth - factor * slope_per_depth)[:-1]
    per_next_depth = (head_per_depth + factor * slope_per_depth)[1:]

    # Going away from the control, find the change in depth with that factor, and for one unit more of the factor.
    change, per_factor = np.zeros((2, *depths.shape))
    for point in reversed(range(len(friction))):
        change[point] = (per_next_depth[point] * change[point + 1] - imbalance[point]) / per_this_depth[point]
        per_factor[point] = (per_next_depth[point] * per_factor[point + 1] + friction[point]) / per_this_depth[point]
    # Then choose the factor that leaves the far end's depth unchanged.
    return control_last(change - per_factor * change[0] / per_factor[0])
