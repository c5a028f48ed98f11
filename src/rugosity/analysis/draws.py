"""Random numbers for the Monte Carlo method (JCGM 101), which gives the intervals of ratios and prototypes."""

import hashlib
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from rugosity.campaign.config.schema import Uncertainty
from rugosity.hydraulics.arrays import Array

FEW_DRAWS = 2000  # used where the config has `draws: 0`


class Draws(NamedTuple):
    """Standard normal numbers for each source of error.

    They depend only on the seed and on the source's key. So two tests that share a source get the same numbers for it,
    and that error cancels in the ratio of their roughnesses.
    """

    size: int
    seed: int

    @classmethod
    def of(cls, settings: Uncertainty) -> "Draws":
        if settings.draws:
            return cls(settings.draws, settings.seed)
        return cls(max(FEW_DRAWS, settings.fewest_draws), 0)

    def normal(self, key: str) -> Array:
        return _normal_draws(self, key)

    def choose(self, key: str, probabilities: Array, among: Array | slice = slice(None)) -> Array:
        """Return an index into `probabilities` for each draw, or for each of the draws in `among`."""
        uniform = ndtr(self.normal(key)[among])
        return np.searchsorted(np.cumsum(probabilities)[:-1], uniform)


@lru_cache(maxsize=12)
def _normal_draws(draws: Draws, key: str) -> Array:
    stream = int.from_bytes(hashlib.sha256(key.encode()).digest()[:16])
    return np.random.default_rng([draws.seed, stream]).standard_normal(draws.size)
