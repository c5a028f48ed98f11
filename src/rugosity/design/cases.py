"""The best, the mean and the worst case of a design whose linings are uncertain."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from rugosity.hydraulics.arrays import Array, Values
from rugosity.hydraulics.friction import TRANSITIONS, Colebrook

CASES = ("best", "mean", "worst")
NEIGHBOURS = 0.002  # the share of the draws, on each side of an interval's limit, that are averaged into its case
RARE = 0.01  # a law with a smaller share of the draws is ignored


class LiningKeywords(TypedDict):
    """The arguments that describe the linings to the functions of rugosity.design."""

    roughness: Values
    floor_roughness: Values | None
    law: Colebrook
    floor_law: Colebrook


class Linings(NamedTuple):
    """The linings in one case, in several cases or in every draw. With one lining, the floor repeats the walls."""

    walls: Values  # K
    walls_transition: Values
    walls_thickness: Values
    floor: Values  # K
    floor_transition: Values
    floor_thickness: Values

    def keywords(self, constants: Colebrook, composite: bool, growth: float = 1.0) -> LiningKeywords:
        """Return the linings as arguments, with each K multiplied by `growth`."""
        return {
            "roughness": growth * self.walls,
            "floor_roughness": growth * self.floor if composite else None,
            "law": constants.with_transition(self.walls_transition),
            "floor_law": constants.with_transition(self.floor_transition),
        }

    def within(self, most: Values) -> "Linings":
        """Limit each K to `most`. The most extreme draws may otherwise be larger than the conduit."""
        return self._replace(walls=np.minimum(self.walls, most), floor=np.minimum(self.floor, most))


def stacked(cases: Sequence[Linings]) -> Linings:
    """Join several cases into one `Linings` of arrays."""
    return Linings(*np.array(cases).T)


class Case(NamedTuple):
    linings: Linings
    passes: float = math.nan  # the probability that the head loss is no more than the available head


class UncertainLinings(NamedTuple):
    mean: Linings
    drawn: Linings | None = None
    level: float = 0.95

    def cases(self, head_loss: Callable[[Linings], Values], head: float | None = None) -> list[Case]:
        """Return the best, the mean and the worst case.

        The best and the worst lie at the limits of the confidence interval of `head_loss`, and the mean is always
        between them. With a `head`, each case has the probability that this head is enough. For the mean case it is
        taken over all draws. The best and the worst have the highest and the lowest under any one transition law.
        """
        if self.drawn is None:
            return [Case(self.mean)] * len(CASES)
        losses = np.asarray(head_loss(self.drawn))
        draws = Linings(*(np.broadcast_to(values, losses.shape) for values in self.drawn))
        order = np.argsort(losses)
        low = _at_limit(draws, order, self.level)
        high = _at_limit(draws, order[::-1], self.level)
        at_low, at_mean, at_high = np.broadcast_to(head_loss(stacked([low, self.mean, high])), 3)
        best = low if at_low < at_mean else self.mean
        worst = high if at_high > at_mean else self.mean
        if head is None:
            return [Case(best), Case(self.mean), Case(worst)]
        passes = losses <= head
        overall = float(passes.mean())
        probabilities = [overall, *_share_under_each_law(passes, draws.walls_transition)]
        return [Case(best, max(probabilities)), Case(self.mean, overall), Case(worst, min(probabilities))]


def _at_limit(draws: Linings, order: Array, level: float) -> Linings:
    """Return the linings at the first limit of the interval: the mean of the nearest draws that share its laws."""
    limit = round(len(order) * (1 - level) / 2)
    half_width = min(round(NEIGHBOURS * len(order)), limit // 2)
    rows = order[limit - half_width : limit + half_width + 1]
    transitions = np.column_stack([draws.walls_transition, draws.floor_transition])
    rows = rows[(transitions[rows] == transitions[order[limit]]).all(axis=1)]
    nearest = np.column_stack(draws)[rows]
    # The mean is taken of differences, so that a value that all the draws share stays exact.
    return Linings(*(nearest[0] + np.mean(nearest - nearest[0], axis=0)))


def _share_under_each_law(passes: Array, transitions: Values) -> list[float]:
    named_laws = [np.equal(transitions, j) for j in TRANSITIONS.values()]
    fitted_law = ~np.any(named_laws, axis=0)
    return [float(passes[follows].mean()) for follows in [*named_laws, fitted_law] if follows.mean() >= RARE]
