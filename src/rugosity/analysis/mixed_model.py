"""The linear mixed model: generalised least squares under each hypothesis about the sizes that are not known.

    residuals = slope * value + patterns @ (standard normals) + offset + series' offsets + each run's own error

The series' offsets sum to zero, since their mean cannot be told from the value. That mean only adds to the variance.
docs/fitting.md explains the model. The work grows in proportion to the number of runs.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from rugosity.hydraulics.arrays import Array

Choices = Sequence[tuple[float, float]]  # the possible values of a size, each with its prior probability


@cache
def half_cauchy(scale: float, observations: int) -> Choices:
    """The sizes that a spread may have. More observations tell it more closely, and so need a finer grid."""
    sizes = scale * np.geomspace(0.1, 30, min(max(round(4 * math.sqrt(observations)), 7), 25))
    weights = sizes / (1 + (sizes / scale) ** 2)
    return tuple(zip(sizes, weights / weights.sum(), strict=True))


class Sizes(NamedTuple):
    """The standard deviations that are not known."""

    scatter: float = 0.0  # of ln λ, beyond each run's own error
    series: float = 0.0  # of ln λ, between series
    offset: float = 0.0  # of the gauges, in metres


class Solutions(NamedTuple):
    """The first axis of each is the hypothesis, and the second the law."""

    sizes: Array  # (hypotheses, 3), as in Sizes
    log_weights: Array  # the evidence times the hypothesis's prior
    value: Array
    variance: Array
    contributions: Array  # to the value, from one standard deviation of each pattern
    pattern_sizes: Array  # as the runs suggest them
    offset: Array
    offset_variance: Array


@dataclass(frozen=True)
class MixedModel:
    random: Array  # the standard deviation of each run's own error
    series: Array  # each run's, numbered from zero
    patterns: Array  # (runs, terms): the change in the residuals for one standard deviation of each term
    per_offset: Array  # the change for a metre of offset

    @cached_property
    def in_series(self) -> csr_array:
        """Multiplying by this sums over each series."""
        return csr_array((np.ones(len(self.series)), (self.series, np.arange(len(self.series)))))

    def solve(self, residuals: Array, slopes: Array, scatter: Choices, series: Choices, offset: Choices) -> Solutions:
        """`residuals` and `slopes` have a row for each law."""
        laws, terms = len(slopes), self.patterns.shape[1]
        columns = np.column_stack([self.patterns, self.per_offset, residuals.T, slopes.T])
        products, log_determinant = self._products(columns, scatter, series, offset)
        of_residuals = terms + 1 + np.arange(laws)
        of_slopes = of_residuals + laws

        information = products[:, of_slopes, of_slopes]
        value = products[:, of_slopes, of_residuals] / information
        chi_square = products[:, of_residuals, of_residuals] - value**2 * information
        normalisation = log_determinant[:, None] + np.log(information) + len(self.random) * math.log(2 * math.pi)

        hypotheses = np.array(list(itertools.product(scatter, series, offset)))
        sizes, priors = hypotheses[:, :, 0], hypotheses[:, :, 1].prod(axis=1)
        along_slopes = products[:, of_slopes, : terms + 1]
        left_over = products[:, of_residuals, : terms + 1] - value[:, :, None] * along_slopes
        offset_prior = sizes[:, 2:] ** 2
        offset_information = products[:, terms, terms, None] - along_slopes[:, :, terms] ** 2 / information
        return Solutions(
            sizes=sizes,
            log_weights=np.log(priors)[:, None] - (chi_square + normalisation) / 2,
            value=value,
            variance=1 / information + sizes[:, 1:2] ** 2 / self.in_series.shape[0],
            contributions=along_slopes[:, :, :terms] / information[:, :, None],
            pattern_sizes=left_over[:, :, :terms],
            offset=offset_prior * left_over[:, :, terms],
            offset_variance=np.maximum(offset_prior - offset_prior**2 * offset_information, 0),
        )

    def _products(self, columns: Array, scatter: Choices, series: Choices, offset: Choices) -> tuple[Array, Array]:
        """Xᵀ C⁻¹ X and ln |C| under each hypothesis, where X is the columns and C the runs' covariance.

        The columns start with the patterns and the offset's. C is built up in steps, by Woodbury's identity.
        """
        terms, found, determinants = self.patterns.shape[1], [], []
        between = np.array([size**2 for size, _ in series])
        for size, _ in scatter:
            precision = 1 / (self.random**2 + size**2)
            weighted = columns * precision[:, None]
            whole, sums, totals = columns.T @ weighted, self.in_series @ weighted, np.bincount(self.series, precision)
            shrinking = 1 / (1 + np.outer(between, totals))  # for each variance between series, and each series
            means, total = shrinking @ sums, shrinking.sum(axis=1)
            of_series = (sums.T * shrinking[:, None]) @ sums
            of_mean = means[:, :, None] * (means / total[:, None])[:, None]
            found.append(whole - between[:, None, None] * (of_series - of_mean))
            determinants.append(np.log(total / len(totals)) - np.log(shrinking).sum(axis=1) - np.log(precision).sum())

        products = np.concatenate(found)
        inner = np.eye(terms) + products[:, :terms, :terms]
        products -= products[:, :, :terms] @ np.linalg.solve(inner, products[:, :terms])
        log_determinant = np.concatenate(determinants) + np.linalg.slogdet(inner).logabsdet

        variances, along = np.array([size**2 for size, _ in offset]), products[:, terms]
        widening = 1 + variances * along[:, terms, None]
        outer = along[:, :, None] * along[:, None, :]
        products = products[:, None] - (variances / widening)[:, :, None, None] * outer[:, None]
        return products.reshape(-1, *outer.shape[1:]), (log_determinant[:, None] + np.log(widening)).ravel()

    def variance_of(self, weights: Array, sizes: Array) -> Array:
        """Of `weights @ residuals`. `sizes` is one hypothesis or several."""
        known = np.sum((weights * self.random) ** 2) + np.sum((weights @ self.patterns) ** 2)
        return known + np.square(sizes) @ self.gains(weights) ** 2

    def gains(self, weights: Array) -> Array:
        """The error of `weights @ residuals` for a unit of each of the Sizes."""
        of_series = np.bincount(self.series, weights)
        return np.array([np.linalg.norm(weights), np.linalg.norm(of_series), weights @ self.per_offset])

    def weights(self, slope: Array, sizes: Sizes) -> Array:
        """Each run's part in the estimate, under one hypothesis."""
        weighted, _ = self._inverse(slope[:, None], sizes)
        return weighted[:, 0] / (weighted[:, 0] @ slope)

    def surprises(self, residuals: Array, slope: Array, sizes: Sizes) -> Array:
        """How many standard deviations each run lies from what the others predict."""
        weighted, diagonal = self._inverse(np.column_stack([residuals, slope]), sizes)
        pulls, information = slope @ weighted
        precision = np.maximum(diagonal - weighted[:, 1] ** 2 / information, 1e-9)
        return np.abs(weighted[:, 0] - weighted[:, 1] * pulls / information) / np.sqrt(precision)

    def _inverse(self, columns: Array, sizes: Sizes) -> tuple[Array, Array]:
        """C⁻¹ times the columns, and the diagonal of C⁻¹, under one hypothesis."""
        precision = 1 / (self.random**2 + sizes.scatter**2)
        shrinking = sizes.series**2 / (1 + sizes.series**2 * (self.in_series @ precision))
        shares = shrinking / shrinking.sum() if sizes.series else shrinking

        def without_patterns(values: Array) -> Array:
            series_offsets = shrinking[:, None] * (self.in_series @ (precision[:, None] * values))
            series_offsets -= np.outer(shares, series_offsets.sum(axis=0))
            return precision[:, None] * (values - series_offsets[self.series])

        patterns = np.column_stack([self.patterns, sizes.offset * self.per_offset])
        weighted = without_patterns(patterns)
        explained = weighted @ np.linalg.inv(np.eye(patterns.shape[1]) + patterns.T @ weighted)
        diagonal = (
            precision - precision**2 * (shrinking * (1 - shares))[self.series] - np.sum(explained * weighted, axis=1)
        )
        return without_patterns(columns) - explained @ (weighted.T @ columns), diagonal
