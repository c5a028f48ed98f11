"""Gradually varied flow between two stations whose depths are known."""

from collections.abc import Callable

import numpy as np

from rugosity.hydraulics.arrays import Array

NUDGE = 1e-6  # of a depth, for derivatives


def newton_step(depths: Array, is_supercritical: Array, heads_at: Callable[[Array], tuple[Array, Array]]) -> Array:
    """What to add to each depth, so that the total head falls as friction takes it. The two ends stay as they are.

    The first axis runs over evenly spaced points, from upstream. `heads_at` gives each point's total head, and its
    friction slope up to a factor that is found here. This is dy/dx = (S₀ - S_f + (Fr²/T) ∂A/∂x)/(1 - Fr²) in the form
    of the standard step, which is stable upstream in subcritical flow and downstream in supercritical flow.
    """

    def towards_control(values: Array) -> Array:
        return np.where(is_supercritical, values[::-1], values)

    head, slope = map(towards_control, heads_at(depths))
    deeper_head, deeper_slope = map(towards_control, heads_at(depths * (1 + NUDGE)))
    nudge = towards_control(depths * NUDGE)
    head_gain, slope_gain = (deeper_head - head) / nudge, (deeper_slope - slope) / nudge

    friction = slope[:-1] + slope[1:]  # over each step, by the trapezoid rule
    factor = (head[0] - head[-1]) / friction.sum(axis=0)
    imbalance = head[:-1] - head[1:] - factor * friction
    of_this, of_next = (head_gain - factor * slope_gain)[:-1], (head_gain + factor * slope_gain)[1:]

    # From the control on: the change with that factor, and that for a unit more of it.
    change, per_factor = np.zeros((2, *depths.shape))
    for point in reversed(range(len(friction))):
        change[point] = (of_next[point] * change[point + 1] - imbalance[point]) / of_this[point]
        per_factor[point] = (of_next[point] * per_factor[point + 1] + friction[point]) / of_this[point]
    return towards_control(change - per_factor * change[0] / per_factor[0])
